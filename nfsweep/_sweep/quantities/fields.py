"""A case's field on the grid: computed a block of rows at a time, and stored as it comes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from nfsweep._arrays.geometry import Array
from nfsweep._checks import Complexes
from nfsweep._physics.fields.labels import label, unlabel
from nfsweep._physics.fields.where import Where
from nfsweep._physics.metrics.rays import Rays
from nfsweep._physics.metrics.reasons import PAST_RANGES, REASONS
from nfsweep._physics.metrics.summary import grid_peak
from nfsweep._sums.grids import Grid, Polar, part
from nfsweep._sums.operator import field_values
from nfsweep._sums.problem import Evaluation
from nfsweep._sweep.config.grid import GridSpec
from nfsweep._sweep.quantities.builtin import batched, quantity
from nfsweep._sweep.quantities.layout import Chunking
from nfsweep._sweep.quantities.metrics import Records, as_records, records

if TYPE_CHECKING:
    import xarray as xr


class Chunks(Protocol):
    def add_chunk(self, layout: Chunking, field: int, block: int, values: NDArray[Any]) -> int: ...

    def read_chunk(self, layout: Chunking, field: int, block: int) -> NDArray[Any] | None: ...


@dataclass
class Slot:
    """Where one case's field goes."""

    chunks: Chunks
    layout: Chunking
    id: int
    kept: list[NDArray[np.complex64]] | None
    """Its rows, if a measure will ask for them."""


@quantity
@batched
def sampled(
    array: Array, w: Complexes, grid: Grid, how: Evaluation, slot: Sequence[Slot]
) -> Records:
    """Store the fields. Give their chunks' checksums, and a polar grid's peak at each range."""
    layout = slot[0].layout
    checksums = np.empty((len(w), layout.chunks), "<u4")
    shape = len(w), layout.shape[0] if isinstance(grid, Polar) else 0
    ridge, level = np.empty(shape, np.intp), np.empty(shape)
    for case, top, E in _blocks(array, w, grid, how, layout):
        magnitude = np.abs(E) if shape[1] or layout.store == "magnitude" else E
        if shape[1]:
            ridge[case, top : top + len(E)] = peaks = magnitude.argmax(axis=1)
            level[case, top : top + len(E)] = magnitude[np.arange(len(E)), peaks]
        own, stored = slot[case], E if layout.store == "complex" else magnitude
        if own.kept is not None:
            own.kept.append(E)
        for at in range(0, len(E), layout.rows) if layout.chunks else ():
            block, rows = (top + at) // layout.rows, stored[at : at + layout.rows]
            checksums[case, block] = own.chunks.add_chunk(layout, own.id, block, rows)
    return as_records({"checksums": checksums, "ridge": ridge, "level": level})


@batched
def chunks(sampled: Records) -> Records:
    return as_records({"checksums": sampled["checksums"]})


@batched
def ridge(array: Array, w: Complexes, grid: Polar, how: Evaluation, sampled: Records) -> Records:
    """The ridge as positions in `phi`, and its strongest point."""
    rays = Rays(array, w, np.zeros(len(w)), how, grid.elevation)
    peak = grid_peak(rays, grid, sampled["ridge"], sampled["level"])
    # Near the array the ridge wanders, so its angle at the grid's end is no property of the beam.
    (phi, why), (_, of_range) = peak["peak_phi"], peak["peak_r"]
    is_cut_off = (of_range == REASONS.index(PAST_RANGES)) & (why == 0) & (len(grid.r) > 1)
    phi[is_cut_off], why[is_cut_off] = np.nan, of_range[is_cut_off]
    return records(peak, ridge=sampled["ridge"].astype("<u2" if len(grid.phi) <= 2**16 else "<u4"))


@quantity
def E(
    array: Array, w: Complexes, grid: Grid, how: Evaluation, slot: Slot | None, spec: GridSpec
) -> xr.DataArray:
    """The field as `field` labels it. It has a stored one's rounding, wherever it comes from."""
    layout, rows = (slot.layout, slot.kept or []) if slot else (Chunking.of(spec, "none"), [])
    if slot and not rows and layout.store == "complex":
        stored = (slot.chunks.read_chunk(layout, slot.id, at) for at in range(layout.chunks))
        rows = [chunk for chunk in stored if chunk is not None]
    if sum(map(len, rows)) < layout.shape[0]:
        rows = [block for _, _, block in _blocks(array, w[None], grid, how, layout)]
    values = np.concatenate(rows, dtype=complex)[: layout.shape[0]]
    axes = {
        name: axis if {name, f"{name}_index"} & spec.sizes.keys() else axis.reshape(())
        for name, axis in grid.axes.items()
    }
    words = unlabel(array, w, how.frequency)
    return label("E", values, array, words, Where(grid, axes), model=how.model)


def _blocks(
    array: Array, w: Complexes, grid: Grid, how: Evaluation, layout: Chunking
) -> Iterator[tuple[int, int, NDArray[np.complex64]]]:
    """Each case's rows, a block at a time: the case, the first row, and the values."""
    height, together = layout.rows_at_once, layout.cases_at_once
    # The rows run along the first axis that is a dimension.
    before = [slice(None)] * layout.first_axis
    for top, first in product(range(0, layout.shape[0], height), range(0, len(w), together)):
        rows = part(grid, *before, slice(top, top + height))
        fields = field_values(array, w[first : first + together], rows, how, dtype=np.complex64)
        for case, values in enumerate(fields, first):
            yield case, top, values.reshape(-1, *layout.shape[1:])
