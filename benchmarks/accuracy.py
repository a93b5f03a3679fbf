"""Score `analyze` on wind records: forecasts on unseen data, and the mean time to the next stop.

python benchmarks/accuracy.py [FILE ...]      (the bundled mast is always scored)
"""

import sys
import warnings

import numpy as np
import pandas as pd

import smnb
from smnb.checks.validation import brier_skill, outcomes

HORIZONS = ["1h", "6h", "24h"]


def row(wind: pd.DataFrame) -> list[str]:
    """Skill on the last 45% from an analysis of the first 55%, and hours from an analysis of it all."""
    cut, speed = int(0.55 * len(wind)), wind["speed"].to_numpy()
    producing, gap = (speed > 3) & (speed <= 25), np.isnan(speed)
    steps = [pd.Timedelta(horizon) // (wind.index[1] - wind.index[0]) for horizon in HORIZONS]
    forecast = smnb.analyze(wind.iloc[:cut]).forecast(wind, HORIZONS).to_numpy()[cut:, :-1]
    base_rate = np.nanmean(outcomes(producing[:cut], gap[:cut], steps), axis=0)
    skill = brier_skill(forecast, outcomes(producing, gap, steps)[cut:], base_rate)
    names = [f"hours to the next stop{whose}" for whose in (", record", "", ", first order")]
    hours = smnb.analyze(wind).summary().loc[names, "estimate"]
    return [wind.attrs["source"], *(f"{x:.3f}" for x in [*skill, skill.mean()]), *(f"{x:.1f}" for x in hours)]


def main() -> None:
    warnings.simplefilter("ignore", smnb.SmnbWarning)
    print("| Record | Skill, 1 h | 6 h | 24 h | Mean | Hours, record | Chosen model | First order |")
    print("|---" * 8 + "|")
    for wind in [smnb.datasets.mast(), *map(smnb.read_wind, sys.argv[1:])]:
        print("|", " | ".join(row(wind)), "|", flush=True)


if __name__ == "__main__":
    main()
