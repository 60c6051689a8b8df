"""Keep a change in one part of the page from costing the others a layout and a repaint."""

from typing import Any

from bokeh.models.ui.panes import Pane

FILLS = {"flex": "1 1 0", "align-self": "stretch"}
"""Its share of the room in a row or a column."""


def island(element: Any, styles: dict[str, str] | None = None) -> Any:
    """Any new text makes Bokeh lay out and repaint all that surrounds it, but not past a Pane."""
    own = {"align-self": "stretch", "flex": "none", "min-width": "0", "min-height": "0"}
    return Pane(elements=[element], styles={**own, **(styles or {})})
