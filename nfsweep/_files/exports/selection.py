"""Select from a sweep, and read it block by block."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from nfsweep._errors import InputError
from nfsweep._files.store_format import CURE

Wanted = Sequence[float | str | slice] | slice
Selection = Mapping[str, Wanted]
Block = tuple[slice, ...]

BLOCK_VALUES = 2**20
_ROUNDING = 1e-9


def subset(sweep: xr.Dataset, select: Selection, variables: Sequence[str] | None) -> xr.Dataset:
    """Keep some values of some dimensions, and some variables with their coordinates."""
    by_range = "r_index" in sweep.dims
    keys = [*map(str, sweep.dims), *["r"] * by_range]
    for key in sorted(select, key=lambda key: key == "r"):  # r depends on the others
        if key not in keys:
            raise InputError(f"cannot select by {key!r}; the sweep has {', '.join(keys)}")
        dim = "r_index" if key == "r" and by_range else key
        values = _common_ranges(sweep) if dim != key else sweep[key].values
        sweep = sweep.isel({dim: _indices(key, values, select[key])})
    for name in variables or ():
        if name not in sweep.variables:
            held = ", ".join(map(str, sweep.data_vars))
            raise InputError(f"the sweep has no variable {name!r}; it has {held}")
    return sweep[list(dict.fromkeys(variables))] if variables else sweep


def _common_ranges(sweep: xr.Dataset) -> np.ndarray:
    ranges = load("r", sweep["r"].variable.transpose(..., "r_index"))
    ranges = ranges.reshape(-1, ranges.shape[-1])
    if (ranges != ranges[0]).any():
        keys = ", ".join(str(dim) for dim in sweep["r"].dims if dim != "r_index")
        raise InputError(f"r differs between cases; select one value each of {keys}, or by r_index")
    return ranges[0]


def _indices(key: str, values: np.ndarray, wanted: Wanted) -> np.ndarray:
    kept = np.zeros(len(values), bool)
    for one in [wanted] if isinstance(wanted, slice | str) else list(wanted) or [""]:
        matches = _matches(values, one)
        if not matches.any():
            raise InputError(f"{key}={_shown(one)} is not in the sweep; {_offer(values, one)}")
        kept |= matches
    return np.flatnonzero(kept)


def _matches(values: np.ndarray, wanted: float | str | slice) -> np.ndarray:
    if is_text(values):
        return np.array([value == wanted for value in values.tolist()])
    ends = (wanted.start, wanted.stop) if isinstance(wanted, slice) else (wanted, wanted)
    try:
        low = -np.inf if ends[0] is None else float(ends[0])
        high = np.inf if ends[1] is None else float(ends[1])
    except ValueError:
        return np.zeros(len(values), bool)
    at_an_end = np.isclose(values[:, None], [low, high], rtol=_ROUNDING, atol=1e-12).any(axis=1)
    return at_an_end | ((low <= values) & (values <= high))


def _offer(values: np.ndarray, wanted: float | str | slice) -> str:
    if len(values) <= 24 or is_text(values):
        return f"it has {', '.join(map(_shown, values))}"
    offer = f"it has {len(values)} values from {_shown(values[0])} to {_shown(values[-1])}"
    if isinstance(wanted, str | slice):
        return offer
    nearest = values[abs(values - wanted).argmin()]
    return f"{offer}; select the nearest, {_shown(nearest)}, or a range LOW:HIGH"


def _shown(value: object) -> str:
    if isinstance(value, slice):
        return f"{_shown(value.start)}:{_shown(value.stop)}"
    return f"{value:.10g}" if isinstance(value, float) else "" if value is None else str(value)


def is_text(values: np.ndarray | xr.Variable) -> bool:
    return values.dtype.kind in "OTU"


def block_shape(shape: Sequence[int], limit: int) -> tuple[int, ...]:
    """The largest block of at most `limit` values that is contiguous in row order."""
    lengths: list[int] = []
    for size in reversed(shape):
        lengths.insert(0, min(size, max(limit, 1)))
        limit //= size
    return tuple(lengths)


def blocks(shape: Sequence[int], limit: int) -> Iterator[Block]:
    """Cover `shape` in row order."""
    cuts = [
        [slice(start, min(start + length, size)) for start in range(0, size, length)]
        for size, length in zip(shape, block_shape(shape, limit), strict=True)
    ]
    return itertools.product(*cuts)


def load(name: str, variable: xr.Variable) -> np.ndarray:
    """Read values from the store, and refuse those that are lost or damaged."""
    try:
        values = variable.values
    except InputError:
        raise
    except Exception as error:  # each codec has errors of its own
        raise InputError(f"{name} is damaged in fields.zarr ({error}); {CURE}") from error
    return values.astype(object) if is_text(values) else values


def stream(name: str, variable: xr.Variable) -> Iterator[tuple[Block, np.ndarray]]:
    for block in blocks(variable.shape, BLOCK_VALUES):
        yield block, load(name, variable[block])


def real_parts(name: str, values: np.ndarray) -> dict[str, np.ndarray]:
    """Split complex values, for the formats that have none."""
    if values.dtype.kind == "c":
        return {f"{name}_real": values.real, f"{name}_imag": values.imag}
    return {name: values}


def variables_of(sweep: xr.Dataset) -> dict[str, xr.Variable]:
    """Dimensions first, then the other coordinates, then the data."""
    widest = max(sweep.variables.values(), key=lambda variable: variable.ndim)
    names = [*widest.dims, *sweep.coords, *sweep.data_vars]
    return {str(name): sweep.variables[name] for name in names}
