"""Small models that tempt a search into a false answer, or into one that never ends."""

from itertools import product

import numpy as np
import pytest

import ucbopt
from ucbopt.base.errors import InputError, NoFeasibleDecisionError
from ucbopt.engines.lp import whole_numbers

AMOUNT, WHOLE = {"min": 0}, {"min": 0, "integer": True}
BINARY = WHOLE | {"max": 1}


def two_stage(decisions, uncertain, first_cost, variables, constraints, second_cost, **more):
    recourse = {"variables": variables, "constraints": constraints, "minimize": second_cost}
    first = {"decisions": decisions, "uncertain": uncertain, "minimize": first_cost}
    return ucbopt.Problem.from_dict(first | {"recourse": recourse} | more)


def lost_sales(demand):
    return two_stage(
        {"x": {"min": 0, "max": 10}},
        {"d": demand, "p": {"min": 1, "max": 2}},
        "x",
        {"sold": AMOUNT, "lost": AMOUNT},
        ["sold + lost == d", "sold <= x"],
        "p*lost",
    )


def test_a_slack_with_an_uncertain_price_is_not_free():
    rows = [[5, 1], [20, 2]]
    with pytest.raises(InputError, match="no finite range"):
        ucbopt.solve(lost_sales({"min": 0}), rows, "robust")
    assert ucbopt.solve(lost_sales({"max": 30, "min": 0}), rows, "robust").bound == 50


def test_set_up_costs_with_many_whole_decisions():
    products = range(3)
    problem = two_stage(
        {f"x{k}": WHOLE | {"max": 200} for k in products},
        {f"d{k}": {"min": 0, "max": 200} for k in products},
        "2*x0 + 2*x1 + 2*x2",
        {f"y{k}": AMOUNT for k in products} | {f"s{k}": BINARY for k in products},
        [text for k in products for text in (f"x{k} + y{k} >= d{k}", f"y{k} <= 1000*s{k}")],
        " + ".join(f"3*y{k} + 150*s{k}" for k in products),
    )
    rows = np.random.default_rng(0).integers(0, 200, (5, 3))
    stock = np.arange(201)[:, None, None]
    short = np.maximum(rows - stock, 0)
    best = (2 * stock + 3 * short + 150 * (short > 0)).mean(axis=1).min(axis=0).sum()
    assert ucbopt.solve(problem, rows, "saa").objective == pytest.approx(best)


def test_a_free_whole_decision_without_a_max():
    demands = np.array([1, 2, 3, 4, 5, 9])
    problem = two_stage(
        {"x": WHOLE, "z": WHOLE},
        {"d": {"min": 0, "max": 9}},
        "x",
        {"n": WHOLE},
        ["x + 4*n >= d", "n <= z"],
        "3*n",
    )
    best = min(x + 3 * np.ceil(np.maximum(demands - x, 0) / 4).mean() for x in range(10))
    assert ucbopt.solve(problem, demands, "saa").objective == pytest.approx(best)


def test_endless_decisions_of_which_none_is_feasible():
    problem = two_stage(
        {"x": WHOLE}, {"d": {"min": 0, "max": 9}}, "x", {"n": WHOLE}, ["x + d == 2*n"], "n"
    )
    with pytest.raises(NoFeasibleDecisionError):
        ucbopt.solve(problem, [1, 2, 3, 4, 5], "saa")


def rush_orders(stock, big_m):
    """Stock costs 2, and a surplus is sold for 0.2. Any shortage costs 100, and 1 a unit."""
    return two_stage(
        {"x": stock | {"max": 100}},
        {"d": {"min": 0, "max": 9}},
        "2*x",
        {"open": BINARY, "y": AMOUNT, "w": AMOUNT, "z": AMOUNT},
        [f"y <= {big_m}*open", "x + y - w - z == d", "z <= 0.5*w"],
        "100*open + y - 0.15*w - 0.3*z",
    )


@pytest.mark.parametrize(("stock", "big_m"), list(product([AMOUNT, WHOLE], [1e6, 1e9, 1e12])))
def test_a_big_m_does_not_mislead_the_extensive_form(stock, big_m):
    result = ucbopt.solve(rush_orders(stock, big_m), [1, 3, 8], "saa")
    assert result.decision["x"] == 8
    assert result.objective == pytest.approx(16 - 0.2 * (7 + 5) / 3)
    assert result.search_gap is None


def test_a_leak_that_cannot_be_mended_is_reported(monkeypatch):
    """The planted fault hides every big-M from the search that would mend it."""
    monkeypatch.setattr(whole_numbers, "_BIG_M", np.inf)
    result = ucbopt.solve(rush_orders(WHOLE, 1e10), [1, 3, 8], "saa")
    assert result.objective - result.search_gap <= 15.2 < result.objective
    assert any("very large factor" in note for note in result.notes)


def test_a_decision_does_not_stop_just_short_of_a_step():
    problem = two_stage(
        {"x": {"min": 0, "max": 100}},
        {"d": {"min": 0, "max": 9}},
        "2*x",
        {"open": BINARY, "y": AMOUNT},
        ["y <= 1e6*open", "x + y >= d"],
        "100*open + y",
    )
    assert ucbopt.solve(problem, [1, 3, 5, 8, 2], "saa").decision["x"] == 8


@pytest.mark.parametrize("crates", [AMOUNT, WHOLE])
def test_the_gap_with_a_declared_worst_case_needs_no_max(crates):
    problem = two_stage(
        {"x": AMOUNT}, {"d": AMOUNT}, "x", {"n": crates}, ["x + 3*n >= d"], "4*n", worst_case=40
    )
    result = ucbopt.solve(problem, np.full(30, 6.0), "ucb-tight", gap=True)
    assert 4 < result.optimum_bound <= 6 <= result.bound


def test_a_bound_on_cvar_is_no_worse_than_the_declared_worst_case():
    more = {"worst_case": 40, "risk": {"cvar": 0.8}}
    problem = two_stage(
        {"x": AMOUNT}, {"d": AMOUNT}, "x", {"n": WHOLE}, ["x + 3*n >= d"], "4*n", **more
    )
    assert ucbopt.solve(problem, np.arange(10.0), "ucb").bound == 40


def test_a_second_stage_without_constraints_on_many_rows():
    problem = ucbopt.Problem.from_dict(
        {
            "decisions": {"x": {"min": 0, "max": 3, "integer": True}},
            "uncertain": {"d": {"min": 0, "max": 9}},
            "minimize": "x",
            "recourse": {
                "variables": {"y": {"min": 1, "max": 4, "integer": True}},
                "constraints": [],
                "minimize": "2*y",
            },
        }
    )
    assert ucbopt.solve(problem, np.linspace(0, 9, 50), "saa").objective == pytest.approx(2)
