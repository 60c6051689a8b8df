"""The sum rate of users who share one direction, and differ in range alone."""

import numpy as np

import nfsweep as nf

POWER, NOISE = 0.1, 1e-11  # watts: 20 dBm and -80 dBm


def sum_rates(array, theta, users, rng):
    r = rng.uniform(5, 50, users)
    H = nf.link.channel(array, nf.points(r, theta))
    # The far-field model gives all of them one plane wave, and keeps each one's path loss.
    plane = nf.dft(array, theta).conj() * (array.wavelength / (4 * np.pi * r))[:, None]

    def total(assumed):
        W = nf.link.precode(assumed, "mmse", POWER, NOISE)
        return nf.link.rate(H, W, NOISE).sum()

    alone = POWER / users * np.linalg.norm(H, axis=1) ** 2 / NOISE
    return {
        "no_interference": np.log2(1 + alone).sum(),
        "near_field": total(H),
        "far_field": total(plane),
    }
