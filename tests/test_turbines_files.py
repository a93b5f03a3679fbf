"""One small farm, exported in many ways, must give one summary."""

import gzip
import io
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from smnb.readers import scada as reader
from smnb.readers.events import read_events
from smnb.runtime.errors import DataError, DataWarning, SmnbError
from smnb.turbines.fleet import analyze_turbines
from smnb.turbines.simulation import simulate_fleet

pytestmark = pytest.mark.filterwarnings("error")

SCADA, LOG, _ = simulate_fleet(3, 8, hours_to_fault=40, hours_to_repair=3, rng=1)
SCADA = SCADA.set_axis(["time", "turbine", "power", "speed"], axis=1).astype({"turbine": str})
COLUMNS = ["producing", "mut", "mdt", "hours_to_stop", "availability", "lost_mwh"]
T0 = pd.Timestamp("2024-03-13")


def numbers(*sources, **options):
    return analyze_turbines(*sources, **options).summary()[COLUMNS].to_numpy()


def text(frame, **options):
    return io.StringIO(frame.to_csv(index=False, **options))


def each_turbine(frame):
    return {name: own.drop(columns="turbine") for name, own in frame.groupby("turbine")}


@pytest.fixture(scope="module")
def alone():
    return numbers(SCADA)


@pytest.fixture(scope="module")
def with_log():
    return numbers(SCADA, LOG)


@pytest.mark.parametrize(
    "names, scale",
    [
        (["Date_time", "Wind_turbine_name", "P_avg", "Ws_avg"], 1),
        (["time", "asset_id", "WTUR_W", "WMET_HorWdSpd"], 1),
        (["time", "id", "wtur_W_avg", "wmet_wdspd_avg"], 1000),
        (["TimeStamp", "StationId", "wtc_ActPower_mean", "wtc_AcWindSp_mean"], 1),
        (["Timestamp", "Turbine_ID", "Grd_Prod_Pwr_Avg", "Amb_WindSpeed_Avg"], 1),
        (["Tmstamp", "TurbID", "Patv", "Wspd"], 1),
        (["Date/Time", "Unit", "LV ActivePower (kW)", "Wind Speed (m/s)"], 1),
        (["Zeit", "Anlage", "Leistung [MW]", "Windgeschwindigkeit [m/s]"], 1e-3),
        (["ts", "instanceID", "power_w", "windspeed"], 1000),
        (["时间", "风机编号", "有功功率", "风速"], 1),
        (["time", "WTG", "Energy Export (kWh)", "wind"], 1 / 6),
        (["time", "WTG", "Energy", "wind"], 1 / 6),
        (["time", "WTG", "Active power 10 min avg (kW)", "wind"], 1),
    ],
)
def test_columns_and_units_of_many_exports(names, scale, alone):
    frame = SCADA.assign(power=SCADA["power"] * scale).set_axis(names, axis=1)
    decoys = [
        "Potential power default PC (kW)",
        "Power, Maximum (kW)",
        "Reactive power (kvar)",
        "Q_avg",
        "P_std",
    ]
    decoys += [
        "Power factor (cosphi)",
        "Lost Production to Downtime (kWh)",
        "Rotor speed (RPM)",
        "wtc_PowerRef_endvalue",
        "无功功率",
    ]
    frame = pd.concat([pd.DataFrame(7.5, frame.index, decoys), frame], axis=1)
    with warnings.catch_warnings(action="ignore" if names[1] == "id" else "error"):
        assert_allclose(numbers(text(frame)), alone, rtol=1e-4)


@pytest.mark.parametrize(
    "power, speed",
    [
        ("{}_power", "{}_ws"),
        ("wtc_ActPower_mean;{}", "wtc_AcWindSp_mean;{}"),
        ("Power {} (kW)", "Wind speed {} (m/s)"),
        ("P_avg_{}", "Ws_avg_{}"),
    ],
)
@pytest.mark.parametrize("names", [["T1", "T2", "T11"], ["1", "2", "11"], ["Ash", "Elm", "Oak"]])
def test_wide_tables(power, speed, names, alone):
    wide = SCADA.pivot(index="time", columns="turbine")
    wide.columns = [form.format(name) for form in (power, speed) for name in names]
    fleet = analyze_turbines(wide.iloc[:, ::-1])
    assert fleet.turbines.tolist() == names
    assert_allclose(fleet.summary()[COLUMNS], alone, rtol=1e-4)


