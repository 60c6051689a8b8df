"""Ordinary studies, each against the plain loop that it replaces."""

import dataclasses
import itertools
import json
import os
import random
import zlib
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr
from own_study import write_everything
from project import Project

import nfsweep as nf
from nfsweep._cli.main import main
from nfsweep._sweep.cases import seeds

BEAM = {"N": [8, 16], "f": 28e9, "theta": [0, 30]}
GRID = {"r": {"num": 6}, "phi": {"num": 61}}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sweep(keys, **options):
    return nf.sweep(keys, **{"grid": "none", "progress": False, "cores": 1} | options)


@dataclasses.dataclass
class Scene:
    h: np.ndarray


@pytest.mark.parametrize("make", [Scene, lambda h: pd.DataFrame({"h": h})])
def test_no_case_sees_what_another_does_to_a_shared_object(make):
    def lossy(scene, given, loss):
        scene.h *= loss
        given.h *= loss
        return scene.h[0] + 10 * given.h[0]

    keys = {"given": {"one": make(np.ones(2))}, "loss": [0.5, 0.6, 0.7]}
    ds = sweep(keys, measure=lossy, code={"scene": lambda: make(np.ones(2))})
    np.testing.assert_allclose(ds.lossy[0], [5.5, 6.6, 7.7])


SHARED = np.random.default_rng(0)


@pytest.mark.parametrize(
    "draw",
    [lambda: np.random.randn(), lambda: SHARED.random(), lambda: random.random()],  # noqa: NPY002
)
def test_a_draw_from_a_global_generator_gets_a_warning_that_names_rng(draw):
    with pytest.warns(UserWarning, match="global generator.*`rng`"):
        sweep({"a": [1, 2]}, measure={"m": lambda a, h: h}, code={"h": draw})


@pytest.mark.filterwarnings("error")
def test_a_function_that_seeds_the_global_generator_gets_no_warning():
    def m(trial):
        np.random.seed(trial)  # noqa: NPY002
        return np.random.rand()  # noqa: NPY002

    assert len({*sweep({}, measure=m, trials=3).m.values}) == 3


def test_a_step_is_computed_once_for_all_the_cases_that_share_it(monkeypatch):
    def channel(N, rng):
        os.environ["CALLS"] += "."
        return rng.standard_normal(N)

    monkeypatch.setenv("CALLS", "")
    monkeypatch.setattr("nfsweep._sweep.cases.memory._MOST_BYTES", 60 * 8400)
    rate = {"rate": lambda channel, snr: snr * channel[0]}
    ds = sweep({"N": 1000, "snr": range(20)}, measure=rate, code=[channel], trials=130)
    assert len(os.environ["CALLS"]) == 130
    h = [
        np.random.default_rng([0, t, zlib.crc32(b"channel")]).standard_normal() for t in range(130)
    ]
    np.testing.assert_array_equal(ds.rate[0], np.outer(range(20), h))


@pytest.mark.parametrize("seed", [0, 7, 2**40 + 1])
@pytest.mark.parametrize("more", [[], [3, 2**32 - 1, np.arange(40)]])
def test_generators_made_together_are_those_of_numpy(seed, more):
    made = seeds.generators(seed, np.arange(40) * 1000, "name", more)
    for at in (0, 1, 39):
        extra = [int(np.broadcast_to(word, 40)[at]) for word in more]
        true = np.random.default_rng([seed, 1000 * at, zlib.crc32(b"name"), *extra])
        ours = made(at)
        assert ours.random(3).tolist() == true.random(3).tolist()
        assert ours.spawn(2)[1].random() == true.spawn(2)[1].random()


