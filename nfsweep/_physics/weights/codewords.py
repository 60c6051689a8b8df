"""Weights that steer and focus a beam."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.geometry import Array
from nfsweep._checks import (
    Complexes,
    Floats,
    axis,
    choice,
    count,
    degrees,
    finite,
    hertz,
    positive_number,
    ranges_to_infinity,
    remembering,
    single,
)
from nfsweep._errors import InputError
from nfsweep._sums.limits import check_model

if TYPE_CHECKING:
    import xarray as xr

MAX_WEIGHTS = 2**28  # 4 GiB
_LABELS = {
    "f": {"units": "Hz", "long_name": "frequency"},
    "theta": {"units": "degree", "long_name": "target angle"},
    "focus": {"units": "m", "long_name": "focal range"},
}


@remembering
def dft(
    array: Array,
    theta: ArrayLike,
    *,
    elevation: float = 0.0,
    f: ArrayLike | None = None,
    delays: int | None = None,
) -> Complexes | xr.DataArray:
    """The weights that steer a plane wave toward an angle.

    w_n = exp(-jk·(y_n - ȳ)·sin θ)

    ȳ is the centre of the array. For any other array than a line, each position is projected on
    the direction.

    Parameters
    ----------
    array : Array
        The elements.
    theta : float or array_like
        The angle from broadside, in degrees.
    elevation : float
        The angle from the x–y plane, in degrees.
    f : float or array_like, optional
        Frequencies in hertz. Each gets a codeword of its own, which is true time delay.
    delays : int, optional
        The number of delay lines, for use with `f`. The elements are split in their order into that
        many equal sub-arrays. Inside each, phase shifters keep the phases of the array's frequency.

    Returns
    -------
    ndarray of shape (size,), or DataArray
        Each list adds a dimension, `f` or `theta`, to a DataArray that ends in `element`.

    References
    ----------
    F. Zhu and X. Yang, ZTE Technology Journal 30 (2024), eq. 12, with the other sign.

    Examples
    --------
    >>> np.angle(nf.dft(nf.ula(4, 28e9), 30), deg=True).round()
    array([ 135.,   45.,  -45., -135.])
    """
    elevation = single("elevation", degrees("elevation", elevation))
    return _over_axes(
        array,
        lambda f, theta: dft_values(array, theta, elevation=elevation, frequency=f, delays=delays),
        f=hertz(f, array.frequency, array.c),
        theta=degrees("theta", theta),
    )


@remembering
def focus(
    array: Array,
    theta: ArrayLike,
    r: ArrayLike,
    *,
    model: str = "spherical",
    aim: str = "origin",
    elevation: float = 0.0,
    f: ArrayLike | None = None,
    delays: int | None = None,
) -> Complexes | xr.DataArray:
    """The weights that bring all elements into phase at one range and angle.

    w_n = exp(jk·(r_n - r))

    r_n is the distance from element n to the focus.

    Parameters
    ----------
    array : Array
        The elements.
    theta : float or array_like
        The angle from broadside, in degrees.
    r : float or array_like
        The range in metres. It may be infinite.
    model : {"spherical", "fresnel"}
        Whether r_n is exact, or right to second order.
    aim : {"origin", "centre"}
        Whether `theta` and `r` count from the origin, or from the array's centre.
    elevation : float
        The angle from the x–y plane, in degrees.
    f : float or array_like, optional
        Frequencies in hertz. Each gets a codeword of its own, which is true time delay.
    delays : int, optional
        The number of delay lines, for use with `f`. The elements are split in their order into that
        many equal sub-arrays. Inside each, phase shifters keep the phases of the array's frequency.

    Returns
    -------
    ndarray of shape (size,), or DataArray
        Each list adds a dimension, `f`, `theta` or `focus`, to a DataArray that ends in `element`.
        So two lists give every combination. For a list of places, use `focus_at`.

    References
    ----------
    F. Zhu and X. Yang, ZTE Technology Journal 30 (2024), eqs. 13 and 14.

    Examples
    --------
    >>> array = nf.ula(256, 28e9)
    >>> nf.gain(array, nf.focus(array, 20, 5), r=[5, 50], phi=20).values.round(2)
    array([1. , 0.2])
    """
    check_near_model(array, model, "a focusing codeword")
    choice("aim", aim, ("origin", "centre"))
    elevation = single("elevation", degrees("elevation", elevation))
    return _over_axes(
        array,
        lambda f, theta, focus: focus_values(
            array,
            theta,
            focus,
            model=model,
            aim=aim,
            elevation=elevation,
            frequency=f,
            delays=delays,
        ),
        f=hertz(f, array.frequency, array.c),
        theta=degrees("theta", theta),
        focus=ranges_to_infinity(r),
    )


def focus_at(
    array: Array, points: ArrayLike, *, f: ArrayLike | None = None
) -> Complexes | xr.DataArray:
    """The weights that bring all elements into phase at a point, or at each of several points.

    w_n = exp(jk·(r_n - r))

    r_n is the point's distance from element n, and r is its distance from the origin.

    Parameters
    ----------
    array : Array
        The elements.
    points : array_like, shape (3,) or (K, 3)
        x, y and z in metres.
    f : float or array_like, optional
        Frequencies in hertz. Each gets a codeword of its own, which is true time delay.

    Returns
    -------
    ndarray of shape (size,), or DataArray
        Lists add the dimensions `f` and `codeword` to a DataArray that ends in `element`. Its
        coordinates `focus_x`, `focus_y` and `focus_z` hold the points.

    Examples
    --------
    >>> users = nf.points([5, 12], [10, -30])
    >>> nf.focus_at(nf.ula(64, 28e9), users).shape
    (2, 64)
    """
    targets, f = finite("points", points), axis("f", hertz(f, array.frequency, array.c))
    if targets.shape[-1:] != (3,) or targets.ndim > 2 or not targets.size:
        raise InputError(f"points must be (x, y, z) or have the shape (K, 3), not {targets.shape}")
    _check_size(f.size * targets.size // 3, array, "ask for fewer at once")
    weights = focus_at_values(array, targets.reshape(-1, 3), f.ravel())
    weights = weights.reshape(*f.shape, *targets.shape[:-1], -1)
    if weights.ndim == 1:
        return weights
    import xarray as xr

    listed = ("codeword",) * (targets.ndim - 1)
    coords = {
        f"focus_{name}": (listed, values.copy(), {"units": "m", "long_name": f"focal {name}"})
        for name, values in zip("xyz", targets.T, strict=True)
    }
    coords |= {"f": (("f",), f, _LABELS["f"])} if f.ndim else {}
    return xr.DataArray(weights, coords, (*("f",) * f.ndim, *listed, "element"), name="w")


def polar_codebook(array: Array, r_min: float = 3.0, beta: float = 1.2) -> xr.DataArray:
    """The polar-domain codebook of Cui and Dai (2022), ring by ring from the far field inward.

    sin θ = (2n - N + 1)/N,  r = ρ·cos²θ/s for s = 0, 1, … while ρ/s ≥ r_min,  ρ = (Nd)²/(2λβ²)

    Parameters
    ----------
    array : Array
        A `ula` of N ≥ 2 elements, d apart.
    r_min : float
        The least range of a ring at broadside, in metres. Toward endfire a ring comes nearer, so
        ``book[book.r >= r_min]`` is the smaller codebook that some papers use.
    beta : float
        A larger β spreads the rings and lowers the coherence between them.

    Returns
    -------
    DataArray, shape (codeword, element)
        N codewords for each ring, with the coordinates `theta` (degrees), `r` (metres) and `ring`.

    Examples
    --------
    >>> book = nf.polar_codebook(nf.ula(256, 100e9))
    >>> book.shape, int(book.ring.max())
    ((1536, 256), 5)
    """
    import xarray as xr

    if array.kind != "ula":
        raise InputError(f"polar_codebook needs a ula, not a {array.kind} array")
    if array.size < 2:
        raise InputError("polar_codebook needs at least 2 elements: one alone has no aperture")
    r_min, beta, N = positive_number("r_min", r_min), positive_number("beta", beta), array.size
    reach = (array.aperture * N / (N - 1)) ** 2 / (2 * array.wavelength) / beta / beta
    _check_size((reach / r_min + 1) * N, array, "raise r_min or beta")
    ring = np.repeat(np.arange(int(reach / r_min * (1 + 1e-12)) + 1), N)
    sine = np.resize((2 * np.arange(N) - N + 1) / N, ring.shape)
    theta = np.degrees(np.arcsin(sine))
    r = np.divide(reach * (1 - sine**2), ring, out=np.full(ring.shape, np.inf), where=ring > 0)
    return xr.DataArray(
        focus_values(array, theta, r),
        dims=("codeword", "element"),
        coords={
            "theta": ("codeword", theta, _LABELS["theta"]),
            "r": ("codeword", r, _LABELS["focus"]),
            "ring": ("codeword", ring),
        },
        name="w",
    )


def dft_values(
    array: Array,
    theta: ArrayLike,
    *,
    elevation: float = 0.0,
    frequency: ArrayLike | None = None,
    delays: int | None = None,
) -> Complexes:
    """`dft` for K angles, as (K, N): a focus at infinity, seen from the array's centre."""
    return focus_values(
        array, theta, np.inf, aim="centre", elevation=elevation, frequency=frequency, delays=delays
    )


