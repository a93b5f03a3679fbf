"""The whole job, on the mast and on awkward records made from it."""

import json
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import smnb
from benchmarks.accuracy import CLIMATES, coverage
from smnb.wind.candidates import fit_hazards
from smnb.wind.site import doubts, make_site

MAST = smnb.datasets.mast()
YEAR = MAST.loc["2016-11":"2017-10"]
HOURLY = YEAR.iloc[::6]
HAZARD = "covariate hazard"


def producing(wind):
    return (wind["speed"] > 3) & (wind["speed"] <= 25)


@pytest.mark.slow
def test_skill_on_unseen_wind():
    cut, up, seen = int(0.55 * len(MAST)), producing(MAST), MAST["speed"].notna()
    forecast, skills = smnb.analyze(MAST.iloc[:cut], models=HAZARD).forecast(MAST), []
    for horizon, steps in {"1h": 6, "6h": 36, "24h": 144}.items():
        clear, ran = (x[::-1].rolling(steps + 1).min()[::-1] == 1 for x in (seen, up))
        base = ran[up & clear].loc[: MAST.index[cut - steps - 1]].mean()
        later = up & clear & (np.arange(len(MAST)) >= cut)
        skills.append(1 - ((forecast[horizon] - ran)[later] ** 2).mean() / ((base - ran[later]) ** 2).mean())
    assert np.mean(skills) >= 0.20


@pytest.fixture(scope="module")
def mast():
    return smnb.analyze(MAST, models=HAZARD)


@pytest.mark.slow
def test_the_table_by_wind_holds_what_north_winds_did(mast):
    ends = pd.Series(MAST.index, MAST.index).mask(producing(MAST)).bfill().dropna()
    wait = ((ends - ends.index) / pd.Timedelta("1h"))[MAST["speed"][ends].notna().to_numpy()]
    north = (MAST["direction"] > 315) | (MAST["direction"] <= 45)
    for low, high in [(3, 8), (8, 13)]:
        seen = wait[north & MAST["speed"].between(low, high, inclusive="right")].mean()
        assert_allclose(mast.mttf().loc[f"N {low}-{high}", "estimate"], seen, rtol=0.25)
    assert mast.summary()["se"].iloc[0] != mast.summary()["se"].iloc[1]


@pytest.mark.slow
def test_the_penalty_does_not_flatten_the_seasons(mast):
    months = mast.by_month()
    summer, winter = (months.loc[some.split()].mean() for some in ("Jun Jul Aug", "Dec Jan Feb"))
    assert_allclose(*(summer / winter)[["estimate", "record"]], rtol=0.25)


@pytest.mark.slow
def test_every_answer_comes_from_one_curve_that_never_rises(mast):
    hours, up = mast.forecast()["hours_to_stop"], producing(MAST)
    assert_allclose(hours[up].mean(), mast.summary()["estimate"].iloc[0], rtol=1e-6)
    by_wind = hours[up].groupby(mast.site.states.classify(MAST)[up], observed=True).mean()
    assert_allclose(by_wind, mast.mttf()["estimate"], rtol=1e-6)
    assert_allclose(hours[up].groupby(MAST.index.month[up]).mean(), mast.by_month()["estimate"], rtol=1e-6)
    recent = MAST.iloc[-200:]
    *curve, mean = mast.forecast(recent, range(20_000)).to_numpy()[producing(recent)].T
    assert (np.diff(curve, axis=0) <= 1e-15).all()
    assert_allclose(np.sum(curve, axis=0) / 6, mean, rtol=1e-6)
    assert_allclose(mast.outlook(["6h"]), mast.forecast()["6h"].iloc[-1], rtol=1e-4)


@pytest.mark.slow
def test_recent_wind_that_is_not_like_the_record_is_reported(mast, tmp_path):
    recent = MAST.iloc[-2000:]
    lower, stale = recent.copy(), recent.assign(speed=recent["speed"].iloc[:-30])
    lower.attrs["height"] = 40.0
    doubtful = {"height is 40": lower, "its unit": recent.assign(speed=1.94 * recent["speed"])}
    for message, wind in (doubtful | {"taken as now": stale, "too few": recent.iloc[-3:]}).items():
        with pytest.warns(smnb.DataWarning, match=message):
            mast.outlook(wind=wind)
    two = recent.rename(columns={"speed": "Spd80mN"}).assign(Spd100mN=1.2 * recent["speed"])
    two.to_csv(tmp_path / "recent.csv")
    assert_allclose(mast.outlook(wind=tmp_path / "recent.csv"), mast.outlook(wind=recent), rtol=1e-4)


