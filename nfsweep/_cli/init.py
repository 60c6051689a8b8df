"""`nfsweep init`"""

import argparse
from pathlib import Path

from nfsweep._cli.project import WORKFLOW
from nfsweep._errors import InputError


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
    starter = (WORKFLOW / "config" / "starter.yaml").read_bytes()
    try:
        with arguments.config.open("xb") as file:
            file.write(starter)
    except FileExistsError:
        raise InputError(
            f"{arguments.config} exists; give another name: nfsweep init FILE"
        ) from None
    print(f"Wrote {arguments.config}. Edit it, then: nfsweep run {arguments.config}")
