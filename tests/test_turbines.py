"""The answers on a fleet, against the simulated truth and by pencil, and the page that shows them."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smnb
from smnb.views.cli import main
from smnb.views.fleet_report import fleet_html

pytestmark = pytest.mark.filterwarnings("error")

TIMES = pd.date_range("2024-03-13", periods=600, freq="10min")


def turbine(pattern, speed=8.0):
    return pd.DataFrame({"power (kW)": 900.0 * np.resize(pattern, 600), "wind speed": speed}, TIMES)


def quietly(*sources, **options):
    with warnings.catch_warnings(action="ignore", category=smnb.DataWarning):
        return smnb.analyze_turbines(*sources, **options)


@pytest.mark.slow
def test_the_example_fleet_gives_back_its_parameters():
    farm, fleet = smnb.simulate_fleet(), smnb.analyze_turbines()
    pooled = 1 / (1 / farm.truth["hours to fault"]).mean()
    times, worst = fleet.mean_times(), fleet.mean_times("T04")
    for row, truth in [
        (times.loc["to the next", "fault"], pooled),
        (times.loc["to the end of", "fault"], 6),
        (times.loc["to the next", "grid"], 1500),
        (times.loc["to the end of", "grid"], 2),
        (times.loc["to the next", "maintenance"], 4380),
        (times.loc["to the end of", "maintenance"], 7),
        (worst.loc["to the next", "fault"], 400 / 3),
        (fleet.trend(), 1),
    ]:
        assert row["lower"] < truth < row["upper"], row
    assert_allclose([fleet.power_curve(name).attrs["cut_in"] for name in fleet.turbines], 3.5, atol=0.05)
    assert_allclose(fleet.summary()["lost_mwh"], farm.truth["lost_mwh"], rtol=0.02)


@pytest.mark.slow
def test_equal_turbines_are_seldom_flagged():
    farms = (smnb.simulate_fleet(6, 10, hours_to_fault=30, relapse=0.5, worse={}, rng=k) for k in range(25))
    flagged = sum(quietly(events=farm.events).compare()["worse"].any() for farm in farms)
    assert flagged <= 4  # a rate of 5% gives more once in a hundred times. benchmarks/turbines.py measures it


def test_one_long_outage_is_named_and_running_less_is_flagged():
    fleet = {name: turbine(np.roll([1] * 9 + [0], k)) for k, name in enumerate("ABC")}
    fleet["A"].iloc[100:300, 0] = 0
    verdict = quietly(fleet).verdict()[1]
    assert (
        verdict.startswith("Turbine A has the lowest")
        and "No turbine is shown" in verdict
        and "One stop of 33." in verdict
    )
    ready = np.resize([0] + [1] * 49, 600)
    counters = {
        name: pd.DataFrame(
            {"run time (s)": 600 * ready * np.resize(runs, 600), "ready time (s)": 600 * ready}, TIMES
        )
        for name, runs in {"A": [1, 1, 0], "B": [1], "C": [1]}.items()
    }
    counters["A"].iloc[301] = 0
    table = quietly(counters).compare()
    assert table["worse"].tolist() == [True, False, False] and table.loc["A", "p_often"] > 0.5


def test_a_gap_is_never_a_stop():
    row = quietly(turbine([1, 1, 1, 0, 0, 1, np.nan, np.nan, 1, 1])).summary().iloc[0]
    assert_allclose(row[["producing", "mut", "mdt", "stops", "known_hours"]], [0.75, 1, 1 / 3, 60, 80])
    assert row["lost_mwh"] == pytest.approx(20 * 0.9)


def test_the_chance_of_running_on_depends_on_the_time_run():
    fleet = quietly(turbine([1] * 6 + [0] + [1] * 12 + [0]))  # runs of one hour and of two, in turn
    chance = fleet.reliability("45min", elapsed=[0, 0.5, "70min", 1.5])
    assert_allclose(chance["estimate"], [1, 0.5, 1, 0], atol=0.02)
    assert (chance["lower"] < chance["upper"]).all() and chance["check"].eq("agrees").all()


def test_the_held_out_check_notices_a_change():
    scada = turbine(np.append(np.resize([1] * 19 + [0], 400), np.resize([1, 1, 1, 0], 200)))
    row = quietly(scada).mean_times().loc["to the next", "any stop"]
    assert row["check"] == "differs"
    assert_allclose(row[["earlier", "held out"]].astype(float), [19 / 6, 3 / 6], rtol=0.05)


def test_turbines_that_stop_together_are_not_independent():
    fleet = quietly({name: turbine([1, 1, 1, 0], np.resize([8, 8, 8, 1], 600)) for name in "ABC"})
    none = fleet.number_running().loc[0, ["estimate", "shared wind", "independent"]]
    assert_allclose(none, [1 / 4, 1 / 4, 1 / 64])
    assert_allclose(fleet.until_fewer()[["estimate", "shared wind"]], 0.5, rtol=0.01)


LOG = pd.DataFrame({"start": TIMES[[5]], "end": TIMES[[9]], "status": "fault"})
ODD = {
    "never stops": dict(scada=turbine([1])),
    "never runs": dict(scada=turbine([0])),
    "one stop": dict(scada=turbine([1] * 300 + [0] * 300)),
    "three rows": dict(scada=turbine([1, 0, 1])[:3]),
    "every other step missing": dict(scada=turbine([1, 0, np.nan, 0, 1, np.nan])),
    "one dead and one unknown": dict(scada={"A": turbine([1, 1, 0]), "B": turbine([0]), "C": turbine([np.nan])}),
    "never known together": dict(scada={f"T{k}": turbine([1, 0])[k : k + 99] for k in (0, 200, 400)}),
    "no wind": dict(scada=turbine([1, 1, 0]).iloc[:, :1]),
    "one event": dict(events=LOG),
    "a log with no stop": dict(scada=turbine([1, 1, 0]), events=LOG.assign(status="OK")),
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("case", ODD)
def test_an_odd_record_has_every_answer_or_says_why_not(case):
    fleet = quietly(**ODD[case])
    assert "nan" not in " ".join(json.loads(json.dumps(fleet.to_dict(), allow_nan=False))["verdict"]).split()
    assert ">nan" not in fleet_html(fleet).lower()


@pytest.mark.slow
def test_the_command_writes_a_page_on_which_a_log_stays_text(tmp_path, capsys):
    scada, log, _ = smnb.simulate_fleet(2, 20, hours_to_fault=40, worse={})
    names = {"T01": "<i>$1$</i>", "T02": "=2"}
    log = log.replace(names | {"Pitch fault": "<script>$\\x$</script>"})
    scada.astype({"turbine": str}).replace(names).to_csv(data := tmp_path / "scada.csv", index=False)
    log.to_csv(events := tmp_path / "log.csv", index=False)
    command = ["turbines", str(data), "--events", str(events), "-o", str(page := tmp_path / "page.html")]
    assert main([*command, "--json"]) == 0
    assert {row["turbine"] for row in json.loads(capsys.readouterr().out)["summary"]} == {*names.values()}
    html = page.read_text("utf-8")
    assert "&lt;script&gt;" in html and "<script" not in html and "<i>" not in html
    assert main([*command, "--power", "P"]) == 2 and "'P' names no column" in capsys.readouterr().err
    assert page.read_text("utf-8") == html
