"""The flags that describe one beam. They are read and checked as a config's keys."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nfsweep._errors import InputError
from nfsweep._sweep.config.files import options
from nfsweep._sweep.config.keys import KEYS

if TYPE_CHECKING:
    from nfsweep._sweep.cases.sweep import Sweep

_KEYS = [name for name in KEYS if name != "codeword"]  # `--focus` chooses it
_SETTINGS = {
    "tolerance": "of the regression distance, in degrees (default: 360/N)",
    "c": "the speed of light in m/s (default: 299792458)",
    "positions": "a file of element positions, in place of --array and --N",
    "code": "a Python file whose functions --array may name, such as one that joins two panels",
    "weights": "a file of weights, in place of the codeword",
}
_AXES = {"x": "x", "y": "y", "z": "z", "r": "r", "phi": "phi", "elevations": "elevation"}
_AXES |= {"u": "u", "v": "v"}
_FILES = ("positions", "weights", "element")
_POINTS = 401


def add_beam_flags(parser: ArgumentParser, required: Collection[str] = ()) -> None:
    for name in _KEYS:
        key = KEYS[name]
        default = "" if key.default is None else f" (default: {key.default})"
        text = key.help.replace(" or a function of `code`", "") + default
        parser.add_argument(*_flags(name), dest=name, required=name in required, help=text)
    for name, text in _SETTINGS.items():
        parser.add_argument(f"--{name}", help=text)
    grid = parser.add_argument_group(
        "a grid of your own",
        "Each takes a value, LOW:HIGH or LOW:HIGH:COUNT; write --y=-1:1 for a negative start. "
        "A grid is --x --y --z, or --r --elevations --phi, or --r --u --v.",
    )
    for flag in _AXES:
        grid.add_argument(f"--{flag}", metavar="VALUES")
    readers = parser.add_argument_group("what a file leaves open", "See docs/files.md.")
    for file, option, flags in _reader_flags():
        readers.add_argument(*flags, dest=f"{file}.{option}", metavar=option.upper())


def given_tree(arguments: Namespace) -> dict[str, Any]:
    """The flags as a config would have them."""
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    for file, option, flags in _reader_flags():
        if (value := given.get(f"{file}.{option}")) is not None:
            if file not in given:
                raise InputError(f"{flags[0]} needs --{file} with a file")
            own = given[file] if isinstance(given[file], dict) else {"file": given[file]}
            given[file] = own | {option: value}
    case = {name: given[name] for name in _KEYS if name in given}
    if "focus" in case and "weights" not in given:
        case["codeword"] = "focus"
    grid = {axis: _axis(given[flag]) for flag, axis in _AXES.items() if flag in given}
    settings = {name: given[name] for name in _SETTINGS if name in given}
    return {"sweep": case, "grid": grid or "none", "store": "none", **settings}


def one_case(arguments: Namespace) -> "Sweep":
    from nfsweep._sweep.cases.loading import checked_sweep

    tree = given_tree(arguments)
    # A tolerance is for r_b, which a sweep with no ridge has only off the grid.
    tree |= {"refine": True} if "tolerance" in tree else {}
    with flag_errors():
        return checked_sweep(tree, Path())


@contextmanager
def flag_errors() -> Iterator[None]:
    """Let refusals name flags, where a config's would name keys and options."""
    try:
        yield
    except InputError as error:
        place = r"(?m)^( *)(?:sweep\.|grid\.)?(?!grid:|sweep:)(\w+):"
        text = re.sub(place, r"\1--\2:", str(error))
        for file, option, flags in _reader_flags():
            if text.startswith(f"--{file}:"):
                text = re.sub(rf"`{option}(=[^`]*)?`", rf"`{flags[-1]}\1`", text)
        raise InputError(text) from None


def _reader_flags() -> Iterator[tuple[str, str, list[str]]]:
    """Each option of each reader, with its long flag and, if no other has its name, a short one."""
    known = {file: options(file) for file in _FILES}
    every = [*KEYS, *(option for own in known.values() for option in own)]
    for file, own in known.items():
        for option in own:
            names = [f"{file}_{option}", *[option] * (every.count(option) == 1)]
            yield file, option, [_flags(name)[0] for name in names]


def _flags(name: str) -> list[str]:
    return list(dict.fromkeys([f"--{name.replace('_', '-')}", f"--{name}"]))


def _axis(text: str) -> Any:
    parts = text.split(":")
    if len(parts) > 3:
        raise InputError(f"{text[:60]!r} is not a value, LOW:HIGH or LOW:HIGH:COUNT")
    if len(parts) == 1:
        return text
    return dict(zip(("start", "stop", "num"), [*parts, str(_POINTS)], strict=False))
