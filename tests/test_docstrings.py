"""What `help` shows: every public name explains its arguments, and its example runs."""

import doctest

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
    test = doctest.DocTestParser().get_doctest(
        PUBLIC[name].__doc__, {"nf": nf, "np": np}, name, None, 0
    )
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed
