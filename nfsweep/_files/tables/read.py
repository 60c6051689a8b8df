"""Read weights and element positions from users' files."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from nfsweep._errors import InputError
from nfsweep._files.tables.binary import Variables, load_variables
from nfsweep._files.tables.columns import (
    MAX_BYTES,
    UNCLEAR,
    Column,
    bare_column,
    heading,
    is_unit,
    roles_of,
    unit_named,
    words_of,
)
from nfsweep._files.tables.table import read_table
from nfsweep._files.tables.units import METRES, RADIANS, amplitudes, real, scaled, volts
from nfsweep._files.text import check_file
from nfsweep._physics.arrays import MAX_ELEMENTS


def read_weights(
    path: str | os.PathLike[str],
    *,
    variable: str | None = None,
    magnitude_unit: str | None = None,
    phase_unit: str | None = None,
) -> np.ndarray:
    """Read N complex weights from a text table or a .npy, .npz or .mat file.

    `variable` picks one variable of several, or a few such as "re,im". `magnitude_unit`
    ("linear", "dB", "W", …) and `phase_unit` ("deg", "rad") give units that the file leaves out.
    An ambiguous file raises `InputError`. The weights are neither conjugated nor normalised.
    """
    with _about(Path(path)):
        found = _load(Path(path), variable, ["real", "imag", "magnitude", "phase", "weight"])
        columns = {"weight": _vector(found)} if isinstance(found, Column) else found
        if columns.keys() == {"weight", "phase"}:
            columns["magnitude"] = columns.pop("weight")
        for role, unit in {"magnitude": magnitude_unit, "phase": phase_unit}.items():
            if unit is not None and role not in columns:
                raise InputError(f"`{role}_unit` is given, but no column is named {role}")
        if columns.keys() <= {"magnitude", "phase"}:
            weights = np.ones(1, complex)
            if "magnitude" in columns:
                weights = weights * amplitudes(columns["magnitude"], magnitude_unit)
            if "phase" in columns:
                phase = scaled(columns["phase"], RADIANS, "phase_unit", phase_unit)
                weights = weights * np.exp(1j * phase)
            return weights
        if columns.keys() == {"real", "imag"}:
            return volts(real(columns["real"])) + 1j * volts(real(columns["imag"]))
        if columns.keys() in ({"weight"}, {"real"}):
            return volts(*columns.values()).astype(complex)
        raise InputError(
            f"has {', '.join(column.name for column in columns.values())}; keep real and imag, "
            "or magnitude and phase, or one complex column"
        )


def read_positions(
    path: str | os.PathLike[str],
    *,
    wavelength: float | None = None,
    variable: str | None = None,
    unit: str | None = None,
) -> np.ndarray:
    """Read (N, 3) element positions in metres from a text table or a .npy, .npz or .mat file.

    `variable` picks one variable of several, or a few such as "x,y,z". `unit` ("mm",
    "wavelengths", …) gives the unit of a file that states none, which is otherwise metres.
    Only a file in wavelengths needs `wavelength` (metres). An ambiguous file raises `InputError`.
    """
    with _about(Path(path)):
        found = _load(Path(path), variable, ["x", "y", "z"])
        columns = _axes(found) if isinstance(found, Column) else found
        stated = {unit_named(str(unit or ""))}.union(*(c.units for c in columns.values())) - {""}
        if "wavelengths" in stated and not (wavelength and 0 < wavelength < np.inf):
            raise InputError("is in wavelengths; give a positive `wavelength`, in metres")
        scales = METRES | {"wavelengths": wavelength or np.nan}
        positions = np.zeros((len(next(iter(columns.values())).values), 3))
        for axis, column in columns.items():
            positions[:, "xyz".index(axis)] = scaled(
                column, scales, "unit", unit if stated else "m"
            )
        return positions


@contextmanager
def _about(path: Path) -> Iterator[None]:
    """Name the file in every refusal."""
    try:
        check_file(path, MAX_BYTES)
        try:
            with np.errstate(all="ignore"):  # what is not finite is refused by its line
                yield
        except InputError as error:
            raise InputError(f"{path}: {error}") from error.__cause__
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def _load(path: Path, variable: str | None, roles: Sequence[str]) -> Column | dict[str, Column]:
    data = path.read_bytes()
    variables = load_variables(data, path.suffix)
    if variables is None and variable is not None:
        raise InputError("is a text table, which has no variables; leave out `variable`")
    found = read_table(data, roles) if variables is None else _choose(variables, variable, roles)
    for column in [found] if isinstance(found, Column) else found.values():
        shape = column.values.shape
        if max(shape) > MAX_ELEMENTS:
            raise InputError(f"{column.name} is past the limit of {MAX_ELEMENTS:,} elements")
        column.require(np.isfinite(column.values), "is not a finite number")
    return found


def _choose(
    variables: Variables, variable: str | None, roles: Sequence[str]
) -> Column | dict[str, Column]:
    """The variable that is asked for or stands alone, or vectors that are named like columns."""
    held = ", ".join(map(repr, list(variables)[:20])) or "no variables"
    if variable is None:
        names = _candidates(variables, positions="x" in roles)
    else:
        names = [name.strip() for name in str(variable).split(",")]
    if not names or not variables.keys() >= set(names):
        raise InputError(f"has no {variable or 'numbers'}; it holds {held}")
    arrays = [variables[name] for name in names]
    vectors = [a.ravel() for a in arrays if a is not None and a.size and np.squeeze(a).ndim <= 1]
    as_columns = len(vectors) == len(names) and len({len(vector) for vector in vectors}) == 1
    if as_columns and all(heading(name).role in roles for name in names):
        return {
            role: bare_column(repr(names[at]), vectors[at], heading(names[at]).unit)
            for role, at in roles_of(names, roles).items()
        }
    if len(names) > 1:
        raise InputError(
            f"holds {held}; set `variable` to one of them, or to vectors of one length "
            f"that are named from: {', '.join(roles)}"
        )
    if arrays[0] is None or not arrays[0].size:
        raise InputError(
            f"{names[0]!r} is empty or not a plain numeric array (objects, structs, cells and "
            "links are not read); save the numbers as a variable of their own"
        )
    suffix = "".join(words_of(names[0])[1:][-1:])  # of pos_mm
    unit = unit_named(suffix) if is_unit(suffix) and suffix not in ("w", "in") else ""
    if not unit and any(name.lower() in ("unit", "units") for name in variables):
        unit = UNCLEAR if "x" in roles else ""
    return bare_column(repr(names[0]), np.atleast_1d(np.squeeze(arrays[0])), unit)


def _candidates(variables: Variables, *, positions: bool) -> list[str]:
    """All but text and scalars, and but the other half of a file of weights and positions."""
    arrays = {name: a for name, a in variables.items() if a is not None and a.size}
    names = [name for name, a in variables.items() if a is None or a.size > 1] or list(arrays)
    if len(names) == 2 and arrays.keys() >= set(names):
        w, xyz = sorted(names, key=lambda name: arrays[name].size)
        N, is_weights = arrays[w].size, np.iscomplexobj(arrays[w]) or heading(w).role == "weight"
        if is_weights and np.isrealobj(arrays[xyz]) and arrays[xyz].shape in ((N, 3), (3, N)):
            return [xyz if positions else w]
    return names


def _vector(matrix: Column) -> Column:
    if np.squeeze(matrix.values).ndim > 1:
        raise InputError(
            f"{matrix.name} is {' × '.join(map(str, matrix.values.shape))}, not one row or column "
            "of weights; save one complex vector, or name the columns (real,imag or "
            "magnitude,phase_deg), with semicolons or quotes if there are decimal commas"
        )
    lines = list(matrix.lines) * (matrix.values.size // max(len(matrix.lines), 1))
    return Column(matrix.name, matrix.values.ravel(), matrix.units.ravel(), lines)


def _axes(matrix: Column) -> dict[str, Column]:
    values, units = np.atleast_2d(matrix.values, matrix.units)
    cure = "name x, y and z: in the header of a CSV file, or as three variables"
    if values.shape == (3, 3):
        raise InputError(f"{matrix.name} is 3 × 3, so rows or columns may be elements; {cure}")
    if values.ndim != 2 or 3 not in values.shape:
        shape = " × ".join(map(str, matrix.values.shape))
        raise InputError(f"{matrix.name} is {shape}, not N × 3 or 3 × N; {cure}")
    lines = matrix.lines
    if values.shape[1] != 3:
        values, units, lines = values.T, units.T, ()
    elif lines and len(values) > 1 and values[0, 0] in (0, 1) and all(np.diff(values[:, 0]) == 1):
        raise InputError(f"the first column may be x or the element's number; {cure}")
    return {
        axis: Column(matrix.name, values[:, at], units[:, at], lines)
        for at, axis in enumerate("xyz")
    }
