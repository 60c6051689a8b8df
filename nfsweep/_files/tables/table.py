"""Find the header and the columns of a text table."""

import re
from collections.abc import Iterable, Sequence
from itertools import dropwhile, zip_longest

from nfsweep._errors import InputError
from nfsweep._files.tables import cells
from nfsweep._files.tables.columns import (
    UNCLEAR,
    Column,
    heading,
    is_unit,
    roles_of,
    unit_named,
    words_of,
)
from nfsweep._files.tables.rows import (
    MAX_TITLE_ROWS,
    Row,
    commented_rows,
    plain_text,
    remarks,
    split_rows,
)

_UNIT_IN_TITLE = re.compile(r"(?i)(?:\bin |\bunits?\W+|[(\[_]|\b(?=[mc]m\b(?!.wave)))([^\W\d_]+)")
_WORD = re.compile(r"(?i)(?!nan\b|inf(?:inity)?\b|n/?a\b|null|none|[ij]$)[^\W\d]")


def read_table(data: bytes, wanted: Sequence[str]) -> Column | dict[str, Column]:
    """The columns of the `wanted` roles in element order or, with no header, one matrix."""
    text = plain_text(data)
    delimiter, rows = split_rows(text)
    header = _header([*commented_rows(text, rows), *rows[:MAX_TITLE_ROWS]])
    if header is None:
        return _matrix(rows, text, delimiter, wanted)
    roles = roles_of(header.cells, wanted)
    if not roles:
        raise _unknown_header(header, wanted)
    names, rows = _under(header, rows, roles.values())
    lines = [row.line for row in rows]
    _check_other_columns(names, rows, roles)
    order = list(range(len(rows)))
    if labels := [index for index, name in enumerate(names) if heading(name).role == "element"]:
        found = [row.cell(labels[0]) for row in rows]
        order = cells.element_order(repr(names[labels[0]]), found, lines).tolist()
    rows, lines = [rows[at] for at in order], [lines[at] for at in order]
    has_unit_column = any(map(_names_a_unit, names))
    hint = UNCLEAR if has_unit_column else _unit_hint(text, header.line)
    columns = {
        role: cells.parse(
            repr(names[index]),
            [row.cell(index) for row in rows],
            lines,
            heading(names[index]).unit or ("" if role in ("real", "imag", "weight") else hint),
        )
        for role, index in roles.items()
    }
    used = ((row.line, row.cell(index)) for row in rows for index in roles.values())
    cells.check_decimal_mark(used, delimiter)
    return columns


def _header(rows: list[Row]) -> Row | None:
    """The last of the rows that name the most columns."""

    def score(row: Row) -> int:
        names = row.cells[:100]
        if any(map(cells.is_number, names)):
            return 0
        return len({heading(name).role for name in names} - {"", "element"})

    best = max(reversed(rows), key=score)
    return best if score(best) else None


def _under(header: Row, rows: list[Row], used: Iterable[int]) -> tuple[list[str], list[Row]]:
    """The names, with any row of units joined to them, and the rows of data."""
    for row in rows[:MAX_TITLE_ROWS]:
        if row.line < header.line and all(cells.is_number(row.cell(index)) for index in used):
            raise InputError(f"line {row.line} has numbers above the header; keep one table a file")
    names, rows = header.cells, [row for row in rows if row.line > header.line]
    units = [cell.strip("()[]") for cell in rows[0].cells] if rows else []
    is_blank = len(units) > 1 and set(units) == {"-"}
    if is_blank or (any(map(is_unit, units)) and all(is_unit(u) or u in ("", "-") for u in units)):
        names = [_with_unit(*pair) for pair in zip_longest(names, units, fillvalue="")]
        rows = rows[1:]
    if not rows:
        raise InputError(f"holds no numbers under the header in line {header.line}")
    return names, rows


def _with_unit(name: str, unit: str) -> str:
    stated = heading(name).unit
    if not is_unit(unit) or stated == unit_named(unit):
        return name
    if stated:
        raise InputError(f"the column {name!r} has the unit {unit!r} under it; keep one")
    return f"{name} [{unit}]"


def _check_other_columns(names: list[str], rows: list[Row], roles: dict[str, int]) -> None:
    """Refuse numbers that would be dropped although they may belong to the result."""
    for row in rows:
        if len(row.cells) > len(names):
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells under {len(names)} names; name "
                "every column, and with decimal commas use semicolons or quotes"
            )
    if len(roles) >= (3 if roles.keys() & {"x", "y", "z"} else 2):
        return
    for index, name in enumerate(names):
        row_numbers = index == 0 and not name  # as pandas writes them
        unknown = not heading(name).role and not row_numbers
        if unknown and any(cells.is_number(row.cell(index)) for row in rows):
            raise InputError(
                f"column {index + 1}, {name!r}, is not understood; rename or delete it"
            )


def _matrix(rows: list[Row], text: str, delimiter: str, wanted: Sequence[str]) -> Column:
    if len(rows[-1].cells) > 1:  # then a word that stands alone above is a title
        rows = list(dropwhile(lambda row: len(row.cells) == 1 and _WORD.match(row.cells[0]), rows))
    first = rows[0]
    if not any(cells.is_number(cell) and cell != "I" for cell in first.cells):
        # Complex numbers explain themselves, whatever their column is called.
        last = rows[-1].cells[-1]
        is_name = _WORD.match(first.cells[0])
        if not (is_name and cells.is_number(last) and last.rstrip(")")[-1] in "ijIJ"):
            raise _unknown_header(first, wanted)
        rows = rows[1:]
    width = len(rows[0].cells)
    for row in rows:
        if len(row.cells) != width:
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells but line {rows[0].line} has {width}; "
                "complete it, and with decimal commas use semicolons or quotes"
            )
    flat = [cell for row in rows for cell in row.cells]
    lines = [row.line for row in rows for _ in row.cells]
    parsed = cells.parse("the table", flat, lines, _unit_hint(text, rows[0].line))
    cells.check_decimal_mark(zip(lines, flat, strict=True), delimiter)
    values, units = parsed.values.reshape(-1, width), parsed.units.reshape(-1, width)
    return Column(parsed.name, values, units, lines[::width])


def _names_a_unit(name: str) -> bool:
    words = words_of(name)
    is_alone = len(words) == 1 and not heading(name).role
    return "unit" in words or "units" in words or (is_alone and is_unit(words[0]))


def _unit_hint(text: str, line: int) -> str:
    """`UNCLEAR` if a title or a comment speaks of a unit that a bare number would not have."""
    title = remarks(text, line)[:4000]
    words = _UNIT_IN_TITLE.findall(title)
    units = {unit_named(word) for word in words if is_unit(word)}
    return (
        UNCLEAR if units - {"m", "linear", "deg", "rad"} or re.search(r"(?i)\bdb\b", title) else ""
    )


def _unknown_header(row: Row, wanted: Sequence[str]) -> InputError:
    shown = ", ".join(row.cells[:6])[:80]
    return InputError(
        f"line {row.line}, {shown!r}, is neither numbers nor a header that is understood; "
        f"name the columns from: {', '.join(wanted)}"
    )
