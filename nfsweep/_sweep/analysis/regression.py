"""r_b for every case, from the stored ridges."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import xarray as xr

from nfsweep._physics.metrics.regression import regression_distance
from nfsweep._physics.metrics.summary import METRICS
from nfsweep._sweep.store.schema import blocks

_COLUMNS = ("R", "Z", "r_b", "r_b_settled", "phi_b", "status", "r_b_refined")
_DETAILS = ("theta_target", "tolerance", "fitted", *METRICS)


def regression_table(store: xr.Dataset, holdout: Collection[float]) -> pd.DataFrame:
    """The rows of `regression.csv`."""
    sizes = {str(dim): size for dim, size in store.ridge.sizes.items() if dim != "r_index"}
    store = store[["ridge", *(name for name in (*_COLUMNS, *_DETAILS) if name in store)]]
    position = xr.DataArray(
        np.arange(np.prod([*sizes.values()])).reshape([*sizes.values()]), dims=[*sizes]
    )
    tables = []
    for block in blocks(sizes, store.sizes["r_index"]):
        part = store.isel(block)
        cases = part.drop_dims("r_index").merge(regression_distance(part.ridge), compat="override")
        cases["fitted"] = (cases.status == "found") & ~cases.theta.isin(holdout)
        columns = [*sizes, *(name for name in (*_COLUMNS, *_DETAILS) if name in cases)]
        like = position.isel(block)
        values = {
            name: cases[name].variable.set_dims(like.sizes).values.ravel() for name in columns
        }
        tables.append(pd.DataFrame(values, index=like.values.ravel()))
    return pd.concat(tables).sort_index()
