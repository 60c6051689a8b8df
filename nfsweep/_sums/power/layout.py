"""An array as its far field sees it: in radians of phase, and along its own axes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._arrays.elements import Element, Mixed
from nfsweep._arrays.geometry import Array
from nfsweep._arrays.orientation import rotations
from nfsweep._checks import Floats

Indices = NDArray[np.intp]

FLAT = 1e-8  # rad: an extent that counts as none
FEW_GROUPS = 4


@dataclass(frozen=True, eq=False)
class Layout:
    """Elements in groups that radiate alike. The array is longest along the last axis."""

    element: Element
    """If it is mixed, it has a pattern for each group."""
    places: Floats
    """k·x about the centre, (N, 3)."""
    turns: Floats
    """The rotation of each group, (G, 3, 3)."""
    groups: Indices
    """The group of each element, (N,)."""
    frame: Floats
    """Its rows are these axes, in the user's."""

    @cached_property
    def members(self) -> list[Indices]:
        """The elements of each group."""
        order = np.argsort(self.groups, kind="stable")
        return np.split(order, np.bincount(self.groups).cumsum()[:-1])

    @cached_property
    def extents(self) -> Floats:
        """Of the box that would hold any one group."""
        return np.max([np.ptp(self.places[members], axis=0) for members in self.members], axis=0)

    @cached_property
    def diameter(self) -> float:
        """No two elements are farther apart."""
        return 2 * math.sqrt((self.places**2).sum(axis=1).max())

    @cached_property
    def girth(self) -> float:
        """The same, across the last axis."""
        return 2 * math.sqrt((self.places[:, :2] ** 2).sum(axis=1).max())

    @cached_property
    def horizons(self) -> Floats:
        """The middles of the elements' lit halves of space, (B, 3), if there are few: else none."""
        kinds = getattr(self.element, "index", np.zeros(len(self.turns), int))
        own = [part.horizon for part in self.element.parts]
        lit = [self.turns[kinds == i] @ x for i, x in enumerate(own) if x is not None]
        ahead = np.vstack([np.empty((0, 3)), *lit])
        if len(lit) < len(own):  # Other elements light the other halves.
            ahead = np.vstack([ahead, -ahead])
        first = np.unique(ahead.round(12) + 0.0, return_index=True, axis=0)[1]
        return ahead[first] if len(first) <= FEW_GROUPS else ahead[:0]

    def patterns(self, u: Floats, groups: Indices | slice = slice(None)) -> NDArray[Any]:
        """The field of each group toward `u` (..., G or 1, M, 3), as (..., G, M, components)."""
        turns = self.turns[groups]
        if isinstance(self.element, Mixed):
            some = replace(self.element, index=self.element.index[groups])
            return some.polarised((u @ turns).swapaxes(-2, -3)).swapaxes(-2, -3) @ turns.mT
        if len(self.turns) == 1 and self.element.kind != "table":  # all in one polarisation
            return self.element.pattern(u @ turns)[..., None]
        return self.element.polarised(u @ turns) @ turns.swapaxes(1, 2)


def lay_out(array: Array, frequency: float) -> Layout:
    """The layout of `array` at one frequency."""
    along = np.ascontiguousarray(array.positions.T)  # sums along rows are far quicker
    along = (along - along.mean(axis=1, keepdims=True)) * (math.tau * frequency / array.c)
    frame = _own_axes(along)
    places = (frame @ along).T
    places -= (places.min(axis=0) + places.max(axis=0)) / 2
    turns = np.eye(3)[None] if array.element.is_isotropic else frame @ rotations(array)
    # A dipole is the same however it is turned about its wire.
    looks = turns[..., 2] if array.element.kind.endswith("dipole") else turns.reshape(-1, 9)
    element = array.element
    if isinstance(element, Mixed):
        turns = np.broadcast_to(turns, (array.size, 3, 3))
        looks = np.column_stack([turns.reshape(-1, 9), element.index])
    _, first, groups = np.unique(
        looks.round(12) + 0.0, return_index=True, return_inverse=True, axis=0
    )
    if isinstance(element, Mixed):
        element = replace(element, index=element.index[first])
    return Layout(element, places, turns[first], np.resize(groups, len(places)), frame)


def _own_axes(along: Floats) -> Floats:
    """x, y and z, or the principal axes if their box is much smaller; the shortest first."""
    principal = np.linalg.eigh(along @ along.T)[1].T
    plain, fitted = np.ptp(along, axis=1), np.ptp(principal @ along, axis=1)
    is_flatter = (fitted > FLAT).sum() < (plain > FLAT).sum()
    if is_flatter or np.prod(fitted + 1) < 0.7 * np.prod(plain + 1):
        return principal[np.argsort(fitted)]
    return np.eye(3)[np.argsort(plain)]
