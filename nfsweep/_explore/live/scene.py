"""The levels of one beam over a window, and along its two cuts."""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nfsweep._checks import Floats
from nfsweep._explore.live.beam import Beam
from nfsweep._explore.live.views import View, around_target, coordinates, lobes_across
from nfsweep._explore.parts.picture import Span, Window
from nfsweep._sums.grids import Grid, Polar
from nfsweep._sums.operator import field_values, pattern_values
from nfsweep.plot._levels import decibels

QUANTITIES = {"gain": "Gain (dB)", "field": "|E| (dB re 1 V/m)"}
"""By the name of the function that gives them."""
_TOL = 1e-5  # 0.03 dB at the foot of the colours
_TERMS_AT_ONCE = 2**28
_MOST_SAMPLES = 8192
_CUT_ANGLES, _CUT_RANGES = 400, 160


@dataclass(frozen=True)
class Scene:
    beam: Beam
    view: View
    window: Window
    quantity: str
    pixels: tuple[int, int]
    samples_a_lobe: float = 2

    def draft(self) -> "Scene":
        """The same, a few times cheaper. Little changes along the range."""
        (width, height), (across, up) = self.pixels, (2, 6) if self.view.up == "r" else (3, 3)
        return replace(self, pixels=(width // across, height // up), samples_a_lobe=1)

    def samples(self) -> tuple[Floats, Floats]:
        """Across and up: one in each pixel, or several where a lobe could hide between two."""
        found = []
        for span, size in zip(self.window, self.pixels, strict=True):
            wanted = self.samples_a_lobe * lobes_across(self.view, self.beam, span, self.window)
            found.append(span.middles(size * _each(wanted, size)))
        return found[0], found[1]

    def picture(self) -> Generator[float, None, Any]:
        """The highest level in each pixel, with a row for each step up. It yields as it goes."""
        (width, height), (across, up) = self.pixels, self.samples()
        terms, order = (
            len(self.beam.array.positions) * len(across) * len(up),
            self.view.kind._fields,
        )
        blocks, count = [], min(terms // _TERMS_AT_ONCE + 1, height)
        for rows in np.array_split(up.reshape(height, -1), count):
            values = self.magnitude(self.view.grid(self.beam, across, rows.ravel()))
            if order.index(self.view.across) < order.index(self.view.up):
                values = values.reshape(len(across), -1).T
            pooled = _highest(values.reshape(-1, len(across)), len(up) // height)
            blocks.append(_highest(pooled.T, len(across) // width).T)
            yield 0
        return decibels(np.concatenate(blocks))

    def cuts(self, is_zoomed: bool, held: Beam | None = None) -> list[tuple[Any, ...]]:
        """Through the target, in angle and in range, as the arguments of `Cut.show`.

        A `held` beam is cut at the same places, and the angles reach its target too.
        """
        place = coordinates(self.beam.target)
        angles, ranges = around_target(self.beam), Span("r", *self.beam.reach, is_log=True)
        ranges = ranges._replace(low=min(ranges.low, place["r"]), high=max(ranges.high, place["r"]))
        for other in [around_target(held)] if held else ():
            angles = Span("phi", min(angles.low, other.low), max(angles.high, other.high))
        if self.view.kind is Polar and self.window[1].is_log:
            angles, ranges = self.window if is_zoomed else (angles, self.window[1])
        titles = f"Cut at r = {place['r']:.5g} m", f"Cut at φ = {round(place['phi'], 9):.6g}°"
        own = self._traces(place, angles, ranges)
        others = replace(self, beam=held)._traces(place, angles, ranges) if held else (None, None)
        return [(t, *trace, other) for t, trace, other in zip(titles, own, others, strict=True)]

    def _traces(self, place: dict[str, float], angles: Span, ranges: Span) -> tuple[Any, Any]:
        lobes = lobes_across(View(Polar, "phi", "r"), self.beam, angles, (angles, ranges))
        each = _each(8 * lobes, _CUT_ANGLES)
        phi, r = angles.middles(_CUT_ANGLES * each), ranges.middles(_CUT_RANGES)
        across = self.magnitude(Polar(np.array([place["r"]]), phi, place["elevation"]))
        along = self.magnitude(Polar(r, np.array([place["phi"]]), place["elevation"]))
        return (
            (angles.middles(_CUT_ANGLES), decibels(_highest(across[0], each))),
            (r, decibels(along[:, 0])),
        )

    def magnitude(self, grid: Grid) -> Any:
        rays = self.beam.rays
        array, w, how = rays.array, rays.weights, replace(rays.how, tol=_TOL)
        out = np.empty((1, *grid.shape))  # A real one takes the magnitude, and needs no phases.
        if self.quantity == "field":
            return field_values(array, w, grid, how, out=out)[0]
        w = w / (math.sqrt(w.size) * np.linalg.norm(w) or 1)
        return pattern_values(array, w, grid, how, path_loss=False, out=out)[0]


def _each(wanted: float, pixels: int) -> int:
    """How many samples each pixel takes."""
    return max(min(math.ceil(wanted / pixels), _MOST_SAMPLES // pixels), 1)


def _highest(values: Any, each: int) -> Any:
    """Of every `each` neighbours along the first axis."""
    highest = values[::each]
    for start in range(1, each):
        highest = np.fmax(highest, values[start::each])
    return highest
