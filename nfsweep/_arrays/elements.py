"""What one element radiates, in its own axes: x is boresight, y is left and z is up."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from nfsweep._checks import Floats, Integers, ReadOnly, number
from nfsweep._errors import InputError

MAX_EXPONENT = 1000


@dataclass(frozen=True)
class Element:
    """A field pattern of peak 1. Each kind is a subclass, and this one is isotropic."""

    kind: ClassVar[str] = "isotropic"
    name: str = "isotropic"
    gain: float | None = field(default=None, kw_only=True, repr=False)
    """That of the peak in dBi, where it is not the directivity."""
    area: float | None = field(default=None, kw_only=True, repr=False)
    """Of a passive cell in m², whose gain is 4π·area/λ² at every frequency."""

    def __str__(self) -> str:
        return self.name

    @property
    def is_isotropic(self) -> bool:
        """Whether it has neither a pattern nor a polarisation."""
        return self.kind == "isotropic"

    @property
    def parts(self) -> tuple[Element, ...]:
        """The distinct patterns that it stands for."""
        return (self,)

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


@dataclass(frozen=True, eq=False, kw_only=True)
class Mixed(Element, ReadOnly):
    """A pattern for each element of an array. Its `u` is (..., N, 3), or (..., 1, 3) for all."""

    kind = "mixed"
    distinct: tuple[Element, ...] = field(repr=False)
    index: Integers = field(repr=False)
    """Each element's place in `distinct`."""

    __eq__, __hash__ = object.__eq__, object.__hash__

    @property
    def parts(self) -> tuple[Element, ...]:
        return self.distinct

    @property
    def is_rough(self) -> bool:
        return any(part.is_rough for part in self.distinct)

    def pattern(self, u: Floats) -> NDArray[Any]:
        return self._each(lambda part, own: part.pattern(own)[..., None], u)[..., 0]

    def polarised(self, u: Floats) -> NDArray[Any]:
        return self._each(lambda part, own: part.polarised(own), u)

    def _each(self, values: Callable[[Element, Floats], NDArray[Any]], u: Floats) -> NDArray[Any]:
        u = np.broadcast_to(u, (*u.shape[:-2], len(self.index), 3))
        found = [
            values(self.distinct[i], u[..., self.index == i, :]) for i in np.unique(self.index)
        ]
        return np.concatenate(found, axis=-2)[..., self.index.argsort(kind="stable").argsort(), :]


def mixed(elements: Sequence[Element], index: Integers) -> Element:
    """The patterns `elements[index]` of an array. If they are all the same, that one."""
    places = {element: i for i, element in enumerate(dict.fromkeys(elements))}
    if len(places) == 1:
        return elements[0]
    names = [*dict.fromkeys(map(str, places))]
    return Mixed(
        f"mixed ({', '.join(names[:3])}{', …' * (len(names) > 3)})",
        distinct=tuple(places),
        index=np.array([places[element] for element in elements])[index],
    )


ISOTROPIC = Element()
_NAMED = {kind.kind: kind(kind.kind) for kind in (Element, Sector, ShortDipole, HalfWaveDipole)}
NAMES = "isotropic, cos Q (such as cos 1.5), 3gpp, short dipole or dipole"


def as_element(element: object) -> Element:
    """The element of a name such as "cos 1.5" in any letter case, of a function, or of a list."""
    if isinstance(element, Element):
        return element
    if callable(element):
        from nfsweep._arrays.table import from_function

        return from_function(element)
    if isinstance(element, list | tuple | np.ndarray) and np.ndim(np.array(element, object)) == 1:
        from nfsweep._arrays.table import on_one_scale

        element = list(element)
        made = {key: as_element(each) for key, each in {id(x): x for x in element}.items()}
        if made and not any(isinstance(each, Mixed) for each in made.values()):
            return mixed(
                on_one_scale([made[id(each)] for each in element]), np.arange(len(element))
            )
    words = element.lower().split() if isinstance(element, str) else []
    if " ".join(words) in _NAMED:
        return _NAMED[" ".join(words)]
    if words[:1] != ["cos"]:
        raise InputError(
            f"element must be {NAMES}, or come from element or read_element,"
            f" not {repr(element)[:60]}"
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


def element(pattern: str | Element | Callable[..., Any], gain: float | None = None) -> Element:
    """An antenna element, for the argument `element` of an array.

    Parameters
    ----------
    pattern : str, Element or callable
        A name such as "cos 1.5", an element, or a function of (phi, elevation). The function
        takes arrays in degrees, in the element's own axes. It returns the complex field along
        θ̂, or a pair (E_θ, E_φ). The pattern is scaled to the peak 1.
    gain : float, optional
        The gain at the peak in dBi. The default is the directivity. Only links use it:
        ``loss="friis"``, `link.cascade` and `illuminate`.

    Returns
    -------
    Element

    Notes
    -----
    A function is sampled once, in steps of 2°, 1° or 0.5°, and then read from a cubic spline.
    That follows a smooth pattern within about 1e-6. A warning tells you if it is 1 % off.

    Examples
    --------
    >>> horn = nf.element(lambda phi, el: np.exp(-(phi**2 + el**2) / 30**2), gain=14.5)
    >>> round(float(nf.gain(nf.ula(1, 28e9, element=horn), [1], r=5, phi=30)), 4)
    0.3679
    """
    found = as_element(pattern)
    if gain is None:
        return found
    if isinstance(found, Mixed):
        raise InputError("a gain belongs to one pattern: give each element of the list its own")
    if not abs(gain := number("gain", gain)) <= 100:
        raise InputError(f"gain is in dBi, and {gain:g} is none that an element has")
    name = found.name if found.gain is None else found.name.rpartition(" of ")[0]
    return replace(found, name=f"{name} of {gain:.5g} dBi", gain=gain, area=None)


def tangents(u: Floats) -> tuple[Floats, Floats]:
    """θ̂, which points down at the horizon, and φ̂, at `u` (..., 3). At a pole φ is 0."""
    x, y, z = np.moveaxis(u, -1, 0)
    level = np.hypot(x, y)
    at_pole = level == 0
    cos, sin = (x + at_pole) / (level + at_pole), y / (level + at_pole)
    return np.stack([z * cos, z * sin, -level], -1), np.stack([-sin, cos, np.zeros_like(x)], -1)
