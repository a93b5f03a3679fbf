"""A wheel built from the source distribution works outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from configparser import ConfigParser
from pathlib import Path

import pytest

from tools.book import ROOT
from tools.runner import run_notebook


def run(*command, cwd, **environment):
    done = subprocess.run(command, cwd=cwd, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(folder):
    "Build and install smnb under `folder`, without a network and without its dependencies."
    source, target = folder / "source", folder / "installed"
    for name in ("smnb", "nbs"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for name in ("pyproject.toml", "setup.py", "settings.ini", "MANIFEST.in", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, cwd=source, PYTHONPATH="")
    (wheel,) = folder.glob("smnb-*-py3-none-any.whl")
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-index",
        "--no-deps",
        "--target",
        target,
        wheel,
        cwd=folder,
    )
    shutil.rmtree(source)
    return target


def files(package):
    return {path.relative_to(package) for path in package.rglob("*.*") if "__pycache__" not in path.parts}


# One test, since tests may run in different processes and each would build a wheel of its own.
@pytest.mark.slow
def test_the_wheel_is_whole_and_its_commands_run(tmp_path, monkeypatch, write_notebook):
    target = install(tmp_path)
    assert {path.name for path in target.iterdir() if path.suffix != ".dist-info"} == {"smnb", "bin"}
    assert files(ROOT / "smnb") <= files(target / "smnb") and Path("py.typed") in files(target / "smnb")

    def smnb(*arguments):
        return run(target / "bin" / "smnb", *arguments, cwd=tmp_path, PYTHONPATH=str(target))

    settings = ConfigParser()
    settings.read(ROOT / "settings.ini", encoding="utf-8")
    assert smnb("--version").split() == ["smnb", settings.defaults()["version"]]

    answer = json.loads(smnb("report", "--json"))
    assert round(answer["summary"]["hours to the next stop, record"]["estimate"], 1) == 35.5
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "BrightWind" in page and answer["chosen"] in page

    smnb("course", "lessons")
    copied = sorted((tmp_path / "lessons").glob("*.ipynb"))
    assert [path.name for path in copied] == sorted(
        path.name for path in (ROOT / "nbs/course").glob("*.ipynb")
    )
    monkeypatch.syspath_prepend(target)  # the runner hands this path on
    probe = write_notebook(
        tmp_path / "probe.ipynb", f"import smnb; assert smnb.__file__.startswith({str(target)!r})"
    )
    assert len(copied) >= 8 and [fault for path in [probe, *copied] if (fault := run_notebook(path))] == []
