"""Decisions and quantities without a `min` or a `max`, against brute force and generous limits."""

from itertools import product

import numpy as np
import pytest

import ucbopt
from ucbopt import InputError, Problem
from ucbopt.engines.maxima.engine import MaximaEngine

from helpers import slow, tuned, with_slow

ROWS = np.random.default_rng(0).uniform(20, 90, (60, 2)).round(1)
SALES = "9*min(x, d) + 2*max(x - d, 0) - 4*x + 6*min(y, e) - 2.5*y"
COVER = "3*x + 2*y + 8*max(d - x, 0) + 7*max(e - y, 0)"
STAGE = {
    "variables": {"sold": {"min": 0}, "left": {"min": 0}},
    "constraints": ["sold + left == x", "sold <= d"],
    "maximize": "9*sold + 2*left",
}
MODELS = {
    "sales": {"maximize": SALES},
    "cover": {"minimize": COVER, "constraints": ["x >= y + 5"]},
    "two-sided": {"minimize": "max(x - d, 4*(d - x)) + abs(y - e)"},
    "yields": {"minimize": "x + y + 0.2*max(3000 - d*x - e*y, 0)"},
    "linked": {"minimize": f"{COVER} - 3.05*x", "constraints": ["x <= 30*y"]},
    "cvar": {"maximize": SALES, "risk": {"cvar": 0.7, "weight": 0.5}},
    "recourse": {"maximize": "6*min(y, e) - 4*x - 2.5*y", "recourse": STAGE},
}


def model(name, most=None, least=0, most_demand=100, integer=False, **tuning):
    decisions = {key: {"min": least, "max": most, "integer": integer} for key in "xy"}
    uncertain = {key: {"min": 10, "max": most_demand} for key in "de"}
    return tuned({"decisions": decisions, "uncertain": uncertain} | MODELS[name], **tuning)


def assert_same(problem, reference, method, **options):
    assert isinstance(problem.compiled.engine, MaximaEngine)
    found, expected = (
        ucbopt.solve(given, ROWS, method, solver="highs", **options)
        for given in (problem, reference)
    )
    for field in ("decision", "objective", "bound", "worst_case", "optimum_bound", "gap_bound"):
        assert getattr(found, field) == pytest.approx(getattr(expected, field), abs=1e-6), field


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("integer", [False, True])
def test_no_max_on_decisions_is_as_a_generous_one(name, integer):
    problems = model(name, integer=integer), model(name, 20_000, integer=integer)
    for method in ("saa", "ucb", "ucb-hedged", "droa"):
        assert_same(*problems, method)


@pytest.mark.parametrize("name", with_slow(MODELS, set(MODELS) - {"sales", "recourse"}))
@pytest.mark.parametrize("integer", [False, True])
def test_no_max_on_decisions_leaves_the_gap(name, integer):
    problems = model(name, integer=integer), model(name, 20_000, integer=integer)
    assert_same(*problems, "ucb-saa", gap=True)


@pytest.mark.parametrize("name", ["sales", "two-sided", "cvar"])
def test_no_min_on_decisions_is_as_a_generous_one(name):
    for method in ("saa", "robust", "ucb"):
        assert_same(model(name, least=None), model(name, 5_000, least=-5_000), method)


@pytest.mark.parametrize("name", ["sales", "cvar", "recourse"])
def test_sales_need_no_max_on_orders_or_demand(name):
    unlimited = model(name, most_demand=None, integer=True)
    generous = model(name, 1_000, most_demand=10_000, integer=True)
    for method in ("saa", "robust", "ucb", "ucb-betting"):
        assert_same(unlimited, generous, method)


@pytest.mark.parametrize("name", ["sales", slow("cvar"), "recourse"])
def test_the_gap_of_sales_needs_no_max_on_orders_or_demand(name):
    unlimited = model(name, most_demand=None, integer=True)
    generous = model(name, 1_000, most_demand=10_000, integer=True)
    assert_same(unlimited, generous, "ucb-saa", gap=True)


def test_whole_orders_are_the_best_of_all_that_are_tried():
    result = ucbopt.solve(model("sales", most_demand=None, integer=True), ROWS, "saa")
    x, y = np.array(list(product(range(120), repeat=2))).T[..., None]
    d, e = ROWS.T
    profits = 9 * np.minimum(x, d) + 2 * np.maximum(x - d, 0) - 4 * x
    profits = profits + 6 * np.minimum(y, e) - 2.5 * y
    assert result.objective == pytest.approx(profits.mean(axis=1).max())


