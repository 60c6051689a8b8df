"""Many small root and peak searches at once. Each result depends on its own search alone.

SciPy's elementwise solvers do the same, but their overhead exceeds a small case's whole cost.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._physics.checks import Floats

Indices = NDArray[np.intp]


def pick(values: NDArray[Any], at: Indices) -> NDArray[Any]:
    """One entry of each row (..., J); an index past either end gives that end."""
    at = np.minimum(np.maximum(at, 0), values.shape[-1] - 1)
    return values[(*np.indices(values.shape[:-1], sparse=True), at)]


def around(values: NDArray[Any], at: Indices) -> NDArray[Any]:
    """An entry of each row between its two neighbours, as (..., 3)."""
    return pick(values[..., None, :], at[..., None] + np.arange(-1, 2))


def vertex(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The highest point of the parabola through three points (..., 3), within their span."""
    x0, x1, x2 = x[..., 0], x[..., 1], x[..., 2]
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = (y[..., 1] - y[..., 0]) / (x1 - x0)
        bend = ((y[..., 2] - y[..., 1]) / (x2 - x1) - slope) / (x2 - x0)
        at = np.clip((x0 + x1 - slope / bend) / 2, x0, x2)
        top = y[..., 0] + (at - x0) * (slope + bend * (at - x1))
    capped = (bend < 0) & np.isfinite(top)
    higher_end = np.where(y[..., 2] > y[..., 0], x2, x0)
    return np.where(capped, at, higher_end), np.where(capped, top, y.max(axis=-1))


def summit(
    f: Callable[[Floats], Floats],
    x: Floats,
    step: Floats | float,
    bounds: tuple[float, float],
    rounds: int,
) -> tuple[Floats, Floats]:
    """Place and height of the maximum of `f` within `step` of `x`. `f` takes (*x.shape, 3)."""
    for _ in range(rounds):
        middle = np.clip(x, bounds[0] + step, bounds[1] - step)
        stencil = np.clip(np.stack([middle - step, middle, middle + step], axis=-1), *bounds)
        x, top = vertex(stencil, f(stencil))
        step = step / 6
    return x, top


def root(f: Callable[[Floats], Floats], a: Floats, b: Floats, fa: Floats, fb: Floats) -> Floats:
    """Where `f` changes sign between `a` and `b`, to 1e-8; NaN where `fa` and `fb` bracket none.

    Regula falsi, with the weights of Anderson and Björck.
    """
    bracketed = fa * fb <= 0
    active = bracketed & (fb != 0)
    for _ in range(60):
        if not active.any():
            break
        with np.errstate(divide="ignore", invalid="ignore"):
            x = np.where(active, b - fb * (b - a) / (fb - fa), b)
            fx = f(x)
            crossed = fx * fb < 0
            a, fa = np.where(crossed, b, a), np.where(crossed, fb, fa * _damping(fx / fb))
        active &= (np.abs(x - b) > 1e-8 * np.abs(x)) & (fx != 0)
        b, fb = x, fx
    return np.where(bracketed, b, np.nan)


def _damping(ratio: Floats) -> Floats:
    return np.where(ratio < 1, 1 - ratio, 0.5)
