"""Awkward records and arguments: each gets the right answer, a typed warning or a clear error."""

import copy
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import smnb
from smnb import laws

FITS = [
    smnb.SemiMarkov.fit,
    smnb.Markov.fit,
    smnb.SecondOrder.fit,
    lambda *a, **k: smnb.Indexed.fit(*a, memory=2, **k),
]
SWAP = [[0, 1], [1, 0]]
CYCLE = [1, 1, 2, 3, 3, 3, 2, 2] * 30


@pytest.mark.parametrize("gap", [np.nan, None, pd.NA])
def test_nan_is_a_gap_and_nothing_crosses_it(gap):
    model = smnb.SemiMarkov.fit(CYCLE + [1, gap, 3] + [2, *CYCLE])
    assert list(model.states) == [1, 2, 3]
    assert model.transition.loc[1, 3] == 0 and model.mean_sojourn().loc[3, "estimate"] == 3


@pytest.mark.parametrize("fit", FITS)
def test_ragged_lists_are_separate_sequences(fit):
    model = fit([CYCLE + [1], [3, 3, 3, 2, 2, *CYCLE[:43]], []])
    assert model.transition_function(1, start=1).loc[(3, 1), "estimate"] == 0


@pytest.mark.parametrize("fit", FITS)
def test_a_state_seen_only_last_is_absorbing_and_named(fit):
    with pytest.warns(smnb.ThinDataWarning, match="never leaves 9"):
        model = fit([*CYCLE, 9])
    assert np.isfinite(model.mttf([1, 2, 3])["estimate"]).all()
    with pytest.warns(smnb.ModelWarning, match="infinite for 9"):
        assert model.mttr([1, 2, 3]).loc[9, "estimate"] == np.inf
    with pytest.raises(smnb.ModelError, match="stays in 9"):
        model.mut([1, 2, 3])


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("data", [[1] * 50, [1], [1, np.nan, 2, np.nan], [[1, 1], [2, 2]]])
def test_a_record_with_no_change_is_refused(fit, data):
    with pytest.raises(smnb.DataError, match="never shows a change|No unbroken stretch"):
        fit(data)


@pytest.mark.parametrize(
    ("up", "message"), [([1, 7], "names 7"), ([], "empty"), ("1", "names '1'"), (None, "None")]
)
def test_an_up_state_that_does_not_exist(up, message):
    model = smnb.examples.three_state()
    for ask in (model.mttf, model.mut, lambda up: model.reliability(up, 5, 1)):
        with pytest.raises(smnb.StateError, match=message):
            ask(up)


def test_up_states_in_another_order_keep_their_labels():
    table = smnb.examples.three_state().mttf([2, 1])
    assert_allclose(table.loc[[1, 2], "estimate"], [3.5683159448, 3.2506660012])


def test_two_closed_classes():
    model = smnb.SemiMarkov(np.kron(np.eye(2), SWAP), laws.Geometric(0.5), states=list("abcd"))
    assert_allclose(model.mttf(["a", "c"])["estimate"], 2)
    for ask in (model.limit_distribution, lambda: model.mut("a"), lambda: model.mttf("a", record_length=100)):
        with pytest.raises(smnb.ModelError, match="{'a', 'b'} and {'c', 'd'}"):
            ask()
    with pytest.warns(smnb.ModelWarning, match="infinite for 'c', 'd'"):
        assert_allclose(model.mttf(["a", "c", "d"])["estimate"], [2, np.inf, np.inf])
    with pytest.warns(smnb.ModelWarning, match="closed classes"):
        smnb.SemiMarkov.fit([list("ab") * 20, list("cd") * 20])


@pytest.mark.parametrize("fit", FITS)
def test_a_declared_state_that_never_occurs(fit):
    with pytest.warns(smnb.ThinDataWarning, match="leaves out 4"):
        model = fit(CYCLE, states=[1, 2, 3, 4])
    assert list(model.mttf([2, 3, 4]).index) == [2, 3]
    with pytest.raises(smnb.StateError, match="4"):
        model.reliability([2, 3, 4], 5, start=4)


