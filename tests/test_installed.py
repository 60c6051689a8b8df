"""The paper from a package installed outside the checkout, with its `bin` off PATH."""

import shutil

from installation import Installation
from project import ROOT, Project

TABLES = [f"tables/table{number}.csv" for number in range(1, 7)]


def assert_same_tables(project, paper):
    for name in TABLES:
        assert (project.path / "results/paper" / name).read_text() == (paper / name).read_text()


def test_a_wheel_reproduces_the_paper(project, installed, paper):
    where = project.call(
        installed.python, "-c", "import nfsweep; print(nfsweep.__file__)", env=installed.environment
    )
    assert where.startswith(str(installed.path))
    installed.run(project)
    assert_same_tables(project, paper)


def test_a_git_url_reproduces_the_paper(project, paper, tmp_path_factory):
    # A repository of the working tree, so that edits not yet committed are tested too.
    source = Project(tmp_path_factory.mktemp("repository"))
    litter = shutil.ignore_patterns(".git", ".venv*", ".snakemake", "results", "__pycache__")
    shutil.copytree(ROOT, source.path, ignore=litter, dirs_exist_ok=True)
    source.call("git", "init")
    source.call("git", "add", ".")
    source.call("git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m.")

    installed = Installation.of(f"git+file://{source.path}", tmp_path_factory.mktemp("from-git"))
    for kernel in ROOT.glob("nfsweep/**/*.nb[ic]"):  # The wheel's test has compiled its own.
        copy = installed.packages / kernel.relative_to(ROOT)
        copy.parent.mkdir(exist_ok=True)
        shutil.copy(kernel, copy)
    installed.run(project, *(f"results/paper/{name}" for name in TABLES))
    assert_same_tables(project, paper)
