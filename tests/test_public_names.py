"""Every public name is documented, and its example runs."""

import doctest
import inspect
import re
import sys

import pytest

import core


@pytest.mark.parametrize("name", core.__all__)
def test_the_example_runs(name, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "gravfit", type(sys)("gravfit"))
    monkeypatch.setitem(sys.modules, "gravfit.core", core)
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    # With no names to start from, an example shows all that it needs to import.
    examples = doctest.DocTestFinder().find(getattr(core, name), name, globs={})
    assert any(example.want for test in examples for example in test.examples)
    assert [test.name for test in examples if runner.run(test).failed] == []


@pytest.mark.parametrize("name", [name for name in core.__all__ if name != "InputError"])
def test_the_docstring_names_every_argument(name):
    public = getattr(core, name)
    arguments = inspect.signature(public.__init__ if inspect.isclass(public) else public).parameters
    named = {it.name for it in arguments.values() if it.kind is not it.VAR_KEYWORD} - {"self"}
    assert named - set(re.findall(r"\w+", public.__doc__)) == set()
