"""Say last why a run has failed. Snakemake only points at the logs, or names another cause."""

import atexit
import os
import re
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from nfsweep._console import COMPILING
from nfsweep._sweep.store.folder import RESULTS

_FULL_BYTES, _FULL_FILES = 2 * 10**6, 10
_MOST_LINES = 60
# A job's last word. Its helper processes may still write below it.
_OUTCOME = re.compile(r"(.*)\b\w+: (done|failed) in [\d.]+ s\n", re.DOTALL)


class Ending:
    """Speaks as the process exits, which is after all that Snakemake has to say."""

    def __init__(self) -> None:
        self.is_told = False
        """Whether the user has been told the outcome already."""
        self._folders: Sequence[Path] = ()
        self._started, self._interrupted = time.time() - 0.05, False

    def at_exit(self, release: Callable[[], None]) -> None:
        atexit.register(release)
        atexit.register(self._tell)

    def watch(self, folders: Sequence[Path], marks: Sequence[Path]) -> None:
        """From now on, jobs run for these folders, for as long as the `marks` are there."""
        self._folders, previous = folders, signal.getsignal(signal.SIGINT)

        def interrupt(*arguments: Any) -> None:
            self._interrupted = True
            for mark in marks:  # A job that is just starting misses the signal.
                mark.unlink(missing_ok=True)
            previous(*arguments)  # type: ignore[operator, misc]

        if callable(previous) and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, interrupt)

    def _tell(self) -> None:
        full = full_disk(*(folder / "cache" for folder in self._folders))
        if self.is_told or not (self._folders or full):
            return
        causes = ["Stopped by Ctrl-C."] if self._interrupted else self._causes(silent=not full)
        kept = "Finished cases are kept: the same command goes on from them."
        print("", kept, *causes, *full, sep="\n", file=sys.stderr)

    def _causes(self, silent: bool) -> list[str]:
        """Those in the logs. `silent` also counts jobs that left none."""
        causes = {}
        for log in sorted(log for folder in self._folders for log in folder.glob("logs/*.log")):
            text = log.read_text("utf-8", "replace")
            ended = _OUTCOME.match(text)
            text = (ended[1] if ended else text).strip()
            if log.stat().st_mtime < self._started or (ended and ended[2] == "done"):
                continue
            _, said, rest = f"\n{text}".rpartition("\nError: ")
            if said:
                causes["\n".join(f"Error: {rest}".splitlines()[-_MOST_LINES:])] = log
            elif "Fatal Python error" in text:
                causes["The job crashed in compiled code; the log says where."] = log
            elif "Traceback" in text:
                causes[text.rpartition("\n")[2]] = log
            elif silent:
                causes["The job was killed, perhaps for its memory or its time."] = log
        return [f"From {log}:\n{cause}" for cause, log in list(causes.items())[:3]]


def full_disk(*others: Path) -> list[str]:
    """A sentence if the disk of the results is full, or that of Snakemake's own files."""
    for place in (place for place in (*others, RESULTS, Path()) if place.exists()):
        status = os.statvfs(place) if hasattr(os, "statvfs") else None
        no_files = status and status.f_files and status.f_favail < _FULL_FILES
        if no_files or shutil.disk_usage(place).free < _FULL_BYTES:
            lack = "has no room for more files (inodes)" if no_files else "is full"
            return [
                f"The disk of {place.resolve()} {lack}: free some space, as `nfsweep prune` can."
            ]
    return []


def printed_logs(folder: Path, plan: str) -> list[Path]:
    """The logs of a plan's batches that hold more than the package's own lines."""

    def has_more(log: Path) -> bool:
        with log.open(encoding="utf-8", errors="replace") as file:
            return any(line.strip() != COMPILING and not _OUTCOME.match(line) for line in file)

    return [*filter(has_more, sorted(folder.glob(f"logs/batch-{plan}-*.log")))]
