"""The results of the user's slow functions that others ask for, such as a codeword's design.

A file holds one result, as arrays and JSON. It holds no pickle, so reading it runs no code.
"""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from nfsweep._atomic import replacing
from nfsweep._sweep.cache.caches import DiskCache
from nfsweep._sweep.cache.records import READING, SUFFIX, as_member
from nfsweep._sweep.cases.memory import MISSING
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.code import watching
from nfsweep._sweep.quantities.graph import Node

FOLDER = "steps"
_SLOW_SECONDS = 0.05
_BYTES_A_SECOND = 2 * 10**7  # A larger result is not worth its disk.


class Steps:
    def __init__(self, sweep: Sweep, cache: DiskCache) -> None:
        self.sweep, self.cache = sweep, cache
        self._are_there: dict[str, bool] = {}

    def load(self, node: Node, id: int) -> Any:
        return self.timed(node, id)[0]

    def timed(self, node: Node, id: int) -> tuple[Any, float]:
        """The result, and the seconds that it took."""
        if node.fingerprint not in self._are_there:
            self._are_there[node.fingerprint] = self._path(node, id).parent.is_dir()
        if self._are_there[node.fingerprint]:
            # NumPy and zipfile raise nearly every kind on a damaged file.
            with suppress(Exception), np.load(self._path(node, id), **READING) as archive:
                notes = json.loads(archive["notes"].tobytes())
                if node.code and not watching.changed(notes["read"], self.cache.root):
                    watching.adopt(node.code, notes["read"], self.cache.root)
                    return _decoded(notes["value"], archive.__getitem__), notes["seconds"]
        return MISSING, 0.0

    def save(self, node: Node, id: int, value: Any, seconds: float) -> bool:
        if seconds < _SLOW_SECONDS:
            return False
        arrays: dict[str, Any] = {}
        try:
            notes = {"value": _encoded(value, arrays), "seconds": seconds}
        except TypeError:
            return False
        if sum(array.nbytes for array in arrays.values()) > seconds * _BYTES_A_SECOND:
            return False
        notes["read"] = watching.read_by(self.sweep.prints(node.upstream), self.cache.root)
        (path := self._path(node, id)).parent.mkdir(parents=True, exist_ok=True)
        with replacing(path, self.cache.scratch) as temporary, temporary.open("wb") as file:
            np.savez(file, notes=as_member(notes), **arrays)
        self._are_there[node.fingerprint] = True
        return True

    def _path(self, node: Node, id: int) -> Path:
        return self.cache.path / FOLDER / node.fingerprint / f"{id:016x}{SUFFIX}"


def _encoded(value: Any, arrays: dict[str, Any]) -> Any:
    """Raises TypeError for what would not come back as it is."""
    kind = type(value)
    if kind in (type(None), bool, int, float, str):
        return value
    if kind in (list, tuple, dict):
        return {
            kind.__name__: [_encoded(x, arrays) for x in (value.items() if kind is dict else value)]
        }
    if kind.__module__.startswith("xarray") and kind.__name__ == "DataArray":
        return {"DataArray": _encoded(value.to_dict(data="array"), arrays)}
    is_numeric = kind in (np.ndarray, complex) or issubclass(kind, np.generic)
    if not is_numeric or np.asarray(value).dtype.kind not in "biufcU":
        raise TypeError
    arrays[name := str(len(arrays))] = np.asarray(value)
    return {"scalar" if issubclass(kind, np.generic) else kind.__name__: name}


def _decoded(plain: Any, array: Callable[[str], Any]) -> Any:
    if not isinstance(plain, dict):
        return plain
    ((kind, content),) = plain.items()
    if kind == "DataArray":
        import xarray as xr

        return xr.DataArray.from_dict(_decoded(content, array))
    if isinstance(content, list):
        return {"list": list, "tuple": tuple, "dict": dict}[kind](
            _decoded(x, array) for x in content
        )
    found = array(content)
    return found if kind == "ndarray" else found[()] if kind == "scalar" else complex(found)
