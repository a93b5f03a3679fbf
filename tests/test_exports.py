"""The package and the README are what the notebooks say, and the notebooks are fit to commit."""

import ast
import json
import re
import shutil
from collections import Counter

import nbformat
import pytest
from nbformat import v4

from tools.book import ROOT, notebooks, read_cells
from tools.export import differences, generated, update


@pytest.mark.slow
def test_the_package_and_readme_are_up_to_date():
    assert differences(ROOT, generated(ROOT)) == {}, "Run `python -m tools.export`."


@pytest.mark.slow
def test_stale_missing_and_orphaned_files_are_found_and_mended(tmp_path, write_notebook):
    def chapter(name, value):
        cells = f"#| default_exp core.{name}", f"#| export\nx = {value}"
        write_notebook(tmp_path / f"nbs/core/{name}.ipynb", *cells)

    def index(text, png):
        figure = v4.new_code_cell(
            "#| echo: false\nplot()", outputs=[v4.new_output("display_data", {"image/png": png})]
        )
        write_notebook(
            tmp_path / "nbs/index.ipynb", f"md:{text} [a](core/kept.ipynb)", "#| hide\nsecret", figure
        )

    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for name in ("kept", "changed", "tampered", "gone"):
        chapter(name, 1)
    index("Before", "AAAA")
    update(tmp_path, wanted := generated(tmp_path))
    assert differences(tmp_path, wanted) == {}
    assert wanted["README.md"].startswith(
        b"Before [a](nbs/core/kept.ipynb)\n\n![Figure](index_files/figure-1.png)"
    )

    chapter("changed", 2)
    chapter("new", 1)
    index("After", "BBBB")
    (tmp_path / "nbs/core/gone.ipynb").unlink()
    (tmp_path / "smnb/core/tampered.py").write_bytes(wanted["smnb/core/tampered.py"] + b"x = 3\n")
    (tmp_path / "smnb/core/by_hand.py").write_text("x = 1\n")
    assert differences(tmp_path, wanted := generated(tmp_path)) == {
        "README.md": "stale",
        "index_files/figure-1.png": "stale",
        "smnb/core/by_hand.py": "orphaned",
        "smnb/core/changed.py": "stale",
        "smnb/core/gone.py": "orphaned",
        "smnb/core/new.py": "missing",
        "smnb/core/tampered.py": "stale",
    }
    update(tmp_path, wanted)
    assert differences(tmp_path, wanted) == {"smnb/core/by_hand.py": "orphaned"}


def litter(path):
    "What the notebook stores and should not."
    notebook = json.loads(path.read_bytes())
    outputs = [output for cell in notebook["cells"] for output in cell.get("outputs", [])]
    found = {
        "widget state": "widgets" in notebook["metadata"],
        "a widget": any("jupyter.widget" in kind for output in outputs for kind in output.get("data", ())),
        "an error": any(output["output_type"] == "error" for output in outputs),
        "a warning": any(output.get("name") == "stderr" for output in outputs),
        "a repeated cell id": max(Counter(cell["id"] for cell in notebook["cells"]).values()) > 1,
        "over a megabyte": path.stat().st_size > 1e6,
    }
    return [kind for kind, present in found.items() if present]


def test_notebooks_are_valid_and_store_no_litter():
    paths = {name: ROOT / "nbs" / name for name in notebooks()}
    assert {name: found for name, path in paths.items() if (found := litter(path))} == {}
    for path in paths.values():
        nbformat.validate(json.loads(path.read_bytes()))


def test_litter_is_found(tmp_path):
    outputs = [
        v4.new_output("display_data", {"application/vnd.jupyter.widget-view+json": {}}),
        v4.new_output("error", ename="E", evalue="", traceback=[]),
        v4.new_output("stream", name="stderr", text="x" * 500_000),
    ]
    notebook = {"cells": [v4.new_code_cell(outputs=outputs)] * 2, "metadata": {"widgets": {}}}
    (tmp_path / "a.ipynb").write_text(json.dumps(notebook))
    assert len(litter(tmp_path / "a.ipynb")) == 6


def test_a_cell_that_imports_does_nothing_else():
    "show_doc runs the cells that import and no others, so any other code in one would meet undefined names."
    mixed = [
        (name, cell.source[:60])
        for name in notebooks()
        for cell in read_cells(ROOT / "nbs" / name)
        if cell.kind == "code" and not cell.exported
        if len({isinstance(node, ast.Import | ast.ImportFrom) for node in ast.parse(cell.source).body}) > 1
    ]
    assert mixed == []


def test_a_chapter_shows_results_and_hides_all_but_one_check():
    for name in notebooks():
        cells = read_cells(ROOT / "nbs" / name)
        shown = [c.source for c in cells if c.kind == "code" and not c.hidden and not c.exported]
        assert sum("assert" in source for source in shown) <= 1 and "pytest" not in "".join(shown), name


def test_the_first_cell_is_a_title_and_a_summary():
    "nbdev-docs would drop anything else that it held."
    firsts = {name: read_cells(ROOT / "nbs" / name)[0].source for name in notebooks()}
    assert [name for name, text in firsts.items() if not re.fullmatch(r"# .+\n\n> .+", text)] == []
