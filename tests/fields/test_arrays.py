"""What an Array says of itself, and that nothing can change it."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest

import nfsweep as nf
from nfsweep._arrays.table import tabulated

F = 28e9


def test_size_counts_every_element():
    arrays = nf.ula(5, F), nf.upa(4, 3, F), nf.uca(7, F), nf.custom(np.eye(3), F)
    assert [(array.size, array.N) for array in arrays] == [(5, 5), (12, 4), (7, 7), (3, 3)]


def test_the_repr_shows_both_sides_and_the_total():
    assert "upa of ny=16 × nz=8, size=128, 28 GHz" in repr(nf.upa(16, 8, F))
    assert repr(nf.ula(3, 1e9, c=1e9, element="cos 2")) == (
        "<Array: ula, size=3, 1 GHz, aperture 1 m, cos 2>"
    )


@pytest.mark.parametrize(
    "copied",
    [
        lambda array: array,
        copy.copy,
        copy.deepcopy,
        replace,
        *(lambda array, n=n: pickle.loads(pickle.dumps(array, n)) for n in (2, 4, 5)),
    ],
)
def test_every_array_that_an_array_holds_is_read_only(copied):
    theta, phi = np.arange(0, 181, 30.0), np.arange(0, 360, 30.0)
    e_theta = np.outer(np.sin(np.radians(theta)), np.ones(12))
    array = nf.uca(4, F, offset=1, element=tabulated(theta, phi, e_theta, 0 * e_theta, name="t"))
    centre, twin = array.centre, copied(array)
    held = [v for v in [*vars(twin).values(), *vars(twin.element).values()] if hasattr(v, "flags")]
    assert len(held) >= 5
    for values in [*held, twin.centre]:
        with pytest.raises(ValueError, match="read-only"):
            values[...] = 0
    assert (twin.centre == centre).all() and (twin.positions == array.positions).all()


def test_an_array_does_not_follow_the_positions_that_it_was_given():
    places = np.eye(4, 3)
    arrays = nf.custom(places[:3], F), replace(nf.ula(3, F), positions=places[:3])
    places += 1
    assert all((array.positions == np.eye(3)).all() for array in arrays)


LINE = nf.ula(8, F)


@pytest.mark.parametrize(
    ("unit", "call"),
    [
        ("hertz", lambda: nf.link.channel(LINE, [1, 0, 0], f=28)),
        ("hertz", lambda: nf.link.channel(LINE, nf.ula(2, F, offset=9), f=[27, 28])),
        ("hertz", lambda: nf.ula(64, 28000)),
        ("hertz", lambda: nf.upa(2, 2, 300_000)),
        ("hertz", lambda: nf.focus(LINE, 0, 1, f=3500)),
        ("degrees", lambda: nf.gain(LINE, np.ones(8), r=1, phi=np.linspace(-np.pi / 2, np.pi / 2))),
        ("degrees", lambda: nf.gain(LINE, np.ones(8), r=1, phi=np.arange(64) / 64 * 2 * np.pi)),
        ("degrees", lambda: nf.field(LINE, np.ones(8), r=1, phi=0, elevation=np.radians([0, 7]))),
        ("degrees", lambda: nf.dft(LINE, np.pi / 6)),
        ("degrees", lambda: nf.focus(LINE, 0, 1, elevation=np.radians(-20))),
        ("degrees", lambda: nf.points(1, np.arange(-np.pi, np.pi, 0.01))),
        ("degrees", lambda: nf.ula(2, F, orientation=(0, np.pi / 4, 0))),
        ("degrees", lambda: nf.link.location_bound(LINE, np.pi / 9, 1, 10)),
        ("wavelengths", lambda: nf.ula(64, F, spacing=0.005)),
        ("wavelengths", lambda: nf.uca(64, F, spacing=LINE.wavelength)),
        ("wavelengths", lambda: nf.upa(4, 4, 3.5e9, spacing=(0.043, 0.06))),
    ],
)
def test_a_wrong_unit_gives_one_warning_at_the_users_line(unit, call):
    with pytest.warns(UserWarning, match=f"is in {unit}") as caught:
        call()
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("error")
def test_honest_units_give_no_warning():
    nf.ula(4, 1e6), nf.ula(4, 1000, c=343), nf.ula(4, 0.5, c=3000), nf.ula(4, 1, c=1)
    for f in 1e9, 2.4e9, 3e9, F, 300e9:
        for spacing in 0.01, 0.03, 0.05, 1 / 16, 0.1, 1 / 8, 0.15, 0.25, 5:
            nf.ula(4, f, spacing=spacing)
    for phi in np.linspace(-1.5, 1.5), np.linspace(0, 3.14), [0, 1e-14], [np.pi, 40], 1, 0:
        nf.gain(LINE, np.ones(8), r=1, phi=phi)
    for theta in np.random.default_rng(0).uniform(-6, 6, 2000):
        nf.points(1, theta)


def test_one_element_has_no_polar_codebook():
    with pytest.raises(nf.InputError, match="at least 2 elements"):
        nf.polar_codebook(nf.ula(1, F))
