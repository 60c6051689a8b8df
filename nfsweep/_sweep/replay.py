"""`nfsweep.replay`: one case of a sweep, computed here and now."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from nfsweep._errors import InputError
from nfsweep._sweep.cases.block import Block
from nfsweep._sweep.cases.loading import load_sweep
from nfsweep._sweep.cases.memory import lent
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.code import watching
from nfsweep._sweep.code.fingerprint import fingerprint
from nfsweep._sweep.config.keys import KEYS
from nfsweep._sweep.config.spans import nearest
from nfsweep._sweep.config.values import any_quantity, shown
from nfsweep._sweep.run.compute import surroundings


def replay(
    config: Mapping[str, Any] | str | os.PathLike[str],
    case: Mapping[str, Any] | None = None,
    **keys: Any,
) -> Case:
    """Look into one case of a sweep. It gives the sweep's own bits, and reads no cache.

    An exception in your function comes through untouched, so a debugger stops at your line.

    Parameters
    ----------
    config : dict or path
        The keys to sweep, or the path of a YAML config, as `sweep` takes them.
    case : dict
        The value or the label of each swept key, and `trial` if there are several.
    **keys
        The other arguments of `sweep`.

    Returns
    -------
    Case
        `case[name]` computes any name that a function could ask for: a key, `array`, `w`, `E`,
        a built-in metric, or one of your functions.

    Examples
    --------
    >>> def noise(sigma, rng):
    ...     return sigma * rng.standard_normal()
    >>> keys, options = {"sigma": [1, 2]}, {"measure": [noise], "trials": 5, "grid": "none"}
    >>> ds = nf.sweep(keys, **options, progress=False)
    >>> case = nf.replay(keys, {"sigma": 2, "trial": 3}, **options)
    >>> case["noise"] == ds.noise.sel(sigma=2, trial=3).item()
    True
    """
    keys = {key: x for key, x in keys.items() if key not in ("client", "cores", "progress")}
    sweep = load_sweep(config, keys)
    return Case(sweep, sweep.unit(_place(sweep, case or {})))


class Case:
    """One trial of one case. `case[name]` is what a function would get for that argument."""

    def __init__(self, sweep: Sweep, unit: int) -> None:
        self._sweep, self._block = sweep, Block.at(sweep, unit)
        self._block.is_guarded = False
        watching.refresh(sweep.all_prints)

    def __getitem__(self, name: str) -> Any:
        if name == "rng":
            raise InputError("each function has an `rng` of its own; ask for the function")
        node = self._sweep.graphs[self._block.graph].asked(name)
        with surroundings(self._sweep):
            return lent(self._block.getter(node)(0))

    def __repr__(self) -> str:
        return f"<case {self._block.case(0)}>"


def _place(sweep: Sweep, case: Mapping[str, Any]) -> dict[str, int]:
    config = sweep.config
    sizes = sweep.sizes | {"trial": sweep.trials}
    choices = {dim: set(range(size)) for dim, size in sweep.sizes.items()}
    choices["trial"] = set() if "trial" in case else set(range(min(sweep.trials, 2)))
    for key, value in case.items():
        if key == "trial":
            if value not in range(config.trials or 1):
                raise InputError(
                    f"trial must be from 0 to {(config.trials or 1) - 1}, not {shown(value)}"
                )
            choices[key] = {int(value) % sweep.trials}
        elif key not in config.given:
            raise InputError(f"`{key}` is no key of this sweep; {nearest(str(key), config.given)}")
        elif not (found := _positions(sweep, key, value)):
            listed = ", ".join(map(str, config.labels(key)[:20]))
            raise InputError(f"{key}={shown(value)} is not in the sweep; it has {listed}")
        elif key in sweep.dim_of:
            choices[sweep.dim_of[key]] &= found
    if wrong := [dim for dim in sizes if len(choices[dim]) != 1]:
        raise InputError(f"the case must name one value of {', '.join(wrong)}")
    return {dim: min(found) for dim, found in choices.items()}


def _positions(sweep: Sweep, key: str, value: Any) -> set[int]:
    """Where a key has this label, or else this value."""
    config = sweep.config
    value = value.item() if getattr(value, "shape", None) == () else value
    labels = config.labels(key)
    if isinstance(value, str | int | float):
        readings = [value]
        with suppress(InputError):
            readings.append(
                KEYS[key].read(value) if config.is_ours(key) else any_quantity(value)[0]
            )
        for read in readings:
            if found := {at for at, label in enumerate(labels) if _is_close(label, read)}:
                return found
    wanted = fingerprint(value).digest
    objects = (sweep.functions.get(x, x) if type(x) is str else x for x in config.values(key))
    objects = (
        getattr(each, "function", each) if isinstance(each, str) else each for each in objects
    )
    return {at for at, each in enumerate(objects) if fingerprint(each).digest == wanted}


def _is_close(label: Any, value: Any) -> bool:
    is_inexact = isinstance(label, float) and isinstance(value, float)
    return label == value or (is_inexact and math.isclose(label, value, rel_tol=1e-12))
