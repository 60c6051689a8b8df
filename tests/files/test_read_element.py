"""Every solver's file gives back the field that was written, or a refusal that says what to do."""

import contextlib
import re
from functools import cache

import numpy as np
import pattern_files as write
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pattern_files import DIPOLES, PHI, THETA, WAVELENGTH, F, far_field
from test_read_tables import save, seeded

import nfsweep as nf

pytestmark = pytest.mark.filterwarnings("error")
FORMATS = [write.cst_source, write.hfss_data, write.feko, write.hfss_report]
U = np.random.default_rng(0).standard_normal((300, 3))
U = np.concatenate([U / np.linalg.norm(U, axis=1, keepdims=True), np.eye(3), -np.eye(3)])
Z_DIPOLE = [([0, 0, 1], [0, 0, 0])]


@pytest.fixture
def read(tmp_path):
    """Read a text, keeping the file's own axes."""
    axes = {"boresight": "+x", "up": "+z"}
    return lambda text, **more: nf.read_element(save(tmp_path / "ff.txt", text), **axes | more)


def assert_is(element, expected=None, within=2e-3):
    expected, found = far_field(U) if expected is None else expected, element.polarised(U)
    expected = expected * np.linalg.norm(found) / np.linalg.norm(expected)
    np.testing.assert_allclose(found, expected, atol=within)


@pytest.mark.parametrize("basis", write.CST_NAMES)
@pytest.mark.parametrize("circular", [False, True])
@pytest.mark.parametrize("through_the_poles", [False, True])
def test_cst_in_each_basis_and_range(read, basis, circular, through_the_poles):
    first = THETA - 90 * (basis in ("azel", "elaz"))
    angles = (PHI - 180, THETA - 90) if through_the_poles else (first, PHI)
    assert_is(read(write.cst_text(*angles, basis=basis, circular=circular)))


@pytest.mark.parametrize("unit", write.CST_UNITS)
def test_cst_in_each_unit(read, unit):
    assert_is(read(write.cst_text(unit=unit)))


@pytest.mark.parametrize("basis", ["spherical", "ludwig3"])
def test_the_basis_of_circular_components_shows_even_with_nulls_at_the_poles(read, basis):
    text = write.cst_text(basis=basis, circular=True, dipoles=Z_DIPOLE)
    assert_is(read(text), far_field(U, Z_DIPOLE))
    assert_is(read(text, basis=basis), far_field(U, Z_DIPOLE))


@pytest.mark.parametrize(("axis", "names"), [("y", "Cross Copol"), ("x", "Copol Cross")])
def test_copol_needs_its_direction(read, axis, names):
    text = write.cst_text(basis="ludwig3").replace("Horiz", names[:5]).replace("Verti", names[6:])
    with pytest.raises(nf.InputError, match="which way Copol points; set `polarisation`"):
        read(text)
    assert_is(read(text, polarisation=axis))


@pytest.mark.parametrize("form", FORMATS)
def test_one_frequency_needs_no_choice_and_several_do(read, form):
    assert_is(read(form()))
    text = form([2e9, F, 4e9])
    for f in F, "3e9", "3000 MHz":
        assert_is(read(text, f=f))
    with pytest.raises(nf.InputError, match=r"3 frequencies \(2 GHz, 3 GHz, 4 GHz\); .* `f`"):
        read(text)
    with pytest.raises(nf.InputError, match=r"no pattern at 3\.2 GHz; .* nearest, 3 GHz"):
        read(text, f=3.2e9)


@pytest.mark.parametrize("between", [",", "; ", "\t", ", "])
def test_hfss_data_with_no_frequency_and_any_separator(read, between):
    assert_is(read(write.hfss_data([], between=between), f=1e9))


@pytest.mark.parametrize("form", [write.cst_text, *FORMATS])
def test_as_windows_saves_them(read, form):
    text = form().replace("\n", "\r\n")
    assert_is(read(text.encode("utf-16")))
    if form is not write.cst_source:
        assert_is(read(re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";"))))


def reports():
    t, p, one, two = write.sampled()
    angles, both = {"Phi [deg]": p, "Theta [deg]": t}, {"Theta": one, "Phi": two}
    circular = {"LHCP": one - 1j * two, "RHCP": one + 1j * two}
    ludwig = dict(zip(["L3X", "L3Y"], write.sampled(basis="ludwig3")[2:], strict=True))
    for size, scale, components in [
        ("mag(rE{}) [V]", abs, both),
        ("mag(rE{}) [V]", abs, circular),
        ("dB(rE{}) []", lambda E: 20 * np.log10(abs(E)), ludwig),
        ("dB(RealizedGain{}) []", lambda E: 10 * np.log10(abs(E) ** 2), both),
        ("Gain{} []", lambda E: abs(E) ** 2, both),
    ]:
        sizes = {size.format(name): scale(E) for name, E in components.items()}
        phases = {f"ang_deg(rE{n}) [deg]": np.angle(E, deg=True) for n, E in components.items()}
        yield write.report(angles | sizes | phases)
    cuts = {
        f"{part}(rE{name}) [{unit}] - Freq='3GHz' Phi='{phi:g}deg'": scale * take(E[p == phi])
        for name, E, unit, scale in [("Theta", one, "V", 1), ("Phi", two, "mV", 1000)]
        for part, take in [("re", np.real), ("im", np.imag)]
        for phi in PHI
    }
    yield write.report({"Theta [deg]": THETA} | cuts)
    yield "Variation, Phi(rad), Theta(rad), rEphi(mag ang),rEtheta(mag ang)\n" + "".join(
        f"\"Freq='3GHz', h='5mm'\",{b},{a},{abs(y)} {np.angle(y)},{abs(x)} {np.angle(x)}\n"
        for a, b, x, y in zip(np.radians(t), np.radians(p), one, two, strict=True)
    )
    yield "Theta [deg],Phi [deg],rETheta [V],rEPhi [V]\n" + "".join(
        f"{a},{b},{x.real} {x.imag:+}i,{y.real} {y.imag:+}i\n"
        for a, b, x, y in zip(t, p, one, two, strict=True)
    )


