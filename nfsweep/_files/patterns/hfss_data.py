"""HFSS's far-field data, .ffd: the steps of θ and φ, then E_θ and E_φ with φ running fastest."""

import re

import numpy as np

from nfsweep._errors import InputError
from nfsweep._files.patterns.samples import Choice, Samples, blocks, complex_pair, numbers
from nfsweep._files.text import hertz

_STEPS = r"\s*+[-+.\deE]{1,30}+[ \t,;]++[-+.\deE]{1,30}+[ \t,;]++\d{1,9}[ \t,;]*+\n"
HEADER = re.compile(rf"(?i)\A(?P<steps>{_STEPS * 2})(?:\s*+frequencies[ \t,;]*+(\d{{1,9}}))?")
_FREQUENCY = re.compile(r"(?im)^[ \t]*+frequency[ \t,;]++(.*)")


def read(text: str, choice: Choice) -> Samples:
    header = HEADER.match(text)
    assert header
    steps = numbers(text, slice(0, header.end("steps")), 3)
    found = blocks(text, _FREQUENCY, header.end())
    if header[2] and int(header[2]) != len(found):
        raise InputError(
            f"holds {len(found)} of the {header[2]} frequencies that its header promises; "
            "it is cut short or edited, so export it again"
        )
    frequencies = [hertz(match[1].strip(" \t,;")) for match, _ in found]
    at = choice.among([(f, "a far field") for f in frequencies] or [(None, "a far field")])
    span = found[at][1] if found else slice(header.end(), None)
    table = numbers(text, span, 4, int(steps[0, 2]) * int(steps[1, 2]))
    angles = (np.linspace(start, stop, int(count)) for start, stop, count in steps)
    theta, phi = (grid.ravel() for grid in np.meshgrid(*angles, indexing="ij"))
    readings = {"spherical": complex_pair(table)}
    return Samples(theta, phi, readings, f=frequencies[at] if found else None)
