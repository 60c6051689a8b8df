"""A stored sweep with all that follows from it."""

from __future__ import annotations

import json
import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nfsweep._physics.checks import Floats
from nfsweep._sweep.analysis.fit import alpha_table
from nfsweep._sweep.analysis.tables import case_dims, read_table, write_table
from nfsweep._sweep.config.grid import GridSpec
from nfsweep._sweep.config.keys import dimensions

if TYPE_CHECKING:
    import xarray as xr

_SMALL_BYTES = 2**25
_FIT = {"units": "1", "long_name": "α of the fit r_b = α·Z·cos θ"}


class Results:
    """Each part is read when it is asked for. A table that is not there is computed."""

    def __init__(self, folder: Path | None, dataset: xr.Dataset | None = None) -> None:
        self.folder = folder
        if dataset is not None:
            self.dataset = dataset

    @cached_property
    def dataset(self) -> xr.Dataset:
        from nfsweep._sweep.store.reading import open_store

        assert self.folder
        return open_store(self.folder)

    @cached_property
    def config(self) -> dict[str, Any]:
        """The resolved config. One of an earlier release lacks the later keys."""
        if self.folder and "dataset" not in vars(self):  # This spares loading xarray.
            attributes = json.loads((self.folder / "fields.zarr/zarr.json").read_bytes())[
                "attributes"
            ]
            if "config" in attributes:
                return json.loads(attributes["config"])
        return json.loads(self.dataset.attrs["config"])

    @cached_property
    def dims(self) -> tuple[str, ...]:
        """The keys that name a case."""
        return dimensions(self.config["sweep"])

    @cached_property
    def measures(self) -> dict[str, list[str]]:
        """The variables of each of the config's `measure`."""
        return json.loads(self.dataset.attrs.get("measures", "{}"))

    @property
    def phi(self) -> Floats:
        return GridSpec(self.config["grid"]).fixed["phi"]

    @property
    def warnings(self) -> list[str]:
        return json.loads(self.dataset.attrs.get("warnings", "[]"))

    @property
    def regresses(self) -> bool:
        return "ridge" in self.dataset and "theta_target" in self.dataset.coords

    @cached_property
    def regression(self) -> pd.DataFrame:
        stored = self._stored("regression")
        return self._regression() if stored is None else stored

    @cached_property
    def alpha(self) -> pd.DataFrame:
        stored = self._stored("alpha")
        return self._alpha() if stored is None else stored

    @cached_property
    def means(self) -> pd.DataFrame:
        stored = self._stored("measures")
        return self._measures() if stored is None else stored

    def write(self, table: str) -> None:
        """Compute `regression`, `alpha` or `measures` afresh, and write it as CSV."""
        assert self.folder
        write_table(getattr(self, f"_{table}")(), self.folder / f"{table}.csv")

    def whole(self) -> xr.Dataset:
        """The dataset with r_b and α in it."""
        if not self.regresses:
            return self.dataset
        from nfsweep._physics.metrics.regression import LABELS

        dims = case_dims(self.regression)
        tables = [(self.regression, dims, name, attrs) for name, attrs in LABELS.items()]
        fits = [name for name in ("alpha", "alpha_refined") if name in self.alpha]
        tables += [(self.alpha, tuple(d for d in dims if d != "theta"), n, _FIT) for n in fits]
        sizes = self.dataset.sizes
        return self.dataset.assign(
            {
                name: (
                    own,
                    np.reshape(table[name].to_numpy(), [sizes[d] for d in own]),
                    dict(attrs),
                )
                for table, own, name, attrs in tables
                if name not in self.dataset
            }
        )

    def _stored(self, table: str) -> pd.DataFrame | None:
        path = self.folder and self.folder / f"{table}.csv"
        return read_table(path) if path and path.exists() else None

    def _regression(self) -> pd.DataFrame:
        from nfsweep._sweep.analysis.regression import regression_table

        return regression_table(self.dataset, self.config["holdout"])

    def _alpha(self) -> pd.DataFrame:
        return alpha_table(self.regression, self.config["holdout"])

    def _measures(self) -> pd.DataFrame:
        from nfsweep._physics.metrics.summary import METRICS
        from nfsweep._sweep.analysis.measures import measures_table

        names = [name for variables in self.measures.values() for name in variables]
        names += [name for name in METRICS if name in self.dataset.data_vars and not self.regresses]
        return measures_table(self.dataset, self.dims, dict.fromkeys(names))


def open_results(path: str | os.PathLike[str]) -> Results:
    """Of `results/NAME`, or of a `fields.zarr`."""
    from nfsweep._sweep.store.reading import open_store

    path = Path(path)
    is_store = (path / "zarr.json").exists()
    folder = path if not is_store else path.parent if path.name == "fields.zarr" else None
    return Results(folder, open_store(path))


def open_sweep(path: str | os.PathLike[str]) -> xr.Dataset:
    """The dataset of `results/NAME`, with `r_b`, `status` and `alpha` in it too.

    It runs none of the sweep's code. Variables of more than 32 MiB are read on demand, which
    raises an error once a later run has replaced them.
    """
    from nfsweep._files.exports.selection import load

    dataset = open_results(path).whole()
    for name, variable in dataset.variables.items():
        if variable.nbytes <= _SMALL_BYTES and name not in dataset.dims:
            variable.values = load(str(name), variable)
    return dataset
