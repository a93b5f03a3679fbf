"""Two rules for the whole reader: every remedy works, and providers are known in one place only."""

import ast
import gzip
import io
import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from test_read_wind import hourly, zipped

import smnb.readers
from smnb.readers import layouts
from smnb.readers.wind import read_weather, read_wind
from smnb.runtime.errors import DataError, DataWarning, SmnbError

STAGES = (
    "decoding headers tables timestamps stations columns netcdf layouts sensors grid quality wind".split()
)
FILES = [Path(smnb.readers.__file__).with_name(f"{stage}.py") for stage in STAGES]
GOOD = hourly("speed", 4, 5, 6)
LOG = "start,stop\n2024-02-01 00:00,2024-02-02 00:00\n"
RUN = "issued,time,speed\n" + "".join(f"2024-02-29 00:00,{row}\n" for row in GOOD.split("\n")[1:])
EPW = "LOCATION,Town\nDESIGN CONDITIONS,0\n"
METEO = json.dumps(
    {"hourly_units": {"wind_speed_10m": "m/s"}, "hourly": {"time": [0, 1, 2], "wind_speed_10m": [4, 5, 6]}}
).replace("[0, 1, 2]", "[1709251200, 1709254800, 1709258400]")


def rows(head, *lines):
    return "\n".join([head, *lines])


def timed(*stamps):
    return rows("time,speed", *(f"{stamp},{speed}" for speed, stamp in enumerate(stamps, 4)))


def grid(**coords):
    xr = pytest.importorskip("xarray")
    coords = {"time": pd.date_range("2024-03-01", periods=3, freq="h")} | coords
    shape = [len(values) for values in coords.values()]
    return xr.Dataset({"wind_speed": (list(coords), (np.ones(shape).T * [4, 5, 6]).T)}, coords)


def closed():
    (file := io.StringIO(GOOD)).close()
    return file


