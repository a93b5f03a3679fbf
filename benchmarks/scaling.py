"""Start-up, the main job, and how time and memory grow with the horizon, the record and the model.

    OPENBLAS_NUM_THREADS=1 python benchmarks/scaling.py

Each measurement runs in a process of its own, so that its peak memory is its own. Unix only. A unit is the time to
import pandas, SciPy's sparse solvers and pyplot, which makes figures from different machines comparable.
"""

import os
import resource
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from timing import machine, random_chain, timed

import smnb

UNIT = "import pandas, scipy.sparse.linalg, matplotlib.pyplot"


def curves(horizon: int) -> Callable[[], Any]:
    model = smnb.SemiMarkov.fit(random_chain(16, 100, np.random.default_rng(0)).simulate(1_000_000, rng=0))
    return lambda: [ask(range(1, 13), horizon, 1) for ask in (model.reliability, model.availability)]


def analysis(times: int) -> Callable[[], Any]:
    mast = smnb.datasets.mast()
    wind = pd.concat([mast] * times)
    wind.index = pd.date_range(mast.index[0], periods=len(wind), freq="10min")
    return lambda: smnb.analyze(wind).summary()


def contexts(size: int) -> Callable[[], Any]:
    """A walk on a ring of `size` states with jumps of up to 10 places, fitted to five million steps."""
    rng = np.random.default_rng(0)
    jumps = rng.integers(1, 11, 1_700_000) * rng.choice([-1, 1], 1_700_000, p=[0.4, 0.6])
    model = smnb.SemiMarkov.fit(np.repeat(np.cumsum(jumps) % size, rng.integers(1, 6, len(jumps))))
    up = [state for state in range(size) if state % 50]
    return lambda: [model.mttf(up), model.reliability(up, 144, 1), model.availability(up, 144, 1)]


TASKS = {
    "Reliability and availability with bands, horizon 100": lambda: curves(100),
    "The same, horizon 1,000": lambda: curves(1000),
    "The same, horizon 10,000": lambda: curves(10_000),
    "`analyze` and `summary`, the mast": lambda: analysis(1),
    "The same, 10 times as long": lambda: analysis(10),
    "Every state's MTTF and two curves, with intervals, 5,000 contexts": lambda: contexts(5000),
}


def command(code: str, repeats: int) -> tuple[float, float]:
    """The least CPU seconds of a whole Python process, and its peak memory in MiB."""
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(repeats):
            child = subprocess.Popen([sys.executable, "-c", code], cwd=folder, stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
            if status:
                raise RuntimeError(f"{code} failed.")
            runs.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))
    return min(runs)


def main() -> None:
    if len(sys.argv) > 1:
        warnings.simplefilter("ignore", smnb.SmnbWarning)
        work = TASKS[sys.argv[1]]()
        work()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(timed(work, 1)[1], peak)
        return
    print(machine(), "\n\n| Work | CPU s | Units | Peak MiB |\n|---|---|---|---|", flush=True)
    unit, report = command(UNIT, 5), "from smnb.views.cli import main; main(['report'])"

    def show(name: str, seconds: float, peak: float) -> None:
        print(f"| {name} | {seconds:.3g} | {seconds / unit[0]:.2g} | {peak:.0f} |", flush=True)

    show(f"`{UNIT}`", *unit)
    show("`import smnb`", *command("import smnb", 5))
    with tempfile.TemporaryDirectory() as cache:
        report = f"import os; os.environ['NUMBA_CACHE_DIR'] = {cache!r}; {report}"
        show("`smnb report`, the first after installing", *command(report, 1))
        show("`smnb report`, later", *command(report, 3))
    for name in TASKS:
        show(name, *map(float, subprocess.check_output([sys.executable, __file__, name]).split()))


if __name__ == "__main__":
    main()
