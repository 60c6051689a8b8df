"""A text table, and its columns as numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile, zip_longest

import numpy as np

from nfsweep._errors import InputError
from nfsweep._files.tables import cells, strays
from nfsweep._files.tables.columns import (
    LABELS,
    PLAIN,
    UNCLEAR,
    Column,
    heading,
    is_unit,
    renamed_unit,
    unit_named,
    words_of,
)
from nfsweep._files.tables.layout import TableFormat, columns_example
from nfsweep._files.tables.rows import (
    MAX_TITLE_ROWS,
    Row,
    commented_rows,
    plain_text,
    remarks,
    split_rows,
)

_DECIMAL_COMMAS = "if commas mark decimals, set `decimal` to comma or separate by semicolons"
_UNIT_IN_TITLE = re.compile(r"(?i)(?:\bin |\bunits?\W+|[(\[_]|\b(?=[mc]m\b(?!.wave)))([^\W\d_]+)")
_WORD = re.compile(r"(?i)(?!nan\b|inf(?:inity)?\b|n/?a\b|null|none)[(\[]?[^\W\d]")


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[Row]
    delimiter: str
    hint: str  # the unit of a column that names none
    layout: TableFormat

    @cached_property
    def width(self) -> int:
        return max(len(row.cells) for row in self.rows)

    def holds_numbers(self, index: int) -> bool:
        return any(cells.is_number(row.cell(index)) for row in self.rows[:1000])

    def cure(self, wanted: Sequence[str]) -> str:
        """The advice to name the columns, with a likely way to do so."""
        shown = range(min(self.width, 100))
        usable = [self.holds_numbers(at) and not self._is_label(at) for at in shown]
        if not any(usable):
            usable = [self.holds_numbers(at) for at in shown]
        example = columns_example(usable, wanted, self.header)
        return f"name the columns from {', '.join(wanted)} or -: set `columns`, such as {example}"

    def _is_label(self, index: int) -> bool:
        found = [row.cell(index) for row in self.rows[:1000]]
        is_named = self.header[index:] and heading(self.header[index]).role == "codeword"
        counts = ([str(n + start) for n in range(len(found))] for start in (0, 1))
        return bool(is_named) or (self.width > 1 and found in counts)

    def numbers(self, names: Sequence[str], used: Sequence[int]) -> list[Column]:
        """The `used` columns in row order, when all are called by `names`."""
        if not self.layout.lines:
            strays.check_labels(self.rows, used)
        self._check_widths(len(names))
        lines = [row.line for row in self.rows]
        texts = [[row.cell(at) for row in self.rows] for at in used]
        if self.layout.decimal:
            texts = [cells.ungrouped(text, lines, self.layout.decimal) for text in texts]
        columns = [
            cells.parse(self._name(names, at), text, lines, self._unit(names, at))
            for at, text in zip(used, texts, strict=True)
        ]
        if not self.layout.decimal:
            pairs = (pair for text in texts for pair in zip(lines, text, strict=True))
            cells.check_decimal_mark(pairs, self.delimiter)
        if not self.layout.lines:
            strays.check_ends(self.rows, np.stack([c.values for c in columns], axis=1), used)
        return columns

    def order(self, names: Sequence[str]) -> np.ndarray:
        """The rows in the order of their elements."""
        for at, name in enumerate(names):
            if heading(name).role == "element":
                labels = [row.cell(at) for row in self.rows]
                return cells.element_order(repr(name), labels, [row.line for row in self.rows])
        return np.arange(len(self.rows))

    def matrix(self) -> Column:
        """All the cells, for a table that names no column."""
        columns = self.numbers([""] * len(self.rows[0].cells), range(len(self.rows[0].cells)))
        return Column.beside("the table", columns)

    def _name(self, names: Sequence[str], at: int) -> str:
        return repr(names[at]) if names[at] else f"column {at + 1}"

    def _unit(self, names: Sequence[str], at: int) -> str:
        role, unit = heading(names[at])
        if names is not self.header and len(self.header) == len(names):
            unit = renamed_unit(self.header[at], names[at])
        return unit or ("" if role in PLAIN else self.hint)

    def _check_widths(self, width: int) -> None:
        # Between spaces an empty cell leaves no trace, and the cells after it would move up.
        least = 0
        if self.delimiter == " " and any(len(row.cells) < width for row in self.rows):
            least = max(filter(self.holds_numbers, range(min(width, 100))), default=-1) + 1
        for row in self.rows:
            if not least <= len(row.cells) <= width:
                is_named = self.header or self.layout.columns
                expected = f"under {width} names" if is_named else f"where the first has {width}"
                raise InputError(
                    f"line {row.line} has {len(row.cells)} cells {expected}; name every column "
                    f"with `columns`, or choose the data with `lines`; {_DECIMAL_COMMAS}"
                )


def find_table(data: bytes, layout: TableFormat) -> Table:
    text = plain_text(data)
    delimiter, rows = split_rows(text, layout)
    header = find_header(text, rows)
    names, below = with_units(header, [row for row in rows if row.line > header.line])
    if layout.lines:
        start = min(chosen.start for chosen in layout.lines)
        below = [row for row in below if row.line >= start]
    if not below:
        raise InputError(f"holds no numbers under the header in line {header.line}")
    numeric = [at for at, cell in enumerate(below[0].cells) if cells.is_number(cell)]
    numeric = [at for at in numeric if heading("".join(names[at : at + 1])).role] or numeric
    for row in rows:
        if row.line < header.line and all(cells.is_number(row.cell(at)) for at in numeric or [0]):
            raise InputError(
                f"line {row.line} has numbers above the header in line {header.line}; "
                "keep one table a file, or choose one with `lines`"
            )
    # A header that does not fit the columns is one more title.
    fits = names and len(names) == len(layout.columns or names) and not layout.rows
    hint = unit_hint(text, header.line if fits else below[0].line, names)
    return Table(names, below, delimiter, hint, layout)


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
