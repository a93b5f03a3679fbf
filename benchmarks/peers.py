"""Run smnb and each peer on the same input, check that the answers agree, and print the speed ratios.

    OPENBLAS_NUM_THREADS=1 python benchmarks/peers.py [logger.csv] [--only PART ...]

dynamax and the R packages smmR and mhsmm are called if they are installed. A logger file is made up unless
one is given.
"""

import argparse
import importlib.util
import os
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
from scipy import stats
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


def rows_against(peer: str, shape: str, target: float) -> Callable[..., tuple[Any, Any]]:
    """A function that times a Python peer and smnb at one task, prints the row, and returns both results."""

    def row(work: str, theirs: Callable[[], Any], ours: Callable[[], Any]) -> tuple[Any, Any]:
        _, seconds, answer = timed(theirs, 2)
        return show(f"HMM {work}, {shape}", peer, seconds, ours, target), answer

    return row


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
    """Likelihood, Viterbi and one EM step for symbols, against hmmlearn in its scaling mode and dynamax."""
    from hmmlearn.hmm import CategoricalHMM

    rng = np.random.default_rng(0)
    transition, emission = rng.dirichlet(np.ones(states), states), rng.dirichlet(np.ones(8), states)
    initial, y = np.full(states, 1 / states), rng.integers(8, size=STEPS)
    model = smnb.HiddenMarkov(transition, emission, initial)

    def peer() -> Any:
        hmm = CategoricalHMM(states, n_features=8, implementation="scaling", n_iter=1, init_params="")
        hmm.startprob_, hmm.transmat_, hmm.emissionprob_ = initial, transition, emission
        return hmm

    def score(path: Any) -> float:
        path = np.asarray(path)
        return np.log(transition[path[:-1], path[1:]]).sum() + np.log(emission[path, y]).sum()

    row = rows_against("hmmlearn", f"{states} states", target)
    assert_allclose(*row("likelihood", lambda: peer().score(y[:, None]), lambda: model.loglik(y)), rtol=1e-9)
    paths = row("Viterbi", lambda: peer().predict(y[:, None]), lambda: model.viterbi(y))
    assert_allclose(*map(score, paths), rtol=1e-9)  # equally good paths may differ
    ours, theirs = row("EM step", lambda: peer().fit(y[:, None]), lambda: model.baum_welch(y, iterations=1))
    assert_allclose(ours.transition, theirs.transmat_, rtol=1e-6)

    if importlib.util.find_spec("dynamax") is None:
        print("dynamax is not installed, so its rows are left out.", file=sys.stderr)
        return
    import jax

    jax.config.update("jax_enable_x64", True)
    from dynamax.hidden_markov_model import hmm_filter, hmm_posterior_mode, hmm_smoother

    def ask(function: Callable[..., Any]) -> Callable[[], Any]:
        compiled = jax.jit(lambda y: function(initial, transition, jax.numpy.log(emission).T[y]))
        return lambda: jax.block_until_ready(compiled(y))

    row = rows_against("dynamax", f"{states} states", target)
    likelihood, smoother = (
        ask(lambda *a: hmm_filter(*a).marginal_loglik),
        ask(lambda *a: hmm_smoother(*a).smoothed_probs),
    )
    assert_allclose(*row("likelihood", likelihood, lambda: model.loglik(y)), rtol=1e-9)
    assert_allclose(*map(score, row("Viterbi", ask(hmm_posterior_mode), lambda: model.viterbi(y))), rtol=1e-9)
    assert_allclose(*row("smoothing", smoother, lambda: model.smooth(y)), atol=1e-9)


