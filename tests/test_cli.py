"""The command line, as a user meets it."""

import json
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smnb
from smnb.views.cli import main

CHEAP = ["--model", "first order", "--sectors", "1"]
CURVE = "speed,power\n3,0\n5,154\n10,1341\n15,2000\n20,2000\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(smnb.__file__).parents[1]))
    monkeypatch.chdir(tmp_path)
    smnb.datasets.mast().loc["2017-01":"2017-03"].iloc[::6].to_csv("wind.csv", index_label="time")
    Path("curve.csv").write_text(CURVE)
    Path("letter.txt").write_text("Dear colleague,\nthe data will follow.\n")
    Path("empty.csv").touch()
    Path("photo.png").write_bytes(b"\x89PNG\r\n\x1a\n of the mast")
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))


BAD = {
    "report absent.csv": "absent.csv",
    "report empty.csv": "empty",
    "report letter.txt": "letter.txt",
    "report wind.csv --speed gust": "gust",
    "report wind.csv --unit furlongs": "furlongs",
    "report wind.csv --cut-in 30": "cut_",
    "report wind.csv --cut-in nan": "cut_in",
    "report wind.csv --sectors 0": "sectors",
    "report wind.csv --model oracle": "oracle",
    "report wind.csv --hub-height -5": "hub_height",
    "report wind.csv --shear 0.14": "turbine",
    "report wind.csv --limit 0": "--limit",
    "report wind.csv --job soon": "--job",
    "report wind.csv --weather letter.txt": "--weather: ",
    "report wind.csv --weather-unit knots": "needs --weather",
    "report -o curve.csv wind.csv": "is not a report",
    "report ~/wind.csv -o wind.csv": "is an input",
    "report w*.csv -o wind.csv": "is an input",
    "report wind.csv --save letter.txt": "is not a saved",
    "report wind.csv --save same -o same": "same file",
    "forecast wind.csv wind.csv": "wind.csv",
    "forecast absent.smnb wind.csv": "absent.smnb",
    "turbines absent.csv": "absent.csv",
    "turbines letter.txt": "letter.txt",
    "turbines --events empty.csv": "empty",
    "turbines -o wind.csv": "is not a report",
    "turbines wind.csv --cause fault": "E17=fault",
    "turbines wind.csv --speed speed --no-speed": "not both",
    "sites wind.csv -o curve.csv": "is not a table of sites",
    "sites wind.csv --plot photo.png": "is not a plot",
    "report wind.csv --turbine absent.csv": "No such file",
    "report wind.csv --turbine letter.txt": "--turbine letter.txt",
    "report wind.csv --json -o wind.csv": "is an input",
    "report wind.csv -o absent/report.html": "does not exist",
    "sites wind.csv -o wind.csv": "is an input",
    "sites *.csv -o curve.csv": "is an input",
    "sites wind.csv --workers 0": "workers",
    "sites wind.csv --plot ranking.doc": ".png",
    "sites wind.csv --plot a.png -o a.png": "same file",
    "sites wind.csv --cache curve.csv": "cache",
    "sites wind.csv --turbine 2MW --cut-in 5": "not both",
    "sites empty.csv absent.csv --workers 1 --no-cache": "No site could be analysed",
    "course wind.csv": "wind.csv",
}


@pytest.mark.parametrize("command", BAD)
def test_bad_input_exits_2_with_one_message_and_touches_nothing(command, capfd):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(command.split()) == 2
    out, err = capfd.readouterr()
    assert out == "" and err.startswith("smnb: error: ") and err.count("\n") == 1 and BAD[command] in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_scheduler_that_does_not_answer(capfd):
    dask, _ = pytest.importorskip("dask"), pytest.importorskip("distributed")
    with socket.socket() as closed, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        closed.bind(("127.0.0.1", 0))
        assert main(["sites", "wind.csv", "--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}"]) == 2
    err = capfd.readouterr().err
    assert "no Dask scheduler" in err and err.count("\n") == 1


@pytest.mark.slow
def test_json_is_alone_on_standard_output():
    program = "import sys; from smnb.views.cli import main; sys.exit(main())"
    command = [
        sys.executable,
        "-c",
        program,
        "report",
        "wind.csv",
        "--json",
        "--turbine",
        "curve.csv",
        *CHEAP,
    ]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0 and "Traceback" not in run.stderr
    result = json.loads(run.stdout, parse_constant=pytest.fail)
    speed = pd.read_csv("wind.csv")["speed"].dropna()
    assert result["record"]["cut_out"] == 20
    assert result["record"]["share_producing"] == pytest.approx(((speed > 3) & (speed <= 20)).mean())
    assert {"summary", "league", "mttf", "mttr", "outlook", "energy_by_month", "windows_by_month"} < set(
        result
    )
    assert "<html" in Path("report.html").read_text(encoding="utf-8")