def test_hfss_reports_in_each_form(read):
    for text in reports():
        assert_is(read(text))


def test_variations_need_a_choice(read):
    other = write.hfss_report([4e9]).replace("1.6000000e+00,4.", "8.0000000e-01,3.")
    text = other + write.hfss_report().partition("\n")[2]
    with pytest.raises(nf.InputError, match=r"2 patterns \(1: h=8.*, 2: h=1.6.*`variation`"):
        read(text)
    assert_is(read(text, variation="2"))
    text = write.feko([4e9, F]).replace("4.000000E+09", "3.000000E+09")
    with pytest.raises(nf.InputError, match="1: Field0, 2: Field1"):
        read(text)
    assert_is(read(text, variation=2))


@pytest.mark.parametrize("basis", ["spherical", "azel", "elaz"])
def test_the_file_s_z_becomes_boresight_and_its_x_up(tmp_path, basis):
    text = write.cst_text(THETA - 90 * (basis != "spherical"), basis=basis)
    in_file = np.array([[0, 0, 1], [0, -1, 0], [1, 0, 0]])
    element = nf.read_element(save(tmp_path / "ff.txt", text))
    assert_is(element, far_field(U @ in_file) @ in_file.T)


def test_a_dipole_from_a_file_is_the_built_in_one(read):
    element = read(write.hfss_data(dipoles=[([0, 0, -1], [0, 0, 0])]))
    grid = {"r": 1, "elevation": [0, 25, 50], "phi": [-70, 10]}
    E, built_in = (
        nf.field(nf.ula(8, F, element=e), np.ones(8), **grid) for e in (element, "short dipole")
    )
    np.testing.assert_allclose(E, built_in, rtol=1e-3)


def test_a_file_with_no_phase_needs_its_polarisation(read):
    dipole = [([0, 1, 0], [0, 0, 0])]
    t, p, one, two = write.sampled(dipoles=dipole)
    level = 10 * np.log10(abs(one) ** 2 + abs(two) ** 2 + 1e-20)
    text = write.report({"Phi[deg]": p, "Theta[deg]": t, "dB(DirTotal)": level})
    with pytest.raises(nf.InputError, match=r"no phase; export .* rETheta .* `polarisation`"):
        read(text)
    assert_is(read(text, polarisation="y"), far_field(U, dipole))


def test_a_half_space_needs_outside(read):
    text = write.feko(theta=THETA[:10])
    with pytest.raises(nf.InputError, match=r"theta from 0° to 90°; .* `outside`"):
        read(text)
    found, whole = read(text, outside="zero").polarised(U), read(write.feko()).polarised(U)
    above, below = U[:, 2] > 0.7, U[:, 2] < -0.7
    scale = np.linalg.norm(found[above]) / np.linalg.norm(whole[above])
    np.testing.assert_allclose(found[above], scale * whole[above], atol=5e-3)
    assert abs(found[below]).max() < 5e-3


def test_uneven_steps_and_a_grid_that_misses_the_poles(read):
    theta = np.r_[0:60:5, 60:181:10]
    assert_is(read(write.cst_text(theta, PHI - 177.5)))
    assert_is(read(write.cst_text(np.arange(2.5, 180, 5))), within=5e-3)


def test_a_phase_centre_off_the_origin_is_noticed_and_moved(read):
    moment, place = [1, 0.4j, 0.2], np.array([1.2, -0.5, 0.8])
    centred, moved = far_field(U, [(moment, [0, 0, 0])]), [(moment, place)]
    metres = " ".join(map(str, place * WAVELENGTH))
    text, bare = (
        write.hfss_data(dipoles=moved),
        write.cst_text(THETA - 90, basis="azel", dipoles=moved),
    )
    with pytest.warns(UserWarning, match=r"1.53 wavelengths .* \(0.12, -0.05, 0.0799\) m"):
        read(text)
    with pytest.warns(UserWarning, match=r"\(1.2, -0.5, 0.8\) wavelengths"):
        read(bare)
    for centre in "fit", metres, place * WAVELENGTH:
        assert_is(read(text, phase_centre=centre), centred)
        assert_is(read(bare, phase_centre=centre, f=F), centred)
    assert_is(read(text, phase_centre="origin"), far_field(U, moved), within=0.1)
    with pytest.raises(nf.InputError, match="set `f`"):
        read(bare, phase_centre=metres)


