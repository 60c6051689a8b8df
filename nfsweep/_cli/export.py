"""Write a sweep, or a selection of it, as .mat, .nc or .csv."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from pathlib import Path

from nfsweep._errors import InputError
from nfsweep._sweep import quantities

_READERS: dict[str, Callable[[str], float]] = {
    "N": quantities.whole,
    "f": quantities.frequency,
    "r_index": quantities.whole,
    "spacing": quantities.wavelengths,
    "bits": lambda text: math.inf if text.lower() in ("inf", "none") else quantities.whole(text),
    **dict.fromkeys(["theta", "phi", "elevation"], quantities.angle),
    **dict.fromkeys(["r", "focus"], quantities.length),
    **dict.fromkeys(["offset", "detune"], quantities.number),
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("results", type=Path, help="the sweep's folder, results/NAME")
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
        help="keep some values of a swept key, phi, r or r_index: a list as in f=28GHz,50GHz, "
        "or a range with its ends as in phi=-10:30 or r=:50m",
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
    select = _selection(arguments.select)
    variables = " ".join(arguments.variables).replace(",", " ").split()

    from nfsweep._files.exports.export import export

    sizes = export(arguments.results, arguments.output, select=select, variables=variables)
    shape = ", ".join(f"{dim} {size}" for dim, size in sizes.items())
    print(f"Wrote {arguments.output}: {shape}")


def _selection(terms: Sequence[str]) -> dict[str, list[float | str | slice]]:
    select: dict[str, list[float | str | slice]] = {}
    for term in terms:
        key, _, values = (part.strip() for part in term.partition("="))
        key = "N" if key == "n" else key if key == "N" else key.lower()
        if not values:
            raise InputError(f"--select {term}: write KEY=VALUE, KEY=VALUE,VALUE or KEY=LOW:HIGH")
        if key in select:
            raise InputError(f"--select has {key} twice; give its values once, with commas")
        try:
            select[key] = [_value(key, text.strip()) for text in values.split(",")]
        except InputError as error:
            raise InputError(f"--select {key}: {error}") from None
    return select


def _value(key: str, text: str) -> float | str | slice:
    if key not in _READERS:
        return text.lower()
    read = _READERS[key]
    if text.count(":") > 1:
        raise InputError(f"{text!r} has a step; write LOW:HIGH, or list the values with commas")
    if ":" in text:
        return slice(*(read(end) if end.strip() else None for end in text.split(":")))
    return read(text)
