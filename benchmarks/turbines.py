"""Time the report on a large fleet, and measure its statistics on simulated fleets.

python benchmarks/turbines.py speed   fifty turbines for five years, from one CSV file and a log to the page
python benchmarks/turbines.py flags   how often equal turbines are flagged, and how often a bad one is found
python benchmarks/turbines.py tails   the same for bare lists of stops, which is fast, with repairs of heavy tails
python benchmarks/turbines.py truth   how often each 95% interval holds the simulated truth
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import smnb
from smnb.turbines.causes import CODE
from smnb.turbines.comparison import compared
from smnb.turbines.operation import from_log

FLEETS = {
    "faults at random": {},
    "clustered faults": {"relapse": 0.6},
    "clustered, repairs very unequal": {"relapse": 0.6, "repair_spread": 2.0},
    "few faults": {"hours_to_fault": 3000},
}


def export(folder: Path) -> None:
    "Write the large fleet, a year at a time so that the writing takes little memory."
    logs = []
    for year in range(5):
        scada, events, _ = smnb.simulate_fleet(50, 365, rng=year)
        shift, codes, times = pd.Timedelta(days=365 * year), *pd.factorize(scada["time"])
        scada["time"] = pd.Categorical.from_codes(codes, (times + shift).astype(str))
        scada.to_csv(folder / "scada.csv", mode="a", header=not year, index=False)
        logs.append(events.assign(start=events["start"] + shift, end=events["end"] + shift))
    pd.concat(logs).to_csv(folder / "log.csv", index=False)


def speed() -> None:
    with tempfile.TemporaryDirectory() as name:
        export(folder := Path(name))
        arguments = [
            "turbines",
            folder / "scada.csv",
            "--events",
            folder / "log.csv",
            "-o",
            folder / "a.html",
        ]
        command = [sys.executable, "-c", "import sys, smnb.views.cli as c; sys.exit(c.main())", *arguments]
        began = time.perf_counter()
        _, status, used = os.wait4(subprocess.Popen(command).pid, 0)
        print(
            f"{(folder / 'scada.csv').stat().st_size / 1e6:.0f} MB in {time.perf_counter() - began:.0f} s "
            f"({used.ru_utime + used.ru_stime:.0f} s of CPU) and {used.ru_maxrss / 1e6:.2f} GB; exit status {status}"
        )


def with_major_failures(scada: pd.DataFrame, events: pd.DataFrame, seed: int) -> None:
    "Stretch the repairs by a Pareto factor, and one in fifty a hundredfold, on every turbine alike."
    rng, fault = np.random.default_rng([seed, 1]), events["category"] == "Forced outage"
    factor = (1 + rng.pareto(1.5, len(events))) * np.where(rng.random(len(events)) < 0.02, 100, 1)
    length = (events["end"] - events["start"]) * np.where(fault, np.minimum(factor, 1000), 1)
    events["end"] = (events["start"] + length).dt.round("10min").clip(upper=scada["time"].max())
    times, codes, power = scada["time"].to_numpy(), scada["turbine"].cat.codes.to_numpy(), scada["power (kW)"]
    standing = np.zeros(len(scada), bool)
    for name, start, end in events[fault].iloc[:, :3].itertuples(index=False):
        rows = slice(*times.searchsorted([start.to_datetime64(), end.to_datetime64()]))
        standing[rows] |= codes[rows] == scada["turbine"].cat.categories.get_loc(name)
    scada["power (kW)"] = power.mask(standing, -3)


def flags(fleets: int, only: str) -> None:
    print(
        f"Share of {fleets} fleets of 8 turbines and 120 days with a flag: with the log, SCADA alone, power alone"
    )
    kinds = FLEETS | {"rare major failures": {}, "one fails 3 times as often": {"worse": {"T04": 3}}}
    for name, options in ((name, options) for name, options in kinds.items() if only in name):
        found = []
        for seed in range(fleets):
            scada, events, _ = smnb.simulate_fleet(8, 120, rng=seed, **{"worse": {}} | options)
            if name == "rare major failures":
                with_major_failures(scada, events, seed)
            inputs = [{"events": events}, {}, {"speed": False}]
            worse = [smnb.analyze_turbines(scada, **given).compare()["worse"] for given in inputs]
            found.append([flag["T04"] if "worse" in options else flag.any() for flag in worse])
        print(f"{name:32}", *(f"{share:.1%}" for share in pd.DataFrame(found).mean()), flush=True)


REPAIRS = {  # in hours
    "lognormal": lambda rng, n: rng.lognormal(0, 2, n),
    "Pareto of index 1": lambda rng, n: 1 + rng.pareto(1, n),
    "one in fifty takes a month": lambda rng, n: rng.exponential(np.where(rng.random(n) < 0.02, 720, 3)),
}


def tails(fleets: int) -> None:
    print(f"Share of {fleets} fleets of 3 to 30 equal turbines and 30 to 365 days with a flag")
    for name, repairs in REPAIRS.items():
        rng, flagged = np.random.default_rng(1), 0
        for _ in range(fleets):
            size, hours, between = (
                rng.integers(3, 31),
                24 * rng.integers(30, 366),
                rng.choice([100, 400, 2000]),
            )
            lengths = np.stack([rng.exponential(between, (size, 200)), repairs(rng, (size, 200))], axis=2)
            ends = lengths.reshape(size, -1).cumsum(axis=1).clip(max=hours)
            turbine, k = np.nonzero(np.diff(ends, prepend=0) > 0)
            start, end = (
                pd.Timestamp("2023") + (3.6e12 * times).astype("m8[ns]")
                for times in (np.where(k, ends[turbine, k - 1], 0), ends[turbine, k])
            )
            stays = pd.DataFrame(
                {"turbine": turbine, "start": start, "end": end, "cause": k % 2 * CODE["fault"]}
            )
            flagged += compared(from_log(stays))["worse"].any()
        print(f"{name:32} {flagged / fleets:.1%}", flush=True)


def truth(fleets: int) -> None:
    print(f"Share of {fleets} fleets of 6 turbines and a year whose interval holds the truth")
    for name in ["faults at random", "clustered faults"]:
        held = []
        for seed in range(fleets):
            scada, events, true = smnb.simulate_fleet(rng=seed, worse={}, **FLEETS[name])
            fleet, life = smnb.analyze_turbines(scada, events), true["hours to fault"].iloc[0]
            times, sound = fleet.mean_times(), life / (life + 6) * 4380 / 4387 * 1500 / 1502
            pairs = {
                "hours to fault": (times.loc["to the next", "fault"], life),
                "hours to repair": (times.loc["to the end of", "fault"], 6),
                "no trend": (fleet.trend(), 1),
                "availability of T01": (fleet.compare().loc["T01"], sound),
            }
            held.append({key: row["lower"] <= value <= row["upper"] for key, (row, value) in pairs.items()})
            held[-1]["held-out check agrees"] = times.loc[("to the next", "fault"), "check"] == "agrees"
        print(name, pd.DataFrame(held).mean().round(3).to_string(), sep="\n", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("study", nargs="?", default="speed", choices=["speed", "flags", "tails", "truth"])
    parser.add_argument("--fleets", type=int, default=50, help="the number of simulated fleets of each kind")
    parser.add_argument(
        "--only", default="", help="for flags, only the kinds of fleet with this in their name"
    )
    given = parser.parse_args()
    warnings.simplefilter("ignore", smnb.DataWarning)
    if given.study == "flags":
        flags(given.fleets, given.only)
    else:
        speed() if given.study == "speed" else {"tails": tails, "truth": truth}[given.study](given.fleets)
