"""Text on the page. Whatever it holds, it is never taken for HTML or for a formula."""

import re
from collections.abc import Iterable
from html import escape
from typing import Any

from bokeh.models.widgets.markups import Div

from nfsweep._explore.parts.island import island

INK, FAINT, RULE, ALERT = "#1c2330", "#5d6675", "#e1e4e8", "#b3261e"
Rows = Iterable[tuple[str, str]]
_FULL_WIDTH = ".bk-clearfix { width: 100% }"
_TABLE = f"""
table {{ width: 100%; border-collapse: collapse; font-size: 12px; line-height: 1.25 }}
td {{ padding: 2px 0; border-top: 1px solid {RULE}; vertical-align: top; overflow-wrap: anywhere }}
td:first-child {{ color: {FAINT}; padding-right: 8px; min-width: 130px }}
td + td {{ min-width: 64px; padding-left: 4px; text-align: right;
    font-variant-numeric: tabular-nums }}
"""


def inert(text: str) -> str:
    """For a title or a label, where Bokeh would take `$$`, `\\(` or `\\[` to start a formula."""
    return re.sub(r"\$(?=\$)|\\(?=[\[(])", lambda found: found[0] + "\u2060", text)


def plain(text: str = "", **options: Any) -> Div:
    options = {"sizing_mode": "stretch_width", "stylesheets": [_FULL_WIDTH]} | options
    return Div(text=text, render_as_text=True, disable_math=True, **options)


def heading(text: str, **options: Any) -> Div:
    return plain(text, styles={"font-weight": "bold", "font-size": "13px", "color": INK}, **options)


class ValueTable:
    """Names with their values."""

    def __init__(self, name: str) -> None:
        self._text = Div(
            name=name,
            margin=0,
            disable_math=True,
            sizing_mode="stretch_width",
            stylesheets=[_FULL_WIDTH, _TABLE],
        )
        self.root = island(self._text, {"padding": "0 8px"})

    def show(self, rows: Rows, held: Rows | None = None) -> None:
        """With `held`, the values of another design stand beside them."""
        table: Iterable[tuple[str, ...]] = rows
        if held is not None:
            then, now = dict(held), dict(rows)
            both = ((name, then.get(name, "–"), now.get(name, "–")) for name in now | then)
            table = [("", "Held", "Now"), *both]
        cells = ("<tr>" + "".join(f"<td>{escape(x)}</td>" for x in row) + "</tr>" for row in table)
        self._text.update(text=f"<table>{''.join(cells)}</table>", styles={"opacity": "1"})

    def fade(self) -> None:
        """Its values are those of another case."""
        self._text.styles = {"opacity": "0.3"}
