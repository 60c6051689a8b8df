"""Line-of-sight channels, from exact distances."""

import math

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.geometry import Array
from nfsweep._arrays.orientation import patterns_toward
from nfsweep._checks import Complexes, Floats, choice, finite, hertz
from nfsweep._errors import InputError
from nfsweep._sums.limits import check_memory, check_points_are_clear
from nfsweep._sums.simd.terms import padded
from nfsweep.link._batches import NUMBERS_AT_ONCE, by_names, energies, stacked

FARTHEST = 1e100  # metres; the square of much more overflows


def channel(
    array: Array, P: ArrayLike | Array, loss: str = "element", f: ArrayLike | None = None
) -> Complexes:
    """The channel from `array` to each point of `P`, (..., 3) in metres, as (..., N).

    h_n = g_n·F_n·exp(-jk·r_n), with the element's pattern F_n toward the point

    By `loss`, g_n is λ/4πr_n (`element`), λ/4πr from the array's centre (`centre`) or 1 (`none`).
    With another Array as `P`, the result is (M, N), receive by transmit, with the patterns of both
    ends and r between the centres. `f` replaces the array's frequency; a list adds a first axis.
    """
    (P,) = by_names((P, "component"))
    check_array(array)
    choice("loss", loss, ("element", "centre", "none"))
    frequencies = hertz(f, array.frequency, array.c)
    if isinstance(P, Array):
        if f is None and not math.isclose(P.frequency, array.frequency):
            raise InputError(
                f"the arrays are made for {array.frequency:g} and {P.frequency:g} Hz: give f"
            )
        points = P.positions
    else:
        points = stacked("P", P, "3")
        if points.shape[-1] != 3:
            raise InputError(f"P must have the shape (..., 3), not {points.shape}")
    N = len(array.positions)
    shape = (*frequencies.shape, *points.shape[:-1], N)
    check_memory(shape, 16 * math.prod(shape))
    H = np.empty((frequencies.size, points.size // 3, N), complex)
    points, step = points.reshape(-1, 3), max(1, NUMBERS_AT_ONCE // N)
    for start in range(0, len(points), step):
        rows = slice(start, start + step)
        block = finite("P", points[rows])
        _check_points(array, block)
        centres = P.centre[None] if isinstance(P, Array) else block
        sizes = np.ones(len(block)) / (_ranges(array, centres) if loss == "centre" else 1)
        for part, wavelength in zip(H[:, rows], array.c / frequencies.ravel(), strict=True):
            friis = 1 if loss == "none" else wavelength / (4 * math.pi)
            write_waves(array, block, wavelength, sizes * friis, spread=loss == "element", out=part)
        if not array.element.is_isotropic:
            H[:, rows] *= patterns_toward(array, _unit(block[:, None] - array.positions))
    if isinstance(P, Array) and not P.element.is_isotropic:
        step = max(1, NUMBERS_AT_ONCE // len(points))
        for columns in (slice(start, start + step) for start in range(0, N, step)):
            H[..., columns] *= patterns_toward(P, _unit(array.positions[columns, None] - points)).T
    return H.reshape(shape)


def check_array(array: object) -> None:
    """Refuse what is no Array."""
    if not isinstance(array, Array):
        raise InputError(f"array must be an Array, as from ula, not {type(array).__name__}")


def write_waves(
    array: Array, points: Floats, wavelength: float, sizes: Floats, *, spread: bool, out: Complexes
) -> None:
    """out[p, n] = sizes[p]·exp(-jk·r_n), over r_n if the waves `spread`."""
    from nfsweep.link._waves import fill_waves

    elements = padded((array.positions - array.centre).T)
    fill_waves(
        elements, np.subtract(points, array.centre, order="C"), wavelength, sizes, spread, out
    )


def _unit(vectors: Floats) -> Floats:
    vectors /= np.sqrt(np.einsum("...i,...i", vectors, vectors))[..., None]
    return vectors


def _ranges(array: Array, points: Floats) -> Floats:
    ranges = np.sqrt(energies(points - array.centre))
    if not ranges.all():
        raise InputError("loss='centre' is infinite at the array's centre, where P is: use element")
    return ranges


def _check_points(array: Array, points: Floats) -> None:
    if np.abs(points).max() > FARTHEST:
        raise InputError(f"P must lie within {FARTHEST:g} m")
    near = points[energies(points - array.centre) <= array.aperture**2]
    if len(near):
        check_points_are_clear(array, near, np.sqrt(energies(near)))