def test_the_best_of_several_readings_is_taken_without_doubt(alone):
    vestas = SCADA.set_axis(["Timestamp", "Turbine_ID", "Grd_Prod_Pwr_Avg", "Amb_WindSpeed_Avg"], axis=1)
    engie = SCADA.set_axis(["Date_time", "Wind_turbine_name", "P_avg", "Ws_avg"], axis=1)
    for frame, rivals in [
        (vestas, ["Prod_LatestAvg_ActPwrGen0", "Prod_LatestAvg_TotActPwr", "Amb_WindSpeed_Est_Avg"]),
        (engie, ["Ws1_avg", "Ws2_avg"]),
    ]:
        assert_allclose(numbers(pd.DataFrame(7.5, frame.index, rivals).join(frame)), alone)


def test_a_row_for_each_signal_numbered_days_and_numbered_columns(alone):
    narrow = SCADA.assign(power=SCADA["power"] / 1000).melt(["time", "turbine"], var_name="Tag")
    narrow["Unit"] = narrow["Tag"].map({"power": "MW", "speed": "m/s"})
    assert_allclose(numbers(text(narrow)), alone, rtol=1e-4)
    undated = SCADA.assign(Day=SCADA["time"].dt.day + 14, time=SCADA["time"].dt.strftime("%H:%M"))
    with pytest.warns(DataWarning, match="only numbered"):
        assert_allclose(numbers(text(undated)), alone, rtol=1e-4)
    wide = SCADA.pivot(index="time", columns="turbine")
    names = {"power": "Grid Production Power Avg.", "speed": "Ambient WindSpeed Avg."}
    wide.columns = [f"W{turbine}_{names[signal]} ({k})" for k, (signal, turbine) in enumerate(wide)]
    assert_allclose(numbers(wide), alone, rtol=1e-4)


@pytest.mark.parametrize("digits, marks", [(1, ",."), (1, ".,"), (1, " ,"), (0, ",.")])
def test_marked_thousands(digits, marks):
    written = SCADA["power"].map(f"{{:,.{digits}f}}".format).str.translate(str.maketrans(",.", marks))
    expected = numbers(SCADA.assign(power=SCADA["power"].round(digits)))
    assert_allclose(numbers(text(SCADA.assign(power=written))), expected, rtol=1e-4)
    with pytest.warns(DataWarning, match="'about 5' in 'power'"):
        numbers(SCADA.assign(power=written.mask(SCADA.index == 9, "about 5")))


def test_a_frozen_logger_is_not_production():
    one = each_turbine(SCADA)["T01"].set_index("time")
    first = int((one["power"] > 0).to_numpy().argmax()) + 1
    holed = one.copy()
    holed[first : first + 100] = np.nan
    with pytest.warns(DataWarning, match="100 steps.*frozen logger"):
        assert_allclose(numbers(holed.ffill()), numbers(holed))
    with pytest.warns(DataWarning, match="100 steps show a stop"):
        numbers(holed.fillna(0))


@pytest.mark.parametrize("start, reset", [(3.1e7, "Y"), (0, "D")])
def test_an_energy_meter_gives_the_power(start, reset):
    periods = [SCADA["turbine"], SCADA["time"].dt.to_period(reset)]
    meter = start + (SCADA["power"].astype(float).clip(lower=0) / 6).groupby(periods).cumsum()
    with pytest.warns(DataWarning, match="running total"):
        found = numbers(SCADA.drop(columns="power").assign(**{"Energy counter (kWh)": meter}))
    follows = SCADA.groupby("turbine")["time"].diff() == pd.Timedelta("10min")
    assert_allclose(found, numbers(SCADA[follows]), rtol=1e-4)


@pytest.mark.parametrize("name", ["Total", "M91"])
def test_the_meter_of_the_farm_is_no_turbine(name, alone):
    meter = SCADA.groupby("time", as_index=False)["power"].sum().assign(turbine=name)
    with pytest.warns(DataWarning, match=f"'{name}' seems to be a total"):
        assert_allclose(numbers(pd.concat([SCADA, meter])), alone)


