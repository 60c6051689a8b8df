"""Only what a change touches is computed again."""

import json
import subprocess
import sys
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import nfsweep as nf
from nfsweep._sweep.code.fingerprint import fingerprint

CONFIG = """\
name: study
code: study.py
sweep: {N: [8, 16], f: 28 GHz, theta: [0, 30], codeword: [dft, noisy], sigma: [5.0, 10]}
grid: {r: {num: 4}, phi: {num: 31}}
measure: [top, length]
trials: 2
"""
FILES = {
    "study.py": '''\
import numpy as np

import nfsweep as nf
import scales

FLOOR = 1


class Gauge:
    def read(self, x):
        return x + 0


def noisy(array, theta, sigma, rng):
    return nf.dft(array, theta) * np.exp(1j * np.radians(sigma) * rng.standard_normal(array.N))


def largest(E, share=1):
    return share * float(abs(E).max())


def top(E):
    """The strongest field."""
    from late import SHIFT

    return scales.scaled(Gauge().read(largest(E))) + FLOOR + SHIFT


def length(array):
    return array.aperture


def unused():
    return 1
''',
    "scales.py": "GAIN = 2\nOTHER = 1\n\n\ndef scaled(x):\n    return GAIN * x\n",
    "late.py": "SHIFT = 3\n",
    "study.yaml": CONFIG,
}
FIELDS, NOISY = 4 + 16, 16


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def run(**options):
    """The dataset, and how many values this run has computed of some variables."""
    record = Path("results/study/run.json")
    before = record.exists() and record.read_text()
    ds = nf.sweep("study.yaml", progress=False, cores=1, **options)
    made = {} if record.read_text() == before else json.loads(record.read_text())["values_computed"]
    return ds, {name: made[name] for name in ("E", "top", "length") if made.get(name)}


def edit(file, old, new):
    assert old in Path(file).read_text()
    Path(file).write_text(Path(file).read_text().replace(old, new))


def test_an_edit_computes_what_uses_it_and_nothing_else(monkeypatch):
    first, made = run()
    assert made == {"E": FIELDS, "top": FIELDS, "length": 2}
    peak = abs(first.E.astype(complex)).max(["r_index", "phi"])
    np.testing.assert_array_equal(first.top, 2 * peak + 1 + 3)

    edit("study.py", "def top(E):", "# A comment,\n\ndef top(E):  # and another")
    edit("study.py", "The strongest field.", "Its docstring.")
    edit("study.py", "    return 1\n", "    return 2\n")
    edit("scales.py", "OTHER = 1", "OTHER = 2")
    assert run()[1] == {}

    with monkeypatch.context() as patch:
        patch.delattr("nfsweep._sweep.quantities.fields.field_values")  # so that it makes no field
        for file, old, new, expected in [
            ("study.py", "FLOOR = 1", "FLOOR = 5", 2 * peak + 5 + 3),
            ("scales.py", "GAIN = 2", "GAIN = 4", 4 * peak + 5 + 3),
            ("late.py", "SHIFT = 3", "SHIFT = 7", 4 * peak + 5 + 7),
            ("study.py", "share=1", "share=2", 8 * peak + 5 + 7),
            ("study.py", "x + 0", "x + 1", 8 * peak + 4 + 5 + 7),
        ]:
            edit(file, old, new)
            ds, made = run(recheck=False)
            assert made == {"top": FIELDS}
            np.testing.assert_allclose(ds.top, expected, rtol=1e-14)

    edit("study.py", "1j * np.radians", "2j * np.radians")
    assert run()[1] == {"E": NOISY, "top": NOISY}
    edit("study.yaml", "trials: 2", "trials: 2\nseed: 1")
    assert run()[1] == {"E": NOISY, "top": NOISY}


def test_more_trials_and_values_keep_the_numbers_already_there():
    first, _ = run()
    edit("study.yaml", "trials: 2", "trials: 3")
    assert run()[1] == {"E": 8, "top": 8}
    edit("study.yaml", "[5.0, 10]", "[5, 7.5, 10]")
    grown, made = run()
    assert made == {"E": 12, "top": 12}
    xr.testing.assert_equal(grown.sel(sigma=[5, 10], trial=[0, 1]), first)
    xr.testing.assert_equal(grown, nf.sweep("study.yaml", name="afresh", progress=False))


def test_functions_from_an_import_share_their_cases_with_the_files(monkeypatch):
    run()
    monkeypatch.syspath_prepend(Path.cwd())
    import study

    del sys.modules["study"]
    keys = {"N": [8, 16], "f": 28e9, "theta": [0, 30], "codeword": ["dft", study.noisy]}
    options = {"grid": {"r": {"num": 4}, "phi": {"num": 31}}, "trials": 2, "progress": False}
    nf.sweep(keys | {"sigma": [5.0, 10]}, measure=[study.top], name="study", **options)
    assert json.loads(Path("results/study/run.json").read_text())["computed"] == 0


def closure(value):
    return lambda x: (x, value)


@lru_cache
def cached(x):
    return x


def pairs():
    """Values that must be told apart."""
    weights = np.zeros(5000)
    yield weights, np.where(np.arange(5000) == 2500, 1e-300, weights)
    yield weights, weights.reshape(50, 100)
    yield 1, 1.0
    yield {"a": 1}, {"a": 2}
    yield {"x", "y"}, {"x", "z"}
    yield nf.ula(4, 1e9), nf.ula(4, 1e9, element="3gpp")
    yield xr.DataArray([1], {"x": [0]}), xr.DataArray([1], {"x": [1]})
    yield partial(max, 1), partial(max, 2)
    yield np.sin, np.cos
    yield np.vectorize(lambda x: x + 1), np.vectorize(lambda x: x + 2)
    yield lru_cache(lambda x: x + 1), lru_cache(lambda x: x + 2)
    yield (lambda: [n + 1 for n in (1, 2)]), (lambda: [n + 2 for n in (1, 2)])
    yield np.random.default_rng(1), np.random.default_rng(2)


def test_what_a_closure_holds_decides_its_fingerprint():
    for (one, other), (again, _) in zip(pairs(), pairs(), strict=True):
        found = [fingerprint(closure(value)).digest for value in (one, other, again)]
        assert found[0] == found[2] != found[1], one


def test_a_fingerprint_outlasts_use_and_is_the_same_in_every_process():
    array = nf.ula(4, 1e9)
    function = closure((array, cached))
    before = fingerprint(function).digest
    assert array.centre.shape == (3,) and cached(1)
    assert fingerprint(function).digest == before
    script = (
        "from nfsweep._sweep.code.fingerprint import fingerprint;"
        "WORDS = {'a', 'b', 'c', 'd'}; f = lambda x: x in WORDS or x in {'e', 'f', 'g'} or f(x);"
        "print(fingerprint(f).digest)"
    )
    run = partial(subprocess.check_output, [sys.executable, "-c", script])
    assert run() == run()
