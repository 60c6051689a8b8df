"""Random set-ups that draw every feature together, and the plain sums that they are held to.

The sums share nothing with the product. Places, axes and patterns come from their formulas.
A seed gives the same set-up every time. NFSWEEP_DRAWS asks for more seeds than a test's default.
"""

import os
import tempfile
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import nfsweep as nf

C, MU_0 = 299_792_458.0, 4e-7 * np.pi
GEOMETRIES = (
    *("ula", "ula", "ula", "upa", "upa", "uca", "uca"),
    *("uneven line", "turned line", "turned panel", "shaken panel", "cylinder", "cloud"),
)
ELEMENTS = (
    *("isotropic",) * 8,
    *("cos 0", "cos 0.1", "cos 0.5", "cos 1", "cos 1.5", "cos 6"),
    *("3gpp", "3gpp", "short dipole", "dipole", "table", "monopole"),
)
WEIGHTS = (
    *("one beam",) * 3,
    *("taper", "taper", "two beams", "two foci", "difference", "dead", "few bits", "errors"),
)
TABLES = ("table", "monopole")
TABLE_ERROR = 2e-5
"""How far the spline through the table may lie from the formula that filled it."""


def seeds(default):
    return range(int(os.environ.get("NFSWEEP_DRAWS", default)))


def direction(phi, elevation=0.0):
    phi, elevation = np.broadcast_arrays(np.radians(phi), np.radians(elevation))
    level = np.cos(elevation)
    return np.stack([level * np.cos(phi), level * np.sin(phi), np.sin(elevation)], axis=-1)


def bearing(point):
    """The range, the angle and the elevation of a point."""
    x, y, z = point
    return np.linalg.norm(point), *np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])


def axes_of(orientation):
    """Rz(azimuth)·Ry(-elevation)·Rx(roll), whose columns are boresight, left and up."""
    return Rotation.from_euler("ZYX", orientation * np.array([1, -1, 1]), degrees=True).as_matrix()


def pattern(name, x, y, z):
    """F toward the unit vector (x, y, z) in the element's own axes."""
    if name.startswith("cos"):
        return (x >= 0) * np.abs(x) ** float(name[4:])
    level = np.sqrt(x * x + y * y)
    if name == "3gpp":
        phi, elevation = np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, level))
        return 10 ** (-np.minimum(12 * (phi / 65) ** 2 + 12 * (elevation / 65) ** 2, 30) / 20)
    if name == "dipole":
        return np.where(level > 1e-5, np.cos(np.pi / 2 * z) / (level + 1e-300), np.pi / 4 * level)
    if name == "table":  # It leans forward, and has a phase.
        return level * (1 + 0.6 * x) / 1.6 * np.exp(0.5j * (x - 1))
    if name == "monopole":  # a short one, as a table that ends at its ground plane
        return level * (z > -1e-15)
    assert name == "short dipole"
    return level


@cache
def element_of(name):
    if name not in TABLES:
        return name
    last = 180 if name == "table" else 90
    elevations = 90 - np.arange(0, last + 1, 3)
    F = pattern(name, *direction(np.arange(0, 361, 3), elevations[:, None]).T).T
    rows = [f"{value.real:.12f} {value.imag:.12f} 0 0" for value in F.ravel()]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "leaning.ffd"
        path.write_text("\n".join([f"0 {last} {len(F)}", "0 360 121", *rows]), encoding="utf-8")
        return nf.read_element(path, boresight="+x", up="+z", outside="zero")