@pytest.mark.parametrize("speed", [0, 1.25])
def test_a_frozen_anemometer_is_a_missing_one(speed):
    iced = (SCADA["turbine"] == "T02") & (SCADA["time"] > "2023-01-04")
    with pytest.warns(DataWarning, match="wind speed are frozen"):
        found = numbers(SCADA.assign(speed=SCADA["speed"].mask(iced, speed)))
    assert_allclose(found, numbers(SCADA.assign(speed=SCADA["speed"].mask(iced))))


@pytest.mark.parametrize("code", [-1000, 6553.5, 999999])
def test_unknown_codes_for_a_missing_power(code):
    holes = SCADA.index % 50 == 7
    with pytest.warns(DataWarning, match="far out of range"):
        found = numbers(SCADA.assign(power=SCADA["power"].mask(holes, code)))
    assert_allclose(found, numbers(SCADA.assign(power=SCADA["power"].mask(holes))))


@pytest.mark.parametrize(
    "message, sources",
    [
        ("in MW.*power_unit=", [SCADA.rename(columns={"power": "power (MW)"})]),
        ("not in m/s", [SCADA.assign(speed=SCADA["speed"] * 1.94)]),
        (
            "units differ",
            [SCADA.assign(power=SCADA["power"].mask(SCADA["turbine"] == "T01", SCADA["power"] / 1e3))],
        ),
        ("same readings", [[(ONE := each_turbine(SCADA)["T01"]), ONE[300:]]]),
        (
            "'29', '30' were taken as turbines",
            [ONE.rename(columns={"power": "power_29"}).assign(power_30=5.0)],
        ),
        ("threshold=", [SCADA.assign(power=SCADA["power"].abs())]),
        ("leaves out the stops", [SCADA[SCADA["power"] > 0]]),
        ("lasts 1 h", [SCADA[SCADA["time"].dt.minute == 0]]),
        (
            "wind is unknown for",
            [SCADA.assign(speed=SCADA["speed"].where(SCADA["time"].dt.hour < 12)).query("turbine == 'T01'")],
        ),
        (
            "reduced power",
            [SCADA.assign(power=SCADA["power"].mask(SCADA.index % 2 == 0, SCADA["power"] / 2))],
        ),
        ("'Status' was not used", [SCADA.assign(Status=SCADA.index % 2)]),
        ("falls in gaps", [SCADA[(SCADA["power"] > 0) | (SCADA["speed"] <= 3.5)], LOG]),
        ("numbers differ", [SCADA[SCADA["turbine"] == "T01"], LOG[LOG["turbine"] == "T02"]]),
        (
            "ends before it starts: 1",
            [None, LOG.assign(end=LOG["end"].mask(LOG.index == 3, LOG["start"][0]))],
        ),
        ("If the turbine ran on", [None, LOG.assign(category="Curtailment")]),
        ("'Seen' was not used.*end=", [SCADA, LOG.rename(columns={"end": "Seen"})]),
    ],
)
def test_what_may_mislead_is_named(message, sources):
    with pytest.warns(DataWarning, match=message):
        analyze_turbines(*sources)


def test_a_turbine_that_never_ran_loses_what_its_neighbours_make():
    dead = SCADA.assign(power=SCADA["power"].mask(SCADA["turbine"] == "T01", 0))
    with pytest.warns(DataWarning, match="no cut-in for 'T01'"):
        lost = analyze_turbines(dead).summary().loc["T01", "lost_mwh"]
    assert lost == pytest.approx(each_turbine(SCADA)["T01"]["power"].clip(lower=0).sum() / 6000, rel=0.1)


def test_logs_in_other_layouts(with_log):
    hours = (LOG["end"] - LOG["start"]) / pd.Timedelta("1h")
    switched = [LOG.assign(time=LOG[end], State=word) for end, word in [("start", "ON"), ("end", "OFF")]]
    idle = LOG.assign(start=LOG["start"] - pd.Timedelta("9h"), Stopping=0)
    for log in [
        LOG.rename(columns={"start": "Stop time", "end": "Start time"}),
        LOG.rename(columns={"start": "Failure date", "end": "Repair date"}),
        LOG.drop(columns="end").assign(**{"Downtime (h)": hours.round(9)}),
        pd.concat(switched).sort_values("time").drop(columns=["start", "end"]),
        pd.concat([LOG.assign(Stopping=1), idle]),
        [own for _, own in sorted(each_turbine(LOG).items())],
    ]:
        assert_allclose(numbers(SCADA, log), with_log)
    assert_allclose(numbers(SCADA, LOG.rename(columns={"end": "Seen"}), end="Seen"), with_log)


