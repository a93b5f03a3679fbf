"""Windows, energy and synthetic wind, against the mast and against simulated wind whose climate is known."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import smnb
from smnb.wind.energy import energy_by_month

MAST, TURBINE = smnb.datasets.mast(), smnb.Turbine.preset("2MW")


def weather(years, seed):
    "Hourly wind with eddies, fronts, windy winters and windy afternoons."
    times = pd.date_range("1900", periods=int(years * 8766), freq="h")
    noise = np.random.default_rng(seed).normal(size=(2, len(times)))
    eddies, fronts = (
        lfilter([np.sqrt(1 - a**2)], [1, -a], x) for a, x in zip([0.8, 0.98], noise, strict=True)
    )
    cycles = 0.5 * np.cos(2 * np.pi * (times.day_of_year - 15) / 365.25) - 0.2 * np.cos(
        np.pi * (times.hour - 2) / 12
    )
    return pd.DataFrame({"speed": (2.7 + 0.6 * (0.6 * eddies + 0.8 * fronts + cycles)) ** 2}, times)


def counted(wind, limit, hours):
    "For each row, whether a window opens and the hours until one does."
    opens = (wind["speed"] <= limit).rolling(hours).min().shift(1 - hours) == 1
    place = pd.Series(np.arange(len(wind)), wind.index)
    return pd.DataFrame({"chance": opens, "wait": place.where(opens).bfill() - place})


def covered(years, records, limit=8, hours=12):
    "The share of 95% intervals that hold the truth, for the year and for the months."
    climate = weather(250, 0)
    truth = counted(climate, limit, hours).assign(energy=TURBINE.output(climate["speed"]) / 2000)
    truth, hits = np.vstack([truth.mean(), truth.groupby(truth.index.month).mean()]), []
    for seed in range(1, records + 1):
        wind = weather(years, seed)
        job, energy = smnb.Windows(wind, limit, hours), energy_by_month(wind, TURBINE).iloc[range(-1, 12)]
        table = pd.concat([job.by_season(False), job.by_month()])
        lower, upper = (
            np.c_[
                table[[f"chance {end}", f"wait {end}"]],
                energy[end] * energy["capacity factor"] / energy["estimate"],
            ]
            for end in ("lower", "upper")
        )
        hits.append((lower <= truth) & (truth <= upper))
    return np.mean(hits, axis=0)[0], np.mean(hits, axis=0)[1:].mean(axis=0)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::smnb.SmnbWarning")
def test_intervals_cover():
    year, months = covered(2, 25)
    assert year.min() >= 0.8 and months.min() >= 0.88  # 25 records leave this much to chance


@pytest.mark.parametrize("hours", [1, 8, 48])
def test_windows_are_the_masts(hours):
    calm = (MAST["speed"] <= 8).where(MAST["speed"].notna()).astype(float).rolling(hours * 6).min()
    job = smnb.Windows(MAST, 8, f"{hours}h")
    assert_allclose(job.chance(0).iloc[0], calm.mean(), rtol=0.02)
    record = job.summary().loc["hours to the next window, record"]
    assert record["lower"] < job.mean_wait() < record["upper"]


def test_scattered_gaps_do_not_hide_long_windows():
    wind = weather(10, 1)
    holed = wind.mask(np.random.default_rng(0).random(wind.shape) < 0.01)
    whole, found = (smnb.Windows(record, 8, "24h") for record in (wind, holed))
    assert_allclose(
        [found.chance(0).iloc[0], found.mean_wait()], [whole.chance(0).iloc[0], whole.mean_wait()], rtol=0.1
    )
    with pytest.warns(smnb.ThinDataWarning):
        smnb.Windows(wind.mask(np.random.default_rng(0).random(wind.shape) < 0.5), 8, "24h")


def test_the_wait_from_now_has_skill_on_unseen_wind():
    job, later = smnb.Windows(weather(3, 1), 8, "12h"), weather(2, 2)
    rows = np.arange(300, len(later) - 1000, 200)
    happened = counted(later, 8, 12)["wait"].to_numpy()[rows]
    said = np.array([job.mean_wait(later.iloc[row - 200 : row + 1]) for row in rows])
    assert np.mean((said - happened) ** 2) < 0.8 * happened.var()


def test_a_season_that_the_record_barely_touches_is_no_trap():
    job = smnb.Windows(MAST.loc["2016-06-01":"2016-11-01"], 8, "8h")
    for month in range(1, 11):
        assert job.mean_wait(MAST.loc[f"2017-{month:02}-10"]) < 10 * job.mean_wait()


@pytest.mark.slow
def test_each_synthetic_record_is_the_masts_climate():
    day_later = [
        smnb.synthetic_wind(None, MAST, "7300D", rng=seed)["speed"].autocorr(144) for seed in range(8)
    ]
    assert np.ptp(day_later) < 0.08 and abs(np.mean(day_later) - MAST["speed"].autocorr(144)) < 0.05


def test_synthetic_wind_has_the_cycles_and_is_new_weather():
    wind = weather(10, 1).assign(direction=np.linspace(0, 360, 87_660))
    made = smnb.synthetic_wind(None, wind, "7305D", begin="2030-06-15 07:00", rng=0)
    for part, most in [("hour", 0.25), ("month", 0.7)]:  # the cycles span 1.3 and 3.2 m/s
        real, ours = (w["speed"].groupby(getattr(w.index, part)).mean() for w in (wind, made))
        assert np.abs(real - ours).max() < most
    carried_on = np.isclose(made["direction"].diff(), 360 / 87_659)
    assert not pd.Series(carried_on).rolling(120).min().any()
