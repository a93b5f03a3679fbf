"""Use the built site as a reader would, with no network. SMNB_SITE names its folder, which is usually `_docs`."""

import functools
import os
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import nbformat
import pytest

import smnb
from tools.book import notebooks
from tools.checks import Page, broken_formulas
from tools.site import fetch_mathjax

SITE = os.environ.get("SMNB_SITE", "")
pytestmark = pytest.mark.skipif(not SITE, reason="run `python -m tools.site`, and set SMNB_SITE=_docs")
TYPESET = "window.MathJax?.startup?.promise"


@pytest.fixture(scope="module")
def address():
    server = ThreadingHTTPServer(
        ("127.0.0.1", 0), functools.partial(SimpleHTTPRequestHandler, directory=SITE)
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}/"
    server.shutdown()
    server.server_close()


def test_search_finds_a_chapter(page, address):
    page.goto(address + "search.html?q=inspection+paradox")
    page.locator("#search-results a[href*='01_why_not_markov']").first.click()
    page.wait_for_url("**/course/01_why_not_markov.html*")
    assert "Markov chain" in page.inner_text("article h1")


def test_mathematics_is_typeset_from_a_plain_file(page):
    page.goto(Path(SITE, "core/moments.html").resolve().as_uri())
    page.evaluate(TYPESET)
    assert page.locator("mjx-container").count() == page.locator("article .math").count() > 20
    assert page.locator("mjx-merror").count() == 0 and page.locator("mjx-labels").count() > 0


def test_a_broken_formula_would_be_found():
    page = Page("".join(rf'<div class="math x">\[{tex}\]</div>' for tex in [r"x \tag{1}", r"\nope", "{x"]))
    faults = broken_formulas({"p": page}, fetch_mathjax())
    assert [fault.split(" in ")[-1] for fault in faults] == [r"\nope", "{x"]


def test_a_slider_steps_through_an_explorers_figures(page, address):
    page.goto(address + "course/01_why_not_markov.html")
    shown = page.locator(".explorer img:visible")
    before = shown.screenshot()
    page.locator(".explorer input").press("ArrowRight")
    assert shown.count() == 1 and shown.screenshot() != before


def test_the_page_of_explorers_steps_through_each(page, address):
    page.goto(address + "views/explorers.html")
    explorers = [name for name in smnb.explorers.__all__ if not name.startswith("plot_")]
    assert page.locator(".explorer img:visible").count() == len(explorers)


def test_a_public_name_leads_to_its_reference_page(page, address):
    page.goto(address + "api.html")
    page.locator("article table").get_by_role("link", name="reserve_table").click()
    page.wait_for_url("**/api/reserve_table.html")


def test_a_printed_verdict_is_read_without_scrolling(page, address):
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(address + "tour.html")
    verdict = page.locator(".cell_output pre", has_text="The record itself took")
    assert verdict.evaluate("e => e.scrollWidth <= e.clientWidth")


def test_a_page_downloads_as_its_notebook(page, address):
    page.goto(address + "core/moments.html")
    link = page.locator("a.btn-download-source-button").evaluate("a => a.href")
    cells = nbformat.reads(page.request.get(link).text(), 4).cells
    assert any(cell.source.startswith("#| default_exp") for cell in cells)


def test_no_page_is_wider_than_a_phone(page, address):
    page.set_viewport_size({"width": 390, "height": 844})
    too_wide = {}
    for name in [*notebooks(), "api/SemiMarkov.ipynb", "api/analyze.ipynb"]:
        page.goto(address + name.replace(".ipynb", ".html"))
        page.evaluate(TYPESET)
        widths = "[document.documentElement, document.querySelector('article')].map(e => e.scrollWidth)"
        if (width := max(page.evaluate(widths))) > 390:
            too_wide[name] = width
    assert too_wide == {}
    page.locator("button.primary-toggle:visible").first.click()
    page.get_by_role("link", name="Guides").first.wait_for()
