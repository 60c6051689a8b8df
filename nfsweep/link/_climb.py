"""From the peaks of Σ|aᴴy|² on a grid to the highest top, by Newton's method.

Lengths are in wavelengths. A place is a direction d, which is sin θ or θ, and v = 1/r. With ξ an
element's reach along the direction and s its squared distance from the origin, its extra path is
ψ = r_n - r, and with ρ = r_n/r, ∂ψ/∂ξ = -1/ρ and ∂ψ/∂v = (s - ψ²)/2ρ.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from nfsweep._checks import Complexes, Floats
from nfsweep._sums.simd.compiling import compile_kernel
from nfsweep._sums.simd.lanes import WIDTH, load, sqrt, store
from nfsweep._sums.simd.pairs import inlined
from nfsweep._sums.simd.summing import summing
from nfsweep._sums.simd.waves import turn

Singles = NDArray[np.float32]
MOST_PEAKS = 256  # Each grating lobe is a ridge, which crosses many directions.
MOST_STEPS = 60
WORTH_A_CLIMB = 0.6  # of the best score, both above the least: the grid may miss 0.3 of a top
LONGEST_STEP, LAST_STEP = 0.6, 1e-5  # rms phases, in radians


class Space(NamedTuple):
    """Where the source may be."""

    elements: Floats
    """x, y and s, each padded to whole lanes."""
    is_flat: bool
    """Whether d is sin θ."""
    least_v: float
    most_v: float


@inlined
def _fill_terms(space: Space, d: float, v: float, terms: Floats) -> None:
    """conj(a) as cos and sin, then the derivatives of its phase by d, v, dd, dv and vv."""
    strips = terms.shape[1] // WIDTH
    cx, cy = (0.0, d) if space.is_flat else (math.cos(d), math.sin(d))
    tx, ty, bend = (0.0, 1.0, 0.0) if space.is_flat else (-cy, cx, 1.0)
    for i in range(strips):
        x, y = load(space.elements, i), load(space.elements, strips + i)
        square, along, across = (
            load(space.elements, 2 * strips + i),
            x * cx + y * cy,
            x * tx + y * ty,
        )
        excess = square * v - 2.0 * along
        ratio = sqrt(1.0 + excess * v)
        path, inverse = excess / (1.0 + ratio), 1.0 / ratio
        by_v = (square - path * path) * inverse * 0.5
        ratio_by_v, lean = path + v * by_v, across * inverse
        cos, sin = turn(path)
        store(terms, i, cos)
        store(terms, strips + i, sin)
        store(terms, 2 * strips + i, -math.tau * lean)
        store(terms, 3 * strips + i, math.tau * by_v)
        store(terms, 4 * strips + i, math.tau * inverse * (bend * along - v * lean * lean))
        store(terms, 5 * strips + i, math.tau * inverse * lean * ratio_by_v)
        store(terms, 6 * strips + i, -math.tau * inverse * by_v * (path + ratio_by_v))


@summing
def _expand(terms: Floats, rows: Floats, work: Floats) -> tuple[float, ...]:
    """Σ|aᴴy|², half its gradient, minus half its Hessian, and the covariance of ∂phase."""
    N = rows.shape[1] // 2
    mean_d = mean_v = 0.0
    for n in range(N):
        mean_d, mean_v = mean_d + terms[2, n] / N, mean_v + terms[3, n] / N
        work[0, n] = work[1, n] = 0.0
    value = dd = dv = vv = 0.0
    for t in range(len(rows)):
        re = im = re_d = im_d = re_v = im_v = 0.0
        for n in range(N):
            a = terms[0, n] * rows[t, 2 * n] - terms[1, n] * rows[t, 2 * n + 1]
            b = terms[0, n] * rows[t, 2 * n + 1] + terms[1, n] * rows[t, 2 * n]
            p, q = terms[2, n] - mean_d, terms[3, n] - mean_v
            re, re_d, re_v = re + a, re_d + p * a, re_v + q * a
            im, im_d, im_v = im + b, im_d + p * b, im_v + q * b
        for n in range(N):  # Σ conj(aᴴy)·y over the snapshots serves all the other sums.
            work[0, n] += re * rows[t, 2 * n] + im * rows[t, 2 * n + 1]
            work[1, n] += re * rows[t, 2 * n + 1] - im * rows[t, 2 * n]
        value += re * re + im * im
        dd, vv = dd - re_d * re_d - im_d * im_d, vv - re_v * re_v - im_v * im_v
        dv -= re_d * re_v + im_d * im_v
    by_d = by_v = cov_dd = cov_dv = cov_vv = 0.0
    for n in range(N):
        a = terms[0, n] * work[0, n] - terms[1, n] * work[1, n]
        b = terms[0, n] * work[1, n] + terms[1, n] * work[0, n]
        p, q = terms[2, n] - mean_d, terms[3, n] - mean_v
        by_d, by_v = by_d - p * b, by_v - q * b
        dd, vv = dd + p * p * a + terms[4, n] * b, vv + q * q * a + terms[6, n] * b
        dv += p * q * a + terms[5, n] * b
        cov_dd, cov_dv, cov_vv = cov_dd + p * p, cov_dv + p * q, cov_vv + q * q
    return value, by_d, by_v, dd, dv, vv, cov_dd / N, cov_dv / N, cov_vv / N


@inlined
def _step(space: Space, d: float, v: float, local: tuple[float, ...]) -> tuple[float, float, float]:
    """Newton's step within the limits, and its rms phase."""
    value, by_d, by_v, dd, dv, vv, cov_dd, cov_dv, cov_vv = local
    if not (dd > 0 and dd * vv > dv * dv):  # Off a top, take the curvature of a noiseless one.
        dd, dv, vv = value * cov_dd, value * cov_dv, value * (cov_vv * (1 + 1e-9) + 1e-18)
    least_d, most_d = (-1 - d, 1 - d) if space.is_flat else (-np.inf, np.inf)
    least_v, most_v = space.least_v - v, space.most_v - v
    # The top of a parabola in a box: clip one variable, and let the other answer, in turns.
    step_v = min(max((dd * by_v - dv * by_d) / (dd * vv - dv * dv), least_v), most_v)
    step_d = min(max((by_d - dv * step_v) / dd, least_d), most_d)
    step_v = min(max((by_v - dv * step_d) / vv, least_v), most_v)
    square = cov_dd * step_d**2 + 2 * cov_dv * step_d * step_v + cov_vv * step_v**2
    return step_d, step_v, math.sqrt(abs(square))


