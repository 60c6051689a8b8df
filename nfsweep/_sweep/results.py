"""Read and write a sweep's results."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from nfsweep._atomic import replacing

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Results:
    folder: Path
    config: dict[str, Any]
    regression: pd.DataFrame
    alpha: pd.DataFrame
    dims: tuple[str, ...]

    @cached_property
    def dataset(self) -> xr.Dataset:
        return open_store(self.folder)


def load(folder: Path) -> Results:
    regression, alpha = (read_table(folder / f"{name}.csv") for name in ("regression", "alpha"))
    return Results(folder, stored_config(folder), regression, alpha, case_dims(regression))


def stored_config(folder: Path) -> dict[str, Any]:
    """The resolved config that `fields.zarr` was made from."""
    metadata = json.loads((folder / "fields.zarr" / "zarr.json").read_bytes())
    return json.loads(metadata["attributes"]["config"])


def open_store(folder: Path) -> xr.Dataset:
    """`fields.zarr`, read on demand and without Dask."""
    import xarray as xr

    return xr.open_zarr(folder / "fields.zarr", chunks=None)


def case_dims(regression: pd.DataFrame) -> tuple[str, ...]:
    """The keys that name a case: the columns before `R`."""
    return tuple(regression.columns[: regression.columns.get_loc("R")])


def read_table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path)


def write_table(table: pd.DataFrame, path: Path) -> None:
    with replacing(path) as temporary:
        table.to_csv(temporary, index=False, na_rep="NaN", lineterminator="\n")
