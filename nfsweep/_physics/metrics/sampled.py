"""What a sampled pattern shows of its lobes: NaN, with a reason, where the grid cannot tell."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from nfsweep._checks import Floats
from nfsweep._physics.metrics import angles, labelled, reasons
from nfsweep._physics.metrics.cuts import HALF_POWER, TAPERED, Cuts, measured
from nfsweep._physics.metrics.labelled import known
from nfsweep._physics.metrics.reasons import Measured, spelled, unless
from nfsweep._physics.metrics.search import Indices, around, pick

if TYPE_CHECKING:
    import xarray as xr

_WIDEST = 20  # degrees: on a smaller array the elements' own pattern sets the detail
LOBE_METRICS = {
    "beamwidth": ("degree", "half-power beamwidth"),
    "sidelobe_level": ("dB", "peak sidelobe level"),
    "peak_r": ("m", "range of the strongest field"),
    "peak_phi": ("degree", "angle of the strongest field"),
}


def beamwidth(E: xr.DataArray) -> xr.DataArray:
    """The half-power width of the highest lobe, at each range of a grid.

    Parameters
    ----------
    E : xarray.DataArray
        A result of `field`, `gain` or `directivity`, or the `E` of a sweep. It has the dimension
        `phi`. Its other dimensions are kept.

    Returns
    -------
    xarray.DataArray
        In degrees. It is right to 5 %, or else NaN. The coordinate `reason` then says why.

    See Also
    --------
    lobes : The same with no grid.

    Examples
    --------
    >>> array = nf.ula(64, 28e9)
    >>> G = nf.gain(array, nf.dft(array, 0), r=np.inf)
    >>> round(float(nf.beamwidth(G)), 1)
    1.6
    """
    return _along_phi(E, "beamwidth")


def sidelobe_level(E: xr.DataArray) -> xr.DataArray:
    """The highest sidelobe against the main lobe, at each range of a grid.

    The main lobe ends at the first minima below half power.

    Parameters
    ----------
    E : xarray.DataArray
        A result of `field`, `gain` or `directivity`, or the `E` of a sweep. It has the dimension
        `phi`. Its other dimensions are kept.

    Returns
    -------
    xarray.DataArray
        In dB. It is right to 0.5 dB, or else NaN. The coordinate `reason` then says why.

    See Also
    --------
    lobes : The same with no grid.

    Examples
    --------
    >>> array = nf.ula(64, 28e9)
    >>> G = nf.gain(array, nf.dft(array, 0), r=np.inf)
    >>> round(float(nf.sidelobe_level(G)), 1)
    -13.3
    """
    return _along_phi(E, "sidelobe_level")


def peak(E: xr.DataArray) -> xr.Dataset:
    """The point of a grid at which the field is strongest.

    Parameters
    ----------
    E : xarray.DataArray
        A result of `field` or `gain` over ranges and angles, or the `E` of a sweep. Its other
        dimensions are kept.

    Returns
    -------
    xarray.Dataset
        `peak_r` in metres and `peak_phi` in degrees. Each is NaN if the true peak may lie past the
        grid's edge, or between its points. `peak_r_reason` and `peak_phi_reason` then say why.

    Examples
    --------
    >>> array, r, phi = nf.ula(256, 28e9), np.linspace(5, 15, 101), np.linspace(15, 25, 201)
    >>> found = nf.peak(nf.gain(array, nf.focus(array, 20, 10), r=r, phi=phi))
    >>> float(found.peak_r), float(found.peak_phi)
    (10.0, 20.0)
    """
    import xarray as xr

    labelled.require_dimension(E, "phi")
    along, is_decibels = labelled.range_dimension(E), labelled.in_decibels(E)
    is_flat = labelled.is_flat(E)

    def locate(values: Any, r: Floats, cell: Floats) -> tuple[Any, ...]:
        level = labelled.amplitude(values, is_decibels)
        ridge_level = level.max(axis=-1)
        strongest = ridge_level.argmax(axis=-1)[..., None, None]
        cut = np.take_along_axis(level, strongest, axis=-2)[..., 0, :]
        top, lobes = cut.argmax(axis=-1), angles.Lobes(cell, is_flat)
        found = strongest_point(
            (ridge_level, r),
            (level.argmax(axis=-1), phi),
            is_resolved(around(cut, top), angles.density(top, phi, lobes)),
            (angles.may_rise_on(cut, top, phi), reasons.PAST_ANGLES),
            (angles.may_miss_beam(cut, top, phi, lobes), reasons.FEW_ANGLES),
        )
        return tuple(part for values, codes in found for part in (values, spelled(codes)))

    E = (E.sortby("r") if along == "r" else E).isel(phi=_ascending(E))
    phi, inputs = E.phi.values.astype(float), (E, E.r, labelled.lobe_cell(E))
    parts = labelled.apply(locate, inputs, [[along, "phi"], [along]], [float, object] * 2)
    names = ("peak_r", "peak_r_reason", "peak_phi", "peak_phi_reason")
    return xr.Dataset({name: _named(part, name) for name, part in zip(names, parts, strict=True)})


def is_resolved(top: Floats, density: Floats) -> Any:
    """Whether a lobe's highest samples (..., 3) lie near enough to its peak to tell its range."""
    return (np.maximum(top[..., 0], top[..., 2]) >= HALF_POWER * top[..., 1]) & ~(density < TAPERED)


