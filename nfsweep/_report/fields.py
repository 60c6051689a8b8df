"""Some stored fields of a sweep that has no regression distance, on any grid."""

from pathlib import Path

from nfsweep._report.cases import Keyed
from nfsweep._report.style import PAGE, colour_bar, drawing, note, panels
from nfsweep.plot import _draw
from nfsweep.plot._fields import draw_field


def render(folder: Path, keyed: Keyed) -> None:
    E = keyed.results.dataset.E
    rows = keyed.pictured().tolist()
    columns = 2 if len(rows) == 4 else min(len(rows), 3)
    titles = [keyed.title(row, 108 // columns) for row in rows]
    above = 0.27 + 0.17 * (1 + max(title.count("\n") for title in titles))
    height = -(-len(rows) // columns) * (3.1 - 0.35 * columns + above)
    with drawing(folder, "patterns", PAGE, height) as figure:
        margins = {"left": 0.65, "right": 0.75, "top": above, "bottom": 0.45}
        axes = panels(figure, len(rows), columns, gap=(0.62, 0.46 + above), **margins)
        for ax, row, title in zip(axes, rows, titles, strict=True):
            field = E.isel(keyed.place(row) | {"trial": 0}, missing_dims="ignore")
            if field.ndim:
                draw_field(ax, field)
            else:
                note(ax, f"|E| = {float(abs(field)):.5g} V/m")
            ax.set_title("\n".join(filter(None, [title, ax.get_title()])), size=9)
        if axes[0].images:
            colour_bar(figure, axes, _draw.level_label())
