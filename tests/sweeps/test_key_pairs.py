"""Every pair of the built-in keys' values gives the library's numbers, at the true target.

A few dozen cases cover all the pairs. Each goes through a sweep, `pattern` and the explorer.
"""

import re
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

import nfsweep as nf
from nfsweep._cli.main import main
from nfsweep._explore.live.beam import Start
from nfsweep._explore.live.scene import Scene
from nfsweep._explore.live.views import VIEWS
from nfsweep._sums.grids import Box
from nfsweep._sweep.config.keys import KEYS

VALUES = {
    "N": [10, 17],
    "f": [3e9, 28e9],
    "theta": [0, -35],
    "model": ["spherical", "fresnel", "far"],
    "codeword": ["dft", "focus"],
    "focus": [None, 1.5, 4.0],
    "aim": ["origin", "centre"],
    "offset": [0, 1],
    "spacing": [0.5, 0.7],
    "array": ["ula", "upa", "uca"],
    "detune": [1, 1.04],
    "taper": ["none", "hamming"],
    "bits": [np.inf, 3],
    "elevation": [0, 20],
    "steering": ["phase", "delay"],
    "Nz": [None, 4],
    "spacing_z": [None, 0.6],
    "element": ["isotropic", "cos 1.5", "3gpp", "dipole"],
    "orientation": [None, "10 -5 0"],
    "coupling": ["none", "dipoles"],
    "delays": [None, 2],
}


def is_valid(case):
    """Of a case that may still lack some keys."""

    def needs(key, values, other, allowed):
        return case.get(key, "") not in values or case.get(other, allowed[0]) in allowed

    return (
        needs("model", ["fresnel"], "array", ["ula"])
        and needs("taper", ["hamming"], "array", ["ula", "upa"])
        and needs("Nz", [4], "array", ["upa"])
        and needs("spacing_z", [0.6], "array", ["upa"])
        and needs("focus", [1.5, 4.0], "codeword", ["focus"])
        and needs("focus", [None], "codeword", ["dft"])
        and needs("aim", ["centre"], "codeword", ["focus"])
        and needs("coupling", ["dipoles"], "element", ["dipole"])
        and needs("coupling", ["dipoles"], "orientation", [None])
        and needs("delays", [2], "N", [10])
    )


def completed(case, rng):
    for _ in range(30):
        whole = dict(case)
        for key in rng.permutation([key for key in VALUES if key not in case]).tolist():
            options = [x for x in VALUES[key] if is_valid(whole | {key: x})] or VALUES[key]
            whole[key] = options[rng.integers(len(options))]
        if is_valid(whole):
            return {key: whole[key] for key in VALUES}
    return None


def covering():
    rng, cases = np.random.default_rng(0), []
    left = {
        pair: None
        for a, b in combinations(VALUES, 2)
        for pair in product(*([(k, x) for x in VALUES[k]] for k in (a, b)))
    }
    while left:
        pair = dict(left.popitem()[0])
        if options := [case for _ in range(6) if is_valid(pair) and (case := completed(pair, rng))]:
            cases.append(
                max(options, key=lambda case: len(left.keys() & combinations(case.items(), 2)))
            )
            left = {pair: None for pair in left if not set(pair) <= cases[-1].items()}
    return cases


