"""The hidden renewal and hidden semi-Markov chains against enumeration, reference values and simulation."""

import json
from itertools import groupby, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from smnb.core.laws import DiscreteWeibull, Geometric, NegativeBinomial, Poisson, Table, Uniform
from smnb.discrete.examples import three_state
from smnb.discrete.semi_markov import SemiMarkov
from smnb.hidden.markov import HiddenMarkov
from smnb.hidden.renewal import HiddenRenewal
from smnb.hidden.scaled import smooth_steps
from smnb.hidden.segments import step_tables, sweep_both
from smnb.hidden.semi_markov import HiddenSemiMarkov
from smnb.runtime.errors import DataError, ModelError, ModelWarning, SmnbError, StateError, ThinDataWarning

REFERENCE = json.loads((Path(__file__).parent / "data" / "three_state.json").read_text())["hidden"]
R = np.array(REFERENCE["emission"])
P = [[0, 0.5, 0.5], [0.6, 0, 0.4], [0.3, 0.7, 0]]
KINDS = [HiddenRenewal, HiddenSemiMarkov]
CHAINS = {
    "by pair": SemiMarkov(
        P,
        {
            (0, 1): Poisson(1),
            (0, 2): Geometric(0.3),
            1: DiscreteWeibull(0.6, 0.7),
            2: NegativeBinomial(2, 0.6),
        },
        initial=[0.5, 0.3, 0.2],
    ),
    "tables": SemiMarkov(
        P,
        {(0, 1): Table({1: 0.3, 3: 0.7}), (0, 2): Uniform(2), 1: Uniform(4), 2: Table([0.5, 0.5])},
        initial=0,
    ),
    "left to right": SemiMarkov(
        [[0, 0.8, 0.2], [0, 0, 1], [0, 0, 1]], {0: Poisson(1.5), 1: Uniform(3)}, initial=[0.7, 0.3, 0]
    ),
}


def logged(hidden, record, steps):
    "The arguments that describe a simulated record to either model."
    return (
        (record["signal"], record["time"], steps - 1)
        if isinstance(hidden, HiddenRenewal)
        else (record["signal"],)
    )


def chance(chain, runs):
    "The probability of (state, duration) runs, of which the last is censored, from the definition."
    p, f, (last, seen) = chain.transition.to_numpy(), chain.sojourn, runs[-1]
    total = chain.initial.iloc[runs[0][0]]
    for (i, k), (j, _) in zip(runs, runs[1:], strict=False):
        total *= p[i, j] * f[i, j].pmf(k) if (i, j) in f else 0
    return total * (p[last, last] + sum(p[i, j] * f[i, j].sf(seen - 1) for i, j in f if i == last))


def enumerated(chain, y, durations=None):
    "Every path with a positive probability, that probability with the signals, and its last backward time."
    rows = []
    for path in product(range(3), repeat=len(y)):
        runs = (
            list(zip(path, durations, strict=True))
            if durations
            else [(i, len([*g])) for i, g in groupby(path)]
        )
        shown = np.prod([R[i, a] for i, a in zip(path, y, strict=True) if a is not None])
        rows.append((path, chance(chain, runs) * shown, runs[-1][1] - 1))
    return map(np.array, zip(*(row for row in rows if row[1] > 0), strict=True))


