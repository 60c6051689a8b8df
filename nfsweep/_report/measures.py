"""The figures of a sweep's measures: a statistic of the trials as lines or a map, or their CDF."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from nfsweep._checks import Floats
from nfsweep._errors import InputError
from nfsweep._report import labels, maps
from nfsweep._report.cases import MOST_SERIES, Keyed
from nfsweep._report.outputs import measure_figures
from nfsweep._report.series import Series
from nfsweep._report.style import COLOURS, GREY, PAGE, drawing, note, panels
from nfsweep._sweep.analysis.measures import over_trials, percentile, real_variables
from nfsweep._sweep.config.keys import KEYS, SCENARIO
from nfsweep._sweep.config.spans import nearest

MOST_PANELS, _MOST_KEYS, _MOST_VALUES = 6, 3, 2**25
_MOST_SPLITS, _CDF_TRIALS, _CDF_POINTS = 4, 20, 2000
_ROW_INCHES, _LEGEND_INCHES = 2.9, 2.3
_LINES: list[dict[str, Any]] = [
    {"ls": ls, "marker": marker, "ms": 4}
    for ls, marker in zip(("-", "--", ":", "-."), "oxs^", strict=True)
]
_MARK_STYLES = ("--", ":", "-.")
_SHOWN: dict[str, Callable[[Floats], Floats]] = {"root": np.sqrt, "db": lambda x: 10 * np.log10(x)}


@dataclass(frozen=True)
class Panel:
    """Some variables against one dimension. `options` are those of an entry of `figures`."""

    variables: dict[str, xr.DataArray]
    x: str | None
    options: Mapping[str, Any]
    at: dict[str, int] = field(default_factory=dict)
    """Where it lies along the dimensions that it does not show."""

    @property
    def kind(self) -> str:
        return self.options.get("kind", "line")

    @property
    def percent(self) -> float | None:
        show = self.options.get("show", "mean").replace("median", "p50")
        return float(show[1:]) if show.startswith("p") else None

    @property
    def shown(self) -> dict[str, xr.DataArray]:
        return {k: x.isel(self.at, missing_dims="ignore") for k, x in self.variables.items()}

    @property
    def widest(self) -> xr.DataArray:
        return max(self.variables.values(), key=lambda variable: variable.ndim)


def figures_of(keyed: Keyed) -> dict[str, list[Panel]]:
    """The panels of each figure, by its name."""
    results = keyed.results
    names = measure_figures(results.config)
    if asked := results.config.get("figures"):
        return {name: _split(_asked(keyed, own)) for name, own in zip(names, asked, strict=True)}
    found = {}
    for name, measure in zip(names, results.config.get("measure", ()), strict=True):
        variables = real_variables(results.dataset, results.measures.get(measure, [measure]))
        small = {
            k: x for k, x in variables.items() if x.size // x.sizes.get("trial", 1) <= _MOST_VALUES
        }
        each = [_usual(key, x) for key, x in small.items()]
        # Every variable once, before any a second time.
        ranked = [own[rank] for rank in range(MOST_PANELS) for own in each if rank < len(own)]
        found[name] = ranked[:MOST_PANELS]
    return found


def render(folder: Path, keyed: Keyed) -> None:
    draw = {"line": _draw, "map": _draw_map, "cdf": _draw_cdf}
    for name, own in figures_of(keyed).items():
        with drawing(folder, name, PAGE, _ROW_INCHES * max(len(own), 1)) as figure:
            top = 0.26 if any(panel.at or panel.kind == "map" for panel in own) else 0.12
            margins = {"left": 0.75, "right": _LEGEND_INCHES, "top": top, "bottom": 0.55}
            axes = panels(figure, max(len(own), 1), 1, gap=(0, 0.55 + top), **margins)
            for ax, panel in zip(axes, own, strict=False):
                draw[panel.kind](ax, keyed, panel)
                case = {dim: panel.widest[dim].values[at] for dim, at in panel.at.items()}
                ax.set_title(labels.inert(labels.case_label(case, _units(keyed, panel))), size=9)
            if not own:
                note(axes[0], "It holds text, or too many values to draw")


def second_key(variable: xr.DataArray, x: str | None) -> str | None:
    """The dimension with the most values after `x`, if they are too many for lines."""
    others = [dim for dim in _varying(variable) if dim != x]
    return others[0] if x and others and variable.sizes[others[0]] > MOST_SERIES else None


def _varying(variable: xr.DataArray) -> list[str]:
    """The longest first."""
    dims = [str(dim) for dim, size in variable.sizes.items() if size > 1 and dim != "trial"]
    return sorted(dims, key=lambda dim: -variable.sizes[dim])


def _across(variable: xr.DataArray) -> list[str | None]:
    """The dimensions to draw against: those of numbers, the longest first; or else one of words."""
    dims = _varying(variable)
    numeric = [dim for dim in dims if variable[dim].dtype.kind in "iuf"]
    return [*numeric[:_MOST_KEYS]] or [*dims[:1]] or [None]


def _usual(name: str, variable: xr.DataArray) -> list[Panel]:
    across = _across(variable)
    found = [Panel({name: variable}, x, {}) for x in across]
    if by := second_key(variable, across[0]):
        found[:2] = _split(Panel({name: variable}, across[0], {"kind": "map", "by": by}))
    if variable.sizes.get("trial", 0) >= _CDF_TRIALS:
        found.append(Panel({name: variable}, None, {"kind": "cdf"}))
    return found


def _asked(keyed: Keyed, options: Mapping[str, Any]) -> Panel:
    results, store = keyed.results, keyed.results.dataset
    for name in (*options["y"], *options.get("mark", ())):
        if name not in store.variables and name not in results.measures:
            cure = nearest(name, [*map(str, store.data_vars)])
            raise InputError(f"figures: the results have no `{name}`; {cure}")
    for key in {options.get("x"), options.get("by")} & {*results.together}:
        if SCENARIO in store.dims:  # The scenarios lie along one of their keys.
            store = store.swap_dims({SCENARIO: key}).sortby(key)
    names = [variable for name in options["y"] for variable in results.measures.get(name, [name])]
    if not (variables := real_variables(store, names)):
        raise InputError(f"figures: `{names[0]}` holds no numbers to draw")
    panel = Panel(variables, None, options)
    dims, by = [str(dim) for dim in panel.widest.dims if dim != "trial"], options.get("by")
    if panel.kind == "cdf" and "trial" not in panel.widest.dims:
        raise InputError(f"figures: `{names[0]}` has no trials, and so no CDF")
    rest = panel.widest.isel({by: 0}, drop=True) if by in dims else panel.widest
    x = None if panel.kind == "cdf" else options.get("x") or _across(rest)[0]
    if panel.kind == "map" and not by:
        by = next((dim for dim in _varying(panel.widest) if dim != x), None)
    if panel.kind == "map" and not (x and by):
        raise InputError(f"figures: a `map` needs two swept keys, and `{names[0]}` has fewer")
    for key in (key for key in (x, by) if key and key not in dims):
        raise InputError(f"figures: `{names[0]}` has no dimension `{key}`; {nearest(key, dims)}")
    return replace(panel, x=x, options={**options, "by": by})


def _split(panel: Panel) -> list[Panel]:
    """With `by`, the other keys give a panel for each of some values; so does a map's variable."""
    if not (by := panel.options.get("by")):
        return [panel]
    others = {
        dim: panel.widest.sizes[dim] for dim in _varying(panel.widest) if dim not in (panel.x, by)
    }
    rows = labels.varied([*others.values()], _MOST_SPLITS) if others else [0]
    places = [
        dict(zip(others, np.unravel_index(row, [*others.values(), 1]), strict=False))
        for row in rows
    ]
    each = (
        [{k: x} for k, x in panel.variables.items()] if panel.kind == "map" else [panel.variables]
    )
    return [replace(panel, variables=own, at=at) for own in each for at in places][:MOST_PANELS]


