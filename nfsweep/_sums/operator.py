"""From weights to a field on any grid, and back: the engine's one way in."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import DTypeLike

from nfsweep._arrays.geometry import Array, groups
from nfsweep._checks import Complexes, Floats, Integers
from nfsweep._sums.grids import UV, Grid, Loose, Polar, Sky, toward
from nfsweep._sums.limits import check_model, check_tol
from nfsweep._sums.methods.few import fill_few, is_few
from nfsweep._sums.methods.rays.summing import sum_at_own_points
from nfsweep._sums.mirrors import front_half, mirror_image
from nfsweep._sums.planner import pieces, plan_for
from nfsweep._sums.problem import FIELD, PATTERN, PHASES, Evaluation, Problem
from nfsweep._sums.sources import sources_of

MIRRORED_AT_ONCE = 2**19  # values of half a grid


def field_values(
    array: Array,
    weights: Complexes,
    grid: Grid | Loose,
    how: Evaluation,
    *,
    dtype: DTypeLike = complex,
    out: np.ndarray | None = None,
) -> np.ndarray:
    """`field` as (K, *grid.shape), for weights (K, N)."""
    out = np.empty((len(weights), *grid.shape), dtype) if out is None else out
    return _filled(Problem(array, how, FIELD, grid), weights, out)


def pattern_values(
    array: Array,
    weights: Complexes,
    grid: Grid | Loose,
    how: Evaluation,
    *,
    path_loss: bool = True,
    out: np.ndarray | None = None,
) -> np.ndarray:
    """The bare sum Σ w_n·exp(-jk·(r_n - r)) as (K, *grid.shape). `r` may be infinite.

    With `path_loss`, `spherical` terms keep their factor r/r_n. A real `out` takes the magnitude.
    """
    out = np.empty((len(weights), *grid.shape), complex) if out is None else out
    return _filled(Problem(array, how, PATTERN if path_loss else PHASES, grid), weights, out)


def pattern_at(
    array: Array,
    weights: Complexes,
    u: Floats,
    phi: Floats,
    how: Evaluation,
    *,
    path_loss: bool = True,
    elevation: float = 0.0,
) -> Complexes:
    """The bare sum of each codeword (K, N) at its own (K, P) points, with u = 1/r.

    The sum is direct, so it is as exact as float64 allows.
    """
    check_model(array, how.model)
    problem = Problem(array, how, PATTERN if path_loss else PHASES, Polar(u, phi, elevation))
    points = np.empty((len(weights), 4, np.broadcast(u, phi).shape[-1]))
    points[:, :3] = np.swapaxes(np.atleast_2d(toward(phi, elevation)), -1, -2)
    points[:, 3] = 0 if how.model == "far" else np.multiply(u, problem.wavelength)
    first, *others = (
        sum_at_own_points(
            sources_of(own, problem.wavelength, elevation == 0),
            problem.law,
            weights[:, members],
            points,
        )
        for members, own in groups(array)
    )
    return sum(others, first)


def apply(problem: Problem, weights: Complexes, f: Floats, out: np.ndarray) -> None:
    """Write to `out` (K, F, points), or E and H to (K, F, 6, points), for weights (K, F or 1, N).

    The frequencies `f` (F,) take the place of the problem's own. Each row of `out` is contiguous.
    """
    check_model(problem.array, problem.how.model)
    check_tol(problem.how.tol, 0.0)
    if not out.size:
        return
    if len(parts := groups(problem.array)) > 1:
        total, own = np.zeros(out.shape, complex), np.empty(out.shape, complex)
        for members, array in parts:
            apply(replace(problem, array=array), weights[..., members], f, own)
            total += own
        out[...] = total if np.iscomplexobj(out) else np.abs(total)
    elif is_few(problem, f, is_paired=weights.shape[1] > 1):
        fill_few(problem, weights, f, out)
    else:
        for i, frequency in enumerate(f.tolist()):
            own_f = replace(problem, how=replace(problem.how, frequency=frequency))
            _fill(own_f, weights[:, min(i, weights.shape[1] - 1)], out[:, i])


def adjoint(problem: Problem, values: Complexes) -> Complexes:
    """Σ conj(term)·value over the points for each element, from (K, points) to (K, N)."""
    check_model(problem.array, problem.how.model)
    check_tol(problem.how.tol, 0.0)
    if not values.size:
        return np.zeros((len(values), problem.array.size), complex)
    values = values.conj().reshape(
        len(values), problem.grid.shape[0] if problem.has_rays else 1, -1
    )
    total, used = np.zeros((len(values), problem.array.size), complex), 0
    for members, array in groups(problem.array):
        for rows, columns, piece in pieces(replace(problem, array=array, is_adjoint=True)):
            plan, size = plan_for(piece, used)
            own, used = values[:, rows, columns].reshape(len(values), -1), used + size
            total[:, members] += plan.transpose(own, problem.how.threads)  # type: ignore[attr-defined]
    return total.conj()


def _filled(problem: Problem, weights: Complexes, out: np.ndarray) -> np.ndarray:
    """At the problem's frequency, to any `out` (K, *grid.shape)."""
    weights, shape = np.asarray(weights, complex), problem.grid.shape
    if weights.shape[1:] != (problem.array.size,):  # a kernel would read past their end
        raise ValueError(f"weights of shape {weights.shape} for {problem.array.size} elements")
    if out.shape != (len(weights), *shape):  # or write past this one's
        raise ValueError(f"an output of shape {out.shape} for a grid of shape {shape}")
    if out.size:
        target = out if out[0].flags.c_contiguous else np.empty(out.shape, out.dtype)
        flat = target.reshape((len(out), 1, -1), copy=False)
        apply(problem, weights[:, None], np.array([problem.how.frequency], float), flat)
        if target is not out:
            out[...] = target
    return out


