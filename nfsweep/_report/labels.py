"""How keys and cases are named, and which of too many are shown."""

import math
import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._sweep.config.keys import KEYS, SCENARIO

BARE = "·"
"""A key whose values speak for themselves, such as the names of variables."""
Units = Mapping[str, str]
"""Those of the user's own keys."""
_NONE: Units = {}


def unit(name: str) -> str:
    """A stored `units` attribute, as it is printed."""
    return {"degree": "°", "degrees": "°", "1": ""}.get(name, name)


def with_unit(name: str, units: str) -> str:
    return f"{name} ({unit(units)})" if unit(units) else name


def quantity(value: float, units: str) -> str:
    return f"{value:.5g} {unit(units)}".rstrip().replace(" °", "°")


def heading(key: str, units: Units = _NONE) -> str:
    symbol, _, own = _about(key, units)
    return with_unit(symbol, own)


def axis_label(key: str, units: Units = _NONE) -> str:
    return with_unit(*_about(key, units)[1:])


def of_variable(variable: Any, *, with_units: bool = True) -> str:
    """A stored variable's name, as people read it."""
    name = str(variable.attrs.get("long_name") or variable.name)
    is_prose = name != variable.name
    name = re.sub("^[a-z]", lambda first: first[0].upper(), name) if is_prose else spaced(name)
    return with_unit(name, variable.attrs.get("units", "") if with_units else "")


def spaced(name: str) -> str:
    """A variable's name as words."""
    return name.replace("_", " ")


def inert(text: str) -> str:
    """Matplotlib would take what stands between two $ for a formula."""
    return text.replace("$", r"\$")


def scaled(key: str, value: Any) -> Any:
    """`value` in the unit of the key's heading."""
    return value / 1e9 if key == "f" else value


def bare(key: str, value: Any, digits: int = 7) -> str:
    """A value under its heading."""
    if isinstance(value, str | bool | np.bool_):
        return str(value)
    digits = max(digits, 7 * (abs(scaled(key, value)) >= 1000))
    return f"{scaled(key, value):.{digits}g}".replace("-", "−").replace("inf", "∞")


def valued(key: str, value: Any, units: Units = _NONE) -> str:
    """A value with its unit."""
    return f"{bare(key, value)} {_about(key, units)[2]}".rstrip().replace(" °", "°")


def case_label(case: Mapping[str, Any], units: Units = _NONE) -> str:
    """Such as "N = 128, f = 28 GHz, θ = 20°"."""

    def named(key: str, value: Any) -> str:
        if key in ("model", "codeword", "array", SCENARIO, BARE) and isinstance(value, str):
            return spaced(value) if key == BARE else value  # These speak for themselves.
        return f"{_about(key, units)[0]} = {valued(key, value, units)}"

    return ", ".join(named(key, value) for key, value in case.items())


def wrapped_case(case: Mapping[str, Any], width: int, units: Units = _NONE) -> str:
    """A case's label for a figure, in lines that break between its keys."""
    parts = [case_label({key: value}, units).replace(" ", "\xa0") for key, value in case.items()]
    return inert(textwrap.fill(", ".join(parts), width, break_long_words=False))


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


def _about(name: str, units: Units) -> tuple[str, str, str]:
    """A key's symbol, what an axis calls it, and its unit."""
    if name not in KEYS or name in units:
        title = {BARE: "", "r_index": "Position in the range grid"}.get(name, name)
        return name, title, unit(units.get(name, ""))
    key = KEYS[name]
    return key.symbol or name, key.title or name.capitalize(), key.shown_in or unit(key.units)