def _units(keyed: Keyed, panel: Panel) -> dict[str, str]:
    own = (str(dim) for dim in panel.widest.dims if dim not in KEYS)
    return {dim: panel.widest[dim].attrs.get("units", "") for dim in own} | keyed.units


def _draw_map(ax: Axes, keyed: Keyed, panel: Panel) -> None:
    ((_, variable),), by = panel.variables.items(), panel.options["by"]
    values = (
        over_trials(variable)[0] if panel.percent is None else percentile(variable, panel.percent)
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        values = _SHOWN.get(panel.options.get("show", ""), np.positive)(values)  # type: ignore[arg-type, assignment]
    colours = maps.shared_colours(values.values, panel.options.get("scale") == "log")
    values = values.isel(
        {dim: panel.at.get(str(dim), 0) for dim in values.dims if dim not in (panel.x, by)}
    )
    assert panel.x
    maps.draw(ax, values, panel.x, by, _units(keyed, panel), _label(panel), colours)
    if "xlabel" in panel.options:
        ax.set_xlabel(labels.inert(panel.options["xlabel"]))


def _draw_cdf(ax: Axes, keyed: Keyed, panel: Panel) -> None:
    """A trial with no value counts as above all, so that its curve ends under 1."""
    options, variables = panel.options, panel.shown
    widest = max(variables.values(), key=lambda variable: variable.ndim)
    axes = {str(dim): widest[dim].values for dim in widest.dims}
    series = Series(axes, "trial", units=_units(keyed, panel))
    series.entries.pop("Span of all series", None)
    others = {dim: len(values) for dim, values in axes.items() if dim != "trial"}
    for (name, variable), style in zip(variables.items(), cycle(_LINES), strict=False):
        for row, colour in zip(series.rows, COLOURS, strict=False):
            at = dict(zip(others, np.unravel_index(row, [*others.values(), 1]), strict=False))
            values = np.sort(np.ravel(variable.isel(at, missing_dims="ignore").values))
            # Ranks that crowd toward the foot keep the tail of a logarithmic axis.
            ranks = np.geomspace(1, len(values), _CDF_POINTS).round().astype(int) - 1
            ranks = np.union1d(ranks, labels.spread(len(values), _CDF_POINTS))
            with np.errstate(invalid="ignore", divide="ignore"):
                x = _SHOWN.get(options.get("show", ""), np.positive)(values[ranks])
            ax.step(x, (ranks + 1) / len(values), where="post", color=colour, ls=style["ls"])
        if len(variables) > 1:
            series.explain(labels.spaced(name), ls=style["ls"])
    ax.grid(True)
    label = _label(replace(panel, options={"show": "db"} if options.get("show") == "db" else {}))
    label = f"Root of {label}" if options.get("show") == "root" else label
    ax.set(
        xlabel=labels.inert(options.get("xlabel") or options.get("label") or "") or label,
        ylim=(0, 1.02),
    )
    ax.set_ylabel("Share of the trials up to that (CDF)")
    if options.get("scale") == "log":
        series.log_y(ax)
    series.legend_beside(ax)


def _draw(ax: Axes, keyed: Keyed, panel: Panel) -> None:
    store, options, x = keyed.results.dataset, panel.options, panel.x or labels.BARE
    mean, low, high = _estimates(panel, store.sizes.get("trial", 1))
    show = _SHOWN.get(options.get("show", ""))
    with np.errstate(invalid="ignore", divide="ignore"):
        # A band that reaches zero runs off the foot of a scale that has none.
        floor = mean.values * 1e-12 if show or "scale" in options else -np.inf
        floor = np.where(mean.values > 0, floor, -np.inf)
        edges = mean.values, np.maximum(low, floor), high
        curves, low_edge, high_edge = map(show, edges) if show else edges
    axes, units = {str(dim): mean[dim].values for dim in mean.dims}, _units(keyed, panel)
    # Where keys give the colours, the variables differ by their lines.
    has_keys = any(len(values) > 1 for dim, values in axes.items() if dim not in (x, labels.BARE))
    by_line = has_keys and 1 < len(panel.variables) <= len(_LINES)
    series = Series(axes, x, labels.BARE if by_line else None, units)
    if not by_line:
        series.show_markers()
    for at, name in enumerate(panel.variables) if by_line else [(0, "")]:
        own, style = (slice(at, at + 1), _LINES[at]) if by_line else (slice(None), {})
        style = style | ({"ls": ""} if series.categorical else {})
        series.band(ax, curves[own])
        series.spread(ax, low_edge[own], high_edge[own])
        series.lines(ax, curves[own], **style)
        if by_line:
            series.explain(labels.spaced(name), mfc="none", **style)
    for name, line in zip(options.get("mark", ()), _MARK_STYLES * 9, strict=False):
        places = np.unique(over_trials(store[name])[0].values.astype(float).round(12))
        for place in places[np.isfinite(places)][:8]:
            ax.axvline(labels.scaled(x, place), color=GREY, ls=line, lw=0.9)
        series.explain(labels.of_variable(store[name], with_units=False), ls=line, lw=0.9)
    series.label_axes(ax, _label(panel))
    if options.get("scale") == "log" and (curves > 0).any():
        series.log_y(ax)
    if show or ax.get_yscale() == "log":
        _fit_to_means(ax, curves)
    if "xlabel" in options:
        ax.set_xlabel(labels.inert(options["xlabel"]))
    if np.isfinite(curves).any():
        series.legend_beside(ax)
    else:
        note(ax, "NaN or infinite\nin every case")


def _fit_to_means(ax: Axes, curves: Floats) -> None:
    """Raise the foot of the axis to just under the lowest mean."""
    scale = ax.yaxis.get_transform()
    known = curves[np.isfinite(curves) & ((curves > 0) | (ax.get_yscale() != "log"))]
    if known.size and known.min() < known.max():
        (bottom, top), lowest = scale.transform(ax.get_ylim()), scale.transform([known.min()])[0]
        ax.set_ylim(
            bottom=scale.inverted().transform([max(bottom, lowest - 0.1 * (top - lowest))])[0]
        )


def _estimates(panel: Panel, trials: int) -> tuple[xr.DataArray, Floats, Floats]:
    """The statistics along a first dimension of variables, and the ends of their 95 % intervals."""
    variables = panel.shown
    each = [_interval(variable, panel.percent, trials) for variable in variables.values()]
    both = xr.broadcast(*(x.reset_coords(drop=True) for own in each for x in own))
    stacked = np.stack([x.transpose(*both[0].dims).values for x in both]).astype(float)
    mean, low, high = (stacked[at::3] for at in range(3))
    coords = {labels.BARE: [*variables], **{dim: both[0][dim].values for dim in both[0].dims}}
    return xr.DataArray(mean, coords, [*coords]), low, high


def _interval(variable: xr.DataArray, percent: float | None, trials: int) -> list[xr.DataArray]:
    """A mean within Student's interval, or a percentile between those of the binomial's ranks."""
    mean, error = over_trials(variable)
    if error is None or trials < 2:
        return [mean, mean * np.nan, mean * np.nan]
    if percent is not None:
        reach = 1.96 * (percent * (100 - percent) / trials) ** 0.5
        return [
            percentile(variable, np.clip(percent + step, 0, 100)) for step in (0, -reach, reach)
        ]
    from scipy.special import stdtrit

    return [mean, *(mean + side * error * stdtrit(trials - 1, 0.975) for side in (-1, 1))]


def statistic(panel: Panel) -> str:
    """Such as "mean" or "percentile 5"."""
    names = {None: "mean", 50.0: "median"}
    return names.get(panel.percent) or f"percentile {panel.percent:g}"


def _label(panel: Panel) -> str:
    if "label" in panel.options:
        return labels.inert(panel.options["label"])
    first, show = next(iter(panel.variables.values())), panel.options.get("show", "mean")
    name = ", ".join(map(labels.spaced, panel.variables)) if len(panel.variables) > 1 else ""
    name = name or labels.of_variable(first.rename(*panel.variables), with_units=False)
    units = {x.attrs.get("units", "") for x in panel.variables.values()}
    if show == "root":
        return labels.inert(f"Root of the mean of {name}")
    name += f", {statistic(panel)}" * (panel.percent is not None)
    unit = "dB" if show == "db" else units.pop() if len(units) == 1 else ""
    return labels.inert(labels.with_unit(name, unit))
