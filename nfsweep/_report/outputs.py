"""The figures that a sweep gets. The workflow reads this, so it imports nothing heavy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nfsweep._atomic import distinct
from nfsweep._sweep.store.twins import twins_among


def figure_files(*names: str) -> tuple[str, ...]:
    """The files of the named figures, relative to the results folder."""
    return tuple(f"figures/{name}.{suffix}" for name in names for suffix in ("png", "pdf"))


def figure_names(config: Mapping[str, Any]) -> list[str]:
    """Those of a resolved config: only what the sweep has."""
    has_grid, is_aimed = config["grid"] != "none", has_target(config)
    regresses = is_aimed and has_grid and config["grid"].keys() == {"r", "phi"}
    has = {
        "patterns": regresses or (has_grid and config["store"] != "none"),
        "regression": regresses,
        "alpha": regresses,
        "metrics": is_aimed and (has_grid or not config.get("measure")),
    }
    return [*measure_figures(config), *(name for name in has if has[name])]


def measure_figures(config: Mapping[str, Any]) -> list[str]:
    """One for each of the config's `figures`, or else for each of its `measure`."""
    numbered = [f"figure-{number}" for number, _ in enumerate(config.get("figures", ()), 1)]
    names = config.get("measure", ())
    twins = twins_among(names)
    return numbered or [f"measure-{distinct(name) if name in twins else name}" for name in names]


def has_target(config: Mapping[str, Any]) -> bool:
    """A key of the user's that is called `theta` has labels, not angles."""
    rows = config.get("scenarios", {}).values()
    theta = config["sweep"]["theta"]
    angles = (
        [row.get("theta") for row in rows] if theta is None and rows else np.ravel(theta).tolist()
    )
    return all(isinstance(angle, float | int) for angle in angles)
