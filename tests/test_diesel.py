"""The wind-diesel formulas against the event simulator, closed forms and awkward inputs."""

import dataclasses
import pickle
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, special, stats

from smnb.diesel.durations import chances, duration, mean_minimum, mean_overrun
from smnb.diesel.planning import fleet_table, reserve_table, smallest_reserve, wind_spells
from smnb.diesel.plant import WindDiesel
from smnb.diesel.simulation import STATES, histories
from smnb.runtime.errors import (
    DataError,
    DataWarning,
    ModelError,
    ModelWarning,
    SizeLimitError,
    SmnbError,
    ThinDataWarning,
)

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


@pytest.mark.slow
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
        lambda: fleet_table(plant, wind="same"),
        lambda: fleet_table([plant, PLANTS["erlang"]], wind="shared"),
        lambda: plant.simulate(10, duration=10),
        lambda: plant.reliability([-1]),
        lambda: plant.reliability([np.nan]),
        lambda: plant.reliability([]),
        lambda: plant.point_availability(10, start="3020"),
        lambda: plant.expected_time("1112", 10),
        lambda: plant.expected_visits("dark", 10),
        lambda: plant.mttf(tolerance=0),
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


def within_error(found, exact):
    assert np.all(abs(found["estimate"] - exact) <= found["error"] + 1e-12)


@pytest.mark.parametrize("means", [MEANS, (8, 2000, 1.2, 30, 6), (5000, 3000, 2, 1, 400)])
@pytest.mark.slow
def test_exponential_curves_are_matrix_exponentials(means):
    a1, a2, b1, b2, r = 1 / np.array(means)
    Q = np.array([[0, a1, a2, 0, 0], [b1, 0, 0, r, 0], [b2, 0, 0, 0, r], [b1, 0, 0, 0, 0], [b2, 0, 0, 0, 0]])
    Q -= np.diag(Q.sum(axis=1))
    plant, hours = WindDiesel(*(stats.expon(scale=mean) for mean in means)), [2000, 0, 30]
    now = np.array([linalg.expm(Q * t)[0] for t in hours])
    spent = np.array([linalg.expm(np.block([[Q, np.eye(5)], [np.zeros((5, 10))]]) * t)[0, 5:] for t in hours])
    within_error(plant.reliability(hours), [linalg.expm(Q[:3, :3] * t)[0].sum() for t in hours])
    within_error(plant.point_availability(hours, start="2112"), now[:, :3].sum(axis=1))
    within_error(plant.expected_time(["working", "2201"], hours), spent[:, 0] + spent[:, 2])
    within_error(plant.expected_visits("1112", hours), b1 * (spent[:, 1] + spent[:, 3]))
    for start in (None, "1112"):
        within_error(plant.mttf(start), np.linalg.solve(-Q[:3, :3], np.ones(3))[0])


@pytest.mark.parametrize("reserve", [15, 200, 600])
def test_the_mean_time_to_a_rare_blackout(reserve):
    "With exponential lives the plant starts afresh after every repair, so the mean is the mean up time."
    plant = WindDiesel(
        stats.expon(scale=150), stats.expon(scale=100), stats.expon(scale=24), erlang(20), reserve
    )
    within_error(found := plant.mttf(), plant.mean_up_time)
    assert found["error"] < 1e-4 * found["estimate"]


AWKWARD = PLANTS | {
    "tied lives": WindDiesel(100, 100, erlang(24), erlang(5), 15),
    "a lattice": WindDiesel([100, 200], [100, 50], [10, 20], [10, 30], 15),
    "no lattice": WindDiesel(100 * np.sqrt(2), stats.expon(scale=90), erlang(24), 20, 15),
    "heavy tails": WindDiesel(
        stats.lomax(1.5, scale=60), lognormal(100, 1.5), stats.lomax(2.1, scale=30), 20, 15
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(AWKWARD) - {"erlang", "lognormal"}))
def test_the_curves_agree_with_the_simulator(name):
    plant, hours, runs, rows = AWKWARD[name], np.array([50.0, 115, 168, 400]), 4000, []
    for entered, states in histories(plant.times, 400, runs, np.random.default_rng(0)):
        now, down = np.searchsorted(entered, hours, side="right") - 1, states >= 4
        dark = np.append(0, (down[:-1] * np.diff(entered)).cumsum())[now] + down[now] * (hours - entered[now])
        rows.append([down.cumsum()[now] == 0, ~down[now], down.cumsum()[now], dark])
    tables = [
        plant.reliability(hours, tolerance=3e-3),
        plant.point_availability(hours, tolerance=3e-3),
        plant.expected_visits("down", hours, tolerance=3e-3),
        plant.expected_time("down", hours, tolerance=3e-3),
    ]
    for table, mean, sd in zip(tables, np.mean(rows, axis=0), np.std(rows, axis=0), strict=True):
        assert (abs(table["estimate"] - mean) <= 4 * sd / np.sqrt(runs) + 3 / runs + table["error"]).all()


@pytest.mark.parametrize("name", ["weibull", "mixed"])
def test_a_start_after_a_repair_agrees_with_a_long_log(name):
    plant = PLANTS[name]
    log = plant.simulate(4e6, rng=0)
    begins, blackouts = (
        log["time"][log["state"] == "1112"].to_numpy()[10:-100:4],
        log["time"][~log["up"]].to_numpy(),
    )
    waits = blackouts[np.searchsorted(blackouts, begins)] - begins
    assert abs(plant.mttf("1112")["estimate"] - waits.mean()) < 4 * stats.sem(waits)
    assert abs(plant.reliability([80], "1112")["estimate"].iloc[0] - (waits > 80).mean()) < 4 * stats.sem(
        waits > 80
    )


