"""Imports point one way, and a process loads no more than it needs."""

import ast
import subprocess
import sys

import pytest
from project import ROOT

import nfsweep

LAYERS = [
    "_errors",
    "_atomic",
    "_console",
    "_checks",
    "_arrays",
    "_sums",
    "_physics",
    "link",
    "_files",
    "_sweep",
    "plot",
    "_report",
    "_paper",
    "_findings",
    "_explore",
    "_cli",
]


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("nfsweep"):
            for alias in node.names:
                yield f"{node.module}.{alias.name}".split(".")[1]


@pytest.mark.parametrize("layer", LAYERS[4:])
def test_a_layer_imports_only_those_below_it(layer):
    files = list((ROOT / "nfsweep" / layer).rglob("*.py"))
    used = {name for path in files for name in imported_layers(path)}
    assert files and used - {"__version__"} <= set(LAYERS[: LAYERS.index(layer) + 1])


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("_cli.main", {"numba", "matplotlib", "pandas", "snakemake"}),
        ("_cli.rules.driver", {"numba", "matplotlib", "pandas", "distributed"}),
        ("_sweep.run.dispatch", {"matplotlib", "xarray"}),
    ],
)
def test_a_process_starts_without_the_libraries_that_it_does_not_use(module, unwanted):
    script = f"import sys, nfsweep.{module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not unwanted & set(loaded)


def test_every_public_name_loads():
    assert all(getattr(nfsweep, name).__doc__ for name in nfsweep.__all__)


@pytest.mark.parametrize(
    ("word", "homes"),
    [
        ("spacing_z", {"config/keys.py", "quantities/builtin.py"}),
        ("near half-power range", {"quantities/metrics.py"}),
    ],
)
def test_a_key_is_a_row_and_an_argument_and_a_metric_is_one_function(word, homes):
    files = (ROOT / "nfsweep").rglob("*.py")
    found = {"/".join(path.parts[-2:]) for path in files if word in path.read_text("utf-8")}
    assert found == homes
