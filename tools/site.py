"""Build the book and the API reference as web pages in `_docs/`, without Quarto: `python -m tools.site`.

No notebook is run. The command fails on a notebook that `_quarto.yml` does not list, on a broken internal link
and on mathematics that does not render. The first build fetches MathJax with npm. The pages then need no network.
"""

import argparse
import re
import shutil
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from html import escape
from itertools import groupby
from pathlib import Path, PurePosixPath
from string import Template

from pygments.formatters import HtmlFormatter

from tools.book import ROOT, contents, notebooks, read_cells, write_files
from tools.checks import broken_formulas, broken_links, broken_markup, read_pages
from tools.pages import render
from tools.reference import reference_pages

MATHJAX = "mathjax@3.2.2"
_HERE = Path(__file__).parent
_REFERENCE = "reference/index.html"


def _text(html: str) -> str:
    return re.sub(r"<[^>]*>", "", html)


def _sidebar(order: list[tuple[str, str]], titles: dict[str, str], here: str, top: str) -> str:
    "The table of contents, with only the part that holds the page `here` unfolded."
    parts = []
    for part, entries in groupby(order, key=lambda entry: entry[0]):
        pages, current = [page for _, page in entries], ' aria-current="page"'
        links = "".join(
            f'<a href="{top}{page}"{current * (page == here)}>{titles[page]}</a>' for page in pages
        )
        opened = " open" * (here in pages)
        parts.append(
            f"<details{opened}><summary>{escape(part)}</summary>{links}</details>" if part else links
        )
    return "\n".join(parts)


def _frame(bodies: dict[str, str], order: list[tuple[str, str]]) -> dict[str, bytes]:
    "Each body as a whole page, with the contents, its own headings and links to its neighbours."
    template = Template((_HERE / "page.html").read_text(encoding="utf-8"))
    titles = {page: _text([*re.findall(r"<h1.*?</h1>", body), page][0]) for page, body in bodies.items()}
    pages, files = [page for _, page in order], {}
    for page, body in bodies.items():
        top, here = "../" * page.count("/"), page if page in pages else _REFERENCE
        at = pages.index(here)
        around = {"prev": pages[:at][-1:], "next": pages[at + 1 :][:1]} if page == here else {"prev": [here]}
        headings = re.findall(r'<h2 id="([^"]+)">(.*?)</h2>', body)
        files[page] = template.substitute(
            title=titles[page],
            top=top,
            sidebar=_sidebar(order, titles, here, top),
            headings="".join(f'<a href="#{anchor}">{_text(text)}</a>' for anchor, text in headings),
            body=body,
            neighbours="".join(
                f'<a rel="{side}" href="{top}{p}">{titles[p]}</a>' for side in around for p in around[side]
            ),
        ).encode()
    return files


def unlisted(root: Path) -> list[str]:
    "The ways in which the table of contents and the notebooks disagree."
    listed, found = Counter(name for _, name in contents(root)), notebooks(root)
    return [
        *(f"nbs/{name} is missing from _quarto.yml" for name in found if name not in listed),
        *(f"_quarto.yml lists {name}, which does not exist" for name in listed if name not in found),
        *(f"_quarto.yml lists {name} more than once" for name in listed if listed[name] > 1),
    ]


def build(root: Path, site: Path, reference: dict[str, str]) -> None:
    "Write the pages of the book under `root`, and the `reference` pages, into the folder `site`."
    listed = [(part, name) for part, name in contents(root) if (root / "nbs" / name).exists()]
    order = [(part, name.removesuffix(".ipynb") + ".html") for part, name in listed]
    cells = [read_cells(root / "nbs" / name) for _, name in listed]
    with ThreadPoolExecutor(4) as pool:
        rendered = list(pool.map(render, cells, [PurePosixPath(page) for _, page in order]))
    bodies = {page: body for (_, page), (body, _) in zip(order, rendered, strict=True)}
    for _, figures in rendered:
        write_files(site, figures)
    write_files(site, _frame(bodies | reference, order + [("", _REFERENCE)] * bool(reference)))
    colours = HtmlFormatter(style="default").get_token_style_defs("pre.code")
    write_files(site, {"site.css": (_HERE / "site.css").read_bytes() + "\n".join(colours).encode()})


def _mathjax() -> Path:
    "Where MathJax is, after fetching it if need be."
    folder, npm = ROOT / "node_modules" / "mathjax", shutil.which("npm")
    if npm is None or shutil.which("node") is None:
        sys.exit("The site needs Node.js and npm for its mathematics. On Debian: apt-get install nodejs npm")
    if not (folder / "es5" / "tex-chtml-full.js").exists():
        options = ["--no-save", "--no-package-lock", "--no-audit", "--no-fund", "--ignore-scripts"]
        if subprocess.run([npm, "install", "--prefix", str(ROOT), *options, MATHJAX]).returncode:
            sys.exit(f"npm could not install {MATHJAX}.")
    return folder


def main() -> int:
    "Build and check the site, and return the exit status."
    argparse.ArgumentParser(prog="python -m tools.site", description=__doc__).parse_args()
    site, mathjax = ROOT / "_docs", _mathjax()
    shutil.rmtree(site, ignore_errors=True)
    shutil.copytree(mathjax / "es5/output/chtml/fonts", site / "mathjax/output/chtml/fonts")
    for name in ("es5/tex-chtml-full.js", "LICENSE"):
        shutil.copy(mathjax / name, site / "mathjax")
    build(ROOT, site, reference_pages())
    pages = read_pages(site)
    faults = [
        *unlisted(ROOT),
        *broken_links(site, pages),
        *broken_markup(pages),
        *broken_formulas(pages, mathjax),
    ]
    for fault in faults:
        print(fault, file=sys.stderr)
    formulas = sum(len(page.formulas) for page in pages.values())
    print(f"{len(pages)} pages, {formulas} formulas, {len(faults)} faults. Open {site / 'index.html'}")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
