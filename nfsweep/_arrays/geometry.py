"""Where the elements are, and what they are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nfsweep._arrays.elements import ISOTROPIC, Element, Mixed, as_element, mixed
from nfsweep._arrays.orientation import as_orientation
from nfsweep._checks import (
    Floats,
    Integers,
    ReadOnly,
    count,
    degrees,
    finite,
    hertz,
    in_hertz,
    number,
    positive,
    positive_number,
    read_only,
    remembering,
    warn,
)
from nfsweep._errors import InputError

SPEED_OF_LIGHT = 299_792_458.0
MAX_ELEMENTS = 2**20
MU_0 = 4e-7 * math.pi
Pattern = str | Element | Sequence[str | Element]


@dataclass(frozen=True, eq=False)
class Array(ReadOnly):
    """Elements, and the frequency that they were laid out for.

    Made by `ula`, `upa`, `uca`, `custom`, `surface`, `place` and `join`. It cannot be changed, and
    its arrays are read-only.

    Attributes
    ----------
    kind : str
        "ula", "upa", "uca" or "custom". A placed or joined array is "custom".
    size : int
        The number of elements, which is the length of a codeword.
    N : int
        The elements along y of a `upa`, placed or not, and else all of them. The default
        tolerance of r_b is 360°/N.
    positions : ndarray, shape (size, 3)
        x, y and z of each element, in metres.
    centre : ndarray, shape (3,)
        The middle of the box around the elements, in metres.
    frequency : float
        In hertz.
    c : float
        The speed of the wave, in m/s.
    aperture : float
        D, the largest distance between two elements, in metres.
    element : Element
        The pattern that the elements share, or those of a mixed array.
    orientation : ndarray, shape (3,) or (size, 3)
        Azimuth, elevation and roll in degrees, for all the elements or for each.

    Examples
    --------
    >>> panel = nf.upa(16, 8, 28e9)
    >>> panel.size, panel.N
    (128, 16)
    >>> panel
    <Array: upa of ny=16 × nz=8, size=128, 28 GHz, aperture 0.08862 m, isotropic>
    """

    kind: str
    N: int
    positions: Floats
    frequency: float
    c: float
    aperture: float
    element: Element = ISOTROPIC
    orientation: Floats = field(default_factory=lambda: np.zeros(3))

    def __post_init__(self) -> None:
        element = _for_each(self.element, N := len(self.positions))
        # `replace` may give isotropic elements other positions, and where they faced is no matter.
        is_stale = element.is_isotropic and np.shape(self.orientation)[:-1] not in ((), (N,))
        orientation = as_orientation(None if is_stale else self.orientation, N)
        object.__setattr__(self, "orientation", orientation)
        object.__setattr__(self, "element", element)
        super().__post_init__()

    def __repr__(self) -> str:
        sides = f" of ny={self.N} × nz={self.size // self.N}" if self.kind == "upa" else ""
        return (
            f"<Array: {self.kind}{sides}, size={self.size}, {in_hertz(self.frequency)},"
            f" aperture {self.aperture:.4g} m, {self.element}>"
        )

    @property
    def size(self) -> int:
        """The number of elements."""
        return len(self.positions)

    @property
    def wavelength(self) -> float:
        """λ = c/f"""
        return self.c / self.frequency

    @property
    def reactive_distance(self) -> float:
        """R, where the radiating near field starts."""
        return float(near_field_bounds(self.aperture, self.wavelength)[0])

    @property
    def rayleigh_distance(self) -> float:
        """Z, where it ends."""
        return float(near_field_bounds(self.aperture, self.wavelength)[1])

    @cached_property
    def centre(self) -> Floats:
        """The middle of the box around the elements."""
        return read_only((self.positions.min(axis=0) + self.positions.max(axis=0)) / 2)

    @cached_property
    def is_line(self) -> bool:
        """Whether every element lies on the y axis."""
        return not self.positions[:, ::2].any()


def check_array(array: object, name: str = "array") -> None:
    if not isinstance(array, Array):
        raise InputError(
            f"{name} must be an Array, as from ula, upa, uca or custom, not {repr(array)[:60]}"
        )


def groups(array: Array) -> list[tuple[slice | Integers, Array]]:
    """The elements that share each pattern, and those as an array of their own."""
    return _groups(array) if isinstance(array.element, Mixed) else [(slice(None), array)]


@lru_cache(maxsize=8)  # Plans are kept by the arrays that this makes.
def _groups(array: Array) -> list[tuple[slice | Integers, Array]]:
    members = [np.flatnonzero(array.element.index == i) for i in range(len(array.element.parts))]  # type: ignore[attr-defined]
    return [(own, some_of(array, own)) for own in members]


def some_of(array: Array, members: Integers | slice) -> Array:
    """Some elements as an array of their own. The aperture stays that of the whole."""
    element, positions, facing = array.element, array.positions[members], array.orientation
    if isinstance(element, Mixed):
        used, index = np.unique(element.index[members], return_inverse=True)
        element = mixed([element.parts[i] for i in used], index)
    own = {"element": element, "orientation": facing[members] if facing.ndim > 1 else facing}
    return replace(array, kind="custom", N=len(positions), positions=positions, **own)  # type: ignore[arg-type]


def is_flat(array: Array) -> bool:
    """Whether every element lies in the y–z plane."""
    return not array.positions[:, 0].any()


def near_field_bounds(aperture: Any, wavelength: Any) -> tuple[Floats, Floats]:
    """R = 0.62·√(D³/λ) and Z = 2D²/λ."""
    return 0.62 * aperture * np.sqrt(aperture / wavelength), 2 * aperture * aperture / wavelength


def spacings_across(kind: Any, N: Any) -> Floats:
    """The aperture of a `ula`, an N by N `upa` or a `uca`, in element spacings."""
    return np.where(kind == "uca", N / math.pi, (N - 1) * np.where(kind == "upa", math.sqrt(2), 1))


def ula(
    N: int,
    f: float,
    *,
    spacing: float = 0.5,
    offset: float = 0.0,
    c: float = SPEED_OF_LIGHT,
    element: Pattern = "isotropic",
    orientation: ArrayLike | None = None,
) -> Array:
    """N elements on the y axis, `spacing` wavelengths apart, centred `offset` apertures along y.

    y_n = (n - (N - 1)/2)·d + offset·D,  D = (N - 1)·d
    """
    N, (f, c) = count("N", N, 1, MAX_ELEMENTS), _wave(f, c)
    spacing = positive_number("spacing", spacing)
    _check_spacing(spacing, c / f)
    d = spacing * (c / f)
    aperture = (N - 1) * d
    positions = _placed((0, _centred(N) * d, 0), offset, aperture)
    return Array("ula", N, positions, f, c, aperture, *_antennas(element, orientation, N))


def upa(
    ny: int,
    nz: int,
    f: float,
    *,
    spacing: float | tuple[float, float] = 0.5,
    offset: float = 0.0,
    c: float = SPEED_OF_LIGHT,
    element: Pattern = "isotropic",
    orientation: ArrayLike | None = None,
) -> Array:
    """`ny` by `nz` elements in the y–z plane, z running fastest. The aperture is the diagonal.

    `spacing` is one number, or one along y and one along z.
    """
    ny, nz = count("ny", ny, 1, MAX_ELEMENTS), count("nz", nz, 1, MAX_ELEMENTS)
    N, (f, c) = count("ny·nz", ny * nz, 1, MAX_ELEMENTS), _wave(f, c)
    steps = positive("spacing", spacing)
    if steps.shape not in ((), (2,)):
        raise InputError(
            f"spacing must be one number, or two (along y, along z), not of shape {steps.shape}"
        )
    _check_spacing(min(steps.flat), c / f)
    dy, dz = np.broadcast_to(steps * (c / f), 2).tolist()
    y, z = np.meshgrid(_centred(ny) * dy, _centred(nz) * dz, indexing="ij")
    aperture = math.hypot(ny - 1, (nz - 1) * (dz / dy)) * dy
    positions = _placed((0, y.ravel(), z.ravel()), offset, aperture)
    return Array("upa", ny, positions, f, c, aperture, *_antennas(element, orientation, N))


def uca(
    N: int,
    f: float,
    radius: float | None = None,
    *,
    spacing: float = 0.5,
    offset: float = 0.0,
    c: float = SPEED_OF_LIGHT,
    element: Pattern = "isotropic",
    orientation: ArrayLike | None = None,
) -> Array:
    """N elements on a circle in the x–y plane, the first on +x. The aperture is the diameter.

    Without a `radius`, they lie `spacing` wavelengths apart along the circle. They face outward:
    one `orientation` turns each from there, while one for each element is taken as it stands.
    """
    N, (f, c) = count("N", N, 2, MAX_ELEMENTS), _wave(f, c)
    if radius is None:
        spacing = positive_number("spacing", spacing)
        _check_spacing(spacing, c / f)
        radius = N * spacing * (c / f) / math.tau
    radius = positive_number("radius", radius)
    angle = np.arange(N) * (math.tau / N)
    positions = _placed((radius * np.cos(angle), radius * np.sin(angle), 0), offset, 2 * radius)
    element, facing = _antennas(element, orientation, N)
    if facing.ndim == 1:
        facing = facing + np.outer(360 * np.arange(N) / N, [1, 0, 0])
    return Array("uca", N, positions, f, c, 2 * radius, element, facing)


def custom(
    positions: ArrayLike,
    f: float,
    *,
    offset: float = 0.0,
    c: float = SPEED_OF_LIGHT,
    element: Pattern = "isotropic",
    orientation: ArrayLike | None = None,
) -> Array:
    """Elements at `positions`, (N, 3) in metres. The aperture is their largest separation."""
    points = finite("positions", positions)
    if points.ndim != 2 or points.shape[1] != 3:
        raise InputError(f"positions must have the shape (N, 3), not {points.shape}")
    N = count("the number of positions", len(points), 1, MAX_ELEMENTS)
    aperture, (element, facing) = diameter(points), _antennas(element, orientation, N)
    if aperture == 0 and N > 1 and element.is_isotropic:  # crossed dipoles do share a point
        raise InputError("positions are all the same point, so the array has no aperture")
    f, c = _wave(f, c)
    positions = _placed(tuple(points.T), offset, aperture)
    return Array("custom", N, positions, f, c, aperture, element, facing)


def _centred(N: int) -> Floats:
    return np.arange(N, dtype=np.float64) - (N - 1) / 2


def _wave(f: float, c: float) -> tuple[float, float]:
    f, c = positive_number("f", f), positive_number("c", c)
    hertz(f, f, c)
    return f, c


def _check_spacing(spacing: float, wavelength: float) -> None:
    """Warn of a spacing in metres. A dense array has a round fraction, such as λ/20 or 0.03λ."""
    if spacing >= 0.2:
        return
    as_metres = spacing / wavelength
    is_round = any(abs(x - round(x)) < 1e-9 for x in (100 * spacing, 1 / max(spacing, 1e-9)))
    if spacing < 0.01 or (not is_round and 0.24 < as_metres < 1.01):
        warn(
            f"spacing is in wavelengths, and {spacing:g} is very small;"
            f" {spacing:g} m is spacing={as_metres:.4g}"
        )


def _antennas(element: object, orientation: ArrayLike | None, N: int) -> tuple[Element, Floats]:
    facing = as_orientation(orientation, N)
    if orientation is not None:
        degrees("orientation", facing)
    return _for_each(element, N), facing


def _for_each(given: object, N: int) -> Element:
    element = as_element(given)
    listed = len(element.index) if isinstance(element, Mixed) else N
    if (listed := len(given) if isinstance(given, list | tuple | np.ndarray) else listed) != N:
        raise InputError(f"element lists {listed} patterns, but the array has {N} elements")
    return element


def _placed(xyz: tuple[ArrayLike, ...], offset: float, aperture: float) -> Floats:
    positions = np.stack(np.broadcast_arrays(*xyz), axis=1).astype(float, copy=False)
    positions[:, 1] += number("offset", offset) * aperture
    return positions


def diameter(points: Floats) -> float:
    """The largest distance between two points, without the N² table of them."""
    reach = np.linalg.norm(points - (points.min(axis=0) + points.max(axis=0)) / 2, axis=1)
    order = np.argsort(-reach)
    points, reach = points[order], reach[order]
    best = 0.0
    for point, own in zip(points, reach, strict=True):
        # Two points are no farther apart than the sum of their distances from the middle.
        rivals = np.searchsorted(-reach, own - best * (1 + 1e-12))
        if rivals == 0 or 2 * own <= best * (1 + 1e-12):
            break
        best = max(best, float(np.linalg.norm(points[:rivals] - point, axis=1).max()))
    return best


@remembering
def points(r: ArrayLike, phi: ArrayLike, elevation: ArrayLike = 0.0) -> Floats:
    """The points `r` metres from the origin toward `phi` and `elevation`, as (..., 3).

    (x, y, z) = r·(cos el·cos φ, cos el·sin φ, sin el)

    The angles are in degrees, and the three arguments broadcast against each other.
    """
    try:
        r = finite("r", r)
    except InputError as error:
        hint = ": for a user at infinity, give link.channel any range and model='far'"
        raise InputError(f"{error}{hint * ('infinity' in str(error))}") from None
    phi, elevation = degrees("phi", phi), degrees("elevation", elevation)
    if (r < 0).any():
        raise InputError(f"r must not be negative, but holds {r.min():g}")
    try:
        result = np.empty((*np.broadcast(r, phi, elevation).shape, 3))
    except ValueError:
        raise InputError(
            f"r {r.shape}, phi {phi.shape} and elevation {elevation.shape} do not broadcast:"
            " for every combination, give each an axis of its own, as in r[:, None]"
        ) from None
    azimuth, tilt = np.radians(phi), np.radians(elevation)
    level = r * np.cos(tilt)
    result[..., 0] = level * np.cos(azimuth)
    result[..., 1] = level * np.sin(azimuth)
    result[..., 2] = r * np.sin(tilt)
    return result
