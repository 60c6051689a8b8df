"""Multipath, correlated fading, linear estimates, WMMSE, hybrid precoding and delay lines."""

from itertools import product

import numpy as np
import pytest

import nfsweep as nf
from nfsweep import link

LINE = nf.ula(12, 28e9, spacing=0.3)


def gaussian(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)).view(complex)[..., 0] / 2**0.5


def steering(array, P, f=28e9):
    return np.exp(
        -2j * np.pi * f / array.c * np.linalg.norm(P[..., None, :] - array.positions, axis=-1)
    )


def test_multipath_is_the_sum_of_its_paths():
    P, rx = np.random.default_rng(0).uniform(1, 5, (4, 3, 3)), nf.place(nf.ula(5, 28e9), [9, 0, 0])
    gains, f = gaussian(0, 2, 4, 3), [27e9, 29e9]
    a, b = (np.array([steering(end, P, own) for own in f]) for end in (LINE, rx))
    np.testing.assert_allclose(
        link.multipath(LINE, P, gains, f=f), np.einsum("fbl,fbln->fbn", gains, a)
    )
    expected = np.einsum("bl,fblm,fbln->fbmn", gains[0], b, a)
    np.testing.assert_allclose(link.multipath(LINE, P, gains[0], rx, f), expected)
    expected = np.einsum("fl,fbln->fbn", gains[:, 0], a)
    np.testing.assert_allclose(link.multipath(LINE, P, gains[:, 0], f=f), expected)


def test_the_correlation_of_paths_and_of_waves_from_all_round():
    P, shares = nf.points([1, 2, 3], [0, 30, -10]), np.array([3, 1, 2])
    a = steering(LINE, P)
    np.testing.assert_allclose(link.correlation(LINE, P, shares), a.conj().T * shares / 6 @ a)
    lags = np.subtract.outer(range(12), range(12))
    np.testing.assert_allclose(link.correlation(LINE), np.sinc(0.6 * lags), atol=1e-12)


@pytest.mark.parametrize("element", ["dipole", "3gpp", ["cos 1", "3gpp", "cos 2"]])
def test_waves_from_all_round_are_many_far_paths(element):
    array = nf.custom([[0, 0, 0], [0.004, 0.003, 0], [0, -0.002, 0.005]], 28e9, element=element)
    elevation = np.degrees(np.arcsin(np.arange(-199, 200, 2) / 200))
    P = nf.points(1e4, np.arange(0.5, 360), elevation[:, None]).reshape(-1, 3)
    np.testing.assert_allclose(link.correlation(array), link.correlation(array, P), atol=1e-3)


def test_fading_has_its_correlation_and_mmse_its_error():
    R = link.correlation(LINE, nf.points([1, 2, 3], [0, 30, -10]))
    h, Phi = link.fade(R, 1, (200, 200)).reshape(-1, 12), gaussian(2, 16, 12)
    np.testing.assert_allclose(h.conj().T @ h / len(h), R, atol=0.03)
    Y = h @ Phi.T + 2 * gaussian(3, len(h), 16)
    gram = Phi.conj().T @ Phi / 4
    for given, error in (
        (None, np.linalg.inv(gram)),
        (R, np.linalg.solve(np.eye(12) + R.T @ gram, R.T)),
    ):
        found = np.abs(link.estimate_linear(Y, Phi, given, 4) - h) ** 2
        assert found.sum(axis=1).mean() == pytest.approx(error.trace().real, rel=0.02)


