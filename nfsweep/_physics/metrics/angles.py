"""What a grid of ascending angles can show."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfsweep._checks import Floats
from nfsweep._physics.metrics.search import Indices, around, pick

REFINEMENT = 6
_TOP_BAND = 0.12


def distinct(phi: Floats) -> Indices:
    """The index of each angle of one turn, in ascending order."""
    angles, index = np.unique(phi, return_index=True)
    return index[angles < angles[0] + 360 - 1e-6]


def closes(phi: Floats) -> bool:
    """Whether the angles go all the way round."""
    return len(phi) > 2 and bool(np.ptp(phi) + np.diff(phi).max() > 360 - 1e-6)


class Lobes(NamedTuple):
    """What is known of the lobes' width."""

    cell: Floats
    """λ/D in degrees, or NaN."""
    is_flat: bool
    """Whether the array lies in the y–z plane, so that its lobes widen toward ±90°."""

    def steps(self, steps: Floats, phi: Floats) -> Floats:
        """Steps at the angles `phi`, as those that would show as much at broadside."""
        return steps * np.abs(np.cos(np.radians(phi))) if self.is_flat else steps


def at_open_end(at: Indices, phi: Floats, turns_back: Any) -> Any:
    """Whether a lobe may go on rising past the grid, unless that ends where it `turns_back`."""
    at_end = (at == 0) | (at == len(phi) - 1)
    return at_end & ~((np.abs(phi[at]) == 90) & turns_back) & (not closes(phi))


def may_rise_on(level: Floats, at: Indices, phi: Floats) -> Any:
    """The same for cuts (..., J), which show whether they turn back, as a flat array's do."""
    three = np.clip(
        np.where(at[..., None] == 0, np.arange(3), at[..., None] - np.arange(3)), 0, None
    )
    away, own = np.abs(pick(phi, three) - phi[at, None]), pick(level[..., None, :], three)
    (_, near, far), (top, next_, last) = np.moveaxis(away, -1, 0), np.moveaxis(own, -1, 0)
    # It falls at least as fast as a parabola whose vertex lies a quarter of a step outside.
    first, second = (
        (top - next_ - 1e-6 * top) * far * (far + near / 2),
        (top - last) * 1.5 * near**2,
    )
    return at_open_end(at, phi, first <= second)


def density(at: Indices, phi: Floats, lobes: Lobes) -> Floats:
    """Samples to a lobe at the places `at`."""
    step = lobes.steps(np.diff(around(phi, at)).max(axis=-1), phi[at])
    return lobes.cell / np.maximum(step, 1e-300)


def least_density(phi: Floats, lobes: Lobes) -> Floats:
    """`density` where it is lowest."""
    steps = lobes.steps(np.diff(phi), (phi[1:] + phi[:-1]) / 2)
    return np.asarray(lobes.cell / max(steps.max(initial=0), 1e-300))


def may_miss_beam(level: Floats, top: Indices, phi: Floats, lobes: Lobes) -> NDArray[np.bool_]:
    """Whether the beam may lie between the samples (..., J), and far from the highest, `top`.

    Steps of a few lobes still rise toward the beam, unless its sidelobes are all alike. Longer
    ones show only a beam that is spread over several of them.
    """
    samples = least_density(phi, lobes)
    if not (samples < 1).any():
        return np.zeros(top.shape, bool)
    highest, index = pick(level, top)[..., None], np.arange(len(phi))
    valleys = np.cumsum(level < highest / 4, axis=-1, dtype=np.int32)
    is_apart = (valleys != pick(valleys, top)[..., None]) & (np.abs(index - top[..., None]) > 2)
    is_high = level > highest / 2
    has_rivals, is_narrow = (is_apart & is_high).any(axis=-1), is_high.sum(axis=-1) < 4
    return (samples < 1) & has_rivals | (samples < 0.25) & is_narrow


def refined(power: Floats, phi: Floats) -> tuple[Floats, Floats, Floats]:
    """|E|² (K, J) between its samples, as the band-limited function that it is.

    Also gives the finer angles, and each cut's largest part near the Nyquist frequency, which is
    small only if nothing lies beyond it.
    """
    if is_closed := closes(phi):
        phi = np.r_[phi, phi[0] + 360]
    else:
        power = np.hstack([power, power[:, -2:0:-1]])
    spectrum, size = np.fft.rfft(power), power.shape[1]
    ramp = np.clip((np.linspace(0, 1, spectrum.shape[1]) - 1) / _TOP_BAND + 1, 0, 1)
    error = np.abs(np.fft.irfft(spectrum * ramp, size)).max(axis=1)
    spectrum[:, -1] *= 1 if size % 2 else 0.5
    places = np.arange((len(phi) - 1) * REFINEMENT + (not is_closed)) / REFINEMENT
    fine = np.fft.irfft(spectrum, size * REFINEMENT)[:, : len(places)] * REFINEMENT
    return fine, np.interp(places, np.arange(len(phi)), phi), error
