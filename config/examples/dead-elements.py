"""Find dead elements from a noisy scan of the near field."""

import numpy as np

import nfsweep as nf

DEAD = 6
SIDE = np.linspace(-0.2, 0.2, 81)  # metres, on a plane 5 cm before the panel


def diagnosis(array, w, noise_db, rng):
    is_dead = rng.permutation(array.size) < DEAD
    scan = nf.field(array, np.where(is_dead, 0, w), x=0.05, y=SIDE, z=SIDE)
    noise = (rng.normal(size=scan.shape) + 1j * rng.normal(size=scan.shape)) / np.sqrt(2)
    scan = scan + 10 ** (noise_db / 20) * np.abs(scan.values).max() * noise
    # What the scan cannot see stays as it was designed.
    level = np.abs(nf.fit_weights(array, scan, start=w))
    return {"highest_dead": level[is_dead].max(), "lowest_live": level[~is_dead].min()}