@pytest.mark.parametrize("eps", [1e-12, 1e-17])
def test_a_tiny_failure_probability(eps):
    model = smnb.SemiMarkov([[0, 1, 0], [1 - eps, 0, eps], [1, 0, 0]], laws.Geometric(0.5))
    found = model.mttf([0, 1], start=0, record_length=1e6)
    assert_allclose(found["estimate"], 4 / eps, rtol=1e-10)
    assert_allclose(found["se"] / found["estimate"], np.sqrt(4 / eps / 1e6), rtol=1e-6)
    assert_allclose(model.mut([0, 1])["estimate"], 4 / eps, rtol=1e-10)
    assert_allclose(model.failure_rate([0, 1], 50, start=0)["estimate"].iloc[-1], eps / 4, rtol=1e-9)
    assert_allclose(model.maintainability([2], 2, start=0)["estimate"], [0, 0, eps / 4], rtol=1e-9)


@pytest.mark.slow
def test_a_mean_sojourn_of_ten_thousand_steps():
    model = smnb.SemiMarkov(SWAP, {0: laws.Geometric(1e-4), 1: stats.poisson(9999, loc=1)})
    assert_allclose(model.mean_sojourn()["estimate"], 1e4, rtol=1e-10)
    assert_allclose(model.mttf(0, 0, record_length=2e6)["se"], 1e4 * np.sqrt(0.9999 / 100), rtol=1e-9)
    assert_allclose(model.reliability(0, 30_000, 0)["estimate"], 0.9999 ** np.arange(30_001), rtol=1e-9)
    assert_allclose(model.ttf_quantile(0, 0.5, start=0)["estimate"], np.ceil(np.log(0.5) / np.log(0.9999)))
    fitted = smnb.SemiMarkov.fit(model.simulate(2_000_000, 0, rng=0)).mttf(0, 0)
    assert abs(fitted["estimate"] - 1e4) < 4 * fitted["se"]


def test_a_tail_too_heavy_for_a_variance():
    model = smnb.SemiMarkov(SWAP, {0: stats.zipf(2.8), 1: 1})
    assert_allclose(model.mttf(0, 0, record_length=100)[["estimate", "se"]], [stats.zipf(2.8).mean(), np.inf])
    with pytest.warns(smnb.ModelWarning, match="infinite"):
        assert model.vttf(0, 0)["estimate"] == np.inf


def test_failure_rates_stay_right_when_the_reliability_is_tiny():
    model = smnb.Markov([[0.7, 0.3], [1, 0]])
    for kind, rate, slope in [("bmp", 0.3, 1), ("rg", -np.log(0.7), 1 / 0.7)]:
        table = model.failure_rate(0, 800, 0, kind=kind, record_length=1300).iloc[1:]
        assert_allclose(table["estimate"], rate, rtol=1e-9)
        assert_allclose(table["se"], slope * np.sqrt(0.21 / 1000), rtol=1e-6)


@pytest.mark.parametrize(
    "build", [lambda p: smnb.SemiMarkov(p, 1, ["a", "b"]), lambda p: smnb.Markov(p, ["a", "b"])]
)
@pytest.mark.parametrize("row", [[0.9, 0], [1.5, -0.5], [np.nan, 0], [0, 0]])
def test_rows_that_are_not_probabilities(build, row):
    with pytest.raises(smnb.ModelError, match="Row 'b'"):
        build([[0, 1], row])


@pytest.mark.parametrize("name", ["reliability", "availability", "maintainability", "rocof", "failure_rate"])
def test_horizons_of_zero_and_of_a_million_million(name):
    ask = getattr(smnb.examples.three_state(), name)
    table = ask([1, 2], 0, start=1, record_length=100)
    assert table.to_numpy().tolist() == [[0, 0, 0, 0] if name in ("rocof", "failure_rate") else [1, 0, 1, 1]]
    for horizon in (1e12, 10**12):
        with pytest.raises(smnb.SizeLimitError, match="limit"):
            ask([1, 2], horizon, start=1)
    for horizon in (-1, 2.5, "24h", None, []):
        with pytest.raises(smnb.SmnbError, match="horizon"):
            ask([1, 2], horizon, start=1)


def test_oversized_simulations_and_elapsed_times_are_refused():
    model = smnb.SemiMarkov(SWAP, laws.Geometric(1e-9))
    for ask in (lambda: model.simulate(1e12, 0), lambda: model.mttf(0, 0, elapsed=1e12)):
        with pytest.raises(smnb.SizeLimitError):
            ask()


def test_a_state_seen_in_one_block_is_not_taken_as_certain():
    model = smnb.SemiMarkov.fit(CYCLE * 10 + [9, 2, 9, 9, 9, 2] * 6 + CYCLE * 10)
    robust, plain = (model.mean_sojourn(interval=kind).loc[9, "se"] for kind in ("block", "asymptotic"))
    assert robust >= plain / np.sqrt(2) * (1 - 1e-12) > 0


