"""A user's own array and weights as a config: two functions, and the place that they aim at."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from nfsweep._arrays.geometry import Array
from nfsweep._checks import Complexes, Floats
from nfsweep._errors import InputError
from nfsweep._physics.fields.labels import one_codeword
from nfsweep._physics.fields.sides import faces_front
from nfsweep._sums.grids import Sky
from nfsweep._sums.operator import pattern_values
from nfsweep._sums.problem import Evaluation

ARRAY, WEIGHTS = "your_array", "your_weights"
_MOST_TERMS = 2**33


def tree_of(array: Array, w: ArrayLike | None) -> dict[str, Any]:
    keys = {"array": ARRAY, "N": str(array.N), "f": f"{array.frequency / 1e9:.12g} GHz"}
    code: dict[str, Any] = {ARRAY: lambda: array}
    if w is not None:
        weights = one_codeword(array, w).copy()
        if not weights.any():
            raise InputError("w is all zero, so there is no beam to show")
        code[WEIGHTS] = lambda focus=None: weights  # It asks, so that the page has a focus.
        keys |= {"codeword": WEIGHTS, **_target(array, weights / np.abs(weights).max())}
    return {"sweep": keys, "code": code, "c": array.c}


def reach(array: Array) -> tuple[float, float]:
    """The ranges that are worth a look."""
    clear = 1.25 * float(np.linalg.norm(array.positions, axis=1).max())
    near = max(array.reactive_distance / 3, clear) or array.wavelength
    return near, max(array.rayleigh_distance, 10 * near)


def _target(array: Array, w: Complexes) -> dict[str, str]:
    """Where the gain is highest: the best of a scan in angle and 1/r, and then its own peak."""
    (near, far), how = reach(array), Evaluation(array.frequency, "spherical", 1e-9)
    widest, is_flat = 90 if faces_front(array) else 180, not np.ptp(array.positions[:, 2])
    rings = np.linspace(0, 1 / near, math.ceil(far / near / 7) + 1)
    most = (_MOST_TERMS / array.size / len(rings)) ** (1 if is_flat else 0.5)
    count = int(np.clip(min(4 * array.aperture / array.wavelength, most / 2), 45, 2**14))
    phi = np.linspace(-widest, widest, 2 * count + 1)
    elevation = np.zeros(1) if is_flat else np.linspace(-90, 90, 2 * count + 1)

    def gain(*axes: Floats) -> Any:
        with np.errstate(divide="ignore"):
            sky = Sky(1 / axes[0], *axes[1:])
        return np.nan_to_num(np.abs(pattern_values(array, w[None], sky, how, path_loss=False)[0]))

    axes, scan = (rings, elevation, phi), gain(rings, elevation, phi)
    best = np.array(
        [x[i] for x, i in zip(axes, np.unravel_index(scan.argmax(), scan.shape), strict=True)]
    )
    steps = np.array([rings[1], 0 if is_flat else 90 / count, widest / count])

    def place(moves: Floats) -> Floats:
        return np.clip(best + moves * steps, [0, -90, -widest], [1 / near, 90, widest])

    simplex = np.vstack([np.zeros(3), np.diag([0.5 if not best[0] else -0.5, 0.5, 0.5])])
    found = minimize(
        lambda moves: -gain(*place(moves)[:, None]).item(),
        simplex[0],
        method="Nelder-Mead",
        options={"initial_simplex": simplex, "xatol": 1e-6, "fatol": math.inf},
    )
    inverse, up, across = place(found.x).tolist()
    angles = {"theta": across, "elevation": up}
    texts = {key: f"{round(angle, 3) + 0.0:g}" for key, angle in angles.items()}
    return texts | {"focus": f"{1 / inverse:.4g} m" if inverse * far > 1 else ""}
