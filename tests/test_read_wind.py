"""Choices, containers, clocks, quality and refusals of read_wind."""

import datetime as dt
import gzip
import io
import json
import lzma
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from smnb.readers import decoding, grid, tables
from smnb.readers.wind import read_wind
from smnb.runtime.errors import DataError, DataWarning, SizeLimitError
from smnb.wind.datasets import mast

pytestmark = pytest.mark.filterwarnings("error", "ignore:numpy.ndarray size changed")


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
        (hourly("AWND,WSF2", "4,5", "5,6"), {}, "unit="),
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


@pytest.mark.slow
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


def test_limits_on_rows_cells_and_steps(record, monkeypatch):
    halves = [record[:720].to_csv(), record[720:].to_csv()]
    for module, limit, most, unit in [
        (tables, "MAX_ROWS", 1440, "rows"),
        (tables, "MAX_CELLS", 2880, "cells"),
        (grid, "MAX_STEPS", 1440, "steps"),
    ]:
        with monkeypatch.context() as patch:
            patch.setattr(module, limit, most)
            assert_frame_equal(read_wind([*map(io.StringIO, halves)]), record)
            patch.setattr(module, limit, most - 1)
            for source in (io.StringIO(record.to_csv()), [*map(io.StringIO, halves)]):
                with pytest.raises(SizeLimitError, match=unit):
                    read_wind(source)


def test_a_file_reads_alike_in_blocks(record, monkeypatch):
    text = record.assign(remark="one\ntwo", gust=9).to_csv().replace("03-15 10:00:00,", "03-15 10:00:00,1,")
    monkeypatch.setattr(tables, "_BLOCK", 9000)
    assert (
        tables.read_table(io.StringIO(record.assign(remark="a\nb").to_csv())).frame["remark"].eq("a\nb").all()
    )
    with pytest.warns(DataWarning, match="Left out 1 line"):
        wind = read(text.replace('"one\ntwo"', "one"))
    assert_frame_equal(wind, record.mask(record.index.to_series() == "2017-03-15 10:00", axis=0))


def profile(record, *heights):
    return pd.DataFrame({f"ws_{z}m": (record["speed"] * (z / 80) ** 0.14).round(3) for z in heights})


@pytest.mark.parametrize("hub, height", [(None, 200), (30, 40), (70, 100), (400, 500)])
def test_the_height_is_the_hub_or_the_highest_that_a_hub_could_be(record, hub, height):
    wind = read(profile(record, 10, 40, 100, 200, 250, 500, 750), hub_height=hub)
    assert [wind.attrs[key] for key in ("height", "column", "unit")] == [
        height,
        f"ws_{height}m",
        "m/s (assumed)",
    ]


@pytest.mark.parametrize("ground", ["MET Wind Speed", "ws_2m"])
def test_a_ground_sensor_is_the_last_resort(record, ground):
    lidar = profile(record, 40, 120).assign(**{ground: record["speed"] / 2})
    lidar.iloc[:500, :2] = np.nan
    assert read(lidar).attrs["height"] == 120
    lidar.iloc[:1200, :2] = np.nan
    with pytest.warns(DataWarning, match="Passed over 'ws_120m'"):
        assert read(lidar).attrs["column"] == ground
    with pytest.warns(DataWarning, match="far above"):
        assert read(profile(record, 500, 750)).attrs["height"] == 500


def test_values_of_poor_quality_are_masked(record):
    poor = np.arange(len(record)) % 4 == 0
    sodar = profile(record, 100, 200).assign(
        **{"Quality 200m (%)": np.where(poor, 20, 97), "Quality 100m": 1}
    )
    assert read(sodar).attrs["height"] == 100 and read(sodar)["speed"].notna().all()
    with pytest.warns(DataWarning, match="under 85%"):
        assert_array_equal(read(sodar, hub_height=180)["speed"].isna(), poor)
    assert_array_equal(read(sodar, screen=False)["speed"], sodar["ws_200m"])
    with pytest.warns(DataWarning, match="under 50%"):
        assert_array_equal(read(record.assign(data_availability=1 - 0.7 * poor))["speed"].isna(), poor)
    assert_frame_equal(read(record.assign(**{"Availability (%)": 100 - 70 * poor})), record)  # of a turbine
    assert_frame_equal(read(record.assign(**{"Air Quality Index": 100 - 70 * poor})), record)
    packets = sodar.iloc[:, 1:2].assign(**{"Packets in Average at 200m": np.where(poor, 9, 36)})
    with pytest.warns(DataWarning, match="under 50%"):
        assert_array_equal(read(packets)["speed"].isna(), poor)


