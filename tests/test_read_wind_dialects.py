"""A random record, saved in a random dialect, must come back as it was."""

import csv
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from smnb.readers.wind import read_wind

SIZES = {"m/s": 1, "km/h": 1 / 3.6, "knots": 1852 / 3600, "kt": 1852 / 3600, "mph": 0.44704, "0.1 m/s": 0.1}
CLOCKS = [
    {"Timestamp": "%Y-%m-%d %H:%M:%S"},
    {"time": "%Y-%m-%dT%H:%M:%SZ"},
    {"Date/Time": "%d/%m/%Y %H:%M"},
    {"Date/Time": "%m/%d/%y %I:%M %p"},
    {"Zeit": "%d.%m.%y %H:%M"},
    {"when": "%d %b %Y %H:%M"},
    {"date": "%b %d, %Y %H:%M"},
    {"datetime": "%Y%m%d%H%M"},
    {"Date": "%Y/%m/%d", "Time": "%H:%M:%S"},
    {"Date": "%Y%m%d", "Time": "%H%M"},
    {"Date": "%d-%m-%Y", "Hour": "%H", "Minute": "%M"},
    {"Year": "%Y", "Month": "%m", "Day": "%d", "Hour": "%H", "Minute": "%M"},
]
TITLES = [
    [],
    [["Mast 3"], []],
    [["Site", "North field"], ["Exported", "2024-01-31"], ["Elevation", "120"], []],
]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def random_record(rng):
    "At least three days, so that the dates settle day against month, with gaps but whole ends."
    step = pd.Timedelta(pick(rng, ["10min", "30min", "1h", "3h"]))
    start = pd.Timestamp("1995-01-01") + pd.Timedelta(days=int(rng.integers(11_000))) + step * rng.integers(8)
    size = int(pd.Timedelta("3D") / step + rng.integers(1, 40))
    values = {"speed": 8 * rng.weibull(2, size) + 0.1, "direction": rng.integers(0, 360, size).astype(float)}
    record = pd.DataFrame(values, pd.date_range(start, periods=size, freq=step))
    holes = rng.random((size, 2)) < 0.05
    holes[[0, -1]] = False
    return record.mask(holes)


def random_rows(rng, record, comma):
    unit, blank = pick(rng, list(SIZES)), pick(rng, ["", "NaN", "NAN", "-999", "9999", "M", "n/a", "-"])

    def cells(values):
        return [blank if np.isnan(x) else f"{x:.4f}".replace(".", "," if comma else ".") for x in values]

    name, where = (
        pick(rng, ["Wind speed", "WS", "Spd80m", "wind_speed_avg", "Windgeschwindigkeit"]),
        rng.integers(3),
    )
    columns = [(label, "", record.index.strftime(style)) for label, style in pick(rng, CLOCKS).items()]
    columns += [
        (f"{name} [{unit}]" if where == 0 else name, unit, cells(record["speed"] / SIZES[unit])),
        (pick(rng, ["Direction (°)", "WD", "wind_dir"]), "deg", cells(record["direction"])),
        (pick(rng, ["Gust", f"{name} max", f"{name} SD"]), unit, cells(record["speed"] * 1.3)),
        ("Temperature", "°C", cells(rng.normal(5, 5, len(record)))),
    ]
    names, units, data = zip(*(columns[i] for i in rng.permutation(len(columns))), strict=True)
    rows = [list(row) for row in zip(*data, strict=True)]
    rows = [row for row, lost in zip(rows, record.isna().all(axis=1), strict=True) if not lost]
    rows += rows[-3:] * rng.integers(2)
    rows.insert(rng.integers(len(rows)), [])
    head = pick(rng, TITLES) + [[f"Speeds are in {unit}"]] * int(where == 2)
    head += [list(map(pick(rng, [str, str.upper, str.lower]), names))] + [list(units)] * int(where == 1)
    return head + rows[:: pick(rng, [1, -1])]


def random_file(rng, record):
    separator = pick(rng, ",;\t|")
    rows = random_rows(rng, record, comma=separator != "," and rng.random() < 0.5)
    if rng.random() < 0.3:  # a spreadsheet pads every row to the full width
        rows = [row + [""] * (max(map(len, rows)) - len(row)) for row in rows]
    text = io.StringIO(newline="")
    quoting, end = pick(rng, [csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), pick(rng, ["\n", "\r\n", "\r"])
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=end).writerows(rows)
    data = text.getvalue().encode(
        pick(rng, ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac-roman"])
    )
    if rng.random() < 0.2:
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            archive.writestr("export/wind.csv", data)
            archive.writestr("README.txt", "Made up.")
        return packed.getvalue()
    return gzip.compress(data) if rng.random() < 0.2 else data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "seed", [*range(30), *(pytest.param(k, marks=pytest.mark.slow) for k in range(30, 200))]
)
def test_round_trip(seed):
    rng = np.random.default_rng(seed)
    record = random_record(rng)
    wind = read_wind(io.BytesIO(random_file(rng, record)))
    assert wind.index.tolist() == record.index.tolist()
    assert_allclose(wind, record, atol=1e-4)
