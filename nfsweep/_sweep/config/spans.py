"""Lists and ranges of values in a config."""

import difflib
import math
import re
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from typing import Any

from nfsweep._errors import InputError
from nfsweep._sweep.config.values import shown, whole

MAX_VALUES = 100_000
Reader = Callable[[Any], Any]


def known_keys(
    given: object, keys: Collection[str], elsewhere: Mapping[str, str]
) -> dict[str, Any]:
    """`given` with its keys spelled as in `keys`, and without those that are left empty."""
    if not isinstance(given, Mapping):
        raise InputError(f"needs the keys {', '.join(keys)} under it, not {shown(given)}")
    spelling = {key.lower(): key for key in keys}
    found: dict[str, Any] = {}
    for key, value in given.items():
        lower = str(key).strip().lower()
        if lower not in spelling:
            raise InputError(unknown_key(key, keys, elsewhere))
        if spelling[lower] in found:
            raise InputError(f"`{spelling[lower]}` is given twice; keep one")
        found[spelling[lower]] = value
    return {key: value for key, value in found.items() if value is not None}


def unknown_key(key: object, keys: Collection[str], elsewhere: Mapping[str, str]) -> str:
    """The refusal of a key, with the nearest of `keys` or the place where it belongs."""
    lower, spelling = str(key).strip().lower(), {name.lower(): name for name in keys}
    close = difflib.get_close_matches(lower[:60], [*spelling, *elsewhere], 1, 0.5)
    if ":" in lower or "=" in lower:
        cure = "write `key: value`, with a colon and a space"
    elif not close:
        cure = f"the keys are {', '.join(keys)}"
    elif close[0] in spelling:
        cure = f"did you mean `{spelling[close[0]]}`?"
    else:
        cure = elsewhere[close[0]]
    return f"unknown key {shown(key)}; {cure}"


def option(*options: str) -> Callable[[object], str]:
    """A reader of one of `options`, in any letter case."""

    def read(value: object) -> str:
        text = str(value).strip().lower()
        if text not in options:
            raise InputError(f"{shown(value)} is not one of {', '.join(options)}")
        return text

    return read


def within(read: Reader, low: float, high: float) -> Reader:
    """`read`, for values from `low` to `high`."""

    def bounded(value: object) -> Any:
        found = read(value)
        if not low <= found <= high:
            sign = "not positive" if found <= 0 < low else "past the limits"
            raise InputError(f"{shown(value)} is {sign}; give a value from {low:,} to {high:,}")
        return found

    return bounded


def span(given: object, read: Reader, most: int, **defaults: Any) -> dict[str, Any]:
    """A range as its `start`, `stop`, `num` and `scale`. A `step` becomes a `num`."""
    keys = known_keys(given, ["start", "stop", "step", "num", "scale"], {})
    if "step" in keys and "num" in keys:
        raise InputError("a range takes `step` or `num`, not both")
    typed = [str(keys[key]).strip().lower() for key in ("start", "stop", "step") if key in keys]
    units = [match[0] for text in typed if (match := re.search(r"rad\w*$|[cmk]m$", text))]
    if units and (bare := [text for text in typed if re.fullmatch(r"[^a-z°]*[1-9][\d.]*", text)]):
        raise InputError(f"{bare[0][:60]} has no unit, beside a value in {units[0]}; give it one")
    keys = defaults | keys
    if not {"start", "stop"} <= keys.keys() or not {"step", "num"} & keys.keys():
        raise InputError("a range needs `start`, `stop`, and `step` or `num`")
    start, stop = read(keys["start"]), read(keys["stop"])
    scale = option("linear", "log")(keys.get("scale", "linear"))
    if "step" in keys:
        if scale == "log":
            raise InputError("`scale: log` takes `num`, not `step`")
        start, stop, num = _stepped(start, stop, read(keys["step"]))
    else:
        num = whole(keys["num"])
    if not 1 <= num <= most:
        cure = "is empty" if num < 1 else f"is past the limit of {most:,}"
        raise InputError(f"a range of {float(min(num, 1e300)):,.9g} values {cure}")
    if isinstance(start, str) or isinstance(stop, str):  # multiples of R and Z: checked by array
        return {"start": start, "stop": stop, "num": num, "scale": scale}
    if start > stop or (start == stop and num > 1):
        raise InputError(f"the range from {start:g} to {stop:g} is empty; stop must exceed start")
    if scale == "log" and start <= 0:
        raise InputError(f"`scale: log` needs a positive start, not {start:g}")
    return {"start": start, "stop": stop, "num": num, "scale": scale}


def points(start: float, stop: float, num: int, scale: str) -> list[float]:
    """The values of a range as a person would type them: 0.3, not 0.30000000000000004."""
    if num == 1:
        return [start]
    if scale == "log":
        return [float(f"{start * (stop / start) ** (i / (num - 1)):.12g}") for i in range(num)]
    (a, b), (c, d) = _exact(start).as_integer_ratio(), _exact(stop).as_integer_ratio()
    return [(a * d * (num - 1 - i) + c * b * i) / (b * d * (num - 1)) for i in range(num)]


def listed(given: object, read: Reader, most: int = MAX_VALUES) -> tuple[Any, ...]:
    """A value, a range, or a list of either, in ascending order and each value once."""
    items = given if isinstance(given, list | tuple) else [given]
    if any(item is None or isinstance(item, list | tuple) for item in items):
        raise InputError("the list holds an empty entry or another list; write [1, 2] or [none, 2]")
    ranges = [span(item, read, most) for item in items if isinstance(item, dict)]
    if any(isinstance(limits["start"], str) for limits in ranges):
        raise InputError("a range needs numbers; write a list such as [a, b]")
    # Ranges may overlap, but not so often that spelling them out would take long.
    too_many = InputError(f"the number of values is past the limit of {most:,}")
    if sum(limits["num"] for limits in ranges) > 2 * most or len(items) > 2 * most:
        raise too_many
    values = {read(item) for item in items if not isinstance(item, dict)}
    values.update(read(value) for limits in ranges for value in points(**limits))
    if len(values) > most:
        raise too_many
    return tuple(sorted(values, key=lambda value: (isinstance(value, str), value)))


def nearest(name: str, known: Collection[str]) -> str:
    """The end of a refusal of `name`: the known name that is most like it, or else all."""
    spelling = {other.lower(): other for other in known}
    if close := difflib.get_close_matches(name.lower()[:60], spelling, 1, 0.5):
        return f"did you mean `{spelling[close[0]]}`?"
    return f"the names are {', '.join(sorted(known)[:40])}" if known else "there is none"


def _exact(value: float) -> Fraction:
    return Fraction(repr(value))


def _stepped(start: Any, stop: Any, step: Any) -> tuple[float, float, int]:
    if any(isinstance(value, str) for value in (start, stop, step)):
        raise InputError("`step` needs plain numbers for start, stop and step; or give `num`")
    if step == 0 or (stop - start) * step < 0:
        raise InputError(f"the range from {start:g} to {stop:g} in steps of {step:g} is empty")
    # The slack keeps the end of a range whose step was rounded, as one in radians is.
    steps = math.floor((_exact(stop) - _exact(start)) / _exact(step) + Fraction(1, 10**9))
    end = float(_exact(start) + steps * _exact(step))
    if abs(end - stop) <= 1e-9 * abs(step):
        end = stop
    return min(start, end), max(start, end), steps + 1