def test_independent_keys_get_their_own_draws_and_keep_them_as_the_sweep_grows():
    def power(rng):
        return rng.exponential()

    keys = {"user": range(8), "snr": [1, 2]}
    options = {"measure": {"m": lambda power, snr: snr * power}, "code": [power], "trials": 400}
    ds = sweep(keys, **options, independent="user")
    assert ds.m.sel(snr=1).min("user").mean() == pytest.approx(1 / 8, rel=0.15)
    np.testing.assert_array_equal(ds.m.sel(snr=2), 2 * ds.m.sel(snr=1))
    grown = sweep(keys | {"user": [-1, 0.5, 3]}, **options, independent=["user"])
    np.testing.assert_array_equal(grown.m.sel(user=3), ds.m.sel(user=3))
    angles = sweep({"theta": [0, 1, 2]}, measure=power, trials=20, independent="theta")
    assert len(np.unique(angles.power)) == 60


def zf(x):
    return x + 1


def mmse(x, k=2):
    return x * k


def test_any_value_is_a_key_and_reaches_the_function_untouched():
    values = [(8, 8), np.arange(3.0), None, {"a": 1}, 1j, "3 dB", Scene(np.ones(1)), np.eye(30)]
    ds = sweep({"v": values}, measure={"m": lambda v: repr(v)})
    assert ds.m.values.tolist() == [*map(repr, values)]
    labels = [
        "(8, 8)",
        "[0, 1, 2]",
        "None",
        "a=1",
        "1j",
        "3 dB",
        "Scene(h=array([1.]))",
        "array 30×30",
    ]
    assert ds.v.values.tolist() == labels
    rows = sweep({"p": np.eye(2), "q": None}, measure={"m": lambda p, q: p[0] + (q is None)})
    assert rows.m.values.tolist() == [2, 1] and "q" not in rows.dims


def test_labels_keep_their_order_and_their_values():
    methods = {"ZF": zf, "MMSE": partial(mmse, k=5), "by hand": lambda x: -x}
    keys = {"method": methods, "bits": {"b": "0110", "a": "110"}}
    ds = sweep(keys, measure={"m": lambda method, bits: method(len(bits))}, name="s")
    assert ds.method.values.tolist() == [*methods] and ds.bits.values.tolist() == ["b", "a"]
    assert ds.m.values.tolist() == [[5, 4], [20, 15], [-4, -3]]
    methods["MMSE"] = partial(mmse, k=6)
    sweep(keys, measure={"m": lambda method, bits: method(len(bits))}, name="s")
    assert json.loads(Path("results/s/run.json").read_text())["computed"] == 2


def test_a_function_in_a_list_can_be_called_and_still_equals_its_name():
    def m(method):
        return method(3) + {"zf": 100, "mmse": 200}[method]

    assert sweep({"method": [zf, mmse]}, measure=m).m.values.tolist() == [206, 104]


def rounded(array, theta, levels, rng):
    return nf.quantise(nf.dft(array, theta), levels) * rng.random()


def test_codewords_and_arrays_may_be_partials_or_objects_with_labels():
    array, measure = nf.uca(8, 28e9), {"m": lambda w: w}
    words = [partial(rounded, levels=1), partial(rounded, levels=2), np.arange(8)]
    ds = sweep({"array": array, "theta": 20, "codeword": words}, measure=measure).squeeze()
    assert ds.codeword.values.tolist()[:2] == ["rounded(levels=1)", "rounded(levels=2)"]
    draws = (np.random.default_rng([0, 0, zlib.crc32(b"rounded")]) for _ in range(2))
    expected = [rounded(array, 20, bits, rng) for bits, rng in enumerate(draws, 1)]
    np.testing.assert_array_equal(ds.m, [*expected, np.arange(8)])
    named = sweep(BEAM | {"taper": {"plain": "none", "low": "chebwin 40"}})
    xr.testing.assert_equal(
        named.gain.sel(taper="low", drop=True), sweep(BEAM | {"taper": "chebwin 40"}).gain
    )


def test_a_key_may_have_a_built_in_name_that_the_sweep_does_not_need():
    keys = {"model": ["los", "rician"], "n": [1, 2], "N": 8, "f": 28e9}
    ds = sweep(keys, measure={"m": lambda model, n, array: len(model) * n * array.N}, name="s")
    assert ds.m.squeeze().values.tolist() == [[24, 48], [48, 96]] and ds.model.long_name == "model"
    with pytest.raises(nf.InputError, match=r"'los' is not one of.* rename it"):
        sweep(keys | {"theta": 0}, measure={"m": lambda model, n, gain: 0})
    users = sweep({"theta": [(0, 10), (5, 20)]}, measure={"m": lambda theta: sum(theta)})
    assert users.m.values.tolist() == [10, 25]
    assert sweep({"n": 8, "f": 28e9}, measure={"m": lambda array: array.N}).m.item() == 8


