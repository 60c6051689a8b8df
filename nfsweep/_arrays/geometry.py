"""Where the elements are, and what they are."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from html import escape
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

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        (low, high), is_upa = (self.positions.min(0), self.positions.max(0)), self.kind == "upa"
        facing = self.orientation
        rows = {
            "Elements": f"{self.size:,}" + f" ({self.N} × {self.size // self.N})" * is_upa,
            "Antenna": str(self.element),
            "Orientation": "each its own"
            if facing.ndim > 1
            else ", ".join(f"{x:g}°" for x in facing),
            "Frequency": f"{in_hertz(self.frequency)} (λ = {self.wavelength:.4g} m)",
            **{axis: f"{a:.4g} to {b:.4g} m" for axis, a, b in zip("xyz", low, high, strict=True)},
            "Aperture D": f"{self.aperture:.4g} m",
            "Near field starts, R": f"{self.reactive_distance:.4g} m",
            "Rayleigh distance Z": f"{self.rayleigh_distance:.4g} m",
        }
        cells = "".join(f"<tr><th>{k}</th><td>{escape(x)}</td></tr>" for k, x in rows.items())
        return f"<table><caption>nfsweep.Array: {self.kind}</caption>{cells}</table>"

    @property
    def size(self) -> int:
        """The number of elements."""
        return len(self.positions)

    @property
    def wavelength(self) -> float:
        """The wavelength c/f, in metres."""
        return self.c / self.frequency

    @property
    def reactive_distance(self) -> float:
        """R = 0.62·√(D³/λ), where the radiating near field starts, in metres."""
        return float(near_field_bounds(self.aperture, self.wavelength)[0])

    @property
    def rayleigh_distance(self) -> float:
        """Z = 2D²/λ, where the near field ends, in metres."""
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
    """A uniform line array on the y axis. Broadside is +x.

    y_n = (n - (N - 1)/2)·d + offset·D,  D = (N - 1)·d

    Parameters
    ----------
    N : int
        The number of elements.
    f : float
        The frequency in hertz.
    spacing : float
        The distance d between neighbours, in wavelengths.
    offset : float
        How far the centre lies from the origin along y, in apertures.
    c : float
        The speed of the wave in m/s.
    element : str, Element or list of those
        The antenna: "isotropic", "cos 1.5" (any exponent), "3gpp", "short dipole" or "dipole", or
        the result of `element` or `read_element`. A list gives each element its own.
    orientation : array_like, shape (3,) or (size, 3), optional
        Azimuth, elevation and roll in degrees, for all the elements or for each.
        By default they face +x, with +z up.

    Returns
    -------
    Array
        Its elements are in the order of rising y.

    Examples
    --------
    >>> array = nf.ula(256, 28e9, element="cos 1.5")
    >>> round(array.aperture, 2), round(array.rayleigh_distance)
    (1.37, 348)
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
    """A uniform planar array in the y–z plane. Broadside is +x.

    Parameters
    ----------
    ny, nz : int
        The number of elements along y and along z.
    f : float
        The frequency in hertz.
    spacing : float or (float, float)
        The distance between neighbours in wavelengths, or the distances along y and along z.
    offset : float
        How far the centre lies from the origin along y, in apertures.
    c : float
        The speed of the wave in m/s.
    element : str, Element or list of those
        The antenna: "isotropic", "cos 1.5" (any exponent), "3gpp", "short dipole" or "dipole", or
        the result of `element` or `read_element`. A list gives each element its own.
    orientation : array_like, shape (3,) or (size, 3), optional
        Azimuth, elevation and roll in degrees, for all the elements or for each.
        By default they face +x, with +z up.

    Returns
    -------
    Array
        z runs fastest, so ``w.reshape(ny, nz)`` is the panel. The aperture is the diagonal.

    Examples
    --------
    >>> panel = nf.upa(16, 8, 28e9, spacing=(0.5, 0.7), element="3gpp")
    >>> panel.positions.shape
    (128, 3)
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
    """A uniform circular array in the x–y plane. Its elements face outward.

    (x_n, y_n) = radius·(cos 2πn/N, sin 2πn/N)

    Parameters
    ----------
    N : int
        The number of elements, at least 2.
    f : float
        The frequency in hertz.
    radius : float, optional
        In metres. By default it follows from `spacing`.
    spacing : float
        The distance between neighbours along the circle, in wavelengths.
    offset : float
        How far the centre lies from the origin along y, in apertures.
    c : float
        The speed of the wave in m/s.
    element : str, Element or list of those
        The antenna: "isotropic", "cos 1.5" (any exponent), "3gpp", "short dipole" or "dipole", or
        the result of `element` or `read_element`. A list gives each element its own.
    orientation : array_like, shape (3,) or (size, 3), optional
        Azimuth, elevation and roll in degrees, for all the elements or for each.
        One orientation is added to the outward one. One for each element is used as it is.

    Returns
    -------
    Array
        The first element lies on +x. The aperture is the diameter.

    Examples
    --------
    >>> nf.uca(64, 28e9, radius=0.1).aperture
    0.2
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
    """An array with its elements at any places.

    Parameters
    ----------
    positions : array_like, shape (N, 3)
        x, y and z of each element, in metres. `read_positions` reads them from a file.
    f : float
        The frequency in hertz.
    offset : float
        How far all the elements are moved along y, in apertures.
    c : float
        The speed of the wave in m/s.
    element : str, Element or list of those
        The antenna: "isotropic", "cos 1.5" (any exponent), "3gpp", "short dipole" or "dipole", or
        the result of `element` or `read_element`. A list gives each element its own.
    orientation : array_like, shape (3,) or (size, 3), optional
        Azimuth, elevation and roll in degrees, for all the elements or for each.
        By default they face +x, with +z up.

    Returns
    -------
    Array
        It keeps your order. The aperture is the largest distance between two elements.

    Examples
    --------
    >>> nf.custom([[0, -0.3, 0], [0, 0, 0], [0, 0, 0.4]], 3e9).aperture
    0.5
    """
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
    """Cartesian points, from their ranges and angles.

    (x, y, z) = r·(cos el·cos φ, cos el·sin φ, sin el)

    Parameters
    ----------
    r : array_like
        The distance from the origin, in metres.
    phi : array_like
        The angle from +x toward +y, in degrees.
    elevation : array_like
        The angle from the x–y plane toward +z, in degrees.

    Returns
    -------
    ndarray, shape (..., 3)
        x, y and z in metres. The three arguments broadcast to the leading axes.

    Examples
    --------
    >>> nf.points([2, 4], 30).round(2)
    array([[1.73, 1.  , 0.  ],
           [3.46, 2.  , 0.  ]])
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
