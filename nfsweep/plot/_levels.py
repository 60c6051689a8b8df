"""One pattern as plain arrays, ready to draw."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfsweep._checks import Floats, choice
from nfsweep._errors import InputError
from nfsweep.plot._axes import coordinate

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


def read(E: "DataArray", across: str = "phi", up: str = "r") -> Levels:
    """The amplitudes `E`, with `across` in the place of the angle and `up` in that of the range."""
    E = E.expand_dims([dim for dim in (up, across) if dim not in E.dims]).transpose(up, across)
    return read_blocks(coordinate(E, up), coordinate(E, across), E.variable)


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
        peaks = _groups(np.fmax, np.abs(block).reshape(-1, len(phi))[:, _compact(by_phi)], rows)
        ridges.append(phi[by_phi][peaks.argmax(axis=1)])
        blocks.append(_groups(np.fmax, peaks.T, columns).T.astype(np.float32))
    return Levels(
        _means(r[by_r], rows),
        _means(phi[by_phi], columns),
        np.concatenate(blocks),
        np.concatenate(ridges),
    )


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
