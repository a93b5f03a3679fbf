"""Do 95% intervals hold the truth? A quick part of the seeded study in benchmarks/intervals.py."""

import inspect
from dataclasses import replace

import pandas as pd
import pytest

import smnb
from benchmarks.intervals import CASES, INDICATORS, TABLE, answers, coverage

QUICK = {
    "Markov": ("short", 150, ["mttf", "rocof"]),
    "SemiMarkov": ("short", 150, ["ttf_moment", "expected_visits", "expected_time"]),
    "SemiMarkov, gaps, block": ("long", 100, ["reliability", "mut"]),
    "SemiMarkov, long memory, block": ("long", 100, ["mut"]),
    "SemiMarkov, Weibull": ("short", 50, ["mttf"]),
    "Empirical": ("long", 100, ["reliability", "maintainability"]),
    "SecondOrder": ("long", 70, ["mttf"]),
    "MemoryChain": ("long", 30, ["mttf"]),
    "SemiMarkovProcess": ("short", 70, ["mttf"]),
    "HiddenSemiMarkov": ("long", 50, ["rocof"]),
    "WindDiesel, simulated": ("short", 100, ["mut", "mdt"]),
}


def verdict(name, length, records, indicators):
    found = pd.DataFrame(answers(name, length, records, 0, indicators))
    return coverage(found, ["case"]).iloc[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", QUICK)
def test_silent_intervals_cover(name):
    """Indexed is slow, and has its own test of coverage in test_indexed.py."""
    found = verdict(name, *QUICK[name])
    assert found["verdict"] == "" and found["warned"] < 0.2, found


@pytest.mark.slow
def test_the_study_finds_an_interval_that_is_too_narrow(monkeypatch):
    """Under a long memory the papers' formula is, which is why there are blocks."""
    case = replace(CASES["SemiMarkov, long memory, block"], options={"interval": "asymptotic"})
    monkeypatch.setitem(CASES, "narrow", case)
    assert verdict("narrow", "short", 100, ["steady_availability"])["verdict"] == "low"


def test_the_study_asks_every_indicator():
    methods = inspect.getmembers(smnb.SemiMarkov, inspect.isfunction)
    asked = {name for name, f in methods if name[0] != "_" and "options" in inspect.signature(f).parameters}
    others = {"stationary_distribution", "limit_law", "kernel_table"}  # two aliases, and the raw estimate
    assert asked - others <= set(INDICATORS)


def test_the_stored_table_has_every_case():
    assert list(pd.read_csv(TABLE)["case"].unique()) == list(CASES)
