"""Every model answers the same question under the same name, with the same arguments and the same table.

All the models here describe one Markov process, so plain matrix algebra also gives every right value.
"""

import inspect
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

import smnb
from smnb.discrete.questions import Questions

pytestmark = pytest.mark.filterwarnings("ignore::smnb.SmnbWarning")

STATES, UP, COLUMNS = [1, 2, 3], [1, 2], ["estimate", "se", "lower", "upper"]
P = np.array([[0.7, 0.2, 0.1], [0.1, 0.6, 0.3], [0.3, 0.2, 0.5]])
LEAVE = 1 - np.diag(P)
JUMPS = (P - np.diag(np.diag(P))) / LEAVE[:, None]
SIGNALS, TIMES = [[0.9, 0.1], [0.7, 0.3], [0.2, 0.8]], [2, 5]


def chain():
    return smnb.SemiMarkov(JUMPS, dict(zip(STATES, map(smnb.laws.Geometric, LEAVE), strict=True)), STATES, 1)


def process():
    times = {state: stats.expon(scale=1 / rate) for state, rate in zip(STATES, LEAVE, strict=True)}
    return smnb.SemiMarkovProcess(JUMPS, times, STATES)


def second_order():
    laws, jumps = chain().sojourn, chain().transition
    kernel = {i: {j: (jumps.loc[i, j], laws[i, j]) for j in STATES if j != i} for i in STATES}
    return smnb.SecondOrder(kernel | {(3, 1): kernel[1]}, STATES)


@cache
def record():
    return chain().simulate(duration=20_000, rng=0)


MODELS = {
    "SemiMarkov": chain,
    "SemiMarkov.fit": lambda: smnb.SemiMarkov.fit(record(), states=STATES),
    "SemiMarkov.fit(law)": lambda: smnb.SemiMarkov.fit(record(), states=STATES, law="geometric"),
    "Markov": lambda: smnb.Markov(P, STATES),
    "Markov.fit(order)": lambda: smnb.Markov.fit(record(), states=STATES, order=2),
    "SecondOrder": second_order,
    "SecondOrder.fit": lambda: smnb.SecondOrder.fit(record(), states=STATES),
    "Indexed.fit": lambda: smnb.Indexed.fit(record(), states=STATES, memory=1, classes=2),
    "MemoryChain.fit": lambda: smnb.MemoryChain.fit(
        record(), [1.5, 2.5], [smnb.Memory("mean", 2)], states=STATES
    ),
    "SemiMarkovProcess": process,
    "SemiMarkovProcess.fit": lambda: smnb.SemiMarkovProcess.fit(
        process().simulate(duration=10_000, start=1, rng=0), states=STATES, law="exponential"
    ),
    "HiddenMarkov": lambda: smnb.HiddenMarkov(P, SIGNALS, [1, 0, 0], STATES),
    "HiddenRenewal": lambda: smnb.HiddenRenewal(chain(), SIGNALS),
    "HiddenSemiMarkov": lambda: smnb.HiddenSemiMarkov(chain(), SIGNALS),
}


@cache
def built(name):
    return MODELS[name]()


# Each question's leading parameters, the arguments to ask it with, and the labels of the rows. None is a Series.
CURVE, WAIT = "up horizon start elapsed", "up start elapsed"
QUESTIONS = {
    "reliability": (CURVE, (UP, TIMES, 1), TIMES),
    "availability": (CURVE, (UP, TIMES, 1), TIMES),
    "maintainability": (CURVE, (UP, TIMES, 3), TIMES),
    "failure_rate": (CURVE, (UP, TIMES, 1), TIMES),
    "rocof": (CURVE, (UP, TIMES, 1), TIMES),
    "ttf_distribution": (CURVE, (UP, TIMES, 1), TIMES),
    "transition_function": ("horizon start elapsed", ([5], 1), [(state, 5) for state in STATES]),
    "expected_visits": ("states horizon start elapsed", ([3], TIMES, 1), TIMES),
    "expected_time": ("states horizon start elapsed", ([3], TIMES, 1), TIMES),
    "mttf": (WAIT, (UP,), UP),
    "mttr": (WAIT, (UP, 3), None),
    "vttf": (WAIT, (UP, 1), None),
    "ttf_moment": ("up order start elapsed", (UP, 2), UP),
    "factorial_moment": ("up order start elapsed", (UP, 2), UP),
    "ttf_quantile": ("up p start elapsed", (UP, [0.7], 1), [0.7]),
    "mut": ("up", (UP,), None),
    "mdt": ("up", (UP,), None),
    "steady_availability": ("up", (UP,), None),
    "limit_distribution": ("", (), STATES),
    "embedded_distribution": ("", (), STATES),
    "entry_law": ("up", (UP,), STATES),
    "mean_sojourn": ("", (), STATES),
    "mean_recurrence": ("", (), STATES),
}
# A hidden model's `mttf` may be given signals before `up`, and its `rocof` counts changes of signal.
CASES = [(name, q) for name in MODELS for q in QUESTIONS if not (name.startswith("Hidden") and q == "rocof")]


