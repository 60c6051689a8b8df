"""Time sweeps of users' own functions beside the plain loop, in one run.

`python benchmarks/functions.py [STUDY...]`
"""

import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import sweeps
from measures import counting, fading, noisy, power

import nfsweep as nf

CODE = Path(__file__).absolute().with_name("measures.py")
ANGLES = np.linspace(-60, 60, 50)


def strongest(array: nf.Array, w: np.ndarray) -> float:
    """A small case: the peak of a 64 × 64 gain."""
    return float(nf.gain(array, w, r=np.linspace(1, 9, 64), phi=np.linspace(-90, 90, 64)).max())


def timed(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def in_a_new_process(keys: str, options: str) -> sweeps.Cost:
    """A script that calls `nf.sweep`, from its start to its end."""
    call = f"nf.sweep({keys}, {options}, code={str(CODE)!r}, grid='none', progress=False)"
    with tempfile.TemporaryDirectory() as folder:
        return sweeps.cost_of([sys.executable, "-c", f"import nfsweep as nf; {call}"], folder)


def in_the_workflow(keys: str, options: str) -> sweeps.Cost:
    return sweeps.snakemake(f"name: bench\ncode: {CODE}\ngrid: none\nsweep: {keys}\n{options}")


def small() -> None:
    def loop() -> list[float]:
        arrays = [nf.ula(N, 28e9) for N in (64, 128)]
        return [strongest(array, nf.dft(array, theta)) for array in arrays for theta in ANGLES]

    def ours() -> np.ndarray:
        keys = {"N": [64, 128], "f": 28e9, "theta": ANGLES}
        return nf.sweep(keys, measure=strongest, grid="none", progress=False).strongest.values

    np.testing.assert_allclose(ours().ravel(), loop())
    beside("`nf.sweep` of 100 small cases, warm", ours, "The loop", loop)


def beside(title: str, ours: Callable[[], object], name: str, other: Callable[[], object]) -> None:
    best, plain = map(min, zip(*((timed(ours), timed(other)) for _ in range(7)), strict=True))
    print(f"| {title} | {best:.2f} s | | {name} | {plain:.2f} s | {best / plain:.2f} |", flush=True)


def inner() -> None:
    """The tutorial's study, against NumPy alone."""
    N, sigmas, count, k = 256, [0.1, 0.3, 0.5], 4000, 2 * np.pi * 28e9 / 299_792_458
    y = (np.arange(N) - (N - 1) / 2) * np.pi / k

    def steering() -> np.ndarray:
        angle = np.radians(20)
        return np.exp(-1j * k * np.hypot(10 * np.cos(angle), 10 * np.sin(angle) - y))

    def loop(is_hoisted: bool) -> np.ndarray:
        rng, found, a = np.random.default_rng(0), np.empty((len(sigmas), count)), steering()
        for row, sigma in enumerate(sigmas):
            for trial in range(count):
                a = a if is_hoisted else steering()
                w = a.conj() * np.exp(1j * sigma * rng.standard_normal(N))
                found[row, trial] = abs(a @ w) ** 2 / (N * np.linalg.norm(w) ** 2)
        return found

    def ours() -> np.ndarray:
        keys = {"N": N, "f": 28e9, "theta": 20, "focus": 10, "sigma": sigmas, "codeword": noisy}
        options = {"trials": count, "grid": "none", "cores": 1, "progress": False}
        return nf.sweep(keys, measure=power, **options).power.values.squeeze()

    np.testing.assert_allclose(ours().mean(axis=1), loop(True).mean(axis=1), rtol=2e-3)
    title = "12,000 trials of the tutorial's study, N = 256, one core"
    beside(title, ours, "NumPy loop", lambda: loop(False))
    beside("", ours, "The same, its steering vector made once", lambda: loop(True))


def trials() -> None:
    rng = np.random.default_rng(0)
    loop = timed(lambda: [fading(rng) for _ in range(100_000)])
    against, what = {"The loop": loop}, f"100,000 trials of {loop * 10:.0f} µs"
    tenth = in_a_new_process("{}", "measure='fading', trials=100_000")
    sweeps.show(f"{what}, `nf.sweep`", tenth, against)
    sweeps.show(f"{what}, workflow", in_the_workflow("{}", "measure: fading\ntrials: 1e5"), against)
    million = in_a_new_process("{}", "measure='fading', trials=1_000_000, name='bench'")
    sweeps.show("A million trials, `nf.sweep`, stored", million, {"100,000": tenth.seconds})


def python() -> None:
    count = round(60 / min(timed(lambda: counting(0)) for _ in range(3)))
    against = {"The loop": timed(lambda: [counting(start) for start in range(count)])}
    ours = in_a_new_process(f"{{'start': range({count})}}", "measure='counting'")
    sweeps.show("A minute of pure Python, `nf.sweep`", ours, against)
    keys = f"{{start: {{start: 1, stop: {count}, step: 1}}}}"
    sweeps.show(
        "A minute of pure Python, workflow", in_the_workflow(keys, "measure: counting"), against
    )


def main(chosen: Sequence[str]) -> None:
    studies = {study.__name__: study for study in (small, inner, trials, python)}
    sweeps.heading()
    for name in chosen or studies:
        studies[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
