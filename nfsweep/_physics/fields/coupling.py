"""Mutual coupling: the impedances of parallel half-wave dipoles, and what they do to weights."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache, partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, linalg
from scipy.sparse.linalg import LinearOperator, gmres
from scipy.spatial import KDTree

from nfsweep._arrays.geometry import MU_0, Array, check_array
from nfsweep._checks import Complexes, Floats, finite, positive_number, warn
from nfsweep._errors import InputError
from nfsweep._physics.fields.labels import unlabel
from nfsweep._sums.limits import check_memory
from nfsweep._sums.power.closed_forms import mutual_impedance
from nfsweep._sums.power.far_field import each_times
from nfsweep._sums.power.lattice import EvenLattice, find_even_lattice
from nfsweep._sums.power.layout import lay_out

if TYPE_CHECKING:
    import xarray as xr

MAX_PORTS = 2**14  # Z then takes 4 GiB
_MOST_FACTORISED = 2048  # on a lattice, more dipoles than this are solved by iteration
_PARALLEL = 1e-6  # rad
_SAME_LINE = 1e-6  # wavelengths between two wires
_TOUCHING = 1e-4  # wavelengths by which two tips may overlap, as rounded positions make them
_PAIRS_AT_ONCE = 2**16
_CURE = "give couple an S matrix, as read_touchstone reads it"


def impedance(array: Array) -> Complexes:
    """The impedance matrix of thin, parallel half-wave dipoles, by the induced EMF.

    Z_mn = (jη/4π)·∫ cos kz·(exp(-jk·r₁)/r₁ + exp(-jk·r₂)/r₂) dz

    The integral runs along dipole m. r₁ and r₂ are the distances to the tips of dipole n.

    Parameters
    ----------
    array : Array
        Its element is "dipole". The wires may stand side by side, staggered or on one line.

    Returns
    -------
    ndarray, shape (size, size)
        In ohms.

    References
    ----------
    C. A. Balanis, Antenna Theory, 4th ed. (2016), chapter 8.

    Examples
    --------
    >>> nf.impedance(nf.ula(2, 3e9, element="dipole"))[0].round(1)
    array([ 73.1+42.5j, -12.5-29.9j])
    """
    check_array(array)
    return _Wires(array, array.frequency).matrix()


def couple(
    array: Array, w: ArrayLike, S: ArrayLike | None = None, z0: float = 50.0
) -> Complexes | xr.DataArray:
    """The weights that really radiate, when the elements of an array are coupled.

    w′ = (1 - S)·w

    Parameters
    ----------
    array : Array
        The elements.
    w : array_like, shape (size,) or (K, size)
        One codeword, or K of them, as in `field`. The matched sources are set for these.
    S : array_like, shape (size, size), optional
        The scattering matrix, as from `read_touchstone`. It serves any element. The default is
        (Z + z0)⁻¹(Z - z0), where Z is the `impedance` of dipoles.
    z0 : float
        The impedance of the sources in ohms. It is not used with a given `S`.

    Returns
    -------
    ndarray or DataArray
        It has the shape and the labels of `w`. Pass it to any function that takes weights.

    Examples
    --------
    >>> nf.couple(nf.ula(2, 3e9), [1, 0], S=[[0.1, 0.2], [0.2, 0.1]]).real
    array([ 0.9, -0.2])
    """
    words, z0 = unlabel(array, w, None), positive_number("z0", z0)
    scattering = None if S is None else _scattering(S, len(array.positions))
    values = np.empty(words.values.shape, complex)
    for i, frequency in enumerate(words.f.flat):
        weights = words.values[:, i]
        if scattering is None:
            values[:, i] = 2 * z0 * _solver(array, float(frequency), z0)(weights)
        else:
            values[:, i] = weights - each_times(weights, scattering.T)
    values = values.reshape(*words.shape, -1)
    return _labelled_as(w, values) if hasattr(w, "dims") else values


class _Wires:
    """Parallel half-wave dipoles that lie clear of each other, in radians of phase."""

    def __init__(self, array: Array, frequency: float) -> None:
        if array.element.kind != "dipole":
            raise InputError(
                f"impedances are known for half-wave dipoles, not for the element {array.element}:"
                f" make the array with element='dipole', or {_CURE}"
            )
        layout, self.eta = lay_out(array, frequency), MU_0 * array.c
        axes = layout.turns[layout.groups, :, 2]
        self.places, self.axis, self.signs = layout.places, axes[0], np.sign(axes @ axes[0])
        skew = np.linalg.norm(np.cross(axes, self.axis), axis=1)
        if skew[n := skew.argmax()] > _PARALLEL:
            angle = math.degrees(math.asin(min(skew[n], 1)))
            raise InputError(
                f"impedances are known for parallel dipoles, but dipoles 0 and {n} are turned"
                f" {angle:.3g}° apart: give them one orientation, or {_CURE}"
            )
        self._check_clear()
        self.lattice = find_even_lattice(self.places)

    def between(self, lags: Floats) -> Complexes:
        return self.eta * mutual_impedance(lags, self.axis)

    def matrix(self) -> Complexes:
        N, lattice = len(self.places), self.lattice
        if N > MAX_PORTS:
            raise InputError(
                f"the impedance matrix of {N:,} dipoles is too large, {16e-9 * N * N:,.1f} GB: the"
                f" limit is {MAX_PORTS:,}. `couple` takes more if they lie on a regular lattice"
            )
        check_memory((N, N), 16 * N * N)
        Z, step = np.empty((N, N), complex), max(1, _PAIRS_AT_ONCE // N)
        table = lattice.tabulate(self.between) if lattice and 2 * lattice.cells < N * N else None
        for start in range(0, N, step):
            m, n = slice(start, start + step), slice(start, N)
            if lattice and table is not None:
                block = table[lattice.steps(m, n)]
            else:
                block = self.between(self.places[m, None] - self.places[n])
            block *= np.outer(self.signs[m], self.signs[n])
            Z[m, n], Z[n, m] = block, block.T
        return Z

    def _check_clear(self) -> None:
        along = self.places @ self.axis
        across = self.places - np.outer(along, self.axis)
        scaled = np.column_stack([across / _SAME_LINE, along / (0.5 - _TOUCHING)]) / math.tau
        distances, pairs = KDTree(scaled).query(scaled, k=2, p=np.inf, distance_upper_bound=1)
        if (close := np.isfinite(distances[:, 1])).any():
            m, n = sorted(pairs[close.argmax()])
            raise InputError(
                f"dipoles {m} and {n} overlap: they lie on one line, and their centres are"
                f" {abs(along[m] - along[n]) / math.tau:.4g} wavelengths apart. Space them by at"
                " least 0.5, or turn them side by side"
            )


@lru_cache(maxsize=4)
def _solver(array: Array, frequency: float, z0: float) -> Callable[[Complexes], Complexes]:
    """From weights (K, N) to (Z + z0)⁻¹·w, a codeword at a time."""
    wires = _Wires(array, frequency)
    N, lattice = len(wires.places), wires.lattice
    if lattice and N > _MOST_FACTORISED and (N > MAX_PORTS or lattice.cells < 64 * N):
        return _iteration(wires, lattice, z0)
    loaded = wires.matrix()
    loaded.flat[:: N + 1] += z0
    factors, pivots = linalg.lu_factor(loaded.T, overwrite_a=True, check_finite=False)
    # SciPy shifts the pivots in place while it solves, so threads cannot share them.
    return lambda weights: np.array(
        [linalg.lu_solve((factors, pivots.copy()), w, check_finite=False) for w in weights]
    )


def _iteration(wires: _Wires, lattice: EvenLattice, z0: float) -> Callable[[Complexes], Complexes]:
    """GMRES, in which Z + z0 is a convolution.

    With each lag weighed by its share of the pairs, the spectrum's real part is at least z0, so its
    inverse is a safe preconditioner (T. Chan's).
    """
    N, table = len(wires.places), lattice.tabulate(wires.between)
    spans = lattice.pitch * lattice.counts
    shares = lattice.tabulate(lambda lags: np.maximum(1 - np.abs(lags) / spans, 0).prod(axis=-1))
    loaded, inverse = (
        LinearOperator((N, N), partial(lattice.convolve, spectrum), dtype=complex)
        for spectrum in (fft.fftn(table) + z0, 1 / (fft.fftn(table * shares) + z0))
    )

    def solve(w: Complexes) -> Complexes:
        scale = wires.signs * (np.abs(w).max() or 1)
        x, failed = gmres(loaded, w / scale, rtol=1e-11, restart=50, maxiter=40, M=inverse)
        if failed:
            raise InputError(
                f"the currents of these {N:,} dipoles do not converge: space them out, or raise z0"
            )
        return x * scale

    return lambda weights: np.array([solve(w) for w in weights])


def _scattering(S: ArrayLike, N: int) -> Complexes:
    if isinstance(S, str | PathLike):
        raise InputError("S must be a matrix, not a path: read it with read_touchstone(path, f)")
    matrix = finite("S", S, complex)
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1]:
        raise InputError(
            f"S must be a square matrix of ports at one frequency, ({N}, {N}), not {matrix.shape}"
        )
    if len(matrix) != N:
        raise InputError(
            f"S has {len(matrix):,} ports, but the array has {N:,} elements: export the network"
            " with one port for each element, in the order of array.positions"
        )
    if (largest := np.abs(matrix).max()) > 1.1:
        warn(
            f"S holds a size of {largest:.3g}, and no passive array's is above 1: is it in Ω or dB?"
        )
    return matrix


def _labelled_as(w: Any, values: Complexes) -> xr.DataArray:
    """`values`, whose last axes are f and element, with the labels and the order of `w`."""
    last = [dim for dim in ("f", "element") if dim in w.dims] if w.ndim > 1 else w.dims
    return w.transpose(..., *last).copy(data=values).transpose(*w.dims)