def test_one_date_for_two_clocks_and_names_with_leading_zeros():
    log = io.StringIO("WTG,Date,From,To,Reason\n01,2024-03-13,23:00,01:30,fault\n")
    with pytest.warns(DataWarning, match="less than a day"):
        hours = read_events(log, since="2024-03-13", until="2024-03-15", units=["01", "02"]).summary()
    assert hours["total hours"].to_dict() == {"no event": 93.5, "fault": 2.5}


def test_columns_named_only_by_turbine_and_readings_of_one_machine(alone):
    power = SCADA.pivot(index="time", columns="turbine", values="power")
    with pytest.warns(DataWarning, match="No column is named as power"):
        assert_allclose(numbers(power)[:, :4], alone[:, :4])
    assert_allclose(numbers(power, power=["T01", "T03"])[:, :4], alone[[0, 2], :4])
    one = (
        each_turbine(SCADA)["T01"].rename(columns={"power": "Grid power"}).assign(**{"Generator power": 1.5})
    )
    with pytest.warns(DataWarning, match="'Generator power' could also be the power"):
        assert_allclose(numbers(one)[0, :4], alone[0, :4])


def test_files_by_turbine_by_month_and_by_signal(tmp_path, alone):
    early = SCADA["time"] < "2023-01-04"
    layouts = {
        "turbine": {f"R807{k}.csv": own for k, own in enumerate(each_turbine(SCADA).values())},
        "month": {"2023-02.csv": SCADA[~early], "2023-01.csv": SCADA[early]},
        "signal": {
            "tblCount.csv": SCADA[["time", "turbine"]].assign(kWh=5.0),
            "tblGrid.csv": SCADA.drop(columns="speed"),
            "tblTemp.csv": SCADA[["time", "turbine"]].assign(Ambient=5.5),
            "tblWind.csv": SCADA.drop(columns="power"),
        },
        "folders": {
            f"{name}/{part}.csv": own[rows[own.index]]
            for name, own in zip(["Ash", "Elm", "Oak"], each_turbine(SCADA).values(), strict=True)
            for part, rows in {"first": early, "second": ~early}.items()
        },
    }
    for name, files in layouts.items():
        for file, frame in files.items():
            (path := tmp_path / name / file).parent.mkdir(parents=True, exist_ok=True)
            frame.to_csv(path, index=False)
        assert_allclose(numbers(tmp_path / name), alone, rtol=1e-5)
    one = each_turbine(SCADA)["T02"]
    assert_allclose(numbers([one[:500], one[500:]])[0, :4], alone[1, :4])
    assert_allclose(numbers(each_turbine(SCADA)), alone)


def test_a_greenbyte_archive_holds_both_scada_and_logs(tmp_path, with_log):
    with zipfile.ZipFile(tmp_path / "farm.zip", "w") as archive:
        archive.writestr("readme.txt", "Exported for a test.")
        for k, (name, own) in enumerate(each_turbine(SCADA).items(), 1):
            top = f"# This file was exported by Greenbyte.\n#\n# Turbine: Hill {k}\n# Time zone: UTC\n#\n"
            own = own.set_axis(["# Date and time", "Power (kW)", "Wind speed (m/s)"], axis=1)
            archive.writestr(f"Turbine_Data_Hill_{k}_2023.csv", top + own.to_csv(index=False))
            log = LOG[LOG["turbine"] == name].drop(columns="turbine").assign(Status="Stop", Code=7)
            log.columns = ["Timestamp start", "Timestamp end", "IEC category", "Message", "Status", "Code"]
            archive.writestr(f"Status_Hill_{k}_2023.csv", top + log.to_csv(index=False))
    with pytest.warns(DataWarning, match="readme.txt"):
        fleet = analyze_turbines(tmp_path / "farm.zip")
    assert fleet.turbines.tolist() == ["Hill 1", "Hill 2", "Hill 3"] and fleet.fault == "fault"
    assert_allclose(fleet.summary()[COLUMNS], with_log, rtol=1e-5)


