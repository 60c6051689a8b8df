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
