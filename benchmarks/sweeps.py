"""Time whole sweeps beside what they are made of: `python benchmarks/sweeps.py [STUDY...]`.

Every figure is a ratio of times, or a peak of memory, taken in this one run.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nfsweep._cli.project import WORKFLOW
from nfsweep._sweep.loading import load_sweep

SMALL = """name: small
sweep: {{N: {{start: 124, stop: 133, step: 1}}, f: 28 GHz, offset: 1,
  theta: {{start: -60, stop: 60, num: {angles}}}}}
grid: {{phi: {{num: 256}}, r: {{num: 256}}}}
store: none
"""
SCATTERED = """name: scattered
sweep: {N: {start: 79, stop: 178, step: 1}, f: {start: 20 GHz, stop: 60 GHz, num: 100},
  theta: 20, offset: 1}
grid: {phi: {num: 256}, r: {num: 256}}
store: none
"""
HUGE = """name: huge
sweep: {N: 1024, f: 28 GHz, theta: 20, offset: 1}
grid: {phi: {num: 8192}, r: {num: 8192}}
"""
LONG = """name: long
sweep: {N: [48, 64], array: upa, f: 28 GHz, elevation: [10, 20, 30, 40],
  theta: {start: -60, stop: 60, num: 800}, offset: 1}
store: none
"""
LONG_LINE = """name: line
sweep: {N: [2048, 4096, 8192, 16384], f: 28 GHz, theta: {start: -60, stop: 60, num: 3000},
  offset: 1}
store: none
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak of the largest process."""


def snakemake(config: str | None, *options: str, cores: int = 32, compiled: bool = True) -> Cost:
    """One run from nothing. Without `compiled`, numba's cache starts empty too."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "snakemake", "-s", str(WORKFLOW / "Snakefile"), *options]
        if config:
            Path(folder, "sweep.yaml").write_text(config)
            command += ["--configfile", "sweep.yaml"]
        environment = os.environ | ({} if compiled else {"NUMBA_CACHE_DIR": f"{folder}/numba"})
        with Path(folder, "output").open("w+") as output:
            started = time.perf_counter()
            run = subprocess.Popen(
                [*command, f"--cores={cores}"],
                cwd=folder,
                env=environment,
                stdout=output,
                stderr=output,
            )
            _, run.returncode, usage = os.wait4(run.pid, 0)
            seconds = time.perf_counter() - started
            if run.returncode:
                output.seek(0)
                sys.exit(output.read())
    return Cost(seconds, usage.ru_maxrss / 1000)


def kernels(config: str, processes: int = 2) -> float:
    """The seconds that plain, warm processes take for the fields alone."""
    os.environ["OMP_NUM_THREADS"] = "1"
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(processes, get_context("spawn")) as pool,
    ):
        path = Path(folder, "sweep.yaml")
        path.write_text(config)
        shares = [pool.submit(_fields, path, share, processes) for share in range(processes)]
        seconds = [share.result() for share in shares]
    del os.environ["OMP_NUM_THREADS"]
    return sum(seconds) / processes


def _fields(path: Path, share: int, shares: int) -> float:
    from nfsweep._physics.fields import field_values
    from nfsweep._sweep.compute import POINTS_AT_ONCE, TOL

    sweep = load_sweep(path)
    group = sweep.group(0)
    field_values(group.geometry, group.weights([0]), group.r, sweep.phi, **group.physics)
    together = max(POINTS_AT_ONCE // np.prod(sweep.grid_shape), 1)
    calls = [
        (index, sweep.theta[first : first + together])
        for index, _ in sweep.split(0, sweep.cases)
        for first in range(0, len(sweep.theta), together)
    ]
    groups, started = {}, time.perf_counter()
    for index, theta in calls[share::shares]:
        group = groups.setdefault(index, sweep.group(index))
        array, weights = group.geometry, group.weights(theta)
        field_values(
            array, weights, group.r, sweep.phi, tol=TOL, dtype=np.complex64, **group.physics
        )
    return time.perf_counter() - started


def numpy_loop() -> float:
    """The seconds of equation 7 for one case of N = 1024, a row at a time."""
    k, y = 2 * np.pi * 28e9 / 3e8, (511.5 + np.arange(1024)) * 3e8 / 28e9 / 2
    w, phi = np.exp(-1j * k * y * np.sin(0.35)), np.linspace(-np.pi / 2, np.pi / 2, 1024)[:, None]
    E, started = np.empty((1024, 1024), complex), time.perf_counter()
    for row, r in enumerate(np.linspace(76.85, 5606.4, 1024)):
        path = -y * np.sin(phi) + y**2 * np.cos(phi) ** 2 / (2 * r)
        E[row] = np.exp(-1j * k * r) / r * (np.exp(-1j * k * path) @ w)
    return time.perf_counter() - started


def show(what: str, ours: float, against: str, theirs: float) -> None:
    print(
        f"| {what} | {ours:.1f} s | {against} | {theirs:.1f} s | {ours / theirs:.2f} |", flush=True
    )


def paper() -> None:
    first, loop = snakemake(None, compiled=False), numpy_loop()
    show("The paper, compiling the kernels too", first.seconds, "one case by a NumPy loop", loop)
    show("The paper", snakemake(None).seconds, "the same", loop)
    print(f"| The paper's largest process | {first.megabytes:.0f} MB | | | |")


def small() -> None:
    many, few = SMALL.format(angles=1000), SMALL.format(angles=100)
    ours, bare = snakemake(many).seconds, kernels(many)
    show("10,000 small cases", ours, "1,000 of them", tenth := snakemake(few).seconds)
    show("The same", ours, "the bare kernels", bare)
    show("The 9,000 more", ours - tenth, "their bare kernels", 0.9 * bare)
    show("10,000 with `--cores 32`", ours, "`--cores 2`", snakemake(many, cores=2).seconds)
    print(f"| Planning them (`--dry-run`) | {snakemake(many, '--dry-run').seconds:.1f} s | | | |")


def scattered() -> None:
    show(
        "10,000 small cases, no two on one array",
        snakemake(SCATTERED).seconds,
        "the bare kernels",
        kernels(SCATTERED),
    )


def huge() -> None:
    print(f"| One 8192 × 8192 case's largest process | {snakemake(HUGE).megabytes:.0f} MB | | | |")


def long() -> None:
    for what, config in {"line arrays": LONG_LINE, "planar arrays": LONG}.items():
        show(
            f"A long `spherical` sweep of {what}",
            snakemake(config).seconds,
            "the bare kernels",
            kernels(config),
        )


def main(chosen: Sequence[str]) -> None:
    studies = {study.__name__: study for study in (paper, small, scattered, huge, long)}
    kernels(SMALL.format(angles=2))  # Compiles them.
    print("| Run | Cost | Against | Its cost | Ratio |\n| --- | --- | --- | --- | --- |")
    for name in chosen or studies:
        studies[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
