"""The hidden Markov model against enumeration of all paths, hmmlearn, and models with known answers."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from smnb.hidden.markov import HiddenMarkov
from smnb.runtime.errors import DataError, ModelError, SizeLimitError, SmnbError, StateError, ThinDataWarning


def random_model(rng, states, signals, zeros=0.0):
    def rows(count, width):
        weights = rng.random((count, width)) * (rng.random((count, width)) >= zeros)
        weights[np.arange(count), rng.integers(width, size=count)] += 0.2
        return weights / weights.sum(axis=1, keepdims=True)

    return HiddenMarkov(rows(states, states), rows(states, signals), rows(1, states)[0])


def enumerate_paths(model, y):
    "Every path, and its joint probability with `y`, in which None is a missing signal."
    P, b, a = model.transition.to_numpy(), model.emission.to_numpy(), model.initial.to_numpy()
    paths = np.array(list(product(range(len(a)), repeat=len(y))))
    joint = a[paths[:, 0]] * P[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    for k, signal in enumerate(y):
        if signal is not None:
            joint = joint * b[paths[:, k], signal]
    return paths, joint


def marginals(model, y):
    paths, joint = enumerate_paths(model, y)
    return np.array([np.bincount(column, joint, len(model.states)) for column in paths.T]) / joint.sum()


def with_gaps(model, steps, rng):
    return [None if rng.random() < 0.2 else s for s in model.simulate(steps, rng=rng)["signal"]]


@pytest.mark.parametrize("seed", range(30))
def test_inference_agrees_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    model = random_model(rng, rng.integers(1, 5), rng.integers(1, 4), zeros=0.4 * (seed % 2))
    y = with_gaps(model, rng.integers(1, 7), rng)
    paths, joint = enumerate_paths(model, y)
    assert_allclose(model.loglik(y), np.log(joint.sum()), atol=1e-13)
    assert_allclose(model.smooth(y), marginals(model, y), atol=1e-13)
    assert_allclose(model.filter(y), [marginals(model, y[: k + 1])[-1] for k in range(len(y))], atol=1e-13)
    assert_allclose(model.predict(y, 2), marginals(model, [*y, None, None])[-1], atol=1e-13)
    following = [enumerate_paths(model, [*y, None, s])[1].sum() / joint.sum() for s in model.signals]
    assert_allclose(model.predict_signals(y, 2), following, atol=1e-13)
    found = (paths == model.viterbi(y).to_numpy()).all(axis=1)
    assert_allclose(joint[found], [joint.max()], rtol=1e-12)


@pytest.mark.filterwarnings("ignore::smnb.runtime.errors.ThinDataWarning")
@pytest.mark.parametrize("logarithms", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_one_em_step_agrees_with_enumeration(seed, logarithms, monkeypatch):
    if logarithms:
        monkeypatch.setattr("smnb.hidden.passes._forward", lambda *arguments: 1.0)
    rng = np.random.default_rng(seed)
    model = random_model(rng, 3, 3, zeros=0.3)
    sequences = [with_gaps(model, steps, rng) for steps in (5, 1, 6, 1)]
    moves, shown, first = np.zeros((3, 3)), np.zeros((3, 4)), np.zeros(3)
    for y in sequences:
        paths, joint = enumerate_paths(model, y)
        weight = joint[:, None] / joint.sum()
        np.add.at(moves, (paths[:, :-1], paths[:, 1:]), weight)
        np.add.at(shown, (paths, [3 if s is None else s for s in y]), weight)
        np.add.at(first, paths[:, :1], weight)
    fitted = model.baum_welch(sequences, iterations=1)
    for counts, table in [(moves, fitted.transition), (shown[:, :3], fitted.emission)]:
        assert_allclose(table * counts.sum(axis=1, keepdims=True), counts, atol=1e-12)
    assert_allclose(fitted.initial, first / 4, atol=1e-13)
    assert_allclose(fitted.convergence.loglik, [model.loglik(sequences), fitted.loglik(sequences)])
    assert_allclose(model.smooth(sequences).loc[2], marginals(model, sequences[2]), atol=1e-13)
    assert_allclose(model.predict(sequences, 0).loc[2], marginals(model, sequences[2])[-1], atol=1e-13)


@pytest.mark.parametrize(
    "states, zeros, steps", [(6, 0, 60_001), (6, 0.4, 60_002), (16, 0, 60_000), (40, 0.5, 900)]
)
@pytest.mark.slow
def test_long_records_agree_with_hmmlearn(states, zeros, steps):
    hmm = pytest.importorskip("hmmlearn.hmm")
    rng = np.random.default_rng(states)
    model = random_model(rng, states, 5, zeros)
    lengths = [steps, 1, steps]
    sequences = [model.simulate(length, rng=rng)["signal"].to_numpy() for length in lengths]
    column = np.concatenate(sequences)[:, None]
    peer = hmm.CategoricalHMM(states, n_features=5, n_iter=1, init_params="", implementation="scaling")
    peer.startprob_, peer.transmat_ = model.initial.to_numpy(), model.transition.to_numpy()
    peer.emissionprob_ = model.emission.to_numpy()
    assert_allclose(model.loglik(sequences), peer.score(column, lengths), rtol=1e-11)
    assert_allclose(model.smooth(sequences), peer.predict_proba(column, lengths), atol=1e-10)
    assert_array_equal(model.viterbi(sequences), peer.predict(column, lengths))
    fitted = model.baum_welch(sequences, iterations=1)
    peer.fit(column, lengths)
    assert_allclose(fitted.transition, peer.transmat_, atol=1e-10)
    assert_allclose(fitted.emission, peer.emissionprob_, atol=1e-10)
    assert_allclose(fitted.initial, peer.startprob_, atol=1e-10)


def test_ten_million_steps_do_not_underflow():
    "With equal emission rows the signals are independent, so the likelihood is known."
    rng = np.random.default_rng(0)
    law = np.array([0.2, 0.5, 0.3])
    model = HiddenMarkov(random_model(rng, 6, 3).transition, [law] * 6, np.full(6, 1 / 6))
    y = rng.integers(3, size=10_000_000)
    assert_allclose(model.loglik(y), np.bincount(y) @ np.log(law), rtol=1e-11)
    assert_allclose(model.predict(y), np.linalg.matrix_power(model.transition, 500)[0], rtol=1e-9)


@pytest.mark.slow
def test_ten_million_steps_are_smoothed_and_decoded():
    "Far from its ends, a periodic record gives the same answers as a short one."
    model = HiddenMarkov([[0.9, 0.1], [0.2, 0.8]], [[0.9, 0.1], [0.3, 0.7]], [0.5, 0.5])
    period = [0] * 6 + [1] * 4
    long, short = np.tile(period, 1_000_000), np.tile(period, 40)
    for method in [model.filter, model.smooth, model.viterbi]:
        whole, part = method(long).to_numpy(), method(short).to_numpy()
        assert_allclose(whole[:200], part[:200], atol=1e-8)
        assert_allclose(whole[-200:], part[-200:], atol=1e-8)


@pytest.mark.parametrize("steps", [600, 60_000])
def test_a_state_far_below_the_smallest_float_is_not_lost(steps):
    "Two states that never switch: the first half of the record favours one, the second half the other."
    stuck = HiddenMarkov(np.eye(6), [[0.9, 0.1], [0.1, 0.9]] * 3, [0.3, 0.7, 0, 0, 0, 0])
    y = [0] * steps + [1] * steps
    assert_allclose(stuck.loglik(y), steps * np.log(0.09), rtol=1e-11)
    assert_allclose(stuck.smooth(y).iloc[[0, steps, -1], :2], [[0.3, 0.7]] * 3, rtol=1e-6)
    assert_allclose(stuck.filter(y).iloc[-1, :2], [0.3, 0.7], rtol=1e-6)


@pytest.mark.parametrize("tiny", [1e-30, 1e-120, 1e-220, 1e-300])
def test_tiny_parameters(tiny):
    model = HiddenMarkov(
        [[1, tiny, 0], [0, 1, tiny], [0, 0, 1]], [[1, 0, 0], [1, tiny, 0], [0, 0, 1]], [1, 0, 0]
    )
    assert_allclose(model.loglik([0, 1, 2]), 3 * np.log(tiny))
    assert_allclose(model.loglik([0, 0, 2]), 2 * np.log(tiny))
    assert_allclose(model.smooth([0, 0, 2]), np.eye(3), atol=1e-12)


def test_em_climbs_keeps_zeros_and_recovers_a_known_model():
    P = np.array([[0.8, 0.2, 0], [0, 0.7, 0.3], [0.4, 0, 0.6]])
    b = np.array([[0.9, 0.1, 0], [0.1, 0.8, 0.1], [0.05, 0.15, 0.8]])
    y = HiddenMarkov(P, b, [1, 0, 0]).simulate(90_000, rng=0)["signal"]
    guess = HiddenMarkov((P > 0) / 2, [[0.6, 0.4, 0], [0.3, 0.4, 0.3], [0.3, 0.3, 0.4]], [1, 0, 0])
    fitted = guess.baum_welch(y, starts=1)
    assert fitted.convergence.converged and (np.diff(fitted.convergence.loglik) > 0).all()
    assert_array_equal(fitted.transition == 0, P == 0)
    assert_array_equal(fitted.emission == 0, b == 0)
    # With the states seen, each standard error would be under 0.0035.
    assert_allclose(fitted.transition, P, atol=0.015)
    assert_allclose(fitted.emission, b, atol=0.015)


@pytest.mark.parametrize("update", ["transition", "emission", "initial"])
def test_only_the_chosen_parameter_moves(update):
    rng = np.random.default_rng(1)
    model = random_model(rng, 3, 4)
    fitted = model.baum_welch([rng.integers(4, size=50) for _ in range(4)], iterations=30, update=update)
    assert fitted.convergence.iterations == 30 and (np.diff(fitted.convergence.loglik) > -1e-11).all()
    for name in ["transition", "emission", "initial"]:
        assert getattr(fitted, name).equals(getattr(model, name)) == (name != update)


def test_a_state_never_visited_keeps_its_rows():
    model = HiddenMarkov([[1, 0], [0.3, 0.7]], [[0.5, 0.5], [0.2, 0.8]], {"a": 1}, states=["a", "b"])
    with pytest.warns(ThinDataWarning, match="state 'b'"):
        fitted = model.baum_welch([0, 0, 0, 1], iterations=2)
    assert_allclose(fitted.transition, model.transition)
    assert_allclose(fitted.emission, [[0.75, 0.25], [0.2, 0.8]])


def test_simulation_has_the_right_frequencies():
    model = random_model(np.random.default_rng(2), 4, 3, zeros=0.2)
    run = model.simulate(200_000, start=2, rng=0)
    assert run["state"][0] == 2 and run.equals(model.simulate(200_000, start=2, rng=0))
    z, y = run["state"].to_numpy(), run["signal"].to_numpy()
    for rows, columns, law in [(z[:-1], z[1:], model.transition), (z, y, model.emission)]:
        counts, p = np.zeros(law.shape), law.to_numpy()
        np.add.at(counts, (rows, columns), 1)
        n = counts.sum(axis=1, keepdims=True)
        assert (np.abs(counts - n * p) <= 4 * np.sqrt(n * p * (1 - p))).all()


def test_labels_times_and_tables_are_kept():
    plain = random_model(np.random.default_rng(3), 3, 2)
    model = HiddenMarkov(plain.transition, plain.emission, plain.initial, ["c", "a", "b"], ["ok", "alarm"])
    log = pd.Series(["ok", None, "alarm"], index=pd.date_range("2024-01-01", periods=3, freq="h"))
    assert model.filter(log).index.equals(log.index) and list(model.smooth(log).columns) == ["c", "a", "b"]
    assert list(model.viterbi(log)) == ["cab"[i] for i in plain.viterbi([0, None, 1])]
    assert model.viterbi([log, log]).loc[1].equals(model.viterbi(log))
    shuffled = HiddenMarkov(model.transition.iloc[::-1], model.emission.iloc[:, ::-1], model.initial)
    assert_allclose(shuffled.loglik(log), plain.loglik([0, None, 1]))
    table = model.transition
    table.iloc[0, 0] = 5
    assert_allclose(model.transition, plain.transition)
    with pytest.raises(AttributeError):
        model.transition = table


@pytest.mark.parametrize("method", ["loglik", "filter", "smooth", "viterbi", "predict", "baum_welch"])
def test_bad_signals_are_located(method):
    ask = getattr(HiddenMarkov([[0.5, 0.5], [0, 1]], np.eye(2), [1, 0]), method)
    with pytest.raises(StateError, match="signal 7 at position 2"):
        ask([0, 0, 7])
    with pytest.raises(DataError, match="signal 0 at position 3 of sequence 1"):
        ask([[0], [0, 1, None, 0]])


def test_bad_arguments():
    for arguments in [
        ([[0.5, 0.5]], [[1]], [1]),
        (np.eye(2), [[1]], [1, 0]),
        (np.eye(2), np.eye(2), [1]),
        (np.eye(2), np.eye(2), [0.5, 0.6]),
        (np.eye(2), [[1, np.nan], [0, 1]], [1, 0]),
        (np.eye(2), np.eye(2), [1, 0], None, [1, 2, 3]),
    ]:
        with pytest.raises(ModelError):
            HiddenMarkov(*arguments)
    model = HiddenMarkov(np.eye(2), np.eye(2), [1, 0])
    for call in [
        lambda: HiddenMarkov(np.eye(2), np.eye(2), [1, 0], ["a", "a"]),
        lambda: model.predict([0], -1),
        lambda: model.simulate(3, start=5),
        lambda: model.simulate(3, start=[0]),
        lambda: model.baum_welch([0], iterations=1.5),
        lambda: model.baum_welch([0], update=("transitions",)),
    ]:
        with pytest.raises(SmnbError):
            call()
    with pytest.raises(SizeLimitError):
        model.simulate(10**12)
    with pytest.raises(SizeLimitError):
        HiddenMarkov(np.eye(500), np.ones((500, 1)), np.eye(500)[0]).smooth(np.zeros(10**6, dtype=int))
