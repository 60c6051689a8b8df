"""The values of one key: a single one, or those that a list, a range or labels sweep."""

import keyword
import math
import re
from collections.abc import Iterator, Mapping, MappingView
from contextlib import suppress
from functools import partial
from itertools import islice
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from nfsweep._arrays.elements import as_element
from nfsweep._arrays.geometry import Array
from nfsweep._errors import InputError, about
from nfsweep._files.text import UNDECODED
from nfsweep._sweep.config import values
from nfsweep._sweep.config.files import file_text
from nfsweep._sweep.config.keys import Key, is_file
from nfsweep._sweep.config.objects import Named, Own, labels_of, name_of
from nfsweep._sweep.config.spans import MAX_VALUES, Reader, listed
from nfsweep._sweep.config.yaml_text import Unquoted

_WORDS = {"true": True, "false": False, "inf": math.inf, ".inf": math.inf, "-inf": -math.inf}
_OF_RANGES = re.compile(r" *(start|stop|step|num) *($|[:=])", re.IGNORECASE)
_LABELLED = "write them with labels, as in {first: …, second: …}"


class Axis(NamedTuple):
    shown: Any
    """A number or a text; or a tuple of those, which is a dimension of the results."""
    objects: tuple[Any, ...] | None = None
    """What functions get, where that is not what is shown."""
    unit: str = ""


def read_axis(key: Key, given: Any, own: Own) -> Axis:
    """The values of a key of the table."""
    if _has_labels(given) and not (key.name == "element" and _is_file_entry(given)):
        if not (key.choices or key.name == "orientation"):
            with about("labels for its values belong under `scenarios`, and as a range"):
                _listed([dict(given)], key.read)
        return Axis(_labels(given), tuple(read_value(key, item, own) for item in given.values()))
    items = None if _is_one(key, given) else _items(given)
    if items is None:
        found = read_value(key, given, own)
        return Axis(str(found), (found,)) if callable(found) else Axis(found)
    if key.takes_functions and not all(_has_own_name(item, own) for item in items):
        found = tuple(read_value(key, item, own) for item in items)
        return Axis(labels_of(items), found)
    found = _listed([_as_text(key, item, own) for item in items], key.read)
    for extreme in (found[0], found[-1]):
        key.checked(extreme)
    return Axis(found)


def read_value(key: Key, given: Any, own: Own) -> Any:
    """One value of a key of the table."""
    if key.takes_functions and not _has_own_name(given, own):
        return Named.of(given) if callable(given) else Named.of(partial(_same, given), "given")
    return key.checked(_as_text(key, given, own))


def read_own_axis(name: str, given: Any, own: Own) -> Axis:
    """The values of a user's key. Numbers are whole only if all are typed so."""
    check_own_name(name)
    if _has_labels(given):
        return Axis(_labels(given), tuple(_untouched(item, own) for item in given.values()))
    items = _items(given)
    plain = [_plain(item, own) for item in ([given] if items is None else items)]
    if not all(map(_is_plain, plain)):
        objects = [
            _untouched(item, own) for item in _spelled_out([given] if items is None else items)
        ]
        return Axis(labels_of(objects)[0 if items is None else slice(None)], tuple(objects))
    units: set[str] = set()
    read = partial(_read_own, units=units)
    found = (read(plain[0]),) if items is None else _listed(plain, read)
    _refuse_twins([item for item in plain if not isinstance(item, dict)], read)
    if len(units - {""}) > 1:
        raise InputError(f"has values in {' and in '.join(sorted(units - {''}))}; use one unit")
    if not any(isinstance(value, str | bool) for value in found):
        whole = _typed_whole(plain) and all(float(value).is_integer() for value in found)
        found = tuple(map(int if whole else float, found))
    objects = [Named.of(own.functions[x], x) if x in own.functions else x for x in found]
    has_functions, unit = any(map(callable, objects)), max(units, default="")
    return Axis(found[0] if items is None else found, (*objects,) if has_functions else None, unit)


def read_own_value(name: str, given: Any, own: Own) -> Axis:
    """One value of a user's key, in a scenario. There a list is one value too."""
    if not is_swept(given):
        return read_own_axis(name, given, own)
    check_own_name(name)
    value = _untouched(given, own)
    return Axis(labels_of([value])[0], (value,))


def is_swept(given: Any) -> bool:
    return isinstance(given, Mapping) or _items(given) is not None


def check_own_name(name: str) -> None:
    if not name.isidentifier() or keyword.iskeyword(name) or name.startswith("_"):
        raise InputError("cannot be an argument's name; use letters, digits and _")


def functions_in(given: Any, depth: int = 3) -> Iterator[Any]:
    """Those among the values of keys, or of scenarios."""
    if callable(given):
        yield given
    elif depth and isinstance(given, Mapping | list | tuple | set):
        for item in given.values() if isinstance(given, Mapping) else given:
            yield from functions_in(item, depth - 1)


def _same(value: Any, /) -> Any:
    return value


def _is_range(given: Any) -> bool:
    return isinstance(given, Mapping) and any(_OF_RANGES.match(str(key)) for key in given)


def _is_file_entry(given: Any) -> bool:
    return isinstance(given, Mapping) and any(str(k).strip().lower() == "file" for k in given)


def _has_labels(given: Any) -> bool:
    return isinstance(given, Mapping) and not (_is_range(given) or hasattr(given, "dims"))


