"""A sweep's dataset as the page reads it: a case, a window or a curve at a time."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from nfsweep._checks import Floats
from nfsweep._errors import InputError
from nfsweep._explore.parts.picture import Span, Window
from nfsweep._physics.metrics.reasons import REASONS
from nfsweep._report import labels
from nfsweep._sweep.analysis.regression import distances
from nfsweep._sweep.analysis.results import Results, open_results
from nfsweep._sweep.config.keys import KEYS
from nfsweep._sweep.quantities.metrics import METRICS
from nfsweep.plot._axes import AXES, across_and_up
from nfsweep.plot._draw import is_geometric
from nfsweep.plot._images import edges
from nfsweep.plot._levels import Levels, read_blocks

Place = Mapping[str, int]
"""A position along each of some dimensions."""
_ALPHA = {"long_name": "factor α of the fit r_b = α·Z·cos θ"}


class Axis(NamedTuple):
    """One of the two that a field is drawn over."""

    dim: str
    values: Floats

    @property
    def edges(self) -> Floats:
        found = edges(self.values, 0.5)
        return np.maximum(found, self.values[0] / 2) if self.dim == "r_index" else found

    @property
    def span(self) -> Span:
        is_log = self.dim == "r_index" and is_geometric(self.values)
        low, high = self.edges[[0, -1]].tolist()
        return Span(self.dim.removesuffix("_index"), low, high, is_log)

    def within(self, span: Span) -> slice:
        """The cells that a span touches, and a neighbour on each side."""
        first, last = np.searchsorted(self.values, [span.low, span.high]).tolist()
        return slice(max(first - 2, 0), last + 2)


class Store:
    """It runs no code of the sweep's, and reads no value before that is asked for."""

    def __init__(self, results: Results) -> None:
        self.results, self.data = results, results.dataset
        self.config = results.config
        self.units = results.units
        self.name = self.config.get("name") or "a sweep"
        self.sizes = {str(dim): size for dim, size in self.data.sizes.items()}

    @classmethod
    def of(cls, sweep: object, partial: bool = False) -> "Store":
        if isinstance(sweep, str | os.PathLike):
            results = open_results(Path(sweep), partial)
        elif isinstance(sweep, xr.Dataset):
            results = Results(None, sweep)
        else:
            raise InputError(
                f"explore takes an array, or a sweep's dataset or path, not {type(sweep).__name__}"
            )
        if "config" not in results.dataset.attrs or not all(results.dataset.sizes.values()):
            raise InputError("this dataset is empty, or has lost a sweep's attribute `config`")
        return cls(results)

    @cached_property
    def grid_dims(self) -> list[str]:
        """Those along which a field has several values."""
        axes = self.config["grid"] if isinstance(self.config["grid"], dict) else ()
        dims = ("r_index" if name == "r" else name for name in axes)
        return [dim for dim in dims if self.sizes.get(dim, 1) > 1]

    @cached_property
    def drawn(self) -> list[str]:
        """The dimensions across and up the picture; none if there is no picture."""
        dims = self.grid_dims
        if len(dims) < 2 or not {"E", "ridge"} & {*self.data}:
            return []
        dims = [dim for dim in dims if len(dims) == 2 or dim not in ("r_index", "x")]
        return across_and_up(xr.DataArray(np.empty((0, 0)), dims=dims))

    @cached_property
    def controlled(self) -> list[str]:
        """The dimensions that get a control: the keys, the trial, and then the others."""
        order = dict.fromkeys([*self.results.dims, "trial", *self.sizes])
        return [dim for dim in order if dim in self.sizes and dim not in self.drawn]

    @cached_property
    def regresses(self) -> bool:
        return self.results.regresses and "r_index" in self.data["ridge"].dims

    @cached_property
    def variables(self) -> list[str]:
        """What a curve can show: the user's measures first, and r_b where it is the subject."""
        own = [name for names in self.results.measures.values() for name in names]
        built_in = [name for name in METRICS if name in self.data]
        distances = ["r_b", "r_b_settled"] * self.regresses
        found = [*own, *distances * self.results.is_about_regression, *built_in, *distances]
        found += [
            str(name) for name in self.data if name != "included" or not self.config.get("where")
        ]
        folder = self.results.folder
        found += ["alpha"] * bool(self.regresses and folder and (folder / "alpha.csv").exists())
        numbers = (
            name
            for name in dict.fromkeys(found)
            if not name.endswith("_reason") or name in own
            if (name in self.data and self.data[name].dtype.kind in "biufc")
            or (name not in self.data and name not in own)
        )
        return sorted(numbers, key=lambda name: name in ("E", "ridge"))

    def dims_of(self, name: str) -> list[str]:
        if name in self.data:
            return [*map(str, self.data[name].dims)]
        without = ("r_index", "theta") if name == "alpha" else ("r_index",)
        return [str(dim) for dim in self.data["ridge"].dims if dim not in without]

    def read(self, name: str, at: Place) -> xr.DataArray:
        """A variable at a place. r_b comes from the ridges that are there."""
        if name in self.data.variables:
            return self.data[name].isel(at, missing_dims="ignore")
        if name == "alpha":
            dims = self.dims_of(name)
            fit = self.results.alpha[name].to_numpy(float).reshape([self.sizes[d] for d in dims])
            return xr.DataArray(fit, None, dims, name, _ALPHA).isel(at, missing_dims="ignore")
        ridge = self.read("ridge", {dim: i for dim, i in at.items() if dim != "r_index"})
        return distances(ridge)[name]

    def values(self, dim: str, at: Place) -> Any:
        """Those along a dimension. The ranges may differ from case to case."""
        if dim != "r_index":
            return self.data[dim].values
        others = {other: at.get(other, 0) for other in self.sizes if other != dim}
        return np.atleast_1d(self.data["r"].isel(others, missing_dims="ignore").values)

    def label(self, dim: str) -> str:
        if dim in self.grid_dims:
            _, name, unit = AXES[dim.removesuffix("_index")]
            return labels.with_unit(name, unit)
        own = {} if dim in KEYS else {dim: str(self.data[dim].attrs.get("units", ""))}
        return labels.axis_label(dim, own | self.units)

    def title(self, at: Place, dims: list[str]) -> str:
        """Such as "N = 128, θ = 20°"."""
        names = {"r_index": "r", "phi": "φ"}
        units = {AXES[name][0]: AXES[name][2] for name in AXES} if self.grid_dims else {}
        case = {names.get(dim, dim): self.values(dim, at)[at[dim]] for dim in dims}
        return labels.case_label(case, units | self.units)

    def parameters(self, at: Place) -> str:
        """The sweep's name, and every key of a case."""
        keys = [key for key in self.config.get("sweep") or () if key in self.data.coords]
        dims = [dim for dim in self.controlled if dim in self.data.coords]
        values = {key: self.read(key, at) for key in dict.fromkeys([*dims, *keys])}
        case = {key: x.item() for key, x in values.items() if not x.ndim}
        return f"{self.name}: {labels.case_label(case, self.units)}"

    def focus(self, at: Place) -> float | None:
        """The range at which a case's codeword is focused."""
        case = dict(self.config.get("sweep") or {})
        case |= {k: self.read(k, at).item() for k in ("codeword", "focus") if k in self.data.coords}
        focus = case.get("focus") if case.get("codeword") == "focus" else None
        return focus if isinstance(focus, int | float) and focus > 0 else None

    def axes(self, at: Place) -> list[Axis]:
        return [Axis(dim, self.values(dim, at).astype(float)) for dim in self.drawn]

    def levels(self, at: Place, window: Window) -> Levels:
        """|E| of a case inside a window."""
        across, up = self.axes(at)
        columns, rows = across.within(window[0]), up.within(window[1])
        case = {dim: i for dim, i in at.items() if dim not in self.drawn}
        E = self.data["E"].variable.isel(case, missing_dims="ignore")
        E = E.isel({across.dim: columns, up.dim: rows}).transpose(up.dim, across.dim)
        return read_blocks(up.values[rows], across.values[columns], E)

    def numbers(self, at: Place) -> list[tuple[str, str]]:
        """The variables that have one value for a case, each with its name."""
        rows = [
            (key, labels.valued(key, self.read(key, at).item(), self.units))
            for key in self.results.together
        ]
        if self.config.get("where") and not self.read("included", at):
            return [*rows, ("Not run", "`where` leaves this case out")]
        texts = [name for names in self.results.measures.values() for name in names]
        for name in (*["failure"] * self.results.goes_on, *texts):
            text = self.read(name, at)
            if text.dtype.kind in "OTU" and not text.ndim and text.item():
                rows.append((name, str(text.item())))
        for name in self.variables:
            if not {*self.dims_of(name)} & {*self.drawn}:
                variable = self.read(name, at)
                rows.append(
                    (str(variable.attrs.get("long_name") or name), self._shown(variable, at))
                )
        return rows

    def _shown(self, variable: xr.DataArray, at: Place) -> str:
        name, value = str(variable.name), variable.values.item()
        text = labels.quantity(value, str(variable.attrs.get("units", "")))
        if name == "r_b" and self.regresses:
            status = self.read("status", at).values.item()
            return {"censored": f"at most {text} (censored)", "never": "never"}.get(status, text)
        if value != value and f"{name}_reason" in self.data:
            why = self.read(f"{name}_reason", at).values.item()
            return f"NaN ({REASONS[why] if isinstance(why, int) else why})"
        if value != value and name in ("r_b_settled", "alpha") and self.regresses:
            return "NaN (no r_b to fit)" if name == "alpha" else "NaN (the beam never settles)"
        return text if value == value else "NaN (the sweep has stored no reason)"
