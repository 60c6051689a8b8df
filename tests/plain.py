"""The sum as it is written, in NumPy and float64: the reference for the fast methods."""

import numpy as np
from numpy.typing import NDArray

TERMS_AT_ONCE = 2**18


def plain_sum(
    positions: NDArray[np.float64],
    weights: NDArray[np.complex128],
    u: NDArray[np.float64],
    directions: NDArray[np.float64],
    model: str,
    path_loss: bool = True,
) -> NDArray[np.complex128]:
    """Σ w_n·(r/r_n)·exp(-2πj·(r_n - r)) at P points, for weights (..., N).

    Point p lies at the range 1/u[p] along the unit vector directions[p]. Only `spherical` with
    `path_loss` has the factor r/r_n.
    """
    sums = np.empty((*weights.shape[:-1], len(u)), complex)
    squared = (positions**2).sum(axis=1)
    step = max(1, TERMS_AT_ONCE // len(positions))
    for start in range(0, len(u), step):
        part = slice(start, start + step)
        along, inverse, ratio = directions[part] @ positions.T, u[part, None], np.ones(1)
        if model == "spherical":
            gaps = (directions[part, i, None] - inverse * positions[:, i] for i in range(3))
            ratio = np.sqrt(sum(gap**2 for gap in gaps))
            # r_n - r = (r_n² - r²)/(r_n + r), which does not cancel at long range.
            excess = (squared * inverse - 2 * along) / (1 + ratio)
        elif model == "fresnel":
            excess = (squared - along**2) * inverse / 2 - along
        else:
            excess = -along
        terms = np.exp(-2j * np.pi * (excess - np.rint(excess)))
        sums[..., part] = weights @ (terms / ratio if path_loss else terms).T
    return sums
