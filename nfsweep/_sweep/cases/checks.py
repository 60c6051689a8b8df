"""Check a sweep's keys and functions together, before any work."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from nfsweep._arrays.geometry import MAX_ELEMENTS
from nfsweep._errors import InputError
from nfsweep._sweep.cases.block import Block
from nfsweep._sweep.cases.geometry import Geometry
from nfsweep._sweep.cases.names import changed, name_faults
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.config.model import MAX_TRIALS
from nfsweep._sweep.config.spans import nearest
from nfsweep._sweep.quantities.builtin import ARRAYS, CODEWORDS, REPLACED_BY
from nfsweep._sweep.quantities.graph import CHOICES

MAX_GRID_POINTS, MAX_ROW_POINTS = 2**32, 2**24
MAX_RANGES = 50_000_000


def check_sweep(sweep: Sweep) -> None:
    """Refuse a sweep that cannot run, or that would ignore a part of its config."""
    for check in (_choices, _files, _named_keys, name_faults, _where, _sizes, _geometry, _targets):
        if faults := list(check(sweep)):
            raise InputError("\n  ".join(faults))
    _try_weights(sweep)


def _choices(sweep: Sweep) -> Iterator[str]:
    for key, ours in {"array": [*ARRAYS], "codeword": [*CODEWORDS]}.items():
        known, words = {*ours, *sweep.functions}, {x for x in sweep.axes[key] if not callable(x)}
        for name in words - known:
            wrong = f"{name[:60]!r} is not one of {', '.join(ours)}, or a function"
            yield f"sweep.{key}: {wrong}; {nearest(name, known)}"
        for name in words & {*ours} & {*sweep.functions}:
            if key in sweep.config.given:
                yield f"sweep.{key}: `{name}` is both built in and a function; rename the function"


def _files(sweep: Sweep) -> Iterator[str]:
    config = sweep.config
    for file, keys in REPLACED_BY.items():
        for key in changed(sweep, *sorted(keys - {"N"})) if getattr(config, file) else ():
            yield f"sweep.{key}: has no effect beside a `{file}` file; remove one of them"
    is_idle = "focus" in config.given and "codeword" not in config.given
    if is_idle and not (sweep.functions or config.weights):
        yield "sweep.focus: has no effect on the default `dft` codeword; add `codeword: focus`"


def _named_keys(sweep: Sweep) -> Iterator[str]:
    config = sweep.config
    for key in (key for key in config.independent if key not in config.given):
        yield f"independent: `{key}` is no key of this sweep; {nearest(key, config.given)}"
    if config.where and config.where not in sweep.functions:
        cure = nearest(config.where, sweep.functions)
        yield f"where: `{config.where}` is no function of `code`; {cure}"


def _where(sweep: Sweep) -> Iterator[str]:
    if any("trial" in node.keys for node in sweep.conditions):
        yield (
            "where: it chooses cases, so it cannot depend on `rng` or `trial`; to leave a trial "
            "out, let the measure return None"
        )
    elif not sweep.included.any():
        yield f"where: `{sweep.config.where}` is false for every case"


def _sizes(sweep: Sweep) -> Iterator[str]:
    geometry = Geometry(sweep)
    if sweep.units > MAX_TRIALS:
        yield f"trials: {sweep.units:,} over all cases is past the limit of {MAX_TRIALS:,}"
    elements = geometry.elements * geometry.is_built_in
    if elements.max() > MAX_ELEMENTS:
        yield (
            f"sweep.N: a upa has N × Nz = {elements.max():,} elements, past the limit of "
            f"{MAX_ELEMENTS:,}; N counts one side"
        )
    weights = sweep.inputs.weights
    if weights is not None and (wrong := set(elements.flat) - {0, len(weights)}):
        yield f"weights: the file has {len(weights)} values, for {min(wrong)} elements"
    if sweep.grid is None or sweep.layout is None:
        return
    shape, rows = " × ".join(f"{n:,}" for n in sweep.layout.shape), sweep.grid.sizes.get("r_index")
    if math.prod(sweep.layout.shape) > MAX_GRID_POINTS:
        yield f"grid: {shape} points is past the limit of {MAX_GRID_POINTS:,}"
    elif sweep.layout.row_points > MAX_ROW_POINTS:
        yield f"grid: {shape} points is past the limit of {MAX_ROW_POINTS:,} over two axes"
    if geometry.aperture.size * (rows or 1) > MAX_RANGES:
        yield (
            f"grid.r: {rows:,} ranges for each of {geometry.aperture.size:,} arrays is past the "
            f"limit of {MAX_RANGES:,} in all; use fewer ranges, or split the sweep"
        )


def _geometry(sweep: Sweep) -> Iterator[str]:
    geometry, grid = Geometry(sweep), sweep.grid
    kind, is_built_in = sweep.along("array"), geometry.is_built_in
    if sweep.inputs.positions is not None:
        kind = np.array("ula" if geometry.file_is_line else "custom array")

    def kinds(is_so: Any, *but: str) -> set[str]:
        """The built-in arrays of the groups for which this holds."""
        found, is_so = np.broadcast_arrays(kind, is_built_in & is_so)
        return {*np.unique(found[is_so]).tolist()} - {*but}

    if others := kinds(sweep.along("model") == "fresnel", "ula"):
        yield f"sweep.model: `fresnel` is for line arrays, not a {min(others)}; use `spherical`"
    if bare := kinds(sweep.along("taper") != "none", "ula", "upa"):
        yield f"sweep.taper: a window needs a line or a upa, not a {min(bare)}; remove it"
    # A line beside other arrays may share their wider grid, but not their targets. Elements that
    # face one way tell its back from its front.
    limited = {}
    if "ula" in kinds(True):
        is_line = (kind == "ula") & is_built_in
        if sweep.angles:
            is_line = np.expand_dims(is_line, [*sweep.sizes].index("theta")) & sweep.included
        shape = [-1 if dim == sweep.dim_of.get("theta") else 1 for dim in sweep.sizes]
        limited["sweep.theta"] = np.where(is_line, np.nan_to_num(sweep.theta).reshape(shape), 0)
    if grid and sweep.is_polar and {*sweep.axes["array"]} == {"ula"} == kinds(True):
        limited["grid.phi"] = grid.fixed["phi"]
    for key, angles in () if changed(sweep, "element") else limited.items():
        if abs(widest := max(angles.min(), angles.max(), key=abs)) > 90:
            yield f"{key}: {widest:g}° is past ±90°; a line array's angles run from broadside"
    if grid is None or "r" not in grid.axes:
        return
    if not grid.in_metres and ((geometry.elements == 1) & geometry.is_built_in).any():
        yield (
            "sweep.N: one element has no aperture, and so no R and Z; give `grid.r` in metres, or "
            f"a value from 2 to {MAX_ELEMENTS:,}"
        )
        return
    first, last = grid.range_ends(*geometry.bounds)
    empty = (first >= last) if grid.sizes.get("r_index", 1) > 1 else (first > last)
    if (empty := (empty | (first <= 0)) & geometry.is_built_in).any():
        at = empty.argmax()
        N, f, first, last = (
            np.broadcast_to(values, empty.shape).flat[at]
            for values in (sweep.along("N"), sweep.along("f"), first, last)
        )
        yield (
            f"grid.r: the range from {first:.4g} m to {last:.4g} m is empty for "
            f"N = {N} at {f / 1e9:g} GHz; stop must exceed start for every array"
        )


def _targets(sweep: Sweep) -> Iterator[str]:
    config = sweep.config
    if not (sweep.regresses and sweep.grid):
        for key in ("holdout", "snap", "refine", "tolerance"):
            if getattr(config, key) and not (config.refine and key in ("refine", "tolerance")):
                yield f"{key}: belongs to r_b, which needs `theta` and a grid of r and phi alone"
        return
    phi = sweep.grid.fixed["phi"]
    if unknown := sorted(set(config.holdout) - set(sweep.axes["theta"])):
        yield f"holdout: {unknown[0]:g}° is not a value of sweep.theta; add it there, or drop it"
    if config.snap and (len(phi) < 2 or not np.allclose(np.diff(phi), phi[1] - phi[0])):
        yield "snap: needs evenly spaced angles under grid.phi"
    elif config.snap and not phi[0] <= sweep.theta.min() <= sweep.theta.max() <= phi[-1]:
        yield f"snap: every theta must lie within grid.phi, from {phi[0]:g}° to {phi[-1]:g}°"


def _try_weights(sweep: Sweep) -> None:
    """Make the weights of the smallest array with each taper and coupling, if they are ours."""
    if not changed(sweep, "taper", "coupling") or "taper" not in sweep.used_keys:
        return
    varied = sweep.dims_of([*CHOICES, "taper"])
    for index in np.ndindex(*varied.values()):
        place = dict(zip(varied, index, strict=True))
        block = Block.at(sweep, sweep.unit(place))
        is_ours = "own" not in sweep.graphs[block.graph].ours("w").kinds
        if is_ours and sweep.at(sweep.included, place):
            block["w"]
