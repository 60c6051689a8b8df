"""Turn arguments into numbers, or say what is wrong with them."""

import math
import sys
import warnings
from collections.abc import Callable, Collection
from functools import wraps
from typing import Any, TypeGuard, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nfsweep._errors import InputError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Maker = TypeVar("Maker", bound=Callable[..., Any])
_MOST_REMEMBERED = 4096
_LOWEST_LIKELY_RADIO = 5e5  # Hz; the masts of medium-wave stations are the lowest arrays
_FASTEST_SOUND = 1e5  # m/s


class ReadOnly:
    """A base for frozen dataclasses whose arrays stay read-only in copies and pickles too.

    Plans are cached by the object, so a write into one of its arrays would leave them stale.
    """

    def __post_init__(self) -> None:
        self.__setstate__(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(
            {k: read_only(v) if isinstance(v, np.ndarray) else v for k, v in state.items()}
        )


def read_only(values: NDArray[Any]) -> NDArray[Any]:
    """`values` that cannot change: a copy, if they or the array that they view can be written."""
    if values.flags.writeable or not values.flags.owndata:
        values = values.copy()
        values.flags.writeable = False
    return values


def _is_plain(value: object) -> TypeGuard[float]:
    """Whether it is one ordinary number, which needs none of NumPy's slower checks."""
    return type(value) in (float, int, np.float64) and -1e18 < value < 1e18  # type: ignore[operator]


def remembering(function: Maker) -> Maker:
    """Keep the latest small results for plain arguments, which an inner loop asks for again.

    The caller gets a copy. An `Array` counts as plain, since it cannot change.
    """
    results: dict[Any, Any] = {}

    @wraps(function)
    def remembered(*arguments: Any, **options: Any) -> Any:
        key: Any = (arguments, *options.items()) if options else arguments
        try:
            found = results.get(key)
        except TypeError:  # A list or an array is no key.
            found = key = None
        if found is not None:
            return found.copy()
        found = function(*arguments, **options)
        if key and type(found) is np.ndarray and found.ndim == 1 and len(found) <= _MOST_REMEMBERED:
            if len(results) >= 64:
                results.clear()
            results[key] = found.copy()
        return found

    return remembered  # type: ignore[return-value]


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
    """The frequencies `f`, with a warning if they look like GHz or MHz; else the `default`."""
    if f is None:
        return np.array(default)
    values = positive("f", f)
    if values.size and c > _FASTEST_SOUND and (low := values.min()) < _LOWEST_LIKELY_RADIO:
        warn(f"f is in hertz, and {low:g} Hz is very low; GHz is {low:g}e9, and MHz is {low:g}e6")
    return values


def degrees(name: str, value: ArrayLike) -> Floats:
    """`value` as an array of angles, with a warning if they look like radians.

    Small angles alone are no sign, since a narrow beam needs them. But a whole number of degrees
    times π/180 is no accident. Three values are looked at, so a long axis costs no more.
    """
    values = finite(name, value)
    size = values.size
    for index in (0, size // 2, -1) if size > 1 else range(size):
        angle = values.item(index)
        meant = math.degrees(angle)
        if 0.5 < abs(meant) < 360.5 and abs(meant - round(meant)) < 1e-12:
            if np.abs(values).max() < math.tau + 1e-9:
                warn(
                    f"{name} is in degrees, but {angle:.6g} looks like {meant:.0f}° in radians:"
                    " convert it with np.degrees"
                )
            break
    return values


def in_hertz(f: float) -> str:
    """Such as "28 GHz"."""
    power = sum(f >= 1000.0**n for n in (1, 2, 3))
    return f"{f / 1000**power:.9g} {('', 'k', 'M', 'G')[power]}Hz"


def warn(message: str) -> None:
    """Warn at the line of the user's program that called the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("nfsweep."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def axis(name: str, values: Floats) -> Floats:
    """`values`, if they are one number or a list of some."""
    if values.ndim > 1 or not values.size:
        raise InputError(
            f"{name} must be a number or a 1-D list of numbers, not of shape {values.shape}"
        )
    return values


def ranges_to_infinity(r: ArrayLike) -> Floats:
    """Positive ranges, of which some may be infinite."""
    if isinstance(r, float) and r > 0:
        return np.array(r)
    try:
        endless = np.isposinf(np.asarray(r))
    except (TypeError, ValueError):  # `positive` says what is wrong
        return positive("r", r)
    return np.where(endless, np.inf, positive("r", np.where(endless, 1, r) if endless.any() else r))


def as_points(name: str, value: ArrayLike) -> Floats:
    """`value` as x, y and z along a last axis."""
    points = finite(name, value)
    if points.shape[-1:] != (3,):
        raise InputError(f"{name} must have the shape (M, 3), not {points.shape}")
    return points
