"""Write a sweep as one long table, block by block."""

import math
from pathlib import Path

import numpy as np
import xarray as xr

from nfsweep._files.exports.selection import (
    BLOCK_VALUES,
    blocks,
    is_text,
    load,
    real_parts,
    variables_of,
)

_ROWS_AT_ONCE = 2**14


def write_csv(sweep: xr.Dataset, path: Path) -> None:
    """A row for each point; a variable with fewer dimensions repeats along the others."""
    variables = variables_of(sweep)
    dims = [name for name in variables if name in sweep.dims]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_quoted, _header(variables))) + "\n")
        for block in blocks([sweep.sizes[dim] for dim in dims], BLOCK_VALUES):
            place = dict(zip(dims, block, strict=True))
            columns: list[np.ndarray] = []
            for name, variable in variables.items():
                values = load(name, variable.isel(place, missing_dims="ignore"))
                aligned = xr.Variable(variable.dims, values).set_dims(dims).values
                columns += real_parts(name, aligned).values()
            for rows in blocks([cut.stop - cut.start for cut in block], _ROWS_AT_ONCE):
                # Formatting comes first, so that a value that repeats is formatted once.
                cells = np.broadcast_arrays(*(_cells(column, rows) for column in columns))
                lines = zip(*(column.ravel().tolist() for column in cells), strict=True)
                file.write("\n".join(map(",".join, lines)) + "\n")


def csv_bytes(sweep: xr.Dataset) -> int:
    """Estimate the size of the table from its middle row."""
    middle = sweep.isel({dim: [size // 2] for dim, size in sweep.sizes.items()})
    values = [real_parts(name, load(name, v).ravel()) for name, v in variables_of(middle).items()]
    width = sum(len(str(part[0])) + 1 for parts in values for part in parts.values())
    return width * math.prod(sweep.sizes.values())


def _header(variables: dict[str, xr.Variable]) -> list[str]:
    return [
        part
        if variable.attrs.get("units", "") in ("", "1")
        else f"{part} [{variable.attrs['units']}]"
        for name, variable in variables.items()
        for part in real_parts(name, np.empty(0, variable.dtype))
    ]


def _cells(column: np.ndarray, rows: tuple[slice, ...]) -> np.ndarray:
    cuts = zip(rows, column.shape, strict=True)
    values = column[tuple(cut if size > 1 else slice(None) for cut, size in cuts)]
    if is_text(values):
        return np.vectorize(_quoted, otypes=[object])(values)
    return values.astype(str).astype(object)


def _quoted(text: str) -> str:
    if text.lstrip().startswith(("=", "+", "-", "@")):  # a spreadsheet would run it as a formula
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',;"\t\r\n') else text
