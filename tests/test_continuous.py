"""The continuous-time process against closed forms, simulation and seeded studies of its intervals.

SMNB_STUDY_SCALE multiplies the number of records in the studies.
"""

import os
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

from smnb.continuous.empirical import EmpiricalFit
from smnb.continuous.indicators import curve, limit_variance
from smnb.continuous.kernel import Atoms, draw_path, process_kernel
from smnb.continuous.process import SemiMarkovProcess
from smnb.continuous.renewal import Rewards
from smnb.continuous.sojourns import TimedSojourns
from smnb.core.bootstrap import bootstrap_replicates
from smnb.runtime.errors import DataError, ModelError, ModelWarning, SmnbError, StateError, ThinDataWarning

pytestmark = pytest.mark.filterwarnings("error", "ignore:The longest sojourn", "ignore:Fewer than 30 long")

SCALE = float(os.environ.get("SMNB_STUDY_SCALE", 1))
P, UP = np.array([[0, 0.7, 0.3], [0.6, 0, 0.4], [0.8, 0.2, 0]]), [0, 1]
WEIBULL = {
    (0, 1): stats.weibull_min(1.5, scale=3),
    (0, 2): stats.weibull_min(0.7, scale=4),
    (1, 0): stats.weibull_min(2, scale=1),
    (1, 2): stats.weibull_min(1, scale=2),
    (2, 0): stats.weibull_min(0.8, scale=1),
    (2, 1): stats.weibull_min(3, scale=2),
}
MODEL = SemiMarkovProcess(P, WEIBULL)


def expm(matrix):
    "With a row and a column added, since the formula of scipy 1.12 for 2 by 2 overflows."
    return linalg.expm(np.pad(matrix, (0, 1)))[:-1, :-1]


def paths(transition, draw, n, horizon, rng):
    "Jump times and states of n paths from state 0, by a simulator that shares no code with smnb."
    times, states = [np.zeros(n)], [np.zeros(n, int)]
    while times[-1].min() <= horizon:
        following = (rng.random((n, 1)) > transition.cumsum(axis=1)[states[-1], :-1]).sum(axis=1)
        sojourns = np.empty(n)
        for i, j in np.argwhere(transition > 0):
            chosen = (states[-1] == i) & (following == j)
            sojourns[chosen] = draw(i, j, chosen.sum())
        times.append(times[-1] + sojourns)
        states.append(following)
    return np.array(times), np.array(states)


def assert_matches_simulation(model, rng, n=40_000):
    def draw(i, j, size):
        law = model.sojourn[i, j]
        if isinstance(law, Atoms):
            return rng.choice(law.times, size, p=law.probabilities)
        return law if isinstance(law, float) else law.rvs(size, random_state=rng)

    t = np.array([0.05, 1, 2.5, 6, 11])
    jumps, states = paths(model.transition.to_numpy(), draw, n, 12, rng)
    down, passed = states == 2, jumps <= t[:, None, None]
    samples = {
        "reliability": ~(passed & down).any(axis=1),
        "availability": ~down[passed.sum(axis=1) - 1, np.arange(n)],
        "rocof": ((np.abs(jumps - t[:, None, None]) <= 0.05) & down).sum(axis=1) / 0.1,
    }
    for name, sample in samples.items():
        options = {"window": 0.1} if name == "rocof" else {}
        computed = getattr(model, name)(UP, t, 0, interval=None, **options)["estimate"]
        assert (np.abs(computed - sample.mean(axis=1)) <= 4 * sample.std(axis=1) / n**0.5 + 1e-4).all(), name