@pytest.mark.parametrize("fit", [*FITS, lambda data: smnb.MemoryChain.fit(data, [1, 2], labels=[1, 2, 3])])
def test_a_used_model_can_be_copied_and_sent_to_another_process(fit):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", smnb.ThinDataWarning)
        model = fit(smnb.examples.three_state().simulate(3000, rng=0))
    answer = model.mttf([1, 2], [1, 2])
    for twin in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert_allclose(twin.mttf([1, 2], [1, 2]), answer)


@pytest.mark.parametrize("options", [{}, {"depends_on": "source"}], ids=["counted", "shared table"])
def test_beyond_the_last_observation_the_answer_is_unknown(options):
    "Three units fail, and seven are still running at step 10."
    with pytest.warns(smnb.ThinDataWarning):
        model = smnb.SemiMarkov.fit([["up"] * k + ["down"] for k in (2, 3, 5)] + [["up"] * 11] * 7, **options)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert_allclose(model.reliability("up", [10])["estimate"], 0.7)
        assert_allclose(model.expected_time("up", [11])["estimate"], (2 + 3 + 5 + 77) / 10)
        assert model.ttf_quantile("up", 0.25)["estimate"].item() == 5
    for ask in (
        model.reliability,
        model.availability,
        model.failure_rate,
        model.rocof,
        model.expected_visits,
    ):
        with pytest.warns(smnb.ThinDataWarning, match="From 11 steps on the answer is unknown"):
            table = ask("up", 13)
        assert (
            table.attrs["unknown_from"] == 11 and list(table["estimate"].isna()) == [False] * 11 + [True] * 3
        )
    with pytest.warns(smnb.ThinDataWarning, match="'up' the kernel is unknown"):
        assert_allclose(model.kernel_table(12)["estimate"], [0, 0.1, 0.1, 0, 0.1, *[0] * 5, np.nan, np.nan])
    with pytest.warns(smnb.ThinDataWarning, match="unknown"):
        assert_allclose(model.ttf_quantile("up", 0.5)[["estimate", "upper"]], [[np.nan, np.inf]])
    with pytest.warns(smnb.ThinDataWarning, match="unknown"):
        assert_allclose(model.mttf("up", "up")[["estimate", "upper"]], [8.7, np.inf])


def test_one_survivor_among_many_is_not_taken_for_a_failure():
    with pytest.warns(smnb.ThinDataWarning):
        model = smnb.SemiMarkov.fit([[0, 0, 1]] * 99 + [[0] * 5])
        assert_allclose(model.reliability(0, [4, 5])["estimate"], [0.01, np.nan])


def test_a_simulation_past_the_limit_is_refused_at_once():
    for model in (smnb.examples.turbine(), smnb.Markov(SWAP)):
        with pytest.raises(smnb.SizeLimitError, match="limit is 100,000,000"):
            model.simulate(duration=10**9)


def test_a_memory_chain_past_the_limit_is_refused_at_once():
    with pytest.raises(smnb.SizeLimitError, match="steps times chains"):
        smnb.MemoryChain.fit(np.zeros(21_000_000, np.float32), [3])


def test_too_many_times_are_refused_at_once():
    model = smnb.Markov(SWAP)
    with pytest.raises(smnb.SizeLimitError, match="listed times"):
        model.reliability(0, range(10**9), 0)
    with pytest.raises(smnb.SizeLimitError, match="forecasts"):
        model.forecast(np.zeros(10**5, int), 0, range(2000))


def test_a_simulation_may_outlast_the_292_years_of_a_nanosecond_clock():
    record = smnb.Markov([[0.9, 0.1], [0.4, 0.6]], step="1D").simulate(200_000, 0, rng=0)
    assert record.index[-1].days == 199_999
    assert_allclose(smnb.Markov.fit(record).mut(0)["estimate"], 240, rtol=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("fit", FITS[:2])
def test_a_model_of_19000_states_is_shown_and_refuses_what_would_not_fit(fit):
    with pytest.warns(smnb.ThinDataWarning):
        model = fit(np.random.default_rng(0).integers(0, 19_000, 300_000))
    assert "departures" in model._repr_html_() and model.free_parameters > 0
    assert len(model.reliability(range(18_000), 3, 0)) == 4
    for ask in (lambda: model.transition, model.limit_distribution):
        with pytest.raises(smnb.SizeLimitError):
            ask()
