"""After any edit, a sweep gives what the plain loop gives. With no edit, it computes nothing."""

# ruff: noqa: E501 (A study reads best as one line.)
import json
import os
import random
import runpy
import sys
import textwrap
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from project import Project

import nfsweep as nf
from nfsweep._sweep.code.loading import load_functions

CONFIG = "name: s\ncode: study.py\nsweep: {k: [1, 2, 3]}\ngrid: none\nmeasure: m\n"
# In each study, `piece(k)` depends on the number that stands for @. A line `# file` starts a file.
STUDIES = {
    "a classmethod": "class A:\n @classmethod\n def of(cls, k): return k * @\npiece = lambda k: A.of(k)",
    "its constant": "C = @\nclass A:\n @classmethod\n def of(c, k): return k * C\npiece = A.of",
    "a staticmethod": "class A:\n @staticmethod\n def of(k): return k * @\npiece = lambda k: A().of(k)",
    "a metaclass": "class M(type):\n g = @\nclass A(metaclass=M): pass\npiece = lambda k: A.g * k",
    "globals": "def h(k): return k * @\ndef piece(k): return globals()['h'](k)",
    "eval": "G = @\ndef piece(k): return eval('G * k')",
    "sys.modules": "import sys\nG = @\ndef piece(k): return k * getattr(sys.modules[__name__], 'G')",
    "subclasses": "class B: pass\nclass D(B): g = @\npiece = lambda k: B.__subclasses__()[0].g * k",
    "importlib": "import importlib\npiece = lambda k: importlib.import_module('far').G * k\n"
    "# far.py\nG = @",
    "a computed import": "def piece(k): return __import__('f' + chr(97) + 'r2').G * k\n# far2.py\nG = @",
    "a module passed on": "import params as P\nOTHER = lambda p: p.NF\n"
    "def piece(k): return P.B * OTHER(P) * k\n# params.py\nNF = @\nB = 2",
    "a submodule": "def piece(k):\n from pkg import sub\n return sub.G * k\n"
    "# pkg/__init__.py\n\n# pkg/sub.py\nG = @",
    "a module on the path": "def piece(k):\n import sys\n sys.path.append('lib')\n import away\n"
    " sys.path.remove('lib')\n return away.G * k\n# lib/away.py\nG = @",
    "a NamedTuple's property": "import typing\nclass P(typing.NamedTuple):\n a: int\n @property\n"
    " def g(self): return @\nX = P(1)\npiece = lambda k: X.g * k",
    "a dict's method": "class D(dict):\n def g(self): return @\nX = D(a=1)\npiece = lambda k: X.g() * k",
    "an IntEnum's method": "import enum\nclass E(enum.IntEnum):\n A = 1\n def g(self): return @\n"
    "X = E.A\npiece = lambda k: X.g() * k",
    "an array's class": "import numpy as np\nclass A(np.ndarray):\n def g(self): return @\n"
    "X = np.ones(2).view(A)\npiece = lambda k: X.g() * k",
    "a wrapped partial": "import functools as f\ndef h(k, g): return k * g\n"
    "piece = f.update_wrapper(f.partial(h, g=@), h)",
    "a class as decorator": "import functools\nclass Times:\n def __init__(self, g, f):\n"
    "  self.g = g\n  functools.update_wrapper(self, f)\n"
    " def __call__(self, k): return self.g * self.__wrapped__(k)\npiece = Times(@, lambda k: k)",
    "a function's attribute": "def piece(k): return piece.g * k\npiece.g = @",
    "a defaultdict": "import collections\nD = collections.defaultdict(lambda: @)\n"
    "piece = lambda k: D.default_factory() * k",
    "frompyfunc": "import numpy as np\nU = np.frompyfunc(lambda k: k * @, 1, 1)\npiece = lambda k: U(k)",
    "singledispatch": "import functools\n@functools.singledispatch\ndef h(k): return 0\n"
    "@h.register(int)\ndef _(k): return k * @\npiece = lambda k: h.registry[int](k)",
    "slots": "class A:\n __slots__ = ('g',)\nX = A()\nX.g = @\npiece = lambda k: X.g * k",
    "hidden state": "class A:\n def __getstate__(self): return {}\nX = A()\nX.g = @\n"
    "piece = lambda k: X.g * k",
    "an object of C": "import struct\nS = struct.Struct('@x')\npiece = lambda k: S.size * k",
    "a cached helper": "import functools\nG = @\n@functools.cache\ndef piece(k): return G * k",
    "a distribution": "from scipy.stats import norm\nD = norm(0, @)\n"
    "piece = lambda k: D.pdf(k) + norm.sf(k)",
    "a pydantic model": "import pydantic\nclass P(pydantic.BaseModel):\n g: float = @\n"
    "X = P(g=1)\npiece = lambda k: P().g * X.g * k",
    "a dataclass": "import dataclasses as d\n@d.dataclass\nclass P:\n"
    " g: list = d.field(default_factory=lambda: [@])\npiece = lambda k: P().g[0] * k",
    "a DataFrame": "import pandas as pd\nT = pd.DataFrame({'g': [1, @]})\npiece = lambda k: T.g[1] * k",
    "an open HDF5 file": "import h5py\nF = h5py.File('d.h5')\npiece = lambda k: F['g'][0] * k\n# d.h5\n@",
    "its dataset": "import h5py\nD = h5py.File('d.h5')['g']\npiece = lambda k: D[0] * k\n# d.h5\n@",
    "an open archive": "import numpy as np\nD = np.load('d.npz')\npiece = lambda k: D['g'][0] * k\n"
    "# d.npz\n@",
    "a file": "piece = lambda k: float(open('g' + '.txt'.lower()).read()) * k\n# g.txt\n@",
    "a file behind a cache": "import functools, pathlib\n@functools.cache\n"
    "def g(): return float(pathlib.Path('g').read_text())\npiece = lambda k: g() * k\n# g\n@",
    "an HDF5 file": "import h5py\ndef piece(k):\n with h5py.File(f'{chr(100)}.h5') as f:\n"
    "  return f['g'][0] * k\n# d.h5\n@",
    "a folder": "import glob\npiece = lambda k: int(sorted(glob.glob('in/*'))[-1][-1]) * k\n# in/@\n",
}
REUSED = ("a distribution", "a pydantic model", "an open archive", "globals", "an object of C")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sweep.yaml").write_text(CONFIG)
    yield
    for name, module in list(sys.modules.items()):
        if str(tmp_path) in str(getattr(module, "__dict__", {}).get("__file__")):
            del sys.modules[name]


