"""A sweep as its workers get it: frozen, so that editing a file does not reach a run under way."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

from nfsweep._errors import InputError
from nfsweep._sums import stopwatch
from nfsweep._sweep.cache.caches import DiskCache, MemoryCache
from nfsweep._sweep.cache.missing import Work
from nfsweep._sweep.cache.steps import Steps
from nfsweep._sweep.cases.memory import Memory, Shared
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.code import watching
from nfsweep._sweep.code.shipping import pack, unpack
from nfsweep._sweep.run.compute import compute
from nfsweep._sweep.run.tasks import Done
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
        """What no case runs need not reach the workers."""
        sweep = self.sweep
        for name in ("digest", "steps", "own_array_keys"):  # Workers take these from here.
            getattr(sweep, name)
        in_use = set().union(*(graph.functions_in_use for graph in sweep.graphs))
        for name in sweep.functions.keys() - in_use:
            del sweep.functions[name]
        return pack(replace(self), sweep.all_prints)

    @cached_property
    def _shared(self) -> Shared:
        """It is made once in each process, at its first task."""
        watching.refresh(self.sweep.all_prints)
        return Shared()

    def run(self, work: Work, seconds: float) -> Done:
        cache, started = self.cache or MemoryCache(), stopwatch.seconds()
        memory = Memory(self._shared, Steps(self.sweep, self.cache) if self.cache else None)
        units = compute(self.sweep, cache, work, seconds, memory)
        kept = cache if isinstance(cache, MemoryCache) else None
        return Done(units, stopwatch.seconds() - started, kept)


_unpacked = lru_cache(maxsize=2)(unpack)


def run_packed(packed: bytes, wanted_numerics: str, work: Any, seconds: float) -> Done:
    """One task, in a process that may know nothing of the sweep."""
    if numerics() != wanted_numerics:
        raise InputError(f"a worker has numerics {numerics()}, not {wanted_numerics}")
    return _unpacked(packed).run(Work(*work), seconds)
