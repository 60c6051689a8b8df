"""Users' own functions in `nf.sweep`, against the plain loop that they replace."""

import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr
from project import ROOT

import nfsweep as nf
from nfsweep._cli.main import main
from nfsweep._report import figures, style

BEAM = {"N": [8, 16], "f": 28e9, "theta": [0, 30]}
GRID = {"r": {"num": 6}, "phi": {"num": 61}}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sweep(keys, **options):
    return nf.sweep(keys, **{"grid": "none", "progress": False, "cores": 1} | options)


def noisy(array, theta, sigma, rng):
    return nf.dft(array, theta) * np.exp(1j * np.radians(sigma) * rng.standard_normal(array.N))


def power(array, w, theta):
    return abs(w @ nf.dft(array, theta).conj()) ** 2 / array.N**2


def draws(name, trial, seed=0):
    return np.random.default_rng([seed, trial, zlib.crc32(name.encode())])


def test_a_sweep_gives_the_numbers_of_the_plain_loop_and_leaves_nothing_behind(tmp_path):
    keys = BEAM | {"codeword": ["dft", noisy], "sigma": np.array([5, 40])}
    ds = sweep(keys, measure=[power], trials=3, seed=7)
    assert ds.power.dims == ("N", "f", "theta", "codeword", "sigma", "trial")
    for (N, _, theta, codeword, sigma, trial), found in ds.power.to_series().items():
        array = nf.ula(N, 28e9)
        w = noisy(array, theta, sigma * (codeword == "noisy"), draws("noisy", trial, seed=7))
        assert found == power(array, w, theta)
    assert list(ds.data_vars) == ["power"] and not list(tmp_path.iterdir())


def test_only_what_depends_on_rng_has_trials():
    def size(array):
        return array.aperture

    def coin(rng):
        return rng.random()

    ds = sweep(BEAM, measure=[size, coin], trials=4)
    assert ds["size"].dims == ("N", "f", "theta")
    expected = [draws("coin", trial).random() for trial in range(4)]
    np.testing.assert_array_equal(ds.coin, np.broadcast_to(expected, (2, 1, 2, 4)))


def test_trials_with_nothing_random_are_said_to_do_nothing():
    with pytest.warns(UserWarning, match="no function asks for `rng`"):
        assert "trial" not in sweep(BEAM, measure=power, trials=5).dims


def test_measures_that_differ_in_name_alone_keep_their_names():
    twins = {"one": lambda N: N, "other": lambda N: N}
    assert [*sweep(BEAM, measure=twins, name="twins")] == ["one", "other"]
    assert [*sweep(BEAM, measure={"renamed": twins["one"]}, name="twins")] == ["renamed"]


def test_one_element_is_swept_where_no_aperture_is_needed():
    ds = sweep(BEAM | {"N": [1, 2]}, grid={"r": [1, 2], "phi": [-5, 0, 5]})
    assert ds.gain.sel(N=1).values == pytest.approx(1)


@pytest.mark.parametrize("suffix", ["mat", "nc", "csv"])
@pytest.mark.parametrize("keys", [BEAM | {"offset": 1, "loud": [False, True]}, {"loud": True}])
def test_exports_carry_the_measures_and_the_fit(keys, suffix):
    def level(loud, rng):
        return loud + rng.random()

    options = {"grid": GRID, "store": "none"} if "N" in keys else {}
    ds = sweep(keys, measure=level, trials=2, name="out", **options)
    main(["export", "results/out", "-o", f"out.{suffix}"])
    for name in {"level", "r_b", "alpha"} & {*ds}:
        if suffix == "csv":
            found = pd.read_csv("out.csv").rename(columns=lambda column: column.split()[0])[name]
            np.testing.assert_allclose(np.unique(found), np.unique(ds[name]))
        elif suffix == "mat":
            found = scipy.io.loadmat("out.mat")[name].reshape(ds[name].shape)
            np.testing.assert_array_equal(found, ds[name])
        else:
            np.testing.assert_array_equal(xr.load_dataset("out.nc")[name], ds[name])
    assert ("alpha" in ds) == ("N" in keys)


