"""A config means what its author meant, or is refused with the cause."""

import json
import math
import re
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from project import ROOT

from nfsweep import InputError
from nfsweep._cli.init import starter
from nfsweep._cli.project import open_run
from nfsweep._sweep.cases.block import Block
from nfsweep._sweep.config.grid import AXES
from nfsweep._sweep.config.keys import KEYS
from nfsweep._sweep.config.model import TOP_KEYS, parse_config

CLEAN = """\
name: mine
sweep:
  N: [128, 256]
  f: [28e9, 50e9]
  theta: [-30, 0, 30]
"""


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        path = tmp_path / "sweep.yaml"
        path.write_bytes(text.encode(encoding))
        return open_run(path).sweep

    return load


def config(top="", **axes):
    keys = {"N": 64, "f": "28 GHz", "theta": 0} | axes
    lines = "".join(f"  {key}: {value}\n" for key, value in keys.items())
    return f"{'' if top.startswith('name') else 'name: mine'}\n{top}\nsweep:\n{lines}"


@pytest.mark.parametrize(
    ("key", "typed", "meant"),
    [
        *(("f", typed, [28e9]) for typed in ("28e9", "28 GHz", "28ghz", "28000 MHz", "2.8E+10")),
        ("f", "[28.1 GHz, 28.1e9]", [28.1e9]),
        ("f", "{start: 26 GHz, stop: 27 GHz, step: 500 MHz}", [26e9, 26.5e9, 27e9]),
        ("f", "{start: 40 kHz, stop: 50 kHz, num: 2}", [4e4, 5e4]),
        *(("theta", typed, [30]) for typed in ("30°", "30 deg", "030", "+30.", "'30'", "３０")),
        ("theta", "−30", [-30]),
        ("theta", "0.5 rad", [pytest.approx(math.degrees(0.5), abs=1e-11)]),
        ("theta", "[20, 0, 20.0, -0, 10]", [0, 10, 20]),
        ("theta", "{start: 0, stop: 0.3, step: 0.1}", [0, 0.1, 0.2, 0.3]),
        ("theta", "{start: -0.1, stop: 0.3, num: 5}", [-0.1, 0, 0.1, 0.2, 0.3]),
        ("theta", "{start: 0, stop: 25, step: 10}", [0, 10, 20]),
        ("theta", "{start: 20, stop: 0, step: -10}", [0, 10, 20]),
        ("theta", "[15, {start: 0, stop: 20, step: 10}]", [0, 10, 15, 20]),
        ("theta", "[0,10,20]", [0, 10, 20]),
        ("N", "256.0", [256]),
        ("N", "{start: 128, stop: 1024, num: 4, scale: log}", [128, 256, 512, 1024]),
        ("model", "[Spherical, FAR]", ["far", "spherical"]),
        ("bits", "[inf, 2]", [2, math.inf]),
        ("spacing", "0.25 λ", [0.25]),
    ],
)
def test_values_are_read_as_people_type_them(load, key, typed, meant):
    assert list(load(config(**{key: typed})).axes[key]) == meant


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace("\n", "\r\n"), "utf-8"),
        (CLEAN.replace("\n", "\r\n"), "utf-16"),
        (CLEAN, "utf-16-be"),
        ("# 近场波束 θ\n" + CLEAN, "utf-8"),
        ("# 近场波束\n" + CLEAN, "gbk"),
        ("# Größe\n" + CLEAN, "cp1252"),
        (CLEAN.replace(" ", "\xa0"), "utf-8"),
        (CLEAN.upper().replace("MINE", "mine"), "utf-8"),
        ("---\n" + CLEAN + "grid:\ntolerance: null\nholdout: []\n", "utf-8"),
    ],
)
def test_a_file_means_the_same_however_it_was_saved(load, text, encoding):
    assert load(text, encoding).config == load(CLEAN).config


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (config(thetas=3), "sweep: unknown key 'thetas'; did you mean `theta`"),
        (config("offset: 1"), "`offset` belongs under `sweep`"),
        (config(store="none"), "`store` belongs at the top level"),
        (config(f=28), "sweep.f: '28' has no unit .* 28 GHz"),
        (config(f="10⁹"), "sweep.f: '10⁹' is not a frequency"),
        (config(f="-28 GHz"), "sweep.f: .* not positive"),
        (config(f=".nan"), "sweep.f: '.nan' is not a frequency"),
        (config(theta=95), "sweep.theta: 95° is past ±90°"),
        (config(theta="1,5"), "sweep.theta: .* decimals with a point"),
        (config(theta="0:10:60"), "sweep.theta: .* write a range as"),
        (config(theta="[7,5, 15]"), "7,5 may be one number or two"),
        (config(N="[2,048]"), "2,048 may be one number or two"),
        (config(theta="{start: 0, stop: 1 rad, step: 0.25}"), "0.25 has no unit, beside .* rad"),
        (config("grid: {r: {start: 10, stop: 80 cm}}"), "10 has no unit, beside .* cm"),
        (config(theta="{start:0, stop:60, step:5}"), "with a colon and a space"),
        (config(theta="[]"), "sweep.theta: the list is empty"),
        (config(theta="30 GHz"), "sweep.theta: '30 GHz' is not an angle"),
        (config(theta="{start: 10, stop: 0, step: 5}"), "sweep.theta: .* is empty"),
        (config(theta="{start: 0, stop: 10, step: 0}"), "sweep.theta: .* is empty"),
        (config(theta="{start: 0, stop: 10}"), "sweep.theta: a range needs"),
        (config(N=1), "sweep.N: .* from 2 to"),
        (config(N=64.5), "sweep.N: '64.5' is not a whole number"),
        (config(N="null"), "sweep.N: is needed"),
        (config(n=32), "`N` is given twice"),
        (config() + "  theta: 3\n", "line 7: `theta` is given twice"),
        (config(model="exact"), "sweep.model: 'exact' is not one of far, fresnel, spherical"),
        (config(model="fresnel", array="upa"), "`fresnel` is for line arrays, not a upa"),
        (config(taper="hann", array="uca"), "sweep.taper: .* not a uca"),
        (config(taper="bell"), "sweep.taper: .*bell"),
        (config(codeword="focus"), "sweep.focus: `codeword: focus` needs a range"),
        (config(focus="35 m"), "add `codeword: focus`"),
        (config("grid: {r: {start: 0}}"), "grid.r: '0' is not positive"),
        (config("grid: {r: {start: Z, stop: R}}"), "grid.r: .* is empty for N = 64"),
        (config("grid: {r: {start: 50 m}}", N="[64, 512]"), "grid.r: .* is empty for N = 64"),
        (config("grid: {phi: {start: -120}}"), "grid.phi: -120° is past ±90°"),
        (config("holdout: [15]"), "holdout: 15° is not a value of sweep.theta"),
        (config("snap: true\ngrid: {phi: [0, 1, 5]}"), "snap: needs evenly spaced"),
        (config("report: paper"), "report: `paper` needs N = 128"),
        (config("scheduler: $(ls)"), "scheduler: .* is not an address"),
        (config("weights: absent.csv"), "weights: .*absent.csv: no such file"),
        *((config(f"name: '{name}'"), "name: ") for name in ("../up", "/a", "..", "a;b", "$(a)")),
        (config("name: findings"), "name: 'findings' is taken"),
        ("sweep: {N: 8, f: 28e9, theta: 0}", "name: is needed"),
        ("", "holds no `key: value` lines"),
        ("name: a\nsweep:\n\tN: 8", "line 3: .* indent with spaces"),
        ("name: &a [*a]", "refers to itself"),
    ],
)
def test_a_fault_is_named(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text)