def focus_values(
    array: Array,
    theta: ArrayLike,
    r: ArrayLike,
    *,
    model: str = "spherical",
    aim: str = "origin",
    elevation: float = 0.0,
    frequency: ArrayLike | None = None,
    delays: int | None = None,
) -> Complexes:
    """`focus` for K points, as (K, N). `far` has no focus of its own, and takes the exact one."""
    points = array.positions - array.centre if aim == "centre" else array.positions
    k = math.tau / array.c * np.asarray(array.frequency if frequency is None else frequency)
    theta, u = np.asarray(theta), 1 / np.asarray(r, float)
    lines = None if delays is None else _sub_array_centres(points, delays)
    if not (theta.ndim or u.ndim or k.ndim or delays):
        return np.exp(1j * (k * extra_path(points, theta, u, model, elevation)))[None]
    columns = np.broadcast_arrays(np.atleast_1d(theta), u, k)
    weights = np.empty((len(columns[0]), len(points)), complex)
    rows = max(1, 2**16 // len(points))
    for start in range(0, len(weights), rows):
        angle, u, k = (column[start : start + rows, None] for column in columns)
        path = extra_path(points, angle, u, model, elevation)
        phase = k * path
        if lines is not None:  # Phase shifters keep their design phase, and delays follow f.
            delayed = extra_path(lines, angle, u, model, elevation).repeat(
                len(points) // len(lines), 1
            )
            phase = math.tau / array.wavelength * (path - delayed) + k * delayed
        weights[start : start + rows] = np.exp(1j * phase)
    return weights


def _sub_array_centres(points: Floats, delays: int) -> Floats:
    if len(points) % (delays := count("delays", delays, 1, len(points))):
        raise InputError(
            f"delays={delays} does not divide the {len(points):,} elements into equal sub-arrays"
        )
    members = points.reshape(delays, -1, 3)
    return (members.min(axis=1) + members.max(axis=1)) / 2


def focus_at_values(array: Array, points: Floats, frequencies: Floats) -> Complexes:
    """`focus_at` for K points at F frequencies, as (F, K, N)."""
    elements = array.positions
    weights = np.empty((len(frequencies), len(points), len(elements)), complex)
    rows = max(1, 2**16 // len(elements))
    for start in range(0, len(points), rows):
        some = points[start : start + rows, None]
        both = np.linalg.norm(some - elements, axis=2) + np.linalg.norm(some, axis=2)
        # r_n - r = (r_n² - r²)/(r_n + r), which does not cancel at long range.
        path = (elements * (elements - 2 * some)).sum(axis=2) / np.where(both > 0, both, 1)
        for own, frequency in zip(weights, frequencies, strict=True):
            own[start : start + rows] = np.exp(1j * (math.tau / array.c * frequency * path))
    return weights


def extra_path(points: Floats, theta: Floats, u: Floats, model: str, elevation: float) -> Floats:
    """r_n - r, as (K, N), from (N, 3) `points` to the (K, 1) targets at `theta` and r = 1/`u`."""
    x, y, z = points.T
    azimuth, tilt = np.radians(theta), math.radians(elevation)
    along = (x * np.cos(azimuth) + y * np.sin(azimuth)) * math.cos(tilt) + z * math.sin(tilt)
    if not np.count_nonzero(u):
        return u - along
    square = x * x + y * y + z * z
    if model == "fresnel":
        return (square - along**2) * u / 2 - along
    excess = square * u - 2 * along  # This form does not cancel, and it holds at infinity.
    return excess / (1 + np.sqrt(np.maximum(1 + excess * u, 0)))


def check_near_model(array: Array, model: str, subject: str) -> None:
    """Refuse a model in which `subject` has no meaning."""
    check_model(array, model)
    if model == "far":
        raise InputError(f"{subject} needs a model in which range matters: spherical or fresnel")


def _over_axes(
    array: Array, make: Callable[..., Complexes], **axes: Floats
) -> Complexes | xr.DataArray:
    """The codewords that `make` gives for every combination of `axes`."""
    listed = {name: values for name, values in axes.items() if values.ndim}
    if not listed:
        return make(*axes.values())[0]
    for name, values in axes.items():
        if values.ndim > 1 or not values.size:
            raise InputError(f"{name} must be a number or a list of some, not {values.shape}")
    cure = "ask for fewer at once"
    if {"theta", "focus"} <= listed.keys():
        cure = (
            "every angle is paired with every range; for pairs, use focus_at with points(r, theta)"
        )
    _check_size(math.prod(values.size for values in axes.values()), array, cure)
    weights = make(*(grid.ravel() for grid in np.meshgrid(*axes.values(), indexing="ij")))
    import xarray as xr

    return xr.DataArray(
        weights.reshape(*map(len, listed.values()), -1),
        dims=(*listed, "element"),
        coords={name: (name, values, _LABELS[name]) for name, values in listed.items()},
        name="w",
    )


def _check_size(codewords: float, array: Array, cure: str) -> None:
    if codewords * len(array.positions) > MAX_WEIGHTS:
        raise InputError(
            f"{codewords:.3g} codewords of {len(array.positions):,} elements pass the limit of "
            f"{MAX_WEIGHTS:,} weights (4 GiB); {cure}"
        )