@pytest.mark.parametrize(
    "rates, horizon", [([1, 0.5, 3, 2], 10), ([1e-3, 1e-2, 10, 0.2], 8760), ([200, 50, 900, 10], 0.5)]
)
def test_exponential_laws_match_the_matrix_exponential(rates, horizon):
    jumps = np.random.default_rng(0).random((4, 4)) * (1 - np.eye(4))
    jumps /= jumps.sum(axis=1, keepdims=True)
    model = SemiMarkovProcess(jumps, {i: stats.expon(scale=1 / r) for i, r in enumerate(rates)})
    G = np.array(rates)[:, None] * (jumps - np.eye(4))
    times = np.append(0, np.geomspace(1e-5 * horizon, horizon, 25))
    exact = {
        ("reliability", 1): [expm(t * G[:2, :2])[1].sum() for t in times],
        ("availability", 0): [expm(t * G)[0, :2].sum() for t in times],
        ("availability", 3): [expm(t * G)[3, :2].sum() for t in times],
        ("maintainability", 2): [1 - expm(t * G[2:, 2:])[0].sum() for t in times],
        ("rocof", 0): [expm(t * G)[0, :2] @ G[:2, 2:].sum(axis=1) for t in times],
    }
    for (name, start), truth in exact.items():
        table = getattr(model, name)(UP, times, start)
        assert_allclose(table["estimate"], truth, atol=1e-6, rtol=0, err_msg=name)
        assert np.abs(table["estimate"] - truth).max() <= table.attrs["error"] + 1e-9
        assert table[["se", "lower", "upper"]].isna().all(axis=None)
    limit = expm(1e3 / min(rates) * G)[0]
    flow = limit[:2] @ G[:2, 2:].sum(axis=1)
    assert_allclose(model.limit_law(), limit, rtol=1e-7)
    assert_allclose(model.mttf(UP)["estimate"], np.linalg.solve(-G[:2, :2], [1, 1]))
    assert_allclose(model.mttr(UP)["estimate"], np.linalg.solve(-G[2:, 2:], [1, 1]))
    assert_allclose(model.mut(UP)["estimate"], limit[:2].sum() / flow, rtol=1e-7)
    assert_allclose(model.mdt(UP)["estimate"], limit[2:].sum() / flow, rtol=1e-7)


def test_weibull_laws_match_simulation():
    assert_matches_simulation(MODEL, np.random.default_rng(0))


def test_fixed_times_among_densities_match_simulation():
    laws = WEIBULL | {(0, 1): 1.0, (1, 2): Atoms([0.5, 1.5], [0.3, 0.7]), (2, 0): 2**0.5}
    assert_matches_simulation(SemiMarkovProcess(P, laws), np.random.default_rng(0))


@pytest.mark.parametrize("length", [150, 3000])
@pytest.mark.slow
def test_an_empirical_kernel_matches_simulation(length):
    fit = SemiMarkovProcess.fit(MODEL.simulate(length, rng=0))
    assert_matches_simulation(fit, np.random.default_rng(0))


def test_empirical_curves_are_within_their_stated_error_of_enumeration():
    rng = np.random.default_rng(0)
    life, repair = (Atoms(rng.uniform(1, 3, 60), np.full(60, 1 / 60)) for _ in range(2))
    times, sums, exact = np.append(np.linspace(0, 4.9, 40), life.times[:5]), np.zeros(1), 1.0
    for k, law in enumerate([life, repair] * 2, start=1):
        sums = np.sort(np.add.outer(sums, law.times).ravel())
        sums = sums[sums < 5]
        exact = exact + (-1) ** k * np.searchsorted(sums, times, side="right") / 60**k
    table = SemiMarkovProcess([[0, 1], [1, 0]], {0: life, 1: repair}).availability(0, times)
    assert np.abs(table["estimate"] - exact).max() <= table.attrs["error"] <= 1e-4


def test_the_mean_is_the_area_under_the_reliability():
    x = np.linspace(0, 1, 801)
    area = MODEL.reliability(UP, 400 * x**4, 1)["estimate"].to_numpy() @ (1600 * x**3) / 800
    assert_allclose(area, MODEL.mttf(UP, start=1)["estimate"], rtol=1e-5)


