"""Where a field is evaluated, as one value."""

from typing import NamedTuple

from nfsweep._physics.checks import Floats


class Polar(NamedTuple):
    """The ranges `r` (I,) by the angles `phi` (J,), on the cone at one `elevation`."""

    r: Floats
    phi: Floats
    elevation: float = 0.0
