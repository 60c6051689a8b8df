"""The sections `sweep` and `scenarios`: every key with its values."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from nfsweep._errors import InputError, about
from nfsweep._sweep.config.axes import (
    Axis,
    is_swept,
    read_axis,
    read_own_axis,
    read_own_value,
    read_value,
)
from nfsweep._sweep.config.keys import ALWAYS_DIMENSIONS, KEYS, SCENARIO
from nfsweep._sweep.config.objects import Own, labels_of
from nfsweep._sweep.config.spans import MAX_VALUES, known_keys

MAX_CASES = 2_000_000
_MAX_OWN_KEYS = 32
_SPELLING = {name.lower(): name for name in KEYS}


class Absent:
    """The value of a user's key in a scenario that leaves it out."""


@dataclass
class Keys:
    """Fills the fields of a `Config` that have these names."""

    sweep: dict[str, Any] = field(default_factory=dict)
    scenarios: dict[str, dict[str, Any]] = field(default_factory=dict)
    objects: dict[str, tuple[Any, ...]] = field(default_factory=dict)
    shadowed: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    given: list[str] = field(default_factory=list)


def read_keys(tree: Mapping[str, Any], own: Own, homes: Mapping[str, str]) -> Keys:
    """`homes` says where each misplaced key belongs."""
    with about("sweep"):
        given = _spelled(tree["sweep"], own, homes)
        coupling = tree.get("coupling")
        if coupling is not None and given.setdefault("coupling", coupling) != coupling:
            raise InputError("`coupling` is given twice; keep one")
    with about("scenarios"):
        rows = _rows(tree.get("scenarios") or {}, own, homes)
    together = dict.fromkeys(name for row in rows.values() for name in row)
    if len({*given, *together} - KEYS.keys()) > _MAX_OWN_KEYS:
        raise InputError(f"sweep: more than {_MAX_OWN_KEYS} keys of your own is past the limit")
    if rows and SCENARIO in {*given, *together}:
        raise InputError(f"scenarios: their dimension is `{SCENARIO}`, so rename that key")
    keys, faults = Keys(scenarios={label: {} for label in rows}), []
    for name in given | together:
        try:
            if name in together:
                _add_to_scenarios(keys, name, rows, given, own)
            else:
                axis = _read(keys, name, [given[name]], own, read_axis, read_own_axis)[0]
                keys.sweep[name] = axis.shown
                keys.objects |= {name: axis.objects} if axis.objects else {}
        except InputError as error:
            faults.append(f"{'scenarios' if name in together else 'sweep'}.{name[:60]}: {error}")
        keys.given.append(name)
        sizes = (len(values) for values in keys.sweep.values() if isinstance(values, tuple))
        if (cases := math.prod(sizes) * max(len(rows), 1)) > MAX_CASES:
            raise InputError(
                f"sweep: {cases:,} cases or more is past the limit of {MAX_CASES:,}; split it"
            )
    if faults:
        raise InputError("\n  ".join(faults[:8]))
    defaults = {name: None if name in together else key.default for name, key in KEYS.items()}
    last = keys.shadowed.keys() & keys.sweep.keys()  # with the user's other keys
    keys.sweep = {name: x for name, x in defaults.items() if name not in last} | keys.sweep
    keys.given += [SCENARIO] * bool(rows)
    return keys


def _spelled(given: object, own: Own, homes: Mapping[str, str]) -> dict[str, Any]:
    """Built-in keys in their own spelling, and then the user's.

    `n` is the user's if a function asks for it in that spelling. Else it means `N`.
    """
    items = given.items() if isinstance(given, Mapping) else ()
    names = {name for name, _ in items}
    mine = {
        str(name): value
        for name, value in items
        if str(name).isidentifier() and name not in KEYS
        if name.lower() not in _SPELLING
        or own.asked.get(name)
        or (name in own.asked and _SPELLING[name.lower()] in names)
    }
    rest = {name: value for name, value in items if name not in mine} if items else given
    found = known_keys(rest, KEYS, homes) | mine
    order = (name if name in mine else _SPELLING[str(name).strip().lower()] for name, _ in items)
    return {name: found[name] for name in order if name in found}


def _rows(given: object, own: Own, homes: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    if isinstance(given, list | tuple):
        given = {str(number): row for number, row in enumerate(given, 1)}
    if not isinstance(given, Mapping) or len(given) > MAX_VALUES:
        raise InputError(f"needs up to {MAX_VALUES:,} labels, each with its keys under it")
    is_text = all(isinstance(label, str) and label.isprintable() for label in given)
    rows = {}
    for label, row in zip(given if is_text else labels_of(given), given.values(), strict=True):
        with about(label[:60]):
            rows[str(label)] = _spelled({} if row is None else row, own, homes)
    return rows


def _read(
    keys: Keys, name: str, given: Collection[Any], own: Own, ours: Any, mine: Any
) -> list[Axis]:
    """Values that a built-in key cannot have make it the user's, if a function asks for it."""
    if name in KEYS:
        try:
            return [ours(KEYS[name], each, own) for each in given]
        except InputError as error:
            if name not in own.asked or KEYS[name].takes_functions:
                raise
            keys.shadowed[name], refusal = str(error), error
    axes = [mine(name, each, own) for each in given]
    if name in ALWAYS_DIMENSIONS and not any(axis.objects for axis in axes):
        raise refusal  # A mistyped frequency is likelier than another meaning of `f`.
    if len(units := {axis.unit for axis in axes} - {""}) > 1:
        raise InputError(f"has values in {' and in '.join(sorted(units))}; use one unit")
    keys.units |= dict.fromkeys([name] * len(units), max(units, default=""))
    return axes


def _add_to_scenarios(
    keys: Keys, name: str, rows: Mapping[str, Mapping[str, Any]], given: Mapping[str, Any], own: Own
) -> None:
    """A scenario that leaves a key out takes its one value under `sweep`, or its default."""
    if is_swept(given.get(name)):
        raise InputError("is also swept under `sweep`; keep one of the two")
    stated = {
        label: {**given, **row}[name] for label, row in rows.items() if name in {*row, *given}
    }

    def ours(key: Any, value: Any, own: Own) -> Axis:
        found = read_value(key, value, own)
        return Axis(str(found) if callable(found) else found, (found,))

    axes = dict(
        zip(stated, _read(keys, name, stated.values(), own, ours, read_own_value), strict=True)
    )
    is_ours = name in KEYS and name not in keys.shadowed
    otherwise = Axis(KEYS[name].default) if is_ours else Axis(None, (Absent,))
    every = [axes.get(label, otherwise) for label in rows]
    for label, axis in zip(rows, every, strict=True):
        keys.scenarios[label][name] = axis.shown
    keys.objects[name] = tuple(axis.objects[0] if axis.objects else axis.shown for axis in every)
