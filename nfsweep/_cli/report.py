"""`nfsweep report`"""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", type=Path, help="the sweep's folder, results/NAME")
    parser.epilog = (
        "It is for results of nfsweep.sweep, since `nfsweep run` draws its own. It runs none of "
        "the sweep's code."
    )


def run(arguments: argparse.Namespace) -> None:
    from nfsweep._report import figures
    from nfsweep._report.pages import sweep_page
    from nfsweep._sweep.store.reading import open_store

    folder = arguments.results
    folder = folder.parent if folder.name == "fields.zarr" else folder
    open_store(folder / "fields.zarr" if (folder / "fields.zarr").exists() else folder)
    figures.render(folder)
    sweep_page.render(folder)
    print(f"Wrote {folder / 'report.html'}")
