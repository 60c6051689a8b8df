"""The typed config: every top-level key, its default, and the values that it takes."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from nfsweep._errors import InputError, about
from nfsweep._files.text import UNDECODED
from nfsweep._physics.arrays import SPEED_OF_LIGHT
from nfsweep._sweep.config.axes import read_axis, read_own_axis
from nfsweep._sweep.config.figures import names, read_figures, text
from nfsweep._sweep.config.files import file_options
from nfsweep._sweep.config.grid import AXES, read_grid_axis, with_defaults
from nfsweep._sweep.config.keys import KEYS
from nfsweep._sweep.config.spans import known_keys, listed, option, unknown_key, within
from nfsweep._sweep.config.values import angle, shown, speed, whole
from nfsweep._sweep.config.yaml_text import read_yaml

MAX_CASES = 2_000_000
MAX_TRIALS = 20_000_000
"""Of all cases together."""
File = dict[str, str] | None
_MAX_OWN_KEYS = 32
_RESERVED_NAMES = ("findings", "readme.md")


def _switch(value: object) -> bool:
    on, off = ("true", "yes", "on", "1"), ("false", "no", "off", "0")
    return option(*on, *off)(value) in on


def _name(value: object) -> str:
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


def _path(value: object) -> str:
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

    name: Annotated[str | None, BeforeValidator(_name)] = None
    sweep: dict[str, Any]
    """Every key of the table, then the user's own. A tuple is a dimension of the results."""
    given: tuple[str, ...] = Field(exclude=True)
    """The keys under `sweep` that do not just hold their default."""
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
    code: Annotated[str | None, BeforeValidator(_path)] = None
    measure: Annotated[tuple[str, ...], BeforeValidator(names)] = ()
    trials: Annotated[int | None, BeforeValidator(within(whole, 1, MAX_TRIALS))] = None
    seed: Annotated[int, BeforeValidator(within(whole, 0, 2**53 - 1))] = 0
    units: Annotated[dict[str, str], BeforeValidator(_units)] = {}
    figures: Annotated[tuple[dict[str, Any], ...], BeforeValidator(read_figures)] = ()

    def values(self, key: str) -> tuple[Any, ...]:
        """Those of a key under `sweep`, swept or not."""
        given = self.sweep[key]
        return given if isinstance(given, tuple) else (given,)

    @model_validator(mode="before")
    @classmethod
    def _read_sections(cls, given: object) -> dict[str, Any]:
        tree = known_keys(given, [*TOP_KEYS, "coupling"], _HOMES)
        if "sweep" not in tree:
            raise InputError("sweep: is needed")
        axes, units = _read_sweep(tree["sweep"], tree.pop("coupling", None))
        if units and isinstance(tree.setdefault("units", {}), dict):
            tree["units"] = units | tree["units"]
        defaults = {name: key.default for name, key in KEYS.items()}
        grid = _read_grid(tree.get("grid", {}))
        return tree | {"sweep": defaults | axes, "given": tuple(axes), "grid": grid}


TOP_KEYS = [name for name in Config.model_fields if name != "given"]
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


def _read_sweep(given: object, coupling: object) -> tuple[dict[str, Any], dict[str, str]]:
    """The values of the keys that are given, and the units of the user's own."""
    with about("sweep"):
        items = given.items() if isinstance(given, dict) else ()
        built_in = {name.lower() for name in KEYS}
        own = {k: v for k, v in items if str(k).isidentifier() and k.lower() not in built_in}
        rest = {k: v for k, v in items if k not in own} if items else given
        keys = known_keys(rest, KEYS, _HOMES)
        if coupling is not None and keys.setdefault("coupling", coupling) != coupling:
            raise InputError("`coupling` is given twice; keep one")
        if len(own) > _MAX_OWN_KEYS:
            raise InputError(f"{len(own):,} keys of your own is past the limit of {_MAX_OWN_KEYS}")
    axes, units, faults, cases = {}, {}, [], 1
    for name, value in (keys | own).items():
        try:
            if name in KEYS:
                axes[name] = read_axis(KEYS[name], value)
            else:
                axes[name], units[name] = read_own_axis(name, value)
        except InputError as error:
            faults.append(f"sweep.{name[:60]}: {error}")
            continue
        cases *= len(axes[name]) if isinstance(axes[name], tuple) else 1
        if cases > MAX_CASES:
            raise InputError(
                f"sweep: {cases:,} cases or more is past the limit of {MAX_CASES:,}; split it"
            )
    if faults:
        raise InputError("\n  ".join(faults[:8]))
    return axes, {name: unit for name, unit in units.items() if unit}


def _read_grid(given: object) -> dict[str, Any] | str:
    if str(given).strip().lower() == "none":
        return "none"
    with about("grid"):
        axes = with_defaults(known_keys(given, AXES, _HOMES))
    for name, axis in axes.items():
        with about(f"grid.{name}"):
            axes[name] = read_grid_axis(name, axis)
    return axes


def parse_config(tree: Mapping[str, Any]) -> Config:
    """Check a config's keys and values, and name each fault on a line."""
    try:
        return Config.model_validate(tree)
    except ValidationError as error:
        faults = []
        for fault in error.errors(include_input=False)[:8]:
            cause = "is needed" if fault["type"] == "missing" else fault["msg"]
            place = ".".join(map(str, fault["loc"]))
            faults.append(f"{place}: " * bool(place) + cause.removeprefix("Value error, "))
        raise InputError("\n  ".join(faults)) from None


def read_config(path: Path, overrides: Mapping[str, Any] | None = None) -> Config:
    """The config in a file, with the values of Snakemake's `--config` laid over it."""
    tree = merged(read_yaml(path), overrides or {})
    with about(path):
        return parse_config(tree)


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
