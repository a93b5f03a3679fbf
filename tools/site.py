"""Build the book and the API reference as web pages in `_docs/`, with Sphinx: `python -m tools.site`.

No notebook is run. The command fails on a notebook that `_quarto.yml` does not list, on a broken internal link
and on mathematics that does not render. The first build fetches MathJax with npm. The pages then need no network.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from tools.book import ROOT, chapters, contents, notebooks, write_files
from tools.checks import broken_formulas, broken_markup, read_pages
from tools.pages import book_pages, reference_pages

MATHJAX = "mathjax@3.2.2"


def unlisted(root: Path) -> list[str]:
    "The ways in which the table of contents and the notebooks disagree."
    listed, found = Counter(chapters(contents(root))), notebooks(root)
    return [
        *(f"nbs/{name} is missing from _quarto.yml" for name in found if name not in listed),
        *(f"_quarto.yml lists {name}, which does not exist" for name in listed if name not in found),
        *(f"_quarto.yml lists {name} more than once" for name in listed if listed[name] > 1),
    ]


def build(root: Path, site: Path) -> list[str]:
    "Write the book under `root` into the folder `site`. Return Sphinx's warnings, such as of a broken link."
    entries, pictures = contents(root), dict[str, bytes]()
    pages = book_pages(entries, root / "nbs", pictures)
    with tempfile.TemporaryDirectory() as name:
        source, settings = Path(name, "source"), Path(__file__).with_name("web")
        write_files(source, pages | (reference_pages() if "api.ipynb" in pages else {}))
        command = [sys.executable, "-m", "sphinx", "-q", "--no-color", "-j", "auto", "-c", str(settings)]
        done = subprocess.run([*command, source, Path(name, "site")], stderr=subprocess.PIPE, text=True)
        faults = done.stderr.replace(f"{source}/", "").splitlines()
        if done.returncode:
            raise RuntimeError("Sphinx failed.\n" + done.stderr)
        shutil.copytree(Path(name, "site"), site, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".*"))
    # The button that downloads a page should give the whole notebook, which runs.
    whole = {f"_sources/{name}": (root / "nbs" / name).read_bytes() for name in chapters(entries)}
    write_files(site, pictures | whole | {".nojekyll": b""})
    return faults


def fetch_mathjax() -> Path:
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
    if faults := unlisted(ROOT):
        sys.exit("\n".join(faults))
    site, mathjax = ROOT / "_docs", fetch_mathjax()
    shutil.rmtree(site, ignore_errors=True)
    shutil.copytree(mathjax / "es5/output/chtml/fonts", site / "_static/mathjax/output/chtml/fonts")
    for name in ("es5/tex-chtml-full.js", "LICENSE"):
        shutil.copy(mathjax / name, site / "_static/mathjax")
    faults = build(ROOT, site)
    pages = read_pages(site)
    faults += [*broken_markup(pages), *broken_formulas(pages, mathjax)]
    for fault in faults:
        print(fault, file=sys.stderr)
    formulas = sum(len(page.formulas) for page in pages.values())
    print(f"{len(pages)} pages, {formulas} formulas, {len(faults)} faults. Open {site / 'index.html'}")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
