"""Time `nf.link` beside vectorised NumPy, on one thread and in one run."""

from fields import describe_machine, heading, in_turns, row, shown  # isort: skip  # sets the threads

import timeit
from collections.abc import Callable
from functools import partial

import numpy as np

import nfsweep as nf

ARRAY = nf.ula(256, 100e9, c=3e8)
Y_N, K = ARRAY.positions[:, 1], 2 * np.pi / ARRAY.wavelength
USERS, TRIALS, R_MIN = 10_000, 1000, 3.0
random = np.random.default_rng(0)


def noise(*shape: int) -> np.ndarray:
    return random.standard_normal((*shape[:-1], 2 * shape[-1])).view(complex) * np.sqrt(0.5)


def plain_channels(P: np.ndarray) -> np.ndarray:
    r = np.sqrt((P[:, 1:2] - Y_N) ** 2 + (P[:, :1] ** 2 + P[:, 2:] ** 2))
    return ARRAY.wavelength / (4 * np.pi) / r * np.exp(-1j * K * r)


def plain_training(H: np.ndarray, W: np.ndarray, snr_db: float) -> tuple[np.ndarray, np.ndarray]:
    """Each user's pick and its gain."""
    H, W = (x / np.linalg.norm(x, axis=1, keepdims=True) for x in (H, W))
    signal = H @ W.T
    pilots = signal if snr_db == np.inf else signal + 10 ** (-snr_db / 20) * noise(*signal.shape)
    index = np.abs(pilots).argmax(axis=1)
    return index, np.abs(signal[np.arange(len(H)), index]) ** 2


def focusing(sine: np.ndarray, curvature: np.ndarray) -> np.ndarray:
    """conj(a) at sin θ and cos²θ/r."""
    v = (curvature / (1 - sine**2))[..., None]
    excess = Y_N**2 * v - 2 * Y_N * sine[..., None]
    return np.exp(1j * K * excess / (1 + np.sqrt(1 + excess * v)))


def plain_location(Y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A grid as fine as ours, then two finer ones of 3 × 3, each read through a parabola."""
    steps = np.array([1 / 256, 1 / R_MIN / 6])
    sine, curvature = np.meshgrid((np.arange(-256, 256) + 0.5) * steps[0], np.arange(7) * steps[1])
    is_needed = curvature < (1 - sine**2) / R_MIN + steps[1]
    grid = np.stack([sine[is_needed], curvature[is_needed]], axis=1)
    atoms, found = focusing(*grid.T).T, []
    offsets = np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1)])
    for part in np.split(Y, 10):
        matches = (part.mT.reshape(-1, 256) @ atoms).reshape(len(part), -1, len(grid))
        best = grid[(np.abs(matches) ** 2).sum(axis=1).argmax(axis=1)]
        for step in (steps / 2, steps / 8):
            near = best[:, None] + offsets * step
            power = (np.abs(focusing(near[..., 0], near[..., 1]) @ part) ** 2).sum(axis=2)
            for axis in (0, 1):
                left, middle, right = np.log(power.reshape(-1, 3, 3).sum(axis=2 - axis)).T
                best[:, axis] += step[axis] * (right - left) / (2 * (2 * middle - left - right))
        found.append(best)
    sine, curvature = np.concatenate(found).T
    return np.degrees(np.arcsin(sine)), (1 - sine**2) / curvature


def seconds(call: Callable[[], object], calls: int = 1) -> float:
    return min(timeit.repeat(call, number=1, repeat=calls))


def contest(name: str, ours: Callable[[], object], peer: Callable[[], object], check: str) -> None:
    mine, theirs = in_turns(partial(seconds, ours, 3), partial(seconds, peer))
    row(name, shown(mine), shown(theirs), check, f"{theirs / mine:.1f}×")


def require(holds: bool, what: str) -> None:
    if not holds:
        raise SystemExit(f"NumPy and nfsweep differ in {what}")


def channels_and_training() -> None:
    theta = np.degrees(np.arcsin(random.uniform(-0.866, 0.866, USERS)))
    P = nf.points(random.uniform(R_MIN, 50, USERS), theta)
    H, book = nf.link.channel(ARRAY, P), nf.polar_codebook(ARRAY)
    error = np.abs(plain_channels(P) / H - 1).max()
    require(error < 1e-9, "the channels")
    ours, peer = partial(nf.link.channel, ARRAY, P), partial(plain_channels, P)
    contest(f"Channels of {USERS:,} users, N = 256", ours, peer, f"Within {error:.0e}")

    picks = nf.link.train(H, book, np.inf).index
    require((picks == plain_training(H, book.values, np.inf)[0]).all(), "the noiseless picks")
    for snr_db in (25, 10):
        ours = partial(nf.link.train, H, book, snr_db, rng=random)
        peer = partial(plain_training, H, book.values, snr_db)
        gains = nf.link.train(H, book, snr_db, rng=random).gain.mean(), peer()[1].mean()
        require(abs(gains[0] - gains[1]) < 0.02, "the mean gain")
        check = f"The same picks with no noise; mean gains {gains[0]:.3f} and {gains[1]:.3f}"
        contest(f"Their exhaustive training, 1536 codewords, {snr_db} dB", ours, peer, check)


def location(snapshots: int) -> None:
    theta, r = random.uniform(-50, 50, TRIALS), random.uniform(4, 10, TRIALS)
    signals = np.exp(2j * np.pi * random.random((TRIALS, 1, snapshots)))
    Y = nf.link.channel(ARRAY, nf.points(r, theta), "none")[..., None] * signals
    Y += noise(*Y.shape)
    ours, peer = partial(nf.link.locate, ARRAY, Y, R_MIN), partial(plain_location, Y)
    mine, theirs = (np.sqrt(np.mean((np.array(f()) - [theta, r]) ** 2, 1)) for f in (ours, peer))
    require(np.allclose(mine, theirs, rtol=0.03), "the error of location")
    check = f"RMSE {mine[0]:.4f}°, {mine[1]:.3f} m and {theirs[0]:.4f}°, {theirs[1]:.3f} m"
    contest(f"`locate`, {TRIALS:,} trials, N = 256, 0 dB, T = {snapshots}", ours, peer, check)


if __name__ == "__main__":
    describe_machine()
    heading("Case", "Ours", "NumPy", "Agreement", "Speed-up")
    channels_and_training()
    location(1)
    location(10)