@pytest.mark.parametrize("elapsed", [0, 0.8, "any"])
@pytest.mark.parametrize("empirical", [False, True])
def test_every_start_matches_the_moments_of_one_long_path(elapsed, empirical):
    "Each start is a way to pick moments in a path. What followed them is read off the path."
    model = SemiMarkovProcess.fit(MODEL.simulate(300, rng=1)) if empirical else MODEL
    path, rng = model.simulate(400_000, rng=0), np.random.default_rng(0)
    began, down, length = path["start"].to_numpy(), path["state"].to_numpy() == 2, path["duration"].to_numpy()
    if elapsed == "any":
        now = np.sort(rng.uniform(0, 400_000, 8000))
        now = now[~down[np.searchsorted(began, now) - 1]]
    else:
        now = (began[~down & np.roll(down, 1) & (length > elapsed)] + elapsed)[::6]
    now, stops = now[now < 399_000], began[down]
    wait = stops[np.searchsorted(stops, now)] - now
    lost = np.append(0, (length * down).cumsum()[:-1])
    median = model.ttf_quantile(UP, 0.5, UP, elapsed, interval=None)["estimate"].item()
    samples = [
        ("mttf", (UP,), wait),
        ("vttf", (UP,), (wait - wait.mean()) ** 2),
        ("ttf_moment", (UP, 3), wait**3),
        ("reliability", (UP, [3]), wait > 3),
        ("expected_visits", (2, [9]), np.searchsorted(stops, now + 9) - np.searchsorted(stops, now)),
        ("expected_time", (2, [9]), np.interp(now + 9, began, lost) - np.interp(now, began, lost)),
    ]
    for name, arguments, sample in samples:
        found = getattr(model, name)(*arguments, start=UP, elapsed=elapsed, interval=None)["estimate"]
        assert abs(np.ravel(found)[0] - sample.mean()) < 4 * stats.sem(sample), name
    margin = 2 / np.sqrt(len(wait))
    assert (wait < median * 0.9999).mean() - margin < 0.5 < (wait <= median * 1.0001).mean() + margin


@pytest.mark.parametrize("elapsed", [0.8, "any"])
@pytest.mark.slow
def test_standard_errors_from_now_are_the_slopes_of_the_answers(elapsed):
    "The delta method, with the slope of each answer found by moving each parameter of the fit."
    fit = SemiMarkovProcess.fit(MODEL.simulate(400, rng=0), law="weibull", depends_on="source")
    questions = [("vttf", ()), ("reliability", ([3],)), ("expected_time", ([6],)), ("failure_rate", ([2],))]

    def answers(model, column):
        tables = [getattr(model, name)(UP, *more, start=UP, elapsed=elapsed) for name, more in questions]
        return np.hstack([table[column] for table in tables])

    estimate, variance, found = answers(fit, "estimate"), 0, fit._model.fit
    for i, state in found.fits.items():
        for step in 0.01 * np.linalg.cholesky(found.covariances[i]).T:
            state.x[:] += step
            variance += ((answers(SemiMarkovProcess(*found.laws()), "estimate") - estimate) / 0.01) ** 2
            state.x[:] -= step
    assert_allclose(answers(fit, "se"), np.sqrt(variance), rtol=0.02)


def test_a_time_just_past_the_horizon_has_not_come():
    model = SemiMarkovProcess([[0, 1], [1, 0]], {0: Atoms([1, 10.5], [0.5, 0.5]), 1: 1})
    assert_allclose(model.reliability(0, [10, 10.2])["estimate"], 0.5, atol=1e-9)


def test_a_log_in_whole_hours_stays_exact_when_its_longest_run_is_censored():
    runs = np.random.default_rng(0).integers(1, 60, 200)
    fit = SemiMarkovProcess.fit([row for x in runs for row in [("run", x), ("stop", 2)]] + [("run", 70)])
    table = fit.availability("run", [8760])
    assert table.attrs["error"] == 0
    assert_allclose(table["estimate"], fit.steady_availability("run")["estimate"], rtol=1e-6)