def test_the_nulls_of_a_wide_antenna_are_no_phase_centre(read):
    row = [([0, 1, 0], [x, 0, 0]) for x in (-0.9, -0.3, 0.3, 0.9)]
    read(write.hfss_data(theta=np.arange(0, 181, 5), phi=np.arange(0, 361, 5), dipoles=row))


def test_components_in_another_basis_than_their_names_say_are_noticed(read):
    text = write.cst_text(basis="ludwig3").replace("Horiz", "Theta").replace("Verti", "Phi")
    with pytest.warns(UserWarning, match="at a pole changes with phi"):
        read(text)


def without_line(text, at):
    lines = text.splitlines(keepends=True)
    del lines[at]
    return "".join(lines)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: write.cst_text(PHI - 180, [90]), "is one cut.* export the 3-D pattern"),
        (lambda: write.feko(theta=[90]), "is one cut"),
        (lambda: write.hfss_report(theta=PHI - 180, phi=[0, 90]), "is two cuts"),
        (lambda: "Theta [deg],dB(GainTotal) []\n0,1\n5,2\n", "is one cut, with no phi"),
        (lambda: "Phi [deg],Theta [deg],dB(GainTotal)\n0,0,1\n0,5,2\n0,10,2\n", "is one cut"),
        (lambda: "NAME A\nGAIN 7 dBd\nHORIZONTAL 360\n0 0.2\n1 0.3\n", "MSI/Planet.* 3gpp"),
        (lambda: write.feko(phi=PHI[:19]), "nothing between phi = 180° and 0°"),
        (lambda: write.cst_text(np.r_[0:50:10, 130:181:10]), "step of 90° in theta"),
        (lambda: write.cst_source().replace("\nFarfield", "\nMultipoles"), "holds multipoles"),
        (lambda: write.cst_text().replace("Abs(V   )", "Abs(RCS )"), "no antenna's pattern"),
        (lambda: write.feko().replace("Type: Gain", "Type: RCS"), "scattered field"),
        (lambda: write.feko().replace("Far field", "Electric near field"), "export a far field"),
        (lambda: write.feko().replace('"Theta" "Phi"', '"U" "V"'), "spherical coordinates"),
        (lambda: without_line(write.cst_text(), 9), "no row for theta = 70°, phi = 0°"),
        (lambda: without_line(write.hfss_data(), -1), "702 rows .* promises 703"),
        (lambda: without_line(write.feko(), 30), "702 rows .* promises 703"),
        (lambda: write.cst_source([F, 4e9]).rpartition("// >> Total")[0], "cut short"),
        (lambda: write.hfss_data() + "1 2 NaN 4\n", "line 708, '1 2 NaN 4', is not 4 finite"),
        (lambda: write.cst_text() + write.cst_text(dipoles=Z_DIPOLE)[300:], "line|different"),
        (lambda: write.hfss_report().replace("im(rEPhi)", "re(rEX)"), "has only"),
        (lambda: write.hfss_report().replace("Phi [deg]", "Phi []"), r"not in \[deg\]"),
        (lambda: "0 180 18001\n0 360 36001\n1 0 0 0\n", "limit of 1,048,576 directions"),
        (lambda: "0 180 3\n0 360 9\n" + "Frequency 1\n" * 10_001, "limit of 10,000 patterns"),
        (lambda: write.hfss_report() + "End\n", "line 686, 'End', has no numbers"),
        (lambda: "x,y\n0,1\n", "is no pattern that is read"),
    ],
)
def test_a_refusal_says_what_to_do(read, make, message):
    with pytest.raises(nf.InputError, match=f"ff.txt: .*({message})"):
        read(make())


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.ffd").open("wb") as huge:
        huge.truncate(2**28 + 1)
    with pytest.raises(nf.InputError, match="256 MiB"):
        nf.read_element(tmp_path / "huge.ffd")


@cache
def small_files():
    angles = np.arange(0, 181, 45), np.arange(0, 360, 45)
    forms = [form([F], *angles) for form in FORMATS]
    return [*forms, write.cst_text(*angles, circular=True, dipoles=DIPOLES[:1])]


JUNK = ["", "\n", " ", ",", "-", "0", "9", "e308", "nan", "#", '"', "[", ")", "i", "٣", "\0", "//"]
EDITS = st.tuples(
    st.integers(0, 500) | st.integers(0, 6000), st.integers(0, 30), st.sampled_from(JUNK)
)


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(seeded, max_examples=300)
@given(st.integers(0, 4), st.lists(EDITS, min_size=1, max_size=3), st.binary(max_size=3))
def test_a_damaged_file_gives_a_finite_pattern_or_a_refusal(read, form, edits, tail):
    text = small_files()[form]
    for at, length, junk in edits:
        text = text[:at] + junk + text[at + length :]
    with contextlib.suppress(nf.InputError):
        assert np.isfinite(read(text.encode() + tail).polarised(U[:9])).all()
