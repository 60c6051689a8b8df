"""Beam training, against closed forms and the plain loop over pilots."""

import numpy as np
import pytest
from link_setups import BOOK, STD, noise, peak_megabytes, users
from scipy import integrate, stats

import nfsweep as nf
from nfsweep.link import channel, train

DFT = BOOK[:256]


def matches(H, codebook):
    W = np.asarray(codebook)
    return H @ W.T / np.outer(np.linalg.norm(H, axis=1), np.linalg.norm(W, axis=1))


def plain_two_phase(signal, angles, snr, rng):
    power = abs(signal[:angles] + noise(rng, angles) / np.sqrt(snr)) ** 2
    middle = int(np.median(np.flatnonzero(power > power.max() / 2)))
    first = min(max(middle - 1, 0), angles - 3)
    tried = [ring + first + i for ring in range(0, len(signal), angles) for i in range(3)]
    return tried[abs(signal[tried] + noise(rng, len(tried)) / np.sqrt(snr)).argmax()]


@pytest.mark.parametrize(("method", "pilots"), [("exhaustive", 1536), ("two-phase", 274)])
def test_a_near_user_gets_a_near_codeword(method, pilots):
    t = train(channel(STD, nf.points(7, 10)), BOOK, np.inf, method)
    assert (t.index, t.pilots, t.rate) == (662, pilots, np.inf)
    assert t.gain == pytest.approx(0.733550, abs=1e-6)


def test_a_far_user_midway_between_two_beams_loses_the_scallop():
    t = train(nf.dft(STD, 0).conj(), DFT, 100, rng=0)
    assert t.index in (127, 128)
    assert t.gain == pytest.approx(1 / (256 * np.sin(np.pi / 512)) ** 2)
    assert t.rate == pytest.approx(np.log2(1 + 1e10 * t.gain))


def cases():
    rng = np.random.default_rng(0)
    yield "line of sight", channel(STD, users(rng, 300, 0.999, 0.5, 30)), BOOK
    paths = channel(STD, users(rng, (100, 4), 0.9, 3, 30), "none")
    yield "multipath", (noise(rng, 100, 4, 1) * paths).sum(axis=1) * 1e-60, BOOK * 1e40
    yield "Rayleigh", noise(rng, 200, 256), BOOK * nf.taper(STD, "hann")
    yield "any codebook", noise(rng, 99, 67), noise(rng, 201, 67) * rng.uniform(1, 9, (201, 1))
    for array in nf.upa(9, 11, 28e9), nf.ula(131, 28e9), nf.ula(3, 28e9):
        book = channel(array, users(rng, 3000, 1, 0.2, 2)).conj().astype(np.complex64)
        yield f"{array.kind} {array.N}", channel(array, users(rng, 80, 1, 0.2, 2)), book


@pytest.mark.parametrize(("H", "book"), [pytest.param(*x[1:], id=x[0]) for x in cases()])
def test_with_no_noise_the_picks_are_those_of_the_whole_product(H, book):
    gains = abs(matches(H, np.asarray(book, complex))) ** 2
    for count in len(H), 5:
        t = train(H[:count], book, np.inf)
        np.testing.assert_array_equal(t.index, gains[:count].argmax(axis=1))
        np.testing.assert_allclose(t.gain, gains[:count].max(axis=1), rtol=1e-12)


def test_of_equal_codewords_the_first_is_taken():
    H = np.tile(DFT.values[200].conj(), (60, 1))
    assert (train(H, np.vstack([DFT, DFT]), np.inf).index == 200).all()


@pytest.mark.parametrize("snr_db", [0, 10, 13])
def test_a_user_on_an_orthogonal_beam_is_found_as_often_as_theory_says(snr_db):
    signal, trials = 10 ** (snr_db / 20), 20000
    own = stats.rice(signal * np.sqrt(2), scale=np.sqrt(0.5))
    chance = integrate.quad(lambda y: own.pdf(y) * (1 - np.exp(-y * y)) ** 255, 0, 15)[0]
    t = train(np.broadcast_to(DFT[77].conj(), (trials, 256)), DFT, snr_db, rng=snr_db)
    assert stats.binomtest(int((t.index == 77).sum()), trials, chance).pvalue > 1e-3
    wrong = np.delete(np.bincount(t.index, minlength=256), 77)
    assert snr_db > 10 or stats.chisquare(wrong).pvalue > 1e-3