@pytest.mark.slow
def test_intervals_hold_the_known_answer():
    "A small part of `benchmarks/accuracy.py --coverage`. At a true 92%, under 15 of 20 has a chance of 1 in 250."
    climate = CLIMATES["Coast, hourly, 2 years"]._replace(years=1)
    held = coverage(climate, climate.truth(100), 20, [HAZARD])
    assert held[["stop", "restart"]].mean().min() >= 0.75 and np.nanmean(held.iloc[:, 2:]) >= 0.85


@pytest.mark.slow
def test_seasons_are_followed_only_when_the_record_covers_the_year():
    wind = CLIMATES["Coast, hourly, 2 years"]._replace(yearly=0.4).simulate(60, np.random.default_rng(0))
    up, ratios = producing(wind), []
    winter, summer = (
        smnb.observed_wait(up, wind["speed"].isna(), up & (wind.index.month == month)).mean["estimate"]
        for month in (1, 7)
    )
    for year in range(1800, 1860, 6):  # what six years themselves show of this ratio runs from 0.9 to 4
        site = make_site(wind.loc[str(year) : str(year + 5)])
        hours = next(fit_hazards(site, []))[1].forecast(site.wind, [])[:, 0]
        january, july = (hours[site.producing & (site.wind.index.month == month)].mean() for month in (1, 7))
        ratios.append(np.log(january / july))
    assert winter > 2 * summer
    assert abs(np.mean(ratios) - np.log(winter / summer)) < 3 * stats.sem(ratios) < np.log(1.3)
    assert "follows the seasons" in repr(smnb.analyze(wind.loc[:"1800"], models=HAZARD))
    short = smnb.analyze(wind.loc[:"1800-08"], models=HAZARD)
    assert "has no seasons" in repr(short) and len(short.by_month()) == 8


@pytest.mark.slow
def test_scattered_gaps_that_hide_the_long_waits_are_named_and_the_remedy_works():
    holed = YEAR.assign(speed=YEAR["speed"].mask(np.random.default_rng(0).random(len(YEAR)) < 0.05))
    with pytest.warns(smnb.ThinDataWarning, match="lower bound"):
        smnb.observed_wait(producing(holed), holed["speed"].isna())
    with pytest.warns(smnb.ThinDataWarning, match="time to a stop may be far too short"):
        analysis = smnb.analyze(holed, models=HAZARD)
    assert "misses the record" not in repr(analysis)
    assert analysis.survival(["1h", "100h"])["record"].isna().tolist() == [False, True]
    whole, filled = (smnb.analyze(wind, models=HAZARD) for wind in (YEAR, holed.ffill(limit=3)))
    assert filled.cautions == []
    assert_allclose(*(each.summary()["estimate"].iloc[:2] for each in (filled, whole)), rtol=0.1)


FAULTY = {
    "stuck at one value in 1,4": lambda w: w.assign(speed=w["speed"].mask(w.index.month.isin([3, 4]), 0)),
    "wild in 18 rows": lambda w: w.assign(speed=w["speed"].mask(np.arange(len(w)) % 500 == 9, 99.9)),
    "hardly any site": lambda w: w.assign(speed=w["speed"] * 2.237),
    "radians": lambda w: w.assign(direction=np.radians(w["direction"])),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTY)
def test_a_frame_that_was_never_cleaned_is_doubted(fault, informed):
    wind = FAULTY[fault](HOURLY)
    for use in (
        partial(smnb.analyze, models="Markov"),
        partial(smnb.Windows, limit=10, duration="8h"),
        informed[0].forecast,
    ):
        with pytest.warns(smnb.SmnbWarning) as caught:
            use(wind)
        assert any(fault in str(each.message) for each in caught)
    if fault.startswith(("stuck", "wild")):
        with warnings.catch_warnings(action="ignore"):
            assert list(doubts(smnb.read_wind(pd.DataFrame(wind.to_dict("series"))))) == []


def test_a_record_too_long_for_memory_is_refused():
    index = pd.date_range("2000", periods=8_000_001, freq="min")
    with pytest.raises(smnb.SizeLimitError, match="Average it"):
        smnb.analyze(pd.DataFrame({"speed": np.float32(5)}, index))


ZONED = HOURLY.tz_localize("UTC").tz_convert("Europe/Berlin")


def issued_daily(wind):
    "Noisy predictions of the next two days, every three hours, issued once a day."
    noise = np.random.default_rng(0).lognormal(0, 0.15, len(wind))
    blurred = wind.assign(speed=0.8 * wind["speed"].rolling(3, center=True, min_periods=1).mean() * noise)
    return pd.concat(
        blurred.iloc[k : k + 49 : 3].assign(issued=wind.index[k]) for k in range(0, len(wind), 24)
    )


