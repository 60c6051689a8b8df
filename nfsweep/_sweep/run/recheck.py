"""Compute a few cached values again, to catch a change that no fingerprint can see.

An environment variable, an upgraded library or a file that compiled code opens would be one.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from nfsweep._errors import InputError
from nfsweep._sweep.cache.caches import Cache, DiskCache, MemoryCache, checksum
from nfsweep._sweep.cache.missing import Work, ids_of
from nfsweep._sweep.cache.records import Part
from nfsweep._sweep.cache.steps import Steps
from nfsweep._sweep.cases.memory import MISSING, Memory
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.code import watching
from nfsweep._sweep.quantities.graph import Node
from nfsweep._sweep.quantities.outcomes import shape_column
from nfsweep._sweep.quantities.products import Product
from nfsweep._sweep.run.compute import compute, processor

_SAMPLES, _SECONDS, _SHARE_OF_SAVING = 8, 2.0, 0.02
# Another processor rounds otherwise, and a stored field has 7 digits.
_HERE, _ELSEWHERE = 1e-12, 1e-5


@dataclass
class _Sample:
    bit: int
    product: Product
    values: list[tuple[int, Part, int]]
    """Each one's unit, and its place in the cache."""
    seconds: float
    """For one of them."""
    saved: float
    checked: int = 0


class Recheck:
    """Unless it is `with_steps`, it takes the cached results of slow steps on trust."""

    def __init__(self, sweep: Sweep, cache: DiskCache, with_steps: bool) -> None:
        self.sweep, self.cache, self.with_steps = sweep, cache, with_steps
        self.stale: set[str] = set()
        """The functions whose cached values must be given up."""
        self.warnings: list[str] = []
        self.unchecked: dict[str, None] = {}
        self._steps, self._left = Steps(sweep, cache), 0.0
        self._redone: dict[int, Any] = {}
        """The cached result of each step that is computed again, by its id."""
        self._differing: set[str] = set()

    def run(self) -> None:
        samples = [*_samples(self.sweep, self.cache)]
        self._left = max(_SECONDS, _SHARE_OF_SAVING * sum(sample.saved for sample in samples))
        watching.refresh(self.sweep.all_prints)
        memory = Memory(slow=self)
        for turn in range(_SAMPLES):
            for sample in sorted(samples, key=lambda sample: sample.seconds):
                if sample.checked == turn < len(sample.values) and sample.seconds <= self._left:
                    self._check(sample, memory)
        titles = (sample.product.title for sample in samples if not sample.checked)
        self.unchecked |= dict.fromkeys(filter(None, titles))

    def load(self, node: Node, id: int) -> Any:
        """As `Steps.load`, but it has a step computed again while there is time."""
        value, seconds = self._steps.timed(node, id)
        if (
            value is not MISSING
            and self.with_steps
            and (id in self._redone or seconds <= self._left)
        ):
            self._redone[id] = value
            return MISSING
        if value is not MISSING and self.with_steps and seconds > _SECONDS and not self._redone:
            self.unchecked[f"`{node.name}`"] = None
        return value

    def save(self, node: Node, id: int, value: Any, seconds: float) -> bool:
        """It writes nothing."""
        if id in self._redone and not _agree(self._redone[id], value, _HERE):
            self._differing.add(node.name)
        return id in self._redone

    def _check(self, sample: _Sample, memory: Memory) -> None:
        """Compare the sample's next value. After a difference, it has no more."""
        product, (unit, part, row) = sample.product, sample.values[sample.checked]
        tolerance = _HERE if part.notes.get("processor") == processor() else _ELSEWHERE
        again = self._computed(sample, unit, memory)
        sample.checked += 1
        try:
            cached = _value(self.sweep, self.cache, product, part, row)
        except Exception:  # A damaged file is found and made again later.
            return
        if _agree(cached, again, tolerance):
            return
        sample.values.clear()
        if again and not _agree(again, self._computed(sample, unit, Memory(slow=self)), _HERE):
            self.warnings.append(
                f"{product.title or 'the array'} gives another value each time, so its cached "
                "values cannot be checked, and are reused. Draw any random numbers from `rng`"
            )
            return
        own = {node.name for node in product.upstream if node.code}
        names = own & self._differing or ({product.name} if product.is_own else own)
        self.warnings += [
            f"`{name}` no longer gives its cached values, though its code is the same, so it is "
            "computed anew. The cause may be an environment variable, a library or a file"
            for name in sorted(names - self.stale)
        ]
        self.stale |= names

    def _computed(self, sample: _Sample, unit: int, memory: Memory) -> dict[str, Any] | None:
        """None if a function fails now."""
        cache, wanted = MemoryCache(), np.array([1 << sample.bit], np.uint64)
        with suppress(InputError):
            compute(self.sweep, cache, Work(np.array([unit]), wanted), math.inf, memory)
        for part in cache.parts[sample.product.folder]:
            sample.seconds = part.notes["slowest"]
            self._left -= part.notes["seconds"]
            return _value(self.sweep, cache, sample.product, part, 0)
        return None


