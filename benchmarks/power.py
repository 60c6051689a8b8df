"""Time `directivity` and `couple` beside plain NumPy, on one thread, in one run."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from fields import F, describe_machine, heading, row, shown  # first: it sets the threads

# isort: split
import numpy as np

import nfsweep as nf

PEER_PAIRS = 2**24  # the pairwise sum is timed on as many rows as make this many pairs
SAME_DB = 1e-6
THETA = 20.0
random = np.random.default_rng(0)


def timed(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def best(call: Callable[[], object], calls: int = 3) -> float:
    return min(timed(call) for _ in range(calls))


def pairwise(array: nf.Array, w: np.ndarray, rows: int) -> float:
    """Σ w_m*·K_mn·w_n over the first `rows` of m, for isotropic elements or dipoles along z."""
    _, y, z = array.positions.T * (2 * np.pi / array.wavelength)
    total, parts = 0.0, np.stack([w.real, w.imag], axis=1)
    step = max(1, 2**16 // len(w))
    for m in (slice(start, min(start + step, rows)) for start in range(0, rows, step)):
        up = (z[m, None] - z) ** 2
        squared = np.maximum((y[m, None] - y) ** 2 + up, 1e-8)
        x = np.sqrt(squared)
        kernel = j0 = np.sin(x) / x
        if not array.element.is_isotropic:
            j2 = 3 * (j0 - np.cos(x)) / squared - j0
            kernel = (2 * j0 - j2) / 3 + up / squared * j2
        total += (parts[m] * (kernel @ parts)).sum()
    return total


def ours(array: nf.Array, w: np.ndarray) -> float:
    return nf.directivity(array, w, phi=THETA).item()


def against_pairs() -> None:
    """The first call is timed with an array that has not been seen."""
    heading(
        "`directivity` toward one angle",
        *("First call", "Next call", "Pairwise sum in NumPy", "Rows timed", "Difference"),
        "Speed-up, first call",
    )
    for element in "isotropic", "short dipole":
        # The whole pairwise sum takes minutes at 256 × 256, so the values meet on a smaller panel.
        small = nf.upa(48, 48, F, element=element)
        w = nf.dft(small, THETA) * random.uniform(0.5, 1, 48 * 48)
        expected = 10 * np.log10(np.abs(w).sum() ** 2 / pairwise(small, w, len(w)))
        if not (error := abs(ours(small, w) - expected)) <= SAME_DB:
            raise SystemExit(f"{element}: the pairwise sum differs from ours by {error:.1e} dB")
        array = nf.upa(256, 256, F, element=element)
        w = nf.dft(array, THETA)
        rows = PEER_PAIRS // len(w)
        first = min(timed(partial(ours, replace(array), w)) for _ in range(5))
        again = best(partial(ours, array, w), 6)
        peer = best(partial(pairwise, array, w, rows), 2) * len(w) / rows
        row(
            f"256 × 256 `{element}`",
            *map(shown, (first, again, peer)),
            f"{rows} of {len(w):,}",
            f"{error:.0e} dB at 48 × 48",
            f"{peer / first:,.0f}×",
        )


def other_arrays() -> None:
    heading("`directivity` toward one angle", "First call", "Next call", "dBi")
    loose = random.random((20_000, 3)) * [0, 1, 1]
    for name, array in {
        "Line of 65,536 `3gpp`": nf.ula(65536, F, element="3gpp"),
        "256 × 256 `dipole`": nf.upa(256, 256, F, element="dipole"),
        "256 × 256 `cos 1.5`": nf.upa(256, 256, F, element="cos 1.5"),
        "256 × 256 `3gpp`": nf.upa(256, 256, F, element="3gpp"),
        "Circle of 1024 `cos 1.5`": nf.uca(1024, F, element="cos 1.5"),
        "20,000 loose `3gpp` on a square metre": nf.custom(loose, F, element="3gpp"),
    }.items():
        call = partial(ours, array, nf.dft(array, THETA))
        row(name, shown(timed(call)), shown(best(call)), f"{call():.2f}")


def coupling() -> None:
    heading("`couple`", "First call", "Next call", "`numpy.linalg.solve` on Z", "Difference")
    for n in 32, 56, 256:
        array = nf.upa(n, n, F, element="dipole")
        w = nf.dft(array, THETA)
        call = partial(nf.couple, array, w)
        cells = [shown(timed(call)), shown(best(call, 2))]
        if n < 100:
            loaded = nf.impedance(array) + 50 * np.eye(n * n)
            start = time.perf_counter()
            expected = 100 * np.linalg.solve(loaded, w)
            cells.append(shown(time.perf_counter() - start))
            if not (error := np.abs(call() - expected).max()) <= 1e-8:
                raise SystemExit(f"couple differs from the dense solution by {error:.1e}")
            cells.append(f"{error:.0e}")
        else:
            cells += [f"Z would take {16e-9 * n**4:.0f} GB", ""]
        row(f"{n} × {n} `dipole`", *cells)


if __name__ == "__main__":
    describe_machine()
    against_pairs()
    other_arrays()
    coupling()
