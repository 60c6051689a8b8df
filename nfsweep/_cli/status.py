"""`nfsweep status`"""

import argparse

from nfsweep._cli.project import add_config_argument, open_run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.epilog = "It changes nothing, and works while a run is under way."


def run(arguments: argparse.Namespace) -> None:
    from nfsweep._sweep.cache.caches import DiskCache
    from nfsweep._sweep.cache.missing import Search

    planned = open_run(arguments.config)
    folder, cases = planned.folder, planned.sweep.cases
    missing = Search(planned.sweep, DiskCache(folder.cache)).cases()
    print(f"{folder.path}: {cases:,} cases, {cases - missing:,} done, {missing:,} missing")
    if not missing and planned.is_reported:
        print("The results are up to date.")
    else:
        print(f"To bring the results up to date: nfsweep run {arguments.config}")
