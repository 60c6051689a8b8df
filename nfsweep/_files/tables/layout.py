"""The options by which users say how a file is laid out, and examples of them for refusals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from nfsweep._errors import InputError
from nfsweep._files.tables.columns import AXES, LABELS, heading, words_of

SKIP = "-"
Names = str | Sequence[str] | None
_MARKS = {".": ".", "point": ".", ",": ",", "comma": ","}
_COMPASS = {"x": {"x", "e", "east"}, "y": {"y", "n", "north"}, "z": {"z", "u", "up", "height"}}


@dataclass(frozen=True)
class TableFormat:
    """What the options say of a file. Each field is empty where they say nothing."""

    variable: str | None = None
    columns: Sequence[str] = ()
    rows: Sequence[str] = ()
    lines: Sequence[range] = ()
    decimal: str = ""

    def __post_init__(self) -> None:
        if self.columns and self.rows:
            raise InputError("`columns` and `rows` are both set; keep one")


def names_in(option: str, given: Names, wanted: Sequence[str]) -> list[str]:
    """Split a value such as "- x_mm y [mm]" into its names."""
    if given is None:
        return []
    if isinstance(given, list | tuple):
        names = [SKIP if name is None else str(name).strip() for name in given]
    else:
        names = re.findall(r"[^\s,;]+(?: ?[(\[][^\s,;]+)?", str(given))
    choices = f"use {', '.join(wanted)}, with a unit as in {_with_unit(wanted)}, element, or {SKIP}"
    for name in names:
        if name != SKIP and heading(name).role not in (*wanted, *LABELS):
            raise InputError(f"`{option}` has {name!r}; {choices} to skip one")
    if not any(heading(name).role in wanted for name in names):
        raise InputError(f"`{option}` names nothing to read; {choices} to skip one")
    return names


def _with_unit(wanted: Sequence[str]) -> str:
    return "x_mm" if wanted == AXES else "phase_deg"


def lines_in(given: str | int | None) -> list[range]:
    """Read a value such as "2-40,42-"."""
    if given is None:
        return []
    ranges = []
    for part in re.sub(r"[\[\]' ]", "", str(given)).replace(":", "-").split(",")[:1001]:
        match = re.fullmatch(r"([0-9]{1,9})(-([0-9]{1,9})?)?", part)
        if match:
            ranges.append(range(int(match[1]), int(match[3] or (10**9 if match[2] else part)) + 1))
        if not (match and ranges[-1] and ranges[-1].start) or len(ranges) > 1000:
            raise InputError(
                f'`lines` is {str(given)[:40]!r}; count from 1, as in "2-40" or "2-9,11-", '
                "in at most 1,000 ranges"
            )
    return ranges


def decimal_in(given: str | None) -> str:
    if given is not None and str(given).lower() not in _MARKS:
        raise InputError(f"`decimal` is {given!r}; use point or comma")
    return _MARKS.get(str(given).lower(), "")


def lines_example(lines: Sequence[int], without: Sequence[int]) -> str:
    """The value of `lines` that leaves some of them out."""
    left_out = set(without)
    runs = [list(run) for out, run in groupby(lines, left_out.__contains__) if not out]
    spans = [f"{run[0]}-{run[-1]}" if run[1:] else f"{run[0]}" for run in runs[:8]]
    return '"' + ",".join(spans + ["…"] * (len(runs) > 8)) + '"'


def columns_example(usable: Sequence[bool], wanted: Sequence[str], header: Sequence[str]) -> str:
    """A likely value of `columns`, for a table whose `usable` columns hold measurements."""
    free = [at for at, is_usable in enumerate(usable) if is_usable]
    words = {at: set(words_of(header[at])) for at in free[:100] if at < len(header)}
    if wanted == AXES:
        named = {at: axis for axis in AXES for at in words if words[at] & _COMPASS[axis]}
        roles = named if len(set(named.values())) == len(named) >= min(len(free), 3) else {}
        roles = roles or dict(zip(free, AXES if free[1:] else "y", strict=False))
    else:
        named = {at: heading(header[at]).role for at in words}
        is_polar = {"magnitude", "phase"} & set(named.values())
        pair = ("magnitude", "phase") if is_polar else ("real", "imag")
        roles = {at: role for at, role in named.items() if role in pair}
        if sorted(roles.values()) != sorted(pair):
            roles = dict(zip(free, pair if free[1:] else ["weight"], strict=False))
    names = [roles.get(at, SKIP) for at in range(min(len(usable), 40))]
    return '"' + " ".join(names + ["…"] * (len(usable) > 40)) + '"'
