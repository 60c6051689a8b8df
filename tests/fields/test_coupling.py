"""Impedances and coupled weights, against the integral, the power balance and nec2c."""

import re
import shutil
import subprocess

import numpy as np
import pytest
import xarray as xr
from scipy import integrate

import nfsweep as nf
from nfsweep._physics.fields import coupling

F, K, ETA = 299_792_458.0, 2 * np.pi, 376.730313  # λ = 1 m
random = np.random.default_rng(0)
needs_nec = pytest.mark.skipif(
    not shutil.which("nec2c"), reason="nec2c is not installed, so there is no full-wave check"
)


def dipoles(positions, **options):
    return nf.custom(positions, F, element="dipole", **options)


def induced_emf(d, b):
    def integrand(z):
        r = np.hypot(d, b + z + np.array([-0.25, 0.25]))
        return np.cos(K * z) * (np.exp(-1j * K * r) / r).sum()

    return 1j * ETA / (4 * np.pi) * integrate.quad(integrand, -0.25, 0.25, complex_func=True)[0]


def test_textbook_impedances():
    Z = nf.impedance(nf.ula(2, 28e9, element="dipole"))
    own, mutual = 73.0790 + 42.5151j, -12.5234 - 29.9079j
    np.testing.assert_allclose(Z, [[own, mutual], [mutual, own]], atol=1e-4)


@pytest.mark.parametrize(
    ("d", "b"),
    [(0.01, 0), (3.3, 0), (0.2, 0.1), (0.5, -0.5), (0.05, 0.8), (0, 0.5), (0, -0.7), (0, 40.2)],
)
def test_side_by_side_staggered_and_collinear_dipoles_give_the_integral(d, b):
    expected = pytest.approx(induced_emf(d, b), rel=1e-6)
    assert nf.impedance(dipoles([[0, 0, 0], [0.6 * d, 0.8 * d, b]]))[0, 1] == expected
    along_y = dipoles([[1, 2, 3], [1 + d, 2 + b, 3]], orientation=(0, 0, 90))
    assert nf.impedance(along_y)[1, 0] == expected
    opposed = dipoles([[0, 0, 0], [d, 0, b]], orientation=[(0, 0, 0), (30, 0, 180)])
    assert -nf.impedance(opposed)[0, 1] == expected


def test_the_matrix_of_a_lattice_is_that_of_its_pairs():
    array = nf.upa(20, 15, F, spacing=(0.4, 0.6), element="dipole", orientation=(0, 0, 20))
    Z = nf.impedance(array)
    for m, n in (0, 299), (16, 30), (290, 3), (250, 264):
        pair = dipoles(array.positions[[m, n]], orientation=(0, 0, 20))
        assert Z[m, n] == pytest.approx(nf.impedance(pair)[0, 1])


@pytest.mark.parametrize("z0", [50, 73])
def test_coupled_dipoles_radiate_what_their_ports_do_not_reflect(z0):
    array = dipoles(random.random((9, 3)), orientation=[(0, 0, 0), (0, 0, 180), (70, 0, 0)] * 3)
    w, Z, one = random.standard_normal((9, 2)) @ [1, 1j], nf.impedance(array), np.eye(9)
    S = np.linalg.solve(Z + z0 * one, Z - z0 * one)
    coupled = nf.couple(array, w, z0=z0)
    np.testing.assert_allclose(coupled, w - S @ w, atol=1e-12)
    accepted = K**2 * z0 / 8 * (np.linalg.norm(w) ** 2 - np.linalg.norm(S @ w) ** 2)
    assert nf.radiated_power(array, coupled) == pytest.approx(accepted)


def test_a_large_lattice_is_solved_as_its_matrix_would_be(monkeypatch):
    monkeypatch.setattr(coupling, "_MOST_FACTORISED", 100)
    positions = nf.upa(20, 20, F).positions[random.random(400) < 0.8]
    array = dipoles(
        positions, orientation=random.integers(2, size=(len(positions), 1)) * [0, 0, 180]
    )
    w = nf.dft(array, [0, 50]).values * [[1e-200], [1]]
    expected = 100 * np.linalg.solve(nf.impedance(array) + 50 * np.eye(len(positions)), w.T).T
    np.testing.assert_allclose(nf.couple(array, w), expected, rtol=1e-8)


