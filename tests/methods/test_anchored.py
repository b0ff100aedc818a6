"""`ucb-tight`: which construction runs, its recipe, and its coverage on three hard laws."""

import numpy as np
import pytest
from scipy import stats

import ucbopt
from ucbopt.engines.interface import Search
from ucbopt.engines.maxima.engine import MaximaEngine
from ucbopt.methods import METHODS, anchored, folds
from ucbopt.methods.bounds.gaffke import gaffke_bound

from helpers import one_item, true_cost, tuned
from running import run_method

SIZE = 200
ROWS = np.random.default_rng(0).uniform(0, 10, (SIZE, 1))
WHOLE = {"x": {"min": 0, "max": 10, "integer": True}}


def solve(spec, rows=ROWS, method="ucb-tight", **options):
    return ucbopt.solve(tuned(spec), rows, method, solver="highs", shuffle=False, **options)


def answers(spec, data, confidence=0.95):
    return run_method(
        "ucb-tight", tuned(spec).compiled.engine, data, np.array([confidence]), "highs"
    )


def with_stage(variables, constraint, cost):
    stage = {"variables": variables, "constraints": [constraint], "minimize": cost}
    return one_item(minimize="x", recourse=stage)


WHOLE_PACKS = with_stage(
    {"packs": {"min": 0, "integer": True}, "lost": {"min": 0}},
    "x + 2*packs + lost >= d",
    "5*packs + 4*lost",
)
WINDFALL = one_item(uncertain={"d": {"min": 0}}, minimize="3*x + max(20 - d*x, 0)")


@pytest.mark.parametrize(
    ("spec", "size", "options", "construction"),
    [
        (one_item(), 149, {}, "merged"),
        (one_item(), SIZE, {"folds": 8}, "merged"),
        (one_item(), SIZE, {"folds": 1}, "hold-out"),
        (one_item(decisions=WHOLE), 149, {}, "hold-out"),
        (WHOLE_PACKS, 150, {}, "hold-out"),
        (WINDFALL, SIZE, {}, "merged"),
    ],
)
def test_without_an_anchor_it_is_ucb_merged(spec, size, options, construction):
    tight, merged = (solve(spec, ROWS[:size], m, **options) for m in ("ucb-tight", "ucb-merged"))
    assert (tight.construction, merged.construction) == (construction, None)
    assert (tight.decision, tight.bound) == (merged.decision, merged.bound)


@pytest.mark.parametrize(
    "changes", [{}, {"decisions": WHOLE}, {"risk": {"cvar": 0.5}}, {"worst_case": 10}]
)
def test_from_150_rows_it_is_anchored_whatever_their_values(changes):
    for rows in ROWS[:150], np.full((150, 1), 4.0):
        assert solve(one_item(**changes), rows).construction == "anchored"


def simulated_quantile(values, limit, risk):
    weights = np.random.default_rng(1).dirichlet(np.ones(len(values) + 1), 40_000)
    return np.quantile(weights @ np.append(values, limit), 1 - risk)


@pytest.mark.parametrize("spec", [one_item(), one_item(decisions=WHOLE)])
def test_the_bound_and_the_decision_follow_the_recipe(spec):
    found = answers(spec, ROWS[None], 0.5)
    x, shares = found.witnesses[0, 0], found.shares[0, 0]
    costs, at_ends = true_cost(spec, x, ROWS), true_cost(spec, x, [[0], [10]])
    bound = simulated_quantile(np.delete(costs[0], found.seen[0]), at_ends[0].max(), 0.45)
    for k in range(1, len(x)):
        differences = np.delete(costs[k] - costs[0], found.seen[k])
        limit, risk = (at_ends[k] - at_ends[0]).max(), 0.05 / (len(x) - 1)
        bound += shares[k] * simulated_quantile(differences, limit, risk)
    assert shares[1] > 0
    assert shares.sum() == pytest.approx(1)
    assert found.decision[0, 0] == pytest.approx(shares @ x)
    assert found.bound[0, 0] == pytest.approx(bound, abs=0.01)


@pytest.mark.parametrize("spec", [one_item(), one_item(decisions=WHOLE)])
def test_each_decision_is_made_from_its_own_rows_and_the_anchors(spec):
    found = answers(spec, ROWS[None])
    for k, seen in enumerate(found.seen):
        changed = np.zeros_like(ROWS)
        changed[seen] = ROWS[seen]
        assert set(found.seen[0]) <= set(seen)
        assert answers(spec, changed[None]).witnesses[0, 0, k] == found.witnesses[0, 0, k]


def test_a_difference_without_a_limit_leaves_the_anchor(monkeypatch):
    monkeypatch.setattr(
        MaximaEngine, "largest_difference", lambda _, x, __: np.full(len(x), np.inf)
    )
    found = answers(one_item(), ROWS[None])
    assert found.shares[0, 0].tolist() == [1, 0, 0]
    assert found.decision[0, 0] == found.witnesses[0, 0, 0]


