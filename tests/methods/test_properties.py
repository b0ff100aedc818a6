"""Seeded properties on random problems."""

import numpy as np
import pytest
from scipy.optimize import linprog

import ucbopt
from ucbopt.engines import lp
from ucbopt.engines.interface import Search
from ucbopt.engines.maxima.optimize import step_one
from ucbopt.engines.optima import Fit
from ucbopt.methods import METHODS, literal
from ucbopt.methods.droc import solve_lcx, threshold

from helpers import (
    box_of,
    decision,
    draw,
    feasible_grid,
    grid,
    one_item,
    random_spec,
    seed_cases,
    seeds,
    slow,
    true_cost,
    tuned,
    with_slow,
)
from running import run_method

LEVELS = np.array([0.95, 0.05, 0.5, 0.2, 0.7, 0.35])


def case(seed, rows=14, tuning=None, **kind):
    rng = np.random.default_rng(seed)
    spec = random_spec(rng, **kind)
    return spec, tuned(spec, **(tuning or {})), draw(spec, rng, rows)


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-6)


def at_levels(method, problem, data, solver="highs", levels=LEVELS):
    return run_method(method, problem.compiled.engine, data[None], levels, solver, radius=0.3)


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("seed", seed_cases(25, quick=4))
def test_fast_ucb_equals_the_literal_algorithm(seed, integer):
    _, problem, data = case(seed, integer=integer)
    assert problem.compiled.engine.is_monotone
    fast = at_levels("ucb", problem, data)
    for level in (1, 2, 0)[: 1 if integer else 3]:
        slow = literal.ucb(problem.compiled.engine, data, LEVELS[level], "highs")
        assert fast.bound[0, level] == close(slow.value)
        assert fast.decision[0, level] == close(slow.x)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("seed", [*seed_cases(20, quick=5), 148, 158])  # two mislead CBC's simplex
def test_the_milp_for_many_combinations_equals_the_literal_algorithm(seed, solver):
    _, problem, data = case(seed, tuning={"tries_each_piece": False})
    found = problem.compiled.engine.step_one(data[None], np.array([0.6]), Search(solver))
    x, value = found.x, found.value
    slow = literal.algorithm_1(problem.compiled.engine, data, 0.6, "highs")
    assert value[0, 0] == close(slow.value)
    assert x[0, 0] == close(slow.x)


@pytest.mark.parametrize("method", ["ucb", "droa", "saa"])
@pytest.mark.parametrize("seed", seed_cases(8, quick=3))
def test_a_wrong_first_guess_changes_no_answer(seed, method, monkeypatch):
    _, problem, data = case(seed)
    right, rng = at_levels(method, problem, data), np.random.default_rng(seed)
    monkeypatch.setattr(lp, "estimate", lambda programs: rng.uniform(0, 3, programs.cost.shape))
    misled = at_levels(method, problem, data)
    assert misled.objective == close(right.objective)
    assert misled.decision == close(right.decision)


@pytest.mark.parametrize("by_trial", [False, True])
@pytest.mark.parametrize("seed", seed_cases(24, quick=6))
def test_fast_wasserstein_and_saa_equal_their_literal_lps(seed, by_trial):
    tuning = {"most_merged_pieces": 1} if by_trial else {}
    _, problem, data = case(seed, tuning=tuning, monotone=seed % 2 == 0, integer=seed % 3 == 0)
    for radius in (0, 0.05, 1.5, 40):
        fast = ucbopt.solve(problem, data, "wasserstein", radius=radius)
        slow = literal.wasserstein(problem.compiled.engine, data, radius, "highs")
        assert fast.objective == close(slow.value)
        assert decision(fast) == close(slow.x)
    assert decision(ucbopt.solve(problem, data, "saa")) == close(
        literal.saa(problem.compiled.engine, data, "highs").x
    )


