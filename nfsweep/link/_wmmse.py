"""The weighted MMSE iteration, for the power 1 and the noise 1."""

import numpy as np

from nfsweep._checks import Complexes, Floats
from nfsweep.link._batches import energies

SETTLED = 1e-8  # A round that adds a smaller share to the rate is the last.
MOST_ROUNDS = 300


def climb_rates(H: Complexes, linear: Complexes, priority: Floats) -> Complexes:
    """The best local maximum for `H` (cases, K, n), from `linear` precoders.

    Those are (methods, shares, cases, K, n), with equal shares first. The best one is a start. A
    user with no power never gets any, so the first and last method start with equal shares too.
    """
    cases = np.arange(len(H))
    every = linear.reshape(-1, *H.shape)
    best = every[_sum_rates(H, every, priority).argmax(axis=0), cases]
    starts = np.array([best, linear[0, 0], linear[-1, 0]])
    W = _climb(np.vstack([H] * 3), np.vstack(list(starts)), np.vstack([priority] * 3))
    W = W.reshape(starts.shape)
    return W[_sum_rates(H, W, priority).argmax(axis=0), cases]


def _climb(H: Complexes, W: Complexes, priority: Floats) -> Complexes:
    """Plain steps crawl at a high SNR. So each round leaps along two of them, if that is better."""
    rates, leaps = _sum_rates(H, W, priority), np.full(len(H), 4.0)
    (active,) = np.nonzero(rates > 0)
    for _ in range(MOST_ROUNDS):
        if not len(active):
            break
        h, start, weights = H[active], W[active], priority[active]
        first = _step(h, start, weights)
        second = _step(h, first, weights)
        # Varadhan and Roland's squared extrapolation
        slope, bend = first - start, second - 2 * first + start
        length = (_norm(slope) / (_norm(bend) + 1e-300)).clip(1, leaps[active, None, None])
        leap = start + 2 * length * slope + length**2 * bend
        tried = np.array([start, second, _step(h, leap / _norm(leap), weights)])
        found = np.nan_to_num(_sum_rates(h, tried, weights))
        winner = found.argmax(axis=0)
        W[active], new = tried[winner, np.arange(len(h))], found.max(axis=0)
        leaps[active] = np.where(winner == 2, 4 * leaps[active], np.maximum(length.ravel() / 4, 1))
        is_rising, rates[active] = new > rates[active] * (1 + SETTLED), new
        active = active[is_rising]
    return W


def _step(H: Complexes, W: Complexes, priority: Floats) -> Complexes:
    """w_k = m_k·u_k·(Σ q_j·h_jᴴh_j + Σ q_j)⁻¹·h_kᴴ, scaled to the power 1."""
    wanted, others = _received(H, W)
    total = others + np.abs(wanted) ** 2
    u, m = wanted / total, priority * total / others
    q, matched = m * np.abs(u) ** 2, H.conj().mT
    scale = 1 / (q.sum(axis=1, keepdims=True) + 1e-300)
    system = matched * (q * scale)[:, None] @ H + np.eye(H.shape[2])
    try:
        W = np.linalg.solve(system, matched * (m * u * scale)[:, None]).mT
    except np.linalg.LinAlgError:  # dependent channels, at an SNR past float64's digits
        W = (np.linalg.pinv(system) @ (matched * (m * u * scale)[:, None])).mT
    return W / (_norm(W) + 1e-300)


def _received(H: Complexes, W: Complexes) -> tuple[Complexes, Floats]:
    """Each user's own signal, and the power of all else that it hears."""
    heard, users = H @ W.mT, np.arange(H.shape[-2])
    wanted = heard[..., users, users]
    heard[..., users, users] = 0
    return wanted, energies(heard) + 1


def _sum_rates(H: Complexes, W: Complexes, priority: Floats) -> Floats:
    wanted, others = _received(H, W)
    return (priority * np.log1p(np.abs(wanted) ** 2 / others)).sum(axis=-1)


def _norm(W: Complexes) -> Floats:
    return np.sqrt(energies(W).sum(axis=1))[:, None, None]
