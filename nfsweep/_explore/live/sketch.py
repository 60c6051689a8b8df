"""The elements of the array, coloured by the phase of their weights."""

import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, HoverTool, LinearColorMapper, Range1d
from bokeh.models.annotations.legends import ColorBar
from matplotlib import colormaps
from matplotlib.colors import to_hex

from nfsweep._explore.live.beam import Beam
from nfsweep._explore.parts.island import island
from nfsweep._explore.parts.plots import new_plot
from nfsweep._report.labels import counted, spread
from nfsweep.plot._elements import plane_of

_MOST_ELEMENTS, _MOST_A_SIDE = 576, 32
_SHAPE = 1.7  # about the width of its frame over the height


class Sketch:
    def __init__(self) -> None:
        self.source = ColumnDataSource(
            {k: [] for k in ("a", "b", "phase", "size")}, name="elements"
        )
        ranges = {"x_range": Range1d(), "y_range": Range1d()}
        self._plot = new_plot(
            "y (m)", "z (m)", name="sketch", height=190, sizing_mode="stretch_width", **ranges
        )
        self.root, self._plot.min_border_left = island(self._plot), 52
        for axis in self._plot.axis:
            axis.ticker.desired_num_ticks = 3
        palette = [to_hex(colour) for colour in colormaps["hsv"](np.linspace(0, 1, 64))]
        colours = LinearColorMapper(palette=palette, low=-180, high=180)
        fill = {"field": "phase", "transform": colours}
        self._plot.scatter(
            "a", "b", size="size", source=self.source, fill_color=fill, line_color=None
        )
        bar = ColorBar(color_mapper=colours, ticker=FixedTicker(ticks=[-180, 0, 180]))
        bar.update(width=8, padding=4)
        self._plot.add_layout(bar, "right")
        self._plot.add_tools(HoverTool(tooltips=[("Phase (°)", "@phase{0.0}")], limit=1))

    def show(self, beam: Beam) -> None:
        array, w = beam.array, beam.rays.weights[0]
        across, up = plane_of(array)
        shown = spread(len(w), _MOST_ELEMENTS)
        if array.kind == "upa" and len(w) > _MOST_ELEMENTS:  # evenly, or it would show gaps
            every = np.arange(len(w)).reshape(array.N, -1)
            rows, columns = (-(-size // _MOST_A_SIDE) for size in every.shape)
            shown = every[::rows, ::columns].ravel()
        amplitude = np.abs(w[shown]) / (np.abs(w).max() or 1)
        self.source.data = {
            "a": array.positions[shown, across],
            "b": array.positions[shown, up],
            "phase": np.angle(w[shown], deg=True),
            "size": (1 + 3 * amplitude) * (2 if len(shown) < 100 else 1.2),
        }
        extents = np.ptp(array.positions, axis=0)[[across, up]]
        height = 1.15 * max(extents[0] / _SHAPE, extents[1], array.wavelength)
        for side, axis, half in ("x", across, _SHAPE * height / 2), ("y", up, height / 2):
            middle = float(array.positions[:, axis].min() + array.positions[:, axis].max()) / 2
            getattr(self._plot, f"{side}_range").update(start=middle - half, end=middle + half)
            getattr(self._plot, f"{side}axis").axis_label = f"{'xyz'[axis]} (m)"
        self._plot.title.text = f"{counted(len(w), 'element')}, by phase (°)"
