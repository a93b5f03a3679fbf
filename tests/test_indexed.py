"""The indexed chain: recovery, reduction, and its solvers against each other and against long records."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from smnb.checks.empirical import Empirical
from smnb.core.laws import Geometric
from smnb.discrete.semi_markov import SemiMarkov
from smnb.memory.index_process import choose_memory
from smnb.memory.indexed import Indexed
from smnb.memory.lifted import History
from smnb.runtime.errors import DataError, ModelWarning, SizeLimitError, SmnbError, ThinDataWarning

pytestmark = pytest.mark.filterwarnings("ignore:The model backs off")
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
@pytest.mark.slow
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
        with pytest.warns(ModelWarning, match="approximate"):
            assert_allclose(
                getattr(model, name)(UP, method="lifted", paths=500), getattr(model.lifted, name)(UP)
            )
    for options in [{"record_length": 1000}, {"interval": "bootstrap", "replicates": 5}]:
        with pytest.warns(ModelWarning, match="approximate"):
            assert model.mut(UP, paths=500, **options)["se"] > 0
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


@pytest.mark.slow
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


def sticky(fall=0.03):
    """Low wind keeps the wind low, and high wind keeps it high."""
    models = [
        SemiMarkov([[0, 1, 0], [p, 0, 1 - p], [0, 1, 0]], Geometric(0.4), [1, 2, 3]) for p in (0.7, fall)
    ]
    return Indexed(models, edges=[2.0], memory=7)


def runs(flags):
    return np.diff(np.flatnonzero(np.diff(flags, prepend=False, append=False)))[::2]


@pytest.mark.slow
def test_a_persistent_chain_agrees_with_its_own_simulation():
    """The lifted chain falls short here. Twenty pieces of the record give the counts' errors."""
    model = sticky()
    pieces = [runs(piece > 1) for piece in model.simulate(10_000_000, 2, rng=5).to_numpy().reshape(20, -1)]
    counted = np.array([[x.mean(), (x * (x + 1) / 2).sum() / x.sum(), x.sum() / 500_000] for x in pieces])
    found = pd.DataFrame([model.mut(UP), model.mttf(UP, UP, "any"), model.steady_availability(UP)])
    agree(found["estimate"], counted.mean(axis=0), np.hypot(found["se"], counted.std(axis=0) / 20**0.5))
    assert (found["se"] < 0.02 * found["estimate"]).all()
    with pytest.warns(ModelWarning, match="approximate.*off by -"):
        lifted = model.mttf(UP, UP, "any", method="lifted")
    assert lifted.attrs["approximate"] and lifted["estimate"] < found["lower"].iloc[1]
    assert_allclose(lifted.attrs["error"], lifted["estimate"] / found["estimate"].iloc[1] - 1)


QUESTIONS = {
    "mttf": lambda m, **k: m.mttf(UP, **k),
    "mttr": lambda m, **k: m.mttr(UP, 1, 1, **k),
    "vttf": lambda m, **k: m.vttf(UP, UP, "any", **k),
    "ttf_moment": lambda m, **k: m.ttf_moment(UP, 3, {2: 0.4, 3: 0.6}, **k),
    "ttf_distribution": lambda m, **k: m.ttf_distribution(UP, 6, UP, **k),
    "bmp": lambda m, **k: m.failure_rate(UP, 6, 3, 1, **k),
    "rg": lambda m, **k: m.failure_rate(UP, [2, 5], 2, kind="rg", **k),
    "rocof": lambda m, **k: m.rocof(UP, 6, [1, 2], "any", **k),
    "expected_visits": lambda m, **k: m.expected_visits(1, 6, 1, **k),
    "expected_time": lambda m, **k: m.expected_time(3, 6, 3, **k),
    "transition_function": lambda m, **k: m.transition_function(4, 2, **k),
    "mdt": lambda m, **k: m.mdt(UP, **k),
    "entry_law": lambda m, **k: m.entry_law([1, 2], **k),
    "limit_distribution": lambda m, **k: m.limit_distribution(**k),
    "embedded_distribution": lambda m, **k: m.embedded_distribution(**k),
    "mean_sojourn": lambda m, **k: m.mean_sojourn(**k),
    "mean_recurrence": lambda m, **k: m.mean_recurrence(**k),
}


@pytest.fixture(scope="module")
def first_order():
    return Indexed.fit(LOW.simulate(2_000, rng=0), classes=1)


