"""Find the header of a text table, and the units that it, a title or a comment gives."""

import re
from itertools import takewhile, zip_longest

from nfsweep._errors import InputError
from nfsweep._files.tables import cells
from nfsweep._files.tables.columns import LABELS, UNCLEAR, heading, is_unit, unit_named, words_of
from nfsweep._files.tables.rows import MAX_TITLE_ROWS, Row, commented_rows, remarks

_UNIT_IN_TITLE = re.compile(r"(?i)(?:\bin |\bunits?\W+|[(\[_]|\b(?=[mc]m\b(?!.wave)))([^\W\d_]+)")
_WORD = re.compile(r"(?i)(?!nan\b|inf(?:inity)?\b|n/?a\b|null|none)[(\[]?[^\W\d]")


def find_header(text: str, rows: list[Row]) -> Row:
    """The row that names the columns. With none, an empty row on the line above the numbers."""
    known = max(reversed([*commented_rows(text, rows), *rows[:MAX_TITLE_ROWS]]), key=_roles_named)
    if _roles_named(known):
        return known
    above = list(takewhile(_is_words, rows[: min(MAX_TITLE_ROWS, len(rows) - 1)]))
    first = rows[len(above)]
    if first.cells[1:] and first.cells == ["", *map(str, range(len(first.cells) - 1))]:
        return first  # as pandas numbers its columns
    fitting = [row for row in above if len(row.cells) == len(first.cells)]
    several = [row for row in above if row.cells[1:]]  # a word that stands alone is a title
    return (fitting or several[::-1] or [Row(first.line - 1, [])])[0]


def _roles_named(row: Row) -> int:
    names = row.cells[:100]
    if any(map(cells.is_number, names)):
        return 0
    return len({heading(name).role for name in names} - {"", *LABELS})


def _is_words(row: Row) -> bool:
    """Whether a row is a title or a header, not an element whose numbers are missing."""
    filled = [cell for cell in row.cells[:100] if cell not in ("", "-", "I")]
    return not any(map(cells.is_number, filled)) and all(map(_WORD.match, filled[:1] + filled[-1:]))


def with_units(header: Row, rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The names, with any row of units joined to them, and the rows below."""
    units = [cell.strip("()[]") for cell in rows[0].cells] if rows and header.cells else []
    is_blank = len(units) > 1 and set(units) == {"-"}
    if is_blank or (any(map(is_unit, units)) and all(is_unit(u) or u in ("", "-") for u in units)):
        pairs = zip_longest(header.cells, units, fillvalue="")
        return [_with_unit(*pair) for pair in pairs], rows[1:]
    return header.cells, rows


def _with_unit(name: str, unit: str) -> str:
    stated = heading(name).unit
    if not is_unit(unit) or stated == unit_named(unit):
        return name
    if is_unit(stated) or stated == UNCLEAR:
        raise InputError(f"the column {name!r} has the unit {unit!r} under it; keep one")
    return f"{name} [{unit}]"


def unit_hint(text: str, line: int, names: list[str]) -> str:
    """`UNCLEAR` if a column, a comment or what is above `line` speaks of an unusual unit."""
    title = remarks(text, line)[:4000]
    units = {unit_named(word) for word in _UNIT_IN_TITLE.findall(title) if is_unit(word)}
    is_unusual = units - {"m", "linear", "deg", "rad"} or re.search(r"(?i)\bdb\b", title)
    return UNCLEAR if is_unusual or any(map(_names_a_unit, names)) else ""


def _names_a_unit(name: str) -> bool:
    words = words_of(name)
    is_alone = len(words) == 1 and not heading(name).role
    return "unit" in words or "units" in words or (is_alone and is_unit(words[0]))
