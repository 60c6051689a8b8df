"""What tells one set of numerics, or of code, from another."""

import hashlib
import json
import sys
from functools import cache
from pathlib import Path
from typing import Any

NUMERICS_VERSION = 4
"""Raise it with any change to a stored value or to the cache's layout: no case is then reused."""

_PACKAGE = Path(__file__).parents[1]


def digest(*parts: Any) -> str:
    """A short name for bytes and plain data."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(
            part if isinstance(part, bytes) else json.dumps(part, sort_keys=True).encode()
        )
    return hashed.hexdigest()[:24]


@cache
def code_digest(*subpackages: str) -> str:
    """A name for the source of these subpackages, or of the whole package."""
    files = {
        path.relative_to(_PACKAGE).as_posix(): path
        for folder in subpackages or [""]
        for path in (_PACKAGE / folder).rglob("*")
        if path.suffix in (".py", ".html", ".csv")
    }
    # Git may give a clone on Windows other line ends.
    names = sorted(name for name in files if not name.startswith("_workflow/"))
    return digest(*(files[name].read_bytes().replace(b"\r\n", b"\n") for name in names))


def python() -> str:
    """Functions travel as bytecode, which changes with the minor version."""
    return f"{sys.version_info.major}.{sys.version_info.minor}"


def numerics() -> str:
    """What a worker must share with the job that hands it cases."""
    source = code_digest("_arrays", "_sums", "_physics", "_sweep")[:8]
    return f"{NUMERICS_VERSION}-{source} on Python {python()}"
