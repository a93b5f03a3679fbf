"""Run smnb and each peer on the same input, check that the answers agree, and print the speed ratios.

    OPENBLAS_NUM_THREADS=1 python benchmarks/peers.py [logger.csv]

The R peers are called if they are installed. A logger file is made up unless one is given.
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from timing import machine, random_chain, timed

import smnb

STEPS = 1_000_000
UP = list(range(1, 13))


def show(work: str, peer: str, theirs: float, ours: Callable[[], Any], target: float) -> Any:
    """Time `ours`, print a row of the table, and return its result."""
    first, best, result = timed(ours)
    ratio = "not run" if np.isnan(theirs) else f"{theirs / best:.3g}x"
    missed = " (missed)" if theirs / best < target else ""
    cells = [work, peer, f"{theirs:.3g}", f"{best:.3g}", f"{first:.2g}", ratio, f"{target:.3g}x{missed}"]
    print("|", " | ".join(cells), "|", flush=True)
    return result


def run_r(package: str, folder: Path) -> dict[str, np.ndarray]:
    """The peer's seconds and answer for each task, or nothing if it is not installed."""
    command = ["Rscript", str(Path(__file__).with_suffix(".R")), package, str(folder)]
    done = subprocess.run(command, capture_output=True, text=True) if shutil.which("Rscript") else None
    if done is None or done.returncode == 3:
        print(f"The R package {package} is not installed, so smnb runs alone.", file=sys.stderr)
        return {}
    if done.returncode:
        raise RuntimeError(done.stderr)
    return {file.stem: np.loadtxt(file) for file in folder.glob("*.out")}


def semi_markov(folder: Path) -> None:
    """Fitting, indicators and simulation against smmR."""
    path = random_chain(16, 100, np.random.default_rng(0)).simulate(STEPS, rng=0).to_numpy()
    np.savetxt(folder / "path.txt", path, fmt="%d")
    r = run_r("smmR", folder)

    def row(name: str, work: str, ours: Callable[[], Any], target: float) -> Any:
        return show(work, "smmR", r[name][0] if r else np.nan, ours, target)

    model = row("fit", "Fit 1e6 steps, 16 states", lambda: smnb.SemiMarkov.fit(path, censoring="drop"), 200)
    fresh = [smnb.SemiMarkov.fit(path, censoring="drop") for _ in range(3 * 41)]  # so that nothing is cached
    tables = {
        "mttf": row("mttf", "MTTF with intervals", lambda: fresh.pop().mttf(UP), 500),
        "reliability": row(
            "reliability", "Reliability to 100", lambda: fresh.pop().reliability(UP, 100, 1), 200
        ),
        "availability": row(
            "availability", "Availability to 100", lambda: fresh.pop().availability(UP, 100, 1), 200
        ),
    }
    simulated = row("simulate", "Simulate 1e6 steps", lambda: model.simulate(STEPS, rng=1), 50)
    if r:
        assert_allclose(model.transition.to_numpy().ravel(), r["fit"][1:], rtol=1e-9)
        for name, table in tables.items():
            value, sigma2 = r[name][1:].reshape(2, -1)
            assert_allclose(table["estimate"], value, rtol=1e-6)
            assert_allclose(table["se"] ** 2 * STEPS, sigma2, rtol=0.01, atol=1e-9)
        se = model.steady_availability(UP)["se"] * np.sqrt(2)
        assert abs(simulated.isin(UP).mean() - r["simulate"][1]) < 4 * se


def markov() -> None:
    """Simulation against quantecon."""
    import quantecon

    transition = np.random.default_rng(0).dirichlet(np.ones(16), 16)
    peer, model = quantecon.MarkovChain(transition), smnb.Markov(transition)
    _, seconds, theirs = timed(lambda: peer.simulate_indices(10 * STEPS, init=0, random_state=0), 3)
    ours = show(
        "Simulate a Markov chain, 1e7 steps",
        "quantecon",
        seconds,
        lambda: model.simulate(10 * STEPS, 0, 0),
        3,
    )
    assert_allclose(np.bincount(ours) / len(ours), np.bincount(theirs) / len(ours), atol=1e-3)


