"""Fields and patterns as plain arrays: from metres and degrees to the kernels' terms."""

import numpy as np
from numpy.typing import DTypeLike

from nfsweep._kernels.plain import plain_sum
from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Complexes, Floats
from nfsweep._physics.limits import check_model


def _directions(phi, elevation):
    phi, el = np.radians(phi), np.radians(elevation)
    return np.stack([np.cos(el) * np.cos(phi), np.cos(el) * np.sin(phi), np.sin(el) + 0 * phi], -1)


def field_values(
    array,
    weights,
    r,
    phi,
    *,
    model,
    tol=1e-6,
    elevation=0.0,
    frequency=None,
    dtype=complex,
    out=None,
    threads=None,
):
    f = frequency or array.frequency
    wavelength = array.c / f
    G = pattern_values(array, weights, r, phi, model=model, elevation=elevation, frequency=f)
    G *= (2e-7j * np.pi * f / r * np.exp(-2j * np.pi * np.fmod(r, wavelength) / wavelength))[
        :, None
    ]
    if out is not None:
        out[...] = G
    return G.astype(dtype)


def pattern_values(
    array,
    weights,
    r,
    phi,
    *,
    model,
    path_loss=True,
    tol=1e-6,
    elevation=0.0,
    frequency=None,
    out=None,
    threads=None,
):
    check_model(array, model)
    wavelength = array.c / (frequency or array.frequency)
    d = _directions(phi, elevation)
    G = np.stack(
        [
            plain_sum(
                array.positions / wavelength,
                weights,
                np.full(len(d), wavelength / x),
                d,
                model,
                path_loss,
            )
            for x in r
        ],
        1,
    )
    if out is not None:
        out[...] = abs(G)
    return G


def pattern_at(
    array, weights, u, phi, *, model, path_loss=True, tol=1e-6, elevation=0.0, frequency=None
):
    wavelength = array.c / (frequency or array.frequency)
    u, phi = np.broadcast_arrays(u, phi)
    return np.stack(
        [
            plain_sum(
                array.positions / wavelength,
                w,
                a * wavelength,
                _directions(b, elevation),
                model,
                path_loss,
            )
            for w, a, b in zip(weights, u, phi)
        ]
    )


def point_values(array, weights, points, *, model, tol, frequency, out, threads):
    r = np.linalg.norm(points, axis=1)
    wavelength = array.c / frequency
    out[...] = (
        plain_sum(array.positions / wavelength, weights, wavelength / r, points / r[:, None], model)
        * 2e-7j
        * np.pi
        * frequency
        / r
        * np.exp(-2j * np.pi * r / wavelength)
    )
