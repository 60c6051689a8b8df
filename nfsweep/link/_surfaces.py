"""Surfaces that reflect or pass a wave: as two hops of a channel, and as an array's weights."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.geometry import Array, check_array, some_of
from nfsweep._arrays.orientation import orientation_of, rotations
from nfsweep._checks import Complexes, Floats, single
from nfsweep._errors import InputError
from nfsweep._sums.limits import check_memory
from nfsweep.link._antennas import root_gains
from nfsweep.link._batches import NUMBERS_AT_ONCE, by_names, same_length, stacked
from nfsweep.link._channels import check_link, read_end, shared_frequencies, unchecked_channel


def cascade(
    tx: Array | ArrayLike,
    surface: Array,
    rx: Array | ArrayLike,
    through: bool = False,
    *,
    f: ArrayLike | None = None,
) -> Complexes:
    """The channel by way of each cell of a surface, so that ``H = C @ gamma``.

    C[m, n, s] = j·h(s → m)·h(n → s),  with ``loss="friis"`` on both hops

    γ holds the cells' coefficients. γ = -1 is a conducting mirror. With `through`, γ = 1 is an
    open window and γ = 0 is an obstacle.

    Parameters
    ----------
    tx, rx : Array or array_like of shape (..., 3)
        Each end is an array, or x, y and z of isotropic antennas in metres.
    surface : Array
        The cells, as from `nfsweep.surface`. Any other array gives its own pattern and gain.
    through : bool
        Whether `tx` lights the back of the cells.
    f : float or array_like, optional
        Frequencies in hertz, in place of the surface's own. A list adds a first axis.

    Returns
    -------
    ndarray, shape (M, N, S)
        Receive by transmit by cell. An end that is one point has no axis.

    Examples
    --------
    The best phases for one user turn every term to the same angle:

    >>> C = nf.link.cascade([1, -0.5, 0], nf.surface(20, 20, 30e9), [1.5, 0.5, -0.2])
    >>> gamma = np.exp(-1j * np.angle(C))
    >>> round(float(20 * np.log10(abs(C @ gamma))), 1)
    -67.8
    """
    check_array(surface, "surface")
    tx, rx = map(read_end, ("tx", "rx"), by_names((tx, "component"), (rx, "component")))
    frequencies = shared_frequencies(f, surface, tx, rx)
    sides = [(end.size,) if isinstance(end, Array) else end.shape[:-1] for end in (rx, tx)]
    shape = (*frequencies.shape, *sides[0], *sides[1], surface.size)
    check_memory(shape, 16 * math.prod(shape))
    lit = _lit_side(surface, through)
    into, out = (
        unchecked_channel(*hop, "friis", frequencies) for hop in ((lit, tx), (surface, rx))
    )
    _check_lit(lit, tx, into, "tx", through)
    check_link(surface, rx, out, "rx and the surface face away from each other", "aim them")
    F, S = frequencies.size, surface.size
    return (1j * out.reshape(F, -1, 1, S) * into.reshape(F, 1, -1, S)).reshape(shape)


def illuminate(
    surface: Array,
    source: Array | ArrayLike,
    w: ArrayLike | None = None,
    through: bool = False,
    *,
    f: float | None = None,
) -> Complexes:
    """The weights that a source gives the cells of a surface.

    s = j·V·G·λ/(4π·A),  A = jωμ₀/4π

    V is the co-polar field that reaches a cell, each term times the cell's pattern toward its
    source. G is the cell's gain. ``field(surface, gamma * s)`` is then the scattered field in V/m,
    and every metric and plot of an array works on it.

    Parameters
    ----------
    surface : Array
        The cells, as from `surface`.
    source : Array or array_like of shape (3,) or (N, 3)
        The feed, or x, y and z of isotropic sources in metres.
    w : array_like, shape (N,) or (..., N), optional
        The source's weights, as in `field`. One element has the weight 1 by default.
    through : bool
        Whether the source lights the back of the cells.
    f : float, optional
        One frequency in hertz, in place of the surface's own.

    Returns
    -------
    ndarray, shape (S,) or (..., S)

    Examples
    --------
    A reflectarray undoes the phases of its feed, and adds those of a beam:

    >>> cells = nf.surface(32, 32, 30e9)
    >>> s = nf.illuminate(cells, [0.2, 0, 0])
    >>> gamma = np.exp(-1j * np.angle(s)) * nf.dft(cells, 20)
    >>> round(float(nf.directivity(cells, gamma * s, phi=20)), 1)
    34.8
    """
    check_array(surface, "surface")
    source, w = by_names((source, "component"), (w, "element"))
    source = read_end("source", source)
    frequency = np.array(single("f", shared_frequencies(f, surface, source)))
    N = source.size if isinstance(source, Array) else source.size // 3
    if w is None and N > 1:
        raise InputError(f"give w, the weights of the source's {N:,} elements")
    weights = stacked("w", np.atleast_1d(1.0 if w is None else w), "elements")
    weights = weights[:, 0] if weights.shape == (N, 1) and N > 1 else weights
    if not np.isfinite(weights).all():
        raise InputError("w must be finite, but holds NaN or infinity")
    same_length("elements", source=N, w=weights.shape[-1])
    check_memory(shape := (*weights.shape[:-1], surface.size), 16 * math.prod(shape))
    lit, wavelength = _lit_side(surface, through), surface.c / float(frequency)
    if isinstance(source, Array):  # Weights are currents, which know nothing of a gain.
        weights = weights / root_gains(source, wavelength)
    s, step = np.empty(shape, complex), max(1, 4 * NUMBERS_AT_ONCE // N)
    for cells in (slice(start, start + step) for start in range(0, surface.size, step)):
        h = unchecked_channel(some_of(lit, cells), source, "friis", frequency)
        s[..., cells] = weights @ h.reshape(N, -1)
    if weights.any():
        _check_lit(lit, source, s, "the source", through)
    return 1j * root_gains(surface, wavelength) * s


def _lit_side(surface: Array, through: object) -> Array:
    """The back of a cell is its pattern, turned by 180° about its up."""
    if not isinstance(through, bool | np.bool_):
        raise InputError(f"through must be True or False, not {repr(through)[:60]}")
    if not through:
        return surface
    return replace(surface, orientation=orientation_of(rotations(surface) * [-1, -1, 1]))


def _check_lit(lit: Array, end: Array | Floats, H: Complexes, name: str, through: bool) -> None:
    fault = f"{name} does not light the {'back' if through else 'front'} of the surface"
    check_link(lit, end, H, fault, f"aim them with place, or give through={not through}")
