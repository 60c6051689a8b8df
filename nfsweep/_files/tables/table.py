"""A text table, and its columns as numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nfsweep._errors import InputError
from nfsweep._files.tables import cells, strays
from nfsweep._files.tables.columns import PLAIN, Column, heading, renamed_unit
from nfsweep._files.tables.header import find_header, unit_hint, with_units
from nfsweep._files.tables.layout import Layout, columns_example
from nfsweep._files.tables.rows import Row, plain_text, split_rows

_DECIMAL_COMMAS = "if commas mark decimals, set `decimal` to comma or separate by semicolons"


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[Row]
    delimiter: str
    hint: str  # the unit of a column that names none
    layout: Layout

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


def find_table(data: bytes, layout: Layout) -> Table:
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
