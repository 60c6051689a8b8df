"""Count cases as jobs finish them, and tell the user how far a run is."""

import secrets
import sys
import time
from collections import Counter
from contextlib import suppress
from threading import Event, Thread

from nfsweep._sweep.store.folder import Folder

_KINDS = ("computed", "reused")
_INTERVAL_SECONDS = 5


class Tally:
    """One job's counts, in a file of its own: appends from several hosts would mix."""

    def __init__(self, folder: Folder) -> None:
        self.path = folder.scratch / f"{secrets.token_hex(8)}.tally"

    def add(self, **counts: int) -> None:
        with self.path.open("a") as file:
            file.write(" ".join(str(counts.get(kind, 0)) for kind in _KINDS) + "\n")


def counted(folder: Folder) -> Counter[str]:
    """The sums of this run's tallies."""
    totals: Counter[str] = Counter()
    for path in folder.scratch.glob("*.tally"):
        for line in path.read_text().split("\n")[:-1]:
            totals.update(dict(zip(_KINDS, map(int, line.split()), strict=True)))
    return totals


def duration(seconds: float) -> str:
    """A time to the precision that an estimate has."""
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"


def show_progress(
    folder: Folder, cases: int, already: int, stop: Event, noun: str = "cases"
) -> None:
    """Print a line whenever more cases are done, until all are or `stop` is set."""

    def watch() -> None:
        started, shown = time.monotonic(), 0
        # Lines thin out as a run grows long, to about a hundred for each doubling of its age.
        while not stop.wait(max(_INTERVAL_SECONDS, (time.monotonic() - started) / 100)):
            with suppress(OSError, ValueError):
                counts = counted(folder)
                worked = counts["computed"]
                done = min(already + counts.total(), cases)
                if worked > shown:
                    left = (time.monotonic() - started) / worked * (cases - done)
                    wait = f", about {duration(left)} left" if done < cases else ""
                    print(f"{folder.path}: {done:,} of {cases:,} {noun}{wait}", file=sys.stderr)
                    shown = worked
                if done == cases:
                    return

    Thread(target=watch, daemon=True).start()
