"""From a config file to a sweep that can run: read its files, and check its keys together."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from nfsweep._errors import InputError
from nfsweep._physics.arrays import MAX_ELEMENTS
from nfsweep._physics.weights.hardware import taper_values
from nfsweep._sweep import grid
from nfsweep._sweep.cases import Sweep
from nfsweep._sweep.config import Axes, Config, read_config

MAX_CASES = 2_000_000
MAX_GRID_POINTS = 2**32
MAX_RANGES = 50_000_000


def load_sweep(path: Path, overrides: Mapping[str, Any] | None = None) -> Sweep:
    """The sweep that a config file describes, or an error that names each fault."""
    config = read_config(path, overrides)
    try:
        return checked_sweep(config, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def checked_sweep(config: Config, folder: Path) -> Sweep:
    """The sweep of a config whose files are relative to `folder`."""
    sweep = _with_files(config, folder)
    for check in (_sizes, _codewords, _geometry, _targets):
        if faults := list(check(sweep)):
            raise InputError("\n  ".join(faults))
    return sweep


def _with_files(config: Config, folder: Path) -> Sweep:
    from nfsweep._files.tables.read import read_positions, read_weights

    def read(key: str, reader: Any, **extra: float) -> Any:
        options = dict(getattr(config, key))
        try:
            return reader(folder / Path(options.pop("file")).expanduser(), **options, **extra)
        except (InputError, OSError, RuntimeError) as error:
            raise InputError(f"{key}: {error}") from None

    positions = None
    if config.positions:
        # Reading at two wavelengths parts what is in metres from what is in wavelengths.
        one, two = (read("positions", read_positions, wavelength=scale) for scale in (1, 2))
        positions = np.stack([one - (two - one), two - one])
        if config.sweep.N not in (None, len(one), (len(one),)):
            raise InputError(f"sweep.N: `positions` has {len(one)} elements; leave N out")
        config = config.model_copy(
            update={"sweep": config.sweep.model_copy(update={"N": len(one)})}
        )
    if config.sweep.N is None:
        raise InputError("sweep.N: is needed, unless `positions` names a file")
    return Sweep(config, positions, read("weights", read_weights) if config.weights else None)


def _changed(sweep: Sweep, *keys: str) -> list[str]:
    return [key for key in keys if sweep.axes[key] != (Axes.model_fields[key].default,)]


def _sizes(sweep: Sweep) -> Iterator[str]:
    rows, columns = sweep.grid_shape
    if sweep.cases > MAX_CASES:
        yield f"sweep: {sweep.cases:,} cases is past the limit of {MAX_CASES:,}; split the sweep"
        return
    if rows * columns > MAX_GRID_POINTS:
        yield f"grid: {rows:,} × {columns:,} points is past the limit of {MAX_GRID_POINTS:,}"
    if sweep.aperture.size * rows > MAX_RANGES:
        yield (
            f"grid.r: {rows:,} ranges for each of {sweep.aperture.size:,} arrays is past the "
            f"limit of {MAX_RANGES:,} in all; use fewer ranges, or split the sweep"
        )
    if sweep.elements.max() > MAX_ELEMENTS:
        yield (
            f"sweep.N: a upa has N × N = {sweep.elements.max():,} elements, past the limit of "
            f"{MAX_ELEMENTS:,}; N counts one side"
        )


def _codewords(sweep: Sweep) -> Iterator[str]:
    axes = sweep.config.sweep
    if sweep.weights is not None:
        for key in _changed(sweep, "codeword", "focus", "aim", "steering"):
            yield f"sweep.{key}: has no effect beside a `weights` file; remove one of them"
        if wrong := sweep.elements[sweep.elements != len(sweep.weights)].tolist():
            yield f"weights: the file has {len(sweep.weights)} values, for {wrong[0]} elements"
    elif "focus" in sweep.axes["codeword"] and axes.focus is None:
        yield "sweep.focus: `codeword: focus` needs a range, such as `focus: 35 m`"
    elif axes.focus is not None and "codeword" not in axes.model_fields_set:
        yield "sweep.focus: has no effect on the default `dft` codeword; add `codeword: focus`"


def _geometry(sweep: Sweep) -> Iterator[str]:
    kinds = set(sweep.axes["array"])
    if sweep.positions is not None:
        for key in _changed(sweep, "array", "spacing"):
            yield f"sweep.{key}: has no effect beside a `positions` file; remove one of them"
        kinds = {"ula" if sweep.group(0).geometry.is_line else "custom array"}
    if "fresnel" in sweep.axes["model"] and kinds != {"ula"}:
        other = min(kinds - {"ula"})
        yield f"sweep.model: `fresnel` is for line arrays, not a {other}; use `spherical`"
    if _changed(sweep, "taper") and (bare := kinds - {"ula", "upa"}):
        yield f"sweep.taper: a window needs a line or a upa, not a {min(bare)}; remove it"
    elif _changed(sweep, "taper"):
        smallest = sweep.group(0).geometry
        for name in sweep.axes["taper"]:
            taper_values(smallest, name)
    # A line beside other arrays may share their wider grid, but not their targets.
    limited = {"sweep.theta": sweep.theta} if "ula" in kinds else {}
    for key, angles in (limited | ({"grid.phi": sweep.phi} if kinds == {"ula"} else {})).items():
        if abs(widest := max(angles[0], angles[-1], key=abs)) > 90:
            yield f"{key}: {widest:g}° is past ±90°; a line array's angles run from broadside"
    first, last = grid.ends(sweep.config.grid.r, *sweep.bounds)
    empty = (first >= last) if sweep.grid_shape[0] > 1 else (first > last)
    if empty.any():
        at = empty.argmax()
        N, f = (np.broadcast_to(sweep.along(key), empty.shape).flat[at] for key in ("N", "f"))
        yield (
            f"grid.r: the range from {first.flat[at]:.4g} m to {last.flat[at]:.4g} m is empty for "
            f"N = {N} at {f / 1e9:g} GHz; stop must exceed start for every array"
        )


def _targets(sweep: Sweep) -> Iterator[str]:
    config, phi = sweep.config, sweep.phi
    if unknown := sorted(set(config.holdout) - set(sweep.axes["theta"])):
        yield f"holdout: {unknown[0]:g}° is not a value of sweep.theta; add it there, or drop it"
    if config.snap and (len(phi) < 2 or not np.allclose(np.diff(phi), phi[1] - phi[0])):
        yield "snap: needs evenly spaced angles under grid.phi"
    elif config.snap and not phi[0] <= sweep.theta[0] <= sweep.theta[-1] <= phi[-1]:
        yield f"snap: every theta must lie within grid.phi, from {phi[0]:g}° to {phi[-1]:g}°"
