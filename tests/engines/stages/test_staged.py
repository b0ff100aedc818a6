"""Costs that are kept as two-stage LPs, against the extensive form and a search of the box."""

import numpy as np
import pytest

import ucbopt
from ucbopt.base import limits
from ucbopt.engines.stages.worst import cube_search

from helpers import decision, draw, grid, one_item, seed_cases, true_cost, tuned
from two_stage import extensive_form, general, transport


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-6)


def with_prices(spec, rng):
    """A price on a variable of one sign, and one of either sign on a variable of either sign."""
    spec["uncertain"] |= {"r": {"min": 1, "max": 4}, "s": {"min": -2, "max": 1}}
    spec["recourse"]["minimize"] += f" + r*{rng.choice(['a', 'c', 'up0'])} + s*b"
    return spec


def random_problem(seed):
    rng = np.random.default_rng(seed)
    if seed % 3 == 0:
        spec = transport(rng, 2, 3, (">=", "==")[seed % 2], shortage=True, yields=seed % 4 == 0)
    else:
        spec = general(rng) if seed % 3 == 1 else with_prices(general(rng), rng)
    next(iter(spec["decisions"].values()))["integer"] = seed % 5 < 2
    return spec, draw(spec, rng, 12)


@pytest.mark.parametrize("seed", seed_cases(15, quick=6))
def test_values_equal_the_extensive_forms(seed, route):
    spec, data = random_problem(seed)
    problem = tuned(spec, **route)
    result = ucbopt.solve(problem, data, "saa")
    assert result.objective == close(extensive_form(spec, data))
    assert result.objective == close(extensive_form(spec, data, decision(result)))
    robust = ucbopt.solve(problem, data, "robust")
    assert robust.bound <= result.worst_case + 1e-6


PROOFS = ("stepwise_bound", "affine_bound", "milp_bound")


@pytest.mark.parametrize("seed", seed_cases(24, quick=6))
def test_no_proof_of_the_worst_case_is_too_low(seed, monkeypatch):
    spec, _ = random_problem(seed)
    x = np.random.default_rng(seed).integers(0, 3, len(spec["decisions"])).astype(float)
    steps = 3 if "r" in spec["uncertain"] else 2
    costs = [extensive_form(spec, [xi], x) for xi in grid(spec["uncertain"], steps)]
    problem = tuned(spec, tries_maxima=False)
    units = problem.compiled.engine.units
    assert (
        units.money * problem.compiled.engine.lowest(x[None] / units.decisions)[0]
        <= min(costs) + 1e-6
    )
    exact = problem.compiled.worst_case(x, is_needed=True)[0]
    assert exact >= max(costs) - 1e-7 if steps == 3 else exact == close(max(costs))

    # Each proof alone, from a poor corner, and with no search of all corners to fall back on.
    monkeypatch.setattr(limits, "CORNERS", 0)
    for kept in (None, *PROOFS):
        with monkeypatch.context() as patch:
            for name in set(PROOFS) - {kept}:
                nothing = (np.inf, None) if name == "milp_bound" else np.inf
                patch.setattr(cube_search, name, lambda *_, nothing=nothing: nothing)
            problem = tuned(spec, tries_maxima=False, few_corners=0, most_climbs=0)
            worst, is_exact = problem.compiled.worst_case(x, is_needed=True)
        assert worst >= exact - 1e-7
        assert not is_exact or worst == close(exact)


def test_a_corner_that_only_a_search_finds_is_not_taken_for_the_worst():
    """Climbing from either end stops at 20; the worst corner, 30, alternates."""
    count = 20
    swing = " + ".join(f"{(-1) ** k * 3}*d{k}" for k in range(count))
    level = " + ".join(f"d{k}" for k in range(count))
    stage = {
        "variables": {"y": {"min": 0}},
        "constraints": [f"y >= {swing}", f"y >= {level}", f"y >= {count} - ({level})"],
        "minimize": "y",
    }
    uncertain = {f"d{k}": {"min": 0, "max": 1} for k in range(count)}
    problem = ucbopt.Problem.from_dict(one_item(uncertain=uncertain, minimize="x", recourse=stage))
    assert ucbopt.certify(problem, np.zeros((1, count)), {"x": 0}).worst_case >= 30 - 1e-9


def test_an_uncertain_price_on_sales_with_salvage():
    uncertain = {"d": {"min": 0, "max": 10}, "p": {"min": 2, "max": 6}}
    spec = one_item(uncertain=uncertain, minimize="2.5*x - p*min(x, d) - max(x - d, 0)")
    data = draw(spec, np.random.default_rng(0), 30)
    result = ucbopt.solve(ucbopt.Problem.from_dict(spec), data, "saa")
    assert result.objective == close(true_cost(spec, data[:, :1], data).mean(axis=1).min())
    assert result.worst_case == close(true_cost(spec, decision(result), grid(uncertain, 5)).max())


@pytest.mark.parametrize("method", ["saa", "ucb", "ucb-tight", "ucb-hedged", "robust"])
def test_a_decision_needs_no_upper_limit(method):
    spec = one_item(minimize="x + 4*max(d - x, 0)")
    data = draw(spec, np.random.default_rng(0), 201)
    limited, free = (
        ucbopt.solve(ucbopt.Problem.from_dict(spec | changes), data, method)
        for changes in ({}, {"decisions": {"x": {"min": 0}}})
    )
    assert free.objective == close(limited.objective)
    assert free.decision == close(limited.decision)


def test_a_robust_decision_is_found_where_the_centre_alone_would_be_unbounded():
    spec = one_item(decisions={"x": {"min": 0}}, minimize="x*(d - 6) + abs(x - 3)/2")
    result = ucbopt.solve(ucbopt.Problem.from_dict(spec), [5], "robust")
    assert (result.decision, result.bound) == ({"x": 0}, close(1.5))