def _fill(problem: Problem, weights: Complexes, out: np.ndarray) -> None:
    grid, used = problem.grid, 0
    if isinstance(grid, Sky) and (mirrored := front_half(problem, grid)):
        half, source = mirrored
        values = np.empty((len(weights), math.prod(half.shape)), out.dtype)
        _fill(problem.on(half), weights, values)
        for own, target in zip(values, out, strict=True):
            own.reshape(half.shape).take(source, 2, target.reshape(grid.shape), "clip")
        return
    if image := mirror_image(problem):
        _fill_mirrored(problem, weights, out, *image)
        return
    rows_of = out.reshape(
        (*out.shape[:-1], grid.shape[0] if problem.has_rays else 1, -1), copy=False
    )
    for rows, columns, piece in pieces(problem):
        # Of a grid whose plans do not all fit, the first stay, so that some are used again.
        plan, size = plan_for(piece, used)
        shape, used = (*out.shape[:-1], piece.size), used + size
        own = rows_of[..., rows, columns] if isinstance(rows, slice) else None
        if own is not None and own[(0,) * (own.ndim - 2)].flags.c_contiguous:
            plan.run(weights, own.reshape(shape, copy=False), problem.how.threads)
        else:
            plan.run(weights, values := np.empty(shape, out.dtype), problem.how.threads)
            rows_of[..., rows, columns] = values.reshape(*shape[:-1], piece.grid.shape[0], -1)
    if isinstance(grid, UV):
        np.copyto(rows_of, np.nan, where=grid.outside().ravel())


def _fill_mirrored(
    problem: Problem, weights: Complexes, out: np.ndarray, half: Grid, axis: int, images: Integers
) -> None:
    size = math.prod(half.shape)
    step, rest = max(1, MIRRORED_AT_ONCE // size), problem.grid.shape[axis] - half.shape[axis]
    for first in range(0, len(weights), step):
        some = weights[first : first + step]
        values = np.empty((2 * len(some), size), out.dtype)
        _fill(problem.on(half), np.vstack([some, some[:, images]]), values)
        for target, own, other in zip(out[first:], values, values[len(some) :], strict=False):
            target = target.reshape(problem.grid.shape).swapaxes(0, axis)
            target[rest:] = own.reshape(half.shape).swapaxes(0, axis)
            target[:rest] = other.reshape(half.shape).swapaxes(0, axis)[::-1][:rest]
