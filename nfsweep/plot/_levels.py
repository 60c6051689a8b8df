"""One pattern as plain arrays, ready to draw."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfsweep._errors import InputError
from nfsweep._physics.checks import Floats, choice

if TYPE_CHECKING:
    from xarray import DataArray

MOST_CELLS = 4096
"""Along each axis. Finer grids keep the largest value of each group of cells."""
_BLOCK = 2**21


class Levels(NamedTuple):
    """|E| over ascending ranges and angles, and the angle of its peak at each range."""

    r: Floats
    phi: Floats
    magnitude: NDArray[Any]
    ridge: Floats

    @classmethod
    def of(cls, r: Floats, phi: Floats, field: NDArray[Any]) -> "Levels":
        magnitude = np.abs(field)
        return cls(r, phi, magnitude, phi[magnitude.argmax(axis=1)])

    def decibels(self, normalise: str) -> NDArray[np.float32]:
        """20·log₁₀|E|, relative to the pattern's "peak", to that of each "range", or "none"."""
        choice("normalise", normalise, ("peak", "range", "none"))
        level = decibels(self.magnitude)
        if normalise != "none":
            peaks = np.fmax.reduce(level, axis=1 if normalise == "range" else None, keepdims=True)
            level -= np.where(peaks > _SILENCE + 1, peaks, 0)
        return level


_SILENCE = -600.0


def decibels(magnitude: NDArray[Any]) -> NDArray[np.float32]:
    """20·log₁₀, finite at zero."""
    return 20 * np.log10(np.maximum(magnitude, 10 ** (_SILENCE / 20), dtype=np.float32))


def read(E: "DataArray") -> Levels:
    """The one pattern in `E`."""
    E = as_grid(E)
    return read_blocks(E["r"].values.astype(float), E["phi"].values.astype(float), E.variable)


def read_blocks(r: Floats, phi: Floats, field: Any) -> Levels:
    """Read `field` (1, ..., r, phi) in blocks of rows, so that it need not fit in memory."""
    by_r, by_phi = _ascending(r), _ascending(phi)
    if not len(by_r):
        raise InputError("E has no finite range to draw")
    rows, columns = -(-len(by_r) // MOST_CELLS), -(-len(by_phi) // MOST_CELLS)
    step = rows * max(1, _BLOCK // (rows * len(phi)))
    blocks, ridges = [], []
    for start in range(0, len(by_r), step):
        block = np.asarray(field[..., _compact(by_r[start : start + step]), :])
        peaks = _groups(np.maximum, np.abs(block).reshape(-1, len(phi))[:, _compact(by_phi)], rows)
        ridges.append(phi[by_phi][peaks.argmax(axis=1)])
        blocks.append(_groups(np.maximum, peaks.T, columns).T.astype(np.float32))
    return Levels(
        _means(r[by_r], rows),
        _means(phi[by_phi], columns),
        np.concatenate(blocks),
        np.concatenate(ridges),
    )


def as_grid(E: "DataArray") -> "DataArray":
    """`E` with just the two dimensions of its ranges and its angles, in that order."""
    coords = getattr(E, "coords", {})
    if not hasattr(E, "dtype") or "r" not in coords or "phi" not in coords:
        raise InputError(
            "E must be a DataArray with the coordinates r and phi, such as nfsweep.field's "
            "result or ds.E.sel(N=..., f=..., theta=...) of a sweep"
        )
    if not E.size:
        raise InputError("E is empty, so there is nothing to draw")
    along_r = "r_index" if "r_index" in E.dims else "r"
    others = [str(dim) for dim in E.dims if dim not in (along_r, "phi")]
    if several := [dim for dim in others if E.sizes[dim] > 1]:
        picks = ", ".join(f"{dim}=0" for dim in several)
        raise InputError(f"E holds several patterns: choose one, as in E.isel({picks})")
    E = E.squeeze(others)
    if along_r not in E.dims:
        E = E.expand_dims("r")
    if "phi" not in E.dims:
        E = E.expand_dims("phi")
    return E.transpose(along_r, "phi")


def _ascending(values: Floats) -> NDArray[np.intp]:
    """The index of each distinct finite value, in order."""
    distinct, index = np.unique(values, return_index=True)
    return index[np.isfinite(distinct)]


def _compact(index: NDArray[np.intp]) -> slice | NDArray[np.intp]:
    return slice(index[0], index[-1] + 1) if (np.diff(index) == 1).all() else index


def _groups(ufunc: np.ufunc, values: NDArray[Any], size: int) -> NDArray[Any]:
    return values if size == 1 else ufunc.reduceat(values, np.arange(0, len(values), size))


def _means(values: Floats, size: int) -> Floats:
    return _groups(np.add, values, size) / _groups(np.add, np.ones(len(values)), size)
