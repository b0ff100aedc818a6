"""Service levels where the path has little room, whole numbers, or a second stage to suit."""

from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import ucbopt
from ucbopt.base import progress
from ucbopt.methods.service import binomial, tails

from helpers import ROOT

DEMAND = stats.gamma(9, scale=6)


def shop(items, *levels, **changes):
    family = {"over": "item", "min": 0, "max": 300}
    levels = levels or (["x[i] >= d[i] for i in item"],)
    stated = {
        "sets": {"item": {"from": 1, "to": items}},
        "decisions": {"x": family},
        "uncertain": {"d": family},
        "minimize": "sum(x[i] for i in item)",
        "service": {
            f"level{k}": {"level": 0.9, "constraints": constraints}
            for k, constraints in enumerate(levels)
        },
    }
    return ucbopt.Problem.from_dict(stated | changes)


def rows_of(items, size=1000, law=DEMAND):
    return law.rvs((size, items), random_state=np.random.default_rng(1)).astype(float)


def stocks(problem, rows, method="ucb"):
    result = ucbopt.solve(problem, rows, method)
    assert not result.fallback
    return np.array(list(result.decision.values()))


@pytest.mark.parametrize("limit", ["x[1] <= 100", "x[1] + x[2] + x[3] <= 315"])
def test_a_limit_that_rules_out_the_safest_decisions_leaves_the_others(limit):
    x = stocks(shop(3, constraints=[limit]), rows_of(3))
    assert 0.9 <= DEMAND.cdf(x).prod() <= 0.95


def test_a_level_may_ask_for_a_band():
    (x,) = stocks(shop(1, ["d[1] - 40 <= x[1] <= d[1] + 40"]), rows_of(1))
    assert 0.9 <= DEMAND.cdf(x + 40) - DEMAND.cdf(x - 40) <= 0.95


def test_a_level_with_no_room_holds_back_no_other():
    """The first is met by few of the fitted rows and all others, and the second the other way."""
    rows = np.column_stack([np.full(300, 10.0), np.full(300, 80.0)])
    rows[:100] = np.linspace(0, 60, 100)[:, None]
    problem = shop(2, ["x[1] >= d[1]"], ["x[2] >= d[2]"], constraints=["x[1] <= 58"])
    decision = ucbopt.solve(problem, rows, shuffle=False).decision
    assert 80 <= decision["x[2]"] <= 82


def test_a_portfolio_keeps_its_losses_rare():
    means, spreads = np.linspace(0.01, 0.12, 4), np.linspace(0.01, 0.25, 4)
    returns = "sum(d[i]*x[i] for i in item)"
    problem = shop(
        4,
        [f"{returns} >= -0.04"],
        uncertain={"d": {"over": "item", "min": -2, "max": 2}},
        constraints=["sum(x[i] for i in item) == 1"],
        minimize=f"-{returns}",
    )
    x = stocks(problem, rows_of(4, law=stats.norm(means, spreads)), "ucb-tight")
    assert 0.9 <= stats.norm(means @ x, np.linalg.norm(spreads * x)).sf(-0.04) <= 0.97


@pytest.mark.parametrize("constraints", [[], ["x[1] + x[2] <= 2*x[3] - 0.5"]])
def test_counts_are_rounded_within_the_constraints(constraints):
    whole = {"x": {"over": "item", "min": 0, "max": 300, "integer": True}}
    law = stats.poisson(20)
    x = stocks(shop(3, decisions=whole, constraints=constraints), rows_of(3, law=law))
    assert (x == x.round()).all()
    assert 0.9 <= law.cdf(x).prod() <= 0.96
    assert not constraints or x[0] + x[1] < 2 * x[2]


def test_a_fixed_charge_is_weighed_and_not_rounded():
    """Relaxed, the first source looks cheaper: 1 + 100/300 a unit. It is not, for about 80."""
    decisions = {
        "x": {"over": "item", "min": 0, "max": 300},
        "open": {"min": 0, "max": 1, "integer": True},
    }
    problem = shop(
        2,
        ["x[1] + x[2] >= d[1]"],
        decisions=decisions,
        constraints=["x[1] <= 300*open"],
        minimize="x[1] + 100*open + 1.5*x[2]",
    )
    first, second, is_open = stocks(problem, rows_of(2, 200))
    assert (first, is_open) == (0, 0)
    assert 0.9 <= DEMAND.cdf(second) <= 0.99


