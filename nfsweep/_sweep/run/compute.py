"""What a worker does: compute products for about a second, and cache them."""

import math
import platform
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._errors import FunctionError, InputError
from nfsweep._sums import stopwatch
from nfsweep._sweep.cache.caches import FAILED, Cache, DiskCache
from nfsweep._sweep.cache.missing import Work
from nfsweep._sweep.cache.records import PartInMemory
from nfsweep._sweep.cases.block import Block
from nfsweep._sweep.cases.memory import Memory
from nfsweep._sweep.cases.names import check_forms
from nfsweep._sweep.cases.outline import Ids
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.code import watching
from nfsweep._sweep.code.loading import importing_from
from nfsweep._sweep.quantities.fields import Slot
from nfsweep._sweep.quantities.layout import POINTS_AT_ONCE
from nfsweep._sweep.quantities.metrics import as_records
from nfsweep._sweep.quantities.outcomes import (
    NUMBER,
    NUMBERS,
    Form,
    common_form,
    outcome,
    to_records,
)
from nfsweep._sweep.quantities.products import Product
from nfsweep._sweep.run.process import one_thread
from nfsweep._sweep.versions import digest

_MOST_UNITS = 4096
_BESIDE_OWN_CODE = 16  # A block with fields is not left halfway, and a measure may be slow.
_POINTS_A_BLOCK = 2**28
_IMPORT_SECONDS = 2.0


def compute(
    sweep: Sweep, cache: Cache, work: Work, seconds: float = math.inf, memory: Memory | None = None
) -> int:
    """Compute the units from the first on, until `seconds` have passed, and give their number.

    What is finished is cached even if a function then fails.
    """
    task = _Task(sweep, cache, work, time.monotonic() + seconds, memory or Memory())
    with surroundings(sweep):
        draws = watching.Draws(sweep.all_prints)
        try:
            return task.run()
        finally:
            task.save(draws.warnings)


@contextmanager
def surroundings(sweep: Sweep) -> Iterator[None]:
    """What every call of a user's function has around it, wherever it is made."""
    with ExitStack() as stack:
        stack.enter_context(one_thread())
        if sweep.code_folder:
            stack.enter_context(importing_from(sweep.code_folder))
        if sweep.has_own_code:
            stack.enter_context(watching.watching(sweep.all_prints))
        yield


@cache
def processor() -> str:
    """A name for all that decides how numbers are rounded here."""
    features = getattr(np._core._multiarray_umath, "__cpu_features__", {})  # type: ignore[attr-defined]
    return digest(sys.platform, platform.machine(), sorted(filter(features.get, features)))[:8]


@dataclass
class _Made:
    """What a task has of one product."""

    results: list[Any] = field(default_factory=list)
    """Records of a built-in product, a block at a time; results of a user's, one by one."""
    at: list[int] = field(default_factory=list)
    errors: dict[int, InputError] = field(default_factory=dict)
    seconds: float = 0.0
    slowest: float = 0.0
    """What one value alone would take: the first pays for the steps that are not cached."""


