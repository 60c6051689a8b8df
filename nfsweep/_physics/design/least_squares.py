"""The weights whose image under a linear operator comes nearest to a target.

Each solver takes an operator of norm 1 and a target of norm 1, so that its settings have no unit.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.sparse.linalg import LinearOperator, lsmr

from nfsweep._checks import Complexes, Floats

DAMPINGS = 10 ** -np.arange(1, 7.1, 0.5)
"""What `match_field` tries, in turn."""
SCREENING = 40
"""The iterations that each start gets, before the best one goes on alone."""
PATIENCE = 50
"""A descent has settled when this many iterations lower its cost by under a hundredth."""


class Fit(NamedTuple):
    weights: Complexes
    converged: bool


def norm_of(A: LinearOperator) -> float:
    """The largest singular value, to a few per cent."""
    x = np.exp(1j * np.random.default_rng(0).uniform(0, 2 * np.pi, A.shape[1]))
    for _ in range(8):
        x = A.rmatvec(A.matvec(x / np.linalg.norm(x)))
        if not x.any():
            break
    return float(np.sqrt(np.linalg.norm(x)))


def match_field(
    A: LinearOperator,
    target: Complexes,
    start: Complexes,
    damping: float | None,
    iterations: int,
    exact: float,
) -> Fit:
    """Minimise ‖A·w - target‖² + damping²·‖w - start‖².

    With no `damping`, the residual is fitted again and again with less of it (iterated Tikhonov),
    until it is under `exact` or looks like noise.
    """
    w, residual = start, target - A.matvec(start)
    if damping is not None:
        step, stop = lsmr(A, residual, damping, exact, exact, 0, iterations)[:2]
        return Fit(w + step, stop != 7)
    (M, N), misfit = A.shape, np.linalg.norm(residual)
    for stage, damping in enumerate(DAMPINGS):
        if misfit <= exact:
            break
        step, stop, spent = lsmr(A, residual, damping, 1e-2 * damping, exact, 0, iterations)[:3]
        left, iterations = residual - A.matvec(step), iterations - spent
        # Past the corner of the L-curve, larger weights buy almost nothing.
        if stage > 1 and np.linalg.norm(left) * np.linalg.norm(
            w + step
        ) > 1.1 * misfit * np.linalg.norm(w):
            break
        w, residual, misfit = w + step, left, np.linalg.norm(left)
        if stop == 7 or iterations <= 0:
            return Fit(w, False)
        # Wiener's damping: the noise at a point over the size of a weight.
        if stage and damping * np.linalg.norm(w - start) / np.sqrt(N) < 2 * misfit / np.sqrt(M):
            break
    return Fit(w, True)


def descend(
    A: LinearOperator,
    target: Complexes | Floats,
    starts: Sequence[Complexes],
    damping: float,
    iterations: int,
    phase_only: bool,
) -> Fit:
    """Minimise ‖A·w - target‖² + damping²·‖w‖² from the best of `starts`, by L-BFGS.

    A real `target` is compared with |A·w|. With `phase_only`, all of w have one magnitude.
    """
    N = A.shape[1]

    def scaled(w: Complexes) -> tuple[complex, Complexes]:
        """The best factor for `w`, and the residual with it."""
        E = A.matvec(w)
        wanted = target if np.iscomplexobj(target) else target * np.exp(1j * np.angle(E))
        scale = np.vdot(E, wanted) / max(_energy(E) + damping**2 * _energy(w), 1e-300)
        return scale, scale * E - wanted

    def weights(x: Floats) -> Complexes:
        return np.exp(1j * x) if phase_only else np.ascontiguousarray(x).view(complex)

    def cost(x: Floats) -> tuple[float, Floats]:
        # The scale is at its best, so its own change adds nothing to the slope.
        scale, residual = scaled(w := weights(x))
        slope = 2 * np.conj(scale) * (A.rmatvec(residual) + damping**2 * scale * w)
        value = _energy(residual) + damping**2 * _energy(scale * w)
        return value, (slope * w.conj()).imag if phase_only else slope.view(float)

    points = [
        np.angle(w) if phase_only else (w * np.sqrt(N / _energy(w))).view(float) for w in starts
    ]
    if len(points) > 1:
        tried = [_minimise(cost, x, min(SCREENING, iterations))[0] for x in points]
        points = [min(tried, key=lambda result: result.fun).x]
    result, converged = _minimise(cost, points[0], iterations)
    w = weights(result.x)
    return Fit(w * scaled(w)[0], converged)


def _minimise(cost: Callable[[Floats], Any], x: Floats, iterations: int) -> tuple[Any, bool]:
    history: list[float] = []

    def has_settled() -> bool:
        return len(history) > PATIENCE and history[-1] > 0.99 * history[-1 - PATIENCE]

    def watch(intermediate_result: Any) -> None:
        history.append(intermediate_result.fun)
        if has_settled():
            raise StopIteration

    options = {"maxiter": iterations, "maxfun": 10 * iterations, "ftol": 1e-12, "gtol": 0}
    result = minimize(cost, x, jac=True, method="L-BFGS-B", callback=watch, options=options)
    return result, result.status != 1 or has_settled()


def _energy(x: Complexes) -> float:
    return float(np.vdot(x, x).real)
