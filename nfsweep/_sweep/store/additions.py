"""Keep what a user has added to `fields.zarr`, which a run makes anew."""

import json
import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path

from nfsweep._atomic import link_or_copy
from nfsweep._sweep.config.keys import KEYS
from nfsweep._sweep.store.folder import Folder
from nfsweep._sweep.store.schema import LABELS
from nfsweep._sweep.store.twins import GROUP


def added(folder: Folder) -> list[str]:
    """The variables, groups and files in the store that no run has put there."""
    own = {"zarr.json", GROUP, *(folder.record.get("variables") or [*KEYS, *LABELS])}
    entries = folder.store.iterdir() if folder.store.is_dir() else ()
    return sorted(e.name for e in entries if e.name not in own and not e.name.startswith("."))


def move_aside(folder: Folder) -> str | None:
    """Move the additions to a store of their own, with their coordinates, and say so."""
    if not (names := added(folder)):
        return None
    target = next(p for n in count(1) if not (p := folder.path / f"added-{n}.zarr").exists())
    target.mkdir()
    coordinates = _coordinates(folder.store, names)
    for name in coordinates - set(names):
        source, copy = folder.store / name, target / name
        shutil.copytree(source, copy, copy_function=link_or_copy, dirs_exist_ok=True)
    for name in names:
        (folder.store / name).rename(target / name)
    (target / "zarr.json").write_bytes((folder.store / "zarr.json").read_bytes())
    for store in (target, folder.store):
        list_members(store)
    return f"Moved {', '.join(names)} from {folder.store}, which is made anew, to {target}"


def list_members(store: Path) -> None:
    """Let a store's consolidated metadata list only the members that are there."""
    root = _metadata(store)
    members = (root.get("consolidated_metadata") or {}).get("metadata", {})
    for name in [name for name in members if not (store / name).exists()]:
        del members[name]
    if root:
        (store / "zarr.json").write_text(json.dumps(root), encoding="utf-8")


def _coordinates(store: Path, names: list[str]) -> set[str]:
    wanted: set[str] = set()
    for metadata in (_metadata(store / name) for name in names):
        wanted.update(metadata.get("dimension_names") or ())
        wanted.update(str(metadata.get("attributes", {}).get("coordinates", "")).split())
    return {name for name in wanted if name.isidentifier() and (store / name).exists()}


def _metadata(node: Path) -> dict:
    with suppress(OSError, ValueError):
        return json.loads((node / "zarr.json").read_bytes())
    return {}
