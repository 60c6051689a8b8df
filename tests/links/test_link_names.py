"""A DataArray is read by the names of its dimensions, even where its shape would fit either way."""

import numpy as np
import xarray as xr

import nfsweep as nf
from nfsweep import link

rng = np.random.default_rng(0)
H, W, Y = rng.normal(size=(3, 8, 8, 8, 8)) + 1j * rng.normal(size=(3, 8, 8, 8, 8))


def shuffled(values, dims):
    """The same, labelled, with its axes backward."""
    return xr.DataArray(values, dims=dims.split()).T


def test_each_function_finds_its_axes():
    h, w, y, array = H[0, 0], W[0, 0], Y[0, 0], nf.ula(8, 28e9)
    named, book = shuffled(h, "user element"), shuffled(w, "codeword element")
    points = nf.points([1, 2, 3], [10, 20, 30])
    for found, expected in [
        (link.train(named, book, np.inf).gain, link.train(h, w, np.inf).gain),
        (link.precode(named, "zf"), link.precode(h, "zf")),
        (
            link.precode(h, "mrt", analogue=shuffled(w, "chain element")),
            link.precode(h, "mrt", analogue=w),
        ),
        (link.rate(named, shuffled(w, "k element")), link.rate(h, w)),
        (
            link.estimate(shuffled(y, "case pilot"), shuffled(h, "pilot element"), book, 3),
            link.estimate(y, h, w, 3),
        ),
        (link.locate(array, shuffled(y, "element time"), 0.1), link.locate(array, y, 0.1)),
        (link.channel(array, shuffled(points, "user component")), link.channel(array, points)),
        (link.capacity(shuffled(H[0], "case receiver element")), link.capacity(H[0])),
    ]:
        np.testing.assert_allclose(found, expected)


def test_batch_dimensions_of_one_name_are_paired():
    channels, noise = xr.DataArray(H, dims=["a", "b", "user", "element"]), np.arange(1.0, 9)
    found = link.sinr(channels, shuffled(W, "a b user element"), xr.DataArray(noise, dims="a"))
    np.testing.assert_allclose(found, link.sinr(H, W, noise[:, None]))