def test_a_moment_that_a_few_sojourns_carry_says_so():
    runs = stats.weibull_min(0.8).ppf((np.arange(300) + 0.5) / 300)
    with pytest.warns(ThinDataWarning, match="carry this answer"):
        SemiMarkovProcess.fit([row for x in runs for row in [("run", x), ("stop", 2)]]).vttf("run")


def test_a_quantile_or_moment_that_never_comes_is_infinite():
    stuck = SemiMarkovProcess([[0, 0.5, 0.5], [0, 1, 0], [1, 0, 0]], {0: stats.expon(), 2: 1})
    assert_allclose(stuck.ttf_quantile(UP, [0.25, 0.6], 0)["estimate"], [np.log(2), np.inf], rtol=1e-5)
    heavy = SemiMarkovProcess([[0, 1], [1, 0]], {0: stats.pareto(1.5), 1: 1})
    assert_allclose(heavy.mttf(0, 0, elapsed=4)["estimate"], 8, rtol=1e-6)
    with pytest.warns(ModelWarning, match="infinite"):
        assert heavy.vttf(0, 0)["estimate"] == heavy.mttf(0, 0, "any")["estimate"] == np.inf


def test_a_simulated_path_has_the_long_run_of_its_model():
    path = MODEL.simulate(200_000, start=2, rng=0)
    assert path["state"][0] == 2 and path["next"].iloc[-1] is None
    assert_allclose(path["duration"].sum(), 200_000)
    fit = SemiMarkovProcess.fit(path)
    for name in ["mut", "mdt"]:
        row = getattr(fit, name)(UP)
        planned = getattr(MODEL, name)(UP, record_length=200_000)
        assert abs(row["estimate"] - planned["estimate"]) < 4 * row["se"]
        assert_allclose(row["se"], planned["se"], rtol=0.05)


def test_the_appendix_variance_matches_its_literal_form():
    "On whole-number sojourns every convolution of the appendix is a finite sum."
    rng, K = np.random.default_rng(0), 13
    laws = {pair: Atoms([1, 2, 3, 4], rng.dirichlet([2] * 4)) for pair in WEIBULL}
    q = np.zeros((K, 3, 3))
    for (i, j), law in laws.items():
        q[1:5, i, j] = P[i, j] * law.probabilities

    def conv(a, b):
        return np.convolve(a, b)[:K]

    psi = [np.eye(2)]
    for k in range(1, K):
        psi.append(sum(q[lag, :2, :2] @ psi[k - lag] for lag in range(1, k + 1)))
    psi, staying = np.array(psi), 1 - q.sum(axis=2).cumsum(axis=0)
    R = [sum(conv(psi[:, j, k], staying[:, k]) for k in UP) for j in UP] + [np.zeros(K)]
    nu = np.linalg.matrix_power(P, 200)[0]
    mu, sigma2 = nu @ staying.sum(axis=0) / nu, 0
    for i in UP:
        B = [conv(psi[:, 0, i], R[j]) - psi[:, 0, i].cumsum() for j in range(3)]
        first, second = (sum(conv(B[j] ** power, q[:, i, j]) for j in range(3)) for power in (1, 2))
        sigma2 = sigma2 + mu[i] * (second - first**2)
    table = SemiMarkovProcess(P, laws).reliability(UP, range(K), 0, record_length=1)
    assert_allclose(table["estimate"], R[0], atol=1e-9)
    assert_allclose(table["se"] ** 2, sigma2, atol=1e-8)