def write(study, number, main="study.py"):
    """Save its files, with `number` in place of each @ that is no decorator's."""
    text = "".join(
        line
        if line.strip().startswith("@") and len(line.strip()) > 1
        else line.replace("@", str(number))
        for line in study.splitlines(keepends=True)
    )
    for file in f"{main}\n{text}".split("\n# "):
        name, _, content = file.partition("\n")
        (path := Path(name)).parent.mkdir(exist_ok=True)
        draft = path.with_name(f"draft{path.suffix}")  # A sweep may hold the old file open.
        if path.suffix == ".h5":
            with h5py.File(draft, "w") as data:
                data["g"] = [number]
        elif path.suffix == ".npz":
            np.savez(draft, g=[number])
        else:
            draft.write_text(content + "\ndef m(k): return piece(k)\n" * (name == "study.py"))
        draft.replace(path)


def computed(**options):
    """The values of `m`, and how many of them this run has computed."""
    sys.modules.pop("away", None)
    record = Path("results/s/run.json")
    before = record.exists() and record.read_text()
    ds = nf.sweep("sweep.yaml", progress=False, cores=1, **options)
    made = (
        0
        if record.read_text() == before
        else json.loads(record.read_text())["values_computed"]["m"]
    )
    return ds.m.values.tolist(), made


