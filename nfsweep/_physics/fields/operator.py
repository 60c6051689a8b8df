"""The field as a linear map from the weights, with its adjoint."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from nfsweep._arrays.geometry import Array, check_array
from nfsweep._checks import Complexes, as_points, finite, hertz, single
from nfsweep._errors import InputError
from nfsweep._physics.fields.scalar import allocate, evaluation
from nfsweep._physics.fields.where import locate
from nfsweep._sums.grids import UV, Loose, copied
from nfsweep._sums.limits import check_model
from nfsweep._sums.operator import adjoint, apply
from nfsweep._sums.problem import FIELD, Problem

USES = 50  # An operator serves a solver, so its plan may take long.


def operator(
    array: Array,
    *,
    points: ArrayLike | None = None,
    r: ArrayLike | None = None,
    phi: ArrayLike | None = None,
    elevation: ArrayLike | None = None,
    u: ArrayLike | None = None,
    v: ArrayLike | None = None,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    z: ArrayLike | None = None,
    model: str = "spherical",
    tol: float = 1e-6,
    f: float | None = None,
    threads: int | None = None,
) -> LinearOperator:
    """The linear map from weights to the field, for SciPy's solvers. No matrix is stored.

    ``A @ w`` is the `field`, flattened, within tol·Σ|w|·|A₀|/r, where A₀ = jωμ₀/4π.
    ``A.H @ E`` is its adjoint, within tol·Σ|E|·|A₀|/r at the smallest r.

    Parameters
    ----------
    array : Array
        The elements.
    points : array_like, shape (..., 3), optional
        x, y and z in metres, in place of a grid.
    r, phi, elevation, u, v, x, y, z : array_like, optional
        The grid, as in `field`. Rows outside the unit circle of a u–v grid are zero.
    model, tol, threads
        As in `field`.
    f : float, optional
        One frequency in hertz. The default is the array's own.

    Returns
    -------
    scipy.sparse.linalg.LinearOperator, shape (points, size)
        Its rows are in the order of ``field(...).values.ravel()``.

    See Also
    --------
    fit_weights : The usual inverse problems, with settings that work.

    Examples
    --------
    >>> array = nf.ula(64, 28e9)
    >>> A = nf.operator(array, x=2.0, y=np.linspace(-1, 1, 101))
    >>> A.shape
    (101, 64)
    >>> w = A.H @ (np.arange(101) == 75)  # Sent back from one point, a wave focuses there.
    >>> int(abs(A @ w).argmax())
    75
    """
    check_array(array)
    axes = {"r": r, "phi": phi, "elevation": elevation, "u": u, "v": v, "x": x, "y": y, "z": z}
    if points is None:
        grid = locate(array, infinite=False, **axes).grid
    elif given := [name for name, values in axes.items() if values is not None]:
        raise InputError(f"give points or a grid, but not both points and {' and '.join(given)}")
    else:
        grid = Loose(as_points("points", points).reshape(-1, 3))  # type: ignore[assignment]
    check_model(array, model)
    how = evaluation(single("f", hertz(f, array.frequency, array.c)), model, tol, threads)
    return _FieldOperator(Problem(array, how, FIELD, copied(grid), uses=USES))


class _FieldOperator(LinearOperator):
    def __init__(self, problem: Problem) -> None:
        super().__init__(complex, (problem.size, problem.array.size))
        self._problem = problem

    def _matmat(self, weights: ArrayLike) -> Complexes:
        rows = np.ascontiguousarray(_numbers("weights", weights).T)
        out, problem = allocate((len(rows), 1, self.shape[0]), complex), self._problem
        apply(problem, rows[:, None], np.array([problem.how.frequency]), out)
        if isinstance(grid := problem.grid, UV):
            out.reshape(len(rows), *grid.shape)[..., grid.outside()] = 0
        return out[:, 0].T

    def _rmatmat(self, values: ArrayLike) -> Complexes:
        rows = np.asarray(values).T
        if isinstance(grid := self._problem.grid, UV):  # `field` gives NaN there.
            rows = np.where(grid.outside(), 0, rows.reshape(-1, *grid.shape)).reshape(rows.shape)
        return adjoint(self._problem, _numbers("the field", rows)).T

    def _rmatvec(self, values: ArrayLike) -> Complexes:
        return self._rmatmat(np.reshape(values, (-1, 1)))


def _numbers(name: str, values: ArrayLike) -> Complexes:
    """A mask counts as zeros and ones, as it does for a matrix."""
    values = np.asarray(values)
    return finite(name, values + 0 if values.dtype == bool else values, complex)
