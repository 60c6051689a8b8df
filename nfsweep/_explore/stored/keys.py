"""A control for each dimension of a sweep, and those that choose its curve."""

from collections.abc import Callable
from functools import partial
from typing import Any

from nfsweep._errors import InputError
from nfsweep._explore.parts.controls import Choice, Control, Typed, nearest
from nfsweep._explore.parts.text import heading
from nfsweep._explore.stored.curve import Choices
from nfsweep._explore.stored.store import Store
from nfsweep._report import labels
from nfsweep._sweep.config.values import any_quantity, number

_NONE = "(none)"


class Dimensions:
    """`at` holds the chosen position along each."""

    def __init__(self, store: Store, changed: Callable[[], None]) -> None:
        self.store, self._changed = store, changed
        self.at = dict.fromkeys(store.controlled, 0)
        self.texts: dict[str, list[str]] = {}
        self.controls = {dim: self._control(dim) for dim in self.at}
        for dim, control in self.controls.items():
            control.enable(store.sizes[dim] > 1)
            self._show(dim)

    def go(self, dim: str, position: int) -> None:
        self.at[dim] = position
        self._show(dim)
        self._changed()

    def _values(self, dim: str) -> Any:
        return self.store.data[dim].values

    def _control(self, dim: str) -> Control:
        values, heard = self._values(dim), partial(self._heard, dim)
        texts = [labels.bare(dim, value) for value in values]
        if len({*texts}) < len(texts):
            texts = [str(labels.scaled(dim, value)) for value in values]
        self.texts[dim] = texts
        label = "Range (index)" if dim == "r_index" else self.store.label(dim)
        label = label.replace("Target angle", "Angle").replace("Frequency f (", "f (")
        if values.dtype.kind not in "iuf":
            return Choice(dim, label, texts, heard)
        control = Typed(dim, label, heard)
        control.set_stops(texts, values)
        return control

    def _heard(self, dim: str, text: str) -> None:
        """What is typed goes to the nearest value that the sweep has."""
        if text in self.texts[dim]:
            self.go(dim, self.texts[dim].index(text))
            return
        try:
            value, unit = any_quantity(text)
            value = value if unit else number(text) / labels.scaled(dim, 1)
        except InputError as error:
            self.controls[dim].say(str(error))
        else:
            self.go(dim, nearest(self._values(dim), value))

    def _show(self, dim: str) -> None:
        (control := self.controls[dim]).set(self.texts[dim][self.at[dim]])
        control.say("")
        if isinstance(control, Typed):
            control.point_at(self._values(dim)[self.at[dim]])


class CurveControls:
    """`choices` is None while the variable has nothing to be drawn against."""

    def __init__(self, store: Store, changed: Callable[[], None]) -> None:
        self.store, self._changed = store, changed
        first = "E" if len(store.grid_dims) == 1 and "E" in store.variables else None
        names = [first] * bool(first and not store.results.measures) + store.variables
        self.y = Choice("curve y", "Show", [*filter(None, names)] or [_NONE], self._heard)
        self.x = Choice("curve x", "Against", [_NONE], self._heard)
        self.lines = Choice("curve lines", "A line for each", [_NONE], self._heard)
        self.scale = Choice("curve scale", "Scale", ["linear", "log"], self._heard)
        controls = self.y, self.x, self.lines, self.scale
        self.roots = [heading("The curve", margin=(14, 4, 4, 4)), *(c.root for c in controls)]
        self._offer()
        self.lines.set(next((d for d in self.lines.words[1:] if d in store.results.dims), _NONE))

    @property
    def choices(self) -> Choices | None:
        y, x, lines = self.y.value, self.x.value, self.lines.value
        is_log = self.scale.value == "log"
        return None if x == _NONE else Choices(y, x, None if lines == _NONE else lines, is_log)

    def _heard(self, text: str) -> None:
        self._offer()
        self._changed()

    def _offer(self) -> None:
        """Only the dimensions along which the variable varies, the longest first."""
        sizes, name = self.store.sizes, self.y.value
        dims = [dim for dim in self.store.dims_of(name) if sizes[dim] > 1] if name != _NONE else []
        dims.sort(key=lambda dim: (dim == "trial", -sizes[dim]))
        self.x.offer(dims or [_NONE])
        self.lines.offer([_NONE, *(dim for dim in dims if dim != self.x.value)])
