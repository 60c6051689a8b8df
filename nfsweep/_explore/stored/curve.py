"""Any variable of a sweep against any of its dimensions, through the chosen case."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from bokeh import events
from bokeh.models import ColumnDataSource, FixedTicker, HoverTool

from nfsweep._explore.parts.controls import nearest
from nfsweep._explore.parts.island import FILLS, island
from nfsweep._explore.parts.plots import new_plot, scale
from nfsweep._explore.parts.text import INK, inert
from nfsweep._explore.stored.store import Place, Store
from nfsweep._report import labels
from nfsweep._report.style import COLOURS
from nfsweep._sweep.analysis.measures import over_trials
from nfsweep.plot._draw import is_geometric

_MOST_MARKS, _MOST_TICKS = 100, 12


class Choices(NamedTuple):
    y: str
    x: str
    lines: str | None
    """The dimension that gives a line for each of its values."""
    is_log: bool


class Line(NamedTuple):
    label: str
    x: Any
    y: Any
    error: Any
    """The standard error of the mean over the trials."""


class Series(NamedTuple):
    choices: Choices
    title: str
    label: str
    lines: list[Line]
    words: list[str]
    """What stands at 0, 1, 2 and so on, if x holds no numbers."""
    mark: tuple[float, float] | None
    """The chosen case."""
    left_out: str
    """Why some values are not drawn."""


def read_series(store: Store, choices: Choices, at: Place) -> Series:
    """The mean over the trials, unless they are one of the axes."""
    y, x, split, _ = choices
    own = store.dims_of(y)
    is_mean = "trial" in own and "trial" not in (x, split)
    fixed = {dim: at[dim] for dim in own if dim not in (x, split, "trial")}
    chosen = [0]
    if split:  # Of too many, some that span them, and the case's own.
        some = labels.spread(store.sizes[split], len(COLOURS)).tolist()
        some[nearest(np.array(some), at[split])] = at[split]
        chosen = some
    lines, words, mark, left_out = [], [], None, ""
    for i in chosen:
        place = fixed | ({split: i} if split else {})
        variable = store.read(y, place)
        label = labels.of_variable(variable)
        if y in ("r_b", "r_b_settled") and store.regresses:
            is_bound = store.read("status", place).values == "censored"
            variable = variable.where(
                ~(is_bound & (variable.values == store.read("r_b", place).values))
            )
            left_out = "Censored values are not drawn." if is_bound.any() else left_out
        if variable.dtype.kind == "c":
            variable, label = abs(variable.compute()), f"Magnitude of {label}"
        mean, error = over_trials(variable) if is_mean else (variable, None)
        values = store.values(x, {**at, **place})
        if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
            words, values = [labels.bare(x, value) for value in values], np.arange(len(values))
        along = values if words else labels.scaled(x, values)
        heights = mean.values.astype(float)
        if choices.is_log and (heights <= 0).any():
            left_out = "A log scale cannot show values of 0 or less. Choose the linear scale."
        name = store.title({**at, **place}, [split]) if split else ""
        lines.append(Line(name, along.astype(float), heights, 0 if error is None else error.values))
        if not split or i == at[split]:
            mark = float(along[at[x]]), float(heights[at[x]])
    title = store.title(at, [dim for dim in fixed if store.sizes[dim] > 1])
    if is_mean:
        trials = labels.counted(store.sizes["trial"], "trial")
        title = "; ".join(filter(None, [title, f"mean of {trials} ± its standard error"]))
    return Series(choices, title, label, lines, words, mark, left_out)


class Curve:
    """`clicked` gets the position along x that is nearest to a click."""

    def __init__(self, store: Store, series: Series, clicked: Callable[[int], None]) -> None:
        self.form, self._x = self.form_of(series), series.lines[0].x
        across = store.label(series.choices.x)
        is_log = not series.words and self._x[0] > 0 and is_geometric(self._x)
        plot = new_plot(
            across,
            series.label,
            name="curve",
            x_axis_type=scale(is_log),
            y_axis_type=scale(series.choices.is_log),
        )
        self.root, self._title = island(plot, FILLS), plot.title
        if series.words or (is_log and len(self._x) <= _MOST_TICKS):
            ticks = self._x[labels.spread(len(self._x), _MOST_TICKS)].tolist()
            plot.xaxis.ticker = FixedTicker(ticks=ticks)
            words = {i: inert(word) for i, word in enumerate(series.words) if i in ticks}
            plot.xaxis.major_label_overrides = words
        self.sources, drawn = [], []
        for line, colour in zip(series.lines, COLOURS, strict=False):
            source = ColumnDataSource(_columns(line), name="line")
            options = {"source": source, "color": colour}
            plot.varea("x", "low", "high", alpha=0.18, **options)
            options |= {"legend_label": inert(line.label)} if line.label else {}
            drawn.append(plot.line("x", "y", line_width=1.5, **options))
            if len(line.x) <= _MOST_MARKS:
                drawn[-1] = plot.scatter("x", "y", size=6, **options)
            self.sources.append(source)
        if series.choices.lines:
            plot.legend[0].update(label_text_font_size="11px", border_line_color=None, spacing=0)
            plot.add_layout(plot.legend[0], "right")
        self.mark = ColumnDataSource({"x": [], "y": []}, name="case")
        plot.scatter("x", "y", source=self.mark, size=14, line_color=INK, fill_color=None)
        tips = [(inert(across), "@x{%.6g}")] * (not series.words)
        tips += [(inert(series.label), "@y{%.6g}")]
        formats: Any = {"@x": "printf", "@y": "printf"}
        plot.add_tools(HoverTool(tooltips=tips, formatters=formats, renderers=drawn))
        plot.on_event(events.Tap, lambda event: clicked(nearest(self._x, event.x or 0)))

    @staticmethod
    def form_of(series: Series) -> object:
        """What a plot cannot change once it is made."""
        return series.choices, [line.label for line in series.lines]

    def show(self, series: Series) -> None:
        self._x = series.lines[0].x
        for source, line in zip(self.sources, series.lines, strict=True):
            source.data = _columns(line)
        marks = [series.mark] if series.mark else []
        self.mark.data = {
            "x": np.array([x for x, _ in marks]),
            "y": np.array([y for _, y in marks]),
        }
        self._title.text = inert(series.title or " ")


def _columns(line: Line) -> dict[str, Any]:
    y = np.where(np.isfinite(line.y), line.y, np.nan)
    return {"x": line.x, "y": y, "low": y - line.error, "high": y + line.error}
