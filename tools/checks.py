"""Find what is wrong with a built site: links that lead nowhere, and mathematics that does not render."""

import json
import os
import re
import subprocess
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class Page(HTMLParser):
    "The `ids`, `links`, `formulas` and `prose` of a page, and how many of its folds stay `unclosed`."

    def __init__(self, html: str) -> None:
        super().__init__()
        self.ids: set[str] = set()
        self.links: list[str] = []
        self.formulas: list[tuple[str, bool]] = []
        self.prose: list[str] = []
        self.unclosed = html.count("<details") - html.count("</details>")
        self._verbatim, self._in_formula = 0, False
        self.feed(html)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value for name, value in attrs if value}
        self.ids.add(given.get("id", ""))
        self.links += [given[name] for name in ("href", "src") if name in given]
        self._verbatim += tag in ("pre", "code", "script", "style")
        self._in_formula = given.get("class", "").startswith("math ")

    def handle_endtag(self, tag: str) -> None:
        self._verbatim -= tag in ("pre", "code", "script", "style")
        self._in_formula = False

    def handle_data(self, data: str) -> None:
        if self._in_formula:
            self.formulas.append((data[2:-2], data.startswith(r"\[")))
        elif not self._verbatim:
            self.prose.append(data)


def read_pages(site: Path) -> dict[str, Page]:
    "Every page, by its path in the site."
    paths = sorted(site.rglob("*.html"))
    return {path.relative_to(site).as_posix(): Page(path.read_text(encoding="utf-8")) for path in paths}


def broken_links(site: Path, pages: dict[str, Page]) -> Iterator[str]:
    "Each link or image that names a file, or a heading, that the site does not have."
    for name, page in pages.items():
        for link in dict.fromkeys(page.links):
            url = urlsplit(link)
            if url.scheme or url.netloc:
                continue
            target = (
                Path(os.path.normpath(Path(name).parent / unquote(url.path))).as_posix() if url.path else name
            )
            if target in pages:
                if unquote(url.fragment) not in pages[target].ids:
                    yield f"{name}: the link {link} names no heading"
            elif target.startswith(("..", "/")) or not (site / target).is_file():
                yield f"{name}: the link {link} leads nowhere"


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