def algebra(rates, ups, lag):
    "The right answers for a Markov process whose first `ups` states are up, or for a chain if `lag` is 1."
    size, leave, ones = len(rates), -np.diag(rates), np.ones(ups)

    def after(block, t):
        return np.linalg.matrix_power(block + np.eye(len(block)), t) if lag else linalg.expm(block * t)

    def time_in(t):  # the top right corner of this matrix adds up the transition function
        return after(np.block([[rates, np.eye(size)], [np.zeros((size, 2 * size))]]), t)[0, size:]

    within, exits = rates[:ups, :ups], rates[:ups, ups:].sum(axis=1)
    visits, limit = np.linalg.inv(-within), linalg.null_space(rates.T)[:, 0]
    mean, limit = visits @ ones, limit / limit.sum()
    square, failures = 2 * visits @ mean - lag * mean, limit[:ups] @ exits
    entries = np.append(limit[ups:] @ rates[ups:, :ups], limit[:ups] @ rates[:ups, ups:])
    grid = range(30) if lag else np.arange(0, 30, 0.002)
    return {
        "reliability": [after(within, t)[0].sum() for t in TIMES],
        "availability": [after(rates, t)[0, :ups].sum() for t in TIMES],
        "maintainability": [1 - after(rates[ups:, ups:], t)[0].sum() for t in TIMES],
        "failure_rate": [np.average(exits, weights=after(within, t - lag)[0]) for t in TIMES],
        "rocof": [after(rates, t - lag)[0, :ups] @ exits for t in TIMES],
        "ttf_distribution": [after(within, t - lag)[0] @ exits for t in TIMES],
        "transition_function": after(rates, 5)[0],
        "expected_visits": [time_in(t)[:ups] @ exits for t in TIMES],
        "expected_time": [time_in(t)[ups:].sum() for t in TIMES],
        "mttf": mean,
        "mttr": 1 / leave[ups],
        "vttf": square[0] - mean[0] ** 2,
        "ttf_moment": square,
        "factorial_moment": square - lag * mean,
        "ttf_quantile": [next(t for t in grid if after(within, t)[0].sum() <= 0.3)],
        "mut": limit[:ups].sum() / failures,
        "mdt": limit[ups:].sum() / failures,
        "steady_availability": limit[:ups].sum(),
        "limit_distribution": limit,
        "embedded_distribution": limit * leave / (limit @ leave),
        "entry_law": entries / failures,
        "mean_sojourn": 1 / leave,
        "mean_recurrence": 1 / (limit * leave),
    }


@cache
def truth(continuous):
    "For the chain with the matrix P, or for the process with the rates P - I."
    return algebra(P - np.eye(3), 2, 0 if continuous else 1)


def assert_table(answer, rows):
    assert isinstance(answer, pd.Series if rows is None else pd.DataFrame)
    assert list(answer.axes[-1]) == COLUMNS and (rows is None or list(answer.index) == rows)
    assert not np.any((answer["lower"] > answer["estimate"]) | (answer["estimate"] > answer["upper"]))


@pytest.mark.parametrize(("name", "question"), CASES)
def test_one_vocabulary(name, question):
    (names, arguments, rows), ask = QUESTIONS[question], getattr(built(name), question)
    if not (name.startswith("Hidden") and question == "mttf"):
        assert list(inspect.signature(ask).parameters)[: len(names.split())] == names.split()
    answer = ask(**dict(zip(names.split(), arguments, strict=False)))
    assert_table(answer, rows)
    right, se = truth("Process" in name)[question], np.nan_to_num(answer["se"])
    assert np.all(np.abs(answer["estimate"] - np.array(right)) <= 4 * se + 1e-3 * np.abs(right))
    assert (
        ".fit" not in name
        or question == "ttf_quantile"
        or np.all(se[np.array(right) < 1 - 1e-9 if question == "entry_law" else ...] > 0)
    )


@cache
def plant():
    "With exponential times the plant is a Markov process too, on its six states."
    rates, (a, b, tau) = np.zeros((6, 6)), ([0.3, 0.2], [0.5, 0.8], 0.6)
    rates[:2, 2:4] = a
    for unit in (0, 1):
        rates[[2 + unit, 4 + unit], unit], rates[2 + unit, 4 + unit] = b[unit], tau
    model = smnb.WindDiesel(*(stats.expon(scale=1 / rate) for rate in (*a, *b, tau)))
    return model, algebra(rates - np.diag(rates.sum(axis=1)), 4, 0)


# The plant has no `up`. Its `availability` and `mean_sojourn` are plain values, and it has no solver for these.
UNSOLVED = (
    "failure_rate rocof ttf_distribution transition_function vttf ttf_moment factorial_moment entry_law"
)


