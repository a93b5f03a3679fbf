"""Many sites: rows, resuming, local processes and a Dask cluster on loopback."""

import os
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.signal import lfilter

import smnb
from smnb.runtime import workers
from smnb.runtime.workers import Processes, RunError, outcomes
from smnb.views.cli import main
from smnb.wind.sites import _code, analyze_sites

CHEAP = {"models": ["first order"], "sectors": 1, "progress": False}
pytestmark = pytest.mark.filterwarnings("ignore::smnb.SmnbWarning")


def write_site(path, seed, hours=1500):
    "Hourly Rayleigh wind with a memory of about ten hours."
    u, v = lfilter([0.436], [1, -0.9], np.random.default_rng(seed).normal(size=(2, hours)))
    index = pd.date_range("2024-01-01", periods=hours, freq="h", name="time")
    pd.Series((4 + seed % 3) * np.hypot(u, v), index, name="speed").round(2).to_csv(path)
    return str(path)


class Here(Executor):
    "Runs each job at once, and counts. The user presses Ctrl-C after `limit` jobs."

    def __init__(self, limit=np.inf):
        self.count, self.limit = 0, limit

    def submit(self, function, *args):
        if self.count == self.limit:
            raise KeyboardInterrupt
        self.count += 1
        future = Future()
        future.set_result(function(*args))
        return future


def computed(paths, cache, **options):
    analyze_sites(paths, here := Here(), cache=cache, **CHEAP | options)
    return here.count


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sites")
    return [write_site(folder / f"site{k:02}.csv", k) for k in range(12)]


@pytest.fixture(scope="module")
def expected(files):
    return analyze_sites(files, Here(), cache=None, **CHEAP)


def test_a_row_is_the_analysis_of_its_site(files):
    row = analyze_sites(files[0], Here(), cache=None, turbine="2MW", unit="m/s", **CHEAP).iloc[0]
    summary = smnb.analyze(files[0], turbine="2MW", models=["first order"], sectors=1).summary()
    speed = pd.read_csv(files[0])["speed"]
    for end, part in {"": "estimate", "_lower": "lower", "_upper": "upper"}.items():
        assert row[f"hours_to_stop{end}"] == pytest.approx(summary.loc["hours to the next stop", part], 1e-12)
    assert row["mean_speed"] == pytest.approx(speed.mean(), 1e-12)
    assert row["capacity_factor"] == pytest.approx(smnb.Turbine.preset("2MW").output(speed).mean() / 2000)
    assert pd.isna(row["error"])


def test_bad_files_are_rows_and_warnings_are_kept(files, tmp_path):
    (tmp_path / "empty.csv").touch()
    (tmp_path / "noise.csv").write_bytes(np.random.default_rng(0).bytes(2000))
    paths = [tmp_path / "empty.csv", files[0], tmp_path / "noise.csv", tmp_path / "absent.csv"]
    paths.append(write_site(tmp_path / "short.csv", 0, hours=150))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = analyze_sites(paths, Here(), cache=tmp_path / "cache", **CHEAP)
    assert [str(warning.message)[:19] for warning in caught] == ["3 of 5 sites failed"]
    assert list(table.index) == list(map(str, paths))
    assert list(table["error"].notna()) == list(table["hours_to_stop"].isna()) == [1, 0, 1, 1, 0]
    assert "too few to trust" in table["warnings"].iloc[-1]
    assert computed(paths, tmp_path / "cache") == 3


@pytest.mark.slow
def test_ways_to_name_sites(files, expected, tmp_path):
    for paths in (Path(files[0]).parent, str(Path(files[0]).with_name("site*.csv")), iter(files + files)):
        assert_frame_equal(analyze_sites(paths, Here(), cache=tmp_path, **CHEAP), expected, check_exact=True)
    whole = pd.read_csv(files[0])
    whole[:700].to_csv(tmp_path / "a[1].csv", index=False)
    whole[700:].to_csv(tmp_path / "b.csv", index=False)
    table = analyze_sites({"hill": [tmp_path / "a[1].csv", tmp_path / "b.csv"]}, Here(), cache=None, **CHEAP)
    assert table.loc["hill", "hours_to_stop"] == expected["hours_to_stop"].iloc[0]


@pytest.mark.parametrize(
    "bad",
    [
        {"cutin": 3},
        {"cut_in": 30},
        {"turbine": "9MW"},
        {"unit": "furlongs"},
        {"models": ["oracle"]},
        {"shear": 0.1},
    ]
    + [{"exclude": "absent.csv"}, {"timezone": "Mars"}, {"workers": 2}, {"in_flight": 0}, {"cache": __file__}]
    + [
        {"paths": []},
        {"paths": [pd.DataFrame()]},
        {"paths": None},
        {"executor": "tcp://"},
        {"step": "often"},
    ],
    ids=lambda bad: next(iter(bad)),
)
def test_bad_options_are_refused_before_any_work(files, bad):
    here = Here()
    with pytest.raises(smnb.SmnbError):
        analyze_sites(**CHEAP | {"paths": files, "executor": here, "cache": None} | bad)
    assert here.count == 0


