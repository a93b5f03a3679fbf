"""Fits to tables of lives: survivors, late entry, counts and covariates.

The values from R were printed by survival's survreg and survfit for the table that `fleet` makes.
"""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import smnb

pytestmark = pytest.mark.filterwarnings("error", "ignore::smnb.ThinDataWarning", "ignore:The log-logistic")
fit = smnb.SemiMarkovProcess.fit


def fleet(seed=0, n=400):
    rng = np.random.default_rng(seed)
    site, load = rng.choice(["coastal", "hill", "inland"], n), rng.uniform(0.2, 0.6, n).round(3)
    eta = 0.7 * (site == "coastal") + 0.2 * (site == "hill") + 2 * (load - 0.4)
    life, watch = 100 * rng.weibull(1.5, n) * np.exp(-eta / 1.5), rng.uniform(20, 200, n)
    lives = {"duration": np.minimum(life, watch), "next": np.where(life < watch, "down", None)}
    return pd.DataFrame({"state": "up", **lives, "site": site, "load": load})


def test_survivors_have_not_failed_and_what_follows_is_unknown():
    model = fit(
        pd.DataFrame({"state": "up", "duration": [2, 3, 5] + [10] * 7, "next": ["down"] * 3 + [None] * 7})
    )
    assert_allclose(model.reliability("up", 10).iloc[-1, :2], [0.7, np.sqrt(0.7 * 0.3 / 10)], rtol=1e-6)
    assert_allclose(model.reliability("up", [6], elapsed=4)["estimate"], 7 / 8)
    curves = ["reliability", "availability", "expected_time", "rocof", "failure_rate"]
    for name in curves:
        with pytest.warns(smnb.ThinDataWarning, match="unknown"):
            table = getattr(model, name)("up", [4, 10.5], start="up")
        assert table["estimate"].isna().tolist() == [False, True] and table.attrs["unknown_from"] == 10.5
    assert_allclose(model.sojourn_cdf("up", None, [10, 11])["estimate"], [0.3, np.nan])
    assert_allclose(model.ttf_quantile("up", [0.2, 0.5])["estimate"], [3, np.nan])
    assert model.mttf("up", "up")["upper"] == model.ttf_quantile("up", 0.2)["upper"].item() == np.inf


def test_counts_and_entry_ages_are_used():
    grouped = {"duration": [1, 2, 4, 6], "next": ["down"] * 3 + [None], "quantity": [1, 2, 3, 40]}
    late = {"entry": [5, 5, 8, 0], "duration": [7, 9, 9, 3], "next": "down"}
    for columns, hours, failures in [(grouped, 257, 6), (late, 10, 4)]:
        found = fit(pd.DataFrame(columns).assign(state="up"), law="exponential").mttf("up", "up")
        assert_allclose(found[:2], [hours / failures, hours / failures**1.5], rtol=1e-4)
    with pytest.warns(smnb.ThinDataWarning, match="late entry"):
        fit(pd.DataFrame(late).assign(state="up"))


def test_late_entry_agrees_with_survfit():
    lives = fleet()
    model = fit(lives.assign(entry=np.minimum(lives["duration"] / 2, 30) * (np.arange(1, 401) % 2)))
    table = model.reliability("up", [25, 60, 120])
    assert_allclose(table["estimate"], [0.771360213, 0.462483623, 0.152088659], atol=1e-8)
    assert_allclose(table["se"], [0.0272813015, 0.0273426200, 0.0219179565], rtol=1e-6)  # robust=TRUE


def test_proportional_hazards_agree_with_survreg():
    model = fit(fleet(), law="weibull", covariates=["site", "load"])
    ratios, tests = model.hazard_ratios(), model.covariate_tests()
    assert_allclose(model.criteria()["loglik"], -1426.24126, atol=1e-5)
    assert_allclose(np.log(ratios["estimate"]), [-0.717121262, -0.674803508, 2.592174963], atol=1e-5)
    assert_allclose(ratios["se"] / ratios["estimate"], [0.156358085, 0.151690045, 0.565742793], rtol=1e-5)
    assert_allclose(
        [*tests["lr"], tests.loc["site", "wald"]], [24.6735282, 21.2506362, 26.6892336], rtol=1e-5
    )
    median = model.at(site="hill", load=0.5).ttf_quantile("up").iloc[0]
    assert_allclose(median["estimate"], 63.6363081, rtol=1e-5)
    assert_allclose(median["se"], 5.03522675, rtol=0.01)  # R has the delta method, and we invert a band
    with pytest.warns(smnb.ModelWarning, match="at the covariates"):
        assert model.mttf("up").attrs["covariates"]["site"] == "coastal"


