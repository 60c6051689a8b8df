"""The figures and the page of any sweep, from results whose right answers are known."""

import html
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import nfsweep as nf
from nfsweep._report import figures, labels, style
from nfsweep._report.outputs import figure_files
from nfsweep._report.pages import sweep_page
from nfsweep._sweep.analysis.results import Results
from nfsweep._sweep.config.model import parse_config
from nfsweep._sweep.quantities.metrics import METRICS

ALPHA = 0.2


def invented(folder, sweep, status=lambda cases: "found", holdout=()):
    """Results without fields in which r_b = ALPHA·Z·cos θ, and 25 % more where it is held out."""
    config = parse_config({"name": "x", "sweep": sweep, "holdout": [*holdout], "store": "none"})
    dims = tuple(sweep)
    cases = pd.MultiIndex.from_product(sweep.values(), names=dims).to_frame(index=False)
    Z, held = cases.N**2 / 100, cases.theta.isin(holdout)
    cases = cases.assign(R=Z / 50, Z=Z, status=status, theta_target=cases.theta, tolerance=2.0)
    r_b = ALPHA * Z * np.cos(np.radians(cases.theta)) * (1 + 0.25 * held)
    r_b = r_b.where(cases.status == "found", cases.R.where(cases.status == "censored"))
    cases = cases.assign(r_b=r_b, r_b_settled=r_b, phi_b=cases.theta + 2.0)
    cases = cases.assign(**dict.fromkeys(METRICS, 1.0 / cases.N) | {"depth_far": np.inf})
    fitted = (cases.status == "found") & ~held
    used = fitted.groupby([cases[dim] for dim in dims if dim != "theta"], sort=False).sum()
    alpha = pd.DataFrame({"alpha": np.where(used, ALPHA, np.nan), "residual": 0.0, "cases": used})

    shape = [*map(len, sweep.values()), 3]
    coords = {**sweep, "r": ("r_index", [1.0, 2, 30]), "phi": np.linspace(-90, 90, 7)}
    ridge = ((*dims, "r_index"), np.broadcast_to([9.0, 3, 0], shape))
    metrics = {
        name: (dims, cases[name].to_numpy(copy=True).reshape(shape[:-1])) for name in METRICS
    }
    coords["theta_target"] = ("theta", sweep["theta"])
    store = xr.Dataset({"ridge": ridge, **metrics}, coords, {"config": config.model_dump_json()})
    results = Results(folder, store)
    results.regression, results.alpha = cases, alpha.reset_index()
    return results


@pytest.fixture
def render(monkeypatch):
    """Render results, and give the page's text and the figures by name."""
    drawn, save = {}, style.save

    def keep(figure, path):
        drawn[path.stem] = figure
        if path.suffix == ".png":
            save(figure, path)
            assert_nothing_collides(figure)

    def render(results):
        monkeypatch.setattr(style, "save", keep)
        for module in figures, sweep_page:
            module.render(results.folder, results)
        return text_of(results.folder), drawn

    return render


def assert_nothing_collides(figure):
    boxes = [part.get_tightbbox() for part in (*figure.axes, *figure.legends)]
    for index, box in enumerate(boxes):
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
        assert not [other for other in boxes[:index] if box.overlaps(other)], box


