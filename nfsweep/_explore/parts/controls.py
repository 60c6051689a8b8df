"""A control for one key, with room for a message beside it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bokeh.events import ValueSubmit
from bokeh.layouts import column, row
from bokeh.models.widgets.inputs import Select, TextInput
from bokeh.models.widgets.sliders import Slider

from nfsweep._explore.parts.text import ALERT, inert, plain

WIDTH = 322
_LABEL, _FIELD = 104, 76
_IN_A_ROW = f"""
.bk-input-group {{ flex-direction: row; align-items: center }}
label {{ flex: 0 0 {_LABEL}px; overflow: hidden; text-overflow: ellipsis; font-size: 12px }}
.bk-input-container {{ min-width: 0 }}
.bk-input {{ min-height: 26px; padding-left: 6px; padding-right: 6px; min-width: 0 }}
"""
_LOOK: dict[str, Any] = {"height": 26, "margin": (3, 4), "stylesheets": [_IN_A_ROW]}


class Control:
    """`changed` hears what the visitor does, and nothing of what the page sets."""

    def __init__(self, name: str, widgets: list[Any], changed: Callable[[str], None]) -> None:
        self.widgets, self._changed, self._is_ours = widgets, changed, False
        self._message = plain(
            name=f"{name} message", visible=False, margin=(0, 4, 4, 4), styles={"color": ALERT}
        )
        self.root = column(row(*widgets), self._message, width=WIDTH)
        widgets[0].on_change("value", lambda attr, old, new: self._heard(new))

    def set(self, text: str) -> None:
        self._is_ours = True
        try:
            self._show(text)
        finally:
            self._is_ours = False

    def say(self, message: str) -> None:
        self._message.update(text=message, visible=bool(message))

    def enable(self, on: bool) -> None:
        for widget in self.widgets:
            widget.disabled = not on

    def _heard(self, text: str) -> None:
        if not self._is_ours:
            self._changed(text)

    def _show(self, text: str) -> None:
        self.widgets[0].value = text


class Choice(Control):
    """One of some words, and never another, whatever a browser sends."""

    def __init__(
        self, name: str, label: str, words: Sequence[str], changed: Callable[[str], None]
    ) -> None:
        self.select: Any = Select(
            name=name,
            title=inert(label),
            width=WIDTH - 12,
            **_LOOK,
        )
        self.value = words[0]
        super().__init__(name, [self.select], changed)
        self.offer(list(dict.fromkeys(words)))

    def offer(self, words: Sequence[str]) -> None:
        """Other words. The chosen one stays, if it is among them."""
        self.words, self.select.options = list(words), list(words)
        self.set(self.value if self.value in words else words[0])

    def _heard(self, text: str) -> None:
        if text in self.words:
            self.value = text
            super()._heard(text)
        else:
            self.say("Choose one of the list.")


class Typed(Control):
    """A value as it is typed. With `stops`, a slider beside it steps through them."""

    def __init__(
        self, name: str, label: str, changed: Callable[[str], None], *, slides: bool = True
    ) -> None:
        self.stops: list[str] = []
        self._numbers, self._number = np.zeros(1), float("nan")
        width = _LABEL + _FIELD if slides else WIDTH - 12
        self.field = TextInput(name=name, title=inert(label), width=width, **_LOOK)
        # In JupyterLab, Enter alone does not commit the text.
        self.field.on_event(ValueSubmit, self._entered)
        self.slider = Slider(
            name=f"{name} slider",
            start=0,
            end=1,
            value=0,
            show_value=False,
            tooltips=False,
            width=WIDTH - _LABEL - _FIELD - 28,
            margin=(0, 10),
            align="center",
            bar_color="#9cc4e0",
        )
        self.slider.on_change("value", lambda attr, old, new: self._slid(new))
        super().__init__(name, [self.field, self.slider][: 1 + slides], changed)

    def set_stops(self, texts: Sequence[str], numbers: Any) -> None:
        if list(texts) != self.stops:
            self.stops, self._numbers = list(texts), np.asarray(numbers, float)
            self.slider.end = max(len(texts) - 1, 1)
            self.point_at(self._number)

    def point_at(self, number: float) -> None:
        """Move the slider to the stop that is nearest to what has been typed."""
        self._number, self._is_ours = number, True
        self.slider.value = nearest(self._numbers, number)
        self._is_ours = False

    def _entered(self, event: Any) -> None:
        # One after the other: a change made within another reaches the browser first.
        if event.value != self.field.value:
            self.set(event.value)
            self._changed(event.value)

    def _slid(self, position: float) -> None:
        if not self._is_ours and 0 <= position < len(self.stops):
            self._number = self._numbers[int(position)]
            self.field.value = self.stops[int(position)]


def nearest(numbers: Any, number: float) -> int:
    """The position of the one that is nearest. Infinity is near itself."""
    with np.errstate(invalid="ignore"):
        return int(np.where(numbers == number, 0, np.abs(numbers - number)).argmin())