@pytest.mark.parametrize("name", CHAINS)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_inference_agrees_with_every_path(kind, name):
    chain, y = CHAINS[name], [0, 1, None, 2, 1]
    hidden, durations, when, end = kind(chain, R), None, (), {}
    if kind is HiddenRenewal:
        y, durations = ([0, 2], [2, 3]) if name == "left to right" else (y, [1, 2, 1, 3, 2])
        when, end = (10 + np.cumsum([0, *durations[:-1]]),), {"end": 9 + sum(durations)}
    paths, chances, ages = enumerated(chain, y, durations)
    posterior = chances / chances.sum()
    assert_allclose(hidden.loglik(y, *when, **end), np.log(chances.sum()), rtol=1e-12)
    assert_allclose(
        hidden.smooth(y, *when, **end).T, [posterior @ (paths == i) for i in range(3)], atol=1e-13
    )
    assert hidden.viterbi(y, *when, **end).tolist() == paths[chances.argmax()].tolist()
    for t in range(1, len(y) + 1):
        early, weights, _ = enumerated(chain, y[:t], durations and [*durations[: t - 1], 1])
        expected = np.bincount(early[:, -1], weights, 3) / weights.sum()
        assert_allclose(hidden.filter(y, *when).iloc[t - 1], expected, atol=1e-13)
    now = pd.Series(posterior).groupby([paths[:, -1], ages]).sum()
    mttf = sum(w * chain.mttf([0, 1], start=i, elapsed=u)["estimate"] for (i, u), w in now.items() if i < 2)
    assert_allclose(hidden.mttf(y, *when, up=[0, 1], **end), mttf, rtol=1e-10)
    ahead = sum(
        w * chain.transition_function(4, i, u * (name != "left to right" or i < 2))["estimate"].xs(4, level=1)
        for (i, u), w in now.items()
    )
    assert_allclose(hidden.predict(y, *when, steps=4, **end), ahead, atol=1e-12)


@pytest.mark.parametrize("name", CHAINS)
def test_the_two_routes_give_the_same_counts(name):
    hidden, rng = HiddenSemiMarkov(CHAINS[name], R), np.random.default_rng(0)
    y = [
        hidden.simulate(steps, rng=rng)["signal"].mask(rng.random(steps) < 0.2)
        for steps in (150, 1, 2, 17, 33)
    ]
    p, signals = hidden._parameters(), hidden._read(y)
    quick, logs = smooth_steps(p, signals), sweep_both(p, signals, *step_tables(p, signals))
    for ours, theirs in zip([*quick[:2], *quick[2][1:]], [*logs[:2], *logs[2][1:]], strict=True):
        assert_allclose(ours, theirs, rtol=1e-10, atol=1e-11)
    assert_allclose(hidden.loglik(y), sum(map(hidden.loglik, y)))
    assert_allclose(hidden.mttf(y, [0, 1]), [hidden.mttf(own, [0, 1]) for own in y])
    assert hidden.viterbi(y).tolist() == [state for own in y for state in hidden.viterbi(own)]
    assert_allclose(hidden.predict_signals(y, 2), hidden.predict(y, 2) @ R)
    rows = hidden.forecast(y[0], [0, 1], [0, 3])
    assert_allclose(rows[0], hidden.filter(y[0])[[0, 1]].sum(axis=1), atol=1e-12)
    assert_allclose(rows["steps_to_failure"][4], hidden.mttf(y[0][:5], [0, 1]))


def geometric_twins(jumps, leave, emission, initial):
    leave = np.array(leave)
    chain = SemiMarkov(jumps, dict(enumerate(map(Geometric, leave))), initial=initial)
    one_step = leave[:, None] * np.array(jumps) + np.diag(1 - leave)
    return HiddenSemiMarkov(chain, emission), HiddenMarkov(one_step, emission, initial)


def assert_twins_agree(ours, markov, y):
    assert_allclose(ours.loglik(y), markov.loglik(y), rtol=1e-11)
    assert_allclose(ours.filter(y), markov.filter(y), atol=1e-9)
    assert_allclose(ours.smooth(y), markov.smooth(y), atol=1e-8)

    def score(path):
        path, seen = path.to_numpy(), pd.Series(y, dtype=float).dropna().astype(int)
        moves, shows = markov.transition.to_numpy()[path[:-1], path[1:]], markov.emission.to_numpy()
        return np.log([markov.initial[path[0]], *moves, *shows[path[seen.index], seen]]).sum()

    assert_allclose(score(ours.viterbi(y)), score(markov.viterbi(y)), rtol=1e-12)


def test_geometric_laws_give_the_hidden_markov_model_on_a_long_record():
    ours, markov = geometric_twins(P, [0.05, 0.2, 0.1], R, [0.2, 0.3, 0.5])
    y = ours.simulate(30_000, rng=0)["signal"].astype(float)
    y[5000:6500] = np.nan
    assert_twins_agree(ours, markov, y)