def test_the_middle_of_a_long_line_is_that_of_a_short_one():
    long, short = (nf.ula(N, F, element="dipole") for N in (30001, 1001))
    middles = [nf.couple(array, nf.dft(array, 20))[array.N // 2] for array in (long, short)]
    assert middles[0] == pytest.approx(middles[1], rel=2e-3)


def test_one_array_is_factorised_once(monkeypatch):
    array, calls, factorise = nf.ula(8, F, element="dipole"), [], coupling.linalg.lu_factor
    monkeypatch.setattr(
        coupling.linalg, "lu_factor", lambda *a, **k: calls.append(1) or factorise(*a, **k)
    )
    first = nf.couple(array, np.ones(8))
    nf.impedance(array)[:] = 0
    np.testing.assert_array_equal(nf.couple(array, np.ones((3, 8))), [first] * 3)
    assert len(calls) == 1


def test_a_given_S_serves_any_element_and_need_not_be_reciprocal():
    S = [[0.1, 0.2j], [0, -0.3]]
    assert nf.couple(nf.ula(2, F, element="3gpp"), [1, 2], S) == pytest.approx([0.9 - 0.4j, 2.6])


def test_labels_are_kept_and_each_frequency_has_its_own_impedances():
    array = nf.ula(5, F, element="dipole")
    w = nf.focus(array, [0, 30], [2, 3, 4], f=[F, 1.2 * F]).transpose("element", "f", ...)
    coupled = nf.couple(array, w)
    xr.testing.assert_identical(coupled.copy(data=w.values), w)
    one = {"theta": 30, "focus": 3, "f": 1.2 * F}
    same = nf.custom(array.positions, 1.2 * F, element="dipole")
    assert coupled.sel(one).values == pytest.approx(nf.couple(same, w.sel(one).values))
    assert nf.couple(array, xr.DataArray(np.ones(5), dims="port")).dims == ("port",)


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (nf.ula(4, F), "not for the element isotropic.*element='dipole'"),
        (nf.ula(4, F, element="short dipole"), "not for the element short dipole"),
        (nf.uca(4, F, element="dipole", orientation=(0, 0, 30)), "dipoles 0 and 2 .* 60° apart"),
        (nf.upa(2, 2, F, spacing=0.4, element="dipole"), "dipoles 0 and 1 overlap.* 0.4 wave"),
        (dipoles([[0, 0, 0], [0, 1, 0], [0, 1, 0]]), "dipoles 1 and 2 overlap"),
        (dipoles(1000 * random.random((17000, 3))), "17,000 dipoles is too large"),
    ],
)
def test_what_has_no_impedances_is_refused_by_name(array, cause):
    with pytest.raises(nf.InputError, match=cause):
        nf.impedance(array)
    with pytest.raises(nf.InputError, match=cause):
        nf.couple(array, np.ones(len(array.positions)))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"S": np.zeros((2, 2))}, "2 ports, but the array has 4 elements: export"),
        ({"S": np.zeros((3, 4, 4))}, "at one frequency"),
        ({"S": np.full((4, 4), np.nan)}, "S must be finite"),
        ({"S": "array.s4p"}, "read_touchstone"),
        ({"z0": 0}, "z0 must be positive"),
        ({"z0": 50 + 5j}, "z0 must be real"),
        ({"w": np.ones(3)}, "length 4"),
    ],
)
def test_a_network_that_does_not_fit_is_refused(options, cause):
    with pytest.raises(nf.InputError, match=cause):
        nf.couple(nf.ula(4, F, element="dipole"), **{"w": np.ones(4)} | options)