@pytest.mark.parametrize(
    ("power", "priority", "expected"),
    [(1, None, 4.08746), (100, None, 16.0184), (100, [1, 2, 3], 29.928)],
)
def test_wmmse_reaches_the_rates_of_wang(power, priority, expected):
    array, P = nf.ula(64, 100e9, c=3e8), nf.points([0.5, 1, 2], [30, 30, 29])
    H = link.channel(array, P, "none") / (4 * np.array([[0.5], [1], [2]]))
    W = link.precode(H, "wmmse", power, 1, priority=priority)
    assert np.linalg.norm(W) ** 2 == pytest.approx(power)
    assert link.rate(H, W) @ (priority or np.ones(3)) == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize(
    ("K", "N", "chains"), [(4, 16, None), (6, 3, None), (3, 16, 5), (1, 4, None)]
)
def test_wmmse_never_ends_below_a_linear_method(K, N, chains):
    H = gaussian(0, 6, K, N) * np.geomspace(1e-4, 1e-6, K)[:, None]
    H[0, -1], H[1, 0] = H[0, 0], 0
    noise, F = np.geomspace(1e-7, 1e-17, 5)[:, None], chains and gaussian(1, chains, N)
    W = link.precode(H, "wmmse", 2, noise, analogue=F)
    found = link.rate(H, W, noise).sum(axis=-1)
    assert np.isfinite(W).all() and (np.linalg.norm(W, axis=(-2, -1)) ** 2 <= 2 + 1e-9).all()
    for method, share in product(["mrt", "zf", "mmse"], ["equal", "matrix", "waterfill"]):
        linear = link.rate(H, link.precode(H, method, 2, noise, share, F), noise).sum(axis=-1)
        assert not (found < linear * (1 - 1e-7)).any()


def test_wmmse_fills_water_on_orthogonal_channels():
    H = np.diag([1, 0.7, 0.1]) @ np.linalg.qr(gaussian(0, 8, 3))[0].T
    assert link.rate(H, link.precode(H, "wmmse", 5)).sum() == pytest.approx(link.capacity(H, 5))


def test_hybrid_is_the_greedy_fit():
    W, book = gaussian(0, 3, 2, 12), gaussian(1, 40, 12) * np.arange(1, 41)[:, None]
    found = link.hybrid(W, book, 5)
    for i, wanted in enumerate(W):
        chosen, fit = [], 0
        for _ in range(5):
            scores = np.linalg.norm((wanted - fit) @ book.conj().T, axis=0) / np.linalg.norm(
                book, axis=1
            )
            chosen.append(scores.argmax())
            fit = np.linalg.lstsq(book[chosen].T, wanted.T)[0].T @ book[chosen]
        assert list(found.index[i]) == chosen
        np.testing.assert_allclose(
            found.weights[i], fit * np.linalg.norm(wanted) / np.linalg.norm(fit)
        )
    np.testing.assert_allclose(found.digital @ found.analogue, found.weights)
    assert len(set(link.hybrid(book[3], book, 4).index)) == 4


BAND = np.array([88e9, 94e9, 100e9, 106e9, 112e9])
SIXTEEN_LINES = [0.211418, 0.397487, 1, 0.397487, 0.211418]


def test_delay_lines_lie_between_phase_shifters_and_true_time_delay():
    array = nf.ula(512, 100e9, c=3e8)
    for delays, expected in (16, SIXTEEN_LINES), (1, [0.011513, 0.012765, 1]), (512, [1] * 5):
        gain = nf.gain(array, nf.focus(array, 45, 10, f=BAND, delays=delays), r=10, phi=45)
        np.testing.assert_allclose(gain[: len(expected)], expected, atol=1e-6)
    with pytest.raises(nf.InputError, match="does not divide"):
        nf.dft(array, 45, f=BAND, delays=5)


def at_the_focus(array, w, detune):
    return nf.gain_at(array, w, nf.points(10, 45), f=array.frequency * detune)


def test_delays_is_a_key_of_a_sweep(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    keys = {"N": 512, "f": 100e9, "theta": 45, "codeword": "focus", "focus": 10}
    keys |= {"delays": [16, 512], "detune": BAND / 100e9}
    ds = nf.sweep(keys, c=3e8, measure=[at_the_focus], grid="none", cores=1, progress=False)
    found = ds.at_the_focus.squeeze().transpose("delays", "detune")
    np.testing.assert_allclose(found, [SIXTEEN_LINES, [1] * 5], atol=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: link.multipath(LINE, np.ones((2, 3)), [1, 2, 3]), "number of paths"),
        (lambda: link.correlation(LINE, np.ones((2, 3)), [-3, 0]), "convert dB"),
        (lambda: link.correlation(nf.ula(2**20, 28e9)), "too large"),
        (lambda: link.fade([[1, 2], [2, 1]], 0), "eigenvalue -1"),
        (lambda: link.fade([[1, 1], [0, 1]], 0), "Hermitian"),
        (lambda: link.precode(np.eye(2), "zf", priority=[1, 2]), "for the method wmmse"),
        (lambda: link.hybrid(np.eye(2), np.eye(2), 3), "chains"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(nf.InputError, match=message):
        call()
