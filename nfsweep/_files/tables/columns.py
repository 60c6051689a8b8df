"""What the name of a column or a variable says that it holds, and in which unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nfsweep._errors import InputError
from nfsweep._files.text import UNDECODED

MAX_BYTES = 128 * 2**20
AXES = ("x", "y", "z")
PARTS = ("real", "imag", "magnitude", "phase", "weight")
PLAIN = ("real", "imag", "weight")  # the parts that need no unit
LABELS = ("element", "codeword")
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
        "km": "kilometer kilometers kilometre kilometres",
        "cm": "centimeter centimeters centimetre centimetres",
        "mm": "millimeter millimeters millimetre millimetres",
        "um": "µm μm micron microns",
        "nm": "",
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


@lru_cache(1024)
def heading(name: str) -> Heading:
    """Read a name such as `Phase [deg]` or `x_mm`. Its role is empty if it is not understood."""
    words = ["index"] if name == "#" else words_of(name)
    roles = {_ROLE_OF[word] for word in words if word in _ROLE_OF}
    rest = [word for word in words if word not in _ROLE_OF and word not in _FILLERS]
    if len(rest) == 2 and rest[0] == "in":
        rest = rest[1:]
    if rest in (["beam"], ["codeword"], ["code", "word"]) and roles <= {"element"}:
        return Heading("codeword", "")
    if not roles or len(rest) > 1 or len(roles - {"element", "weight"}) > 1:
        return Heading("", "")
    role = max(roles, key=list(_ROLES).index)
    if role == "magnitude" and not rest and words[-1] == "w" and words[0] != "abs":
        # "Magnitude (W)" is in watts, but "mag(w)" may be that of the weights w.
        return Heading(role, "W" if re.search(r"\s[(\[]w|\[w", name.lower()) else UNCLEAR)
    unit = unit_named("".join(rest))
    if role in PLAIN and not re.search(rf"[(\[] *{re.escape(''.join(rest))}", name.lower()):
        # The end of w_opt, w_in or w_mv names a design. That of w_dB or w_mV is a unit.
        is_stated = unit in ("deg", "rad", UNCLEAR) or unit[:2].lower() == "db"
        unit = unit if is_stated or (unit[-1:] in ("V", "W") and unit in name[1:]) else ""
    if unit in ("", "linear") and {"gain", "power"} & set(words):
        return Heading(role, UNCLEAR)  # a ratio of amplitudes, or of powers
    return Heading(role, unit)


def renamed_unit(own: str, given: str) -> str:
    """The unit of a column that an option renames: what its `own` name says still holds."""
    (role, unit), (own_role, stated) = heading(given), heading(own)
    if role in PLAIN and not is_unit(stated):
        stated = "dB" * ("db" in words_of(own))
    elif not own_role or not (is_unit(stated) or stated in ("", UNCLEAR)):
        spelled = [word for word in words_of(own)[1:] if is_unit(word)][-1:]
        stated = unit_named(spelled[0]) if spelled else UNCLEAR * bool(re.search(r"[(\[]", own))
    if is_unit(unit) and is_unit(stated) and unit != stated:
        raise InputError(f"{given!r} in `columns` contradicts the file's {own!r}")
    return unit if unit and not (unit == UNCLEAR and stated) else stated


@dataclass(frozen=True)
class Column:
    """Numbers as a file gives them: a named column, or a whole matrix with no column names."""

    name: str
    values: np.ndarray
    units: np.ndarray  # of each value; empty where the file gives none
    lines: Sequence[int] = ()

    @classmethod
    def beside(cls, name: str, columns: Sequence["Column"]) -> "Column":
        values = np.stack([column.values for column in columns], axis=1)
        return cls(name, values, np.stack([c.units for c in columns], axis=1), columns[0].lines)

    @property
    def size(self) -> str:
        return f"{self.name} is {' × '.join(map(str, self.values.shape))}"

    def as_matrix(self) -> "Column":
        if self.values.ndim > 1:
            return self
        return Column(self.name, self.values[:, None], self.units[:, None], self.lines)

    def transposed(self) -> "Column":
        return Column(self.name, self.values.T, self.units.T)

    def column(self, at: int) -> "Column":
        return Column(self.name, self.values[:, at], self.units[:, at], self.lines)

    def flat(self) -> "Column":
        lines = np.repeat(self.lines, self.values[0].size).tolist()
        return Column(self.name, self.values.ravel(), self.units.ravel(), lines)

    def take(self, order: np.ndarray) -> "Column":
        lines = np.array(self.lines)[order].tolist() if self.lines and order.ndim == 1 else ()
        return Column(self.name, self.values[order], self.units[order], lines)

    def in_unit(self, unit: str) -> "Column":
        """The same numbers in the unit that an option gives, if it gives one."""
        if not unit:
            return self
        agrees = (self.units == "") | (self.units == UNCLEAR) | (self.units == unit)
        self.require(agrees, f"is not in {unit}, as the options say")
        return Column(self.name, self.values, np.full(self.values.shape, unit, object), self.lines)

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
            raise InputError(
                f"both {names[found[role]]!r} and {name!r} give {role}; keep one, "
                "and skip the other with - in `columns`"
            )
    return found
