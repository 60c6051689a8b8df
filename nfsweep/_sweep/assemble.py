"""Make `fields.zarr` from the cache: metadata, ridges, metrics, and links to the chunks."""

import json
import shutil
import warnings
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.codecs import Crc32cCodec, ZstdCodec

from nfsweep import __version__
from nfsweep._atomic import replacing
from nfsweep._files.store_format import FORMAT_VERSION
from nfsweep._physics.metrics.reasons import REASONS
from nfsweep._physics.metrics.summary import METRICS
from nfsweep._sweep import grid
from nfsweep._sweep.cache import Shelf, layout_of, record_type
from nfsweep._sweep.cases import GEOMETRY_KEYS, Sweep
from nfsweep._sweep.folder import Folder
from nfsweep._sweep.progress import Tally, counted
from nfsweep._sweep.schema import LABELS, blocks, case_chunks
from nfsweep._sweep.versions import NUMERICS_VERSION

_LIBRARIES = ("numpy", "scipy", "numba", "finufft", "xarray", "zarr", "distributed", "snakemake")


def assemble(folder: Folder, sweep: Sweep) -> None:
    """Write `fields.zarr` and `run.json`. The store gets its name only when it is whole."""
    draft = folder.scratch / "fields.zarr"
    shutil.rmtree(draft, ignore_errors=True)
    config = sweep.config.model_dump_json()
    attributes = {
        "format_version": FORMAT_VERSION,
        "nfsweep_version": __version__,
        "config": config,
    }
    store = zarr.create_group(draft, attributes=attributes)
    _add_coordinates(store, sweep)
    if sweep.config.store != "none":
        _add_field(store, sweep)
    variables: dict[str, zarr.Array] = {}
    chunks = case_chunks(sweep.sizes, sweep.grid_shape[0])
    for block in blocks(sweep.sizes, sweep.grid_shape[0]):
        for name, values in _gather(folder, sweep, block, draft / "E"):
            if name not in variables:
                rows = {"r_index": sweep.grid_shape[0]} if name == "ridge" else {}
                sizes = sweep.sizes | rows
                variables[name] = _create(
                    store, name, values.dtype, sizes, [*(chunks | rows).values()]
                )
            variables[name][tuple(block.values())] = values
    with warnings.catch_warnings(action="ignore"):  # Zarr warns that this is not in its spec yet.
        zarr.consolidate_metadata(draft)
    shutil.rmtree(folder.store, ignore_errors=True)
    draft.rename(folder.store)
    _write_record(folder, sweep)


def _create(
    store: zarr.Group,
    name: str,
    dtype: np.dtype[Any],
    sizes: dict[str, int],
    chunks: Sequence[int],
    compressors: Sequence[Any] = (ZstdCodec(level=1), Crc32cCodec()),
) -> zarr.Array:
    attributes: dict[str, Any] = dict(zip(("units", "long_name"), LABELS[name], strict=True))
    if name == "E" and dtype.kind == "f":
        attributes["long_name"] = "magnitude of the electric field"
    if {"N", "theta"} <= sizes.keys():
        attributes["coordinates"] = "R Z theta_target tolerance" + " r" * ("r_index" in sizes)
    return store.create_array(
        name,
        shape=tuple(sizes.values()),
        dimension_names=tuple(sizes),
        chunks=tuple(chunks),
        dtype=str if dtype.kind in "OU" else dtype,
        # A chunk that is lost reads as NaN, not as a field of zeros.
        fill_value={"f": np.nan, "c": complex(np.nan, np.nan)}.get(dtype.kind),
        compressors=compressors,
        chunk_key_encoding={"name": "default", "separator": "."},
        attributes=attributes,
        config={"write_empty_chunks": True},
    )


