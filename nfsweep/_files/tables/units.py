"""Convert a column to metres, radians or amplitudes, refusing a unit that is in doubt."""

from collections.abc import Mapping, Sequence

import numpy as np

from nfsweep._errors import InputError
from nfsweep._files.tables.columns import UNCLEAR, Column, unit_named

METRES = {"m": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9}
METRES |= {"in": 0.0254, "mil": 25.4e-6, "ft": 0.3048}
_RADIANS = {"deg": np.pi / 180, "rad": 1}
_AMPLITUDES = {"linear": 1, "V": 1, "mV": 1e-3, "uV": 1e-6}
_ROUNDING = 0.02  # of the largest weight: two decimals, or whole degrees
_WATTS = {"W": 1, "kW": 1e3, "mW": 1e-3, "uW": 1e-6, "dBW": 1, "dBm": 1e-3}


def weights_of(
    parts: dict[str, Column], magnitude_unit: str | None, phase_unit: str | None
) -> np.ndarray:
    """Complex weights from their parts."""
    if parts.keys() == {"weight", "phase"}:
        parts = {"magnitude": parts["weight"], "phase": parts["phase"]}
    for role, unit in {"magnitude": magnitude_unit, "phase": phase_unit}.items():
        if unit is not None and role not in parts:
            raise InputError(
                f"`{role}_unit` is given, but no column is named {role}; name one with `columns`"
            )
    if parts.keys() <= {"magnitude", "phase"}:
        weights = np.ones(1, complex)
        if "magnitude" in parts:
            weights = weights * _amplitudes(parts["magnitude"], magnitude_unit)
        if "phase" in parts:
            phase = scaled(parts["phase"], _RADIANS, "phase_unit", phase_unit)
            weights = weights * np.exp(1j * phase)
        return weights
    if parts.keys() == {"real", "imag"}:
        return _volts(_real(parts["real"])) + 1j * _volts(_real(parts["imag"]))
    if parts.keys() in ({"weight"}, {"real"}):
        return _volts(*parts.values()).astype(complex)
    return _agreed(parts, magnitude_unit, phase_unit)


def _agreed(
    parts: dict[str, Column], magnitude_unit: str | None, phase_unit: str | None
) -> np.ndarray:
    """The weights of a file that gives them in two forms, if those agree but for rounding."""
    polar: dict[str, Column] = {
        role: parts[role] for role in ("magnitude", "phase") if role in parts
    }
    plain = {role: column for role, column in parts.items() if role not in polar}
    cure = (
        "keep real and imag, or magnitude and phase, or one complex weight, and skip the rest"
        " with - in `columns`"
    )
    if not polar or plain.keys() not in ({"real", "imag"}, {"weight"}):
        raise InputError(f"has {', '.join(parts)}; {cure}")
    weights, other = weights_of(plain, None, None), weights_of(polar, magnitude_unit, phase_unit)
    other = other * (1 if "magnitude" in polar else np.abs(weights))
    error = np.abs((weights if "phase" in polar else np.abs(weights)) - other)
    problem = f"disagrees with the {' and '.join(polar)} beside it; {cure}"
    next(iter(plain.values())).require(error <= _ROUNDING * np.abs(weights).max(), problem)
    return weights


def _real(column: Column) -> Column:
    column.require(column.values.imag == 0, "is complex where a real number is needed")
    return Column(column.name, column.values.real.astype(float), column.units, column.lines)


def _units(column: Column, known: Sequence[str], option: str, given: str | None) -> np.ndarray:
    """The unit of each value, from the file or else from the option."""
    choices = ", ".join(known)
    missing = (column.units == "") | (column.units == UNCLEAR)
    if given is None:
        column.require(
            ~missing, f"has no clear unit; put one in the header or set `{option}` ({choices})"
        )
        column.require(_among(column.units, known), f"has an unknown unit; use one of {choices}")
        return column.units
    unit = unit_named(str(given))
    if unit not in known:
        raise InputError(f"`{option}` is {given!r}; use one of {choices}")
    column.require(missing | (column.units == unit), f"contradicts `{option}`, which is {given!r}")
    return np.full(missing.shape, unit, object)


def _among(units: np.ndarray, known: Sequence[str]) -> np.ndarray:
    return np.array([unit in known for unit in units], bool)


def scaled(
    column: Column, scales: Mapping[str, float], option: str, given: str | None
) -> np.ndarray:
    units = _units(column, list(scales), option, given)
    values = _real(column).values * [scales[unit] for unit in units]
    column.require(np.isfinite(values), "is too large")
    return values


def _volts(column: Column) -> np.ndarray:
    scales = _AMPLITUDES | {"": 1}
    cure = "name it magnitude or phase, with its unit, in the header or in `columns`"
    column.require(_among(column.units, list(scales)), f"is not a plain weight; {cure}")
    return column.values * np.array([scales[unit] for unit in column.units], float)


def _amplitudes(column: Column, given: str | None) -> np.ndarray:
    """Amplitudes from magnitudes; that of a power is its square root."""
    values = _real(column).values
    if given is None and not any(column.units):
        plausible = (values >= 0) & values.any()
        column.require(plausible, "may be in dB; set `magnitude_unit` to dB or linear")
        return values
    scales = _AMPLITUDES | {"dB": 1} | _WATTS
    units = _units(column, list(scales), "magnitude_unit", given)
    is_power = _among(units, list(_WATTS))
    column.require(is_power == is_power[0], "mixes powers with amplitudes; use one kind")
    in_decibels = _among(units, ["dB", "dBW", "dBm"])
    values = np.where(in_decibels, 10 ** (values / (10 if is_power[0] else 20)), values)
    values = values * [scales[unit] for unit in units]
    result = np.sqrt(values) if is_power[0] else values
    column.require(np.isfinite(result), "is too large, or a negative power")
    return result
