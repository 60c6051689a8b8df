"""Find where a pattern's phase says that the antenna stands, and refer the phase to that point."""

import numpy as np

from nfsweep._checks import Floats
from nfsweep._files.patterns.sphere import Sphere


def fitted_centre(sphere: Sphere) -> Floats:
    """The point d, in wavelengths, about which the phase is flattest.

    An antenna at d has the factor exp(j2π·d·u), so the phase steps between neighbours are
    2π·d·Δu. They need no unwrapping, and are fitted by least squares, weighted by power.
    """
    u, vectors = sphere.basis[0], sphere.vectors
    ring = (np.sin(np.radians(sphere.theta)) * np.gradient(sphere.theta))[:, None]
    steps = np.concatenate([np.diff(u, axis=0), np.roll(u, -1, axis=1) - u])
    pairs = [vectors[:-1].conj() * vectors[1:], vectors.conj() * np.roll(vectors, -1, axis=1)]
    products = np.concatenate([pair.sum(axis=-1) for pair in pairs])
    areas = np.concatenate([(ring[:-1] + ring[1:]) / 2, ring])
    weights = (areas * np.abs(products) / ((steps**2).sum(axis=-1) + 1e-12)).ravel()
    steps, products = steps.reshape(-1, 3), products.ravel()
    normal, centre = (steps.T * weights) @ steps, np.zeros(3)
    for is_first in True, False:
        phases = np.angle(products * np.exp(-1j * steps @ centre))
        if not is_first:  # across a null the field changes sign, which is no slope of phase
            phases = (phases + np.pi / 2) % np.pi - np.pi / 2
        centre += np.linalg.lstsq(normal, (weights * phases) @ steps, rcond=1e-6)[0]
    return centre / (2 * np.pi)


def about_centre(sphere: Sphere, centre: Floats) -> Sphere:
    """The pattern with its phase referred to `centre`, in wavelengths."""
    shift = np.exp(-2j * np.pi * sphere.basis[0] @ centre)
    return sphere._replace(vectors=sphere.vectors * shift[..., None])
