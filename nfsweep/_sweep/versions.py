"""What tells one set of numerics, or of code, from another."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

NUMERICS_VERSION = 2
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
    files = [
        path
        for folder in subpackages or [""]
        for path in sorted((_PACKAGE / folder).rglob("*"))
        if path.is_file() and not {"__pycache__", "_workflow"} & {*path.relative_to(_PACKAGE).parts}
    ]
    return digest(*(path.read_bytes() for path in files))


def numerics() -> str:
    """What a worker must share with the job that hands it cases."""
    return f"{NUMERICS_VERSION}-{code_digest('_kernels', '_physics', '_sweep')[:8]}"
