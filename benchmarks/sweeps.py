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

import nfsweep as nf
from nfsweep._cli.project import WORKFLOW
from nfsweep._physics.weights.codewords import dft_values
from nfsweep._sums.operator import field_values
from nfsweep._sweep.cases.block import Block
from nfsweep._sweep.cases.loading import load_sweep

PROCESSES = 2
SMALL_GRID = "grid: {phi: {num: 256}, r: {num: 256}}"


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak of the largest process."""


def config(N: str, angles: int, *, f: str = "28 GHz", axes: str = "", rest: str = "") -> str:
    theta = f"{{start: -60, stop: 60, num: {angles}}}"
    sweep = f"{{N: {N}, f: {f}, theta: {theta}, offset: 1, {axes}}}"
    return f"name: bench\nsweep: {sweep}\n{rest}\n{'' if 'store' in rest else 'store: none'}"


def snakemake(text: str | None, *options: str, cores: int = 32, compiled: bool = True) -> Cost:
    """One run from nothing. Without `compiled`, numba's cache starts empty too."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "snakemake", "-s", str(WORKFLOW / "Snakefile"), *options]
        if text:
            Path(folder, "sweep.yaml").write_text(text)
            command += ["--configfile", "sweep.yaml"]
        cache = {} if compiled else {"NUMBA_CACHE_DIR": f"{folder}/numba"}
        return cost_of([*command, f"-c{cores}"], folder, **cache)


def cost_of(command: Sequence[str], folder: str, **variables: str) -> Cost:
    env = os.environ | variables | {"SLURM_CONF": os.devnull}  # Its Slurm plugin calls no cluster.
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    with tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        run = subprocess.Popen(command, cwd=folder, env=env, stdout=log, stderr=log)
        _, run.returncode, usage = os.wait4(run.pid, 0)
        if run.returncode:
            log.seek(0)
            sys.exit(log.read())
    return Cost(time.perf_counter() - started, usage.ru_maxrss / 1000)


def kernels(text: str, *, tuned: bool) -> float:
    """The seconds that plain, warm processes take for the fields alone.

    They call `field` for each case, or, if `tuned`, the kernels just as the workers do: many
    angles at once, straight to complex64.
    """
    pool = ProcessPoolExecutor(PROCESSES, get_context("spawn"))
    with tempfile.TemporaryDirectory() as folder, pool:
        path = Path(folder, "sweep.yaml")
        path.write_text(text)
        shares = [pool.submit(_fields, path, share, tuned) for share in range(PROCESSES)]
        return sum(share.result() for share in shares) / PROCESSES


def _fields(path: Path, share: int, tuned: bool) -> float:
    sweep = load_sweep(path)
    first = Block.at(sweep)
    nf.field(first["array"], first["w"], r=1e3, phi=0)
    together, angles = sweep.layout.cases_at_once if tuned else 1, len(sweep.theta)
    calls = [
        (group, sweep.theta[at : at + together])
        for group in range(sweep.cases // angles)
        for at in range(0, angles, together)
    ]
    started, current = time.perf_counter(), None
    for group, theta in calls[share::PROCESSES]:
        if group != current:
            current, case = group, Block.at(sweep, group * angles)
            array, grid, how = case["array"], case["grid"], case["how"]
        w = dft_values(array, theta, elevation=grid.elevation)
        if tuned:
            field_values(array, w, grid, how, dtype=np.complex64)
        else:
            nf.field(array, w[0], **grid._asdict(), tol=how.tol, threads=1)
    return time.perf_counter() - started


def numpy_loop() -> float:
    """The seconds of equation 7 for one case of N = 1024, a row at a time."""
    array = nf.ula(1024, 28e9, offset=1)
    k, y, w = 2 * np.pi / array.wavelength, array.positions[:, 1], nf.dft(array, 20)
    phi = np.linspace(-np.pi / 2, np.pi / 2, 1024)[:, None]
    E, started = np.empty((1024, 1024), complex), time.perf_counter()
    for row, r in enumerate(np.linspace(array.reactive_distance, array.rayleigh_distance, 1024)):
        path = -y * np.sin(phi) + y**2 * np.cos(phi) ** 2 / (2 * r)
        E[row] = np.exp(-1j * k * r) / r * (np.exp(-1j * k * path) @ w)
    return time.perf_counter() - started


def heading() -> None:
    print("| Run | Time | Largest process | Against | Its time | Ratio |")
    print("| --- | ---: | ---: | --- | ---: | ---: |")


def show(what: str, cost: Cost, against: dict[str, float]) -> None:
    start = f"| {what} | {cost.seconds:.1f} s | {cost.megabytes:.0f} MB |"
    for other, seconds in against.items():
        print(f"{start} {other} | {seconds:.1f} s | {cost.seconds / seconds:.2f} |", flush=True)
        start = "| | | |"
    if not against:
        print(f"{start} | | |", flush=True)


def bare(text: str) -> dict[str, float]:
    return {"`field` loop": kernels(text, tuned=False), "tuned kernels": kernels(text, tuned=True)}


def paper() -> None:
    loop = {"NumPy loop, one case": numpy_loop()}
    show("The paper, compiling the kernels", snakemake(None, compiled=False), loop)
    show("The paper, with them compiled", snakemake(None), loop)


def tiny() -> None:
    text = config("128", 4, rest=SMALL_GRID)
    show("Four small cases: the fixed cost", min(snakemake(text) for _ in range(3)), {})


def small() -> None:
    many, few = (
        config("{start: 124, stop: 133, step: 1}", n, rest=SMALL_GRID) for n in (1000, 100)
    )
    rounds = [(snakemake(many), snakemake(few), snakemake(many, cores=2)) for _ in range(3)]
    ours, tenth, on_two = map(min, zip(*rounds, strict=True))
    others = {"1,000 cases": tenth.seconds, "`--cores 2`": on_two.seconds}
    show("10,000 small cases", ours, others | bare(many))
    show("Planning them: `--dry-run`", snakemake(many, "--dry-run"), {})


def scattered() -> None:
    band = "{start: 20 GHz, stop: 60 GHz, num: 100}"
    text = config("{start: 79, stop: 178, step: 1}", 1, f=band, rest=SMALL_GRID)
    show("10,000 small cases, an array each", snakemake(text), bare(text))


def huge() -> None:
    text = config("1024", 1, rest="grid: {phi: {num: 8192}, r: {num: 8192}}\nstore: complex")
    show("One stored 8192 × 8192 case", snakemake(text), {})


def line() -> None:
    text = config("[1024, 2048, 4096, 8192]", 2500)
    show("10,000 cases, N = 1024 to 8192", snakemake(text), bare(text))


def planar() -> None:
    text = config("[48, 64]", 180, axes="array: upa, elevation: [10, 20, 30, 40]")
    tuned = {"tuned kernels": kernels(text, tuned=True)}  # A `field` loop takes far longer.
    show("1,440 cases, 48² and 64² planar", snakemake(text), tuned)


def main(chosen: Sequence[str]) -> None:
    studies = {
        study.__name__: study for study in (paper, tiny, small, scattered, huge, line, planar)
    }
    kernels(config("128", 2), tuned=True)  # Compiles them.
    heading()
    for name in chosen or studies:
        studies[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
