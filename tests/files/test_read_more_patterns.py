"""Plain tables, NEC, GRASP and ground planes, against closed forms and NEC's own gains."""

import re
import shutil
import subprocess
import warnings

import numpy as np
import pattern_files as files
import pytest
from pattern_files import F, far_field, rows, sampled

import nfsweep as nf

TOWARD = nf.points(1, np.array([0, 25, 160, -70]), np.array([0, 40, -20, 65]))
AS_IT_STANDS = {"boresight": "+x", "up": "+z"}


@pytest.fixture
def read(tmp_path):
    def read(text, *f, **options):
        (tmp_path / "pattern.txt").write_text(text, encoding="utf-8")
        return nf.read_element(tmp_path / "pattern.txt", *f, **options)

    return read


def assert_is_the_dipoles(element):
    found, true = element.polarised(TOWARD), far_field(TOWARD)
    np.testing.assert_allclose(
        found, true * np.linalg.norm(found) / np.linalg.norm(true), atol=2e-3
    )


def decibels(E):
    return 20 * np.log10(abs(E) + 1e-9)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("theta_deg,phi_deg,Etheta_re,Etheta_im,Ephi_re,Ephi_im", "parts"),
        ("# theta phi re_Etheta im_Etheta re_Ephi im_Ephi", "parts"),
        ("θ (°);φ (°);Re(Eθ);Im(Eθ);Re(Eφ);Im(Eφ)", "parts"),
        ("theta,phi,E_theta_mag,E_theta_phase,E_phi_mag,E_phi_phase", "sizes"),
        (
            "Theta,Phi,Gain Theta [dBi],Phase Theta [deg],Gain Phi [dBi],Phase Phi [deg]",
            "dB",
        ),
        (
            "Theta [deg],Phi [deg],mag(rETheta) [V],cang_deg_val(rETheta) [],"
            "mag(rEPhi) [V],ang_deg_val(rEPhi) []",
            "sizes",
        ),
    ],
)
def test_a_plain_table_keeps_both_components_with_their_phases(read, header, columns):
    theta, phi, *pair = sampled()
    size = decibels if columns == "dB" else abs
    values = [part for E in pair for part in (size(E), np.angle(E, deg=True))]
    values = files.parts(*pair) if columns == "parts" else values
    between = next(mark for mark in ",; " if mark in header)
    assert_is_the_dipoles(
        read(f"{header}\n{rows(theta, phi, *values, between=between)}", **AS_IT_STANDS)
    )


@pytest.mark.parametrize(
    "names", ["theta_deg,phi_deg,gain_dBi", "Theta [deg],Phi [deg],Gain [dBi]"]
)
def test_a_table_of_gains_needs_a_polarisation_and_may_have_a_phase(read, names):
    theta, phi, *_ = sampled()
    gain = 4.77 + decibels((1 + np.cos(np.radians(theta))) / 2)  # a Huygens source has 3
    text = f"{names}\n{rows(theta, phi, gain, between=',')}"
    with pytest.raises(nf.InputError, match="set `polarisation`"):
        read(text)
    one = nf.ula(1, F, element=read(text, polarisation="x"))
    assert nf.directivity(one, [1], phi=0) == pytest.approx(4.77, abs=0.02)
    phase = 30 * np.cos(np.radians(theta))
    text = f"{names},phase_deg\n{rows(theta, phi, gain, phase, between=',')}"
    ahead, aside = read(text, polarisation="x").pattern(np.eye(3)[:2])
    assert np.angle(ahead / aside, deg=True) == pytest.approx(30, abs=0.1)


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [(1, "3 GHx", "line 5 of 'freq': '3 GHx"), (4, '"1,234.5"', "line 5 .*'1,234.5'.*thousands")],
)
@pytest.mark.parametrize("line", [2, 5])
def test_a_bad_cell_is_named_with_its_line(read, column, cell, cause, line):
    lines = [row.split(",") for row in files.hfss_report().splitlines()]
    for spelling in cell, cell.replace(",", " "):
        lines[line - 1][column] = spelling
        with pytest.raises(
            nf.InputError, match=cause.replace("5 ", f"{line} ", 1).replace(",", ".")
        ):
            read("\n".join(map(",".join, lines)))


