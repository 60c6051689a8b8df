"""What the tests of links share: a standard line, users, noise and plain steering vectors."""

import tracemalloc

import numpy as np

import nfsweep as nf

STD = nf.ula(256, 100e9, c=3e8)
BOOK = nf.polar_codebook(STD)


def noise(rng, *shape):
    """CN(0, 1)"""
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def users(rng, shape, sine, near, far):
    """Points that are uniform in sin θ and in range."""
    theta = np.degrees(np.arcsin(rng.uniform(-sine, sine, shape)))
    return nf.points(rng.uniform(near, far, shape), theta)


def steering(array, theta, r):
    """exp(-jk·(r_n - r)), as it is written."""
    distances = np.linalg.norm(nf.points(r, theta)[..., None, :] - array.positions, axis=-1)
    return np.exp(-2j * np.pi / array.wavelength * (distances - np.asarray(r)[..., None]))


def peak_megabytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