class _Task:
    def __init__(
        self, sweep: Sweep, store: Cache, work: Work, deadline: float, memory: Memory
    ) -> None:
        self.sweep, self.cache, self.work, self.deadline = sweep, store, work, deadline
        self.memory, self.goes_on = memory, sweep.config.on_error == "continue"
        self.forms: dict[str, Form] = {}
        self.made: dict[Product, _Made] = defaultdict(_Made)
        self._needs, self._modules = cache(self._needs_of), len(sys.modules)

    def run(self) -> int:
        done = 0
        for span in self._blocks():
            done += self._compute(span)
            if time.monotonic() > self.deadline:
                break
        return done

    def save(self, warnings: list[str]) -> None:
        for product, made in self.made.items():
            notes, at = self._notes(product, made, warnings), np.array(made.at, np.intp)
            if made.results and product.is_own:
                for places, records, form in to_records(product.name, made.results):
                    self._add(product, product.folder, at[places], records, form, notes)
            elif made.results:
                self._add(product, product.folder, at, np.concatenate(made.results), {}, notes)
            if made.errors:
                stories = [*map(str, made.errors.values())]
                lines = np.array([story.rpartition("\n")[2][:200] for story in stories])
                records, notes = as_records({"failure": lines}), {"story": stories[0]}
                self._add(product, FAILED, np.array([*made.errors]), records, {}, notes)

    def _add(self, product: Product, folder: str, at: NDArray[np.intp], *content: Any) -> None:
        units = self.work.units[at]
        part = PartInMemory(self.sweep.ids(product, self.sweep.places(units)), *content)
        self.cache.add(folder, part, range(units.min(), units.max() + 1))

    def _notes(self, product: Product, made: _Made, warnings: list[str]) -> dict[str, Any]:
        if not any(node.code for node in product.upstream):
            return {}
        notes: dict[str, Any] = {"warnings": warnings, "processor": processor()}
        notes |= {"seconds": made.seconds / max(len(made.at), 1), "slowest": made.slowest}
        if isinstance(self.cache, DiskCache):
            notes["read"] = watching.read_by(self.sweep.prints(product.upstream), self.cache.root)
        return notes

    def _blocks(self) -> Iterator[range]:
        """Ascending runs of units of one group that want the same products."""
        units, wanted = self.work
        breaks = (np.diff(units // self.sweep.group_units) != 0) | (np.diff(units) < 0)
        breaks |= wanted[1:] != wanted[:-1]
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
        keys = self.sweep.graphs[first.graph].ours("array").keys
        if "trial" in keys or ("theta" in keys and self.sweep.angles):
            return 1
        try:
            elements = len(first["array"].positions)
        except InputError:  # It will fail again, where failures are dealt with.
            return 1
        shape = layout.shape if layout and "slot" in kinds else (1,)
        most = max(POINTS_AT_ONCE // (16 * max(*shape, elements)), 4)
        most = min(most, _MOST_UNITS, max(_POINTS_A_BLOCK // math.prod(shape), 1))
        if ours and (own or "own" in kinds):
            most = min(most, _BESIDE_OWN_CODE if own else 4 * _BESIDE_OWN_CODE)
        return min(most, layout.cases_at_once) if layout and "keeps" in kinds else most

    def _needs_of(self, graph: int, wanted: int) -> tuple[list[Product], list[Product], set[str]]:
        """Our products, the user's, and the kinds of node behind them."""
        products = [each for bit, each in enumerate(self.sweep.products) if wanted >> bit & 1]
        own = [product for product in products if product.is_own]
        kinds = {kind for product in products for kind in product.nodes[graph].kinds}
        kinds |= {"keeps" for product in own if "slot" in product.nodes[graph].kinds}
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

    def _compute(self, span: range) -> int:
        block = self._block(span)
        ours, own, _ = self._needs(block.graph, int(self.work.wanted[span.start]))
        try:
            self._stack(ours, block, span)
            return self._measure(own, block, span, may_stop=not ours) if own else len(span)
        except _SharedFailure:
            return sum(self._compute(range(at, at + 1)) for at in span)
        finally:
            block.release()

    def _stack(self, products: list[Product], block: Block, span: range) -> None:
        found = {}
        for product in products:
            made, started = self.made[product], stopwatch.seconds()
            try:
                found[product] = block.stack(product.nodes[block.graph])
            except InputError as error:
                self._fail(error, made, span)
            self._time(made, stopwatch.seconds() - started, len(span))
        for product, records in found.items():
            self.made[product].results.append(records)
            self.made[product].at += span

    def _measure(self, products: list[Product], block: Block, span: range, may_stop: bool) -> int:
        """Give the number of units that there was time for."""
        measures = [(p, self.made[p], block.getter(p.nodes[block.graph])) for p in products]
        clock, numeric = stopwatch.seconds, set()
        before = clock()
        deadline = before + self.deadline - time.monotonic() if may_stop else math.inf
        for i, at in enumerate(span):
            for product, made, get in measures:
                try:
                    result = get(i)
                except InputError as error:
                    if self.goes_on and "batched" in product.nodes[block.graph].kinds:
                        self._measure_alone(product, at)  # Another unit may have failed the batch.
                    else:
                        self._fail(error, made, span[i : i + 1])
                    continue
                if product not in numeric or not isinstance(result, NUMBERS):
                    result = self._checked(product, result, block, i)
                    numeric |= {product} if isinstance(result, NUMBERS) else set()
                made.results.append(result)
                made.at.append(at)
                now = clock()
                seconds, before = now - before, now
                if seconds > made.slowest:
                    self._time(made, seconds, 1)
                else:
                    made.seconds += seconds
            if before > deadline:
                return i + 1
        return len(span)

    def _measure_alone(self, product: Product, at: int) -> None:
        block, made = self._block(range(at, at + 1)), self.made[product]
        try:
            result = block.getter(product.nodes[block.graph])(0)
        except InputError as error:
            self._fail(error, made, range(at, at + 1))
        else:
            made.results.append(self._checked(product, result, block, 0))
            made.at.append(at)

    def _fail(self, error: InputError, made: _Made, span: range) -> None:
        if not self.goes_on:
            raise error
        if len(span) > 1:
            raise _SharedFailure from None
        made.errors[span.start] = type(error)(str(error))  # Its traceback would hold on to arrays.

    def _time(self, made: _Made, seconds: float, units: int) -> None:
        if len(sys.modules) != self._modules:  # A library's first use is no cost of a value.
            seconds, self._modules = max(seconds - _IMPORT_SECONDS, 0), len(sys.modules)
        made.seconds += seconds
        cached, self.memory.cached_seconds = self.memory.cached_seconds, 0.0
        made.slowest = max(made.slowest, (seconds - cached) / units)

    def _checked(self, product: Product, result: object, block: Block, i: int) -> Any:
        """A number as it is, and anything else as an outcome."""

        def ranges() -> Any:
            has_ranges = self.sweep.grid and "r_index" in self.sweep.grid.sizes
            grid = self.sweep.graphs[block.graph].ours("grid") if has_ranges else None
            return grid and block.getter(grid)(i).r

        name, is_number = product.name, isinstance(result, NUMBERS)
        try:
            found = None if is_number else outcome(name, result, ranges)
            form = common_form(
                name, self.forms.get(name, {}), found.form if found else {name: NUMBER}
            )
            if form is not self.forms.get(name) and form != self.forms.get(name):
                check_forms(self.sweep, self.forms | {name: form})
                self.forms[name] = form
        except FunctionError:
            raise
        except InputError as error:
            raise InputError(f"{error} (for {block.case(i)})") from None
        return found or result


class _SharedFailure(Exception):
    """One unit has failed a batch, so each must be tried alone."""