@pytest.mark.parametrize("length", [600, 1500])
def test_hypotheses_far_below_underflow_come_back(length):
    emission = [[0.9, 0.09, 0.01], [0.2, 0.7, 0.1], [0, 0.01, 0.99]]
    twins = geometric_twins([[0, 1, 0], [0, 0, 1], [0, 0, 1]], [0.01, 0.02, 1], emission, [1, 0, 0])
    for y in ([2] * length + [0], [1] * (length // 2) + [0] * (length // 2), [2] * length):
        assert_twins_agree(*twins, y)


@pytest.mark.parametrize("law", [Poisson(2), DiscreteWeibull(0.5, 2), DiscreteWeibull(0.5, 0.3)])
def test_a_sojourn_far_in_the_tail_is_not_cut(law):
    chain = SemiMarkov([[0, 1], [1, 0]], law, initial=0)
    for k in (400, 3000):
        lasting = np.logaddexp.reduce(law.logpmf(np.arange(k, 3_000_000 if law.mean() > 5 else 2 * k)))
        seen, log = HiddenSemiMarkov(chain, np.eye(2)), HiddenRenewal(chain, np.eye(2))
        assert_allclose([seen.loglik([0] * k + [1]), log.loglik([0, 1], [0, k])], law.logpmf(k), rtol=1e-12)
        assert_allclose([seen.loglik([0] * k), log.loglik([0], [0], k - 1)], lasting, rtol=1e-10)


@pytest.mark.parametrize("name", CHAINS)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_em_never_lowers_the_likelihood(kind, name):
    hidden, rng = kind(CHAINS[name], R), np.random.default_rng(1)
    records = [hidden.simulate(8, rng=rng) for _ in range(30)]
    data = [list(part) for part in zip(*(logged(hidden, record, 8) for record in records), strict=True)]
    guess = kind(CHAINS[name], 0.2 + 0.4 * np.eye(3))
    for update in ("transition", "sojourn", ("transition", "sojourn", "emission", "initial")):
        fitted = guess.baum_welch(*data, iterations=6, update=update, by_pair=update == "sojourn")
        climb = np.array(fitted.convergence.loglik)
        assert (np.diff(climb) > -1e-9).all() and climb[-1] > climb[0]
        assert_allclose(climb[[0, -1]], [guess.loglik(*data), fitted.loglik(*data)], rtol=1e-11)
        assert ((fitted.transition == 0) >= (guess.transition == 0)).all(axis=None)
        assert fitted.emission.equals(guess.emission) == isinstance(update, str)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_em_recovers_a_known_model(kind):
    laws = {0: Table(stats.binom.pmf(range(12), 11, 0.6)), 1: Table([0.1, 0.2, 0.4, 0.3]), 2: Uniform(8)}
    truth = kind(SemiMarkov(P, laws, initial=0), R)
    guess = kind(SemiMarkov(0.5 - 0.5 * np.eye(3), Uniform(12), initial=0), 0.2 + 0.4 * np.eye(3))
    data = logged(truth, truth.simulate(60_000, rng=2), 60_000)
    fitted = guess.baum_welch(*data, tolerance=0.005, starts=1)
    # There are about 4,000 sojourns in each state: the tolerances are some four standard errors.
    assert fitted.convergence.converged and fitted.loglik(*data) > truth.loglik(*data)
    assert_allclose(fitted.emission, R, atol=0.04)
    assert_allclose(fitted.transition, P, atol=0.05)
    for (i, _), law in fitted.model.sojourn.items():
        assert_allclose(law.sf(range(13)), laws[i].sf(range(13)), atol=0.05)


@pytest.mark.parametrize(("kind", "key"), [*zip(KINDS, ["at_jumps", "every_step"], strict=True)])
def test_rocof_matches_the_reference(kind, key):
    table = kind(three_state(), R, signals=list("abc")).rocof(["a", "b"], 30, start=1)
    assert_allclose(table["estimate"], REFERENCE[f"rocof_signal_{key}"], rtol=1e-10)
    assert table[["se", "lower", "upper"]].isna().all(axis=None)
    exact = kind(three_state(), np.eye(3)).rocof([0, 1], 10, elapsed=2, record_length=1000)
    assert_allclose(exact, three_state().rocof([1, 2], 10, elapsed=2, record_length=1000))


@pytest.mark.parametrize("kind", KINDS)
def test_rocof_of_a_left_to_right_model_by_pencil(kind):
    hidden = kind(SemiMarkov([[0, 1], [0, 1]], 2), [[0.9, 0.1], [0.3, 0.7]], initial=0)
    expected = [0, 0, 0.63, 0, 0] if kind is HiddenRenewal else [0, 0.09, 0.63, 0.21, 0.21]
    assert_allclose(hidden.rocof(0, 4)["estimate"], expected)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_rocof_intervals_cover(kind):
    truth, rng, steps, runs = kind(three_state(), R), np.random.default_rng(0), 4000, 600
    planned, tables = truth.rocof([0, 1], 8, record_length=steps)[1:], []
    for _ in range(runs):
        record = truth.simulate(steps, rng=rng)
        tables.append(kind.fit(record["state"], *logged(truth, record, steps)).rocof([0, 1], 8, start=1)[1:])
    (estimate, se, lower, upper), true = np.moveaxis(tables, 2, 0), planned["estimate"].to_numpy()
    cover = ((lower <= true) & (true <= upper)).mean(axis=0)
    print(kind.__name__, cover.round(3), cover.mean())
    assert 0.93 <= cover.mean() <= 0.97
    assert_allclose(cover, 0.95, atol=3.5 * np.sqrt(0.95 * 0.05 / runs))
    assert_allclose(estimate.std(axis=0), planned["se"], rtol=3.5 / np.sqrt(2 * runs))
    assert_allclose(se.mean(axis=0), planned["se"], rtol=0.02)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_a_fit_to_signals_alone_has_an_honest_error(kind):
    chain = SemiMarkov([[0, 1], [1, 0]], {0: Table([0.1, 0.3, 0.6]), 1: Table([0.5, 0.3, 0.2])}, initial=0)
    truth, rng, runs = kind(chain, [[0.85, 0.15], [0.2, 0.8]]), np.random.default_rng(3), 40
    fits = [
        truth.baum_welch(*logged(truth, truth.simulate(1500, rng=rng), 1500), tolerance=0.01, starts=1)
        for _ in range(runs)
    ]
    spread = np.std([fit.rocof(0, 4, interval="none")["estimate"][1:] for fit in fits], axis=0, ddof=1)
    found = fits[0].rocof(0, 4, interval="bootstrap", replicates=runs)
    assert_allclose(np.log(found["se"][1:] / spread), 0, atol=3.5 / np.sqrt(runs))
    with pytest.warns(ModelWarning, match="interval='bootstrap'"):
        assert fits[0].rocof(0, 4)["se"].isna().all()
    with pytest.raises(SmnbError, match="block"):
        fits[0].rocof(0, 4, interval="bootstrap", block=10)


@pytest.mark.parametrize("kind", KINDS)
def test_labels_and_timestamps(kind):
    chain = SemiMarkov([[0, 1], [1, 0]], {"on": Uniform(9), "off": Uniform(3)}, ["on", "off"], "on", "10min")
    hidden = kind(chain, [[0.9, 0.1], [0.2, 0.8]], ["ok", "alarm"])
    record, origin = hidden.simulate("100h", rng=0), pd.Timestamp("2024-01-01", tz="UTC")
    when = (record["time"] + origin,) if kind is HiddenRenewal else ()
    record = record.set_axis(pd.Index(when[0]) if when else record.index + origin)
    fitted = kind.fit(record["state"], record["signal"], *when, step="10min")
    assert_allclose(fitted.emission, pd.crosstab(record["state"], record["signal"], normalize="index"))
    for interval in ("asymptotic", "block", "bootstrap"):
        table = fitted.rocof("ok", "1h", interval=interval)
        assert table.columns.name == "per hour" and (table["se"].iloc[1:] > 0).all()
    in_steps = kind(SemiMarkov(chain.transition, chain.sojourn, initial="on"), hidden.emission)
    counted = [(own - origin) // chain.step for own in when]
    assert_allclose(
        6 * hidden.mttf(record["signal"], *when, "on"), in_steps.mttf([*record["signal"]], *counted, "on")
    )
    assert hidden.viterbi(record["signal"], *when).index.equals(record.index)
    assert hidden.forecast(record["signal"], *when, "on", "1h").columns.tolist() == ["1h", "hours_to_failure"]
    if not when:
        with pytest.raises(DataError, match="asfreq"):
            hidden.filter(record["signal"].drop(record.index[5]))


def test_unusable_input_is_named():
    chain = SemiMarkov([[0, 1], [1, 0]], Uniform(2), initial=0)
    steps, jumps = HiddenSemiMarkov(chain, np.eye(2)), HiddenRenewal(chain, np.eye(2))
    scipy_law = HiddenSemiMarkov(SemiMarkov(chain.transition, stats.geom(0.5), initial=0), np.eye(2))
    for error, words, call in [
        (DataError, "position 2 of sequence 1", lambda: steps.loglik([[0], [0, 0, 0]])),
        (DataError, "position 2", lambda: steps.viterbi([0, 0, 0])),
        (StateError, "position 1", lambda: steps.smooth([0, 7])),
        (DataError, "signal 0 at position 1", lambda: jumps.smooth([0, 0], [0, 1])),
        (DataError, "sojourn of 9 steps", lambda: jumps.loglik([0, 1], [0, 1], end=9)),
        (DataError, "position 1", lambda: jumps.loglik([0, 1], [3, 3])),
        (DataError, "position 1", lambda: jumps.loglik([0, 1], [0, 1.5])),
        (DataError, "position 1", lambda: jumps.loglik([0, 1], [0, np.nan])),
        (DataError, "its end", lambda: jumps.loglik([0, 1], [0, 2], end=1)),
        (DataError, "numbers of steps", lambda: jumps.loglik([0, 1], ["a", "b"])),
        (DataError, "a time for each", lambda: jumps.loglik([0, 1], [0])),
        (DataError, "time of each", lambda: jumps.loglik([0, 1], None)),
        (DataError, "no step", lambda: jumps.loglik([0, 1], pd.date_range("2024", periods=2))),
        (DataError, "repeats", lambda: HiddenRenewal.fit([0, 1, 1], [0, 1, 1], [0, 1, 2])),
        (DataError, "lengths", lambda: HiddenSemiMarkov.fit([0, 1] * 20, [0, 1])),
        (DataError, "No signal", lambda: HiddenSemiMarkov.fit([0, 1] * 20, [0, None] * 20)),
        (ModelError, "SemiMarkov", lambda: HiddenRenewal(P, R)),
        (ModelError, "rows", lambda: HiddenRenewal(chain, R)),
        (ModelError, "initial", lambda: HiddenSemiMarkov(SemiMarkov(P, 2), R).loglik([0])),
        (ModelError, "baum_welch", steps.bootstrap),
        (ModelError, "cannot refit", lambda: scipy_law.baum_welch([0, 1])),
        (StateError, "up_signals", lambda: steps.rocof([5], 3)),
        (SmnbError, "update", lambda: steps.baum_welch([0, 1], update="laws")),
        (AttributeError, "changed", lambda: setattr(steps, "emission", R)),
    ]:
        with pytest.raises(error, match=words):
            call()


def test_what_the_signals_cannot_tell_is_flagged():
    hidden = HiddenSemiMarkov(SemiMarkov([[0, 1, 0], [1, 0, 0], [1, 0, 0]], Uniform(3), initial=0), R)
    with pytest.warns(ThinDataWarning, match="state 2"):
        fitted = hidden.baum_welch([0, 0, 1, 1, 0, 1], iterations=2)
    assert_allclose(fitted.emission.loc[2], R[2])
    with pytest.warns(ModelWarning, match="infinite"):
        assert hidden.mttf([0, 1], up=[0, 1]) == np.inf
