"""Time the grid-free lobes beside the case that they are added to, and beside a dense cut."""

from fields import describe_machine, heading, in_turns, row, shown  # isort: skip  # sets the threads

import timeit
from collections.abc import Callable
from functools import partial

import numpy as np

import nfsweep as nf
from nfsweep._physics.metrics.rays import Rays
from nfsweep._physics.metrics.summary import target_lobes
from nfsweep._sums.grids import Polar
from nfsweep._sums.operator import field_values
from nfsweep._sums.problem import Evaluation

F = 28e9
HOW = Evaluation(F, threads=1)
POINTS_AT_ONCE = 2**20
DENSE = 24  # angles to a lobe, which a plain search needs for 0.05 dB


def best(call: Callable[[], object], calls: int = 3) -> float:
    return min(timeit.repeat(call, number=1, repeat=calls))


def bare_cases(rays: Rays, grid: Polar) -> None:
    """The least that a sweep does: each field and its ridge, with nothing stored."""
    together = POINTS_AT_ONCE // (len(grid.r) * len(grid.phi))
    for start in range(0, len(rays.theta), together):
        weights = rays.weights[start : start + together]
        for E in field_values(rays.array, weights, grid, HOW, dtype=np.complex64):
            np.abs(E).argmax(axis=1)


def in_sweeps() -> None:
    heading("Case", "Cases in a task", "Field and ridge", "Lobes", "Share")
    for N, points, cases, focus, taper in (
        (1024, 1024, 1, None, "none"),
        (1024, 1024, 16, None, "none"),
        (1024, 1024, 16, None, "blackmanharris"),
        (1024, 1024, 1, 100.0, "none"),
        (1024, 1024, 16, 100.0, "none"),
        (128, 256, 64, None, "none"),
    ):
        array, theta = nf.ula(N, F), np.linspace(-50, 60, cases)
        weights = nf.focus(array, theta, focus or np.inf).values * nf.taper(array, taper)
        r = np.linspace(array.reactive_distance, array.rayleigh_distance, points)
        rays, grid = Rays(array, weights, theta, HOW, 0.0), Polar(r, np.linspace(-90, 90, points))
        calls = partial(bare_cases, rays, grid), partial(target_lobes, rays, focus or r[-1])
        case, lobes = (each / cases for each in in_turns(*(partial(best, call) for call in calls)))
        name = f"N = {N:,}, {points} × {points}" + f", focus at {focus or 0:g} m" * bool(focus)
        name += f", `{taper}`" * (taper != "none")
        row(name, cases, shown(case), shown(lobes), f"{lobes / case:.0%}")


def dense_sidelobe(array: nf.Array, w: np.ndarray) -> float:
    """The sidelobe level from the plain sum, at even sines."""
    sines = np.linspace(-1, 1, DENSE * array.N)
    phases = 2 * np.pi / array.wavelength * array.positions[:, 1]
    blocks = np.array_split(sines, 1 + sines.size * array.N // POINTS_AT_ONCE)
    level = np.concatenate([np.abs(np.exp(1j * np.outer(some, phases)) @ w) for some in blocks])
    tops = np.sort(level[1:-1][(level[1:-1] > level[:-2]) & (level[1:-1] >= level[2:])])
    return 20 * np.log10(tops[-2] / tops[-1])


def against_a_dense_cut() -> None:
    heading("Elements", "`lobes`", "NumPy, a dense cut", "Difference", "Speed-up")
    for N in 16, 128, 1024:
        array = nf.ula(N, F)
        w = nf.dft(array, 20) * nf.taper(array, "hann")
        ours, theirs = partial(nf.lobes, array, w, 20), partial(dense_sidelobe, array, w)
        difference = abs(float(ours().sidelobe_level) - theirs())
        if difference > 0.05:
            raise SystemExit(f"at N = {N} the dense cut differs by {difference:.2f} dB")
        fast, slow = in_turns(partial(best, ours, 10), partial(best, theirs, 1))
        row(f"{N:,}", shown(fast), shown(slow), f"{difference:.3f} dB", f"{slow / fast:,.1f}×")


if __name__ == "__main__":
    describe_machine()
    in_sweeps()
    against_a_dense_cut()