def test_a_name_that_matlab_would_lose_is_refused():
    sweep({"a": 1}, measure={"units": lambda a: a}, name="out")
    with pytest.raises(SystemExit, match="cannot hold `units`"):
        main(["export", "results/out", "-o", "out.mat"])


def test_the_report_draws_each_mean_in_its_95_percent_band(monkeypatch):
    drawn = {}
    monkeypatch.setattr(style, "save", lambda figure, path: drawn.update({path.stem: figure}))
    keys = {"N": 8, "f": 28e9, "theta": 0, "codeword": noisy, "sigma": [10, 20, 40]}
    marked = {"x": "sigma", "y": "power", "show": "dB", "mark": "edge"}
    options = {"measure": {"power": power, "edge": lambda: 15}, "trials": 10, "name": "drawn"}
    for asked in [], [marked]:
        ds = sweep(keys, figures=asked, **options).squeeze()
        figures.render(Path("results/drawn"))
    assert [*drawn] == ["measure-power", "measure-edge", "figure-1"]
    (plain,), (in_db,) = drawn["measure-power"].axes, drawn["figure-1"].axes
    mean, error = ds.power.mean("trial").values, ds.power.std("trial", ddof=1).values / 10**0.5
    np.testing.assert_allclose(plain.lines[0].get_data(), [[10, 20, 40], mean])
    x, y = plain.collections[0].get_paths()[0].vertices.T
    assert np.ptp(y[x == 20]) == pytest.approx(2 * 2.262 * error[1], rel=1e-3)
    np.testing.assert_allclose(in_db.lines[0].get_ydata(), 10 * np.log10(mean))
    assert in_db.lines[1].get_xdata()[0] == 15


def test_functions_ask_for_each_other_and_defaults_stand_for_absent_keys():
    calls = []

    def base(a):
        calls.append(a)
        return np.array([a, 1.0])

    def total(base, b, spacing=10, c=100):
        base *= 2  # and no other call sees that
        return base.sum() + b + spacing + c

    ds = sweep({"a": [1, 2], "b": [0.5, 0.25, 0]}, measure=total, code=[base])
    np.testing.assert_array_equal(ds.total, 2 * (ds.a + 1) + ds.b + 110)
    assert calls == [1, 2]


def test_own_keys_arrive_as_they_are_typed():
    def kinds(users, snr, way, near, distance):
        assert (type(users), type(snr), type(way), type(near)) == (int, float, str, bool)
        return users + snr + len(way) + near + distance

    keys = {"users": range(1, 3), "snr": ["3 dB", 0], "way": ["zf", "mmse"], "near": [True, False]}
    ds = sweep(keys | {"distance": "50 cm"}, measure=kinds)
    assert ds.kinds.sel(users=2, snr=3, way="mmse", near=True) == 10.5
    assert ds.snr.units == "dB"


def test_a_measure_may_be_a_dict_a_data_array_or_a_dataset():
    def parts(w):
        return {"first": w[0], "count": len(w)}

    def cut(array, w):
        return nf.gain(array, w, r=np.inf, phi=[0, 30])

    def lobe(array, w, theta):
        return xr.Dataset({"twice": 2 * theta, "why": ((), f"N{array.N}")})

    ds = sweep(BEAM, measure=[parts, cut, lobe], name="kinds")
    assert ds.cut.dims == ("N", "f", "theta", "phi") and ds.phi.units == "degree"
    np.testing.assert_allclose(ds.cut.squeeze(), [np.eye(2)] * 2, atol=1e-6)
    assert ds["first"].sel(N=8, theta=30).item() == nf.dft(nf.ula(8, 28e9), 30)[0]
    assert ds.why.values.ravel().tolist() == ["N8", "N8", "N16", "N16"]
    table = pd.read_csv("results/kinds/measures.csv")
    assert [*table] == ["N", "f", "theta", "first_real", "first_imag", "count", "twice", "why"]
    xr.testing.assert_equal(ds, sweep(BEAM, measure=[parts, cut, lobe]))


