"""From a config, in a file or in Python's values, to a sweep that can run."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from nfsweep._errors import InputError, about
from nfsweep._sweep.cases.checks import check_sweep
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.code.loading import load_functions
from nfsweep._sweep.config.axes import functions_in
from nfsweep._sweep.config.keys import KEYS
from nfsweep._sweep.config.model import code_path, merged, parse_config, top_keys
from nfsweep._sweep.config.objects import Own, name_of
from nfsweep._sweep.config.yaml_text import read_yaml
from nfsweep._sweep.quantities.graph import NO_DEFAULT, arguments
from nfsweep._sweep.quantities.inputs import read_inputs

Source = Mapping[str, Any] | str | os.PathLike[str]
_OF_CASES = ("sweep", "scenarios")


def load_sweep(source: Source, keys: Mapping[str, Any] | None = None) -> Sweep:
    """`source` is the keys under `sweep`, or a config's file. `keys` are top-level ones."""
    keys = dict(keys or {})
    if "grid" in keys and keys["grid"] is None:
        raise InputError('grid: give "none" to skip the field, or leave it out for the default')
    if isinstance(source, Mapping):
        if "sweep" in keys:
            raise InputError("the first argument is what a config has under `sweep`; give it once")
        return checked_sweep({"sweep": source, **keys}, Path())
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"give the keys to sweep as a dict, or a config's path, not {source!r:.60}"
        )
    path = Path(source)
    tree = read_yaml(path)
    with about(path):
        return checked_sweep(merged(top_keys(tree), keys), path.parent, tree.get("code"))


def checked_sweep(tree: Mapping[str, Any], folder: Path, file_code: object = None) -> Sweep:
    """The sweep of a config whose files are relative to `folder`, or an error with each fault.

    Functions under `code` join those of `file_code`, which they have replaced in the tree.
    """
    own, tree = Own(), top_keys(tree)
    if not isinstance(tree.get("code"), str | os.PathLike | None):
        with about("code"):
            _add_functions(tree.pop("code"), own)
        tree |= {"code": file_code} if isinstance(file_code, str) else {}
    tree = {key: x if key in _OF_CASES else _plain(key, x, own) for key, x in tree.items()}
    given = {id(f): f for key in _OF_CASES for f in functions_in(tree.get(key))}.values()
    names = Counter(map(name_of, given))
    own.functions = {name_of(f): f for f in given if names[name_of(f)] == 1} | own.functions
    own.functions.pop("", None)
    path = None
    if "code" in tree:
        with about("code"):
            path = (folder / Path(code_path(tree["code"])).expanduser()).absolute()
            own.functions = load_functions(path) | own.functions
    _note_arguments(tree, own)
    config = parse_config(tree, own)
    inputs = read_inputs(config, folder, own.elements)
    if inputs.positions is not None:
        N = inputs.positions.shape[1]
        if config.ours("N") not in ((None,), (N,)):
            raise InputError(f"sweep.N: `positions` has {N} elements; leave N out")
        config = config.model_copy(update={"sweep": config.sweep | {"N": N}})
    sweep = Sweep(config, inputs, own.functions, path and path.parent)
    check_sweep(sweep)
    return sweep


def _add_functions(given: Any, own: Own) -> list[str]:
    """One function, a list of some, or a dict that names them."""
    if isinstance(given, Mapping):
        return [own.add(function, name) for name, function in given.items()]
    return [own.add(function) for function in ([given] if callable(given) else given)]


def _plain(key: str, value: Any, own: Own) -> Any:
    """A top-level value as YAML could hold it. Functions go to `own`, and leave their names."""
    if key == "measure" and isinstance(value, Mapping) and any(functions_in(value)):
        return _add_functions(value, own)
    if callable(value):
        return own.add(value, (name_of(value) or key) if key == "where" else None)
    if isinstance(value, Mapping):
        return {name: _plain("", item, own) for name, item in value.items()}
    if hasattr(value, "__array__"):
        value = value.__array__().tolist()
    if isinstance(value, list | tuple | range | set):
        return [_plain("", item, own) for item in value]
    return own.plain(value)


def _note_arguments(tree: Mapping[str, Any], own: Own) -> None:
    """Those of the functions that the config names, and of those that these ask for."""
    rows = tree.get("scenarios")
    rows = [*rows.values()] if isinstance(rows, Mapping) else rows
    rows = [tree.get("sweep"), *(rows if isinstance(rows, list | tuple) else ())]
    chosen = [
        value
        for row in rows
        if isinstance(row, Mapping)
        for key, value in row.items()
        if getattr(KEYS.get(str(key).lower()), "takes_functions", False)
    ]
    waiting, seen = [*_leaves([tree.get("measure"), tree.get("where"), *chosen])], set()
    while waiting:
        item = waiting.pop()
        function = own.functions.get(item.strip()) if isinstance(item, str) else item
        if callable(function) and id(function) not in seen:
            seen.add(id(function))
            with suppress(TypeError, ValueError):  # The graph will say why.
                for name, default in arguments(function).items():
                    own.asked[name] = own.asked.get(name, False) or default is NO_DEFAULT
                    waiting.append(name)


def _leaves(given: Any) -> Iterator[Any]:
    if isinstance(given, Mapping | list | tuple | set):
        for item in given.values() if isinstance(given, Mapping) else given:
            yield from _leaves(item)
    else:
        yield given