def test_lines_added_as_needed_give_the_decision_of_the_whole_lp(monkeypatch):
    problem, rows = shop(5), rows_of(5, 300)
    whole = stocks(problem, rows)
    monkeypatch.setattr(tails, "_FEW_LINES", 0)
    assert stocks(problem, rows) == pytest.approx(whole, rel=2e-3)


def test_the_path_suits_a_corner_with_one_of_many_quantities_high_and_one_low():
    stage = {
        "variables": {"y": {"min": 0, "max": 100}},
        "constraints": ["x[8] + y >= d[7] - d[8]"],
        "minimize": "0.5*y",
    }
    x = stocks(shop(8, ["x[1] >= d[1]"], recourse=stage), rows_of(8, 400), "ucb-tight")
    assert x[7] == pytest.approx(200)
    assert 0.9 <= DEMAND.cdf(x[0]) <= 0.99


def test_a_second_stage_may_rule_out_the_safe_decision_alone():
    stage = {
        "variables": {"y": {"min": 0, "max": 150}},
        "constraints": ["y >= x[1] - d[1]"],
        "minimize": "y",
    }
    problem = shop(1, recourse=stage)
    assert 0.9 <= DEMAND.cdf(stocks(problem, rows_of(1, 400))[0]) <= 0.99
    with pytest.raises(ucbopt.InputError, match="80 rows, 36 of them"):
        ucbopt.solve(problem, rows_of(1, 20))


@pytest.mark.parametrize("seed", range(4))
def test_a_safe_rule_misses_no_row_by_rounding(seed):
    a, b, c, e = np.random.default_rng(seed).uniform(0.1, 30, 4).round(7)
    problem = shop(
        2,
        [f"{a}*x[1] + {b}*x[2] >= {c}*d[1] + 1/7", f"{e}*x[2] >= {a}*d[2] - {b}*d[1]"],
        decisions={"x": {"over": "item", "min": 0}},
        adapt=["x to d"],
    )
    corners = np.array([[0.0, 0], [0, 300], [300, 0], [300, 300]])
    result = ucbopt.solve(problem, np.vstack([corners, rows_of(2, 8)]), "robust")
    assert result.service == result.service_on_rows == {"level0": 1}


def test_saa_on_many_rows_leaves_no_stock_to_spare():
    rows = rows_of(1, 2500, stats.poisson(20))
    assert stocks(shop(1), rows, "saa")[0] == np.sort(rows[:, 0])[2249]


def test_more_rows_never_leave_fewer_for_the_test():
    for bounds_cost in (False, True):
        tests = [binomial.Division.of(size, bounds_cost).tests for size in range(1, 12_000)]
        assert (np.diff(tests) >= 0).all()


def test_check_knows_that_only_saa_takes_weights(cli, tmp_path):
    (tmp_path / "rows.csv").write_text("loaves,cakes,p\n100,20,0.5\n120,30,0.5\n")
    shown = cli("check", ROOT / "examples/shelves.yaml", tmp_path / "rows.csv", "--weights", "p")[1]
    assert "takes no --weights" in shown
    assert shown.count("applies") == 1


def test_a_time_limit_that_has_passed_ends_the_path_at_a_safer_decision(monkeypatch):
    monkeypatch.setattr("ucbopt.base.time_limit.time", SimpleNamespace(monotonic=lambda: 0))
    problem, rows = shop(2), rows_of(2, 300)
    hurried = ucbopt.solve(problem, rows, time_limit=1e-9)
    assert hurried.bound > ucbopt.solve(problem, rows).bound
    assert any("stopped at the time limit" in note for note in hurried.notes)


def test_a_path_that_never_starts_leaves_the_safe_decision(monkeypatch):
    def endless(*_):
        while True:
            progress.report("fitting")

    monkeypatch.setattr("ucbopt.methods.service.tested.fitted_path", endless)
    ticks = SimpleNamespace(monotonic=(tick / 1000 for tick in count()).__next__)
    monkeypatch.setattr("ucbopt.base.time_limit.time", ticks)
    problem, rows = shop(2), rows_of(2, 300)
    hurried = ucbopt.solve(problem, rows, time_limit=1e-9)
    assert hurried.decision == pytest.approx(ucbopt.solve(problem, rows, "robust").decision)
    assert any("passed the test by the time limit" in note for note in hurried.notes)
