"""The sums as a textbook writes them, and a search on them that shares nothing with the product."""

import numpy as np
from scipy.optimize import minimize_scalar


def level(array, w, r, phi, model="spherical", path_loss=True):
    """|Σ w·exp(-jk·r_n)/r_n| at the broadcast ranges and angles."""
    r, phi = np.asarray(r, float)[..., None], np.radians(phi)[..., None]
    x, y, z = array.positions.T
    if model == "fresnel":
        distance, loss = r - y * np.sin(phi) + y**2 * np.cos(phi) ** 2 / (2 * r), r
    else:
        distance = loss = np.sqrt((r * np.cos(phi) - x) ** 2 + (r * np.sin(phi) - y) ** 2 + z**2)
    terms = np.exp(-2j * np.pi * distance / array.wavelength) / (loss if path_loss else 1)
    return np.abs(terms @ w)


def true_peak(array, w, r, model, span=(-90, 90)):
    """The angle of the highest of all lobes."""
    step = np.degrees(array.wavelength / array.aperture) / 3
    phi = np.arange(*span, step)
    levels = level(array, w, r, phi, model)
    tops = [
        minimize_scalar(
            lambda shift, angle=angle: -level(array, w, r, angle + shift, model),
            bounds=(-step, step),
            options={"xatol": 1e-10},
        )
        for angle in phi[levels > 0.9 * levels.max()]
    ]
    best = np.argmin([top.fun for top in tops])
    return phi[levels > 0.9 * levels.max()][best] + tops[best].x


def outermost_crossing(array, w, theta, model, tolerance=None, span=(-90, 90), steps=40):
    """Walk in from Z until the peak crosses the tolerance, then bisect."""

    def outside(r):
        miss = (true_peak(array, w, r, model, span) - theta + 180) % 360 - 180
        return abs(miss) > (tolerance or 360 / array.N)

    ranges = 1 / np.linspace(1 / array.rayleigh_distance, 1 / array.reactive_distance, steps)
    at_start = outside(ranges[0])
    first = next((i for i, r in enumerate(ranges) if outside(r) != at_start), None)
    if first is None:
        return np.nan
    outer, inner = ranges[first - 1], ranges[first]
    while outer - inner > 1e-6 * inner:
        middle = (outer + inner) / 2
        outer, inner = (middle, inner) if outside(middle) == at_start else (outer, middle)
    return (outer + inner) / 2
