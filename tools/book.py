"""Read the notebooks and the table of contents."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

ROOT = Path(__file__).resolve().parents[1]
_DIRECTIVE = re.compile(r"# ?\| *([\w-]+):? *(.*)\n?")


@dataclass(frozen=True)
class Cell:
    "A notebook cell, with its leading `#|` lines moved from `source` to `directives`."

    kind: str
    source: str
    directives: dict[str, str]
    outputs: list[dict[str, Any]]

    @property
    def hidden(self) -> bool:
        "Whether a reader sees nothing of the cell."
        return (
            bool({"hide", "default_exp"} & set(self.directives)) or self.directives.get("include") == "false"
        )

    @property
    def exported(self) -> bool:
        "Whether the cell goes into the package."
        return bool({"export", "exporti", "exports"} & set(self.directives))

    @property
    def shows_source(self) -> bool:
        "Whether a reader sees the cell's code."
        return bool(self.source) and self.directives.get("echo") != "false"

    def shown(self, *preferred: str) -> Iterator[tuple[str, str]]:
        "The type and text of each visible output, in the first of the `preferred` types that it has."
        for output in [] if self.directives.get("output") == "false" else self.outputs:
            data = output.get("data") or {"text/plain": output.get("text", "")}
            kind = next((kind for kind in (*preferred, "text/plain") if kind in data), None)
            if kind is not None and (text := "".join(data[kind]).rstrip()):
                yield kind, text


def read_cells(path: Path) -> list[Cell]:
    "The cells of the notebook at `path`."
    cells = []
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        source, directives = "".join(cell["source"]), {}
        while found := _DIRECTIVE.match(source):
            directives[found[1]], source = found[2].strip().strip("\"'"), source[found.end() :]
        cells.append(Cell(cell["cell_type"], source.strip("\n"), directives, cell.get("outputs", [])))
    return cells


def notebooks(root: Path = ROOT) -> list[str]:
    "Every notebook, as a path from `nbs/`."
    found = (path.relative_to(root / "nbs") for path in (root / "nbs").rglob("*.ipynb"))
    return sorted(path.as_posix() for path in found if not any(part.startswith(".") for part in path.parts))


@dataclass(frozen=True)
class Part:
    "A section of the table of contents."

    title: str
    entries: list["Part | str"]


Entry = Part | str


def contents(root: Path = ROOT) -> list[Entry]:
    "The table of contents in `_quarto.yml`: parts, and notebooks as paths from `nbs/`."

    def read(entries: list[Any]) -> list[Entry]:
        return [e if isinstance(e, str) else Part(e["section"], read(e["contents"])) for e in entries]

    settings = yaml.safe_load((root / "_quarto.yml").read_text(encoding="utf-8"))
    return read(settings["website"]["sidebar"]["contents"])


def chapters(entries: list[Entry]) -> list[str]:
    "The notebooks of a table of contents, in reading order."
    return [name for e in entries for name in (chapters(e.entries) if isinstance(e, Part) else [e])]


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    "Write each of `files` at its path from `folder`."
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
