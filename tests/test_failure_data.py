"""Fits to tables of lives: survivors, late entry, counts and covariates.

The values from R were printed by survival's survreg and survfit for the table that `fleet` makes.
"""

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
    rng = np.random.default_rng(0)
    stops = np.exp(rng.logistic(-4, 1.2, 600))
    rows = [row for stop in stops for row in [("run", rng.exponential(50)), ("grid", stop)]]
    with pytest.warns(smnb.ModelWarning, match="no finite mean"):
        assert fit(rows, law="bic").limit_law()["run"] > 0.95
    with pytest.warns(smnb.ModelWarning, match="perhaps no mean"):
        fit(rows, law="loglogistic")