SCENARIOS = {
    "indoor": {"N": 8, "f": 28e9, "codeword": "focus", "focus": 0.1, "loss": 2},
    "outdoor": {"N": 16, "f": 3.5e9, "array": "uca"},
}


@pytest.mark.parametrize("angles_in", ["sweep", "scenarios"])
def test_each_scenario_gives_what_a_sweep_of_its_own_gives(angles_in):
    def m(w, loss=1):
        return loss * abs(w[:4].sum())

    keys, own = ({"theta": [0, 30]}, {}) if angles_in == "sweep" else ({}, {"theta": 30})
    scenarios = {label: row | own for label, row in SCENARIOS.items()}
    ds = sweep(keys | {"offset": 1}, scenarios=scenarios, measure=m, grid=GRID, name="s")
    assert ds.N.dims == ("scenario",) and ds.f.values.tolist() == [28e9, 3.5e9]
    for label, row in scenarios.items():
        alone = sweep(keys | row | {"offset": 1}, measure=m, grid=GRID).squeeze()
        for name in ("m", "E", "gain", "r", "Z", "r_b", "alpha"):
            np.testing.assert_array_equal(ds[name].sel(scenario=label), alone[name])
    assert pd.read_csv("results/s/measures.csv").N.tolist()[-1] == 16


def test_where_leaves_cases_out_and_they_run_once_it_lets_them():
    def m(N, K, array):
        assert K <= N
        return N - K

    keys = {"N": [8, 16], "f": 28e9, "theta": [0, 30], "K": [4, 12], "offset": 1}
    options = {"measure": m, "grid": GRID, "name": "s"}
    ds = sweep(keys, where=lambda K, array, theta: array.N >= K and theta + K != 42, **options)
    out = (ds.K > ds.N) | (ds.theta + ds.K == 42)
    assert (ds.included == ~out).all() and ((ds.status == "missing") == out).all()
    for name in ("m", "E", "gain", "ridge"):
        assert (ds[name].isnull() == out).all()
    xr.testing.assert_equal(
        ds.sel(K=[4]).drop_vars("included"), sweep(keys | {"K": [4]}, measure=m, grid=GRID)
    )
    assert sweep(keys, where=lambda N, K: K <= N, **options).m.count() == 6
    assert json.loads(Path("results/s/run.json").read_text())["values_computed"]["m"] == 0


def test_where_lets_a_sweep_leave_out_what_could_not_run():
    keys = BEAM | {"array": ["ula", "uca"], "taper": ["none", "hann"], "theta": [0, 135]}

    def possible(array, taper, theta):
        return theta < 90 if array.kind == "ula" else taper == "none"

    assert sweep(keys, where=possible, measure="gain").gain.count() == 8


def fragile(array, theta, rng):
    if array.N == 16 and rng.random() < float(os.environ["RISK"]):
        raise np.linalg.LinAlgError("Singular matrix")
    return nf.dft(array, theta)


