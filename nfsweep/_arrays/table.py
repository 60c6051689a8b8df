"""An element whose pattern is a table, as a solver or a range gives it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nfsweep._arrays.elements import Element, tangents
from nfsweep._arrays.orientation import cos_sin
from nfsweep._arrays.spline import evenly, fit, sample
from nfsweep._checks import Complexes, Floats, ReadOnly, finite, warn
from nfsweep._errors import InputError

AXES = {
    sign + name: size * axis
    for name, axis in zip("xyz", np.eye(3), strict=True)
    for sign, size in (("+", 1), ("-", -1))
}
_ON_EDGE = 1e-14  # of cos θ: rounding must not put a point of the horizon below it


@dataclass(frozen=True, eq=False, kw_only=True)
class Tabulated(Element, ReadOnly):
    """A cubic spline over the table's own θ and φ, as `spline.py` lays it out.

    The scalar pattern has the size of the whole field, so that no polarisation is lost, and the
    phase of its co-polar part.
    """

    kind = "table"
    frame: Floats = field(repr=False)
    """Its rows are the element's boresight, left and up, in the table's axes."""
    spline: Complexes = field(repr=False)
    """Cartesian components along the table's axes."""
    probe: Complexes = field(repr=False)
    """(2, 3), along those axes: the co-polar part goes as probe[0]·E + probe[1]·(u × E)."""
    limits: tuple[float, float] = field(default=(-2.0, 2.0), repr=False)
    """Of cos θ. Beyond them the field is zero, as below a ground plane."""
    frequency: float | None = field(default=None, repr=False)
    """That of the file, if it names one."""
    strength: float | None = field(default=None, repr=False)
    """The peak in the file's own unit, by which the tables of one list are compared."""
    strongest: "Tabulated | None" = field(default=None, repr=False)
    """Of the list that this table was scaled for. It has the peak 1."""

    __eq__, __hash__ = object.__eq__, object.__hash__  # two tables may share a name

    @property
    def peak(self) -> float:
        return self.strength / self.strongest.strength if self.strongest else 1.0  # type: ignore[operator]

    @property
    def horizon(self) -> Floats | None:
        low, high = self.limits
        is_above, is_below = abs(low) < 1e-9 and high > 1, abs(high) < 1e-9 and low < -1
        return self.frame[:, 2] * (1 if is_above else -1) if is_above or is_below else None

    @property
    def is_rough(self) -> bool:
        return max(self.limits[0], -self.limits[1]) > -1

    def pattern(self, u: Floats) -> Complexes:
        E, (electric, magnetic) = self.polarised(u), self.probe @ self.frame.T
        phase = np.angle(E @ electric + np.cross(u, E) @ magnetic + 0.0)
        return np.linalg.norm(E, axis=-1) * np.exp(1j * phase)

    def polarised(self, u: Floats) -> Complexes:
        own, (low, high) = u @ self.frame, self.limits
        vectors = sample(self.spline, own) @ self.frame.T
        vectors *= (own[..., 2:] >= low) & (own[..., 2:] <= high)
        return vectors - u * (u * vectors).sum(axis=-1, keepdims=True)


