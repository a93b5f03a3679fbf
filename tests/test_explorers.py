"""No setting of an explorer's controls, and no record, gives a traceback."""

import io
import itertools

import matplotlib.pyplot as plt
import numpy as np
import pytest

import smnb
from smnb import explorers
from smnb.views import controls

NAMES = [name for name in explorers.__all__ if not name.startswith("plot_")]
ON_DATA = ["site", "memory", "maintenance_windows"]
MONTH = smnb.datasets.mast().loc["2016-07"]


def ends(control):
    if hasattr(control, "options"):
        values = [option[1] if isinstance(option, tuple) else option for option in control.options]
        return [values[0], values[-1]]
    return [control.min, control.max] if hasattr(control, "min") else ["?", "0120" * 10]


def move(explorer, **values):
    "Set several controls and redraw once. The result must be a figure or a plain message."
    for name, value in values.items():
        control = explorer.controls[name]
        control.unobserve(explorer._redraw, "value")
        control.value = value
        control.observe(explorer._redraw, "value")
    explorer._redraw()
    assert explorer.error is None or isinstance(explorer.error, smnb.SmnbError), (values, explorer.error)
    assert (explorer.image.layout.display == "none") == ("no answer" in explorer.message.value)


@pytest.fixture
def unrendered(monkeypatch):
    "Run the plotting functions but skip the rendering, which takes most of a redraw."
    monkeypatch.setattr(controls.FigureCanvasAgg, "print_png", lambda *args, **options: None)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_corners(name, unrendered):
    "Eight corners, among which any three of the first four controls meet at all their ends."
    explorer, drawn = getattr(explorers, name)(*[MONTH] * (name in ON_DATA)), 0
    for a, b, c in itertools.product([0, 1], repeat=3):
        corner = zip(explorer.controls.items(), [a, b, c, a ^ b ^ c, a ^ b], strict=False)
        move(explorer, **{key: ends(control)[end] for (key, control), end in corner})
        drawn += explorer.error is None
    assert drawn >= 2


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_a_figure_depends_on_the_controls_alone(name):
    figures, explorer = plt.get_fignums(), getattr(explorers, name)()
    first, control = bytes(explorer.image.value), explorer.controls[explorer.main]
    assert first.startswith(b"\x89PNG") and explorer.message.value == ""
    control.value = ends(control)[1]
    assert explorer.error is None and bytes(explorer.image.value) != first
    assert [picture for _, picture in explorer.frames(1)] == [first]
    assert plt.get_fignums() == figures


RECORDS = {
    "no direction": MONTH[["speed"]],
    "hourly": MONTH.iloc[::6],
    "daily": smnb.datasets.mast().iloc[::144],
    "half gaps": MONTH.mask(np.repeat(np.random.default_rng(0).random((len(MONTH), 1)) < 0.5, 2, axis=1)),
    "one day": MONTH.iloc[:144],
    "three rows": MONTH.iloc[:3],
    "never calm": MONTH.assign(speed=MONTH["speed"].clip(9, 20)),
    "always calm": MONTH.assign(speed=MONTH["speed"] / 20),
    "missing file": "no such file.csv",
    "not a record": 7,
}


@pytest.mark.parametrize("name", ON_DATA)
@pytest.mark.parametrize("record", RECORDS)
def test_awkward_records(name, record, unrendered):
    explorer = getattr(explorers, name)(RECORDS[record])
    move(explorer)
    if record in ("no direction", "hourly"):
        assert explorer.error is None
    if record in ("never calm", "always calm", "missing file", "not a record"):
        assert explorer.error is not None


@pytest.mark.slow
@pytest.mark.parametrize("name", ON_DATA)
def test_a_file_is_read_once_and_used(name):
    file = io.StringIO(MONTH.to_csv())
    explorer = getattr(explorers, name)(file)
    file.close()
    move(explorer)
    assert explorer.error is None
    assert bytes(explorer.image.value) == bytes(getattr(explorers, name)(MONTH).image.value)
    assert bytes(explorer.image.value) != bytes(getattr(explorers, name)().image.value)


@pytest.mark.parametrize("signals", ["", "abc", "3", "1" * 41, "<b>", "02"])
def test_signals_with_no_answer(signals):
    explorer = explorers.hidden_states()
    move(explorer, signals=signals, error=0)
    assert explorer.error is not None and "<" not in explorer.message.value
