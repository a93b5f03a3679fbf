"""The wind-diesel formulas against the event simulator, closed forms and awkward inputs."""

import dataclasses
import pickle
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from smnb.diesel.durations import chances, duration, mean_minimum, mean_overrun
from smnb.diesel.planning import fleet_table, reserve_table, smallest_reserve, wind_spells
from smnb.diesel.plant import WindDiesel
from smnb.runtime.errors import DataError, DataWarning, ModelError, SizeLimitError, SmnbError, ThinDataWarning

MEANS = (150, 100, 24, 20, 15)


def erlang(mean):
    return stats.erlang(4, scale=mean / 4)


def weibull(mean, shape=0.8):
    return stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape))


def lognormal(mean, s=0.9):
    return stats.lognorm(s, scale=mean * np.exp(-s * s / 2))


def observed(mean):
    return np.random.default_rng(mean).gamma(2, mean / 2, 200)


PLANTS = {
    family.__name__: WindDiesel(*map(family, MEANS)) for family in (erlang, weibull, lognormal, observed)
}
PLANTS["mixed"] = WindDiesel(150, weibull(100, 3), lognormal(24), [5, 15, 15, 40], 15)
PLANTS["two parts"] = WindDiesel(*map(erlang, MEANS[:4]), fuel_time=20, standby_life=weibull(40))
PLANTS["no reserve"] = WindDiesel(*map(erlang, MEANS[:4]), 0)


@pytest.mark.parametrize("name", PLANTS)
def test_the_simulator_agrees_with_the_formulas(name):
    plant = PLANTS[name]
    measured = plant.simulate_indicators(4e6, rng=0)
    assert (abs(measured["estimate"] - plant.summary()[measured.index]) < 4 * measured["se"]).all()
    assert (measured["se"] < 0.015 * measured["estimate"]).all()

    log = plant.simulate(4e6, rng=1)
    counts = pd.crosstab(log["state"], log["state"].shift(-1)).loc[
        plant.transition.index, plant.transition.columns
    ]
    n, P = counts.sum(axis=1).to_numpy()[:, None], plant.transition.to_numpy()
    assert (abs(counts.to_numpy() - n * P) <= 4 * np.sqrt(n * P * (1 - P))).all()
    visits = log.iloc[1:-1].groupby("state")["duration"].agg(["mean", "sem"]).loc[plant.transition.index]
    assert (abs(visits["mean"] - plant.mean_sojourn) <= 4 * visits["sem"] + 1e-7).all()


@pytest.mark.parametrize("lives", [(150, 100), (100, 100), (0.7, 0.3), (100, 100 * np.sqrt(2))])
@pytest.mark.parametrize("reserve", [0, 15, 20])
def test_fixed_times_and_their_ties(lives, reserve):
    plant = WindDiesel(*lives, 24, 20, reserve)
    hours = 3000 * (lives[0] + 24)
    measured = plant.simulate_indicators(hours, rng=0)["estimate"]
    assert_allclose(measured, plant.summary()[measured.index], rtol=2e-3)  # only the last cycle is incomplete
    states = plant.simulate(hours, rng=0)["state"]
    counted = pd.crosstab(states, states.shift(-1), normalize="index")
    assert_allclose(counted, plant.transition.loc[counted.index, counted.columns], atol=2e-3)


def test_the_simulator_intervals_cover():
    plant, rng = PLANTS["erlang"], np.random.default_rng(0)
    truth = plant.summary().iloc[:3]
    tables = [plant.simulate_indicators(1e5, rng=rng) for _ in range(400)]
    covered = np.mean([(t["lower"] <= truth) & (truth <= t["upper"]) for t in tables], axis=0)
    assert (abs(covered - 0.95) < 3 * np.sqrt(0.95 * 0.05 / 400)).all()


def test_signals_are_confused_at_the_stated_rate():
    plant = PLANTS["erlang"]
    log = plant.simulate(2e6, error=0.1, rng=0)
    b = plant.hidden_markov(error=0.1).emission
    counts = pd.crosstab(log["state"], log["signal"]).loc[b.index].to_numpy()
    n, p = counts.sum(axis=1, keepdims=True), b.to_numpy()
    assert (abs(counts - n * p) <= 4 * np.sqrt(n * p * (1 - p))).all()


@pytest.mark.parametrize("reserve", [24, 1000, np.inf, [24, np.inf]])
def test_a_reserve_that_always_suffices(reserve):
    plant = WindDiesel(erlang(150), erlang(100), 24, stats.uniform(0, 24), reserve)
    assert (plant.mean_up_time, plant.mean_down_time, plant.availability) == (np.inf, 0, 1)
    assert_array_equal(plant.mean_sojourn[["3020", "3200"]], 0)
    assert plant.simulate(1e5, rng=0)["up"].all() and plant.hidden_markov().loglik([1, 2, 1]) < 0
    assert_array_equal(fleet_table(plant, 2), [plant.summary()] * 2)