@pytest.mark.parametrize("decimals", [1, 2, 5])
@pytest.mark.parametrize(
    "size, factor, unit",
    [(1852 / 3600, 1.150779, "mph"), (1852 / 3600, 1.852, "km/h"), (1, 1.943844, "knots")],
)
def test_an_assumed_unit_is_doubted_if_the_values_were_converted(record, size, factor, unit, decimals):
    measured = (record[["speed"]] / 2 / size).round()
    with pytest.warns(DataWarning, match=f"pass unit='{unit}'"):
        read(written := (measured * factor).round(decimals))
    assert_allclose(read(written, unit=unit)["speed"], measured["speed"] * size, atol=0.03)
    for genuine in (record[["speed"]], measured * size):
        read(genuine.round(decimals))


def test_other_doubts_of_an_assumed_unit(record):
    for frame in (record.assign(speed=(record["speed"] + 3).round()), record.assign(**{"Temp (°F)": 50})):
        with pytest.warns(DataWarning, match="pass unit="):
            read(frame)


def test_calms_in_other_languages():
    wind = read(hourly("vitesse du vent,direction", "Calme,Calme", "windstill,", "calma,variable", "3,90"))
    assert_array_equal(wind, [[0, np.nan]] * 3 + [[3, 90]])


@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize("parts", ["sdx", "sd", "srdx", "d", "dx", "sdsd", "sdxsdx"])
def test_wind_vector_options(parts, labelled):
    k = np.arange(20)
    values = {"s": 6 + k % 7 / 2, "r": 5.5 + k % 7 / 2, "d": 200 + k, "x": 8 + k % 5}
    columns = [("WS_ms_Avg", "m/s", "s")] * ("s" not in parts) + [
        (f"WS_ms_WVc({i})", "Deg" if labelled and part in "dx" else "m/s", part)
        for i, part in enumerate(parts, 1)
    ]
    names, units, kinds = zip(*columns, strict=True)
    lines = hourly(",".join(names), *(",".join(str(values[kind][i]) for kind in kinds) for i in k)).split(
        "\n"
    )
    wind = read("\n".join(["TOA5,Mast,CR1000", lines[0], "TS," + ",".join(units), *lines[1:]]))
    assert_array_equal(wind.T, [values["s"], values["d"]])


@pytest.mark.parametrize(
    "title, column, stamps, expected",
    [
        ("Time stamps indicate the end of the time step.", "Date/Time", None, [2, 8]),
        ("Windcube", "Timestamp (end of interval)", None, [2, 8]),
        ("TOA5,Mast,CR1000", "TIMESTAMP", None, [2, 8]),
        ("Mast at the end of the pier", "time", "end", [2, 8]),
        ("Mast at the end of the pier", "time", None, [2, 7, 8]),
        ("Time stamps indicate the end of the time step.", "time", "start", [2, 7, 8]),
    ],
)
def test_averages_respect_which_end_is_stamped(title, column, stamps, expected):
    times = pd.date_range("2021-03-01 00:10", periods=12, freq="10min", name=column)
    text = pd.DataFrame({"speed": np.repeat([2, 8], 6)}, times).to_csv()
    wind = read(f"{title}\n\n{text}", step="1h", stamps=stamps)
    assert wind["speed"].tolist() == expected and wind.index[0] == pd.Timestamp("2021-03-01")


