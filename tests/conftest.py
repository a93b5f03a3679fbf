"""Settings that must be in place before NumPy is imported, here and in every process that a test starts."""

import os
from pathlib import Path

# The tests run side by side, so threads within one would only compete.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ[name] = "1"
# Test the checkout, and not a copy of smnb that was installed from it earlier.
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(Path(__file__).resolve().parents[1]), os.environ.get("PYTHONPATH")])
)

import matplotlib
import pytest
from nbformat import v4, write

matplotlib.use("Agg")


def pytest_collection_modifyitems(items):
    "Start with the longest test, so that the other workers do not sit idle while it finishes."
    items.sort(key=lambda item: item.path.name != "test_packaging.py")


@pytest.fixture(scope="session")
def write_notebook():
    "A function that writes a notebook. A string is a code cell, or a markdown cell if it starts with 'md:'."

    def cell(source):
        if not isinstance(source, str):
            return source
        return v4.new_markdown_cell(source[3:]) if source.startswith("md:") else v4.new_code_cell(source)

    def save(path, *cells):
        path.parent.mkdir(parents=True, exist_ok=True)
        write(v4.new_notebook(cells=[cell(source) for source in cells]), path)
        return path

    return save
