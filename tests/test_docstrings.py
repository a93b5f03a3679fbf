"""Every example in a docstring runs, and prints what it says."""

import doctest
import importlib
import warnings

import matplotlib.pyplot as plt
import pytest

from tools.book import ROOT

MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted((ROOT / "smnb").glob("*/*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", MODULES)
@pytest.mark.slow
def test_examples(name, tmp_path, monkeypatch):
    "An example starts with no names, as it would if pasted into a new session."
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        for example in doctest.DocTestFinder().find(importlib.import_module(name), globs={}):
            runner.run(example)
    plt.close("all")
    assert runner.tries and not runner.failures