@pytest.mark.parametrize("weights", ["multinomial", lambda rng, n: rng.gamma(4, size=n)])
@pytest.mark.slow
def test_the_bootstrap_variance_is_c_squared_times_the_appendix_variance(weights):
    "Twelve records of 100 replicates each estimate a variance to about 4.5%."
    kernel, up, rng = process_kernel(P, WEIBULL), np.array([True, True, False]), np.random.default_rng(0)
    reliability = curve(Rewards(kernel, -1.0 * np.outer(up, ~up), np.eye(3)[0]), up, np.array([2.0, 6, 15]))
    found = []
    for _ in range(int(12 * SCALE)):
        states, sojourns = draw_path(kernel, 0, 2500, rng)
        fit = EmpiricalFit(TimedSojourns(3, states, np.append(states[1:], -1), sojourns))
        options = dict(weights=weights, replicates=100, rng=rng, progress=False)
        run = bootstrap_replicates(lambda w, f=fit: reliability.values(f.kernel(w)), len(states), **options)
        found.append(2500 * run.values.var(axis=0, ddof=1) / run.c**2)
    ratio = np.mean(found, axis=0) / limit_variance(reliability, kernel)
    print("bootstrap variance over the appendix's:", ratio.round(3))
    assert_allclose(ratio, 1, atol=3 * 0.045)


def covered(table, truth):
    return np.atleast_1d((table["lower"] <= truth["estimate"]) & (truth["estimate"] <= table["upper"]))


@pytest.mark.parametrize("weights", ["multinomial", "bayesian"])
@pytest.mark.slow
def test_bootstrap_intervals_cover(weights):
    "The share of all intervals that cover, over a reliability curve, a kernel and a sojourn law."
    rng, hits = np.random.default_rng(0), []
    questions = [
        lambda m, **options: m.reliability(UP, [2, 6, 15], 0, tolerance=1e-3, **options),
        lambda m, **options: m.kernel_cdf(1, 2, [0.5, 1.5, 4], **options),
        lambda m, **options: m.sojourn_cdf(2, 0, [0.2, 0.7, 2], **options),
    ]
    truths = [ask(MODEL) for ask in questions]
    for _ in range(int(200 * SCALE)):
        fit = SemiMarkovProcess.fit(MODEL.simulate(1000, rng=rng))
        options = dict(interval="bootstrap", weights=weights, replicates=20, rng=rng, progress=False)
        hits.append([covered(ask(fit, **options), t) for ask, t in zip(questions, truths, strict=True)])
    print(f"{weights} coverage {np.mean(hits):.3f}; by question", np.mean(hits, axis=(0, 2)).round(3))
    assert 0.93 <= np.mean(hits) <= 0.97


@pytest.mark.slow
def test_intervals_cover_when_many_sojourns_are_censored():
    "Eighty machines are each watched for about five sojourns."
    rng, hits = np.random.default_rng(0), []
    questions = [
        lambda m: m.availability(UP, [1, 4], 2, tolerance=1e-3),
        lambda m: m.sojourn_cdf(0, None, [1, 3]),
        lambda m: m.mdt(UP),
    ]
    truths = [ask(MODEL) for ask in questions]
    records = int(400 * SCALE)
    jumps, states = paths(P, lambda i, j, n: WEIBULL[i, j].rvs(n, random_state=rng), 80 * records, 15, rng)
    for machines in np.arange(80 * records).reshape(records, 80):
        watched = np.diff(np.minimum(jumps[:, machines], 15), axis=0).T
        rows = {"unit": np.nonzero(watched)[0], "state": states[:-1, machines].T[watched > 0]}
        fit = SemiMarkovProcess.fit(pd.DataFrame(rows | {"duration": watched[watched > 0]}))
        hits.append(np.concatenate([covered(ask(fit), t) for ask, t in zip(questions, truths, strict=True)]))
    print(f"censored coverage {np.mean(hits):.3f}")
    assert 0.93 <= np.mean(hits) <= 0.97


def test_short_stops_count_in_the_variance_of_the_availability():
    "With stops of length d << t, A(t) is nearly a histogram of the runs, of variance d f(t) / N."
    model = SemiMarkovProcess([[0, 1], [1, 0]], {0: stats.expon(scale=1000), 1: 0.1})
    table = model.availability(0, [300, 2000], record_length=1000.1 * 50)
    assert_allclose(table["se"], np.sqrt(0.1 * stats.expon.pdf([300, 2000], scale=1000) / 50), rtol=0.05)