TWO = rows(
    "site,time,speed", *(f"{s},2024-03-01 0{h}:00,{h + k}" for h in range(3) for s, k in [("A", 4), ("B", 7)])
)
PARTS = [
    "time,speed\n,m/s\n2024-03-01 00:00,4\n2024-03-01 01:00,5\n",
    "time,speed\n,km/h\n2024-03-01 02:00,21.6\n",
]
CLASH = [GOOD, hourly("speed", 7, 8, 9)]
# The words of a remedy; a source and options that earn it; then the same with the remedy followed.
# A function stands for a source that is costly or has to be made anew.
REMEDIES = [
    ("open it with 'rb'", closed, {}, GOOD.encode(), {}),
    ("a path, an open file or a DataFrame", 7, {}, GOOD, {}),
    ("Check the path", Path("absent.csv"), {}, GOOD, {}),
    ("Unpack it first", gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"x")))), {}, GOOD, {}),
    ("Unpack it, and pass its folder", b"7z\xbc\xaf\x27\x1c", {}, GOOD, {}),
    ("cut short", gzip.compress(GOOD.encode())[:-9], {}, gzip.compress(GOOD.encode()), {}),
    ("is empty", zipped, {}, lambda: zipped(a=GOOD), {}),
    ("Export it as CSV", b"GRIB\0\1", {}, GOOD, {}),
    ("Save it as CSV", '{"speed": [4, 5, 6]}', {}, GOOD, {}),
    ("is empty", "", {}, GOOD, {}),
    ("has no rows", pd.DataFrame({"speed": []}), {}, GOOD, {}),
    ("is damaged", b"PAR1 and no more", {}, GOOD, {}),
    ("is damaged", lambda: grid() and b"\x89HDF and no more", {}, grid, {}),
    ("with semicolons", hourly("speed", "4,0", "5,0", "6,0"), {}, GOOD.replace(",", ";"), {}),
    ("Give every column a name", hourly("speed", "4.0,1", "5.0,1"), {}, hourly("speed,n", "4,1", "5,1", "6,1"), {}),
    ("Mend or delete them", hourly("speed", *[4] * 6, *["1,2,3"] * 4), {}, GOOD, {}),
    ("Split it there", "".join(PARTS), {}, PARTS, {}),
    ("is not among 'a'", lambda: zipped(a=GOOD), {"sheet": "b"}, lambda: zipped(a=GOOD), {"sheet": "a"}),
    ("names no one column", GOOD, {"speed": "WS"}, GOOD, {"speed": "speed"}),
    ("Pass dayfirst=", (DAY := timed(*(f"01/03/2024 0{h}:00" for h in range(3)))), {}, DAY, {"dayfirst": True}),
    ("Leave it out", (DAY := timed(*(f"13/03/2024 0{h}:00" for h in range(3)))), {"dayfirst": False}, DAY, {}),
    ("Give all or none one", timed("2024-03-01 00:00+01:00", "2024-03-01 01:00"), {}, GOOD, {}),
    ("pass time= if", (PARTED := rows("a,b,c,speed", "2024,61,2300,4", "2024,62,0,5", "2024,62,100,6")), {},
     PARTED, {"time": ["a", "b", "c"]}),
    ("Add a column of times", rows("speed,direction", "4,100", "5,120"), {}, GOOD, {}),
    ("time must name", GOOD, {"time": []}, GOOD, {"time": "time"}),
    ("If that is not the time, pass time=", GOOD, {"time": "speed"}, GOOD, {"time": "time"}),
    ("own column, pass time=", (SPLIT := rows("date,n,speed", *(f"2024-03-01,{h},{h + 4}" for h in range(3)))), {},
     SPLIT, {"time": ["date", "n"]}),
    ("read one file", CLASH, {}, CLASH[:1], {}),
    ("one sheet with sheet=", (BOTH := lambda: zipped(a=CLASH[0], b=CLASH[1])), {}, BOTH, {"sheet": "a"}),
    ("average the repeats, pass step=", (AROUND := [hourly("speed", 3, 4, 5), hourly("speed", 5, 6, 7)]), {},
     AROUND, {"step": "1h"}),
    ("daily or finer", timed(*(f"2024-0{month}-01" for month in range(1, 5))), {}, GOOD, {}),
    ("such as '1h'",
     (ODD := rows("t,speed", *(f"2024-03-01 0{m // 60}:{m % 60:02},{4 + m // 60}" for m in np.cumsum(np.r_[2:19])))),
     {}, ODD, {"step": "1h"}),
    ("such as '10min' or '1h'", GOOD, {"step": 10}, GOOD, {"step": "1h"}),
    ("such as 'Europe/Berlin'", GOOD, {"timezone": "Mars"}, GOOD, {"timezone": "Europe/Berlin"}),
    ("leave timezone out", (SPRING := GOOD.replace("03-01", "03-31")), {"timezone": "Europe/Berlin"}, SPRING, {}),
    ("Pass timezone= for those", (MIXED := [GOOD, GOOD.replace(":00,", ":00Z,")]), {}, MIXED, {"timezone": "UTC"}),
    ("Pass station= with one of 'A'", TWO, {}, TWO, {"station": "A"}),
    ("Choose from 'A'", TWO, {"station": "C"}, TWO, {"station": "A"}),
    ("leave station out", GOOD, {"station": "C"}, GOOD, {}),
    ("(latitude, longitude) in degrees", (SEA := lambda: grid(lat=[55.5], lon=[7.0, 8.0])), {"station": (155, 7)},
     SEA, {"station": (55.4, 7)}),
    ("such as station=(55.5, 7)", SEA, {}, SEA, {"station": (55.5, 7)}),
    ("as in station='55.5,8'", SEA, {"station": (7, 55.5)}, SEA, {"station": "55.5,8"}),
    ("isel({'level': 0})", lambda: grid(level=[850, 925]), {}, lambda: grid(level=[850, 925]).isel({"level": 0}), {}),
    ("Give it a time coordinate", lambda: grid().drop_vars("time"), {}, grid, {}),
    ("Download it again", METEO[:-9], {}, METEO, {}),
    ("has only 6 columns", EPW + "2001,1,1,1,60,0\n2001,1,1,2,60,0\n", {},
     EPW + "".join(f"2001,1,1,{h},60{',0' * 16},{h + 3}\n" for h in (1, 2, 3)), {}),
    ("Pass speed= with one of 'A1'", (BARE := hourly("A1,B2", "4,1", "5,1", "6,1")), {}, BARE, {"speed": "A1"}),
    ("Name another column with speed=", (BFT := hourly("A1,wind speed (Bft)", "4,3", "5,3", "6,4")), {},
     BFT, {"speed": "A1"}),
    ("speed= picks another", (DEAD := hourly("A1,speed", "4,-999", "5,-999", "6,-999")), {}, DEAD, {"speed": "A1"}),
    ("Supply the other too", hourly("u10", -4, 3, 0), {}, hourly("u10,v10", "4,0", "-3,4", "0,6"), {}),
    ("a pair at one height", hourly("u10,v100", "1,2", "-2,3"), {}, hourly("u10,v10", "4,0", "-3,4", "0,6"), {}),
    ("such as 'km/h'", (VAGUE := hourly("windspeed,feelslike", "14.4,1", "18,1", "21.6,1")), {},
     VAGUE, {"unit": "km/h"}),
    ("or '0.1 m/s'", (HIGH := hourly("speed", 40, 50, 60)), {}, HIGH, {"unit": "0.1 m/s"}),
    ("Pass unit=", (TORN := "Wind in knots\nSpeed in m/s\n" + GOOD), {}, TORN, {"unit": "m/s"}),
    ("Convert them to one", hourly("speed", "4 m/s", "18 km/h"), {}, hourly("speed", "4 m/s", "5 m/s", "6 m/s"), {}),
    ("unit must be one of 'm/s'", GOOD, {"unit": "furlongs"}, GOOD, {"unit": "m/s"}),
    ("(start, stop) pairs", GOOD, {"exclude": ["2024"]}, GOOD, {"exclude": [("2024-03-01 02:30", None)]}),
    ("the columns 'start' and 'stop'", GOOD, {"exclude": pd.DataFrame({"a": [1]})},
     GOOD, {"exclude": pd.read_csv(io.StringIO(LOG))}),
    ("is not a time", GOOD, {"exclude": [("2024-02-01", "soon")]}, GOOD, {"exclude": [("2024-02-01", "2024-02-02")]}),
    ("stops before it starts", GOOD, {"exclude": [("2024-02-02", "2024-02-01")]},
     GOOD, {"exclude": [("2024-02-01", "2024-02-02")]}),
    ("no file matched", [], {}, [GOOD], {}),
]  # fmt: skip
FORECASTS = [
    ("Fill it in", RUN.replace("2024-02-29 00:00", "", 1), {}, RUN, {}),
    ("Add that column to all", [RUN, GOOD], {}, [RUN], {}),
    ("Choose from 'speed'", RUN, {"sped": "speed"}, RUN, {"speed": "speed"}),
]
CASES = [(read_wind, *case) for case in REMEDIES] + [(read_weather, *case) for case in FORECASTS]
# These need another setting, and have tests of their own below.
APART = ["install the extra", "is a folder", "does not fit in memory"]


