"""Score `analyze`: its forecasts on unseen wind, and its intervals on simulated wind with a known answer.

python benchmarks/accuracy.py [FILE ...]         the bundled mast, and any other records
python benchmarks/accuracy.py --coverage 100     that many simulated records of each climate
"""

import argparse
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import smnb
from smnb.checks.validation import brier_skill, outcomes

HORIZONS = ["1h", "6h", "24h"]


def row(wind: pd.DataFrame) -> list[str]:
    """Skills and mean waits on the last 45% of a record, from an analysis of the first 55%."""
    cut, speed = int(0.55 * len(wind)), wind["speed"].to_numpy()
    producing, gap = (speed > 3) & (speed <= 25), np.isnan(speed)
    steps = [pd.Timedelta(horizon) // (wind.index[1] - wind.index[0]) for horizon in HORIZONS]
    analysis = smnb.analyze(wind.iloc[:cut])
    forecast = analysis.forecast(wind, HORIZONS).to_numpy()[cut:]
    base_rate = np.nanmean(outcomes(producing[:cut], gap[:cut], steps), axis=0)
    skill = brier_skill(forecast[:, :-1], outcomes(producing, gap, steps)[cut:], base_rate)
    seen = smnb.observed_wait(pd.Series(producing, wind.index)[cut:], pd.Series(gap)[cut:]).mean["estimate"]
    first = analysis.summary().loc["hours to the next stop, first order", "estimate"]
    hours = [seen, forecast[producing[cut:], -1].mean(), first]
    return [wind.attrs["source"], *(f"{x:.3f}" for x in [*skill, skill.mean()]), *(f"{x:.1f}" for x in hours)]


class Climate(NamedTuple):
    """A wind vector: a westerly `drift` and `weather` on three time scales in m/s, times a yearly and a daily cycle.

    It is none of smnb's models. The weather turns as it passes, so the direction says something of what comes next.
    """

    drift: float
    weather: float
    yearly: float
    daily: float
    years: float
    minutes: int = 60

    def simulate(self, years: float, rng: np.random.Generator) -> pd.DataFrame:
        """A record of that many years, from 1 January."""
        step, warm_up = self.minutes / 60, 5000
        hours = np.arange(round(years * 8766 / step)) * step
        vector = np.full(len(hours), self.drift, complex)
        for share, memory, turning in [(0.25, 150, 0), (0.72, 25, 0.02), (0.03, 1, 0)]:
            pole = np.exp(step * (1j * turning - 1 / memory))
            noise = rng.normal(size=2 * (len(hours) + warm_up)).view(complex)
            vector += (
                self.weather
                * np.sqrt(share * (1 - abs(pole) ** 2))
                * lfilter([1], [1, -pole], noise)[warm_up:]
            )
        cycles = (1 + self.yearly * np.cos(2 * np.pi * hours / 8766)) * (
            1 - self.daily * np.cos(2 * np.pi * hours / 24)
        )
        index = pd.date_range("1800", periods=len(hours), freq=f"{self.minutes}min")
        return pd.DataFrame(
            {"speed": cycles * abs(vector), "direction": (270 - np.angle(vector, True)) % 360}, index
        )

    def truth(self, years: int = 400) -> pd.Series:
        """The mean hours to the next stop and restart, and to a stop from each state, counted in a very long record."""
        wind = self.simulate(years, np.random.default_rng(0))
        up = wind["speed"].between(3, 25, inclusive="right").to_numpy()
        changes, now = np.flatnonzero(up[1:] != up[:-1]) + 1, np.arange(len(up))
        hours = np.append(changes, np.nan)[np.searchsorted(changes, now, side="right")] - now
        wait = pd.Series(hours * self.minutes / 60, wind.index)
        by_wind = wait[up].groupby(smnb.WindStates().classify(wind)[up], observed=True).mean()
        return pd.Series({"stop": wait[up].mean(), "restart": wait[~up].mean(), **by_wind})


CLIMATES = {
    "Inland, hourly, half a year": Climate(2, 3.5, 0, 0.2, years=0.5),
    "Coast, hourly, 2 years": Climate(3, 5, 0.15, 0.1, years=2),
    "Offshore, hourly, 5 years": Climate(4, 7, 0.2, 0, years=5),
    "Hill, 10 minutes, 1 year": Climate(3, 5.5, 0.15, 0.1, years=1, minutes=10),
}


def coverage(
    climate: Climate, truth: pd.Series, records: int, models: Sequence[str] | None = None
) -> pd.DataFrame:
    """For each simulated record (rows), whether each 95% interval holds the truth. NaN marks a state never seen."""
    rows = []
    for seed in range(1, records + 1):
        analysis = smnb.analyze(climate.simulate(climate.years, np.random.default_rng(seed)), models=models)
        headline = analysis.summary().loc[["hours to the next stop", "hours to the next restart"]]
        table = pd.concat([headline.set_axis(["stop", "restart"]), analysis.mttf()])
        rows.append(truth[table.index].between(table["lower"], table["upper"]))
    return pd.DataFrame(rows, dtype=float)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--coverage", type=int, metavar="RECORDS")
    parser.add_argument(
        "--models", nargs="+", metavar="NAME", help="for --coverage; by default all are compared"
    )
    options = parser.parse_args()
    warnings.simplefilter("ignore", smnb.SmnbWarning)
    if options.coverage:
        print("| Climate | True hours | Stop | Restart | By wind | Its worst row |\n" + "|---" * 6 + "|")
        for name, climate in CLIMATES.items():
            truth = climate.truth(400 if climate.minutes == 60 else 100)
            held = coverage(climate, truth, options.coverage, options.models)
            by_wind = held.drop(columns=["stop", "restart"])
            shares = [*held[["stop", "restart"]].mean(), np.nanmean(by_wind), by_wind.mean().min()]
            print(
                f"| {name} | {truth['stop']:.1f} |", " | ".join(f"{x:.0%}" for x in shares), "|", flush=True
            )
        return
    print("| Record | Skill, 1 h | 6 h | 24 h | Mean | Hours, observed | Forecast | First order |")
    print("|---" * 8 + "|")
    for wind in [smnb.datasets.mast(), *map(smnb.read_wind, options.files)]:
        print("|", " | ".join(row(wind)), "|", flush=True)


if __name__ == "__main__":
    main()
