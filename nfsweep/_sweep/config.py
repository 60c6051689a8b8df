"""The typed config: every key, its default, and the values that it takes."""

import math
import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from nfsweep._errors import InputError
from nfsweep._files.text import UNDECODED
from nfsweep._physics.arrays import MAX_ELEMENTS, SPEED_OF_LIGHT
from nfsweep._physics.weights.hardware import MAX_BITS, check_taper
from nfsweep._sweep import quantities
from nfsweep._sweep.grid import Grid, read_angles, read_ranges
from nfsweep._sweep.quantities import shown
from nfsweep._sweep.spans import Reader, known_keys, listed, option
from nfsweep._sweep.yaml_text import read_yaml

_RESERVED_NAMES = ("findings", "readme.md")


def _within(read: Reader, low: float, high: float) -> Reader:
    def bounded(value: object) -> Any:
        found = read(value)
        if not low <= found <= high:
            sign = "not positive" if found <= 0 < low else "past the limits"
            raise InputError(f"{shown(value)} is {sign}; give a value from {low:,} to {high:,}")
        return found

    return bounded


def _axis(read: Reader, low: float | None = None, high: float = math.inf) -> BeforeValidator:
    """One fixed value, or the tuple of values that a list or a range sweeps."""
    check = read if low is None else _within(read, low, high)

    def axis(given: object) -> Any:
        if not isinstance(given, list | tuple | dict):
            return check(given)
        values = listed(given, read)
        if not values:
            raise InputError("the list is empty; give at least one value")
        for extreme in (values[0], values[-1]):
            check(extreme)
        return values

    return BeforeValidator(axis)


def _bits(value: object) -> float:
    if str(value).strip().lower() in ("inf", ".inf", "infinity", "none"):
        return math.inf
    return float(_within(quantities.whole, 1, MAX_BITS)(value))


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


def _file(*options: str) -> BeforeValidator:
    """A path, or a mapping of `file` and the options of its reader."""

    def file(given: object) -> dict[str, str]:
        keys = known_keys(
            {"file": given} if isinstance(given, str) else given, ["file", *options], {}
        )
        if "file" not in keys or not all(isinstance(value, str) for value in keys.values()):
            raise InputError("give one path, or `file:` with one value for each option")
        return keys

    return BeforeValidator(file)


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, ser_json_inf_nan="strings")
    _elsewhere: ClassVar[Mapping[str, str]] = {}

    @model_validator(mode="before")
    @classmethod
    def _spell_keys(cls, given: object) -> dict[str, Any]:
        return known_keys(given, cls.model_fields, cls._elsewhere)


Numbers = float | tuple[float, ...]
Words = str | tuple[str, ...]


class Axes(_Section):
    """What can be swept. A tuple is a dimension of the results, in the order of these keys."""

    N: Annotated[int | tuple[int, ...] | None, _axis(quantities.whole, 2, MAX_ELEMENTS)] = None
    f: Annotated[Numbers, _axis(quantities.frequency, 1, 1e16)]
    theta: Annotated[Numbers, _axis(quantities.angle, -360, 360)]
    model: Annotated[Words, _axis(option("far", "fresnel", "spherical"))] = "spherical"
    codeword: Annotated[Words, _axis(option("dft", "focus"))] = "dft"
    focus: Annotated[Numbers | None, _axis(quantities.length, 1e-9, 10**12)] = None
    aim: Annotated[Words, _axis(option("origin", "centre"))] = "origin"
    offset: Annotated[Numbers, _axis(quantities.number, -1000, 1000)] = 0.0
    spacing: Annotated[Numbers, _axis(quantities.wavelengths, 0.001, 1000)] = 0.5
    array: Annotated[Words, _axis(option("ula", "upa", "uca"))] = "ula"
    detune: Annotated[Numbers, _axis(quantities.number, 0.001, 1000)] = 1.0
    taper: Annotated[Words, _axis(lambda name: check_taper(str(name)))] = "none"
    bits: Annotated[Numbers, _axis(_bits)] = math.inf
    elevation: Annotated[Numbers, _axis(quantities.angle, -90, 90)] = 0.0
    steering: Annotated[Words, _axis(option("phase", "delay"))] = "phase"


class GridSection(_Section):
    """Where each field is evaluated."""

    phi: Annotated[Grid, BeforeValidator(read_angles)] = read_angles({})
    r: Annotated[Grid, BeforeValidator(read_ranges)] = read_ranges({})


class Config(_Section):
    """One sweep. `config/README.md` describes each key."""

    name: Annotated[str, BeforeValidator(_name)]
    sweep: Axes
    grid: GridSection = GridSection()
    store: Annotated[str, BeforeValidator(option("complex", "magnitude", "none"))] = "complex"
    tolerance: Annotated[float | None, BeforeValidator(_within(quantities.angle, 1e-9, 180))] = None
    refine: Annotated[bool, BeforeValidator(_switch)] = False
    holdout: Annotated[
        tuple[float, ...], BeforeValidator(lambda given: listed(given, quantities.angle))
    ] = ()
    c: Annotated[float, BeforeValidator(_within(quantities.speed, 1, 10**10))] = SPEED_OF_LIGHT
    snap: Annotated[bool, BeforeValidator(_switch)] = False
    report: Annotated[str, BeforeValidator(option("sweep", "paper"))] = "sweep"
    scheduler: Annotated[str | None, BeforeValidator(_address)] = None
    positions: Annotated[dict[str, str] | None, _file("unit", "variable")] = None
    weights: Annotated[dict[str, str] | None, _file("magnitude_unit", "phase_unit", "variable")] = (
        None
    )


def _homes(section: type[_Section], place: str) -> dict[str, str]:
    return {key.lower(): f"`{key}` belongs {place}" for key in section.model_fields}


Config._elsewhere = _homes(Axes, "under `sweep`") | _homes(GridSection, "under `grid`")
Axes._elsewhere = GridSection._elsewhere = Config._elsewhere | _homes(Config, "at the top level")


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
    tree = _merged(read_yaml(path), overrides or {})
    try:
        return parse_config(tree)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _merged(tree: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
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
