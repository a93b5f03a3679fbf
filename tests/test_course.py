"""The shape of each lesson, and the copies that students get."""

import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

import smnb
from smnb.views.course import copy_lessons

COURSE = Path(__file__).parents[1] / "nbs" / "course"
LESSONS = sorted(path.name for path in COURSE.glob("[0-9]*.ipynb"))
OPEN, CLOSE, FOLD = "<details><summary>Solution</summary>", "</details>", "#| code-fold: true"


def read(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    return notebook.cells


def split(cells):
    "The cells outside solutions, and a list of cells for each solution."
    plain, solutions, inside = [], [], False
    for cell in cells:
        if cell.source.startswith(OPEN):
            assert not inside
            solutions.append([])
            inside = True
        (solutions[-1] if inside else plain).append(cell)
        inside = inside and not cell.source.endswith(CLOSE)
    assert not inside
    return plain, solutions


def text(cells, kind):
    return "\n".join(cell.source for cell in cells if cell.cell_type == kind)


def names(cells, context):
    tree = ast.parse(text(cells, "code"))
    found = {n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and isinstance(n.ctx, context)}
    defined = {n.name for n in ast.walk(tree) if isinstance(n, ast.FunctionDef)}
    imported = {n.asname or n.name for n in ast.walk(tree) if isinstance(n, ast.alias)}
    return found | defined | imported if context is ast.Store else found


@pytest.fixture(scope="module")
def copies(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    return {keep: {p.name: p for p in copy_lessons(folder / str(keep), keep)} for keep in (True, False)}


def test_the_course_is_whole():
    assert len(LESSONS) >= 8
    plan = text(read(COURSE / "instructors.ipynb"), "markdown")
    assert all(f"({name})" in plan for name in LESSONS)
    code = "".join(text(read(COURSE / name), "code") for name in LESSONS)
    explorers = [name[5:] for name in smnb.explorers.__all__ if name.startswith("plot_")]
    assert len(explorers) >= 7 and all(f"smnb.explorers.{name}(" in code for name in explorers)


@pytest.mark.parametrize("name", LESSONS)
def test_structure(name):
    plain, solutions = split(read(COURSE / name))
    prose, code = text(plain, "markdown"), text(plain, "code")
    for heading in ("Goals", "Prerequisites", "Worked example", "Explorer", "Exercises"):
        assert f"## {heading}" in prose
    kinds = re.findall(r"### Exercise \d \((\w+)\)", prose)
    assert set(kinds) == {"pencil", "code", "interpretation"} and len(kinds) == len(solutions)
    for kind, solution in zip(kinds, solutions, strict=True):
        cells = [cell for cell in solution if cell.cell_type == "code"]
        assert cells or kind == "interpretation"
        assert all(cell.source.startswith(FOLD) and cell.outputs for cell in cells)
    (explorer,) = re.findall(r"smnb\.explorers\.(?!plot_)(\w+)\(", code)
    (static,) = [cell for cell in plain if f"smnb.explorers.plot_{explorer}(" in cell.source]
    assert "image/png" in static.outputs[0].data
    assert "smnb.examples.turbine()" in code or "smnb.simulate_fleet(" in code  # a running example


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_stands_alone(name):
    cells = read(COURSE / name)
    code, (plain, solutions) = text(cells, "code"), split(cells)
    modules = set(re.findall(r"^(?:from|import) ([\w.]+)", code, re.M))
    assert modules - sys.stdlib_module_names <= {
        "smnb",
        "numpy",
        "numpy.testing",
        "pandas",
        "scipy",
        "matplotlib.pyplot",
    }
    assert set(re.findall(r"\bsmnb\.(\w+)", code)) <= {*smnb.__all__, "explorers"} and "._" not in code
    assert set(re.findall(r"\]\((?!https:)([^)]+)\)", text(cells, "markdown"))) <= set(LESSONS)
    shown = [cell for cell in plain if not cell.source.startswith("#| hide")]
    assert not names(sum(solutions, []), ast.Store) & names(shown, ast.Load)


@pytest.mark.parametrize("name", LESSONS)
def test_the_copy_with_solutions_folds_them(name, copies):
    plain, solutions = split(read(COURSE / name))
    copy = {cell.id: cell for cell in read(copies[True][name])}
    assert all(copy[cell.id] == cell for cell in plain if not cell.source.startswith("#| hide"))
    for cell in sum(solutions, []):
        if cell.cell_type == "code":
            assert copy[cell.id].source.endswith(cell.source.removeprefix(FOLD).strip())
            assert copy[cell.id].metadata.jupyter == {"source_hidden": True, "outputs_hidden": True}
        elif cell.source != CLOSE:
            assert re.fullmatch(r"<details><summary>Solution.*</details>", copy[cell.id].source, re.S)


@pytest.mark.parametrize("name", LESSONS)
def test_the_copy_without_solutions_holds_none(name, copies):
    plain, solutions = split(read(COURSE / name))
    copy = read(copies[False][name])
    kept = [cell for cell in copy if cell.source != "# Your answer"]
    assert kept == [cell for cell in plain if not cell.source.startswith("#| hide")]
    assert len(copy) - len(kept) == len(solutions)
    assert not re.search("details>|Solution|code-fold", copies[False][name].read_text(encoding="utf-8"))


def test_only_the_full_copy_has_the_page_for_instructors(copies):
    assert list(copies[False]) == LESSONS and list(copies[True]) == [*LESSONS, "instructors.ipynb"]


@pytest.mark.parametrize("kind", ["file", "folder", "broken link"])
def test_nothing_is_overwritten(kind, tmp_path):
    mine = tmp_path / LESSONS[-1]
    {"file": mine.touch, "folder": mine.mkdir, "broken link": lambda: mine.symlink_to("gone")}[kind]()
    with pytest.raises(smnb.SmnbError, match=f"{LESSONS[-1]} is in the way"):
        copy_lessons(tmp_path)
    assert list(tmp_path.iterdir()) == [mine] and (kind != "file" or mine.read_bytes() == b"")


def test_a_file_in_place_of_the_folder(tmp_path):
    (tmp_path / "notes").write_text("mine")
    for directory in (tmp_path / "notes", tmp_path / "notes" / "week 1"):
        with pytest.raises(smnb.SmnbError, match="notes is in the way"):
            copy_lessons(directory)
    assert len(copy_lessons(str(tmp_path), solutions=False)) == len(LESSONS)


def test_a_failed_copy_is_taken_back(tmp_path, monkeypatch):
    real = Path.open

    def filling(path, mode="r", *args, **options):
        if mode == "x" and path.name == LESSONS[2]:
            raise OSError(28, "No space left on device")
        return real(path, mode, *args, **options)

    monkeypatch.setattr(Path, "open", filling)
    with pytest.raises(smnb.SmnbError, match="No space left"):
        copy_lessons(tmp_path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_an_installed_package_uses_its_own_lessons(tmp_path):
    package = tmp_path / "smnb"
    shutil.copytree(Path(smnb.__file__).parent, package, ignore=shutil.ignore_patterns("lessons", "*.nb?"))
    (package / "lessons").mkdir()
    shutil.copy(COURSE / LESSONS[0], package / "lessons")
    script = "from smnb.views.course import copy_lessons; copy_lessons('mine')"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert [path.name for path in (tmp_path / "mine").iterdir()] == LESSONS[:1]
