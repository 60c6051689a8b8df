"""Σ w_n·F_n(u)·exp(jk·u·x_n) toward any directions: term by term, or by a NUFFT for each group."""

import math
from collections.abc import Iterator

import numpy as np

from nfsweep._checks import Complexes, Floats
from nfsweep._sums.power.layout import FEW_GROUPS, FLAT, Layout

TERMS_AT_ONCE = 2**16
WAVE_SECONDS = 4e-8
_EPS = 1e-11
_LARGEST_GRID = 2**25
_SPREADING_SECONDS = [math.inf, 8e-8, 2e-7, 1.5e-6]  # for a point, by the number of dimensions


def intensity(layout: Layout, weights: Complexes, u: Floats) -> Floats:
    """The squared size of the field of `weights` (K, N) toward `u` (M, 3), as (K, M)."""
    if not _is_by_group(layout, len(u)):
        parts = [
            squared(each_times(weights, terms.reshape(len(terms), -1)), terms.shape[-1])
            for _, terms in steering(layout, u)
        ]
        return np.concatenate(parts, axis=1)
    total: Complexes = np.zeros(1, complex)
    for group, members in enumerate(layout.members):
        factor = array_factor(layout.places[members], weights[:, members], u)
        total = total + factor[..., None] * layout.patterns(u, slice(group, group + 1))
    return squared(total.reshape(len(weights), -1), total.shape[-1])


def own_intensity(layout: Layout, weights: Complexes, u: Floats) -> Floats:
    """That of each codeword toward its own direction (K, 3), which is in the user's axes."""
    u = u[:, None] @ layout.frame.T
    terms = weights * np.exp(1j * (u @ layout.places.T)[:, 0])
    patterns = layout.patterns(u[:, None])[:, layout.groups, 0]
    return squared((terms[:, None] @ patterns)[:, 0], patterns.shape[-1])[:, 0]


def intensity_seconds(layout: Layout, count: float, spans: Floats) -> float:
    """The time of `intensity` for `count` directions in a box of these `spans`."""
    N, G = len(layout.places), len(layout.turns)
    patterns = G * count * pattern_seconds(layout)
    if not _is_by_group(layout, count):
        return patterns + 1.5 * N * count * WAVE_SECONDS
    by_nufft = _nufft_seconds(layout.extents, spans, N / G + count)
    return patterns + min(N * count * WAVE_SECONDS, G * by_nufft)


def pattern_seconds(layout: Layout) -> float:
    return 4e-7 if layout.element.kind in ("table", "mixed") else 1e-7


def steering(layout: Layout, u: Floats, at_least: int = 1) -> Iterator[tuple[slice, Complexes]]:
    """Some of the directions at a time, with the field of each element, (N, M, components)."""
    step = max(at_least, TERMS_AT_ONCE // len(layout.places))
    for start in range(0, len(u), step):
        part = slice(start, start + step)
        waves = np.exp(1j * (layout.places @ u[part].T))
        yield part, layout.patterns(u[part])[layout.groups] * waves[..., None]


def array_factor(places: Floats, weights: Complexes, u: Floats) -> Complexes:
    """Σ w_n·exp(j·u·places_n), as (K, M)."""
    values, extents = np.empty((len(weights), len(u)), complex), np.ptp(places, axis=0)
    by_nufft = _nufft_seconds(extents, np.ptp(u, axis=0), len(places) + len(u))
    if by_nufft >= len(places) * len(u) * WAVE_SECONDS:
        step = max(1, TERMS_AT_ONCE // len(places))
        for start in range(0, len(u), step):
            waves = np.exp(1j * (places @ u[start : start + step].T))
            values[:, start : start + step] = each_times(weights, waves)
        return values
    import finufft

    wide = extents > FLAT
    eps = max(_EPS, 1e-15 * extents.max())  # float64 rounds the phases themselves
    plan = finufft.Plan(3, int(wide.sum()), eps=eps, isign=1, nthreads=1)
    sources = dict(zip("xyz", np.ascontiguousarray(places.T[wide]), strict=False))
    plan.setpts(**sources, **dict(zip("stu", np.ascontiguousarray(u.T[wide]), strict=False)))
    for row, codeword in zip(values, weights, strict=True):
        plan.execute(np.ascontiguousarray(codeword), out=row)
    return values * np.exp(1j * (u[:, ~wide] @ places[0, ~wide]))


def each_times(weights: Complexes, matrix: np.ndarray) -> Complexes:
    """`weights @ matrix` a codeword at a time, so that none is rounded by its neighbours."""
    if np.iscomplexobj(matrix):
        return (np.ascontiguousarray(weights)[:, None] @ matrix)[:, 0]
    parts = np.stack([weights.real, weights.imag], axis=1) @ matrix
    return parts[:, 0] + 1j * parts[:, 1]


def squared(fields: Complexes, components: int) -> Floats:
    """|·|² of each run of `components` along the last axis."""
    return (fields.real**2 + fields.imag**2).reshape(len(fields), -1, components).sum(axis=-1)


def _is_by_group(layout: Layout, count: float) -> bool:
    G = len(layout.turns)
    return G <= FEW_GROUPS or (count >= 256 and len(layout.places) >= 8 * G)


def _nufft_seconds(extents: Floats, spans: Floats, points: float) -> float:
    wide = extents > FLAT
    grid = np.prod(2 * (extents * spans / math.pi + 16)[wide])
    if grid > _LARGEST_GRID:
        return math.inf
    return float(1e-3 + 2e-8 * grid + points * _SPREADING_SECONDS[wide.sum()])
