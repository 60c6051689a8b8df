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
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}(?![\deE])[^.,]*")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def parse(name: str, cells: Sequence[str], lines: Sequence[int], unit: str) -> Column:
    """Read real or complex numbers, each with its own unit or else with the column's."""
    values, units = np.empty(len(cells), complex), np.empty(len(cells), object)
    for index, cell in enumerate(cells):
        match = _NUMBER.fullmatch(cell)
        if match is None:
            problem = f"{cell[:40]!r} is not a number" if cell else "a cell is empty or missing"
            raise InputError(
                f"line {lines[index]} of {name}: {problem}; "
                "write a plain number, with no thousands separator, or delete the row"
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


def check_decimal_mark(cells: Iterable[tuple[int, str]], delimiter: str) -> None:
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
        raise InputError(
            f"{first['.']} but {first[',']}; use one decimal mark and no thousands separator"
        )
    if unusual in first and not settled:
        raise InputError(
            f"{first[unusual]}, where {unusual!r} may mark decimals or thousands; "
            "add a fourth decimal, or remove the thousands separators"
        )


def element_order(name: str, labels: Sequence[str], lines: Sequence[int]) -> np.ndarray:
    """The rows in the order of their labels' numbers: `Port2:1` comes before `Port10:1`."""
    cure = f"renumber, or put the rows in element order and delete the column {name}"
    try:
        numbers = np.array([[float(label.replace(",", "."))] for label in labels])
    except ValueError:
        found = [re.findall(r"\d{1,15}", label) for label in labels]
        for line, label, digits in zip(lines, labels, found, strict=True):
            if bool(digits) != bool(found[0]):
                problem = f"{label[:40]!r} is not numbered like {labels[0][:40]!r}"
                raise InputError(f"line {line}: {problem}; {cure}") from None
        if len({re.sub(r"\d{1,15}", "0", label.lower()) for label in labels}) > 1 or not found[0]:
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
