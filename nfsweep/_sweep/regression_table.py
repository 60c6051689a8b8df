"""`regression.csv`: r_b for every case, from the stored ridges."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from nfsweep._physics.metrics.regression import regression_distance
from nfsweep._physics.metrics.summary import METRICS
from nfsweep._sweep.results import open_store, stored_config, write_table
from nfsweep._sweep.schema import blocks

_COLUMNS = ("R", "Z", "r_b", "r_b_settled", "phi_b", "status", "r_b_refined")
_DETAILS = ("theta_target", "tolerance", "fitted", *METRICS)


def write_regression(folder: Path) -> None:
    store = open_store(folder)
    sizes = {str(dim): size for dim, size in store.ridge.sizes.items() if dim != "r_index"}
    holdout = stored_config(folder)["holdout"]
    position = xr.DataArray(
        np.arange(np.prod([*sizes.values()])).reshape(*sizes.values()), dims=[*sizes]
    )
    tables = []
    for block in blocks(sizes, store.sizes["r_index"]):
        part = store.isel(block)
        cases = part.drop_dims(["r_index", "phi"]).merge(
            regression_distance(part.ridge), compat="override"
        )
        cases["fitted"] = (cases.status == "found") & ~cases.theta.isin(holdout)
        columns = [*sizes, *(name for name in (*_COLUMNS, *_DETAILS) if name in cases)]
        like = position.isel(block)
        values = {
            name: cases[name].variable.set_dims(like.sizes).values.ravel() for name in columns
        }
        tables.append(pd.DataFrame(values, index=like.values.ravel()))
    write_table(pd.concat(tables).sort_index(), folder / "regression.csv")
