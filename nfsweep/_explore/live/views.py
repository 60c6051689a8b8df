"""The surfaces that a beam is shown on, and the window that fits it on each."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from nfsweep._checks import Floats
from nfsweep._explore.live.beam import Beam
from nfsweep._explore.parts.picture import Span, Window
from nfsweep._physics.fields.sides import faces_front
from nfsweep._sums.grids import UV, Box, Grid, Polar, Sky
from nfsweep._sweep.config.grid import GridSpec
from nfsweep.plot._axes import AXES
from nfsweep.plot._draw import is_geometric

_LIMITS = {"r": (1e-9, 1e12), "elevation": (-90, 90), "u": (-1, 1), "v": (-1, 1)}


@dataclass(frozen=True)
class View:
    """Two axes of a grid. Its third passes through the target, unless the command gave one."""

    kind: type[Grid]
    across: str
    up: str
    given: GridSpec | None = None

    @classmethod
    def of(cls, spec: GridSpec) -> "View":
        drawn = {dim.removesuffix("_index") for dim, size in spec.sizes.items() if size > 1}
        across, up = sorted(drawn, key=[*AXES].index)
        return cls(spec.kind, across, up, spec)

    @property
    def third(self) -> str:
        return next(name for name in self.kind._fields if name not in (self.across, self.up))

    def level_of(self, beam: Beam) -> float:
        """Where on the third axis it lies."""
        if self.kind is Polar:
            return beam.rays.elevation
        if self.given:
            return float(self._given_axes(beam)[self.third][0])
        return float(f"{coordinates(beam.target)[self.third]:.9g}")

    def grid(self, beam: Beam, across: Any, up: Any) -> Grid:
        third = self.level_of(beam)
        axes: dict[str, Any] = {self.third: third if self.kind is Polar else np.array([third])}
        axes |= {self.across: np.atleast_1d(across), self.up: np.atleast_1d(up)}
        return self.kind(**axes)

    def point(self, beam: Beam, across: float, up: float) -> Floats:
        return self.grid(beam, across, up).points().ravel()

    def place(self, beam: Beam) -> tuple[float, float]:
        """The target on the two axes."""
        found = coordinates(beam.target)
        return found[self.across], found[self.up]

    def fitted(self, beam: Beam, pixels: tuple[int, int]) -> Window:
        """A window for the whole beam."""
        if self.given:
            axes = self._given_axes(beam)
            across, up = (
                Span(name, float(x[0]), float(x[-1]), name == "r" and is_geometric(x))
                for name, x in ((self.across, axes[self.across]), (self.up, axes[self.up]))
            )
        elif self.kind is Box:
            across, up = _front(beam) if self.third == "x" else _floor(beam)
        else:
            widest = 90 if faces_front(beam.array) else 180
            across = Span("phi", -widest, widest)
            up = _ranges(beam) if self.kind is Polar else Span("elevation", -90, 90)
        return _to_scale((across, up), pixels) if self.kind is Box else (across, up)

    def clipped(self, beam: Beam, window: Window) -> Window | None:
        """The part of a window in which there is a field."""
        is_half = beam.array.kind == "ula" and beam.array.element.is_isotropic
        limits = _LIMITS | {"phi": (-90, 90) if is_half else (-360, 360)}
        spans = []
        for span in window:
            low, high = limits.get(span.name, (-1e12, 1e12))
            spans.append(span._replace(low=max(span.low, low), high=min(span.high, high)))
        return (spans[0], spans[1]) if all(span.low < span.high for span in spans) else None

    def _given_axes(self, beam: Beam) -> dict[str, Floats]:
        assert self.given
        bounds = beam.array.reactive_distance, beam.array.rayleigh_distance
        return self.given.at(*bounds, beam.rays.elevation).axes


VIEWS = {
    "Angle and range": View(Polar, "phi", "r"),
    "Plane x–y": View(Box, "x", "y"),
    "Plane y–z": View(Box, "y", "z"),
    "Sky": View(Sky, "phi", "elevation"),
}


def coordinates(point: Floats) -> dict[str, float]:
    """A point on every axis that a grid can have."""
    x, y, z = point.tolist()
    r = math.hypot(x, y, z)
    phi, elevation = np.degrees([math.atan2(y, x), math.atan2(z, math.hypot(x, y))]).tolist()
    u, v = y / (r or 1), z / (r or 1)
    return {"x": x, "y": y, "z": z, "r": r, "phi": phi, "elevation": elevation, "u": u, "v": v}


def lobes_across(view: View, beam: Beam, span: Span, window: Window) -> float:
    """About how many lobes lie side by side along one axis of a window."""
    array = beam.array
    extents = np.ptp(array.positions, axis=0) * beam.rays.how.frequency / array.c
    extent = extents[2] if span.name in ("z", "v", "elevation") else max(extents[:2])
    if view.kind is Box:
        middle = view.point(beam, *((each.low + each.high) / 2 for each in window))
        seen = (span.high - span.low) / max(math.dist(middle, array.centre), array.aperture, 1e-9)
    elif view.kind is UV:
        seen = span.high - span.low
    else:
        seen = math.radians(span.high - span.low)
    return 0 if span.name in ("r", "x") else float(seen * extent)


def around_target(beam: Beam) -> Span:
    """The angles of the main lobe at the target's range, and of some sidelobes."""
    array, place = beam.array, coordinates(beam.target)
    cell = array.c / beam.rays.how.frequency / (array.aperture or array.wavelength)
    slant = max(abs(math.cos(math.radians(place["phi"]))), 0.2) if array.kind != "uca" else 1
    squint = abs(math.tan(math.radians(place["phi"])) * (beam.config.sweep["detune"] - 1))
    half = float(f"{math.degrees(10 * cell / slant + 1.2 * squint):.1g}")
    widest = 90 if faces_front(array) and abs(place["phi"]) <= 90 else math.inf
    half = min(half, 180)
    return Span("phi", max(place["phi"] - half, -widest), min(place["phi"] + half, widest))


def _ranges(beam: Beam) -> Span:
    near, far = beam.reach
    r = coordinates(beam.target)["r"]
    if beam.focus and not 0.99 * near <= r <= 1.01 * far:
        near, far = min(near, r / 2), max(far, 2 * r)
    return Span("r", near, far, is_log=True)


def _floor(beam: Beam) -> Window:
    """From the array to past the focus."""
    tip = beam.target[:2] * (1.6 if beam.focus else 6 * beam.reach[0] / beam.reach[1])
    points = np.vstack([beam.array.positions[:, :2], tip, [0, 0]])
    margin = 0.04 * np.ptp(points, axis=0).max()
    (left, low), (right, high) = points.min(axis=0) - margin, points.max(axis=0) + margin
    return Span("x", float(left), float(right)), Span("y", float(low), float(high))


def _front(beam: Beam) -> Window:
    """Some lobes to each side of the target."""
    array, (_, y, z) = beam.array, beam.target.tolist()
    r = math.dist(beam.target, array.centre)
    half = min(8 * r * array.wavelength / (array.aperture or array.wavelength), r)
    return Span("y", y - half, y + half), Span("z", z - half, z + half)


def _to_scale(window: Window, pixels: tuple[int, int]) -> Window:
    """Widened until a pixel is as wide as it is high."""
    step = max((span.high - span.low) / size for span, size in zip(window, pixels, strict=True))
    across, up = (
        Span(name, (low + high - step * size) / 2, (low + high + step * size) / 2)
        for (name, low, high, _), size in zip(window, pixels, strict=True)
    )
    return across, up