def test_the_table_has_each_mean_and_its_standard_error():
    keys = BEAM | {"codeword": noisy, "sigma": 30}
    ds = sweep(keys, measure=power, trials=9, name="means")
    table = pd.read_csv("results/means/measures.csv")
    assert [*table] == ["N", "f", "theta", "power", "power_sem"]
    np.testing.assert_allclose(table.power, ds.power.mean("trial").values.ravel())
    np.testing.assert_allclose(table.power_sem, ds.power.std("trial", ddof=1).values.ravel() / 3)


@pytest.mark.parametrize("store", ["complex", "magnitude", "none"])
def test_a_measure_sees_the_field_and_may_keep_its_ranges(store):
    def strongest(E, floor):
        return abs(E).max("phi").clip(min=floor)

    keys = BEAM | {"offset": 1, "floor": [0, 1]}
    ds = sweep(keys, measure=strongest, grid=GRID, store=store, name="seen")
    case, array = ds.sel(N=16, f=28e9, theta=30, floor=0), nf.ula(16, 28e9, offset=1)
    E = nf.field(array, nf.dft(array, 30), r=case.r.values, phi=ds.phi.values)
    assert case.strongest.dims == ("r_index",)
    np.testing.assert_allclose(case.strongest, abs(E).max("phi"), rtol=1e-5)
    assert case.r_b == nf.regression_distance(E, 30).r_b
    assert ds.alpha.dims == ("N", "f", "floor")


def test_a_random_array_has_its_own_ranges_and_distances_in_each_trial():
    def jittered(N, f, rng):
        return nf.custom(nf.ula(N, f, offset=1).positions * rng.uniform(1, 1.1), f)

    ds = sweep(BEAM | {"array": jittered}, grid=GRID, trials=2)
    case = ds.sel(N=16, f=28e9, theta=30, trial=1)
    array = jittered(16, 28e9, draws("jittered", 1))
    r = np.linspace(array.reactive_distance, array.rayleigh_distance, 6)
    np.testing.assert_array_equal(case.r, r)
    E = nf.field(array, nf.dft(array, 30), r=r, phi=ds.phi.values)
    np.testing.assert_allclose(case.E, E, atol=2e-6 * float(abs(E).max()))
    assert ds.r_b.dims == ("N", "f", "theta", "trial")


def test_built_in_metrics_are_measures_and_arguments_too():
    def margin(sidelobe_level):
        return -sidelobe_level

    ds = sweep({"N": 64, "f": 28e9, "theta": 10}, measure=["directivity", margin])
    assert ds.directivity.item() == pytest.approx(10 * np.log10(64))
    assert ds.margin.item() == pytest.approx(13.25, abs=0.05)


def ahead(behind):
    return behind


def behind(ahead):
    return ahead


def ridge(w):
    return 0


def typo(sigmas):
    return 0


def lone(N, f):
    return nf.ula(N, f)


