"""Do 95% intervals hold the truth 95% of the time? Seeded studies."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

import smnb

UP = [1, 2]
QUESTIONS = {
    "MTTF": lambda m: m.mttf(UP, start=1),
    "MUT": lambda m: m.mut(UP),
    "reliability": lambda m: m.reliability(UP, [4], start=1).iloc[0],
    "availability": lambda m: m.availability(UP, [4], start=3).iloc[0],
    "maintainability": lambda m: m.maintainability(UP, [3], start=3).iloc[0],
    "BMP rate": lambda m: m.failure_rate(UP, [4], start=1).iloc[0],
    "RG rate": lambda m: m.failure_rate(UP, [4], start=2, kind="rg").iloc[0],
    "ROCOF": lambda m: m.rocof(UP, [3], start=1).iloc[0],
}


def holds(answer, truth):
    return answer["lower"] <= truth <= answer["upper"]


@pytest.mark.parametrize(("gaps", "interval"), [(0, "asymptotic"), (0.03, "asymptotic"), (0.03, "block")])
def test_intervals_cover_when_the_model_is_right(gaps, interval):
    """With 1,200 records the Monte Carlo error is 0.6%, so 93% to 97% is three standard errors."""
    model, rng = smnb.examples.three_state(), np.random.default_rng(0)
    truth = {name: ask(model)["estimate"] for name, ask in QUESTIONS.items()}
    hits = []
    for _ in range(1200):
        record = model.simulate(5000, rng=rng).mask(rng.random(5000) < gaps)
        fitted = smnb.SemiMarkov.fit(record, interval=interval)
        hits.append({name: holds(ask(fitted), truth[name]) for name, ask in QUESTIONS.items()})
    coverage = pd.DataFrame(hits).mean()
    print(coverage.round(3).to_dict())
    assert coverage.between(0.93, 0.97).all(), coverage


def weather(steps, rng):
    """Wind-like values whose correlation falls off as a power of the lag, over three decades."""
    keep = np.exp(-1 / np.array([4, 20, 100, 500]))
    parts = [
        lfilter([np.sqrt(1 - a**2)], [1, -a], rng.normal(size=steps), zi=[a * rng.normal()])[0] for a in keep
    ]
    return 7 + np.array([1.5, 2, 2, 1.5]) @ parts


def test_block_intervals_cover_a_process_with_long_memory():
    rng = np.random.default_rng(0)
    running = weather(10_000_000, rng) > 3
    mut = running.sum() / np.sum(running[1:] & ~running[:-1])
    share = stats.norm(7, np.sqrt(12.5)).sf(3)
    hits = []
    for _ in range(500):
        model = smnb.SemiMarkov.fit(np.digitize(weather(100_000, rng), [3, 8]))
        hits.append(
            {
                (name, kind): holds(ask([1, 2], interval=kind), truth)
                for name, ask, truth in [("MUT", model.mut, mut), ("share", model.steady_availability, share)]
                for kind in ("asymptotic", "block")
            }
        )
    coverage = pd.Series(pd.DataFrame(hits).mean().to_dict()).unstack()
    print(coverage)
    assert (coverage["block"] >= 0.90).all() and (coverage["asymptotic"] < 0.7).all()