@pytest.fixture(scope="module")
def informed():
    weather = issued_daily(ZONED)
    return smnb.analyze(ZONED, turbine="2MW", weather=weather), weather


@pytest.mark.slow
def test_weather_helps_and_is_used_only_once_issued(informed):
    (analysis, weather), now = informed, ZONED.index[5000]
    skill = analysis.league["skill 24 h"]
    assert skill.iloc[0] > skill[HAZARD] + 0.15 and "upper bound" in repr(analysis)
    spoiled = weather.assign(speed=weather["speed"].where(weather["issued"] <= now, 1.0))
    with pytest.warns(smnb.DataWarning, match="unit, height and place"):
        ours, theirs = analysis.forecast(), analysis.forecast(ZONED, weather=spoiled)
    assert_allclose(theirs[:now], ours[:now])
    assert theirs[now:]["24h"].mean() < ours[now:]["24h"].mean() / 2


@pytest.mark.slow
def test_gaps_in_the_weather_fall_back_to_the_record(informed):
    (analysis, weather), now = informed, ZONED.index[5000]
    ended = weather[weather.index < now]
    assert_allclose(analysis.forecast(ZONED, weather=ended)[now:], analysis.forecast(ZONED)[now:])
    with pytest.warns(smnb.DataWarning, match="not use"):
        analysis.outlook(wind=ZONED, weather=ended)
    with pytest.warns(smnb.DataWarning, match="too few"):
        alone = smnb.analyze(ZONED, models=HAZARD, weather=weather.iloc[:30])
    with pytest.raises(smnb.SmnbError, match="weather="):
        alone.forecast(weather=weather)


@pytest.mark.slow
def test_weather_that_does_not_help_is_not_chosen():
    noise = pd.DataFrame({"speed": np.random.default_rng(0).rayleigh(6, len(HOURLY))}, HOURLY.index)
    with pytest.warns(smnb.ModelWarning, match="better without this weather"):
        analysis = smnb.analyze(HOURLY, models=HAZARD, weather=noise)
    assert_allclose(analysis.forecast(), analysis.forecast(HOURLY))


@pytest.mark.slow
def test_weather_on_another_clock_is_reported(informed, tmp_path):
    analysis, weather = informed
    slow = weather.shift(freq="-6h").assign(issued=lambda table: table["issued"] - pd.Timedelta("6h"))
    with pytest.warns(smnb.DataWarning, match="time zone"):
        analysis.forecast(ZONED, weather=slow)
    with pytest.warns(smnb.DataWarning, match="time zones"):
        moved = smnb.analyze(ZONED, turbine="2MW", models=HAZARD, weather=slow)
    assert_allclose(moved.forecast(), analysis.forecast(), rtol=1e-6)
    weather.to_csv(tmp_path / "weather.csv")
    assert_allclose(
        analysis.forecast(ZONED, weather=tmp_path / "weather.csv"), analysis.forecast(), rtol=1e-5
    )


@pytest.mark.slow
def test_weather_unlike_what_was_learned_from_is_reported(informed):
    analysis, weather = informed
    recent = ZONED.iloc[4000:4500]
    latest = weather[weather["issued"].between(*recent.index[[0, -1]])]
    with warnings.catch_warnings(action="error"):
        analysis.outlook(wind=recent, weather=latest)
    for wrong in (
        1.94 * latest["speed"],
        0.4 * latest["speed"],
        latest["speed"].sample(frac=1, random_state=0).to_numpy(),
    ):
        with pytest.warns(smnb.DataWarning, match="unit, height and place"):
            analysis.outlook(wind=recent, weather=latest.assign(speed=wrong))
    with pytest.warns(smnb.DataWarning, match="differ from another for the same time"):
        analysis.outlook(wind=recent, weather=pd.concat([latest.assign(speed=latest["speed"] + 1), latest]))


@pytest.mark.slow
def test_a_saved_analysis_answers_as_before(informed, tmp_path):
    analysis, weather = informed
    loaded = smnb.load(smnb.save(analysis, tmp_path / "site.smnb"))
    assert loaded.to_dict() == analysis.to_dict()
    for ask in [
        lambda a: a.forecast(),
        lambda a: a.forecast(ZONED.iloc[-500:], weather=weather),
        lambda a: a.league,
        lambda a: a.mttf("indexed"),
        lambda a: a.calibration()[1]["first order"],
        lambda a: a.energy("6h", rng=0),
        lambda a: a.simulate("5D", rng=0),
    ]:
        assert_frame_equal(ask(loaded), ask(analysis), check_freq=False)


