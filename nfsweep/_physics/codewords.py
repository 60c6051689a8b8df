"""Weights that steer and focus a beam, and what hardware does to them."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._errors import InputError
from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import (
    Complexes,
    Floats,
    choice,
    count,
    finite,
    number,
    positive,
    positive_number,
)
from nfsweep._physics.limits import check_model

if TYPE_CHECKING:
    import xarray as xr

MAX_WEIGHTS = 2**28  # 4 GiB
MAX_BITS = 32
_LABELS = {
    "f": {"units": "Hz", "long_name": "frequency"},
    "theta": {"units": "degree", "long_name": "target angle"},
    "focus": {"units": "m", "long_name": "focal range"},
}


def dft(
    array: Array, theta: ArrayLike, *, elevation: float = 0.0, f: ArrayLike | None = None
) -> Complexes | xr.DataArray:
    """Steer a plane wave toward `theta` (degrees from broadside).

    w_n = exp(-jk·(y_n - ȳ)·sin θ)

    `f` gives true time delay: a codeword for each frequency. Single values give an (N,) array;
    each list adds a dimension, `f` or `theta`, to a DataArray that ends in `element`.
    """
    elevation = number("elevation", elevation)
    return _over_axes(
        array,
        lambda f, theta: dft_values(array, theta, elevation=elevation, frequency=f),
        f=positive("f", array.frequency if f is None else f),
        theta=finite("theta", theta),
    )


def focus(
    array: Array,
    theta: ArrayLike,
    r: ArrayLike,
    *,
    model: str = "spherical",
    aim: str = "origin",
    elevation: float = 0.0,
    f: ArrayLike | None = None,
) -> Complexes | xr.DataArray:
    """Focus on the point `r` metres away toward `theta` (degrees from broadside).

    w_n = exp(jk·(r_n - r)), with r_n exact (`spherical`) or to second order (`fresnel`).

    `aim` says whether the point is seen from the `origin` or from the array's `centre`. `f` gives
    true time delay: a codeword for each frequency. Single values give an (N,) array; each list
    adds a dimension, `f`, `theta` or `focus`, to a DataArray that ends in `element`.
    """
    check_near_model(array, model, "a focusing codeword")
    choice("aim", aim, ("origin", "centre"))
    elevation = number("elevation", elevation)
    return _over_axes(
        array,
        lambda f, theta, focus: focus_values(
            array, theta, focus, model=model, aim=aim, elevation=elevation, frequency=f
        ),
        f=positive("f", array.frequency if f is None else f),
        theta=finite("theta", theta),
        focus=_ranges(r),
    )


def polar_codebook(array: Array, r_min: float = 3.0, beta: float = 1.2) -> xr.DataArray:
    """The polar-domain codebook of Cui and Dai (2022), ring by ring from the far field inward.

    sin θ = (2n - N + 1)/N,  r = ρ·cos²θ/s for s = 0, 1, … while ρ/s ≥ r_min,  ρ = (Nd)²/(2λβ²)

    A larger `beta` spreads the rings and lowers the coherence between them.
    """
    import xarray as xr

    if array.kind != "ula":
        raise InputError(f"polar_codebook needs a ula, not a {array.kind} array")
    r_min, beta, N = positive_number("r_min", r_min), positive_number("beta", beta), array.N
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


def taper(array: Array, name: str | tuple[Any, ...]) -> Floats:
    """Amplitudes from one of SciPy's symmetric windows, to multiply a codeword by.

    Parameters follow the name: "hann", "taylor", "chebwin 40", or as in SciPy ("kaiser", 6).
    """
    spelled = " ".join(map(str, name)) if isinstance(name, tuple) else name
    return taper_values(array, check_taper(spelled))


def quantise(w: Any, bits: float) -> Any:
    """Round each phase of `w` to a multiple of 360°/2^bits. Magnitudes and labels stay."""
    values = finite("w", w, complex)
    if not (isinstance(bits, float) and bits == math.inf):
        step = math.tau / 2 ** count("bits", bits, 1, MAX_BITS)
        # Steering at 30° puts every phase on a tie. Left to rounding errors, ties would dither.
        level = np.floor((np.angle(values) + 1e-10) / step + 0.5)
        values = np.abs(values) * np.exp(1j * step * level)
    return w.copy(data=values) if hasattr(w, "dims") else values


def dft_values(
    array: Array, theta: ArrayLike, *, elevation: float = 0.0, frequency: ArrayLike | None = None
) -> Complexes:
    """`dft` for K angles, as (K, N): a focus at infinity, seen from the array's centre."""
    return focus_values(
        array, theta, np.inf, aim="centre", elevation=elevation, frequency=frequency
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
) -> Complexes:
    """`focus` for K points, as (K, N). `far` has no focus of its own, and takes the exact one."""
    points = array.positions - array.centre if aim == "centre" else array.positions
    k = math.tau / array.c * np.asarray(array.frequency if frequency is None else frequency)
    columns = np.broadcast_arrays(np.atleast_1d(theta), 1 / np.asarray(r, float), k)
    weights = np.empty((len(columns[0]), len(points)), complex)
    rows = max(1, 2**16 // len(points))
    for start in range(0, len(weights), rows):
        angle, u, k = (column[start : start + rows, None] for column in columns)
        path = extra_path(points, angle, u, model, elevation)
        weights[start : start + rows] = np.exp(1j * (k * path))
    return weights


def extra_path(points: Floats, theta: Floats, u: Floats, model: str, elevation: float) -> Floats:
    """r_n - r, as (K, N), from (N, 3) `points` to the (K, 1) targets at `theta` and r = 1/`u`."""
    x, y, z = points.T
    azimuth, tilt = np.radians(theta), math.radians(elevation)
    along = (x * np.cos(azimuth) + y * np.sin(azimuth)) * math.cos(tilt) + z * math.sin(tilt)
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


def check_taper(name: str) -> str:
    """`name` in its one spelling, if SciPy has such a window."""
    if not isinstance(name, str):
        raise InputError(f'taper must be a name such as "hann" or "chebwin 40", not {name!r}')
    words = name.lower().translate(str.maketrans("(),", "   ")).split()
    if words == ["none"]:
        return "none"
    try:
        spelled = " ".join([words[0], *(f"{float(word):.12g}" for word in words[1:])])
        _window(spelled, 16)
    except (ValueError, TypeError, IndexError, ArithmeticError):
        raise InputError(
            f"taper {name[:60]!r} is not one of SciPy's windows with its parameters; "
            'try "none", "hann", "hamming", "taylor", "chebwin 40" or "kaiser 6"'
        ) from None
    return spelled


def taper_values(array: Array, name: str) -> Floats:
    """`taper` for a name that `check_taper` gave."""
    size = len(array.positions)
    if name == "none":
        return np.ones(size)
    if array.kind in ("ula", "upa"):
        values = np.outer(_window(name, array.N), _window(name, size // array.N)).ravel()
    elif array.is_line:
        y = array.positions[:, 1]
        values = np.interp(y, np.linspace(y.min(), y.max(), size), _window(name, size))
    else:
        raise InputError(
            f"taper {name!r} needs a ula, a upa or elements on the y axis, not this "
            f"{array.kind} array; give your own amplitudes in the weights"
        )
    if not np.abs(values).max() > 1e-12:
        raise InputError(f"taper {name!r} turns off all {size} elements; use another, or more")
    return values


@lru_cache(maxsize=16)
def _window(name: str, size: int) -> Floats:
    from scipy.signal import get_window

    kind, *words = name.split()
    parameters = [int(value) if value.is_integer() else value for value in map(float, words)]
    if not all(abs(value) <= 1000 for value in parameters):
        raise ValueError("no window needs so large a parameter")
    with warnings.catch_warnings(action="ignore"):  # SciPy's advice is for spectral analysis.
        values = get_window((kind, *parameters) if parameters else kind, size, fftbins=False)
    return finite(f"taper {name!r}", values)


def _over_axes(
    array: Array, make: Callable[..., Complexes], **axes: Floats
) -> Complexes | xr.DataArray:
    """The codewords that `make` gives for every combination of `axes`."""
    for name, values in axes.items():
        if values.ndim > 1 or not values.size:
            raise InputError(f"{name} must be a number or a list of some, not {values.shape}")
    _check_size(math.prod(values.size for values in axes.values()), array, "ask for fewer at once")
    weights = make(*(grid.ravel() for grid in np.meshgrid(*axes.values(), indexing="ij")))
    listed = {name: values for name, values in axes.items() if values.ndim}
    if not listed:
        return weights[0]
    import xarray as xr

    return xr.DataArray(
        weights.reshape(*map(len, listed.values()), -1),
        dims=(*listed, "element"),
        coords={name: (name, values, _LABELS[name]) for name, values in listed.items()},
        name="w",
    )


def _ranges(r: ArrayLike) -> Floats:
    """Focal ranges, of which some may be infinite."""
    endless = np.asarray(r, object) == math.inf
    return np.where(
        endless, math.inf, positive("r", np.where(endless, 1, r) if endless.any() else r)
    )


def _check_size(codewords: float, array: Array, cure: str) -> None:
    if codewords * len(array.positions) > MAX_WEIGHTS:
        raise InputError(
            f"{codewords:.3g} codewords of {len(array.positions):,} elements pass the limit of "
            f"{MAX_WEIGHTS:,} weights (4 GiB); {cure}"
        )
