"""Where the workflow is, and the run that a config file describes."""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nfsweep._errors import about

if TYPE_CHECKING:
    from nfsweep._sweep.run.run import Run

_PACKAGE = Path(__file__).parents[1]
WORKFLOW = _PACKAGE / "_workflow" if (_PACKAGE / "_workflow").is_dir() else _PACKAGE.parent
"""The folder of the Snakefile: inside an installed package, or the checkout."""


def add_config_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG", help="a sweep's YAML file")


def add_results_arguments(parser: argparse.ArgumentParser, **options: Any) -> None:
    options.setdefault("help", "the sweep's folder, results/NAME")
    parser.add_argument("results", type=Path, **options)
    parser.add_argument(
        "--partial", action="store_true", help="take what a stopped or running sweep has so far"
    )


def open_run(path: Path, overrides: Mapping[str, Any] | None = None) -> "Run":
    from nfsweep._paper.cases import check_cases
    from nfsweep._sweep.cases.loading import load_sweep
    from nfsweep._sweep.run.run import Run
    from nfsweep._sweep.store.folder import Folder

    sweep = load_sweep(path, overrides)
    with about(path):
        if sweep.config.report == "paper":
            with about("report"):
                check_cases(sweep)
        return Run(Folder.named(sweep.config.name), sweep)