@pytest.mark.parametrize("means", [MEANS, (87_600, 0.02, 0.01, 40_000, 1 / 60), (0.05, 1e5, 1e4, 0.01, 9e4)])
def test_exponential_times_at_any_scale(means):
    a1, a2, b1, b2, tau = means
    plant = WindDiesel(*(stats.expon(scale=mean) for mean in means))
    b, rate = np.array([b1, b2]), 1 / np.array([a1, a2])
    over, on_reserve, race = b / (b + tau), b * tau / (b + tau), 1 / rate.sum()
    assert_allclose(plant.mean_up_time, (1 + rate @ on_reserve) / (rate @ over), rtol=1e-10)
    assert_allclose(plant.mean_down_time, rate @ (over * b) / (rate @ over), rtol=1e-10)
    assert_allclose(plant.mean_sojourn, [race, race, *on_reserve, b1, b2], rtol=1e-10)
    assert_allclose(plant.transition.iloc[:2, 2:4], [rate * race] * 2, rtol=1e-10)
    assert_allclose(plant.transition.loc["2201", "2112"], tau / (b2 + tau), rtol=1e-10)


LAWS = [
    stats.lognorm(6),
    stats.lognorm(1e-4, scale=8760),
    stats.weibull_min(0.15),
    stats.weibull_min(80, scale=0.01),
    stats.gamma(0.3, loc=5),
    stats.beta(0.3, 0.3, scale=40),
    stats.pareto(1.001),
    stats.lomax(1.2, scale=1e4),
    stats.fisk(1.1),
    stats.invgamma(1.3),
    stats.norm(24, 3),
    stats.triang(0.2, 3, 10),
    stats.rv_histogram(([1, 0, 5, 2], [0, 1, 7, 8, 30]), density=False),
]


@pytest.mark.parametrize("law", LAWS)
def test_awkward_laws(law):
    x = duration(law)
    assert_allclose(x.mean, law.mean(), rtol=1e-9)
    assert_allclose(chances(x, x), 0.5, rtol=1e-8)
    assert_allclose(chances(x, duration(law.isf(1e-3)))[1], 1e-3, rtol=1e-6)
    assert_allclose(mean_minimum(x, x) + mean_overrun(x, x), law.mean(), rtol=1e-9)
    plant = WindDiesel(law, erlang(100), law, 20, lognormal(15))
    time = plant.embedded_law * plant.mean_sojourn
    assert_allclose(time.iloc[4:].sum() / time.sum(), plant.summary()["unavailability"], rtol=1e-7)


@pytest.mark.parametrize("s, h", [(0.5, 3.0), (3.0, 1e-3), (3.0, 1e6)])
def test_lognormal_overrun_has_its_closed_form(s, h):
    exact = np.exp(s * s / 2) * special.ndtr(s - np.log(h) / s) - h * special.ndtr(-np.log(h) / s)
    assert_allclose(mean_overrun(duration(stats.lognorm(s)), duration(h)), exact, rtol=1e-10)


def test_samples_agree_with_all_pairs():
    rng = np.random.default_rng(0)
    repair, fuel, standby = (rng.integers(0, 12, size) for size in (30, 7, 5))
    plant = WindDiesel(50, 1, repair, 0, fuel_time=fuel, standby_life=standby)
    over = repair[:, None, None] - np.minimum.outer(fuel, standby)
    assert_allclose(plant.mean_down_time, over[over > 0].mean(), rtol=1e-13)
    assert_allclose(plant.transition.loc["1021", "3020"], (over > 0).mean(), rtol=1e-13)


def test_a_reserve_may_have_an_infinite_mean():
    "For an exponential repair of mean 1, P(repair > reserve) is the Laplace transform of the Levy law."
    plant = WindDiesel(10, 10, stats.expon(), stats.expon(), stats.levy())
    assert_allclose(plant.transition.loc["1021", "3020"], np.exp(-np.sqrt(2)), rtol=1e-10)


def test_inputs_stay_readable_and_fixed():
    repairs, life = np.array([3.0, 30.0]), erlang(150)
    plant = WindDiesel(life, "2D", repairs, pd.to_timedelta(["30min"]), fuel_time=12)
    repairs[0] = 99
    assert plant.turbine_life is life and (plant.diesel_life, plant.fuel_time, plant.reserve) == (
        48,
        12,
        None,
    )
    assert list(plant.turbine_repair) == [3, 30] and list(plant.diesel_repair) == [0.5]
    assert pickle.loads(pickle.dumps(plant)).availability == plant.availability
    assert dataclasses.replace(plant, fuel_time=30).availability == 1
    for name in ["reserve", "times", "availability"]:
        with pytest.raises(AttributeError):
            setattr(plant, name, 3)


