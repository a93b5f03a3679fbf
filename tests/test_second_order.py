"""The second-order chain: recovery, reduction, back-off and forecasts."""

import warnings
from collections import Counter
from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from smnb.checks.empirical import Empirical
from smnb.core.laws import Geometric
from smnb.discrete.semi_markov import SemiMarkov
from smnb.memory.indexed import Indexed
from smnb.memory.second_order import SecondOrder
from smnb.runtime.errors import DataError, ModelWarning, SmnbWarning, ThinDataWarning
from smnb.wind.datasets import mast

pytestmark = pytest.mark.filterwarnings("ignore:The model backs off", "ignore:This forecast is approximate")
KERNEL = {
    1: {2: (1, [0.5, 0.3, 0.2])},
    3: {2: (1, [0.2, 0.8])},
    (1, 2, 1): {1: (0.3, [0.5, 0.5]), 3: (0.7, [0.1, 0.2, 0.7])},
    (1, 2, 2): {1: (0.8, [0.9, 0.1]), 3: (0.2, 2)},
    (3, 2): {1: (0.25, 3), 3: (0.75, [0.6, 0.4])},
}
STARTS = [(1, 2, 1), (1, 2, 2), (1, 2, 3), (3, 2, 1), (3, 2, 2), (2, 1, 1), (2, 3, 2)]
TRUTH, UP = SecondOrder(KERNEL, [1, 2, 3]), [2, 3]
FITS = pytest.mark.parametrize("fit", [SecondOrder.fit, Indexed.fit], ids=["second order", "indexed"])


@pytest.fixture(scope="module")
def bands():
    return np.ceil(mast()["speed"] / 1.5).clip(1, 8)


@pytest.mark.parametrize(("lost", "raw"), [(0, False), (0, True), (0.002, True)])
@pytest.mark.slow
def test_recovers_a_known_kernel(lost, raw):
    record = TRUTH.simulate(100_000, rng=0).mask(np.random.default_rng(1).random(100_000) < lost)
    model, seen = SecondOrder.fit(record, raw=raw), Empirical(record)
    for start in STARTS:
        q, count = TRUTH.next_jump(3, start).to_numpy(), len(seen.origins(start))
        assert np.all(np.abs(model.next_jump(3, start) - q) <= 4 * np.sqrt(q * (1 - q) / count) + 1e-12)


def test_raw_estimator_is_the_ratio_of_counts():
    record = TRUTH.simulate(400, rng=2)
    runs = [(state, len(list(run))) for state, run in groupby(record)]
    counts = Counter(
        (i, k, x, j, t) for (i, x), (k, t), (j, _) in zip(runs, runs[1:], runs[2:], strict=False)
    )
    model = SecondOrder.fit(record, raw=True)
    for (*start, j, t), count in counts.items():
        total = sum(n for key, n in counts.items() if list(key[:3]) == start)
        assert_allclose(model.next_jump(3, tuple(start)).loc[t, j], count / total)


@pytest.mark.slow
def test_intervals_cover():
    truth = TRUTH.mttf(UP, (1, 2, 1))["estimate"]
    found = [SecondOrder.fit(TRUTH.simulate(4000, rng=n)).mttf(UP, (1, 2, 1)) for n in range(100)]
    assert sum(row["lower"] <= truth <= row["upper"] for row in found) >= 95 - 3 * np.sqrt(95 * 0.05)


def test_reduces_to_first_order():
    laws = {1: Geometric(0.4), 2: Geometric(0.3), 3: Geometric(0.2)}
    first = SemiMarkov([[0, 1, 0], [0.4, 0, 0.6], [0.1, 0.9, 0]], laws, [1, 2, 3])
    rows = {i: {j: (p, laws[i]) for j, p in row.items()} for i, row in first.transition.iterrows()}
    written = SecondOrder({**rows, (1, 2, 4): rows[2], (3, 2): rows[2]}, [1, 2, 3])
    fitted = SecondOrder.fit(first.simulate(100_000, rng=0))
    exact = first.reliability(UP, 30, 2)["estimate"]
    for start in [(1, 2, 1), (1, 2, 9), (3, 2, 2)]:
        assert_allclose(written.reliability(UP, 30, start)["estimate"], exact, rtol=1e-10)
        band = fitted.reliability(UP, 30, start)
        assert np.all(np.abs(band["estimate"] - exact) <= 4 * band["se"] + 1e-12)


def test_state_alone_ignores_the_duration():
    model = SecondOrder.fit(TRUTH.simulate(20_000, rng=0), duration=False)
    assert_allclose(model.mttf(UP, (1, 2, 1)), model.mttf(UP, (1, 2, 3)))
    assert model.kernel().size == 4 and model.mttf(UP, (3, 2))["lower"] > model.mttf(UP, (1, 2))["upper"]


