"""GRASP's spherical cuts, .cut: a line of text, a line of seven numbers, and the field along it."""

import re

import numpy as np

from nfsweep._errors import InputError
from nfsweep._files.patterns.samples import (
    Choice,
    Samples,
    blocks,
    complex_pair,
    from_circular,
    from_ludwig3,
    numbers,
)

_REAL, _WHOLE = r"([-+]?\d*\.?\d+\.?(?:[eE][-+]?\d+)?)[ \t]++", r"([-+]?\d{1,9})"
# The first angle, the step, the count and the fixed angle; the basis, the cut and the components.
_CUT = rf".*\n[ \t]*+{_REAL * 2}{_WHOLE}[ \t]++{_REAL}{_WHOLE}[ \t]++([12])[ \t]++([23])[ \t]*+$"
HEADER = re.compile(rf"(?m)\A\s*?{_CUT}")
_HEADING = re.compile(rf"(?m)^{_CUT}")
_SPHERICAL, _CIRCULAR, _LUDWIG3 = "123"


def read(text: str, choice: Choice) -> Samples:
    patterns: list[dict[float, tuple[re.Match[str], slice]]] = []
    for cut, span in blocks(text, _HEADING):
        if not patterns or float(cut[4]) in patterns[-1]:  # The next frequency repeats the cuts.
            patterns.append({})
        patterns[-1][float(cut[4])] = cut, span
    chosen = patterns[choice.among([(None, "a set of cuts")] * len(patterns))]
    cuts = [_cut(text, *each) for each in chosen.values()]
    theta, phi, pair = (np.concatenate(part, axis=-1) for part in zip(*cuts, strict=True))
    return Samples(theta, phi, {"spherical": pair})


def _cut(text: str, heading: re.Match[str], span: slice) -> tuple[np.ndarray, ...]:
    first, step, count, fixed, basis, kind, components = heading.groups()
    if basis not in (_SPHERICAL, _CIRCULAR, _LUDWIG3) or components != "2":
        raise InputError(
            "is a GRASP cut file of a near field, or of components that are not read; export the"
            " far field as theta_phi, circular or linear"
        )
    pair = complex_pair(numbers(text, span, 4, int(count)))
    along, across = float(first) + float(step) * np.arange(int(count)), [float(fixed)] * int(count)
    theta, phi = np.array((along, across) if kind == "1" else (across, along))
    if basis == _CIRCULAR:
        pair = from_circular(left=pair[1], right=pair[0])
    return theta, phi, pair if basis == _SPHERICAL else from_ludwig3(pair, phi)
