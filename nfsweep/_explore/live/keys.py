"""A control for each row of the table of keys."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from bokeh.layouts import column
from bokeh.models import Spacer
from bokeh.models.widgets.buttons import Toggle

from nfsweep._errors import InputError
from nfsweep._explore.live import own
from nfsweep._explore.live.beam import Beam, Start, default_text
from nfsweep._explore.parts.controls import Choice, Control, Typed
from nfsweep._physics.fields.sides import faces_front
from nfsweep._report.labels import axis_label
from nfsweep._sweep.config.keys import KEYS

_MAIN = ("array", "N", "f", "theta", "codeword", "focus", "taper", "bits", "element", "model")
_STOPS = {name: key.stops for name, key in KEYS.items() if key.stops is not None}
_UNITS = {"f": " GHz", "focus": " m"}


class Keys:
    """`texts` holds what each control says, valid or not."""

    def __init__(self, start: Start, changed: Callable[[], None]) -> None:
        self.start, self.texts, self._changed = start, dict(start.texts), changed
        self._last = "theta"
        self.controls = {name: self._control(name) for name in KEYS}
        for name, stops in _STOPS.items():
            self._set_stops(name, stops)
        self._show(self.texts)
        rest = [each.root for name, each in self.controls.items() if name not in _MAIN]
        more, self._more = column(Spacer()), Toggle(label="More keys", height=28, margin=(8, 4))
        # They join the page only when they are asked for, since each widget slows its layout.
        self._more.on_change(
            "active", lambda attr, old, on: more.update(children=rest if on else [Spacer()])
        )
        self._more.active = any(
            self.texts[name] != default_text(name) for name in KEYS if name not in _MAIN
        )
        self.roots = [*(self.controls[name].root for name in _MAIN), self._more, more]

    def set(self, **texts: str) -> None:
        """As if the visitor had typed them."""
        texts = {name: text for name, text in texts.items() if name not in self.start.fixed}
        # To move the focus is to ask for one. Of the user's own weights it moves only the cuts.
        if "focus" in texts and self.texts["codeword"] != own.WEIGHTS:
            texts = {"codeword": "focus"} | texts
        self.texts |= texts
        self._last = next(reversed(texts), self._last)
        self._show(texts)
        self._changed()

    def accept(self, beam: Beam) -> None:
        """The values make a case."""
        for control in self.controls.values():
            control.say("")
        widest = 90 if faces_front(beam.array) else 180
        self._set_stops("theta", np.arange(-2 * widest, 2 * widest + 1) / 2)
        ranges = np.geomspace(*beam.reach, 160)
        self._set_stops("focus", [float(f"{r:.3g}") for r in ranges])

    def refuse(self, message: str) -> None:
        """Put each line beside the key that it names, or else beside the last to have changed."""
        faults = {}
        for line in message.splitlines():
            named = re.fullmatch(r"\s*sweep\.(\w+): (.*)", line)
            name, cause = named.groups() if named and named[1] in KEYS else (self._last, line)
            faults[name] = re.sub(r" \(for \w+=.*\)$", "", cause)
        for name, control in self.controls.items():
            control.say(faults.get(name, ""))
        self._more.active |= not faults.keys() <= {*_MAIN}

    def _control(self, name: str) -> Control:
        key, label = KEYS[name], axis_label(name).replace("Target angle", "Angle")
        heard = partial(self._heard, name)
        if key.choices:  # Only the command can add to these, so no visitor can name a file.
            return Choice(name, label, [*key.choices, self.texts[name]], heard)
        label = label.split(" (")[0] if name in _UNITS else label.replace("_", " ")
        return Typed(name, label, heard, slides=name in _STOPS)

    def _heard(self, name: str, text: str) -> None:
        self.set(**{name: text})

    def _show(self, texts: Mapping[str, str]) -> None:
        for name, text in texts.items():
            (control := self.controls[name]).set(text)
            if isinstance(control, Typed) and name in _STOPS:
                with suppress(InputError):
                    control.point_at(KEYS[name].checked(text))
        idle = self.start.idle(self.texts) - ({"focus"} - self.start.fixed)
        for name, control in self.controls.items():
            control.enable(name not in idle)

    def _set_stops(self, name: str, stops: Any) -> None:
        control = self.controls[name]
        assert isinstance(control, Typed)
        texts = [f"{stop:g}{_UNITS.get(name, '')}" for stop in stops]
        if texts:
            control.set_stops(texts, np.multiply(stops, 1e9 if name == "f" else 1))