@pytest.mark.parametrize("name", ["big.csv", "big.csv.gz"])
def test_a_large_file_is_read_in_blocks(name, tmp_path, monkeypatch, alone):
    monkeypatch.setattr(reader, "_BLOCK", 30_000)
    data = (
        "Export of a farm\n\n" + SCADA.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n")
    ).encode()
    (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith("gz") else data)
    assert_allclose(numbers(tmp_path / name), alone, rtol=1e-5)


def test_gaps_sentinels_repeats_and_disorder_change_nothing(alone):
    holes = SCADA.index % 50 == 7
    expected = numbers(SCADA[~holes])
    assert not np.allclose(expected, alone)
    for blank in (np.nan, -999, 99999):
        untidy = SCADA.assign(power=SCADA["power"].mask(holes, blank))
        assert_allclose(
            numbers(pd.concat([untidy, untidy[:30]]).sample(frac=1, random_state=0)), expected, rtol=1e-5
        )


def test_clocks(with_log):
    local = SCADA.assign(time=SCADA["time"].dt.tz_localize("UTC").dt.tz_convert("Europe/Paris"))
    log = LOG.assign(start=LOG["start"] + pd.Timedelta("1h"), end=LOG["end"] + pd.Timedelta("1h"))
    assert_allclose(numbers(text(local), log, timezone="Europe/Paris"), with_log, rtol=1e-5)
    with pytest.warns(DataWarning, match="taken as UTC.*different clocks"):
        numbers(local, log)


def test_a_log_under_other_names_and_as_changes(with_log):
    assert_allclose(numbers(SCADA, LOG.assign(turbine=LOG["turbine"].str[-1].astype(int))), with_log)
    assert_allclose(numbers(SCADA, LOG.replace({"T02": "WTG 2"})), with_log)
    assert_allclose(numbers(SCADA.assign(status=1, end=SCADA["time"] + pd.Timedelta("10min")), LOG), with_log)
    watch = dict(since="2023-01-01", until="2023-01-09")
    stays = analyze_turbines(events=LOG, **watch).stays()
    changes = stays[["turbine", "start"]].assign(Status=stays["cause"].replace("producing", "OK"))
    assert_allclose(numbers(None, changes, **watch), numbers(None, LOG, **watch))
    assert_allclose(numbers(text(changes), **watch), numbers(None, LOG, **watch))
    coded = changes.assign(Status=changes["Status"].map({"OK": 0}).fillna(17))
    with pytest.raises(DataError, match="up= with some of 0, 17"):
        numbers(None, coded)
    assert_allclose(numbers(None, coded, up=[0], causes={17: "fault"}, **watch), numbers(None, LOG, **watch))


def test_the_power_ends_a_stop_that_has_no_end_or_too_late_a_one():
    power = np.full(144, 500.0)
    power[10:16] = power[40:43] = power[100:106] = 0  # a fault, a calm, and a stop in good wind
    speed = np.where((np.arange(144) >= 40) & (np.arange(144) < 43), 1, 8)
    scada = pd.DataFrame({"kW": power, "wind": speed}, times := pd.date_range(T0, periods=144, freq="10min"))

    def hours(**log):
        log = pd.DataFrame({"start": times[[10]] - pd.Timedelta("3min"), **log})
        return (6 * analyze_turbines(scada, log, cut_in=3).causes()["hours"]).round(6).to_dict()

    assert hours(remark="Gearbox failure") == {"fault": 6, "unexplained": 6, "low wind": 3}
    with pytest.warns(DataWarning, match="produced through"):
        assert hours(end=times[[-1]], remark="Gearbox failure") == {"fault": 9, "unexplained": 6}
    with pytest.warns(DataWarning, match="no known cause"):
        assert hours(end=times[[44]], Alarmcode=1005) == {"other stop": 6, "unexplained": 6, "low wind": 3}


