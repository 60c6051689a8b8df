"""`nfsweep prune`"""

import argparse

from nfsweep._cli.project import add_config_argument, open_run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.add_argument("-n", "--dry-run", action="store_true", help="only say what would go")
    parser.epilog = (
        "It touches only the cache of this config's folder, and no case that the config names. "
        "If fields.zarr holds fields that it does not name, it loses `E` until the next run."
    )


def run(arguments: argparse.Namespace) -> None:
    from nfsweep._sweep.store.lock import lock
    from nfsweep._sweep.store.prune import Surplus
    from nfsweep._sweep.store.room import size_text

    planned = open_run(arguments.config)
    folder = planned.folder
    if not folder.cache.is_dir():
        print(f"{folder.path}: nothing to drop")
        return
    with lock(folder):
        surplus = Surplus(folder, planned.sweep)
        if not surplus:
            print(f"{folder.path}: nothing to drop")
            return
        print(
            f"{folder.path}: {'would drop' if arguments.dry_run else 'dropping'} "
            f"what {arguments.config} does not name: {surplus.cases:,} cases, "
            f"{len(surplus.files):,} files, {size_text(surplus.size)}",
            flush=True,
        )
        if surplus.shown:
            print(f"{folder.store} holds some of them, and so loses `E` until the next run.")
        if not arguments.dry_run:
            surplus.drop()