@pytest.mark.parametrize("question", sorted(set(QUESTIONS) - {*UNSOLVED.split(), "mean_sojourn"}))
def test_the_plant_has_the_vocabulary(question):
    (names, arguments, rows), (model, right) = QUESTIONS[question], plant()
    given = {name: x for name, x in zip(names.split(), arguments, strict=False) if name != "up"}
    given |= {"states": "down"} if "states" in given else {}
    given |= {"start": "3020" if given.get("start") == 3 else "1112"} if "start" in names else {}
    answer = getattr(model, "point_availability" if question == "availability" else question)(**given)
    rows = None if question == "mttf" else list(model.transition) if rows == STATES else rows
    assert_table(answer.drop("error", axis=answer.ndim - 1, errors="ignore"), rows)
    assert_allclose(
        answer["estimate"], right[question][0] if question == "mttf" else right[question], rtol=1e-3
    )


@pytest.mark.parametrize("name", [name for name in MODELS if ".fit" not in name])
def test_the_time_already_spent_changes_nothing_in_a_markov_process(name):
    model = built(name)
    assert_allclose(model.vttf(UP, 1, elapsed=3)["estimate"], model.vttf(UP, 1)["estimate"], rtol=1e-3)


@pytest.mark.parametrize("name", [name for name in MODELS if ".fit" not in name])
def test_every_model_takes_every_kind_of_start(name):
    right = truth("Process" in name)
    mean, time = right["mttf"], right["limit_distribution"][:2]
    for start, elapsed, weights in [
        ({1: 0.25, 2: 0.75}, 0, [0.25, 0.75]),
        (UP, 0, P[2, :2]),  # a run begins
        (UP, "any", time),
    ]:
        found = built(name).mttf(up=UP, start=start, elapsed=elapsed)
        assert_allclose(found["estimate"], np.average(mean, weights=weights), rtol=1e-3)


@pytest.mark.parametrize("name", [name for name in MODELS if ".fit" in name])
def test_every_fit_takes_the_same_options(name):
    def ask(**options):
        return built(name).mut(UP, **options)

    usual, half = ask(), ask(level=0.5)
    assert usual["lower"] < half["lower"] < usual["estimate"] < half["upper"] < usual["upper"]
    assert ask(interval="none").isna().tolist() == [False, True, True, True]
    for options in ({"interval": "block"}, {"interval": "bootstrap", "replicates": 20, "rng": 0}):
        assert 0.4 < ask(**options)["se"] / usual["se"] < 2


@pytest.mark.parametrize("name", MODELS)
def test_every_model_names_a_wrong_state_or_option(name):
    for arguments, fault in [({"up": [1, 9]}, "9"), ({"start": 9}, "9"), ({"levl": 0.9}, "levl")]:
        with pytest.raises(smnb.SmnbError, match=fault):
            built(name).reliability(**{"up": UP, "horizon": TIMES, "start": 1} | arguments)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_simulates_a_duration_and_fits_given_states(name):
    model = built(name)
    assert model.simulate(duration=50, start=1, rng=0).equals(model.simulate(50, 1, 0))
    assert "states" in inspect.signature(type(model).fit).parameters


@pytest.mark.parametrize("elapsed", [3, "any"])
@pytest.mark.parametrize("name", ["SemiMarkov", "Indexed", "SemiMarkovProcess"])
def test_a_simulation_starts_with_what_is_left_of_a_sojourn(name, elapsed):
    times = {1: smnb.Atoms([2, 4, 9], [0.5, 0.25, 0.25]), 2: 50}
    if name == "SemiMarkovProcess":
        model, any_moment = smnb.SemiMarkovProcess([[0, 1], [1, 0]], times, [1, 2]), 26.25 / 4.25 / 2
    else:
        model = smnb.SemiMarkov(
            [[0, 1], [1, 0]], times | {1: smnb.laws.Table({2: 0.5, 4: 0.25, 9: 0.25})}, [1, 2]
        )
        model, any_moment = smnb.Indexed([model], [], 0) if name == "Indexed" else model, 30.5 / 4.25 / 2
    rng = np.random.default_rng(0)
    paths = [model.simulate(duration=10, start=1, rng=rng, elapsed=elapsed) for _ in range(60)]
    left = [path["duration"][0] if path.ndim == 2 else (path == 1).sum() for path in paths]
    assert abs(np.mean(left) - (any_moment if elapsed == "any" else 3.5)) < 4 * stats.sem(left)
    assert elapsed == "any" or set(left) == {1, 6}


def test_every_public_model_is_held_to_the_vocabulary():
    public = {
        kind for kind in vars(smnb).values() if isinstance(kind, type) and hasattr(kind, "mean_sojourn")
    }
    assert public <= {type(built(name)) for name in MODELS} | {type(plant()[0])}
    shared = {name for name in vars(Questions) if name[0] != "_"}
    assert shared - {"stationary_distribution"} == set(QUESTIONS)
