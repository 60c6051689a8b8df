"""`nfsweep check`"""

import argparse

from nfsweep._cli.project import add_config_argument, open_run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.epilog = (
        "It stores nothing. The estimates are for all cases, done or not. Where no model knows "
        "their cost, as with functions of your own, it times a few."
    )


def run(arguments: argparse.Namespace) -> None:
    from nfsweep._sums.threads import usable_cpus
    from nfsweep._sweep.cases.cautions import cautions
    from nfsweep._sweep.run.batches import wall_seconds
    from nfsweep._sweep.run.cost import is_modelled
    from nfsweep._sweep.run.progress import duration
    from nfsweep._sweep.store.room import check_room, size_text

    planned, cpus = open_run(arguments.config), usable_cpus()
    sweep, config = planned.sweep, planned.sweep.config
    check_room(planned.folder, sweep, planned.need())
    is_timed = not is_modelled(sweep)
    batches = planned.timed_batches() if is_timed else planned.modelled_batches()
    needed = planned.need(sum(batch.seconds for batch in batches))
    check_room(planned.folder, sweep, needed)
    shape = " × ".join(f"{size:,} {dim}" for dim, size in sweep.sizes.items()) or "nothing is swept"
    trials = f", of {config.trials:,} trials" if config.trials else ""
    trials += f"; `where` lets {sweep.included_cases:,} run" * bool(config.where)
    sizes = sweep.grid.sizes if sweep.grid else {}
    names = {"r_index": "ranges", "phi": "angles", "elevation": "elevations"}
    grid = " × ".join(f"{size:,} {names.get(dim, dim)}" for dim, size in sizes.items())
    print(f"{arguments.config} is valid, and runs into {planned.folder.path}")
    print(f"  cases  {sweep.cases:,} ({shape}){trials}")
    print(f"  grid   {grid or ('one point' if sweep.grid else 'none')}")
    stored = f" (store: {config.store})" if sweep.grid else ""
    print(f"  disk   about {size_text(needed.size)} in {needed.files:,} files{stored}")
    timed = ", from timing a few cases" * is_timed
    print(f"  time   about {duration(wall_seconds(batches, cpus))} on {cpus} cores{timed}")
    for warning in (*planned.warnings, *cautions(sweep)):
        print(f"Warning: {warning}")
