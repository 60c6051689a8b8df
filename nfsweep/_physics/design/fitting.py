"""Weights from a wish: a field to match, a shape to form, or points to leave dark."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import diags
from scipy.sparse.linalg import LinearOperator, aslinearoperator, lsmr

from nfsweep._arrays.geometry import Array, check_array
from nfsweep._checks import Complexes, Floats, as_points, count, finite, number, warn
from nfsweep._errors import InputError
from nfsweep._physics.design.least_squares import descend, match_field, norm_of
from nfsweep._physics.design.ray_optics import ray_starts
from nfsweep._physics.fields.labels import AXES, one_codeword, unlabel
from nfsweep._physics.fields.operator import operator
from nfsweep._physics.fields.where import locate

DENSE = 2**22  # An operator with no more entries than this is faster as a matrix.
MISFIT = 0.3  # A fit whose rms error is a larger share of the target has not formed it.
SHAPE_DAMPING = 1e-2


def fit_weights(
    array: Array,
    target: ArrayLike,
    points: ArrayLike | None = None,
    importance: ArrayLike | None = None,
    phase_only: bool = False,
    *,
    start: ArrayLike | None = None,
    damping: float | None = None,
    iterations: int = 2000,
    model: str | None = None,
    tol: float = 1e-6,
    f: float | None = None,
    threads: int | None = None,
) -> Complexes:
    """The weights whose field comes nearest to a target.

    They minimise Σ importance·|E - target|² over the points. A real target is compared with |E|.
    A warning tells you if the fit does not converge, or if the array cannot form the target.

    Parameters
    ----------
    array : Array
        The elements.
    target : xarray.DataArray or array_like
        The wanted field in V/m. A DataArray has the coordinates of any grid of `field`. Plain
        values belong to `points`. A complex target is matched in size and phase. A real target
        is a magnitude, and its phase is free. NaN means "don't care".
    points : array_like, shape (..., 3), optional
        x, y and z of each value of `target`, in metres.
    importance : array_like, optional
        A factor of 0 or more on each point's squared error. It broadcasts against `target`.
    phase_only : bool
        Whether every weight has the magnitude 1. Then the scale of the target is free.
    start : array_like, shape (size,), optional
        A first guess. For a complex target, what the points cannot see stays as it is here.
    damping : float, optional
        How strongly large weights are held back, as a share of the operator's norm. By default
        it is lowered until the error looks like noise. For a real target the default is 0.01.
    iterations : int
        The most steps of the solver.
    model, f : optional
        As in `field`. The defaults are those that `target` carries, if it comes from `field`.
    tol, threads
        As in `field`.

    Returns
    -------
    ndarray, shape (size,)
        The complex weights.

    Notes
    -----
    A complex target is fitted by LSMR (Fong and Saunders, 2011). A magnitude, or a fit of phases
    alone, starts from rays and descends by L-BFGS. That optimum is local.

    Examples
    --------
    >>> array = nf.ula(16, 28e9)
    >>> w = np.where(np.arange(16) == 5, 0, 1)  # Element 5 is dead.
    >>> scan = nf.field(array, w, x=0.1, y=np.linspace(-0.3, 0.3, 121))
    >>> np.flatnonzero(abs(nf.fit_weights(array, scan)) < 0.5)
    array([5])
    """
    check_array(array)
    values, shares, where, own = _wish(array, target, points, importance)
    options: dict[str, Any] = own | {
        name: x for name, x in (("model", model), ("f", f)) if x is not None
    }
    iterations = count("iterations", iterations, 1, 10**9)
    if damping is not None and (damping := number("damping", damping)) < 0:
        raise InputError(f"damping must not be negative, but is {damping:g}")
    A = _weighted(operator(array, **where, **options, tol=tol, threads=threads), np.sqrt(shares))
    wanted = np.sqrt(shares) * values
    if not (size := float(np.linalg.norm(wanted))):
        raise InputError("target is zero, or NaN, wherever it counts: for zeros alone, use null")
    if not (norm := norm_of(A)):
        raise InputError("the elements radiate nothing toward the target: do they face away?")
    A, wanted, unit = A * (1 / norm), wanted / size, size / norm
    first = None if start is None else one_codeword(array, start, "start") / unit
    if np.iscomplexobj(wanted):
        guess = np.zeros(array.size, complex) if first is None or phase_only else first
        fit = match_field(A, wanted, guess, damping, iterations, tol)
        starts = [fit.weights, A.rmatvec(wanted)]
    else:
        k = math.tau * options.get("f", array.frequency) / array.c
        xyz = where["points"] if "points" in where else locate(array, **where).grid.points()
        starts = ray_starts(k * array.positions, k * np.nan_to_num(xyz).reshape(-1, 3), wanted**2)
    if phase_only or not np.iscomplexobj(wanted):
        held = (0.0 if phase_only else SHAPE_DAMPING) if damping is None else damping
        starts = starts if first is None or not first.any() else [first]
        fit = descend(A, wanted, starts, held, iterations, bool(phase_only))
    E = A @ fit.weights
    misfit = np.linalg.norm((E if np.iscomplexobj(wanted) else np.abs(E)) - wanted)
    if not fit.converged:
        warn(f"the fit did not converge in {iterations} iterations: give more, or more damping")
    elif misfit > MISFIT:
        warn(
            f"the array cannot form this target: the best field that was found is {misfit:.0%} off"
            " (rms). "
            + (
                "The target may be mostly noise, or come from another array"
                if np.iscomplexobj(wanted)
                else "Ask for less detail, or set the edges of the shape to NaN"
            )
        )
    return np.exp(1j * np.angle(fit.weights)) if phase_only else fit.weights * unit


def null(
    array: Array,
    w: ArrayLike,
    points: ArrayLike,
    *,
    model: str = "spherical",
    f: float | None = None,
) -> Complexes:
    """The weights nearest to `w` whose field is zero at some points.

    w - A⁺·A·w, where the rows of A give the field at the points.

    A warning tells you if the nulls take away more than 90 % of the weights' power.

    Parameters
    ----------
    array : Array
        The elements.
    w : array_like, shape (size,) or (K, size)
        One codeword, or K of them.
    points : array_like, shape (3,) or (..., 3)
        x, y and z of the nulls, in metres. For a wide null, give several points near each other.
    model, f : optional
        As in `field`, for one frequency.

    Returns
    -------
    ndarray
        The new weights, in the shape of `w`. They are not scaled back to its power. `gain` leaves
        out each element's path loss, so it shows a deep null and not a perfect one.

    Examples
    --------
    >>> array, users = nf.ula(256, 28e9), nf.points([5, 20], 30)
    >>> w = nf.null(array, nf.focus(array, 30, 5), users[1])
    >>> nf.gain_at(array, w, users).round(2)
    array([0.97, 0.  ])
    """
    words = unlabel(array, w, None)
    if words.f.ndim:
        raise InputError("w has a codeword for each f: select one with .sel(f=...), and give f")
    weights, xyz = words.values[:, 0], as_points("points", points).reshape(-1, 3)
    A = operator(array, points=xyz, model=model, f=f, tol=_finest(array, xyz))
    if math.prod(A.shape) <= 4 * DENSE:
        rows = _matrix(A)
        rows /= np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-300)  # Far points count too.
        _, sizes, basis = np.linalg.svd(rows, full_matrices=False)
        basis = basis[sizes > 1e-9 * sizes.max(initial=0)]
        nulled = weights - (weights @ basis.T) @ basis.conj()
    else:
        steps = [lsmr(A, A @ own, atol=1e-8, btol=1e-8, conlim=0, maxiter=2000) for own in weights]
        if any(step[1] == 7 for step in steps):
            warn("the nulls did not converge, so they are not quite zero: give fewer points")
        nulled = weights - [step[0] for step in steps]
    before, after = (np.linalg.norm(x, axis=1) ** 2 for x in (weights, nulled))
    if (after < 0.1 * before).any():
        warn(
            f"the nulls leave {(after / before.clip(1e-300)).min():.1%} of the weights' power:"
            " they lie in the main beam, or there are too many for this array"
        )
    return nulled.reshape(*words.shape, array.size)


def _finest(array: Array, xyz: Floats) -> float:
    """A tolerance that float64 can keep, for this array at these points."""
    reach = (8 * np.abs(array.positions).max() + np.abs(xyz).max(initial=0)) / array.wavelength
    return float(np.clip(2e-14 * reach, 1e-10, 0.1))


def _wish(
    array: Array, target: Any, points: ArrayLike | None, importance: Any
) -> tuple[np.ndarray, Floats, dict[str, Any], dict[str, Any]]:
    """The flat values, their importance, the keywords of their places, and their options."""
    options: dict[str, Any] = {}
    if points is not None:
        where: dict[str, Any] = {"points": as_points("points", points)}
        shape, values = where["points"].shape[:-1], np.asarray(target)
        if values.shape not in (shape, ()):
            raise InputError(f"target has the shape {values.shape}, but the points have {shape}")
    elif hasattr(target, "dims"):
        where = {name: target[name].values for name in AXES if name in target.coords}
        if "phi" in where and "elevation" in target.attrs:
            where.setdefault("elevation", target.attrs["elevation"])
        if others := [dim for dim in target.dims if dim not in where]:
            raise InputError(
                f"target has the dimension {others[0]}, which is no axis of a grid or has no"
                " coordinate: fit one field at a time"
            )
        if not {"x", "y", "z"} & set(where) and not ("r" in where and {"phi", "u"} & set(where)):
            raise InputError("target needs the coordinates r and phi; or r, u and v; or x, y and z")
        order = [name for name, axis in locate(array, **where).axes.items() if axis.ndim]
        if hasattr(importance, "dims"):
            importance = importance.broadcast_like(target).transpose(*target.dims)
        if importance is not None:
            importance = target.copy(data=_spread(importance, target.shape)).transpose(*order)
        values = target.transpose(*order).values
        options = {"model": target.attrs["model"]} if "model" in target.attrs else {}
        options |= {"f": float(target["f"])} if "f" in target.coords else {}
        shape = values.shape
    else:
        raise InputError("give points, or a target that is a DataArray with a grid's coordinates")
    values = np.broadcast_to(values + 0.0 if values.dtype == bool else values, shape).ravel()
    is_free = np.isnan(values) if values.dtype.kind in "fc" else np.zeros(len(values), bool)
    kind = complex if np.iscomplexobj(values) else float
    values = finite("target", np.where(is_free, 0, values) if is_free.any() else values, kind)
    if kind is float and (values < 0).any():
        raise InputError(
            "a real target is a magnitude, but this one is negative somewhere: convert dB with"
            " 10**(dB/20), or add 0j for a field with signs"
        )
    shares = _spread(1.0 if importance is None else importance, shape).ravel() * ~is_free
    return values, shares, where, options


def _spread(importance: ArrayLike, shape: tuple[int, ...]) -> Floats:
    shares = finite("importance", np.asarray(importance) + 0)
    if (shares < 0).any():
        raise InputError(f"importance must not be negative, but holds {shares.min():g}")
    try:
        return np.broadcast_to(shares, shape)
    except ValueError:
        raise InputError(f"importance has the shape {shares.shape}, and target {shape}") from None


def _weighted(A: LinearOperator, factors: Floats) -> LinearOperator:
    if math.prod(A.shape) <= DENSE and min(A.shape) <= 1024:
        return aslinearoperator(_matrix(A) * factors[:, None])
    return aslinearoperator(diags(factors)) @ A


def _matrix(A: LinearOperator) -> Complexes:
    M, N = A.shape
    return A @ np.eye(N) if N < M else (A.H @ np.eye(M)).conj().T