@pytest.mark.parametrize(
    "text",
    [
        config(theta="{start: 0, stop: 90, step: 1e-300}"),
        config(N="{start: 2, stop: 2000, step: 1}", theta="{start: 0, stop: 90, num: 2000}"),
        config(N="1e12"),
        config(N=2048, array="upa"),
        config("grid: {phi: {num: 1e9}}"),
        config("grid: {phi: {num: 200000}, r: {num: 200000}}"),
        config("grid: {r: {num: 200000}}", N="{start: 2, stop: 2000, step: 1}"),
        config() + "#" * 2**20,
        "name: " + "[" * 100_000,
        config(theta="[" + ", ".join(["{start: 0, stop: 9, num: 100000}"] * 2000) + "]"),
        config(**{f"key{n}": "{start: 0, stop: 9, num: 10000}" for n in range(30)}),
    ],
    ids=range(11),
)
def test_a_size_past_the_limits_is_refused_with_little_memory(load, text):
    tracemalloc.start()
    with pytest.raises(InputError, match=r"past the limit|nesting"):
        load(text)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(
    key=st.sampled_from([*KEYS, *TOP_KEYS, *AXES]),
    value=st.recursive(
        st.sampled_from(["1", "0", "-3", "1e400", "R", "2 Z", "log", "28 GHz", "~", "on", "x"])
        | st.text(max_size=4),
        lambda inner: (
            st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
            | st.dictionaries(
                st.sampled_from(["start", "stop", "step", "num", "scale", "file"]), inner
            ).map(lambda keys: "{" + ", ".join(f"{k}: {v}" for k, v in keys.items()) + "}")
        ),
        max_leaves=5,
    ),
)
def test_any_value_is_either_refused_or_survives_being_frozen(tmp_path_factory, key, value):
    top = f"grid: {{{key}: {value}}}" if key in AXES else f"{key}: {value}"
    path = tmp_path_factory.getbasetemp() / "fuzzed.yaml"
    path.write_text(config(**{key: value}) if key in KEYS else config(top), "utf-8")
    try:
        accepted = open_run(path).sweep.config
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        frozen = accepted.model_dump_json()
        assert parse_config(json.loads(frozen)).model_dump_json() == frozen


