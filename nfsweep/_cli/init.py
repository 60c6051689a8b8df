"""`nfsweep init`"""

import argparse
import math
from pathlib import Path

from nfsweep._cli.project import WORKFLOW
from nfsweep._errors import InputError
from nfsweep._sweep.config.keys import KEYS

_SET = {
    "N": "[128, 256]",
    "f": "28 GHz",
    "theta": "{start: -60, stop: 60, step: 20}",
    "offset": "1",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "config",
        nargs="?",
        type=Path,
        default=Path("mine.yaml"),
        metavar="FILE",
        help="the file to write, which must not exist (default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> None:
    text = starter()
    try:
        with arguments.config.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(
            f"{arguments.config} exists; give another name: nfsweep init FILE"
        ) from None
    print(f"Wrote {arguments.config}. Edit it, then: nfsweep run {arguments.config}")


def starter() -> str:
    """The starter config, with a line for each key under `sweep`."""
    shown = {None: "null", math.inf: "inf"}
    lines = [f"{name}: {value}" for name, value in _SET.items()]
    keys = [KEYS[name] for name in _SET] + [key for key in KEYS.values() if key.name not in _SET]
    lines += [f"# {k.name}: {shown.get(k.default, k.default)}" for k in keys[len(_SET) :]]
    rows = "".join(f"  {line:24} # {key.help}\n" for line, key in zip(lines, keys, strict=True))
    template = (WORKFLOW / "config" / "starter.txt").read_text(encoding="utf-8")
    return template.replace("  KEYS\n", rows)
