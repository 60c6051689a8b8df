"""What `help` shows: every public name explains its arguments, and its example runs."""

import doctest
import inspect
import re
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest

import nfsweep as nf

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (nf, nf.link, nf.plot)
    for name in module.__all__
    if callable(getattr(module, name))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    test = doctest.DocTestParser().get_doctest(
        PUBLIC[name].__doc__, {"nf": nf, "np": np}, name, None, 0
    )
    assert test.examples
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed
    plt.close("all")


@pytest.mark.parametrize("name", [name for name, x in PUBLIC.items() if not inspect.isclass(x)])
def test_help_explains_every_argument_and_shows_no_private_type(name):
    text, signature = inspect.getdoc(PUBLIC[name]), inspect.signature(PUBLIC[name])
    section, _ = text.split("Parameters\n----------\n")[1].split("\nReturns\n-------\n")
    entries = re.findall(r"(?m)^(\S[^:\n]*)(?::.*)?\n    \S", section)
    explained = [word for entry in entries for word in re.findall(r"\w+", entry)]
    assert sorted(explained) == sorted(signature.parameters)
    assert not re.search(r"\b_[a-zA-Z]|numpy\.", str(signature))


def test_a_notebook_shows_an_array_as_a_table_whose_words_stay_text():
    element = replace(nf.element("3gpp"), name="<b>")
    page = nf.upa(4, 2, 3e9, c=3e8, element=element)._repr_html_()
    assert "8 (4 × 2)" in page and "-0.075 to 0.075 m" in page and "&lt;b&gt;" in page