@pytest.mark.parametrize(
    ("keys", "options", "words"),
    [
        ({"sigma": 1}, {"measure": typo}, "`typo` asks for `sigmas`.* did you mean `sigma`"),
        ({}, {"measure": "powr", "code": [power]}, "`powr` is no function.* did you mean `power`"),
        ({"codeword": "nosy"}, {"code": [noisy]}, "'nosy' is not one of.* did you mean `noisy`"),
        ({}, {"measure": ahead, "code": [behind]}, "cycle: ahead → behind → ahead"),
        ({"codeword": power}, {}, "cycle: .*w → "),
        ({"sigm": 1, "sigma": 1, "codeword": noisy}, {}, "sigm: nothing uses it.* `sigma`"),
        ({"sigma": 1}, {"code": [noisy]}, "sigma: nothing uses it; no function in use"),
        ({"taper": "hann"}, {"measure": lone}, "taper: nothing uses it"),
        ({}, {"measure": ridge, "grid": GRID}, "`ridge` clashes with a stored variable"),
        ({"r": 1}, {"measure": {"far": lambda r: r}, "grid": GRID}, "sweep.r: clashes"),
        ({}, {"measure": {"top": lambda E: 0}}, "asks for `E`, and `grid: none`"),
        ({"theta": None}, {"measure": power}, "sweep.theta: is needed"),
        ({"array": lone, "element": "3gpp"}, {}, "element: the array `lone` ignores it"),
        ({}, {"measure": lambda w: 0}, "no name to store its results under"),
        ({}, {"trails": 3}, "unknown key 'trails'; did you mean `trials`"),
        ({}, {"grid": {"x": 1, "phi": [0, 1]}}, "x, phi make no grid together"),
        ({"elevation": [0, 5]}, {"grid": {"elevation": {}}}, "elevation: clashes"),
        ({"N": range(2, 2000), "theta": range(90)}, {"grid": {}}, "memory.* `name`"),
    ],
)
def test_what_cannot_run_is_refused_before_any_work(tmp_path, keys, options, words):
    with pytest.raises(nf.InputError, match=words):
        sweep(BEAM | keys, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("keys", "result", "words"),
    [
        ({}, lambda w: (1, w), "`m` returned a tuple; its items differ.* dict"),
        ({}, lambda w: object(), "`m` returned a object; return numbers"),
        ({}, lambda w: w if len(w) == 8 else 0, r"`m` changes .* \(m_0: 8\) to one number.* N=16"),
        ({}, lambda N: "many" if N > 8 else N, "`m` changes .* one number to text"),
        ({}, lambda N: {f"is{N}": 1}, "`m` changes its names from is8 to is16"),
        ({}, lambda N: xr.DataArray([0], {"at": [N]}), "`m` changes the coordinates"),
        ({}, lambda N: {"theta": 1}, "`m` returns `theta`, which clashes with a key"),
        ({}, lambda N: xr.DataArray([0], dims="f"), "`m` returns `f`, which clashes"),
        ({"codeword": lone}, power, "codeword `lone` returned a.*; return 8 weights"),
        ({"array": ridge}, lambda array: 0, "cycle"),
        ({"array": typo, "sigmas": 1}, lambda array: 0, "array `typo` returned a"),
    ],
)
def test_a_result_of_the_wrong_shape_is_refused_by_name(keys, result, words):
    with pytest.raises(nf.InputError, match=words):
        sweep(BEAM | keys, measure={"m": result})


def test_a_shape_that_changes_between_runs_is_refused_too():
    def each(w):
        return xr.DataArray(w, {"n": np.arange(len(w))})

    sweep(BEAM | {"N": 8}, measure=each, name="grows")
    with pytest.raises(nf.InputError, match="`each` changes the coordinates"):
        sweep(BEAM, measure=each, name="grows")
    with pytest.warns(UserWarning, match="results of the run before"):
        assert nf.open_sweep("results/grows").each.sizes["n"] == 8


def test_an_error_shows_its_traceback_and_case_and_loses_nothing(tmp_path, monkeypatch):
    def fragile(N, theta):
        import os

        return N / (N - 16 + theta + float(os.environ["SLACK"]))

    monkeypatch.setenv("SLACK", "0")
    with pytest.raises(nf.InputError) as caught:
        sweep(BEAM, measure=fragile, name="fails")
    said = str(caught.value)
    assert "`fragile` failed for N=16, f=28000000000, theta=0" in said
    assert "return N / (N - 16" in said and said.endswith(
        "ZeroDivisionError: float division by zero"
    )
    assert "_sweep" not in said

    monkeypatch.setenv("SLACK", "1")
    ds = sweep(BEAM, measure=fragile, name="fails", recheck=False)
    np.testing.assert_array_equal(ds.fragile.squeeze(), [[8 / -8, 8 / 22], [16 / 1, 16 / 31]])


