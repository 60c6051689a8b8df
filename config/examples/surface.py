"""The path by way of a square surface, with `cells` along each side."""

import numpy as np

import nfsweep as nf

TX, RX = nf.points(4, 30), nf.points(2, -30)  # A mirror reflects one to the other.


def path_gains(cells, f):
    surface = nf.surface(cells, cells, f)
    C = nf.link.cascade(TX, surface, RX)
    paths = {
        "focusing": C @ np.exp(-1j * np.angle(C)),
        "mirror": C @ np.full(surface.size, -1),
        "endless_mirror": surface.wavelength / (4 * np.pi * np.linalg.norm(RX - TX * [-1, 1, 1])),
    }
    return {name: 20 * np.log10(abs(h)) for name, h in paths.items()}
