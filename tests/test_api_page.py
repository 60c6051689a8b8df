"""The API reference names all that is public, as the code defines it."""

import inspect
import re
from operator import attrgetter
from pathlib import Path

import pytest

import nfsweep as nf

PAGE = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
BLOCKS = "".join(re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL))
DOCUMENTED = dict(re.findall(r"(?m)^([\w.]+)\((.*)\)$", BLOCKS))
NAMES = [*nf.__all__, *(f"plot.{name}" for name in nf.plot.__all__)]
FUNCTIONS = [name for name in NAMES if inspect.isfunction(attrgetter(name)(nf))]


def parameters(function):
    return [(p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()]


def test_the_page_has_every_public_name_and_no_other_function():
    assert sorted(DOCUMENTED) == sorted(FUNCTIONS)
    attributes = [name for name in dir(nf.ula(2, 1e9)) if not name.startswith("_")]
    for name in {*NAMES, *attributes} - {*FUNCTIONS, "plot"}:
        assert f"`{name}`" in PAGE


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_signature_is_that_of_the_code(name):
    documented = eval(f"lambda {DOCUMENTED[name]}: None")
    assert parameters(documented) == parameters(attrgetter(name)(nf))
