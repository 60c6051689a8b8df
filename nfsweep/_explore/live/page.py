"""The page of a live beam."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from bokeh.layouts import column, row
from bokeh.models.widgets.buttons import Button, Toggle
from bokeh.models.widgets.groups import RadioButtonGroup

from nfsweep._errors import InputError
from nfsweep._explore.live import recipe
from nfsweep._explore.live.beam import Beam, Start
from nfsweep._explore.live.keys import Keys
from nfsweep._explore.live.scene import QUANTITIES, Scene
from nfsweep._explore.live.sketch import Sketch
from nfsweep._explore.live.views import VIEWS, View, coordinates
from nfsweep._explore.parts.island import FILLS, island
from nfsweep._explore.parts.page import Page
from nfsweep._explore.parts.picture import Picture, Span, Window
from nfsweep._explore.parts.plots import Cut
from nfsweep._explore.parts.text import FAINT, RULE, ValueTable, heading, plain
from nfsweep._explore.parts.worker import Deliver, Job
from nfsweep._report.labels import quantity
from nfsweep._sums.grids import Polar
from nfsweep.plot._axes import AXES, grid_label

_REST = 0.1
"""Seconds for which the controls must rest before the rest of the page follows."""
_HINT = "Click to move the focus. Scroll, or drag a box, to zoom."
_LISTING = {
    "white-space": "pre",
    "font": "11px/1.25 monospace",
    "overflow": "auto",
    "user-select": "all",  # so that one click selects it for copying
    "padding": "6px",
    "background": "#f6f7f9",
    "border": f"1px solid {RULE}",
}


class LivePage(Page):
    picture: Picture

    def __init__(self, start: Start, deliver: Deliver) -> None:
        super().__init__(deliver)
        self.painter = self.new_worker("Computing…")
        self.measurer = self.new_worker("Measuring…")
        self.start, self.keys = start, Keys(start, self.request)
        self.beam = start.beam(start.texts)
        self.keys.accept(self.beam)  # The sliders must work before the first picture is there.
        self._window: tuple[object, Window] | None = None
        self.held: Beam | None = None
        self.hold.on_change("active", lambda attr, old, is_on: self._hold(is_on))
        self._measured: Mapping[str, object] | None = None
        self.views = ({"As given": View.of(start.grid)} if start.grid else {}) | VIEWS
        self.view_buttons = RadioButtonGroup(name="view", labels=[*self.views], active=0)
        self.quantity_buttons = RadioButtonGroup(name="quantity", labels=["Gain", "|E|"], active=0)
        for buttons in self.view_buttons, self.quantity_buttons:
            buttons.on_change("active", lambda attr, old, new: self._new_plots())
        whole, self.code = Button(label="Zoom out"), Toggle(name="code", label="Python and config")
        whole.on_click(self._zoom_out)
        self.code.on_change("active", lambda attr, old, new: self._show_code())
        self.listings: list[Any] = [
            plain(name=name, styles=_LISTING, sizing_mode="stretch_both", margin=0)
            for name in ("python", "config")
        ]
        self._panes = [island(text, FILLS | {"padding": "6px"}) for text in self.listings]
        self.sketch, self.merits = Sketch(), ValueTable("merits")
        self.above = column(sizing_mode="stretch_both")
        self.below = row(height=185, sizing_mode="stretch_width")
        hint = plain(_HINT, styles={"color": FAINT, "font-size": "12px"})
        self.lay_out(
            "nfsweep: a live beam",
            controls=[*self.keys.roots, hint],
            bar=[self.view_buttons, self.quantity_buttons, whole, self.code],
            middle=[self.above, self.below],
            side=[heading("Figures of merit"), self.merits.root, self.sketch.root],
        )
        self._new_plots()

    def request(self) -> None:
        zoomed = self.picture.window if self.picture.is_zoomed else None
        self.painter.submit(self._compute(dict(self.keys.texts), self.picture, zoomed))

    def _new_plots(self) -> None:
        """For another view or quantity. The same view keeps its zoom."""
        view = [*self.views.values()][self.view_buttons.active or 0]
        kept = self.picture.window if view is getattr(self, "view", None) else None
        self.view, self.quantity = view, [*QUANTITIES][self.quantity_buttons.active or 0]
        label, is_zoomed = QUANTITIES[self.quantity], kept and self.picture.is_zoomed
        self.picture = Picture(view.fitted(self.beam, (600, 360)), label, self.request, self._aim)
        if kept and is_zoomed:
            self.picture.zoom(kept)
        self.cuts = [
            Cut(f"{axis} cut", grid_label(axis), label, axis == "r") for axis in ("phi", "r")
        ]
        self.above.children = [self.picture.root]
        self._show_code()
        self.request()

    def _show_code(self) -> None:
        self.below.children = self._panes if self.code.active else [c.root for c in self.cuts]

    def _hold(self, is_on: bool) -> None:
        self.held, self._measured = self.beam if is_on else None, None
        self.request()

    def _zoom_out(self) -> None:
        self._window, self.picture.is_zoomed = None, False
        self.request()

    def _aim(self, across: float, up: float) -> None:
        """Move the focus to a point of the picture."""
        beam, picture = self.beam, self.picture
        seen = beam.array.centre * (beam.config.sweep["aim"] == "centre")
        found = coordinates(self.view.point(beam, across, up) - seen)
        if not math.isfinite(found["r"]):
            return
        share = min((s.high - s.low) / max(abs(s.low), abs(s.high)) for s in picture.window)
        digits = 4 - math.floor(math.log10(min(max(share, 1e-9), 1)) + 0.5)
        texts = {"elevation": found["elevation"], "theta": found["phi"], "focus": found["r"]}
        if not beam.focus and self.view.third == "r":  # A point of the sky is only a direction.
            del texts["focus"]
        self.keys.set(
            **{
                k: f"{round(x, 12) + 0.0:.{digits}g}" + " m" * (k == "focus")
                for k, x in texts.items()
            }
        )

    def _compute(self, texts: dict[str, str], picture: Picture, zoomed: Window | None) -> Job:
        """A draft at once; then, if the controls rest, every pixel and the rest of the page."""
        view, pixels, held = self.view, picture.pixels, self.held
        try:
            beam = self.start.beam(texts)
        except InputError as error:
            yield partial(self._refuse, str(error))
            return
        fitted = self._fitted(view, beam, pixels)
        window = view.clipped(beam, zoomed or fitted)
        if window is None:
            raise InputError("There is no field in this window; zoom out.")
        scene = Scene(beam, view, window, self.quantity, pixels)
        level = yield from scene.draft().picture()
        cuts = scene.cuts(bool(zoomed), held)

        def first() -> None:
            if picture is self.picture:
                if not picture.is_zoomed:
                    picture.fit(fitted)
                self._paint(scene, level)
                for plot, cut in zip(self.cuts, cuts, strict=True):
                    plot.show(*cut)
                self.snapshot.describe(_listed(beam), f"Held: {_listed(held)}" if held else "")
            self._accept(beam)

        yield first
        yield _REST
        level = yield from scene.picture()
        listings = recipe.python(scene), recipe.config(scene)

        def second() -> None:
            if picture is self.picture:
                self._paint(scene, level)
            for listing, text in zip(self.listings, listings, strict=True):
                listing.text = text
            if self._measured != beam.tree:
                self._measured = beam.tree
                self.sketch.show(beam)
                self.measurer.submit(self._measure(beam))

        yield second

    def _fitted(self, view: View, beam: Beam, pixels: tuple[int, int]) -> Window:
        """It holds still while the focus is inside, so that the focus is seen to move."""
        last, made_for = self._window, (view, beam.reach, bool(beam.focus), pixels)
        can_stay = last and last[0] == made_for and view.third != "x"
        if last and can_stay and all(map(Span.holds, last[1], view.place(beam))):
            return last[1]
        self._window = last = made_for, view.fitted(beam, pixels)
        return last[1]

    def _measure(self, beam: Beam) -> Job:
        yield _REST
        rows, held, beside = beam.merits, self.held, None
        if held:  # with the parameters in which the two differ
            now, then = beam.parameters, held.parameters
            rows = [*(x for x in now.items() if x not in then.items()), *rows]
            beside = [*(x for x in then.items() if x not in now.items()), *held.merits]
        yield lambda: self.merits.show(rows, beside) if self.beam.tree == beam.tree else None

    def _accept(self, beam: Beam) -> None:
        if beam.tree != self.beam.tree:
            self._measured = None
            self.merits.fade()
        self.beam = beam
        self.keys.accept(beam)
        self.failed("")

    def _refuse(self, message: str) -> None:
        self.keys.refuse(message)
        self.failed("Showing the last valid beam.")

    def _paint(self, scene: Scene, level: np.ndarray) -> None:
        beam, view = scene.beam, scene.view
        symbol, _, unit = AXES[view.third]
        title, at = QUANTITIES[scene.quantity].partition(" (")[0], view.level_of(beam)
        title += f" at {symbol} = {quantity(at, unit)}" if at or view.kind is not Polar else ""
        mark = view.place(beam) if beam.focus or view.third == "r" else None
        self.picture.show(title, scene.window, level, mark)


def _listed(beam: Beam) -> str:
    return ", ".join(f"{key} = {text}" for key, text in beam.parameters.items())