def test_a_run_may_go_on_after_errors_and_the_next_tries_them_again(monkeypatch):
    measures = {"m": lambda w: abs(w[0]), "wide": lambda beamwidth: beamwidth, "n": lambda N: N}
    options = {"measure": measures, "trials": 6, "grid": GRID, "on_error": "continue"}
    keys = BEAM | {"codeword": fragile}
    monkeypatch.setenv("RISK", "0.5")
    risky = [np.random.default_rng([0, t, zlib.crc32(b"fragile")]).random() < 0.5 for t in range(6)]
    story = rf"(?s){2 * sum(risky)} of 24 trials failed.*raise np.linalg.*Singular matrix$"
    for name in ("s", None):
        with pytest.warns(UserWarning, match=story):
            ds = sweep(keys, name=name, **options)
        failed = (ds.N == 16) & xr.DataArray(risky, dims="trial")
        assert (
            ds.failure == xr.where(failed, "numpy.linalg.LinAlgError: Singular matrix", "")
        ).all()
        assert all((ds[v].isnull() == failed).all() for v in ("m", "wide", "E", "gain"))
    assert ds.n.notnull().all() and 0 < sum(risky) < 6
    assert pd.read_csv("results/s/measures.csv").failures.tolist() == [0, 0, *[sum(risky)] * 2]
    monkeypatch.setenv("RISK", "0")
    xr.testing.assert_equal(sweep(keys, name="s", **options), sweep(keys, **options))
    assert json.loads(Path("results/s/run.json").read_text())["values_computed"]["m"] == 2 * sum(
        risky
    )


@pytest.mark.parametrize("at_once", [2**25, 0])
def test_a_stopped_run_opens_in_part_and_the_earlier_results_say_that_they_are(
    at_once, monkeypatch
):
    monkeypatch.setattr("nfsweep._sweep.store.in_memory._READ_AT_ONCE_BYTES", at_once)
    options = {"grid": GRID, "name": "s", "measure": {"m": lambda N, theta: 1 / (N + theta - 46)}}
    with pytest.raises(nf.InputError, match="ZeroDivisionError"):
        sweep(BEAM | {"N": [8, 16, 32]}, **options)
    with pytest.raises(nf.InputError, match="`partial` opens what it has"):
        nf.open_sweep("results/s")
    part = nf.open_sweep("results/s", partial=True)
    np.testing.assert_array_equal(
        part.m[:, 0], [[-1 / 38, -1 / 8], [-1 / 30, np.nan], [np.nan] * 2]
    )
    assert part.E[2].isnull().all() and "3 of 6 cases lack" in part.warnings
    earlier = sweep(BEAM | {"N": 8}, **options)
    xr.testing.assert_equal(part.sel(N=[8]), earlier)
    xr.testing.assert_equal(nf.open_sweep("results/s", partial=True), earlier)
    with pytest.raises(nf.InputError):
        sweep(BEAM, **options)
    with pytest.warns(UserWarning, match="results of the run before"):
        xr.testing.assert_equal(nf.open_sweep("results/s"), earlier)
    main(["export", "results/s", "--partial", "-o", "part.csv", "--variables", "m"])
    assert pd.read_csv("part.csv").m.count() == 3


def test_replay_gives_the_sweeps_own_bits_and_lets_an_exception_through():
    def m(E, method, beamwidth):
        return method(float(abs(E).max())) + beamwidth

    keys = BEAM | {"codeword": partial(rounded, levels=3), "method": {"ZF": zf, "MMSE": mmse}}
    options = {"measure": m, "trials": 30, "grid": GRID, "independent": "N", "progress": False}
    ds = nf.sweep(keys, **options).sel({"method": "MMSE"}).sel(N=16, f=28e9, theta=30, trial=23)
    for method in ("MMSE", mmse):
        case = nf.replay(keys, {"N": 16, "theta": "30°", "method": method, "trial": 23}, **options)
        assert case["m"] == ds.m and case["array"].N == 16 and case["gain"] == ds.gain
    np.testing.assert_array_equal(case["E"], ds.E)
    with pytest.raises(ZeroDivisionError) as caught:
        nf.replay({"a": 0}, measure={"m": lambda a: 1 / a}, grid="none")["m"]
    assert caught.traceback[-1].name == "<lambda>"
    for wrong, words in (
        ({"N": 16}, "one value of theta, method, trial"),
        ({"N": 9}, "it has 8, 16"),
    ):
        with pytest.raises(nf.InputError, match=words):
            nf.replay(keys, wrong, **options)
    assert not list(Path().iterdir())


