"""The indexed chain: recovery, reduction, and its solvers against each other and against long records."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from smnb.checks.empirical import Empirical
from smnb.discrete.semi_markov import SemiMarkov
from smnb.memory.index_process import choose_memory
from smnb.memory.indexed import Indexed
from smnb.memory.lifted import History
from smnb.runtime.errors import DataError, ModelWarning, SizeLimitError, SmnbError

UP, CURVES = [2, 3], ["reliability", "availability", "maintainability"]


def regime(to_calm, law):
    return SemiMarkov([[0, 1, 0], [to_calm, 0, 1 - to_calm], [0.1, 0.9, 0]], law, [1, 2, 3])


LOW, HIGH = regime(0.7, [0.5, 0.3, 0.2]), regime(0.2, [0.2, 0.2, 0.6])


@pytest.fixture(scope="module")
def truth():
    return Indexed([LOW, HIGH], [2], memory=2)


@pytest.fixture(scope="module")
def record(truth):
    return truth.simulate(200_000, rng=1)


def agree(first, second, se):
    assert np.all(np.abs(first - second) <= 4 * se + 1e-12)


@pytest.mark.parametrize("raw", [False, True])
def test_recovers_a_known_kernel(truth, record, raw):
    model = Indexed.fit(record, memory=2, classes=[2], raw=raw)
    assert len(model.contexts) >= 5
    for state, low, high, count in model.contexts.itertuples(index=False):
        if np.isfinite(low) or np.isfinite(high):
            start = (state, 2.5 if low == 2 else 1.5)
            q = truth.next_jump(3, start)
            agree(model.next_jump(3, start), q, np.sqrt(q * (1 - q) / count))


def test_finds_the_memory(record):
    assert Indexed.fit(record, memory="auto").memory == 2
    assert choose_memory(LOW.simulate(50_000, rng=0), [0, 2, 7])["gain"].max() < 0


@pytest.mark.parametrize("name", CURVES)
def test_reduces_to_first_order(name):
    state = 1 if name == "maintainability" else 2
    exact = getattr(LOW, name)(UP, 12, state, 1)["estimate"]
    history = History([2, 3, state], [2, 1])
    same = Indexed([LOW, LOW], [2], memory=1)
    assert_allclose(getattr(same, name)(UP, 12, history, 1)["estimate"], exact, atol=1e-13)
    band = getattr(Indexed.fit(LOW.simulate(100_000, rng=0), classes=[1.8]), name)(UP, 12, (state, 1.9), 1)
    agree(band["estimate"], exact, band["se"])


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize("elapsed", [0, 2])
def test_exact_and_monte_carlo_agree(truth, name, elapsed):
    for start in [
        History([3, 2, 3, 1], [1, 9, 2]),
        History([1, 2, 3, 2], [3, 1, 1]),
        (2, 2.5),
        {1: 0.3, 3: 0.7},
    ]:
        exact = getattr(truth, name)(UP, 15, start, elapsed, method="exact")["estimate"]
        sampled = getattr(truth, name)(UP, 15, start, elapsed, method="monte_carlo")["estimate"]
        agree(sampled, exact, np.sqrt(exact * (1 - exact) / 20_000) + 1 / 20_000)


@pytest.mark.parametrize("name", CURVES)
def test_unconditional_forms_match_a_long_record(truth, record, name):
    state = 1 if name == "maintainability" else 2
    seen = getattr(Empirical(record, memory=2), name)(UP, 12, state, 1, index=(2, np.inf))
    exact = getattr(truth, name)(UP, 12, (state, 2.5), 1, method="exact")
    agree(seen["estimate"], exact["estimate"], seen["se"] + 1 / seen.attrs["origins"])


def test_mean_times_are_the_areas_under_the_curves(truth):
    running, stopped = History([1, 2, 3, 2], [1, 1, 3]), History([2, 3, 2, 1], [1, 1, 1])
    found = truth.mttf(UP, running)
    agree(found["estimate"], truth.reliability(UP, 300, running)["estimate"].sum(), found["se"])
    found = truth.mttr(UP, stopped)
    agree(found["estimate"], (1 - truth.maintainability(UP, 9, stopped)["estimate"]).sum(), found["se"])


def test_a_reward_that_changes_within_a_sojourn():
    def reward(state, s):
        return state * (s == 1)

    model = Indexed([LOW, HIGH], [0.9], memory=1, reward=reward)
    history = History([1, 3, 2], [5, 1])  # the index is (1 + 3) / 6
    assert_allclose(model.next_jump(3, history)[1].sum(), 0.7)
    exact = model.availability(UP, 10, history, method="exact")["estimate"]
    sampled = model.availability(UP, 10, history, method="monte_carlo")
    agree(sampled["estimate"], exact, sampled["se"])
    assert Indexed.fit(model.simulate(50_000, rng=0), "auto", reward=reward).memory == 1


def test_any_labels(record):
    short, names = record.iloc[:5000], {1: "calm", 2: "light", 3: "strong"}
    expected, named = Indexed.fit(short).mttf(UP), short.map(names)
    ordered = named.astype(pd.CategoricalDtype(names.values()))
    for model in [Indexed.fit(ordered), Indexed.fit(named, reward={v: k for k, v in names.items()})]:
        assert_allclose(model.mttf(["light", "strong"]), expected)
        assert set(model.simulate(200, "calm", rng=0)) == set(names.values())
    with pytest.raises(SmnbError, match="Give reward"):
        Indexed.fit(named)


def test_answers_the_calls_of_other_models(record):
    model = pickle.loads(pickle.dumps(Indexed.fit(record.iloc[:5000])))
    for name in ["mttf", "mttr", "vttf", "mut", "mdt", "steady_availability", "ttf_quantile"]:
        assert_allclose(getattr(model, name)(UP), getattr(model.lifted, name)(UP))
    assert model.rocof(UP, 5, 2, interval="block").notna().all(axis=None)
    assert model.mttf(UP, method="monte_carlo", paths=100).index.tolist() == UP
    assert [len(model.simulate(steps, rng=0)) for steps in (0, 1, 77)] == [0, 1, 77]
    assert model.simulate(50, rng=3).equals(model.simulate(50, rng=3))
    with pytest.warns(ModelWarning, match="infinite"):
        assert np.isinf(model.mttf([1, 2, 3], 2, method="monte_carlo")["estimate"])


def test_an_absorbing_chain():
    wearing = [SemiMarkov([[0, 1, 0], [1 - p, 0, p], [0, 0, 1]], 1, [1, 2, 3]) for p in (0.5, 0.25)]
    model = Indexed(wearing, [1.5], memory=0)  # state 2 always follows state 1, so the index is low there
    assert_allclose(model.reliability([1, 2], 4, History([2, 1], [1]))["estimate"], [1, 1, 0.5, 0.5, 0.25])
    assert model.simulate(200, 1, rng=0).iloc[-1] == 3


def test_limits(record):
    model = Indexed.fit(record.iloc[:20_000], memory=30)
    with pytest.raises(SizeLimitError, match="monte_carlo"):
        model.availability(UP, 10**6, 2, method="exact")
    with pytest.raises(SizeLimitError):
        model.simulate(10**10)
    with pytest.raises(DataError):
        Indexed.fit(record.iloc[:20], memory=30, raw=True)
    for wrong in [{"memory": -1}, {"memory": "long"}, {"classes": 0}, {"classes": [2, 1]}, {"min_count": 0}]:
        with pytest.raises(SmnbError):
            Indexed.fit(record.iloc[:500], **wrong)