def test_the_shares_of_a_time_limit_are_fixed_ahead(monkeypatch):
    given, within = [], Search.within
    monkeypatch.setattr(Search, "within", lambda *both: given.append(both[1]) or within(*both))
    cost = tuned(one_item()).compiled.engine
    rows = cost.units.compiled_rows(ROWS[None])
    METHODS["ucb-tight"].run(cost, rows, np.array([0.95]), within(Search(), 1e6))
    assert given == pytest.approx([2e5, 8e5, 4e5, 4e5], rel=1e-3)


def equal_options(integer=False):
    names = range(10)
    return {
        "decisions": {f"x{j}": {"min": 0, "max": 1, "integer": integer} for j in names},
        "uncertain": {f"c{j}": {"min": 0, "max": 1} for j in names},
        "constraints": [" + ".join(f"x{j}" for j in names) + " == 1"],
        "minimize": " + ".join(f"c{j}*x{j}" for j in names),
    }


def coins(chance, count, width=1):
    return (np.random.default_rng(2).random((count, SIZE, width)) < chance).astype(float)


def misses_too_often(is_missed, risk):
    return stats.binom.sf(is_missed.sum() - 1, len(is_missed), risk) < 1e-3


def test_the_cap_keeps_equal_options_near_the_merged_bound(monkeypatch):
    cost, data = tuned(equal_options()).compiled.engine, coins(0.5, 10, 10)
    data = 0.25 + data / 2

    def excess(method):
        return run_method(method, cost, data, np.array([0.95]), "highs").bound.mean() - 0.5

    merged = excess("ucb-merged")
    assert excess("ucb-tight") < 1.3 * merged
    monkeypatch.setattr(anchored, "_MOST_ADDED", 1e6)
    assert excess("ucb-tight") > 2 * merged


def test_exact_coverage_just_above_each_step_of_clopper_and_pearson(monkeypatch):
    """The best decision is 0 on any rows, so only the count outside the anchor's rows matters."""
    spec = one_item(uncertain={"d": {"min": 0, "max": 1}}, minimize="x + d")
    unseen = np.delete(np.arange(SIZE), answers(spec, np.zeros((1, SIZE, 1))).seen[0])
    counts = np.arange(len(unseen) + 1)
    data = np.zeros((len(counts), SIZE, 1))
    data[:, unseen, 0] = counts[:-1] < counts[:, None]

    def largest_risk():
        bounds = answers(spec, data).bound[:, 0]
        means = bounds[bounds < 1, None] + 1e-9
        return (stats.binom.pmf(counts, len(unseen), means) * (bounds < means)).sum(axis=1).max()

    assert 0.04 < largest_risk() <= 0.05
    monkeypatch.setattr(folds, "gaffke_bound", lambda y, u, risk: gaffke_bound(y, u, 1.2 * risk))
    assert largest_risk() > 0.05


@pytest.mark.parametrize("integer", [False, True])
def test_coverage_on_ten_equally_good_options(monkeypatch, integer):
    spec, data = equal_options(integer), coins(0.5, 120, 10)
    assert not misses_too_often(answers(spec, data, 0.8).bound[:, 0] < 0.5, 0.2)
    # The fault: the anchor is fitted to the rows that bound it.
    monkeypatch.setattr(anchored, "hedged_fit", lambda cost, _, __, search: cost.fit(data, search))
    assert misses_too_often(answers(spec, data, 0.8).bound[:, 0] < 0.5, 0.2)


def test_coverage_with_a_rare_loss(monkeypatch):
    spec, data = one_item(minimize="x + 20*max(d - x, 0)"), 10 * coins(0.019, 200)

    def is_missed():
        found = answers(spec, data)
        x = found.decision[:, 0, 0]
        return found.bound[:, 0] < x + 0.019 * 20 * (10 - x) - 1e-9

    assert not misses_too_often(is_missed(), 0.05)
    monkeypatch.setattr(folds, "gaffke_bound", lambda y, u, risk: gaffke_bound(y, u, 10 * risk))
    assert misses_too_often(is_missed(), 0.05)


def test_coverage_where_only_the_difference_shows_the_loss(monkeypatch):
    """A full reserve is the anchor's sure cost. Rows without a loss make none look better."""
    spec, data = one_item(minimize="x + 500*max(d - x, 0)"), 10 * coins(0.005, 100)

    def is_missed():
        found = answers(spec, data)
        x = found.decision[:, 0, 0]
        return found.bound[:, 0] < x + 0.005 * 500 * (10 - x) - 1e-9

    assert not misses_too_often(is_missed(), 0.05)
    monkeypatch.setattr(MaximaEngine, "largest_difference", lambda _, x, __: np.zeros(len(x)))
    assert misses_too_often(is_missed(), 0.05)
