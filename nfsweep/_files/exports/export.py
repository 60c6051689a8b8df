"""Export a stored sweep, or a selection of it, as .mat, .nc or .csv."""

import errno
import os
import shutil
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from nfsweep._atomic import replacing
from nfsweep._errors import InputError
from nfsweep._files.exports.selection import Selection, subset, variables_of
from nfsweep._files.exports.write_csv import csv_bytes, write_csv
from nfsweep._files.exports.write_mat import write_mat
from nfsweep._files.exports.write_netcdf import write_netcdf

_WRITERS = {".mat": write_mat, ".nc": write_netcdf, ".csv": write_csv}


def export(
    sweep: xr.Dataset,
    output: Path,
    *,
    select: Selection | None = None,
    variables: Sequence[str] | None = None,
) -> dict[str, int]:
    """Write a sweep to `output`, in the format of its suffix, whole or not at all.

    `select` maps a dimension, or `r`, to values or to an inclusive slice of values. `variables`
    defaults to all of them, but for CSV to `E` alone where the sweep stores it. Returns the
    sizes of the dimensions written.
    """
    suffix = output.suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"{output}: the name must end in one of {', '.join(_WRITERS)}")
    sweep = sweep.assign_coords({dim: sweep[dim] for dim in sweep.dims if dim not in sweep.coords})
    if suffix == ".csv":  # what is not asked for would repeat on every row
        variables = variables or (["E"] if "E" in sweep else [])
        fixed = [name for name, values in sweep.coords.items() if not values.ndim]
        fixed += [name for name, values in sweep.coords.items() if values.dims == ("scenario",)]
        sweep = sweep.drop_vars({*sweep.coords} - {*sweep.dims, "r", *fixed, *variables})
        variables = variables or [*map(str, sweep.data_vars)]
    sweep = subset(sweep, select or {}, variables)
    try:
        target = output.resolve()
        if target.exists() and not target.is_file():
            raise InputError(f"{output}: not a regular file; choose another name")
        target.parent.mkdir(parents=True, exist_ok=True)
        with replacing(target) as draft:
            _check_space(draft, csv_bytes(sweep) if suffix == ".csv" else sweep.nbytes)
            _WRITERS[suffix](sweep, draft)
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
    except (OSError, RuntimeError) as error:  # HDF5 reports a full disk as either
        raise InputError(f"{output}: cannot be written ({error})") from error
    return {name: sweep.sizes[name] for name in variables_of(sweep) if name in sweep.dims}


def _check_space(draft: Path, size: int) -> None:
    free = shutil.disk_usage(draft.parent).free
    if size > 0.9 * free:
        raise InputError(
            f"the export needs about {size / 1e6:,.0f} MB and the disk has {free / 1e6:,.0f} MB "
            "free; select fewer values or variables, or write to another disk"
        )
    # A quota shows only to a writer, and HDF5 can crash the process once a write has failed.
    if hasattr(os, "posix_fallocate"):
        with draft.open("wb") as file:
            try:
                os.posix_fallocate(file.fileno(), 0, size)
            except OSError as error:
                if error.errno in (errno.EDQUOT, errno.EFBIG, errno.ENOSPC):
                    raise
