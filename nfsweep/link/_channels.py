"""Line-of-sight channels, from exact distances."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.geometry import Array, check_array, some_of
from nfsweep._arrays.orientation import patterns_toward
from nfsweep._checks import Complexes, Floats, choice, finite, hertz, in_hertz, warn
from nfsweep._errors import InputError
from nfsweep._sums.limits import check_memory, check_model, check_points_are_clear
from nfsweep._sums.simd.terms import padded
from nfsweep.link import _antennas as antennas
from nfsweep.link._batches import NUMBERS_AT_ONCE, by_names, energies, stacked

FARTHEST = 1e100  # metres; the square of much more overflows


def channel(
    array: Array,
    P: ArrayLike | Array,
    loss: str = "element",
    f: ArrayLike | None = None,
    *,
    model: str = "spherical",
) -> Complexes:
    """The line-of-sight channel from an array to some points, or to another array.

    h_n = g_n·F_n·exp(-jk·r_n)

    F_n is the element's pattern toward the point. Between two arrays it is the product of both.

    Parameters
    ----------
    array : Array
        The sending end.
    P : array_like of shape (..., 3), or Array
        x, y and z of each user in metres, or the receiving end.
    loss : {"element", "centre", "none", "friis"}
        What g_n is. "element" is λ/4πr_n, "centre" is λ/4πr from centre to centre, and "none" is
        1. "friis" is √(G_t·G_r)·λ/4πr_n, with the polarisations of both ends. Then the square of
        the magnitude is received over sent power.
    f : float or array_like, optional
        Frequencies in hertz, in place of the array's own. A list adds a first axis.
    model : {"spherical", "fresnel", "far"}
        The paths to points, as in `nfsweep.field`. "far" is the plane wave toward each point,
        which stands for an infinite range.

    Returns
    -------
    ndarray, shape (..., N)
        For two arrays it is (M, N), receive by transmit. A user receives ``h @ w``.

    Warns
    -----
    UserWarning
        If the ends overlap or face away, or if `loss` ignores more than 1 dB of polarisation.

    References
    ----------
    H. T. Friis, "A note on a simple transmission formula", Proc. IRE 34 (1946).

    Examples
    --------
    >>> tx = nf.ula(1, 3e9, c=3e8, element="dipole")
    >>> H = nf.link.channel(tx, nf.place(tx, [10, 0, 0]), loss="friis")
    >>> (20 * np.log10(abs(H))).round(2)
    array([[-57.68]])
    """
    (P,) = by_names((P, "component"))
    check_array(array)
    choice("loss", loss, ("element", "centre", "none", "friis"))
    check_model(array, model)
    end, frequencies = read_end("P", P), shared_frequencies(f, array, P)
    if isinstance(end, Array) and model != "spherical":
        raise InputError(f"the {model} model is for points: two arrays take the exact paths")
    H = unchecked_channel(array, end, loss, frequencies, model)
    check_link(array, end, H, "the ends face away from each other", "aim them with place")
    if isinstance(end, Array) and loss != "friis":
        antennas.warn_of_polarisation(array, end)
    return H


def read_end(name: str, end: ArrayLike | Array) -> Array | Floats:
    """An array, or points (..., 3), which may be many and so are left unread."""
    if isinstance(end, Array):
        return end
    if (points := stacked(name, end, "3")).shape[-1] != 3:
        raise InputError(f"{name} must have the shape (..., 3), not {points.shape}")
    return points


def shared_frequencies(f: ArrayLike | None, array: Array, *others: object) -> Floats:
    """`f`, or else the frequency that all the arrays are made for."""
    for other in (end for end in others if isinstance(end, Array)):
        if f is None and not math.isclose(other.frequency, array.frequency):
            both = " and ".join(in_hertz(end.frequency) for end in (array, other))
            raise InputError(f"the arrays are made for {both}: give f")
        if not math.isclose(other.c, array.c):
            warn(f"the arrays are made for c={array.c:.9g} and {other.c:.9g}; the first is taken")
    return hertz(f, array.frequency, array.c)


def check_link(array: Array, end: Array | Floats, H: Complexes, fault: str, cure: str) -> None:
    """Warn of ends that overlap, and of a channel that the patterns make zero."""
    if isinstance(end, Array):
        antennas.warn_of_overlap(array, end, array.wavelength)
    if H.size and not (H.flat[0] or H.any()) and antennas.face_away(array, end):
        warn(f"{fault}, so the result is zero: {cure}")


def unchecked_channel(
    array: Array, end: Array | Floats, loss: str, frequencies: Floats, model: str = "spherical"
) -> Complexes:
    points = end.positions if isinstance(end, Array) else end
    shape = (*frequencies.shape, *points.shape[:-1], array.size)
    check_memory(shape, 16 * math.prod(shape))
    H = np.empty((frequencies.size, points.size // 3, array.size), complex)
    points, step = points.reshape(-1, 3), max(1, NUMBERS_AT_ONCE // array.size)
    wavelengths = array.c / frequencies.ravel()
    for start in range(0, len(points), step):
        rows = slice(start, start + step)
        block = finite("P", points[rows])
        _check_points(array, block)
        if model != "spherical":
            H[:, rows] = _approximate(array, block, loss, wavelengths, model)
            continue
        centres = end.centre[None] if isinstance(end, Array) else block
        sizes = np.ones(len(block)) / (_ranges(array, centres) if loss == "centre" else 1)
        for part, wavelength in zip(H[:, rows], wavelengths, strict=True):
            friis = 1 if loss == "none" else wavelength / (4 * math.pi)
            spread = loss in ("element", "friis")
            write_waves(array, block, wavelength, sizes * friis, spread=spread, out=part)
        if not isinstance(end, Array) or end.element.is_isotropic:
            if not array.element.is_isotropic:
                H[:, rows] *= patterns_toward(
                    array, antennas.unit(block[:, None] - array.positions)
                )
        elif loss == "friis":
            antennas.apply_polarised(array, some_of(end, rows), H[:, rows])
        else:
            H[:, rows] *= antennas.both_patterns(array, some_of(end, rows), is_polarised=False)
    for part, wavelength in zip(H, wavelengths, strict=True) if loss == "friis" else ():
        sent = antennas.root_gains(array, wavelength)
        received = antennas.root_gains(end, wavelength)[:, None] if isinstance(end, Array) else 1
        for factor in [sent * received] if len(sent) == 1 else [sent, received]:
            part *= factor
    return H.reshape(shape)


def _approximate(
    array: Array, points: Floats, loss: str, wavelengths: Floats, model: str
) -> Complexes:
    """(F, M, N). As in `field`, the paths are expanded about the origin."""
    r = np.linalg.norm(points, axis=1, keepdims=True)
    if not r.all():
        raise InputError(f"a point lies on the origin, where the {model} model has no value")
    along, toward = points / r @ array.positions.T, points[:, None]
    extra = -along
    if model == "fresnel":
        extra, toward = (
            extra + (energies(array.positions) - along**2) / (2 * r),
            toward - array.positions,
        )
    lengths = wavelengths[:, None, None]
    waves = np.exp(-1j * math.tau * (np.fmod(r, lengths) + extra) / lengths)
    ranges = _ranges(array, points)[:, None] if loss == "centre" else r
    sizes = 1 if loss == "none" else lengths / (4 * math.pi * ranges)
    return waves * sizes * patterns_toward(array, antennas.unit(toward.copy()))


def write_waves(
    array: Array, points: Floats, wavelength: float, sizes: Floats, *, spread: bool, out: Complexes
) -> None:
    """out[p, n] = sizes[p]·exp(-jk·r_n), over r_n if the waves `spread`."""
    from nfsweep.link._waves import fill_waves

    elements = padded((array.positions - array.centre).T)
    fill_waves(
        elements, np.subtract(points, array.centre, order="C"), wavelength, sizes, spread, out
    )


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
