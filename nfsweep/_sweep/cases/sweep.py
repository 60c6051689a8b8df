"""A config with the contents of the files that it names, and the user's functions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._errors import InputError
from nfsweep._sweep.cases.block import Block
from nfsweep._sweep.cases.outline import Ids, Outline, token
from nfsweep._sweep.code.fingerprint import Fingerprint, fingerprint
from nfsweep._sweep.code.loading import Functions
from nfsweep._sweep.config.cases import Absent
from nfsweep._sweep.config.keys import SCENARIO
from nfsweep._sweep.config.model import Config
from nfsweep._sweep.quantities.graph import CHOICES, Graph, Node, Scope
from nfsweep._sweep.quantities.inputs import Inputs
from nfsweep._sweep.quantities.products import Product, products_of
from nfsweep._sweep.versions import NUMERICS_VERSION, digest

MAX_GRAPHS = 1000


@dataclass(eq=False)
class Sweep(Outline):
    config: Config
    inputs: Inputs
    functions: Functions
    code_folder: Path | None = None
    epochs: Mapping[str, int] = field(default_factory=dict)
    known: dict[int, tuple[Any, Fingerprint]] = field(default_factory=dict)
    """Fingerprints, as they were before any function ran. A copy of the sweep shares them."""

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
        return Scope(config, self.inputs, self.functions, settings, self.epochs, self.known)

    @cached_property
    def _graphs(self) -> tuple[list[Graph], NDArray[np.intp]]:
        config, ours = self.config, [key for key in CHOICES if self.config.is_ours(key)]
        dims = self.dims_of([*ours, SCENARIO] if config.scenarios else ours)
        graphs: dict[tuple[Any, ...], tuple[int, Graph]] = {}
        together = {key: config.values(key) for key in config.together}
        numbers = np.zeros([dims.get(dim, 1) for dim in self.sizes], np.intp)
        for index in np.ndindex(numbers.shape):
            at = dict(zip(self.sizes, index, strict=True))
            chosen = {
                k: self.axes[k][at.get(self.dim_of.get(k, k), 0) * (k in ours)] for k in CHOICES
            }
            here = {key: values[at[SCENARIO]] for key, values in together.items()}
            absent = [
                k for k, x in here.items() if x is Absent or (x is None and config.is_ours(k))
            ]
            kind = (*(id(x) if callable(x) else x for x in chosen.values()), *absent)
            if kind not in graphs:
                graphs[kind] = len(graphs), Graph(self.scope, chosen, absent)
            numbers[index] = graphs[kind][0]
            if len(graphs) > MAX_GRAPHS:
                raise InputError(f"sweep: the limit is {MAX_GRAPHS:,} kinds of array and codeword")
        return [graph for _, graph in graphs.values()], numbers

    @property
    def graphs(self) -> list[Graph]:
        return self._graphs[0]

    @cached_property
    def graph_numbers(self) -> NDArray[np.intp]:  # type: ignore[override]
        return self._graphs[1]

    @cached_property
    def products(self) -> list[Product]:  # type: ignore[override]
        return list(products_of(self.scope, self.graphs))

    @cached_property
    def conditions(self) -> list[Node]:
        """The function `where` in each graph."""
        return [graph.measure(self.config.where) for graph in self.graphs if self.config.where]

    @cached_property
    def included(self) -> NDArray[np.bool_]:  # type: ignore[override]
        keys = {key for node in self.conditions for key in node.keys}
        if len({node.fingerprint for node in self.conditions}) > 1:
            keys |= {*CHOICES, SCENARIO}
        dims = self.dims_of(keys)
        found = np.ones([dims.get(dim, 1) for dim in self.sizes], bool)
        for index in np.ndindex(found.shape) if self.conditions else ():
            block = Block.at(self, self.unit(dict(zip(self.sizes, index, strict=True))))
            answer = block.getter(self.conditions[block.graph])(0)
            if answer is None or np.size(answer) != 1:
                raise InputError(
                    f"where: `{self.config.where}` must return True or False, and returned "
                    f"{answer!r:.60} for {block.case(0)}"
                )
            found[index] = bool(answer)
            block.release()
        return found

    @cached_property
    def own_array_keys(self) -> frozenset[str]:  # type: ignore[override]
        arrays = (n for each in self.products for n in each.upstream if n.role == "array")
        return frozenset().union(*(node.keys for node in arrays))

    @cached_property
    def has_own_code(self) -> bool:
        """Whether any case runs a function of the user's, whose cost no model knows."""
        return any("own" in node.kinds for each in self.products for node in each.nodes)

    @cached_property
    def steps(self) -> dict[str, bool]:
        """The user's functions that others ask for, by fingerprint: whether units share each."""
        nodes = (n for each in self.products for top in each.upstream for n in top.inputs.values())
        varying = {dim for dim, size in self._unit_sizes.items() if size > 1}
        return {
            node.fingerprint: not varying <= {*node.keys, *self.dims_of(node.keys)}
            for node in nodes
            if node.kind == "own"
        }

    @cached_property
    def tokens(self) -> dict[str, Ids]:  # type: ignore[override]
        found = {}
        for key in {*self.config.sweep, *self.config.together}:
            values = self.config.values(key)
            if self.config.is_ours(key):  # A chosen function is in its graph's fingerprints.
                values = tuple(str(x) if callable(x) else x for x in values)
            elif key in self.config.objects:
                values = tuple(self.scope.fingerprint(value).digest for value in values)
            if key in self.config.independent:  # Its label decides the draws.
                values = tuple(zip(values, self.config.labels(key), strict=True))
            found[key] = np.array([token(key, value) for value in values], np.uint64)
        return found

    @cached_property
    def _key_prints(self) -> dict[str, list[Fingerprint]]:
        config = self.config
        return {
            key: [*map(self.scope.fingerprint, config.objects[key])]
            if key in config.objects
            else [fingerprint([value for value in config.values(key) if isinstance(value, str)])]
            for key in config.given
            if not config.is_ours(key)
        }

    def prints(self, nodes: Iterable[Node]) -> list[Fingerprint]:
        """Of the user's functions among `nodes`, and of the values of the user's keys there."""
        found = []
        for node in nodes:
            found += [node.code] if node.code else []
            found += self._key_prints.get(node.name, []) if node.kind == "key" else []
        return [*{id(each): each for each in found}.values()]

    @cached_property
    def all_prints(self) -> list[Fingerprint]:
        return self.prints(node for product in self.products for node in product.upstream)

    @cached_property
    def digest(self) -> str:
        """A name for the work that the workers have to do."""
        made = [(product.folder, product.fingerprints) for product in self.products]
        tokens = (self.tokens[key].tobytes() for key in sorted(self.used_keys - {"trial"}))
        return digest(NUMERICS_VERSION, self.trials, made, self.included.tobytes(), *tokens)
