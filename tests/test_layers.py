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


PARTS = {
    "_sums": """timings stopwatch cache threads chebyshev grids layouts simd sources corners problem
        mirrors limits power methods planner operator""",
    "_physics": "weights fields metrics design",
    "_files": "text store_format touchstone_text touchstone tables patterns exports",
    "_sweep": "versions code config quantities cases cache store run analysis replay library",
    "_report": """outputs labels style cases maps beams series fields one_beam measures figures
        pages""",
    "_explore": "extra browser parts live stored server cell notebook",
}
ORDERS = {"nfsweep": LAYERS} | {f"nfsweep.{name}": parts.split() for name, parts in PARTS.items()}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", ORDERS)
def test_each_part_of_a_package_imports_only_those_before_it(package):
    order, folder = ["__version__", *ORDERS[package]], ROOT / package.replace(".", "/")
    for path in folder.rglob("*.py"):
        own = path.relative_to(folder).parts[0].removesuffix(".py")
        if not own.startswith("__"):
            inside = [name for name in imported(path) if name.startswith(f"{package}.")]
            used = {name.removeprefix(f"{package}.").partition(".")[0] for name in inside}
            assert used <= set(order[: order.index(own) + 1]), path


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
