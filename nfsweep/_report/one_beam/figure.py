"""The picture of `nfsweep pattern`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nfsweep._report import beams
from nfsweep._report.labels import bare
from nfsweep._report.one_beam.grid import levels_on
from nfsweep._report.one_beam.study import BeamStudy
from nfsweep._report.one_beam.views import front_views, is_planar
from nfsweep._report.style import (
    COLOURS,
    GREY,
    PAGE,
    colour_bar,
    legend_below,
    note,
    panels,
    save,
    styled,
)
from nfsweep.plot import _axes, _draw, _fields, _images
from nfsweep.plot._levels import Levels, decibels

if TYPE_CHECKING:
    from xarray import DataArray


def draw(beam: BeamStudy, title: str, path: Path) -> None:
    """The pattern in angle and range and in the plane, over its two cuts.

    A planar array's sky and focal plane come first.
    """
    above = 2.85 * is_planar(beam.rays)
    with styled(PAGE, 5.6 + above) as figure:
        _title(figure, title)
        row: dict[str, Any] = {"right": 0.75, "gap": (0.7, 0)}
        pattern, plane = panels(figure, 2, top=0.6 + above, bottom=2.6, **row)
        across, along = panels(figure, 2, top=3.72 + above, bottom=0.68, **row)
        _pattern(pattern, beam)
        _plane(plane, beam)
        colour_bar(figure, [pattern, plane], _draw.level_label())
        if above:
            _front(figure, panels(figure, 2, top=0.6, bottom=5.7, **row), beam)

        across.plot(beam.cut_phi, decibels(beam.cut / (beam.cut.max() or 1)), lw=0.8)
        where = "in the far field" if np.isinf(beam.cut_range) else f"at r = {beam.cut_range:.4g} m"
        across.set(title=f"Cut {where}", xlabel=_draw.ANGLE, xlim=_lobes(beam))
        top = decibels(beam.levels.magnitude.max())
        along.plot(beam.levels.r, decibels(beam.ray) - top, lw=0.8)
        along.set(
            title=f"Cut at φ = {bare('phi', beam.aimed.theta[0])}°",
            xlabel=_draw.RANGE,
            xlim=pattern.get_ylim(),
        )
        _draw.log_scale(along.xaxis)
        for ax in across, along:
            highest = ax.dataLim.y1
            ax.set(
                ylabel=_draw.level_label(), ylim=(max(highest - 45, ax.dataLim.y0 - 2), highest + 3)
            )
            ax.grid(True)
        legend_below(figure, [pattern, plane], columns=5)
        save(figure, path)


def draw_field(E: "DataArray", title: str, path: Path) -> None:
    """A field on a line or a surface of any grid; a volume as three planes through its peak."""
    E = E.squeeze()
    parts = _fields.strongest_planes(E) if E.ndim > 2 else [E]
    with styled(*((PAGE, 3.0) if E.ndim > 2 else (5.4, 4.6))) as figure:
        _title(figure, title)
        margins: dict[str, Any] = {"left": 0.7, "right": 0.75, "top": 0.7, "gap": (0.68, 0)}
        axes = panels(figure, len(parts), **margins)
        for ax, part in zip(axes, parts, strict=True):
            if part.ndim:
                _fields.draw_field(ax, part)
            else:
                note(ax, f"|E| = {float(abs(part)):.5g} V/m at {_axes.place(part)}")
        if axes[0].images:
            colour_bar(figure, axes, _draw.level_label("peak", *_axes.quantity(E)))
        save(figure, path)


def _title(figure: Figure, title: str) -> None:
    y = 1 - 0.085 / figure.get_figheight()
    figure.suptitle(title, y=y, size=11, wrap=True, parse_math=False)


def _front(figure: Figure, axes: list[Axes], beam: BeamStudy) -> None:
    phi = float(np.nan_to_num(beam.metrics["lobe_phi"].values[0], nan=beam.theta))
    for ax, view in zip(axes, front_views(beam.aimed, beam.cut_range, phi, beam.spot), strict=True):
        _draw.draw_levels(ax, view.levels, _images.MapImage)
        _draw.shape_map(ax, view.across, view.up)
        xlabel, ylabel = (_axes.grid_label(name) for name in (view.across, view.up))
        ax.set(title=view.title, xlabel=xlabel, ylabel=ylabel)
    colour_bar(figure, axes, _draw.level_label())


def _lobes(beam: BeamStudy) -> tuple[float, float]:
    """The part of the window in which the cut is within 35 dB of its peak."""
    inside = (beam.cut_phi >= beam.window[0]) & (beam.cut_phi <= beam.window[1])
    level = decibels(beam.cut[inside])
    strong = np.flatnonzero(level >= level.max() - 35)
    return beam.cut_phi[inside][strong[0]], beam.cut_phi[inside][strong[-1]]


def _pattern(ax: Axes, beam: BeamStudy) -> None:
    levels = beam.levels
    _draw.draw_levels(ax, levels)
    ax.set(title="Angle and range", xlim=beam.window, ylim=levels.r[[0, -1]])
    _draw.log_scale(ax.yaxis)
    beams.mark_beam(ax, levels.r, levels.ridge, beam.theta, beam.tolerance)
    if np.isfinite(levels.ridge).any():
        beams.mark_r_b(ax, float(beam.crossing.r_b), str(beam.crossing.status))


def _plane(ax: Axes, beam: BeamStudy) -> None:
    """From the array to past the focus, or past where the beam has regressed."""
    r = beam.levels.r
    reach = np.clip(
        1.6 * (beam.aimed.focus or np.fmax(beam.crossing.r_b, 3 * r[0])), 3 * r[0], r[-1]
    )
    outer, inner = _draw.draw_levels(ax, beam.levels, _images.PlaneImage), _inner_levels(beam)
    level = decibels(inner.magnitude) - decibels(beam.levels.magnitude.max() or np.array(1))
    _images.PlaneImage(ax, inner.r, inner.phi, level).set(clim=outer.get_clim(), zorder=-1)
    x, y, _ = beam.rays.array.positions[:: -(-len(beam.rays.array.positions) // 2048)].T
    ax.plot(x, y, ".", color=COLOURS[1], ms=2.5, mew=0, label="Elements")
    tip = reach * np.exp(1j * np.radians(beam.theta))
    if beam.crossing.status != "censored":  # or else the line would hide the beam
        ax.axline(
            (0, 0), (tip.real, tip.imag), ls=":", color=GREY, label="Target θ", **_draw.halo(0.7)
        )

    xs, ys = np.r_[x, 0, tip.real], np.r_[y, 0, tip.imag]
    shape = ax.bbox.height / ax.bbox.width
    half = 0.54 * max(np.ptp(xs), np.ptp(ys) / shape) * np.array([-1, 1])
    middle_x, middle_y = ((values.min() + values.max()) / 2 for values in (xs, ys))
    title = "The cone at this elevation, laid flat" if beam.rays.elevation else "The x–y plane"
    ax.set(title=title, xlabel="x (m)", ylabel="y (m)")
    ax.set(xlim=middle_x + half, ylim=middle_y + half * shape)


def _inner_levels(beam: BeamStudy) -> Levels:
    """Between the array and the first range. The beam is as wide as the array there."""
    rings = int(np.clip(math.sqrt(2e8 / beam.rays.array.size), 12, 160))
    r = np.linspace(0, beam.levels.r[0], rings)
    phi = np.linspace(beam.levels.phi[0], beam.levels.phi[-1], 4 * rings)
    # Round ranges and angles would meet the elements, where the field is infinite.
    return levels_on(beam.rays, r + r[1] / math.e, phi + 1e-4)
