"""Turn one notebook, with its stored outputs, into the body of a web page."""

import base64
import re
import subprocess
from html import escape
from pathlib import PurePosixPath

import pypandoc
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from tools.book import Cell

# Pandoc's Markdown, as in Quarto, less the extensions that would misread what Jupyter shows as plain text.
_MARKDOWN = (
    "markdown+gfm_auto_identifiers+lists_without_preceding_blankline+autolink_bare_uris"
    "-citations-example_lists-fancy_lists-implicit_figures-raw_tex-subscript-superscript-yaml_metadata_block"
)
_IMAGES = {"image/png": "png", "image/jpeg": "jpg", "image/svg+xml": "svg"}


def _raw(html: str) -> str:
    "Markdown that Pandoc passes through untouched."
    fence = "`" * 12
    return f"{fence}{{=html}}\n{html}\n{fence}"


def _only_imports(source: str) -> bool:
    "Whether a cell is a long list of imports, which would stand between a chapter's question and its answer."
    lines = [line for line in source.splitlines() if re.match(r"[^\s)]", line)]
    return len(lines) > 3 and all(line.startswith(("import ", "from ", "use_style()")) for line in lines)


def _code(cell: Cell, in_fold: bool) -> str:
    code = highlight(cell.source, PythonLexer(), HtmlFormatter(nowrap=True))
    exported = " exported" if {"export", "exporti", "exports"} & set(cell.directives) else ""
    block = f'<pre class="code{exported}">{code}</pre>'
    if _only_imports(cell.source):
        block = f'<details class="imports"><summary>Imports</summary>{block}</details>'
    elif cell.directives.get("code-fold") == "true" and not in_fold:
        summary = escape(cell.directives.get("code-summary", "Code").strip("\"'"))
        block = f"<details><summary>{summary}</summary>{block}</details>"
    return _raw(block)


def _outputs(cell: Cell, page: PurePosixPath, figures: dict[str, bytes]) -> list[str]:
    "The cell's outputs as Markdown. Its images are added to `figures`."
    blocks = []
    for kind, text in cell.shown(*_IMAGES, "text/html", "text/markdown", "text/latex"):
        if kind in _IMAGES:
            name = f"{page.stem}-{len(figures) + 1}.{_IMAGES[kind]}"
            figures[str(page.parent / name)] = (
                text.encode() if name.endswith("svg") else base64.b64decode(text)
            )
            alt = escape(cell.directives.get("fig-alt", f"Figure {len(figures)}").strip("\"'"))
            blocks.append(_raw(f'<img class="output" src="{name}" alt="{alt}">'))
        elif kind == "text/html":
            table = re.sub(r"<style scoped>.*?</style>", "", text, flags=re.DOTALL)
            blocks.append(_raw(f'<div class="output">{table}</div>'))
        else:
            blocks.append(_raw(f'<pre class="output">{escape(text)}</pre>') if kind == "text/plain" else text)
    return blocks


def render(cells: list[Cell], page: PurePosixPath) -> tuple[str, dict[str, bytes]]:
    """The HTML body of `page`, and its figures by their path in the site.

    The cells are converted as one document, so a `<details>` that one opens may be closed by a later one.
    """
    blocks: list[str] = []
    figures: dict[str, bytes] = {}
    in_fold = False
    for cell in cells:
        if cell.hidden or cell.kind == "raw":
            continue
        if cell.kind == "markdown":
            in_fold = (in_fold or cell.source.startswith("<details")) and not cell.source.endswith(
                "</details>"
            )
            blocks.append(cell.source)
        elif cell.shows_source:
            blocks.append(_code(cell, in_fold))
        blocks += _outputs(cell, page, figures)
    command = [pypandoc.get_pandoc_path(), "-f", _MARKDOWN, "--mathjax", "--wrap=none", "--columns=100000"]
    done = subprocess.run(
        command, input="\n\n".join(blocks), stdout=subprocess.PIPE, encoding="utf-8", check=True
    )
    return re.sub(r'(<a href="(?![a-z]+:)[^"#]*)\.ipynb', r"\1.html", done.stdout), figures
