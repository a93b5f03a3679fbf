"""Turn `nbs/index.ipynb` and its stored outputs into `README.md` and its figures."""

import base64
import re
from pathlib import Path

from tools.book import read_cells

FIGURES = "index_files"
_NOTICE = "<!-- Made from nbs/index.ipynb by `python -m tools.export`. Edit the notebook, not this file. -->"
_RELATIVE_LINK = re.compile(r"\]\((?![a-z]+:|#)")


def readme_files(root: Path) -> dict[str, bytes]:
    "The README and its figures, by path from `root`. Nothing is run, so the same notebook gives the same bytes."
    files: dict[str, bytes] = {}
    blocks = []
    for cell in read_cells(root / "nbs" / "index.ipynb"):
        if cell.hidden:
            continue
        if cell.kind == "markdown":
            blocks.append(_RELATIVE_LINK.sub("](nbs/", cell.source))
        elif cell.shows_source:
            blocks.append(f"```python\n{cell.source}\n```")
        for kind, text in cell.shown("image/png", "text/markdown"):
            if kind == "image/png":
                name = f"{FIGURES}/figure-{len(files) + 1}.png"
                files[name] = base64.b64decode(text)
                blocks.append(f"![{cell.directives.get('fig-alt', 'Figure')}]({name})")
            else:
                blocks.append(text if kind == "text/markdown" else f"```text\n{text}\n```")
    return {"README.md": "\n\n".join([*blocks, _NOTICE + "\n"]).encode(), **files}
