"""The printed output of NEC: a table of E_θ and E_φ for each frequency and RP card."""

import re

import numpy as np

from nfsweep._errors import InputError
from nfsweep._files.patterns.samples import Choice, Samples, blocks, check_count

HEADER = re.compile(r"(?i)NUMERICAL ELECTROMAGNETICS CODE|- RADIATION PATTERNS -")
_HEADING = re.compile(r"(?i)FREQUENCY *[:=] *(\d[-+.\dE]{0,20}) *MHZ|- RADIATION PATTERNS -")
_TITLES = re.compile(r"(?im)^.*DEGREES.*DEGREES.*$\s*")
_NUMBER = re.compile(r"(?i)[-+]?\d*\.\d+(?:E[-+]\d+)?")
_ROW = re.compile(r"\s*+[-+]?\d*\.\d")
_COLUMNS = 11  # θ, φ, three gains, the ellipse's ratio and tilt, and two sizes with their phases


def read(text: str, choice: Choice) -> Samples:
    f, found = None, []
    for heading, span in blocks(text, _HEADING):
        if heading[1]:
            f = float(heading[1]) * 1e6
        else:
            found.append((f, span))
    if not found:
        raise InputError(
            "is NEC's output, with no radiation pattern; add an RP card for the sphere"
        )
    f, span = found[choice.among([(f, "an RP card") for f, _ in found])]
    table = _table(text, span).T
    pair = table[[-4, -2]] * np.exp(1j * np.radians(table[[-3, -1]]))
    return Samples(table[0], table[1], {"spherical": pair}, f=f)


def _table(text: str, span: slice) -> np.ndarray:
    titles, rows = _TITLES.search(text, span.start, span.start + 2000), []
    start = titles.end() if titles else span.stop
    lines = text[start : span.stop].split("\n")
    for number, line in enumerate(lines, text.count("\n", 0, start) + 1):
        if not line.strip():
            continue
        if not _ROW.match(line):
            break
        rows.append(_NUMBER.findall(line[:400]))  # Wide numbers leave no space between them.
        check_count(len(rows))
        if len(rows[-1]) != _COLUMNS:
            shown = " ".join(line[:400].split())[:80]
            raise InputError(f"line {number}, {shown!r}, is not a whole row of NEC's pattern")
    if not rows:
        raise InputError(
            "has a radiation pattern with no rows; run NEC again, and let it print them"
        )
    return np.array(rows, float)