CURVES = {
    "plain": CURVE.encode(),
    "utf-16": CURVE.encode("utf-16"),
    "no header": CURVE.partition("\n")[2].encode(),
    "german": b"Wind [m/s];Leistung [kW]\n3,0;0\n5,0;154,0\n10,0;1341,0\n15,0;2000\n20,0;2000\n",
    "watts, cp first": b"v,Cp,P (W)\n3,0,0\n5,.4,154e3\n10,.43,1341e3\n15,.2,2e6\n20,.1,2e6\n",
    "swapped, falling": b"Power [MW],Speed [km/h]\n2,72\n2,54\n1.341,36\n0.154,18\n0,10.8\n",
    "thousands": b'speed,Power (K W)\n3,0\n5,154\n10,"1,341.0"\n15,2 000\n20,"2.000,0"\n',
    "german thousands": b"v;P (kW)\n3,0;0,0\n5,0;154,0\n10,0;1.341,0\n15,0;2.000,0\n20,0;2.000,0\n",
    "french thousands": b"v\tP (kW)\n3,0\t0,0\n5,0\t154,0\n10,0\t1\xa0341,0\n15,0\t2 000,0\n20,0\t2 000,0\n",
    "row of units": b"speed,power\nm/s,MW\n3,0\n5,0.154\n10,1.341\n15,2\n20,2\n",
}


@pytest.mark.parametrize("form", CURVES)
def test_power_curve_files(form):
    Path("curve.csv").write_bytes(CURVES[form])
    turbine = smnb.Turbine.read("curve.csv", 80)
    assert_allclose(
        [turbine.speed, turbine.power], [[3, 5, 10, 15, 20], [0, 154, 1341, 2000, 2000]], rtol=1e-12
    )
    assert turbine.hub_height == 80


@pytest.mark.parametrize(
    "text",
    [
        "speed;power\n3;0\n5;154\n10;1,341\n15;2,000\n",
        "speed,cp\n3,0\n5,0.4\n",
        "speed,power\n3,0\n5,\n7,90\n",
    ]
    + ["speed,power A,power B\n3,0,0\n5,10,11\n", "speed,power\n3,0\n9,5\n5,9\n", "speed,power\n"]
    + ["speed,power\nn/a,0\n4,60\n5,154\n9,996\n"],
)
def test_doubtful_power_curves_are_refused(text):
    Path("curve.csv").write_text(text)
    with pytest.raises(smnb.DataError):
        smnb.Turbine.read("curve.csv")


@pytest.mark.slow
def test_sites_writes_a_safe_table_and_a_plot_and_can_be_run_again(capfd):
    Path("wind.csv").rename("=1+1.csv")
    Path("curve.csv").unlink()
    command = ["sites", "*.csv", "-o", "table.csv", "--plot", "rank.png", "--workers", "1", *CHEAP]
    assert main(command) == 0
    out, err = capfd.readouterr()
    assert "1 of 2 sites have an answer" in out and err.startswith("smnb: warning: 1 of 2 sites failed")
    table, first = pd.read_csv("table.csv", index_col="site"), Path("table.csv").read_bytes()
    assert list(table.index) == ["'=1+1.csv", "empty.csv"] and list(table["error"].notna()) == [False, True]
    assert table["mean_speed"].iloc[0] == pytest.approx(pd.read_csv("=1+1.csv")["speed"].mean())
    assert Path("rank.png").read_bytes().startswith(b"\x89PNG")
    assert len(list(Path(".smnb_cache").glob("*/*.json"))) == 1
    assert main(command) == 0 and Path("table.csv").read_bytes() == first


def printed(capfd, command):
    "The JSON and the warnings of a command that succeeds."
    assert main([*command.split(), "--json"]) == 0
    out, err = capfd.readouterr()
    return json.loads(out, parse_constant=pytest.fail), err


@pytest.mark.slow
def test_the_sensor_is_named_and_a_report_replaces_a_report(capfd):
    speed = pd.read_csv("wind.csv", index_col="time")["speed"]
    pd.DataFrame({"WS 40m (km/h)": 3 * speed, "WS 100m (km/h)": 4 * speed}).to_csv("mast.csv")
    for flags, height in [
        ([], 100),
        (["--turbine", "10kW"], 40),
        (["--turbine", "10kW", "--hub-height", "90"], 100),
    ]:
        assert main(["report", "mast.csv", *flags, *CHEAP]) == 0
        named = f"WS {height}m (km/h)", f"at {height} m, read in km/h"
        page, out = Path("report.html").read_text(encoding="utf-8"), capfd.readouterr().out
        assert all(text in page and text in out for text in named) and ("<h2>Energy" in page) == bool(flags)