def test_an_interrupted_run_resumes(files, expected, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        analyze_sites(files, Here(limit=5), cache=tmp_path, **CHEAP)
    table = analyze_sites(files, here := Here(), cache=tmp_path, **CHEAP)
    assert here.count == 7
    assert_frame_equal(table, expected, check_exact=True)
    first, second, third = sorted(tmp_path.glob("*/*.json"))[:3]
    first.write_text(first.read_text()[:50])
    second.write_text(second.read_text().replace("first order", "other"))
    third.write_text("7")
    assert computed(files, tmp_path) == 3


@pytest.mark.slow
def test_a_changed_file_option_or_version_is_recomputed(tmp_path, monkeypatch):
    path, cache, exclude = Path(write_site(tmp_path / "a.csv", 1)), tmp_path / "cache", tmp_path / "out.csv"
    assert [computed(path, cache), computed(path, cache)] == [1, 0]
    before = path.stat()
    path.write_bytes(path.read_bytes().replace(b",5.", b",6.", 1))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert computed(path, cache) == 1
    turbine = smnb.Turbine.preset("2MW")
    alike = replace(turbine, power=(0, 70.0, *turbine.power[2:]))
    for option in ({"cut_in": 4}, {"unit": "mph"}, {"turbine": turbine}, {"turbine": alike}):
        assert [computed(path, cache, **option), computed(path, cache, **option)] == [1, 0]
    for day in (13, 14):
        exclude.write_text(f"start,stop\n2024-01-02 00:00,2024-01-{day} 00:00\n")
        assert [computed(path, cache, exclude=exclude), computed(path, cache, exclude=exclude)] == [1, 0]
    monkeypatch.setitem(vars(smnb), "__version__", "99")
    assert computed(path, cache) == 1


def test_a_file_that_changes_during_its_analysis_is_not_saved(tmp_path):
    class Meddling(Here):
        def submit(self, function, *args):
            write_site(tmp_path / "a.csv", 2)
            return super().submit(function, *args)

    analyze_sites(write_site(tmp_path / "a.csv", 1), Meddling(), cache=tmp_path / "cache", **CHEAP)
    assert computed(write_site(tmp_path / "a.csv", 1), tmp_path / "cache") == 1


def test_jobs_in_flight_are_bounded():
    done = 0

    def jobs():
        for k in range(10_000):
            assert k - done < 64
            yield k, (-k,)

    with ThreadPoolExecutor(1) as thread:
        for k, result in outcomes(thread, abs, jobs(), 64):
            assert result == k
            done += 1
    assert done == 10_000


@pytest.mark.slow
def test_results_do_not_depend_on_the_workers_and_need_no_main_guard(files, expected, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sys\nfrom smnb.wind.sites import analyze_sites\nprint('once')\n"
        "analyze_sites(sys.argv[1:], workers=2, models=['first order'], sectors=1)\n"
    )
    environment = os.environ | {"PYTHONPATH": str(Path(smnb.__file__).parents[1])}
    run = subprocess.run([sys.executable, script, *files], cwd=tmp_path, env=environment, capture_output=True)
    assert run.returncode == 0 and run.stdout.split() == [b"once"] and b"12/12" in run.stderr
    _code.cache_clear()  # the checkout may have been exported again since this process started
    saved = analyze_sites(files, here := Here(), cache=tmp_path / ".smnb_cache", **CHEAP)
    assert here.count == 0
    assert_frame_equal(saved, expected, check_exact=True)
    with ThreadPoolExecutor(3) as threads:
        assert_frame_equal(analyze_sites(files, threads, cache=None, **CHEAP), expected, check_exact=True)


def test_a_dying_local_worker_costs_only_its_own_job(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    with Processes(1) as pool:
        os.kill(first := pool.submit(os.getpid).result(), signal.SIGTERM)
        assert pool.submit(os.getpid).result() != first
        jobs = [pool.submit(*job) for job in [(os._exit, 9), (print, "noise"), (int, "x")]]
        assert "status 9" in str(jobs[0].exception()) and jobs[1].result() is None
        assert isinstance(jobs[2].exception(), ValueError)
        assert pool.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"
    pool = Processes(1)
    pool.submit(abs, 1).result()
    endless = pool.submit(time.sleep, 1e6)
    pool.shutdown(cancel_futures=True)
    assert endless.done()


class Failing(Here):
    "The second job meets `fault`, which is given its future."

    def __init__(self, fault):
        super().__init__()
        self.fault = fault

    def submit(self, function, *args):
        if self.count != 1:
            return super().submit(function, *args)
        self.count += 1
        self.fault(future := Future())
        return future


def test_a_site_that_kills_its_worker_is_a_row(files):
    table = analyze_sites(
        files[:2], Failing(lambda f: f.set_exception(MemoryError("full"))), cache=None, **CHEAP
    )
    assert table["error"].fillna("").tolist() == ["", "MemoryError: full"]


@pytest.mark.parametrize(
    "fault",
    [
        Future.cancel,
        lambda future: future.set_exception(BrokenExecutor()),
        lambda future: future.set_exception(ConnectionResetError()),
        lambda future: 1 / 0,
    ],
)
def test_lost_workers_stop_the_run_and_it_resumes(files, tmp_path, fault):
    with pytest.raises(RunError, match="1 of 2 sites had finished"):
        analyze_sites(files[:2], Failing(fault), cache=tmp_path, **CHEAP)
    assert computed(files[:2], tmp_path) == 1


@pytest.mark.parametrize("status, message", [("running", "no workers"), ("closed", "connection")])
@pytest.mark.slow
def test_a_cluster_that_falls_silent_is_not_waited_for(files, monkeypatch, status, message):
    client = SimpleNamespace(status="running", nthreads=lambda: {"worker": 1})
    client.get_executor = lambda pure: Failing(lambda _: vars(client).update(status=status, nthreads=dict))
    monkeypatch.setattr(workers, "PATIENCE", 0.5)
    with pytest.raises(RunError, match=message):
        analyze_sites(files[:2], client, cache=None, **CHEAP)


def test_a_cache_among_the_data_replaces_nothing(tmp_path):
    before = {
        path: Path(path).read_bytes() for path in (write_site(tmp_path / f"{k}.csv", k) for k in range(2))
    }
    assert [computed(tmp_path, tmp_path), computed(tmp_path, tmp_path)] == [2, 0]
    assert all(Path(path).read_bytes() == data for path, data in before.items())


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_every_point_of_a_grid_is_a_site(files, expected, tmp_path):
    xr = pytest.importorskip("xarray")
    series = [pd.read_csv(file, index_col=0, parse_dates=True)["speed"] for file in files[:4]]
    hub = xr.DataArray(
        np.reshape(series, (2, 2, -1)), {"lat": [56, 55.75], "lon": [7, 7.25], "time": series[0].index}
    )
    grid = xr.Dataset({"wind_speed_80m": hub, "wind_speed_200m": hub * 1.2})
    for year, part in enumerate([slice(700), slice(700, None)]):
        grid.isel(time=part).to_netcdf(tmp_path / f"grid{year}.nc")
    paths, options = {"sea": tmp_path / "*.nc"}, CHEAP | {"cache": tmp_path / "cache", "hub_height": 90}
    table = analyze_sites(paths, Here(), **options)
    assert table.index[1] == "sea (56, 7.25)" and table["latitude"].tolist() == [56, 56, 55.75, 55.75]
    assert table["hours_to_stop"].tolist() == expected["hours_to_stop"].tolist()[:4]
    assert_frame_equal(analyze_sites(paths, Here(limit=0), **options), table)
    one = analyze_sites(paths, Here(), cache=None, station=(55.7, 7.3), turbine="2MW", **CHEAP)
    assert one[["height", "mean_speed"]].to_numpy().tolist() == [[80, expected["mean_speed"].iloc[3]]]


@pytest.mark.slow
def test_a_dask_cluster_loses_nothing_when_a_worker_is_killed(files, expected, tmp_path):
    distributed = pytest.importorskip("distributed")
    trap, victim = tmp_path / "trap", tmp_path / "victim"

    def arm():
        "The first worker to reach the sixth site is killed in the middle of it."
        import smnb.wind.sites as module

        def read_wind(paths, read=module.read_wind, **options):
            if paths == files[5:6] and trap.exists():
                trap.unlink()
                victim.write_text(str(os.getpid()))
                os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
            return read(paths, **options)

        module.read_wind = read_wind
        return os.getpid()

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    local |= {"scheduler_kwargs": {"dashboard": False}, "worker_dashboard_address": None, "scheduler_port": 0}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        trap.touch()
        workers = client.run(arm).values()
        table = analyze_sites(files, client, cache=None, in_flight=4, **CHEAP)
        assert int(victim.read_text()) in workers
        assert_frame_equal(table, expected, check_exact=True)
        flags = ["--scheduler", cluster.scheduler_address, "--model", "first order", "--sectors", "1"]
        assert main(["sites", *files[:2], "-o", str(tmp_path / "table.csv"), *flags]) == 0
        client.close()
        with pytest.raises(RunError):
            analyze_sites(files, client, cache=None, **CHEAP)
    written = pd.read_csv(tmp_path / "table.csv", dtype=str)
    assert list(map(float, written["hours_to_stop"])) == list(expected["hours_to_stop"][:2])