@dataclass(frozen=True)
class Setup:
    name: str
    """What was drawn, for the message of a failure."""
    array: nf.Array
    places: np.ndarray
    axes: np.ndarray
    """(N, 3, 3)"""
    element: str
    w: np.ndarray
    theta: float
    elevation: float
    r: float
    """With the two angles, the target as the origin sees it. It may be infinite."""
    model: str
    f: float

    @property
    def wavelength(self):
        return C / self.f

    @property
    def options(self):
        return {"model": self.model, "f": self.f}

    @cached_property
    def radius(self):
        """Of the ball about the origin that holds the elements."""
        return np.linalg.norm(self.places, axis=1).max()

    @property
    def u(self):
        return 0 if self.model == "far" else 1 / self.r

    @property
    def is_rough(self):
        has_low_poles = self.element == "3gpp" and np.abs(self.axes[:, 2, 2]).min() < 0.9
        return has_low_poles or self.element in ("cos 0", "cos 0.1", "cos 0.5", "monopole")

    @cached_property
    def is_mirrored(self):
        """Whether a flat array sends backward just what it sends forward."""
        toward = direction(np.arange(-80, 81, 16), np.array([[-40], [0], [25]])).reshape(-1, 3)
        front, back = (self.far().terms(0, toward * [way, 1, 1], False) for way in (1, -1))
        return not np.ptp(self.places[:, 0]) and np.allclose(abs(front), abs(back), atol=1e-12)

    def far(self):
        return replace(self, model="far")

    def at_design(self):
        return replace(self, f=self.array.frequency)

    def intensity(self, toward):
        """|Σ w·F·θ̂·exp(jk·u·x)|², where each element has its own θ̂."""
        up = self.axes[:, :, 2]
        rise = toward @ up.T
        terms = self.terms(0, toward, False) * self.w / np.sqrt(np.maximum(1 - rise**2, 1e-30))
        return (np.abs((terms * rise).sum(axis=1)[:, None] * toward - terms @ up) ** 2).sum(axis=1)

    def paths(self, u, toward):
        """exp(-jk·(r_n - r)) and r_n/r, as (..., N), at 1/`u` along the unit vectors `toward`."""
        u = np.asarray(u, float)[..., None] * (self.model != "far")
        along, square = toward @ self.places.T, (self.places**2).sum(axis=1)
        ratio = np.sqrt(np.abs(1 + u * (u * square - 2 * along)))
        if self.model == "fresnel":
            extra = (square - along**2) * u / 2 - along
        else:  # r_n - r = (r_n² - r²)/(r_n + r), which holds at infinity too
            extra = (u * square - 2 * along) / (1 + ratio)
        return np.exp(-2j * np.pi / self.wavelength * extra), ratio

    def sights(self, u, toward, ratio):
        """x, y and z (..., N) of the unit vector from each element to a point, in its own axes."""
        u = np.asarray(u, float)[..., None] * (self.model != "far")
        own = np.einsum("ni,nij->jn", self.places, self.axes)
        return [(toward @ self.axes[:, :, j].T - u * own[j]) / ratio for j in range(3)]

    def terms(self, u, toward, path_loss):
        """F·exp(-jk·(r_n - r)) as (..., N). With `path_loss`, times r/r_n if the model has it."""
        waves, ratio = self.paths(u, toward)
        if self.element != "isotropic":
            waves *= pattern(self.element, *self.sights(u, toward, ratio))
        return waves / ratio if path_loss and self.model == "spherical" else waves

    def carrier(self, r):
        """A·exp(-jkr)/r"""
        return 0.5j * self.f * MU_0 * np.exp(-2j * np.pi * (r / self.wavelength % 1)) / r

    def vector_terms(self, u, toward):
        """E and η·H of each element over the `carrier`, as (P, N, 6)."""
        waves, ratio = self.paths(u, toward)
        sight = np.stack(self.sights(u, toward, ratio), axis=-1)
        distance = (ratio / u[:, None])[..., None] / self.wavelength
        if self.model == "far" or "dipole" not in self.element:
            east = np.cross([0, 0, 1], sight)
            down = np.cross(east / np.linalg.norm(east, axis=-1, keepdims=True), sight)
            E = pattern(self.element, *np.moveaxis(sight, -1, 0))[..., None] * down
            own = np.stack([E, np.cross(sight, E)])
        elif self.element == "short dipole":
            own = _short_dipole(sight, distance, 0.0)
        else:  # The wire is a row of short dipoles, which carries the current cos kz.
            z, shares = np.polynomial.legendre.leggauss(20)
            currents = np.pi / 4 * shares * np.cos(np.pi / 2 * z)
            parts = (_short_dipole(sight, distance, height) for height in z / 4)
            own = sum(current * part for current, part in zip(currents, parts, strict=True))
        both = np.concatenate(np.einsum("nij,fpnj->fpni", self.axes, own), axis=-1)
        return both * (waves / ratio if self.model == "spherical" else waves)[..., None]

    def moved(self, turn, shift=(0, 0, 0)):
        """The array and its target, turned about the origin by the matrix `turn`, then shifted."""
        places, axes = self.places @ turn.T + shift, turn @ self.axes
        aim = turn @ direction(self.theta, self.elevation)
        r, theta, elevation = bearing(aim * self.r + shift if np.isfinite(self.r) else aim)
        array = nf.custom(
            places,
            self.array.frequency,
            element=element_of(self.element),
            orientation=_orientation_of(axes),
        )
        target = {"r": r if np.isfinite(self.r) else np.inf, "theta": theta, "elevation": elevation}
        return replace(self, array=array, places=places, axes=axes, **target)


