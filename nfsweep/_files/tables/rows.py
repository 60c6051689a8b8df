"""Split a text table into rows of cells, whatever its delimiter."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import dropwhile, takewhile
from typing import NamedTuple

from nfsweep._arrays.geometry import MAX_ELEMENTS
from nfsweep._errors import InputError
from nfsweep._files.tables import cells
from nfsweep._files.tables.layout import TableFormat
from nfsweep._files.text import UNDECODED, decode

_DELIMITERS = ";\t,| "
MAX_TITLE_ROWS = 100
MAX_CELLS = 16 * MAX_ELEMENTS
_PLAIN = {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u200b": "", "\ufeff": "", "\x1a": ""}
# Neither a column named # nor a spreadsheet's #N/A or #DIV/0! starts a comment.
_COMMENT = re.compile(r"(?m)^ *+(?:%|#(?![,;|]|[A-Z#¡¿][A-Z#/0]*+[!?]?(?:[,;|\t]|$)))(.*)")
_NO_TABLES = {
    "XML or HTML": re.compile(r"<[?!\w].*>", re.DOTALL),
    "JSON or a list in brackets": re.compile(r'\{\s*["}].*|\[\s*[-\d\[{"].*\]', re.DOTALL),
    "binary data": re.compile(r".{0,1000}[\0-\x08].*", re.DOTALL),
}


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


def plain_text(data: bytes) -> str:
    text = decode(data)
    if UNDECODED in text and b"\0" not in data:
        # Windows' single-byte code pages agree on these two signs.
        text = decode(data.replace(b"\xb0", "°".encode()).replace(b"\xb5", "µ".encode()))
    if text.count("\n") > 4 * MAX_ELEMENTS or sum(map(text.count, ",;|\t")) > MAX_CELLS:
        raise InputError(f"is past the limit of {MAX_ELEMENTS:,} elements or {MAX_CELLS:,} cells")
    for sign, plain in _PLAIN.items():
        text = text.replace(sign, plain)
    for kind, form in _NO_TABLES.items():
        if form.fullmatch(text.strip().rstrip("\0")):
            raise InputError(f"is {kind}, which is not read; save the numbers as CSV")
    return text


def _split(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":  # "1 + 2i" and "x (mm)" are one cell each
        lines = (" ".join(line.split(None, MAX_CELLS)) for line in lines)
        lines = (re.sub(r" ([+-]) | (?=[(\[][^\d ]+[)\]])", r"\1", line) for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            row = [cell.strip() for cell in row]
            while row and not row[-1]:
                row.pop()
            if row:
                yield Row(reader.line_num, row)
    except csv.Error as error:
        problem = f"has an unmatched quote or is not a text table ({error}); save it as CSV"
        raise InputError(f"line {reader.line_num} {problem}") from None


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [cell for row in _split([line], delimiter) for cell in row.cells]
    except InputError:
        return []


def _delimiter(body: str, decimal: str) -> str:
    """The delimiter that makes numbers of most of the last lines."""
    sample = body.rstrip(_DELIMITERS + '\n"')[-4000:].split("\n")[-20:]
    sample[-1] += '"' * (sample[-1].count('"') % 2)

    def score(delimiter: str) -> tuple[int, int]:
        found = [cell for line in sample for cell in _cells(line, delimiter)]
        numbers = [cell for cell in found if cells.is_number(cell)]
        return sum(len(cell) + 1 for cell in numbers), len(numbers)

    # A single column has no delimiter, and so no semicolon to vouch for a decimal comma.
    marks = [mark for mark in _DELIMITERS if mark in body]
    if decimal in marks and not re.search(r"\D,|,\D", "\n".join(sample)):
        marks.remove(decimal)
    return max([*marks, "|"], key=score)


def split_rows(text: str, layout: TableFormat) -> tuple[str, list[Row]]:
    """The delimiter, and the rows that are neither empty nor comments."""
    body = _COMMENT.sub("", text)
    if layout.lines:
        body = _chosen_lines(body, layout.lines)
    delimiter = _delimiter(body, layout.decimal)
    rows, count = [], 0
    for row in _split(io.StringIO(body), delimiter):
        rows.append(row)
        count += len(row.cells)
        if len(rows) > MAX_ELEMENTS + MAX_TITLE_ROWS or count > MAX_CELLS:
            raise InputError(f"is past the limit of {MAX_ELEMENTS:,} elements")
    if layout.lines:
        rows = _with_own_header(rows, min(chosen.start for chosen in layout.lines))
    if not rows:
        raise InputError("holds no numbers" + " in `lines`" * bool(layout.lines))
    return delimiter, rows


def _chosen_lines(body: str, chosen: Sequence[range]) -> str:
    """Empty the lines that are not chosen, but for those above the first, which hold the header."""
    lines = body.split("\n")
    kept = [""] * len(lines)
    for span in [range(1, min(span.start for span in chosen)), *chosen]:
        kept[span.start - 1 : span.stop - 1] = lines[span.start - 1 : span.stop - 1]
    return "\n".join(kept)


def _with_own_header(rows: list[Row], start: int) -> list[Row]:
    """The rows from line `start`, under the nearest rows of text above them."""

    def has_numbers(row: Row) -> bool:
        return any(map(cells.is_number, row.cells))

    above = dropwhile(has_numbers, reversed([row for row in rows if row.line < start]))
    header = list(takewhile(lambda row: not has_numbers(row), above))[: MAX_TITLE_ROWS // 2][::-1]
    chosen = [row for row in rows if row.line >= start]
    return header + chosen if chosen else []


def remarks(text: str, line: int) -> str:
    """What stands above `line`, and the comments below it."""
    *title, table = text.split("\n", line - 1)
    return " ".join([*title[-MAX_TITLE_ROWS:], *_COMMENT.findall(table)])


def commented_rows(text: str, rows: list[Row]) -> Iterator[Row]:
    """Comments that may be the header, as `numpy.savetxt` writes it."""
    above = text.split("\n", rows[0].line - 1)[:-1]
    for line, content in list(enumerate(above, 1))[-MAX_TITLE_ROWS:]:
        if comment := _COMMENT.match(content):
            for delimiter in _DELIMITERS:
                names = _cells(comment[1][:4000].strip(), delimiter)
                if len(names) == len(rows[0].cells):
                    yield Row(line, names)