def gaussian(states: int, channels: int) -> None:
    """Likelihood and one EM step for normal signals, against hmmlearn in its scaling mode."""
    from hmmlearn.hmm import GaussianHMM

    rng = np.random.default_rng(0)
    transition = 0.9 * np.eye(states) + 0.1 * rng.dirichlet(np.ones(states), states)
    means, roots = rng.normal(0, 3, (states, channels)), rng.normal(size=(states, channels, 8))
    initial, covariances = np.full(states, 1 / states), roots @ roots.swapaxes(1, 2) / 8
    model = smnb.HiddenMarkov(transition, list(map(stats.multivariate_normal, means, covariances)), initial)
    y = np.ascontiguousarray(model.simulate(STEPS, rng=0).drop(columns="state"))

    def peer(steps: int = 1) -> Any:
        kind = "full" if channels > 1 else "diag"  # its quicker way to hold one variance
        hmm = GaussianHMM(
            states, kind, covars_prior=0, implementation="scaling", n_iter=steps, tol=-1, init_params=""
        )
        hmm.startprob_, hmm.transmat_, hmm.means_ = initial, transition, means
        hmm.covars_ = covariances if channels > 1 else covariances[:, 0]
        return hmm

    shape = f"{states} Gaussian states, {channels} channel{'s' * (channels > 1)}"
    row = rows_against("hmmlearn", shape, 1)
    assert_allclose(*row("likelihood", lambda: peer().score(y), lambda: model.loglik(y)), rtol=1e-9)
    row = rows_against("hmmlearn", shape, 4)
    # smnb also scores the model that it returns. That pass weighs most when there is only one step.
    row("EM step", lambda: peer().fit(y), lambda: model.baum_welch(y, iterations=1))
    part = y[: STEPS // 10]
    ours, theirs = row(
        "ten EM steps on 1e5", lambda: peer(10).fit(part), lambda: model.baum_welch(part, iterations=10)
    )
    assert_allclose(ours.transition, theirs.transmat_, rtol=1e-6)
    assert_allclose(np.reshape(ours.emission["mean"], means.shape), theirs.means_, rtol=1e-6)
    assert_allclose(
        np.reshape(ours.emission["sd"], means.shape) ** 2, np.einsum("iaa->ia", theirs.covars_), rtol=1e-6
    )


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


def first_step(folder: Path) -> None:
    """The first hidden semi-Markov EM step of a new process: with no compiled code on disk, and then with it."""
    program = """if True:
        import time, smnb
        chain = smnb.SemiMarkov([[0, 1], [1, 0]], smnb.laws.Uniform(100), initial=0)
        model, y = smnb.HiddenSemiMarkov(chain, [[0.8, 0.2], [0.2, 0.8]]), [0] * 40 + [1] * 60
        begin = time.process_time()
        model.baum_welch(y * 1000, iterations=1)
        print(time.process_time() - begin)"""
    for when in ("after installing", "of a later program"):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
        done = subprocess.run(
            [sys.executable, "-c", program], env=environment, capture_output=True, text=True, check=True
        )
        said = ", and it says that it is compiling" if "compiling" in done.stderr.lower() else ""
        print(
            f"First hidden semi-Markov EM step {when}: {float(done.stdout):.2g} CPU s{said}.", file=sys.stderr
        )


def reading(folder: Path, given: Path | None) -> None:
    """A 17 MB logger file against pandas. The target is at most 1.5 times its time."""
    path = given or folder / "logger.csv"
    if given is None:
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
    parts: dict[str, Callable[[Path], Any]] = {
        "semi_markov": semi_markov,
        "markov": lambda _: markov(),
        "symbols": lambda _: [hidden_markov(16, 5), hidden_markov(6, 4)],
        "gaussian": lambda _: [gaussian(4, 1), gaussian(16, 1), gaussian(6, 3)],
        "hidden_semi_markov": hidden_semi_markov,
        "reading": lambda folder: reading(folder, arguments.logger),
        "first_step": first_step,
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("logger", nargs="?", type=Path)
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    arguments = parser.parse_args()
    print(machine(), end="\n\n")
    print("| Work | Peer | Peer, CPU s | smnb, CPU s | First call | Ratio | Target |\n" + "|---" * 7 + "|")
    for name in arguments.only:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))
    print("\nEvery answer that a peer gave agrees with smnb's.")


if __name__ == "__main__":
    main()
