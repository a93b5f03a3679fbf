"""Analyse synthetic site-years on one worker and on two, and estimate the time for 100,000.

python benchmarks/sites.py [number of sites, 200 by default]
"""

import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from timing import machine

import smnb


def main() -> None:
    count, mast = int(sys.argv[1]) if len(sys.argv) > 1 else 200, smnb.datasets.mast()
    model, tables = smnb.MemoryChain.fit(mast, [3]), []
    print(
        machine(),
        "\n\n| Workers | Wall s | Seconds a site | Hours for 100,000 |\n|---|---|---|---|",
        flush=True,
    )
    with tempfile.TemporaryDirectory() as folder:
        for site in range(count):
            wind = smnb.synthetic_wind(model, mast, "365D", begin="2021-01-01", rng=site)
            wind = wind.assign(
                speed=wind["speed"] * (0.7 + 0.4 * site / count),
                direction=mast["direction"].to_numpy()[-len(wind) :],
            )
            wind.round(2).to_csv(Path(folder) / f"site{site:05}.csv", index_label="time")
        for workers in (1, 2):
            begin = time.perf_counter()
            tables.append(smnb.analyze_sites(folder, workers=workers, cache=None, progress=False))
            each = (time.perf_counter() - begin) / count
            print(f"| {workers} | {each * count:.0f} | {each:.2f} | {each * 1e5 / 3600:.0f} |", flush=True)
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    print(
        f"\nThe two tables are identical. Sites with a result: {tables[0]['model'].notna().sum()} of {count}."
    )


if __name__ == "__main__":
    main()
