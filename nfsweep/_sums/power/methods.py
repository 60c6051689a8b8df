"""The ways to the mean intensity Σ w_m*·K_mn·w_n. Each that applies offers itself at a cost."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.linalg import blas

from nfsweep._checks import Complexes, Floats
from nfsweep._sums.power import far_field, quadrature
from nfsweep._sums.power.closed_forms import Kernel, closed_form
from nfsweep._sums.power.far_field import TERMS_AT_ONCE, WAVE_SECONDS, each_times, pattern_seconds
from nfsweep._sums.power.lattice import MOST_CELLS, EvenLattice
from nfsweep._sums.power.layout import FEW_GROUPS, FLAT, Layout

Mean = Callable[[Complexes], Floats]
"""From weights (K, N) to their mean intensities (K,)."""

LARGEST_MATRIX = 2048  # elements, up to which all of K is kept
_PAIRS_AT_ONCE = 2**16
_FFT_SECONDS = 3e-8  # for a cell


class Offer(NamedTuple):
    """A method, with rough times in seconds."""

    prepare: Callable[[], Mean]
    once: float
    each: float
    """For a codeword."""
    floor: float
    """As a kernel's."""


def over_lags(layout: Layout, lattice: EvenLattice, kernel: Kernel | None) -> Iterator[Offer]:
    """On a lattice K depends on the lag alone, so the sum is an FFT of the weights."""
    G, cells = len(layout.turns), lattice.cells
    if G > FEW_GROUPS or G * G * cells > MOST_CELLS:
        return
    each = G * cells * _FFT_SECONDS
    if kernel:
        kernels = partial(_kernel_at_lags, layout, lattice, kernel)
        once, floor = G * G * cells * kernel.seconds, kernel.floor
    else:
        kernels, count = (
            partial(_quadrature_at_lags, layout, lattice),
            quadrature.product_count(layout),
        )
        spreading = 3 * cells * _FFT_SECONDS / quadrature.NODES_AT_ONCE + 2e-9 * 12 ** len(
            lattice.axes
        )
        once, floor = count * G * (far_field.pattern_seconds(layout) + G * spreading), 1e-5
        once += quadrature.ring_mean_count(layout) * G * far_field.pattern_seconds(layout)
    yield Offer(lambda: _by_spectra(layout, lattice, kernels()), once, each, floor)


def over_pairs(layout: Layout, kernel: Kernel) -> Iterator[Offer]:
    """Every pair of elements in turn."""
    N = len(layout.places)
    seconds = N * N / 2 * kernel.seconds
    if N > LARGEST_MATRIX:
        yield Offer(lambda: partial(_by_blocks, layout, kernel), 0, seconds, kernel.floor)
    else:
        yield Offer(lambda: _by_matrix(_pairs(layout, kernel)), seconds, N * N * 1e-9, kernel.floor)


def over_directions(layout: Layout) -> Offer:
    """The intensity itself on the sphere. No terms cancel in this sum, so it has no floor."""
    is_line = layout.girth <= FLAT and len(layout.turns) <= FEW_GROUPS
    count = quadrature.ring_count(layout) if is_line else quadrature.node_count(layout)
    blocks = is_line + math.ceil(count / quadrature.NODES_AT_ONCE)
    each = blocks * far_field.intensity_seconds(
        layout, count / blocks, np.array([2, 2, 2 / blocks])
    )
    if is_line:
        each += (
            quadrature.ring_mean_count(layout)
            * len(layout.turns)
            * far_field.pattern_seconds(layout)
        )
    return Offer(lambda: partial(_along_line if is_line else _over_sphere, layout), 0, each, 0)


def over_directions_once(layout: Layout) -> Iterator[Offer]:
    """The same rule for all of K, which is kept."""
    if (N := len(layout.places)) <= LARGEST_MATRIX:
        terms = (
            len(layout.turns) * far_field.pattern_seconds(layout) + 2 * N * far_field.WAVE_SECONDS
        )
        once = quadrature.node_count(layout) * (terms + 2e-10 * N * N)
        yield Offer(lambda: _by_matrix(_gram(layout)), once, N * N * 1e-9, 1e-10)


