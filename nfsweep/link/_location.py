"""Find one source from the snapshots that an array receives."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nfsweep._arrays.geometry import Array, check_array, points
from nfsweep._arrays.orientation import patterns_toward
from nfsweep._checks import Complexes, Floats, choice, finite, positive_number
from nfsweep._errors import InputError
from nfsweep.link._batches import by_names, in_blocks, stacked
from nfsweep.link._location_grid import Grid, grid_for

DOMINANT = 4  # times the most that any other mix of the snapshots could add to a score


def locate(
    array: Array, Y: ArrayLike, r_min: float, method: str = "ml", *, r_max: float | None = None
) -> tuple[Floats, Floats]:
    """Estimate the angle and the range of one source in the x–y plane.

    a_n = exp(-jk·(r_n - r))

    "ml" maximises ‖aᴴY‖²/‖a‖². "music" maximises ‖a‖²/‖Uᴴa‖², where U spans the noise. The peak is
    refined beyond the grid of the search.

    Parameters
    ----------
    array : Array
        The receiving elements. Directional ones must face one way.
    Y : array_like, shape (..., N, T)
        What each element receives in each of T snapshots.
    r_min : float
        The nearest range to search, in metres.
    method : {"ml", "music"}
        Maximum likelihood, or MUSIC.
    r_max : float, optional
        The farthest range to search, in metres.

    Returns
    -------
    theta : ndarray, shape (...)
        In degrees. Snapshots that are all zero give NaN.
    r : ndarray, shape (...)
        In metres. With no `r_max`, it is inf where a plane wave fits best.

    References
    ----------
    R. Schmidt, "Multiple emitter location and signal parameter estimation", IEEE Trans. Antennas
    Propag. 34 (1986).

    Examples
    --------
    >>> array = nf.ula(128, 28e9)
    >>> y = nf.link.channel(array, nf.points(8, 20), loss="none")
    >>> np.round(nf.link.locate(array, y[:, None], r_min=3), 2)
    array([20.,  8.])
    """
    from nfsweep.link._climb import climb_peaks

    check_phases_suffice(array)
    (Y,) = by_names((Y, "element snapshot"))
    Y, r_min = stacked("Y", Y, "elements", "snapshots"), positive_number("r_min", r_min)
    N, T = Y.shape[-2:]
    if len(array.positions) != N:
        raise InputError(
            f"Y must have the shape (..., {len(array.positions)} elements, snapshots), not"
            f" {Y.shape}; a single snapshot y is y[..., None]"
        )
    choice("method", method, ("ml", "music"))
    is_open = r_max is None or np.array_equal(r_max, np.inf)
    farthest = np.inf if r_max is None or is_open else positive_number("r_max", r_max)
    if farthest <= r_min:
        raise InputError(f"r_max must be above r_min, but they are {farthest:g} and {r_min:g}")
    grid = grid_for(array, r_min, farthest)

    def work(Y: Complexes) -> tuple[Floats, Floats]:
        rows = _snapshots(finite("Y", Y, complex), method)
        found = climb_peaks(grid.space, rows, grid.directions, *_scan(grid, rows))
        return grid.angles_and_ranges(found)

    theta, r = in_blocks(work, N * (T + 4), Y=(Y, 2))
    return theta, r


def check_phases_suffice(array: Array) -> None:
    """Refuse an array whose steering vector is more than the phases of its paths."""
    check_array(array)
    if array.element.is_isotropic or (
        array.orientation.ndim == 1 and len(array.element.parts) == 1
    ):
        return
    seen = patterns_toward(array, points(1, np.arange(5, 360, 10))[:, None])
    if np.abs(seen - seen[:, :1]).max() > 1e-6:
        raise InputError(
            f"location takes the phases of the paths alone, but these {array.element} elements face"
            " different ways or differ in kind, so their patterns differ too: use isotropic ones"
        )


def _snapshots(Y: Complexes, method: str) -> Complexes:
    """Rows y of at most about 1, such that the source is where Σ|aᴴy|² is largest."""
    rows = np.array(Y.mT, order="C")
    parts = rows.view(float)
    size = np.maximum(parts.max(axis=(1, 2)), -parts.min(axis=(1, 2)))
    parts *= 1 / np.where(size > 0, size, 1)[:, None, None]
    if rows.shape[1] > rows.shape[2]:
        rows = np.asarray(np.linalg.qr(rows, mode="r"))  # fewer rows with the same covariance
    if method == "music" and rows.shape[1] > 1:
        # ‖U_nᴴa‖² = ‖a‖² - |u_1ᴴa|², so only the strongest eigenvector matters.
        rows = _strongest_mix(rows)[0]
    return np.ascontiguousarray(rows)


def _strongest_mix(rows: Complexes) -> tuple[Complexes, Floats]:
    """The unit mix of `rows` that has the most energy, and the energy of the next one."""
    values, vectors = np.linalg.eigh(rows @ rows.conj().mT)
    return vectors[:, :, -1:].conj().mT @ rows, values[:, -2]


def _scan(grid: Grid, rows: Complexes) -> tuple[NDArray[np.float32], Floats]:
    """Scan one mix of the snapshots in place of them all, where its peak dwarfs the others."""
    _, T, N = rows.shape
    if not 3 < T <= 64:  # The mix would cost more than it saves.
        return grid.scan(rows)
    strongest, next_energy = _strongest_mix(rows)
    scores, rings = grid.scan(strongest)
    is_open = scores.max(axis=1) < DOMINANT * N * next_energy
    if is_open.any():
        scores[is_open], rings[is_open] = grid.scan(rows[is_open])
    return scores, rings