@pytest.mark.parametrize("basis", [1, 2, 3])
def test_grasps_cuts_in_each_basis(read, basis):
    text = ""
    for phi in range(0, 180, 10):
        own = np.arange(-180, 181, 10.0), [phi]
        *_, a, b = sampled(*own, basis="spherical" if basis == 1 else "ludwig3")
        pair = ((a + 1j * b) / 2**0.5, (a - 1j * b) / 2**0.5) if basis == 2 else (a, b)
        text += (
            f"Field data\n -0.18E+03 0.1E+02 37 {phi}.0 {basis} 1 2\n{rows(*files.parts(*pair))}"
        )
    assert_is_the_dipoles(read(text, **AS_IT_STANDS))
    assert_is_the_dipoles(read(text * 2, variation=2, **AS_IT_STANDS))
    with pytest.raises(nf.InputError, match="cut short"):
        read(text[: text.rindex("\n", 0, -1)])


def nec(folder, *cards):
    if not shutil.which("nec2c"):
        pytest.skip("nec2c is not installed")
    (folder / "deck.nec").write_text("\n".join(["CE", *cards, "RP 0 37 73 1010 0 0 5 5", "EN\n"]))
    subprocess.run(["nec2c", "-ideck.nec", "-odeck.out"], cwd=folder, check=True, timeout=60)
    return folder / "deck.out"


def test_necs_output_at_each_frequency_with_its_phases(tmp_path):
    wire = "GW 1 21 0.1 0 -0.24 0.1 0 0.24 1e-3", "GE 0", "EX 0 1 11 0 1 0"
    file = nec(tmp_path, *wire, "FR 0 2 0 0 299.8 299.8")
    with pytest.raises(nf.InputError, match=r"2 frequencies \(299.8 MHz, 599.6 MHz\)"):
        nf.read_element(file)
    gains = re.findall(r"(?m)^ +90\.00 +0\.00 +\S+ +\S+ +(\S+)", file.read_text())
    for turns, gain in zip((1, 2), gains, strict=True):
        element = nf.read_element(file, turns * 299.8e6, phase_centre="origin", **AS_IT_STANDS)
        found = nf.directivity(nf.ula(1, turns * 299.8e6, element=element), [1], phi=0)
        assert found == pytest.approx(float(gain), abs=0.03)
        ahead, aside = element.pattern(np.eye(3)[:2])  # The wire stands 0.1 m ahead.
        assert np.angle(ahead / aside, deg=True) == pytest.approx(36 * turns, abs=0.1)


def test_necs_monopole_over_a_ground_plane(tmp_path):
    cards = "GW 1 11 0 0 0 0 0 0.25 1e-4", "GE 1", "GN 1", "EX 0 1 1 0 1 0", "FR 0 1 0 0 299.8 0"
    element = nf.read_element(nec(tmp_path, *cards), outside="zero", **AS_IT_STANDS)
    assert nf.directivity(nf.ula(1, 299.8e6, element=element), [1], phi=0) == pytest.approx(
        5.18, abs=0.03
    )


def wire(last, ground=180):
    theta = np.arange(0, last + 1, 10)
    size = np.cos(np.pi / 2 * np.cos(np.radians(theta))) / (np.sin(np.radians(theta)) + 1e-9)
    size = np.repeat(size * (theta <= ground), 13)
    return f"0 {last} {len(theta)}\n0 360 13\n{rows(size, 0 * size, 0 * size, 0 * size)}"