@pytest.mark.slow
def test_parametric_standard_errors_agree_with_the_bootstrap_and_find_the_truth():
    fit = SemiMarkovProcess.fit(MODEL.simulate(1500, rng=0), law="weibull")
    truth = [x for law in WEIBULL.values() for x in (law.kwds["scale"], law.args[0])]
    found = fit.parameters()
    assert (np.abs(found["estimate"] - truth) < 4 * found["se"]).all()
    assert fit.criteria()["parameters"] == 15
    assert (
        fit.criteria()["aic"] < SemiMarkovProcess.fit(fit.observations, law="exponential").criteria()["aic"]
    )
    resampled = fit.rocof(UP, [2, 10], 0, interval="bootstrap", replicates=80, progress=False)
    assert_allclose(fit.rocof(UP, [2, 10], 0)["se"], resampled["se"], rtol=4 / np.sqrt(2 * 80))


def test_blocks_see_dependence_that_single_sojourns_miss():
    rng = np.random.default_rng(0)
    runs = np.repeat(rng.uniform(5, 15, 150), 8)
    fit = SemiMarkovProcess.fit([row for x in runs for row in [("run", x), ("stop", 1)]])
    single, blocks = (
        fit.mut("run", interval="bootstrap", block=b, progress=False)["se"] for b in (None, 500)
    )
    assert_allclose(single, runs.std() / np.sqrt(1200), rtol=0.2)
    assert_allclose(blocks, runs.std() / np.sqrt(150), rtol=0.4)
    for each in [fit, SemiMarkovProcess.fit(fit.observations, law="exponential")]:
        assert_allclose(
            each.mut("run", block=500)["se"], max(blocks, each.mut("run")["se"] / 2**0.5), rtol=0.2
        )


@pytest.mark.parametrize("laws", [None, "aic", {0: ["weibull", "lognormal"], 1: "gamma", 2: "exponential"}])
def test_a_model_can_be_rebuilt_from_its_attributes(laws):
    warnings.filterwarnings("ignore", "The record is too short to settle")
    fit = SemiMarkovProcess.fit([MODEL.simulate(200, rng=k) for k in range(3)], law=laws, time_unit="days")
    again = SemiMarkovProcess.fit(fit.observations, **fit.fit_options)
    plain = SemiMarkovProcess(fit.transition, fit.sojourn, fit.states, fit.time_unit)
    pd.testing.assert_frame_equal(again.mttf(UP), fit.mttf(UP))
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fit)).mttf(UP), fit.mttf(UP))
    assert_allclose(plain.mttf(UP)["estimate"], fit.mttf(UP)["estimate"])
    assert fit.observations["next"].isna().sum() == 3 and plain.observations is None


def test_each_criterion_picks_the_family_that_it_rates_best():
    pair, differ = ["exponential", "weibull"], 0
    for shape in (1.0, 1.05, 1.1, 1.15, 1.2, 1.5):
        times = stats.weibull_min(shape).ppf((np.arange(200) + 0.5) / 200)
        log = pd.DataFrame({"state": "up", "duration": times, "next": "down"})
        with pytest.warns(UserWarning, match="never leaves"):
            each = pd.DataFrame([SemiMarkovProcess.fit(log, law=law).criteria() for law in pair])
            aic = SemiMarkovProcess.fit(log, law=pair, criterion="aic").criteria()
            bic = SemiMarkovProcess.fit(log, law=pair).criteria()
            free = SemiMarkovProcess.fit(log, law="bic").criteria()
        assert_allclose([aic["aic"], bic["bic"]], each[["aic", "bic"]].min())
        assert free["bic"] <= bic["bic"] + 1e-9
        differ += aic["parameters"] != bic["parameters"]
    assert differ


