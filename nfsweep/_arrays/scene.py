"""Arrays in a scene: moved and aimed, joined into one, or made of passive cells."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.elements import Element, element, mixed
from nfsweep._arrays.geometry import (
    MAX_ELEMENTS,
    SPEED_OF_LIGHT,
    Array,
    check_array,
    diameter,
    upa,
)
from nfsweep._arrays.orientation import orientation_of, rotations, rotations_of
from nfsweep._checks import Floats, count, degrees, finite, in_hertz, warn
from nfsweep._errors import InputError


def place(
    array: Array,
    at: ArrayLike,
    orientation: ArrayLike | None = None,
    facing: ArrayLike | Array | None = None,
) -> Array:
    """Turn a whole array about its centre, and move that centre to a point.

    x → at + R·(x - centre),  R = Rz(azimuth)·Ry(-elevation)·Rx(roll)

    Parameters
    ----------
    array : Array
        Its elements turn with it.
    at : array_like, shape (3,)
        x, y and z in metres.
    orientation : array_like, shape (3,), optional
        Azimuth, elevation and roll in degrees.
    facing : array_like of shape (3,) or Array, optional
        A point, or an array's centre, toward which +x turns with no roll. It takes the place of
        `orientation`.

    Returns
    -------
    Array
        The same elements in the same order. Grids and `focus` still count from the origin: use
        `focus_at`, or ``aim="centre"``.

    Examples
    --------
    >>> tx = nf.upa(8, 8, 28e9, element="3gpp")
    >>> rx = nf.place(tx, [3, 3, 0], facing=tx)
    >>> rx.orientation
    array([-135.,    0.,    0.])
    """
    check_array(array)
    at, angles = _three("at", at, "x, y and z in metres"), np.zeros(3)
    if orientation is not None and facing is not None:
        raise InputError("give orientation or facing, not both: for a roll, place the result again")
    if orientation is not None:
        angles = degrees("orientation", _three("orientation", orientation, "three angles"))
    if facing is not None:
        target = facing.centre if isinstance(facing, Array) else facing
        x, y, z = _three("facing", target, "an Array, or x, y and z in metres") - at
        if not (x or y or z):
            raise InputError("facing lies where the array is placed, so it gives no direction")
        angles = np.degrees([math.atan2(y + 0.0, x + 0.0), math.atan2(z, math.hypot(x, y)), 0])
    turn = rotations_of(angles)[0]
    if array.orientation.any():
        angles = orientation_of(turn @ rotations(array)) if angles.any() else array.orientation
    positions = at + np.einsum("ij,nj->ni", turn, array.positions - array.centre)
    return replace(array, kind="custom", positions=positions, orientation=angles)


def join(*arrays: Array) -> Array:
    """One array that holds the elements of several, in that order.

    Parameters
    ----------
    *arrays : Array
        They share a frequency. Their elements may differ, and each keeps its own peak of 1.

    Returns
    -------
    Array
        Its weights are those of the parts, one after the other.

    Examples
    --------
    A dual-polarised line has two crossed dipoles at each place:

    >>> slants = [nf.ula(8, 3e9, element="dipole", orientation=(0, 0, x)) for x in (45, -45)]
    >>> nf.join(*slants).size
    16
    """
    if len(arrays) == 1 and isinstance(arrays[0], list | tuple):
        arrays = tuple(arrays[0])
    if not arrays:
        raise InputError("join needs at least one array")
    for array in arrays:
        check_array(array, "each part")
        _check_same_wave(arrays[0], array)
    if len(arrays) == 1:
        return arrays[0]
    N = count("the number of elements", sum(array.size for array in arrays), 1, MAX_ELEMENTS)
    positions = np.vstack([array.positions for array in arrays])
    facing = np.vstack([np.broadcast_to(array.orientation, (array.size, 3)) for array in arrays])
    parts: list[Element] = []
    index = []
    for array in arrays:
        index.append(len(parts) + getattr(array.element, "index", np.zeros(array.size, int)))
        parts += array.element.parts
    pattern = mixed(parts, np.concatenate(index))
    kinds = getattr(pattern, "index", np.zeros(N))
    if twice := N - len(np.unique(np.column_stack([positions, facing, kinds]) + 0.0, axis=0)):
        warn(f"{twice:,} elements lie on others of their own kind: move the parts with place")
    facing = facing[0] if (facing == facing[0]).all() else facing
    wave = arrays[0].frequency, arrays[0].c
    return Array("custom", N, positions, *wave, diameter(positions), pattern, facing)


def surface(
    ny: int,
    nz: int,
    f: float,
    spacing: float | tuple[float, float] = 0.5,
    c: float = SPEED_OF_LIGHT,
) -> Array:
    """A `upa` of passive cells: a RIS, a reflectarray, a transmitarray or an obstacle.

    Each cell has the pattern "cos 0.5" and the gain 4π·area/λ². So it catches the power that
    falls on it, and no more.

    Parameters
    ----------
    ny, nz : int
        The cells along y and along z.
    f : float
        The frequency in hertz.
    spacing : float or (float, float)
        The side of a cell in wavelengths, or its sides along y and z.
    c : float
        The speed of the wave in m/s.

    Returns
    -------
    Array
        It lies in the y–z plane and faces +x. `place` moves it.

    See Also
    --------
    illuminate, nfsweep.link.cascade

    Examples
    --------
    >>> round(nf.surface(20, 20, 30e9).element.gain, 2)  # π, in dBi
    4.97
    """
    cells = upa(ny, nz, f, spacing=spacing, c=c)
    share = float(np.broadcast_to(spacing, 2).prod())
    cell = element("cos 0.5", 10 * math.log10(4 * math.pi * share))
    return replace(cells, element=replace(cell, area=share * cells.wavelength**2))


def _check_same_wave(one: Array, other: Array) -> None:
    """Refuse two arrays that differ in frequency, or in the speed of the wave."""
    if not math.isclose(one.frequency, other.frequency):
        both = " and ".join(in_hertz(array.frequency) for array in (one, other))
        raise InputError(f"the arrays are made for {both}: make them for one frequency")

    if not math.isclose(one.c, other.c):
        raise InputError(
            f"the arrays are made for c={one.c:.9g} and c={other.c:.9g}: give both one"
        )


def _three(name: str, value: ArrayLike, what: str) -> Floats:
    values = finite(name, value)
    if values.shape != (3,):
        raise InputError(f"{name} must be {what}, not of the shape {values.shape}")
    return values
