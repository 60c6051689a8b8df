"""Turn the cells of a text table into numbers, and its element labels into an order."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from nfsweep._errors import InputError
from nfsweep._files.tables.columns import UNCLEAR, Column, unit_named
from nfsweep._files.text import UNDECODED

_DIGITS = r"(?:\d++(?:,\d++|\.\d*+)?|\.\d++)(?:e[+-]?\d++)?"
_IMAGINARY = rf"(?:[+-]?{_DIGITS} ?(?:\+ ?-|[+-]) ?(?:{_DIGITS})?|[+-]?{_DIGITS}) ?\*?(?a:[ij])"
_NUMBER = re.compile(
    rf"(?P<complex>{_IMAGINARY}|\({_IMAGINARY}\)|[+-]?(?a:[ij]))"
    rf"|(?P<real>[+-]?{_DIGITS}) *(?P<unit>[a-zµμλ°º{UNDECODED}]{{0,12}})",
    re.IGNORECASE,
)
_AS_PYTHON = str.maketrans(",iI", ".jj", " *")
THOUSANDS = re.compile(r"(?<=\d)[.,' ’](?=\d{3}(?!\d))")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}(?![\deE])[^.,]*")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def parse(name: str, cells: Sequence[str], lines: Sequence[int], unit: str) -> Column:
    """Read real or complex numbers, each with its own unit or else with the column's."""
    if _are_digit_strings(cells, unit):
        raise InputError(
            f"line {lines[0]} of {name}: {cells[0][:40]!r} looks like a digit for each element, and"
            " not like one number; put a comma or a space between the elements"
        )
    values, units = np.empty(len(cells), complex), np.empty(len(cells), object)
    for index, cell in enumerate(cells):
        match = _NUMBER.fullmatch(cell)
        if match is None:
            problem = f"{cell[:40]!r} is not a number" if cell else "a cell is empty or missing"
            raise InputError(
                f"line {lines[index]} of {name}: {problem}; "
                "correct it, or choose the data with `lines`"
                + ("; thousands separators need `decimal`" if THOUSANDS.search(cell) else "")
            )
        own = unit_named(match["unit"]) if match["unit"] else unit
        if own != unit and unit not in ("", UNCLEAR):
            raise InputError(f"line {lines[index]} of {name}: {cell!r} is not in {unit}; fix one")
        units[index] = own
        if match["real"]:
            values[index] = float(match["real"].replace(",", "."))
        else:
            values[index] = complex(cell.translate(_AS_PYTHON).replace("+-", "-"))
    return Column(name, values, units, lines)


def _are_digit_strings(cells: Sequence[str], unit: str) -> bool:
    """Whether they may be rows of few-bit phases with no delimiter, such as 0123 and 0202."""
    if not all(cell.isdecimal() and len(cell) == len(cells[0]) for cell in cells):
        return False
    is_padded = any(cell[0] == "0" for cell in cells) and max(map(max, cells)) < "8"
    return len(cells[0]) >= (16 if unit else 4 if is_padded else 8)


def ungrouped(cells: Sequence[str], lines: Sequence[int], decimal: str) -> list[str]:
    """Remove the thousands separators of numbers whose decimal mark is known."""
    other = "," if decimal == "." else "."
    grouped = re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{other}' ’]\d{{3}})++(?!\d)")
    plain = []
    for line, cell in zip(lines, cells, strict=True):
        if whole := grouped.match(cell):
            cell = THOUSANDS.sub("", whole[0]) + cell[whole.end() :]
        if other in cell:
            raise InputError(f"line {line} has {cell[:40]!r}, which contradicts `decimal`")
        plain.append(cell)
    return plain


def check_decimal_mark(
    cells: Iterable[tuple[int, str]], delimiter: str, cure: str = "set `decimal` to point or comma"
) -> None:
    """Refuse a table in which a point or a comma might separate thousands."""
    first: dict[str, str] = {}
    # Semicolons go with decimal commas, and all other delimiters with points.
    unusual, settled = "." if delimiter == ";" else ",", False
    for line, cell in cells:
        for mark in ".,":
            if mark in cell and mark not in first:
                first[mark] = f"line {line} has {cell[:40]!r}"
        settled = settled or (unusual in cell and not _GROUPED.fullmatch(cell))
    if len(first) == 2:
        raise InputError(f"{first['.']} but {first[',']}; use one decimal mark, or {cure}")
    if unusual in first and not settled:
        raise InputError(
            f"{first[unusual]}, where {unusual!r} may mark decimals or thousands; {cure}"
        )


def element_order(name: str, labels: Sequence[str], lines: Sequence[int]) -> np.ndarray:
    """The rows in the order of their labels' numbers: `Port2:1` comes before `Port10:1`."""
    cure = f"renumber, or keep the rows' order by skipping {name} with - in `columns`"
    try:
        numbers = np.array([[float(label.replace(",", "."))] for label in labels])
    except ValueError:
        found = [re.findall(r"\d{1,15}", label) for label in labels]
        forms = {re.sub(r"\d{1,15}", "0", label.lower()) for label in labels}
        if len(forms) > 1 or not found[0]:
            if (odd := _odd_one(found, forms)) is not None:
                problem = f"{labels[odd][:40]!r} is not numbered like the others"
                raise InputError(
                    f"line {lines[odd]}: {problem}; choose the data with `lines`, {cure}"
                ) from None
            return np.arange(len(labels))
        numbers = np.array(found, float)
    order = np.lexsort(numbers.T[::-1])
    varies = (numbers != numbers[0]).any(axis=0)
    if varies.sum() > 1:  # a grid such as A[2,1] does not say which index runs first
        misplaced, problem = order != np.arange(len(order)), "is out of order"
    else:
        counted = numbers[order, varies.argmax()]
        misplaced = counted != np.arange(len(order)) + (counted[0] != 0)
        problem = "repeats a number or follows a gap"
    if misplaced.any():
        row = order[misplaced.argmax()]
        raise InputError(f"line {lines[row]}: element {labels[row][:40]!r} {problem}; {cure}")
    return order


def _odd_one(numbers: list[list[str]], forms: set[str]) -> int | None:
    """A label with no number, if it leaves the order of the numbered ones in doubt."""
    if all(numbers) or not any(numbers):
        return None
    counted = [list(map(int, digits)) for digits in numbers if digits]
    numbered = [form for form in forms if "0" in form]
    if numbered == ["0"] or (len(numbered) == 1 and counted != sorted(counted)):
        return numbers.index([])
    return None