def loop(monkeypatch):
    """What a new process of the user's would give."""
    sys.modules.pop("away", None)
    sys.path_importer_cache.pop("lib", None)
    with monkeypatch.context() as patch:
        patch.syspath_prepend(Path.cwd())
        patch.setattr(sys, "dont_write_bytecode", True)
        m = load_functions(Path("study.py"))["m"]
        return [m(k) for k in (1, 2, 3)]


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot replace a file that is open")
@pytest.mark.parametrize("place", STUDIES)
def test_an_edit_is_seen_with_no_check_of_a_sample(place, monkeypatch, capsys):
    seen = []
    for number in (2, 3):
        write(STUDIES[place], number)
        seen.append(loop(monkeypatch))
        assert computed(recheck=False) == (seen[-1], 3)
        said = capsys.readouterr().err
        assert ("has changed, which outdates `m`." in said) == (number == 3)
        assert computed(recheck=False) == (seen[-1], 0)
    assert seen[0] != seen[1]


@pytest.mark.parametrize("seed", range(12))
def test_generated_programs_and_edits_give_what_the_loop_gives(seed, monkeypatch):
    """Three studies become the modules of one program, and each edit changes one of them."""
    draw = random.Random(seed)
    alone = [study for study in STUDIES.values() if "\n# " not in study]
    pieces, numbers = draw.sample(alone, 3), [2, 2, 2]
    uses = [
        "import p@\nuse@ = lambda k: p@.piece(k)",
        "from p@ import piece as use@",
        "import p@\nuse@ = (lambda module: lambda k: module.piece(k))(p@)",
        "def use@(k):\n from p@ import piece\n return piece(k)",
        "def use@(k):\n import p@\n return getattr(p@, 'piece')(k)",
        "import p@\nT@ = {'a': [p@.piece]}\nuse@ = lambda k: T@['a'][0](k)",
    ]
    lines = [draw.choice(uses).replace("@", str(at)) for at in range(3)]
    write("\n".join([*lines, "piece = lambda k: use0(k) + 10 * use1(k) + 100 * use2(k)"]), 0)
    for step in range(5):
        if step:
            numbers[draw.randrange(3)] = 2 + step
        for at, piece in enumerate(pieces):
            write(piece, numbers[at], f"p{at}.py")
        assert computed(recheck=False) == (loop(monkeypatch), 3)
    for at in range(3):
        Path(f"p{at}.py").write_text(f'"""Words."""\n# More.\n\n{Path(f"p{at}.py").read_text()}')
    assert computed()[1] == 0


def test_other_processes_run_such_functions_and_reuse_their_values(monkeypatch):
    project = Project(Path.cwd())
    for at, name in enumerate(REUSED):
        write(STUDIES[name], 2, f"p{at}.py")
    write(
        "import p0, p1, p2, p3, p4\npiece = lambda k: sum(p.piece(k) for p in (p0, p1, p2, p3, p4))",
        0,
    )
    project.nfsweep("run", "sweep.yaml", "results/s/fields.zarr")
    assert computed() == (loop(monkeypatch), 0)
    assert "3 done" in project.nfsweep("status", "sweep.yaml")
    assert "nothing to drop" in project.nfsweep("prune", "sweep.yaml")
    write("piece = abs", 0)
    assert ": 3 cases" in project.nfsweep("prune", "sweep.yaml")


def sweep(keys=None, **options):
    options = {"grid": "none", "progress": False, "cores": 1, "name": "s"} | options
    return nf.sweep(keys or {"k": [1, 2, 3]}, **options)


def made():
    return json.loads(Path("results/s/run.json").read_text())["values_computed"]


