import gc
import os

import pytest
from filelock import FileLock
from installation import Installation, build_wheel
from project import Project

# Snakemake's Slurm plugin runs `scontrol` whenever it loads. With Slurm installed, that would
# call a real cluster or look for one in DNS; an empty config makes it give up at once.
if "WITH_SLURM_HOME" not in os.environ:
    os.environ["SLURM_CONF"] = os.devnull
# Hundreds of processes start, and each would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
gc.set_threshold(100_000)  # Collecting among the libraries' objects is slow, and frees little.
SLOWEST = (
    "recovery",
    "read_tables",  # These three fill the time in which the first compiles the kernels.
    "test_config",
    "staleness",
    "laptops",
    "scheduler",
    "drivers",
    "docs",
    "disks",
    "findings",
    "engine",
    "installed",
    "test_sweeps",
    "explore",
    "commands",
    "test_report",
    "functions",
    "store",
    "recomputing",
    "grid_sweeps",
    "forks",
)


def pytest_collection_modifyitems(items):
    """The longest files go first, so that no process is left alone with one at the end."""
    items.sort(key=lambda item: [*(name in item.path.name for name in SLOWEST), True].index(True))


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture
def run_sweep(project):
    """Run a config's text through the real workflow, and give its results folder."""
    return project.run


@pytest.fixture(scope="session")
def paper_project(tmp_path_factory):
    """One run for all of pytest's processes."""
    base = tmp_path_factory.getbasetemp()
    path = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "paper"
    with FileLock(path.with_suffix(".lock")):
        if not path.exists():
            path.mkdir()
            Project(path).snakemake("--cores", "32")
    return Project(path)


@pytest.fixture(scope="session")
def paper(paper_project):
    """`results/paper` of a real run. Tests share it, so they only read it."""
    return paper_project.path / "results" / "paper"


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The package, installed from a wheel."""
    wheel = build_wheel(tmp_path_factory.mktemp("dist"))
    return Installation.of(wheel, tmp_path_factory.mktemp("installed"))
