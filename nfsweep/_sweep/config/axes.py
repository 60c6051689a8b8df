"""The values under `sweep`: one of a key, or the tuple that a list or a range sweeps."""

import keyword
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from nfsweep._errors import InputError
from nfsweep._files.text import UNDECODED
from nfsweep._sweep.config import values
from nfsweep._sweep.config.files import file_text
from nfsweep._sweep.config.keys import Key
from nfsweep._sweep.config.spans import Reader, listed

_WORDS = {"true": True, "false": False, "inf": math.inf, ".inf": math.inf, "-inf": -math.inf}


def read_axis(key: Key, given: Any) -> Any:
    """The values of a key of the table."""
    if key.name == "element":
        given = _each(given, lambda item: file_text(item) if isinstance(item, dict) else item)
    if key.name == "orientation" and isinstance(given, list | tuple) and given:
        is_one = not isinstance(given[0], list | tuple) and len(str(given[0]).split()) < 3
        given = _joined(given) if is_one else _each(given, _joined)
    if not isinstance(given, list | tuple | dict):
        return key.checked(given)
    found = _listed(given, key.read)
    for extreme in (found[0], found[-1]):
        key.checked(extreme)
    return found


def read_own_axis(name: str, given: Any) -> tuple[Any, str]:
    """The values of a user's key, and their unit. Numbers are whole only if all are typed so."""
    if not name.isidentifier() or keyword.iskeyword(name) or name.startswith("_"):
        raise InputError("cannot be an argument's name; use letters, digits and _")
    units: set[str] = set()

    def read(value: Any) -> Any:
        text = str(value).strip()
        if text.lower() in _WORDS:
            return _WORDS[text.lower()]
        if not isinstance(value, str | int | float) or value != value or UNDECODED in text:
            raise InputError(f"{values.shown(value)} is neither a number nor a word")
        if text.lstrip("+-").isdecimal() and len(text) < 19:
            return int(text)
        try:
            number, unit = values.any_quantity(value)
        except InputError:
            if not text or not text.strip("+-−.,:0123456789 "):  # 1,5 or 0:10:60
                values.number(text)
            return text
        units.add(unit)
        return number

    swept = isinstance(given, list | tuple | dict)
    found = _listed(given, read) if swept else (read(given),)
    if len(units - {""}) > 1:
        raise InputError(f"has values in {' and in '.join(sorted(units - {''}))}; use one unit")
    if not any(isinstance(value, str | bool) for value in found):
        whole = _typed_whole(given) and all(float(value).is_integer() for value in found)
        found = tuple(map(int if whole else float, found))
    return found if swept else found[0], max(units, default="")


def _listed(given: object, read: Reader) -> tuple[Any, ...]:
    found = listed(given, read)
    if not found:
        raise InputError("the list is empty; give at least one value")
    return found


def _each(given: Any, change: Reader) -> Any:
    return [change(item) for item in given] if isinstance(given, list | tuple) else change(given)


def _joined(angles: Any) -> Any:
    return " ".join(map(str, angles)) if isinstance(angles, list | tuple) else angles


def _typed_whole(given: Any) -> bool:
    if isinstance(given, Mapping):
        given = [value for key, value in given.items() if str(key).lower() != "scale"]
    if isinstance(given, list | tuple):
        return all(map(_typed_whole, given))
    with suppress(ValueError):
        return isinstance(int(str(given)), int)
    return False