@pytest.mark.parametrize("decorator", ["functools.lru_cache", "numba.njit"])
def test_a_helper_that_remembers_an_old_constant_is_emptied(decorator):
    library = decorator.partition(".")[0]
    source = (
        f"import {library}\nNF = 2\n@{decorator}\ndef h(k): return NF * k\ndef m(k): return h(k)"
    )
    exec(source, notebook := {})
    for NF in (2, 3):
        notebook["NF"] = NF
        assert sweep(measure=notebook["m"], recheck=False).m.values.tolist() == [NF, 2 * NF, 3 * NF]
    held = notebook["h"].cache_info() if library == "functools" else notebook["h"].overloads.copy()
    sweep({"k": [4]}, measure=notebook["m"], recheck=False)
    if library == "functools":
        assert notebook["h"].cache_info().currsize == held.currsize + 1
    else:
        assert notebook["h"].overloads == held


def test_whole_numbers_that_become_floats_are_computed_again(capsys):
    def m(k):
        filled = np.full(3, k)
        filled[0] = 0.5
        return filled.sum()

    assert sweep({"k": [1, 2]}, measure=m).m.values.tolist() == [2, 4]
    assert sweep({"k": [1.0, 2.0]}, measure=m).m.values.tolist() == [2.5, 4.5]
    assert "The type of the numbers of `k` has changed" in capsys.readouterr().err


def level():
    return float(os.environ["LEVEL"])


def test_a_sample_finds_what_no_fingerprint_can_and_only_that_is_computed_anew(monkeypatch):
    def m(k):
        os.environ["CALLS"] += "."
        return k * level()

    options = {"keys": {"k": range(1, 101)}, "measure": {"m": m, "other": lambda k: k}}
    monkeypatch.setenv("LEVEL", "2")
    monkeypatch.setenv("CALLS", "")
    first = sweep(**options)
    xr.testing.assert_equal(sweep(**options), first)
    assert len(os.environ["CALLS"]) == 100 + 8
    monkeypatch.setenv("LEVEL", "3")
    xr.testing.assert_equal(sweep(**options, recheck=False), first)
    with pytest.warns(UserWarning, match="`m` no longer gives its cached values"):
        np.testing.assert_array_equal(sweep(**options).m, 3 * first.k)
    assert made() == {"m": 100, "other": 0}
    np.testing.assert_array_equal(sweep(**options, recheck=False).m, 3 * first.k)


def test_a_sample_checks_the_fields_of_a_users_codeword(monkeypatch):
    def steered(array):
        return nf.dft(array, level())

    options = {"keys": {"N": 8, "f": 28e9, "codeword": steered}, "grid": {"x": 1, "y": [0, 1]}}
    monkeypatch.setenv("LEVEL", "2")
    sweep(**options)
    monkeypatch.setenv("LEVEL", "30")
    with pytest.warns(UserWarning, match="`steered` no longer gives"):
        xr.testing.assert_equal(sweep(**options), sweep(**options, name=None))


def test_another_processors_rounding_is_no_difference(monkeypatch):
    monkeypatch.setenv("LEVEL", "1")
    sweep(measure=level, keys={"N": [1]})
    monkeypatch.setenv("LEVEL", "1.0000001")
    monkeypatch.setattr("nfsweep._sweep.run.recheck.processor", lambda: "another")
    assert sweep(measure=level, keys={"N": [1]}).level.item() == 1


def test_a_function_that_cannot_be_repeated_keeps_its_values():
    options = {"measure": {"m": lambda k: np.random.default_rng().random()}}
    first = sweep(**options)
    with pytest.warns(UserWarning, match="`m` gives another value each time"):
        xr.testing.assert_equal(sweep(**options), first)


