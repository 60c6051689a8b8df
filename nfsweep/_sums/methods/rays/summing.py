"""Hand panels to the compiled kernel, and sum their rough terms directly."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from nfsweep._checks import Complexes, Floats
from nfsweep._sums.methods.rays.panels import MAX_NODES, Equivalents, Panel, Rough, direct
from nfsweep._sums.simd.terms import COMPLEX64, COMPLEX128, MAGNITUDE, padded
from nfsweep._sums.sources import Sources

POINTS_AT_ONCE = 2**12
_FORMS = {"D": COMPLEX128, "F": COMPLEX64, "d": MAGNITUDE}
_ONE_ROW = direct(np.ones(1), np.zeros(1, np.int64), np.ones(1, complex))


class Summer(NamedTuple):
    """The `weights` (K, ·) of some sources, and their `spectrum` for equivalent ones."""

    sources: Sources
    law: int
    weights: Complexes
    spectrum: Complexes

    def fill(self, panel: Panel, out: np.ndarray) -> None:
        """Write the panel's part of `out` (K, components, rows, columns)."""
        if not panel.rough:
            self._call(panel, out)
        elif self.sources.face_alike:
            self._call(panel, out)
            self._redo_columns(panel, panel.rough, out)
        else:
            self._fill_in_two_parts(panel, panel.rough, out)

    def at_points(self, points: Floats) -> Complexes:
        """The direct sum (K, components, P) at directions and values of u, (1 or K, 4, P)."""
        P, elements = points.shape[2], Equivalents(self.sources.positions)
        out = self._empty(1, P)
        if out.size:
            self._call(Panel((0, P), padded(points), elements, _ONE_ROW), out)
        return out[:, :, 0]

    def _redo_columns(self, panel: Panel, rough: Rough, out: np.ndarray) -> None:
        """A few columns would leave most lanes idle, so they are summed as loose points."""
        count = len(rough.rows.rows) * len(rough.among)
        for start in range(0, count, POINTS_AT_ONCE):
            flat = np.arange(start, min(start + POINTS_AT_ONCE, count))
            row, column = flat // len(rough.among), rough.among[flat % len(rough.among)]
            points = panel.columns[:, :, column]
            points[:, 3] *= rough.rows.nodes[row]
            values = _rotated(self.at_points(points), rough.rows.row_factor[row])
            out[:, :, rough.rows.rows[row], panel.span[0] + column] = _as(out, values)

    def _fill_in_two_parts(self, panel: Panel, rough: Rough, out: np.ndarray) -> None:
        """The smooth sources by the panel's method, plus the rough ones row by row."""
        assert self.sources.antennas
        (left, right), count = panel.span, len(rough.rows.rows)
        local, quiet = panel._replace(span=(0, right - left)), self.weights.copy()
        quiet[:, rough.among] = 0
        smooth = self._empty(count, right - left)
        rows = panel.rows._replace(rows=np.arange(count))
        self._replace(weights=quiet)._call(local._replace(rows=rows), smooth)
        antennas = self.sources.antennas._replace(turns=self.sources.antennas.turns[rough.among])
        few = Sources(self.sources.positions[rough.among], False, antennas)
        rest = self._replace(sources=few, weights=few.weigh(self.weights[:, rough.among]))
        for start in range(0, count, MAX_NODES):
            part = slice(start, start + MAX_NODES)
            u = rough.rows.nodes[part]
            rows = direct(u, np.arange(len(u)), rough.rows.row_factor[part])
            values = self._empty(len(u), right - left)
            rest._call(local._replace(equivalents=Equivalents(few.positions), rows=rows), values)
            values += smooth[:, :, part]
            out[:, :, rough.rows.rows[part], left:right] = _as(out, values)

    def _empty(self, rows: int, columns: int) -> Complexes:
        return np.empty((len(self.weights), self.sources.components, rows, columns), complex)

    def _call(self, panel: Panel, out: np.ndarray) -> None:
        antennas, is_vector = self.sources.antennas, self.sources.components > 1
        if out.shape[1] != self.sources.components:  # the kernel would write past its end
            raise ValueError(f"an output of shape {out.shape} for these sources")
        if antennas:
            kernel = _patterned_kernel(is_vector)
        else:
            from nfsweep._sums.methods.rays.compiled import sum_panel as kernel
        kinds = (None, antennas) if is_vector else (antennas, None)
        weights = self.spectrum if len(panel.equivalents.window) else self.weights
        target = out.view(np.uint8), _FORMS[out.dtype.char], out.itemsize
        kernel(self.law, *panel[:5], *kinds, weights, *target)


def sum_at_own_points(sources: Sources, law: int, weights: Complexes, points: Floats) -> Complexes:
    """The direct sum of each codeword at its own (K, 4, P) directions and values of u."""
    own = sources.weigh(weights)
    return Summer(sources, law, own, own).at_points(points)[:, 0]


@cache
def _patterned_kernel(is_vector: bool) -> Any:
    from nfsweep._sums.methods.rays.kernel import compile_panel

    return compile_panel(patterns=not is_vector, vectors=is_vector)


def _rotated(values: Complexes, factor: Complexes) -> Complexes:
    """values·factor, rounded alike at any length: NumPy's own product may or may not be fused."""
    return values * factor.real + values * (1j * factor.imag)


def _as(out: np.ndarray, values: Complexes) -> np.ndarray:
    return values if np.iscomplexobj(out) else np.sqrt(values.real**2 + values.imag**2)
