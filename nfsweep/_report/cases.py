"""A sweep's results as arrays over its keys."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._checks import Floats
from nfsweep._report.labels import spread, varied, wrapped_case
from nfsweep._sweep.analysis.results import Results
from nfsweep._sweep.analysis.tables import case_dims

MOST_PATTERNS = 6
MOST_SERIES = 8


@dataclass
class Keyed:
    """The cases of any sweep."""

    results: Results

    @property
    def dims(self) -> tuple[str, ...]:
        return self.results.dims

    @cached_property
    def axes(self) -> dict[str, NDArray[Any]]:
        """The values of each key."""
        return {key: self.results.dataset[key].values for key in self.dims}

    @property
    def units(self) -> dict[str, str]:
        return self.results.units

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def varying(self) -> list[str]:
        return [key for key, values in self.axes.items() if len(values) > 1]

    def across(self, preferred: str | None = None, without: str | None = None) -> str:
        """The key for an x axis: `preferred` if it varies, or else the one with most values."""
        keys = [key for key in self.varying if key not in (without, "trial")]
        if preferred in keys or not keys:
            return next(key for key in (preferred, "theta", *self.axes) if key in self.axes)
        return max(keys, key=lambda key: (len(self.axes[key]), key == "theta"))

    @cached_property
    def has_field(self) -> NDArray[np.bool_]:
        """Whether each case has been computed, in its first trial unless that is a key."""
        store, sizes = self.results.dataset, dict(zip(self.axes, self.shape, strict=True))
        if "ridge" in store:
            found = store.ridge.variable.isel(r_index=0).notnull()
        elif self.results.goes_on:
            found = store.failure.variable == ""
        else:
            return np.broadcast_to(store.included if self.has_where else True, self.shape)
        found = found.isel({} if "trial" in sizes else {"trial": 0}, missing_dims="ignore")
        return found.set_dims(sizes).values & (
            store.included.variable.set_dims(sizes).values if self.has_where else True
        )

    @property
    def has_where(self) -> bool:
        return bool(self.results.config.get("where"))

    def pictured(self) -> NDArray[np.intp]:
        """The rows whose patterns are drawn, each on its own axes."""
        rows, there = varied(self.shape, MOST_PATTERNS), np.flatnonzero(self.has_field)
        is_whole = self.has_field.ravel()[rows].all() or not len(there)
        return rows if is_whole else there[spread(len(there), MOST_PATTERNS)]

    def place(self, row: int) -> dict[str, Any]:
        """A case's position along each key."""
        return dict(zip(self.axes, np.unravel_index(row, self.shape), strict=True))

    def title(self, row: int, width: int) -> str:
        at = self.place(row)
        return self.named({key: at[key] for key in self.varying or at}, width)

    def named(self, at: Mapping[str, Any], width: int) -> str:
        """The label of some positions along keys."""
        return wrapped_case({key: self.axes[key][i] for key, i in at.items()}, width, self.units)


class Cases(Keyed):
    """The rows of `regression.csv`. Where the field is random, `trial` is one of their keys."""

    @property
    def dims(self) -> tuple[str, ...]:
        return case_dims(self.results.regression)

    def __len__(self) -> int:
        return len(self.results.regression)

    def __contains__(self, column: str) -> bool:
        return column in self.results.regression

    def __getitem__(self, column: str) -> NDArray[Any]:
        """A column of regression.csv, with an axis for each key."""
        return self.results.regression[column].to_numpy().reshape(self.shape)

    def alpha(self, column: str = "alpha") -> Floats:
        """A column of alpha.csv, with an axis of length one for theta."""
        shape = [1 if key == "theta" else len(values) for key, values in self.axes.items()]
        return self.results.alpha[column].to_numpy(float).reshape(shape)

    def have(self, status: str) -> NDArray[np.bool_]:
        return (self.results.regression["status"] == status).to_numpy(bool).reshape(self.shape)

    @cached_property
    def held_out(self) -> NDArray[np.bool_]:
        return np.isin(self["theta"].round(9), np.round(self.results.config["holdout"], 9))

    @cached_property
    def predicted(self) -> Floats:
        """α·Z·cos θ"""
        return self.alpha() * self["Z"] * np.cos(np.radians(self["theta_target"]))
