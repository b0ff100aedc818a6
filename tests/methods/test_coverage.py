"""The guarantee itself: exactly for two-point distributions, and by simulation for others."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

import ucbopt
from ucbopt.methods import folds as folded
from ucbopt.methods import ucb, ucb_betting, ucb_merged
from ucbopt.methods.bounds.betting import betting_bound
from ucbopt.methods.bounds.gaffke import gaffke_bound
from ucbopt.methods.bounds.hoeffding import hoeffding_bound, kappa
from ucbopt.methods.bounds.merging import depths_of

from helpers import one_item, slow, true_cost
from running import run_method

LEVELS = np.array([0.5, 0.9])
BOUNDS = {
    "gaffke": lambda values, low, high, risks: gaffke_bound(values, high, risks),
    "betting": betting_bound,
    "hoeffding": hoeffding_bound,
}


def with_the_samples_range(bound):
    """A fault: the bound forgets that values which were not seen are possible."""
    return lambda values, _, __, risks: bound(values, values.min(axis=1), values.max(axis=1), risks)


def plant_faults(monkeypatch):
    """The same fault in the folded methods, and a tenth of the margin in the paper's."""
    gaffke = with_the_samples_range(BOUNDS["gaffke"])
    monkeypatch.setattr(folded, "gaffke_bound", lambda y, high, r: gaffke(y, None, high, r))
    monkeypatch.setattr(ucb_betting, "betting_bound", with_the_samples_range(betting_bound))
    monkeypatch.setattr(
        ucb_merged, "depths_of", lambda y, _, *others: depths_of(y, y.max(axis=1), *others)
    )
    monkeypatch.setattr(ucb, "kappa", lambda risks, count: kappa(risks, count) / 10)


def all_sequences(count):
    return np.array(list(product([0, 1], repeat=count)))


def covers_exactly(sequences, bounds, true_means):
    """Whether coverage reaches every level, for every probability of the second point."""
    ones = sequences.sum(axis=1)
    for p in np.linspace(0.005, 0.995, 199):
        chance = p**ones * (1 - p) ** (sequences.shape[1] - ones)
        if (chance @ (true_means(p) <= bounds + 1e-12) < LEVELS - 1e-12).any():
            return False
    return True


def covers_in_simulation(bounds, true_means):
    covered = (true_means <= bounds + 1e-9).sum(axis=0)
    return (stats.binom.cdf(covered, len(bounds), LEVELS) > 1e-3).all()


@pytest.mark.parametrize("points", [(0, 1), (0.2, 0.9)])
@pytest.mark.parametrize("name", BOUNDS)
def test_exact_coverage_of_each_bound(name, points):
    sequences = all_sequences(10)
    values = np.array(points, dtype=float)[sequences]
    given = values, np.zeros(len(values)), np.ones(len(values)), 1 - LEVELS

    def mean(p):
        return (1 - p) * points[0] + p * points[1]

    assert covers_exactly(sequences, BOUNDS[name](*given), mean)
    assert not covers_exactly(sequences, with_the_samples_range(BOUNDS[name])(*given), mean)


def method_covers_exactly(method, folds):
    spec, sequences, points = one_item(), all_sequences(10), np.array([[1.0], [9.0]])
    cost = ucbopt.Problem.from_dict(spec).compiled.engine
    found = run_method(method, cost, points[sequences], LEVELS, "highs", folds=folds)
    ends = true_cost(spec, found.decision.reshape(-1, 1), points).reshape(-1, len(LEVELS), 2)
    return covers_exactly(sequences, found.bound, lambda p: ends @ [1 - p, p])


@pytest.mark.parametrize(
    ("method", "folds"),
    [
        *product(["ucb", "ucb-tight", "ucb-hedged", "ucb-saa", "ucb-betting"], [1, 5]),
        *product(["ucb-merged"], [2, 5, 8]),
    ],
)
def test_exact_coverage_of_each_method(monkeypatch, method, folds):
    assert method_covers_exactly(method, folds)
    plant_faults(monkeypatch)
    assert not method_covers_exactly(method, folds)


@pytest.mark.parametrize(("a", "b"), [(0.05, 1), (0.5, 8), (3, 0.3)])
@pytest.mark.parametrize("name", ["gaffke", "betting"])
@pytest.mark.parametrize("count", [25, slow(140)])
def test_coverage_for_skewed_distributions(name, a, b, count):
    values = np.random.default_rng(count).beta(a, b, (400, count))
    bounds = BOUNDS[name](values, np.zeros(400), np.ones(400), 1 - LEVELS)
    assert covers_in_simulation(bounds, a / (a + b))


def test_the_simulation_finds_a_doubled_risk():
    values = np.random.default_rng(0).beta(3, 0.3, (2000, 25))
    bounds = gaffke_bound(values, np.ones(2000), np.minimum(2 * (1 - LEVELS), 0.99))
    assert not covers_in_simulation(bounds, 3 / 3.3)


SECOND_STAGE = {
    "variables": {"bought": {"min": 0}, "dumped": {"min": 0}},
    "constraints": ["x + bought - dumped == d"],
    "minimize": "6*bought + 0.5*dumped",
}
# Each has the problem as given to ucbopt, and the same cost as a plain formula.
KINDS = {
    "non-monotone": (one_item(minimize="max(x - d, 4*(d - x))"), "max(x - d, 4*(d - x))"),
    "integer": (
        one_item(decisions={"x": {"min": 0, "max": 10, "integer": True}}),
        "x - 3*min(x, d)",
    ),
    "recourse": (one_item(minimize="x", recourse=SECOND_STAGE), "x + max(6*(d - x), 0.5*(x - d))"),
}


@pytest.mark.parametrize("method", ["ucb", "ucb-tight", "ucb-betting", slow("ucb-merged")])
@pytest.mark.parametrize("kind", KINDS)
def test_coverage_on_each_kind_of_problem(kind, method):
    spec, formula = KINDS[kind]
    support, chances = np.arange(11.0)[:, None], stats.betabinom.pmf(np.arange(11), 10, 1.5, 2.5)
    data = support[np.random.default_rng(5).choice(11, (300, 100), p=chances)]
    found = run_method(
        method, ucbopt.Problem.from_dict(spec).compiled.engine, data, LEVELS, "highs"
    )
    costs = true_cost(one_item(minimize=formula), found.decision.reshape(-1, 1), support)
    means = (costs @ chances).reshape(found.bound.shape)
    assert found.fallback[:, 0].mean() < 0.5
    assert covers_in_simulation(found.bound, means)


def test_students_bound_misses_a_rare_loss():
    spec = one_item(minimize="x + 20*max(d - x, 0)")
    data = 10.0 * (np.random.default_rng(0).random((300, 40, 1)) < 0.02)
    for method, valid in (("saa-t", False), ("ucb-tight", True)):
        found = run_method(
            method, ucbopt.Problem.from_dict(spec).compiled.engine, data, LEVELS, "highs"
        )
        x = found.decision[..., 0]
        assert covers_in_simulation(found.bound, x + 0.02 * 20 * (10 - x)) == valid
