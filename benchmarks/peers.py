"""Other ways to the same field. Those for a polar grid take (array, w, r, phi). All give V/m."""

from collections.abc import Callable

import acoular
import finufft
import fmm3dpy
import numpy as np
import sfs
from numpy import ndarray

from nfsweep import Array

acoular.config.global_caching = "none"


def numpy_rows(array: Array, w: ndarray, r: ndarray, phi: ndarray) -> ndarray:
    """`fresnel`, a row at a time."""
    y, k, angle = array.positions[:, 1], _wavenumber(array), np.radians(phi)
    linear, square = np.outer(np.sin(angle), k * y), np.outer(np.cos(angle) ** 2, k * y**2 / 2)
    return np.array([np.exp(1j * (linear - square / x)) @ w for x in r]) * _carrier(array, r)


def finufft_type_3(array: Array, w: ndarray, r: ndarray, phi: ndarray) -> ndarray:
    """`fresnel`, as one transform with sources (y, y²)."""
    y, k, angle = array.positions[:, 1].copy(), _wavenumber(array), np.radians(phi)
    s, t = np.tile(k * np.sin(angle), len(r)), np.outer(-k / 2 / r, np.cos(angle) ** 2).ravel()
    sums = finufft.nufft2d3(y, y**2, w, s, t, eps=1e-6, isign=1, nthreads=1)
    return sums.reshape(len(r), -1) * _carrier(array, r)


def steering_matrix(array: Array, w: ndarray, r: ndarray, phi: ndarray) -> ndarray:
    """`spherical` for a codebook (K, N) on a line: NumPy's matrix of all waves, and one product."""
    x, y, _ = _points(r, phi).T
    distance = np.sqrt(x**2 + (y - array.positions[:, 1:2]) ** 2)
    waves = np.exp(-1j * _wavenumber(array) * distance) / distance
    return (_amplitude(array) * w @ waves).reshape(len(w), len(r), -1)


def with_acoular(array: Array, w: ndarray, r: ndarray, phi: ndarray) -> ndarray:
    """`spherical`. Its transfer matrix is relative to the origin, with phases in float32."""
    elements, medium = acoular.MicGeom(pos_total=array.positions.T), acoular.Environment(c=array.c)
    rows = []
    for x in r:
        grid = acoular.ImportGrid(pos=_points(np.array([x]), phi).T)
        steering = acoular.SteeringVector(grid=grid, mics=elements, env=medium)
        rows.append(steering.transfer(array.frequency) @ w)
    return np.array(rows) * _carrier(array, r)


def with_fmm3dpy(array: Array, w: ndarray, r: ndarray, phi: ndarray) -> ndarray:
    """`spherical`, by its direct sum: its multipole method cannot span so many wavelengths."""
    sums = fmm3dpy.h3ddir(
        zk=-_wavenumber(array),
        sources=array.positions.T,
        charges=w,
        targets=_points(r, phi).T,
        pgt=1,
    )
    return 4 * np.pi * _amplitude(array) * sums.pottarg.reshape(len(r), -1)


def with_sfs(array: Array, w: ndarray, r: ndarray, phi: ndarray) -> ndarray:
    """`spherical`, as a sound field of point sources."""
    ones, source = (
        np.ones(len(w)),
        sfs.fd.secondary_source_point(2 * np.pi * array.frequency, array.c),
    )
    elements = array.positions, array.positions, ones
    sums = sfs.fd.synthesize(w, ones, elements, source, grid=list(_points(r, phi).T))
    return 4 * np.pi * _amplitude(array) * sums.reshape(len(r), -1)


EXACT = {"acoular": with_acoular, "fmm3dpy": with_fmm3dpy, "sfs": with_sfs}


def acoular_at(array: Array, points: ndarray, block: int) -> Callable[[ndarray], ndarray]:
    """The field of some weights at (M, 3) `points`, `block` of them at a time.

    Its objects are made beforehand, so a call pays only for the distances, waves and products.
    """
    elements, medium = acoular.MicGeom(pos_total=array.positions.T), acoular.Environment(c=array.c)
    steering = acoular.SteeringVector(mics=elements, env=medium)
    grids = [acoular.ImportGrid(pos=points[i : i + block].T) for i in range(0, len(points), block)]
    carrier = _carrier(array, np.linalg.norm(points, axis=1))[:, 0]

    def call(w: ndarray) -> ndarray:
        parts = []
        for steering.grid in grids:
            parts.append(steering.transfer(array.frequency) @ w)
        return np.concatenate(parts) * carrier

    return call


def numpy_at(array: Array, w: ndarray, points: ndarray) -> ndarray:
    """The steering matrix of (M, 3) `points`, then one product."""
    x, y, z = (points[:, i] - array.positions[:, i, None] for i in range(3))
    distance = np.sqrt(x * x + y * y + z * z)
    return _amplitude(array) * w @ (np.exp(-1j * _wavenumber(array) * distance) / distance)


def numpy_band(array: Array, w: ndarray, point: ndarray, f: ndarray) -> ndarray:
    """The field at one point, at the frequencies `f`."""
    distance = np.linalg.norm(point - array.positions, axis=1)
    return (
        2e-7j * np.pi * f * (np.exp(np.outer(-2j * np.pi / array.c * f, distance)) @ (w / distance))
    )


def _amplitude(array: Array) -> complex:
    return 2j * np.pi * array.frequency * 1e-7


def _wavenumber(array: Array) -> float:
    return 2 * np.pi / array.wavelength


def _carrier(array: Array, r: ndarray) -> ndarray:
    return (_amplitude(array) * np.exp(-1j * _wavenumber(array) * r) / r)[:, None]


def _points(r: ndarray, phi: ndarray) -> ndarray:
    angle = np.radians(phi)
    return (r[:, None, None] * np.stack([np.cos(angle), np.sin(angle), 0 * angle], 1)).reshape(
        -1, 3
    )
