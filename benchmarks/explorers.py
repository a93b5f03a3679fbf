"""Time the redraw of each explorer: every control moves to up to three new values, one control at a time.

OPENBLAS_NUM_THREADS=1 python benchmarks/explorers.py
"""

import time
from typing import Any

import numpy as np
from timing import machine

from smnb.views import explorers


def settings(control: Any) -> list[Any]:
    """Values that a user might choose next."""
    if hasattr(control, "options"):
        values = [option[1] if isinstance(option, tuple) else option for option in control.options]
    elif hasattr(control, "step"):
        grid = np.arange(control.min, control.max, control.step)
        values = np.quantile(grid, [0.25, 0.5, 0.75], method="nearest").tolist()
    else:
        values = [control.value[::-1]]
    return [value for value in values if value != control.value][-3:]


def main() -> None:
    print(
        machine(),
        "\n\n| Explorer | Opening, s | Median redraw, s | Slowest, s | Its control |\n" + "|---" * 5 + "|",
    )
    for name in [name for name in explorers.__all__ if not name.startswith("plot_")]:
        begin = time.process_time()
        explorer = getattr(explorers, name)()
        opening, redraws = time.process_time() - begin, []
        for label, control in explorer.controls.items():
            default = control.value
            for value in settings(control):
                begin = time.process_time()
                control.value = value
                redraws.append((time.process_time() - begin, label))
                if explorer.error:
                    raise explorer.error
            control.value = default
        median, (slowest, label) = np.median([seconds for seconds, _ in redraws]), max(redraws)
        print(f"| `{name}` | {opening:.1f} | {median:.2f} | {slowest:.2f} | `{label}` |", flush=True)


if __name__ == "__main__":
    main()
