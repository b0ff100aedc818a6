"""Search trees that grow side by side, held against SciPy's MILP solver and enumeration."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import ucbopt
from ucbopt.engines.stages.solving import forest

from helpers import seed_cases

ROWS, VARIABLES, POINTS = 3, 5, 20


def random_milp(rng):
    """Row r is matrix[r] @ y >= q[r] + x. Some points may leave it infeasible."""
    matrix = rng.integers(-4, 6, (ROWS, VARIABLES))
    is_equality = np.array([rng.random() < 0.4, False, False])
    lower = rng.choice([0, 0, -2, 0.5], VARIABLES)
    upper = rng.choice([3, 4.5, np.inf], VARIABLES)
    cost = np.where(np.isinf(upper), rng.integers(1, 9, VARIABLES), rng.integers(-4, 9, VARIABLES))
    is_integer = np.append(rng.random(VARIABLES - 2) < 0.7, [True, False])
    return matrix, is_equality, lower, upper, cost, is_integer


def problem_of(matrix, is_equality, lower, upper, cost, is_integer):
    def terms(factors):
        return " + ".join(f"{factor}*y{j}" for j, factor in enumerate(factors))

    variables = {
        f"y{j}": {
            "min": float(lower[j]),
            "max": float(upper[j]) if np.isfinite(upper[j]) else None,
            "integer": bool(is_integer[j]),
        }
        for j in range(VARIABLES)
    }
    constraints = [
        f"{terms(matrix[r])} {'==' if is_equality[r] else '>='} q{r} + x" for r in range(ROWS)
    ]
    return ucbopt.Problem.from_dict(
        {
            "decisions": {"x": {"min": 0, "max": 1, "integer": True}},
            "uncertain": {f"q{r}": {"min": -9, "max": 9} for r in range(ROWS)},
            "minimize": "x",
            "recourse": {
                "variables": variables,
                "constraints": constraints,
                "minimize": terms(cost),
            },
        }
    )


def least_value(side, matrix, is_equality, lower, upper, cost, is_integer):
    rows = LinearConstraint(matrix, side, np.where(is_equality, side, np.inf))
    limits = Bounds(
        np.where(is_integer, np.ceil(lower), lower), np.where(is_integer, np.floor(upper), upper)
    )
    found = milp(
        cost, constraints=rows, integrality=is_integer, bounds=limits, options={"mip_rel_gap": 0}
    )
    return found.fun if found.success else np.inf


@pytest.mark.parametrize("seed", seed_cases(30, quick=5))
def test_the_bounds_never_pass_the_values_and_reach_them(seed):
    rng = np.random.default_rng(seed)
    stage = random_milp(rng)
    points = rng.uniform(-9, 9, (POINTS, ROWS)).round(rng.integers(3))
    values = np.array([least_value(point, *stage) for point in points])
    order = np.argsort(values)  # The trees start from the first point's basis.
    points, values = points[order], values[order]
    engine = problem_of(*stage).compiled.engine
    compiled = engine.units.compiled_rows(points)
    rising = list(engine.solver().rising_bounds(np.zeros(1), compiled))
    if np.isinf(values).all() and not rising:
        return
    bounds = engine.units.money * np.array(rising)
    assert (bounds <= values + 1e-5).all()
    if len(bounds) < forest._MOST_ROUNDS:
        assert bounds[-1] == pytest.approx(values, abs=1e-4)


@pytest.mark.parametrize("seed", seed_cases(4, quick=1))
def test_a_search_that_rules_decisions_out_by_them_finds_the_best(seed):
    """Lorries take 7 loads and vans 3. Hired ones cost more, and what is left costs most."""
    loads = np.random.default_rng(seed).uniform(0, 40, 30)
    problem = ucbopt.Problem.from_dict(
        {
            "decisions": {
                "lorries": {"min": 0, "max": 5, "integer": True},
                "vans": {"min": 0, "max": 5, "integer": True},
            },
            "uncertain": {"load": {"min": 0, "max": 40}},
            "minimize": "10*lorries + 4.6*vans",
            "recourse": {
                "variables": {
                    "hired_lorries": {"min": 0, "max": 6, "integer": True},
                    "hired_vans": {"min": 0, "max": 6, "integer": True},
                    "left": {"min": 0},
                },
                "constraints": [
                    "7*(lorries + hired_lorries) + 3*(vans + hired_vans) + left >= load"
                ],
                "minimize": "22*hired_lorries + 12*hired_vans + 30*left",
            },
        }
    )
    hired = np.array(list(product(range(7), repeat=2)))
    means = []
    for owned in product(range(6), repeat=2):
        left = np.maximum(loads[:, None] - (hired + owned) @ [7, 3], 0)
        means.append(np.dot(owned, [10, 4.6]) + (hired @ [22, 12] + 30 * left).min(axis=1).mean())
    assert ucbopt.solve(problem, loads, "saa").objective == pytest.approx(min(means))
