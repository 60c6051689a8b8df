"""The error of sparse channel estimation, for scatterers at one distance within ±60°."""

import numpy as np

import nfsweep as nf


def gaussian(rng, *shape):
    """CN(0, 1)"""
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def codebook(array):
    return nf.polar_codebook(array, r_min=3)


def nmse(array, codebook, distance, paths, pilots, snr_db, users, rng):
    theta = np.degrees(np.arcsin(rng.uniform(-0.866, 0.866, (users, paths))))
    waves = nf.link.channel(array, nf.points(distance, theta), loss="none")
    H = (gaussian(rng, users, paths, 1) * waves).sum(axis=1) / np.sqrt(paths)
    Phi = rng.choice([-1, 1], (pilots, array.size)) / np.sqrt(array.size)
    Y = H @ Phi.T + 10 ** (-snr_db / 20) * gaussian(rng, users, pilots)

    def error(words):
        missed = nf.link.estimate(Y, Phi, words, steps=4 * paths) - H
        return np.mean((np.linalg.norm(missed, axis=1) / np.linalg.norm(H, axis=1)) ** 2)

    return {"DFT": error(codebook[codebook.ring == 0]), "polar": error(codebook)}
