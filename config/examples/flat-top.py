"""A flat-topped beam, fitted with no start given."""

import numpy as np

import nfsweep as nf

RANGE, HALF_WIDTH, EDGE = 1000, 8, 2  # metres and degrees


def designs(array):
    phi = np.linspace(-90, 90, 1801)
    wish = np.where(np.abs(phi) <= HALF_WIDTH, 1.0, 0.0)
    wish[(np.abs(phi) > HALF_WIDTH) & (np.abs(phi) < HALF_WIDTH + EDGE)] = np.nan  # don't care
    points = nf.points(RANGE, phi)
    return np.array([nf.fit_weights(array, wish, points, phase_only=x) for x in (True, False)])


def levels(array, designs, angle):
    alone, free = 20 * np.log10(nf.gain_at(array, designs, nf.points(RANGE, angle)))
    return {"phases_alone": alone, "with_amplitudes": free}
