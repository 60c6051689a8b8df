"""Any array to the far sky, by FINUFFT's transform of type 3."""

import math
from typing import NamedTuple

import numpy as np

from nfsweep._kernels.method import Waves
from nfsweep._kernels.polar.terms import Complexes, Floats
from nfsweep._kernels.tasks import Work, share_out

MAX_CELLS = 2**20  # of its first grid; the second has up to eight times as many
SHARE = 1 / 30  # of the tolerance: FINUFFT's own bounds the mean error, not the largest


class NonuniformPlan(NamedTuple):
    """Only the axes along which both the elements and the directions differ are transformed."""

    waves: Waves
    elements: Floats
    """(axes, N), in radians of phase."""
    directions: Floats
    before: Complexes
    after: Complexes
    """The waves along the other axes, for each element and for each direction."""
    cells: float

    @property
    def seconds(self) -> float:
        axes, count = len(self.elements), len(self.before) + len(self.after)
        return 5e-4 + self.cells * 2**axes * 2e-8 + count * (1e-7, 2e-7, 7e-7)[axes - 1]

    def run(self, weights: Complexes, out: np.ndarray, threads: int | None) -> None:
        import finufft

        transform = getattr(finufft, f"nufft{len(self.elements)}d3")
        options = {"eps": SHARE * self.waves.tol, "isign": 1, "nthreads": 1, "upsampfac": 2.0}

        def task(some: slice, _: tuple[int, int]) -> None:
            own = weights[some.start] * self.before
            sums = transform(*self.elements, own, *self.directions, **options) * self.after
            out[some.start] = sums if np.iscomplexobj(out) else np.abs(sums)

        nbytes = int(16 * self.cells * (1 + 2 ** len(self.elements))) + 128 * len(self.after)
        share_out(task, len(weights), Work(1, self.seconds, nbytes, 1), threads)


def plan_nonuniform(elements: Floats, directions: Floats, waves: Waves) -> NonuniformPlan | None:
    """The plan for the bare sum toward (M, 3) `directions`, unless its grid is too large."""
    phases = elements * (math.tau / waves.wavelength)
    across, around = np.ptp(phases, axis=0), np.ptp(directions, axis=0)
    used = (across > 0) & (around > 0)
    cells = float(np.prod(np.maximum(across * around / np.pi + 16, 32)[used]))
    if not used.any() or cells > MAX_CELLS / 2 ** (used.sum() == 3) or SHARE * waves.tol < 1e-13:
        return None
    shared = (across == 0) & ~used
    before = np.exp(1j * (phases * directions[0])[:, ~used & ~shared].sum(axis=1))
    after = np.exp(1j * (directions * phases[0])[:, shared].sum(axis=1)) * waves.factor
    phases, directions = (
        np.ascontiguousarray(values[:, used].T) for values in (phases, directions)
    )
    return NonuniformPlan(waves, phases, directions, before, after, cells)
