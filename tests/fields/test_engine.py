"""Threads, memory and the cache of the compiled kernel."""

import multiprocessing
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import nfsweep as nf
from nfsweep._sums import threads as cpus
from nfsweep._sums.methods.rays import compiled

F = 28e9
THINNED = nf.custom(np.random.default_rng(0).permutation(nf.ula(900, F).positions)[:500], F)


def python(script, cwd=None, **environment):
    command, env = [sys.executable, "-c", script], os.environ | environment
    return subprocess.check_output(command, cwd=cwd, env=env, text=True).split()


@pytest.mark.parametrize("array", [nf.ula(600, F, offset=1), THINNED, nf.upa(12, 12, F)])
def test_values_depend_neither_on_the_threads_nor_on_the_other_codewords(array):
    rng = np.random.default_rng(0)
    w = np.exp(2j * np.pi * rng.random((101, len(array.positions))))
    r = np.linspace(array.reactive_distance, array.rayleigh_distance, 150)
    grid = {"r": r, "phi": np.linspace(-90, 90, 201)}
    together = nf.field(array, w, **grid, threads=1).values
    for threads in (2, 16):
        np.testing.assert_array_equal(nf.field(array, w, **grid, threads=threads), together)
    for k in (0, 21, 100):
        np.testing.assert_array_equal(nf.field(array, w[k], **grid), together[k])


def test_a_lone_call_uses_the_cores_and_a_call_in_a_task_uses_one(monkeypatch):
    seen, kernel, array = set(), compiled.sum_panel, nf.upa(64, 64, F)

    def watched(*args):
        seen.add(threading.get_ident())
        kernel(*args)

    def threads_used():
        seen.clear()
        nf.field(array, np.ones(4096))
        return len(seen)

    monkeypatch.setattr(compiled, "sum_panel", watched)
    monkeypatch.setattr(cpus, "usable_cpus", lambda: 3)
    for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    assert threads_used() in (2, 3) and kernel.targetoptions["nogil"]
    with ThreadPoolExecutor(1) as task:
        assert task.submit(threads_used).result() == 1
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert threads_used() == 1


def test_a_task_in_a_process_of_its_own_uses_one_thread():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as task:
        assert task.submit(cpus.default_threads).result() == 1


def test_an_error_in_another_thread_reaches_the_caller(monkeypatch):
    kernel = compiled.sum_panel

    def failing(*args):
        if threading.current_thread() is not threading.main_thread():
            raise MemoryError
        kernel(*args)

    monkeypatch.setattr(compiled, "sum_panel", failing)
    with pytest.raises(MemoryError):
        nf.field(nf.upa(64, 64, F), np.ones(4096), threads=4)


