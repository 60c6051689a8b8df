"""Write a sweep, or a selection of it, as .mat, .nc or .csv."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nfsweep._cli.project import add_results_arguments
from nfsweep._errors import InputError, about
from nfsweep._sweep.config import values
from nfsweep._sweep.config.grid import AXES
from nfsweep._sweep.config.keys import KEYS

if TYPE_CHECKING:
    import xarray as xr

_AXES = {name: read for name, (read, _, _) in AXES.items()} | {"r": values.length}


def add_arguments(parser: ArgumentParser) -> None:
    add_results_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FILE",
        help="the file to write: .mat, .nc or .csv",
    )
    parser.add_argument(
        "--select",
        action="extend",
        nargs="+",
        default=[],
        metavar="KEY=VALUES",
        help="keep some values of a swept key, trial or an axis of the grid: a list as in "
        "f=28GHz,50GHz, or a range with its ends as in phi=-10:30 or r=:50m",
    )
    parser.add_argument(
        "--variables",
        action="extend",
        nargs="+",
        default=[],
        metavar="NAME",
        help="keep only these, such as: ridge gain (default: all; for .csv, E alone if stored)",
    )


def run(arguments: Namespace) -> None:
    from nfsweep._files.exports.export import export
    from nfsweep._sweep.analysis.results import open_results

    sweep = open_results(arguments.results, arguments.partial).whole()
    select = _selection(arguments.select, sweep)
    variables = " ".join(arguments.variables).replace(",", " ").split()
    sizes = export(sweep, arguments.output, select=select, variables=variables)
    shape = ", ".join(f"{dim} {size}" for dim, size in sizes.items())
    print(f"Wrote {arguments.output}: {shape}")


def _selection(terms: Sequence[str], sweep: "xr.Dataset") -> dict[str, list[Any]]:
    select: dict[str, list[Any]] = {}
    spelling = {str(dim).lower(): str(dim) for dim in sweep.dims}
    for term in terms:
        key, _, given = (part.strip() for part in term.partition("="))
        key = key if key in sweep.dims else spelling.get(key.lower(), key.lower())
        if not given:
            raise InputError(f"--select {term}: write KEY=VALUE, KEY=VALUE,VALUE or KEY=LOW:HIGH")
        if key in select:
            raise InputError(f"--select has {key} twice; give its values once, with commas")
        texts = [text.strip() for text in given.split(",")]
        if key in sweep.dims and sweep[key].dtype.kind not in "iuf":
            words = {str(word).lower(): word for word in sweep[key].values.tolist()}
            texts = [given] if given.lower() in words else texts  # A label may hold a comma.
            select[key] = [
                text if text in words.values() else words.get(text.lower(), text) for text in texts
            ]
        elif key in sweep.dims or key == "r":
            read = (
                KEYS[key].read
                if sweep[key].attrs.get("long_name") != key and key in KEYS
                else _AXES.get(key, _any_number)
            )
            with about(f"--select {key}"):
                select[key] = [_value(read, text) for text in texts]
        else:
            select[key] = texts  # The export refuses the key.
    return select


def _any_number(text: str) -> float:
    return math.inf if text.lower() == "inf" else values.any_quantity(text)[0]


def _value(read: Callable[[str], Any], text: str) -> float | slice:
    if text.count(":") > 1:
        raise InputError(f"{text!r} has a step; write LOW:HIGH, or list the values with commas")
    if ":" in text:
        return slice(*(read(end) if end.strip() else None for end in text.split(":")))
    return read(text)
