"""What the name of a column or a variable says that it holds, and in which unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nfsweep._errors import InputError
from nfsweep._files.text import UNDECODED

MAX_BYTES = 128 * 2**20
UNCLEAR = "?"  # a unit that the file hints at but does not spell; code pages save λ so


def _spellings(table: Mapping[str, str]) -> dict[str, str]:
    return {word: name for name, words in table.items() for word in [name.lower(), *words.split()]}


# A name with words of several roles has the last of them: "element phase" is a phase.
_ROLES = {
    "element": "elements elem index idx n no nr number id name source port antenna",
    "weight": "weights w complex excitation coefficient",
    "real": "re",
    "imag": "im imaginary",
    "magnitude": "mag amplitude amp ampl abs gain power",
    "phase": "angle ang arg",
    "x": "",
    "y": "",
    "z": "",
}
_ROLE_OF = _spellings(_ROLES)
_FILLERS = {"part", "of", "shift", "value", "pos", "position", "coord", "coordinate", "location"}
_UNIT_OF = _spellings(
    {
        "m": "meter meters metre metres",
        "cm": "centimeter centimeters centimetre centimetres",
        "mm": "millimeter millimeters millimetre millimetres",
        "um": "µm μm micron microns",
        "in": "inch inches",
        "mil": "mils",
        "ft": "feet",
        "wavelengths": "wavelength lambda lambdas λ wl",
        "deg": "degs degree degrees ° º",
        "rad": "rads radian radians",
        "linear": "lin au normalised normalized",
        "V": "volt volts",
        "W": "watt watts",
    }
    | dict.fromkeys(["mV", "uV", "kW", "mW", "uW", "dB", "dBW", "dBm"], "")
)


class Heading(NamedTuple):
    role: str
    unit: str


def unit_named(word: str) -> str:
    """The usual spelling of a unit; an unknown one stays as it is, to be refused by name."""
    return UNCLEAR if UNDECODED in word else _UNIT_OF.get(word.lower(), word)


def is_unit(word: str) -> bool:
    return word.lower() in _UNIT_OF


def words_of(name: str) -> list[str]:
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|dB)", " ", name[:200]).lower()
    name = re.sub(r"(?<=lambda)_?0|(?<=λ)_?[0₀]", "", name.replace("a.u", "au"))
    return re.findall(rf"[^\W\d_]+|\d+|[°?%{UNDECODED}]+", name)


def heading(name: str) -> Heading:
    """Read a name such as `Phase [deg]` or `x_mm`. Its role is empty if it is not understood."""
    words = ["index"] if name == "#" else words_of(name)
    roles = {_ROLE_OF[word] for word in words if word in _ROLE_OF}
    rest = [word for word in words if word not in _ROLE_OF and word not in _FILLERS]
    if len(rest) == 2 and rest[0] == "in":
        rest = rest[1:]
    if not roles or len(rest) > 1 or len(roles - {"element", "weight"}) > 1:
        return Heading("", "")
    role = max(roles, key=list(_ROLES).index)
    if role == "magnitude" and not rest and words[-1] == "w" and words[0] != "abs":
        # "Magnitude (W)" is in watts, but "mag(w)" may be that of the weights w.
        return Heading(role, "W" if re.search(r"\s[(\[]w|\[w", name.lower()) else UNCLEAR)
    unit = unit_named("".join(rest))
    if unit in ("", "linear") and {"gain", "power"} & set(words):
        return Heading(role, UNCLEAR)  # a ratio of amplitudes, or of powers
    return Heading(role, unit)


@dataclass(frozen=True)
class Column:
    """Numbers as a file gives them: a named column, or a whole matrix with no column names."""

    name: str
    values: np.ndarray
    units: np.ndarray  # of each value; empty where the file gives none
    lines: Sequence[int] = ()

    def require(self, good: np.ndarray, problem: str) -> None:
        """Refuse the first value that is not `good`, saying where it is."""
        if not good.all():
            at = np.unravel_index(np.argmin(good), good.shape)
            place = f"line {self.lines[int(at[0])]}" if self.lines else f"entry {at[0] + 1}"
            value = f"{np.real_if_close(self.values[at]):g} {self.units[at]}".strip(f" {UNCLEAR}")
            raise InputError(f"{place} of {self.name}: {value} {problem}")


def bare_column(name: str, values: np.ndarray, unit: str = "") -> Column:
    return Column(name, values, np.broadcast_to(np.array(unit, object), values.shape))


def roles_of(names: Sequence[str], wanted: Sequence[str]) -> dict[str, int]:
    """Find each wanted role among the names."""
    found: dict[str, int] = {}
    for index, name in enumerate(names):
        role = heading(name).role
        if role in wanted and found.setdefault(role, index) != index:
            raise InputError(f"both {names[found[role]]!r} and {name!r} give {role}; keep one")
    return found