@pytest.mark.parametrize("seed", seeds(10))
def test_wasserstein_value_is_that_of_the_best_transport_plan(seed):
    spec, problem, data = case(seed, rows=4, monotone=False)
    result = ucbopt.solve(problem, data, "wasserstein", radius=0.8)
    axes = [
        [*ends, *column] for ends, column in zip(box_of(spec["uncertain"]).T, data.T, strict=True)
    ]
    targets = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
    plan = linprog(
        -np.tile(true_cost(spec, decision(result), targets)[0], 4),
        A_ub=np.abs(data[:, None] - targets).sum(axis=2).reshape(1, -1),
        b_ub=[0.8],
        A_eq=np.kron(np.eye(4), np.ones(len(targets))),
        b_eq=np.full(4, 0.25),
    )
    assert result.objective == close(-plan.fun)


@pytest.mark.parametrize("seed", seed_cases(16, quick=4))
def test_cbc_equals_highs(seed):
    _, problem, data = case(seed, monotone=seed % 2 == 0, integer=seed % 4 == 2)
    for method in ("ucb", "droa", "saa", "robust", "ucb-tight"):
        cbc, highs = (at_levels(method, problem, data, s, LEVELS[:2]) for s in ("cbc", "highs"))
        assert cbc.objective == close(highs.objective)
        assert cbc.decision == close(highs.decision)


@pytest.mark.parametrize("method", with_slow(METHODS, ["wasserstein-cv"]))
def test_neither_the_batch_nor_the_other_levels_change_an_answer(method):
    for seed in seeds(3):
        _, problem, data = case(seed, rows=36)
        batch = np.round(data).clip(data.min(axis=0), data.max(axis=0)).reshape(3, 12, -1)
        together = run_method(method, problem.compiled.engine, batch, LEVELS, "highs", radius=0.3)
        alone = at_levels(method, problem, batch[1], levels=LEVELS[[5, 2]])
        assert together.decision[1, [5, 2]] == close(alone.decision[0])
        assert together.objective[1, [5, 2]] == close(alone.objective[0])


def test_ties_go_to_the_least_weighted_sum():
    spec = one_item(
        decisions={"a": {"min": 0, "max": 9}, "b": {"min": 0, "max": 9}}, minimize="abs(a + b - d)"
    )
    for solver in ("cbc", "highs"):
        result = ucbopt.solve(ucbopt.Problem.from_dict(spec), [2, 7], "saa", solver=solver)
        assert decision(result) == close([2, 0])


@pytest.mark.parametrize("seed", seed_cases(30, quick=12))
def test_step_one_is_no_worse_than_any_point_of_a_grid(seed):
    spec, problem, data = case(seed, integer=seed % 3 == 0)
    corners, kappa = grid(spec["uncertain"], 2), 0.45

    def objective(x):
        return true_cost(spec, x, data).mean(axis=1) + kappa * np.ptp(
            true_cost(spec, x, corners), axis=1
        )

    found = step_one.solve_step_one(
        problem.compiled.engine, data[None], np.array([kappa]), Search()
    )
    x, value = found.x, found.value
    assert value[0, 0] == close(objective(x[0])[0])
    assert value[0, 0] <= objective(feasible_grid(spec, 25)).min() + 1e-7


@pytest.mark.parametrize("seed", seed_cases(12, quick=4))
def test_the_second_half_never_changes_step_one(seed):
    spec, problem, data = case(seed, rows=401, monotone=seed % 2 == 0)
    changed = np.vstack([data[:200], draw(spec, np.random.default_rng(99), 201)])
    first, second = (at_levels("ucb", problem, each) for each in (data, changed))
    assert (first.objective == second.objective).all()
    kept = ~(first.fallback | second.fallback)
    assert (first.decision[kept] == second.decision[kept]).all()
    # With odd N the last row is unused.
    assert (at_levels("ucb", problem, data[:400]).bound == first.bound).all()


