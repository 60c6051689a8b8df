"""The live page shows what the library computes, and says how to compute it."""

import argparse
import threading
import time
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pytest

import nfsweep as nf

pytest.importorskip("bokeh", reason="the explorer needs the extra `explore`")

from explorer_pages import Desk, amplitude, assert_same

from nfsweep._cli.beam_flags import add_beam_flags, given_tree
from nfsweep._explore.live import page
from nfsweep._explore.live.beam import Start
from nfsweep._explore.live.own import tree_of
from nfsweep._explore.parts import picture, worker
from nfsweep._sweep.config.keys import KEYS


@pytest.fixture(autouse=True)
def quick(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(picture, "_USUAL_PIXELS", (120, 48))
    monkeypatch.setattr(page, "_REST", 0.001)
    monkeypatch.setattr(page.LivePage, "_measure", lambda self, beam: iter(()))
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", plt.close)


def live(flags=""):
    parser = argparse.ArgumentParser()
    add_beam_flags(parser)
    return Desk(page.LivePage, Start.of(given_tree(parser.parse_args(flags.split()))))


def test_every_key_has_a_control_and_the_picture_and_its_cuts_follow_them():
    desk = live()
    assert desk.page.keys.controls.keys() == KEYS.keys()
    desk.set(N="16", f="3.5 GHz", theta="-0.5 rad", focus="150 cm", taper="hann", bits="3")
    desk.set(quantity=1)
    array, theta = nf.ula(16, 3.5e9), np.degrees(-0.5)
    w = nf.quantise(nf.focus(array, theta, 1.5), 3) * nf.taper(array, "hann")
    phi, r, level = desk.pixels(is_log=True)
    assert_same(level, nf.field(array, w, r=r, phi=phi))
    across, along = desk["phi cut"].data, desk["r cut"].data
    assert_same(across["level"], nf.field(array, w, r=1.5, phi=across["x"]))
    assert_same(along["level"], nf.field(array, w, r=along["x"], phi=theta))
    np.testing.assert_allclose(desk["elements"].data["phase"][1:-1], np.angle(w, deg=True)[1:-1])


def test_a_slider_works_before_the_first_picture_is_there():
    unpainted = page.LivePage(Start.of({}), deliver=lambda paint: None)
    unpainted.keys.controls["theta"].slider.value += 1
    unpainted.close()
    assert unpainted.keys.texts["theta"] == "20.5"


def test_a_beam_thinner_than_a_pixel_is_not_lost():
    desk = live("--N 2048 --theta 13.37")
    assert desk.pixels()[2][-1].max() > -1.5


def test_a_zoom_is_computed_afresh_and_stays_while_the_beam_changes():
    desk = live()
    desk.zoom((19.9, 20.3), (9, 11))
    desk.set(theta="20.1")
    phi, r, level = desk.pixels(is_log=True)
    assert level.shape == (48, 120) and 19.9 < phi[0] < phi[-1] < 20.3
    array = nf.ula(256, 28e9)
    assert_same(level, nf.gain(array, nf.focus(array, 20.1, 10), r=r, phi=phi))
    desk.zoom((100, 120), (9, 11))
    assert "no field in this window" in desk["status"].text


@pytest.mark.parametrize(
    ("flags", "view"),
    [
        ("--N 16 --offset 1 --aim centre --focus 0.5", 0),
        ("--N 16 --offset 1 --aim centre --focus 0.5", 1),
        ("--array upa --N 8 --focus 0.2", 2),
        ("--array upa --N 8 --focus 0.2", 3),
    ],
)
def test_a_click_puts_the_focus_at_that_point(flags, view):
    desk = live(flags)
    desk.set(view=view)
    across, up, _ = desk.pixels(is_log=view == 0)
    desk.page._aim(across[70], up[30])
    desk.settle()
    mark = desk["levels"].data
    np.testing.assert_allclose(mark["mark_x"] + mark["mark_y"], [across[70], up[30]], rtol=2e-3)
    x, y, level = desk.pixels(is_log=view == 0)
    there = level[abs(y - up[30]).argmin(), abs(x - across[70]).argmin()]
    assert there == pytest.approx(0, abs=0.3)  # half a pixel from the peak


@pytest.mark.parametrize(
    ("flags", "view"),
    [
        ("--N 12 --focus 0.3 --model fresnel --taper hamming --bits 2 --spacing 0.7", 0),
        ("--N 12 --focus 0.3 --offset 0.5 --aim centre --detune 1.1 --steering delay", 1),
        ("--array upa --N 6 --Nz 4 --spacing-z 0.6 --elevation 10 --focus 0.1", 2),
        ("--array uca --N 9 --theta 120 --c 3e8 --tolerance 2", 3),
        ("--N 6 --element dipole --coupling dipoles --detune 1.02 --elevation 5", 0),
        ("--N 6 --element 3gpp --orientation 10,0,0", 0),
        ("--positions p.txt --unit mm --weights it's.txt", 0),
        ("--array upa --N 6 --r 2 --u=-1:1 --v=-1:1", 0),
        ("--N 8 --x 0.1:1 --z=-1:1 --y 0.2", 0),
    ],
)
def test_the_python_and_the_config_make_the_picture(flags, view, tmp_path):
    (tmp_path / "p.txt").write_text("x y z\n0 0 0\n0 5 0\n0 11 2\n")
    (tmp_path / "it's.txt").write_text("1+0j\n0+1j\n-0.5+0j\n")
    desk = live(flags)
    desk.set(view=view, quantity=1, code=True)
    level, names = desk.pixels()[2], {}
    exec(desk["python"].text, names)
    order = desk.page.view.up, desk.page.view.across
    assert_same(level, names["E"].transpose(*order))
    (tmp_path / "beam.yaml").write_text(desk["config"].text)
    stored = nf.sweep("beam.yaml", progress=False, cores=1).E.squeeze()
    assert_same(level, stored.transpose(*("r_index" if dim == "r" else dim for dim in order)))


@pytest.mark.parametrize(
    "flags",
    [
        "--N 8 --element 3gpp --focus 0.1",
        "--N 8 --model fresnel",
        "--array upa --N 12 --model far",
        "--array upa --N 12 --model far --element 3gpp",
    ],
)
def test_every_view_shows_both_quantities_of_any_element_and_model(flags):
    desk = live(flags)
    for view, (quantity, function) in product(range(4), enumerate([nf.gain, nf.field])):
        desk.set(view=view, quantity=quantity)
        assert not desk["status"].text
        beam, own = desk.page.beam, desk.page.view
        across, up, level = desk.pixels(is_log=view == 0)
        grid = {own.across: across, own.up: up, own.third: own.level_of(beam)}
        expected = function(beam.array, beam.rays.weights[0], model=beam.rays.how.model, **grid)
        assert_same(level, expected.transpose(own.up, own.across))


def test_a_bad_value_has_its_message_beside_it_and_the_page_goes_on():
    desk = live("--N 8")
    for values, beside, cause in [
        ({"f": "28"}, "f", "write 28 GHz"),
        ({"N": "2.5"}, "N", "not a whole number"),
        ({"theta": ""}, "theta", "is needed"),
        ({"theta": "120"}, "theta", "past ±90°"),
        ({"spacing": "0"}, "spacing", "0.001"),
        ({"model": "fresnel", "array": "uca"}, "model", "for line arrays"),
    ]:
        before = {name: desk.page.keys.texts[name] for name in values}
        desk.set(**values)
        assert cause in desk[f"{beside} message"].text and "last valid" in desk["status"].text
        desk.set(**before)
        assert not desk[f"{beside} message"].visible and not desk["status"].text


@pytest.mark.parametrize("key", ["element", "coupling"])
def test_no_control_can_name_a_file(key, monkeypatch):
    desk, read = live("--N 8"), []
    for name in "_element", "_network":
        monkeypatch.setattr(
            f"nfsweep._sweep.quantities.inputs.{name}", lambda *given: read.append(1)
        )
    desk.set(**{key: "./mine.s8p"})
    desk.set(theta="5")
    assert not read and desk.page.beam.config.sweep["theta"] == 5


def test_the_slider_of_the_focus_asks_for_a_focus():
    desk = live("--N 32")
    assert desk["codeword"].value == "dft"
    desk.set(focus__slider=20)
    assert (
        desk["codeword"].value == "focus" and amplitude(desk["r cut"].data["level"]).max() > 0.999
    )
    assert desk["levels"].data["mark_y"] == pytest.approx(
        [float(desk["focus"].value.removesuffix(" m"))]
    )


def test_a_slow_job_says_so_and_only_the_newest_request_is_answered(monkeypatch):
    monkeypatch.setattr(worker, "PATIENCE", 0.01)
    painted, told, release, slow = [], [], threading.Event(), threading.Event()

    def job(name):
        release.wait()
        yield lambda: painted.append(name)

    def tell(is_slow):
        told.append(is_slow)
        slow.set()

    lane = worker.Worker(lambda paint: paint(), tell, pytest.fail)
    lane.submit(job("slow"))
    slow.wait()
    time.sleep(0.02)
    for name in "stale", "newest":
        lane.submit(job(name))
    release.set()
    while lane.is_busy:
        time.sleep(0.002)
    assert painted == ["newest"] and told[0] and not told[-1]


def own(array, w=None):
    return Desk(page.LivePage, Start.of(tree_of(array, w)))


def test_it_opens_on_own_weights_where_they_focus():
    array = nf.ula(64, 28e9, element="cos 1")
    w = nf.focus(array, -25, 1.5) * nf.taper(array, "hann")
    desk = own(array, w)
    texts = desk.page.keys.texts
    assert float(texts["theta"]) == pytest.approx(-25, abs=0.05)
    assert float(texts["focus"].split()[0]) == pytest.approx(1.5, rel=0.03)
    cut, focus = desk["phi cut"].data, float(texts["focus"].split()[0])
    assert_same(cut["level"], nf.gain(array, w, r=focus, phi=cut["x"]))
    assert desk["element"].value == "cos 1"


def test_an_own_array_takes_the_codeword_of_the_controls():
    array = nf.join(*(nf.place(nf.ula(8, 3e9), [0, y, 0]) for y in (-0.4, 0.4)))
    desk = own(array)
    desk.set(theta="10", codeword="focus", focus="3")
    cut = desk["phi cut"].data
    assert_same(cut["level"], nf.gain(array, nf.focus(array, 10, 3), r=3, phi=cut["x"]))


def test_a_held_beam_stays_beside_the_next_and_in_the_saved_picture():
    desk = live("--N 16 --f 28GHz --theta 10 --focus 0.5")
    desk.set(hold=True)
    desk.set(taper="hann")
    array, held = nf.ula(16, 28e9), desk.page.cuts[0].held.data
    assert_same(held["level"], nf.gain(array, nf.focus(array, 10, 0.5), r=0.5, phi=held["x"]))
    now, then, _ = desk["save"].tags
    assert "taper = hann" in now and then.startswith("Held") and "hann" not in then
    desk.set(hold=False)
    assert not len(desk.page.cuts[0].held.data["x"])


def test_a_list_for_a_live_key_asks_for_one_value():
    desk = live()
    desk.set(N="64, 128")
    assert "one value" in desk["N message"].text
