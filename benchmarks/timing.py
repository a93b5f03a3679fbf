"""What the benchmarks share: a timer, the test model and a line about the machine."""

import os
import platform
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

import smnb


def timed(work: Callable[[], Any], repeats: int = 7) -> tuple[float, float, Any]:
    """CPU seconds of the first call, which compiles or loads; those of the best later call; and the result.

    There are at least `repeats` later calls, and up to 40 while they fit in two seconds.
    """
    seconds: list[float] = []
    while len(seconds) <= repeats or (sum(seconds[1:]) < 2 and len(seconds) <= 40):
        begin = time.process_time()
        result = work()
        seconds.append(time.process_time() - begin)
    return seconds[0], min(seconds[1:]), result


def random_chain(states: int, longest: int, rng: np.random.Generator) -> smnb.SemiMarkov:
    """A dense semi-Markov chain on 1..states, with its own table of sojourns to `longest` for each jump."""
    transition = rng.uniform(0.5, 1.5, (states, states)) * (1 - np.eye(states))
    labels = range(1, states + 1)
    sojourn = {}
    for pair in [(i, j) for i in labels for j in labels if i != j]:
        masses = np.exp(-np.arange(longest) / rng.uniform(5, 25))
        sojourn[pair] = smnb.laws.Table(masses / masses.sum())
    return smnb.SemiMarkov(transition / transition.sum(axis=1, keepdims=True), sojourn, labels, initial=1)


def machine() -> str:
    """The processor and the versions that matter."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    name = next((line.split(":")[1].strip() for line in lines if "model name" in line), platform.processor())
    packages = ", ".join(f"{p} {version(p)}" for p in ("numpy", "scipy", "pandas", "numba"))
    return f"{name}, {os.cpu_count()} cores; Python {platform.python_version()}, {packages}"
