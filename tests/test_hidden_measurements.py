"""Continuous signals and fits without a guess, against hmmlearn, enumeration and known models."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import smnb
from smnb import HiddenMarkov, HiddenRenewal, HiddenSemiMarkov, SemiMarkov
from smnb.core.laws import Geometric, Poisson, Uniform
from smnb.runtime.errors import (
    BoundaryWarning,
    DataError,
    DataWarning,
    ModelError,
    ModelWarning,
    SizeLimitError,
    SmnbError,
)

pytestmark = pytest.mark.filterwarnings("error::smnb.runtime.errors.SmnbWarning")
P = np.array([[0.9, 0.07, 0.03], [0.05, 0.85, 0.1], [0.2, 0.1, 0.7]])
START = [0.5, 0.3, 0.2]
LEVELS = [stats.norm(50, 2), stats.norm(58, 3), stats.norm(70, 4)]
PAIRS = [stats.multivariate_normal([m, m / 2], [[1, r], [r, 2]]) for m, r in [(0, 0.8), (3, -0.5), (7, 0)]]
EMISSIONS = {
    "normal": LEVELS,
    "correlated": PAIRS,
    "bounded": [stats.uniform(0, 2), stats.gamma(2), stats.lognorm(1, loc=1)],
    "mixed": [[stats.poisson(m), stats.t(3, m)] for m in (1, 3, 6)],
}


def log_density(law, row):
    "Of the channels that are present, from SciPy."
    seen = ~np.isnan(row)
    if not seen.any():
        return 0.0
    if hasattr(law, "cov"):
        return stats.multivariate_normal(law.mean[seen], law.cov[np.ix_(seen, seen)]).logpdf(row[seen])
    pairs = zip(np.ravel(law)[seen], row[seen], strict=True)
    return sum((own.logpdf if hasattr(own.dist, "pdf") else own.logpmf)(x) for own, x in pairs)


def twins(transition, emission, initial):
    "A hidden Markov model, and the same with geometric sojourns."
    leave = 1 - np.diag(transition)
    jumps = np.where(leave[:, None] > 0, transition * (1 - np.eye(len(leave))), transition)
    stays = {i: Geometric(p) for i, p in enumerate(leave) if p > 0}
    chain = SemiMarkov(jumps / jumps.sum(axis=1, keepdims=True), stays, initial=initial)
    return HiddenMarkov(transition, emission, initial), HiddenSemiMarkov(chain, emission)


@pytest.mark.parametrize("name", EMISSIONS)
def test_inference_agrees_with_every_path(name):
    models = twins(P, EMISSIONS[name], START)
    y = models[0].simulate(6, rng=1).drop(columns="state").to_numpy().copy()
    y[2], y[4, 0] = np.nan, np.nan
    b = np.array([[log_density(law, row) for law in EMISSIONS[name]] for row in y])
    paths = np.array(list(product(range(3), repeat=6)))
    joint = (
        np.log(START)[paths[:, 0]] + np.log(P)[paths[:, :-1], paths[:, 1:]].sum(1) + b[range(6), paths].sum(1)
    )
    for model in models:
        assert_allclose(model.loglik(y), special.logsumexp(joint), rtol=1e-12)
        assert_allclose(
            model.smooth(y).T, [special.softmax(joint) @ (paths == i) for i in range(3)], atol=1e-12
        )
        assert_array_equal(model.viterbi(y), paths[joint.argmax()])
    for ask in (
        lambda m: m.forecast(y, [0, 1], [3]),
        lambda m: m.predict_signals(y, 2),
        lambda m: m.filter(y),
    ):
        assert_allclose(*map(ask, models), atol=1e-9)


@pytest.mark.parametrize("covariance", ["full", "diagonal"])
@pytest.mark.parametrize("channels", [1, 3])
def test_gaussian_models_agree_with_hmmlearn(channels, covariance):
    hmm, rng, full = (
        pytest.importorskip("hmmlearn.hmm"),
        np.random.default_rng(channels),
        covariance == "full",
    )
    means, roots = rng.normal(1e3, 2, (3, channels)), rng.normal(size=(3, channels, channels + 2))
    covariances = roots @ roots.swapaxes(1, 2) * (1 if full else np.eye(channels))
    model, lengths = (
        HiddenMarkov(P, list(map(stats.multivariate_normal, means, covariances)), START),
        [15_000, 1, 900],
    )
    y = [model.simulate(steps, rng=rng).drop(columns="state") for steps in lengths]
    peer = hmm.GaussianHMM(3, "full" if full else "diag", covars_prior=0, n_iter=3, tol=-1, init_params="")
    peer.startprob_, peer.transmat_, peer.means_, x = START, P, means, np.concatenate(y)
    peer.covars_ = covariances if full else np.einsum("iaa->ia", covariances)
    assert_allclose(model.loglik(y), peer.score(x, lengths), rtol=1e-11)
    assert_allclose(model.smooth(y), peer.predict_proba(x, lengths), atol=1e-9)
    assert_array_equal(model.viterbi(y), peer.predict(x, lengths))
    fitted, peer = model.baum_welch(y, iterations=3, covariance=covariance), peer.fit(x, lengths)
    assert_allclose(fitted.transition, peer.transmat_, atol=1e-7)
    assert_allclose(np.reshape(fitted.emission["mean"], (3, -1)), peer.means_, rtol=1e-9)
    found = [law.cov if channels > 1 else [[law.var()]] for law in fitted.distributions.values()]
    assert_allclose(
        found, peer.covars_, atol=1e-5
    )  # hmmlearn's sums of squares lose digits at a mean of 1,000


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_the_signal_changes_nothing(unit):
    y = HiddenMarkov(P, LEVELS, START).simulate(400, rng=0)["signal"]
    plain, scaled = (HiddenMarkov.fit(y * k, 3, "gaussian", starts=2) for k in (1, unit))
    assert_allclose(scaled.emission, plain.emission * unit, rtol=1e-6)
    assert_allclose(scaled.loglik(y * unit), plain.loglik(y) - 400 * np.log(unit), rtol=1e-9)


def test_a_state_whose_density_underflows_is_not_lost():
    "One wild reading favours wear by 10,000 orders of magnitude. The readings after it outweigh that."
    y = np.r_[0, 2300, np.zeros(600)]
    for model in twins(np.array([[0.9, 0.1], [0, 1]]), [stats.norm(0), stats.norm(10)], [1, 0]):
        expected = stats.norm.logpdf(y).sum() + 600 * np.log(0.9) + np.log(0.9 + 0.1 * np.exp(-50))
        assert_allclose(model.loglik(y), expected, rtol=1e-12)
        with pytest.warns(smnb.DataWarning, match="10 standard deviations"):
            assert model.smooth(y)[0].min() > 1 - 1e-9 and not model.viterbi(y).any()


def test_em_climbs_with_missing_channels_in_every_model():
    rng, chain = np.random.default_rng(0), SemiMarkov(0.5 - 0.5 * np.eye(3), Uniform(6), initial=0)
    rough = [stats.multivariate_normal([m, 0], 4) for m in (1, 2, 5)]
    for kind in (HiddenSemiMarkov, HiddenRenewal):
        log = kind(chain, PAIRS).simulate(4000, rng=rng)
        y = log[[0, 1]].mask(rng.random((len(log), 2)) < 0.2)
        when = [log["time"]] if kind is HiddenRenewal else []
        fitted = kind(chain, rough).baum_welch(y, *when, iterations=40, update="emission")
        assert (np.diff(fitted.convergence.loglik) > -1e-8).all()
        for found in (fitted, kind.fit(log["state"], y, *when, emission="gaussian")):
            for law, truth in zip(found.distributions.values(), PAIRS, strict=True):
                assert_allclose(law.mean, truth.mean, atol=0.35)  # four standard errors for 260 values
                assert_allclose(law.cov, truth.cov, atol=0.7)


def test_a_labelled_fit_gives_the_sample_moments():
    log = twins(P, PAIRS, START)[1].simulate(2000, rng=0)
    fitted = HiddenSemiMarkov.fit(log["state"], log[[0, 1]], emission="gaussian")
    assert_allclose(fitted.emission["mean"], log.groupby("state").mean(), rtol=1e-12)
    assert_allclose(fitted.emission["sd"], log.groupby("state").std(ddof=0), rtol=1e-12)


@pytest.mark.parametrize("emission", [LEVELS, PAIRS, 0.05 + 0.85 * np.eye(3)])
def test_fit_finds_the_states_and_their_number(emission):
    truth, rng = HiddenMarkov(P, emission, START), np.random.default_rng(0)
    y = truth.simulate(3000, rng=rng).drop(columns="state")
    y = y.mask(rng.random(y.shape) < 0.05)
    fitted = HiddenMarkov.fit(y, starts=4, tolerance=0.01)
    assert fitted.selection.index.tolist() == [1, 2, 3, 4, 5] and fitted.selection["bic"].idxmin() == 3
    assert_allclose(fitted.selection.loc[3, "loglik"], fitted.loglik(y), rtol=1e-12)
    assert fitted.loglik(y) > truth.loglik(y)
    assert_allclose(fitted.transition, P, atol=0.08)
    assert_allclose(fitted.emission, truth.emission, rtol=0.06, atol=0.15)


def test_bic_agrees_with_hmmlearn():
    hmm, y = pytest.importorskip("hmmlearn.hmm"), HiddenMarkov(P, PAIRS, START).simulate(500, rng=0)[[0, 1]]
    fitted, peer = HiddenMarkov.fit(y, 3, starts=2), hmm.GaussianHMM(3, "full")
    peer.startprob_, peer.transmat_, peer.n_features = (
        fitted.initial.to_numpy(),
        fitted.transition.to_numpy(),
        2,
    )
    peer.means_, peer.covars_ = (
        np.array(fitted.emission["mean"]),
        [law.cov for law in fitted.distributions.values()],
    )
    assert_allclose(
        fitted.selection.loc[3, ["aic", "bic"]].astype(float), [peer.aic(y), peer.bic(y)], rtol=1e-10
    )


def test_a_left_to_right_fit_keeps_its_stages_in_order():
    truth = HiddenMarkov([[0.97, 0.03, 0], [0, 0.95, 0.05], [0, 0, 1]], [LEVELS[i] for i in (1, 2, 0)], 0)
    logs = [truth.simulate(100, rng=seed)["signal"] for seed in range(25)]
    fitted = HiddenMarkov.fit(logs, ["new", "worn", "spent"], left_to_right=True, starts=3)
    assert_array_equal(fitted.transition > 0, truth.transition > 0)
    assert_allclose(fitted.emission, truth.emission, atol=0.7)


@pytest.mark.parametrize("kind", [0, 1])
def test_several_starts_leave_a_saddle_point(kind):
    "EM never parts two states that are alike."
    two, shows = np.array([[0.9, 0.1], [0.1, 0.9]]), np.array([[0.9, 0.1], [0.1, 0.9]])
    truth, guess = twins(two, shows, [0.5, 0.5])[kind], twins(two, np.full((2, 2), 0.5), [0.5, 0.5])[kind]
    y = truth.simulate(500, rng=0)["signal"]
    with pytest.warns(ModelWarning, match="Another start"):
        assert guess.baum_welch(y, tolerance=0.01).loglik(y) > truth.loglik(y)
    assert guess.baum_welch(y, starts=1).loglik(y) < truth.loglik(y) - 30


def test_variances_have_a_floor():
    rng = np.random.default_rng(0)
    y = np.r_[rng.normal(5, 1, 200), np.zeros(50), rng.normal(5, 1, 200)]
    with pytest.warns(BoundaryWarning, match="state 0 is at its floor"):
        assert_allclose(HiddenMarkov.fit(y, 2).emission.loc[0], [0, 1e-3 * y.std()], atol=1e-12)
    with pytest.warns(BoundaryWarning):
        assert_allclose(HiddenMarkov.fit(y, 2, variance_floor=0.04).emission.loc[0, "sd"], 0.2, rtol=1e-6)
    with pytest.warns(BoundaryWarning, match="repeat each other"):
        assert np.isfinite(HiddenMarkov.fit(np.c_[y, 2 * y], 1).loglik(np.c_[y, 2 * y]))
    rounded = rng.normal(20, 1, 1000).round()  # with no floor, each value would get a state
    assert len(HiddenMarkov.fit(rounded, emission="gaussian", starts=3, tolerance=0.05).states) == 1


def test_timestamps_give_hours():
    y = HiddenMarkov(P, LEVELS, START).simulate(400, rng=0)["signal"]
    timed = y.set_axis(pd.date_range("2024", periods=400, freq="30min")).rename("oil")
    fitted, plain = HiddenMarkov.fit(timed, 3, starts=1), HiddenMarkov.fit(y, 3, starts=1)
    assert fitted.signals == ["oil"] and fitted.filter(timed).index.equals(timed.index)
    assert_allclose(
        fitted.remaining_life(timed, [0, 1]), plain.remaining_life(y, [0, 1]) * [0.5, 0.5, 0.5, 0.5, 1]
    )
    with pytest.warns(DataWarning, match="asfreq"):
        assert HiddenMarkov.fit(timed.drop(timed.index[5]), 3, starts=1).step is None
    with pytest.raises(DataError, match="asfreq"):
        fitted.filter(timed.drop(timed.index[5]))


def test_remaining_life_has_the_probabilities_that_it_states():
    chain = SemiMarkov([[0, 1, 0], [0, 0, 1], [0, 0, 1]], {0: Poisson(150), 1: Uniform(60)}, initial=0)
    model = HiddenSemiMarkov(chain, LEVELS)
    y = model.simulate(30, rng=0)["signal"]
    life = model.remaining_life(y, [0, 1], level=0.8)
    chances = np.convolve(chain.sojourn[0, 1].pmf(np.arange(400)), Uniform(60).pmf(np.arange(61)))
    assert_allclose(
        life[["lower", "median", "upper"]], np.searchsorted(chances.cumsum(), [0.1, 0.5, 0.9]) - 29, atol=1
    )
    assert_allclose(life["estimate"], chances @ np.arange(460) - 29, rtol=1e-9)
    assert_allclose(model.remaining_life(y, [0, 1], 0.8, every=True).iloc[-1], life)


@pytest.mark.parametrize("kind", [0, 1])
def test_the_indicators_are_those_of_the_hidden_chain(kind):
    model, chain = twins(P, LEVELS, START)[kind], smnb.Markov(P, initial=START)
    for name, *more in [
        ("reliability", 9),
        ("availability", 9),
        ("mut",),
        ("mttf",),
        ("steady_availability",),
    ]:
        assert_allclose(getattr(model, name)([0, 1], *more), getattr(chain, name)([0, 1], *more), rtol=1e-9)
    fitted = model.baum_welch(model.simulate(300, rng=0)["signal"], tolerance=0.1, starts=1)
    with pytest.warns(ModelWarning, match="interval='bootstrap'"):
        assert np.isnan(fitted.mdt([0, 1])["se"])
    spread = np.std([fit.mdt([0, 1], interval="none")["estimate"] for fit in fitted.bootstrap(3)], ddof=1)
    assert_allclose(fitted.mdt([0, 1], interval="bootstrap", replicates=3)["se"], spread)


def test_the_observed_failures_of_a_markov_chain():
    markov, semi = twins(P, 0.1 + 0.7 * np.eye(3), START)
    assert_allclose(
        markov.rocof([0, 1], [7, 2])["estimate"], semi.rocof([0, 1], 7)["estimate"][[2, 7]], rtol=1e-9
    )


@pytest.mark.slow
def test_the_bootstrap_error_is_the_spread_between_records():
    truth, rng, runs = HiddenMarkov([[0.95, 0.05], [0.1, 0.9]], LEVELS[:2], 0), np.random.default_rng(0), 100
    fits = [truth.baum_welch(truth.simulate(1000, rng=rng)["signal"], starts=1) for _ in range(runs)]
    spread = np.std([[fit.transition.loc[0, 1], *np.ravel(fit.emission.T)] for fit in fits], axis=0, ddof=1)
    errors = fits[0].parameters(replicates=runs)["se"]
    found = [errors["transition", 0, 1], *errors["mean"], *errors["sd"]]
    assert_allclose(np.log(found / spread), 0, atol=3.5 / np.sqrt(runs))


@pytest.mark.parametrize("name", EMISSIONS)
def test_models_are_saved_whole(name, tmp_path):
    markov, semi = twins(P, EMISSIONS[name], START)
    y = markov.simulate(200, rng=0).drop(columns="state")
    y.iloc[3, -1], models = np.nan, [markov, semi]
    if name in ("normal", "correlated"):
        models += [HiddenMarkov.fit(y, 2, starts=2, covariance="diagonal", step="1h"), semi.baum_welch(y, 50)]
    for model in models:
        loaded = smnb.load(smnb.save(model, tmp_path / "model.smnb"))
        assert loaded.loglik(y) == model.loglik(y) and loaded._repr_html_() == model._repr_html_()
        assert loaded.simulate(9, rng=0).equals(model.simulate(9, rng=0))
        if model.step is not None:
            assert loaded.selection.equals(model.selection)
            assert loaded.parameters(replicates=2).equals(model.parameters(replicates=2))


def test_unusable_input_is_named():
    one, two = HiddenMarkov(P, LEVELS, 0), HiddenMarkov(P, PAIRS, 0, signals=["oil", "shake"])
    gamma, y = HiddenMarkov(P, [stats.gamma(0.5)] * 3, 0), np.random.default_rng(0).normal(size=50)
    for error, words, call in [
        (DataError, "infinite at position 1", lambda: one.loglik([1, np.inf])),
        (DataError, "must hold numbers", lambda: one.loglik(["hot"])),
        (DataError, "2 columns", lambda: one.loglik(np.ones((5, 2)))),
        (DataError, "'oil'", lambda: two.loglik(pd.DataFrame({"a": [1.0], "shake": [2.0]}))),
        (DataError, "signal -1.0 at position 1", lambda: gamma.smooth([1, -1])),
        (DataError, "infinite or undefined at position 1", lambda: gamma.loglik([1, 0])),
        (DataError, "never changes", lambda: HiddenMarkov.fit([0.1] * 50, 2)),
        (DataError, "no value", lambda: HiddenMarkov.fit([np.nan] * 50, 2, "gaussian")),
        (DataError, "too few", lambda: HiddenMarkov.fit(y[:5], 3)),
        (DataError, "empty", lambda: HiddenMarkov.fit([], 2, "gaussian")),
        (ModelError, "Leave 'emission' out", lambda: gamma.baum_welch([1.0, 2])),
        (ModelError, "same channels", lambda: HiddenMarkov(P, LEVELS[:2], 0)),
        (ModelError, "positive definite", lambda: HiddenMarkov(P, [stats.norm(0, -1)] * 3, 0)),
        (ModelError, "frozen", lambda: HiddenMarkov(P, [stats.gamma] * 3, 0)),
        (ModelError, "discrete in every state", lambda: HiddenMarkov(P, [*LEVELS[:2], stats.poisson(2)], 0)),
        (ModelError, "measurements", lambda: one.rocof("signal", 3)),
        (ModelError, "never fails", lambda: one.remaining_life([50], [0, 1, 2])),
        (SmnbError, "emission", lambda: HiddenMarkov.fit(y, 2, "normal")),
        (SmnbError, "states", lambda: HiddenMarkov.fit(y, 0)),
        (SmnbError, "variance_floor", lambda: HiddenMarkov.fit(y, 2, variance_floor=-1)),
        (SmnbError, "Gaussian signals only", lambda: HiddenMarkov.fit(y > 0, 2, covariance="full")),
        (SmnbError, "no option 'start'", lambda: one.baum_welch(y, start=2)),
        (SizeLimitError, "states", lambda: HiddenMarkov.fit(y, 10**6)),
        (SizeLimitError, "simulated", lambda: two.simulate(duration=10**8)),
    ]:
        with pytest.raises(error, match=words):
            call()


@pytest.mark.parametrize("emission", ["gaussian", "categorical"])
@pytest.mark.slow
def test_a_short_last_stage_is_found_from_one_start(emission):
    rng = np.random.default_rng(0)
    paths = [np.repeat([0, 1, 2], [rng.integers(100, 200), rng.integers(20, 60), 5]) for _ in range(10)]
    y = [path + rng.normal(0, 0.1, len(path)) if emission == "gaussian" else path for path in paths]
    fit = smnb.HiddenMarkov.fit([*y, y[0][:1]], 3, emission, starts=1, left_to_right=True)
    assert list(fit.viterbi(y)) == list(np.concatenate(paths))


def test_signals_that_no_state_explains_are_named():
    hmm = smnb.HiddenMarkov([[0.9, 0.1], [0, 1]], [stats.norm(60, 2), stats.norm(75, 4)], 0)
    for ask in (hmm.filter, hmm.viterbi, lambda y: hmm.remaining_life(y, up=0)):
        with pytest.warns(smnb.DataWarning, match="2 of the measurements, the first at position 1 "):
            ask([60, -999, np.nan, 140, 114])


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
def test_scipys_random_variables_answer_as_its_frozen_distributions():
    for new, old in [
        ([stats.Normal(), stats.Normal(mu=2, sigma=3)], [stats.norm(), stats.norm(2, 3)]),
        ([stats.Uniform(a=0, b=5), 2 * stats.Normal() + 1], [stats.uniform(0, 5), stats.norm(1, 2)]),
        ([stats.Binomial(n=9, p=0.2), stats.poisson(4)], [stats.binom(9, 0.2), stats.poisson(4)]),
    ]:
        ours, theirs = (smnb.HiddenMarkov([[0.9, 0.1], [0.2, 0.8]], laws, 0) for laws in (new, old))
        y = ours.simulate(200, rng=0)["signal"]
        assert_allclose(ours.loglik(y), theirs.loglik(y), rtol=1e-12)
        assert_allclose(ours.emission, theirs.emission, rtol=1e-12)
