"""What a sampled pattern shows of its lobes: NaN, with a reason, where the grid cannot tell."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from nfsweep._physics.checks import Floats
from nfsweep._physics.metrics import reasons
from nfsweep._physics.metrics.reasons import Measured, unless
from nfsweep._physics.metrics.regression import range_dimension, require_dimension
from nfsweep._physics.metrics.search import Indices, around, pick, vertex

if TYPE_CHECKING:
    import xarray as xr

HALF_POWER = math.sqrt(0.5)
LOBE_METRICS = {
    "beamwidth": ("degree", "half-power beamwidth"),
    "sidelobe_level": ("dB", "peak sidelobe level"),
    "peak_r": ("m", "range of the strongest field"),
    "peak_phi": ("degree", "angle of the strongest field"),
}


def beamwidth(E: xr.DataArray) -> xr.DataArray:
    """The half-power width, in degrees, of the highest lobe along `phi`, at each range.

    It takes three angles above half power, and one past it on each side. Without them the width
    is NaN, and the coordinate `reason` says why.
    """
    return _along_phi(E, "beamwidth", MainLobe.beamwidth)


def sidelobe_level(E: xr.DataArray) -> xr.DataArray:
    """The highest sidelobe along `phi`, in dB against the main lobe, at each range.

    The main lobe ends at the first minima below half power. Where the grid cannot tell, the level
    is NaN, and the coordinate `reason` says why.
    """
    return _along_phi(E, "sidelobe_level", MainLobe.sidelobe_level)


def peak(E: xr.DataArray) -> xr.Dataset:
    """The grid point of the largest |E|: `peak_r` in metres and `peak_phi` in degrees.

    Each is NaN if the true peak may lie elsewhere, past the grid's edge or between points too far
    apart. `peak_r_reason` and `peak_phi_reason` say which.
    """
    import xarray as xr

    require_dimension(E, "phi")
    along = range_dimension(E)

    def locate(level: Floats, r: Floats) -> tuple[Any, ...]:
        ridge_level = level.max(axis=-1)
        strongest = ridge_level.argmax(axis=-1)[..., None, None]
        lobe = MainLobe(np.take_along_axis(level, strongest, axis=-2)[..., 0, :], phi)
        found = strongest_point(ridge_level, level.argmax(axis=-1), r, phi, lobe)
        return tuple(part for measured in found for part in _explained(measured))

    E = E.sortby(["phi", "r"] if along == "r" else "phi")
    phi = E.phi.values.astype(float)
    parts = _apply(locate, (abs(E), E.r), [[along, "phi"], [along]], metrics=2)
    names = ("peak_r", "peak_r_reason", "peak_phi", "peak_phi_reason")
    return xr.Dataset({name: _named(part, name) for name, part in zip(names, parts, strict=True)})


class MainLobe:
    """The highest lobe of each cut |E| (..., J) over the ascending angles `phi`."""

    def __init__(self, level: Floats, phi: Floats) -> None:
        self.level, self.phi = _opened(np.asarray(level, float), phi)
        self.index = np.arange(self.level.shape[-1])
        highest = self.level.argmax(axis=-1)
        self.height = self._top(highest)
        low = self.level < HALF_POWER * self.height[..., None]
        self.left, self.right = self._first_outward(low, low, highest, highest)
        self.samples = self.right - self.left - 1
        self.failures = (
            (~(self.height > 0), reasons.NO_FIELD),
            ((self.left < 0) | (self.right > self.index[-1]), reasons.PAST_ANGLES),
            (self.samples < 3, reasons.FEW_ANGLES),
        )

    def beamwidth(self) -> Measured:
        width = self._half_power(self.right, -1) - self._half_power(self.left, 1)
        return unless(width, *self.failures)

    def sidelobe_level(self) -> Measured:
        flat = np.zeros_like(self.level[..., :1])
        rise = np.concatenate([flat, np.diff(self.level), flat], axis=-1)
        start, end = self._first_outward(
            rise[..., :-1] < 0, rise[..., 1:] > 0, self.left, self.right
        )
        outside = (self.index < start[..., None]) | (self.index > end[..., None])
        highest = np.where(outside, self.level, -1).argmax(axis=-1)
        with np.errstate(divide="ignore", invalid="ignore"):
            decibels = 20 * np.log10(self._top(highest) / self.height)
        return unless(
            decibels,
            *self.failures,
            (~outside.any(axis=-1), reasons.NO_SIDELOBE),
            (_at_open_end(highest, self.phi), reasons.PAST_ANGLES),
        )

    def _first_outward(
        self, leftward: NDArray[np.bool_], rightward: NDArray[np.bool_], a: Indices, b: Indices
    ) -> tuple[Indices, Indices]:
        """The first marked samples from `a` down and from `b` up; one past the end if none."""
        index = self.index
        return (
            np.where(leftward & (index <= a[..., None]), index, -1).max(axis=-1),
            np.where(rightward & (index >= b[..., None]), index, len(index)).min(axis=-1),
        )

    def _top(self, at: Indices) -> Floats:
        return vertex(around(self.phi, at), around(self.level, at))[1]

    def _half_power(self, below: Indices, inward: int) -> Floats:
        (x0, x1), (y0, y1) = (
            (pick(values, below), pick(values, below + inward)) for values in (self.phi, self.level)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            return x0 + (x1 - x0) * (HALF_POWER * self.height - y0) / (y1 - y0)


def strongest_point(
    ridge_level: Floats, ridge_index: Indices, r: Floats, phi: Floats, lobe: MainLobe
) -> tuple[Measured, Measured]:
    """Range and angle of the largest |E|, from the ridges (..., I) over the ascending ranges."""
    row = ridge_level.argmax(axis=-1)
    column = pick(ridge_index, row)
    near = around(ridge_level, row)
    no_field = (~(near[..., 1] > 0), reasons.NO_FIELD)
    past_angles = (_at_open_end(column, phi), reasons.PAST_ANGLES)
    peak_r = unless(
        pick(r, row),
        no_field,
        ((row == 0) | (row == r.shape[-1] - 1), reasons.PAST_RANGES),
        past_angles,
        (near.min(axis=-1) < HALF_POWER * near[..., 1], reasons.FEW_RANGES),
        (lobe.samples < 2, reasons.FEW_ANGLES),
    )
    return peak_r, unless(pick(phi, column), no_field, past_angles)


def _closes(phi: Floats) -> Any:
    """Whether the angles go all the way round."""
    return phi.shape[-1] > 2 and np.all(np.ptp(phi, axis=-1) + np.diff(phi).max() > 360 - 1e-6)


def _at_open_end(at: Indices, phi: Floats) -> Any:
    """Whether a lobe may go on rising past the grid. At ±90° a line array's pattern turns back."""
    at_end = (at == 0) | (at == phi.shape[-1] - 1)
    return at_end & (np.abs(pick(phi, at)) != 90) & (not _closes(phi))


