"""The picture of `nfsweep pattern`."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from nfsweep._report import beams
from nfsweep._report.labels import bare
from nfsweep._report.one_beam import Beam
from nfsweep._report.style import (
    COLOURS,
    GREY,
    PAGE,
    colour_bar,
    legend_below,
    panels,
    save,
    styled,
)
from nfsweep.plot import _draw, _images
from nfsweep.plot._levels import decibels


def draw(beam: Beam, title: str, path: Path) -> None:
    """The pattern in angle and range and in the plane, over its two cuts."""
    with styled(PAGE, 5.6) as figure:
        figure.suptitle(title, y=0.985, size=11, wrap=True, parse_math=False)
        pattern, plane = panels(figure, 2, right=0.75, top=0.6, bottom=2.6, gap=(0.7, 0))
        across, along = panels(figure, 2, right=0.75, top=3.72, bottom=0.68, gap=(0.7, 0))
        _pattern(pattern, beam)
        _plane(plane, beam)
        colour_bar(figure, [pattern, plane], _draw.level_label())

        top = decibels(beam.levels.magnitude.max())
        across.plot(beam.cut_phi, decibels(beam.cut) - top, lw=0.8)
        across.set(
            title=f"Cut at r = {beam.cut_range:.4g} m", xlabel=_draw.ANGLE, xlim=_lobes(beam)
        )
        along.plot(beam.levels.r, decibels(beam.ray) - top, lw=0.8)
        along.set(
            title=f"Cut at φ = {bare('phi', beam.theta)}°",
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


def _lobes(beam: Beam) -> tuple[float, float]:
    """The part of the window in which the cut is within 35 dB of its peak."""
    inside = (beam.cut_phi >= beam.window[0]) & (beam.cut_phi <= beam.window[1])
    level = decibels(beam.cut[inside])
    strong = np.flatnonzero(level >= level.max() - 35)
    return beam.cut_phi[inside][strong[0]], beam.cut_phi[inside][strong[-1]]


def _pattern(ax: Axes, beam: Beam) -> None:
    levels = beam.levels
    _draw.draw_levels(ax, levels)
    ax.set(title="Angle and range", xlim=beam.window, ylim=levels.r[[0, -1]])
    _draw.log_scale(ax.yaxis)
    beams.mark_beam(ax, levels.r, levels.ridge, beam.theta, beam.tolerance)
    beams.mark_r_b(ax, float(beam.crossing.r_b), str(beam.crossing.status))


def _plane(ax: Axes, beam: Beam) -> None:
    """From the array to past the focus, or past where the beam has regressed."""
    r = beam.levels.r
    reach = np.clip(1.6 * (beam.focus or np.fmax(beam.crossing.r_b, 3 * r[0])), 3 * r[0], r[-1])
    _draw.draw_levels(ax, beam.levels, _images.PlaneImage)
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
