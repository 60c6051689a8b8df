"""Read values as people type them: `28 GHz`, `30°`, `0.5 Z`, `256.0`."""

import math
import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal

from nfsweep._errors import InputError

_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?)? *[*×·]? *(\D*)", re.ASCII)
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "º": "°", "˚": "°"})
_HERTZ = {"": 1, "hz": 1, "khz": 10**3, "mhz": 10**6, "ghz": 10**9, "thz": 10**12}
_METRES: dict[str, int | Decimal] = {"km": 1000, "cm": Decimal("0.01"), "mm": Decimal("0.001")}
_METRES |= dict.fromkeys(["", "m", "meter", "meters", "metre", "metres"], 1)
_RADIANS = ("rad", "radian", "radians")
_ANGLES = dict.fromkeys(["", "°", "deg", "degree", "degrees", *_RADIANS], 1)
_LEVELS = {"db": "dB", "dbm": "dBm", "dbi": "dBi"}
_LOWEST_BARE_FREQUENCY = 1e6


def shown(value: object) -> str:
    """A value as a message quotes it: on one line, and short."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def number(value: object) -> float:
    """A number with no unit."""
    return _read(value, {"": 1}, "a number such as 0.5")[0]


def whole(value: object) -> int:
    """A whole number; `030` is thirty."""
    found = _read(value, {"": 1}, "a whole number such as 256")[0]
    if not found.is_integer():
        raise InputError(f"{shown(value)} is not a whole number")
    return int(found)


def frequency(value: object) -> float:
    """Hertz."""
    hertz, unit = _read(value, _HERTZ, "a frequency such as 28 GHz or 28e9")
    if isinstance(value, str) and not unit and 0 < hertz < _LOWEST_BARE_FREQUENCY:
        raise InputError(
            f"{shown(value)} has no unit and is too low to be meant as hertz; "
            f"write {hertz:g} GHz, {hertz:g} MHz or {hertz:g} Hz"
        )
    return hertz


def angle(value: object) -> float:
    """Degrees."""
    found, unit = _read(value, _ANGLES, "an angle such as 30, 30 deg or 0.5 rad")
    return round(math.degrees(found), 12) if unit in _RADIANS else found


def length(value: object) -> float:
    """Metres."""
    return _read(value, _METRES, "a length such as 35, 35 m or 80 cm")[0]


def distance(value: object) -> tuple[float, str]:
    """A range and its unit: `m`, or the array's own `R` or `Z`."""
    text = f"1 {value}" if str(value).strip().upper() in ("R", "Z") else value
    found, unit = _read(text, {**_METRES, "r": 1, "z": 1}, "a range such as 35 m, R or 0.5 Z")
    return found, unit.upper() if unit in ("r", "z") else "m"


def wavelengths(value: object) -> float:
    """A length in wavelengths."""
    units = dict.fromkeys(["", "λ", "lambda", "wavelength", "wavelengths"], 1)
    return _read(value, units, "a number of wavelengths such as 0.5")[0]


def speed(value: object) -> float:
    """Metres a second."""
    return _read(value, {"": 1, "m/s": 1, "km/s": 1000}, "a speed such as 3e8 m/s")[0]


def any_quantity(value: object) -> tuple[float, str]:
    """A number, in hertz, metres or degrees if it has such a unit, and that unit."""
    with suppress(InputError):
        return number(value), ""
    for unit, read in {"m": length, "Hz": frequency, "degree": angle}.items():
        with suppress(InputError):
            return read(value), unit
    found, unit = _read(value, dict.fromkeys(_LEVELS, 1), "a number")
    return found, _LEVELS[unit]


def _read(value: object, units: Mapping[str, int | Decimal], wanted: str) -> tuple[float, str]:
    typed = str(value)[:200].translate(_LOOKALIKES)
    text = unicodedata.normalize("NFKC", typed).strip().lower()
    match = _QUANTITY.fullmatch(text)
    raised = any(unicodedata.category(letter) == "No" for letter in typed)  # 10⁹ is not 109
    if not match or not match[1] or match[2] not in units or raised or len(typed) == 200:
        raise InputError(f"{shown(value)} is not {wanted}{_hint(text)}")
    # Decimal scaling makes 28.1 GHz the very same number as 28.1e9.
    found = float(Decimal(match[1]) * units[match[2]]) + 0.0
    if not math.isfinite(found):
        raise InputError(f"{shown(value)} is too large")
    return found, match[2]


def _hint(text: str) -> str:
    if re.search(r"\d *(:|\.\.) *[-\d]", text):
        return "; write a range as {start: 0, stop: 60, step: 10}"
    if re.search(r"\d\D*[,; ] *[-\d]", text):
        return "; write decimals with a point, and several values as [1, 2.5]"
    return ""
