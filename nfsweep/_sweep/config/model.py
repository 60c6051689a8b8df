"""The typed config: every top-level key, its default, and the values that it takes."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import partial
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from nfsweep._arrays.geometry import SPEED_OF_LIGHT
from nfsweep._errors import InputError, about
from nfsweep._files.text import UNDECODED
from nfsweep._sweep.config.cases import read_keys
from nfsweep._sweep.config.figures import names, one_name, read_figures, text
from nfsweep._sweep.config.files import file_options
from nfsweep._sweep.config.grid import AXES, read_grid_axis, with_defaults
from nfsweep._sweep.config.keys import KEYS, SCENARIO
from nfsweep._sweep.config.objects import Own
from nfsweep._sweep.config.spans import known_keys, listed, option, unknown_key, within
from nfsweep._sweep.config.values import angle, shown, speed, whole

MAX_TRIALS = 20_000_000
"""Of all cases together."""
File = dict[str, str] | None
_RESERVED_NAMES = ("findings", "readme.md")


def _switch(value: object) -> bool:
    on, off = ("true", "yes", "on", "1"), ("false", "no", "off", "0")
    return option(*on, *off)(value) in on


def _folder_name(value: object) -> str:
    name = str(value).strip()
    if UNDECODED in name:
        raise InputError("its letters are in an unknown encoding; save the file as UTF-8")
    plain = all(c in " _.+-" or unicodedata.category(c)[0] in "LMN" for c in name)
    if not (isinstance(value, str) and plain and 0 < len(name.encode()) <= 100) or name[0] in ".-":
        raise InputError(
            f"{shown(value)} cannot name a folder in results/; use up to 100 letters, digits, "
            "spaces and _ . + -, with no . or - in front"
        )
    if name.lower() in _RESERVED_NAMES:
        raise InputError(f"{shown(value)} is taken in results/; choose another name")
    return name


def _address(value: object) -> str:
    address = str(value).strip()
    if not re.fullmatch(r"(\w+://)?(\[[\da-fA-F:.]+\]|[\w.-]+):\d{1,5}", address, re.ASCII):
        raise InputError(f"{shown(value)} is not an address such as tcp://node1:8786")
    return address


def code_path(value: object) -> str:
    if not isinstance(value, str) or not value.endswith(".py"):
        raise InputError(f"{shown(value)} is not the path of a Python file, such as study.py")
    return value


def _units(given: object) -> dict[str, str]:
    if not isinstance(given, dict):
        raise InputError("needs names with their units under it, such as {rate: bit/s/Hz}")
    return {names(name)[0]: text(unit) for name, unit in given.items()}


class Config(BaseModel):
    """One sweep. `config/README.md` describes each key."""

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="strings")

    name: Annotated[str | None, BeforeValidator(_folder_name)] = None
    sweep: dict[str, Any]
    """Every key of the table, then the user's own, as the results show them. A tuple is swept."""
    scenarios: dict[str, dict[str, Any]] = {}
    """The same for the keys that vary together, by label. Under `sweep` those hold None."""
    given: tuple[str, ...] = Field(exclude=True)
    """The keys that do not just hold their default."""
    objects: dict[str, tuple[Any, ...]] = Field({}, exclude=True)
    """What functions get for a key, where the results show something else."""
    shadowed: dict[str, str] = Field({}, exclude=True)
    """Keys of the user's with the name of a built-in one, and why their values are not its."""
    grid: dict[str, Any] | Literal["none"]
    store: Annotated[str, BeforeValidator(option("complex", "magnitude", "none"))] = "complex"
    tolerance: Annotated[float | None, BeforeValidator(within(angle, 1e-9, 180))] = None
    refine: Annotated[bool, BeforeValidator(_switch)] = False
    holdout: Annotated[tuple[float, ...], BeforeValidator(partial(listed, read=angle))] = ()
    c: Annotated[float, BeforeValidator(within(speed, 1, 10**10))] = SPEED_OF_LIGHT
    snap: Annotated[bool, BeforeValidator(_switch)] = False
    report: Annotated[str, BeforeValidator(option("sweep", "paper"))] = "sweep"
    scheduler: Annotated[str | None, BeforeValidator(_address)] = None
    positions: Annotated[File, BeforeValidator(lambda x: file_options("positions", x))] = None
    weights: Annotated[File, BeforeValidator(lambda x: file_options("weights", x))] = None
    code: Annotated[str | None, BeforeValidator(code_path)] = None
    measure: Annotated[tuple[str, ...], BeforeValidator(names)] = ()
    trials: Annotated[int | None, BeforeValidator(within(whole, 1, MAX_TRIALS))] = None
    seed: Annotated[int, BeforeValidator(within(whole, 0, 2**53 - 1))] = 0
    units: Annotated[dict[str, str], BeforeValidator(_units)] = {}
    figures: Annotated[tuple[dict[str, Any], ...], BeforeValidator(read_figures)] = ()
    where: Annotated[str | None, BeforeValidator(one_name)] = None
    independent: Annotated[tuple[str, ...], BeforeValidator(names)] = ()
    on_error: Annotated[str, BeforeValidator(option("stop", "continue"))] = "stop"
    recheck: Annotated[bool, BeforeValidator(_switch)] = True
    force: Annotated[tuple[str, ...], BeforeValidator(names), Field(exclude=True)] = ()

    @property
    def together(self) -> tuple[str, ...]:
        """The keys that follow the scenario."""
        return (SCENARIO, *next(iter(self.scenarios.values()))) if self.scenarios else ()

    def labels(self, key: str) -> tuple[Any, ...]:
        """The values of a key, swept or not, as the results show them."""
        if key in self.together:
            return tuple(row.get(key, label) for label, row in self.scenarios.items())
        given = self.sweep[key]
        return given if isinstance(given, tuple) else (given,)

    def values(self, key: str) -> tuple[Any, ...]:
        """The same, as the user's functions get them."""
        return self.objects.get(key) or self.labels(key)

    def ours(self, key: str) -> tuple[Any, ...]:
        """The values of a built-in key. One that the user's key shadows has its default."""
        return (KEYS[key].default,) if key in self.shadowed else self.values(key)

    def is_ours(self, key: str) -> bool:
        return key in KEYS and key not in self.shadowed


