import os

import pytest
from installation import Installation, build_wheel
from project import Project

# Snakemake's Slurm plugin runs `scontrol` whenever it loads. With Slurm installed, that would
# call a real cluster or look for one in DNS; an empty config makes it give up at once.
if "WITH_SLURM_HOME" not in os.environ:
    os.environ["SLURM_CONF"] = os.devnull
# Hundreds of processes start, and each would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture
def run_sweep(project):
    """Run a config's text through the real workflow, and give its results folder."""
    return project.run


@pytest.fixture(scope="session")
def paper_project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("paper"))
    project.snakemake("--cores", "32")
    return project


@pytest.fixture(scope="session")
def paper(paper_project):
    """`results/paper` of a real run. Tests share it, so they only read it."""
    return paper_project.path / "results" / "paper"


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The package, installed from a wheel."""
    wheel = build_wheel(tmp_path_factory.mktemp("dist"))
    return Installation.of(wheel, tmp_path_factory.mktemp("installed"))
