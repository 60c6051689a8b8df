"""How keys and cases are named, and which of too many are shown."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

# key: (symbol, what an axis calls it, unit)
_KEYS = {
    "N": ("N", "Elements N", ""),
    "f": ("f", "Frequency f", "GHz"),
    "theta": ("θ", "Target angle θ", "°"),
    "focus": ("focus", "Focus", "m"),
    "offset": ("offset", "Offset", "D"),
    "spacing": ("spacing", "Spacing", "λ"),
    "elevation": ("elevation", "Elevation", "°"),
}


def unit(name: str) -> str:
    """A stored `units` attribute, as it is printed."""
    return {"degree": "°", "degrees": "°", "1": ""}.get(name, name)


def with_unit(name: str, units: str) -> str:
    return f"{name} ({unit(units)})" if unit(units) else name


def quantity(value: float, units: str) -> str:
    return f"{value:.5g} {unit(units)}".rstrip().replace(" °", "°")


def heading(key: str) -> str:
    symbol, _, units = _about(key)
    return with_unit(symbol, units)


def axis_label(key: str) -> str:
    return with_unit(*_about(key)[1:])


def scaled(key: str, value: Any) -> Any:
    """`value` in the unit of the key's heading."""
    return value / 1e9 if key == "f" else value


def bare(key: str, value: Any) -> str:
    """A value under its heading."""
    if isinstance(value, str):
        return value
    return "∞" if math.isinf(value) else f"{scaled(key, value):.7g}".replace("-", "−")


def case_label(case: Mapping[str, Any]) -> str:
    """Such as "N = 128, f = 28 GHz, θ = 20°"."""

    def named(key: str, value: Any) -> str:
        if key in ("model", "codeword", "array"):  # their values speak for themselves
            return value
        symbol, _, units = _about(key)
        return f"{symbol} = {bare(key, value)} {units}".rstrip().replace(" °", "°")

    return ", ".join(named(key, value) for key, value in case.items())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def spread(count: int, most: int) -> NDArray[np.intp]:
    """Up to `most` of `count` indices, evenly from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def varied(shape: Sequence[int], most: int) -> NDArray[np.intp]:
    """Up to `most` flat indices into `shape`, which between them span every axis."""
    shuffle = np.random.default_rng(0).permutation
    along = [shuffle(np.linspace(0, size - 1, most).round().astype(np.intp)) for size in shape]
    spanning = np.ravel_multi_index(along, shape) if along else [0]
    return np.sort(list(dict.fromkeys([*spanning, *spread(math.prod(shape), most)]))[:most])


def _about(key: str) -> tuple[str, str, str]:
    return _KEYS.get(key, (key, key.capitalize(), ""))
