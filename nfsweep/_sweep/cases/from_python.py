"""A sweep from Python's values: functions, NumPy arrays and paths, where a config has text."""

import os
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from nfsweep._errors import InputError, about
from nfsweep._physics.antennas.elements import Element, as_element
from nfsweep._sweep.cases.loading import Own, checked_sweep
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.code.loading import unwrapped
from nfsweep._sweep.config.keys import is_file
from nfsweep._sweep.config.model import merged, parse_config
from nfsweep._sweep.config.yaml_text import read_yaml


def sweep_of(config: Mapping[str, Any] | str | os.PathLike[str], keys: Mapping[str, Any]) -> Sweep:
    """`config` is the keys under `sweep`, or a file. `keys` are top-level ones."""
    own = Own()
    keys = dict(keys)
    if isinstance(keys.get("measure"), Mapping):  # which can name a lambda
        keys["measure"] = [_noted(f, own, name) for name, f in keys["measure"].items()]
    if not isinstance(keys.get("code"), str | os.PathLike | None):
        code = keys.pop("code")
        code = [code] if callable(code) else code
        for name, function in (
            code.items() if isinstance(code, Mapping) else ((None, f) for f in code)
        ):
            _noted(function, own, name)
    if "grid" in keys and keys["grid"] is None:
        raise InputError('grid: give "none" to skip the field, or leave it out for the default')
    keys = _plain(keys, own)
    if isinstance(config, Mapping):
        if "sweep" in keys:
            raise InputError("the first argument is what a config has under `sweep`; give it once")
        tree = {"sweep": _plain(config, own), **keys}
        return checked_sweep(parse_config(tree), Path(), own)
    if not isinstance(config, str | os.PathLike):
        raise InputError(
            f"give the keys to sweep as a dict, or a config's path, not {config!r:.60}"
        )
    path = Path(config)
    tree = merged(read_yaml(path), keys)
    with about(path):
        return checked_sweep(parse_config(tree), path.parent, own)


def _plain(value: Any, own: Own) -> Any:
    """`value` as YAML could hold it. Functions and elements go to `own`, and leave names."""
    if isinstance(value, Mapping):
        return {key: _plain(item, own) for key, item in value.items()}
    if hasattr(value, "__array__"):
        value = value.__array__().tolist()
    if isinstance(value, list | tuple | range | set):
        return [_plain(item, own) for item in value]
    if isinstance(value, Element):
        return _element_name(value, own)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return _noted(value, own) if callable(value) else value


def _element_name(element: Element, own: Own) -> str:
    """A table from `read_element` counts as its file, and the second from that file as `; 2`."""
    with suppress(InputError):
        if as_element(element.name) == element:
            return element.name
    name = element.name if is_file(element.name) else f"./{element.name}"
    names = (name if number == 1 else f"{name}; {number}" for number in count(1))
    return next(each for each in names if own.elements.setdefault(each, element) is element)


def _noted(function: Any, own: Own, name: str | None = None) -> str:
    if not callable(function):
        raise InputError(f"{function!r:.60} is not a function")
    name = (
        name or getattr(function, "__name__", None) or getattr(unwrapped(function), "__name__", "")
    )
    if not str(name).isidentifier():
        raise InputError(
            f"{function!r:.60} has no name to store its results under; define it with `def`, or "
            'name it as in measure={"loss": ...}'
        )
    if own.functions.setdefault(name, function) is not function:
        raise InputError(f"two different functions are called `{name}`; rename one")
    return name
