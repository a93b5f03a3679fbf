"""Every notebook runs from top to bottom in a clean process, and the runner misses no kind of failure."""

import pytest

from tools.book import ROOT, notebooks
from tools.runner import run_notebook

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", notebooks())
def test_notebook_runs(name):
    if fault := run_notebook(ROOT / "nbs" / name):
        pytest.fail(fault, pytrace=False)


BROKEN = {
    "assertion": ("assert 1 == 2", "AssertionError"),
    "syntax": ("def (", "SyntaxError"),
    "hidden cell": ("#| hide\n1 / 0", "ZeroDivisionError"),
    "exit": ("raise SystemExit(0)", "SystemExit"),
    "crash": ("import os; os._exit(3)", "exit code 3"),
    "numerical warning": ("import numpy as np; np.log(0.0)", "Unexpected RuntimeWarning"),
    "smnb warning": ("import smnb, warnings; warnings.warn('few', smnb.ThinDataWarning)", "ThinDataWarning"),
    "missing warning": ("import pytest\nwith pytest.warns(UserWarning): pass", "DID NOT WARN"),
    "figure": ("import matplotlib.pyplot as plt; plt.title(r'$\\nonsense$');", "nonsense"),
    "table": ("class A:\n    def _repr_html_(self): return 1 / 0\nA()", "ZeroDivisionError"),
    "widget": ("import ipywidgets; ipywidgets.interact(lambda x: 1 / x, x=0);", "ZeroDivisionError"),
}


@pytest.mark.parametrize("kind", BROKEN)
def test_a_broken_notebook_fails(kind, tmp_path, write_notebook):
    source, expected = BROKEN[kind]
    fault = run_notebook(write_notebook(tmp_path / "broken.ipynb", "x = 1", source))
    assert expected in fault.replace(source, "")


def test_a_notebook_that_hangs_is_stopped(tmp_path, write_notebook):
    assert "did not finish" in run_notebook(write_notebook(tmp_path / "slow.ipynb", "while True: pass"), 0.1)


def test_nothing_passes_from_one_notebook_to_the_next(tmp_path, write_notebook):
    clean = "import sys, numpy; assert not ('smnb' in sys.modules or 'x' in dir() or hasattr(numpy, 'x'))"
    path = write_notebook(tmp_path / "a.ipynb", clean, "import smnb; x = numpy.x = 1")
    assert [run_notebook(path), run_notebook(path)] == ["", ""]