def test_a_dataset_that_a_later_run_has_replaced_is_never_misread(monkeypatch):
    monkeypatch.setattr("nfsweep._sweep.analysis.results._SMALL_BYTES", 1000)
    first = sweep(BEAM, grid=GRID, name="twice")
    sweep(BEAM | {"theta": [-10, 0, 30]}, grid=GRID, name="twice")
    assert first.gain.shape == (2, 1, 2)
    with pytest.raises(nf.InputError, match="open it again"):
        first.E.load()


def test_progress_is_a_bar_in_a_terminal(capsys):
    nf.sweep(BEAM, measure=power, grid="none")
    assert "4/4" in capsys.readouterr().err


def test_a_default_grid_that_misses_the_beam_says_so():
    keys = {"array": "uca", "N": 32, "f": 3e9, "theta": 135}
    with pytest.warns(UserWarning, match="miss the beam at theta = 135°"):
        ds = sweep(keys, grid={"r": [100]})
    assert ds.beamwidth.item() == pytest.approx(8.07, abs=0.02)


def test_the_mean_gain_under_errors_is_the_closed_forms():
    ds = nf.sweep(
        ROOT / "config/examples/phase-errors.yaml",
        sweep={"N": 32, "sigma": [0, 30], "dead": [0, 0.1]},
        trials=60,
        progress=False,
    ).squeeze()
    error = ds.power.std("trial") / np.sqrt(60)
    assert (abs(ds.power.mean("trial") - ds.expected_power) <= 3 * error + 1e-12).all()
    assert ds.expected_power.min() < 0.7
    levels = ds.sidelobe_level.mean("trial")
    assert levels[0, 0] == pytest.approx(-40, abs=0.05) and levels[1, 1] > -20


def test_a_thinned_array_keeps_its_width_and_pays_in_sidelobes():
    keys = {"N": 64, "fill": [0.25, 1], "focus": 1}
    ds = nf.sweep(ROOT / "config/examples/thinned.yaml", sweep=keys, trials=4, progress=False)
    thin, full = (ds.squeeze().sel(codeword="focus", fill=fill) for fill in (0.25, 1))
    assert full.sidelobe_level.values == pytest.approx(-13.26, abs=0.4)
    assert (thin.sidelobe_level > -11).all()
    assert thin.beamwidth.values == pytest.approx(full.beamwidth.values, rel=0.35)


def ring(rng):
    return nf.uca(8, 28e9, radius=rng.uniform(0.02, 0.03))


def off(array):
    return np.zeros(array.N)


def ones(array):
    return np.ones(array.N)


def sky(array, w):
    return nf.gain(array, w, r=np.inf, elevation=[0, 20], phi=[0, 5, 10])


@pytest.mark.filterwarnings("ignore:the grid's")
@pytest.mark.parametrize(
    ("keys", "options", "has", "lacks"),
    [
        ({"theta": [0, 9], "array": ring}, {"grid": GRID, "trials": 2}, "The fit", "Measures"),
        ({"N": 8, "f": 28e9, "codeword": ones}, {"grid": GRID}, "Patterns", "Metrics"),
        (BEAM, {"measure": sky}, "Measures", "Patterns"),
        (BEAM, {}, "Metrics", "Patterns"),
        ({"a": ["$x$", "=1+1", "<b>"]}, {"measure": {"n": lambda a: len(a)}}, "&lt;b&gt;", "<b>"),
    ],
)
def test_a_report_has_only_what_its_sweep_has(keys, options, has, lacks):
    sweep(keys, name="odd", **options)
    main(["report", "results/odd"])
    page = Path("results/odd/report.html").read_text("utf-8")
    assert has in page and lacks not in page
    assert not any("\n=" in table.read_text("utf-8") for table in Path("results/odd").glob("*.csv"))


def test_a_trial_with_every_element_dead_has_no_gain_and_says_why():
    ds = sweep(BEAM | {"codeword": off})
    assert ds.gain.isnull().all() and "zero" in ds.gain_reason.values.flat[0]
