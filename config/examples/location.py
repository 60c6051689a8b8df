"""The mean square errors of a source's angle and range, beside the Cramér–Rao bound."""

import numpy as np

import nfsweep as nf


def received(array, theta, distance, snr_db, snapshots, rng):
    """100 recordings, as (recording, element, snapshot)."""
    a = nf.link.channel(array, nf.points(distance, theta), loss="none")
    s = 10 ** (snr_db / 20) * np.exp(2j * np.pi * rng.random((100, 1, snapshots)))
    noise = rng.standard_normal((2, 100, array.size, snapshots)) / np.sqrt(2)
    return a[:, None] * s + noise[0] + 1j * noise[1]


def errors(array, received, theta, distance):
    squares = {}
    for method in "ml", "music":
        angle, r = nf.link.locate(array, received, r_min=3, method=method, r_max=50)
        squares[f"angle_{method.upper()}"] = np.mean((angle - theta) ** 2)
        squares[f"range_{method.upper()}"] = np.mean((r - distance) ** 2)
    return squares


def bounds(array, theta, distance, snr_db, snapshots):
    degrees, metres = nf.link.location_bound(array, theta, distance, snr_db, snapshots)
    return {"angle_bound": degrees**2, "range_bound": metres**2}