def _opened(level: Floats, phi: Floats) -> tuple[Floats, Floats]:
    """The cuts without repeated angles, a full circle cut open opposite each one's main lobe."""
    distinct = (np.diff(phi, prepend=-np.inf) > 0) & (phi < phi[0] + 360 - 1e-6)
    level, phi = level[..., distinct], phi[distinct]
    if not _closes(phi):
        return level, phi
    start = level.argmax(axis=-1)[..., None] - len(phi) // 2
    turns, index = np.divmod(start + np.arange(len(phi)), len(phi))
    return np.take_along_axis(level, index, axis=-1), phi[index] + 360 * turns


def _along_phi(E: xr.DataArray, name: str, metric: Callable[[MainLobe], Measured]) -> xr.DataArray:
    require_dimension(E, "phi")
    E = E.sortby("phi")
    phi = E.phi.values.astype(float)
    values, why = _apply(
        lambda level: _explained(metric(MainLobe(level, phi))), (abs(E),), [["phi"]], metrics=1
    )
    return _named(values, name).assign_coords(reason=(why.dims, why.data))


def _explained(measured: Measured) -> tuple[Floats, NDArray[np.object_]]:
    return measured.values, np.asarray(np.array(reasons.REASONS, object)[measured.codes], object)


def _apply(
    function: Callable[..., Any], inputs: tuple[Any, ...], dims: list[list[str]], metrics: int
) -> Any:
    """Values and reasons of each metric, a chunk of a stored sweep at a time."""
    import xarray as xr

    return xr.apply_ufunc(
        function,
        *inputs,
        input_core_dims=dims,
        output_core_dims=[[], []] * metrics,
        dask="parallelized",
        output_dtypes=[float, object] * metrics,
        dask_gufunc_kwargs={"allow_rechunk": True},
        keep_attrs="drop_conflicts",
    )


def _named(values: xr.DataArray, name: str) -> xr.DataArray:
    values.attrs = dict(zip(("units", "long_name"), LOBE_METRICS.get(name, ()), strict=False))
    return values.rename(name)
