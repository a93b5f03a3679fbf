"""Analyse synthetic site-years on one worker and on two, and estimate the time for 100,000.

    python benchmarks/sites.py [number of sites, 200 by default]

The two take turns on batches of sites, so that a drift in the machine's speed falls on both alike.
"""

import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from timing import machine

import smnb

BATCH = 50


def write_sites(folder: Path, count: int) -> list[Path]:
    """Years of 10-minute wind like the mast's, from 30% calmer to 10% windier."""
    mast = smnb.datasets.mast()
    model, paths = smnb.MemoryChain.fit(mast, [3]), [folder / f"site{site:05}.csv" for site in range(count)]
    for site, path in enumerate(paths):
        wind = smnb.synthetic_wind(model, mast, "365D", begin="2021-01-01", rng=site)
        wind = wind.assign(
            speed=wind["speed"] * (0.7 + 0.4 * site / count),
            direction=mast["direction"].to_numpy()[-len(wind) :],
        )
        wind.round(2).to_csv(path, index_label="time")
    return paths


def main() -> None:
    count, seconds, analysed = int(sys.argv[1]) if len(sys.argv) > 1 else 200, {1: 0.0, 2: 0.0}, 0
    with tempfile.TemporaryDirectory() as folder:
        paths = write_sites(Path(folder), count)
        for first in range(0, count, BATCH):
            batch, tables = paths[first : first + BATCH], []
            for workers in seconds:
                begin = time.perf_counter()
                tables.append(smnb.analyze_sites(batch, workers=workers, cache=None, progress=False))
                seconds[workers] += time.perf_counter() - begin
            pd.testing.assert_frame_equal(*tables, check_exact=True)
            analysed += tables[0]["model"].notna().sum()
    print(machine(), "\n\n| Workers | Wall s | Seconds a site | Hours for 100,000 |\n|---|---|---|---|")
    for workers, total in seconds.items():
        print(f"| {workers} | {total:.0f} | {total / count:.2f} | {total / count * 1e5 / 3600:.0f} |")
    print(f"\nOne worker and two gave identical tables. Sites with a result: {analysed} of {count}.")


if __name__ == "__main__":
    main()