@pytest.mark.parametrize(("quota", "cores"), [("150000 100000", 2), ("max 100000", 8)])
def test_a_cgroup_quota_limits_the_cores(tmp_path, monkeypatch, quota, cores):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(cpus, "cgroup_folders", lambda: [tmp_path / "absent", tmp_path])
    monkeypatch.setattr(cpus, "_OLD_CGROUP", tmp_path / "absent")
    monkeypatch.setattr(cpus, "_quota", cpus._quota.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    assert cpus.usable_cpus() == cores


MEMORY = """
import numpy as np, nfsweep as nf
def peak():
    return int(dict(line.split(":") for line in open("/proc/self/status"))["VmHWM"][:-3]) * 1024
nf.field(nf.ula(2, 28e9), [1, 1])
line, before = nf.ula(65536, 28e9, offset=1), peak()
w, book = np.ones(65536, complex), np.broadcast_to(np.ones(65536, complex), (120, 65536))
for call in (
    lambda: nf.field(line, book, r=[2e4, 9e4], phi=np.arange(64.0), threads=8),
    lambda: nf.gain(line, book, r=[2e4, 9e4], phi=np.arange(64.0)),
    lambda: nf.field(nf.upa(256, 256, 28e9), w, phi=np.arange(128.0)),
    lambda: nf.field_at(line, w, np.random.default_rng(0).uniform(1e4, 9e4, (200_000, 3))),
    lambda: nf.field(line, w),
    lambda: nf.field(line, w, r=np.linspace(1e4, 1e7, 10**6), phi=20),
):
    size = call().nbytes
    print(peak() - before - 3 * size)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_peak_memory_is_three_times_the_output_plus_200_MB():
    excess = [int(word) for word in python(MEMORY)]
    assert len(excess) == 6 and max(excess) < 200e6


OTHER_GRIDS = """
import tracemalloc, numpy as np, nfsweep as nf
from numpy import linspace as span
line, long, wall = nf.ula(300, 28e9, offset=0.1), nf.ula(65536, 28e9), nf.upa(256, 256, 28e9)
w, book = np.ones(65536, complex), np.broadcast_to(np.ones(65536, complex), (40, 65536))
sky = {"elevation": span(-80, 80, 9), "phi": span(-90, 90, 64)}
calls = (
    lambda n: nf.gain(line, w[:300], x=span(1, 9, 130 * n), y=span(-3, 4, 170 * n)),
    lambda n: nf.gain(long, book[:n], x=span(900, 999, 100), y=span(0, 50, 200), threads=8),
    lambda n: nf.gain(wall, book[:n], x=3, y=span(-1, 1, 50 * n), z=span(-1, 1, 300), threads=8),
    lambda n: nf.gain(wall, book[:n * 4], r=20, **sky, threads=8),
    lambda n: nf.gain(wall, w, r=np.inf, u=span(-1, 1, 100 * n), v=span(-1, 1, 100 * n)),
    lambda n: nf.gain(nf.uca(3000, 28e9), w[:3000], r=np.inf, elevation=[0], phi=span(0, 9, 9999)),
    lambda n: nf.gain(nf.uca(8, 28e9), w[:8], x=span(1, 2, 200 * n), y=span(1, 2, 200 * n)),
    lambda n: nf.gain(long, book[:n * 4], x=900, f=span(28e9, 28.001e9, 200 * n)),
)
for call in calls:  # compiling takes memory of its own
    call(1)
tracemalloc.start()
for call in calls:
    tracemalloc.reset_peak()
    size = call(10).nbytes
    print(tracemalloc.get_traced_memory()[1] - 3 * size)
"""


def test_the_other_methods_and_all_the_plans_that_are_kept_stay_within_that_too():
    excess = [int(word) for word in python(OTHER_GRIDS)]
    assert len(excess) == 8 and max(excess) < 200e6


KERNEL = """
from numba import types
from nfsweep._sums.simd import compiling
from nfsweep._sums.simd import lanes

def lanes_summed():
    return lanes.total(lanes.repeat(1.0))

kernel = compiling.compile_kernel(lanes_summed, types.float64(), "lanes")
print(compiling.CPU, kernel() == lanes.WIDTH, len(kernel.stats.cache_hits), lanes.WIDTH)
"""
GAIN = """
import nfsweep as nf
from nfsweep._sums.methods.rays.compiled import sum_panel
array = nf.ula(300, 28e9)
gain = nf.gain(array, nf.focus(array, 20, 30), r=range(10, 500), phi=range(-90, 91))
print(nf.__file__, round(float(gain.sel(r=30, phi=20)), 5), len(sum_panel.stats.cache_hits))
"""
TARGETS = [{}, {"NUMBA_CPU_NAME": "generic"}]


def test_the_kernel_is_cached_and_works_where_nothing_can_be_written(tmp_path):
    package = shutil.copytree(
        Path(nf.__file__).parent, tmp_path / "nfsweep", ignore=shutil.ignore_patterns("*.nb[ic]")
    )
    rays = package / "_sums" / "methods" / "rays"
    (rays / "small.py").write_text(KERNEL)
    # A file in a folder's place stops even root from writing there.
    shutil.rmtree(blocked := rays / "__pycache__", ignore_errors=True)
    blocked.touch()

    def output(code, home, **more):
        folders = {"HOME": str(home), "XDG_CACHE_HOME": str(home), "NUMBA_CACHE_DIR": ""}
        return python(code, tmp_path, **folders, **more)

    def cache_hits():
        *_, is_right, hits, _ = output("import nfsweep._sums.methods.rays.small", tmp_path / "home")
        assert is_right == "True"
        return int(hits)

    path, gain, hits = output(GAIN, blocked, NUMBA_CPU_NAME="generic")
    assert (Path(path).parent, gain, hits) == (package, "1.0", "0")
    assert [cache_hits(), cache_hits()] == [0, 1]
    with (package / "_sums" / "simd" / "waves.py").open("a") as inlined:
        inlined.write("# another release\n")
    assert cache_hits() == 0


def test_the_next_process_loads_the_kernel():
    python(GAIN)
    assert python(GAIN)[1:] == ["1.0", "1"]


def test_two_kinds_of_processor_that_share_a_cache_each_load_their_own_code(tmp_path):
    (tmp_path / "shared.py").write_text(KERNEL)
    cache, command = tmp_path / "cache", [sys.executable, "-c", "import shared"]
    environments = [os.environ | {"NUMBA_CACHE_DIR": str(cache)} | target for target in TARGETS]

    def both_at_once():
        options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "text": True}
        nodes = [subprocess.Popen(command, env=env, **options) for env in environments]
        return [node.communicate()[0].split() for node in nodes]

    first, second = both_at_once(), both_at_once()
    assert first[0][0] != first[1][0] and first[1][3] == "8"
    assert [words[1:3] for words in first + second] == [["True", "0"]] * 2 + [["True", "1"]] * 2
    # In one index, both would number their code 1, and whichever wrote last would serve both.
    assert len(list(cache.rglob("*.nbi"))) == len(list(cache.rglob("*.1.nbc"))) == 2


@pytest.mark.parametrize("target", [*TARGETS, {"NUMBA_ENABLE_AVX": "0"}])
def test_the_processor_is_known_without_numbas_private_call(target):
    script = """
from numba.core.codegen import JITCPUCodegen
from nfsweep._sums.simd import compiling
for later_release in property(lambda _: _.renamed), lambda _, more: (), lambda _: ("reshaped",):
    JITCPUCodegen.magic_tuple = later_release
    print(compiling._target() == (compiling.CPU, compiling.FEATURES))
"""
    assert python(script, **target) == ["True"] * 3
