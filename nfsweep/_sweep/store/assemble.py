"""Make the dataset of a sweep from the cache, into a Zarr store or into memory."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from nfsweep._physics.metrics.reasons import REASONS
from nfsweep._sweep.cache.caches import Cache
from nfsweep._sweep.cache.missing import ids_of
from nfsweep._sweep.cache.records import Index, Part
from nfsweep._sweep.cases.names import check_forms
from nfsweep._sweep.cases.sweep import Ids, Sweep
from nfsweep._sweep.quantities.outcomes import Form, check_same
from nfsweep._sweep.quantities.products import Product
from nfsweep._sweep.store.coordinates import Coordinate, coordinates
from nfsweep._sweep.store.schema import attributes, blocks, case_chunks

Sizes = Mapping[str, int]
Columns = dict[str, NDArray[Any]]


class Sink(Protocol):
    def create(
        self, name: str, sizes: Sizes, dtype: np.dtype[Any], attrs: dict[str, str], chunks: Sizes
    ) -> Any:
        """A variable, as something whose slices can be set."""

    def add_chunk(self, case: tuple[int, ...], field: int, block: int) -> None:
        """Put a chunk of the cache into `E`."""


class Assembly:
    """One pass over a cache that holds all of the sweep."""

    def __init__(self, sweep: Sweep, cache: Cache, sink: Sink) -> None:
        self.sweep, self.cache, self.sink = sweep, cache, sink
        self.measures: dict[str, list[str]] = {}
        """The variables of each of the config's `measure`."""
        self.new_values: dict[str, int] = {}
        """How many values of each product this run has computed."""
        self.new_cases = np.zeros(sweep.cases, bool)
        self._coordinates: dict[str, Coordinate] = {}

    def write(self) -> None:
        sweep = self.sweep
        for coordinate in coordinates(sweep, self._over):
            self._add_coordinate(coordinate)
        forms: dict[str, Form] = {}
        for product in sweep.products:
            index = self.cache.index(product.folder)
            parts = self._count(product, index)
            if product.is_own:
                forms[product.name], kinds = _common_form(product.name, parts)
                check_forms(sweep, forms)
                self._add_measure(product, index, forms[product.name], kinds)
            elif "E" in product.variables:
                self._add_field(product)
            elif product.variables:
                self._add_metrics(product, index)
        self.measures = {name: [*forms.get(name, [name])] for name in sweep.config.measure}

    def _count(self, product: Product, index: Index) -> list[Part]:
        """Note what this run has made of a product, and give the parts that the sweep uses."""
        used: dict[int, Part] = {}
        new = [np.empty(0, np.uint64)]
        for start, ids in ids_of(self.sweep, product, range(self.sweep.units)):
            for part, which, _ in index.locate(ids):
                used[id(part)] = part
                if part.is_new:
                    new.append(np.unique(ids[which]))
                    if product.folder not in ("refined", "bounds"):
                        self.new_cases[(start + which) // self.sweep.trials] = True
        for name in product.variables or [product.name] * product.is_own:
            self.new_values[name] = len(np.unique(np.concatenate(new)))
        return [*used.values()]

    def _add_coordinate(self, coordinate: Coordinate) -> None:
        name, dims, values, attrs = coordinate
        if name not in self._coordinates:
            self._coordinates[name] = coordinate
            sizes = dict(zip(dims, values.shape, strict=True))
            self.sink.create(name, sizes, values.dtype, attrs, sizes)[...] = values

    def _create(
        self, name: str, sizes: Sizes, dtype: np.dtype[Any], attrs: dict[str, str], chunks: Sizes
    ) -> Any:
        beside = [
            other.name
            for other in self._coordinates.values()
            if other.dims != (other.name,) and sizes.keys() >= set(other.dims)
        ]
        attrs = attrs | ({"coordinates": " ".join(beside)} if beside else {})
        return self.sink.create(name, sizes, dtype, attrs, chunks)

    def _add_field(self, product: Product) -> None:
        grid, layout, sizes = self.sweep.grid, self.sweep.layout, self.sweep.sizes_of(product)
        assert grid and layout
        attrs = attributes("E")
        if layout.store == "magnitude":
            attrs["long_name"] = "magnitude of the electric field"
        rows = dict.fromkeys([*grid.sizes][:1], layout.rows)
        chunks = dict.fromkeys(sizes, 1) | grid.sizes | rows
        self._create("E", sizes | grid.sizes, layout.dtype, attrs, chunks)
        for block in blocks(sizes, 1):
            ids, corner = self._ids(product, block), [cut.start for cut in block.values()]
            for at, field in np.ndenumerate(ids):
                case = tuple(first + step for first, step in zip(corner, at, strict=True))
                for chunk in range(layout.chunks):
                    self.sink.add_chunk(case, int(field), chunk)

    def _add_metrics(self, product: Product, index: Index) -> None:
        grid, sizes = self.sweep.grid, self.sweep.sizes_of(product)
        ranges = {"r_index": grid.sizes["r_index"]} if grid and "ridge" in product.variables else {}
        values, made = math.prod(ranges.values()), {}
        for block in blocks(sizes, values):
            for name, column in _gather(index, self._ids(product, block)).items():
                if name.removesuffix("_reason") not in product.variables:
                    continue
                own = ranges if name == "ridge" else {}
                if grid and name == "ridge":
                    column = grid.fixed["phi"][column]
                elif name.endswith("_reason"):
                    column = np.array(REASONS, object)[column.ravel()].reshape(column.shape)
                if name not in made:
                    chunks = case_chunks(sizes, values) | own
                    made[name] = self._create(
                        name, sizes | own, column.dtype, attributes(name), chunks
                    )
                made[name][(*block.values(), ...)] = column

    def _add_measure(
        self, product: Product, index: Index, form: Form, kinds: Mapping[str, np.dtype[Any]]
    ) -> None:
        sizes, units = self.sweep.sizes_of(product), self.sweep.config.units
        values, made = sum(math.prod(own["dims"].values()) for own in form.values()), {}
        for name, own in form.items():
            for dim, points in own["coords"].items():
                labels = {"units": units.get(dim, own["units"][dim]), "long_name": dim}
                self._add_coordinate(Coordinate(dim, (dim,), np.array(points), labels))
            attrs = {"units": "1", "long_name": name} | own["attrs"]
            attrs["units"] = units.get(name, attrs["units"])
            chunks = case_chunks(sizes, values) | own["dims"]
            made[name] = self._create(name, sizes | own["dims"], kinds[name], attrs, chunks)
        for block in blocks(sizes, values):
            for name, column in _gather(index, self._ids(product, block), kinds).items():
                made[name][(*block.values(), ...)] = column

    def _over(self, product: Product, sizes: Sizes) -> Columns:
        block = {dim: slice(0, size) for dim, size in sizes.items()}
        return _gather(self.cache.index(product.folder), self._ids(product, block))

    def _ids(self, product: Product, block: Mapping[str, slice]) -> Ids:
        spans = [np.arange(cut.start, cut.stop) for cut in block.values()]
        places = dict(zip(block, np.meshgrid(*spans, indexing="ij", sparse=True), strict=True))
        ids = self.sweep.ids(product, places or {"trial": np.zeros(1, np.intp)})
        return ids.reshape([*map(len, spans)])


def _gather(index: Index, ids: Ids, kinds: Mapping[str, np.dtype[Any]] | None = None) -> Columns:
    """Each column of the records of these ids, in their shape."""
    columns: Columns = {}
    for part, which, rows in index.locate(ids.ravel()):
        records = part.load()[0]
        for name in records.dtype.names or ():
            column = records[name]
            if name not in columns:
                kind = kinds[name] if kinds else column.dtype
                columns[name] = np.empty((ids.size, *column.shape[1:]), kind)
            columns[name][which] = column[rows]
    return {name: x.reshape(ids.shape + x.shape[1:]) for name, x in columns.items()}


def _common_form(name: str, parts: list[Part]) -> tuple[Form, dict[str, np.dtype[Any]]]:
    """The form of a measure's results, and the type that holds each variable in all of them."""

    def each() -> Iterator[tuple[Form, Any]]:
        return ((form, records.dtype) for records, form in (part.load() for part in parts))

    first = next(each())[0]
    kinds: dict[str, np.dtype[Any]] = {}
    for form, dtype in each():
        check_same(name, first, form)
        for variable, own in form.items():
            kind = np.dtype(object) if own["text"] else dtype[variable].base
            kinds[variable] = np.result_type(kind, kinds.get(variable, kind))
    return first, kinds
