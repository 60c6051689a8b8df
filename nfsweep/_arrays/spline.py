"""Cubic splines over a sphere, on even steps of θ (from +z) and φ (from +x).

A meridian goes on over the pole and down the other side, so both angles are periodic.
"""

import math

import numpy as np

from nfsweep._checks import Complexes, Floats

FINEST_STEP = 0.25  # degrees, for a table whose own steps are uneven
POINTS_AT_ONCE = 2**14


def evenly(theta: Floats, phi: Floats, values: Complexes) -> Complexes:
    """`values` (T, P, C) on even steps, from θ = 0 to 180° and over an even count of φ from 0."""
    values = _resampled(phi, values.swapaxes(0, 1)).swapaxes(0, 1)
    values = _resampled(np.append(theta, 360 - theta[-2:0:-1]), _over_the_poles(values))
    values = values[: len(values) // 2 + 1].copy()
    values[[0, -1]] = values[[0, -1]].mean(axis=1, keepdims=True)  # a pole is one point
    return values


def fit(values: Complexes) -> Complexes:
    """B-spline coefficients through even `values`, with a rim of one before and two after each end.

    Their shape is (steps of θ + 4, steps of φ + 4, C).
    """
    T, P = values.shape[:2]
    spectrum = np.fft.fft2(_over_the_poles(values), axes=(0, 1))
    rows, columns = ((2 + np.cos(math.tau * np.fft.fftfreq(n))) / 3 for n in spectrum.shape[:2])
    whole = np.fft.ifft2(spectrum / np.outer(rows, columns)[..., None], axes=(0, 1))
    kept = np.ix_(np.arange(-1, T + 2) % len(whole), np.arange(-1, P + 3) % P)
    return np.ascontiguousarray(whole[kept])


def sample(spline: Complexes, u: Floats) -> Complexes:
    """The spline's values (..., C) toward the unit vectors `u` (..., 3)."""
    (rows, columns, C), flat = spline.shape, u.reshape(-1, 3)
    values, knots = np.empty((len(flat), C), complex), spline.reshape(-1, C).view(float)
    around = (np.arange(4)[:, None] * columns + np.arange(4)).ravel()
    for start in range(0, len(flat), POINTS_AT_ONCE):
        part = slice(start, start + POINTS_AT_ONCE)
        x, y, z = flat[part].T
        row, down = _shares(np.arctan2(np.hypot(x, y), z) * ((rows - 4) / math.pi))
        column, along = _shares(np.arctan2(y, x) % math.tau * ((columns - 4) / math.tau))
        near = knots.take((row * columns + column)[:, None] + around, axis=0)
        shares = (down[:, None] * along).reshape(16, -1).T
        values[part] = (shares[:, None] @ near)[:, 0].view(complex)
    return values.reshape(*u.shape[:-1], C)


def _shares(place: Floats) -> tuple[np.ndarray, Floats]:
    """The first of the four knots around each place, and their shares (4, ·)."""
    first = place.astype(np.intp)
    t = place - first
    s = 1 - t
    return first, np.array([s**3, 4 + 3 * t * t * (t - 2), 4 + 3 * s * s * (s - 2), t**3]) / 6


def _over_the_poles(values: Complexes) -> Complexes:
    return np.concatenate([values, np.roll(values[-2:0:-1], values.shape[1] // 2, axis=1)])


def _resampled(angles: Floats, values: Complexes) -> Complexes:
    """Periodic `values` at an even count of equal steps from 0°, along their first axis."""
    count, steps = len(angles), angles * len(angles) / 360
    if count % 2 == 0 and np.abs(steps - round(steps[0]) - np.arange(count)).max() < 1e-3:
        return np.roll(values, round(steps[0]), axis=0)
    from scipy.interpolate import CubicSpline

    closed = np.append(angles, angles[0] + 360)
    count = 2 * max(math.ceil(360 / max(np.diff(closed).min(), 2 * FINEST_STEP) - 1e-6), count // 2)
    curve = CubicSpline(closed, np.concatenate([values, values[:1]]), bc_type="periodic")
    return curve(np.arange(count) * 360 / count)
