"""One look for every figure, and its files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nfsweep._atomic import replacing
from nfsweep._report.outputs import figure_files

# Okabe and Ito's colours, which colour-blind readers can tell apart; the yellow is darkened.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222", "#8c8400")
GREY = "#707070"
COLUMN, PAGE = 3.5, 7.2
"""The widths of a journal's column and of its page, in inches."""

STYLE: dict[Any, Any] = {
    "axes.labelpad": 3,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.titlepad": 4,
    "axes.titlesize": "medium",
    "axes.titley": 1.0,  # spares a measurement of every tick label
    "axes.formatter.useoffset": False,
    # Matplotlib ships this Times, and embeds it in a PDF three times as fast as its default.
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 9.5,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "legend.borderaxespad": 0.3,
    "legend.borderpad": 0.2,
    "legend.columnspacing": 1.4,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "mathtext.default": "regular",
    "mathtext.fontset": "stix",
    "pdf.compression": 1,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "savefig.dpi": 200,
    **{f"{axis}tick.labelsize": 8.5 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
}
_SAVING: dict[str, dict[str, Any]] = {
    ".png": {"pil_kwargs": {"compress_level": 3}},
    ".pdf": {"metadata": {"CreationDate": None}},  # the same figure gives the same file
}


@contextmanager
def drawing(folder: Path, name: str, width: float, height: float) -> Iterator[Figure]:
    """Yield a figure of this size in inches, then save it as folder/figures/`name`.png and .pdf."""
    with styled(width, height) as figure:
        yield figure
        for file in figure_files(name):
            save(figure, folder / file)


@contextmanager
def styled(width: float, height: float) -> Iterator[Figure]:
    """Yield a figure in the project's style, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", STYLE]):
        yield Figure(figsize=(width, height))


def save(figure: Figure, path: Path) -> None:
    """Write `figure` whole or not at all, in the format of the path's suffix."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as temporary:
        figure.savefig(temporary, **_SAVING.get(path.suffix.lower(), {}))


def panels(
    figure: Figure,
    count: int = 1,
    columns: int | None = None,
    *,
    left: float = 0.58,
    right: float = 0.12,
    top: float = 0.24,
    bottom: float = 0.42,
    gap: tuple[float, float] = (0.62, 0.62),
) -> list[Axes]:
    """`count` equal axes, row by row, with margins and gaps (across, down) in inches.

    Fixed margins, since a layout engine draws every figure twice.
    """
    columns = min(columns or count, count)
    rows = -(-count // columns)
    size = figure.get_size_inches()
    shape = np.array([columns, rows])
    panel = (size - (left + right, top + bottom) - (shape - 1) * gap) / shape
    axes = []
    for index in range(count):
        row, column = divmod(index, columns)
        corner = (left, bottom) + (panel + gap) * (column, rows - 1 - row)
        axes.append(figure.add_axes((*corner / size, *panel / size)))
    return axes


def colour_bar(figure: Figure, axes: Sequence[Axes], label: str) -> None:
    """One bar to the right of `axes`, for the first one's image. It needs a margin of 0.75 in."""
    boxes = [ax.get_position() for ax in axes]
    inch = 1 / figure.get_figwidth()
    low, high = min(box.y0 for box in boxes), max(box.y1 for box in boxes)
    bar = figure.add_axes((max(box.x1 for box in boxes) + 0.14 * inch, low, 0.1 * inch, high - low))
    figure.colorbar(axes[0].images[0], cax=bar, label=label)


def legend_below(figure: Figure, axes: Sequence[Axes], columns: int = 4) -> None:
    """One legend at the foot of the figure, with each label of `axes` once. A row is 0.17 in."""
    entries = {
        label: handle
        for ax in axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries, loc="lower center", ncols=columns)


def note(ax: Axes, text: str) -> None:
    """Say in the middle of `ax` why it is empty."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=GREY)
    ax.set(xticks=[], yticks=[], xlabel="")


def around_constant(low: float, high: float) -> tuple[float, float] | None:
    """Limits for values that differ only by rounding, which a tight scale would magnify."""
    if not 0 < high - low < 0.002 * abs(high):
        return None
    return low - 0.02 * abs(low), high + 0.02 * abs(high)
