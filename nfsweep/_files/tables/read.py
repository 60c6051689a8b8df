"""Read weights, codebooks and element positions from users' files."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from nfsweep._arrays.geometry import MAX_ELEMENTS
from nfsweep._checks import choice, count
from nfsweep._errors import InputError
from nfsweep._files.tables.binary import load_variables
from nfsweep._files.tables.codebook import codewords, matrix_parts, table_parts
from nfsweep._files.tables.columns import AXES, MAX_BYTES, PARTS, Column, unit_named
from nfsweep._files.tables.layout import Names, TableFormat, decimal_in, lines_in, names_in
from nfsweep._files.tables.named import matrix_columns, table_columns
from nfsweep._files.tables.table import Table, find_table
from nfsweep._files.tables.units import METRES, scaled, weights_of
from nfsweep._files.tables.variables import choose
from nfsweep._files.text import about, as_number


def read_weights(
    path: str | os.PathLike[str],
    *,
    variable: str | None = None,
    columns: Names = None,
    rows: Names = None,
    lines: str | None = None,
    decimal: str | None = None,
    magnitude_unit: str | None = None,
    phase_unit: str | None = None,
) -> np.ndarray:
    """Read complex weights from a file.

    A file that can be read in two ways raises `InputError`, which names the option that settles it.

    Parameters
    ----------
    path : path
        A text table, or a .npy, .npz or .mat file.
    variable : str, optional
        Which variables of a NumPy or MATLAB file to read, as in "w_opt" or "re,im".
    columns : str or list of str, optional
        The name of every column, as in "- magnitude phase_deg". "-" skips a column.
    rows : str or list of str, optional
        The same for a matrix that has a column for each element.
    lines : str, optional
        Which lines of a text hold the data, counted from 1, as in "2-65".
    decimal : {"point", "comma"}, optional
        The decimal mark.
    magnitude_unit : str, optional
        The unit if the file states none, such as "linear", "dB" or "W".
    phase_unit : {"deg", "rad"}, optional
        The unit if the file states none.

    Returns
    -------
    ndarray, shape (N,)
        The weights. They are not conjugated and not normalised.

    Examples
    --------
    >>> np.savetxt("w.txt", [[0, 0], [-20, 90]])
    >>> nf.read_weights("w.txt", columns="mag_dB phase_deg").round(3)
    array([1.+0.j , 0.+0.1j])
    """
    with about(Path(path), MAX_BYTES):
        names = names_in("columns", columns, PARTS), names_in("rows", rows, PARTS)
        layout = TableFormat(variable, *names, lines_in(lines), decimal_in(decimal))
        return weights_of(_columns(Path(path), layout, PARTS), magnitude_unit, phase_unit)


def read_positions(
    path: str | os.PathLike[str],
    *,
    wavelength: float | None = None,
    variable: str | None = None,
    columns: Names = None,
    rows: Names = None,
    lines: str | None = None,
    decimal: str | None = None,
    unit: str | None = None,
) -> np.ndarray:
    """Read the positions of elements from a file.

    Parameters
    ----------
    path : path
        A text table, or a .npy, .npz or .mat file.
    wavelength : float, optional
        In metres. Only a file in wavelengths needs it.
    variable, rows, lines, decimal : optional
        As in `read_weights`.
    columns : str or list of str, optional
        The name of every column, as in "x y z - -". An axis that is absent is zero.
    unit : str, optional
        The unit if the file states none, such as "mm" or "wavelengths". The default is metres.

    Returns
    -------
    ndarray, shape (N, 3)
        x, y and z in metres, for `custom`.

    Examples
    --------
    >>> np.savetxt("layout.txt", [-5, 5], header="y [mm]")
    >>> nf.read_positions("layout.txt")[:, 1]
    array([-0.005,  0.005])
    """
    with about(Path(path), MAX_BYTES):
        names = names_in("columns", columns, AXES), names_in("rows", rows, AXES)
        layout = TableFormat(variable, *names, lines_in(lines), decimal_in(decimal))
        axes = _columns(Path(path), layout, AXES)
        stated = {unit_named(str(unit or ""))}.union(*(c.units for c in axes.values())) - {""}
        length = np.nan if wavelength is None else as_number("wavelength", wavelength)
        if "wavelengths" in stated and not 0 < length < np.inf:
            raise InputError("is in wavelengths; give a positive `wavelength`, in metres")
        scales = METRES | {"wavelengths": length}
        positions = np.zeros((len(next(iter(axes.values())).values), 3))
        for axis, column in axes.items():
            positions[:, AXES.index(axis)] = scaled(column, scales, "unit", unit if stated else "m")
        return positions


def read_codebook(
    path: str | os.PathLike[str],
    *,
    elements: int | str | None = None,
    variable: str | None = None,
    columns: Names = None,
    rows: str | None = None,
    lines: str | None = None,
    decimal: str | None = None,
    magnitude_unit: str | None = None,
    phase_unit: str | None = None,
) -> np.ndarray:
    """Read several codewords from a file.

    Parameters
    ----------
    path : path
        A text table, or a .npy, .npz or .mat file.
    elements : int, optional
        The number N of elements. It tells which way round a matrix lies.
    variable, lines, decimal, magnitude_unit, phase_unit : optional
        As in `read_weights`.
    columns : str or list of str, optional
        Names that repeat along a row, as in "phase_deg" or "- real imag".
    rows : {"codewords", "elements"}, optional
        What the rows of a square matrix are.

    Returns
    -------
    ndarray, shape (K, N)
        A row for each codeword, in the order of the file.

    Examples
    --------
    >>> np.savetxt("phases.txt", [[0, 0, 0, 0], [0, 90, 180, 270]])
    >>> nf.read_codebook("phases.txt", elements=4, columns="phase_deg").shape
    (2, 4)
    """
    with about(Path(path), MAX_BYTES):
        N = None
        if elements is not None:
            N = count("`elements`", as_number("elements", elements), 1, MAX_ELEMENTS)
        given = "" if rows is None else choice("`rows`", rows, ("codewords", "elements"))
        names = names_in("columns", columns, PARTS)
        layout = TableFormat(variable, names, (), lines_in(lines), decimal_in(decimal))
        found, stated = _load(Path(path), layout, PARTS, ndim=2), ""
        if isinstance(found, Table):
            parts, stated = table_parts(found)
        else:
            parts = matrix_parts(found, names) if isinstance(found, Column) else found
        if given and stated not in ("", given):
            raise InputError(f"its labels say that rows are {stated}; leave out `rows`")
        _check_finite(parts.values())
        shape = next(iter(parts.values())).as_matrix().values.shape
        flat = {role: part.flat() for role, part in parts.items()}
        weights = weights_of(flat, magnitude_unit, phase_unit).reshape(shape)
        return codewords(weights, N, given or stated)


def _load(
    path: Path, layout: TableFormat, wanted: Sequence[str], ndim: int = 1
) -> Table | Column | dict[str, Column]:
    data = path.read_bytes()
    variables = load_variables(data, path.suffix)
    if variables is not None:
        return choose(variables, layout, wanted, ndim)
    if layout.variable is not None:
        raise InputError("is a text table, which has no variables; leave out `variable`")
    return find_table(data, layout)


def _columns(path: Path, layout: TableFormat, wanted: Sequence[str]) -> dict[str, Column]:
    loaded = _load(path, layout, wanted)
    found = table_columns(loaded, wanted) if isinstance(loaded, Table) else loaded
    columns = matrix_columns(found, layout, wanted) if isinstance(found, Column) else found
    _check_finite(columns.values())
    return columns


def _check_finite(columns: Iterable[Column]) -> None:
    for column in columns:
        if max(column.values.shape) > MAX_ELEMENTS:
            raise InputError(f"{column.name} is past the limit of {MAX_ELEMENTS:,} elements")
        column.require(np.isfinite(column.values), "is not a finite number")
