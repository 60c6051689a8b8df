"""Precoding, rate and capacity."""

import numpy as np
import pytest
from link_setups import STD, noise, peak_megabytes
from scipy import optimize

import nfsweep as nf
from nfsweep.link import capacity, channel, degrees_of_freedom, precode, rate, sinr

METHODS, SHARES = ["mrt", "zf", "mmse"], ["equal", "matrix", "waterfill"]


def plain_fill(gains, power):
    def powers(level):
        return np.maximum(level - 1 / gains, 0)

    return powers(optimize.brentq(lambda x: powers(x).sum() - power, 0, 1e6, xtol=1e-14))


def plain_precode(H, method, power, sigma2, share, F):
    G, K = H @ F.T, len(H)
    gram = G @ G.conj().T + (K * sigma2 / power if method == "mmse" else 0) * np.eye(K)
    W = (G.conj().T if method == "mrt" else G.conj().T @ np.linalg.inv(gram)).T @ F
    if share == "matrix":
        return W * np.sqrt(power) / np.linalg.norm(W)
    W = W / np.linalg.norm(W, axis=1, keepdims=True)
    if share == "equal":
        return W * np.sqrt(power / K)
    return W * np.sqrt(plain_fill(abs(np.diag(H @ W.T)) ** 2 / sigma2, power))[:, None]


@pytest.mark.parametrize(("N", "megabits"), [(4, 39.7), (8, 55.2)])
def test_two_far_users_get_the_rates_of_bjornson_and_demirs_exercise(N, megabits):
    H = channel(nf.ula(N, 3e9), nf.points(1e9, [0, 22.5]), "none")
    assert 10 * rate(H, precode(H, "mrt", power=2)).sum() == pytest.approx(megabits, abs=0.05)


def test_two_users_on_one_ray_get_the_closed_forms():
    H = channel(STD, nf.points([5, 10], 0), "none") / 16
    s, q = 5, abs(np.vdot(*H)) ** 2
    expected = s / (1 + s * q), s * (1 - q), s * (1 - s * q / (1 + s))
    assert expected == pytest.approx((2.27307139, 3.80033306, 4.00027755))
    for method, value in zip(METHODS, expected, strict=True):
        assert sinr(H, precode(H, method, 10)) == pytest.approx([value, value], rel=1e-12)


@pytest.mark.parametrize(
    ("share", "total"), [("equal", 3.3180), ("matrix", 0.0728), ("waterfill", 4.8588)]
)
def test_the_share_of_power_moves_the_sum_rate(share, total):
    H = channel(STD, nf.points([4, 8, 16, 50], 0))
    W = precode(H, "zf", 1e-3, 1e-11, share)
    assert rate(H, W, 1e-11).sum() == pytest.approx(total, abs=1e-4)


@pytest.mark.parametrize("hybrid", [False, True])
@pytest.mark.parametrize("share", SHARES)
@pytest.mark.parametrize("method", METHODS)
def test_a_batch_is_the_plain_formula_case_by_case(method, share, hybrid):
    rng = np.random.default_rng(0)
    H, F = noise(rng, 2, 3, 9) * [[1], [0.1], [3]], noise(rng, 4, 9) if hybrid else np.eye(9)
    power = np.array([[0.5], [40]])
    W = precode(H, method, power, [1, 2], share, analogue=F if hybrid else None)
    assert W.shape == (2, 2, 3, 9)
    for i, j in np.ndindex(2, 2):
        expected = plain_precode(H[j], method, power[i, 0], j + 1, share, F)
        np.testing.assert_allclose(W[i, j], expected, atol=1e-10)
        heard = abs(H[j] @ expected.T) ** 2
        ratio = np.diag(heard) / (heard.sum(axis=1) - np.diag(heard) + j + 1)
        np.testing.assert_allclose(rate(H, W, [1, 2])[i, j], np.log2(1 + ratio), atol=1e-10)


