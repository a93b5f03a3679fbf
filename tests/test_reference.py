"""The three-state model against values on which smmR 1.0.3 and an independent calculation agree."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from smnb.discrete.examples import three_state
from smnb.discrete.semi_markov import SemiMarkov

DATA = Path(__file__).parent / "data"
EXACT = json.loads((DATA / "three_state.json").read_text())
FITTED = json.loads((DATA / "three_state_fit.json").read_text())
UP = [1, 2]
QUESTIONS = {
    "mttf": lambda m, **o: m.mttf(UP, **o),
    "mttr": lambda m, **o: m.mttr(UP, **o),
    "reliability_from_1": lambda m, **o: m.reliability(UP, 30, start=1, **o),
    "availability_from_1": lambda m, **o: m.availability(UP, 30, start=1, **o),
    "availability_from_3": lambda m, **o: m.availability(UP, 30, start=3, **o),
    "maintainability_from_3": lambda m, **o: m.maintainability(UP, 30, start=3, **o),
    "failure_rate_bmp_from_1": lambda m, **o: m.failure_rate(UP, 30, start=1, kind="bmp", **o),
    "failure_rate_rg_from_1": lambda m, **o: m.failure_rate(UP, 30, start=1, kind="rg", **o),
}


@pytest.fixture(scope="module")
def fitted():
    return SemiMarkov.fit(np.loadtxt(DATA / "three_state_sequence.txt", dtype=int), censoring="drop")


@pytest.mark.parametrize("name", QUESTIONS)
def test_specified_values_and_variances(name):
    table = QUESTIONS[name](three_state(), record_length=10_000)
    assert_allclose(table["estimate"], EXACT[name]["value"], rtol=1e-6, atol=1e-12)
    assert_allclose(table["se"] ** 2 * 10_000, EXACT[name]["sigma2"], rtol=1e-6, atol=1e-12)


def test_specified_values_without_variances():
    model = three_state()
    found = {
        "mean_sojourn": model.mean_sojourn()["estimate"],
        "limit_distribution": model.limit_distribution()["estimate"],
        "mut": model.mut(UP)["estimate"],
        "mdt": model.mdt(UP)["estimate"],
        "vttf_from_1": model.vttf(UP, start=1)["estimate"],
        "rocof_from_1": model.rocof(UP, 30, start=1)["estimate"],
        "factorial_moments_1_to_4_from_1": [
            model.factorial_moment(UP, k, 1)["estimate"] for k in (1, 2, 3, 4)
        ],
    }
    for name, value in found.items():
        assert_allclose(value, EXACT[name], rtol=1e-6, err_msg=name)


@pytest.mark.parametrize("name", [name for name in QUESTIONS if name in FITTED])
def test_fitted_values_and_variances(fitted, name):
    table = QUESTIONS[name](fitted)
    assert_allclose(table["estimate"], FITTED[name]["value"], rtol=1e-6)
    assert_allclose(table["se"] ** 2 * 20_000, FITTED[name]["sigma2"], rtol=0.01)


def test_fitted_parameters(fitted):
    assert_allclose(fitted.transition, FITTED["transition"], rtol=1e-6)
    assert_allclose(fitted.mean_sojourn()["estimate"], FITTED["mean_sojourn"], rtol=1e-6)