def tabulated(
    theta: Floats,
    phi: Floats,
    e_theta: Complexes,
    e_phi: Complexes,
    *,
    boresight: str = "+z",
    up: str = "+x",
    name: str,
    covered: tuple[float, float] = (0, 180),
    frequency: float | None = None,
    unit: float | None = None,
) -> Element:
    """The element with the far field (T, P) at `theta` from +z and `phi` from +x, in degrees.

    `theta` ascends from 0 to 180, and `phi` through one turn with no repeat. `boresight` and `up`
    are the table's axes that become the element's. The scale is dropped and the phase is kept.
    Outside the range of θ that is `covered`, the field is zero. `unit` is a file's level for
    the value 1.
    """
    frame = table_frame(boresight, up)
    theta, phi = np.asarray(theta, float), np.asarray(phi, float)
    if len(theta) < 3 or len(phi) < 3 or abs(theta[0]) > 1e-6 or abs(theta[-1] - 180) > 1e-6:
        raise InputError(f"{name} does not cover the sphere: export θ from 0 to 180° and all of φ")
    largest = max(np.abs(e_theta).max(), np.abs(e_phi).max())
    if not 1e-300 < largest < np.inf:
        raise InputError(f"the pattern of {name} is zero everywhere, or is not finite")
    _, down, round_ = _basis(theta, phi)
    vectors = (e_theta / largest)[..., None] * down + (e_phi / largest)[..., None] * round_
    vectors = evenly(theta, phi, _continued(theta, vectors.astype(complex), covered))
    T, P = vectors.shape[:2]
    u = _basis(np.linspace(0, 180, T), np.arange(P) * 360 / P)[0]
    high, low = cos_sin(np.array(covered, float))[0]
    limits = float(low - _ON_EDGE if low > -1 else -2), float(high + _ON_EDGE if high < 1 else 2)
    lit = vectors * ((u[..., 2:] >= limits[0]) & (u[..., 2:] <= limits[1]))
    peak = np.linalg.norm(lit, axis=-1).max()
    moments = _copolar(u @ frame.T, lit @ frame.T / peak, np.hypot(u[..., 0], u[..., 1]))
    return Tabulated(
        name,
        frame=frame,
        spline=fit(vectors / peak),
        probe=moments.conj() @ frame,
        limits=limits,
        frequency=frequency,
        strength=unit and float(unit * largest * peak),
    )


def on_one_scale(elements: list[Element]) -> list[Element]:
    """The tables from files keep their levels against each other. The strongest has the peak 1."""
    tables = [x for x in dict.fromkeys(elements) if isinstance(x, Tabulated) and x.strength]
    top = max(tables, key=lambda table: table.strength or 0, default=None)
    scaled: dict[Element, Element] = {}
    for table in tables:
        if table is not top or table.strongest:
            new = replace(table, strongest=top)
            scaled[table] = replace(new, spline=table.spline * (new.peak / table.peak))
    return [scaled.get(each, each) for each in elements]


def from_function(function: Callable[..., Any]) -> Element:
    """A table of a function of (phi, elevation), in the coarsest steps that follow it."""
    name = getattr(function, "__name__", "function").strip("<>")
    u = np.random.default_rng(0).normal(size=(4000, 3))
    u /= np.linalg.norm(u, axis=1, keepdims=True)
    u = u[np.abs(u[:, 2]) < 0.995]  # θ̂ has no one direction at a pole.
    true = _vectors_of(function, name, u)
    size = np.linalg.norm(true, axis=1)
    # A table about the boresight can end exactly at the horizon.
    is_half = size[u[:, 0] < 0].max() <= 1e-15 * size.max()
    axes = {"boresight": "+z", "up": "+x"} if is_half else {"boresight": "+x", "up": "+z"}
    for step in 2, 1, 0.5:
        theta, phi = np.arange(0, 180.1, step), np.arange(0, 360, step)
        inside = theta.clip(1e-9, 90 - 1e-9 if is_half else 180 - 1e-9)
        toward, *along = _basis(inside, phi) @ table_frame(**axes).T
        parts = (_vectors_of(function, name, toward) * along).sum(axis=-1)
        covered = 0, 90 if is_half else 180
        table = tabulated(theta, phi, *parts, **axes, name=name, covered=covered)  # type: ignore[arg-type]
        peak = np.linalg.norm(parts, axis=0).max()
        if (error := np.abs(table.polarised(u) - true / peak).max()) < 1e-6:
            break
    if error > 0.01:
        warn(
            f"the pattern {name} has a jump or finer detail than steps of 0.5° can follow, so it is"
            f" up to {error:.0%} of its peak off there"
        )
    return table


def _vectors_of(function: Callable[..., Any], name: str, u: Floats) -> Complexes:
    x, y, z = np.moveaxis(u, -1, 0)
    try:
        with np.errstate(all="ignore"):
            found = function(*np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the pattern {name} must take two arrays, phi and elevation in degrees: {error}"
        ) from error
    is_pair = isinstance(found, tuple | list) or np.ndim(found) == u.ndim
    parts = [
        finite(f"the pattern {name}", np.asarray(part) + 0, complex)
        for part in (found if is_pair else (found, 0))
    ]
    if len(parts) != 2 or any(part.shape not in ((), x.shape) for part in parts):
        raise InputError(f"the pattern {name} must return one value for each angle, or a pair")
    down, around = tangents(u)
    return parts[0][..., None] * down + parts[1][..., None] * around


