"""Settings that must be in place before NumPy is imported, here and in every process that a test starts."""

import importlib.util
import os
import shutil
from pathlib import Path

# The tests run side by side, so threads within one would only compete.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ[name] = "1"
os.environ["SMNB_QUIET"] = "1"  # no notice of compiling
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


def unavailable(reason):
    (pytest.fail if os.environ.get("SMNB_REQUIRE_BROWSER") == "1" else pytest.skip)(reason)


@pytest.fixture
def page():
    "A page in SMNB_CHROMIUM, a Chromium on PATH, or Playwright's own, that can reach this machine only."
    for module in ("playwright", "voila"):
        if importlib.util.find_spec(module) is None:
            unavailable(f"{module} is not installed; it comes with smnb[dev]")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        usual = ["chromium", "chromium-browser", "google-chrome", playwright.chromium.executable_path]
        names = [os.environ["SMNB_CHROMIUM"]] if os.environ.get("SMNB_CHROMIUM") else usual
        if not (found := next(filter(None, map(shutil.which, names)), None)):
            unavailable(f"no browser among {names}; install Chromium or set SMNB_CHROMIUM to its path")
        browser = playwright.chromium.launch(executable_path=found, args=["--no-proxy-server"])
        page = browser.new_page(viewport={"width": 1100, "height": 900})
        page.route(
            lambda url: not url.startswith(("http://127.0.0.1:", "file:")), lambda route: route.abort()
        )
        page.set_default_timeout(180_000)  # a first run compiles the loops, perhaps on a busy machine
        yield page
        browser.close()