@pytest.mark.slow
def test_a_saved_analysis_forecasts_with_and_without_the_weather(capfd):
    wind = smnb.datasets.mast().iloc[::6]
    past, recent = wind.loc["2016-07":"2016-12"], wind.loc["2017-02-01":"2017-02-14"]
    noise = np.random.default_rng(0).normal(0, 1, len(wind))
    weather = (3.6 * (wind["speed"] + noise).clip(0)).rename("wind speed (km/h)")
    for name, table in {
        "past": past,
        "recent": recent,
        "weather": weather,
        "old": weather.loc[:"2016"],
    }.items():
        table.to_csv(f"{name}.csv", index_label="time")
    recent.rename(columns={"speed": "WS 10m"}).to_csv("other.csv", index_label="time")
    assert (
        main(
            [
                "report",
                "past.csv",
                "--weather",
                "weather.csv",
                "--save",
                "site.smnb",
                "--model",
                "covariate hazard",
            ]
        )
        == 0
    )
    assert "With the weather" in capfd.readouterr().out

    analysis, command = smnb.load("site.smnb"), "forecast site.smnb recent.csv --horizon 6h --horizon 24h"
    for flags, given in [("", None), ("--weather weather.csv", weather.div(3.6).to_frame("speed"))]:
        now, warned = printed(capfd, f"{command} {flags}")
        expected = analysis.forecast(recent, ["6h", "24h"], given).iloc[-1]
        assert_allclose(
            [*now["chance"], now["mean_hours"]], [*1 - expected.iloc[:2], expected.iloc[2]], rtol=1e-3
        )
        assert now["time"] == "2017-02-14T23:30:00" and now["weather"] == bool(flags) and not warned
    now, warned = printed(capfd, f"{command} --weather old.csv")
    assert not now["weather"] and "not used" in warned
    assert "'WS 10m' at 10 m" in printed(capfd, "forecast site.smnb other.csv")[1]
    smnb.save(smnb.examples.turbine(), "chain.smnb")
    for command in (
        "site.smnb recent.csv --step 2h",
        "site.smnb recent.csv --horizon 7min",
        "chain.smnb recent.csv",
    ):
        assert main(["forecast", *command.split()]) == 2


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The log has nothing on")
def test_turbines_reads_scada_and_a_log(capfd):
    farm = smnb.simulate_fleet(turbines=2, days=40)
    farm.scada.to_csv("scada.csv", index=False)
    farm.events.to_csv("log.csv", index=False)
    found = pd.DataFrame(printed(capfd, "turbines scada.csv --events log.csv")[0]["summary"])
    expected = smnb.analyze_turbines(farm.scada, farm.events).summary()
    assert_allclose(found[["producing", "availability"]], expected[["producing", "availability"]])
    assert "Turbine report" in Path("turbines.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_grid_is_a_site_for_each_point_or_one_report(capfd):
    xarray = pytest.importorskip("xarray")
    speed = pd.read_csv("wind.csv", index_col="time", parse_dates=True)["speed"]
    u = (
        ("time", "latitude", "longitude"),
        speed.to_numpy()[:, None, None] * [[1.0, 0.8]],
        {"units": "m s**-1"},
    )
    axes = {"time": speed.index, "latitude": [-33.5], "longitude": [18.0, 18.25]}
    xarray.Dataset({"u100": u, "v100": (u[0], 0 * u[1], u[2])}, axes).to_netcdf("grid.nc")
    assert main(["sites", "grid.nc", "--workers", "1", "--no-cache", *CHEAP]) == 0
    assert_allclose(pd.read_csv("sites.csv")["mean_speed"], speed.mean() * np.array([1, 0.8]), rtol=1e-6)
    assert main(["report", "grid.nc", "--station=-33.4,18.3", "--json", *CHEAP]) == 0
    record = json.loads(capfd.readouterr().out.partition("\n")[2])["record"]
    assert record["mean_speed"] == pytest.approx(0.8 * speed.mean()) and record["height"] == 100


def test_course_copies_with_and_without_solutions():
    assert main(["course", "full"]) == 0 and main(["course", "bare", "--no-solutions"]) == 0
    full, bare = (
        sum(path.stat().st_size for path in Path(name).glob("*.ipynb")) for name in ("full", "bare")
    )
    assert full > bare > 0
    assert main(["course", "full"]) == 2
