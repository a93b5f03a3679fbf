"""Move a control of every explorer in a real browser, against Voilà on this machine.

The browser is SMNB_CHROMIUM, a Chromium on PATH, or Playwright's own. Without one the test skips, unless
SMNB_REQUIRE_BROWSER=1. SMNB_SCREENSHOTS names a folder in which to keep a picture of each explorer.
"""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import smnb

NAMES = [name for name in smnb.explorers.__all__ if not name.startswith("plot_")]
PATIENCE = 180  # seconds: a first run compiles the loops, perhaps on a busy machine


@pytest.fixture
def address(page, tmp_path):
    nbformat, _ = pytest.importorskip("nbformat"), pytest.importorskip("voila")
    cells = [nbformat.v4.new_code_cell(f"import smnb\nsmnb.explorers.{name}()") for name in NAMES]
    kernel = {"name": "python3", "display_name": "python3", "language": "python"}
    nbformat.write(
        nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), tmp_path / "all.ipynb"
    )
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    options = ["--no-browser", "--Voila.ip=127.0.0.1", f"--port={port}", "--Voila.port_retries=0"]
    environment = os.environ | {"PYTHONPATH": str(Path(smnb.__file__).parents[1])}
    log, url = tmp_path / "voila.log", f"http://127.0.0.1:{port}/"
    with log.open("w") as output:
        command = [sys.executable, "-m", "voila", "all.ipynb", *options]
        server = subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + PATIENCE
        while "is running at" not in log.read_text(errors="replace"):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text(errors="replace")
            time.sleep(0.2)
        yield url
    finally:
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()


@pytest.mark.slow
def test_every_explorer_answers_its_controls(page, address):
    from playwright.sync_api import expect

    def drawn(image):
        expect(image).to_have_js_property("naturalWidth", 960, timeout=1000 * PATIENCE)
        return image.screenshot()

    page.goto(address)
    explorers = page.locator(".smnb-explorer")
    expect(explorers).to_have_count(len(NAMES), timeout=1000 * PATIENCE)
    for name, explorer in zip(NAMES, explorers.all(), strict=True):
        image = explorer.locator("img")
        before, source = drawn(image), image.get_attribute("src")
        explorer.locator(".noUi-handle").first.press("ArrowRight")
        expect(image, name).not_to_have_attribute("src", source, timeout=1000 * PATIENCE)
        assert drawn(image) != before, name
        if folder := os.environ.get("SMNB_SCREENSHOTS"):
            explorer.screenshot(path=Path(folder, f"{name}.png"))

    hidden = explorers.nth(NAMES.index("hidden_states"))
    hidden.locator("input[type=text]").fill("gale")
    hidden.locator("input[type=text]").press("Enter")
    expect(hidden).to_contain_text("Type the signals as 0, 1 and 2", timeout=1000 * PATIENCE)
    expect(hidden.locator("img")).to_be_hidden()
    assert "Traceback" not in page.inner_text("body")