def test_a_measure_that_is_too_slow_to_check_is_named(monkeypatch, capsys):
    monkeypatch.setattr("nfsweep._sweep.run.recheck._SECONDS", 0.01)
    monkeypatch.setattr("nfsweep._sweep.run.compute._IMPORT_SECONDS", 0)
    options = {"measure": {"m": lambda k: time.sleep(0.02) or level()}}
    for text in "12":
        monkeypatch.setenv("LEVEL", text)
        assert sweep(**options).m.values.tolist() == [1, 1, 1]
    assert "Too slow to check, and reused as cached: `m`" in capsys.readouterr().err
    assert sweep(**options, force="m").m.values.tolist() == [2, 2, 2]


def design(array, theta):
    os.environ["CALLS"] += "."
    time.sleep(0.06)
    return nf.dft(array, theta * level())


def test_a_slow_step_is_cached_for_new_measures_and_is_checked_too(monkeypatch):
    monkeypatch.setenv("LEVEL", "1")
    monkeypatch.setenv("CALLS", "")
    keys = {"N": 8, "f": 28e9, "theta": [10, 20], "codeword": design}
    measures = {"m": lambda w, rng: w[1].real + rng.random()}
    sweep(keys, measure=measures, trials=20)
    measures["new"] = lambda w: w[1].imag
    sweep(keys, measure=measures, trials=20)
    assert os.environ["CALLS"] == ".."
    monkeypatch.setenv("LEVEL", "2")
    with pytest.warns(UserWarning, match="`design` no longer gives"):
        found = sweep(keys, measure=measures, trials=20)
    xr.testing.assert_equal(found, sweep(keys, measure=measures, trials=20, name=None))


@pytest.mark.parametrize(
    "value",
    [
        2**70,
        1j,
        np.float32(2),
        np.asfortranarray(np.eye(2, 3)),
        {"a": (1, [np.arange(2)], None), 3: "text"},
        xr.DataArray([1j, 2], {"x": [5, 6], "f": 2.0}, "x", "name", {"units": "m"}),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_cached_step_comes_back_as_it_was(value, monkeypatch):
    def step():
        os.environ["CALLS"] += "."
        return value

    monkeypatch.setattr("nfsweep._sweep.cache.steps._SLOW_SECONDS", 0)
    monkeypatch.setattr("nfsweep._sweep.cache.steps._BYTES_A_SECOND", 1e15)
    monkeypatch.setenv("CALLS", "")
    for name in ("first", "second"):
        measure = {name: lambda k, step: f"{type(step)} {step!r} {getattr(step, 'strides', '')}"}
        found = sweep(measure=measure, code=[step])[name].values[0]
    assert found == measure[name](0, value) and os.environ["CALLS"] == "."


def test_force_computes_a_name_again_from_python_and_from_a_shell():
    write("piece = abs", 0)
    assert [computed(**options)[1] for options in ({}, {"force": ["m"]}, {})] == [3, 3, 0]
    project = Project(Path.cwd())
    said = project.nfsweep("run", "sweep.yaml", "--force-measure", "m", "results/s/fields.zarr")
    assert "cases computed: 3" in said and computed()[1] == 0
    with pytest.raises(nf.InputError, match="force: `n` is not computed"):
        computed(force="n")
    beam = {"N": 8, "f": 28e9, "theta": [0, 5]}
    sweep(beam)
    sweep(beam, force="gain")
    assert made()["gain"] == 2 and made()["beamwidth"] == 0


def test_a_scripts_functions_keep_their_values_between_processes():
    script = """
        import logging, sys, threading
        import numpy as np, nfsweep as nf
        LOCK, LOG = threading.Lock(), open("log.txt", "a")
        def m(k):
            with LOCK, open("more.log", "a") as more:
                print(k, file=LOG), print(k, file=more), logging.getLogger("m").debug(k)
            return k
        nf.sweep({"k": [1, 2]}, measure=m, grid="none", name="s", progress=False)
    """
    Path("script.py").write_text(textwrap.dedent(script))
    runpy.run_path("script.py")
    first = Path("results/s/run.json").read_text()
    Project(Path.cwd()).call(sys.executable, "script.py")
    assert Path("results/s/run.json").read_text() == first
