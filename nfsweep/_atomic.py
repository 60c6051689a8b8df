"""Write a file so that it is whole or absent, under a name that every system can hold."""

import os
import re
import secrets
import shutil
import time
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIAL = ".partial-"
_WAITS = (0.02, 0.1, 0.3, 1.0, 0.0)  # seconds
_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\..*)?", re.IGNORECASE)


@contextmanager
def replacing(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """Yield a name, in `scratch` or beside `path`, that becomes `path` if the block ends well."""
    temporary = (scratch or path.parent) / f"{PARTIAL}{secrets.token_hex(6)}{path.suffix}"
    try:
        yield temporary
        rename(temporary, path)
    except BaseException:
        temporary.unlink(missing_ok=True)
        raise


def rename(source: Path, target: Path) -> None:
    """Windows refuses while either file is open, as a virus scanner keeps one for a moment."""
    for wait in _WAITS:
        try:
            source.replace(target)
            return
        except PermissionError:
            if os.name != "nt":
                raise
            time.sleep(wait)
    raise PermissionError(
        f"{target} cannot be replaced; close it in the program that has it open, such as Excel"
    )


def link_or_copy(source: str | Path, target: str | Path) -> None:
    """A hard link, where the file system has them. A `target` that is there is left alone."""
    try:
        os.link(source, target)
    except OSError:
        if not Path(target).exists():
            shutil.copyfile(source, target)


def folded(name: str) -> str:
    """The same for names that are one file on the disks of Windows and macOS."""
    return unicodedata.normalize("NFKC", name).upper().casefold()


def is_reserved(name: str) -> bool:
    """Whether Windows takes a file of this name for a device, or drops its end."""
    return bool(_DEVICE.fullmatch(name)) or name.endswith((".", " "))


def distinct(name: str) -> str:
    """`name` with an ending that tells it from its other spellings on any disk."""
    return f"{name}-{zlib.crc32(name.encode()):08x}"
