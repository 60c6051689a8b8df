"""How a config names a file: a path, or `file:` beside the options of its reader."""

import inspect
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from nfsweep._errors import InputError
from nfsweep._sweep.config.spans import known_keys

_READERS = {"positions": "read_positions", "weights": "read_weights", "element": "read_element"}


def reader(key: str) -> Callable[..., Any]:
    """The public function that reads the file of this key."""
    return getattr(import_module("nfsweep"), _READERS[key])


def options(key: str) -> list[str]:
    """The options of that function which a config can set. A sweep knows its own wavelength."""
    return [name for name in inspect.signature(reader(key)).parameters if name != "wavelength"][1:]


def file_options(key: str, given: object) -> dict[str, str]:
    """`file`, and the options that are given."""
    given = {"file": given} if isinstance(given, str) else given
    found = known_keys(given, ["file", *options(key)], {})
    if isinstance(found.get("columns"), list):
        found["columns"] = " ".join(map(str, found["columns"]))
    if "file" not in found or not all(isinstance(v, str | int | float) for v in found.values()):
        raise InputError("give one path, or `file:` with one value for each option")
    return {name: str(value) for name, value in found.items()}


def file_text(given: Mapping[str, Any]) -> str:
    """An element's file and options as one value of its key, such as `patch.ffe; up=+y`.

    Several files, one for each element, have `|` between them, and each takes the options.
    """
    key = next((key for key in given if str(key).strip().lower() == "file"), "file")
    paths = given.get(key)
    paths = paths.split("|") if isinstance(paths, str) else paths
    if isinstance(paths, list | tuple) and len(paths) > 1:
        return " | ".join(file_text({**given, key: str(path).strip()}) for path in paths)
    found = file_options("element", given)
    return "; ".join([found.pop("file"), *(f"{name}={value}" for name, value in found.items())])


def split_file_text(text: str) -> dict[str, str]:
    """The reverse of `file_text`, for one file."""
    path, *settings = (part.strip() for part in text.split(";"))
    pairs = (setting.partition("=")[::2] for setting in settings)
    return file_options("element", {"file": path, **dict(pairs)})
