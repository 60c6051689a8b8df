"""Arrange a file's samples on a whole sphere, or say which part of it is missing."""

from typing import NamedTuple

import numpy as np

from nfsweep._checks import Complexes, Floats
from nfsweep._errors import InputError
from nfsweep._files.patterns.samples import check_count

_SAME_ANGLE = 0.01  # degrees; files round their angles
_COARSEST_STEP = 45
_WHOLE = "export the 3-D pattern, with theta from 0 to 180° and phi over 360°"


class Sphere(NamedTuple):
    """Cartesian field vectors (T, P, 3), at θ from 0 to 180° and φ over one turn."""

    theta: Floats
    phi: Floats
    vectors: Complexes
    covered: tuple[float, float] = (0.0, 180.0)
    """The range of θ beyond which nothing radiates."""

    @property
    def basis(self) -> Floats:
        return basis_at(self.theta[:, None], self.phi)

    @property
    def roughness(self) -> float:
        """How sharply the field bends at the poles. A true far field is smooth there.

        Its mean round a pole is even in θ, so the two nearest rings foretell the pole's value.
        """
        total = 0.0
        for rings, theta in (
            (self.vectors, self.theta),
            (self.vectors[::-1], 180 - self.theta[::-1]),
        ):
            (near, far), (a, b) = rings[1:3].mean(axis=1), theta[1:3] ** 2
            foretold = (b * near - a * far) / (b - a)
            total += np.linalg.norm(rings[0] - foretold, axis=-1).mean()
        return float(total)


def basis_at(theta: Floats, phi: Floats) -> Floats:
    """r̂, θ̂ and φ̂, as (3, ..., 3)."""
    t, p = np.radians(np.broadcast_arrays(theta, phi))
    outward, up = np.stack([np.cos(p), np.sin(p), 0 * p], axis=-1), np.array([0, 0, 1.0])
    sin, cos = np.sin(t)[..., None], np.cos(t)[..., None]
    return np.array([sin * outward + cos * up, cos * outward - sin * up, np.cross(up, outward)])


def on_sphere(theta: Floats, phi: Floats, vectors: Complexes, *, zero_outside: bool) -> Sphere:
    """Fold a negative θ and any turn of φ onto the sphere, and merge the repeats."""
    check_count(len(theta))
    theta = theta % 360
    theta, phi = np.minimum(theta, 360 - theta), phi + 180 * (theta > 180 + _SAME_ANGLE)
    thetas, row = _distinct(theta)
    phis, column = _distinct((phi + _SAME_ANGLE) % 360 - _SAME_ANGLE)
    phis = phis.round(9) + 0.0
    is_pole = np.minimum(thetas, 180 - thetas) < _SAME_ANGLE
    thetas = np.where(is_pole, thetas.round(), thetas)
    _check_turn(phis, (~is_pole).sum())
    if (len(thetas) - 2) * len(phis) > 2 * len(theta):
        raise InputError(f"its directions form no grid; {_WHOLE}")
    counts = np.zeros((len(thetas), len(phis), 1))
    grid = np.zeros((len(thetas), len(phis), 3), complex)
    np.add.at(counts, (row, column), 1)
    np.add.at(grid, (row, column), vectors)
    for pole in np.flatnonzero(is_pole):  # a θ that runs through a pole gives it half the φ
        absent = counts[pole, :, 0] == 0
        grid[pole, absent], counts[pole, absent] = grid[pole].sum(axis=0) / counts[pole].sum(), 1
    if not counts.all():
        t, p, _ = np.unravel_index(counts.argmin(), counts.shape)
        raise InputError(
            f"has no row for theta = {thetas[t]:g}°, phi = {phis[p]:g}°; "
            "it is cut short or edited, so export it again"
        )
    grid /= counts
    spread = np.linalg.norm(vectors - grid[row, column], axis=-1) * ~is_pole[row]
    if spread.max() > 0.05 * np.linalg.norm(vectors, axis=-1).max():
        raise InputError(
            f"has different fields for theta = {thetas[row[spread.argmax()]]:g}°, "
            f"phi = {phis[column[spread.argmax()]]:g}°; export one pattern to a file"
        )
    return _to_the_poles(Sphere(thetas, phis, grid), zero_outside=zero_outside)


def _distinct(angles: Floats) -> tuple[Floats, np.ndarray]:
    """The different angles, and which of them each one is."""
    values, index = np.unique(angles, return_inverse=True)
    is_new = np.diff(values, prepend=-np.inf) > _SAME_ANGLE
    return values[is_new], (np.cumsum(is_new) - 1)[index]


def _has_hole(steps: Floats) -> bool:
    return bool(steps.max() > min(max(1.5 * np.median(steps), 15), _COARSEST_STEP) + _SAME_ANGLE)


def _check_turn(phis: Floats, rings: int) -> None:
    if len(phis) <= 2 or rings <= 1:
        raise InputError(f"is one cut, which does not fix a sphere; {_WHOLE}")
    if len(phis) <= 4:
        raise InputError(f"is two cuts, which do not fix a sphere; {_WHOLE}")
    steps = np.diff(phis, append=phis[0] + 360)
    if _has_hole(steps):
        start = phis[steps.argmax()]
        raise InputError(
            f"covers part of the sphere, with nothing between phi = {start:g}° and "
            f"{(start + steps.max()) % 360:g}°; {_WHOLE}"
        )


def _to_the_poles(sphere: Sphere, *, zero_outside: bool) -> Sphere:
    """Add a pole that is at most a step away, or else zeros if they are asked for."""
    theta, phi, vectors, _ = sphere
    ends = theta[[0, -1]]
    if _has_hole(np.diff(theta)):
        step = np.diff(theta).max()
        raise InputError(f"has a step of {step:g}° in theta; {_WHOLE}, in finer steps")
    covered = f"theta from {theta[0]:g}° to {theta[-1]:g}°"
    for _ in ("south", "north"):
        step, gap = theta[-1] - theta[-2], 180 - theta[-1]
        if gap > step + _SAME_ANGLE and not zero_outside:
            raise InputError(
                f"covers part of the sphere, {covered}; {_WHOLE}, or set `outside` to zero "
                "if nothing radiates there, as behind an infinite ground plane"
            )
        count = int(np.ceil((gap - _SAME_ANGLE) / step))
        check_count((len(theta) + count - 2) * len(phi))
        rings = np.zeros((count, len(phi), 3), complex) + (count == 1) * vectors[-1].mean(axis=0)
        theta = 180 - np.append(theta, np.linspace(theta[-1], 180, count + 1)[1:])[::-1]
        vectors = np.concatenate([vectors, rings])[::-1]
    return Sphere(theta, phi, vectors, _covered(theta, vectors, ends))


def _covered(theta: Floats, vectors: Complexes, ends: Floats) -> tuple[float, float]:
    """Up to the first rings of zeros. At a ground plane or the file's `ends`, the field jumps."""
    size = np.abs(vectors).max(axis=(1, 2))
    lit, edges = np.flatnonzero(size >= 1e-12 * size.max()), []
    for last, outward, pole in (lit[0], -1, 0), (lit[-1], 1, len(theta) - 1):
        is_edge = last == pole or np.isclose(theta[last], [90, *ends], atol=_SAME_ANGLE).any()
        edges.append(float(theta[last if is_edge else last + outward]))
    return (edges[0], edges[1]) if len(lit) > 2 else (0.0, 180.0)
