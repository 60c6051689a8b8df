"""What one element radiates, in its own axes: x is boresight, y is left and z is up."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from nfsweep._checks import Floats
from nfsweep._errors import InputError

MAX_EXPONENT = 1000


@dataclass(frozen=True)
class Element:
    """A field pattern of peak 1. Each kind is a subclass, and this one is isotropic."""

    kind: ClassVar[str] = "isotropic"
    name: str = "isotropic"

    def __str__(self) -> str:
        return self.name

    @property
    def is_isotropic(self) -> bool:
        """Whether it has neither a pattern nor a polarisation."""
        return self.kind == "isotropic"

    @property
    def horizon(self) -> Floats | None:
        """The middle of the half of space that it radiates into, if the other half is dark."""
        return None

    @property
    def is_rough(self) -> bool:
        """Whether the pattern jumps somewhere, or has an infinite slope."""
        return False

    def pattern(self, u: Floats) -> NDArray[Any]:
        """F toward the unit vectors `u` (..., 3). Only a table's is complex."""
        return np.ones(u.shape[:-1])

    def polarised(self, u: Floats) -> NDArray[Any]:
        """The pattern as Cartesian vectors (..., 3): F·θ̂, unless the kind has its own."""
        return self.pattern(u)[..., None] * tangents(u)[0]


@dataclass(frozen=True)
class Cosine(Element):
    """(cos φ·cos el)^q in front, and 0 behind."""

    kind = "cos"
    q: float = 1.0

    @property
    def horizon(self) -> Floats:
        return np.array([1.0, 0, 0])

    @property
    def is_rough(self) -> bool:
        return self.q < 1

    def pattern(self, u: Floats) -> Floats:
        return np.where(u[..., 0] >= 0, np.abs(u[..., 0]) ** self.q, 0.0)


class Sector(Element):
    """3GPP TR 38.901: 10^(-L/20), with L = min(12·(φ/65°)² + 12·(el/65°)², 30)."""

    kind = "3gpp"

    def pattern(self, u: Floats) -> Floats:
        x, y, z = np.moveaxis(u, -1, 0)
        squared = np.arctan2(y, x + 0.0) ** 2 + np.arctan2(z, np.hypot(x, y)) ** 2
        return 10 ** (-np.minimum(12 * squared / math.radians(65) ** 2, 30) / 20)


class ShortDipole(Element):
    """cos el"""

    kind = "short dipole"

    def pattern(self, u: Floats) -> Floats:
        return np.hypot(u[..., 0], u[..., 1])


class HalfWaveDipole(Element):
    """cos(½π·sin el)/cos el"""

    kind = "dipole"

    def pattern(self, u: Floats) -> Floats:
        # The same, with 1 - |sin el| = cos²el/(1 + |sin el|), so that the axis is no 0/0.
        level, rise = np.hypot(u[..., 0], u[..., 1]), 1 + np.abs(u[..., 2])
        return math.pi / 2 * level / rise * np.sinc(level**2 / rise / 2)


ISOTROPIC = Element()
_NAMED = {kind.kind: kind(kind.kind) for kind in (Element, Sector, ShortDipole, HalfWaveDipole)}
NAMES = "isotropic, cos Q (such as cos 1.5), 3gpp, short dipole or dipole"


def as_element(element: object) -> Element:
    """The element of a name such as "cos 1.5", in any letter case. An `Element` is itself."""
    if isinstance(element, Element):
        return element
    words = element.lower().split() if isinstance(element, str) else []
    if " ".join(words) in _NAMED:
        return _NAMED[" ".join(words)]
    if words[:1] != ["cos"]:
        raise InputError(
            f"element must be {NAMES}, or come from read_element, not {repr(element)[:60]}"
        )
    try:
        (q,) = map(float, words[1:])
    except ValueError:
        q = math.nan
    if not 0 <= q <= MAX_EXPONENT:
        raise InputError(
            f"the element cos needs one exponent from 0 to {MAX_EXPONENT}, as in 'cos 1.5',"
            f" not {repr(element)[:60]}"
        )
    return Cosine(f"cos {abs(q):.15g}", abs(q))


def tangents(u: Floats) -> tuple[Floats, Floats]:
    """θ̂, which points down at the horizon, and φ̂, at `u` (..., 3). At a pole φ is 0."""
    x, y, z = np.moveaxis(u, -1, 0)
    level = np.hypot(x, y)
    at_pole = level == 0
    cos, sin = (x + at_pole) / (level + at_pole), y / (level + at_pole)
    return np.stack([z * cos, z * sin, -level], -1), np.stack([-sin, cos, np.zeros_like(x)], -1)