@inlined
def _climb(space: Space, rows: Floats, d: float, v: float, work: Floats) -> tuple[float, ...]:
    """The value and the place of the top above (d, v)."""
    best, step_d, step_v, size, share = -1.0, 0.0, 0.0, 0.0, 0.0
    for _ in range(MOST_STEPS):
        _fill_terms(space, d + share * step_d, v + share * step_v, work)
        local = _expand(work, rows, work[7:])
        if local[0] >= best:
            best, d, v = local[0], d + share * step_d, v + share * step_v
            step_d, step_v, size = _step(space, d, v, local)
            if size < LAST_STEP:
                return best, d + step_d, v + step_v
            share = min(1.0, LONGEST_STEP / size)
        else:
            share /= 3
        if not share * size > LAST_STEP / 10:
            break
    return best, d, v


@inlined
def _find_peaks(scores: Singles, rings: Floats, peaks: NDArray[np.int64]) -> int:
    """Put the directions that are worth a climb in `peaks`, the best first, and count them."""
    least, most, count = np.inf, 0.0, 0
    for i in range(len(scores)):
        least, most = min(least, scores[i]), max(most, scores[i])
    bar = most - (1 - WORTH_A_CLIMB) * (most - least)
    for i in range(len(scores) if most > 0 else 0):
        if scores[i] < bar:
            continue
        is_peak = True
        for beside in (max(i - 1, 0), min(i + 1, len(scores) - 1)):
            is_peak &= scores[i] >= scores[beside] or rings[i] != rings[beside]
        if is_peak:
            place = count
            while place and scores[peaks[place - 1]] < scores[i]:
                peaks[place], place = peaks[place - 1], place - 1
            peaks[place], count = i, min(count + 1, len(peaks) - 1)
    return count


def _climb_peaks(
    space: Space, rows: Complexes, directions: Floats, scores: Singles, rings: Floats
) -> Floats:
    """The best (d, v) of each case of `rows`, from each direction's best score and its v."""
    found = np.full((len(rows), 2), np.nan)
    work, peaks = np.empty((9, space.elements.shape[1])), np.empty(MOST_PEAKS + 1, np.int64)
    for case in range(len(rows)):
        parts, best = rows[case].view(np.float64), 0.0
        for i in peaks[: _find_peaks(scores[case], rings[case], peaks)]:
            value, d, v = _climb(space, parts, directions[i], rings[case, i], work)
            if value > best:
                best, found[case, 0], found[case, 1] = value, d, v
    return found


def _best_rings(
    matches: NDArray[np.complex64], rings: Floats, first: int, scores: Singles, best: Floats
) -> None:
    """Sum |`matches`|², (cases·T, rings·directions), over T; keep each direction's best ring."""
    atoms, parts = matches.shape[1], matches.view(np.float32)
    width, power = atoms // len(rings), np.empty(2 * atoms, np.float32)
    for case in range(len(scores)):
        T, own, at = len(matches) // len(scores), scores[case, first:], best[case, first:]
        power[:] = 0
        for t in range(T):
            row = parts[case * T + t]
            for i in range(2 * atoms):
                power[i] += row[i] * row[i]
        for ring in range(len(rings)):
            part, v = power[2 * ring * width :], rings[ring]
            for i in range(width):
                score = part[2 * i] + part[2 * i + 1]
                at[i] = v if score > own[i] else at[i]
                own[i] = max(own[i], score)


_REAL, _TABLE, _SCORES = types.float64, types.float64[:, ::1], types.float32[:, ::1]
_SPACE = types.NamedTuple([_TABLE, types.boolean, _REAL, _REAL], Space)
climb_peaks = compile_kernel(
    _climb_peaks,
    (_SPACE, types.complex128[:, :, ::1], _REAL[::1], _SCORES, _TABLE),
)
best_rings = compile_kernel(
    _best_rings, (types.complex64[:, ::1], _REAL[::1], types.int64, _SCORES, _TABLE)
)
