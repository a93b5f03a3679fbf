"""Identities that must hold for every kernel, tried on seeded random ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import smnb
from smnb import laws
from smnb.core.simulation import simulate_many

HORIZON = 1500


def random_law(rng):
    makers = [
        lambda: laws.Geometric(rng.uniform(0.2, 1)),
        lambda: laws.DiscreteWeibull(rng.uniform(0.1, 0.8), rng.uniform(0.8, 2.5)),
        lambda: laws.Poisson(rng.uniform(0, 5)),
        lambda: laws.NegativeBinomial(rng.uniform(0.3, 3), rng.uniform(0.3, 0.9)),
        lambda: laws.Uniform(int(rng.integers(1, 9))),
        lambda: laws.Table(rng.dirichlet(np.ones(5))),
    ]
    return makers[rng.integers(len(makers))]()


@pytest.fixture(scope="module", params=range(12))
def case(request):
    """A model, its up states, an up state and a down state."""
    rng = np.random.default_rng(request.param)
    n = int(rng.integers(2, 7))
    weights = rng.uniform(0.2, 1, (n, n)) * (rng.random((n, n)) < 0.7) + np.roll(np.eye(n), 1, axis=1)
    np.fill_diagonal(weights, 0)
    states = [str(label) for label in rng.permutation(list("abcdef"))[:n]]
    sojourn = {(states[i], states[j]): random_law(rng) for i, j in zip(*np.nonzero(weights), strict=True)}
    model = smnb.SemiMarkov(weights / weights.sum(axis=1, keepdims=True), sojourn, states)
    order = [str(state) for state in rng.permutation(states)]
    return model, order[: rng.integers(1, n)], order[0], order[-1]


def values(table):
    return np.asarray(table["estimate"])


def test_curves_are_ordered_and_their_bounds_stay_in_range(case):
    model, up, start, down = case
    tables = [
        ask(up, 40, start, record_length=200) for ask in (model.reliability, model.availability, model.rocof)
    ]
    tables.append(model.maintainability(up, 40, down, record_length=200))
    reliability, availability, _, maintainability = map(values, tables)
    assert np.all(reliability <= availability + 1e-14)
    assert np.all(np.diff(reliability) <= 1e-14) and np.all(np.diff(maintainability) >= -1e-14)
    assert np.all(values(model.availability(up, 40, down)) <= maintainability + 1e-14)
    for table in tables:
        assert np.all(np.diff(table[["lower", "estimate", "upper"]], prepend=0, append=1) >= 0)


@pytest.mark.parametrize("elapsed", [0, "any"])
def test_moments_are_sums_over_the_reliability(case, elapsed):
    model, up, start, _ = case
    reliability, t = values(model.reliability(up, HORIZON, start, elapsed)), np.arange(HORIZON + 1)
    mean = values(model.mttf(up, start, elapsed))
    assert_allclose(mean, reliability.sum(), rtol=1e-9)
    assert_allclose(
        values(model.vttf(up, start, elapsed)), (2 * t + 1) @ reliability - mean**2, rtol=1e-7, atol=1e-9
    )
    assert_allclose(
        values(model.ttf_moment(up, 3, start, elapsed)), ((t + 1) ** 3 - t**3) @ reliability, rtol=1e-7
    )
    assert_allclose(
        values(model.ttf_distribution(up, HORIZON, start, elapsed)).cumsum(), 1 - reliability, atol=1e-12
    )


def test_failure_rates_multiply_back_to_the_reliability(case):
    model, up, start, _ = case
    reliability = values(model.reliability(up, 12, start))
    horizon = int(np.flatnonzero(reliability > 0)[-1])
    bmp, rg = (values(model.failure_rate(up, horizon, start, kind=kind)) for kind in ("bmp", "rg"))
    assert_allclose(np.exp(-rg.cumsum()), reliability[: horizon + 1], rtol=1e-9)
    assert_allclose(np.cumprod(1 - bmp), reliability[: horizon + 1], atol=1e-12)


def test_long_run_answers_agree_with_each_other(case):
    model, up, _, _ = case
    mut, mdt, everywhere = values(model.mut(up)), values(model.mdt(up)), list(model.states)
    assert_allclose(values(model.steady_availability(up)), mut / (mut + mdt))
    assert_allclose(values(model.availability(up, 20, everywhere, "any")), mut / (mut + mdt))
    assert_allclose(values(model.rocof(up, 20, everywhere, "any"))[1:], 1 / (mut + mdt))
    assert_allclose(model.entry_law(up)["estimate"][up] @ model.mttf(up)["estimate"][up], mut)
    assert_allclose(
        values(model.limit_distribution()), values(model.mean_sojourn()) / values(model.mean_recurrence())
    )
    nu = values(model.stationary_distribution())
    assert_allclose(nu @ model.transition.to_numpy(), nu)


def test_two_routes_to_the_mean_up_time_have_one_standard_error(case):
    model, up, _, _ = case
    assert_allclose(
        model.mttf(up, up, record_length=500), model.mut(up, record_length=500), rtol=1e-8, atol=1e-12
    )


def test_transition_function_sums_to_one_and_matches_simulation(case):
    model, _, start, _ = case
    table = model.transition_function(7, start)["estimate"].unstack(0)[model.states]
    assert_allclose(table.sum(axis=1), 1)
    path = model.simulate(100_000, start, rng=0).to_numpy()
    entries = np.flatnonzero((path[1:-7] == start) & (path[:-8] != start))[::8] + 1
    for state, p in table.iloc[7].items():
        assert (
            abs(np.mean(path[entries + 7] == state) - p) <= 4.5 * np.sqrt(p * (1 - p) / len(entries)) + 1e-12
        )


def test_the_order_of_the_states_changes_nothing(case):
    model, up, start, _ = case
    other = smnb.SemiMarkov(model.transition, model.sojourn, model.states[::-1])
    assert_allclose(
        other.mttf(up[::-1], record_length=99).loc[up], model.mttf(up, record_length=99).loc[up], atol=1e-9
    )
    assert_allclose(
        other.rocof(up, 9, start, record_length=99), model.rocof(up, 9, start, record_length=99), atol=1e-9
    )


def test_a_table_for_many_states_is_put_together_in_order():
    size = 1100  # enough for the rows to be computed in two pieces
    lengths = 1 + np.arange(size) % 3
    model = smnb.SemiMarkov.fit(np.tile(np.repeat(np.arange(size), lengths), 11))
    assert_allclose(values(model.mttf(range(size - 1))), np.cumsum(lengths[-2::-1])[::-1])
    assert_allclose(values(model.limit_distribution()), lengths / lengths.sum())


def test_expected_visits_and_time_match_simulation(case):
    model, up, start, _ = case
    paths = simulate_many(model.kernel(30), np.full(4000, model.states.get_loc(start)), 31, rng=0)
    inside = model.states.isin(up)[paths]
    counts = (inside[:, 1:] & ~inside[:, :-1]).sum(axis=1), inside[:, :-1].sum(axis=1)
    for ask, seen in zip((model.expected_visits, model.expected_time), counts, strict=True):
        assert abs(values(ask(up, [30], start))[0] - seen.mean()) < 4 * seen.std() / np.sqrt(4000)


def test_a_markov_chain_of_any_order_has_the_textbook_stationary_distribution():
    assert_allclose(values(smnb.Markov([[0.9, 0.1], [0.5, 0.5]]).stationary_distribution()), [5 / 6, 1 / 6])
    rows = np.random.default_rng(0).dirichlet(np.ones(3), 9)
    pairs = np.zeros((9, 9))
    pairs[np.arange(9)[:, None], np.arange(9)[:, None] % 3 * 3 + np.arange(3)] = rows
    limit = np.linalg.matrix_power(pairs, 512)[0].reshape(3, 3).sum(axis=0)
    assert_allclose(values(smnb.Markov(rows, order=2).stationary_distribution()), limit)


@pytest.mark.parametrize("elapsed", [0, "any"])
def test_a_mapping_start_mixes_the_plain_starts(elapsed):
    "A chain of order 2 has three contexts for each state, which every kind of start must weight alike."
    truth = smnb.Markov(np.random.default_rng(0).dirichlet(np.ones(3), 9), order=2)
    for model, options in [
        (truth, {"record_length": 500}),
        (smnb.Markov.fit(truth.simulate(2000, rng=0), order=2), {}),
    ]:
        plain = [model.mttf([0, 1], state, elapsed, **options) for state in (0, 1)]
        assert_allclose(model.mttf([0, 1], {1: 1.0}, elapsed, **options), plain[1])
        mixed = model.mttf([0, 1], {0: 0.3, 1: 0.7}, elapsed)
        assert_allclose(values(mixed), 0.3 * values(plain[0]) + 0.7 * values(plain[1]))


def test_the_error_of_an_initial_distribution_is_that_of_its_shares():
    "Runs are certain given the first state, so only the 40 first states are in doubt."
    fit = smnb.SemiMarkov.fit([[0, 0, 1, 0, 0, 1, 0]] * 30 + [[1, 0, 0, 1, 0, 0, 1]] * 10)
    se = np.sqrt(0.75 * 0.25 / 40)
    assert_allclose(fit.expected_time(0, 3)["se"], [0, se, se, 0], atol=1e-12)
    assert_allclose(fit.failure_rate(0, 1)["se"], [se, 0], atol=1e-12)
