"""A sweep as its workers get it: frozen, so that editing a file does not reach a run under way."""

import time
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from nfsweep._errors import InputError
from nfsweep._sweep.cache.caches import DiskCache, MemoryCache
from nfsweep._sweep.cache.missing import Work
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.code.shipping import pack, unpack
from nfsweep._sweep.run.compute import compute
from nfsweep._sweep.run.dealer import Done
from nfsweep._sweep.run.process import one_thread
from nfsweep._sweep.versions import numerics


@dataclass(frozen=True)
class Job:
    sweep: Sweep
    cache: DiskCache | None
    """Without one, results travel back to the caller."""
    notes: dict[str, str] = field(default_factory=dict)
    """What `run.json` will say of the run."""
    verify: bool = False
    """Whether to read every cached chunk before it is trusted."""

    def packed(self) -> bytes:
        self.sweep.digest  # noqa: B018 (It is cached, so that workers take the names from here.)
        return pack(self, self.sweep.scope.prints.late_modules)

    def run(self, work: Work, seconds: float) -> Done:
        cache, started = self.cache or MemoryCache(), time.monotonic()
        with one_thread():
            units = compute(self.sweep, cache, work, seconds)
        kept = cache if isinstance(cache, MemoryCache) else None
        return Done(units, time.monotonic() - started, kept)


_unpacked = lru_cache(maxsize=2)(unpack)


def run_packed(packed: bytes, wanted_numerics: str, work: Any, seconds: float) -> Done:
    """One task, in a process that may know nothing of the sweep."""
    if numerics() != wanted_numerics:
        raise InputError(f"a worker has numerics {numerics()}, not {wanted_numerics}")
    return _unpacked(packed).run(Work(*work), seconds)
