"""The site shows what a reader should see, and its checks find what is broken."""

import re

import pytest
from nbformat import v4

import smnb
from tools.book import ROOT
from tools.checks import Page, broken_markup, read_pages
from tools.pages import reference_pages
from tools.site import build, unlisted

CONTENTS = (
    "website: {sidebar: {contents: [index.ipynb, {section: Part, contents: [core/a.ipynb, core/b.ipynb]}]}}"
)


@pytest.mark.slow
def test_a_small_book_shows_its_cells_and_its_faults(tmp_path, write_notebook):
    (tmp_path / "_quarto.yml").write_text(CONTENTS)
    write_notebook(tmp_path / "nbs/index.ipynb", "md:# Home\n\n[On](core/a.ipynb#the-rule)")
    whole = write_notebook(
        tmp_path / "nbs/core/a.ipynb",
        "md:# First\n\n> In a word\n\n## The rule\n\n$$x < 1 \\tag{1}$$\n\n| a | b |\n|---|---|\n| $|U|$ | 2 |",
        "#| default_exp core.a",
        "#| hide\nsecret",
        "import a\nimport b\nimport c\nfrom d import (\n    e,\n)",
        v4.new_code_cell("#| export\nvisible", outputs=[v4.new_output("stream", text="$1 <b>")]),
        v4.new_code_cell("table", outputs=[v4.new_output("stream", text="a    1\nbb  22")]),
        "#| export\nclass Long:" + "\n    x = 1" * 100,
        "#| exporti\ndef _helper():" + "\n    x = 1" * 30,
        "md:<details><summary>Solution</summary>\n\nTake *two*.",
        v4.new_code_cell("#| code-fold: true\nanswer", outputs=[v4.new_output("stream", text="forty-two")]),
        "md:That is all.\n\n</details>",
    )
    write_notebook(
        tmp_path / "nbs/core/b.ipynb", "md:# Second\n\n[a](c.ipynb) [b](a.ipynb#none) $x^\n\n<details>"
    )
    warnings = build(tmp_path, site := tmp_path / "site")

    html = (site / "core/a.html").read_text(encoding="utf-8")
    assert "Imports" in html and "tag_exported" in html and "$1 &lt;b&gt;" in html
    assert html.count("tag_sentences") == 2  # and not the cell that prints a table
    assert "101 lines of code: Long" in html and "31 lines of code: _helper" in html
    assert not re.search(r"secret|#\||default_exp", html)
    assert Page(html).formulas == [(r"x < 1 \tag{1}", True), (r"\vert{}U\vert{}", False)]
    assert re.search("<details>.*<em>two</em>.*answer.*forty-two.*That is all.*</details>", html, re.DOTALL)
    assert "In a word" in (site / "parts/part.html").read_text(encoding="utf-8")
    assert (site / "_sources/core/a.ipynb").read_bytes() == whole.read_bytes()

    nowhere, no_heading = warnings
    assert nowhere.startswith("core/b") and "c.ipynb" in nowhere and "'none'" in no_heading
    fold, dollar = broken_markup(read_pages(site))
    assert fold.startswith("core/b.html: <details>") and dollar.startswith("core/b.html: left as text")


def test_the_contents_list_every_notebook_once(tmp_path, write_notebook):
    (tmp_path / "_quarto.yml").write_text(CONTENTS.replace("core/b", "index"))
    for name in ("index", "core/b"):
        write_notebook(tmp_path / f"nbs/{name}.ipynb")
    assert unlisted(tmp_path) == [
        "nbs/core/b.ipynb is missing from _quarto.yml",
        "_quarto.yml lists core/a.ipynb, which does not exist",
        "_quarto.yml lists index.ipynb more than once",
    ]
    assert unlisted(ROOT) == []


def test_the_reference_has_every_public_name():
    assert set(reference_pages()) == {f"api/{name}.rst" for name in smnb.__all__}