def text_of(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    return html.unescape(re.sub(r"<[^>]*>", "", re.sub(r"</t[dh]>", "|", page)))


def notes(figure):
    return [" ".join(text.get_text().split()) for ax in figure.axes for text in ax.texts]


def test_the_fit_and_the_holdout_check_are_drawn_and_stated(tmp_path, render):
    sweep = {"N": [100, 200], "f": [28e9], "theta": [0.0, 30, 45, 60]}
    results = invented(tmp_path, sweep, holdout=[45])
    results.dataset.gain[...] = 1 - 1e-12 * results.dataset.theta
    text, drawn = render(results)
    assert drawn["metrics"].axes[0].get_ylim() == pytest.approx((0.98, 1.02))
    assert "found in 8 of 8 cases: 10 to 80 m" in text
    assert "over 2 cases that the fit has not seen, it is off by 20.00 % in the median" in text
    assert "200|28|0.20000|0|3|" in text
    assert "Censored" not in text and "Nothing is fitted" not in text

    metres, shares = drawn["regression"].axes
    theta, curve = metres.lines[1].get_data()
    np.testing.assert_allclose(curve, 80 * np.cos(np.radians(theta)))
    fitted, held_out = shares.lines[2], shares.lines[4]
    np.testing.assert_allclose(fitted.get_ydata(), [0.2, 0.1 * 3**0.5, np.nan, 0.1])
    np.testing.assert_allclose(held_out.get_ydata(), [np.nan, np.nan, 0.25 / 2**0.5, np.nan])
    np.testing.assert_allclose(drawn["alpha"].axes[0].lines[0].get_data(), [[100, 200], [0.2, 0.2]])
    assert notes(drawn["metrics"]) == ["Infinite in every case"]


@pytest.mark.parametrize(
    ("status", "notice", "why", "mark"),
    [
        ("censored", "Censored: 2 of 2 cases.", "is censored", "$r_b$ ≤ 2 m"),
        ("never", "Never regressing: 2 of 2 cases.", "never regresses", "never regresses"),
    ],
)
def test_a_sweep_with_nothing_to_fit_says_so(tmp_path, render, status, notice, why, mark):
    sweep = {"N": [100], "f": [28e9], "theta": [10.0, 20.0]}
    text, drawn = render(invented(tmp_path, sweep, lambda cases: status, holdout=[10]))
    assert notice in text
    assert f"Nothing is fitted, and α is NaN: every case {why}." in text
    assert "the fit cannot be checked" in text
    assert "is found in" not in text
    assert notes(drawn["patterns"]) == [mark] * 2
    assert notes(drawn["alpha"])[0].startswith("Nothing is fitted")
    assert all(line.get_linestyle() == "None" for line in drawn["regression"].axes[0].lines)


def test_a_large_sweep_stays_readable_and_hides_no_extreme(tmp_path, render):
    sweep = {
        "N": list(range(100, 600)),
        "f": [28e9],
        "theta": np.linspace(-60, 60, 25).tolist(),
        "offset": [0.0, 1],
        "taper": ["chebwin 40", "none"],
    }
    results = invented(tmp_path, sweep, lambda cases: np.where(cases.offset, "found", "censored"))
    results.dataset.gain.values.flat[12_345] = 7.0
    text, drawn = render(results)
    assert "Censored: 25,000 of 50,000 cases" in text
    assert "Nothing is fitted for 1,000 of 2,000 combinations" in text
    assert "100, 101, 102, …, 599 (500 values)" in text
    assert len(text) < 40_000
    gain = drawn["metrics"].axes[0]
    assert len(gain.lines) == 8
    assert gain.collections[0].get_paths()[0].vertices[:, 1].max() == 7


@pytest.mark.parametrize("shape", [(), (3,), (2, 2, 2), (100, 1, 50, 2), (7,)])
def test_the_cases_that_are_shown_span_every_key(shape):
    picks = labels.varied(shape, 6)
    assert len(set(picks)) == min(6, np.prod(shape))
    for index, size in zip(np.unravel_index(picks, shape or 1), shape, strict=False):
        assert (index.min(), index.max()) == (0, size - 1)


def test_a_real_sweep_over_words_and_numbers_gets_its_whole_report(run_sweep):
    folder = run_sweep("""
name: mixed
sweep: {N: 64, f: 28 GHz, theta: [0, 30], offset: [0, 1], taper: [none, hann], bits: [3, inf]}
grid: {phi: {num: 181}, r: {num: 40, scale: log}}
store: magnitude
refine: true
""")
    figures = figure_files("patterns", "regression", "alpha", "metrics")
    assert all((folder / name).stat().st_size > 5000 for name in figures)
    text, cases = text_of(folder), pd.read_csv(folder / "regression.csv")
    assert f"Censored: {(cases.status == 'censored').sum()} of 16 cases" in text
    last = cases.iloc[-1]
    assert (
        f"64|28|30|1|none|∞|{last.R:.5g}|{last.Z:.5g}|{last.r_b:.5g}|{last.r_b_refined:.5g}|"
        in text
    )
    assert "Refined α" in text
    assert (
        f"peak_r|{cases.peak_r.isna().sum()}|the peak is at the end of the grid's ranges|" in text
    )


def test_a_study_of_another_key_opens_on_it_and_its_patterns_share_their_axes(project, render):
    folder = project.analyse("""
name: split
sweep: {N: 32, f: 100 GHz, theta: 30, codeword: focus, focus: 0.2, detune: [0.9, 1, 1.1],
  steering: [phase, delay]}
grid: {phi: {start: 0, stop: 60, num: 121}, r: {start: 0.1, stop: 1, num: 16}}
""")
    text, drawn = render(Results(folder))
    assert text.split("Summary")[1].split()[:2] == ["Metrics", "Patterns"]
    assert "Censored" not in text and "α" not in text and (folder / "alpha.csv").exists()
    assert drawn["metrics"].axes[0].get_xlabel() == "Detune"
    *axes, _ = drawn["patterns"].axes
    assert [ax.get_title() for ax in axes[:3]] == [f"detune\xa0=\xa0{x}" for x in (0.9, 1, 1.1)]
    assert "delay" in axes[0].get_ylabel() and "phase" in axes[3].get_ylabel()
    assert len({(ax.get_xlim(), ax.get_ylim()) for ax in axes}) == 1


def test_a_map_of_a_metric_does_not_magnify_rounding(tmp_path, render):
    sweep = {"N": [*range(120, 130)], "f": [28e9], "theta": np.linspace(-60, 60, 13).tolist()}
    results = invented(tmp_path, sweep)
    level = results.dataset.sidelobe_level
    level[:] = np.linspace(-13.26, -13.2594, level.size).reshape(level.shape)
    text, drawn = render(results)
    (ax,) = (ax for ax in drawn["metrics"].axes if "sidelobe" in ax.get_title())
    assert np.ptp(ax.collections[0].get_clim()) > 0.5
    assert "grey band" not in text.partition("The figures of merit")[2]


def test_maps_percentiles_and_cdfs_show_the_numbers_of_the_trials(tmp_path, monkeypatch, render):
    monkeypatch.chdir(tmp_path)
    keys = {"a": range(12), "b": np.arange(10) / 2}
    options = {"measure": {"m": lambda a, b, rng: a + b * rng.random()}, "trials": 40}
    options |= {"grid": "none", "name": "s", "progress": False}
    m = nf.sweep(keys, **options).m
    _, drawn = render(Results(tmp_path / "results/s"))
    painted = drawn["measure-m"].axes[0].collections[0].get_array()
    np.testing.assert_allclose(painted, m.mean("trial").T)

    asked = [{"kind": "map", "x": "b", "by": "a", "show": "median"}, {"x": "a", "show": "p5"}]
    asked = [{"y": "m", **each} for each in (*asked, {"kind": "cdf", "by": "b"})]
    nf.sweep(keys | {"a": [1, 2, 3], "b": [1, 2]}, **options, figures=asked)
    text, drawn = render(Results(tmp_path / "results/s"))
    m = m.sel(a=[1, 2, 3], b=[1, 2])
    np.testing.assert_allclose(
        drawn["figure-1"].axes[0].collections[0].get_array(), m.median("trial")
    )
    fifth = np.percentile(m.sel(b=2), 5, axis=1)
    np.testing.assert_allclose(drawn["figure-2"].axes[0].lines[1].get_ydata(), fifth)
    last = drawn["figure-3"].axes[2]
    assert last.get_title() == "a = 3" and "the percentile 5 of 40 trials" in text
    np.testing.assert_allclose(last.lines[1].get_data(), [np.sort(m[2, 1]), np.arange(1, 41) / 40])