def _labels(given: Mapping[Any, Any]) -> tuple[Any, ...]:
    """Numbers, if all are."""
    if not 0 < len(given) <= MAX_VALUES:
        raise InputError(f"give from 1 to {MAX_VALUES:,} values")
    if all(isinstance(label, int | float | np.number) and label == label for label in given):
        return tuple(np.array([*given]).tolist())
    return tuple(map(str, given)) if all(map(_is_label, given)) else labels_of(given)


def _is_label(text: Any) -> bool:
    return isinstance(text, str) and text.isprintable()


def _items(given: Any) -> list[Any] | None:
    """What a loop over `given` would get; None if it is one value."""
    if _is_range(given):
        return [dict(given)]
    is_listed = isinstance(given, list | tuple | range | set | frozenset | Iterator | MappingView)
    if is_listed and not hasattr(given, "_fields") and not hasattr(given, "read"):
        return list(islice(given, 2 * MAX_VALUES + 1))
    if isinstance(given, np.ndarray) and given.ndim > 1:
        return list(given)
    if hasattr(given, "__array__") and getattr(given, "ndim", 0) == 1:
        return given.__array__().tolist()
    return None


def _is_one(key: Key, given: Any) -> bool:
    """Whether a list or a mapping is one value of this key."""
    if key.name == "orientation" and (items := _items(given)):
        return _items(items[0]) is None and len(str(items[0]).split()) < 3
    is_weights = key.name == "codeword" and getattr(given, "ndim", 0) == 1
    return _is_file_entry(given) or (is_weights and given.dtype.kind in "biufc")


def _as_text(key: Key, item: Any, own: Own) -> Any:
    if key.name == "element" and isinstance(item, Mapping):
        return file_text({name: own.plain(value) for name, value in item.items()})
    if key.name == "element" and (each := _items(item)):  # a pattern for each element
        if all(isinstance(x, Mapping | PathLike) or (type(x) is str and is_file(x)) for x in each):
            return " | ".join(_as_text(key, x, own) for x in each)
        return own.plain(as_element(each))
    if key.name == "orientation" and (angles := _items(item)):
        return " ".join(map(str, angles))
    return _plain(item, own)


def _plain(item: Any, own: Own) -> Any:
    if _is_range(item):
        return {name: own.plain(value) for name, value in item.items()}
    return name_of(item) if callable(item) and _has_own_name(item, own) else own.plain(item)


def _has_own_name(item: Any, own: Own) -> bool:
    """Whether a text can stand for an array or a codeword."""
    if callable(item):
        return own.functions.get(name_of(item)) is item
    return not isinstance(item, Array) and getattr(item, "ndim", 0) == 0


def _is_plain(item: Any) -> bool:
    return _is_range(item) or (type(item) in (str, Unquoted, int, float, bool) and item == item)


def _listed(items: list[Any], read: Reader) -> tuple[Any, ...]:
    if not (found := listed(items, read)):
        raise InputError("the list is empty; give at least one value")
    return found


def _read_own(value: Any, units: set[str]) -> Any:
    text = str(value).strip()
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if not isinstance(value, str | int | float) or UNDECODED in text:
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


def _refuse_twins(items: list[Any], read: Reader) -> None:
    """Two different items must not be read as one value."""
    first: dict[Any, Any] = {}
    for item in items:
        is_number = type(item) is Unquoted and re.fullmatch(r"-?(0|[1-9]\d*)(\.\d*)?", item)
        meant = (float(item) if is_number else item), type(item) is bool
        if first.setdefault(value := read(item), (meant, item))[0] != meant:
            shown = " and ".join(map(values.shown, (first[value][1], item)))
            raise InputError(
                f"{shown} would both be read as {values.shown(value)}; to keep them as they are, "
                + _LABELLED
            )


def _spelled_out(items: list[Any]) -> list[Any]:
    """With the values of each range in its place."""
    if len(items) > MAX_VALUES:
        raise InputError(f"the number of values is past the limit of {MAX_VALUES:,}")
    found: list[Any] = []
    for item in items:
        found += read_own_axis("range", item, Own()).shown if _is_range(item) else [item]
    return found


def _untouched(given: Any, own: Own) -> Any:
    """Python's value as it is. In YAML, a bare word may be a number or name a function."""
    if type(given) is Unquoted:
        text = str(given).strip()
        if text in own.functions:
            return own.functions[text]
        if re.fullmatch(r"[-+\d.e]*\dj", text):
            with suppress(ValueError):
                return complex(text)
        with suppress(InputError):
            return text if re.match(r"0\d", text) else _read_own(text, set())
        return text
    if type(given) is list and _is_yaml(given):
        return tuple(_untouched(item, own) for item in given)
    if type(given) is dict and _is_yaml(given):
        return {name: _untouched(item, own) for name, item in given.items()}
    return given


def _is_yaml(given: Any, depth: int = 8) -> bool:
    if type(given) in (list, dict) and depth:
        items = given.values() if type(given) is dict else given
        return any(_is_yaml(item, depth - 1) for item in items)
    return type(given) is Unquoted


def _typed_whole(given: Any) -> bool:
    if isinstance(given, Mapping):
        given = [value for key, value in given.items() if str(key).lower() != "scale"]
    if isinstance(given, list | tuple):
        return all(map(_typed_whole, given))
    with suppress(ValueError):
        return isinstance(int(str(given)), int)
    return False
