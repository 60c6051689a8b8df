"""A null on a user in the same direction at another range."""

import numpy as np

import nfsweep as nf

OTHER_USER, FLOOR = 12, 1e-3  # metres; the least gain that is shown


def nulled(array, w, theta):
    return nf.null(array, w, nf.points(OTHER_USER, theta))


def levels(array, w, nulled, theta, distance):
    gains = nf.gain_at(array, np.array([w, nulled]), nf.points(distance, theta))
    focused, with_null = 20 * np.log10(np.maximum(gains, FLOOR))
    return {"focused": focused, "with_null": with_null}
