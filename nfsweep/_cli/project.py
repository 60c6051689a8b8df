"""Where the workflow and the results are, and the run that a config file describes."""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nfsweep._errors import InputError

if TYPE_CHECKING:
    from nfsweep._sweep.run import Run

RESULTS = Path("results")
_PACKAGE = Path(__file__).parents[1]
WORKFLOW = _PACKAGE / "_workflow" if (_PACKAGE / "_workflow").is_dir() else _PACKAGE.parent
"""The folder of the Snakefile: inside an installed package, or the checkout."""


def add_config_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG", help="a sweep's YAML file")


def open_run(path: Path, overrides: Mapping[str, Any] | None = None) -> "Run":
    from nfsweep._paper.cases import check_cases
    from nfsweep._sweep.folder import Folder
    from nfsweep._sweep.loading import load_sweep
    from nfsweep._sweep.run import Run

    sweep = load_sweep(path, overrides)
    if sweep.config.report == "paper":
        try:
            check_cases({dim: sweep.axes[dim] for dim in sweep.sizes})
        except InputError as error:
            raise InputError(f"{path}: report: {error}") from None
    return Run(Folder(RESULTS / sweep.config.name), sweep)
