"""A stored sweep with all that follows from it."""

from __future__ import annotations

import json
import os
import warnings
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nfsweep._checks import Floats
from nfsweep._sweep.analysis.fit import alpha_table
from nfsweep._sweep.analysis.tables import case_dims, read_table, write_table
from nfsweep._sweep.config.grid import GridSpec
from nfsweep._sweep.config.keys import ALWAYS_DIMENSIONS, KEYS, SCENARIO, dimensions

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
        return dimensions(self.config)

    @cached_property
    def together(self) -> list[str]:
        """The keys that follow the scenario."""
        return [*next(iter(self.config.get("scenarios", {}).values()), ())]

    @cached_property
    def units(self) -> dict[str, str]:
        """Of the user's keys and measures. A built-in name is here only if it is the user's."""
        given = self.config.get("units", {})
        own = {
            key: given.get(key, "") for key in json.loads(self.dataset.attrs.get("own_keys", "[]"))
        }
        return {name: unit for name, unit in given.items() if name not in KEYS} | own

    @property
    def has_steered_angles(self) -> bool:
        """Whether α means something: several angles of a steered beam on a polar grid."""
        rows = [self.config["sweep"], *self.config.get("scenarios", {}).values()]
        codewords = {str(word) for row in rows for word in np.ravel(row.get("codeword")) if word}
        is_steered = "dft" in codewords and not self.config.get("weights")
        return is_steered and self.regresses and self.dataset.sizes.get("theta", 1) > 1

    @cached_property
    def is_about_regression(self) -> bool:
        """Whether r_b and α are the sweep's subject.

        They are not beside a measure, or if no case has an r_b and the sweep varies something else.
        """
        if not self.has_steered_angles or self.config.get("measure"):
            return False
        is_plain = {*self.dims} <= {*ALWAYS_DIMENSIONS, "offset"}
        return is_plain or bool((self.regression["status"] == "found").any())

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
    def goes_on(self) -> bool:
        """Whether the variable `failure` is the sweep's own."""
        return self.config.get("on_error") == "continue"

    @property
    def first_failure(self) -> str:
        """The traceback, if the sweep has gone on after errors."""
        return json.loads(self.dataset.attrs.get("first_failure", '""'))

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
        swept = self.config["sweep"].items()
        # A label such as 0110 must not be read as a number.
        texts = [k for k, x in swept if isinstance(x, list) and any(type(v) is str for v in x)]
        texts = [key for key in texts if "Infinity" not in self.config["sweep"][key]]
        return (
            read_table(path, texts + [SCENARIO] * bool(self.config.get("scenarios")))
            if path and path.exists()
            else None
        )

    def _regression(self) -> pd.DataFrame:
        from nfsweep._sweep.analysis.regression import regression_table

        return regression_table(self.dataset, self.config["holdout"], self.together)

    def _alpha(self) -> pd.DataFrame:
        return alpha_table(self.regression, self.config["holdout"])

    def _measures(self) -> pd.DataFrame:
        from nfsweep._sweep.analysis.measures import measures_table
        from nfsweep._sweep.quantities.metrics import METRICS

        names = [name for variables in self.measures.values() for name in variables]
        names += [name for name in METRICS if name in self.dataset.data_vars and not self.regresses]
        return measures_table(
            self.dataset, self.dims, self.together, dict.fromkeys(names), self.goes_on
        )


def open_results(path: str | os.PathLike[str], partial: bool = False) -> Results:
    """Of `results/NAME`, or of a `fields.zarr`."""
    from nfsweep._sweep.store.folder import Folder
    from nfsweep._sweep.store.reading import open_store

    path = Path(path)
    is_store = (path / "zarr.json").exists()
    folder = path if not is_store else path.parent if path.name == "fields.zarr" else None
    is_unfinished = folder and Folder(folder).outline.exists()
    if folder and is_unfinished and partial:
        from nfsweep._sweep.store.in_memory import assemble_unfinished

        with suppress(FileNotFoundError):  # The run has just finished.
            return Results(None, assemble_unfinished(Folder(folder)))
    results = Results(folder, open_store(path))
    if is_unfinished and not partial:
        warnings.warn(
            f"{folder}: a later run has not finished, so these are the results of the run before "
            "it; `partial` opens what the later one has",
            stacklevel=3,
        )
    return results


def open_sweep(path: str | os.PathLike[str], partial: bool = False) -> xr.Dataset:
    """Open the results of a sweep. It runs none of the sweep's code.

    Parameters
    ----------
    path : path
        The folder `results/NAME`, or its `fields.zarr`.
    partial : bool
        Open what a stopped or running sweep has computed so far. The other values are NaN.

    Returns
    -------
    xarray.Dataset
        It has `r_b`, `status` and `alpha` too, if the sweep has them. A variable of more than
        32 MiB is read on demand. That raises an error once a later run has replaced it.

    Examples
    --------
    >>> _ = nf.sweep({"N": [8, 16], "f": 28e9, "theta": 0}, grid="none", name="two", progress=False)
    >>> nf.open_sweep("results/two").gain.shape
    (2, 1, 1)
    """
    from nfsweep._files.exports.selection import load

    dataset = open_results(path, partial).whole()
    for name, variable in dataset.variables.items():
        if variable.nbytes <= _SMALL_BYTES and name not in dataset.dims:
            variable.values = load(str(name), variable)
    return dataset
