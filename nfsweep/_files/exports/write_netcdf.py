"""Write a sweep as netCDF-4, block by block."""

from pathlib import Path

import h5netcdf
import h5py
import numpy as np
import xarray as xr

from nfsweep._files.exports.selection import is_text, real_parts, stream, variables_of


def write_netcdf(sweep: xr.Dataset, path: Path) -> None:
    with h5netcdf.File(path, "w") as file:
        file.dimensions = dict(sweep.sizes)
        file.attrs.update(sweep.attrs)
        for name, variable in variables_of(sweep).items():
            dtype = h5py.string_dtype() if is_text(variable) else variable.dtype
            dtype = np.dtype("i1") if dtype.kind == "b" else dtype  # netCDF has no booleans.
            labels = [str(key) for key in sweep[name].coords if key not in sweep.dims]
            for part, sample in real_parts(name, np.empty(0, dtype)).items():
                stored = file.create_variable(part, variable.dims, sample.dtype)
                stored.attrs.update(variable.attrs)
                if labels and name in sweep.data_vars:
                    stored.attrs["coordinates"] = " ".join(labels)
            for block, values in stream(name, variable):
                for part, piece in real_parts(name, values).items():
                    file[part][block] = piece
