"""The examples in the manual run, and its links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sysconfig

import matplotlib.pyplot as plt
import pytest
from project import ROOT

PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    ROOT / "config/README.md",
    ROOT / "results/README.md",
]
BLOCK = re.compile(r"^```(python|yaml|sh|text)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=name
)
def test_the_examples_run(page, paper, project, monkeypatch, capsys):
    """Python runs, and prints the text right below it. A shell's `nfsweep` lines run too.

    A block that starts with `# FILE.yaml` or `# FILE.py` is saved as that file.
    """
    shutil.copytree(ROOT / "config", project.path / "config")
    (project.path / "results").mkdir()
    (project.path / "results/paper").symlink_to(paper)
    monkeypatch.chdir(project.path)
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", plt.draw)
    namespace, text, python_end = {}, page.read_text(), None
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        if language == "text" and python_end and not text[python_end : block.start()].strip():
            assert capsys.readouterr().out == code
        elif language == "python":
            if file := re.match(r"# (\S+\.py)\n", code):
                (project.path / file[1]).write_text(code)
            capsys.readouterr()
            python_end = block.end()
            exec(compile(code, name(page), "exec"), namespace)
        elif language == "yaml" and (file := re.match(r"# (\S+\.yaml)\n", code)):
            (project.path / file[1]).write_text(code)
            assert "is valid" in project.nfsweep("check", file[1])
        elif language == "sh":
            for line in re.findall(r"^nfsweep (.*)", code.replace("\\\n", " "), re.MULTILINE):
                project.nfsweep(*shlex.split(line, comments=True))
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        file = page.parent / target if target else page
        assert file.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")
def test_the_matlab_examples_run_in_octave(tmp_path, monkeypatch):
    blocks = re.findall(r"```matlab\n(.*?)```", (ROOT / "docs/matlab.md").read_text(), re.DOTALL)
    (tmp_path / "page.m").write_text("".join(x for x in blocks if not x.startswith("pyenv")))
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    subprocess.run(["octave-cli", "page.m"], cwd=tmp_path, check=True)
    assert (tmp_path / "field.mat").exists()
