"""A plain table, or the CSV of an HFSS report: a row for each direction, or a column a cut."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nfsweep._checks import Floats
from nfsweep._errors import InputError
from nfsweep._files.patterns.samples import MAX_DIRECTIONS, MAX_PATTERNS, Choice, Samples
from nfsweep._files.patterns.traces import Trace, as_hfss_names_it, fields_of, is_trace
from nfsweep._files.tables.cells import THOUSANDS, check_decimal_mark, is_number
from nfsweep._files.tables.layout import TableFormat
from nfsweep._files.tables.rows import MAX_CELLS, Row, split_rows
from nfsweep._files.text import hertz

HEADER = re.compile(
    r"(?im)(?:^|[,;\t #])\"? ?(?:theta|phi|θ|φ|ϕ)(?:[ _]?(?:deg|rad)\w{0,4})?"
    r"(?: *+(?:[\[(,;\t\"]|$)| ++(?:theta|phi|θ|φ|ϕ))"
)
_COMMENTED_HEADER = re.compile(
    r"(?im)^[#%] *(?=.{0,99}(?:theta|θ))(?=.{0,99}(?:phi|φ|ϕ))(?=.*\n[-+. \d])"
)
_NAME = re.compile(r"(.*?) ?(?:\[([^\[\]]*)\]|\((deg|rad|mag ang|re(?:al)? im(?:ag)?)\))? *")
_SETTING = re.compile(r"([\w$]{1,99}+) ?= ?'([^']{0,99})'")
_ANGLES = ("theta", "phi")
_DEGREES = {"deg": 1.0, "rad": 180 / np.pi}


class Cut(NamedTuple):
    """Some rows of the columns that share the settings in their names."""

    rows: list[Row]
    columns: list[int]
    settings: dict[str, str]


def read(text: str, choice: Choice) -> Samples:
    if text.count("\n") > MAX_DIRECTIONS + 100 or sum(map(text.count, ",;\t")) > MAX_CELLS:
        raise InputError(f"is past the limit of {MAX_DIRECTIONS:,} rows or {MAX_CELLS:,} cells")
    delimiter, rows = split_rows(text, TableFormat())
    if not any(map(_names_an_angle, rows[:100])):  # numpy.savetxt writes it as a comment
        delimiter, rows = split_rows(_COMMENTED_HEADER.sub("", text, count=1), TableFormat())
    header = next((row for row in rows[:100] if _names_an_angle(row)), None)
    if header is None or header is rows[-1]:
        raise InputError("has no numbers under a header with Theta or Phi; export it again")
    rows = [row for row in rows if row.line > header.line]
    for row in rows:
        if len(row.cells) > len(header.cells):
            raise InputError(f"line {row.line} has more cells than the header has names")
        if not any(map(is_number, row.cells)):
            raise InputError(f"line {row.line}, {row.cells[0][:40]!r}, has no numbers; delete it")
    names = [_name(cell) for cell in header.cells]
    patterns = _patterns(header.cells, names, rows)
    f, label = list(patterns)[choice.among(list(patterns))]
    parts = []
    for cut in patterns[f, label]:
        angles = [_angle(angle, cut, names) for angle in _ANGLES]
        traces = [
            Trace(*names[at], _values(cut.rows, at, *names[at], header.cells[at]))
            for at in cut.columns
        ]
        parts.append((angles, traces))
    used = ((row.line, cell) for row in rows[:1000] for cell in row.cells if is_number(cell))
    check_decimal_mark(used, delimiter, cure="save it with no thousands marks")
    theta, phi = np.concatenate([angles for angles, _ in parts], axis=1)
    readings, level = fields_of(_joined([traces for _, traces in parts]), phi)
    return Samples(theta, phi, readings, level, f)


def _name(cell: str) -> tuple[str, str]:
    """The name and the unit of `re(rETheta) [mV] - Freq='1GHz'`."""
    match = _NAME.fullmatch(" ".join(cell[:200].partition(" - ")[0].lower().split()))
    assert match
    name, unit = match[1], (match[2] or match[3] or "").strip()
    if name in _ANGLES and match[2] == "":  # HFSS's [] is a unit that went missing.
        return name, "none"
    return (name, unit) if is_trace(name) else as_hfss_names_it(cell[:200]) or (name, unit)


def _names_an_angle(row: Row) -> bool:
    return any(_name(cell)[0] in _ANGLES for cell in row.cells[:100])


def _patterns(
    header: list[str], names: list[tuple[str, str]], rows: list[Row]
) -> dict[tuple[float | None, str], list[Cut]]:
    """The cuts of each frequency and variation. Sweep variables come before the traces."""
    traces = [at for at, (name, _) in enumerate(names) if is_trace(name)]
    if not traces:
        raise InputError(
            "has no column of the field, the gain or the directivity; name one such as gain_dBi, or"
            " in HFSS export re and im of rETheta and rEPhi"
        )
    by_suffix, by_sweep = defaultdict(list), defaultdict(list)
    for at in traces:
        by_suffix[frozenset(_settings(header[at]).items())].append(at)
    variables = (at for at in range(traces[0]) if re.fullmatch(r"[\w$]+", names[at][0]))
    swept = [at for at in variables if names[at][0] not in _ANGLES]
    for row in rows:
        by_sweep[tuple(row.cell(at) for at in swept)].append(row)
    if len(by_sweep) * len(by_suffix) > 10 * MAX_PATTERNS or len(rows) * len(names) > MAX_CELLS:
        raise InputError(f"is past the limit of {MAX_PATTERNS:,} patterns or {MAX_CELLS:,} cells")
    patterns = defaultdict(list)
    for values, its_rows in by_sweep.items():
        own: dict[str, str] = {}
        for at, value in zip(swept, values, strict=True):
            own |= _settings(value) or {names[at][0]: value + names[at][1]}
        for suffix, columns in by_suffix.items():
            settings = own | dict(suffix)
            try:
                f = hertz(settings["freq"]) if "freq" in settings else None
            except InputError as error:
                place = "the header" if "freq" in dict(suffix) else f"line {its_rows[0].line}"
                raise InputError(f"{place} of 'freq': {error}") from None
            others = sorted(settings.keys() - {"freq", *_ANGLES})
            label = " ".join(f"{name}={settings[name]}" for name in others)
            patterns[f, label].append(Cut(its_rows, columns, settings))
    return patterns


def _settings(cell: str) -> dict[str, str]:
    return {name.lower(): value for name, value in _SETTING.findall(cell[:4000])}


def _angle(angle: str, cut: Cut, names: list[tuple[str, str]]) -> Floats:
    """Degrees from a column, or from the setting in the traces' names."""
    for at, (name, unit) in enumerate(names):
        if name == angle:
            values = _values(cut.rows, at, name, unit, name)
            if not unit and abs(values).max() > 7:  # more than a turn in radians
                unit = "deg"
            if unit not in _DEGREES or values.ndim > 1 or values.imag.any():
                raise InputError(f"the column {name} is not in [deg] or [rad]; say which it is")
            return values.real * _DEGREES[unit]
    match = re.fullmatch(
        r"([-+]?\d+\.?\d*(?:e[-+]?\d\d?)?) ?(deg|rad)", cut.settings.get(angle, "")
    )
    if match is None:
        raise InputError(f"is one cut, with no {angle}; export all of Theta and all of Phi")
    return np.full(len(cut.rows), float(match[1]) * _DEGREES[match[2]])


