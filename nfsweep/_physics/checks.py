"""Turn arguments into numbers, or say what is wrong with them."""

import sys
import warnings
from collections.abc import Collection
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nfsweep._errors import InputError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
_LONGEST_LIKELY_WAVELENGTH = 3e5


def _is_plain(value: object) -> TypeGuard[float]:
    """Whether it is one ordinary number, which needs none of NumPy's slower checks."""
    return type(value) in (float, int, np.float64) and -1e18 < value < 1e18  # type: ignore[operator]


def finite(name: str, value: ArrayLike, dtype: type = float) -> NDArray[Any]:
    """`value` as an array of finite numbers."""
    if _is_plain(value):
        return np.array(value, dtype)
    try:
        raw = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} must be numbers in rows of one length") from None
    if raw.dtype.kind not in ("iufc" if dtype is complex else "iuf"):
        kind = "numbers" if dtype is complex else "real numbers"
        raise InputError(f"{name} must be {kind}, not {repr(value)[:60]}")
    if np.count_nonzero(np.isfinite(raw)) < raw.size:
        raise InputError(f"{name} must be finite, but holds NaN or infinity")
    return raw.astype(dtype, copy=False)


def positive(name: str, value: ArrayLike) -> Floats:
    """`value` as an array of numbers above zero."""
    values = finite(name, value)
    if (values <= 0).any():
        raise InputError(f"{name} must be positive, but holds {values.min():g}")
    return values


def single(name: str, values: Floats) -> float:
    """The one number in `values`."""
    if values.ndim:
        raise InputError(f"{name} must be a single number, not an array of shape {values.shape}")
    return float(values)


def number(name: str, value: ArrayLike) -> float:
    """One finite number."""
    return float(value) if _is_plain(value) else single(name, finite(name, value))


def positive_number(name: str, value: ArrayLike) -> float:
    """One number above zero."""
    return float(value) if _is_plain(value) and value > 0 else single(name, positive(name, value))


def count(name: str, value: ArrayLike, least: int, most: int) -> int:
    """A whole number from `least` to `most`."""
    whole = number(name, value)
    if not whole.is_integer() or not least <= whole <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {whole:g}")
    return int(whole)


def choice(name: str, value: object, options: Collection[str]) -> str:
    """One of `options`."""
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} must be one of {', '.join(options)}, not {value!r}")
    return value


def hertz(f: ArrayLike | None, default: float, c: float) -> Floats:
    """The frequencies `f`, with a warning if they look like gigahertz; else the `default`."""
    if f is None:
        return np.array(default)
    values = positive("f", f)
    if values.size and c / (lowest := values.min()) > _LONGEST_LIKELY_WAVELENGTH:
        warn(f"f is in hertz, and {lowest:g} Hz is very low; GHz is {lowest:g}e9")
    return values


def warn(message: str) -> None:
    """Warn at the line of the user's program that called the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("nfsweep."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)
