"""A page as a Panel pane, which behaves as it does on the server."""

from asyncio import AbstractEventLoop
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import panel as pn
from panel.io.model import diff
from panel.io.notebook import push

from nfsweep._explore.parts.page import Page
from nfsweep._explore.parts.worker import Deliver, Paint

_HEIGHT = 720


class Cell(pn.pane.Bokeh):
    """Panel's own dispatch loses what is changed by a widget that joined the page later, and what
    is changed while a message arrives on another of the kernel's threads. So here every change is
    made on one loop, and then sent.
    """

    priority = None  # `pn.panel` must not choose it for other objects.

    def __init__(self, make: Callable[[Deliver], Page], loop: AbstractEventLoop) -> None:
        self._loop = loop
        self._shown: tuple[Any, Any] | None = None
        self._changes: list[Any] = []
        root = make(self._deliver).root
        super().__init__(root, autodispatch=False, sizing_mode="stretch_width", height=_HEIGHT)

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        if comm and root:
            self._shown = doc, comm
            doc.on_change(lambda event: self._changes.append(event))
        return super()._get_model(doc, root, parent, comm)

    def _on_msg(self, ref: str, manager: Any, msg: Any) -> None:
        self._deliver(partial(super()._on_msg, ref, manager, msg))

    def _deliver(self, paint: Paint) -> None:
        with suppress(RuntimeError):  # The kernel has ended.
            self._loop.call_soon_threadsafe(self._paint, paint)

    def _paint(self, paint: Paint) -> None:
        if self._shown is None:
            return paint()
        doc, comm = self._shown
        waiting = len(self._changes)
        doc.unhold()
        del self._changes[waiting:]  # What Panel held back is in the cell's first output.
        paint()
        if comm._comm:  # Until the browser has opened it, the changes wait, in their order.
            ours = [event for event in self._changes if event.setter is None]
            self._changes.clear()
            if message := diff(doc, events=ours):
                push(doc, comm, msg=message)
