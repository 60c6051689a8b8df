"""What a worker does: compute products for about a second, and cache them."""

import math
import time
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._errors import FunctionError, InputError
from nfsweep._sweep.cache.caches import Cache
from nfsweep._sweep.cache.missing import Work
from nfsweep._sweep.cache.records import PartInMemory
from nfsweep._sweep.cases.block import Block, Memory
from nfsweep._sweep.cases.names import check_forms
from nfsweep._sweep.cases.sweep import Ids, Sweep
from nfsweep._sweep.quantities.fields import Slot
from nfsweep._sweep.quantities.layout import POINTS_AT_ONCE
from nfsweep._sweep.quantities.outcomes import Form, check_same, outcome, to_records
from nfsweep._sweep.quantities.products import Product

_MOST_UNITS = 4096
_BESIDE_OWN_CODE = 16  # A block with fields is not left halfway, and a measure may be slow.
_POINTS_A_BLOCK = 2**28


def compute(sweep: Sweep, cache: Cache, work: Work, seconds: float = math.inf) -> int:
    """Compute the units from the first on, until `seconds` have passed, and give their number.

    What is finished is cached even if a function then fails.
    """
    task = _Task(sweep, cache, work, time.monotonic() + seconds)
    try:
        return task.run()
    finally:
        task.save()


class _Task:
    def __init__(self, sweep: Sweep, store: Cache, work: Work, deadline: float) -> None:
        self.sweep, self.cache, self.work, self.deadline = sweep, store, work, deadline
        self.memory: Memory = {}
        self.forms: dict[str, Form] = {}
        self.made: dict[Product, list[Any]] = defaultdict(list)
        """Records of a built-in product, a block at a time; outcomes of a user's, one by one."""
        self.made_at: dict[Product, list[int]] = defaultdict(list)
        self._needs = cache(self._needs_of)

    def run(self) -> int:
        done = 0
        for span in self._blocks():
            block = self._block(span)
            done += self._compute(block, span)
            block.release()
            if time.monotonic() > self.deadline:
                break
        return done

    def save(self) -> None:
        for product, made in self.made.items():
            units = self.work.units[self.made_at[product]]
            records = to_records(made) if product.is_own else np.concatenate(made)
            ids = self.sweep.ids(product, self.sweep.places(units))
            part = PartInMemory(ids, records, self.forms.get(product.name, {}))
            self.cache.add(product.folder, part, range(units.min(), units.max() + 1))

    def _blocks(self) -> Iterator[range]:
        """Runs of units of one group that want the same products."""
        units, wanted = self.work
        breaks = (np.diff(units // self.sweep.group_units) != 0) | (wanted[1:] != wanted[:-1])
        start = 0
        for stop in [*(np.flatnonzero(breaks) + 1).tolist(), len(units)]:
            step = self._together(start) if stop - start > 1 else 1
            yield from (range(at, min(at + step, stop)) for at in range(start, stop, step))
            start = stop

    def _together(self, at: int) -> int:
        """How many units a block takes, so that its memory and its time stay small."""
        first, layout = self._block(range(at, at + 1)), self.sweep.layout
        ours, own, kinds = self._needs(first.graph, int(self.work.wanted[at]))
        if "batched" not in kinds:
            return _MOST_UNITS
        if {"theta", "trial"} & self.sweep.graphs[first.graph].ours("array").keys:
            return 1
        shape = layout.shape if layout and "slot" in kinds else (1,)
        most = max(POINTS_AT_ONCE // (16 * max(*shape, len(first["array"].positions))), 4)
        most = min(most, _MOST_UNITS, max(_POINTS_A_BLOCK // math.prod(shape), 1))
        if ours and own:
            most = min(most, _BESIDE_OWN_CODE)
        return min(most, layout.cases_at_once) if layout and "keeps" in kinds else most

    def _needs_of(self, graph: int, wanted: int) -> tuple[list[Product], list[Product], set[str]]:
        """Our products, the user's, and the kinds of node behind them."""
        products = [each for bit, each in enumerate(self.sweep.products) if wanted >> bit & 1]
        own = [product for product in products if product.is_own]
        kinds = {k for k in ("batched", "slot") if any(p.nodes[graph].reaches(k) for p in products)}
        kinds |= {"keeps" for product in own if product.nodes[graph].reaches("slot")}
        return [product for product in products if not product.is_own], own, kinds

    def _block(self, span: range) -> Block:
        units = self.work.units[span.start : span.stop]
        slots: dict[int, Slot] = {}

        def slot(unit: int) -> Slot:
            if unit not in slots:
                at = span.start + int(np.searchsorted(units, unit))
                keeps = "keeps" in self._needs(block.graph, int(self.work.wanted[at]))[2]
                assert self.sweep.layout
                field = int(self._field_ids[at])
                slots[unit] = Slot(self.cache, self.sweep.layout, field, [] if keeps else None)
            return slots[unit]

        block = Block(self.sweep, units, self.memory, slot)
        return block

    @cached_property
    def _field_ids(self) -> Ids | NDArray[np.intp]:
        stored = [product for product in self.sweep.products if "E" in product.variables]
        units = self.work.units
        return self.sweep.ids(stored[0], self.sweep.places(units)) if stored else units

    def _compute(self, block: Block, span: range) -> int:
        ours, own, _ = self._needs(block.graph, int(self.work.wanted[span.start]))
        for product in ours:
            records = block.stack(product.nodes[block.graph])
            self.made[product].append(records)
            self.made_at[product] += span
        measures = [(product, block.getter(product.nodes[block.graph])) for product in own]
        for i, at in enumerate(span) if own else ():
            for product, get in measures:
                self._keep(product, get(i), block, i)
                self.made_at[product].append(at)
            if not ours and time.monotonic() > self.deadline:
                return i + 1
        return len(span)

    def _keep(self, product: Product, result: object, block: Block, i: int) -> None:
        def ranges() -> Any:
            has_ranges = self.sweep.grid and "r_index" in self.sweep.grid.sizes
            return (
                block.getter(self.sweep.graphs[block.graph].ours("grid"))(i).r
                if has_ranges
                else None
            )

        name = product.name
        try:
            found = outcome(name, result, ranges)
            if name in self.forms:
                check_same(name, self.forms[name], found.form)
            else:
                check_forms(self.sweep, self.forms | {name: found.form})
                self.forms[name] = found.form
        except FunctionError:
            raise
        except InputError as error:
            raise InputError(f"{error} (for {block.case(i)})") from None
        self.made[product].append(found)
