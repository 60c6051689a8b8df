"""Write a sweep as a MATLAB file: v5 if it is small, and otherwise v7.3, block by block."""

import re
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.io
import xarray as xr

from nfsweep._errors import InputError
from nfsweep._files.exports.selection import (
    BLOCK_VALUES,
    block_shape,
    is_text,
    load,
    stream,
    variables_of,
)

V5_BYTES = 128 * 2**20
# MATLAB knows v7.3 by this header, which stands in HDF5's user block.
_HEADER = b"MATLAB 7.3 MAT-file, Created by: nfsweep, HDF5 schema 1.00 .".ljust(116)
_HEADER += bytes(8) + b"\0\2IM"


def write_mat(sweep: xr.Dataset, path: Path) -> None:
    variables = variables_of(sweep)
    notes = {
        "dims": {name: ",".join(map(str, v.dims)) for name, v in variables.items()},
        "units": {name: v.attrs.get("units", "") for name, v in variables.items()},
        "long_name": {name: v.attrs.get("long_name", "") for name, v in variables.items()},
        "config": sweep.attrs.get("config", ""),
        "format_version": float(sweep.attrs["format_version"]),
    }
    for name in variables:
        if name in notes or not re.fullmatch(r"[A-Za-z]\w{0,62}", name, re.ASCII):
            raise InputError(
                f"a .mat file cannot hold `{name}`: its names are of Latin letters, digits and _, "
                f"and {', '.join(notes)} are taken; rename it, or export .nc"
            )
    if sweep.nbytes <= V5_BYTES:
        arrays = {
            name: load(name, v).astype(_dtype(v), copy=False) for name, v in variables.items()
        }
        scipy.io.savemat(path, arrays | notes, oned_as="column", long_field_names=True)
        return
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, variable in variables.items():
            _write_variable(file, name, variable)
        for name, note in notes.items():
            _write_note(file, name, note)
    with path.open("r+b") as header:
        header.write(_HEADER)


def _dtype(variable: xr.Variable) -> np.dtype:
    """Whole numbers become doubles, since MATLAB rounds all arithmetic on integers."""
    if is_text(variable):
        return np.dtype(object)
    return variable.dtype if variable.dtype.kind in "fc" else np.dtype(float)


def _write_variable(file: h5py.File, name: str, variable: xr.Variable) -> None:
    """MATLAB's arrays have two dimensions or more, in the reverse of HDF5's order."""
    dtype = _dtype(variable)
    if is_text(variable):
        stored, category = h5py.ref_dtype, "cell"
    else:
        part = np.finfo(dtype).dtype
        stored = np.dtype([("real", part), ("imag", part)]) if dtype.kind == "c" else part
        category = "single" if part == np.float32 else "double"
    padding = (1,) * (2 - variable.ndim)
    shape = (variable.shape + padding)[::-1]
    chunks = _even_chunks(variable.shape + padding)[::-1]
    dataset = _classed(file.create_dataset(name, shape, stored, chunks=chunks), category)
    for block, values in stream(name, variable):
        values = np.ascontiguousarray(values.reshape(values.shape + padding).T, dtype)
        place = (block + (slice(None),) * len(padding))[::-1]
        dataset[place] = _references(file, values) if is_text(variable) else values.view(stored)


def _even_chunks(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Chunks of about a block that tile `shape`: HDF5 stores the overhang of the last in full."""
    lengths = zip(shape, block_shape(shape, BLOCK_VALUES), strict=True)
    return tuple(-(-size // -(-size // length)) for size, length in lengths)


def _references(file: h5py.File, texts: np.ndarray) -> np.ndarray:
    store = file.require_group("#refs#")
    known = {text: _write_note(store, str(len(store)), text).ref for text in set(texts.flat)}
    return np.array([known[text] for text in texts.flat], h5py.ref_dtype).reshape(texts.shape)


def _write_note(group: h5py.Group, name: str, note: Any) -> Any:
    """Write a number, a text or a struct of them."""
    if isinstance(note, dict):
        struct = _classed(group.create_group(name), "struct")
        for field, value in note.items():
            _write_note(struct, field, value)
        return struct
    if not isinstance(note, str):
        return _classed(group.create_dataset(name, data=[[note]]), "double")
    if note:
        text = group.create_dataset(
            name, data=np.frombuffer(note.encode("utf-16-le"), "<u2")[:, None]
        )
        text.attrs["MATLAB_int_decode"] = np.int32(2)
    else:  # an empty array is stored as its shape
        text = group.create_dataset(name, data=np.zeros(2, np.uint64))
        text.attrs["MATLAB_empty"] = np.uint8(1)
    return _classed(text, "char")


def _classed(item: Any, category: str) -> Any:
    item.attrs["MATLAB_class"] = np.bytes_(category)
    return item
