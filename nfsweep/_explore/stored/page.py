"""The page of a stored sweep."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from bokeh.layouts import column, row
from bokeh.models.widgets.buttons import Button

from nfsweep._explore.parts.controls import nearest
from nfsweep._explore.parts.page import Page
from nfsweep._explore.parts.picture import Picture, Window
from nfsweep._explore.parts.plots import Cut
from nfsweep._explore.parts.text import FAINT, ValueTable, heading, plain
from nfsweep._explore.parts.worker import Deliver, Job
from nfsweep._explore.stored.curve import Curve, Series, read_series
from nfsweep._explore.stored.keys import CurveControls, Dimensions
from nfsweep._explore.stored.store import Place, Store
from nfsweep._report.labels import quantity, spread
from nfsweep.plot._axes import AXES, grid_label
from nfsweep.plot._images import edges, pooled_rows
from nfsweep.plot._levels import Levels, decibels

_LEVEL = "|E| (dB re 1 V/m)"
_MOST_DOTS = 400


class _Shown(NamedTuple):
    at: Place
    cuts: list[tuple[str, Any, Any]]


class StoredPage(Page):
    def __init__(self, store: Store, deliver: Deliver) -> None:
        super().__init__(deliver)
        self.store, self.reader = store, self.new_worker("Reading…")
        self.dimensions = Dimensions(store, self.request)
        self.curve_controls = CurveControls(store, self.request)
        self.probe: dict[str, int] = {}
        """Where a click has put the cuts."""
        self._shown: _Shown | None = None
        self._held: _Shown | None = None
        self.hold.on_change("active", lambda attr, old, is_on: self._hold(is_on))
        self.curve: Curve | None = None
        self.picture: Picture | None = None
        self.cuts: list[Cut] = []
        self.numbers, self.below = (
            ValueTable("numbers"),
            column(plain(), sizing_mode="stretch_both"),
        )
        bar, above, hints = [], [], ["Click the curve to go to a case."]
        if store.drawn:
            window = self._whole(self.dimensions.at)
            self.picture = Picture(window, _LEVEL, self.request, self._move_cuts)
            bar, above = [Button(label="Zoom out")], [self.picture.root]
            bar[0].on_click(self._zoom_out)
            self.below.update(height=210, sizing_mode="stretch_width")
            hints += ["Dots are the ridge, and the red line is r_b."] * store.regresses
            if "E" in store.data:
                hints.append("Click the field to move its cuts.")
                self.cuts = [
                    Cut(f"{span.name} cut", grid_label(span.name), "|E| (dB)", span.is_log)
                    for span in window
                ]
            else:
                self.picture.bar.visible = False
                hints.append("This sweep has stored no fields.")
        cuts = [row(cut.root, height=165, sizing_mode="stretch_width") for cut in self.cuts]
        hints += store.results.warnings
        self.lay_out(
            f"nfsweep: {store.name}",
            controls=[
                *(control.root for control in self.dimensions.controls.values()),
                *self.curve_controls.roots,
                plain(" ".join(hints), styles={"color": FAINT, "font-size": "12px"}),
            ],
            bar=bar,
            middle=[*above, self.below],
            side=[*cuts, heading("This case"), self.numbers.root],
        )
        self.request()

    def request(self) -> None:
        picture = self.picture
        zoomed = picture.window if picture and picture.is_zoomed else None
        self.reader.submit(self._read(dict(self.dimensions.at), zoomed))

    def _hold(self, is_on: bool) -> None:
        self._held = self._shown if is_on else None
        self.request()

    def _whole(self, at: Place) -> Window:
        across, up = (axis.span for axis in self.store.axes(at))
        return across, up

    def _zoom_out(self) -> None:
        assert self.picture
        self.picture.fit(self._whole(self.dimensions.at))
        self.request()

    def _move_cuts(self, *point: float) -> None:
        axes = self.store.axes(self.dimensions.at)
        self.probe = {a.dim: nearest(a.values, x) for a, x in zip(axes, point, strict=True)}
        self.request()

    def _go_along_curve(self, position: int) -> None:
        choices = self.curve_controls.choices
        if choices and choices.x in self.dimensions.at:
            self.dimensions.go(choices.x, position)

    def _read(self, at: dict[str, int], zoomed: Window | None) -> Job:
        store, choices, held, cuts = self.store, self.curve_controls.choices, self._held, []
        if self.picture:
            window = zoomed or self._whole(at)
            levels = store.levels(at, window) if self.cuts else None
            at |= self._strongest(at, levels) | self.probe
            cuts = self._cuts(at, levels) if levels else []
            yield self._picture(at, window, levels)
        rows, beside = store.numbers(at), held and store.numbers(held.at)
        if held and beside is not None:  # with the keys in which the two differ
            differ = [dim for dim in store.controlled if at[dim] != held.at[dim]]
            rows, beside = (
                [*((dim, self.dimensions.texts[dim][place[dim]]) for dim in differ), *numbers]
                for place, numbers in ((at, rows), (held.at, beside))
            )

        def paint() -> None:
            self._shown = _Shown(at, cuts)
            self.numbers.show(rows, beside)
            for i, (plot, cut) in enumerate(zip(self.cuts, cuts, strict=True)):
                plot.show(*cut, held.cuts[i][1:] if held else None)
            other = held and ", ".join([store.parameters(held.at), *(cut[0] for cut in held.cuts)])
            self.snapshot.describe(store.parameters(at), f"Held: {other}" if other else "")

        yield paint
        yield partial(self._show_curve, choices and read_series(store, choices, at))

    def _strongest(self, at: Place, levels: Levels | None) -> dict[str, int]:
        """Where the cuts lie until a click moves them: on the peak, or that of one range.

        That range is the focus, or else the last.
        """
        axes = self.store.axes(at)
        if levels is None:
            return {axis.dim: len(axis.values) - 1 for axis in axes}
        magnitude = np.nan_to_num(levels.magnitude)
        row = magnitude.max(axis=1).argmax()
        if axes[1].dim == "r_index":
            row = nearest(levels.r, self.store.focus(at) or levels.r[-1])
        point = levels.phi[magnitude[row].argmax()], levels.r[row]
        return {a.dim: nearest(a.values, x) for a, x in zip(axes, point, strict=True)}

    def _cuts(self, at: Place, levels: Levels) -> list[tuple[str, Any, Any]]:
        across, up = self.store.axes(at)
        row = nearest(levels.r, up.values[at[up.dim]])
        column = nearest(levels.phi, across.values[at[across.dim]])
        along = decibels(levels.magnitude[:, column])
        return [
            (_cut_at(up.span.name, levels.r[row]), levels.phi, decibels(levels.magnitude[row])),
            (_cut_at(across.span.name, levels.phi[column]), levels.r, along),
        ]

    def _picture(self, at: Place, window: Window, levels: Levels | None) -> Any:
        """Read what the picture shows, and give what paints it."""
        store, picture = self.store, self.picture
        assert picture
        axes, case = store.axes(at), {dim: at[dim] for dim in store.controlled}
        of_field = store.dims_of("E" if levels else "ridge")
        varied = [dim for dim in case if dim in of_field and store.sizes[dim] > 1]
        title = store.title(at, varied)
        level = _pixels(levels, window, picture.pixels) if levels else np.full((1, 1), np.nan)
        point = [axis.values[at[axis.dim]] for axis in axes]
        ridge: dict[str, Any] = {"x": [], "y": []}
        if "ridge" in store.data:
            inside = np.arange(len(axes[1].values))[axes[1].within(window[1])]
            dots = inside[spread(len(inside), _MOST_DOTS)]
            ridge = {"x": store.read("ridge", case).values[dots], "y": axes[1].values[dots]}
        is_found = store.regresses and store.read("status", case) == "found"
        r_b = np.array([store.read("r_b", case).values] if is_found else [])

        def paint() -> None:
            self.failed("")
            if not picture.is_zoomed:
                picture.fit(self._whole(at))
            picture.show(title or " ", window, level, point if levels else None)
            picture.ridge.data, picture.r_b.data = ridge, {"y": r_b}

        return paint

    def _show_curve(self, series: Series | None) -> None:
        self.failed(series.left_out if series else "")
        if series is None:
            self.curve = None
            self.below.children = [plain("Nothing varies that a curve could be drawn against.")]
            return
        if self.curve is None or self.curve.form != Curve.form_of(series):
            self.curve = Curve(self.store, series, self._go_along_curve)
            self.below.children = [self.curve.root]
        self.curve.show(series)


def _cut_at(name: str, value: float) -> str:
    symbol, _, unit = AXES[name]
    return f"Cut at {symbol} = {quantity(round(value, 4), unit)}"


def _pixels(levels: Levels, window: Window, pixels: tuple[int, int]) -> Any:
    """The highest of the stored cells under each pixel, in dB."""
    across, up = (span.edges(size) for span, size in zip(window, pixels, strict=True))
    rows = pooled_rows(levels.magnitude, edges(levels.r, 0.5), up)
    return decibels(pooled_rows(rows.T, edges(levels.phi, 0.5), across).T)
