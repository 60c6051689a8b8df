"""The field and the gain of an array, as users ask for them."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.geometry import Array
from nfsweep._arrays.orientation import patterns_toward
from nfsweep._checks import Complexes, Floats, as_points, count, positive_number, warn
from nfsweep._errors import InputError
from nfsweep._physics.fields.labels import Codewords, label, unlabel
from nfsweep._physics.fields.where import Where, locate
from nfsweep._sums.grids import Loose, Polar
from nfsweep._sums.limits import check_memory
from nfsweep._sums.operator import apply
from nfsweep._sums.problem import FIELD, PHASES, Evaluation, Problem, Quantity

if TYPE_CHECKING:
    import xarray as xr


WEIGHTS_AT_ONCE = 2**20  # normalised for `gain`
MAX_THREADS = 1024
_REAL, _COMPLEX = np.dtype(float), np.dtype(complex)
_MOST_TERMS = 2048  # that NumPy makes faster than a kernel is called


def field(
    array: Array,
    w: ArrayLike,
    *,
    r: ArrayLike | None = None,
    phi: ArrayLike | None = None,
    elevation: ArrayLike | None = None,
    u: ArrayLike | None = None,
    v: ArrayLike | None = None,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    z: ArrayLike | None = None,
    model: str = "spherical",
    tol: float = 1e-6,
    f: ArrayLike | None = None,
    threads: int | None = None,
) -> xr.DataArray:
    """The complex field of an array on a grid, in V/m.

    E = A·Σ w_n·F_n·exp(-jk·r_n)/r_n,  A = jωμ₀/4π

    r_n is the distance from element n, and F_n is its pattern toward the point.

    The keywords choose the grid: (`r`, `phi`), a sky (`r`, `elevation`, `phi`), direction cosines
    (`r`, `v`, `u`) or a box (`x`, `y`, `z`). Each takes one number, or 1-D values in any order.

    Parameters
    ----------
    array : Array
        The elements.
    w : array_like, shape (size,) or (K, size)
        The complex weights in A·m. They are not conjugated and not normalised. Several codewords
        may also come as a DataArray with the dimension `element`.
    r : array_like, optional
        Ranges from the origin, in metres. The default is 1024 values from R to Z.
    phi : array_like, optional
        Angles from +x toward +y, in degrees. The default is 1024 values over ±90°.
    elevation : array_like, optional
        Angles from the x–y plane toward +z, in degrees. The default is 0.
    u, v : array_like, optional
        Direction cosines along y and along z, on the side x ≥ 0. The default is 0. Outside the unit
        circle the field is NaN.
    x, y, z : array_like, optional
        The axes of a line, a plane or a volume, in metres. The default is 0.
    model : {"spherical", "fresnel", "far"}
        Whether r_n is exact, right to second order, or that of a plane wave. "fresnel" needs
        elements on the y axis.
    tol : float
        The accuracy. At each point the error is at most tol·Σ|w|·|A|/r.
    f : float or array_like, optional
        Other frequencies in hertz, for the same positions and weights. Weights that have a
        dimension `f` are paired with them.
    threads : int, optional
        The most threads to use. The default is every core, but one inside a worker.

    Returns
    -------
    xarray.DataArray
        The dimensions of the codewords come first, then `f`, then those of the grid. A single
        number leaves its dimension out.

    References
    ----------
    F. Zhu and X. Yang, ZTE Technology Journal 30 (2024), eqs. 5, 7 and 8.

    Examples
    --------
    >>> array = nf.ula(256, 28e9)
    >>> E = nf.field(array, nf.focus(array, 20, 10), r=[5, 10], phi=np.linspace(0, 40, 401))
    >>> E.dims, float(abs(E).sel(r=10).idxmax())
    (('r', 'phi'), 20.0)
    """
    words = unlabel(array, w, f)
    where = locate(array, r=r, phi=phi, elevation=elevation, u=u, v=v, x=x, y=y, z=z)
    problem = Problem(array, evaluation(words.f.item(0), model, tol, threads), FIELD, where.grid)
    return _on_grid("E", problem, words, where)


def gain(
    array: Array,
    w: ArrayLike,
    *,
    r: ArrayLike | None = None,
    phi: ArrayLike | None = None,
    elevation: ArrayLike | None = None,
    u: ArrayLike | None = None,
    v: ArrayLike | None = None,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    z: ArrayLike | None = None,
    model: str = "spherical",
    tol: float = 1e-6,
    f: ArrayLike | None = None,
    threads: int | None = None,
) -> xr.DataArray:
    """The array gain on a grid: the size of the field with no path loss, and 1 at a perfect focus.

    G = |Σ w_n·F_n·exp(-jk·r_n)| / (√N·‖w‖)

    It is an amplitude. Its square is the power gain, and 20·log₁₀ G is in dB. For dBi, use
    `directivity`.

    Parameters
    ----------
    array : Array
        The elements.
    w : array_like, shape (size,) or (K, size)
        One codeword, or K of them, as in `field`.
    r, phi, elevation, u, v, x, y, z : array_like, optional
        The grid in metres and degrees, as in `field`. `r` may be infinite.
    model, f, threads
        As in `field`.
    tol : float
        The largest error of the gain.

    Returns
    -------
    xarray.DataArray
        Real values from 0 to 1, with the dimensions of `field`.

    Examples
    --------
    >>> array = nf.ula(256, 28e9)
    >>> nf.gain(array, nf.dft(array, 20), r=[5, 50, np.inf], phi=20).values.round(2)
    array([0.17, 0.76, 1.  ])
    """
    words = unlabel(array, w, f)
    where = locate(array, r=r, phi=phi, elevation=elevation, u=u, v=v, x=x, y=y, z=z, infinite=True)
    problem = Problem(array, evaluation(words.f.item(0), model, tol, threads), PHASES, where.grid)
    return _on_grid("gain", problem, words, where)


def field_at(
    array: Array,
    w: ArrayLike,
    points: ArrayLike,
    *,
    model: str = "spherical",
    tol: float = 1e-6,
    f: ArrayLike | None = None,
    threads: int | None = None,
) -> Complexes:
    """The complex field at some points in V/m, as plain NumPy.

    E = A·Σ w_n·F_n·exp(-jk·r_n)/r_n,  A = jωμ₀/4π

    Parameters
    ----------
    array : Array
        The elements.
    w : array_like, shape (size,) or (K, size)
        One codeword, or K of them, as in `field`.
    points : array_like, shape (3,) or (..., 3)
        x, y and z in metres.
    model, tol, f, threads
        As in `field`.

    Returns
    -------
    ndarray, shape (...)
        One value for each point. Several codewords or frequencies add axes in front.

    Examples
    --------
    >>> abs(nf.field_at(nf.ula(1, 1e9), [1], [[1, 0, 0], [2, 0, 0]])).round(1)
    array([628.3, 314.2])
    """
    return _at_points(FIELD, array, w, points, model, tol, f, threads)


def gain_at(
    array: Array,
    w: ArrayLike,
    points: ArrayLike,
    *,
    model: str = "spherical",
    tol: float = 1e-6,
    f: ArrayLike | None = None,
    threads: int | None = None,
) -> Floats:
    """The array gain at some points, as plain NumPy. It is `gain` for inner loops.

    G = |Σ w_n·F_n·exp(-jk·r_n)| / (√N·‖w‖)

    It is an amplitude with no path loss, and 1 at a perfect focus. Its square is the power gain.

    Parameters
    ----------
    array : Array
        The elements, with their patterns F_n.
    w : array_like, shape (size,) or (K, size)
        One codeword, or K of them.
    points : array_like, shape (3,) or (..., 3)
        x, y and z in metres. `points` makes them from ranges and angles.
    model, tol, f, threads
        As in `field`.

    Returns
    -------
    ndarray, shape (...)
        One value for each point. Several codewords or frequencies add axes in front.

    Examples
    --------
    >>> array = nf.ula(256, 28e9)
    >>> nf.gain_at(array, nf.focus(array, 20, 10), nf.points([10, 5], 20)).round(2)
    array([1.  , 0.23])
    """
    # One codeword at one point, as a trial asks for it: the terms of the sum are kept.
    if type(w) is np.ndarray and type(points) is np.ndarray and f is None and model == "spherical":
        is_one = points.shape == (3,) and points.dtype is _REAL and w.dtype is _COMPLEX
        terms = _terms(array, points.tobytes(), tol) if is_one and type(tol) is float else None
        if (
            terms is not None
            and terms.shape == w.shape
            and 1e-200 < (square := np.vdot(w, w).real) < 1e200
        ):
            return abs(terms.dot(w)) / math.sqrt(square)
    return _at_points(PHASES, array, w, points, model, tol, f, threads)[()]


@lru_cache(maxsize=64)
def _terms(array: Array, point: bytes, tol: float) -> Complexes | None:
    """F_n·exp(-jk·(r_n - r))/√N. None leaves the point to a kernel, or to its refusal."""
    if array.size > _MOST_TERMS or not 1e-9 < tol < 1:
        return None
    xyz, elements = np.frombuffer(point), array.positions
    paths, r = np.sqrt(((xyz - elements) ** 2).sum(axis=1)), math.hypot(*xyz)
    if not 1e-6 * r < paths.min() < 1e100:
        return None
    extra = (elements * (elements - 2 * xyz)).sum(axis=1) / (paths + r)  # It does not cancel.
    terms = np.exp(-1j * math.tau / array.wavelength * extra) / math.sqrt(array.size)
    if array.element.is_isotropic:
        return terms
    return terms * patterns_toward(array, (xyz - elements) / paths[:, None])


def _at_points(
    quantity: Quantity,
    array: Array,
    w: ArrayLike,
    points: ArrayLike,
    model: str,
    tol: float,
    f: ArrayLike | None,
    threads: int | None,
) -> np.ndarray:
    words, points = unlabel(array, w, f), as_points("points", points)
    how = evaluation(words.f.item(0), model, tol, threads)
    values = _sum(Problem(array, how, quantity, Loose(points.reshape(-1, 3))), words)
    return values.reshape(words.shape + points.shape[:-1])


def _on_grid(name: str, problem: Problem, words: Codewords, where: Where) -> xr.DataArray:
    values = _sum(problem, words)
    _check_default_grid(problem, words, where)
    return label(name, values, problem.array, words, where, model=problem.how.model)


def _sum(problem: Problem, words: Codewords) -> np.ndarray:
    """(K, F, *grid.shape): complex fields, or gains, for which the weights are normalised."""
    (K, F, N), f, is_field = words.values.shape, words.f.ravel(), problem.quantity is FIELD
    values = allocate((K, F, *problem.grid.shape), complex if is_field else float)
    flat, weights = values.reshape(K, F, values.size // (K * F)), words.distinct
    if is_field:
        apply(problem, weights, f, flat)
        return values
    step = max(1, WEIGHTS_AT_ONCE // (weights.shape[1] * N))
    for k in range(0, K, step):
        apply(problem, _normalised(weights[k : k + step]), f, flat[k : k + step])
    return values


def _check_default_grid(problem: Problem, words: Codewords, where: Where) -> None:
    """Warn if an axis that was not given misses the beam or its focus."""
    if not where.defaults:
        return
    from nfsweep._physics.fields.coverage import missed_by_default_grid

    axes = where.grid.axes
    # A sky is judged by its cone nearest the horizon.
    tilts = axes.get("elevation", np.array([where.attrs.get("elevation", 0.0)]))
    cone = Polar(axes["r"], axes.get("phi", np.zeros(1)), float(tilts[np.abs(tilts).argmin()]))
    defaults = {f"default_{name}": name in where.defaults for name in ("r", "phi")}
    if missed := missed_by_default_grid(
        problem.array, words.values[:, 0], cone, problem.how, **defaults
    ):
        warn(missed)


def evaluation(frequency: float, model: str, tol: float, threads: int | None) -> Evaluation:
    """The options of a public call, checked."""
    threads = None if threads is None else count("threads", threads, 1, MAX_THREADS)
    return Evaluation(float(frequency), model, positive_number("tol", tol), threads)


def allocate(shape: tuple[int, ...], dtype: type) -> np.ndarray:
    """An empty result. A large one starts on a cache line, so that no store straddles two."""
    if math.prod(shape) < 256:
        return np.empty(shape, dtype)
    size = math.prod(shape) * np.dtype(dtype).itemsize
    check_memory(shape, size)
    room = np.empty(size + 64, np.uint8)
    return np.ndarray(shape, dtype, room, -room.ctypes.data % 64)


def _normalised(weights: Complexes) -> Complexes:
    """w/(√N·‖w‖) for each codeword."""
    parts = np.ascontiguousarray(weights).view(float)
    squares = np.einsum("...i,...i", parts, parts)[..., None]
    if not all(1e-200 < square < 1e200 for square in squares.ravel().tolist()):
        largest = np.abs(parts).max(axis=-1, keepdims=True)
        if not largest.all():
            raise InputError("weights are all zero, so they have no gain")
        # A power of two changes no bit but the exponents, so the others' gains stay the same.
        return _normalised(np.ldexp(parts, -np.frexp(largest)[1]).view(complex))
    return (parts / np.sqrt(weights.shape[-1] * squares)).view(complex)
