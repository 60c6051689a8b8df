"""The frame of both pages: controls, a picture over its cuts, and a column of figures."""

from typing import Any

from bokeh.layouts import column, row

from nfsweep._explore.parts.controls import WIDTH
from nfsweep._explore.parts.island import island
from nfsweep._explore.parts.text import ALERT, INK, RULE, plain
from nfsweep._explore.parts.worker import Deliver, Worker

_SCROLLS = {"overflow-y": "auto", "overflow-x": "hidden"}


class Page:
    def __init__(self, deliver: Deliver) -> None:
        self._slow: dict[str, bool] = {}
        self._trouble, self._deliver = "", deliver
        self.workers: list[Worker] = []
        self.status = plain(name="status", margin=(0, 8))
        self.root: Any = None

    def new_worker(self, doing: str) -> Worker:
        """While it is slow, the page says what it is `doing`."""
        self._slow[doing] = False

        def on_slow(is_slow: bool) -> None:
            self._slow[doing] = is_slow
            self._tell()

        self.workers.append(Worker(self._deliver, on_slow, self.failed))
        return self.workers[-1]

    def failed(self, message: str) -> None:
        """Show what is wrong, or with no message that all is well again."""
        self._trouble = message
        self._tell()

    def close(self) -> None:
        for worker in self.workers:
            worker.drop()

    def lay_out(
        self, name: str, *, controls: list[Any], bar: list[Any], middle: list[Any], side: list[Any]
    ) -> None:
        look = {"font-size": "17px", "font-weight": "bold", "color": INK}
        left = column(
            plain(name, styles=look | {"overflow-wrap": "anywhere"}, margin=(10, 4, 8, 4)),
            *map(island, controls),
            width=WIDTH + 18,
            sizing_mode="stretch_height",
            styles=_SCROLLS
            | {"background": "#f6f7f9", "border-right": f"1px solid {RULE}", "padding": "0 8px"},
        )
        # Were the bar to grow with its text, the picture would be resized and computed again.
        fits = {"flex": "1 1 0", "align-self": "center", "max-height": "40px", "font-size": "12px"}
        status = island(self.status, fits | _SCROLLS)
        top = row(*bar, status, height=42, sizing_mode="stretch_width", margin=(4, 8, 0, 8))
        right = column(*side, width=300, sizing_mode="stretch_height", styles=_SCROLLS)
        body = row(column(*middle, sizing_mode="stretch_both"), right, sizing_mode="stretch_both")
        self.root = row(
            left,
            column(top, body, sizing_mode="stretch_both", margin=(0, 6, 0, 0)),
            sizing_mode="stretch_both",
            styles={"background": "white", "color": INK},
        )

    def _tell(self) -> None:
        doing = next((doing for doing, is_slow in self._slow.items() if is_slow), "")
        colour = ALERT if self._trouble and not doing else "#9a5b00"
        self.status.update(text=doing or self._trouble, styles={"color": colour})