def one_minute():
    rng, slow = np.random.default_rng(0), YEAR.iloc[:4000].resample("1min").interpolate()
    gusts = pd.Series(rng.normal(size=len(slow)), slow.index).ewm(halflife=1).mean()
    return slow.assign(speed=(slow["speed"] * (1 + 0.15 * gusts)).clip(lower=0))


def with_gaps(wind, share, length):
    starts = np.random.default_rng(0).random(len(wind)) < share / length
    return wind.mask(pd.Series(starts, wind.index).rolling(length, min_periods=1).max() > 0)


RECORDS = {
    "hourly": lambda: HOURLY,
    "one minute": one_minute,
    "no direction": lambda: HOURLY[["speed"]],
    "half the directions": lambda: HOURLY.assign(direction=HOURLY["direction"].where(HOURLY.index.month > 6)),
    "one direction": lambda: HOURLY.assign(direction=270.0),
    "empty speed bands": lambda: HOURLY.assign(speed=HOURLY["speed"].clip(upper=15) / 2),
    "stormy": lambda: HOURLY.assign(speed=HOURLY["speed"] * 1.7),
    "whole numbers": lambda: HOURLY.round(),
    "many gaps": lambda: with_gaps(YEAR.iloc[::3], 0.25, 8),
    "missing rows": lambda: with_gaps(HOURLY, 0.1, 30).dropna(),
    "ends in its only storm": lambda: HOURLY.assign(
        speed=np.append(HOURLY["speed"].clip(upper=24)[:-2], [30, 31])
    ),
    "time zone": lambda: HOURLY.tz_localize("UTC").tz_convert("Europe/Berlin"),
    "three days": lambda: MAST.loc["2017-06-01":"2017-06-03"],
    "daily": lambda: MAST.resample("D").first(),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", RECORDS)
def test_awkward_records_give_whole_answers(name, tmp_path):
    wind = RECORDS[name]()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", smnb.SmnbWarning)
        analysis = smnb.analyze(wind)
        forecast = analysis.forecast(wind, ["24h"])
        if name in ("no direction", "ends in its only storm", "three days", "daily"):
            page = smnb.write_report(analysis, tmp_path / "report.html").read_text(encoding="utf-8")
            assert analysis.verdict()[0] in page and ">nan<" not in page and ">inf<" not in page
            assert smnb.load(smnb.save(analysis, tmp_path / "saved")).to_dict() == analysis.to_dict()
        plain = json.loads(json.dumps(analysis.to_dict(), allow_nan=False))
    summary = analysis.summary()
    assert np.isfinite(summary).all(axis=None) and (summary["lower"] > 0).all()
    assert forecast.index.equals(wind.index) and forecast.notna().all(axis=1).equals(wind["speed"].notna())
    assert (
        forecast["24h"].dropna().between(0, 1).all()
        and (forecast["hours_to_stop"][producing(wind)] > 0).all()
    )
    ratio = summary["estimate"].iloc[0] / summary["estimate"].iloc[1]
    assert abs(ratio - 1) <= 0.1 or any("misses the record" in text for text in plain["cautions"])


@pytest.mark.parametrize("speed", [8.0, 1.0, np.nan, np.linspace(0, 10, 500)])
def test_a_record_without_stops_and_restarts_is_refused(speed):
    with warnings.catch_warnings(), pytest.raises(smnb.DataError):
        warnings.simplefilter("ignore", smnb.DataWarning)
        smnb.analyze(MAST.iloc[:500].assign(speed=speed))


def test_few_stops_are_reported():
    with pytest.warns(smnb.SmnbWarning) as caught:
        smnb.analyze(HOURLY.iloc[:400])
    assert any(w.category is smnb.ThinDataWarning and "stops" in str(w.message) for w in caught)


@pytest.mark.filterwarnings("ignore:This wind averages")
@pytest.mark.parametrize("model", ["first order", "second order", "indexed", "memory chain", HAZARD])
def test_a_forecast_never_looks_ahead_and_covers_unseen_weather(model):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", smnb.ModelWarning)
        analysis = smnb.analyze(HOURLY.assign(speed=HOURLY["speed"] / 2.5), models=[model])
    other = with_gaps(MAST.iloc[:30_000:6], 0.1, 5)
    whole = analysis.forecast(other)
    assert (
        np.isfinite(whole[producing(other)]).all(axis=None)
        and (whole["hours_to_stop"][producing(other)] > 0).all()
    )
    for end in (2, 777, 3001):
        assert_allclose(analysis.forecast(other.iloc[:end]), whole.iloc[:end], rtol=1e-9)