@pytest.mark.parametrize("seed", seed_cases(20, quick=8))
def test_theorem_3(seed):
    """The bound is the worst mean over a Wasserstein ball on the cost's own range."""
    spec, problem, data = case(seed, rows=30)
    result = ucbopt.solve(problem, data, confidence=0.6, shuffle=False, solver="highs")
    costs = true_cost(spec, decision(result), data[15:])[0]
    ends = true_cost(spec, decision(result), grid(spec["uncertain"], 2))[0]
    radius = np.sqrt(np.log(1 / 0.4) / 30) * np.ptp(ends)
    targets = np.concatenate([costs, np.linspace(ends.min(), ends.max(), 9)])
    plan = linprog(
        -np.tile(targets, 15),
        A_ub=np.abs(costs[:, None] - targets).reshape(1, -1),
        b_ub=[radius],
        A_eq=np.kron(np.eye(15), np.ones(len(targets))),
        b_eq=np.full(15, 1 / 15),
    )
    if result.fallback:  # Corollary 2
        assert -plan.fun <= result.bound + 1e-7
        assert result.bound == close(ends.max())
    else:
        assert result.bound == close(-plan.fun)


@pytest.mark.parametrize("merged", [True, False])
@pytest.mark.parametrize("seed", seed_cases(25, quick=8))
def test_non_monotone_ranges_against_brute_force(seed, merged):
    tuning = {} if merged else {"most_merged_pieces": 1}
    spec, problem, _ = case(seed, tuning=tuning, monotone=False)
    points = feasible_grid(spec, 4)[:12]
    assert problem.compiled.engine.highest(points) == close(
        true_cost(spec, points, grid(spec["uncertain"], 2)).max(axis=1)
    )
    steps = {1: 2001, 2: 161, 3: 31}[len(spec["uncertain"])]
    values = true_cost(spec, points, grid(spec["uncertain"], steps))
    cube = values.reshape(len(points), *[steps] * len(spec["uncertain"]))
    grid_error = sum(np.abs(np.diff(cube, axis=axis)).max() for axis in range(1, cube.ndim)) / 2
    gap = values.min(axis=1) - problem.compiled.engine.lowest(points)
    assert (gap >= -1e-9).all()
    assert (gap <= grid_error + 1e-9).all()


@pytest.mark.parametrize("seed", seed_cases(20, quick=8))
def test_non_monotone_step_one_reports_its_true_value(seed):
    spec, problem, data = case(seed, monotone=False)
    cost, kappa = problem.compiled.engine, 0.3

    def objective(x):
        return true_cost(spec, x, data).mean(axis=1) + kappa * (cost.highest(x) - cost.lowest(x))

    found = step_one.solve_step_one(cost, data[None], np.array([kappa]), Search())
    x, value = found.x, found.value
    assert value[0, 0] == close(objective(x[0])[0])
    exact = step_one.is_exact(cost)
    rivals = feasible_grid(spec, 12) if exact else literal.saa(cost, data, "highs").x[None]
    assert value[0, 0] <= objective(rivals).min() + 1e-6
    assert ucbopt.solve(problem, data, solver="highs").local_optimum == (not exact)


def test_a_range_with_too_many_corners_errs_on_the_safe_side_and_says_so():
    periods = range(20)
    stock = [" + ".join(f"x{s} - d{s}" for s in range(t + 1)) for t in periods]
    spec = {
        "decisions": {f"x{t}": {"min": 0, "max": 10} for t in periods},
        "uncertain": {f"d{t}": {"min": 0, "max": 10} for t in periods},
        "minimize": " + ".join(f"max({level}, -3*({level}))" for level in stock),
    }
    rng = np.random.default_rng(0)
    result = ucbopt.solve(ucbopt.Problem.from_dict(spec), draw(spec, rng, 10), "saa")
    corners = 10 * np.vstack([rng.integers(2, size=(500, 20)), np.ones(20), np.zeros(20)])
    assert result.worst_case + 1e-9 >= true_cost(spec, decision(result), corners).max()
    assert "proved upper bound" in result.notes[0]


