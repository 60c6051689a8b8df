"""An array of your own, with a codeword of its own."""

import numpy as np

import nfsweep as nf


def thinned(N, f, fill, rng):
    """An array: a random share of a line's elements. The two at the ends always stay."""
    full = nf.ula(N, f).positions
    inner = 1 + rng.permutation(N - 2)[: round(fill * N) - 2]
    return nf.custom(full[np.sort([0, *inner, N - 1])], f)


def spread_aware(array, theta, focus):
    """A codeword: a gently tapered focus, in which each element makes up for the gaps beside it."""
    y = array.positions[:, 1]
    window = 0.7 + 0.3 * np.cos(2 * np.pi * y / array.aperture)
    return nf.focus(array, theta, focus) * window * np.sqrt(np.gradient(y))


def depth(array, w, theta):
    """A measure: the length of the focus at half power."""
    near, far = nf.beam_depth(array, w, theta)
    return far - near