def _values(rows: list[Row], at: int, name: str, unit: str, title: str) -> np.ndarray:
    """A column of real or complex numbers, (M,), or of two real ones to a cell, (M, 2)."""
    found, size = [], 2 if unit == "mag ang" or unit.startswith("re") else 1
    parts: Sequence[complex]
    for row in rows:
        cell = row.cell(at).replace(",", ".").replace("−", "-")
        try:
            if cell.endswith(("i", "j")):
                parts = [complex(cell[:-1].replace(" ", "") + "j")]
            else:
                parts = list(map(float, cell.split(None, 2)))
        except ValueError:
            parts = []
        is_null = parts == [-np.inf] and "db" in (name[:2], unit[:2])
        is_finite = is_null or all(abs(part.real) + abs(part.imag) < np.inf for part in parts)
        if not (is_finite and len(parts) == size):
            cure = "; save it with no thousands marks" * bool(THOUSANDS.search(row.cell(at)))
            raise InputError(
                f"line {row.line} of {title[:40]!r}: {row.cell(at)[:40]!r} is not a finite number"
                + cure
            )
        found.append(parts)
    return np.array(found)[:, 0] if size == 1 else np.array(found)


def _joined(cuts: list[list[Trace]]) -> list[Trace]:
    """Each trace over all the cuts."""
    forms = [[(t.name, t.unit, t.values.ndim) for t in traces] for traces in cuts]
    if any(form != forms[0] for form in forms):
        raise InputError("has other traces or units in some cuts than in others; export it again")
    return [
        same[0]._replace(values=np.concatenate([trace.values for trace in same]))
        for same in zip(*cuts, strict=True)
    ]