@pytest.mark.parametrize("method", ["exhaustive", "two-phase"])
@pytest.mark.parametrize("snr_db", [9, 16])
def test_the_picks_are_distributed_as_with_a_sample_drawn_for_each_pilot(method, snr_db):
    array, rng, trials, snr = nf.ula(64, 28e9), np.random.default_rng(1), 4000, 10 ** (snr_db / 10)
    book, h = nf.polar_codebook(array, 0.8, 0.8), channel(array, nf.points(1.5, 21))
    signal = matches(h[None], book)[0]
    if method == "exhaustive":
        plain = abs(signal + noise(rng, trials, len(book)) / np.sqrt(snr)).argmax(axis=1)
    else:
        plain = [plain_two_phase(signal, 64, snr, rng) for _ in range(trials)]
    ours = train(h, book, np.full(trials, snr_db), method, rng).index
    counts = np.array([np.bincount(x, minlength=len(book)) for x in (plain, ours)])
    assert stats.chi2_contingency(counts[:, counts.sum(axis=0) > 20]).pvalue > 1e-3
    np.testing.assert_allclose(*(np.mean(abs(signal[x]) ** 2) for x in (plain, ours)), atol=0.02)


def test_two_phase_follows_the_plain_steps_up_to_the_ends_of_the_codebook():
    rng = np.random.default_rng(2)
    P = np.vstack([users(rng, 200, 1, 2, 20), nf.points(50, [-87, -84, 84, 87])])
    H = channel(STD, P)
    plain = [plain_two_phase(signal, 256, np.inf, rng) for signal in matches(H, BOOK)]
    np.testing.assert_array_equal(train(H, BOOK, np.inf, "two-phase").index, plain)


def test_the_mean_rates_near_the_array_are_those_of_the_plain_sum():
    rng = np.random.default_rng(3)
    H = channel(STD, users(rng, 4000, 0.3, 5, 9.83))
    assert train(H, BOOK, 21, rng=rng).rate.mean() == pytest.approx(6.48, abs=0.02)
    assert train(H, BOOK, 21, "two-phase", rng).rate.mean() == pytest.approx(6.45, abs=0.02)
    assert train(H, DFT, 21, rng=rng).rate.mean() == pytest.approx(4.65, abs=0.02)


@pytest.mark.parametrize("method", ["exhaustive", "two-phase"])
@pytest.mark.parametrize("snr_db", [-5, 12, 25])
def test_a_batch_gives_what_its_users_get_one_by_one_from_the_same_generator(method, snr_db):
    H = channel(STD, users(np.random.default_rng(4), (2, 40), 0.9, 3, 30))
    together, rng = train(H, BOOK, snr_db, method, rng=5).index, np.random.default_rng(5)
    assert together.tolist() == [[train(h, BOOK, snr_db, method, rng).index for h in x] for x in H]


def test_the_snr_broadcasts_against_the_users():
    H = channel(STD, users(np.random.default_rng(5), 50, 0.9, 3, 30))
    t = train(H, BOOK, [[np.inf], [-20]], rng=0)
    np.testing.assert_array_equal(t.index[0], train(H, BOOK, np.inf).index)
    assert t.gain[1].mean() < 0.1
    assert train(H[:0], BOOK, 0, rng=0).rate.shape == (0,)
    assert train(H[:0], BOOK, 0, "two-phase", 0).rate.shape == (0,)


@pytest.mark.parametrize("method", ["exhaustive", "two-phase"])
def test_a_million_users_take_little_memory_beyond_their_results(method):
    array = nf.ula(8, 28e9)
    book, h = nf.polar_codebook(array), channel(array, nf.points(1, np.arange(1000) / 20))
    H = np.broadcast_to(h.astype(np.complex64), (1000, 1000, 8))
    train(h, book, 20, method, rng=0)
    assert peak_megabytes(lambda: train(H, book, 20, method, rng=0)) < 24 + 30


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"H": np.ones(255)}, "H has 255 and codebook has 256"),
        ({"H": 1}, "H must have the shape"),
        ({"H": "h"}, "H must be numbers"),
        ({"H": np.zeros(256)}, "H holds a row that is all zero"),
        ({"H": np.full(256, np.inf)}, "H must be finite"),
        ({"H": np.ones((3, 256)), "snr_db": [1, 2]}, r"H has \(3,\) and snr_db has \(2,\)"),
        ({"codebook": np.ones(256)}, "codebook must have the shape"),
        ({"codebook": np.full((2, 256), np.nan)}, "codebook must be finite"),
        ({"snr_db": np.nan}, "snr_db must be"),
        ({"method": "fast"}, "method must be one of"),
        ({"rng": None}, "need rng"),
        ({"method": "two-phase", "codebook": BOOK.values}, "codebook with the coordinates"),
        ({"method": "two-phase", "codebook": BOOK[:300]}, "codebook of whole rings"),
        ({"method": "two-phase", "codebook": BOOK[256:]}, "codebook of whole rings"),
        ({"method": "two-phase", "codebook": BOOK.sortby("theta")}, "codebook of whole rings"),
    ],
)
def test_bad_input_is_refused_by_name(change, cause):
    with pytest.raises(nf.InputError, match=cause):
        train(**{"H": np.ones(256), "codebook": BOOK, "snr_db": 10, "rng": 0} | change)
