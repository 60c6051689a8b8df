"""What a sweep stores. Each product is cached on its own, by all that it depends on."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from nfsweep._errors import InputError
from nfsweep._sweep.config.spans import nearest
from nfsweep._sweep.quantities import builtin, fields, metrics
from nfsweep._sweep.quantities.graph import Graph, Node, Scope
from nfsweep._sweep.quantities.metrics import METRICS
from nfsweep._sweep.versions import digest

MAX_MEASURES = 50  # With ours, they fill the 64 bits that say what a unit lacks.
_PEAK = ("peak_r", "peak_phi")


@dataclass(frozen=True, eq=False)
class Product:
    name: str
    variables: tuple[str, ...]
    """Those that a built-in one gives the store. A user's are known only from its results."""
    folder: str
    """In the cache."""
    is_own: bool
    fingerprints: Sequence[str]
    key_sets: Sequence[Collection[str]]
    """Those of its node in each graph. They find its values, with no code at hand."""
    nodes: tuple[Node, ...] = ()

    @classmethod
    def of(cls, nodes: Iterable[Node], variables: tuple[str, ...], folder: str) -> "Product":
        first, *_ = nodes = tuple(nodes)
        prints, keys = [n.fingerprint for n in nodes], [sorted(n.keys) for n in nodes]
        return cls(first.name, variables, folder, first.kind == "own", prints, keys, nodes)

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset().union(*self.key_sets)

    @cached_property
    def upstream(self) -> list[Node]:
        """Each node behind it, once."""
        return [*{(n.name, n.fingerprint): n for top in self.nodes for n in top.upstream}.values()]

    @property
    def title(self) -> str:
        return ", ".join(f"`{name}`" for name in self.variables or [self.name] * self.is_own)


def products_of(scope: Scope, graphs: Sequence[Graph]) -> Iterator[Product]:
    """The built-in products, and then the user's measures."""
    config, settings = scope.config, scope.settings

    def built_in(function: Callable[..., Any], *variables: str, folder: str = "") -> Product:
        nodes = (graph.built_in(function) for graph in graphs)
        return Product.of(nodes, variables, folder or function.__name__)

    has_grid, has_target = config.grid != "none", config.ours("theta") != (None,)
    if has_grid and "r" in config.grid:
        yield built_in(builtin.bounds)
    if has_grid and config.store != "none":
        yield built_in(fields.chunks, "E", folder=config.store)
    if settings["is_polar"]:
        yield built_in(fields.ridge, "ridge", *_PEAK)
    usual = has_target and (has_grid or not config.measure)
    wanted = [name for name in METRICS if name in metrics.MEASURES and usual]
    wanted += ["r_b_refined"] * config.refine
    if len(config.measure) > MAX_MEASURES:
        raise InputError(f"measure: {len(config.measure):,} is past the limit of {MAX_MEASURES}")
    own = [name for name in config.measure if name in scope.functions]
    for name in config.measure:
        if name in metrics.MEASURES and name not in own:
            wanted.append(name)
        elif name not in own and not (name in _PEAK and settings["is_polar"]):
            known = {*scope.functions, *metrics.MEASURES}
            raise InputError(f"measure: `{name}` is no function of `code`; {nearest(name, known)}")
    wanted = list(dict.fromkeys(wanted))
    for function in dict.fromkeys(metrics.MEASURES[name] for name in wanted):
        yield built_in(function, *(name for name in wanted if metrics.MEASURES[name] is function))
    for name in own:
        code = digest(
            name, scope.fingerprint(scope.functions[name]).digest
        )  # It names its records.
        yield Product.of((graph.measure(name) for graph in graphs), (), f"measure-{code}")
