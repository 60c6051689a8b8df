"""The field and the gain of an array, as users ask for them."""

from __future__ import annotations

import math
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._errors import InputError
from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Complexes, count, finite, positive_number
from nfsweep._physics.fields.evaluation import Evaluation
from nfsweep._physics.fields.labels import label, unlabel
from nfsweep._physics.fields.limits import check_memory
from nfsweep._physics.fields.polar import fill_points
from nfsweep._physics.fields.sums import field_values, pattern_values
from nfsweep._physics.fields.where import locate

if TYPE_CHECKING:
    import xarray as xr


WEIGHTS_AT_ONCE = 2**20  # normalised for `gain`
MAX_THREADS = 1024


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
    """The complex field in V/m on a grid, in metres and degrees.

    spherical:  E = A·Σ w_n·exp(-jk·r_n)/r_n,  A = jωμ₀/4π
    fresnel:    E = A·exp(-jkr)/r·Σ w_n·exp(-jk·(-y_n·sin φ + y_n²·cos²φ/2r))
    far:        E = A·exp(-jkr)/r·Σ w_n·exp(jk·y_n·sin φ)

    The grid is (`r`, `phi`), a sky (`r`, `elevation`, `phi`), direction cosines (`r`, `v`, `u`) or
    a box (`x`, `y`, `z`). A single number leaves its dimension out. `r` and `phi` default to 1024
    values over [R, Z] and ±90°, and the others to 0.

    The error at each point is at most `tol`·Σ|w|·|A|/r. `f` evaluates the same geometry and
    weights at other frequencies. Several codewords, as (K, N) or as a DataArray with an `element`
    dimension, put their other dimensions in front. `threads` defaults to every usable core, but
    to one in a worker thread or process, such as a Dask task's.
    """
    words = unlabel(array, w, f)
    where = locate(array, r=r, phi=phi, elevation=elevation, u=u, v=v, x=x, y=y, z=z)
    values = allocate((*words.values.shape[:2], *where.grid.shape), complex)
    for i, frequency in enumerate(words.f.flat):
        how = evaluation(frequency, model, tol, threads)
        field_values(array, words.values[:, i], where.grid, how, out=values[:, i])
    return label("E", values, array, words, where, model=model)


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
    """The array gain without path loss, within `tol`: 1 at a perfect focus.

    |Σ w_n·exp(-jk·r_n)| / (√N·‖w‖)

    The arguments are those of `field`, and `r` may be infinite.
    """
    words = unlabel(array, w, f)
    where = locate(array, r=r, phi=phi, elevation=elevation, u=u, v=v, x=x, y=y, z=z, infinite=True)
    values = allocate((*words.values.shape[:2], *where.grid.shape), float)
    step = max(1, WEIGHTS_AT_ONCE // len(array.positions))
    for (i, frequency), k in product(enumerate(words.f.flat), range(0, len(values), step)):
        pattern_values(
            array,
            _normalised(words.values[k : k + step, i]),
            where.grid,
            evaluation(frequency, model, tol, threads),
            path_loss=False,
            out=values[k : k + step, i],
        )
    return label("gain", values, array, words, where, model=model)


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
    """The complex field in V/m at `points`, (M, 3) in metres, as a NumPy array (M,).

    The other arguments are those of `field`. Codewords and frequencies add axes in front.
    """
    words, points = unlabel(array, w, f), finite("points", points)
    if points.shape[-1:] != (3,):
        raise InputError(f"points must have the shape (M, 3), not {points.shape}")
    values = allocate((*words.values.shape[:2], points.size // 3), complex)
    for i, frequency in enumerate(words.f.flat):
        how = evaluation(frequency, model, tol, threads)
        fill_points(array, words.values[:, i], points.reshape(-1, 3), how, values[:, i])
    return values.reshape(words.shape + points.shape[:-1])


def evaluation(frequency: float, model: str, tol: float, threads: int | None) -> Evaluation:
    """The options of a public call, checked."""
    threads = None if threads is None else count("threads", threads, 1, MAX_THREADS)
    return Evaluation(float(frequency), model, positive_number("tol", tol), threads)


def allocate(shape: tuple[int, ...], dtype: type) -> np.ndarray:
    """An empty result. It starts on a cache line, so that no vector store straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    check_memory(shape, size)
    room = np.empty(size + 64, np.uint8)
    return np.ndarray(shape, dtype, room, -room.ctypes.data % 64)


def _normalised(weights: Complexes) -> Complexes:
    """w/(√N·‖w‖) for each codeword."""
    largest = np.abs(weights).max(axis=1, keepdims=True)
    if not largest.all():
        raise InputError("weights are all zero, so they have no gain")
    weights = weights / largest  # so that the squares neither overflow nor vanish
    weights /= np.sqrt(weights.shape[1]) * np.linalg.norm(weights, axis=1, keepdims=True)
    return weights
