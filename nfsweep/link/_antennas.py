"""What the antennas at both ends make of a wave: their patterns, polarisations and gains."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._arrays.elements import Element
from nfsweep._arrays.geometry import Array, some_of
from nfsweep._arrays.orientation import patterns_toward, polarised_toward, rotations
from nfsweep._arrays.table import Tabulated
from nfsweep._checks import Complexes, Floats, warn
from nfsweep._sums.power.quadrature import element_mean
from nfsweep._sums.simd.terms import padded
from nfsweep._sums.sources import KINDS

SAMPLE = 24  # elements of each end, by which a link is judged
NEAREST = 0.49  # wavelengths between the two ends


def root_gains(array: Array, wavelength: float) -> Floats:
    """√G of each element, or one for all."""
    gains = np.sqrt([_gain(part, wavelength) for part in array.element.parts])
    return gains[getattr(array.element, "index", [0])]


def _gain(element: Element, wavelength: float) -> float:
    """G, such that G·|F|² is the gain toward each direction."""
    if element.area:
        return 4 * math.pi * element.area / wavelength**2
    if element.gain is not None:
        return float(10 ** (element.gain / 10) / getattr(element, "peak", 1) ** 2)
    if isinstance(element, Tabulated) and (top := element.strongest):
        return _gain(top, wavelength) * top.peak**2
    return 1.0 if element.is_isotropic else 1 / element_mean(element)


def apply_polarised(tx: Array, rx: Array, H: Complexes) -> None:
    """Multiply `H` (F, M, N) by 𝐅_t(u)·𝐅_r(-u)."""
    kinds = tuple(KINDS.get(end.element.kind, -1) for end in (tx, rx))
    if -1 in kinds or KINDS["table"] in kinds:
        H *= both_patterns(tx, rx, is_polarised=True)
        return
    from nfsweep.link._waves import pattern_kernel

    sender, receiver = (np.broadcast_to(rotations(end), (end.size, 3, 3)) for end in (tx, rx))
    places = padded(tx.positions.T), padded(sender.reshape(-1, 9).T), rx.positions.copy()
    exponents = tuple(float(getattr(end.element, "q", 0)) for end in (tx, rx))
    for part in H:
        pattern_kernel()(*places, receiver.copy(), kinds, exponents, part)


def both_patterns(tx: Array, rx: Array, *, is_polarised: bool) -> NDArray[Any]:
    """(M, N). An isotropic element is matched to any polarisation."""
    u = unit(rx.positions[:, None] - tx.positions)
    back = -u.swapaxes(0, 1)
    is_matched = _is_isotropic(rx)[:, None] | _is_isotropic(tx) | (not is_polarised)
    scalar = patterns_toward(tx, u) * patterns_toward(rx, back).T if is_matched.any() else 0
    if is_matched.all():
        return np.asarray(scalar)
    vector = np.einsum("mni,nmi->mn", polarised_toward(tx, u), polarised_toward(rx, back))
    return np.where(is_matched, scalar, vector)


def _is_isotropic(array: Array) -> np.ndarray:
    flags = np.array([part.is_isotropic for part in array.element.parts])
    return flags[getattr(array.element, "index", [0])]


def warn_of_overlap(tx: Array, rx: Array, wavelength: float) -> None:
    apart = math.dist(tx.centre, rx.centre)
    if apart > tx.aperture + rx.aperture + wavelength:
        return
    from scipy.spatial import KDTree

    gap = KDTree(tx.positions).query(rx.positions, distance_upper_bound=wavelength)[0].min()
    if gap < NEAREST * wavelength or apart < 1e-9 * wavelength:
        what = f"two of their elements are {gap / wavelength:.2g} wavelengths apart"
        what = what if gap < NEAREST * wavelength else "they have one centre"
        warn(f"the two ends overlap, as {what}: move one with place")


def warn_of_polarisation(tx: Array, rx: Array) -> None:
    """For a channel of the scalar patterns alone."""
    if tx.element.is_isotropic or rx.element.is_isotropic:
        return
    ends = _sample(tx), _sample(rx)
    scalar, vector = (
        (np.abs(both_patterns(*ends, is_polarised=way)) ** 2).sum() for way in (False, True)
    )
    if vector < 10**-0.1 * scalar:
        lost = f"{10 * math.log10(scalar / vector):.1f} dB" if vector > 1e-9 * scalar else "all"
        warn(f"this loss ignores polarisation, by which these ends lose {lost}: use loss='friis'")


def face_away(tx: Array, rx: Array | Floats) -> bool:
    """Whether the patterns, and not the polarisations, make a channel zero."""
    if not isinstance(rx, Array):
        return True
    return not both_patterns(_sample(tx), _sample(rx), is_polarised=False).any()


def _sample(array: Array) -> Array:
    if array.size <= SAMPLE:
        return array
    return some_of(array, np.random.default_rng(0).choice(array.size, SAMPLE, replace=False))


def unit(vectors: Floats) -> Floats:
    vectors /= np.sqrt(np.einsum("...i,...i", vectors, vectors))[..., None]
    return vectors
