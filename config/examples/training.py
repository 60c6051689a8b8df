"""The rate after beam training, for users at one distance and within 17° of broadside."""

import numpy as np

import nfsweep as nf


def codebook(array):
    return nf.polar_codebook(array, r_min=3)


def rates(array, codebook, distance, snr_db, users, rng):
    theta = np.degrees(np.arcsin(rng.uniform(-0.3, 0.3, users)))
    H = nf.link.channel(array, nf.points(distance, theta))
    far_ring = codebook[codebook.ring == 0]  # the DFT codebook
    return {
        "perfect_beam": np.log2(1 + 10 ** (snr_db / 10)),
        "exhaustive": nf.link.train(H, codebook, snr_db, rng=rng).rate.mean(),
        "two_phase": nf.link.train(H, codebook, snr_db, "two-phase", rng).rate.mean(),
        "DFT": nf.link.train(H, far_ring, snr_db, rng=rng).rate.mean(),
    }


def effective_Rayleigh_distance(array):
    return nf.effective_rayleigh_distance(array, 0)
