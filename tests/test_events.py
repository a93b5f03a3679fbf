"""Event logs, from files and DataFrames to a fitted process."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from smnb.continuous.event_logs import resolve_events
from smnb.continuous.process import SemiMarkovProcess
from smnb.readers.events import read_events
from smnb.runtime.errors import DataError, DataWarning, SmnbError, StateError

pytestmark = pytest.mark.filterwarnings("error")


def events(*rows):
    return pd.DataFrame(rows, columns=["start", "end", "state", "unit"][: len(rows[0])])


def stays(log):
    return list(log.sojourns[["state", "duration", "next"]].itertuples(index=False, name=None))


def read(text, **options):
    return read_events(io.StringIO(text), **options)


NESTED = events((0, 10, "a"), (2, 4, "b"), (3, 6, "c"))


@pytest.mark.parametrize(
    "priority, expected",
    [
        ([...], [("a", 2, "b"), ("b", 1, "c"), ("c", 3, "a"), ("a", 4, None)]),
        ("b", [("a", 2, "b"), ("b", 2, "c"), ("c", 2, "a"), ("a", 4, None)]),
        ([..., "c"], [("a", 2, "b"), ("b", 2, "a"), ("a", 6, None)]),
        (["a"], [("a", 10, None)]),
    ],
)
def test_overlaps_follow_the_priority(priority, expected):
    log = resolve_events(NESTED, priority=priority)
    assert stays(log) == expected and log.counts["overlapping"] == 3
    assert log.counts["never in force"] == 3 - len({state for state, _, _ in expected})


def test_overlaps_without_a_priority_are_announced():
    with pytest.warns(DataWarning, match="3 events overlap"):
        resolve_events(NESTED)


def test_every_event_left_out_is_counted():
    rows = [(0, 1, "a"), (0, 1, "a"), (1, 1, "b"), (3, 2, "b"), (None, 2, "b"), (1, 2, None), (1, 2, "c")]
    with pytest.warns(DataWarning, match="no length: 1"):
        log = resolve_events(events(*rows))
    faults = ["repeated", "no length", "ends before it starts", "no start", "no state"]
    assert log.counts[faults].tolist() == [1] * 5 and log.counts["events"] == 7
    assert stays(log) == [("a", 1, "c"), ("c", 1, None)]


@pytest.mark.parametrize(
    "open_ends, expected",
    [
        ("next", [("a", 2, "b"), ("b", 1, "idle"), ("idle", 2, None)]),
        ("end", [("a", 2, "b"), ("b", 1, "a"), ("a", 2, None)]),
        ("drop", [("b", 1, "idle"), ("idle", 2, None)]),
    ],
)
def test_open_ends(open_ends, expected):
    log = resolve_events(
        events((0, None, "a"), (2, 3, "b")), open_ends=open_ends, base="idle", until=5, priority="b"
    )
    assert stays(log) == expected and log.counts["open end"] == 1


def test_a_log_of_state_changes_ends_with_a_finished_sojourn():
    changes = pd.DataFrame({"start": [5, 0, 2, 3], "state": ["a", "a", "b", "b"]})
    assert stays(resolve_events(changes)) == [("a", 2, "b"), ("b", 3, "a")]
    assert stays(resolve_events(changes, until=4)) == [("a", 2, "b"), ("b", 2, None)]


def test_no_sojourn_crosses_a_gap_or_joins_two_units():
    rows = events((0, 2, "a"), (3, 4, "b"), (4, 6, "a"), (6, 7, "b"))
    expected = [("a", 2, None), ("a", 2, "b"), ("b", 1, None)]
    assert stays(resolve_events(rows, base=None)) == expected
    marked = pd.concat([rows, events((2, 3, "offline"))])
    assert stays(resolve_events(marked, unknown="offline")) == expected
    two = events((0, 1, "a", "T1"), (1, 2, "b", "T2"), (1, 3, "b", "T1"), (2, 5, "a", "T2"))
    assert stays(resolve_events(two)) == [("a", 1, "b"), ("b", 2, None), ("b", 1, "a"), ("a", 3, None)]


def test_renamed_states_merge():
    rows = events((0, 1, "fault_a"), (1, 3, "fault_b"), (3, 4, "ok"))
    for rename in [lambda s: s.split("_")[0], {"fault_a": "fault", "fault_b": "fault"}]:
        assert stays(resolve_events(rows, rename=rename)) == [("fault", 3, "ok"), ("ok", 1, None)]


def test_a_change_of_the_clocks_does_not_change_a_duration():
    times = pd.to_datetime(["2024-03-31 01:00", "2024-03-31 04:00"]).tz_localize("Europe/Paris")
    log = read_events(pd.DataFrame({"start": times, "state": ["a", "b"]}), until="2024-03-31 05:00")
    assert stays(log) == [("a", 2, "b"), ("b", 1, None)]


@pytest.mark.parametrize(
    "text",
    [
        "start,end,state\n2024-03-13 06:00,2024-03-13 08:00,a\n2024-03-13 08:00,2024-03-13 08:30,b\n",
        "Status;TimeOff;TimeOn\n a ;13.03.2024 08:00;13.03.2024 06:00\nb;13.03.2024 08:30;13.03.2024 08:00\n",
        "# exported\nTimestamp start,Timestamp end,Status,IEC category\n"
        "2024-03-13 06:00:00,-,Info,a\n2024-03-13 08:00:00,2024-03-13 08:30:00,Stop,b\n",
        "from,to,state\n2024-03-13 06:00,9999-12-31 00:00,a\n2024-03-13 08:00,2024-03-13 08:30,b\n",
        "Start date,Start time,End date,End time,State\n"
        "03/13/2024,6:00 AM,03/13/2024,8:00 AM,a\n03/13/2024,8:00 AM,03/13/2024,8:30 AM,b\n",
        "time,Duration (min),state\n2024-03-13 06:00,120,a\n2024-03-13 08:00,30,b\n",
        "time,duration,state\n2024-03-13 06:00,02:00:00,a\n2024-03-13 08:00,00:30:00,b\n",
        "start,end,state\n2024-03-13T07:00+01:00,2024-03-13T08:00Z,a\n2024-03-13T08:00Z,2024-03-13T08:30Z,b\n",
        "start,end,state\n6,8,a\n8,8.5,b\n",
    ],
)
def test_the_same_log_in_many_styles(text):
    assert stays(read(text)) == [("a", 2, "b"), ("b", 0.5, None)]


def test_a_file_of_numbered_changes():
    log = read("time,state\n0,run\n5,stop\n6.5,run\n")
    assert stays(log) == [("run", 5, "stop"), ("stop", 1.5, "run")] and log.time_unit is None


def test_columns_can_be_named_and_codes_stay_whole():
    text = "x,y,z,w\n2024-03-13 06:00,2024-03-13 08:00,7,1\n2024-03-13 07:00,2024-03-13 09:00,710,1\n"
    log = read(text, start="x", end="y", state="z", unit="w", priority=[7])
    assert stays(log) == [(7, 2, 710), (710, 1, None)] and "state from 'z'" in log.notes[0]


@pytest.mark.parametrize(
    "error, message, call",
    [
        (DataError, "state=", lambda: read("start,x,y\n2024-03-13 06:00,1,2\n2024-03-13 07:00,1,2\n")),
        (
            DataError,
            "line 3",
            lambda: read("start,end,state\n2024-03-13 06:00,,a\n2024-03-13 07:00,soon,b\n"),
        ),
        (DataError, "unit of", lambda: read("start,duration,state\n2024-03-13 06:00,5,a\n")),
        (DataError, "empty", lambda: read("")),
        (DataError, "no usable", lambda: resolve_events(events((1, 1, "a")))),
        (DataError, "no time", lambda: resolve_events(events((1, 2, "a")), until=0)),
        (DataError, "read_events", lambda: resolve_events(events(("2024-01-01", None, "a")))),
        (DataError, "until", lambda: resolve_events(NESTED, until="2024-01-01")),
        (StateError, "priority", lambda: resolve_events(NESTED, priority=["A"])),
        (SmnbError, "open_ends", lambda: resolve_events(NESTED, open_ends="keep")),
    ],
)
def test_bad_logs_get_typed_errors(error, message, call):
    with pytest.raises(error, match=message):
        call()


def test_a_dated_log_gives_a_model_in_hours(tmp_path):
    lengths = np.tile([3.0, 1, 5, 1], 30)
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.append(0, lengths.cumsum()), unit="h")
    frame = pd.DataFrame({"start": times, "state": ["up", "down"] * 60 + ["up"]})
    frame.to_csv(tmp_path / "log.csv", index=False)
    for data in [frame, read_events(frame), read_events(tmp_path / "log.csv"), [read_events(frame)] * 2]:
        model = SemiMarkovProcess.fit(data)
        assert model.time_unit == "hours" and model.mttf("up")["estimate"].item() == pytest.approx(4)
        assert_allclose(model.reliability("up", ["179min", "3h", 5])["estimate"], [1, 0.5, 0], atol=1e-12)
    assert model.mut("up", interval="bootstrap", block="1d", replicates=20)["se"] > 0


def test_labels_are_escaped_in_html():
    assert "<script>" not in resolve_events(events((0, 1, "<script>"), (1, 2, "b")))._repr_html_()


def test_labels_that_look_alike_are_pointed_out():
    with pytest.warns(DataWarning, match="'ok', 'OK.'"):
        log = read("start,end,state\n0,1,ok\n1,2,OK.\n2,3,arr\u00eat\n3,4,arre\u0302t\n")
    assert [state for state, _, _ in stays(log)] == ["ok", "OK.", "arr\u00eat"]


@pytest.mark.parametrize(("page", "label"), [("cp1251", "ремонт"), ("gbk", "故障"), ("cp1252", "Störung")])
def test_labels_in_a_legacy_code_page_come_with_a_warning_and_a_remedy(page, label, tmp_path):
    path = tmp_path / "log.csv"
    text = (
        f"start,end,state\n2024-03-13 06:00,2024-03-13 08:00,run\n2024-03-13 08:00,2024-03-13 09:00,{label}\n"
    )
    path.write_bytes(text.encode(page))
    with pytest.warns(DataWarning, match=r"not Unicode.*open\(path, encoding="):
        read_events(path)
    with open(path, encoding=page) as file:
        assert read_events(file).sojourns["state"].tolist() == ["run", label]
    for unicode in ("utf-8", "utf-8-sig", "utf-16"):
        path.write_bytes(text.encode(unicode))
        assert read_events(path).sojourns["state"].tolist() == ["run", label]


def test_only_the_member_that_is_read_can_have_guessed_letters(tmp_path):
    path, text = tmp_path / "logs.zip", "time,state\n0,run\n2,Störung\n3,run\n"
    dated = (
        "start,end,state\n2024-03-13 06:00,2024-03-13 08:00,run\n2024-03-13 08:00,2024-03-13 09:00,Störung\n"
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("new.csv", dated.encode())
        archive.writestr("old.csv", dated.encode("cp1252"))
    assert read_events(path, sheet="new.csv").sojourns["state"].tolist() == ["run", "Störung"]
    with pytest.warns(DataWarning, match="old.csv is not Unicode"):
        read_events(path, sheet="old.csv")
    with pytest.warns(DataWarning, match="not Unicode"):
        read_events(io.BytesIO(text.encode("cp1252")), until=4)


BEGIN, END = pd.Timestamp("2023-01-01"), pd.Timestamp("2024-01-01")


@pytest.fixture(scope="module")
def stops_only():
    "A year's stops of 300 turbines that last 4,000 hours, with no row for the time that they run."
    rng = np.random.default_rng(0)
    hours = rng.exponential([4000, 24], (300, 15, 2)).reshape(300, -1).cumsum(axis=1).reshape(-1, 2)
    start, end = (BEGIN + pd.to_timedelta(column, unit="h") for column in hours.T)
    frame = pd.DataFrame(
        {"turbine": np.arange(300).repeat(15), "start": start, "end": end, "status": "fault"}
    )
    return frame[start < END]


def test_a_log_of_stops_ends_them_and_asks_for_its_watch(stops_only):
    with pytest.warns(DataWarning, match="since=, until=, units="):
        log = read_events(stops_only, base="run")
    repair = SemiMarkovProcess.fit(log, law="exponential").mttr("run", start="fault")["estimate"]
    assert_allclose(repair, (stops_only["end"] - stops_only["start"]).mean() / pd.Timedelta("1h"), rtol=1e-4)
    with pytest.warns(DataWarning, match="Pass units="):
        read_events(stops_only, base="run", since=BEGIN, until=END)


def test_a_stated_watch_counts_every_hour_of_every_machine(stops_only):
    log = read_events(stops_only, base="run", since=BEGIN, until=END, units=map(str, range(300)))
    assert_allclose(log.sojourns.groupby("unit", sort=False)["duration"].sum(), np.full(300, 8760))
    life = SemiMarkovProcess.fit(log, law="exponential").mttf("run", start="run")
    assert life["lower"] < 4000 < life["upper"]


def test_the_watch_cuts_events_and_does_not_invent_a_state():
    rows = events((0, 4, "stop"), (6, 7, "stop"), (9, 12, "stop"), (13, 14, "stop"))
    log = resolve_events(rows, base="run", since=3, until=10)
    assert stays(log) == [
        ("stop", 1, "run"),
        ("run", 2, "stop"),
        ("stop", 1, "run"),
        ("run", 2, "stop"),
        ("stop", 1, None),
    ]
    assert log.counts["outside the watch"] == 1
    changes = pd.DataFrame({"start": [2, 3], "state": ["stop", "run"]})
    assert stays(resolve_events(changes, since=0, until=5)) == [("stop", 1, "run"), ("run", 2, None)]
    assert stays(resolve_events(changes, since=0, until=5, base="run"))[0] == ("run", 2, "stop")
    with pytest.raises(DataError, match="before until"):
        resolve_events(rows, since=5, until=5)
    with pytest.raises(DataError, match="no column"):
        resolve_events(rows, units=["T1"])
    with pytest.warns(DataWarning, match="'T1', which units does not list"):
        resolve_events(rows.assign(unit="T1"), since=0, until=20, units=["T01"])


TWO = """{},TimeOn,TimeOff,Status
11,2023-03-01 00:00,2023-03-01 04:00,fault
12,2023-03-01 0{}:00,2023-03-01 0{}:00,fault
11,2023-03-02 00:00,2023-03-02 01:00,fault
12,2023-03-03 00:00,2023-03-03 01:00,fault
"""
WATCH = dict(since="2023-03-01", until="2023-03-04")


@pytest.mark.parametrize("column", ["StationNr", "StationId", "Turbine_Identifier", "TurbID", "WEA-Nr."])
def test_machines_are_told_apart_by_name(column):
    log = read(TWO.format(column, 1, 3), **WATCH, units=[11, 12])
    assert log.summary().loc["fault", "total hours"] == 8


def test_machines_are_told_apart_by_behaviour_or_doubted():
    with pytest.warns(DataWarning, match="'Pos' behaves like"):
        log = read(TWO.format("Pos", 1, 3), **WATCH, units=[11, 12])
    assert log.summary().loc["fault", "total hours"] == 8
    with pytest.warns(DataWarning, match="one machine's, and 'Pos'"):
        read(TWO.format("Pos", 5, 7), **WATCH)
    assert "unit" not in read(TWO.format("Pos", 5, 7), **WATCH, unit=False).sojourns
    assert "unit" not in read(TWO.format("Code", 1, 3), **WATCH, priority=[...]).sojourns


@pytest.mark.parametrize("noted", [2, 3])
def test_a_note_with_no_end_does_not_erase_a_stop(noted):
    rows = events((0, None, "run"), (2, 6, "outage"), (noted, None, "braking"), (6, None, "run"))
    assert stays(resolve_events(rows, priority=[...])) == [("run", 2, "outage"), ("outage", 4, "run")]


@pytest.mark.parametrize(
    "start, end",
    [
        ("1970-01-01", "1970-01-02"),
        ("1970-01-01", "2024-01-02"),
        ("2014-02-01", "2014-02-02"),
        ("2024-01-02", "2099-01-01"),
    ],
)
def test_a_stray_date_is_left_out_and_named(start, end):
    starts = pd.date_range("2024-01-01", periods=60, freq="3D")
    rows = "start,end,state\n" + "".join(f"{t},{t + pd.Timedelta('2h')},fault\n" for t in starts)
    with pytest.warns(DataWarning, match="stray date: 1.*(1970|2014|2099)"):
        assert stays(read(f"{rows}{start} 00:00:00,{end} 00:00:00,fault\n")) == stays(read(rows))


@pytest.mark.parametrize("apart", [0.5, 1.5, 40])
def test_day_numbers_are_dates_at_any_spacing_but_hours_are_not(apart):
    rows = "".join(f"{45356.25 + i * apart},{45356.375 + i * apart},fault\n" for i in range(20))
    assert stays(read("Start,End,Category\n" + rows))[0] == ("fault", 3, "no event")
    assert stays(read("Start (h),End (h),Category\n" + rows))[0] == ("fault", 0.125, "no event")
