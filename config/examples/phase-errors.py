"""A line array with random phase errors and dead elements."""

import numpy as np

import nfsweep as nf


def faulty(array, theta, sigma, dead, rng):
    """A codeword: the steered beam, as imperfect hardware makes it. The taper comes on top."""
    errors = np.radians(sigma) * rng.standard_normal(array.size)
    alive = rng.random(array.size) >= dead
    return nf.dft(array, theta) * np.exp(1j * errors) * alive


def amplitudes(array, taper):
    return nf.taper(array, taper)


def power(array, w, theta, amplitudes):
    """The power toward the target, against that of the same array with no faults."""
    return abs(w @ nf.dft(array, theta).conj()) ** 2 / amplitudes.sum() ** 2


def expected_power(amplitudes, sigma, dead):
    """Its mean in closed form: the part that adds in phase, and the part that is scattered."""
    coherent = (1 - dead) ** 2 * np.exp(-(np.radians(sigma) ** 2))
    return coherent + (1 - dead - coherent) * (amplitudes**2).sum() / amplitudes.sum() ** 2
