"""CST's far-field source, .ffs: a header, then φ, θ, E_θ and E_φ for each frequency."""

import re

from nfsweep._errors import InputError
from nfsweep._files.patterns.samples import Choice, Samples, blocks, complex_pair, numbers
from nfsweep._files.text import hertz

HEADER = re.compile(r"(?im)^\s{0,9}// *CST Farfield|^[ \t]*+(?:farfield|multipoles)[ \t]*+$")
_COUNTS = re.compile(r"(?m)^[ \t]*+([0-9]{1,9})[ \t]++([0-9]{1,9})[ \t]*+$")
_BEFORE_POWERS = 12  # the version, the type, the count of frequencies, a position and two axes


def read(text: str, choice: Choice) -> Samples:
    text = re.sub(r"//.*", "", text)
    if re.search(r"(?i)multipole", text[:2000]):
        raise InputError(
            "holds multipoles, not a sampled far field; export the source again as a far field"
        )
    found = blocks(text, _COUNTS)
    if not found:
        raise InputError("has no line with the counts of phi and theta; export it again")
    header = text[: found[0][0].start()].split(None, _BEFORE_POWERS + 4 * len(found) + 4)
    frequencies: list[float | None] = [None]  # before version 3, a file has one pattern
    if len(found) > 1 or "farfield" in "".join(header[1:2]).lower():
        frequencies = [hertz(word) for word in header[_BEFORE_POWERS + 3 :: 4]]
        if len(header) != _BEFORE_POWERS + 4 * len(found) or header[2] != str(len(found)):
            raise InputError(
                f"has {len(found)} patterns, which its header does not list; "
                "it is cut short or edited, so export it again"
            )
    at = choice.among([(f, "a far field") for f in frequencies])
    counts, span = found[at]
    table = numbers(text, span, 6, int(counts[1]) * int(counts[2]))
    readings = {"spherical": complex_pair(table[:, 2:])}
    return Samples(table[:, 1], table[:, 0], readings, f=frequencies[at])
