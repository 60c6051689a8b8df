"""The `nfsweep` command."""

import argparse
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from nfsweep import __version__
from nfsweep._console import spell_out_signs
from nfsweep._errors import InputError

_COMMANDS = {
    "init": "write a commented starter config",
    "check": "validate a config, and estimate its cases, disk and time",
    "run": "run a sweep, or the paper, into ./results",
    "status": "count the cases of a config that are done and missing",
    "prune": "drop the cached cases that a config no longer names",
    "pattern": "draw one beam and print its figures of merit, with no config",
    "explore": "explore a live beam, or a stored sweep, in the browser",
    "report": "draw the figures and the page of stored results",
    "export": "write a sweep, or a selection of it, as .mat, .nc or .csv",
}


def main(argv: Sequence[str] | None = None) -> None:
    spell_out_signs()
    parser = argparse.ArgumentParser(
        prog="nfsweep",
        description="Near-field beam patterns of very large antenna arrays, as distributed sweeps.",
        epilog="Start with `nfsweep init`. `nfsweep COMMAND --help` says more.",
    )
    parser.add_argument("--version", action="version", version=f"nfsweep {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    words = list(sys.argv[1:] if argv is None else argv)
    for name, summary in _COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        command = commands.add_parser(name, help=summary, description=description)
        if name in words[:1]:  # Each loads what its own flags need.
            module = import_module(f"nfsweep._cli.{name}")
            module.add_arguments(command)
    if words[:1] == ["run"] and not {"-h", "--help"} & set(words):
        arguments = argparse.Namespace(words=words[1:])  # Snakemake parses these.
    else:
        arguments = parser.parse_args(words)
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    # Ending by an exception lets a half-written file be removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        module.run(arguments)
    except BrokenPipeError:  # The reader, such as `head`, has all that it wants.
        os._exit(141)
    except (InputError, OSError) as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
