"""A screen covers y < edge, between a line of elements and its user."""

import numpy as np

import nfsweep as nf

USER, SCREEN = np.array([1.0, 0, 0]), 0.6  # metres


def opening(array):
    """The plane of the screen, as cells that pass the wave or stop it."""
    return nf.place(nf.surface(400, 100, array.frequency), [SCREEN, 0, 0])


def passed(array, opening):
    """The channel from each element by way of each column of cells. The rim fades out."""
    _, y, z = opening.positions.T
    rim = np.exp(-((y / 0.25) ** 8) - (z / 0.06) ** 8)
    C = nf.link.cascade(array, opening, USER, through=True)
    return (C * rim).reshape(array.size, opening.N, -1).sum(axis=2)


def curved_beams(array):
    """Focusing phases plus a cubic one, which bends the beam, on a few ranges and angles."""
    cubic = (array.positions[:, 1] / array.positions[-1, 1]) ** 3
    bends = np.exp(1j * np.outer(np.linspace(-40, 40, 41), cubic))
    foci = nf.focus(array, np.linspace(-6, 6, 61), np.geomspace(0.6, 2, 25)).values
    return (bends[:, None] * foci.reshape(-1, array.size)).reshape(-1, array.size)


def received(array, opening, passed, curved_beams, edge_cm):
    columns = np.unique(opening.positions[:, 1])
    h, focus = passed @ (columns > edge_cm / 100), nf.focus_at(array, USER)
    free = abs(nf.link.channel(array, USER) @ focus)
    levels = {
        "best": np.abs(h).sum(),  # of any phases
        "curved": np.abs(curved_beams @ h).max(),
        "focused": abs(h @ focus),
    }
    return {name: 20 * np.log10(level / free) for name, level in levels.items()}
