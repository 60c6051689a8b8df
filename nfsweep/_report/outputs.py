"""The figures that a sweep gets. The workflow reads this, so it imports nothing heavy."""

from collections.abc import Mapping
from typing import Any

from nfsweep._atomic import distinct
from nfsweep._sweep.store.twins import twins_among


def figure_files(*names: str) -> tuple[str, ...]:
    """The files of the named figures, relative to the results folder."""
    return tuple(f"figures/{name}.{suffix}" for name in names for suffix in ("png", "pdf"))


def figure_names(config: Mapping[str, Any]) -> list[str]:
    """Those of a resolved config: only what the sweep has."""
    has_grid, has_target = config["grid"] != "none", config["sweep"]["theta"] is not None
    regresses = has_target and has_grid and config["grid"].keys() == {"r", "phi"}
    has = {
        "patterns": regresses or (has_grid and config["store"] != "none"),
        "regression": regresses,
        "alpha": regresses,
        "metrics": has_target and (has_grid or not config.get("measure")),
    }
    return [*measure_figures(config), *(name for name in has if has[name])]


def measure_figures(config: Mapping[str, Any]) -> list[str]:
    """One for each of the config's `figures`, or else for each of its `measure`."""
    numbered = [f"figure-{number}" for number, _ in enumerate(config.get("figures", ()), 1)]
    names = config.get("measure", ())
    twins = twins_among(names)
    return numbered or [f"measure-{distinct(name) if name in twins else name}" for name in names]
