"""Every metric is right, or NaN with a true reason, where all features meet."""

from dataclasses import replace

import numpy as np
import pytest
from oracles import CHECKS
from setups import axes_of, draw, seeds

import nfsweep as nf


def verdicts(seed):
    setup, rng = draw(seed, most=32)
    return setup.name, [each for check in CHECKS for each in check(setup, rng)]


@pytest.mark.parametrize("seed", seeds(60))
def test_every_metric_agrees_with_brute_force(seed):
    name, found = verdicts(seed)
    assert found and not [each for each in found if each[1].startswith("wrong")], name


def measures(setup, is_level, is_about_origin):
    """Those that a move keeps. Angles are taken about the z axis, and rays from the origin."""
    array, w, f = setup.array, setup.w, setup.f
    toward, r = {"elevation": setup.elevation, "f": f}, setup.r
    found = {"gain": nf.gain(array, w, r=r, phi=setup.theta, **toward)}
    found["directivity"] = 10 ** (nf.directivity(array, w, phi=setup.theta, **toward) / 10)
    if np.isfinite(r) and not is_about_origin:
        del found["directivity"]
    if np.isfinite(r):
        spot = nf.focal_spot(array, w, nf.points(r, setup.theta, setup.elevation), f=f)
        found |= {name: spot[name] for name in ("width", "height", "depth")[: 3 * is_level]}
    if is_about_origin:
        found["near"], found["far"] = nf.beam_depth(array, w, setup.theta, **toward)
    if is_level and (is_about_origin or np.isinf(r)):
        lobes = nf.lobes(array, w, setup.theta, r, **toward)
        found |= {"beamwidth": lobes.beamwidth, "sidelobe": 10 ** (lobes.sidelobe_level / 20)}
    return {name: float(value) for name, value in found.items()}


@pytest.mark.parametrize("seed", seeds(45))
def test_turning_or_moving_the_whole_scene_changes_nothing(seed):
    setup, rng = draw(seed, most=32)
    setup = replace(setup, theta=setup.theta + 0.5).moved(np.eye(3))  # off the null of a difference
    kind = ("about z", "any turn", "shift")[seed % 3]
    turn = rng.uniform(-180, 180, 3) * {"about z": [1, 0, 0], "any turn": 1, "shift": 0}[kind]
    shift = rng.normal(0, setup.radius, 3) * (kind == "shift")
    keeps = kind != "any turn", kind != "shift"
    before, after = (measures(x, *keeps) for x in (setup, setup.moved(axes_of(turn), shift)))
    if setup.is_mirrored:  # Only in the y–z plane is the image behind an array no sidelobe.
        before.pop("sidelobe", None)
    for name, value in before.items():
        assert after[name] == pytest.approx(value, 0.01, 1e-6, nan_ok=True), (name, setup.name)
