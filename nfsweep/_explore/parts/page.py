"""The frame of both pages: controls, a picture over its cuts, and a column of figures."""

from typing import Any

from bokeh.layouts import column
from bokeh.models.ui.panes import Pane
from bokeh.models.widgets.buttons import Toggle

from nfsweep._explore.parts.controls import WIDTH
from nfsweep._explore.parts.island import island
from nfsweep._explore.parts.snapshot import Snapshot
from nfsweep._explore.parts.text import ALERT, INK, RULE, plain
from nfsweep._explore.parts.worker import Deliver, Worker

_SCROLLS = {"overflow-y": "auto", "overflow-x": "hidden"}
_WHOLE: dict[str, Any] = {"width": "100%", "height": "100%"}
_LEFT, _REST = f"{WIDTH + 18}px", "minmax(0, 1fr)"
# By the page's own width, which in a notebook is that of the cell.
_GRID = f"""
:host {{ display: grid; grid-template:
    "controls bar bar" auto "controls middle side" {_REST} / {_LEFT} {_REST} 310px }}
@container (width < 1200px) {{ :host {{ grid-template:
    "controls bar" auto "controls middle" {_REST} "side middle" 44% / {_LEFT} {_REST} }} }}
@container (width < 900px) {{ :host {{ overflow-y: auto; grid-template:
    "bar bar" auto "middle middle" minmax(430px, 1fr) "controls side" 30% / {_LEFT} {_REST} }} }}
@container (width < 600px) {{ :host {{ grid-template:
    "bar" auto "middle" 480px "controls" 300px "side" 400px / {_REST} }} }}
"""


class Page:
    def __init__(self, deliver: Deliver) -> None:
        self._slow: dict[str, bool] = {}
        self._trouble, self._deliver = "", deliver
        self.workers: list[Worker] = []
        self.status = plain(name="status", margin=(0, 8))
        self.hold, self.snapshot = Toggle(name="hold", label="Hold"), Snapshot()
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
        title = plain(name, styles=look | {"overflow-wrap": "anywhere"}, margin=(10, 4, 8, 4))
        # Were the bar to grow with its text, the picture would be resized and computed again.
        fits = {"flex": "1 1 120px", "height": "40px", "font-size": "12px"}
        buttons = [*bar, self.hold, self.snapshot.button]
        for button in buttons:
            button.margin = (4, 3)
        areas = {
            "controls": (
                [column(title, *map(island, controls), margin=(0, 0, 0, 6))],
                _SCROLLS | {"background": "#f6f7f9", "border": f"1px solid {RULE}"},
            ),
            "bar": (
                [*buttons, island(self.status, fits | _SCROLLS)],
                {"display": "flex", "flex-wrap": "wrap", "padding": "2px 6px 0"},
            ),
            "middle": ([column(*middle, sizing_mode="stretch_both")], {}),
            "side": ([column(*side, sizing_mode="stretch_width")], _SCROLLS),
        }
        panes: list[Any] = [
            Pane(name=area, elements=parts, styles={"grid-area": area, **styles})
            for area, (parts, styles) in areas.items()
        ]
        grid = Pane(elements=panes, stylesheets=[_GRID], styles=_WHOLE)
        frame: Any = Pane(elements=[grid], styles=_WHOLE | {"container-type": "size"})
        self.root = column(
            frame,
            sizing_mode="stretch_both",
            styles={"background": "white", "color": INK},
        )
        self.snapshot.of([pane for pane in panes if pane.name in ("middle", "side")])

    def _tell(self) -> None:
        doing = next((doing for doing, is_slow in self._slow.items() if is_slow), "")
        colour = ALERT if self._trouble and not doing else "#9a5b00"
        self.status.update(text=doing or self._trouble, styles={"color": colour})
