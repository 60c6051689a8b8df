"""Fields to compare, on any grid: in rows and columns by key, with the same axes and colours."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from nfsweep._report import beams, labels
from nfsweep._report.cases import Keyed
from nfsweep._report.style import PAGE, colour_bar, drawing, note, panels
from nfsweep.plot import _draw, _levels
from nfsweep.plot._fields import draw_field

_MOST_COLUMNS, _MOST_ROWS = 5, 3
_LOBES = 5  # to each side of a beam, in units of the tolerance ε


@dataclass(frozen=True)
class Comparison:
    """Each place is a position along some keys. A panel's case joins three of them."""

    rows: list[dict[str, int]]
    columns: list[dict[str, int]]
    fixed: dict[str, int]

    @classmethod
    def of(cls, keyed: Keyed) -> "Comparison":
        """Keys that only move or scale a beam, as `theta` and `N` do, give way to the others."""
        keys = sorted(keyed.varying, key=lambda key: (key in ("theta", "f"), key == "N"))[:2]
        keys.sort(key=lambda key: -len(keyed.axes[key]))
        sides: list[list[dict[str, int]]] = [
            [{key: at} for at in labels.spread(len(keyed.axes[key]), most).tolist()]
            for key, most in zip(keys, (_MOST_COLUMNS, _MOST_ROWS), strict=False)
        ]
        columns, rows = (sides + [[{}]] * 2)[:2]
        others = [key for key in keyed.axes if key not in keys]
        counts = keyed.has_field.sum(tuple(at for at, key in enumerate(keyed.axes) if key in keys))
        best = np.argwhere(counts == counts.max())  # Of these, the one nearest the middle.
        middle = best[abs(best - np.array(counts.shape) // 2).sum(axis=1).argmin()]
        return cls(rows, columns, dict(zip(others, middle.tolist(), strict=True)))

    @property
    def cases(self) -> list[dict[str, int]]:
        return [self.fixed | row | column for row in self.rows for column in self.columns]


def render(folder: Path, keyed: Keyed) -> None:
    shown, store = Comparison.of(keyed), keyed.results.dataset
    columns = len(shown.columns)
    titles = [keyed.named(column, 100 // columns) for column in shown.columns]
    beside = [keyed.named(row, 28) for row in shown.rows]
    top = 0.12 + 0.17 * max(title.count("\n") + bool(title) for title in titles)
    left = 0.65 + 0.17 * max(text.count("\n") + bool(text) for text in beside)
    height = len(shown.rows) * (3.1 - 0.3 * columns) + top + 0.45
    with drawing(folder, "patterns", PAGE, height) as figure:
        margins = {"left": left, "right": 0.75, "top": top + 0.17, "bottom": 0.45}
        axes = panels(figure, len(shown.cases), columns, gap=(0.24, 0.36), **margins)
        cases = [store.isel(at | {"trial": 0}, missing_dims="ignore") for at in shown.cases]
        there = [keyed.has_field[tuple(at[key] for key in keyed.axes)] for at in shown.cases]
        drawn = [
            (ax, case) for ax, case, is_there in zip(axes, cases, there, strict=True) if is_there
        ]
        (_draw_polar if "ridge" in store else _draw_any)(drawn)
        filled = [ax for ax, _ in drawn if ax.images or ax.lines]
        _share(filled)
        for at, ax in enumerate(axes):
            row, column = divmod(at, columns)
            if not there[at]:
                note(ax, "Not computed")
            ax.set_title(
                "\n".join(filter(None, [titles[column] * (not row), ax.get_title()])), size=9
            )
            ax.set_ylabel("\n".join(filter(None, [beside[row], ax.get_ylabel()])) * (not column))
            ax.set_xlabel(ax.get_xlabel() * (row == len(shown.rows) - 1))
            ax.tick_params(labelleft=not column, labelbottom=row == len(shown.rows) - 1)
        if any(ax.images for ax in filled):
            colour_bar(figure, sorted(axes, key=lambda ax: not ax.images), _draw.level_label())


def _draw_polar(drawn: list[tuple[Axes, Any]]) -> None:
    """Over the angles that hold every beam and its first sidelobes."""
    if not drawn:
        return
    phi = drawn[0][1].phi.values
    low, high = phi[0], phi[-1]
    if "theta_target" in drawn[0][1].coords:
        windows = [
            beams.around(
                phi,
                np.median(case.ridge.values, keepdims=True),
                beams.on_grid(float(case.theta_target), phi),
                _LOBES / 2.2 * float(case.tolerance),
            )
            for _, case in drawn
        ]
        low, high = np.min(windows), np.max(windows)
    first, last = np.searchsorted(phi, (low, high))
    shown = slice(max(first - 1, 0), last + 1)
    for ax, case in drawn:
        r = case.r.values
        if "E" in case:
            _draw.draw_levels(ax, _levels.read_blocks(r, phi[shown], case.E.variable[..., shown]))
        else:
            _draw.draw_ridge(ax, case.ridge.values, r)
        ends = (r[0], r[-1]) if len(r) > 1 else (0.95 * r[0], 1.05 * r[0])
        ax.set(
            xlim=(low, high) if low < high else None,
            ylim=ends,
            xlabel=_draw.ANGLE,
            ylabel=_draw.RANGE,
        )
        if r[-1] > 4 * r[0]:
            _draw.log_scale(ax.yaxis)


def _draw_any(drawn: list[tuple[Axes, Any]]) -> None:
    for ax, case in drawn:
        if not (field := case.E).ndim:
            note(ax, f"|E| = {float(abs(field)):.5g} V/m")
        elif field.compute().notnull().any():
            draw_field(ax, field)
        else:
            note(ax, "Not computed")
    if len({ax.get_title() for ax, _ in drawn}) == 1:  # Where they are cut, said once.
        for ax, _ in drawn[1:]:
            ax.set_title("")


def _share(axes: list[Axes]) -> None:
    """Give all the limits that hold each."""
    for name in "xy" if axes else "":
        limits = [getattr(ax, f"get_{name}lim")() for ax in axes]
        for ax in axes:
            ax.set(**{f"{name}lim": (np.min(limits), np.max(limits))})