def _short_dipole(sight, distance, height):
    """E and η·H (2, ..., 3) of one at z = `height`, over the wave exp(-jkr)/r from z = 0."""
    up = np.array([0, 0, 1.0])
    apart = sight * distance - height * up
    r = np.linalg.norm(apart, axis=-1, keepdims=True)
    u, s = apart / r, 1 / (2j * np.pi * r)
    farther = height * (height - 2 * distance * sight[..., 2:]) / (r + distance)
    E = (1 + 3 * s + 3 * s * s) * u[..., 2:] * u - (1 + s + s * s) * up
    return np.stack([E, (1 + s) * np.cross(up, u)]) * np.exp(-2j * np.pi * farther) * distance / r


def _orientation_of(axes):
    (x, y, z), left, up = axes[:, :, 0].T, axes[:, 2, 1], axes[:, 2, 2]
    return np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)), np.arctan2(left, up)]).T


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def pick(rng, *options):
    return options[rng.integers(len(options))]


def draw(seed, most=48):
    """A set-up of up to about `most` elements, and a Generator for what else a test draws."""
    rng = np.random.default_rng(seed)
    geometry, element = pick(rng, *GEOMETRIES), pick(rng, *ELEMENTS)
    f, N = pick(rng, 3e9, 28e9, 100e9), round(log_uniform(rng, max(3, most / 12), most))
    spacing = pick(rng, 0.5, 0.5, 0.5, 0.25, 0.7, rng.uniform(0.3, 1.2))
    offset = pick(rng, 0, 0, 0, 0.5, rng.uniform(-2, 2))
    array, places, axes = _array(rng, geometry, N, f, spacing, offset, element)

    is_line = not places[:, ::2].any()
    model = pick(rng, *("spherical",) * 5, "far", *("fresnel",) * 2 * is_line)
    facing = 0 if geometry == "uca" else bearing(axes[len(axes) // 2, :, 0])[1]
    widest = 180 if geometry in ("uca", "cloud") else 70
    theta = facing + pick(rng, 0, *rng.uniform(-widest, widest, 5), rng.uniform(-110, 110))
    theta += 0.01 * (element in ("cos 0", "cos 0.1"))  # Right on a jump, rounding would decide.
    elevation = pick(rng, 0, 0, 0, rng.uniform(-50, 50))
    aim = pick(rng, "origin", "origin", "centre")
    radius = np.linalg.norm(places - array.centre * (aim == "centre"), axis=1).max()
    nearest = 1.3 * radius + C / f
    focus = pick(rng, np.inf, *[log_uniform(rng, nearest, nearest + array.rayleigh_distance)] * 2)
    kind = pick(rng, *WEIGHTS)
    how = {"aim": aim, "elevation": elevation, "model": model.replace("far", "spherical")}
    w = _weights(rng, kind, array, (theta, focus, nearest), how)
    r = focus
    if aim == "centre" and np.isfinite(focus):
        r, theta, elevation = bearing(array.centre + focus * direction(theta, elevation))
    detune = pick(rng, 1, 1, 1, rng.uniform(0.9, 1.1))
    name = (
        f"seed {seed}: {geometry} of {len(places)} {element}, spacing {spacing:.2f}, offset"
        f" {offset:.2f}, {kind} from the {aim} at θ = {theta:.2f}°, elevation {elevation:.1f}°"
        f" and {r * f / C:.4g} λ, {model}, detune {detune:.3f}"
    )
    target = float(theta), float(elevation), float(r)
    return Setup(name, array, places, axes, element, w, *target, model, f * detune), rng


def _array(rng, geometry, N, f, spacing, offset, element):
    """Our own array, and its places and axes from their formulas."""
    d, turn = spacing * C / f, np.zeros(3)
    rows = (
        1 if "line" in geometry or geometry in ("ula", "uca") else int(rng.uniform(2, N**0.5 + 1))
    )
    columns = max(2, N // rows)
    y, z = np.meshgrid(*(np.arange(n) - (n - 1) / 2 for n in (columns, rows)), indexing="ij")
    y, z, count = d * y.ravel(), d * z.ravel(), rows * columns
    places = np.column_stack([0 * y, y, z])
    tilts = rng.uniform(-1, 1, 3) * [40, 30, 90]
    orientation = np.array(pick(rng, *[(0, 0, 0)] * 3, (0, -10, 0), (0, 0, 90), tilts), float)
    if rng.random() < 0.1:  # each its own way
        orientation = orientation + rng.normal(0, 8, (count, 3))
    given = orientation
    if geometry == "uca":
        around = 360 * np.arange(count) / count
        places = count * d / (2 * np.pi) * direction(around)
        orientation = orientation + np.outer(around, [1, 0, 0])
        given = given if given.ndim == 1 else orientation
    elif geometry == "cylinder":
        radius = np.ptp(y) / rng.uniform(0.3, 3)
        places = radius * (direction(np.degrees(y / radius)) - [1, 0, 0]) + places * [0, 0, 1]
        orientation = orientation + np.outer(np.degrees(y / radius), [1, 0, 0])
    elif geometry == "cloud":
        places = rng.uniform(-1, 1, (count, 3)) * d * count**0.5 * rng.uniform(0.2, 1, 3)
    elif geometry == "uneven line":
        places[:, 1] += rng.uniform(-0.4, 0.4, count) * d
    elif geometry == "shaken panel":
        places += rng.normal(0, 0.02 * C / f, places.shape)
    elif "turned" in geometry:
        anyhow = rng.uniform(-1, 1, 3) * [180, 40, 180]
        turn = pick(rng, (90, 0, 0), (180, 0, 0), (anyhow[0], 0, 0), (0, 10, 0), anyhow)
        places = places @ axes_of(np.array(turn)).T
    axes = axes_of(np.array(turn)) @ axes_of(np.broadcast_to(orientation, (count, 3)))

    antennas = {"offset": offset, "element": element_of(element), "orientation": given}
    if geometry == "upa":
        array = nf.upa(columns, rows, f, spacing=spacing, **antennas)
    elif geometry in ("ula", "uca"):
        array = getattr(nf, geometry)(count, f, spacing=spacing, **antennas)
    else:
        array = nf.custom(places, f, **antennas | {"orientation": _orientation_of(axes)})
    return array, places + np.array([0, offset * array.aperture, 0]), axes


def _weights(rng, kind, array, target, how):
    theta, focus, nearest = target
    w = nf.focus(array, theta, focus, **how)
    across = (array.positions - array.centre) @ direction(theta + 90)
    across /= np.abs(across).max() + 1e-300
    if kind == "taper":
        edge = pick(rng, 0.02, 0.08, rng.uniform(0.1, 0.7))
        return w * (edge + (1 - edge) * np.cos(np.pi / 2 * across) ** pick(rng, 1, 2))
    if kind in ("two beams", "two foci"):
        other = log_uniform(rng, nearest, nearest + array.rayleigh_distance)
        second = (theta, other) if kind == "two foci" else (theta + rng.uniform(-60, 60), focus)
        share = rng.uniform(0.2, 1.4) * np.exp(2j * np.pi * rng.random())
        return w + share * nf.focus(array, *second, **how)
    if kind == "difference":
        return w * pick(rng, np.where(across < 1e-9, -1, 1), across + 0.01)
    if kind == "dead":
        return w * (rng.permutation(len(w)) >= len(w) * rng.uniform(0.05, 0.5))
    if kind == "few bits":
        return np.asarray(nf.quantise(w, pick(rng, 1, 2, 3)))
    if kind == "errors":
        return w * rng.lognormal(0, 0.2, len(w)) * np.exp(1j * rng.normal(0, 0.5, len(w)))
    return w
