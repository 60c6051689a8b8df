"""Digests of the user's files."""

import ast
import hashlib
import os
import stat
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from nfsweep._sweep.code.origin import is_own_module
from nfsweep._sweep.versions import digest

ABSENT = "absent"
_MOST_BYTES = 2**28  # A larger file counts by its size and its time.
_SETTLED_SECONDS = 2.5  # Two edits within one tick of a disk's clock leave the same time.
_MADE_BY_RUNS = ("results", "__pycache__")


def content(path: str | Path) -> str:
    """The digest of a file, or of the names in a folder."""
    try:
        status = os.stat(path)  # noqa: PTH116 (A function may open a file for every trial.)
        if stat.S_ISDIR(status.st_mode):
            names = (entry.name for entry in Path(path).iterdir())
            return digest(sorted(n for n in names if n[0] != "." and n not in _MADE_BY_RUNS))
        if not stat.S_ISREG(status.st_mode):
            return ABSENT
        is_settled = time.time() - status.st_mtime > _SETTLED_SECONDS
        read = _content if is_settled else _content.__wrapped__
        return read(Path(path).absolute(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except (OSError, ValueError):
        return ABSENT


@lru_cache(maxsize=2**14)
def _content(path: Path, size: int, written: int, changed: int) -> str:
    if size > _MOST_BYTES:
        return f"{size} {written}"
    with suppress(SyntaxError, ValueError):
        if path.suffix == ".py":
            return digest(ast.dump(_without_docstrings(path)))
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:24]


def with_imports(files: Iterable[str]) -> dict[str, str]:
    """The digests of these modules, and of the user's modules that they have imported."""
    found: dict[str, str] = {}
    waiting = sorted(files)
    while waiting:
        if (file := waiting.pop()) not in found:
            found[file] = content(file)
            with suppress(OSError, SyntaxError, ValueError):
                waiting += _imported_by(Path(file))
    return {f"the source of {Path(file).name}": each for file, each in found.items()} | {
        "your source": digest(sorted(found.values()))
    }


def _imported_by(path: Path) -> Iterator[str]:
    names = set()
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names |= {getattr(node, "module", None), *(alias.name for alias in node.names)}
    ends = {name.rpartition(".")[2] for name in names if name}
    for name, module in list(sys.modules.items()):
        is_named = name.rpartition(".")[2] in ends and hasattr(module, "__dict__")
        if is_named and is_own_module(module) and (file := vars(module).get("__file__")):
            yield file


def _without_docstrings(path: Path) -> ast.AST:
    tree = ast.parse(path.read_bytes())
    for node in ast.walk(tree):
        is_documented = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
        if is_documented and ast.get_docstring(node) is not None:  # type: ignore[arg-type]
            del node.body[0]  # type: ignore[attr-defined]
    return tree
