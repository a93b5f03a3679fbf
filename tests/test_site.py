"""The site shows what a reader should see, and its checks find what is broken."""

import re
import shutil

import pytest
from nbformat import v4

import smnb
from tools.book import ROOT
from tools.checks import Page, broken_formulas, broken_links, broken_markup, read_pages
from tools.reference import reference_pages
from tools.site import build, unlisted

CONTENTS = (
    "website: {sidebar: {contents: [index.ipynb, {section: Part, contents: [core/a.ipynb, core/b.ipynb]}]}}"
)


@pytest.fixture(scope="module")
def book(tmp_path_factory, write_notebook):
    root = tmp_path_factory.mktemp("book")
    (root / "_quarto.yml").write_text(CONTENTS)
    outputs = [v4.new_output("display_data", {"image/png": "AAAA"}), v4.new_output("stream", text="$1 <b>")]
    write_notebook(root / "nbs/index.ipynb", "md:# Home\n\n[On](core/a.ipynb#the-law)")
    write_notebook(
        root / "nbs/core/a.ipynb",
        "md:# First\n\n## The law\n\n$$x < 1 \\tag{1}$$\n\n| a | b |\n|---|---|\n| $|U|$ | 2 |",
        "#| default_exp core.a",
        "#| hide\nsecret",
        "import a\nimport b\nimport c\nfrom d import (\n    e,\n)",
        v4.new_code_cell("#| export\nvisible", outputs=outputs),
        "md:<details><summary>Solution</summary>\n\nTake *two*.",
        "#| code-fold: true\nanswer",
        "md:That is all.\n\n</details>",
        "#| code-fold: true\nfolded",
    )
    faulty = "md:# Second\n\n[a](c.ipynb) [b](a.ipynb#none) [c](../../_quarto.yml) $x^ $\n\n<details>"
    write_notebook(root / "nbs/core/b.ipynb", faulty)
    build(root, root / "site", {})
    return root


def test_a_page_shows_its_cells_and_neighbours(book):
    html = (book / "site/core/a.html").read_text(encoding="utf-8")
    assert html.count('<details class="imports">') == 1
    assert "visible" in html and "$1 &lt;b&gt;" in html and (book / "site/core/a-1.png").exists()
    assert not re.search(r"secret|#\||default_exp", html)
    assert Page(html).formulas == [(r"x < 1 \tag{1}", True), ("|U|", False)]
    solution, code = re.findall(r"<details>(.*?)</details>", html.split("</main>")[0], re.DOTALL)
    assert re.search("<em>two</em>.*answer.*That is all", solution, re.DOTALL) and "folded" in code
    assert re.findall(r'rel="(prev|next)" href="(.*?)"', html) == [
        ("prev", "../index.html"),
        ("next", "../core/b.html"),
    ]


def test_broken_links_and_markup_are_found(book):
    pages = read_pages(book / "site")
    assert [fault for fault in broken_links(book / "site", pages) if "tex-chtml" not in fault] == [
        "core/b.html: the link c.html leads nowhere",
        "core/b.html: the link a.html#none names no heading",
        "core/b.html: the link ../../_quarto.yml leads nowhere",
    ]
    fold, dollar = broken_markup(pages)
    assert fold.startswith("core/b.html: <details>") and dollar.startswith("core/b.html: left as text")


def test_broken_formulas_are_found():
    mathjax = ROOT / "node_modules/mathjax"
    if not (mathjax.exists() and shutil.which("node")):
        pytest.skip("MathJax is not here until `python -m tools.site` has fetched it")
    page = Page(
        "".join(rf'<span class="math display">\[{tex}\]</span>' for tex in [r"x \tag{1}", r"\nope", "{x"])
    )
    assert [fault.split(" in ")[-1] for fault in broken_formulas({"p": page}, mathjax)] == [r"\nope", "{x"]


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


def test_the_reference_has_every_public_name_and_inherited_method():
    pages = reference_pages()
    assert set(pages) == {f"reference/{name}.html" for name in ["index", *smnb.__all__]}
    assert "mttf" not in vars(smnb.SemiMarkov)
    assert {"Options", "fit", "mttf", "reliability"} <= Page(pages["reference/SemiMarkov.html"]).ids
    assert "cut_in: float | None = None" in pages["reference/analyze.html"]
