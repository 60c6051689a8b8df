"""Many small root and peak searches at once. Each result depends on its own search alone.

SciPy's elementwise solvers do the same, but their overhead exceeds a small case's whole cost.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._checks import Floats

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


def into_dips(
    f: Callable[[Floats], Floats], x: Floats, y: Floats, bar: Floats | float
) -> tuple[Floats, Floats]:
    """The samples y = f(x), (K, P), with each dip that may pass under `bar` sampled at its foot."""
    before, own, after = y[:, :-2], y[:, 1:-1], y[:, 2:]
    is_dip = (
        (own <= before) & (own <= after) & (own >= bar) & (2 * own - np.fmax(before, after) < bar)
    )
    if not is_dip.any():
        return x, y
    row, column = np.nonzero(is_dip)
    three, slot = (row[:, None], column[:, None] + np.arange(3)), is_dip.cumsum(axis=1)[is_dip] - 1
    feet, step = np.repeat(x[:, :1], slot.max() + 1, axis=1), np.zeros((len(x), slot.max() + 1))
    feet[row, slot] = vertex(x[three], -(y[three] ** 2))[0]
    step[row, slot] = np.diff(x[three]).min(axis=1) / 4

    def depth(stencil: Floats) -> Floats:
        return -(f(stencil.reshape(len(x), -1)).reshape(stencil.shape) ** 2)

    feet, x, y = summit(depth, feet, step, (0, np.inf), rounds=2)[0], x.copy(), y.copy()
    x[row, column + 1], y[row, column + 1] = feet[row, slot], f(feet)[row, slot]
    return x, y


def root(f: Callable[[Floats], Floats], a: Floats, b: Floats, fa: Floats, fb: Floats) -> Floats:
    """Where `f` changes sign between `a` and `b`, to 1e-8; NaN where `fa` and `fb` bracket none.

    Regula falsi, with the weights of Anderson and Björck; then bisection, which finds a jump too.
    """
    bracketed = fa * fb <= 0
    active, least = bracketed & (fb != 0), 1e-9 * np.abs(fb - fa)
    for count in range(60):
        if not active.any():
            break
        with np.errstate(divide="ignore", invalid="ignore"):
            step = fb * (b - a) / (fb - fa) if count < 8 else (b - a) / 2
            x = np.where(active, b - step, b)
            fx = f(x)
            crossed = fx * fb < 0
            a, fa = np.where(crossed, b, a), np.where(crossed, fb, fa * _damping(fx / fb))
        active &= (np.abs(a - x) > 1e-8 * np.abs(x)) & (np.abs(fx) > least)
        b, fb = x, fx
    return np.where(bracketed, b, np.nan)


def _damping(ratio: Floats) -> Floats:
    return np.where(ratio < 1, 1 - ratio, 0.5)
