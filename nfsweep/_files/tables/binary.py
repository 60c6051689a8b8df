"""Load the variables of a NumPy or MATLAB file, within the size limit and running no code."""

import io
import math
import struct
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from nfsweep._errors import InputError
from nfsweep._files.tables.columns import MAX_BYTES

# None stands for a struct, a cell, an object or the like. Text is an empty array.
Variables = dict[str, np.ndarray | None]

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"\x89HDF": "HDF5 or netCDF",
    b"\x1f\x8b": "compressed by gzip",
    b"%PDF": "a PDF",
    b"PAR1\x15": "Parquet",
}
_TEXT = np.empty(0)
_MAT_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_MAT_TYPES |= {12: "i8", 13: "u8"}
_MAT_COMPRESSED, _MAT_CHAR, _MAT_NUMERIC, _MAT_OPAQUE, _MAT_COMPLEX = 15, 4, range(6, 16), 17, 0x800


def load_variables(data: bytes, suffix: str) -> Variables | None:
    """Tell the format by its first bytes. None means that the file is text."""
    try:
        if data.startswith(b"\x93NUMPY"):
            return {"array": _npy(data)}
        if data.startswith(b"PK\x03\x04"):
            return _npz(data)
        if data[124:128] in (b"\0\1IM", b"\1\0MI"):
            return _mat5(data)
        if data[124:128] in (b"\0\2IM", b"\2\0MI"):
            return _mat73(data)
    except InputError:
        raise
    except Exception as error:  # the libraries raise nearly every kind on a damaged file
        raise InputError(f"is damaged or cut short ({error}); save it again") from error
    for start, kind in _NOT_READ.items():
        if data.startswith(start):
            raise InputError(f"is {kind}, which is not read; save the numbers as CSV or .npy")
    if suffix.lower() in (".npy", ".npz", ".mat"):
        raise InputError(
            "is damaged or in a format that is not read; save it as CSV, "
            "with numpy.save, or with save -v7 in MATLAB or Octave"
        )
    return None


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"unpacks to more than the limit of {MAX_BYTES // 2**20} MiB; "
            "save the one variable in a file of its own"
        )


def _inflate(packed: bytes | memoryview, spent: int) -> bytes:
    inflater = zlib.decompressobj()
    data = inflater.decompress(packed, MAX_BYTES - spent + 1)
    _check_size(spent + len(data))
    if not inflater.eof:
        raise ValueError("compressed data ends early")
    return data


def _npy(data: bytes) -> np.ndarray | None:
    npy, stream = np.lib.format, io.BytesIO(data)
    old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    if dtype.kind not in "biufc":
        return _TEXT if dtype.kind in "SU" else None
    _check_size(math.prod(shape) * dtype.itemsize)
    return np.load(io.BytesIO(data), allow_pickle=False)


def _npz(data: bytes) -> Variables:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        # Other methods of compression cannot be stopped at the limit.
        methods = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if not all(m.filename.endswith(".npy") and m.compress_type in methods for m in members):
            raise InputError("is a workbook or an archive, which is not read; save it as CSV")
        _check_size(sum(member.file_size for member in members))
        return {m.filename[:-4]: _npy(archive.open(m).read(m.file_size)) for m in members}


def _mat5_elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while data:
        kind, size = struct.unpack_from(f"{order}II", data)
        start = 8
        if kind >> 16:  # up to four bytes share the tag's eight
            kind, size, start = kind & 0xFFFF, kind >> 16, 4
        end = start + size
        if end > len(data):
            raise ValueError("a variable ends early")
        yield kind, data[start:end]
        data = data[end if kind == _MAT_COMPRESSED else end + -end % 8 :]


def _mat5(data: bytes) -> Variables:
    """Read the numeric arrays. SciPy's reader has no size limit, and damage can crash it."""
    order = "<" if data[126:128] == b"IM" else ">"
    variables: Variables = {}
    spent = 0
    for kind, matrix in _mat5_elements(memoryview(data)[128:], order):
        if kind == _MAT_COMPRESSED:
            _, matrix = next(_mat5_elements(memoryview(_inflate(matrix, spent)), order))
        spent += len(matrix)
        _check_size(spent)
        parts = _mat5_elements(matrix, order)
        flags = struct.unpack_from(f"{order}I", next(parts)[1])[0]
        category = flags & 0xFF
        shape = np.frombuffer(b"" if category == _MAT_OPAQUE else next(parts)[1], f"{order}u4")
        name = bytes(next(parts)[1]).decode("latin-1")
        if not name:  # MATLAB's own store of objects
            continue
        if category not in _MAT_NUMERIC:
            variables[name] = _TEXT if category == _MAT_CHAR else None
            continue
        real, *imag = (np.frombuffer(part, order + _MAT_TYPES[code]) for code, part in parts)
        if [part.size for part in imag] != ([real.size] if flags & _MAT_COMPLEX else []):
            raise ValueError("the real and imaginary parts differ")
        variables[name] = (_complex(real, *imag) if imag else real).reshape(shape, order="F")
    return variables


def _mat73(data: bytes) -> Variables:
    import h5py

    variables: Variables = {}
    spent = 0
    with h5py.File(io.BytesIO(data)) as file:
        for name in (name for name in file if not name.startswith("#")):
            variables[name] = None
            is_own = isinstance(file.get(name, getlink=True), h5py.HardLink)
            item = file[name] if is_own else None
            if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
                continue
            if item.attrs.get("MATLAB_class") in (b"char", "char") or "MATLAB_empty" in item.attrs:
                variables[name] = _TEXT
            elif "MATLAB_object_decode" not in item.attrs:
                variables[name] = _hdf5_numbers(item, spent)
                spent += item.nbytes
    return variables


def _hdf5_numbers(dataset: Any, spent: int) -> np.ndarray | None:
    is_complex = dataset.dtype.names == ("real", "imag")
    if is_complex and dataset.dtype != [(part, dataset.dtype[0]) for part in ("real", "imag")]:
        raise ValueError("the real and imaginary parts differ")  # h5py would overrun its buffer
    if not is_complex and dataset.dtype.kind not in "biufc":
        return None
    _check_size(spent + max(dataset.size, math.prod(dataset.chunks or ())) * dataset.dtype.itemsize)
    if dataset.compression == "gzip":  # HDF5 would inflate a chunk to any size
        for chunk in dataset.iter_chunks():
            skipped, packed = dataset.id.read_direct_chunk([part.start for part in chunk])
            spent += len(packed if skipped else _inflate(packed, spent))
            _check_size(spent)
    elif dataset.compression or dataset.id.get_storage_size() < dataset.nbytes:
        raise ValueError(f"{dataset.name[1:]} is not stored as MATLAB stores it")
    values = np.asarray(dataset[()]).T
    return _complex(values["real"], values["imag"]) if is_complex else values


def _complex(real: np.ndarray, imag: np.ndarray) -> np.ndarray:
    _check_size(real.size * 16)
    values = real.astype(complex)
    values.imag = imag
    return values