def strongest_point(
    ranges: tuple[Floats, Floats],
    bearing: tuple[Indices, Floats],
    resolved: Any,
    *doubts: tuple[Any, str],
) -> tuple[Measured, Measured]:
    """Range and angle of the largest |E|.

    `ranges` are the ridge's levels (..., I) and its ascending ranges. `bearing` is its places
    (..., I) among the ascending angles, and those angles.
    """
    (ridge_level, r), (ridge, phi) = ranges, bearing
    row = ridge_level.argmax(axis=-1)
    near, columns = around(ridge_level, row), around(ridge, row)
    column, is_at_end = columns[..., 1], (row == 0) | (row == r.shape[-1] - 1)
    is_sudden = near.min(axis=-1) < HALF_POWER * near[..., 1]
    # If the ridge moves with the range, then the angle is in doubt when the range is.
    drifts = is_sudden & ~is_at_end & (np.diff(columns).prod(axis=-1) > 4)
    no_field = (~(near[..., 1] > 0), reasons.NO_FIELD)
    peak_r = unless(
        pick(r, row),
        no_field,
        (is_at_end, reasons.PAST_RANGES),
        *doubts,
        (is_sudden, reasons.FEW_RANGES),
        (~resolved, reasons.FEW_ANGLES),
    )
    return peak_r, unless(phi[column], no_field, *doubts, (drifts, reasons.FEW_RANGES))


def _along_phi(E: xr.DataArray, name: str) -> xr.DataArray:
    labelled.require_dimension(E, "phi")
    E, is_decibels = E.isel(phi=_ascending(E)), labelled.in_decibels(E)
    phi, is_flat = E.phi.values.astype(float), labelled.is_flat(E)
    finer = 1 if labelled.is_smooth(E) else 32  # A jump, or a notch between two, is far narrower.

    def measure(values: Any, *labels: Floats) -> tuple[Any, Any]:
        level, shape = labelled.amplitude(values, is_decibels), values.shape[:-1]
        cell, share, elements, target = (np.broadcast_to(label, shape).ravel() for label in labels)
        is_sparse = np.radians(cell) * elements < 1.96
        level = level.reshape(-1, len(phi)).astype(float, copy=False)
        found = measured(
            Cuts(
                level,
                phi,
                angles.Lobes(np.minimum(cell, _WIDEST) * share / finer, is_flat),
                is_sparse | (finer > 1),
                target,
            ),
            name,
        )
        return found.values.reshape(shape), spelled(found.codes.reshape(shape))

    target = known(E, "theta_target" if "theta_target" in E.coords else "theta")
    inputs = E, labelled.lobe_cell(E), labelled.nearness(E), known(E, "N"), target
    values, why = labelled.apply(measure, inputs, [["phi"]], [float, object])
    return _named(values, name).assign_coords(reason=(why.dims, why.data))


def _ascending(E: xr.DataArray) -> Indices | slice:
    index = angles.distinct(E.phi.values.astype(float))
    return slice(len(index)) if np.array_equal(index, np.arange(len(index))) else index


def _named(values: xr.DataArray, name: str) -> xr.DataArray:
    values.attrs = dict(zip(("units", "long_name"), LOBE_METRICS.get(name, ()), strict=False))
    return values.rename(name)