def test_a_measure_may_return_arrays_text_none_and_histories():
    measures = {
        "matrix": lambda k: np.full((2, 3), k),
        "pair": lambda k: (k, 1j),
        "history": lambda k: list(range(k)),
        "word": lambda k: "x" * k or None,
        "maybe": lambda k: k or None,
        "parts": lambda k: {"steps": np.ones(k), "note": None if k else "empty"},
    }
    sweep({"k": [0, 2, 5]}, measure=measures, name="s")
    ds = sweep({"k": [0, 1, 2]}, measure=measures, name="s")
    xr.testing.assert_identical(
        ds.drop_attrs(), sweep({"k": [0, 1, 2]}, measure=measures).drop_attrs()
    )
    assert ds.matrix.dims == ("k", "matrix_0", "matrix_1") and ds.pair[2].values.tolist() == [2, 1j]
    np.testing.assert_array_equal(ds.history, [[np.nan, np.nan], [0, np.nan], [0, 1]])
    np.testing.assert_array_equal(ds.maybe, [np.nan, 1, 2])
    assert ds.word.values.tolist() == ["", "x", "xx"] and ds.note.values.tolist() == [
        "empty",
        "",
        "",
    ]


def helper(a):
    return a


@pytest.mark.parametrize(
    ("keys", "options", "words"),
    [
        ({"a": ["0110", "0011", "110"]}, {}, "'0110' and '110' would both be read as 110.* labels"),
        ({"a": [True, 1]}, {}, "would both be read as"),
        ({"a": 1}, {"measure": {"m": lambda helper: 0}}, r"as in code=\[helper\]"),
        ({"a": 1, "N": {"few": 8}}, {}, "belong under `scenarios`"),
        ({"a": [1, 2]}, {"scenarios": {"x": {"a": 1}}}, "also swept"),
        ({}, {"scenarios": {"x": {"a": 1}, "y": {}}}, "`m` asks for `a`, which one of them leaves"),
        ({"a": 1}, {"where": lambda a: False}, "false for every case"),
        ({"a": 1}, {"where": lambda a: None}, "must return True or False"),
        ({"a": 1}, {"where": lambda rng: True}, "cannot depend on `rng`"),
        ({"a": 1}, {"independent": "b"}, "independent: `b` is no key"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cure(keys, options, words):
    with pytest.raises(nf.InputError, match=words):
        sweep(keys, **{"measure": {"m": lambda a: 0}} | options)


def test_all_of_it_works_together_from_a_config_in_every_command():
    project = Project(Path.cwd())
    folder = write_everything(project)
    assert "`where` lets 24 run" in project.nfsweep("check", "sweep.yaml")
    said = project.nfsweep("run", "sweep.yaml")
    assert "16 of 48 trials failed" in said and "ValueError: <b>bad</b>" in said
    assert "What your functions printed is in" in said and "left out by `where`: 8" in said
    assert "16 done, 8 missing, of which 8 failed" in project.nfsweep("status", "sweep.yaml")
    ds = nf.open_sweep(folder)
    for N, (method, shape) in itertools.product((8, 16), [("ZF", "(8, 8)"), ("MMSE", "(16, 4)")]):
        case = (
            ds.rate.swap_dims(scenario="N")
            .sel({"method": method})
            .sel(N=N, shape=shape, code="0110", K=2)
        )
        assert (case // 1 == (8 * N + 1 if method == "ZF" else 32 * N) + 4).all()
    with pytest.warns(UserWarning, match="trials failed"):
        xr.testing.assert_equal(nf.sweep("sweep.yaml", name=None, progress=False), ds)
    page = (folder / "report.html").read_text("utf-8")
    assert "&lt;b&gt;bad" in page and "<b>" not in page and "0110" in page and "indoor" in page
    for suffix in ("mat", "nc", "csv"):
        project.nfsweep("export", folder, "-o", f"all.{suffix}", "--select", "shape=(16, 4)")
    np.testing.assert_array_equal(xr.load_dataset("all.nc").rate, ds.rate.sel(shape=["(16, 4)"]))
    assert scipy.io.loadmat("all.mat")["history"].shape[-1] == 12
    assert {"N", "failure", "included"} <= {*pd.read_csv("all.csv")}
