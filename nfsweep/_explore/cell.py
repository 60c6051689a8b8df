"""A page as a Panel pane, which behaves as it does on the server."""

from asyncio import AbstractEventLoop
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import panel as pn
from bokeh.document.events import RootAddedEvent, RootRemovedEvent
from panel.io.model import diff
from panel.io.notebook import push

from nfsweep._explore.parts.page import Page
from nfsweep._explore.parts.worker import Deliver, Paint

_HEIGHT = 760


class Cell(pn.pane.Bokeh):
    """Panel's own dispatch loses what is changed by a widget that joined the page later, and what
    is changed while a message arrives on another of the kernel's threads. So here every change is
    made on one loop, and then sent.
    """

    priority = None  # `pn.panel` must not choose it for other objects.

    def __init__(self, make: Callable[[Deliver], Page], loop: AbstractEventLoop) -> None:
        self._loop, self._is_waiting = loop, False
        self._shown: tuple[Any, Any] | None = None
        self._changes: list[Any] = []
        root = make(self._deliver).root
        super().__init__(root, autodispatch=False, sizing_mode="stretch_width", height=_HEIGHT)

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        if comm and root:
            self._shown = doc, comm
            doc.on_change(self._note)
        return super()._get_model(doc, root, parent, comm)

    def _on_msg(self, ref: str, manager: Any, msg: Any) -> None:
        assert self._shown
        self._deliver(partial(manager.assemble(msg).apply_to_document, self._shown[0], ref))

    def _deliver(self, paint: Paint) -> None:
        with suppress(RuntimeError):  # The kernel has ended.
            self._loop.call_soon_threadsafe(self._paint, paint)

    def _paint(self, paint: Paint) -> None:
        if self._shown is None:
            return paint()
        self._shown[0].unhold()
        paint()
        if not self._is_waiting:
            self._send(*self._shown)

    def _send(self, doc: Any, comm: Any) -> None:
        """Until the browser has opened the comm, the changes wait in their order."""
        self._is_waiting = not comm._comm
        if self._is_waiting:
            self._loop.call_later(0.1, self._send, doc, comm)
        elif message := diff(doc, events=self._changes):
            self._changes = []
            push(doc, comm, msg=message)

    def _note(self, event: Any) -> None:
        """The browser knows of its own changes, and has had the roots from the cell's output."""
        if event.setter is None and not isinstance(event, RootAddedEvent | RootRemovedEvent):
            self._changes.append(event)