def _continued(theta: Floats, vectors: Complexes, covered: tuple[float, float]) -> Complexes:
    """The field carried smoothly past its edges, so that the spline does not ring inside them."""
    if covered == (0, 180):
        return vectors
    from scipy.interpolate import CubicSpline

    inside = (theta >= covered[0]) & (theta <= covered[1])
    curve, edge = CubicSpline(theta[inside], vectors[inside]), theta.clip(*covered)
    reach = min(4 * np.diff(theta).max(), np.ptp(covered) / 3)
    past = (theta - edge).clip(-reach, reach)

    def reflected(edge: Floats | float, past: Floats | float) -> Complexes:
        """It keeps the value and two derivatives at the edge."""
        return 6 * curve(edge - past) - 8 * curve(edge - 2 * past) + 3 * curve(edge - 3 * past)

    # Over a ground plane the field of the antenna's image goes on exactly.
    image, near = [-1, -1, 1], reach / 8
    if covered == (0, 90) and np.abs(reflected(90, near) - curve(90 - near) * image).max() < 0.01:
        return np.where(inside[:, None, None], vectors, curve(180 - theta.clip(90)) * image)
    return reflected(edge, past)


def table_frame(boresight: str, up: str) -> Floats:
    """Boresight, left and up as rows, from two axes such as "+z" and "-y"."""
    found = []
    for name, axis in ("boresight", boresight), ("up", up):
        key = axis.strip().lower().rjust(2, "+") if isinstance(axis, str) else None
        if key not in AXES:
            raise InputError(f"{name} must be one of {', '.join(AXES)}, not {repr(axis)[:60]}")
        found.append(AXES[key])
    ahead, above = found
    if ahead @ above:
        raise InputError(f"boresight {boresight} and up {up} must be at right angles: set both")
    return np.array([ahead, np.cross(above, ahead), above]) + 0.0


def _basis(theta: Floats, phi: Floats) -> Floats:
    """r̂, θ̂ and φ̂ on a grid, as (3, T, P, 3)."""
    ct, st, cp, sp = np.broadcast_arrays(*cos_sin(theta[:, None]), *cos_sin(phi))
    basis = [[st * cp, st * sp, ct], [ct * cp, ct * sp, -st], [-sp, cp, 0 * cp]]
    return np.moveaxis(np.array(basis), 1, -1)


def _copolar(u: Floats, vectors: Complexes, area: Floats) -> Complexes:
    """An electric and a magnetic moment (2, 3) that radiate the table's own polarisation.

    That is θ̂, φ̂, or that of the moments that fit best, whichever holds the most power. The last
    covers slant and circular antennas, and Ludwig's third definition.
    """

    def radiated(moments: Complexes) -> Complexes:
        E = moments[0] - u * (u @ moments[0])[..., None] + np.cross(moments[1], u)
        return E / np.maximum(np.linalg.norm(E, axis=-1, keepdims=True), 1e-9)

    both = np.concatenate([vectors, np.cross(u, vectors)], axis=-1).reshape(-1, 6)
    fitted = np.linalg.eigh((both.T * area.ravel()) @ both.conj())[1][:, -1].reshape(2, 3)
    # An eigenvector has any phase: take that of θ̂ near the peak, or of φ̂ if θ̂ is weak there.
    strength = np.linalg.norm(vectors, axis=-1) * (1 + 1e-3 * u[..., 0])
    peak = np.unravel_index(strength.argmax(), strength.shape)
    vertical, level = np.array(tangents(u[peak])) @ radiated(fitted)[peak]
    fitted *= np.exp(-1j * np.angle(vertical if 2 * abs(vertical) > abs(level) else level))
    options = np.array([[[0, 0, -1], [0, 0, 0]], [[0, 0, 0], [0, 0, 1]], fitted])
    parts = np.array([(vectors * radiated(moments).conj()).sum(axis=-1) for moments in options])
    powers = (area * np.abs(parts) ** 2).sum(axis=(1, 2))
    return options[np.argmax(powers >= 0.99 * powers.max())]