def test_unseen_triples_borrow_from_their_neighbours(bands):
    model, up = SecondOrder.fit(bands), [3, 4, 5, 6, 7, 8]
    assert model.contexts["sojourns"].min() >= 50
    assert_allclose(model.mttf(up, (2, 3, 10_000)), model.mttf(up, (2, 3, "100h")))
    assert model.mttf(up, (8, 3, 2))["estimate"] > model.mttf(up, (2, 3, 2))["estimate"]


def test_raw_estimator_warns_of_its_trap():
    record = [1, 2, 3, 2] * 20 + [3] * 7 + [2]
    with pytest.warns(ModelWarning, match="never leaves"):
        SecondOrder.fit(record, raw=True)
    assert np.isfinite(SecondOrder.fit(record).mttf(UP)["estimate"]).all()
    with pytest.warns(ThinDataWarning, match="outlast"):
        trimmed = SecondOrder.fit(record, raw=True, dead_ends="drop")
    assert np.isfinite(trimmed.mttf(UP)["estimate"]).all()


@FITS
@pytest.mark.parametrize("dead_ends", ["absorb", "drop"])
@pytest.mark.slow
def test_mean_times_are_finite_whenever_first_order_ones_are(fit, dead_ends, bands):
    rng, compared = np.random.default_rng(0), 0
    for _ in range(40):
        first, length = rng.integers(80_000), int(10 ** rng.uniform(1.5, 3.5))
        record = bands.iloc[first : first + length].mask(rng.random(length) < rng.choice([0, 0.02, 0.3]))
        options, up = {"states": range(1, 9), "dead_ends": dead_ends}, [4, 5, 6, 7, 8]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SmnbWarning)
            try:
                simple = SemiMarkov.fit(record, **options)
            except DataError:
                with pytest.raises(DataError):
                    fit(record, **options)
                continue
            model = fit(record, min_count=int(rng.choice([1, 5, 50])), **options)
            assert model.states.equals(simple.states)
            if simple.states.isin(up).any() and np.isfinite(simple.mttf(up)["estimate"]).all():
                compared, model = (
                    compared + 1,
                    getattr(model, "lifted", model),
                )  # it is the contexts that must connect
                assert np.isfinite(model.mttf(up)["estimate"]).all()
                assert np.isfinite(model.forecast(bands.iloc[:500].dropna(), up, [6])).all(axis=None)
    assert compared >= 10


@FITS
@pytest.mark.slow
def test_forecast_is_causal_and_fills_every_row(fit, bands):
    model, up = fit(bands.iloc[:50_000]), [3, 4, 5, 6, 7, 8]
    record = bands.iloc[60_000:62_000].mask(np.random.default_rng(0).random(2000) < 0.1)
    table = model.forecast(record, up, ["1h", "6h"])
    assert (np.isfinite(table).all(axis=1) == record.notna()).all()
    for cut in (2, 333, 1201):
        assert_allclose(model.forecast(record.iloc[:cut], up, ["1h", "6h"]), table.iloc[:cut])
    assert_allclose(model.forecast(record.dropna(), up, ["1h", "6h"]), table.dropna())


@FITS
def test_forecast_in_a_state_that_the_fit_never_saw(fit):
    with pytest.warns(ThinDataWarning, match="leaves out"):
        model = fit(TRUTH.simulate(3000, rng=0), states=[1, 2, 3, 4, 5])
    with pytest.warns(ThinDataWarning, match="stands in"):
        table = model.forecast(pd.Series([2, 3, 4, 5, 4]), [2, 3, 4], [1])
    assert (table["steps_to_failure"] > 0).tolist() == [True, True, True, False, True]


@FITS
def test_memory_survives_an_absorbing_state(fit):
    sequences = [[*TRUTH.simulate(300, rng=n), 4] for n in range(40)]
    with pytest.warns(ThinDataWarning, match="never leaves 4"):
        model = fit(sequences)
    assert model.kernel().size > 6
    assert_allclose(getattr(model, "lifted", model).mttf([1, 2, 3], "initial")["estimate"], 300, rtol=0.02)
    found = model.mttf([1, 2, 3], "initial")
    assert found["lower"] < 300 < found["upper"]


def test_a_short_record_does_not_back_off_in_silence():
    with pytest.warns(ThinDataWarning, match=r"backs off in .*\(3, 2\)"):
        model = SecondOrder.fit(TRUTH.simulate(300, rng=0))
    for ask in [lambda start: model.mttf(UP, start), lambda start: model.next_jump(3, start)]:
        with pytest.warns(ThinDataWarning, match=r"start \(3, 2, 1\).*other previous states"):
            ask((3, 2, 1))


def test_only_a_pooled_start_is_warned_of():
    record = TRUTH.simulate(20_000, rng=0)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model = SecondOrder.fit(record)
        model.mttf(UP, (1, 2, 3)), model.mttf(UP, (3, 2))
        SecondOrder.fit(record, duration=False).mttf(UP, (1, 2, 9))
    with pytest.warns(ThinDataWarning, match="shows it 0 times.*other previous durations"):
        model.mttf(UP, (1, 2, 9))
