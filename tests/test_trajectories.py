"""Seeded coverage studies: many short trajectories, and the bootstrap of discrete models."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from smnb.discrete.coupled import coupled_chain
from smnb.discrete.semi_markov import SemiMarkov

LAWS = [[0.1, 0.2, 0.3, 0.4], [0.5, 0.3, 0.2], [0.6, 0.4]]
UNIT = np.array([[0, 0.7, 0.3], [0.4, 0, 0.6], [1, 0, 0]])


def covers(table, truth):
    return (table["lower"] <= truth["estimate"]) & (truth["estimate"] <= table["upper"])


def fleets(model, count, units, steps, rng):
    "Fleets drawn from the coupled chain, so that the study does not lean on `simulate`."
    pairs, matrix = coupled_chain(model)
    edges, shown = np.cumsum(matrix.toarray(), axis=1)[:, :-1], pairs.get_level_values("state").to_numpy()
    initial = [model.initial[state] * (u == 0) for state, u in pairs]
    for _ in range(count):
        path = [rng.choice(len(pairs), units, p=initial)]
        for _ in range(steps):
            path.append((rng.random((units, 1)) >= edges[path[-1]]).sum(axis=1))
        yield shown[np.column_stack(path)]


@pytest.mark.slow
def test_intervals_from_many_trajectories_cover():
    model = SemiMarkov(UNIT, dict(enumerate(LAWS)), initial=[0.7, 0.3, 0])

    def ask(m):
        moments = (
            m.mttf([0, 1], "initial"),
            m.vttf([0, 1], "initial"),
            m.factorial_moment([0, 1], 3, "initial"),
        )
        return *moments, m.expected_visits(2, [30]).iloc[0], m.expected_time(2, [30]).iloc[0]

    truth, records = ask(model), fleets(model, 1000, 100, 12, np.random.default_rng(0))
    coverage = np.mean([list(map(covers, ask(SemiMarkov.fit(fleet)), truth)) for fleet in records], axis=0)
    print("coverage of MTTF, VTTF, the third factorial moment, visits and time:", coverage)
    assert ((coverage >= 0.93) & (coverage <= 0.97)).all()


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"block": "auto"}], ids=["by transition", "by block"])
def test_bootstrap_intervals_cover(options):
    "Twenty units take turns. Their MTTFs rest on separate sojourns, so each record gives twenty trials."
    transition = block_diag(*[UNIT] * 20)
    transition[2::3] = np.roll(transition[2::3], 3, axis=1)
    model, rng = SemiMarkov(transition, dict(enumerate(LAWS * 20))), np.random.default_rng(0)
    up = [state for state in range(60) if state % 3 < 2]
    truth, hits = model.mttf(up), []
    for _ in range(50):
        fit = SemiMarkov.fit(model.simulate(20_000, 0, rng))
        hits.append(covers(fit.mttf(up, interval="bootstrap", replicates=100, rng=rng, **options), truth))
    print("coverage:", np.mean(hits))
    assert 0.93 <= np.mean(hits) <= 0.97