PIECES = [
    *CLEAN.encode().splitlines(keepends=True),
    *(f"{key}: ".encode() for key in (*TOP_KEYS, *KEYS)),
]
PIECES += [
    b"  ",
    b"\n",
    b"[",
    b"]",
    b"{",
    b"}",
    b", ",
    b"- ",
    b"&a ",
    b"*a",
    b"!!set ",
    b"? ",
    b"<<: ",
    b"1",
]


@settings(derandomize=True, database=None, deadline=None, max_examples=400)
@given(st.lists(st.sampled_from(PIECES) | st.binary(max_size=6), max_size=12), st.booleans())
def test_any_bytes_give_a_sweep_or_a_refusal(tmp_path_factory, pieces, after_a_sound_start):
    path = tmp_path_factory.getbasetemp() / "bytes.yaml"
    path.write_bytes(CLEAN.encode() * after_a_sound_start + b"".join(pieces))
    try:
        assert open_run(path).sweep.cases >= 1
    except InputError as error:
        assert str(error).startswith(str(path))


def test_ranges_take_metres_and_multiples_of_r_and_z(load):
    aperture = 63 * 0.005
    R, Z = 0.62 * math.sqrt(aperture**3 / 0.01), 2 * aperture**2 / 0.01
    for typed, meant in {
        "{num: 3}": [R, (R + Z) / 2, Z],
        "{start: 50 cm, stop: 0.5 z, num: 2}": [0.5, Z / 2],
        "{start: 2R, stop: 8 R, num: 3, scale: log}": [2 * R, 4 * R, 8 * R],
        "{start: 1, stop: 3, step: 1}": [1, 2, 3],
        "[5 m, 2]": [2, 5],
    }.items():
        sweep = load(config(f"c: 3e8\ngrid: {{r: {typed}}}", f="30 GHz"))
        np.testing.assert_allclose(Block.at(sweep)["grid"].r, meant, rtol=1e-12)


def test_the_manual_and_the_starter_name_every_key():
    manual = (ROOT / "config/README.md").read_text("utf-8")
    for key in [*TOP_KEYS, *KEYS]:
        assert f"`{key}`" in manual
        assert key in ("snap", "report") or re.search(rf"\b{key}:", starter())
