"""The manual names all that is public, as the code defines it."""

import inspect
import re
from operator import attrgetter
from pathlib import Path

import pytest

import nfsweep as nf

PAGES = sorted((Path(__file__).parents[1] / "docs").glob("*.md"))
PAGE = "".join(page.read_text(encoding="utf-8") for page in PAGES)
BLOCKS = "".join(re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL))
DOCUMENTED = dict(re.findall(r"(?m)^([\w.]+)\((.*)\)$", BLOCKS))
MODULES = [name for name in nf.__all__ if inspect.ismodule(getattr(nf, name))]
NAMES = [*nf.__all__, *(f"{top}.{name}" for top in MODULES for name in getattr(nf, top).__all__)]
FUNCTIONS = [name for name in NAMES if inspect.isfunction(attrgetter(name)(nf))]


def parameters(function):
    return [(p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()]


def test_the_page_has_every_public_name_and_no_other_function():
    assert sorted(DOCUMENTED) == sorted(FUNCTIONS)
    attributes = [name for name in dir(nf.ula(2, 1e9)) if not name.startswith("_")]
    for name in {*NAMES, *attributes} - {*FUNCTIONS, *MODULES}:
        assert f"`{name}`" in PAGE


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_signature_is_that_of_the_code(name):
    documented = eval(f"lambda {DOCUMENTED[name]}: None")
    assert parameters(documented) == parameters(attrgetter(name)(nf))