def by_hand(case):
    """The metrics, and the target, as a user would get them from the library."""
    f, theta, focus, elevation = (case[key] for key in ("f", "theta", "focus", "elevation"))
    turn = case["orientation"] and [float(x) for x in case["orientation"].split()]
    options = {"offset": case["offset"], "element": case["element"], "orientation": turn}
    if case["array"] == "upa":
        spacing = case["spacing"], case["spacing_z"] or case["spacing"]
        array = nf.upa(case["N"], case["Nz"] or case["N"], f, spacing=spacing, **options)
    else:
        array = getattr(nf, case["array"])(case["N"], f, spacing=case["spacing"], **options)
    f, r = f * case["detune"], np.inf
    follows = case["steering"] == "delay" or case["delays"]
    aiming = {"elevation": elevation, "f": f if follows else None, "delays": case["delays"]}
    w, target = nf.dft(array, theta, **aiming), None
    if focus:
        model = case["model"].replace("far", "spherical")
        w = nf.focus(array, theta, focus, model=model, aim=case["aim"], **aiming)
        x, y, z = target = nf.points(focus, theta, elevation) + array.centre * (
            case["aim"] == "centre"
        )
        r = np.linalg.norm(target)
        theta, elevation = np.degrees([np.arctan2(y, x), np.arcsin(z / r)])
    w = nf.quantise(w, case["bits"]) * nf.taper(array, case["taper"])
    if case["coupling"] == "dipoles":
        w = nf.couple(replace(array, frequency=f), w)
    how = {"elevation": elevation, "model": case["model"], "f": f}
    lobes = nf.lobes(array, w, theta, r, **how)
    found = {"gain": nf.gain(array, w, r=r, phi=theta, **how)} | dict(lobes.drop_vars("peak_phi"))
    if case["model"] != "far":
        found["depth_near"], found["depth_far"] = nf.beam_depth(array, w, theta, **how)
    return {name: float(value) for name, value in found.items()}, target


def test_every_key_has_values_here():
    assert VALUES.keys() == KEYS.keys()


@pytest.mark.parametrize("case", covering())
def test_a_sweep_pattern_and_the_explorer_agree_with_the_library(
    case, tmp_path, capsys, monkeypatch
):
    expected, target = by_hand(case)
    keys = {key: x for key, x in case.items() if x is not None and x != KEYS[key].default}
    swept = nf.sweep(keys, grid="none", progress=False).squeeze()
    # A sweep seeks no focus inside the array's reactive zone, and gives none that is faint.
    if not (case["focus"] and swept.gain > 0.7):
        expected = {name: x for name, x in expected.items() if "depth" not in name}
    assert {x: float(swept[x]) for x in expected} == pytest.approx(
        expected, 1e-3, 1e-5, nan_ok=True
    )

    monkeypatch.setattr("nfsweep._report.one_beam.figure.draw", lambda *_: None)
    main(
        [
            "pattern",
            *(f"--{key.replace('_', '-')}={x}" for key, x in keys.items() if key != "codeword"),
        ]
    )
    printed = dict(re.findall(r"(?m)^  (\S.*?)  +(\S+?)°?(?: .*)?$", capsys.readouterr().out))
    names = {"gain": "gain toward the target", "beamwidth": "half-power beamwidth"}
    for name, label in (names | {"sidelobe_level": "peak sidelobe level"}).items():
        value = float(printed[label].replace("−", "-"))
        assert value == pytest.approx(expected[name], 2e-3, 1e-4, nan_ok=True)

    start = Start.of({"sweep": {key: str(x) for key, x in keys.items()}})
    beam = start.beam(start.texts)
    if target is not None:
        np.testing.assert_allclose(beam.target, target, atol=1e-12)
        view = next(iter(VIEWS.values()))
        scene = Scene(beam, view, view.fitted(beam, (64, 64)), "gain", (64, 64))
        assert scene.magnitude(Box(*target[:, None])).item() == pytest.approx(
            expected["gain"], abs=1e-4
        )


@pytest.mark.filterwarnings("ignore:the grid's ranges")
def test_a_focus_from_the_centre_of_an_offset_array_is_perfect():
    keys = {"N": 64, "f": 28e9, "theta": [-10, 20], "codeword": "focus", "focus": 1, "offset": 1}
    ds = nf.sweep(
        keys | {"aim": ["centre", "origin"]},
        progress=False,
        grid={"phi": {"num": 64}, "r": {"num": 8}},
    )
    np.testing.assert_allclose(ds.gain, 1)
    assert (ds.peak_phi.isnull() >= ds.peak_r_reason.str.contains("end of the grid")).all()
