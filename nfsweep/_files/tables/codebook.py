"""Find the codewords of a codebook: a matrix either way round, or a row for each weight."""

import re
from collections.abc import Sequence

import numpy as np

from nfsweep._errors import InputError
from nfsweep._files.tables import cells
from nfsweep._files.tables.columns import LABELS, PARTS, Column, heading, roles_of
from nfsweep._files.tables.layout import SKIP
from nfsweep._files.tables.table import Table

Parts = dict[str, Column]
_NUMBERING = re.compile(r"(?i)beam|codeword|\bcw|\d+")
_CURE = 'set `columns` to what repeats along a row: "weight", "phase_deg", "real imag", "- weight"'


def table_parts(table: Table) -> tuple[Parts, str]:
    """A matrix for each part of the weights, and what its rows are if the table says so."""
    names = _repeated(table.layout.columns, table.width) or _header_names(table)
    roles = [heading(name).role for name in names]
    groups = _groups(roles)
    used = [at for group in groups.values() for at in group]
    columns = dict(zip(used, table.numbers(names, used), strict=True))
    if "codeword" in roles and len(used) == len(groups):
        order = _long_order(table, names, roles)
        return {role: columns[at].take(order) for role, (at,) in groups.items()}, "codewords"
    order = table.order(names)
    parts = {
        role: Column.beside("the table", [columns[at].take(order) for at in group])
        for role, group in groups.items()
    }
    if not table.layout.columns and parts.keys() == {"weight"}:
        _check_unnamed(parts["weight"].values, is_checked=bool(table.layout.lines))
    return parts, "elements" if "element" in roles else "codewords" if "codeword" in roles else ""


def matrix_parts(matrix: Column, names: Sequence[str]) -> Parts:
    matrix = matrix.as_matrix()
    if matrix.values.ndim > 2:
        raise InputError(f"{matrix.size}; save a matrix with a row or a column for each codeword")
    names = _repeated(names or ["weight"], matrix.values.shape[1])
    roles = [heading(name).role for name in names]
    if set(roles) & set(LABELS):
        raise InputError(f"is not text, so its labels are not read; skip them with {SKIP}")
    return {
        role: Column.beside(
            matrix.name, [matrix.column(at).in_unit(heading(names[at]).unit) for at in group]
        )
        for role, group in _groups(roles).items()
    }


def _repeated(names: Sequence[str], width: int) -> list[str]:
    """Repeat all but the leading labels until every column has a name."""
    if not names:
        return []
    start = next(at for at, name in enumerate(names) if heading(name).role in PARTS)
    times, rest = divmod(width - start, len(names) - start)
    if rest or times < 1:
        raise InputError(f"has {width} columns, which the {len(names)} of `columns` do not fill")
    return [*names[:start], *list(names[start:]) * times]


def _header_names(table: Table) -> list[str]:
    """The header without its numbering. Any other column of numbers holds weights."""
    header = table.header if len(table.header) >= table.width else [""] * table.width
    names, last = [], dict[str, list[int]]()
    for at, name in enumerate(header):
        bare, numbers = _NUMBERING.sub(" ", name).strip(" _"), re.findall(r"\d{1,9}", name)
        is_text = heading(bare).role not in PARTS and not table.holds_numbers(at)
        if heading(name).role in LABELS and not numbers:
            names.append(name)
        elif is_text or (at == 0 and not name and any(header)):  # pandas numbers its rows so
            names.append(SKIP)
        else:
            names.append(bare if heading(bare).role in PARTS else "weight")
            role, place = heading(names[-1]).role, list(map(int, numbers))
            if place < last.get(role, []) and place:
                raise InputError(f"the column {name!r} is out of order; sort them, or {_CURE}")
            last[role] = place
    return names


def _groups(roles: Sequence[str]) -> dict[str, list[int]]:
    groups = {part: [at for at, role in enumerate(roles) if role == part] for part in PARTS}
    groups = {part: group for part, group in groups.items() if group}
    if len({len(group) for group in groups.values()}) != 1:
        counts = ", ".join(f"{len(group)} of {part}" for part, group in groups.items())
        raise InputError(f"its columns do not pair up ({counts or 'none has numbers'}); {_CURE}")
    return groups


def _long_order(table: Table, names: Sequence[str], roles: Sequence[str]) -> np.ndarray:
    """The row of each weight, (K, N). Codewords keep the order in which they first appear."""
    labels = roles_of(names, LABELS)
    members: dict[str, list[int]] = {}
    for index, row in enumerate(table.rows):
        members.setdefault(row.cell(labels["codeword"]), []).append(index)
    first, *others = members
    for label in others:
        if len(members[label]) != len(members[first]):
            raise InputError(
                f"codeword {label[:40]!r} has {len(members[label])} rows but {first[:40]!r} has "
                f"{len(members[first])}; complete it, or choose the data with `lines`"
            )
    order = np.array(list(members.values()))
    if "element" in roles:
        for indices in order:
            rows, at = [table.rows[index] for index in indices], labels["element"]
            found, lines = [row.cell(at) for row in rows], [row.line for row in rows]
            indices[:] = indices[cells.element_order(repr(names[at]), found, lines)]
    return order


def _check_unnamed(values: np.ndarray, *, is_checked: bool) -> None:
    """Refuse numbers that may be phases, pairs of parts, or labels along an edge."""
    if not values.imag.any():
        if min(values.shape) > 1 and np.ptp(np.abs(values)):
            raise InputError(f"holds real numbers, which may be phases or pairs of parts; {_CURE}")
        return
    if _is_scale(values[:, 0]):
        raise InputError('the first column may be labels; set `columns` to "- weight" or "weight"')
    if _is_scale(values[0]) and not is_checked:
        raise InputError("the first row may be labels; choose the data with `lines`")


def _is_scale(edge: np.ndarray) -> bool:
    return len(edge) > 1 and not edge.imag.any() and bool((np.diff(edge.real) > 0).all())


def codewords(weights: np.ndarray, elements: int | None, rows: str) -> np.ndarray:
    """Turn a matrix so that each row is a codeword."""
    size = f"is {len(weights)} × {weights.shape[1]}"
    if not rows:
        if elements is None:
            raise InputError(f"{size}; set `elements`, or `rows` to codewords or elements")
        if weights.shape == (elements, elements) and not _is_symmetric(weights):
            raise InputError(f"{size}, so either way fits; set `rows` to codewords or elements")
        rows = "codewords" if weights.shape[1] == elements else "elements"
    turned = weights if rows == "codewords" else weights.T
    if elements not in (None, turned.shape[1]):
        if elements in weights.shape:
            raise InputError(f"{size} and its rows are {rows}, but `elements` is {elements}")
        cure = f"; if it holds pairs or labels, {_CURE}" if max(weights.shape) > elements else ""
        raise InputError(f"{size}, but `elements` is {elements}{cure}")
    return np.ascontiguousarray(turned)


def _is_symmetric(weights: np.ndarray) -> bool:
    return bool(np.abs(weights - weights.T).max() <= 1e-9 * np.abs(weights).max())
