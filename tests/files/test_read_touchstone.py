"""A Touchstone file gives the S of the impedances that it was written from."""

import contextlib
import os
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from test_read_tables import save, seeded

import nfsweep as nf

pytestmark = pytest.mark.filterwarnings("error")
# Not reciprocal, so that a transposed matrix shows.
Z = np.array([[73 + 42j, -12 - 30j, 4 + 18j], [-9 - 25j, 60 + 10j, 7j], [2 + 11j, 5 - 3j, 80]])
PORTS = np.array([30, 50, 75.0])


def scattering(Z, ohms=50):
    root = np.sqrt(np.broadcast_to(ohms, len(Z)) + 0j)
    z, one = Z / np.outer(root, root), np.eye(len(Z))
    return np.linalg.solve(z + one, z - one)


def block(f, rows, form="ri"):
    def pair(value):
        size = abs(value) if form == "ma" else 20 * np.log10(abs(value))
        return (value.real, value.imag) if form == "ri" else (size, np.angle(value, deg=True))

    lines = (" ".join(f"{part:.14g}" for v in row for part in pair(v)) for row in rows)
    return f"{f} " + "\n".join(lines) + "\n"


def version2(rows, keywords="", options="GHz S RI R 50"):
    return (
        f"[Version] 2.0\n# {options}\n[Number of Ports] {len(rows)}\n[Number of Frequencies] 1\n"
        f"{keywords}\n[Network Data]\n{block(1, rows)}[End]\n"
    )


def listed(values):
    return " ".join(f"{value.real} {value.imag}" for value in np.ravel(values) + 0j)


S, TWO = scattering(Z), scattering(Z[:2, :2])
EVEN = scattering(Z + Z.T)
LOSSY = PORTS - 2j
PLAIN = "# GHz S RI R 50\n" + block(1, S)
FILES = [
    (PLAIN, S),
    ("! Gamma of port 7\n#\n" + block(1, S, "ma"), S),
    ("# R 75 DB mhz\n" + block(1000, scattering(Z, 75), "db"), S),
    ("# Hz Z RI R 20\n" + block(1e9, Z / 20), S),
    ("# GHz Y RI R 20\n" + block(1, np.linalg.inv(Z) * 20), S),
    ("# GHz S RI R 30 50 75\n" + block(1, scattering(Z, PORTS)), S),
    (PLAIN.replace(".", ","), S),
    (PLAIN.encode("utf-16"), S),
    ("# GHz S RI\n" + block(1, [TWO.T.ravel()]) + "! noise\n1 0.7 0.6 69 0.4\n", TWO),
    (
        f"# GHz S RI\n{block(1, scattering(Z, LOSSY))}! Gamma 0 1 0 1 0 1\n"
        f"! Port Impedance{listed(LOSSY[:2])}\n! {listed(LOSSY[2])}\n",
        S,
    ),
    (f"# RI\n{block(1, scattering(Z, PORTS))}!Port Impedance\t{listed(np.diag(PORTS))}\n", S),
    (version2(scattering(Z, PORTS), "[Reference] 30 50\n75"), S),
    (version2(Z, "[Begin Information]\nby hand\n[End Information]", "GHz Z RI"), S),
    (version2(TWO, "[Two-Port Data Order] 12_21"), TWO),
    (version2(TWO.T, "[Two-Port Data Order] 21_12"), TWO),
    (version2([EVEN[n, n:] for n in range(3)], "[Matrix Format] Upper"), EVEN),
    (
        version2([[0.1], [0.2j, 0.3]], "[Two-Port Data Order] 21_12\n[Matrix Format] Lower"),
        [[0.1, 0.2j], [0.2j, 0.3]],
    ),
]


@pytest.fixture
def read(tmp_path):
    def read(text, f=1e9, name="array.txt", **options):
        return nf.read_touchstone(save(tmp_path / name, text), f, **options)

    return read


@pytest.mark.parametrize(("text", "expected"), FILES, ids=range(len(FILES)))
def test_each_form_gives_s_at_50_ohms(read, text, expected):
    np.testing.assert_allclose(read(text), expected, atol=1e-10)


def test_another_reference_and_options_as_text(read):
    found = read(PLAIN, "1 GHz", "array.S3P", z0="75")
    np.testing.assert_allclose(found, scattering(Z, 75), atol=1e-10)


