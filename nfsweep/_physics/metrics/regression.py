"""The ridge of a pattern, and the range at which it returns to the target angle."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nfsweep._checks import Floats, finite
from nfsweep._errors import InputError
from nfsweep._physics.metrics import angles, labelled, reasons
from nfsweep._physics.metrics.reasons import unless
from nfsweep._physics.metrics.search import pick

if TYPE_CHECKING:
    import xarray as xr

_STATUSES = np.array(["never", "found", "censored"], dtype=object)
LABELS: dict[str, dict[str, str]] = {
    "r_b": {"units": "m", "long_name": "regression distance"},
    "r_b_settled": {"units": "m", "long_name": "range from which the ridge stays inside"},
    "phi_b": {"units": "degree", "long_name": "ridge angle at the regression distance"},
    "status": {"long_name": "found, censored or never"},
}


class Crossings(NamedTuple):
    r_b: Floats
    r_b_settled: Floats
    phi_b: Floats
    status: NDArray[np.object_]


def ridge(E: xr.DataArray) -> xr.DataArray:
    """The angle at which the field is strongest, at each range of a grid.

    Parameters
    ----------
    E : xarray.DataArray
        A result of `field`, `gain` or `directivity`, or the `E` of a sweep. It has the dimension
        `phi`. Its other dimensions are kept.

    Returns
    -------
    xarray.DataArray
        In degrees. It is NaN where the beam may lie past the grid, or between its angles. The
        coordinate `reason` then says why. The coordinate `phi_sample` always has the angle of the
        largest sample.

    Examples
    --------
    An array that lies off the origin seems to miss its target at short range:

    >>> array = nf.ula(128, 28e9, offset=1)
    >>> E = nf.field(array, nf.dft(array, 30), r=[10, 1000], phi=np.linspace(0, 60, 601))
    >>> nf.ridge(E).values.round()
    array([33., 30.])
    """
    labelled.require_dimension(E, "phi")
    phi, is_decibels = E.phi.values.astype(float), labelled.in_decibels(E)
    order, is_flat = angles.distinct(phi), labelled.is_flat(E)

    def locate(values: Any, cell: Floats) -> tuple[Any, ...]:
        level = labelled.amplitude(values, is_decibels)
        top = level.argmax(axis=-1)
        sample = np.where(pick(level, top) > 0, phi[top], np.nan)
        if not np.array_equal(order, np.arange(len(phi))):
            level = level[..., order]
            top = level.argmax(axis=-1)
        lobes = angles.Lobes(cell, is_flat)
        found = unless(
            sample,
            (np.isnan(sample), reasons.NO_FIELD),
            (angles.may_rise_on(level, top, phi[order]), reasons.PAST_ANGLES),
            (angles.may_miss_beam(level, top, phi[order], lobes), reasons.FEW_ANGLES),
        )
        return found.values, reasons.spelled(found.codes), sample

    inputs = E, labelled.lobe_cell(E)
    found, why, sample = labelled.apply(locate, inputs, [["phi"]], [float, object, float])
    found.attrs = E.attrs | {"units": "degree", "long_name": "angle of the largest |E|"}
    notes = {"reason": (why.dims, why.data), "phi_sample": (sample.dims, sample.data)}
    return found.rename("ridge").assign_coords(notes)


def regression_distance(
    E: xr.DataArray, theta: ArrayLike | None = None, tolerance: ArrayLike | None = None
) -> xr.Dataset:
    """The smallest range of a grid at which the `ridge` is back at its target angle.

    r_b = min r, where |ridge(r) - θ| ≤ tolerance

    It follows the largest sample however coarse the grid is, as the paper does.

    Parameters
    ----------
    E : xarray.DataArray
        A result of `field` or `gain` over ranges and angles, the `E` of a sweep, or a `ridge`.
    theta : float or DataArray, optional
        The target angle in degrees. The default is that in the coordinates of `E`.
    tolerance : float or DataArray, optional
        In degrees. The default is that in the coordinates of `E`, or else 360/N.

    Returns
    -------
    xarray.Dataset
        `r_b` is in metres, and `phi_b` is the ridge there. From `r_b_settled` on, the ridge stays
        inside. `status` is "found", "censored" or "never". "censored" means that the ridge is
        inside at the first range, so the true distance is at most `r_b`.

    References
    ----------
    F. Zhu and X. Yang, ZTE Technology Journal 30 (2024), Definition 1.

    Examples
    --------
    >>> array = nf.ula(128, 28e9, offset=1)
    >>> found = nf.regression_distance(nf.field(array, nf.dft(array, 30)), 30)
    >>> round(float(found.r_b)), found.status.item()
    (12, 'found')
    """
    import xarray as xr

    peaks = E if getattr(E, "name", None) == "ridge" else ridge(E)
    along = labelled.range_dimension(E)
    if theta is None:
        theta = _label(E, "theta", "theta_target", "theta")
    if tolerance is None:
        tolerance = E.coords.get("tolerance")
    if tolerance is None:
        tolerance = 360 / _label(E, "tolerance", "N")
    if (finite("tolerance", tolerance) < 0).any():
        raise InputError("tolerance must be zero or more degrees, but is negative")
    for name, value in ("theta", theta), ("tolerance", tolerance):
        if finite(name, value).ndim and not isinstance(value, xr.DataArray):
            raise InputError(f"{name} must be one number, or a DataArray over dimensions of E")
    peaks = peaks.compute()
    if "phi_sample" in peaks.coords:  # r_b is defined on the grid, however coarse.
        peaks = peaks.copy(data=np.where(peaks.isnull(), peaks.phi_sample, peaks))
    if peaks.isnull().any():
        raise InputError("E has no ridge at some ranges: it holds NaN there, or only zeros")
    parts = xr.apply_ufunc(
        crossings,
        peaks,
        peaks.r,
        *(xr.DataArray(value).compute() for value in (theta, tolerance)),
        input_core_dims=[[along], [along], [], []],
        output_core_dims=[[]] * len(LABELS),
        keep_attrs="drop_conflicts",
    )
    result = xr.Dataset(dict(zip(LABELS, parts, strict=True)))
    for name, attrs in LABELS.items():
        result[name].attrs = dict(attrs)
    return result


def crossings(ridge: Floats, r: Floats, theta: ArrayLike, tolerance: ArrayLike) -> Crossings:
    """Where ridges (..., I) over the ranges `r` come within `tolerance` (...) of `theta` (...)."""
    miss = np.abs(wrapped(ridge - np.asarray(theta)[..., None]))
    # Grid angles lie a whole tolerance from the target only up to rounding.
    inside = miss <= np.asarray(tolerance)[..., None] + 1e-9
    inside, ridge, r = np.broadcast_arrays(inside, ridge, r)
    at_inside = np.where(inside, r, np.inf)
    r_b = at_inside.min(axis=-1)
    last_outside = np.where(inside, -np.inf, r).max(axis=-1, keepdims=True)
    settled = np.where(r > last_outside, r, np.inf).min(axis=-1)
    phi_b = np.take_along_axis(ridge, at_inside.argmin(axis=-1)[..., None], axis=-1)[..., 0]
    reached = np.isfinite(r_b)
    return Crossings(
        np.where(reached, r_b, np.nan),
        np.where(np.isfinite(settled), settled, np.nan),
        np.where(reached, phi_b, np.nan),
        np.asarray(_STATUSES[reached.astype(int) + (r_b == r.min(axis=-1))], dtype=object),
    )


def wrapped(degrees: Any) -> Any:
    """An angle's equal in [-180°, 180°)."""
    return (degrees + 180) % 360 - 180


def _label(E: xr.DataArray, argument: str, *names: str) -> Any:
    for name in names:
        for labels in (E.coords, E.attrs):
            if name in labels:
                return labels[name]
    raise InputError(f"E does not carry its {names[-1]}, so give `{argument}` in degrees")