def test_only_the_stops_of_a_greenbyte_log_are_stops():
    rows = [
        ("01 00:00", "05 00:00", "Stop", "Converter error", "Forced outage"),
        *[(f"02 {h:02}:00", f"02 {h:02}:10", "Informational", "Manual yaw", "Full Performance") for h in range(24)],
        ("06 00:00", "08 00:00", "Warning", "Overload generator fan", "Forced outage"),
        ("08 00:00", "09 00:00", "Curtailment", "P output externally reduced", None),
    ]  # fmt: skip
    log = pd.DataFrame(rows, columns=["start", "end", "Status", "Message", "IEC category"])
    log[["start", "end"]] = "2024-03-" + log[["start", "end"]]
    fleet = analyze_turbines(events=text(log), since="2024-03-01", until="2024-03-11")
    assert fleet.causes()["hours"].to_dict() == {"fault": 96} and fleet.total()["known_hours"] == 240


@pytest.mark.parametrize("way", [1, -1])
def test_the_last_change_in_a_minute_holds_whichever_way_the_log_runs(way):
    hours = [0, 2, 2, 5, 6, 9]
    texts = ["In operation", "Feeding fault", "In operation", "Cable test", "In operation", "Feeding fault"]
    log = pd.DataFrame({"Time": T0 + pd.to_timedelta(hours, "h"), "Main Status": [0, 62, 0, 17, 0, 62]})
    fleet = analyze_turbines(events=log.assign(Text=texts)[::way], causes={"Cable test": "maintenance"})
    assert fleet.causes()["hours"].to_dict() == {"maintenance": 1}
    with pytest.warns(DataWarning, match="overlap"):
        assert read_events(log[::way]).summary()["total hours"].to_dict() == {0: 8, 17: 1}


def test_a_log_alone_by_pencil():
    log = """Turbine,Start,End,Status
A,2024-03-13 10:00,2024-03-13 12:00,Fault
A,2024-03-13 11:00,2024-03-13 13:00,Service
A,2024-03-13 05:00,2024-03-13 23:00,Warning
A,2024-03-13 15:00,2024-03-13 17:00,Low wind
A,2024-03-13 20:00,2024-03-14 00:00,No data
"""
    fleet = analyze_turbines(
        events=io.StringIO(log), since="2024-03-13", until="2024-03-14", units=["A", "B"]
    )
    a, b = fleet.summary().to_dict("records")
    assert_allclose(
        [a[k] for k in ("producing", "mut", "mdt", "availability")], [15 / 20, 15 / 2, 5 / 2, 17 / 20]
    )
    assert a["technical_availability"] == pytest.approx(17 / 19) and np.isnan(a["lost_mwh"])
    assert b["availability"] == 1 and b["known_hours"] == 24 and np.isnan(b["mut"])


def test_a_sampled_state_has_gaps():
    times = pd.date_range(T0, periods=30, freq="10min")
    frame = pd.DataFrame({"time": times, "status": ["run"] * 10 + ["fault"] * 15 + ["run"] * 5}).drop(
        range(12, 22)
    )
    row = analyze_turbines(frame).summary().iloc[0]
    assert_allclose([row["known_hours"], row["producing"]], [20 / 6, 15 / 20])
    with pytest.warns(DataWarning, match="'idle', which the log lacks"):
        assert analyze_turbines(frame, up=["run", "idle"]).summary().iloc[0].equals(row)
    powered = frame.assign(**{"power (kW)": np.where(frame["status"] == "run", 900.5, 0)})
    with pytest.warns(DataWarning, match="no wind speed"):
        causes = analyze_turbines(powered, state="status").causes()
    assert causes.loc["fault", "hours"] == pytest.approx(5 / 6)


def test_an_alarm_left_uncleared_does_not_stop_a_turbine_for_weeks():
    starts = pd.date_range(T0, periods=100, freq="5h")
    log = pd.DataFrame({"start": starts, "end": starts + pd.Timedelta("5h"), "status": "ok"})
    log.loc[10, ["end", "status"]] = starts[90], "fault"
    with pytest.warns(DataWarning, match="left uncleared"):
        assert analyze_turbines(events=log).summary()["availability"].item() == pytest.approx(
            98 / 99
        )  # to the last start


