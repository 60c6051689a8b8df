"""Each measure's mean over the trials, and how well that is known."""

import math
from collections.abc import Iterable, Sequence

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


def measures_table(store: xr.Dataset, dims: Sequence[str], names: Iterable[str]) -> pd.DataFrame:
    """The rows of `measures.csv`. Variables with dimensions of their own are left out."""
    sizes = {dim: store.sizes[dim] for dim in dims}
    columns = {dim: store[dim] for dim in dims}
    for name, variable in real_variables(store, names).items():
        if set(variable.dims) <= {*dims, "trial"}:
            columns[name], error = over_trials(variable)
            columns |= {} if error is None else {f"{name}_sem": error}
    return pd.DataFrame({k: x.variable.set_dims(sizes).values.ravel() for k, x in columns.items()})
