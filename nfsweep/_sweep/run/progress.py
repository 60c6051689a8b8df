"""Count cases as jobs finish them, and tell the user how far a run is."""

import secrets
import sys
import time
from collections import Counter
from contextlib import suppress
from threading import Event, Thread

from nfsweep._console import COMPILING
from nfsweep._sweep.store.folder import Folder

_KINDS = ("computed", "reused")
_INTERVAL_SECONDS, _GLANCE_SECONDS = 5, 1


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
        started, shown, is_told = time.monotonic(), 0, False
        first: tuple[float, int] | None = None  # The time before it includes the compiling.
        due = started + _INTERVAL_SECONDS
        while not stop.wait(_GLANCE_SECONDS):
            with suppress(OSError, ValueError):
                if not (is_told or first) and (is_told := _is_compiling(folder)):
                    print(COMPILING, file=sys.stderr)
                if first and time.monotonic() < due:
                    continue
                counts, now = counted(folder), time.monotonic()
                worked, done = counts["computed"], min(already + counts.total(), cases)
                if first and worked > shown:
                    left = (now - first[0]) / (worked - first[1]) * (cases - done)
                    wait = f", about {duration(left)} left" if done < cases else ""
                    print(f"{folder.path}: {done:,} of {cases:,} {noun}{wait}", file=sys.stderr)
                    # Lines thin out, to about a hundred for each doubling of the run's age.
                    due = now + max(_INTERVAL_SECONDS, (now - started) / 100)
                first, shown = first or ((now, worked) if worked else None), worked
                if done == cases:
                    return

    Thread(target=watch, daemon=True).start()


def _is_compiling(folder: Folder) -> bool:
    logs = folder.path.glob("logs/batch-*.log")
    return any(COMPILING.encode() in log.read_bytes()[:4096] for log in logs)