@pytest.mark.parametrize("share", SHARES)
def test_zero_forcing_is_nan_for_the_dependent_case_alone(share):
    H = channel(STD, nf.points([[5, 10], [1e12, 2e12], [5, 5], [5, 1e12]], 10))
    rates = rate(H, precode(H, "zf", noise=1e-12, share=share), 1e-12)
    assert np.isnan(rates[1:3]).all() and np.isfinite(rates[[0, 3]]).all()
    assert np.isfinite(precode(H, "mmse", noise=1e-300, share=share)).all()
    assert np.isnan(precode(np.eye(3, 2) + 1, "zf", share=share)).all()


def test_the_nulls_stay_deep_for_users_who_are_nearly_alike():
    H = channel(STD, nf.points([100, 200, 400], 0), "none")
    heard = abs(H @ precode(H, "zf").T)
    assert np.linalg.cond(H) > 1e3 and (heard * (1 - np.eye(3))).max() < 1e-10 * heard.max()


@pytest.mark.parametrize("share", SHARES)
@pytest.mark.parametrize("method", ["mrt", "mmse"])
def test_a_user_with_no_channel_gets_nothing_and_spoils_nothing(method, share):
    H = noise(np.random.default_rng(0), 3, 4) * [[1], [0], [1]]
    W = precode(H, method, 100, share=share)
    assert not W[1].any() and (rate(H, W) > 0).tolist() == [True, False, True]


def test_two_long_lines_have_the_capacity_and_streams_that_a_solver_finds():
    here = nf.ula(100, 3e10, c=3e8, spacing=1)
    H = channel(here, here.positions + np.array([10, 0, 0]), "none")
    assert capacity(H, 100) == pytest.approx(156.456516, abs=1e-6)
    assert degrees_of_freedom(H) == pytest.approx(10.5891, abs=1e-4)


@pytest.mark.parametrize("shape", [(3, 5), (5, 3), (1, 4)])
def test_capacity_and_streams_follow_from_the_singular_values(shape):
    H = noise(np.random.default_rng(1), 4, *shape)
    powers = [0.01, 1, 10, 1000]
    for i, gains in enumerate(np.linalg.svdvals(H) ** 2 / 2):
        expected = np.log2(1 + plain_fill(gains, powers[i]) * gains).sum()
        assert capacity(H, powers, 2)[i] == pytest.approx(expected)
        assert degrees_of_freedom(H)[i] == pytest.approx(gains.sum() ** 2 / (gains**2).sum())


def test_a_very_weak_channel_keeps_its_capacity_and_none_has_none():
    assert capacity(np.diag([2e-12, 1e-12])) == pytest.approx(4e-24 / np.log(2), rel=1e-9, abs=0)
    assert capacity(np.zeros((2, 2))) == 0 and np.isnan(degrees_of_freedom(np.zeros((2, 2))))


def test_a_million_users_take_little_memory_beyond_their_results():
    H = np.broadcast_to(noise(np.random.default_rng(0), 500, 4, 4), (500, 500, 4, 4))
    assert peak_megabytes(lambda: precode(H, "mrt")) < 64 + 30
    assert peak_megabytes(lambda: rate(H, H)) < 3 * 8 + 20


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda H: precode(H[0], "zf"), r"H must have the shape \(..., users, elements\)"),
        (lambda H: precode(H, "best"), "method must be one of"),
        (lambda H: precode(H, "zf", share="fair"), "share must be one of"),
        (lambda H: precode(H, "zf", power=0), "power must be positive"),
        (lambda H: precode(H, "zf", noise=-90), "noise must be positive"),
        (lambda H: precode(H, "zf", analogue=H.T), "H has 3 and analogue has 2"),
        (lambda H: precode(H * np.nan, "zf"), "H must be finite"),
        (lambda H: precode(H, "zf", [1, 2], [1, 2, 3]), "batch axes must broadcast"),
        (lambda H: sinr(H, H.T), "number of users must agree"),
        (lambda H: sinr(H, H + np.inf), "W must not hold infinity"),
        (lambda H: rate(H, H, 0), "noise must be positive"),
        (lambda H: capacity(H, -1), "power must be positive"),
        (lambda H: capacity(H[0]), "H must have the shape"),
        (lambda H: degrees_of_freedom(H[:0]), "H must have the shape"),
    ],
)
def test_bad_input_is_refused_by_name(call, cause):
    with pytest.raises(nf.InputError, match=cause):
        call(np.eye(2, 3))
