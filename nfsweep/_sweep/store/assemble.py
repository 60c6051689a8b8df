"""Make the dataset of a sweep from the cache, into a Zarr store or into memory."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from nfsweep._physics.metrics.reasons import REASONS
from nfsweep._sweep.cache.caches import FAILED, Cache
from nfsweep._sweep.cache.missing import ids_of
from nfsweep._sweep.cache.records import Index
from nfsweep._sweep.cases.names import check_forms
from nfsweep._sweep.cases.outline import Ids, Outline
from nfsweep._sweep.code.watching import Read, merge
from nfsweep._sweep.quantities.builtin import BOUNDS
from nfsweep._sweep.quantities.outcomes import NUMBER, Form, common_form, shape_column
from nfsweep._sweep.quantities.products import Product
from nfsweep._sweep.store.coordinates import Coordinate, coordinates
from nfsweep._sweep.store.schema import attributes, blocks, case_chunks

Sizes = Mapping[str, int]
Cut = Mapping[str, slice]
Columns = dict[str, NDArray[Any]]
_NO_VALUE = "the case has not been computed"


class Sink(Protocol):
    def create(
        self, name: str, sizes: Sizes, dtype: np.dtype[Any], attrs: dict[str, str], chunks: Sizes
    ) -> Any:
        """A variable, as something whose slices can be set."""

    def add_chunk(self, case: tuple[int, ...], field: int | None, block: int) -> None:
        """Put a chunk of the cache into `E`. With no field it is NaN."""


class Assembly:
    """One pass over a cache. A value that it lacks, or that `where` leaves out, is NaN."""

    def __init__(self, sweep: Outline, cache: Cache, sink: Sink) -> None:
        self.sweep, self.cache, self.sink = sweep, cache, sink
        self.measures: dict[str, list[str]] = {}
        """The variables of each of the config's `measure`."""
        self.new_values: dict[str, int] = {}
        """How many values of each product this run has computed."""
        self.new_cases = np.zeros(sweep.cases, bool)
        self.read: Read = {}
        self.warnings: dict[str, None] = {}
        self.failed, self.first_failure = 0, ""
        self._coordinates: dict[str, Coordinate] = {}
        self._indexes = {each: cache.index(each.folder) for each in sweep.products}

    def write(self) -> None:
        sweep = self.sweep
        for coordinate in coordinates(sweep, self._over):
            self._add_coordinate(coordinate)
        surveys = {product: self._survey(product) for product in sweep.products}
        forms = {product.name: surveys[product][0] for product in surveys if product.is_own}
        check_forms(sweep, forms)
        lengths: dict[str, int] = {}  # Variables that share a dimension are padded alike.
        for own in (own for form in forms.values() for own in form.values()):
            lengths |= {dim: max(size, lengths.get(dim, 0)) for dim, size in own["dims"].items()}
        for product, (form, kinds) in surveys.items():
            if product.is_own:
                self._add_measure(product, form, kinds, lengths)
            elif "E" in product.variables:
                self._add_field(product)
            elif product.variables:
                self._add_metrics(product)
        if sweep.config.where:
            self._add_included()
        if sweep.config.on_error == "continue":
            self._add_failures()
        self.measures = {name: [*forms.get(name, [name])] for name in sweep.config.measure}

    def _survey(self, product: Product) -> tuple[Form, dict[str, np.dtype[Any]]]:
        """Note what this run has made of a product, and give a measure's form and types."""
        new = [np.empty(0, np.uint64)]
        form: Form = {}
        kinds: dict[str, np.dtype[Any]] = {}
        for start, ids, is_run in ids_of(self.sweep, product, range(self.sweep.units)):
            units = start + np.flatnonzero(is_run)
            for part, which, rows in self._indexes[product].locate(ids := ids[is_run]):
                merge(self.read, part.notes.get("read", {}))
                self.warnings |= dict.fromkeys(part.notes.get("warnings", ()))
                if part.is_new:
                    new.append(np.unique(ids[which]))
                    if product.folder not in ("refined", "bounds"):
                        self.new_cases[units[which] // self.sweep.trials] = True
                if product.is_own:
                    records, own = part.load()
                    form = common_form(product.name, form, _trimmed(own, records, rows))
                    for name in (name for name in own if own[name]):
                        kind = np.dtype(object) if own[name]["text"] else records.dtype[name].base
                        kinds[name] = np.result_type(kind, kinds.get(name, kind))
        for name in product.variables or [product.name] * product.is_own:
            self.new_values[name] = len(np.unique(np.concatenate(new)))
        return {name: own or NUMBER for name, own in (form or {product.name: {}}).items()}, kinds

    def _add_coordinate(self, coordinate: Coordinate) -> None:
        name, dims, values, attrs = coordinate
        if name not in self._coordinates:
            self._coordinates[name] = coordinate
            sizes = dict(zip(dims, values.shape, strict=True))
            self.sink.create(name, sizes, values.dtype, attrs, sizes)[...] = values

    def _create(
        self, name: str, sizes: Sizes, dtype: Any, attrs: dict[str, str], chunks: Sizes
    ) -> Any:
        beside = [
            other.name
            for other in self._coordinates.values()
            if other.dims != (other.name,) and sizes.keys() >= set(other.dims)
        ]
        attrs = attrs | ({"coordinates": " ".join(beside)} if beside else {})
        return self.sink.create(name, sizes, np.dtype(dtype), attrs, chunks)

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
            (ids, is_run), corner = self._ids(product, block), [cut.start for cut in block.values()]
            is_there = is_run & self._indexes[product].holds(ids.ravel()).reshape(ids.shape)
            for at, field in np.ndenumerate(ids):
                case = tuple(first + step for first, step in zip(corner, at, strict=True))
                for chunk in range(layout.chunks):
                    self.sink.add_chunk(case, int(field) if is_there[at] else None, chunk)

    def _add_metrics(self, product: Product) -> None:
        grid, sizes = self.sweep.grid, self.sweep.sizes_of(product)
        ranges = {"r_index": grid.sizes["r_index"]} if grid and "ridge" in product.variables else {}
        stored = [part.load()[0].dtype.names or () for part in self._indexes[product].parts[:1]]
        names = [
            name
            for name in (stored[0] if stored else product.variables)
            if name.removesuffix("_reason") in product.variables
        ]
        values, made = math.prod(ranges.values()), {}
        own = {name: ranges if name == "ridge" else {} for name in names}
        for name in names:
            kind, chunks = object if name.endswith("_reason") else float, case_chunks(sizes, values)
            made[name] = self._create(
                name, sizes | own[name], kind, attributes(name), chunks | own[name]
            )
        reasons = np.array(REASONS, object)
        for block in blocks(sizes, values):
            columns = {
                n: _blank(block, own[n], _NO_VALUE if n.endswith("_reason") else np.nan)
                for n in names
            }
            for records, which in self._records(product, block):
                for name, column in columns.items():
                    meaning = grid.fixed["phi"] if grid and name == "ridge" else reasons
                    is_code = name == "ridge" or name.endswith("_reason")
                    column[which] = meaning[records[name]] if is_code else records[name]
            _write(made, columns, block)

    def _add_measure(
        self, product: Product, form: Form, kinds: Mapping[str, np.dtype[Any]], lengths: Sizes
    ) -> None:
        sizes, units = self.sweep.sizes_of(product), self.sweep.config.units
        dims = {
            name: {dim: max(lengths[dim], 1) for dim in own["dims"]} for name, own in form.items()
        }
        values, made = sum(math.prod(own.values()) for own in dims.values()), {}
        for name, own in form.items():
            for dim, points in own["coords"].items():
                labels = {"units": units.get(dim, own["units"][dim]), "long_name": dim}
                self._add_coordinate(Coordinate(dim, (dim,), np.array(points), labels))
            attrs = {"units": "1", "long_name": name} | own["attrs"]
            attrs["units"] = units.get(name, attrs["units"])
            chunks = case_chunks(sizes, values) | dims[name]
            made[name] = self._create(
                name, sizes | dims[name], kinds.get(name, float), attrs, chunks
            )
        for block in blocks(sizes, values):
            columns = {
                name: _blank(block, dims[name], "" if own["text"] else np.nan, kinds.get(name))
                for name, own in form.items()
            }
            for records, which in self._records(product, block):
                for name in columns.keys() & {*(records.dtype.names or ())}:
                    ends = tuple(map(slice, map(min, records[name].shape[1:], dims[name].values())))
                    places: Any = which, *ends
                    columns[name][places] = records[name][(slice(None), *ends)]
            _write(made, columns, block)

    def _add_included(self) -> None:
        sizes = self.sweep.sizes
        made = self._create("included", sizes, bool, attributes("included"), case_chunks(sizes, 1))
        made[...] = np.broadcast_to(self.sweep.included, (*sizes.values(),))

    def _add_failures(self) -> None:
        products = self.sweep.products
        sizes = max(map(self.sweep.sizes_of, products), key=len)
        made = self._create("failure", sizes, object, attributes("failure"), case_chunks(sizes, 1))
        index = Index(part for part in self.cache.index(FAILED).parts if part.is_new)
        for block in blocks(sizes, 1):
            column = _blank(block, {}, "")
            for product in reversed(products) if index.parts else ():
                for records, which in self._records(product, block, index):
                    column[which] = records["failure"]
            at = np.ravel_multi_index(
                self._cases(block, column != ""), (*self.sweep.sizes.values(), 1)
            )
            self.new_cases[at] = True
            self.failed += int(np.count_nonzero(column != ""))
            _write({"failure": made}, {"failure": column}, block)
        if self.failed:
            self.first_failure = min(index.parts, key=lambda part: part.written).notes["story"]
            noun = "trials" if "trial" in sizes else "cases"
            total = self.sweep.included_cases * sizes.get("trial", 1)
            count = f"{self.failed:,} of {total:,} {noun} failed"
            self.warnings[f"{count}. Their values are NaN, and `failure` says why"] = None

    def _cases(self, block: Cut, which: NDArray[np.bool_]) -> tuple[Any, ...]:
        """The places of some of a block's values along the cases' dimensions, and a last 0."""
        found = np.unravel_index(np.flatnonzero(which), [*_shape(block), 1])
        starts = (block[dim].start for dim in self.sweep.sizes)
        return *(at + start for at, start in zip(found, starts, strict=False)), found[-1]

    def _over(self, product: Product, sizes: Sizes) -> Columns:
        """Its columns over these dimensions, from any case that has them along the others."""
        dims = {*sizes, *self.sweep.dims_of(product.keys)}
        block = {dim: slice(0, n) for dim, n in self.sweep.sizes_of(product).items() if dim in dims}
        columns = {name: _blank(block, {}, np.nan) for name in BOUNDS}
        for records, which in self._records(product, block, where=False):
            for name, column in columns.items():
                column[which] = records[name]
        others = tuple(at for at, dim in enumerate(block) if dim not in sizes)
        return {
            name: np.fmax.reduce(x.reshape(_shape(block)), others) for name, x in columns.items()
        }

    def _ids(self, product: Product, block: Cut) -> tuple[Ids, NDArray[np.bool_]]:
        """Of each value in a block, and whether `where` lets it be."""
        spans = [np.arange(cut.start, cut.stop) for cut in block.values()]
        places = dict(zip(block, np.meshgrid(*spans, indexing="ij", sparse=True), strict=True))
        ids = self.sweep.ids(product, places or {"trial": np.zeros(1, np.intp)})
        is_run = np.broadcast_to(self.sweep.at(self.sweep.included, places), ids.shape)
        return ids.reshape(_shape(block)), is_run.reshape(_shape(block))

    def _records(
        self, product: Product, block: Cut, index: Index | None = None, where: bool = True
    ) -> Iterator[tuple[Any, NDArray[np.intp]]]:
        """Those that a block has in the cache, a part at a time, with their flat places in it."""
        ids, is_run = (each.ravel() for each in self._ids(product, block))
        places = np.flatnonzero(is_run) if where else np.arange(len(ids))
        for part, which, rows in (index or self._indexes[product]).locate(ids[places]):  # type: ignore[arg-type]
            yield part.load()[0][rows], places[which]


def _shape(block: Cut) -> list[int]:
    return [cut.stop - cut.start for cut in block.values()]


def _blank(block: Cut, own: Sizes, fill: Any, kind: Any = None) -> NDArray[Any]:
    """A row for each case of a block."""
    kind = object if isinstance(fill, str) else kind
    return np.full((math.prod(_shape(block)), *own.values()), fill, kind)


def _write(made: Mapping[str, Any], columns: Columns, block: Cut) -> None:
    for name, column in columns.items():
        made[name][(*block.values(), ...)] = column.reshape((*_shape(block), *column.shape[1:]))


def _trimmed(form: Form, records: Any, rows: NDArray[np.intp]) -> Form:
    """The form of some rows alone, whatever longer values were cached with them."""
    return {
        name: own
        | {
            "dims": dict(
                zip(own["dims"], records[shape_column(name)][rows].max(0).tolist(), strict=True)
            )
        }
        if own.get("dims")
        else own
        for name, own in form.items()
    }
