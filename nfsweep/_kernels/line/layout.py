"""Find the line of an array."""

from typing import NamedTuple

import numpy as np

from nfsweep._kernels.polar.terms import Floats, Integers


class Line(NamedTuple):
    """Elements on a line through `middle`, parallel to an `axis`."""

    axis: int
    middle: Floats
    along: Floats
    """Their places from the middle, ascending."""
    order: Integers
    """Which element each of those is."""


def find_line(positions: Floats) -> Line | None:
    spans = np.ptp(positions, axis=0)
    if np.count_nonzero(spans) != 1:
        return None
    axis, middle = int(spans.argmax()), positions.min(axis=0) + spans / 2
    order = np.argsort(positions[:, axis], kind="stable")
    return Line(axis, middle, positions[order, axis] - middle[axis], order)
