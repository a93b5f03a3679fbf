"""The pages that Sphinx reads: each notebook as a reader sees it, the parts of the book, and the API reference."""

import functools
import inspect
import json
import posixpath
import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from nbformat import v4, writes

import smnb
from tools.book import Cell, Entry, Part, read_cells

# Pages to show under a notebook in the contents.
_BELOW = {"api.ipynb": [f"api/{name}" for name in smnb.__all__]}
# A cell gets a stepper if it ends by calling an explorer, or if it defines one.
_EXPLORER = re.compile(
    r"\bexplorers\.(?!plot_)(?P<called>\w+)\([^()]*\)$|^def (?P<defined>\w+)\([^()]*\) -> Explorer:"
)
_STEPPER = """<div class="explorer"><b>{question}</b>
<input type="range" min="0" max="{last}" value="{at}" aria-label="{main}" autocomplete="off" oninput="
this.parentNode.querySelectorAll('figure').forEach((figure, k) => figure.hidden = k != this.value)">
{figures}<small>Run the notebook to move the other controls too.</small></div>"""


@functools.cache
def _frames(name: str) -> tuple[Any, list[tuple[str, bytes]]]:
    explorer = getattr(smnb.explorers, name)()
    return explorer, explorer.frames()


def _stepper(name: str, top: str, files: dict[str, bytes]) -> str:
    "HTML whose slider steps through figures of the explorer `name`. The figures are added to `files`."
    explorer, frames = _frames(name)
    slider, figures = explorer.controls[explorer.main], ""
    at = [label for label, _ in frames].index(f"{slider.description}: {slider.value:,g}")
    for k, (label, picture) in enumerate(frames):
        files[path := f"_static/explorers/{name}-{k}.png"] = picture
        image = f'<img src="{top}{path}" alt="{escape(label)}">'
        figures += f"<figure{' hidden' * (k != at)}><div>{escape(label)}</div>{image}</figure>\n"
    question, main = escape(explorer.question), escape(slider.description)
    return _STEPPER.format(question=question, last=len(frames) - 1, at=at, main=main, figures=figures)


def _markdown(source: str) -> str:
    "Jupyter lets a formula in a table hold a bar. MyST would end the table's cell there."

    def row(line: re.Match[str]) -> str:
        return re.sub(r"\$[^$]+\$", lambda tex: re.sub(r"(?<!\\)\|", r"\\vert{}", tex[0]), line[0])

    return re.sub(r"(?m)^\|.*", row, source)


def _to_reference(source: str) -> str:
    "Send each public name that links to its chapter to its own page, which links to the chapter in turn."

    def links(link: re.Match[str]) -> str:
        names = re.findall(r"`(\w+)`", link[1])
        found = ", ".join(f"[`{name}`](api/{name}.rst)" for name in names)
        return found if set(names) <= set(smnb.__all__) else link[0]

    return re.sub(r"\[(`[^]]+`)\]\([^)]+\)", links, source)


def _only_imports(source: str) -> bool:
    "Whether a cell is a long list of imports, which would stand between a chapter's question and its answer."
    lines = [line for line in source.splitlines() if re.match(r"[^\s)]", line)]
    return len(lines) > 3 and all(line.startswith(("import ", "from ")) for line in lines)


def _fold(cell: Cell, in_fold: bool) -> str:
    "The title under which a cell's code is folded away, or nothing if it is shown."
    if _only_imports(cell.source):
        return "Imports"
    helper = "exporti" in cell.directives or cell.source.startswith("def _")
    length, most = len(cell.source.splitlines()), 30 if helper else 100
    if cell.exported and (length > most or _EXPLORER.search(cell.source)):  # it would bury what follows
        names = re.findall(r"(?m)^(?:class|def) (\w+)", cell.source)
        return f"{length} lines of code: {', '.join(names)}".rstrip(": ")
    folded = cell.directives.get("code-fold") == "true" and not in_fold
    return cell.directives.get("code-summary", "Code") if folded else ""


def _sentences(cell: Cell) -> bool:
    "Whether the text that a cell prints may be wrapped, since it has no columns to keep in line."
    texts = [text for kind, text in cell.shown("text/html", "image/png") if kind == "text/plain"]
    return bool(texts) and not any(re.search(r"  |\t|\S{40}", text) for text in texts)


