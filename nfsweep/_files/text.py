"""Read a user's file, and decode text however an editor or a spreadsheet saved it."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from nfsweep._errors import InputError

UNDECODED = "\ufffd"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def check_file(path: Path, limit: int) -> None:
    """Refuse anything but a regular file of at most `limit` bytes, without reading it."""
    if not path.is_file():
        raise InputError(f"{path}: {'not a regular file' if path.exists() else 'no such file'}")
    size = path.stat().st_size
    if size > limit:
        raise InputError(f"{path}: {size:,} bytes is past the limit of {limit // 2**20} MiB")


@contextmanager
def about(path: Path, limit: int) -> Iterator[None]:
    """Check a file's size, and name the file in every refusal."""
    try:
        check_file(path, limit)
        try:
            with np.errstate(all="ignore"):  # what is not finite is refused by its line
                yield
        except InputError as error:
            raise InputError(f"{path}: {error}") from error.__cause__
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def as_number(option: str, value: Any) -> float:
    """An option's number, which a command passes as text."""
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"`{option}` must be a number, not {repr(value)[:60]}") from None


def hertz(value: Any) -> float:
    """A frequency in hertz, or as text with its unit."""
    match = re.fullmatch(r"(.*?) ?([kmgt]?)hz", str(value)[:100].strip().lower())
    try:
        number = float((match[1] if match else str(value)).replace(",", "."))
    except ValueError:
        number = np.nan
    if not 0 < number < 1e200:
        raise InputError(f"{str(value)[:40]!r} is no frequency, such as 28e9 or 28 GHz")
    return number * 1000.0 ** (" kmgt".index(match[2] or " ") if match else 0)


def decode(data: bytes) -> str:
    """Decode UTF-8, -16 or -32, with Unix line ends.

    A legacy code page cannot be told from its bytes, so what it adds to ASCII becomes
    `UNDECODED`: harmless in a comment or a title, and for the caller to refuse in a value.
    """
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) / 8:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    text = data.decode(encoding or "utf-8", errors="replace").lstrip("\ufeff")
    return text.replace("\r\n", "\n").replace("\r", "\n")
