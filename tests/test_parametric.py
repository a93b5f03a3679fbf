"""Parametric fits, criteria and chains of higher order: independent checks, edges and a coverage study."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from scipy.optimize import minimize

from smnb.core import laws
from smnb.core.records import read_record
from smnb.discrete.examples import three_state
from smnb.discrete.markov import Markov
from smnb.discrete.semi_markov import SemiMarkov
from smnb.runtime.errors import BoundaryWarning, ModelWarning, SmnbError, ThinDataWarning

DATA = Path(__file__).parent / "data"
SEQUENCE = np.loadtxt(DATA / "three_state_sequence.txt", dtype=int)
WINDOWS = SEQUENCE[:3000].reshape(-1, 12)
UP = [1, 2]


def test_the_log_likelihood_is_smmr_s():
    expected = json.loads((DATA / "three_state_fit.json").read_text())["loglik"]
    assert_allclose(SemiMarkov.fit(SEQUENCE, censoring="drop").loglik(), expected, rtol=1e-12)


@pytest.mark.slow
def test_a_censored_fit_matches_a_general_optimiser_and_its_numerical_errors():
    "Laws by target under censoring tie every parameter to every other."
    families = {1: "weibull", 2: "geometric", 3: "poisson"}
    fit, data = SemiMarkov.fit(WINDOWS, law=families, depends_on="target"), read_record(WINDOWS)

    def model(x):
        a, b, c, q, shape, p, mu = x
        into = {1: laws.DiscreteWeibull(q, shape), 2: laws.Geometric(p), 3: laws.Poisson(mu)}
        sojourn = {(i, j): into[j] for i in into for j in into if i != j}
        return SemiMarkov([[0, a, 1 - a], [b, 0, 1 - b], [c, 1 - c, 0]], sojourn, [1, 2, 3])

    def loss(x):
        return -model(x)._loglik(data)

    table = fit.parameters().iloc[[0, 2, 4, 6, 7, 8, 9]]
    x, steps = table["estimate"].to_numpy(), np.diag(table["se"] / 100)
    rival = minimize(lambda z: loss(x + 100 * steps @ z), np.full(7, 0.5), options={"gtol": 1e-4})
    assert_allclose([rival.fun, loss(x)], -fit.loglik(), atol=1e-5)
    hessian = [
        [loss(x + d + e) - loss(x + d - e) - loss(x - d + e) + loss(x - d - e) for d in steps] for e in steps
    ]
    covariance = 4 * steps @ np.linalg.inv(hessian) @ steps
    assert_allclose(table["se"], np.sqrt(np.diag(covariance)), rtol=1e-3)
    for ask in (
        lambda m: m.mttf(UP, 1, 3),
        lambda m: m.vttf(UP, 2),
        lambda m: m.mdt(UP),
        lambda m: m.rocof(UP, 90, 3, "any").iloc[4],
        lambda m: m.failure_rate(UP, 9, 1).iloc[9],
        lambda m: m.kernel_table(3).iloc[4],
    ):
        slope = np.array([ask(model(x + d))["estimate"] - ask(model(x - d))["estimate"] for d in steps])
        slope /= 2 * np.diag(steps)
        assert_allclose(ask(fit)["se"], np.sqrt(slope @ covariance @ slope), rtol=1e-3)


def test_the_tail_beyond_the_table_carries_its_share_of_the_error():
    "Geometric sojourns of 2,000 steps lie almost wholly in the kernel's quadrature nodes."
    record = SemiMarkov([[0, 1], [1, 0]], laws.Geometric(5e-4)).simulate(400_000, 0, rng=0)
    fit = SemiMarkov.fit(record, law="geometric")
    assert_allclose(fit.mttf(0), Markov.fit(record).mttf(0), rtol=1e-5)


@pytest.mark.parametrize("depends_on", ["both", "source", "target", "neither"])
@pytest.mark.parametrize(
    "law", ["geometric", "poisson", "weibull", "negative_binomial", "uniform", "table", "aic"]
)
@pytest.mark.slow
def test_every_family_and_dependence_gives_a_usable_fit(law, depends_on):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BoundaryWarning)
        warnings.simplefilter("ignore", ThinDataWarning)
        fit = SemiMarkov.fit(WINDOWS[:80], law=law, depends_on=depends_on)
    assert_allclose(fit.loglik(), fit.loglik(WINDOWS[:80]), rtol=1e-7)
    assert len({id(law) for law in fit.sojourn.values()}) == {"both": 6, "neither": 1}.get(depends_on, 3)
    for interval in ("asymptotic", "block"):
        assert (fit.mttf(UP, interval=interval) > 0).all(axis=None)
    assert fit.parameters()["estimate"].notna().all()


def test_a_table_for_each_jump_is_the_fit_by_counting():
    table, counted = (SemiMarkov.fit(SEQUENCE, law=law, censoring="drop") for law in ("table", None))
    assert_allclose(table.reliability(UP, 9, 1), counted.reliability(UP, 9, 1), rtol=1e-7, atol=1e-15)
    assert_allclose(table.mttf(UP, interval="block"), counted.mttf(UP, interval="block"), rtol=1e-7)
    assert_allclose(table.aic(), counted.aic())


@pytest.mark.parametrize(
    ("law", "finished", "censored"),
    [
        ("weibull", [1] * 50 + [2] * 5, []),
        ("weibull", [2] * 20, []),
        ("negative_binomial", [4, 5, 5, 6] * 9, []),
        ("geometric", [1] * 20, []),
        ("poisson", [1] * 20, []),
        ("weibull", [1], [30] * 20),
        ("weibull", [40], [30] * 20),
        ("negative_binomial", [40], [30] * 20),
    ],
)
@pytest.mark.filterwarnings("ignore:The fitted mean")
def test_a_maximum_on_the_edge_is_usable_and_warned_of(law, finished, censored):
    data = [[0] * x + [1] for x in finished] + [[0] * x for x in censored]
    with pytest.warns(ThinDataWarning), pytest.warns(BoundaryWarning, match="edge"):
        fit = SemiMarkov.fit(data, law=law)
    assert fit.parameters()["se"].isna().any()
    assert np.isfinite(fit.reliability(0, 50)).all(axis=None)
    assert np.isfinite(fit.mttf(0)["estimate"]).all()
    if not censored:
        assert_allclose(fit.mttf(0)["estimate"], np.mean(finished), rtol=0.01)


def competing_exits(seed):
    "Units watched for 15 steps, of which many outlast the watch, with two ways to end."
    sojourn = {(0, 1): laws.DiscreteWeibull(0.8, 0.9), (0, 2): laws.DiscreteWeibull(0.97, 0.8), 1: 1, 2: 1}
    model, rng = SemiMarkov([[0, 0.5, 0.5], [1, 0, 0], [1, 0, 0]], sojourn), np.random.default_rng(seed)
    return [model.simulate(15, 0, rng).to_numpy() for _ in range(60)]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::smnb.SmnbWarning")
@pytest.mark.parametrize("seed", range(4))
def test_competing_exits_reach_the_highest_peak(seed):
    "A general optimiser, from twelve random starts, finds nothing higher."
    data, rng = competing_exits(seed), np.random.default_rng(0)
    seen = read_record(data).sojourns()
    x, target = seen.duration[seen.source == 0], seen.target[seen.source == 0]

    def loss(z):
        p, lasting = (
            np.array([[z[0]], [1 - z[0]]]),
            lambda k: np.exp(-np.exp(z[1:3, None]) * k ** z[3:, None]),
        )
        ending = (p * (lasting(x - 1) - lasting(x)))[target - 1, np.arange(len(x))]
        return -np.log(np.where(target < 0, (p * lasting(x - 1)).sum(axis=0), ending) + 1e-300).sum()

    box = [(0.01, 0.99), (-12, 2), (-12, 2), (0.2, 5), (0.2, 5)]
    starts = rng.uniform([0.1, -5, -5, 0.5, 0.5], [0.9, 0, 0, 2, 2], (12, 5))
    best = -min(minimize(loss, z, bounds=box).fun for z in starts)
    assert SemiMarkov.fit(data, law={0: "weibull", 1: "uniform", 2: "uniform"}).loglik() > best - 1e-3


def test_bic_passes_over_a_family_whose_mean_the_record_cannot_support():
    "Half of the stops last one step, and a few outlast the watch. A Weibull tail would put them at years."
    units = [[0] * 5 + [1] * x + [0] for x in [1] * 20 + [2, 3, 9]] + [[0] * 5 + [1] * 40] * 20
    with pytest.warns(ModelWarning, match="mean exceeds"):
        chosen = SemiMarkov.fit(units, law={0: "poisson", 1: ["geometric", "weibull"]})
    assert_allclose(chosen.mdt(0)["estimate"], (34 + 20 * 39) / 23)
    with pytest.warns(ModelWarning, match="never seen"), warnings.catch_warnings():
        warnings.simplefilter("ignore", BoundaryWarning)
        assert SemiMarkov.fit(units, law={0: "poisson", 1: "weibull"}).mdt(0)["estimate"] > 1000


@pytest.mark.filterwarnings("ignore::smnb.BoundaryWarning")
def test_a_close_choice_of_family_on_a_short_record_is_warned_of():
    runs = [1] * 16 + [2] * 7 + [3] * 4 + [4, 4, 4, 5, 5, 6, 7, 8, 9, 11, 13, 16]
    with pytest.warns(ThinDataWarning, match="too short to settle"):
        fit = SemiMarkov.fit(
            np.concatenate([[0] * x + [1] for x in runs]), law={0: ["geometric", "weibull"], 1: "uniform"}
        )
    assert type(fit.sojourn[0, 1]) is laws.Geometric


def test_a_light_tail_that_underflows_can_be_summed_at_every_reach():
    law = laws.DiscreteWeibull(0.8500402002829727, 1.351224839616496)
    assert all(law.atoms(2**k)[2] == np.inf for k in range(6, 13))


def test_a_weibull_law_too_sharp_to_store_stops_at_the_wall():
    with pytest.warns(ThinDataWarning), pytest.warns(BoundaryWarning, match="edge"):
        fit = SemiMarkov.fit([[0] * 7 + [1]] * 20, law="weibull")
    assert fit.ttf_quantile(0, 0.5)["estimate"].item() == 7


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"law": "gauss"}, "must name a family"),
        ({"law": []}, "must name a family"),
        ({"law": {1: "poisson"}}, "no family for"),
        ({"law": {9: "poisson"}}, "no state or pair"),
        ({"law": {1: "poisson"}, "depends_on": "neither"}, "one distribution"),
        ({"depends_on": "fij"}, "depends_on must be"),
        ({"law": "poisson", "criterion": "dic"}, "criterion must be"),
        ({"censoring": "start"}, "censoring must be"),
        ({"initial": "mle"}, "initial"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(SmnbError, match=message):
        SemiMarkov.fit(SEQUENCE[:500], **options)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"block": 100}], ids=["by transition", "by block"])
def test_the_parametric_bootstrap_agrees_with_the_information(options):
    fit = SemiMarkov.fit(Markov([[0.8, 0.2], [0.4, 0.6]]).simulate(20_000, 0, rng=0), law="geometric")
    assert_allclose(fit.mut(0, interval="bootstrap", **options)["se"], fit.mut(0)["se"], rtol=0.2)


@pytest.mark.slow
def test_parametric_intervals_cover():
    "Ten units take turns. Their MTTFs rest on separate sojourns, so each record gives ten trials."
    transition = block_diag(*[[[0, 0.7, 0.3], [0.4, 0, 0.6], [1, 0, 0]]] * 10)
    transition[2::3] = np.roll(transition[2::3], 3, axis=1)
    sojourn = dict(enumerate([laws.DiscreteWeibull(0.8, 1.3), laws.Poisson(2), laws.Geometric(0.5)] * 10))
    model, rng = SemiMarkov(transition, sojourn), np.random.default_rng(0)
    up, families = [i for i in sojourn if i % 3 < 2], {i: type(law) for i, law in sojourn.items()}
    truth, hits = model.mttf(up)["estimate"], []
    for _ in range(100):
        fit = SemiMarkov.fit(model.simulate(20_000, 0, rng), law=families, depends_on="source")
        tables = [fit.mttf(up, interval=interval) for interval in ("asymptotic", "block")]
        hits.append([truth.between(table["lower"], table["upper"]).mean() for table in tables])
    coverage = np.mean(hits, axis=0)
    print("coverage of asymptotic and block intervals:", coverage)
    assert ((coverage >= 0.93) & (coverage <= 0.97)).all()


def test_a_chain_of_order_two_is_a_chain_on_pairs():
    record = three_state().simulate(5000, rng=0).to_numpy()
    words, pairs = Markov.fit(record, order=2), Markov.fit(10 * record[:-1] + record[1:])
    up = [pair for pair in pairs.states if pair % 10 in UP]
    assert_allclose(words.reliability(UP, 9, (3, 1)), pairs.reliability(up, 9, 31), atol=1e-12)
    assert_allclose([words.loglik(), words.loglik(record)], pairs.loglik())
    assert_allclose(
        words.forecast(record, UP, [3])[1:], pairs.forecast(10 * record[:-1] + record[1:], up, [3])
    )


def test_a_declared_state_that_never_occurs_does_not_shift_the_words():
    with pytest.warns(ThinDataWarning, match="leaves out 0"):
        padded = Markov.fit(SEQUENCE, [0, 1, 2, 3], order=2)
    plain = Markov.fit(SEQUENCE, order=2)
    assert padded.transition.equals(plain.transition)
    assert_allclose(padded.mttf(UP, (3, 1)), plain.mttf(UP, (3, 1)))
    assert_allclose(padded.forecast(SEQUENCE[:50], UP, [2]), plain.forecast(SEQUENCE[:50], UP, [2]))
    assert_allclose(padded.loglik(SEQUENCE[:50]), plain.loglik(SEQUENCE[:50]))
