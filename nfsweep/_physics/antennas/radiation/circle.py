"""On a circle of elements that are all turned alike about its axis, K is circulant."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import fft

from nfsweep._physics.antennas.radiation import rules, sphere
from nfsweep._physics.antennas.radiation.closed_forms import Kernel
from nfsweep._physics.antennas.radiation.far_field import (
    TERMS_AT_ONCE,
    WAVE_SECONDS,
    pattern_seconds,
)
from nfsweep._physics.antennas.radiation.layout import FLAT, Layout
from nfsweep._physics.antennas.radiation.methods import Mean, Offer
from nfsweep._physics.checks import Complexes, Floats


def is_circle(layout: Layout) -> bool:
    """Whether a turn of 360°/N about the user's z axis takes each element to the next."""
    N, places = len(layout.places), layout.places @ layout.frame
    turn = np.exp(1j * math.tau / N * np.arange(N))
    level = (places - places.mean(axis=0)) @ [1, 1j, 0]
    if N < 3 or np.ptp(places[:, 2]) > FLAT or np.abs(level - level[0] * turn).max() > FLAT:
        return False
    if layout.element.is_isotropic:
        return True
    axes = (layout.frame.T @ layout.turns)[layout.groups].swapaxes(1, 2)
    axes = axes[:, 2:] if layout.element.kind.endswith("dipole") else axes
    level, upright = axes @ [1, 1j, 0], axes[..., 2]
    return max(np.abs(level - level[0] * turn[:, None]).max(), np.ptp(upright, 0).max()) < 1e-9


def over_one_row(layout: Layout, kernel: Kernel) -> Iterator[Offer]:
    """The power of each phase mode is the FFT of one column of K."""
    N, places, groups = len(layout.places), layout.places, layout.groups

    def prepare() -> Mean:
        half = slice(N // 2 + 1)
        column = kernel.values(places[half] - places[0], groups[half], groups[:1])
        return partial(_by_modes, fft.hfft(column, N))

    yield Offer(prepare, N / 2 * kernel.seconds, N * 3e-8, kernel.floor)


def over_modes(layout: Layout) -> Iterator[Offer]:
    """The same from the harmonics of one element's field round the axis."""
    N = len(layout.places)
    if len(layout.horizons) > 1:  # an FFT's even steps cannot stop at them
        return
    count = N * fft.next_fast_len(math.ceil(rules.harmonics(layout, layout.diameter) / N))
    once = sphere.ring_count(layout) * count * (pattern_seconds(layout) + 3 * WAVE_SECONDS)
    yield Offer(lambda: partial(_by_modes, _mode_powers(layout, count)), once, N * 3e-8, 1e-10)


def _mode_powers(layout: Layout, count: int) -> Floats:
    N, first = len(layout.places), layout.groups[:1]
    place = (layout.places[0] - layout.places.mean(axis=0)) @ layout.frame
    upright = replace(layout, turns=layout.frame.T @ layout.turns)
    powers = np.zeros(count)
    for theta, shares in sphere.rings(upright, max(32, TERMS_AT_ONCE // count)):
        phi = rules.staggered(len(theta), count)
        u, turn = rules.on_rings(theta, phi), np.exp(1j * phi) / math.sqrt(2)
        field = upright.patterns(u.reshape(-1, 3), first).reshape(u.shape)
        # Components that turn with the direction, so that a turn of the element only shifts them.
        parts = turn.conj() * (field @ [1, 1j, 0]), turn * (field @ [1, -1j, 0]), field[..., 2]
        spectra = fft.fft(np.array(parts) * np.exp(1j * (u @ place)), norm="forward")
        powers += shares @ (spectra.real**2 + spectra.imag**2).sum(axis=0)
    return N * powers.reshape(-1, N).sum(axis=0)


def _by_modes(powers: Floats, weights: Complexes) -> Floats:
    return np.array([powers @ np.abs(fft.fft(codeword)) ** 2 for codeword in weights]) / len(powers)
