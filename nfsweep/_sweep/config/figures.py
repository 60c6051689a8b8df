"""The `figures` of a config: which measures the report draws together, and against what."""

import re
from typing import Any

from nfsweep._errors import InputError
from nfsweep._sweep.config.spans import known_keys, option
from nfsweep._sweep.config.values import shown

MAX_FIGURES = 20


def names(given: object) -> tuple[str, ...]:
    """One name of a function or a variable, or a list of some, each once."""
    items = given if isinstance(given, list | tuple) else [given]
    for item in items:
        if not (isinstance(item, str) and item.strip().isidentifier()):
            raise InputError(f"{shown(item)} is not a name; write several as [a, b]")
    return tuple(dict.fromkeys(str(item).strip() for item in items))


def text(given: object) -> str:
    """A short label."""
    if not isinstance(given, str | int) or not str(given).isprintable() or len(str(given)) > 80:
        raise InputError(f"{shown(given)} is not one line of up to 80 letters")
    return str(given)


def one_name(given: object) -> str:
    if isinstance(given, list | tuple):
        raise InputError("takes one name, not a list")
    return names(given)[0]


def _statistic(given: object) -> str:
    text = str(given).strip().lower()
    is_percentile = re.fullmatch(r"p\d{1,3}(\.\d+)?", text) and float(text[1:]) <= 100
    if not is_percentile and text not in ("mean", "root", "db", "median"):
        raise InputError(
            f"{shown(given)} is not mean, root, dB, median, or a percentile such as p5"
        )
    return text


_PARTS = {
    "y": names,
    "x": one_name,
    "by": one_name,
    "kind": option("line", "cdf", "map"),
    "mark": names,
    "show": _statistic,
    "scale": option("linear", "log"),
    "label": text,
    "xlabel": text,
}


def read_figures(given: object) -> tuple[dict[str, Any], ...]:
    figures = []
    for item in given if isinstance(given, list | tuple) else [given]:
        parts = known_keys(item, _PARTS, {})
        if not parts.get("y"):
            raise InputError("each figure needs `y`: the measures to draw")
        for part, value in parts.items():
            try:
                parts[part] = _PARTS[part](value)
            except InputError as error:
                raise InputError(f"{part}: {error}") from None
        if parts.get("kind") == "cdf" and (idle := parts.keys() & {"x", "mark"}):
            raise InputError(f"{min(idle)}: a `cdf` has the values of `y` along its x axis")
        if "by" in parts and parts["by"] == parts.get("x"):
            raise InputError("`x` and `by` must be two different keys")
        figures.append(parts)
    if len(figures) > MAX_FIGURES:
        raise InputError(f"{len(figures):,} figures is past the limit of {MAX_FIGURES}")
    return tuple(figures)