@pytest.mark.parametrize("seed", seeds(6))
def test_the_presolve_of_robust_saa_equals_its_general_lp(seed):
    spec = one_item(minimize=f"x + max(2*(d - x), -{seed % 3}*x + d/2, 1 - d)")
    problem, data = ucbopt.Problem.from_dict(spec), draw(spec, np.random.default_rng(seed), 9)
    critical = threshold(problem.compiled.engine, 9, np.array([0.9]))[0]
    assert critical > 10
    assert solve_lcx(problem.compiled.engine, data, critical, Search("highs"))[1] == close(
        ucbopt.solve(problem, data, "droc", 0.9).bound
    )
    assert solve_lcx(problem.compiled.engine, data, 0, Search("highs"))[1] == close(
        ucbopt.solve(problem, data, "saa").objective
    )


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize(
    ("amount", "price"),
    [slow(1e-6, 1), slow(1e7, 1), (1e10, 1), slow(1, 1e-7), slow(1e4, 1e6), (1e-4, 1e-4)],
)
def test_units_do_not_matter(amount, price, solver):
    def solved(amount, price, method):
        spec = {
            "decisions": {name: {"min": 0, "max": 12 * amount} for name in "xy"},
            "uncertain": {name: {"min": 0, "max": 10 * amount} for name in "de"},
            "constraints": [f"x + y <= {6 * amount}"],
            "minimize": f"{price}*(x - 3*min(x, d) + 2*y + max(y - e, 5*(e - y)))",
        }
        data = np.random.default_rng(0).uniform(2, 8, (600, 2)) * amount
        return ucbopt.solve(ucbopt.Problem.from_dict(spec), data, method, 0.5, solver=solver)

    for method in ("ucb", "droa", "ucb-tight"):
        plain, scaled = solved(1, 1, method), solved(amount, price, method)
        assert scaled.bound / (amount * price) == close(plain.bound)
        assert decision(scaled) / amount == close(decision(plain))


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize(("small", "large"), [(1, 1e9), (1e-6, 1e3), (1e-3, 1e11)])
def test_each_decision_may_have_its_own_unit(small, large, solver):
    spec = {
        "decisions": {"x": {"min": 0, "max": 10 * large}, "y": {"min": 0, "max": 10 * small}},
        "uncertain": {"d": {"min": 0, "max": 10 * large}, "e": {"min": 0, "max": 10 * small}},
        "minimize": f"(x + 9*max(d - x, 0))/{large} + (y + 4*max(e - y, 0))/{small}",
    }
    data = np.random.default_rng(0).uniform(0, 10, (41, 2))
    problem, units = ucbopt.Problem.from_dict(spec), np.array([large, small])
    found = decision(ucbopt.solve(problem, data * units, "saa", solver=solver)) / units
    assert found == close(np.sort(data, axis=0)[[36, 30], [0, 1]])  # the quantiles 8/9 and 3/4
    robust = ucbopt.solve(problem, data * units, "robust", solver=solver)
    assert robust.bound == close(20)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_a_limit_in_large_units_is_no_tie(solver):
    spec = one_item(
        decisions={"x": {"min": 0, "max": 10}, "loan": {"min": 0, "max": 4e9}},
        constraints=["1e9*x <= loan"],
    )
    found = ucbopt.solve(ucbopt.Problem.from_dict(spec), [6, 7, 8], "saa", solver=solver)
    assert decision(found) == close([4, 4e9])


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("big", [slow(1e6), slow(1e8), slow(1e10), 1e12])
def test_a_big_m_or_a_loose_limit_changes_nothing(big, solver):
    def solved(limit, method):
        spec = one_item(
            decisions={"x": {"min": 0}, "z": {"min": 0, "max": 1, "integer": True}},
            constraints=[f"x <= {limit}*z"],
            minimize="12*z + x + 5*max(d - x, 0)",
        )
        data = np.random.default_rng(0).uniform(3, 9, 60)
        return ucbopt.solve(ucbopt.Problem.from_dict(spec), data, method, solver=solver)

    for method in ("saa", "robust", "ucb"):
        assert decision(solved(big, method)) == close(decision(solved(20, method)))


def test_an_infeasible_decision_is_never_returned(monkeypatch):
    monkeypatch.setattr(
        "ucbopt.engines.maxima.engine.MaximaEngine.fit",
        lambda *_, **__: Fit(np.full((1, 1), 6.0), np.ones(1)),
    )
    with pytest.raises(ucbopt.SolveError, match="breaks 'x <= 5'"):
        ucbopt.solve(ucbopt.Problem.from_dict(one_item(constraints=["x <= 5"])), [1, 2], "saa")
