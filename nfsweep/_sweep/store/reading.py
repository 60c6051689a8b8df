"""Open `fields.zarr`. It holds numbers and text alone, so that opening it runs no one's code."""

import json
from pathlib import Path
from typing import Any

import xarray as xr
import zarr
from zarr.storage import LocalStore

from nfsweep._errors import InputError
from nfsweep._files.store_format import CURE, FORMAT_VERSION
from nfsweep._sweep.store import twins
from nfsweep._sweep.store.additions import added
from nfsweep._sweep.store.folder import Folder
from nfsweep._sweep.store.merged import Merged


class _WholeStore(LocalStore):
    """Zarr would read a lost chunk as NaN, and a later run's chunks as this one's, silently."""

    def watch(
        self, root: dict[str, Any], folders: dict[str, str], others: list[str]
    ) -> "_WholeStore":
        """`folders` are those that differ from their variable's name. `others` are not ours."""
        self._metadata, self._folders = json.dumps(root).encode(), folders
        self._others, self._opened = others, self._state()
        return self

    def with_read_only(self, read_only: bool = False) -> "_WholeStore":
        return self

    def _state(self) -> list[int]:
        """The field's metadata is written once, as the store is made."""
        files = (self.root / name / "zarr.json" for name in ("E", "ridge"))
        marks = [path for path in files if path.exists()] or [self.root / "zarr.json"]
        return [path.stat().st_mtime_ns for path in marks if path.exists()]

    async def get(self, key: str, *args: Any, **options: Any) -> Any:
        name, slash, file = key.partition("/")
        content = await super().get(self._folders.get(name, name) + slash + file, *args, **options)
        if key == "zarr.json" and content is not None:
            return content.from_bytes(self._metadata)
        if file and not file.startswith((".", "zarr")) and name not in self._others:
            if self._state() != self._opened:
                raise InputError(f"a later run has replaced {self.root}; open it again")
            if content is None:
                raise InputError(f"the chunk {key} of {self.root} is missing; {CURE}")
        return content


def _open(path: Path, others: list[str]) -> xr.Dataset:
    root, folders = twins.root_metadata(path), twins.safe_copies(path)
    is_first = root.get("attributes", {}).get("format_version") == 1
    merged = Merged(path, root) if is_first else None
    store = _WholeStore(path.absolute(), read_only=True)
    store.watch(root, merged.folders if merged else folders, others)
    doubtful = merged.doubtful if merged else []
    sweep = xr.open_zarr(store, chunks=None, consolidated=True, drop_variables=doubtful)
    if merged and doubtful:
        beside = [v.attrs.pop("coordinates", "").split() for v in sweep.variables.values()]
        sweep = sweep.set_coords({name for names in beside for name in names if name in sweep})
        return merged.mend(sweep, zarr.open_group(store, mode="r"))
    return sweep


def open_store(results: Path) -> xr.Dataset:
    """Open `results/NAME`, or its `fields.zarr`, without reading the values, and without Dask."""
    path = results if (results / "zarr.json").exists() else results / "fields.zarr"
    if not path.exists():
        cure = "name results/NAME of a finished sweep"
        if Folder(results).outline.exists():
            cure = "its run has not finished, and `partial` opens what it has"
        raise InputError(f"{results}: no fields.zarr here; {cure}")
    folder = Folder(path.parent)
    try:
        sweep = _open(path, added(folder) if folder.store == path and folder.record else [])
    except InputError:
        raise
    except Exception as error:  # each codec has errors of its own
        raise InputError(f"{path} is damaged ({error}); {CURE}") from error
    if "format_version" not in sweep.attrs and (record := folder.record):
        # Adding a variable with `to_zarr` replaces the attributes.
        known = {"format_version": record["versions"]["format"]}
        sweep.attrs |= known | {"config": json.dumps(record["config"])}
    version = sweep.attrs.get("format_version")
    if not isinstance(version, int):
        raise InputError(f"{path} has no format_version, so it is not a sweep of nfsweep's")
    if version > FORMAT_VERSION:
        raise InputError(f"{path} has format_version {version}; upgrade nfsweep to read it")
    return sweep