@pytest.mark.parametrize("full", [600, 10, 100, 1])
def test_counters_give_time_to_the_second(full):
    seconds = {
        "wtc_ScInOper_timeon": [600, 450, 0, 0, 150, 600, 0, 600],
        "wtc_ScReToOp_timeon": [600, 450, 0, 600, 600, 600, 0, 600],
        "wtc_ScTurSto_timeon": [0, 150, 600, 0, 0, 0, 0, 0],
        "wtc_ScGrdSto_timeon": [0, 0, 600, 0, 0, 0, 300, 0],
    }
    frame = pd.DataFrame(seconds, pd.date_range(T0, periods=8, freq="10min")) * full / 600
    fleet = analyze_turbines(frame)
    assert_allclose(
        fleet.summary()[["producing", "availability", "mut"]].iloc[0],
        [0.5, 1 - 1350 / 4800, 1 / 3],
        rtol=1e-6,
    )
    assert_allclose(
        fleet.causes().loc[["fault", "grid", "unexplained", "low wind"], "hours"] * 3600,
        [750, 300, 300, 1050],
        rtol=1e-6,
    )
    with pytest.warns(DataWarning, match="cannot be told"):
        bare = analyze_turbines(frame.iloc[:, :1].set_axis(["x"], axis=1), running="x").summary().iloc[0]
    assert bare["producing"] == pytest.approx(0.5) and np.isnan(bare["availability"])


def test_what_the_input_cannot_tell_is_nan(alone):
    with pytest.warns(DataWarning, match="cannot be told"):
        row = numbers(each_turbine(SCADA)["T01"].drop(columns="speed"))[0]
    assert np.isnan(row[4:]).all() and np.allclose(row[:4], alone[0, :4])
    with pytest.warns(DataWarning, match="share of the rating"):
        shares = numbers(SCADA.assign(power=SCADA["power"] / 22).rename(columns={"power": "Power (%)"}))
    assert np.isnan(shares[:, 5]).all() and np.allclose(shares[:, :5], alone[:, :5])


@pytest.mark.parametrize(
    "message, sources, options",
    [
        ("no power column.*'speed'", [SCADA.drop(columns="power")], {}),
        ("power='kw' names no column", [SCADA], {"power": "kw"}),
        ("no power, counter or status", [SCADA[["time"]].assign(a=1.5, b=2.5)], {}),
        ("several turbines.*turbine=", [SCADA.drop(columns="turbine")], {}),
        (
            "mark its thousands",
            [SCADA.assign(power=(P := SCADA["power"].round()).mask(P > 999, P / 1000))],
            {},
        ),
        ("change its sign", [SCADA.assign(power=-SCADA["power"])], {}),
        ("no state column", [LOG, SCADA], {}),
        ("has no rows", [SCADA, LOG[:0]], {}),
        ("not a total", [SCADA.assign(x=SCADA.index)], {"running": "x"}),
        ("are not the SCADA's", [SCADA, LOG.assign(turbine=LOG["turbine"] + "7")], {}),
        ("do not overlap", [SCADA.assign(time=SCADA["time"] + pd.Timedelta("400D")), LOG], {}),
        ("'running', which the log lacks", [None, LOG], {"up": "running"}),
        ("causes must be one of", [None, LOG], {"causes": {"Forced outage": "bad"}}),
        ("describe a log", [SCADA], {"up": "ok"}),
        ("plain numbers", [None, LOG.assign(start=1, end=2)], {}),
        ("leave nothing", [SCADA], {"since": "2030-01-01"}),
        ("since must be a date", [SCADA], {"since": "soon"}),
        ("cut_out must be", [SCADA], {"cut_in": 5, "cut_out": 4}),
        ("power_unit must be", [SCADA], {"power_unit": "hp"}),
        ("Cannot open", ["missing.csv"], {}),
        ("no file to read", [[]], {}),
        (
            "steps of '10 min', '1 h'",
            [SCADA[(SCADA["turbine"] != "T01") | (SCADA["time"].dt.minute == 0)]],
            {},
        ),
    ],
)
def test_bad_input_names_its_cause(message, sources, options):
    with pytest.raises(SmnbError, match=message):
        analyze_turbines(*sources, **options)
