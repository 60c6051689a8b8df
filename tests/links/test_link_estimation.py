"""Sparse channel estimation."""

import numpy as np
import pytest
from link_setups import BOOK, STD, noise, peak_megabytes, users

import nfsweep as nf
from nfsweep.link import channel, estimate


def plain_pursuit(Y, Phi, codebook, steps):
    """For `Y` of (subcarriers, Q)."""
    atoms = codebook.conj().T
    images, residual, chosen = Phi @ atoms, Y.T, []
    for _ in range(steps):
        scores = (abs(images.conj().T @ residual) ** 2).sum(axis=1)
        chosen.append((scores / np.linalg.norm(images, axis=0) ** 2).argmax())
        fit = np.linalg.lstsq(images[:, chosen], Y.T)[0]
        residual = Y.T - images[:, chosen] @ fit
    return (atoms[:, chosen] @ fit).T


def nmse(estimated, H):
    return 10 * np.log10(np.mean((abs(estimated - H) ** 2).sum(-1) / (abs(H) ** 2).sum(-1)))


@pytest.mark.parametrize("is_real", [True, False])
def test_the_estimates_are_those_of_the_plain_steps(is_real):
    rng = np.random.default_rng(0)
    book, Y = noise(rng, 70, 20) * rng.uniform(0.1, 9, (70, 1)), noise(rng, 2, 3, 4, 12)
    Phi = noise(rng, 3, 1, 12, 20).real if is_real else noise(rng, 3, 1, 12, 20)
    apart, together = estimate(Y, Phi, book, 6), estimate(Y, Phi[:, 0], book, 6, joint=True)
    for i, j in np.ndindex(2, 3):
        np.testing.assert_allclose(together[i, j], plain_pursuit(Y[i, j], Phi[j, 0], book, 6))
        each = [plain_pursuit(y[None], Phi[j, 0], book, 6)[0] for y in Y[i, j]]
        np.testing.assert_allclose(apart[i, j], each)
    np.testing.assert_allclose(estimate(Y[1, 2, 3], Phi[2, 0], book, 6), apart[1, 2, 3])


def test_three_atoms_leave_the_noise_of_three_dimensions():
    rng = np.random.default_rng(1)
    h = BOOK.values[[40, 640, 1480]].conj().sum(axis=0)
    h *= 16 / np.linalg.norm(h)
    estimated = estimate(h + 0.1 * noise(rng, 600, 256), np.eye(256), BOOK, 3)
    assert nmse(estimated, h) == pytest.approx(10 * np.log10(3 * 0.01 / 256), abs=0.3)


def test_near_the_array_the_polar_codebook_beats_the_dft():
    rng = np.random.default_rng(2)
    paths = channel(STD, users(rng, (4, 150, 3), 0.866, 5, 10), "none")
    H = (noise(rng, 4, 150, 3, 1) / np.sqrt(3) * paths).sum(axis=2)
    Phi = rng.choice([-1, 1], (4, 128, 256)) / 16
    Y = H @ Phi.mT + np.sqrt(0.1) * noise(rng, 4, 150, 128)
    assert nmse(estimate(Y, Phi[:, None], BOOK, 12), H) == pytest.approx(-8.7, abs=0.4)
    assert nmse(estimate(Y, Phi[:, None], BOOK[:256], 12), H) == pytest.approx(-7.3, abs=0.4)


def test_steps_beyond_an_exact_fit_change_nothing():
    Phi = np.random.default_rng(3).choice([-1, 1], (32, 256)) / 16
    H = BOOK.values[[700, 3]].conj() * [[1e-9], [0]]
    np.testing.assert_allclose(estimate(H @ Phi.T, Phi, BOOK, 32), H, atol=1e-18)


def test_an_atom_that_no_pilot_sees_is_never_chosen():
    beams = BOOK.values[:256]
    estimated = estimate([256, 512, 0], beams[[5, 9, 9]], beams, 3)
    np.testing.assert_allclose(estimated, (beams[5] + beams[9]).conj(), atol=1e-9)


def test_a_million_users_take_little_memory_beyond_their_estimates():
    Y = np.broadcast_to([1.0, 2.0], (10**6, 2))
    assert estimate(Y[:0], np.eye(2), np.eye(2), 1).shape == (0, 2)
    assert peak_megabytes(lambda: estimate(Y, np.eye(2), np.eye(2), 1)) < 32 + 25


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"Y": np.ones(5)}, "Y has 5 and Phi has 4"),
        ({"Y": [np.nan] * 4}, "Y must be finite"),
        ({"Phi": np.ones(4)}, "Phi must have the shape"),
        ({"Phi": np.ones((3, 4, 6)), "Y": np.ones((2, 4))}, "must broadcast"),
        ({"codebook": np.ones((6, 9))}, "Phi has 6 and codebook has 9"),
        ({"steps": 5}, "steps must be a whole number from 1 to 4"),
        ({"joint": True}, "subcarriers"),
        ({"joint": "no"}, "joint must be True or False"),
    ],
)
def test_bad_input_is_refused_by_name(change, cause):
    given = {"Y": np.ones(4), "Phi": np.eye(4, 6), "codebook": np.eye(6), "steps": 2}
    with pytest.raises(nf.InputError, match=cause):
        estimate(**given | change)