TOP_KEYS = [name for name in Config.model_fields if name not in ("given", "objects", "shadowed")]
_SECTIONS: dict[str, Collection[str]] = {
    "under `grid`": AXES,
    "under `sweep`": KEYS,
    "at the top level": TOP_KEYS,
}
_HOMES = {
    key.lower(): f"`{key}` belongs {place}" for place, keys in _SECTIONS.items() for key in keys
}


def refuse_key(name: str, known: Collection[str]) -> str:
    """Why a key under `sweep` is unknown, with the nearest of the `known`."""
    return unknown_key(name, known, _HOMES)


def _read_grid(given: object) -> dict[str, Any] | str:
    if str(given).strip().lower() == "none":
        return "none"
    with about("grid"):
        axes = with_defaults(known_keys(given, AXES, _HOMES))
    for name, axis in axes.items():
        with about(f"grid.{name}"):
            axes[name] = read_grid_axis(name, axis)
    return axes


def top_keys(tree: Mapping[str, Any]) -> dict[str, Any]:
    """A config with its top-level keys in their own spelling."""
    return known_keys(tree, [*TOP_KEYS, "coupling"], _HOMES)


def parse_config(tree: Mapping[str, Any], own: Own | None = None) -> Config:
    """Check a config's keys and values, and name each fault on a line."""
    tree = top_keys(tree)
    if "sweep" not in tree and "scenarios" not in tree:
        raise InputError("sweep: is needed")
    keys = vars(read_keys({"sweep": {}} | tree, own or Own(), _HOMES))
    units = tree.get("units", {})
    keys["units"] = keys["units"] | units if isinstance(units, dict) else units
    try:
        return Config.model_validate(tree | keys | {"grid": _read_grid(tree.get("grid", {}))})
    except ValidationError as error:
        faults = []
        for fault in error.errors(include_input=False)[:8]:
            cause = "is needed" if fault["type"] == "missing" else fault["msg"]
            place = ".".join(map(str, fault["loc"]))
            faults.append(f"{place}: " * bool(place) + cause.removeprefix("Value error, "))
        raise InputError("\n  ".join(faults)) from None


def merged(tree: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """`overrides` laid over a config, key by key under `sweep` and `grid`."""
    merged = dict(tree)
    for key, value in overrides.items():
        if (
            key in ("sweep", "grid")
            and isinstance(merged.get(key), dict)
            and isinstance(value, dict)
        ):
            merged[key] = merged[key] | value
        else:
            merged[key] = str(value) if isinstance(value, int | float) else value
    return merged
