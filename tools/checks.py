"""Find what is wrong with a built site: markup left as text, and mathematics that does not render."""

import json
import re
import subprocess
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path


class Page(HTMLParser):
    "The `formulas` and `prose` of a page, and how many of its folds stay `unclosed`."

    def __init__(self, html: str) -> None:
        super().__init__()
        self.formulas: list[tuple[str, bool]] = []
        self.prose: list[str] = []
        self.unclosed = html.count("<details") - html.count("</details>")
        self._verbatim, self._in_formula = 0, False
        self.feed(html)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._verbatim += tag in ("pre", "code", "script", "style")
        self._in_formula = (dict(attrs).get("class") or "").startswith("math ")

    def handle_endtag(self, tag: str) -> None:
        self._verbatim -= tag in ("pre", "code", "script", "style")
        self._in_formula = False

    def handle_data(self, data: str) -> None:
        if self._in_formula:
            tex = data.strip()
            self.formulas.append((tex[2:-2], tex.startswith(r"\[")))
        elif not self._verbatim:
            self.prose.append(data)


def read_pages(site: Path) -> dict[str, Page]:
    "Every page, by its path in the site."
    paths = sorted(path for path in site.rglob("*.html") if "_static" not in path.parts)
    return {path.relative_to(site).as_posix(): Page(path.read_text(encoding="utf-8")) for path in paths}


def broken_markup(pages: dict[str, Page]) -> Iterator[str]:
    "Each fold that is not closed, and each piece of TeX or Markdown that was left as text."
    for name, page in pages.items():
        if page.unclosed:
            yield f"{name}: <details> and </details> do not pair up"
        for text in page.prose:
            if found := re.search(
                r".{0,30}(\$(?!\d)|\\[a-zA-Z]{2,}|\.ipynb\)|\| ?:?[-—]+:? ?\|).{0,30}", text
            ):
                yield f"{name}: left as text: {found[0]}"


def broken_formulas(pages: dict[str, Page], mathjax: Path) -> Iterator[str]:
    "Each formula that the MathJax installed at `mathjax` cannot read."
    formulas = [(name, *formula) for name, page in pages.items() for formula in page.formulas]
    command = ["node", str(Path(__file__).with_name("formulas.js")), str(mathjax)]
    done = subprocess.run(
        command, input=json.dumps(formulas), stdout=subprocess.PIPE, encoding="utf-8", check=True
    )
    yield from json.loads(done.stdout)
