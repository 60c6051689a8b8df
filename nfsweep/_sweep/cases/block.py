"""Evaluate quantities for some units of one group."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfsweep._errors import FunctionError, InputError
from nfsweep._sums import stopwatch
from nfsweep._sweep.cases import seeds
from nfsweep._sweep.cases.memory import MISSING, Memory, is_unchanging, lent
from nfsweep._sweep.cases.outline import start_of, trial_tokens
from nfsweep._sweep.code.loading import failure
from nfsweep._sweep.quantities.builtin import PER_CASE, shaped
from nfsweep._sweep.quantities.graph import Node
from nfsweep._sweep.quantities.outcomes import CHECKS

if TYPE_CHECKING:
    from nfsweep._sweep.cases.sweep import Sweep

Getter = Callable[[int], Any]
"""A quantity's value for the i-th unit of a block."""
Arguments = Callable[[int], dict[str, Any]]


class _Failed(NamedTuple):
    """Stands for a step's value, so that the next unit does not wait for it to fail again."""

    error: FunctionError


class Block:
    """Units of one group. If a batched function is asked for, they share their array."""

    is_guarded = True
    """Whether an exception becomes a message that names the case."""

    def __init__(
        self,
        sweep: Sweep,
        units: NDArray[np.intp],
        memory: Memory | None = None,
        slot: Callable[[int], Any] | None = None,
    ) -> None:
        self.sweep, self.units, self._slot = sweep, units, slot
        self.memory = memory or Memory()
        self._place = sweep.group(int(units[0]) // sweep.group_units)
        self.graph = int(sweep.at(sweep.graph_numbers, self._place))
        angle, trial = np.divmod(units % sweep.group_units, sweep.trials)
        self._columns = {"trial": trial} | ({"theta": angle} if sweep.angles else {})
        """The places of the units along the keys that differ within a group."""
        self._angle = angle
        self._getters: dict[tuple[str, str], Getter] = {}
        self._stacks: dict[tuple[str, str], Any] = {}

    @classmethod
    def at(cls, sweep: Sweep, unit: int = 0) -> Block:
        return cls(sweep, np.array([unit]))

    def __getitem__(self, name: str) -> Any:
        """A built-in quantity of the first unit."""
        return self.getter(self.sweep.graphs[self.graph].ours(name))(0)

    def stacked(self, name: str) -> Any:
        """A built-in quantity of every unit."""
        return self.stack(self.sweep.graphs[self.graph].ours(name))

    def stack(self, node: Node) -> Any:
        """The values of every unit, along a first axis."""
        if (name := (node.name, node.fingerprint)) not in self._stacks:
            if node.kind != "batched":
                rows = list(map(self.getter(node), range(len(self.units))))
                self._stacks[name] = rows if node.kind == "slot" else np.array(rows)
            elif "trial" not in node.keys and self._distinct:
                block, spread = self._distinct
                self._stacks[name] = block.stack(node)[spread]
            else:
                arguments = {
                    arg: self.stack(each)
                    if arg in PER_CASE or each.kind == "batched"
                    else self.getter(each)(0)
                    for arg, each in node.inputs.items()
                }
                self._stacks[name] = self._call_ours(node.value, arguments, 0)
        return self._stacks[name]

    def getter(self, node: Node) -> Getter:
        if (name := (node.name, node.fingerprint)) not in self._getters:
            self._getters[name] = self._make_getter(node)
        return self._getters[name]

    def release(self) -> None:
        """Free its values now. Its getters refer to it, so that only a collection would."""
        for block in (self, *(vars(self).get("_distinct") or ())[:1]):
            vars(block).clear()

    def case(self, i: int) -> str:
        """The values of a unit, for a message."""
        config = self.sweep.config
        case = {key: config.labels(key)[self._position(key, i)] for key in config.given}
        case |= {"trial": self._position("trial", i)} if config.trials is not None else {}
        shown = {key: f"{x:.12g}" if isinstance(x, float) else x for key, x in case.items()}
        return ", ".join(f"{key}={value}" for key, value in shown.items() if value is not None)

    def _position(self, key: str, i: int = 0) -> int:
        if key in self._columns:
            return int(self._columns[key][i])
        return self._place.get(self.sweep.dim_of.get(key, key), 0)

    @cached_property
    def _distinct(self) -> tuple[Block, NDArray[np.intp]] | None:
        """One trial of each angle, and which of those each unit has; None if none repeats."""
        _, first, spread = np.unique(self._angle, return_index=True, return_inverse=True)
        if len(first) == len(spread):
            return None
        return Block(self.sweep, self.units[first], self.memory, self._slot), spread

    def _make_getter(self, node: Node) -> Getter:
        config = self.sweep.config
        if node.kind == "key" and node.name in self._columns:
            places = self._columns[node.name].tolist()
            angles = config.values(node.name) if node.name == "theta" else None
            return ([angles[at] for at in places] if angles else places).__getitem__
        if node.kind in ("key", "constant"):
            is_key = node.kind == "key"
            value = config.values(node.name)[self._position(node.name)] if is_key else node.value
            return lambda i: value
        if node.kind == "rng":
            return self._generators(node.value)
        if node.kind == "slot":
            return lambda i: self._slot(int(self.units[i])) if self._slot else None
        if node.kind == "batched":
            return lambda i: self.stack(node)[i]
        if node.value is shaped and (self["bits"], self["taper"]) == (math.inf, "none"):
            return self.getter(node.inputs["codeword"])  # It spares every trial a call.
        return self._remembering(node)

    def _generators(self, asker: str) -> Getter:
        config, words = self.sweep.config, []
        for key in sorted(config.independent):
            places = self._columns.get(key, np.array([self._position(key)]))
            distinct, spread = np.unique(places, return_inverse=True)
            pairs = [seeds.key_words(key, config.labels(key)[at]) for at in distinct]
            words += [*np.array(pairs)[spread].T]
        return seeds.generators(config.seed, self._columns["trial"], asker, words)

    @cached_property
    def _tokens(self) -> dict[str, Any]:
        """Of every key: a number, or one for each unit."""
        found: dict[str, Any] = {}
        for key, tokens in self.sweep.tokens.items():
            places = self._columns.get(key)
            found[key] = int(tokens[self._position(key)]) if places is None else tokens[places]
        return found | {"trial": trial_tokens(self._columns["trial"])}

    def _ids(self, node: Node) -> list[int]:
        """As `Outline.ids` has them for a product."""
        tokens, varying = self._tokens, node.keys & self._columns.keys()
        steady = (start_of(node.fingerprint) + sum(tokens[k] for k in node.keys - varying)) % 2**64
        if not varying:
            return [steady] * len(self.units)
        return (np.add.reduce([tokens[key] for key in varying]) + np.uint64(steady)).tolist()

    def _remembering(self, node: Node) -> Getter:
        """Call the function again only when something that it depends on has changed."""
        last = self.memory.last.setdefault((node.name, node.fingerprint), [None, None])
        ids, arguments = self._ids(node), self._arguments(node)
        if node.kind != "own":
            function = partial(CHECKS[node.role], node.name) if node.role else node.value
            call, subject = self._call_ours, function
        else:
            call, subject = self._call_own, node  # type: ignore[assignment]

        def get(i: int) -> Any:
            if last[0] != ids[i]:
                last[:] = ids[i], call(subject, arguments(i), i)
            return last[1]

        def get_step(i: int) -> Any:
            if last[0] != ids[i]:
                last[:] = ids[i], self._step(node, ids[i], arguments, i)
            if type(last[1]) is _Failed:
                raise last[1].error.with_traceback(None)
            return last[1]

        is_shared = self.sweep.steps.get(node.fingerprint) if node.kind == "own" else None
        return get_step if is_shared or (is_shared is not None and self.memory.slow) else get

    def _arguments(self, node: Node) -> Arguments:
        """Those that are the same for all units are looked up once, and only when needed."""
        steady: dict[str, Any] = {}
        varying: list[tuple[str, Getter, bool]] = []

        def prepare(i: int) -> None:
            same, others = {}, []
            for arg, each in node.inputs.items():
                get, is_lent = self.getter(each), node.kind == "own" and each.kind != "rng"
                is_same = each.kind != "slot" and each.keys.isdisjoint(self._columns)
                if is_same and (not is_lent or is_unchanging(get(i))):
                    same[arg] = get(i)
                else:
                    others.append((arg, get, is_lent))
            steady.update(same)
            varying.extend(others)

        def arguments(i: int) -> dict[str, Any]:
            if not (steady or varying):
                prepare(i)
            found = steady.copy()
            for arg, get, is_lent in varying:
                found[arg] = lent(get(i)) if is_lent else get(i)
            return found

        return arguments

    def _step(self, node: Node, id: int, arguments: Arguments, i: int) -> Any:
        """The result of a function that others ask for: from this process, the disk, or anew."""
        shared, slow = self.memory.shared, self.memory.slow
        is_shared = self.sweep.steps[node.fingerprint]
        if is_shared and (value := shared.get(id)) is not MISSING:
            return value
        if not slow or (value := slow.load(node, id)) is MISSING:
            given, started = arguments(i), stopwatch.seconds()
            try:
                value = self._call_own(node, given, i)
            except FunctionError as error:
                value = _Failed(error)
            if slow and slow.save(node, id, value, seconds := stopwatch.seconds() - started):
                self.memory.cached_seconds += seconds
        if is_shared:
            shared.put(id, value)
        return value

    def _call_own(self, node: Node, arguments: dict[str, Any], i: int) -> Any:
        if not self.is_guarded:
            return node.value(**arguments)
        try:
            return node.value(**arguments)
        except (Exception, SystemExit) as error:
            raise failure(f"`{node.name}` failed for {self.case(i)}", error) from error

    def _call_ours(self, function: Callable[..., Any], arguments: dict[str, Any], i: int) -> Any:
        try:
            return function(**arguments)
        except InputError as error:
            raise InputError(f"{error} (for {self.case(i)})") from None