def _add_coordinates(store: zarr.Group, sweep: Sweep) -> None:
    def add(name: str, dims: Sequence[str], values: NDArray[Any]) -> None:
        sizes = dict(zip(dims, values.shape, strict=True))
        _create(store, name, values.dtype, sizes, values.shape)[...] = values

    for dim in sweep.sizes:
        add(dim, [dim], np.array(sweep.axes[dim]))
    add("phi", ["phi"], sweep.phi)
    add("r_index", ["r_index"], np.arange(sweep.grid_shape[0]))
    add("theta_target", ["theta"], sweep.targets(sweep.theta)[0])
    add("tolerance", ["N"], sweep.tolerance(sweep.axes["N"]))
    geometry = [dim for dim in sweep.sizes if dim in GEOMETRY_KEYS]
    R, Z = (bound.reshape([sweep.sizes[dim] for dim in geometry]) for bound in sweep.bounds)
    add("R", geometry, R)
    add("Z", geometry, Z)
    if grid.in_metres(sweep.config.grid.r):
        add("r", ["r_index"], grid.ranges(sweep.config.grid.r, 1.0, 1.0))
    else:
        add("r", [*geometry, "r_index"], grid.ranges(sweep.config.grid.r, R, Z))


def _add_field(store: zarr.Group, sweep: Sweep) -> None:
    layout = layout_of(sweep)
    sizes = sweep.sizes | {"r_index": layout.ranges, "phi": layout.angles}
    chunks = [1] * len(sweep.sizes) + [layout.rows, layout.angles]
    _create(store, "E", layout.dtype, sizes, chunks, [Crc32cCodec()])


def _gather(
    folder: Folder, sweep: Sweep, block: dict[str, slice], links: Path
) -> Iterator[tuple[str, NDArray[Any]]]:
    """Link the chunks of a block of cases, and give its other variables."""
    spans = {dim: range(cut.start, cut.stop) for dim, cut in block.items()}
    shape = [len(span) for span in spans.values()]
    records, refined = np.empty(shape, record_type(sweep)), np.empty(shape)
    theta, positions = sweep.theta[block["theta"]], spans.pop("theta")
    for local in np.ndindex(*map(len, spans.values())):
        index = [span[at] for span, at in zip(spans.values(), local, strict=True)]
        group = sweep.group(int(np.ravel_multi_index(index, [*sweep.group_sizes.values()])))
        shelf, here = Shelf(folder, group), (*local[:2], slice(None), *local[2:])
        records[here] = _whole_records(folder, shelf, theta)
        if sweep.config.refine:
            refined[here] = shelf.refined.find(theta)[0]["r_b_refined"]
        for chunk in range(shelf.layout.chunks):
            for angle, position in zip(theta, positions, strict=True):
                key = ".".join(map(str, ["c", *index[:2], position, *index[2:], chunk, 0]))
                _link(shelf.chunk(angle, chunk), links / key)
    yield "ridge", sweep.phi[records["ridge"]]
    for column, name in enumerate(METRICS):
        yield name, records["metrics"][..., column]
        yield f"{name}_reason", np.array(REASONS, object)[records["reasons"][..., column]]
    if sweep.config.refine:
        yield "r_b_refined", refined


def _whole_records(folder: Folder, shelf: Shelf, theta: NDArray[Any]) -> NDArray[np.void]:
    """The records of these cases. What was lost since the batches ran is computed here."""
    (records, missing), unrefined = shelf.look_up(theta), shelf.unrefined(theta)
    if not missing.any() and not unrefined.any():
        return records
    from nfsweep._sweep.compute import compute

    compute(shelf, theta[missing], theta[unrefined])
    Tally(folder).add(computed=int(missing.sum()))
    return shelf.cases.find(theta)[0]


def _link(source: Path, target: Path) -> None:
    try:
        target.hardlink_to(source)
    except OSError:  # Some file systems have no hard links.
        shutil.copyfile(source, target)


def _write_record(folder: Folder, sweep: Sweep) -> None:
    computed = min(counted(folder)["computed"], sweep.cases)
    own = {"nfsweep": __version__, "numerics": NUMERICS_VERSION, "format": FORMAT_VERSION}
    record = {
        "cases": sweep.cases,
        "computed": computed,
        "reused": sweep.cases - computed,
        "versions": own | {name: version(name) for name in _LIBRARIES},
        "config": json.loads(sweep.config.model_dump_json()),
    }
    with replacing(folder.path / "run.json") as temporary:
        temporary.write_text(json.dumps(record, indent=2) + "\n")
