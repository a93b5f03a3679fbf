"""Time the report on a large fleet, and measure its statistics on simulated fleets.

python benchmarks/turbines.py speed   fifty turbines for five years, from one CSV file and a log to the page
python benchmarks/turbines.py flags   how often equal turbines are flagged, and how often a bad one is found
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

import pandas as pd

import smnb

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


def flags(fleets: int) -> None:
    print(
        f"Share of {fleets} fleets of 8 turbines and 120 days with a flag: with the log, and from SCADA alone"
    )
    for name, options in (FLEETS | {"one fails 3 times as often": {"worse": {"T04": 3}}}).items():
        found = []
        for seed in range(fleets):
            scada, events, _ = smnb.simulate_fleet(8, 120, rng=seed, **{"worse": {}} | options)
            worse = [smnb.analyze_turbines(scada, log).compare()["worse"] for log in (events, None)]
            found.append([flag["T04"] if "worse" in options else flag.any() for flag in worse])
        print(f"{name:32}", *(f"{share:.1%}" for share in pd.DataFrame(found).mean()), flush=True)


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
    parser.add_argument("study", nargs="?", default="speed", choices=["speed", "flags", "truth"])
    parser.add_argument("--fleets", type=int, default=50, help="the number of simulated fleets of each kind")
    given = parser.parse_args()
    warnings.simplefilter("ignore", smnb.DataWarning)
    speed() if given.study == "speed" else {"flags": flags, "truth": truth}[given.study](given.fleets)