@pytest.mark.parametrize("change", [200, 1300])
def test_a_change_of_step_is_named_with_the_step_that_uses_it_all(record, change):
    mixed = pd.concat([record[: change // 6 * 6 : 6], record[change // 6 * 6 :]])
    with pytest.warns(DataWarning, match="The step changes.*step='1h'"):
        read(mixed)
    assert_allclose(read(mixed, step="1h")["speed"], mixed["speed"].resample("1h").mean())


def test_a_clock_is_known_by_how_it_behaves(record):
    hours = record[::6].assign(date=lambda x: x.index.date, KL=lambda x: x.index.hour * 100)
    with pytest.warns(DataWarning, match="'KL' was taken for the time of day"):
        assert_array_equal(read(hours.to_csv(index=False)), record[::6])
    minutes = record.index.hour * 60 + record.index.minute
    for clock in (minutes, minutes // 10 + 1):
        with pytest.warns(DataWarning, match="time of day"):
            assert_frame_equal(
                read(record.assign(date=record.index.date, k=clock).to_csv(index=False)), record
            )
    with pytest.raises(DataError, match="24 stations"):
        read(hours.rename(columns={"KL": "station"}).to_csv(index=False))


def test_early_german_stamps_are_moved_to_utc():
    stamps = ["199912312340", "199912312350", "200001010000", "200001010010"]
    with pytest.warns(DataWarning, match="4 have a speed"):
        wind = read("MESS_DATUM;FF_10\n" + "".join(f"{stamp};{k}\n" for k, stamp in enumerate(stamps)))
    assert wind["speed"].dropna().index.strftime("%H:%M").tolist() == ["22:40", "22:50", "00:00", "00:10"]


def test_a_typical_year_is_one_year():
    year = mast().loc["2016-06":"2017-05"].iloc[::6, :1]
    year = pd.concat([year["2017":], year[:"2016"]]).rename_axis("time").reset_index()
    wind = read_wind(year)
    assert_array_equal(wind["speed"], year["speed"])
    assert wind.index[0] == pd.Timestamp("2001-01-01")


def test_a_file_a_day_by_list_folder_or_pattern(record, tmp_path):
    record.index -= pd.Timedelta(days=9)  # so that no one file can tell the day from the month
    for k, (_, day) in enumerate(record.groupby(record.index.date)):
        day.to_csv(tmp_path / f"log{k}.csv", date_format="%d/%m/%Y %H:%M")
    for source in (tmp_path, str(tmp_path / "log*.csv"), sorted(tmp_path.iterdir())[::-1]):
        assert_frame_equal(wind := read_wind(source), record, check_freq=False)
        assert wind.attrs["source"].endswith(".csv and 9 more")
    with pytest.raises(DataError, match="dayfirst"):
        read_wind(tmp_path / "log0.csv")
    assert (
        read_wind((tmp_path / "log0.csv").rename(tmp_path / "Y2017_M03_D02.csv")).index[0] == record.index[0]
    )
    (tmp_path / "log3.csv").write_text("")
    with pytest.warns(DataWarning, match="log3.csv is empty"):
        read_wind(tmp_path)


def test_open_meteo_json(record):
    def answer(longitude, gain):
        hourly = {
            "time": list(record.index.strftime("%Y-%m-%dT%H:%M")),
            "wind_speed_10m": [1.0] * len(record),
        }
        hourly |= {
            "wind_speed_100m": list(record["speed"] * gain),
            "wind_direction_100m": list(record["direction"]),
        }
        units = dict(zip(hourly, ["iso8601", "km/h", "km/h", "°"], strict=True))
        return {"latitude": 52.5, "longitude": longitude, "hourly_units": units, "hourly": hourly}

    assert_frame_equal(read(json.dumps(answer(13.4, 3.6), indent=1)), record)
    both = json.dumps([answer(13.0, 1), answer(13.4, 3.6)])
    assert_frame_equal(read(both, station=(52.52, 13.41)), record)
    with pytest.raises(DataError, match="'52.5,13.4'"):
        read(both)


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::DeprecationWarning")
def test_netcdf_as_era5_has_it(record, tmp_path):
    xr = pytest.importorskip("xarray")
    angle, gain = np.radians(record["direction"]), np.array([[2, 2], [1, 2]])
    coords = {"valid_time": record.index.to_numpy(), "latitude": [56, 55.75], "longitude": [359.75, 0]}
    data = xr.Dataset(coords=coords)
    for name, part in {"u": np.sin, "v": np.cos}.items():
        for height, share in {10: 0.7, 100: 1}.items():
            values = np.multiply.outer((-share * record["speed"] * part(angle)).to_numpy(), gain)
            about = {"units": "m s**-1", "long_name": f"{height} metre {name.upper()} wind component"}
            data[f"{name}{height}"] = list(coords), values, about
    data.to_netcdf(path := tmp_path / "era5.nc")
    early = xr.DataArray(np.arange(len(record)) < 900, dims="valid_time")
    versions = xr.concat([data.where(early), data.where(~early)], "expver")
    for source in (path, data, versions, zipped(**{"a.nc": path.read_bytes()})):
        wind = read_wind(source, station=(55.8, -0.2))
        assert_allclose(wind["speed"], record["speed"])
        assert_allclose(np.cos(np.radians(wind["direction"]) - angle), 1)
        assert wind.index.equals(record.index) and wind.attrs["height"] == 100
    assert_allclose(read_wind(path, station="55.75,-0.25", hub_height=15)["speed"], 0.7 * record["speed"])
    with pytest.warns(DataWarning, match="111.2 km away"):
        read_wind(path, station=(57, 0))


def test_netcdf_with_one_variable_to_a_file(record, tmp_path):
    xr = pytest.importorskip("xarray")
    angle = np.radians(record["direction"])
    for name, part in {"u100": np.sin, "v100": np.cos}.items():
        series = xr.DataArray(-record["speed"] * part(angle), name=name).expand_dims(
            lat=[55.0], lon=[7.0, 8.0]
        )
        for half, rows in enumerate([slice(700), slice(700, None)]):
            series.isel(time=rows).to_netcdf(tmp_path / f"{name}_{half}.nc")
    for source in (tmp_path, sorted(tmp_path.iterdir(), reverse=True)):
        assert_allclose(read_wind(source, station=(55, 8))["speed"], record["speed"])


def test_a_faster_sensor_of_unknown_height_is_named(record):
    speeds = pd.DataFrame(
        {"WS1": 0.7 * record["speed"], "WS2": 0.9 * record["speed"], "WS3": record["speed"]}
    )
    with pytest.warns(DataWarning, match="pass speed='WS3'"):
        read(speeds)
    assert_allclose(read(speeds, speed="WS3")["speed"], record["speed"])


def test_first_rows_of_another_shape_are_not_taken_for_a_title():
    rows = [f"{'2024-03-01 0' if h else 'the first hour'}{f'{h}:00' * bool(h)},1,2,{h + 3}" for h in range(9)]
    with pytest.warns(DataWarning, match="Left out 1 row"):
        read("\n".join(rows), speed="column 4")


def test_a_row_of_words_among_numbered_times_is_no_header():
    calm = [0, 20]
    rows = [f"{45352 + h / 24},{'Calme,' if h in calm else f'{4 + h % 5},{100 + h}'}" for h in range(60)]
    wind = read("\n".join(["time,Vitesse du vent,Direction du vent", *rows]))
    assert wind["speed"].tolist() == [0 if h in calm else 4 + h % 5 for h in range(60)]


def test_rows_above_the_header_are_not_lost_in_silence(record):
    lines = record.iloc[:60].to_csv().splitlines()
    with pytest.warns(DataWarning, match="Left out 9 rows .* above its header"):
        read("\n".join([*lines[1:10], lines[0], *lines[10:]]))


def test_a_bare_lzma_stream(record):
    packed = lzma.compress(record.to_csv().encode(), lzma.FORMAT_ALONE)
    assert_frame_equal(read_wind(io.BytesIO(packed)), record)


def test_netcdf_on_a_projected_grid_with_heights(record):
    xr = pytest.importorskip("xarray")
    dims, latitude = ("time", "height", "y", "x"), np.array([[60.0, 60.01], [60.03, 60.04]])
    gain = np.multiply.outer([0.8, 1, 1.3], [[2, 2], [2, 1]])
    to = np.multiply.outer((record["direction"].to_numpy() + 180) % 360, np.ones_like(gain))
    data = xr.Dataset(
        {
            "wind_speed": (dims, np.multiply.outer(record["speed"].to_numpy(), gain), {"units": "m/s"}),
            "wind_direction": (dims, to, {"standard_name": "wind_to_direction", "units": "degree"}),
            "latitude": (("y", "x"), latitude),
            "longitude": (("y", "x"), [[4.0, 4.05], [3.99, 4.04]]),
        },
        {"time": record.index.to_numpy(), "height": ("height", [10, 100, 750], {"units": "m"})},
    )
    wind = read_wind(data, station=(60.05, 4.05))
    assert_allclose(wind, record)
    assert wind.attrs["column"] == "wind_speed_100m"


def test_a_faster_sensor_at_the_same_height_is_named():
    with pytest.warns(DataWarning, match="'ws_10m_b' is as high, and has a mean of 7.0 m/s against 2.0"):
        assert read(hourly("ws_10m_a,ws_10m_b", "1,6", "2,7", "3,8"))["speed"].tolist() == [1, 2, 3]


def test_a_line_under_a_year_with_no_times_does_not_change_its_step():
    head = "1, town, TX, US, 2021, 35.5, -100.5\nMade up\nSpeed,Direction\nm/s,deg\n80,80\n"
    with pytest.warns(DataWarning, match="'end' on line"):
        wind = read(head + "5,10\n6,20\n" * 8760 + "end\n", direction=False)
    assert wind.index.freq == "30min" and wind["speed"].last_valid_index() == pd.Timestamp("2021-12-31 23:30")


def test_json_with_numbered_values():
    block = {"time": ["2024-03-01T00:00Z", "2024-03-01T01:00Z"], "windSpeed10m": {"0": 18, "1": 36}}
    assert read(json.dumps({"hourly": block}), unit="km/h")["speed"].tolist() == [5, 10]


def test_netcdf_with_coordinates_at_every_time():
    xr = pytest.importorskip("xarray")
    times, dims = pd.date_range("2024-03-01", periods=3, freq="h"), ("Time", "y", "x")
    model = xr.Dataset({"WS": (dims, np.arange(6.0).reshape(3, 1, 2))}, {"XTIME": ("Time", times)})
    model = model.assign_coords(
        XLAT=(dims, np.full((3, 1, 2), 55)), XLONG=(dims, np.tile([8, 8.1], (3, 1, 1)))
    )
    assert read_wind(model, station=(55, 8.09))["speed"].tolist() == [1, 3, 5]
    buoy = xr.Dataset(
        {"WSPD": ("TIME", [4, 5, 6])}, {"TIME": times, "LATITUDE": [55] * 3, "LONGITUDE": [8] * 3}
    )
    assert read_wind(buoy)["speed"].tolist() == [4, 5, 6]


def test_binary_files_are_refused_before_they_fill_the_memory(monkeypatch, tmp_path):
    openpyxl, netcdf = pytest.importorskip("openpyxl"), pytest.importorskip("netCDF4")
    pytest.importorskip("pyarrow")
    for calendar, size in [("standard", 10**9), ("noleap", 4 * 10**6)]:
        with netcdf.Dataset(path := tmp_path / f"{calendar}.nc", "w") as file:
            file.createDimension("time", size)
            file.createVariable("time", "i4", "time", zlib=True).calendar = calendar
        with pytest.raises(SizeLimitError, match=f"{size:,} values of 'time'"):
            read_wind(path)
    monkeypatch.setattr(tables, "MAX_BYTES", 100_000)
    packed = pd.DataFrame({"remark": ["x" * 1000] * 300}).to_parquet()  # the text is stored once
    with pytest.raises(SizeLimitError, match="to unpack"):
        read_wind(io.BytesIO(packed))
    pd.DataFrame(np.ones((20, 5))).to_excel(path := tmp_path / "a.xlsx", header=False, index=False)
    monkeypatch.setattr(tables, "MAX_CELLS", 990)
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(SizeLimitError, match="100 cells"):
        read_wind(path)
