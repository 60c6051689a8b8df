"""`nfsweep check`"""

import argparse

from nfsweep._cli.project import add_config_argument, open_run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.epilog = "It computes and writes nothing. The estimates are for all cases, done or not."


def run(arguments: argparse.Namespace) -> None:
    from nfsweep._kernels.cpus import usable_cpus
    from nfsweep._sweep.batches import case_bytes, wall_seconds
    from nfsweep._sweep.inventory import check_room, size_text
    from nfsweep._sweep.progress import duration

    planned = open_run(arguments.config)
    sweep, batches, cpus = planned.sweep, planned.batches.values(), usable_cpus()
    check_room(planned.folder, sweep)
    shape = " × ".join(f"{size:,} {dim}" for dim, size in sweep.sizes.items())
    print(f"{arguments.config} is valid, and runs into {planned.folder.path}")
    print(f"  cases  {sweep.cases:,} ({shape}), in {len(batches)} jobs")
    print("  grid   {:,} ranges × {:,} angles".format(*sweep.grid_shape))
    print(
        f"  disk   about {size_text(sweep.cases * case_bytes(sweep))} (store: {sweep.config.store})"
    )
    print(f"  time   about {duration(wall_seconds(batches, cpus))} on {cpus} cores")
