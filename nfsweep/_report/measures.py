"""The figures of a sweep's measures: their means over the trials, with a 95 % band."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from nfsweep._errors import InputError
from nfsweep._physics.checks import Floats
from nfsweep._report import labels
from nfsweep._report.cases import Keyed
from nfsweep._report.outputs import measure_figures
from nfsweep._report.series import Series
from nfsweep._report.style import GREY, PAGE, drawing, note, panels
from nfsweep._sweep.analysis.measures import over_trials, real_variables
from nfsweep._sweep.config.spans import nearest

MOST_PANELS, _MOST_KEYS, _MOST_VALUES = 6, 3, 2**25
_ROW_INCHES, _LEGEND_INCHES = 2.9, 2.3
_LINES: list[dict[str, Any]] = [
    {"ls": ls, "marker": marker, "ms": 4}
    for ls, marker in zip(("-", "--", ":", "-."), "oxs^", strict=True)
]
_MARK_STYLES = ("--", ":", "-.")
_SHOWN: dict[str, Callable[[Floats], Floats]] = {
    "mean": lambda x: x,
    "root": np.sqrt,
    "db": lambda x: 10 * np.log10(x),
}


@dataclass(frozen=True)
class Panel:
    """Some variables against one dimension. `options` are those of an entry of `figures`."""

    variables: dict[str, xr.DataArray]
    x: str | None
    options: Mapping[str, Any]


def figures_of(keyed: Keyed) -> dict[str, list[Panel]]:
    """The panels of each figure, by its name."""
    results = keyed.results
    names = measure_figures(results.config)
    if asked := results.config.get("figures"):
        return {name: [_asked(keyed, own)] for name, own in zip(names, asked, strict=True)}
    found = {}
    for name, measure in zip(names, results.config.get("measure", ()), strict=True):
        variables = real_variables(results.dataset, results.measures.get(measure, [measure]))
        small = {
            key: x
            for key, x in variables.items()
            if x.size // x.sizes.get("trial", 1) <= _MOST_VALUES
        }
        each = [[Panel({key: x}, dim, {}) for dim in _across(x)] for key, x in small.items()]
        # Every variable once, before any a second time.
        ranked = [own[rank] for rank in range(_MOST_KEYS) for own in each if rank < len(own)]
        found[name] = ranked[:MOST_PANELS]
    return found


def render(folder: Path, keyed: Keyed) -> None:
    for name, own in figures_of(keyed).items():
        with drawing(folder, name, PAGE, _ROW_INCHES * max(len(own), 1)) as figure:
            margins = {"left": 0.75, "right": _LEGEND_INCHES, "top": 0.12, "bottom": 0.55}
            axes = panels(figure, max(len(own), 1), 1, gap=(0, 0.67), **margins)
            for ax, panel in zip(axes, own, strict=False):
                _draw(ax, keyed, panel)
            if not own:
                note(axes[0], "It holds text, or too many values to draw")


def _across(variable: xr.DataArray) -> list[str | None]:
    """The dimensions to draw against: those of numbers, the longest first; or else one of words."""
    dims = [str(dim) for dim, size in variable.sizes.items() if size > 1 and dim != "trial"]
    dims.sort(key=lambda dim: -variable.sizes[dim])
    numeric = [dim for dim in dims if variable[dim].dtype.kind in "iuf"]
    return [*numeric[:_MOST_KEYS]] or [*dims[:1]] or [None]


def _asked(keyed: Keyed, options: Mapping[str, Any]) -> Panel:
    store, measures = keyed.results.dataset, keyed.results.measures
    for name in (*options["y"], *options.get("mark", ())):
        if name not in store.variables and name not in measures:
            cure = nearest(name, [*map(str, store.data_vars)])
            raise InputError(f"figures: the results have no `{name}`; {cure}")
    names = [variable for name in options["y"] for variable in measures.get(name, [name])]
    if not (variables := real_variables(store, names)):
        raise InputError(f"figures: `{names[0]}` holds no numbers to draw")
    widest = max(variables.values(), key=lambda variable: variable.ndim)
    x = options.get("x") or _across(widest)[0]
    if x is not None and (x not in widest.dims or x == "trial"):
        dims = [str(dim) for dim in widest.dims if dim != "trial"]
        raise InputError(f"figures: `{names[0]}` has no dimension `{x}`; {nearest(x, dims)}")
    return Panel(variables, x, options)


def _draw(ax: Axes, keyed: Keyed, panel: Panel) -> None:
    store, options, x = keyed.results.dataset, panel.options, panel.x or labels.BARE
    mean, low, high = _estimates(panel.variables, store.sizes.get("trial", 1))
    with np.errstate(invalid="ignore", divide="ignore"):
        show = _SHOWN[options.get("show", "mean")]
        # A band that reaches zero runs off the foot of a scale that has none.
        floor = mean.values * 1e-12 if show is not _SHOWN["mean"] or "scale" in options else -np.inf
        floor = np.where(mean.values > 0, floor, -np.inf)
        curves, low_edge, high_edge = map(show, (mean.values, np.maximum(low, floor), high))
    axes = {str(dim): mean[dim].values for dim in mean.dims}
    units = {dim: store[dim].attrs.get("units", "") for dim in axes if dim in store.dims}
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
    series.label_axes(ax, labels.inert(options.get("label") or _label(panel)))
    if options.get("scale") == "log" and (curves > 0).any():
        series.log_y(ax)
    if show is not _SHOWN["mean"] or ax.get_yscale() == "log":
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


def _estimates(
    variables: Mapping[str, xr.DataArray], trials: int
) -> tuple[xr.DataArray, Floats, Floats]:
    """The means along a first dimension of variables, and the ends of their 95 % intervals."""
    means, errors = zip(*map(over_trials, variables.values()), strict=True)
    errors = tuple(m * np.nan if e is None else e for m, e in zip(means, errors, strict=True))
    both = xr.broadcast(*(x.reset_coords(drop=True) for x in (*means, *errors)))
    stacked = np.stack([x.transpose(*both[0].dims).values for x in both]).astype(float)
    mean, error = stacked[: len(means)], stacked[len(means) :]
    if trials > 1:
        from scipy.special import stdtrit

        error = error * stdtrit(trials - 1, 0.975)
    coords = {labels.BARE: [*variables], **{dim: both[0][dim].values for dim in both[0].dims}}
    return xr.DataArray(mean, coords, [*coords]), mean - error, mean + error


def _label(panel: Panel) -> str:
    first, show = next(iter(panel.variables.values())), panel.options.get("show", "mean")
    name = ", ".join(map(labels.spaced, panel.variables)) if len(panel.variables) > 1 else ""
    name = name or labels.of_variable(first.rename(*panel.variables), with_units=False)
    units = {x.attrs.get("units", "") for x in panel.variables.values()}
    if show == "root":
        return f"Root of the mean of {name}"
    return labels.with_unit(name, "dB" if show == "db" else units.pop() if len(units) == 1 else "")