@pytest.mark.parametrize(
    ("text", "options"),
    [(wire(90), {"outside": "zero"}), (wire(180, 90), {})],
    ids=["half", "zeros"],
)
def test_a_monopole_jumps_to_nothing_at_its_horizon(read, text, options):
    element = read(text, **options, **AS_IT_STANDS)
    one, elevation = nf.ula(1, F, element=element), np.arange(-20, 80, 0.5)
    assert nf.directivity(one, [1], phi=0) == pytest.approx(2.151 + 3.010, abs=0.01)
    gain = nf.gain(one, [1], r=np.inf, phi=7, elevation=elevation).values
    rise = np.radians(elevation)
    true = np.cos(np.pi / 2 * np.sin(rise)) / np.cos(rise) * (elevation >= 0)
    np.testing.assert_allclose(gain, true, atol=5e-4)
    assert not gain[elevation < 0].any() and gain.max() <= 1 + 1e-4
    # By images, a row of them has twice the directivity of a row of dipoles.
    for N in 2, 300:
        arrays = [nf.ula(N, F, element=each) for each in (element, "dipole")]
        found, dipoles = (nf.directivity(each, nf.dft(each, 30), phi=30) for each in arrays)
        assert found - dipoles == pytest.approx(3.01, abs=0.02)


def test_what_is_assumed_of_a_file_is_said(read, tmp_path):
    with pytest.warns(UserWarning, match="null along \\+z.*`boresight`"):
        read(wire(180))
    turned = files.feko().replace("#Result", "#Origin: (0, 0, 0.1)\n#U-Vector: (0, 1, 0)\n#Result")
    with pytest.warns(UserWarning, match=r"Origin \(0, 0, 0.1\), U-Vector \(0, 1, 0\)"):
        read(turned)
    with warnings.catch_warnings(action="error"):
        read(wire(180), boresight="+z")
        read(turned.replace("0.1)", "0.0)").replace("(0, 1, 0)", "(1.0E+00, 0, 0)"))
    (tmp_path / "one.ffd").write_text(files.hfss_data())
    keys = {"N": 4, "f": 28e9, "theta": 0, "element": str(tmp_path / "one.ffd")}
    with pytest.warns(UserWarning, match="at 3 GHz alone, and it is used at 28 GHz"):
        nf.sweep(keys, grid="none", progress=False)
    with warnings.catch_warnings(action="error"):
        nf.sweep(keys | {"element": keys["element"] + "; f=3 GHz"}, grid="none", progress=False)
    (tmp_path / "raw.s1p").write_text("!Data is not renormalized\n# GHZ S MA\n10 0.1 0\n")
    with pytest.warns(UserWarning, match="not renormalised.*taken as 50 ohms"):
        nf.read_touchstone(tmp_path / "raw.s1p", 10e9)


@pytest.mark.parametrize(("N", "step", "tol"), [(256, 5, 1e-3), (64, 2, 1e-3), (700, 3, 1e-4)])
def test_a_table_with_nulls_keeps_the_contract(read, N, step, tol):
    theta, phi = np.meshgrid(
        np.radians(np.arange(0, 181, step)), np.radians(np.arange(0, 361, step)), indexing="ij"
    )
    co = np.sinc(1.5 * np.sin(theta) * np.cos(phi)) * np.sinc(1.5 * np.sin(theta) * np.sin(phi))
    co, cross = np.array([co, 0 * co + 10**-2.5 * 1j]) * (1 + np.cos(theta)) / 2
    pair = co * np.cos(phi) + cross * np.sin(phi), cross * np.cos(phi) - co * np.sin(phi)
    header = f"0 180 {len(theta)}\n0 360 {phi.shape[1]}\n"
    element = read(header + rows(*files.parts(*(E.ravel() for E in pair))))
    array = nf.ula(N, 28e9, element=element)
    on = [0, N // 3, N - 1]
    r = np.linspace(array.reactive_distance, array.rayleigh_distance, 256)
    E = nf.field(array, np.eye(N)[on], r=r, tol=tol) / (0.5j * 28e9 * 4e-7 * np.pi)
    apart = nf.points(r[:, None], E.phi.values) - array.positions[on, None, None]
    distance = np.linalg.norm(apart, axis=-1)
    waves = np.exp(-2j * np.pi * distance / array.wavelength) / distance
    true = element.pattern(apart / distance[..., None]) * waves
    assert (abs(E.values - true) * r[:, None]).max() <= tol