def opened(source):
    source = source() if callable(source) else source
    if isinstance(source, list):
        return [opened(part) for part in source]
    return (
        io.StringIO(source)
        if isinstance(source, str)
        else io.BytesIO(source)
        if isinstance(source, bytes)
        else source
    )


@pytest.mark.filterwarnings("ignore::smnb.DataWarning")
@pytest.mark.parametrize(
    "read, remedy, source, options, mended, better", CASES, ids=[case[1] for case in CASES]
)
def test_a_remedy_works(read, remedy, source, options, mended, better):
    with pytest.raises(SmnbError, match=re.escape(remedy)):
        read(opened(source), **options)
    assert read(opened(mended), **better)["speed"].tolist() == pytest.approx([4, 5, 6])


def test_every_refusal_has_its_remedy_tested():
    "The fixed words of each message in the reader's source must be found in a refusal above."
    said = []
    for read, _, source, options, _, _ in CASES:
        with pytest.raises(SmnbError) as refusal:
            read(opened(source), **options)
        said.append(str(refusal.value))
    for file in FILES:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Raise) and isinstance(node.exc, ast.Call) and node.exc.args:
                pieces = getattr(message := node.exc.args[0], "values", [message])
                words = [piece.value for piece in pieces if isinstance(piece, ast.Constant)]
                met = any(all(part in text for part in words) for text in said)
                assert met or any(apart in "".join(words) for apart in APART), f"{file.name}: {words}"


