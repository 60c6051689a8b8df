"""r_b for every case, from the stored ridges."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import xarray as xr

from nfsweep._physics.metrics.regression import regression_distance
from nfsweep._sweep.quantities.metrics import METRICS
from nfsweep._sweep.store.schema import blocks

_COLUMNS = ("R", "Z", "r_b", "r_b_settled", "phi_b", "status", "r_b_refined")
_DETAILS = ("theta_target", "tolerance", "fitted", *METRICS)


def distances(ridge: xr.DataArray) -> xr.Dataset:
    """`regression_distance`, with the status `missing` for a case that has not been computed."""
    is_there = ridge.compute().notnull().all("r_index")
    if is_there.all():
        return regression_distance(ridge)
    filled = ridge.fillna(0).assign_coords(tolerance=ridge.tolerance.fillna(0), r=ridge.r.fillna(1))
    found = regression_distance(filled).reset_coords(drop=True)
    is_there = is_there.reset_coords(drop=True)
    status = found.status.where(is_there, "missing")
    return found.drop_vars("status").where(is_there).assign(status=status)


def regression_table(
    store: xr.Dataset, holdout: Collection[float], together: Collection[str]
) -> pd.DataFrame:
    """The rows of `regression.csv`. The keys that follow the scenario come last."""
    sizes = {str(dim): size for dim, size in store.ridge.sizes.items() if dim != "r_index"}
    store = store[["ridge", *(name for name in (*_COLUMNS, *_DETAILS) if name in store)]]
    position = xr.DataArray(
        np.arange(np.prod([*sizes.values()])).reshape([*sizes.values()]), dims=[*sizes]
    )
    tables = []
    for block in blocks(sizes, store.sizes["r_index"]):
        part = store.isel(block)
        cases = part.drop_dims("r_index").merge(distances(part.ridge), compat="override")
        cases["fitted"] = (cases.status == "found") & ~cases.theta.isin(holdout)
        columns = [*sizes, *(name for name in (*_COLUMNS, *_DETAILS) if name in cases), *together]
        like = position.isel(block)
        values = {
            name: cases[name].variable.set_dims(like.sizes).values.ravel() for name in columns
        }
        tables.append(pd.DataFrame(values, index=like.values.ravel()))
    return pd.concat(tables).sort_index()
