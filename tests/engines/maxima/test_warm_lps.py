"""Wide problems, whose cuts are gathered in HiGHS before the chosen solver gets them."""

import numpy as np
import pytest
import yaml
from scipy.optimize import linprog

import ucbopt
from ucbopt import Problem
from ucbopt.engines.lp import cbc

from helpers import ROOT, decision, draw, random_spec, seeds, tuned
from two_stage import balances, extensive_form

WARM, COLD = {"least_warm_columns": 0}, {"least_warm_columns": 10**9}


def hydro(weeks):
    spec = yaml.safe_load((ROOT / "examples" / "hydro.yaml").read_text())
    spec["sets"]["week"]["to"] = weeks
    return spec


@pytest.mark.parametrize("seed", seeds(3))
def test_the_optimum_is_that_of_the_extensive_form(seed):
    rng = np.random.default_rng(seed)
    spec = balances(rng, 3)
    rows = draw(spec, rng, 12)
    result = ucbopt.solve(tuned(spec, **WARM), rows, "saa")
    assert result.objective == pytest.approx(extensive_form(spec, rows))


@pytest.mark.parametrize("seed", seeds(8))
@pytest.mark.parametrize("method", ["ucb", "ucb-merged"])
def test_the_route_changes_no_result(method, seed):
    rng = np.random.default_rng(seed)
    spec = random_spec(rng, monotone=seed % 2 == 0)
    rows = draw(spec, rng, 30)
    warm = ucbopt.solve(tuned(spec, **WARM), rows, method, solver="highs", seed=0)
    cold = ucbopt.solve(tuned(spec, **COLD), rows, method, solver="highs", seed=0)
    assert decision(warm) == pytest.approx(decision(cold), abs=1e-6)
    assert warm.bound == pytest.approx(cold.bound, abs=1e-6)


def test_cbc_still_solves_step_one_of_a_rule_in_a_few_calls(monkeypatch):
    calls, solve = [], cbc.solve
    monkeypatch.setattr(
        cbc, "solve", lambda *given, **named: calls.append(0) or solve(*given, **named)
    )
    rows = np.random.default_rng(0).uniform(0, 30, (60, 5))
    warm = ucbopt.solve(tuned(hydro(5), **WARM), rows, seed=0)
    few = len(calls)
    cold = ucbopt.solve(tuned(hydro(5), **COLD), rows, seed=0)
    assert 0 < few <= (len(calls) - few) / 2
    assert warm.objective == pytest.approx(cold.objective)


def test_limits_from_one_lp_cut_off_no_decision():
    space = Problem.from_dict(hydro(9)).compiled.linear.space
    assert space.box.is_finite
    matrix, floor = space.matrix.dense(), space.floor
    declared = [(variable.lower, variable.upper) for variable in space.variables]
    assert not space.equality.any()
    for j in range(0, len(space), 9):
        cost = np.eye(len(space))[j]
        assert space.lower[j] <= linprog(cost, -matrix, -floor, bounds=declared).fun + 1e-7
        assert space.upper[j] >= -linprog(-cost, -matrix, -floor, bounds=declared).fun - 1e-7


def test_long_sums_have_their_true_optimum_and_worst_case():
    """Stock is carried over 36 periods, so the last ones hold every order and demand."""
    periods, size = 36, 10
    lack = "sum(d[v] - x[v] for v in t if v <= k)"
    spec = {
        "sets": {"t": {"from": 1, "to": periods}},
        "decisions": {"x": {"over": "t", "min": 0, "max": 9}},
        "uncertain": {"d": {"over": "t", "min": 0, "max": 9}},
        "minimize": f"sum(x[k] + 3*max({lack}, 0) for k in t)",
    }
    rows = np.random.default_rng(0).uniform(0, 9, (size, periods))
    result = ucbopt.solve(Problem.from_dict(spec), rows, "saa")
    supplied = np.tile(np.tri(periods), (size, 1))
    cost = np.append(np.ones(periods), np.full(size * periods, 3 / size))
    matrix = np.hstack([supplied, np.eye(size * periods)])
    limits = [(0, 9)] * periods + [(0, None)] * (size * periods)
    best = linprog(cost, -matrix, -rows.cumsum(axis=1).ravel(), bounds=limits)
    assert result.objective == pytest.approx(best.fun)
    x = decision(result)
    assert result.worst_case == pytest.approx(x.sum() + 3 * (9 - x).cumsum().sum())
