"""`largest_difference` against Python's own differences on a grid, and against values by hand."""

import numpy as np
import pytest

from ucbopt.engines.interface import Paired

from helpers import feasible_grid, grid, one_item, random_spec, seeds, true_cost, tuned

ROUTES = {"listed": {}, "duals": {"most_generators": 0}, "stages": {"tries_maxima": False}}


def largest(problem, x, other):
    cost = problem.compiled.engine
    x, other = (cost.units.compiled_decisions(np.array(each, dtype=float)) for each in (x, other))
    return cost.units.money * cost.largest_difference(x, other)


def shortage(buy=None, cost="3*buy", need="buy + x >= d", **changes):
    recourse = {"variables": {"buy": buy or {"min": 0}}, "constraints": [need], "minimize": cost}
    return one_item(minimize="x", recourse=recourse, **changes)


@pytest.mark.parametrize("route", ["listed", "stages"])
@pytest.mark.parametrize("seed", seeds(12))
def test_no_point_of_the_ranges_has_a_larger_difference(route, seed):
    rng = np.random.default_rng(seed)
    spec = random_spec(rng, monotone=False)
    x, other = rng.choice(feasible_grid(spec, 7), (2, 6))
    points = grid(spec["uncertain"], 9)
    reached = (true_cost(spec, x, points) - true_cost(spec, other, points)).max(axis=1)
    problem = tuned(spec, **ROUTES[route])
    limits = largest(problem, x, other)
    assert not problem.compiled.engine.lack(Paired)
    assert np.isfinite(limits).all()
    assert (limits >= reached - 1e-9).all()


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("changes", [{}, {"worst_case": 99}, {"uncertain": {"d": {"min": 0}}}])
def test_a_unit_more_costs_its_price_and_a_unit_less_its_shortage(route, changes):
    problem = tuned(shortage(**changes), **ROUTES[route])
    assert not problem.compiled.engine.lack(Paired)
    limits = largest(problem, [[6], [4], [5]], [[4], [6], [5]])
    assert limits == pytest.approx([2 * 1, 2 * (3 - 1), 0], abs=1e-5)


@pytest.mark.parametrize("route", ROUTES)
def test_an_uncertain_yield_counts_at_its_worst(route):
    problem = tuned(shortage(need="buy + d*x >= 200"), **ROUTES[route])
    assert largest(problem, [[6], [4]], [[4], [6]]) == pytest.approx([2, 2 * (30 - 1)], abs=1e-4)


def test_an_uncertain_price_counts_at_its_worst():
    uncertain = {"d": {"min": 0, "max": 10}, "price": {"min": 2, "max": 5}}
    problem = tuned(shortage(cost="price*buy", uncertain=uncertain))
    assert largest(problem, [[4]], [[6]]) == pytest.approx([2 * (5 - 1)], abs=1e-5)


def test_cvar_pays_for_the_rise_beyond_that_of_its_threshold():
    problem = tuned(shortage(risk={"cvar": 0.9}), tries_maxima=False)
    # The cost rises by at most 4, and the threshold by 1 or by 5.
    limits = largest(problem, [[4, 11], [4, 15]], [[6, 10], [6, 10]])
    assert limits == pytest.approx([1 + (4 - 1) / 0.1, 5], abs=1e-4)


@pytest.mark.parametrize("buy", [{"min": 0, "max": 10}, {"min": 0, "integer": True}])
def test_a_variable_that_may_not_be_free_to_move_repairs_nothing(buy):
    problem = tuned(shortage(buy), tries_maxima=False)
    assert "no limit is known" in problem.compiled.engine.lack(Paired)
    assert largest(problem, [[4]], [[4.5]]) == [np.inf]


def test_an_endless_quantity_times_a_decision_has_no_limit():
    problem = tuned(one_item(uncertain={"d": {"min": 0}}, minimize="x - d*x"))
    assert "no limit is known" in problem.compiled.engine.lack(Paired)
    assert largest(problem, [[4]], [[6]]) == [np.inf]
