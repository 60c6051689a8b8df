"""What the package prints must be readable in any terminal."""

import codecs
import io
import sys
import unicodedata

COMPILING = "nfsweep is compiling its sums for this computer. It takes some seconds, and only once."
_SIGNS = {"−": "-", "–": "-", "→": "->", "≤": "<=", "≥": ">=", "×": "x", "·": "*", "°": " deg"}
_SIGNS |= {"±": "+/-", "…": "...", "∞": "inf", "√": "sqrt", "λ": "lambda", "≈": "~"}


def spell_out_signs() -> None:
    """Where the terminal's code page lacks θ, write `theta`."""
    codecs.register_error("nfsweep", _spelled)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="nfsweep")


def _spelled(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(sign: str) -> str:
    name, plain = unicodedata.name(sign, ""), unicodedata.normalize("NFKC", sign)
    if sign in _SIGNS:
        return _SIGNS[sign]
    if name.startswith("GREEK"):
        return name.split()[-1].title() if "CAPITAL" in name else name.split()[-1].lower()
    return "^" * name.startswith("SUPERSCRIPT") + plain.encode("ascii", "backslashreplace").decode()