@pytest.mark.parametrize(
    "change",
    [
        {"turbine_life": 0},
        {"diesel_life": [0, 4]},
        {"diesel_life": np.inf},
        {"diesel_life": None},
        {"turbine_life": stats.halfcauchy()},
        {"turbine_repair": [1, np.inf]},
        {"diesel_repair": stats.fisk(1)},
        {"diesel_repair": -1},
        {"reserve": None},
        {"reserve": np.nan},
        {"reserve": "soon"},
        {"fuel_time": 3},
    ],
)
def test_bad_times_are_named(change):
    with pytest.raises(SmnbError, match=next(iter(change))):
        dataclasses.replace(WindDiesel(*MEANS), **change)


def test_bad_requests():
    plant = WindDiesel(*MEANS)
    for call in [
        lambda: plant.simulate(1e12),
        lambda: plant.simulate_curves(1, 10**9),
        lambda: fleet_table(plant, 10**9),
    ]:
        with pytest.raises(SizeLimitError):
            call()
    for call in [
        lambda: plant.simulate(-1),
        lambda: plant.hidden_markov(error=2),
        lambda: smallest_reserve(plant, 99),
        lambda: reserve_table(plant, erlang(3)),
        lambda: fleet_table([]),
    ]:
        with pytest.raises(SmnbError):
            call()


@pytest.mark.parametrize("name", ["erlang", "lognormal", "observed", "mixed"])
@pytest.mark.parametrize("target", [0.9, 0.999999])
def test_the_smallest_reserve_is_just_enough(name, target):
    hours = smallest_reserve(PLANTS[name], target)
    short, enough = (
        dataclasses.replace(PLANTS[name], reserve=h).availability for h in (hours * (1 - 1e-6), hours)
    )
    assert short < target <= enough


def test_the_standby_caps_what_fuel_can_buy():
    plant = PLANTS["two parts"]
    ceiling = dataclasses.replace(plant, fuel_time=np.inf).availability
    fuel = smallest_reserve(plant, ceiling - 1e-3)
    assert_allclose(dataclasses.replace(plant, fuel_time=fuel).availability, ceiling - 1e-3, rtol=1e-11)
    with pytest.raises(ModelError, match=f"{ceiling:.10g}"):
        smallest_reserve(plant, ceiling + 1e-3)


def test_a_mixed_fleet_agrees_with_enumeration():
    plants = [PLANTS[name] for name in ("erlang", "weibull", "mixed", "no reserve")]
    a, up_time = np.array([(p.availability, p.mean_up_time) for p in plants]).T
    ups = np.array(list(product([0, 1], repeat=4)))
    chance, table = np.where(ups, a, 1 - a).prod(axis=1), fleet_table(plants)
    for k in range(1, 5):
        available, falls = (
            chance[ups.sum(axis=1) >= k].sum(),
            (chance * (ups @ (1 / up_time)))[ups.sum(axis=1) == k].sum(),
        )
        expected = available / falls, (1 - available) / falls, available, 1 - available, falls
        assert_allclose(table.loc[k], expected, rtol=1e-10)


def test_a_large_fleet_does_not_underflow():
    plant = PLANTS["no reserve"]
    table = fleet_table(plant, 3000)
    assert not table.isna().any().any()
    assert_allclose(table.loc[3000, "mean_up_time"], plant.mean_up_time / 3000, rtol=1e-8)
    assert_allclose(table.loc[1, "mean_down_time"], plant.mean_down_time / 3000, rtol=1e-8)


def test_spells_stop_at_gaps_and_at_cut_out():
    speed = [5, 3, 3, 25, 4, 4, 26, 1, 9, np.nan, 9, 2, 8, 8, 1]
    wind = pd.Series(speed, pd.date_range("2024-01-01", periods=15, freq="30min"))
    for record in [wind, wind.dropna().to_frame("speed")]:
        with pytest.warns(ThinDataWarning), pytest.warns(DataWarning, match="29%"):
            producing, still = wind_spells(record)
        assert list(producing) == [1.5, 1] and list(still) == [1, 1, 0.5]
    for bad in [wind * 0, wind * np.nan, -wind, speed, wind.to_frame("v"), wind.iloc[::-1]]:
        with pytest.raises(DataError):
            wind_spells(bad)
