"""Keep apart the variables that are one folder on a disk that ignores case, as `R` and `r` are.

Each such *twin* is stored twice: under its own name, where any reader of Zarr looks, and in the
group `case-safe` under a name that no disk confuses. A copy to a laptop may merge the first two
folders, or drop one. nfsweep reads the second, and so a name that Windows forbids goes there too.
"""

from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from json import loads
from pathlib import Path
from typing import Any

from nfsweep._atomic import distinct, folded, is_reserved, link_or_copy

GROUP = "case-safe"


def twins_among(names: Collection[str]) -> list[str]:
    """Those that differ from another in letter case alone."""
    counts = Counter(map(folded, names))
    return [name for name in names if counts[folded(name)] > 1]


def placed(name: str, earlier: Collection[str]) -> tuple[str, str]:
    """Where a new variable is written, and Zarr's name for the form of its chunks' names.

    Those differ between two twins, so that the chunks outlive a merging of their folders.
    """
    rank = sum(folded(other) == folded(name) for other in earlier)
    path = safe_path(name) if rank or is_reserved(name) else name
    return path, "v2" if rank % 2 else "default"


def safe_path(name: str) -> str:
    return f"{GROUP}/{distinct(name)}"


def add_second_copies(store: Path, names: Collection[str]) -> None:
    """`names` are in the order of their writing."""
    for name in [*twins_among(names), *filter(is_reserved, names)]:
        own, safe = store / name, store / safe_path(name)
        source, target = (safe, own) if safe.exists() else (own, safe)
        with suppress(*[OSError] * is_reserved(name)):
            target.mkdir(exist_ok=True)
            for file in source.iterdir():
                link_or_copy(file, target / file.name)


def safe_copies(store: Path) -> dict[str, str]:
    """The path in the store of each variable that has one."""
    names = (path.name.rpartition("-")[0] for path in (store / GROUP).glob("*/"))
    return {name: safe_path(name) for name in names if (store / safe_path(name)).is_dir()}


def root_metadata(store: Path) -> dict[str, Any]:
    """The store's `zarr.json`, listing each twin even if its folder has merged with another."""
    root = loads((store / "zarr.json").read_bytes())
    members = (root.get("consolidated_metadata") or {}).get("metadata", {})
    for name, path in safe_copies(store).items():
        members[name] = loads((store / path / "zarr.json").read_bytes())
    return root
