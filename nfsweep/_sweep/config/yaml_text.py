"""Read YAML with every value left as text, so that `030` and `28e9` mean what they say."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from nfsweep._errors import InputError
from nfsweep._files.text import check_file, decode

MAX_BYTES = 2**20
_MAX_DEPTH = 8
_NULLS = ("", "~", "null")
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class Unquoted(str):
    """A text that may mean a number, or name a function."""


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping in a file, as dicts, lists, strings and None."""
    check_file(path, MAX_BYTES)
    try:
        text = decode(path.read_bytes()).replace("\xa0", " ").replace("\u3000", " ")
        _check_shape(text)
        tree = _plain(yaml.compose(text, _Loader), {})
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        tabbed = "\t" in "".join(text.split("\n")[line : line + 1])
        cure = "; indent with spaces, not tabs" if tabbed else ""
        cause = ": ".join(filter(None, [error.context, error.problem]))
        raise InputError(f"{path}, line {line + 1}: not valid YAML ({cause}){cure}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: holds control characters, so it is not a text file") from None
    except (InputError, OSError) as error:
        raise InputError(f"{path}: {error}") from None
    if not isinstance(tree, dict):
        raise InputError(f"{path}: holds no `key: value` lines; `nfsweep init` writes an example")
    return tree


def _check_shape(text: str) -> None:
    """Refuse deep nesting and piles of aliases before they cost stack or memory."""
    depth = aliases = 0
    for event in yaml.parse(text, _Loader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        aliases += isinstance(event, yaml.AliasEvent)
        if depth > _MAX_DEPTH or aliases > _MAX_DEPTH:
            raise InputError(f"more than {_MAX_DEPTH} levels of nesting, or as many aliases")


def _check_commas(items: list[Any]) -> None:
    """Refuse `[7,5, 15]` and `[2,048]`: such a comma may be part of a number."""
    tight = [(a, b) for a, b in pairwise(items) if b.start_mark.index - a.end_mark.index == 1]
    for a, b in tight:
        pair = (
            f"{a.value},{b.value}" if isinstance(a.value, str) and isinstance(b.value, str) else ""
        )
        spaced_elsewhere = len(tight) < len(items) - 1 and re.search(r"\d,\d", pair)
        if spaced_elsewhere or re.fullmatch(r"[1-9]\d{0,2},0\d\d", pair):
            raise InputError(
                f"line {a.start_mark.line + 1}: {pair[:60]} may be one number or two; put a space "
                "after the comma for two, or write one as 7.5 or 2048"
            )


def _plain(node: yaml.Node | None, seen: dict[int, Any]) -> Any:
    if node is None:
        return None
    if isinstance(node, yaml.ScalarNode):
        if node.style:
            return node.value
        return None if node.value.lower() in _NULLS else Unquoted(node.value)
    if id(node) in seen:
        if seen[id(node)] is None:
            raise InputError(f"line {node.start_mark.line + 1}: an alias refers to itself")
        return seen[id(node)]
    seen[id(node)] = None
    if isinstance(node, yaml.SequenceNode):
        _check_commas(node.value)
        seen[id(node)] = [_plain(item, seen) for item in node.value]
        return seen[id(node)]
    mapping: dict[str, Any] = {}
    for key, value in node.value:
        name = key.value if isinstance(key, yaml.ScalarNode) else "?"
        if name in mapping:
            raise InputError(f"line {key.start_mark.line + 1}: `{name}` is given twice; keep one")
        mapping[name] = _plain(value, seen)
    seen[id(node)] = mapping
    return mapping
