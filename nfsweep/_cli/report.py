"""`nfsweep report`"""

import argparse

from nfsweep._cli.project import add_results_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_results_arguments(parser)
    parser.epilog = (
        "It is for results of nfsweep.sweep, since `nfsweep run` draws its own. It runs none of "
        "the sweep's code."
    )


def run(arguments: argparse.Namespace) -> None:
    from nfsweep._report import figures
    from nfsweep._report.pages import sweep_page
    from nfsweep._sweep.analysis.results import open_results

    folder = arguments.results
    folder = folder.parent if folder.name == "fields.zarr" else folder
    results = open_results(folder, arguments.partial)
    if not results.folder:  # It must never pass for the finished sweep's.
        (folder := folder / "partial").mkdir(exist_ok=True)
    figures.render(folder, results)
    sweep_page.render(folder, results)
    print(f"Wrote {folder / 'report.html'}")
