"""Evaluate quantities for some units of one group."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from copy import deepcopy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._errors import FunctionError, InputError
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.code.loading import failure
from nfsweep._sweep.quantities.builtin import PER_CASE
from nfsweep._sweep.quantities.graph import Node
from nfsweep._sweep.quantities.outcomes import CHECKS

Getter = Callable[[int], Any]
"""A quantity's value for the i-th unit of a block."""
Memory = dict[tuple[str, str], tuple[Any, Any]]
"""The last value of each quantity, and what it was for. Blocks that follow each other share it."""
_VARYING = frozenset({"theta", "trial"})


class Block:
    """Units of one group. If a batched function is asked for, they share their array."""

    def __init__(
        self,
        sweep: Sweep,
        units: NDArray[np.intp],
        memory: Memory | None = None,
        slot: Callable[[int], Any] | None = None,
    ) -> None:
        self.sweep, self.units, self._slot = sweep, units, slot
        self.memory = {} if memory is None else memory
        self.values, self.graph = sweep.group(int(units[0]) // sweep.group_units)
        self._angle, trial = np.divmod(units % sweep.group_units, sweep.trials)
        angles = sweep.axes["theta"]
        self._columns = {"theta": [angles[at] for at in self._angle], "trial": trial.tolist()}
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
                self._stacks[name] = self._guarded(node, arguments, 0)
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
        given = self.values | {key: column[i] for key, column in self._columns.items()}
        keys = [*self.sweep.config.given, *["trial"] * (self.sweep.config.trials is not None)]
        shown = (f"{v:.12g}" if isinstance(v, float) else v for v in map(given.get, keys))
        return ", ".join(f"{key}={value}" for key, value in zip(keys, shown, strict=True))

    @cached_property
    def _distinct(self) -> tuple[Block, NDArray[np.intp]] | None:
        """One trial of each angle, and which of those each unit has; None if none repeats."""
        _, first, spread = np.unique(self._angle, return_index=True, return_inverse=True)
        if len(first) == len(spread):
            return None
        return Block(self.sweep, self.units[first], self.memory, self._slot), spread

    def _make_getter(self, node: Node) -> Getter:
        if node.kind == "key" and node.name in self._columns:
            return self._columns[node.name].__getitem__
        if node.kind in ("key", "constant"):
            value = self.values[node.name] if node.kind == "key" else node.value
            return lambda i: value
        if node.kind == "rng":
            seed, name, trials = node.value[0], node.value[1].encode(), self._columns["trial"]
            return lambda i: np.random.default_rng([seed, trials[i], zlib.crc32(name)])
        if node.kind == "slot":
            return lambda i: self._slot(int(self.units[i])) if self._slot else None
        if node.kind == "batched":
            return lambda i: self.stack(node)[i]
        return self._remembering(node)

    def _remembering(self, node: Node) -> Getter:
        """Call the function again only when something that it depends on has changed."""
        memory, name = self.memory, (node.name, node.fingerprint)
        steady = [self.values[key] for key in sorted(node.keys - _VARYING)]
        angles, trials = (self._columns[k] if k in node.keys else None for k in ("theta", "trial"))
        inputs = [
            (arg, self.getter(each), node.kind == "own" and each.kind not in ("key", "rng"))
            for arg, each in node.inputs.items()
        ]

        def get(i: int) -> Any:
            state = angles and angles[i], trials and trials[i], steady
            last = memory.get(name)
            if last is None or last[0] != state:
                arguments = {arg: _copy(one(i)) if lent else one(i) for arg, one, lent in inputs}
                memory[name] = last = state, self._guarded(node, arguments, i)
            return last[1]

        return get

    def _guarded(self, node: Node, arguments: dict[str, Any], i: int) -> Any:
        try:
            if node.role:
                return CHECKS[node.role](node.name, **arguments)
            return node.value(**arguments)
        except (Exception, SystemExit) as error:
            if node.kind == "own":
                raise failure(f"`{node.name}` failed for {self.case(i)}", error) from error
            if isinstance(error, InputError) and not isinstance(error, FunctionError):
                raise InputError(f"{error} (for {self.case(i)})") from None
            raise


def _copy(value: Any) -> Any:
    """A function may change what it is given, and others must not see that."""
    if isinstance(value, np.ndarray):
        return value.copy()
    if type(value) in (list, tuple):
        return type(value)(map(_copy, value))
    if type(value) is dict:
        return {key: _copy(item) for key, item in value.items()}
    if isinstance(value, np.random.Generator | set) or hasattr(value, "dims"):
        return deepcopy(value)
    return value
