"""The cases of a sweep, and the ids of their values. It holds no code, so it can be stored.

A *unit* is one trial of one case. A *group* is the units that differ in `theta` and the trial
alone, so that most share an array and a grid. Units are numbered by group, angle and trial.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import astuple, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._checks import Floats
from nfsweep._sums.grids import Polar
from nfsweep._sweep.config.grid import GridSpec
from nfsweep._sweep.config.keys import KEYS, SCENARIO, dimensions
from nfsweep._sweep.config.model import Config
from nfsweep._sweep.quantities.layout import Chunking
from nfsweep._sweep.quantities.products import Product
from nfsweep._sweep.versions import NUMERICS_VERSION, digest

Ids = NDArray[np.uint64]
Places = Mapping[str, Any]
"""Positions along each dimension, which broadcast together. One that is left out is 0."""


class Outline:
    config: Config
    products: list[Product]
    tokens: dict[str, Ids]
    """A random number for each value of each key, which stands for it in ids."""
    graph_numbers: NDArray[np.intp]
    """The graph of each case. Like `included`, it broadcasts over `sizes`."""
    included: NDArray[np.bool_]
    """Whether `where` lets each case run."""
    own_array_keys: Collection[str]
    """Those that the user's arrays depend on; `array` is among them if there is any."""

    def as_plain(self) -> dict[str, Any]:
        """As JSON can hold it."""
        config = self.config
        return {
            "config": config.model_dump() | {"given": config.given, "shadowed": config.shadowed},
            "products": [astuple(replace(product, nodes=())) for product in self.products],
            "tokens": {key: self.tokens[key].tolist() for key in self.used_keys - {"trial"}},
            "graph_numbers": self.graph_numbers.tolist(),
            "included": self.included.astype(int).tolist(),
            "own_array_keys": [*self.own_array_keys],
        }

    @staticmethod
    def from_plain(plain: Mapping[str, Any]) -> "Outline":
        def tupled(values: Mapping[str, Any]) -> dict[str, Any]:
            return {key: tuple(x) if isinstance(x, list) else x for key, x in values.items()}

        outline, config = Outline(), tupled(plain["config"])
        config["sweep"] = tupled(config["sweep"])
        outline.config = Config.model_construct(**config)
        outline.products = [Product(name, (*own,), *rest) for name, own, *rest in plain["products"]]
        outline.tokens = {key: np.array(x, np.uint64) for key, x in plain["tokens"].items()}
        outline.graph_numbers = np.array(plain["graph_numbers"], np.intp)
        outline.included = np.array(plain["included"], bool)
        outline.own_array_keys = plain["own_array_keys"]
        return outline

    @cached_property
    def axes(self) -> dict[str, tuple[Any, ...]]:
        """The values of every built-in key, swept or not."""
        return {key: self.config.ours(key) for key in KEYS}

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The dimensions of the cases."""
        return {key: len(self.config.labels(key)) for key in dimensions(vars(self.config))}

    @cached_property
    def dim_of(self) -> dict[str, str]:
        """The dimension along which each key varies, if it has one."""
        return {key: key for key in self.sizes} | dict.fromkeys(self.config.together, SCENARIO)

    @cached_property
    def angles(self) -> int:
        """How many values of `theta` a group has; 0 if groups differ in it, or it has none."""
        return self.sizes.get("theta", 0) * self.config.is_ours("theta")

    @cached_property
    def group_sizes(self) -> dict[str, int]:
        return {key: n for key, n in self.sizes.items() if not (key == "theta" and self.angles)}

    @property
    def cases(self) -> int:
        return math.prod(self.sizes.values())

    @property
    def included_cases(self) -> int:
        return int(self.included.sum()) * (self.cases // self.included.size)

    @cached_property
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
        return max(self.angles, 1) * self.trials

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
        return self.is_polar and None not in self.axes["theta"]

    @cached_property
    def layout(self) -> Chunking | None:
        return Chunking.of(self.grid, self.config.store) if self.grid else None

    @cached_property
    def used_keys(self) -> frozenset[str]:
        return frozenset().union(*(product.keys for product in self.products))

    def dims_of(self, keys: Collection[str]) -> dict[str, int]:
        """The dimensions of the cases along which any of these keys varies."""
        dims = {self.dim_of.get(key) for key in keys}
        return {dim: size for dim, size in self.sizes.items() if dim in dims}

    def sizes_of(self, product: Product) -> dict[str, int]:
        """The dimensions of a product's variables, before their own."""
        is_random = self.config.trials is not None and "trial" in product.keys
        return self.sizes | ({"trial": self.trials} if is_random else {})

    def along(self, key: str) -> NDArray[Any]:
        """A built-in key's values, shaped to broadcast over the groups.

        No value is NaN, and a function is an empty text.
        """
        values = [np.nan if x is None else "" if callable(x) else x for x in self.axes[key]]
        dim = self.dim_of.get(key)
        return np.reshape(values, [-1 if each == dim else 1 for each in self.group_sizes])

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
        angles = {"theta": self.angles} if self.angles else {}
        return self.group_sizes | angles | {"trial": self.trials}

    def group(self, index: int) -> dict[str, int]:
        """A group's place along each of its dimensions."""
        at = {}
        for dim, size in reversed(self.group_sizes.items()):
            index, at[dim] = divmod(index, size)
        return at

    def at(self, table: NDArray[Any], places: Places) -> Any:
        """The entries of a table that broadcasts over the cases."""
        sizes = zip(self.sizes, table.shape, strict=True)
        return table[tuple(places.get(dim, 0) if size > 1 else 0 for dim, size in sizes)]

    def ids(self, product: Product, places: Places) -> Ids:
        """A number for each value of a product, from all that it depends on and nothing else.

        It is a sum of random 64-bit numbers, so two different values meet once in 10¹⁹ pairs.
        """
        graph = self.at(self.graph_numbers, places)
        total = np.zeros(np.broadcast_shapes(*(at.shape for at in places.values())), np.uint64)
        total += np.array([*map(start_of, product.fingerprints)], np.uint64)[graph]
        for key in product.keys:
            at = places.get(self.dim_of.get(key, key), np.zeros(1, np.intp))
            tokens = trial_tokens(at) if key == "trial" else self.tokens[key][at]
            total += tokens * np.array([key in keys for keys in product.key_sets], np.uint64)[graph]
        return total


def token(*parts: Any) -> int:
    return int(digest(*parts)[:16], 16)


def start_of(fingerprint: str) -> int:
    """The part of an id that no key gives."""
    return (int(fingerprint[:16], 16) + NUMERICS_VERSION) % 2**64


def trial_tokens(trials: NDArray[np.intp]) -> Ids:
    """The output function of SplitMix64."""
    x = (trials.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
        x = (x ^ (x >> np.uint64(shift))) * np.uint64(factor)
    return x
