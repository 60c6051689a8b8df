"""The controls' values as one case. They are read and checked as a config's are."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from nfsweep._arrays.geometry import Array
from nfsweep._checks import Floats
from nfsweep._errors import InputError
from nfsweep._explore.live import own
from nfsweep._physics.metrics.rays import Rays
from nfsweep._report.one_beam import study as one_beam
from nfsweep._sums.grids import toward
from nfsweep._sweep.cases.block import Block
from nfsweep._sweep.cases.loading import checked_sweep
from nfsweep._sweep.cases.memory import Memory
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.config.grid import GridSpec
from nfsweep._sweep.config.keys import KEYS
from nfsweep._sweep.config.model import Config
from nfsweep._sweep.quantities.builtin import ARRAYS, CODEWORDS, REPLACED_BY, build, how, keys_of

_FIRST = {"N": "256", "f": "28 GHz", "theta": "20"}
_FIRST_FOCUS = "10 m"
_SIDE = "32"  # of a upa


@dataclass(frozen=True)
class Beam:
    tree: dict[str, Any]
    """As a config would have it, but for the grid."""
    config: Config
    rays: Rays
    shape: partial[Array] | None
    """The call that makes a built-in array, without the options of its elements."""

    @property
    def array(self) -> Array:
        return self.rays.array

    @property
    def focus(self) -> float | None:
        return self.rays.focus

    @cached_property
    def reach(self) -> tuple[float, float]:
        """It does not follow the focus, so that the focus is seen to move."""
        return own.reach(self.array)

    @cached_property
    def merits(self) -> list[tuple[str, str]]:
        tolerance = self.config.tolerance or 360 / self.array.N
        return list(one_beam.merits(one_beam.study(self.rays, tolerance)))

    @property
    def parameters(self) -> dict[str, str]:
        """Each key that is not at its default, each file and each other setting."""
        rest = {key: x for key, x in self.tree.items() if key not in ("sweep", "code")}
        return {key: str(x) for key, x in (self.tree["sweep"] | rest).items()}

    @cached_property
    def origin(self) -> Floats:
        """Where the target is seen from."""
        is_centred = self.focus and self.config.sweep["aim"] == "centre"
        return self.array.centre if is_centred else np.zeros(3)

    @cached_property
    def target(self) -> Floats:
        """The focus, or else a point on the beam at the end of the near field."""
        direction = toward(self.rays.theta[0], self.rays.elevation)
        return self.origin + (self.focus or self.reach[1]) * direction


@dataclass(frozen=True)
class Start:
    """What the command was given. Files are named here, and by no control."""

    texts: dict[str, Any]
    """Of every key; empty where it has no value."""
    settings: dict[str, Any]
    grid: GridSpec | None
    memory: Memory = field(default_factory=Memory)
    """While the array stays the same one, the sums keep their plans."""

    @classmethod
    def of(cls, tree: Mapping[str, Any]) -> "Start":
        given = dict(tree.get("sweep", {}))
        settings = {key: tree[key] for key in tree.keys() - {"sweep", "grid", "store"}}
        first = _FIRST | ({"N": _SIDE} if str(given.get("array")).lower() == "upa" else {})
        if "positions" in settings:
            del first["N"]
        if not given and not settings:
            first |= {"codeword": "focus", "focus": _FIRST_FOCUS}
        given, grid = first | given, tree.get("grid", "none")
        filled = {key: x for key, x in given.items() if x != ""}
        sweep = _checked({"sweep": filled, "grid": grid, **settings})
        if sweep.grid and sum(size > 1 for size in sweep.grid.sizes.values()) != 2:
            raise InputError("grid: the explorer shows two axes; give a range to exactly two")
        array = Block.at(sweep).stacked("rays").array
        read = sweep.config.sweep
        texts = {
            name: read[name] if key.choices else str(given.get(name, default_text(name)))
            for name, key in KEYS.items()
        }
        if texts["array"] == own.ARRAY:
            texts |= {"element": str(array.element), "spacing": "", "offset": ""}
        for file, key in ("positions", "array"), ("weights", "codeword"):
            if read_from := getattr(sweep.config, file):
                texts[key] = Path(read_from["file"]).name
        return cls(texts | {"focus": given.get("focus", _FIRST_FOCUS)}, settings, sweep.grid)

    @property
    def fixed(self) -> set[str]:
        """The keys that a file or the user's own array has taken the place of."""
        fixed = {key for file, keys in REPLACED_BY.items() if file in self.settings for key in keys}
        is_own = self.texts["array"] not in ARRAYS and "positions" not in self.settings
        return fixed | ({"array", *keys_of(*ARRAYS.values(), build)} if is_own else set())

    def idle(self, texts: Mapping[str, str]) -> set[str]:
        """The keys that have no effect beside these values: only other choices ask for them."""
        idle = self.fixed
        choices: dict[str, Any] = {"array": ARRAYS, "codeword": CODEWORDS}
        for key, kinds in choices.items():
            chosen = (kinds | self.settings.get("code", {})).get(texts[key])
            if key not in idle and chosen:
                idle |= keys_of(*kinds.values()) - keys_of(chosen, how) - {"array"}
        return idle | ({"steering", "delays"} if texts["codeword"] == own.WEIGHTS else set())

    def beam(self, texts: Mapping[str, str]) -> Beam:
        idle = self.idle(texts)
        given = {
            name: text
            for name, text in texts.items()
            if name not in idle and text.strip() not in ("", default_text(name))
        }
        if "theta" not in given:
            raise InputError("sweep.theta: is needed")
        if several := [
            name for name in given if KEYS[name].stops is not None and "," in given[name]
        ]:
            raise InputError(f"sweep.{several[0]}: takes one value here, with no comma")
        if is_own := texts["array"] == own.ARRAY:
            given = {key: self.texts[key] for key in ("array", "N", "f")} | given
        tree = {"sweep": given, **self.settings}
        sweep = _checked(tree | {"grid": "none"})
        case = Block(sweep, np.array([0]), self.memory)
        return Beam(tree, sweep.config, case.stacked("rays"), None if is_own else case["shape"])


def _checked(tree: dict[str, Any]) -> Sweep:
    # A tolerance is for r_b, which a sweep with no ridge has only off the grid.
    return checked_sweep(tree | {"store": "none", "refine": "tolerance" in tree}, Path())


def default_text(name: str) -> str:
    value = KEYS[name].default
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