@pytest.mark.parametrize("law", ["gamma", "lognormal", "loglogistic"])
def test_a_covariate_raises_any_survival_function_to_its_ratio(law):
    model = fit(fleet(), law=law, covariates={"load": ["up"]})
    low, high = (model.at(load=x) for x in (0.35, 0.45))
    curves = [each.reliability("up", [30, 90])["estimate"] for each in (low, high)]
    assert_allclose(
        np.log(curves[1]) / np.log(curves[0]), model.hazard_ratios()["estimate"].item() ** 0.1, rtol=1e-4
    )
    mean, resampled = high.mttf("up", "up"), high.mttf("up", "up", interval="block")
    assert_allclose(mean["estimate"], integrate.quad(high.sojourn["up", "down"].sf, 0, np.inf)[0], rtol=1e-5)
    assert_allclose(mean["se"], resampled["se"], rtol=0.5)


@pytest.mark.slow
def test_a_saved_fit_keeps_its_covariates_and_entries(tmp_path):
    lives = fleet().assign(entry=lambda x: x["duration"] / 4, old=np.arange(400) % 3 == 0)
    lives["site"] = pd.Categorical(lives["site"], ["inland", "hill", "coastal", "offshore"])
    covariates = {"site": None, "load": [("up", "down")], "old": ["up"]}
    model = fit(lives, law="gamma", covariates=covariates).at(site="hill", load=0.5, old=False)
    smnb.save(model, tmp_path / "m.smnb")
    again = fit(model.observations, **model.fit_options).at(site="hill", load=0.5, old=False)
    for other in [smnb.load(tmp_path / "m.smnb"), again]:
        pd.testing.assert_frame_equal(other.hazard_ratios(), model.hazard_ratios())
        pd.testing.assert_frame_equal(other.vttf("up", elapsed=5), model.vttf("up", elapsed=5))
    assert model.hazard_ratios().index[1] == ("up", "down", "site: coastal vs inland")


def test_effects_that_the_record_cannot_give_are_named():
    lives = fleet()
    with pytest.warns(smnb.DataWarning, match="twice in up"):
        fit(lives.assign(twice=2 * lives["load"]), law="weibull", covariates=["load", "twice"])
    with pytest.warns(smnb.BoundaryWarning, match="hill"):
        model = fit(
            lives.assign(next=lives["next"].where(lives["site"] != "hill")), law="weibull", covariates="site"
        )
    assert model.covariate_tests().loc["site", "lr_p"] < 1e-10
    with pytest.warns(smnb.ModelWarning, match="outside the fitted range"):
        fit(lives, law="exponential", covariates=["load"]).at(load=1)
    for wrong in [{"site": "moon"}, {"height": 3}]:
        with pytest.raises(smnb.SmnbError, match="moon|height"):
            model.at(wrong)
    for law, name in [(None, "site"), ("weibull", "absent"), ("weibull", "gappy"), ("weibull", "duration")]:
        with pytest.raises(smnb.SmnbError, match="covariate"):
            fit(lives.assign(gappy=lives["load"].shift()), law=law, covariates=[name])


def test_the_highest_of_several_peaks_is_found():
    "Half of the sojourns never end, and either exit could take them."
    rng = np.random.default_rng(0)
    slow = rng.random(400) < 0.3
    life = np.where(rng.random(400) < 0.5, 99, 0.7 * rng.weibull(1.1, 400))
    time, ended = np.minimum(life, watch := rng.uniform(0.5, 6, 400)), life < watch

    def cost(x):
        p, laws = 1 / (1 + np.exp([x[4], -x[4]])), np.exp(x[:4]).reshape(2, 2)
        density, survival = (p * f(time[:, None], laws[0], scale=laws[1]) for f in (weibull.pdf, weibull.sf))
        return -np.log(np.where(ended, density[np.arange(400), slow * 1], survival.sum(axis=1))).sum()

    weibull = stats.weibull_min
    peaks = [-optimize.minimize(cost, x).fun for x in ([0, -0.7, 0, 4, 0.4], [-0.7, 0, 2, 0, -1.5])]
    model = fit(
        pd.DataFrame({"state": 0, "duration": time, "next": np.where(ended, 1 + slow, None)}), law="weibull"
    )
    assert abs(peaks[0] - peaks[1]) > 1
    assert_allclose(model.criteria()["loglik"], max(peaks), atol=1e-4)


def test_a_distribution_with_no_mean_is_not_chosen_in_silence():
    warnings.filterwarnings("ignore", "The fitted mean sojourn")
    rng = np.random.default_rng(0)
    stops = np.exp(rng.logistic(-4, 1.2, 600))
    rows = [row for stop in stops for row in [("run", rng.exponential(50)), ("grid", stop)]]
    with pytest.warns(smnb.ModelWarning, match="no finite mean"):
        assert fit(rows, law="bic").limit_law()["run"] > 0.95
    with pytest.warns(smnb.ModelWarning, match="perhaps no mean"):
        fit(rows, law="loglogistic")