def test_the_extremes_hold_far_beyond_any_search():
    problem = model("sales", most_demand=None)
    result = ucbopt.certify(problem, ROWS, {"x": 1e6, "y": 0}, "hoeffding")
    assert result.worst_case == pytest.approx(9 * 10 + 2 * (1e6 - 10) - 4e6)
    assert problem.compiled.engine.lowest(np.array([[1e6, 0]])) == pytest.approx(-5e6)


def test_a_trend_or_a_feasible_stage_near_the_data_is_not_taken_for_a_proof():
    head = {"decisions": {"x": {"min": 0}}, "uncertain": {"d": {"min": 0, "max": 1}}}
    assert not Problem.from_dict(head | {"minimize": "x + d*(x - 1e6)"}).compiled.engine.is_monotone
    stage = {"variables": {"y": {}}, "constraints": ["y >= x + d", "y <= 1e6"], "minimize": "y"}
    problem = Problem.from_dict(head | {"minimize": "x", "recourse": stage})
    with pytest.raises(InputError, match="infeasible"):
        ucbopt.certify(problem, [0.5, 0.2], {"x": 2e6})


def test_an_infinite_extreme_is_refused_by_name_and_only_where_it_is_needed():
    cover = model("cover", most_demand=None)
    expected = ucbopt.solve(model("cover"), ROWS, "saa").decision
    assert ucbopt.solve(cover, ROWS, "saa").decision == pytest.approx(expected)
    with pytest.raises(InputError, match=r"worst case has no limit.*Give 'd' a `max`"):
        ucbopt.solve(cover, ROWS, "ucb-tight")
    for method in ("droa", "drob", "droc"):
        with pytest.raises(InputError, match="Give 'd' a `max`"):
            ucbopt.solve(model("sales", most_demand=None), ROWS, method)
    head = {"decisions": {"x": {"min": 0}}, "uncertain": {"d": {"min": 0}}}
    windfall = Problem.from_dict(head | {"maximize": "d + 3*min(x, d) - x"})
    assert ucbopt.solve(windfall, ROWS[:, 0], "ucb-tight").bound > 0
    for method, gap in (("ucb", False), ("ucb-betting", False), ("ucb-tight", True)):
        with pytest.raises(InputError, match=r"best case has no limit.*Give 'd' a `max`"):
            ucbopt.solve(windfall, ROWS[:, 0], method, gap=gap)


def test_the_search_widens_and_stops_on_a_plateau_or_refuses():
    def solved(cost, constraints=()):
        decisions = {"x": {}, "y": {"min": 0}}
        spec = {"decisions": decisions, "uncertain": {"d": {"min": 0, "max": 100}}}
        spec |= {"minimize": cost, "constraints": list(constraints)}
        return ucbopt.solve(Problem.from_dict(spec), ROWS[:, 0], "saa").decision

    assert solved("max(x - d, 0) + y") == {"x": 0, "y": 0}
    # The kink is far out, because the two terms that make it nearly cancel.
    assert solved("max(x - y, 0) + max(y - 0.999*x - 1, 0) - 0.0001*x")["x"] == pytest.approx(1000)
    with pytest.raises(InputError, match="unbounded"):
        solved("max(d - x, 0) - 0.01*x + y")


@pytest.mark.parametrize("capacities", [0, 1, 3])
def test_the_guess_for_many_products_changes_no_answer(capacities):
    rng, names = np.random.default_rng(1), range(10)
    terms = [f"{2 + i % 3}*x{i} + max(7*(d{i} - x{i}), x{i} - d{i}, 5)" for i in names]
    rows = [" + ".join(f"{rng.integers(1, 4)}*x{i}" for i in names) for _ in range(capacities)]
    spec = {
        "decisions": {f"x{i}": {"min": 0, "integer": i < 3} for i in names},
        "uncertain": {f"d{i}": {"min": 0, "max": 100} for i in names},
        "constraints": [f"{row} <= 600" for row in rows],
        "minimize": " + ".join(terms),
    }
    data = rng.uniform(0, 100, (40, 10)).round()
    guessed = ucbopt.solve(Problem.from_dict(spec), data, "saa")
    expected = ucbopt.solve(tuned(spec, most_kinks=0), data, "saa")
    assert guessed.decision == pytest.approx(expected.decision)


@pytest.mark.parametrize(
    ("method", "gap"),
    [("saa", False), ("robust", False), ("ucb-betting", False), slow("ucb-tight", True)],
)
def test_a_term_that_is_kept_as_an_lp_needs_no_limits_either(method, gap):
    # Only listed pieces give CVaR's gap a paired range, so for the gap both are kept as LPs.
    generous = model("cvar", 1_000, most_demand=10_000, **({"most_pieces": 1} if gap else {}))
    unlimited = model("cvar", most_demand=None, most_pieces=1)
    assert unlimited.compiled.engine.piece_count is None
    assert_same(unlimited, generous, method, gap=gap)