def test_between_frequencies_s_is_interpolated_and_outside_them_refused(read):
    text = PLAIN + block(2, S + 0.04) + block(3, -S)
    np.testing.assert_allclose(read(text, 1.25e9), S + 0.01, atol=1e-12)
    np.testing.assert_allclose(read(text, 3e9), -S, atol=1e-12)
    with pytest.warns(UserWarning, match="changes fast between 2 GHz and 3 GHz"):
        read(text, 2.5e9)
    for f in 0.99e9, 3.01e9, 2:
        with pytest.raises(nf.InputError, match="covers 1 GHz to 3 GHz, but `f` is"):
            read(text, f)


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (PLAIN, "a.s2p", r"named for 2 ports .* rename it to \.s3p"),
        ("# RI\n1 0 0\n2 0 0\n3 0 0\n", "a.s2p", r"rename it to \.s1p"),
        (PLAIN + block(2, S[:2]), "a.s3p", "line 5 starts 13 numbers, where 3 ports need 19"),
        ("# RI\n" + block(1, [TWO.ravel()]) + "2 0 0 0 0\n", "a.s2p", "cut short"),
        (PLAIN + block(0.5, S), "a.s3p", "do not rise"),
        (PLAIN + "2 NaN 0\n", "a.s3p", "line 5, '2 nan 0'"),
        (block(1, S), "a.s3p", "no option line"),
        (PLAIN.replace("GHz", "THz"), "a.s3p", "option line"),
        (PLAIN.replace("R 50", "R 0"), "a.s3p", "not positive"),
        (PLAIN.replace(" S ", " H "), "a.s3p", "hybrid"),
        (PLAIN + "! Port Impedance 50 0\n", "a.s3p", "lacks the impedance"),
        (PLAIN + f"! Port Impedance {listed(Z)}\n", "a.s3p", "coupled lines"),
        (version2(S).replace("cies] 1", "cies] 2"), "a.ts", "19 numbers .* promises 38"),
        (version2(S, "[Mixed-Mode Order] D1,2 C1,2 S3"), "a.ts", "mixed-mode"),
        (version2(S, "[Reference] 50"), "a.ts", "not 3 impedances"),
        (version2(S).replace("Ports] 3", "Ports] 99999"), "a.ts", "limit of 1,024 ports"),
        ("", "a.s3p", "no network data"),
    ],
)
def test_a_refusal_names_its_cause(read, text, name, message):
    with pytest.raises(nf.InputError, match=f"{name}: .*{message}"):
        read(text, name=name)


def test_the_limits_hold(read, tmp_path, monkeypatch):
    with (tmp_path / "huge.s2p").open("wb") as huge:
        huge.truncate(2**27 + 1)
    with pytest.raises(nf.InputError, match="128 MiB"):
        nf.read_touchstone(tmp_path / "huge.s2p", 1e9)
    monkeypatch.setattr("nfsweep._files.touchstone_text.MAX_NUMBERS", 20)
    with pytest.raises(nf.InputError, match="limit of 20 numbers"):
        read(PLAIN + block(2, S))


def test_nothing_is_unpickled(read, tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "sprung"),)

    for name in "a.ntwk", "a.s2p":
        with pytest.raises(nf.InputError):
            read(pickle.dumps(Trap()), name=name)
    assert not (tmp_path / "sprung").exists()


JUNK = [
    "",
    "\n",
    " ",
    "!",
    "#",
    "[",
    "-",
    "0",
    " 1",
    "e308",
    "inf",
    "٣",
    "\0",
    "! Port Impedance 0",
]
EDITS = st.tuples(st.integers(0, 500), st.integers(0, 20), st.sampled_from(JUNK))
TEXTS = st.sampled_from([text for text, _ in FILES if isinstance(text, str)])


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(seeded, max_examples=300)
@given(TEXTS, st.lists(EDITS, min_size=1, max_size=3), st.binary(max_size=2))
def test_a_damaged_file_gives_a_finite_matrix_or_a_refusal(read, text, edits, tail):
    for at, length, junk in edits:
        text = text[:at] + junk + text[at + length :]
    with contextlib.suppress(nf.InputError):
        found = read(text.encode() + tail)
        assert found.shape == (len(found),) * 2 and np.isfinite(found).all()