def test_an_outlier_among_the_survivors_does_not_cap_an_effect():
    lives = fleet()
    usual = fit(lives, law="weibull", covariates="load").hazard_ratios()
    lives.loc[len(lives)] = ["up", 50.0, None, "hill", -999.0]  # its hazard is 0, so it says nothing
    assert_allclose(
        fit(lives, law="weibull", covariates="load").hazard_ratios().iloc[:, :4], usual.iloc[:, :4], rtol=1e-3
    )


def test_a_covariate_in_two_units_counts_once():
    lives = fleet().assign(rounded=lambda table: (table["load"] * 3280.84).round(1))
    with pytest.warns(smnb.DataWarning, match="'rounded in up' are left out"):
        both = fit(lives, law="weibull", covariates=["load", "rounded"])
    assert_allclose(
        both.hazard_ratios(), fit(lives, law="weibull", covariates="load").hazard_ratios(), rtol=1e-5
    )


def test_blank_text_is_a_missing_covariate():
    with pytest.raises(smnb.DataError, match="missing"):
        fit(fleet().replace({"site": {"hill": " "}}), law="weibull", covariates="site")


@pytest.mark.parametrize("kind", ["number", "date", "text"])
def test_a_path_is_read_in_the_order_of_its_starts_and_gaps_are_named(kind):
    cycle = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    path = smnb.SemiMarkovProcess(cycle, {0: 1, 1: 2, 2: 3}).simulate(200).drop(columns="next")
    dates = pd.Timestamp("2024") + pd.to_timedelta(path["start"], "D")
    path["start"] = {"number": path["start"], "date": dates, "text": dates.astype(str)}[kind]
    assert_allclose(fit(path[::-1]).transition, cycle)
    with pytest.warns(smnb.DataWarning, match="do not end where the next one begins"):
        fit(path[path["state"] != 2])


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_an_expected_time_does_not_depend_on_the_unit(unit):
    def ask(c):
        model = smnb.SemiMarkovProcess(
            [[0, 1], [1, 0]], {0: stats.gamma(2, scale=5 * c), 1: stats.expon(0, c)}
        )
        return model.expected_time(1, [30 * c], 0, record_length=3000 * c).to_numpy() / c

    assert_allclose(ask(unit), ask(1), rtol=1e-5)


def test_a_life_test_has_the_same_edges_on_both_clocks():
    lives = [2, 3, 3, 4, 4, 4, 5, 5, 6, 8, 8, 9]
    in_time = fit(pd.DataFrame({"state": "up", "duration": lives, "next": "down"}))
    in_steps = smnb.SemiMarkov.fit([["up"] * k + ["down"] for k in lives])
    for model in (in_time, in_steps):
        table = model.reliability("up", [1, 9], "up")[["lower", "upper"]]
        assert_allclose(table, [[0.025 ** (1 / 12), 1], [0, 1 - 0.025 ** (1 / 12)]])
        with pytest.warns(smnb.ThinDataWarning, match="Fewer than 10 sojourns in 'up' were seen to pass 8"):
            assert_allclose(model.mttf("up", "up", elapsed=8)["estimate"], 1)
    assert in_time.simulate(1, rng=0)["state"][0] == "up"  # and not the first state, which is never left


def test_the_first_unknown_time_is_given_whatever_the_order():
    model = fit(pd.DataFrame({"state": "up", "duration": [2, 10], "next": ["down", None]}))
    assert model.reliability("up", [60, 11, 5]).attrs["unknown_from"] == 11


def test_a_simpler_family_on_a_short_record_is_warned_of():
    lives = pd.DataFrame(
        {"state": "up", "duration": stats.expon.ppf(np.arange(0.5, 50) / 50), "next": "down"}
    )
    with pytest.warns(smnb.ThinDataWarning, match="too short to settle"):
        fit(lives, law=["exponential", "weibull"])


def test_a_family_that_misses_the_mean_of_its_record_says_so():
    stops = np.random.default_rng(0).geometric(0.3, 500)
    stops[0] = 20_000
    with pytest.warns(smnb.ModelWarning, match="mean sojourn in 'down' is 0.[0-5]"):
        fit(
            [row for k, stop in enumerate(stops) for row in [("down", stop), ("up", 5 + k % 9)]],
            law="weibull",
        )
    record = np.concatenate([["down"] * stop + ["up"] * (5 + k % 9) for k, stop in enumerate(stops)])
    with pytest.warns(smnb.ModelWarning, match="mean sojourn in 'down' is 0.[0-5]"):
        smnb.SemiMarkov.fit(record, law="weibull")
