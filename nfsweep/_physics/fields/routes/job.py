"""What is summed and how, as one value."""

from typing import NamedTuple

from nfsweep._kernels.method import Waves
from nfsweep._physics.antennas.sources import MU_0
from nfsweep._physics.arrays import Array
from nfsweep._physics.fields.evaluation import Evaluation
from nfsweep._physics.fields.quantities import Quantity


class Job(NamedTuple):
    """All of a call but its weights and its grid."""

    array: Array
    how: Evaluation
    quantity: Quantity

    @property
    def key(self) -> tuple[Array, float, float, Quantity]:
        """What a plan depends on."""
        return self.array, self.how.frequency, self.how.tol, self.quantity

    @property
    def wavelength(self) -> float:
        return self.array.c / self.how.frequency

    @property
    def amplitude(self) -> complex:
        """A = jωμ₀/4π, or 1 for a bare sum."""
        return 0.5j * self.how.frequency * MU_0 if self.quantity.carrier else 1.0

    @property
    def waves(self) -> Waves:
        """The spherical waves, with their carrier."""
        factor = self.amplitude / self.wavelength if self.quantity.path_loss else 1.0
        return Waves(self.wavelength, factor, self.quantity.path_loss, self.how.tol)
