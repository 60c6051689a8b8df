"""Time `field` beside its peers, in one run: `make bench-fields`.

Every time is the best of several calls through the public interface, with new weights for each.
The tables go to the terminal, and the plot to results/bench/.
"""

import os

# The libraries read these as they load. `field` is given its threads by keyword.
os.environ |= {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}

import platform
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import peers
from matplotlib.figure import Figure
from threadpoolctl import threadpool_info

import nfsweep as nf
from nfsweep._sums.threads import usable_cpus

F = 28e9
PLOT = Path("results/bench/time-against-N.png")
PEER_TERMS = 2**24  # a slow peer is timed on as many rows as make this many waves
SAME_FIELD = 1e-4  # of Σ|w|·|A|/r; acoular's float32 phases need this much
random = np.random.default_rng(0)


@dataclass(frozen=True)
class Case:
    """A square grid over ±90° and the `ranges`, which default to [R, Z]."""

    name: str
    array: nf.Array
    model: str = "spherical"
    points: int = 1024
    codewords: tuple[int, ...] = ()
    ranges: tuple[float, float] | None = None

    def arguments(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        w = np.exp(2j * np.pi * random.random((*self.codewords, len(self.array.positions))))
        ranges = self.ranges or (self.array.reactive_distance, self.array.rayleigh_distance)
        return w, np.linspace(*ranges, self.points), np.linspace(-90, 90, self.points)

    def field(self, w: np.ndarray, r: np.ndarray, phi: np.ndarray, **options: Any) -> np.ndarray:
        options = {"threads": 1} | options
        return nf.field(self.array, w, r=r, phi=phi, model=self.model, **options).values

    def best(self, call: Callable[..., Any], seconds: float = 0.25, calls: int = 3) -> float:
        """The least time of at least `calls` calls, and of as many as fit in `seconds`."""
        times: list[float] = []
        while len(times) < calls or sum(times) < seconds:
            arguments = self.arguments()
            start = time.perf_counter()
            result = call(*arguments)
            times.append(time.perf_counter() - start)
            del result
        return min(times)

    def ours(self, **options: Any) -> float:
        return self.best(lambda *arguments: self.field(*arguments, **options))

    def unplanned(self) -> float:
        """With an array that `field` has not seen."""
        return self.best(lambda *given: replace(self, array=replace(self.array)).field(*given))

    def floor(self) -> float:
        shape = (*self.codewords, self.points, self.points)
        return self.best(lambda *_: np.full(shape, 1j), 0.05)

    def extra_megabytes(self) -> float:
        """What a first call allocates at its peak, beyond its output."""
        arguments, fresh = self.arguments(), replace(self, array=replace(self.array))
        tracemalloc.start()
        size = fresh.field(*arguments).nbytes
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return (peak - size) / 1e6

    def peer(self, method: Callable[..., np.ndarray]) -> tuple[float, int, float]:
        """A peer's time for the whole grid, the rows that it ran, and how far it is from ours."""
        terms = len(self.array.positions) * self.points**2
        is_slow = method not in (peers.finufft_type_3, peers.steering_matrix)
        every = min(max(1, terms // PEER_TERMS), self.points // 4) if is_slow else 1
        w, r, phi = self.arguments()
        difference = method(self.array, w, r[::every], phi)
        difference -= self.field(w, r, phi)[..., ::every, :]
        error = (np.abs(difference) * r[::every, None]).max() / (2e-7 * np.pi * F * w.shape[-1])
        if not error <= SAME_FIELD:
            raise SystemExit(f"{self.name}: {method.__name__} differs from ours by {error:.1e}")
        rows = difference.shape[-2]
        del difference
        seconds = self.best(lambda w, r, phi: method(self.array, w, r[::every], phi), 1.5)
        return seconds * self.points / rows, rows, error


def line(model: str, offset: int, N: int = 1024, points: int = 1024) -> Case:
    name = f"`{model}`, {f'offset {offset}' if offset else 'centred'}, N = {N:,}"
    name += f", {points} × {points}" if points != 1024 else ""
    return Case(name, nf.ula(N, F, offset=offset), model, points)


NUMPY = {"NumPy, a row at a time": peers.numpy_rows}
FINUFFT = {"FINUFFT, one type-3 call": peers.finufft_type_3}
PLANAR = Case("`spherical`, 64 × 64 planar", nf.upa(64, 64, F))
BOOK = Case("1536 codewords, N = 256, 256 × 256", nf.ula(256, F), points=256, codewords=(1536,))
NEAR = Case("`spherical`, centred, N = 1,024, 1 to 100 m", nf.ula(1024, F), ranges=(1, 100))
CONTESTS = [
    (line("fresnel", 1), NUMPY | FINUFFT),
    (line("fresnel", 1, 128, 256), NUMPY),
    (line("spherical", 0), peers.EXACT),
    (line("spherical", 1), peers.EXACT),
    (PLANAR, peers.EXACT),
    (BOOK, {"NumPy, steering matrix × codebook": peers.steering_matrix}),
]


def in_turns(*timers: Callable[[], float]) -> list[float]:
    """The best of each over several rounds, since a shared machine's speed drifts."""
    return list(np.min([[timer() for timer in timers] for _ in range(4)], axis=0))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def shown(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def describe_machine() -> None:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [text.partition(": ")[2] for text in lines if text.startswith("model name")]
    blas = {pool.get("architecture") for pool in threadpool_info() if pool["user_api"] == "blas"}
    packages = "numpy", "numba", "finufft", *peers.EXACT
    print(f"{(names or [platform.processor()])[0]}, {usable_cpus()} cores, BLAS for {blas}")
    print(f"Python {platform.python_version()},", ", ".join(f"{p} {version(p)}" for p in packages))


def against_peers() -> None:
    heading("Case", "Ours", "Peer", "Its time", "Rows timed", "Difference", "Speed-up")
    for case, methods in CONTESTS:
        before = in_turns(case.ours)
        timed = {name: case.peer(method) for name, method in methods.items()}
        ours = min(before + in_turns(case.ours))
        for name, (seconds, rows, error) in timed.items():
            share = "all" if rows == case.points else f"{rows} of {case.points}"
            ratio = f"{seconds / ours:,.{0 if seconds > 100 * ours else 1}f}×"
            row(case.name, shown(ours), name, shown(seconds), share, f"{error:.0e}", ratio)


def in_detail() -> None:
    counts = sorted({2**i for i in range(usable_cpus().bit_length())} | {usable_cpus()})
    threads = [f"{n} thread{'s' * (n > 1)}" for n in counts]
    heading("Case", "Floor", *threads, "`tol=1e-2`", "`tol=1e-9`", "New array", "Extra memory")
    for case in (*(case for case, _ in CONTESTS), NEAR):
        options = [*({"threads": n} for n in counts), {"tol": 1e-2}, {"tol": 1e-9}]
        times = in_turns(case.floor, *(partial(case.ours, **x) for x in options), case.unplanned)
        row(case.name, *map(shown, times), f"{case.extra_megabytes():.1f} MB")


def against_elements() -> None:
    sizes = [64, 256, 1024, 4096, 16384, 65536]
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    heading("Case", *(f"N = {N:,}" for N in sizes), "16,384 over 1,024")
    for model, offset in (("fresnel", 1), ("spherical", 0), ("spherical", 1)):
        cases = [line(model, offset, N) for N in sizes]
        name, times = cases[0].name.partition(", N")[0], in_turns(*(case.ours for case in cases))
        row(name, *map(shown, times), f"{times[4] / times[2]:.1f}")
        axes.loglog(sizes, times, "o-", label=f"nfsweep, {name.replace('`', '')}")
    for name, method, model, offset, marker in (
        ("NumPy rows, fresnel, offset 1", peers.numpy_rows, "fresnel", 1, "s"),
        ("acoular, spherical, centred", peers.with_acoular, "spherical", 0, "^"),
        ("FINUFFT, fresnel, offset 1", peers.finufft_type_3, "fresnel", 1, "D"),
    ):
        times = [line(model, offset, N).peer(method)[0] for N in sizes[:4]]
        axes.loglog(sizes[:4], times, f"{marker}--", label=name, fillstyle="none")
    axes.axhline(cases[0].floor(), color="grey", linestyle=":", label="allocate and fill alone")
    axes.set_xticks(sizes, [f"{N:,}" for N in sizes])
    axes.set_xticks([], minor=True)
    axes.set(xlabel="Elements N", ylabel="Time for 1024 × 1024 points, one thread (s)")
    figure.legend(loc="outside right center", frameon=False, fontsize="small")
    PLOT.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(PLOT, dpi=120)
    print(f"\nThe plot is {PLOT}")


if __name__ == "__main__":
    describe_machine()
    against_peers()
    in_detail()
    against_elements()