def _kernel_at_lags(layout: Layout, lattice: EvenLattice, kernel: Kernel) -> Complexes:
    groups = np.arange(len(layout.turns))
    values = [
        lattice.tabulate(lambda lags, a=a, b=b: kernel.values(lags, a, b))  # type: ignore[misc]
        for a, b in product(groups, repeat=2)
    ]
    return np.reshape(values, (len(groups), len(groups), *lattice.shape))


def _quadrature_at_lags(layout: Layout, lattice: EvenLattice) -> Complexes:
    import finufft

    G, axes = len(layout.turns), lattice.axes or [2]
    shape = tuple(lattice.shape[axis] for axis in axes)
    plan = finufft.Plan(1, shape, G * G, 1e-8, -1, modeord=1, nthreads=1, upsampfac=1.25)
    total = np.zeros((G * G, *shape), complex)
    for u, products in quadrature.products(layout):
        plan.setpts(*np.ascontiguousarray((u * lattice.pitch).T[axes] % math.tau))
        total += plan.execute(np.ascontiguousarray(products.reshape(G * G, -1), complex))
    return total.reshape(G, G, *lattice.shape)


def _by_spectra(layout: Layout, lattice: EvenLattice, kernels: Complexes) -> Mean:
    spectra = fft.fftn(kernels, axes=(2, 3, 4), norm="forward").reshape(*kernels.shape[:2], -1)
    spectra = spectra.real.copy() if len(spectra) == 1 else spectra

    def mean(codeword: Complexes) -> float:
        parts = [lattice.transform(codeword, members).ravel() for members in layout.members]
        pairs = product(enumerate(parts), repeat=2)
        return sum(np.vdot(left, spectra[a, b] * right).real for (a, left), (b, right) in pairs)

    return lambda weights: np.array([mean(codeword) for codeword in weights])


def _blocks(layout: Layout, kernel: Kernel, size: int) -> Iterator[tuple[slice, slice, np.ndarray]]:
    """The squares of K on its diagonal and above."""
    places, groups = layout.places, layout.groups
    parts = [slice(start, start + size) for start in range(0, len(places), size)]
    for i, m in enumerate(parts):
        for n in parts[i:]:
            yield m, n, kernel.values(places[m, None] - places[n], groups[m, None], groups[n])


def _by_blocks(layout: Layout, kernel: Kernel, weights: Complexes) -> Floats:
    total = np.zeros(len(weights))
    for m, n, block in _blocks(layout, kernel, math.isqrt(_PAIRS_AT_ONCE)):
        terms = each_times(weights[:, m].conj(), block) * weights[:, n]
        total += terms.real.sum(axis=1) * (1 if m == n else 2)
    return total


def _pairs(layout: Layout, kernel: Kernel) -> np.ndarray:
    """K with twice its upper triangle and no lower one, which gives the same real sum."""
    N = len(layout.places)
    m, n = np.triu_indices(N)
    parts = [slice(start, start + _PAIRS_AT_ONCE) for start in range(0, len(m), _PAIRS_AT_ONCE)]
    places, groups = layout.places, layout.groups
    values = np.concatenate(
        [kernel.values(places[m[i]] - places[n[i]], groups[m[i]], groups[n[i]]) for i in parts]
    )
    matrix = np.zeros((N, N), values.dtype)
    matrix[m, n] = values * np.where(m == n, 1, 2)
    return matrix


def _gram(layout: Layout) -> Complexes:
    """K in the same form, by quadrature."""
    matrix = np.zeros((len(layout.places),) * 2, complex, order="F")
    for u, shares in quadrature.nodes(layout):
        for part, terms in far_field.steering(layout, u, at_least=256):
            terms = (terms * np.sqrt(shares[part, None])).reshape(len(terms), -1)
            matrix = blas.zherk(1, terms.T, 1, matrix, trans=2, overwrite_c=True)
    return np.ascontiguousarray(matrix + np.triu(matrix, 1))