def test_impedances_in_place_of_S_draw_a_warning():
    array = nf.ula(4, F, element="dipole")
    with pytest.warns(UserWarning, match="passive"):
        nf.couple(array, np.ones(4), nf.impedance(array))


def nec(folder, array, volts, x, y, z, phi):
    """E and H (x, y, 3) and dBi over `phi`, of upright wires behind 50 Ω. λ is 1 m at 299.8 MHz."""
    grid = f"0 {len(x)} {len(y)} 1 {x[0]} {y[0]} {z} {x[1] - x[0]} {y[1] - y[0]} 0"
    cards = [
        "CE",
        *(
            f"GW {tag} 21 {a} {b} {c - 0.25} {a} {b} {c + 0.25} 1e-4"
            for tag, (a, b, c) in enumerate(array.positions.round(6), 1)
        ),
        "GE 0",
        *(f"LD 4 {tag} 11 11 50 0" for tag in range(1, len(volts) + 1)),
        "FR 0 1 0 0 299.8 0",
        *(f"EX 0 {tag} 11 0 {v.real:.6f} {v.imag:.6f}" for tag, v in enumerate(volts, 1)),
        f"NE {grid}",
        f"NH {grid}",
        f"RP 0 1 {len(phi)} 1010 90 {phi[0]} 0 {phi[1] - phi[0]}",  # 1010: the directive gain
        "EN\n",
    ]
    (folder / "deck.nec").write_text("\n".join(cards))
    subprocess.run(["nec2c", "-ideck.nec", "-odeck.out"], cwd=folder, check=True, timeout=60)
    text = (folder / "deck.out").read_text()

    def table(title, rows, columns):
        lines = re.findall(r"(?m)^ *-?\d+\.\d+ .*", text.partition(title)[2])
        return np.array([line.split()[:columns] for line in lines[:rows]], float)

    fields = [table(f"NEAR {kind} FIELDS", len(x) * len(y), 9) for kind in ("ELECTRIC", "MAGNETIC")]
    E, H = (
        (rows[:, 3::2] * np.exp(1j * np.radians(rows[:, 4::2]))).reshape(len(y), len(x), 3)
        for rows in fields
    )
    return E.swapaxes(0, 1), H.swapaxes(0, 1), table("RADIATION PATTERNS", len(phi), 5)[:, 4]


@needs_nec
@pytest.mark.parametrize(
    "array",
    [
        nf.ula(8, F, element="dipole"),
        nf.ula(16, F, element="dipole"),
        nf.upa(4, 3, F, spacing=(0.45, 0.7), element="dipole"),
        dipoles([[0, 0.4 * n - 1.4, 0.3 * (n % 2)] for n in range(8)]),
    ],
    ids=["8 in a row", "16 in a row", "stacked", "staggered"],
)
def test_coupled_dipoles_agree_with_a_full_wave_solver(array, tmp_path):
    x, y, phi = np.arange(0.5, 6, 0.5), np.arange(-4, 4.1, 0.5), np.arange(-90, 91, 2)
    volts = nf.dft(array, 30)
    *solved, dbi = nec(tmp_path, array, volts, x, y, 0.2, phi)
    w = nf.couple(array, volts / (K * 50))
    alone = volts / (K * 50) * nf.couple(nf.ula(1, F, element="dipole"), [1])
    coupled, uncoupled = (nf.vector_field(array, v, x=x, y=y, z=0.2) for v in (w, alone))
    for name, expected in zip("EH", solved, strict=True):
        ours, naive = (ds[name].transpose("x", "y", ...).values for ds in (coupled, uncoupled))
        fitted = ours * np.vdot(ours, expected) / np.vdot(ours, ours)
        errors = [
            np.linalg.norm(v - expected) / np.linalg.norm(expected) for v in (ours, fitted, naive)
        ]
        assert errors[0] < 0.05 and errors[1] < 0.005 and errors[2] > 0.15
    lobe = dbi > dbi.max() - 10
    assert np.abs(nf.directivity(array, w, phi=phi).values - dbi)[lobe].max() < 0.06
