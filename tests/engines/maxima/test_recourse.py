"""Two-stage problems against their extensive form."""

import numpy as np
import pytest

import ucbopt
from ucbopt import InputError

from helpers import ROOT, box_of, decision, draw, grid, one_item, seed_cases, seeds, tuned
from two_stage import extensive_form, general, transport


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-6)


def check_against_extensive_form(spec, rng, rows=12, **tuning):
    problem, data = tuned(spec, **tuning), draw(spec, rng, rows)
    assert ucbopt.solve(problem, data, "saa").objective == close(extensive_form(spec, data))
    result = ucbopt.solve(problem, data, confidence=0.2, shuffle=False, solver="highs")
    x = decision(result)
    corners = (
        grid(spec["uncertain"], 2) if len(spec["uncertain"]) < 5 else box_of(spec["uncertain"])
    )
    costs = [extensive_form(spec, [corner], x) for corner in corners]
    units = problem.compiled.engine.units
    lowest = units.money * problem.compiled.engine.lowest(x[None] / units.decisions)[0]
    assert result.worst_case == close(max(costs))
    assert lowest <= min(*costs, *(extensive_form(spec, [xi], x) for xi in data[:4])) + 1e-6
    if getattr(problem.compiled.engine, "is_monotone", False):
        assert lowest == close(min(costs))
    margin = np.sqrt(np.log(1 / 0.8) / rows) * (max(costs) - lowest)
    held_out = extensive_form(spec, data[rows // 2 :], x)
    assert result.bound == close(max(costs) if result.fallback else held_out + margin)
    return problem


@pytest.mark.parametrize("seed", seeds(12))
def test_random_second_stages(seed, form):
    rng = np.random.default_rng(seed)
    problem = check_against_extensive_form(general(rng), rng, **form)
    assert (problem.compiled.engine.piece_count is None) == ("most_generators" in form)


@pytest.mark.parametrize("seed", seeds(8))
def test_small_transport_problems(seed, form):
    rng = np.random.default_rng(seed)
    spec = transport(rng, 3, 3, (">=", "==")[seed % 2], seed & 2 > 0, seed & 4 > 0)
    spec["decisions"]["x0"]["integer"] = seed % 3 == 0
    assert check_against_extensive_form(spec, rng, **form).compiled.engine.is_monotone


@pytest.mark.parametrize(("plants", "markets", "demand"), [(6, 9, ">="), (3, 20, "==")])
def test_transport_with_too_many_dual_vertices_to_list(plants, markets, demand):
    rng = np.random.default_rng(1)
    problem = check_against_extensive_form(transport(rng, plants, markets, demand), rng)
    assert getattr(problem.compiled.engine, "piece_count", None) is None


@pytest.mark.parametrize("seed", seeds(6))
def test_pieces_and_the_lp_give_the_same_answers(seed):
    rng = np.random.default_rng(seed)
    spec = general(rng) if seed % 2 else transport(rng, 2, 3)
    listed, data = ucbopt.Problem.from_dict(spec), draw(spec, rng, 15)
    kept = tuned(spec, most_generators=0)
    for method in ("droa", "robust", "ucb-tight", "ucb-betting", "saa-t"):
        first, second = (
            ucbopt.solve(each, data, method, 0.1, solver="highs") for each in (listed, kept)
        )
        assert second.bound == close(first.bound)
        assert decision(second) == close(decision(first))


@pytest.mark.parametrize("seed", seed_cases(40, quick=12))
def test_a_decision_is_returned_exactly_if_one_is_feasible_on_the_whole_box(seed):
    rng = np.random.default_rng(seed)
    spec = general(rng, slack=False)
    corners, data = grid(spec["uncertain"], 2), draw(spec, rng, 5)
    if extensive_form(spec, corners) is None:
        with pytest.raises(InputError, match=r"second stage is infeasible|feasible on every row"):
            ucbopt.solve(ucbopt.Problem.from_dict(spec), data, "saa", feasible="ranges")
        return
    result = ucbopt.solve(ucbopt.Problem.from_dict(spec), data, "saa", feasible="ranges")
    assert result.worst_case == close(
        max(extensive_form(spec, [xi], decision(result)) for xi in corners)
    )
    assert result.objective == close(extensive_form(spec, data, decision(result)))


@pytest.mark.parametrize("seed", [7, 12, 13, 14, 17, 21])
def test_saa_goes_on_with_the_rows_if_no_decision_suits_the_whole_box(seed):
    rng = np.random.default_rng(seed)
    spec = general(rng, slack=False)
    corners, data = grid(spec["uncertain"], 2), draw(spec, rng, 5)
    assert extensive_form(spec, corners) is None
    problem, optimum = ucbopt.Problem.from_dict(spec), extensive_form(spec, data)
    if optimum is None:
        with pytest.raises(InputError, match="feasible on every row"):
            ucbopt.solve(problem, data, "saa")
    else:
        assert ucbopt.solve(problem, data, "saa").objective == close(optimum)


@pytest.mark.parametrize(("plants", "markets"), [(2, 2), (6, 9)])
def test_decisions_with_slightly_too_little_capacity_are_cut_off(plants, markets):
    spec = transport(np.random.default_rng(0), plants, markets)
    spec["constraints"][0] += " - 0.01"
    problem, data = ucbopt.Problem.from_dict(spec), np.full((3, markets), 2.0)
    result = ucbopt.solve(problem, data, "saa")
    assert decision(result).sum() == close(10 * markets)
    assert "cut off" in " ".join(result.notes)
    short = dict.fromkeys(problem.decisions, (10 * markets - 0.005) / plants)
    with pytest.raises(InputError, match=r"infeasible at d0 = 10.*shortage variable"):
        ucbopt.certify(problem, data, short)


@pytest.mark.parametrize("is_whole", [False, True])
def test_a_second_stage_may_be_feasible_only_at_some_decisions(is_whole):
    stage = {"variables": {"y": {"min": 0}}, "constraints": ["d <= y <= 5*x"], "minimize": "y"}
    decisions = {"x": {"min": 0, "max": 10, "integer": is_whole}}
    spec = one_item(decisions=decisions, minimize="x", constraints=["x >= 1.2"], recourse=stage)
    assert ucbopt.solve(ucbopt.Problem.from_dict(spec), [3, 5], "saa").objective == close(2 + 4)


def test_a_demand_that_may_be_negative_stays_an_equality():
    """Buying back 5 where demand is -5 is impossible, though 0 >= -5 would hold."""
    stage = {"variables": {"y": {"min": 0}}, "constraints": ["y == d"], "minimize": "y"}
    spec = one_item(uncertain={"d": {"min": -5, "max": 10}}, minimize="x", recourse=stage)
    with pytest.raises(InputError, match="infeasible"):
        ucbopt.solve(ucbopt.Problem.from_dict(spec), [3, 5], "robust")


def test_a_profit_with_a_second_stage():
    stage = {
        "variables": {"sold": {"min": 0}},
        "constraints": ["sold <= x", "sold <= d"],
        "maximize": "3*sold",
    }
    two_stage = ucbopt.Problem.from_dict(one_item(minimize=None, maximize="-x", recourse=stage))
    data = [5, 2, 9, 4, 3, 8, 6, 7]
    closed = ucbopt.solve(ucbopt.Problem.from_dict(one_item()), data, "ucb", 0.5, seed=0)
    assert ucbopt.solve(two_stage, data, "ucb", 0.5, seed=0).bound == close(-closed.bound)


def test_the_capacity_example_is_solved_to_a_global_optimum():
    result = ucbopt.solve(
        ROOT / "examples" / "capacity.yaml", [[70, 30], [80, 40], [60, 35], [90, 25]]
    )
    assert not result.local_optimum
    assert sum(result.decision.values()) >= 120 - 1e-9


def test_a_second_stage_constraint_may_hold_no_recourse_variable(route):
    """x must meet every d. Beyond that a unit costs 1, and saves 3 while e is above it."""
    problem = tuned(
        {
            "decisions": {"x": {"min": 0, "max": 15}},
            "uncertain": {"d": {"min": 1, "max": 10}, "e": {"min": 0, "max": 20}},
            "minimize": "x",
            "recourse": {
                "variables": {"y": {"min": 0}},
                "constraints": ["x >= d", "y >= e - x"],
                "minimize": "3*y",
            },
        },
        **route,
    )
    result = ucbopt.solve(problem, [[4, 4], [8, 8], [5, 3]], "saa")
    assert (result.decision, result.worst_case) == ({"x": 10}, pytest.approx(10 + 3 * 10))
    assert ucbopt.solve(problem, [[4, 4]], "robust").bound == pytest.approx(15 + 3 * 5)