def _by_matrix(matrix: np.ndarray) -> Mean:
    return lambda weights: (each_times(weights.conj(), matrix) * weights).real.sum(axis=1)


def _over_sphere(layout: Layout, weights: Complexes) -> Floats:
    total = np.zeros(len(weights))
    for (u, shares), some in _with_codewords(quadrature.nodes(layout), len(weights)):
        total[some] += (far_field.intensity(layout, weights[some], u) * shares).sum(axis=1)
    return total


def _along_line(layout: Layout, weights: Complexes) -> Floats:
    total = np.zeros(len(weights))
    for (u, products), some in _with_codewords(quadrature.products(layout), len(weights)):
        factors = [
            far_field.array_factor(layout.places[members], weights[some, members], u)
            for members in layout.members
        ]
        for (a, left), (b, right) in product(enumerate(factors), repeat=2):
            total[some] += (left.conj() * products[a, b] * right).real.sum(axis=1)
    return total


def _with_codewords(blocks: Iterator[tuple], codewords: int) -> Iterator[tuple[tuple, slice]]:
    """Each block of directions with as many codewords at a time as fit in memory."""
    for block in blocks:
        step = max(1, 2**21 // len(block[0]))
        for start in range(0, codewords, step):
            yield block, slice(start, start + step)


def is_circle(layout: Layout) -> bool:
    """Whether a turn of 360°/N about the user's z axis takes each element to the next."""
    N, places = len(layout.places), layout.places @ layout.frame
    turn = np.exp(1j * math.tau / N * np.arange(N))
    level = (places - places.mean(axis=0)) @ [1, 1j, 0]
    if N < 3 or np.ptp(places[:, 2]) > FLAT or np.abs(level - level[0] * turn).max() > FLAT:
        return False
    if layout.element.is_isotropic or layout.element.kind == "mixed":
        return layout.element.is_isotropic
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
    count = N * fft.next_fast_len(math.ceil(quadrature.harmonics(layout, layout.diameter) / N))
    once = quadrature.ring_count(layout) * count * (pattern_seconds(layout) + 3 * WAVE_SECONDS)
    yield Offer(lambda: partial(_by_modes, _mode_powers(layout, count)), once, N * 3e-8, 1e-10)


def _mode_powers(layout: Layout, count: int) -> Floats:
    N, first = len(layout.places), layout.groups[:1]
    place = (layout.places[0] - layout.places.mean(axis=0)) @ layout.frame
    upright = replace(layout, turns=layout.frame.T @ layout.turns)
    powers = np.zeros(count)
    for theta, shares in quadrature.rings(upright, max(32, TERMS_AT_ONCE // count)):
        phi = quadrature.staggered(len(theta), count)
        u, turn = quadrature.on_rings(theta, phi), np.exp(1j * phi) / math.sqrt(2)
        field = upright.patterns(u.reshape(-1, 3), first).reshape(u.shape)
        # Components that turn with the direction, so that a turn of the element only shifts them.
        parts = turn.conj() * (field @ [1, 1j, 0]), turn * (field @ [1, -1j, 0]), field[..., 2]
        spectra = fft.fft(np.array(parts) * np.exp(1j * (u @ place)), norm="forward")
        powers += shares @ (spectra.real**2 + spectra.imag**2).sum(axis=0)
    return N * powers.reshape(-1, N).sum(axis=0)


def _by_modes(powers: Floats, weights: Complexes) -> Floats:
    return np.array([powers @ np.abs(fft.fft(codeword)) ** 2 for codeword in weights]) / len(powers)


def power_matrix(layout: Layout) -> np.ndarray:
    """K, the mean over the sphere of conj(F_m)·F_n·exp(jk·u·(x_n - x_m))."""
    upper = _pairs(layout, kernel) if (kernel := closed_form(layout)) else _gram(layout)
    return (upper + upper.conj().T) / 2