def _code(cell: Cell, in_fold: bool) -> dict[str, Any]:
    "A code cell with nbdev's and Quarto's directives said in myst-nb's words."
    summary = _fold(cell, in_fold)
    tags = {
        "exported": cell.exported,
        "sentences": _sentences(cell),
        "remove-input": not cell.shows_source,
        "hide-input": cell.shows_source and summary,
        "remove-output": cell.directives.get("output") == "false",
    }
    options = {"code_prompt_show": summary, "code_prompt_hide": summary}
    metadata = {
        "tags": [tag for tag, wanted in tags.items() if wanted],
        "mystnb": options | {"image": {"alt": cell.directives.get("fig-alt", "Figure")}},
    }
    return v4.new_code_cell(cell.source, metadata=metadata) | {"outputs": cell.outputs}


def _toctree(names: list[str]) -> str:
    return "```{toctree}\n:hidden:\n\n" + "".join(f"/{name}\n" for name in names) + "```\n"


def notebook_page(path: Path, name: str, below: list[str], pictures: dict[str, bytes]) -> bytes:
    "The notebook without its hidden cells, and with a stepper for each explorer, whose figures go to `pictures`."
    cells, in_fold = [], False
    for cell in read_cells(path):
        if cell.hidden or cell.kind == "raw":
            continue
        if cell.kind == "markdown":
            in_fold = (in_fold or cell.source.startswith("<details")) and not cell.source.endswith(
                "</details>"
            )
            source = _to_reference(cell.source) if name == "api.ipynb" else cell.source
            cells.append(v4.new_markdown_cell(_markdown(source)))
            continue
        cells.append(_code(cell, in_fold))
        if found := _EXPLORER.search(cell.source):
            cells[-1]["outputs"] = []
            explorer = found["called"] or found["defined"]
            cells.append(v4.new_markdown_cell(_stepper(explorer, "../" * name.count("/"), pictures)))
    cells += [v4.new_markdown_cell(_toctree(below))] * bool(below)
    notebook = json.loads(writes(v4.new_notebook(metadata={"language_info": {"name": "python"}})))
    return json.dumps(notebook | {"cells": cells}).encode()


def page_name(entry: Entry) -> str:
    "Where an entry of the contents stands in the site, without a suffix."
    if isinstance(entry, Part):
        return "parts/" + re.sub(r"\W+", "-", entry.title.lower())
    return entry.removesuffix(".ipynb")


def _listing(part: Part, folder: Path) -> Iterator[str]:
    "A line for each chapter of `part`, with the summary that stands under its title."
    for entry in part.entries:
        if isinstance(entry, Part):
            yield f"\n## [{entry.title}]({posixpath.basename(page_name(entry))}.md)\n"
            yield from _listing(entry, folder)
        else:
            summary = re.search(r"(?m)^> (.*)", read_cells(folder / entry)[0].source)
            yield f"- [](../{entry})" + (f". {summary[1]}" if summary else "")


def book_pages(entries: list[Entry], folder: Path, pictures: dict[str, bytes]) -> dict[str, bytes]:
    "A page for each notebook in `folder` that `entries` lists, and one for each part."
    pages: dict[str, bytes] = {}
    for entry in entries:
        if isinstance(entry, Part):
            below = _toctree([page_name(inner) for inner in entry.entries])
            text = "\n".join([f"# {entry.title}\n", *_listing(entry, folder), "", below])
            pages |= {f"{page_name(entry)}.md": text.encode()} | book_pages(entry.entries, folder, pictures)
        else:
            others = [page_name(other) for other in entries if other != entry]
            names = others if entry == "index.ipynb" else _BELOW.get(entry, [])
            pages[entry] = notebook_page(folder / entry, entry, names, pictures)
    return pages


def _describe(name: str, thing: Any) -> str:
    if inspect.ismodule(thing):
        members = {key: getattr(thing, key) for key in thing.__all__}
        inner = [_describe(key, member) for key, member in members.items() if callable(member)]
        return f"{thing.__doc__}.\n\n.. currentmodule:: {thing.__name__}\n\n" + "".join(inner)
    if not inspect.isclass(thing):
        return f".. autofunction:: {name}\n\n"
    if issubclass(thing, Exception):
        return f".. autoexception:: {name}\n   :show-inheritance:\n\n"
    return f".. autoclass:: {name}\n   :members:\n   :inherited-members: tuple\n\n"


def reference_pages() -> dict[str, bytes]:
    "A page for each name in `smnb.__all__`, with a link to the chapter that derives it."
    pages = {}
    for name in smnb.__all__:
        thing = getattr(smnb, name)
        module = thing.__name__ if inspect.ismodule(thing) else thing.__module__
        chapter = module.removeprefix("smnb").replace(".", "/")
        head = f"{name}\n{'=' * len(name)}\n\nExplained in :doc:`{chapter}`.\n\n.. currentmodule:: smnb\n\n"
        pages[f"api/{name}.rst"] = (head + _describe(name, thing)).encode()
    return pages
