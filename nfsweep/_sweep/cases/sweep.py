"""A config as cases.

A *unit* is one trial of one case. A *group* is the units that differ in `theta` and the trial
alone, so that most share an array and a grid. Units are numbered by group, angle and trial.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product as combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._physics.checks import Floats
from nfsweep._physics.fields.grids import Polar
from nfsweep._sweep.code.loading import Functions
from nfsweep._sweep.config.grid import GridSpec
from nfsweep._sweep.config.keys import dimensions
from nfsweep._sweep.config.model import Config
from nfsweep._sweep.quantities.graph import CHOICES, Graph, Scope
from nfsweep._sweep.quantities.inputs import Inputs
from nfsweep._sweep.quantities.layout import Layout
from nfsweep._sweep.quantities.products import Product, products_of
from nfsweep._sweep.versions import NUMERICS_VERSION, digest

Ids = NDArray[np.uint64]
Places = Mapping[str, NDArray[np.intp]]
"""Positions along each dimension, which broadcast together. One that is left out is 0."""


@dataclass(frozen=True, eq=False)
class Sweep:
    """A config with the contents of the files that it names, and the user's functions."""

    config: Config
    inputs: Inputs
    functions: Functions

    @cached_property
    def axes(self) -> dict[str, tuple[Any, ...]]:
        """The values of every key under `sweep`, swept or not."""
        return {key: self.config.values(key) for key in self.config.sweep}

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The dimensions of the cases."""
        return {key: len(self.axes[key]) for key in dimensions(self.config.sweep)}

    @cached_property
    def group_sizes(self) -> dict[str, int]:
        return {key: size for key, size in self.sizes.items() if key != "theta"}

    @property
    def cases(self) -> int:
        return math.prod(self.sizes.values())

    @property
    def trials(self) -> int:
        return (self.config.trials or 1) if self.is_random else 1

    @property
    def is_random(self) -> bool:
        return "trial" in self.used_keys

    @property
    def units(self) -> int:
        return self.cases * self.trials

    @property
    def group_units(self) -> int:
        return len(self.axes["theta"]) * self.trials

    @cached_property
    def theta(self) -> Floats:
        return np.array(self.axes["theta"], float)

    @cached_property
    def grid(self) -> GridSpec | None:
        return None if self.config.grid == "none" else GridSpec(self.config.grid)

    @property
    def is_polar(self) -> bool:
        """Whether the fields have a ridge."""
        return self.grid is not None and self.grid.kind is Polar

    @property
    def regresses(self) -> bool:
        """Whether the ridge has a target, so that there are r_b and α."""
        return self.is_polar and "theta" in self.sizes

    @cached_property
    def layout(self) -> Layout | None:
        return Layout.of(self.grid, self.config.store) if self.grid else None

    @cached_property
    def scope(self) -> Scope:
        config, is_snapped = self.config, self.config.snap and self.is_polar
        settings = {
            "c": config.c,
            "tolerance": config.tolerance,
            "spec": self.grid,
            "is_polar": self.is_polar,
            "snap_to": self.grid.fixed["phi"] if self.grid and is_snapped else None,
            "positions": self.inputs.positions,
            "weights": self.inputs.weights,
        }
        return Scope(config, self.inputs, self.functions, settings)

    @cached_property
    def graphs(self) -> list[Graph]:
        chosen = combinations(*(self.axes[key] for key in CHOICES))
        return [Graph(self.scope, dict(zip(CHOICES, each, strict=True))) for each in chosen]

    @cached_property
    def products(self) -> list[Product]:
        return list(products_of(self.scope, self.graphs))

    @cached_property
    def has_own_code(self) -> bool:
        """Whether any case runs a function of the user's, whose cost no model knows."""
        return any(node.reaches("own") for each in self.products for node in each.nodes)

    @cached_property
    def used_keys(self) -> frozenset[str]:
        return frozenset().union(*(product.keys for product in self.products))

    @cached_property
    def digest(self) -> str:
        """A name for the work that the workers have to do."""
        made = [(each.folder, [node.fingerprint for node in each.nodes]) for each in self.products]
        return digest(NUMERICS_VERSION, self.config.sweep, self.trials, made)

    def sizes_of(self, product: Product) -> dict[str, int]:
        """The dimensions of a product's variables, before their own."""
        is_random = self.config.trials is not None and "trial" in product.keys
        return self.sizes | ({"trial": self.trials} if is_random else {})

    def along(self, key: str) -> NDArray[Any]:
        """A key's values, shaped to broadcast over the groups."""
        return np.reshape(self.axes[key], [-1 if dim == key else 1 for dim in self.group_sizes])

    def places(self, units: NDArray[np.intp]) -> Places:
        places = {}
        for dim, size in reversed(self._unit_sizes.items()):
            if size > 1:
                units, places[dim] = np.divmod(units, size)
        return places or {"trial": units}

    def unit(self, places: Mapping[str, int]) -> int:
        """The reverse of `places`, for one unit."""
        sizes = self._unit_sizes
        return int(np.ravel_multi_index([places.get(dim, 0) for dim in sizes], [*sizes.values()]))

    @property
    def _unit_sizes(self) -> dict[str, int]:
        return self.group_sizes | {"theta": len(self.axes["theta"]), "trial": self.trials}

    def group(self, index: int) -> tuple[dict[str, Any], int]:
        """A group's value of each key but `theta`, and the number of its graph."""
        at = dict.fromkeys(self.axes, 0)
        for key, size in reversed(self.group_sizes.items()):
            index, at[key] = divmod(index, size)
        return {key: self.axes[key][i] for key, i in at.items()}, int(self._graph_at(at))

    def ids(self, product: Product, places: Places) -> Ids:
        """A number for each value of a product, from all that it depends on and nothing else.

        It is a sum of random 64-bit numbers, so two different values meet once in 10¹⁹ pairs.
        """
        graph, nodes = self._graph_at(places), product.nodes
        starts = [_token(NUMERICS_VERSION, node.fingerprint) for node in nodes]
        total = np.zeros(np.broadcast_shapes(*(at.shape for at in places.values())), np.uint64)
        total += np.array(starts, np.uint64)[graph]
        for key in product.keys:
            at = places.get(key, np.zeros(1, np.intp))
            tokens = _scrambled(at) if key == "trial" else self._tokens(key)[at]
            total += tokens * np.array([key in node.keys for node in nodes], np.uint64)[graph]
        return total

    def _graph_at(self, places: Mapping[str, Any]) -> Any:
        graph: Any = 0
        for key in CHOICES:
            graph = graph * len(self.axes[key]) + places.get(key, 0)
        return graph

    def _tokens(self, key: str) -> Ids:
        known = vars(self).setdefault("_known_tokens", {})
        if key not in known:
            # 5 stays the same value when 7.5 joins it, and makes it 5.0.
            plain = (float(v) if type(v) is int and abs(v) < 2**53 else v for v in self.axes[key])
            known[key] = np.array([_token(key, value) for value in plain], np.uint64)
        return known[key]


def _token(*parts: Any) -> int:
    return int(digest(*parts)[:16], 16)


def _scrambled(numbers: NDArray[np.intp]) -> Ids:
    """The output function of SplitMix64."""
    x = (numbers.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
        x = (x ^ (x >> np.uint64(shift))) * np.uint64(factor)
    return x