def test_a_jump_counts_as_soon_as_it_is_reached():
    plant = WindDiesel(100, stats.expon(scale=400), erlang(24), 10, 15)
    first = np.exp(-100 / 400) * erlang(24).sf(15)  # no diesel failure, and then a long repair
    within_error(plant.reliability([114, 115]), [1, 1 - first])
    fixed = WindDiesel(150, 100, 24, 10, 15)
    assert list(fixed.point_availability(378 * 1000 + np.array([174, 175, 184]))["estimate"]) == [1, 0, 1]
    assert list(fixed.expected_time("down", [180, 378])["estimate"]) == [5, 18]
    assert list(fixed.reliability([174, 175, 500])["estimate"]) == [1, 0, 0]


@pytest.mark.slow
def test_swings_that_the_grid_cannot_follow_are_warned_of():
    with pytest.warns(ModelWarning, match="misses the tolerance"):
        table = AWKWARD["a lattice"].point_availability([1e5 + 1, 1e5 + 6])
    assert table["error"].min() > 0.05  # it is surely up at the first time, and often down at the second


def test_a_plant_that_never_fails_says_so():
    plant = WindDiesel(erlang(150), erlang(100), 24, 20, np.inf)
    assert (plant.reliability([10, 1e4])["estimate"] == 1).all()
    with pytest.warns(ModelWarning, match="infinite"):
        assert plant.mttf()["estimate"] == np.inf


@pytest.mark.parametrize("name", ["weibull", "observed", "mixed", "two parts", "no reserve"])
@pytest.mark.slow
def test_the_enlarged_process_has_the_true_long_run(name):
    plant = PLANTS[name]
    six = plant.enlarged()
    found = [six.mut(STATES[:4])["estimate"], six.mdt(STATES[:4])["estimate"]]
    assert_allclose(found, [plant.mean_up_time, plant.mean_down_time], rtol=1e-8)


@pytest.mark.slow
def test_the_enlarged_curves_are_right_for_exponential_lives():
    plant = WindDiesel(stats.expon(scale=150), stats.expon(scale=100), erlang(24), weibull(20), 15)
    hours, six = [20, 60, 200], plant.enlarged()
    for true, enlarged in [
        (plant.reliability, six.reliability),
        (plant.point_availability, six.availability),
    ]:
        found = enlarged(STATES[:4], hours, start="1112", tolerance=1e-3)
        assert_allclose(found["estimate"], true(hours)["estimate"], atol=1 / 400)  # the mass of one point


def test_a_shared_wind_agrees_with_a_simulated_fleet():
    rng, hours = np.random.default_rng(0), 2e6
    wind, calm, reserves = weibull(60), lognormal(10), [erlang(8), erlang(8), stats.uniform(0, 30)]
    plants = [WindDiesel(wind, erlang(100), calm, erlang(20), reserve) for reserve in reserves]

    def spells(life, repair):
        lengths = repair.rvs(40_000, rng)
        return (life.rvs(40_000, rng) + lengths).cumsum(), lengths

    def switches(ends, lengths, reserve):
        over = lengths - reserve.rvs(len(ends), rng)
        return np.column_stack([ends - over, ends])[over > 0].ravel()

    calms = spells(wind, calm)
    causes = [[switches(*calms, r), switches(*spells(erlang(100), erlang(20)), r)] for r in reserves]
    times = np.unique(np.concatenate([x[x < hours] for pair in causes for x in pair]))
    running = sum(
        np.all([np.searchsorted(x, times, "right") % 2 == 0 for x in pair], axis=0) for pair in causes
    )
    for k, row in fleet_table(plants, wind="shared").iterrows():
        falls = np.sum((running[:-1] >= k) & (running[1:] < k))
        assert_allclose(row["failure_frequency"], falls / hours, rtol=4 / np.sqrt(falls))
        assert_allclose(
            row["unavailability"], np.diff(times)[running[:-1] < k].sum() / hours, rtol=8 / np.sqrt(falls)
        )


@pytest.mark.parametrize(
    "calm", [0, 10, erlang(24), observed(24)], ids=["none", "fixed", "erlang", "observed"]
)
@pytest.mark.parametrize("reserve", [0, 10, lognormal(15)], ids=["none", "fixed", "lognormal"])
def test_one_plant_with_a_sound_diesel_is_its_own_shared_fleet(calm, reserve):
    plant = WindDiesel(150, 100, calm, 0, reserve)
    assert_allclose(fleet_table(plant, wind="shared").loc[1], plant.summary(), rtol=1e-7)


@pytest.mark.parametrize("knot", [30.0, np.nextafter(30.0, 31)])
def test_knots_one_rounding_apart_leave_the_running_mean_right(knot):
    x, t = duration(stats.expon(scale=100)), np.linspace(29, 60, 200)
    x.knots = np.r_[x.knots, knot, np.nextafter(knot, 31)]
    assert_allclose(x.running_mean()(t), -100 * np.expm1(-t / 100), rtol=1e-12)