def test_remedies_that_need_another_setting(tmp_path, monkeypatch):
    (tmp_path / "log.csv").write_text(LOG)
    with pytest.raises(DataError, match="Name a file in it"):
        read_wind(opened(GOOD), exclude=tmp_path)
    with pytest.warns(DataWarning, match="No period"):
        read_wind(opened(GOOD), exclude=tmp_path / "log.csv")
    settings = Path(__file__).parents[1].joinpath("settings.ini").read_text()
    workbook = zipped(**{"xl/workbook.xml": ""}).getvalue()
    for extra, module, data in [("netcdf", "xarray", b"CDF\1"), ("excel", "openpyxl", workbook)]:
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(DataError, match=re.escape(f"smnb[{extra}]")):
            read_wind(io.BytesIO(data))
        assert re.search(f"{extra}.*{module}", settings)
    monkeypatch.setattr(pd, "read_csv", lambda *args, **options: np.empty(2**60, "u1"))
    with pytest.raises(smnb.SizeLimitError, match="shorter period"):
        read_wind(opened(GOOD))


def test_the_names_that_the_notes_offer_can_be_passed():
    text = hourly("u10,v10,u100,v100", "3,4,6,8", "0,-2,0,-3")
    notes = " ".join(read_wind(opened(text)).attrs["notes"])
    assert (
        "speed= picks another of 'u10 and v10'" in notes
        and "direction= picks another of 'u10 and v10'" in notes
    )
    wind = read_wind(opened(text), speed="u10 and v10", direction="u10 and v10")
    assert wind.round().to_numpy().tolist() == [[5, 217], [2, 0]]


def test_no_stage_but_layouts_knows_a_provider():
    providers = {re.split("[ ,]", layout.provider)[0].lower() for layout in layouts.LAYOUTS} - {"met"}
    codes = "wvc wvt expver mess_datum sknt wdsp vhm azim packets hourlywindspeed src_id fkl010".split()
    for file in (file for file in FILES if file.stem != "layouts"):
        tree = ast.parse(file.read_text(encoding="utf-8"))
        for node in ast.walk(tree):
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
                node.value.value = ""  # a docstring may name a provider
        code = ast.unparse(tree).lower().replace("a binary campbell file", "")
        assert not [
            word for word in [*providers, *codes] if re.search(rf"(?<![a-z]){word}(?![a-z])", code)
        ], file


def test_the_manual_lists_every_layout():
    page = json.loads(Path(__file__).parents[1].joinpath("nbs/reference/formats.ipynb").read_bytes())
    shown = str([cell.get("outputs") for cell in page["cells"]])
    assert not [layout.provider for layout in layouts.LAYOUTS if f"| {layout.provider} |" not in shown]


def test_one_entry_adds_a_provider(monkeypatch):
    text = hourly("VV,RR,U", "10,0,80", "20,360,90")
    entry = layouts.Layout(
        "Harbour", "", "vv rr", {"vv": "wind speed (knots)", "rr": "wind direction, 0 is calm"}
    )
    monkeypatch.setattr(layouts, "LAYOUTS", [entry, *layouts.LAYOUTS])
    wind = read_wind(opened(text))
    np.testing.assert_allclose(wind, [[10 * 1852 / 3600, np.nan], [20 * 1852 / 3600, 0]])
    assert "The layout was recognised as Harbour." in wind.attrs["notes"]