def test_labels_may_be_anything_in_any_order():
    names = [("a", 1), "<b>", 7]
    model = SemiMarkovProcess(P, {(names[i], names[j]): law for (i, j), law in WEIBULL.items()}, names)
    up = [names[1], names[0]]
    assert_allclose(model.mttf(up, start=names[0])["estimate"], MODEL.mttf(UP)["estimate"][0])
    mixed = model.reliability(up, [3], {names[0]: 0.25, names[1]: 0.75})["estimate"].item()
    assert_allclose(
        mixed, [MODEL.reliability(UP, [3], s)["estimate"].item() for s in UP] @ np.array([0.25, 0.75])
    )
    assert set(SemiMarkovProcess.fit(model.simulate(500, rng=0)).states) == set(names)
    assert "<b>" not in model._repr_html_()


def test_infinite_means_are_infinite_and_explained():
    stuck = SemiMarkovProcess([[0, 0.5, 0.5], [0, 1, 0], [1, 0, 0]], {0: 1, 2: 1})
    heavy = SemiMarkovProcess(P, {0: stats.pareto(0.8), 1: 1, 2: 1})
    for model in [stuck, heavy]:
        with pytest.warns(ModelWarning, match="infinite"):
            assert np.isinf(model.mttf(UP)["estimate"]).all()
    assert_allclose(stuck.reliability(UP, [50], 0)["estimate"], 0.5)
    assert heavy.mttr(UP)["estimate"].item() == 1 and heavy.limit_law().tolist() == [1, 0, 0]
    with pytest.warns(ThinDataWarning, match="never leaves"):
        fit = SemiMarkovProcess.fit([("a", 1), ("b", 2)] * 6 + [("c", 1)])
    with pytest.raises(ModelError, match="'c'"):
        fit.mut("a")


def test_bounds_stay_in_range_far_into_the_tail():
    table = SemiMarkovProcess.fit(MODEL.simulate(300, rng=0)).reliability(UP, 600, 0)
    assert (
        (0 <= table["lower"]).all() and (table["upper"] <= 1).all() and table["upper"].iloc[-30:].max() < 1e-3
    )
    assert (table["lower"] <= table["estimate"]).all() and table["estimate"].is_monotonic_decreasing


@pytest.mark.parametrize(
    "error, call",
    [
        (StateError, lambda: MODEL.mttf([0, 1, 2])),
        (StateError, lambda: MODEL.mttf([5])),
        (StateError, lambda: MODEL.mttf(UP, start=2)),
        (StateError, lambda: MODEL.reliability(UP, 5)),
        (SmnbError, lambda: MODEL.reliability(UP, "24h", 0)),
        (SmnbError, lambda: MODEL.reliability(UP, 5, 0, tolerance=0)),
        (SmnbError, lambda: MODEL.mut(UP, interval="bootstrap")),
        (SmnbError, lambda: MODEL.mut(UP, weights="bayesian")),
        (SmnbError, lambda: MODEL.mut(UP, level=95)),
        (SmnbError, lambda: MODEL.rocof(UP, 5, 0, record_length=100)),
        (SmnbError, lambda: MODEL.simulate(-1)),
        (SmnbError, lambda: MODEL.mut(UP, lvel=0.9)),
        (SmnbError, lambda: MODEL.mttf(UP, elapsed=-1)),
        (SmnbError, lambda: MODEL.ttf_quantile(UP, 1, 0)),
        (SmnbError, lambda: MODEL.ttf_moment(UP, 1.5)),
        (ModelError, lambda: MODEL.at(site="a")),
        (ModelError, lambda: MODEL.parameters()),
        (ModelError, lambda: MODEL.sojourn_cdf(0, 0, 5)),
        (ModelError, lambda: SemiMarkovProcess(P * 0.9, WEIBULL)),
        (DataError, lambda: SemiMarkovProcess.fit([("a", 1)])),
        (DataError, lambda: SemiMarkovProcess.fit([1, 2, 1, 2])),
    ],
)
def test_bad_questions_get_typed_errors(error, call):
    with pytest.raises(error):
        call()
