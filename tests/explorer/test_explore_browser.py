"""The command's page in Chromium, used with the mouse and the keyboard."""

import re
from importlib.util import find_spec

import numpy as np
import pytest
from explorer_browser import CHROMIUM, SHARP, Visit, chromium, explorer
from explorer_pages import assert_same, pixels
from matplotlib.image import imread

import nfsweep as nf

pytestmark = pytest.mark.skipif(
    not (CHROMIUM and find_spec("playwright") and find_spec("bokeh")),
    reason="the browser tests need Chromium on PATH, Playwright and the extra `explore`",
)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def assert_private_and_sound(visit, address):
    assert all(url.startswith((address.partition("?")[0], "data:")) for url in visit.requests)
    assert not visit.errors
    visit.page.close()


def test_a_visitor_steers_clicks_zooms_hovers_and_takes_the_code_away(browser):
    array = nf.ula(64, 28e9)
    with explorer("--N", 64, "--theta", 10) as address:
        visit = Visit(browser, address)
        page = visit.page
        visit.press("|E|")
        visit.widget("theta slider", ".noUi-handle").press("ArrowRight")
        visit.wait("model('r cut').data.x.length && model('theta').value == '10.5'")
        visit.wait("model('picture').title.text == '|E|' && " + SHARP)

        page.mouse.click(*visit.on_screen(-30, 2))
        visit.wait("model('levels').data.mark_x[0] < 0")
        theta, focus = (
            float(visit.get(f"model('{k}').value").split()[0]) for k in ("theta", "focus")
        )
        assert (theta, focus) == pytest.approx((-30, 2), rel=0.02)

        visit.wait(SHARP)
        visit.wait_for_merits()
        page.mouse.move(*visit.on_screen(-40, 4))
        page.mouse.down()
        page.mouse.move(*visit.on_screen(-20, 1), steps=3)
        page.mouse.up()
        visit.wait(
            "model('levels').data.dw[0] < 21 && model('levels').data.dh[0] < 3.2 && " + SHARP
        )
        phi, r, level = pixels(visit.picture(), is_log=True)
        E = nf.field(array, nf.focus(array, theta, focus), r=r, phi=phi)
        assert_same(level, E)
        assert (phi[0], phi[-1], r[0], r[-1]) == pytest.approx((-40, -20, 1, 4), rel=0.03)

        page.mouse.move(*visit.on_screen(theta, 1.8))
        tip = page.locator(".bk-tooltip-row-value").last
        expected = 20 * np.log10(float(abs(E).sel(phi=theta, r=1.8, method="nearest")))
        assert float(tip.inner_text()) == pytest.approx(expected, abs=0.1)

        visit.press("Python and config")
        visit.wait("model('python')?.text.includes('nf.focus')")
        names = {}
        exec(page.get_by_text("import nfsweep").inner_text().partition("nf.plot")[0], names)
        assert_same(level, names["E"])

        visit.wait_for_merits()
        width = float(nf.lobes(array, names["w"], theta, r=focus).beamwidth)
        assert (
            page.get_by_role("row", name=re.compile("beamwidth"))
            .inner_text()
            .endswith(f"{width:.5g}°")
        )

        visit.type("f", "<b>fast</b>")
        page.get_by_text("'<b>fast</b>' is not a frequency").wait_for()
        visit.type("f", "14 GHz")
        visit.wait("model('python').text.includes('14e9') && !model('f message').visible")
        assert_private_and_sound(visit, address)


def test_a_visitor_leafs_through_a_sweep_whose_words_stay_text(browser, tmp_path, monkeypatch):
    markup = "$$x$$<img src=x onerror=alert(1)>"

    def score(theta, kind):
        return theta + len(kind)

    monkeypatch.chdir(tmp_path)
    cases = {"N": 16, "f": 28e9, "theta": [0, 20, 40], "kind": [markup, "plain"]}
    grid = {"r": {"num": 16}, "phi": {"num": 91}}
    units = {"score": markup, "kind": markup}
    ds = nf.sweep(cases, measure=[score], grid=grid, units=units, name="s", progress=False)
    with explorer("results/s", cwd=tmp_path) as address:
        visit = Visit(browser, address)
        visit.wait("model('case')?.data.x.length && view('curve')?.has_finished()")
        visit.page.mouse.click(*visit.on_screen(38, 40, "curve"))
        visit.wait("model('theta').value == '40' && model('case').data.x[0] == 40")
        case = ds.sel(theta=40, kind=markup).squeeze()
        assert visit.get("[...model('ridge').data.x]") == case.ridge.values.tolist()
        peak = 20 * np.log10(float(abs(case.E).max()))
        assert np.nanmax(visit.picture()["image"]) == pytest.approx(peak, abs=1e-3)
        assert markup in visit.page.get_by_role("row", name=re.compile("score")).inner_text()
        visit.choose("kind", "plain")
        visit.wait("model('case').data.y[0] == 45")
        assert not visit.page.locator("img, mjx-container").count()
        assert_private_and_sound(visit, address)


def test_the_page_fits_narrow_and_wide_windows_and_saves_its_picture(browser, tmp_path):
    with explorer("--N", 32, "--focus", 0.5) as address:
        for width in 683, 1024, 1440:
            visit = Visit(browser, address, {"width": width, "height": 720})
            visit.wait(SHARP)
            left, top, right, bottom = visit.box("picture")
            assert right <= width and right - left > 0.5 * width and bottom - top > 230
            for other in "controls", "side":
                x0, y0, x1, y1 = visit.box(other)
                assert min(right, x1) <= max(left, x0) or min(bottom, y1) <= max(top, y0)
            if width == 1440:
                with visit.page.expect_download() as saved:
                    visit.press("Save picture")
                image = imread(saved.value.path(), format="png")
                assert image.shape[0] > bottom - top and image.shape[1] > right - left
                assert image[-50:, :, :3].min() < 0.3  # the parameters
            assert_private_and_sound(visit, address)


def test_a_typed_value_shows_as_the_one_that_the_sweep_has(browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nf.sweep({"N": [8, 16, 32], "f": 28e9, "theta": 0}, grid="none", name="s", progress=False)
    with explorer("results/s", cwd=tmp_path) as address:
        visit = Visit(browser, address)
        visit.type("N", "19")
        visit.wait("model('case')?.data.x[0] == 16")
        assert visit.widget("N", "input").input_value() == "16"
        assert_private_and_sound(visit, address)
