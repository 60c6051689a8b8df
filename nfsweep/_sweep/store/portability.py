"""What Windows, or a disk that ignores case, cannot do with a sweep's folder."""

import os
from pathlib import Path

from nfsweep._atomic import folded, is_reserved, rename
from nfsweep._errors import InputError
from nfsweep._sweep.store.folder import Folder

_MAX_PATH = 259  # on Windows, unless long paths are switched on
_DEEPEST = 96  # letters below the folder, with a record of the cache as the longest
_OPENED_BY_USERS = ("*.csv", "*.html", "figures/*", "tables/*")


def check_name(folder: Folder) -> list[str]:
    """Refuse a name that this computer cannot hold, and warn of one that a laptop cannot."""
    path, notes = folder.path, []
    beside = [entry.name for entry in path.parent.glob("*")]
    if is_reserved(path.name):
        if os.name == "nt":
            raise InputError(f"name: Windows has no folder called `{path.name}`; choose another")
        notes.append(f"{path} cannot be copied to Windows, which forbids its name")
    for other in (n for n in beside if n != path.name and folded(n) == folded(path.name)):
        if path.exists() and path.name not in beside and other.lower() == path.name.lower():
            raise InputError(
                f"name: this disk ignores letter case, so {path} would replace the results of "
                f"`{other}`; write `{other}` to go on with those, or choose another name"
            )
        if not path.exists():
            notes.append(f"on Windows and macOS, {path} and `{other}` would be one folder")
    return notes


def check_paths(folder: Folder) -> None:
    """Refuse now what would otherwise fail after all the work."""
    # Snakemake keeps a note of each output, under the output's path in Base64.
    noted = len(str(Path.cwd())) + 22 + (len(str(folder.path).encode()) + 56) * 4 // 3
    longest = max(len(str(folder.path.absolute())) + _DEEPEST, noted)
    if longest > _MAX_PATH:
        room = _MAX_PATH + 1 - len(str(folder.scratch.absolute()))
        probe = folder.scratch / ("x" * max(room, 1))
        try:
            probe.parent.mkdir(parents=True, exist_ok=True)
            probe.touch()
            probe.unlink()
        except FileNotFoundError:
            raise InputError(
                f"{folder.path}: its files need paths of {longest} letters, and Windows allows "
                f"{_MAX_PATH}; use a shorter name or working folder, or switch on long paths"
            ) from None
    for path in (path for pattern in _OPENED_BY_USERS for path in folder.path.glob(pattern)):
        rename(path, path)