def _samples(sweep: Sweep, cache: DiskCache) -> Iterator[_Sample]:
    """Each run takes others, spread so that they meet many values of every key."""
    rng = np.random.default_rng()
    for bit, product in enumerate(sweep.products):
        if not any(node.code for node in product.upstream):
            continue
        index = cache.index(product.folder)
        units, ids = [np.empty(0, np.intp)], [np.empty(0, np.uint64)]
        for start, some, is_run in ids_of(sweep, product, range(sweep.units * bool(index.parts))):
            (held,) = np.nonzero(index.holds(some) & is_run)
            distinct, first = np.unique(some[held], return_index=True)
            units, ids = [*units, start + held[first]], [*ids, distinct]
        distinct, first = np.unique(np.concatenate(ids), return_index=True)
        if len(distinct):
            chosen = _spread(sweep, np.concatenate(units)[first], rng)
            values = [
                (int(np.concatenate(units)[first[at]]), part, int(rows[0]))
                for at in chosen
                for part, _, rows in index.locate(distinct[[at]])
            ]
            notes = [part.notes for _, part, _ in values]
            saved = len(distinct) * float(np.mean([note.get("seconds", 0) for note in notes]))
            yield _Sample(bit, product, values, notes[0].get("slowest", 0), saved)


def _spread(sweep: Sweep, units: Any, rng: np.random.Generator) -> list[int]:
    """Some of `units`, by position. Each has as many values that no earlier one has as can be."""
    drawn = rng.choice(len(units), min(len(units), 256), replace=False)
    places = np.array([*sweep.places(units[drawn]).values()])
    is_new, chosen = np.ones(places.shape, bool), list[int]()
    for _ in range(min(_SAMPLES, len(drawn))):
        score = is_new.sum(axis=0)
        score[chosen] = -1
        chosen.append(int(score.argmax()))
        is_new &= places != places[:, chosen[-1:]]
    return drawn[chosen].tolist()


def _value(sweep: Sweep, cache: Cache, product: Product, part: Part, row: int) -> dict[str, Any]:
    records, form = part.load()
    if "E" in product.variables and (layout := sweep.layout):
        rows = cache.read_chunk(layout, int(part.ids[row]), 0)
        if rows is None or records["checksums"][row][0] not in (0, checksum(layout, rows)):
            raise OSError("the chunk is damaged")
        return {"E": rows[: min(layout.rows, layout.shape[0])]}
    found = {name: records[name][row] for name in records.dtype.names or () if " " not in name}
    for name in (name for name in found if shape_column(name) in (records.dtype.names or ())):
        found[name] = found[name][tuple(map(slice, records[shape_column(name)][row]))]
    return found | {f"{name} coords": str(own.get("coords")) for name, own in form.items()}


def _agree(first: Any, other: Any, tolerance: float) -> bool:
    """Within `tolerance` of the largest number in each array."""
    if isinstance(first, dict) or isinstance(other, dict):
        is_alike = type(first) is type(other) and first.keys() == other.keys()
        return is_alike and all(_agree(first[name], other[name], tolerance) for name in first)
    if isinstance(first, list | tuple) and isinstance(other, list | tuple):
        return _agree(dict(enumerate(first)), dict(enumerate(other)), tolerance)
    a, b = np.asarray(first), np.asarray(other)
    if a.shape != b.shape or not {a.dtype.kind, b.dtype.kind} <= set("fc"):
        return np.array_equal(a, b)
    scale = np.abs(a[np.isfinite(a)]).max(initial=0)
    return bool(np.allclose(a, b, rtol=0, atol=tolerance * scale, equal_nan=True))
