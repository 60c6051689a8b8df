"""Give each column its role: by the header, by the options or by the shape of a matrix."""

import re
from collections.abc import Sequence

import numpy as np

from nfsweep._errors import InputError
from nfsweep._files.tables.columns import AXES, Column, heading, is_unit, roles_of
from nfsweep._files.tables.layout import SKIP, TableFormat, columns_example
from nfsweep._files.tables.table import Table

_FREQUENCY = re.compile(r"(?i)f(?:req|requency)?(?:$|[\W_])")


def table_columns(table: Table, wanted: Sequence[str]) -> Column | dict[str, Column]:
    """The columns of the `wanted` roles in element order or, with no names, one matrix."""
    names = table.layout.columns or table.header
    roles = roles_of(names, wanted)
    if table.layout.rows or not roles:
        return _unnamed(table, wanted)
    if not table.layout.columns:
        _check_header(table, roles, wanted)
    elif not len(table.rows[0].cells) <= len(names) <= max(table.width, len(table.header)):
        problem = f"has {table.width} columns but `columns` has {len(names)} names"
        raise InputError(f"{problem}; {table.cure(wanted)}")
    columns = table.numbers(names, list(roles.values()))
    if wanted != AXES:
        _check_one_beam(table, names)
    order = table.order(names)
    return {role: column.take(order) for role, column in zip(roles, columns, strict=True)}


def _unnamed(table: Table, wanted: Sequence[str]) -> Column:
    # Complex numbers explain themselves, whatever their column is called.
    is_complex = wanted != AXES and table.rows[-1].cells[-1].rstrip(")")[-1:] in tuple("ijIJ")
    if table.header and not (is_complex or table.layout.rows):
        shown = ", ".join(table.header[:8])[:80]
        raise InputError(f"the header {shown!r} is not understood; {table.cure(wanted)}")
    numeric = [table.holds_numbers(at) for at in range(min(len(table.rows[0].cells), 100))]
    if not any(numeric):
        row = table.rows[0]
        raise InputError(f"holds no numbers: line {row.line} starts with {row.cells[0][:40]!r}")
    if not all(numeric):
        problem = f"has no header, and column {numeric.index(False) + 1} is text"
        raise InputError(f"{problem}; {table.cure(wanted)}")
    return table.matrix()


def _check_header(table: Table, roles: dict[str, int], wanted: Sequence[str]) -> None:
    """Refuse names that are half understood, and numbers that may belong to the result."""
    is_complete = len(roles) >= (3 if wanted == AXES else 2)
    for index, name in enumerate(table.header):
        role, unit = heading(name)
        if index in roles.values() and unit.isalnum() and not is_unit(unit):
            problem = f"has an unknown unit or remark, {unit!r}"
        elif is_complete or role or (index == 0 and not name):  # pandas numbers its rows so
            continue
        elif table.holds_numbers(index):
            problem = "is not understood"
        else:
            continue
        raise InputError(f"column {index + 1}, {name!r}, {problem}; {table.cure(wanted)}")


def _check_one_beam(table: Table, names: Sequence[str]) -> None:
    for at, name in enumerate(names):
        if heading(name).role == "codeword" or _FREQUENCY.match(name):
            count = len({row.cell(at) for row in table.rows})
            if 1 < count < len(table.rows):
                raise InputError(
                    f"holds weights for {count} values of {name!r}; choose one with `lines`, "
                    "or read the file as a codebook"
                )


def matrix_columns(matrix: Column, layout: TableFormat, wanted: Sequence[str]) -> dict[str, Column]:
    """Name the columns or the rows of a matrix, as the options or else its shape say."""
    if layout.columns or layout.rows:
        return _by_options(matrix, layout, wanted)
    return _axes(matrix) if wanted == AXES else {"weight": _vector(matrix, wanted)}


def _by_options(matrix: Column, layout: TableFormat, wanted: Sequence[str]) -> dict[str, Column]:
    names, option = (layout.columns, "columns") if layout.columns else (layout.rows, "rows")
    turned = matrix.as_matrix() if layout.columns else matrix.as_matrix().transposed()
    if matrix.values.ndim == 1 and turned.values.shape[1] != len(names):
        turned = turned.transposed()
    if turned.values.shape[1:] != (len(names),):
        raise InputError(
            f"{matrix.size}, but `{option}` has {len(names)} names; name each with `columns` "
            f"or `rows`, and write {SKIP} for one to skip"
        )
    order = np.arange(len(turned.values))
    for at, name in enumerate(names):
        if heading(name).role == "element":
            order = np.argsort(turned.values[:, at].real, kind="stable")
            if (np.diff(turned.values[order, at]) != 1).any():
                raise InputError(
                    f"the elements' numbers repeat or have a gap; skip them with {SKIP}"
                )
    return {
        role: turned.column(at).in_unit(heading(names[at]).unit).take(order)
        for role, at in roles_of(names, wanted).items()
    }


def _cure(values: np.ndarray, wanted: Sequence[str]) -> str:
    usable = [not (at == 0 and _counts(values[:, 0])) for at in range(min(values.shape[1], 100))]
    return f"name the columns: set `columns`, such as {columns_example(usable, wanted, [])}"


def _counts(values: np.ndarray) -> bool:
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _vector(matrix: Column, wanted: Sequence[str]) -> Column:
    if np.squeeze(matrix.values).ndim <= 1:
        return matrix.flat()
    cure = "read it as a codebook"
    if matrix.values.ndim == 2 and not matrix.values.imag.any():
        cure = f'{_cure(matrix.values, wanted)} or "magnitude phase_deg"; or set `rows` likewise'
    elif matrix.values.ndim == 2:
        cure += ', or pick one column with `columns`, such as "- weight -", or one row with `rows`'
    commas = "; if commas mark decimals, set `decimal` to comma" if matrix.lines else ""
    raise InputError(f"{matrix.size}, not one row or column of weights; {cure}{commas}")


def _axes(matrix: Column) -> dict[str, Column]:
    points = matrix.as_matrix().transposed() if matrix.values.ndim == 1 else matrix
    values = points.values
    if values.ndim != 2:
        raise InputError(f"{matrix.size}, not N × 3 or 3 × N; save it in one of those shapes")
    if 3 not in values.shape:
        cure = _cure(matrix.as_matrix().values, AXES)
        raise InputError(f"{matrix.size}, not N × 3 or 3 × N; {cure}, or the rows with `rows`")
    if len(values) == 3 and (values.shape[1] <= 3 or _has_extra_column(points)):
        raise InputError(
            f"{matrix.size}, so rows or columns may be elements; {_cure(values, AXES)}, "
            'or set `rows` to "x y z"'
        )
    if values.shape[1] != 3:
        points = points.transposed()
    elif points.lines and _counts(values[:, 0]):
        raise InputError(
            'the first column may be x or the element\'s number; set `columns` to "x y z", '
            'or to such as "element y z"'
        )
    return {axis: points.column(at) for at, axis in enumerate(AXES)}


def _has_extra_column(points: Column) -> bool:
    """Whether three short rows hold a count or a constant, as three elements with a remark do."""
    columns = points.values.T
    is_constant = (columns == columns[:, :1]).all(axis=1) & (columns[:, 0] != 0)
    return bool(points.lines) and len(columns) <= 6 and (_counts(columns[0]) or is_constant[-1])