def hidden_markov(states: int, target: float) -> None:
    """Likelihood, Viterbi and one EM step against hmmlearn in its scaling mode."""
    from hmmlearn.hmm import CategoricalHMM

    rng = np.random.default_rng(0)
    transition, emission = rng.dirichlet(np.ones(states), states), rng.dirichlet(np.ones(8), states)
    initial, y = np.full(states, 1 / states), rng.integers(8, size=STEPS)
    model = smnb.HiddenMarkov(transition, emission, initial)

    def peer() -> Any:
        hmm = CategoricalHMM(states, n_features=8, implementation="scaling", n_iter=1, init_params="")
        hmm.startprob_, hmm.transmat_, hmm.emissionprob_ = initial, transition, emission
        return hmm

    def row(work: str, theirs: Callable[[], Any], ours: Callable[[], Any]) -> tuple[Any, Any]:
        _, seconds, answer = timed(theirs, 3)
        return show(f"HMM {work}, {states} states", "hmmlearn", seconds, ours, target), answer

    def score(path: np.ndarray) -> float:
        return np.log(transition[path[:-1], path[1:]]).sum() + np.log(emission[path, y]).sum()

    assert_allclose(*row("likelihood", lambda: peer().score(y[:, None]), lambda: model.loglik(y)), rtol=1e-9)
    paths = row("Viterbi", lambda: peer().predict(y[:, None]), lambda: model.viterbi(y))
    assert_allclose(score(paths[0].to_numpy()), score(paths[1]), rtol=1e-9)  # equally good paths may differ
    ours, theirs = row("EM step", lambda: peer().fit(y[:, None]), lambda: model.baum_welch(y, iterations=1))
    assert_allclose(ours.transition, theirs.transmat_, rtol=1e-6)


def hidden_semi_markov(folder: Path) -> None:
    """One EM step against mhsmm, both with discrete signals."""
    rng = np.random.default_rng(0)
    transition, emission = (1 - np.eye(4)) / 3, (rng.dirichlet(np.ones(6), 4) + np.eye(4, 6)) / 2
    sojourn = np.exp(-np.arange(100)[:, None] / np.array([8.0, 15, 25, 40]))
    sojourn /= sojourn.sum(axis=0)
    chain = smnb.SemiMarkov(transition, dict(enumerate(sojourn.T)), initial=[0.25] * 4)
    model = smnb.HiddenSemiMarkov(chain, emission)
    y = model.simulate(100_000, rng=0)["signal"].to_numpy()
    for name, table in {
        "signals": y,
        "transition": transition,
        "emission": emission,
        "sojourn": sojourn,
    }.items():
        np.savetxt(folder / f"{name}.txt", table)
    r = run_r("mhsmm", folder)
    seconds = r["em"][0] if r else np.nan
    fitted = show(
        "Hidden semi-Markov EM step, 1e5 signals",
        "mhsmm",
        seconds,
        lambda: model.baum_welch(y, iterations=1),
        10,
    )
    if r:
        assert_allclose(model.loglik(y), r["em"][1], rtol=1e-6)
        assert_allclose(np.ravel(fitted.emission), r["em"][2:], atol=1e-6)


def reading(folder: Path) -> None:
    """A 17 MB logger file against pandas. The target is at most 1.5 times its time."""
    path = Path(sys.argv[1]) if len(sys.argv) > 1 else folder / "logger.csv"
    if len(sys.argv) == 1:
        wind, rng = smnb.datasets.mast().dropna(), np.random.default_rng(0)
        columns = {}
        for height in (80, 70, 60, 50, 40, 30):
            speed = wind["speed"] * (height / 80) ** 0.14 * rng.normal(1, 0.01, len(wind))
            columns |= {
                f"Spd{height}m": speed,
                f"Spd{height}mStd": 0.12 * speed,
                f"Spd{height}mMax": 1.3 * speed,
            }
            columns |= {f"Dir{height}m": wind["direction"], f"T{height}m": rng.normal(8, 4, len(wind))}
        pd.DataFrame(columns).round(3).to_csv(path, index_label="Timestamp")
    _, seconds, theirs = timed(lambda: pd.read_csv(path, index_col=0, parse_dates=True))
    work = f"Read a {path.stat().st_size / 1e6:.0f} MB logger file"
    ours = show(work, "pandas", seconds, lambda: smnb.read_wind(path), 1 / 1.5)["speed"].dropna()
    assert any(np.array_equal(ours, column.loc[ours.index]) for _, column in theirs.items())


def main() -> None:
    print(machine(), end="\n\n")
    print("| Work | Peer | Peer, CPU s | smnb, CPU s | First call | Ratio | Target |\n" + "|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        semi_markov(Path(one))
        markov()
        hidden_markov(16, 5)
        hidden_markov(6, 4)
        hidden_semi_markov(Path(other))
        reading(Path(other))
    print("\nEvery answer that a peer gave agrees with smnb's.")


if __name__ == "__main__":
    main()
