"""The whole job, on the mast and on awkward records made from it."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smnb

MAST = smnb.datasets.mast()
YEAR = MAST.loc["2016-11":"2017-10"]
HOURLY = YEAR.iloc[::6]


def producing(wind):
    return (wind["speed"] > 3) & (wind["speed"] <= 25)


def test_skill_on_unseen_wind_and_the_mean_time_to_stop():
    cut, up, seen = int(0.55 * len(MAST)), producing(MAST), MAST["speed"].notna()
    forecast, skills = smnb.analyze(MAST.iloc[:cut]).forecast(MAST), []
    for horizon, steps in {"1h": 6, "6h": 36, "24h": 144}.items():
        clear, ran = (x[::-1].rolling(steps + 1).min()[::-1] == 1 for x in (seen, up))
        base = ran[up & clear].loc[: MAST.index[cut - steps - 1]].mean()
        later = up & clear & (np.arange(len(MAST)) >= cut)
        skills.append(1 - ((forecast[horizon] - ran)[later] ** 2).mean() / ((base - ran[later]) ** 2).mean())
    assert np.mean(skills) >= 0.20
    assert_allclose(smnb.analyze(MAST).forecast()["hours_to_stop"][up].mean(), 35.5, rtol=0.1)


def one_minute():
    rng, slow = np.random.default_rng(0), YEAR.iloc[:9000].resample("1min").interpolate()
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


@pytest.mark.parametrize("name", RECORDS)
def test_awkward_records_give_whole_answers(name, tmp_path):
    wind = RECORDS[name]()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", smnb.SmnbWarning)
        analysis = smnb.analyze(wind)
        forecast = analysis.forecast(wind, ["24h"])
        if name in ("no direction", "ends in its only storm", "time zone", "three days", "daily"):
            page = smnb.write_report(analysis, tmp_path / "report.html").read_text(encoding="utf-8")
            assert analysis.verdict()[0] in page and ">nan<" not in page and ">inf<" not in page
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


@pytest.mark.parametrize("model", ["first order", "second order", "indexed", "memory chain"])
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
