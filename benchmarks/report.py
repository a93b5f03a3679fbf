"""Time `smnb report` on the bundled mast, in units of the time that it takes to import its main libraries.

python benchmarks/report.py [RUNS]

A first report has an empty numba cache. Each figure is the least of RUNS runs, taken in turn with the unit's.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import machine

UNIT = "import pandas, scipy.sparse.linalg, matplotlib.pyplot"
REPORT = "import sys; from smnb.views.cli import main; sys.exit(main())"


def seconds(code: str, cache: Path, *arguments: str) -> tuple[float, float]:
    """The seconds on the clock, and of CPU time, of one new Python process."""
    before, begin = os.times(), time.perf_counter()
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    subprocess.run([sys.executable, "-c", code, *arguments], env=environment, check=True, capture_output=True)
    return time.perf_counter() - begin, sum(os.times()[2:4]) - sum(before[2:4])


def main(runs: int = 5) -> None:
    found = []
    for _ in range(runs):
        with tempfile.TemporaryDirectory() as folder:
            cache, report = Path(folder, "cache"), ("report", "-o", str(Path(folder, "report.html")))
            found.append([seconds(UNIT, cache), *(seconds(REPORT, cache, *report) for _ in range(2))])
    best = np.min(found, axis=0)
    print(machine(), "\n\n| Work | Seconds | Units | CPU seconds | CPU units |\n" + "|---" * 5 + "|")
    for name, (clock, cpu) in zip(["The unit", "First report", "Later reports"], best, strict=True):
        print(f"| {name} | {clock:.2f} | {clock / best[0, 0]:.1f} | {cpu:.2f} | {cpu / best[0, 1]:.1f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
