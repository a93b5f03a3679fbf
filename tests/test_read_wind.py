"""Choices, containers, clocks, quality and refusals of read_wind."""

import datetime as dt
import gzip
import io
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from smnb.readers import decoding
from smnb.readers.wind import read_wind
from smnb.runtime.errors import DataError, DataWarning, SizeLimitError
from smnb.wind.datasets import mast

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def record():
    wind = mast().loc["2017-03-11":"2017-03-20"]
    wind.attrs = {}
    return wind.assign(direction=wind["direction"] % 360)


def read(text, **options):
    return read_wind(io.StringIO(text if isinstance(text, str) else text.to_csv()), **options)


def hourly(head, *rows):
    return "\n".join([f"time,{head}", *(f"2024-03-01 {i:02}:00,{row}" for i, row in enumerate(rows))])


def zipped(**members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return io.BytesIO(data.getvalue())


def test_frames_and_series(record):
    assert_frame_equal(read_wind(record), record)
    assert_frame_equal(read_wind(record.reset_index()), record)
    assert_frame_equal(read_wind(record.to_period()), record)
    assert_frame_equal(read_wind(record.astype("Float64")), record)
    for name in (None, "speed", "A1", 80):
        wind = read_wind(record["speed"].rename(name))
        assert wind["speed"].equals(record["speed"]) and wind["direction"].isna().all()
    local = record.tz_localize("UTC").tz_convert("Europe/Dublin")
    assert_frame_equal(read_wind(local), local, check_freq=False)
    assert read_wind(local).index.freq == "10min"


def test_its_own_frames_come_back_unchanged(record):
    wind = read(record.rename(columns={"speed": "WS 80m (kt)"}))
    assert_frame_equal(read_wind(wind), wind)
    assert read_wind(wind).attrs == wind.attrs and wind.attrs["height"] == 80
    assert {type(note) for note in wind.attrs["notes"]} == {str}
    edited = read_wind(wind.drop(wind.index[5]))
    assert edited.index.equals(wind.index) and edited["speed"].count() == len(wind) - 1
    assert set(wind.attrs["notes"][:-1]) <= set(edited.attrs["notes"]) and edited.attrs["height"] == 80


def test_files_of_every_kind(record, tmp_path):
    record.to_parquet(tmp_path / "a.parquet")
    record.to_excel(tmp_path / "a.xlsx", startrow=2, startcol=1)
    for suffix in ("gz", "bz2", "xz", "zip"):
        record.to_csv(tmp_path / f"a.csv.{suffix}")
    for path in tmp_path.iterdir():
        assert_frame_equal(wind := read_wind(path), record)
        assert wind.attrs["source"] == path.name
        with path.open("rb") as file:
            assert_frame_equal(read_wind(file), record)


def test_workbook_with_notes_clocks_and_two_sheets(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Read me", "first"])
    for title, speed in (("north", 5), ("south", 7)):
        sheet = book.create_sheet(title)
        sheet.append(["Date", "Time", "Speed"])
        for i, clock in enumerate([dt.time(22), dt.time(23), dt.timedelta(days=1)]):
            sheet.append([dt.date(2024, 3, 1), clock, speed + i])
    book.save(path := tmp_path / "two.xlsx")
    with pytest.raises(DataError, match="sheet="):
        read_wind(path)
    wind = read_wind(path, sheet="South")
    assert wind["speed"].tolist() == [7, 8, 9] and wind.index[-1] == pd.Timestamp("2024-03-02")


def test_several_files_in_any_order_and_unit(record):
    late = record[700:].assign(speed=record["speed"] * 3.6).set_axis(["WS (km/h)", "WD"], axis=1)
    assert_frame_equal(read_wind([io.StringIO(late.to_csv()), io.StringIO(record[:800].to_csv())]), record)
    assert_frame_equal(read_wind(zipped(b=late.to_csv(), a=record[:800].to_csv(), licence="Free.")), record)
    assert_frame_equal(read(record[:700].to_csv() + record[700:].to_csv()), record)


def test_joined_files_that_change_their_unit_are_not_misread():
    part = "time,speed\n,{}\n2024-03-0{} 00:00,{}\n2024-03-0{} 12:00,{}\n"
    with pytest.raises(DataError, match="line 5"):
        read(part.format("m/s", 1, 5, 1, 6) + part.format("km/h", 2, 18, 2, 36))


def test_large_files_read_alike_clean_or_damaged():
    wind = mast().loc["2017"].assign(speed_max=40.0, direction_sd=3.0)
    lines = wind.to_csv().split("\n")
    assert_array_equal(read("\n".join(lines))["speed"], wind["speed"])
    lines[20_000], lines[30_000] = lines[20_000][:20] + "1," + lines[20_000][20:], lines[30_000][:-4]
    with pytest.warns(DataWarning, match="line 20001"):
        speed = read("\n".join(lines))["speed"]
    assert_array_equal(speed, wind["speed"].mask(np.arange(len(wind)) == 19_999))


@pytest.mark.parametrize("label", ["Station", "Turbine ID", "tag"])
def test_stations(record, label):
    both = pd.concat([record.assign(**{label: "007"}), (record / 2).assign(**{label: "12"})]).sort_index()
    with pytest.raises(DataError, match="station=.*'7'"):
        read(both)
    for station in (7, "7", "007"):
        assert_frame_equal(read(both, station=station), record)
    with pytest.raises(DataError, match="Choose from"):
        read(both, station="8")


def test_stations_one_after_another_on_a_grid_or_in_an_archive(record):
    with pytest.raises(DataError, match="station="):
        read(record.assign(site=np.where(np.arange(len(record)) < 500, "A", "B")))
    points = pd.concat([(record * k).assign(lat=50.5, lon=k) for k in (0.5, 1)])
    assert_frame_equal(read(points, station="50.5,1"), record)
    farm = {f"t{k}": f"# Turbine: Hill {k}\n" + (record / k).to_csv() for k in (1, 2)}
    assert_frame_equal(read_wind(zipped(**farm), station="Hill 2"), record / 2)


@pytest.mark.parametrize("start", ["2021-03-27", "2021-10-30"])
@pytest.mark.parametrize("order", [1, -1])
def test_clock_changes(record, start, order):
    record.index = pd.date_range(start, periods=len(record), freq="10min", tz="Europe/Berlin")
    with_offsets = read(record[::order])
    assert with_offsets.index.tolist() == record.index.tz_convert(None).tolist()
    named = read(record.tz_localize(None)[::order], timezone="Europe/Berlin")
    assert named.index.tolist() == record.index.tolist() and named.index.freq == "10min"
    for wind in (with_offsets, named):
        assert_array_equal(wind, record)


def test_a_repeated_hour_and_a_mistyped_year_are_reported(record):
    with pytest.warns(DataWarning, match="timezone="):
        assert len(read(record.set_axis(record.index[:600].append(record.index[594:-6])))) == len(record) - 6
    for year in ("2107", "1017", "9017"):
        with pytest.warns(DataWarning, match="Left out 1 row"):
            wind = read(record.to_csv().replace("2017-03-15 10:00", f"{year}-03-15 10:00"))
        assert wind.index.equals(record.index) and wind["speed"].count() == len(record) - 1


def test_step_averages_directions_round_the_circle():
    wind = read(hourly("speed,direction", "4,350", "6,30", "7,90", "9,"), step="2h")
    assert_allclose(wind, [[5, 10], [8, 90]])


def test_codes_calms_and_north():
    wind = read(hourly("speed,direction", "99.0,99", "0,0", "3,0", "4,360", "2,990", "5,VRB", "-999,NE"))
    assert_array_equal(wind["speed"], [np.nan, 0, 3, 4, 2, 5, np.nan])
    assert_array_equal(wind["direction"], [99, np.nan, 0, 0, np.nan, np.nan, 45])
    assert_allclose(read(hourly("speed (0.1 m/s)", 99, 20))["speed"], [9.9, 2])
    with pytest.warns(DataWarning, match="impossible.*line 3"):
        assert read(hourly("speed", 5, 140, -3, "inf", 6, 7, 8, 9))["speed"].count() == 5


def test_named_columns_and_units_overrule():
    text = hourly("A1,B2,gust (m/s)", "10,90,12", "20,180,25")
    assert_allclose(read(text, speed="a1", direction="B2", unit="kph"), [[10 / 3.6, 90], [20 / 3.6, 180]])
    assert read(text, speed="gust")["speed"].tolist() == [12, 25]
    assert_allclose(read(hourly("x,y", "3,4", "0,-2"), speed=("x", "y"))["speed"], [5, 2])


def test_the_highest_healthy_sensors_are_chosen(record):
    sensors = {"Spd40m": record["speed"] * 0.9, "Spd60m": record["speed"], "Spd80m": record["speed"] * 1.1}
    mast_ = pd.DataFrame(sensors | {"Dir58m": 275.2, "Dir38m": record["direction"]})
    assert read(mast_).attrs["height"] == 80
    mast_.iloc[900:, 2] = 0
    assert_frame_equal(wind := read(mast_), record)
    assert any("Passed over 'Spd80m'" in note for note in wind.attrs["notes"])


@pytest.mark.parametrize(
    "column, value", [("speed", 0.0), ("speed", 0.35), ("speed", 6.2), ("direction", 200.5)]
)
def test_a_fault_is_masked_and_costs_nothing_else(record, column, value):
    faulty = record.copy()
    faulty.loc["2017-03-14":"2017-03-17", column] = value
    with pytest.warns(DataWarning, match="screen=False"):
        assert_frame_equal(read(faulty), record.mask(faulty != record))
    assert_frame_equal(read(faulty, screen=False), faulty)


def test_calms_coarse_speeds_and_constant_records_are_kept(record):
    calm = record.copy()
    calm.iloc[300:420] = [0.0, 140.0]
    blocks = record.assign(speed=np.resize(np.repeat([8.0, 1.0], [300, 20]), len(record)))
    for wind in (calm, blocks, (record / 4).round(), record.round()[::6]):
        assert_array_equal(read(wind)["speed"], wind["speed"])
    for value in (0.0, 8.0):
        with pytest.warns(DataWarning, match="always"):
            assert (read(record.assign(speed=value))["speed"] == value).all()


def test_exclusions(record):
    log = "Sensor,Start,Stop\nAll,12/03/2017 00:00,13/03/2017 00:00\nDir,20/03/2017 12:00,\n"
    assert read(record, exclude=io.StringIO(log)).isna().sum().tolist() == [144, 144 + 72]
    wind = read_wind(read(record), exclude=[(None, pd.Timestamp("2017-03-11 01:00"))])
    assert wind.isna().sum().tolist() == [6, 6]
    assert_frame_equal(read(record, exclude=[]), record)


@pytest.mark.parametrize(
    "text, options, message",
    [
        ("", {}, "is empty"),
        ("time,speed\n", {}, "no rows"),
        ('{"hourly": [1, 2]}', {}, "JSON"),
        (hourly("temperature", 4, 5), {}, "speed="),
        (hourly("gust (m/s),rotor speed", "4,5", "5,6"), {}, "speed="),
        (hourly("u10,v100", "1,2", "-2,3"), {}, "different heights"),
        (hourly("u10", 1, -2), {}, "speed="),
        (hourly("wind speed (Bft)", 4, 5), {}, "Beaufort"),
        (hourly("wind speed (in/s)", 4, 5), {}, "unit="),
        (hourly("speed", 45, 52), {}, "unit="),
        (hourly("windspeed,feelslike", "4,5", "5,6"), {}, "unit="),
        (hourly("src_id,wind_speed_unit_id,wind_speed", "7,1,5", "7,4,6"), {}, "unit="),
        (hourly("speed", -999, -999), {}, "no valid speed"),
        (hourly("speed", "5,1", "5,2"), {}, "decimal marks"),
        (hourly("speed", 5), {}, "fewer than two"),
        ("speed,direction\n4,100\n5,120\n", {}, "time="),
        ("time,speed\n01/02/2024 00:00,4\n01/02/2024 00:10,5\n", {}, "dayfirst"),
        ("time,speed\n2024-01-01,4\n2024-02-01,5\n2024-03-01,6\n2024-04-01,5\n", {}, "regular step"),
        (hourly("speed", 4, 5), {"speed": "WS"}, "'WS' names no"),
        (hourly("speed", 4, 5), {"time": "speed"}, "line 2"),
        (hourly("speed", 4, 5), {"station": "A"}, "names no stations"),
        (hourly("speed", 4, 5), {"timezone": "Mars/Olympus"}, "timezone must"),
        (hourly("speed", 4, 5), {"step": 10}, "step must"),
        (hourly("speed", 4, 5), {"unit": 3.6}, "unit must"),
    ],
)
def test_refusals_name_the_cause(text, options, message):
    with pytest.raises(DataError, match=message):
        read(text, **options)


def test_size_limits(monkeypatch, tmp_path):
    monkeypatch.setattr(decoding, "MAX_BYTES", 10_000)
    (large := tmp_path / "large.csv").write_bytes(text := b"1,2\n" * 2000 * 2)
    packed = gzip.compress(text[:8000])
    for source in (
        large,
        io.BytesIO(text),
        io.BytesIO(gzip.compress(text)),
        zipped(a=text),
        zipped(a=packed, b=packed),
    ):
        with pytest.raises(SizeLimitError):
            read_wind(source)


def test_damaged_bytes_give_a_record_or_a_data_error(record):
    warnings.simplefilter("ignore", DataWarning)  # pytest restores the filters
    rng = np.random.default_rng(0)
    clean = np.frombuffer(("Mast 3\n" + record[:12].to_csv()).encode(), np.uint8)
    junk, readable = np.frombuffer(b'",;\t\n\r :-.#e09\x00\xff', np.uint8), 0
    for _ in range(200):
        data = clean.copy()
        data[rng.integers(len(data), size=4)] = rng.choice(junk, 4)
        try:
            readable += read_wind(io.BytesIO(data.tobytes())).index.freq is not None
        except DataError:
            pass
    assert readable > 100