@pytest.mark.parametrize("name", QUESTIONS)
def test_simulation_gives_the_core_answer_and_error_where_that_is_exact(first_order, name):
    """With one class the core solves the chain exactly, and its block variance is the one that the scores estimate."""
    exact, found = (
        QUESTIONS[name](first_order, **k) for k in ({"interval": "block"}, {"method": "monte_carlo"})
    )
    assert (exact.attrs["method"], found.attrs["method"]) == ("exact", "monte_carlo")
    agree(found["estimate"], exact["estimate"], found["se"])
    of_paths = 0.0036 * np.maximum(
        exact["estimate"], 1
    )  # the most that 20,000 paths add to a probability's error
    assert np.all(
        (0.6 * exact["se"] - 1e-9 <= found["se"]) & (found["se"] <= 1.4 * np.hypot(exact["se"], of_paths))
    )


def test_a_forecast_is_right_or_gives_its_error():
    model, past = sticky(), [3, 3, 2, 2] * 4 + [3]
    history = History([3, 2] * 4 + [3], [2] * 8)
    row = model.forecast(past, UP, [10], method="monte_carlo", paths=2000).iloc[-1]
    exact, wait = (
        model.reliability(UP, [10], history, method="exact")["estimate"].iloc[0],
        model.mttf(UP, history),
    )
    agree(row[10], exact, np.sqrt(exact * (1 - exact) / 2000))
    agree(row["steps_to_failure"], wait["estimate"], wait["se"] * 11**0.5)
    path = model.simulate(300_000, 2, rng=1)
    with pytest.warns(ModelWarning, match="approximate"):
        table = model.forecast(path, UP, [10])
    mean = table["steps_to_failure"][path > 1].mean()
    assert table.columns.name == "approximate"
    assert_allclose(table.attrs["error"]["time"], mean / model.mttf(UP, UP, "any")["estimate"] - 1, atol=0.04)


@pytest.mark.slow
def test_an_interval_from_a_history_holds_the_error_of_the_fit():
    truth, past = sticky(), History([3, 2] * 4 + [3], [2] * 8)
    want, held = truth.reliability(UP, [30], past)["estimate"].iloc[0], 0
    for seed in range(40):
        fitted = Indexed.fit(truth.simulate(5_000, 2, rng=seed), memory=7, classes=[2])
        last = fitted.reliability(UP, [30], past, method="monte_carlo", paths=5000).iloc[0]
        held += last["lower"] <= want <= last["upper"]
    assert held >= 34  # a true 95% falls short of this once in 300 times


def test_an_exact_curve_of_a_fit_has_the_error_of_the_fit(record):
    past = History([1, 2, 3, 2], [3, 1, 1])
    short, long = (
        Indexed.fit(record.iloc[:n], 2, classes=[2]).reliability(UP, [5], past) for n in (8000, 200_000)
    )
    assert (
        short.attrs["method"] == "exact" and 3 < short["se"].iloc[0] / long["se"].iloc[0] < 8
    )  # about sqrt(25)


def test_merged_classes_are_named(record):
    with pytest.warns(ThinDataWarning, match="backs off in .* classes of the index"):
        model = Indexed.fit(record.iloc[:600], memory=2)
    with pytest.warns(ThinDataWarning, match="backs off at the start in 2"):
        model.mttf(UP, (2, 2.9), paths=100)


@pytest.mark.slow
def test_classes_that_miss_the_regimes_are_warned_of():
    """The lowest of eight quantile classes straddles the true edge, and the fitted chain's runs are too short."""
    record = sticky().simulate(1_000_000, 2, rng=1)
    coarse, right = (Indexed.fit(record, classes=classes) for classes in (8, [2]))
    for ask in [lambda m: m.mut(UP), lambda m: m.mttf(UP, UP, "any")]:
        with pytest.warns(ModelWarning, match="approximation of its record.*off by -"):
            ask(coarse)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            ask(right)


@pytest.mark.slow
def test_a_wait_that_the_record_contradicts_is_warned_of():
    """On this shorter record the mean up time is within its error, but the wait is 129 steps for a true 161."""
    with pytest.warns(ModelWarning, match="mean wait for the next failure is off by -"):
        Indexed.fit(sticky().simulate(200_000, 2, rng=1)).mttf(UP, UP, "any")


@pytest.mark.parametrize("paths", [10**10, 10**8])
def test_too_many_paths_are_refused_before_they_are_made(paths):
    with pytest.raises(SizeLimitError, match="fewer"):
        sticky().mttf(UP, 2, paths=paths)


def test_a_chain_that_is_absorbed_has_the_mean_sojourns_of_its_record():
    rng = np.random.default_rng(0)
    lives = [np.repeat([1, 2, 1, 3], [*rng.geometric(0.3, 3), 1]) for _ in range(100)]
    with warnings.catch_warnings(action="ignore"):
        found, counted = (model.mean_sojourn() for model in (Indexed.fit(lives, 1), SemiMarkov.fit(lives)))
    assert_allclose(found["estimate"], counted["estimate"])
