"""nfsweep installed away from the checkout, in an environment that borrows our libraries."""

import os
import subprocess
import sys
import sysconfig
import venv
from dataclasses import dataclass
from pathlib import Path

from project import ROOT


@dataclass
class Installation:
    path: Path

    @classmethod
    def bare(cls, path):
        """Every library, but no nfsweep: a folder in a .pth file has its own .pth files ignored."""
        venv.create(path, symlinks=True)
        installation = cls(path)
        (installation.packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
        return installation

    @classmethod
    def of(cls, source, path):
        installation = cls.bare(path)
        options = ["--quiet", "--no-deps", "--no-build-isolation", "--ignore-installed"]
        options.append("--no-compile")
        command = [installation.python, "-m", "pip", "install", *options, source]
        subprocess.run(command, check=True, cwd=path, env=installation.environment)
        return installation

    @property
    def python(self):
        return self.path / "bin" / "python"

    @property
    def packages(self):
        return Path(sysconfig.get_path("purelib", "venv", {"base": self.path}))

    @property
    def environment(self):
        """With no Python on PATH but the system's."""
        kept = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        return kept | {"PATH": os.defpath}

    def run(self, project, *words):
        return project.call(self.path / "bin" / "nfsweep", "run", *words, env=self.environment)


def build_wheel(folder):
    command = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(command, check=True, capture_output=True, cwd=folder)
    return next(folder.glob("*.whl"))
