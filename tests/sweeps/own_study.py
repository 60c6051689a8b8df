"""A small study with functions of its own, which every driver must compute alike."""

STUDY = """\
import functools
import os
import time

import numpy as np

import nfsweep as nf


@functools.cache
def mixing(N):
    return np.random.default_rng(N).standard_normal((300, N))


def noisy(array, theta, sigma, rng):
    return nf.dft(array, theta) * np.exp(1j * np.radians(sigma) * rng.standard_normal(array.N))


def spread(w, E):
    from near import SCALE

    time.sleep(float(os.environ.get("PAUSE", 0)))
    if os.environ.get("FAIL") and len(w) == 48:
        raise ValueError("<b>no</b> such beam")
    mixed = mixing(len(w)) * w
    return {"norm": SCALE * np.linalg.norm(mixed @ mixed.T, 2), "top": abs(E).max()}
"""
STUDY_CONFIG = """\
name: study
code: study.py
sweep: {N: [32, 48], f: 28 GHz, theta: [0, 20], codeword: noisy, sigma: [5, 10]}
grid: {x: 1, y: {start: -1, stop: 1, num: 21}, z: [0, 0.1]}
measure: spread
trials: 3
units: {norm: $a$ <i>}
"""


def write_study(project, config=STUDY_CONFIG):
    (project.path / "study.py").write_text(STUDY)
    (project.path / "near.py").write_text("SCALE = 2\n")
    return project.write(config)


EVERYTHING = """\
def zf(x): return x + 1
def mmse(x): return 2 * x
def feasible(N, K): return K <= N

def rate(array, method, shape, code, K, rng):
    print("working")
    if K == 2 and code == "110":
        raise ValueError("<b>bad</b>")
    return {"rate": method(array.N * shape[0]) + len(code) + rng.random(), "history": [0] * K}
"""
EVERYTHING_CONFIG = """\
name: all
code: study.py
sweep:
  method: {ZF: zf, MMSE: mmse}
  shape: [[8, 8], [16, 4]]
  code: {"0110": 0110, "110": "110"}
  K: [2, 12]
scenarios:
  indoor: {N: 8, f: 28 GHz}
  =outdoor: {N: 16, f: 3.5 GHz}
where: feasible
independent: [K]
on_error: continue
measure: rate
trials: 2
grid: none
"""


def write_everything(project):
    (project.path / "study.py").write_text(EVERYTHING)
    return project.write(EVERYTHING_CONFIG)
