"""Each measure's mean over the trials, and how well that is known."""

import math
from collections.abc import Collection, Iterable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from nfsweep._sweep.store.schema import blocks


def over_trials(variable: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray | None]:
    """The mean and its standard error; None without trials. One NaN among them makes both NaN."""
    if "trial" not in variable.dims:
        return variable.compute(), None
    like, count = variable.isel(trial=0, drop=True), variable.sizes["trial"]
    mean, error = np.empty(like.shape), np.full(like.shape, np.nan)
    variable = variable.transpose(..., "trial")
    for block in blocks({str(dim): size for dim, size in like.sizes.items()}, count):
        values, at = variable.isel(block).values, tuple(block.values())
        with np.errstate(invalid="ignore", over="ignore"):
            mean[at] = values.mean(axis=-1)
            if count > 1:  # Equal trials give exactly 0 this way.
                error[at] = (values - values[..., :1]).std(axis=-1, ddof=1) / math.sqrt(count)
    return like.copy(data=mean), like.copy(data=error)


def real_variables(store: xr.Dataset, names: Iterable[str]) -> dict[str, xr.DataArray]:
    """Those that hold numbers. A complex one gives two."""
    found: dict[str, xr.DataArray] = {}
    for name in names:
        if store[name].dtype.kind == "c":
            found |= {f"{name}_real": store[name].real, f"{name}_imag": store[name].imag}
        elif store[name].dtype.kind in "biuf":
            found[name] = store[name]
    return found


def percentile(variable: xr.DataArray, percent: float) -> xr.DataArray:
    """Over the trials, if there are any. One NaN among them makes it NaN."""
    if "trial" not in variable.dims:
        return variable.compute()
    like, variable = variable.isel(trial=0, drop=True), variable.transpose(..., "trial")
    found = np.empty(like.shape)
    for block in blocks({str(dim): n for dim, n in like.sizes.items()}, variable.sizes["trial"]):
        with np.errstate(invalid="ignore"):
            found[(*block.values(),)] = np.percentile(variable.isel(block).values, percent, axis=-1)
    return like.copy(data=found)


def measures_table(
    store: xr.Dataset,
    dims: Sequence[str],
    together: Sequence[str],
    names: Collection[str],
    counts_failures: bool,
) -> pd.DataFrame:
    """The rows of `measures.csv`. Variables with dimensions of their own are left out."""
    sizes = {dim: store.sizes[dim] for dim in dims}
    columns = {key: store[key] for key in (*dims, *together)}
    for name in names:
        if store[name].dtype.kind in "OTU" and set(store[name].dims) <= {*dims}:
            columns[name] = store[name].astype(object)
        for part, variable in real_variables(store, [name]).items():
            if set(variable.dims) <= {*dims, "trial"}:
                columns[part], error = over_trials(variable)
                columns |= {} if error is None else {f"{part}_sem": error}
    if counts_failures:
        columns["failures"] = (store.failure != "").sum({*store.failure.dims} & {"trial"})
    return pd.DataFrame({k: x.variable.set_dims(sizes).values.ravel() for k, x in columns.items()})
