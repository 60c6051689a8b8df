"""`nfsweep status`"""

import argparse

from nfsweep._cli.project import add_config_argument, open_run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.epilog = "It changes nothing, and works while a run is under way."


def run(arguments: argparse.Namespace) -> None:
    from nfsweep._sweep.cache.caches import FAILED
    from nfsweep._sweep.cache.missing import Search

    planned = open_run(arguments.config)
    folder, sweep, cases = planned.folder, planned.sweep, planned.sweep.included_cases
    search = Search(sweep, planned.cache)
    missing, failed = search.cases(), search.cases(among=planned.cache.index(FAILED))
    counts = f"{cases:,} cases, {cases - missing:,} done, {missing:,} missing"
    counts += f", of which {failed:,} failed in the last run" * bool(failed)
    counts += f"; `where` leaves out {sweep.cases - cases:,} more" * (cases < sweep.cases)
    print(f"{folder.path}: {counts}", *planned.outdated(), sep="\n")
    if not missing and planned.is_reported:
        print("The results are up to date.")
    else:
        print(f"To bring the results up to date: nfsweep run {arguments.config}")
