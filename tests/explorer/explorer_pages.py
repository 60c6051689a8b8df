"""The explorer's pages with no browser: the tests set the widgets, and read what would be drawn."""

import queue
import time

import numpy as np


class Desk:
    def __init__(self, kind, subject):
        self._paints = queue.SimpleQueue()
        self.page = kind(subject, self._paints.put)
        self.settle()

    def __getitem__(self, name):
        return self._named(self.page.root).get(name)

    def _named(self, model):
        """Bokeh's own `select` visits every property of every model, which is slow."""
        found = {model.name: model}
        for part in "children", "elements", "renderers":
            for child in getattr(model, part) if part in model.properties() else ():
                found |= self._named(getattr(child, "data_source", child))
        return found

    def set(self, **values):
        for name, value in values.items():
            widget = self[name.replace("__", " ")] or self.page.keys.controls[name].widgets[0]
            setattr(widget, "active" if hasattr(widget, "active") else "value", value)
        self.settle()

    def settle(self):
        while any(worker.is_busy for worker in self.page.workers) or not self._paints.empty():
            if self._paints.empty():
                time.sleep(0.002)
            else:
                self._paints.get()()

    def zoom(self, across, up):
        plot = self["picture"]
        for own, (start, end) in (plot.x_range, across), (plot.y_range, up):
            own.update(start=start, end=end)
        self.settle()

    def pixels(self, is_log=False):
        return pixels({name: values[0] for name, values in self["levels"].data.items()}, is_log)


def pixels(shown, is_log):
    """The middles of a picture's columns and rows, and its levels."""
    height, width = shown["image"].shape
    across = np.linspace(shown["x"], shown["x"] + shown["dw"], 2 * width + 1)
    up = (np.geomspace if is_log else np.linspace)(
        shown["y"], shown["y"] + shown["dh"], 2 * height + 1
    )
    return across[1::2], up[1::2], shown["image"]


def amplitude(decibels):
    return 10 ** (np.asarray(decibels, float) / 20)


def assert_same(level, field):
    """A level in dB is that of a field, within a thousandth of its peak."""
    field = np.abs(np.asarray(field))
    np.testing.assert_allclose(amplitude(level), field, atol=1e-3 * np.nanmax(field))
