"""What hardware does to a codeword: amplitude tapers, and phases of a few bits."""

from __future__ import annotations

import math
import warnings
from functools import lru_cache
from typing import Any

import numpy as np

from nfsweep._arrays.geometry import Array
from nfsweep._checks import Floats, count, finite
from nfsweep._errors import InputError
from nfsweep._sums.layouts import axes_of

MAX_BITS = 32
UNTAPERED = 13
"""Decibels by which a line's sidelobes lie below its beam with no taper."""


def taper(array: Array, name: str | tuple[Any, ...]) -> Floats:
    """Amplitudes that lower the sidelobes. Multiply a codeword by them.

    Parameters
    ----------
    array : Array
        A straight line or a full flat panel, placed or not. A panel takes the product of a window
        along each side. On an uneven line the window is interpolated at the positions.
    name : str or tuple
        A symmetric window of SciPy, and then its parameters: "hann", "chebwin 40" (dB),
        "taylor 5 40" (n̄ and dB) or "kaiser 6". SciPy's form ("kaiser", 6) works too.

    Returns
    -------
    ndarray, shape (size,)
        The real amplitudes.

    Examples
    --------
    >>> nf.taper(nf.ula(5, 28e9), "hann")
    array([0. , 0.5, 1. , 0.5, 0. ])
    """
    spelled = " ".join(map(str, name)) if isinstance(name, tuple) else name
    return taper_values(array, check_taper(spelled))


def quantise(w: Any, bits: float) -> Any:
    """Round each phase to the nearest that a phase shifter can set.

    The phases become multiples of 360°/2^bits. A tie goes up.

    Parameters
    ----------
    w : array_like
        Complex weights of any shape.
    bits : int
        The bits of the phase shifter. Infinity leaves the phases as they are.

    Returns
    -------
    ndarray or DataArray
        It has the shape, the labels and the magnitudes of `w`.

    Examples
    --------
    >>> np.angle(nf.quantise(np.exp(1j * np.radians([10, 50, -100])), 2), deg=True)
    array([  0.,  90., -90.])
    """
    values = finite("w", w, complex)
    if not (isinstance(bits, float) and bits == math.inf):
        step = math.tau / 2 ** count("bits", bits, 1, MAX_BITS)
        # Steering at 30° puts every phase on a tie. Left to rounding errors, ties would dither.
        level = np.floor((np.angle(values) + 1e-10) / step + 0.5)
        values = np.abs(values) * np.exp(1j * step * level)
    return w.copy(data=values) if hasattr(w, "dims") else values


def check_taper(name: str) -> str:
    """`name` in its one spelling, if SciPy has such a window."""
    if not isinstance(name, str):
        raise InputError(f'taper must be a name such as "hann" or "chebwin 40", not {name!r}')
    words = name.lower().translate(str.maketrans("(),", "   ")).split()
    if words == ["none"]:
        return "none"
    try:
        kind, numbers = words[0], [float(word) for word in words[1:]]
        if kind in ("taylor", "taylorwin") and numbers:
            numbers = _taylor_numbers(*numbers)
        spelled = " ".join([kind, *(f"{value:.12g}" for value in numbers)])
        _window(spelled, 16)
    except InputError:
        raise
    except (ValueError, TypeError, IndexError, ArithmeticError):
        raise InputError(
            f"taper {name[:60]!r} is not one of SciPy's windows with its parameters; "
            'try "none", "hann", "hamming", "taylor", "chebwin 40" or "kaiser 6"'
        ) from None
    return spelled


def _taylor_numbers(count: float, *rest: float) -> list[float]:
    """n̄ and the level, which MATLAB gives as negative. A level in the place of n̄ is refused."""
    has_no_level = not rest or abs(rest[0]) < UNTAPERED
    if UNTAPERED < abs(count) < 200 and (count < 0 or has_no_level):
        raise InputError(
            "the first number of the taper taylor is n̄, its count of level sidelobes, not dB:"
            f' for sidelobes at -{abs(count):g} dB write "taylor 5 {abs(count):g}"'
        )
    return [count, *map(abs, rest)]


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
        values = _by_places(array, name)
    if not np.abs(values).max() > 1e-12:
        raise InputError(f"taper {name!r} turns off all {size} elements; use another, or more")
    return values


def _by_places(array: Array, name: str) -> Floats:
    """Along a straight line, or along both sides of a full flat panel, however they are turned."""
    places, offsets = axes_of(array)[0], array.positions - array.positions.mean(axis=0)
    lines = [offsets[places[:, 0]], offsets[places[0]]] if places.ndim == 2 else [offsets]
    windows = []
    for line in lines:
        line = line - line[0]
        way = line[np.linalg.norm(line, axis=1).argmax()]
        if np.abs(np.cross(line, way)).max() > 1e-9 * (way @ way):
            raise InputError(
                f"taper {name!r} needs a ula, a upa, or elements that form one straight line or one"
                f" full flat panel, row by row, and this {array.kind} array does not; give your own"
                " amplitudes in the weights, such as np.concatenate of the tapers of its parts"
            )
        along = line @ way
        knots = np.linspace(along.min(), along.max(), len(np.unique(along)))
        windows.append(np.interp(along, knots, _window(name, len(knots))))
    return np.outer(*windows).ravel() if len(windows) == 2 else windows[0]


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
