"""A time limit on a sum of maxima, by a clock that ticks whenever it is read."""

from dataclasses import replace
from itertools import count, product
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog

import ucbopt
from ucbopt import Problem
from ucbopt.base import deadline, time_limit
from ucbopt.engines import lp
from ucbopt.engines.maxima.engine import MaximaEngine

from helpers import decision, draw, feasible_grid, grid, one_item, random_spec, seeds, true_cost

SLACK = 1e-6


@pytest.fixture(autouse=True)
def ticking_clock(monkeypatch):
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=count().__next__))
    monkeypatch.setattr(time_limit, "time", SimpleNamespace(monotonic=lambda: 0))


def cases(how_many):
    for seed in seeds(how_many):
        rng = np.random.default_rng(seed)
        spec = random_spec(rng, monotone=seed % 3 > 0, integer=seed % 2 == 1)
        yield spec, Problem.from_dict(spec), draw(spec, rng, 30)


def test_a_stopped_fit_is_feasible_and_within_its_gap():
    gaps = []
    for (spec, problem, rows), ticks in product(cases(12), (0.5, 3, 6)):
        result = ucbopt.solve(problem, rows, "saa", time_limit=ticks)
        assert not problem.compiled.engine.space.broken_by(decision(result), 1e-8)
        assert result.objective == pytest.approx(true_cost(spec, decision(result), rows).mean())
        least = true_cost(spec, feasible_grid(spec, 13), rows).mean(axis=1).min()
        assert result.objective - (result.search_gap or 0) <= least + SLACK
        if result.search_gap is not None:
            assert "stopped at the time limit" in " ".join(result.notes)
            gaps.append(result.search_gap)
    assert len(gaps) >= 3


def test_a_stopped_robust_bound_holds_and_is_not_remembered():
    stopped = 0
    for spec, problem, rows in cases(30):
        corners = grid(spec["uncertain"], 2)
        least = true_cost(spec, feasible_grid(spec, 13), corners).max(axis=1).min()
        result = ucbopt.solve(problem, rows, "robust", time_limit=0.5)
        assert result.bound >= true_cost(spec, decision(result), corners).max() - SLACK
        assert result.bound - (result.search_gap or 0) <= least + SLACK
        stopped += result.bound > least + SLACK
        assert ucbopt.solve(problem, rows, "robust").bound <= least + SLACK
    assert stopped


def worst_mean(spec, x, rows, radius):
    """The dearest way to move the rows to points of a grid, which no true supremum is below."""
    points = np.vstack([rows, grid(spec["uncertain"], 3)])
    distances = np.abs(rows[:, None] - points).sum(axis=2)
    costs = np.tile(true_cost(spec, x, points)[0], len(rows))
    each_row = np.kron(np.eye(len(rows)), np.ones(len(points)))
    shares = np.full(len(rows), 1 / len(rows))
    return -linprog(-costs, [distances.ravel()], [radius], each_row, shares).fun


def test_a_stopped_wasserstein_value_covers_the_ball():
    stopped = 0
    for spec, problem, rows in cases(8):
        result = ucbopt.solve(problem, rows[:8], "wasserstein", radius=0.5, time_limit=0.5)
        assert result.objective >= worst_mean(spec, decision(result), rows[:8], 0.5) - SLACK
        stopped += result.search_gap is not None
    assert stopped


@pytest.mark.parametrize("method", ["ucb", "ucb-tight", "ucb-saa", "wasserstein-cv", "droc"])
def test_each_method_says_what_the_limit_did(method):
    for spec, problem, rows in cases(1 if method == "wasserstein-cv" else 4):
        if method == "droc" and problem.compiled.engine.piece_count > 4:
            continue
        options = {"method": method, "confidence": 0.6, "solver": "highs"}
        result = ucbopt.solve(problem, rows, time_limit=0.5, **options)
        assert "time limit" in " ".join(result.notes)
        if result.bound is not None:
            assert result.bound >= true_cost(spec, decision(result), rows).mean() - SLACK
        ample = ucbopt.solve(problem, rows, time_limit=1e6, **options)
        unlimited = ucbopt.solve(problem, rows, **options)
        assert (ample.notes, ample.decision) == (unlimited.notes, pytest.approx(unlimited.decision))


def test_the_bound_on_the_optimum_only_loosens_at_the_limit():
    for _, problem, rows in cases(2):
        options = {"method": "robust", "gap": True, "confidence": 0.8}
        limited = ucbopt.solve(problem, rows, time_limit=0.5, **options)
        unlimited = ucbopt.solve(problem, rows, **options)
        assert limited.optimum_bound <= unlimited.optimum_bound + SLACK
        if limited.optimum_bound < unlimited.optimum_bound - SLACK:
            assert "the gap stopped at the time limit" in " ".join(limited.notes)


def test_a_stop_in_a_provisional_box_is_not_taken_for_no_optimum():
    spec = one_item(decisions={"x": {"min": 0}}, minimize="max(d - x/1000, 0) + x/2000")
    for ticks in range(1, 12):
        result = ucbopt.solve(Problem.from_dict(spec), [[4], [6], [8]], "saa", time_limit=ticks)
        if "is not known" not in " ".join(result.notes):
            assert result.objective - (result.search_gap or 0) <= 3 + 2 / 3 + SLACK


def test_each_fold_has_its_own_share(monkeypatch):
    """The planted delay makes each fold overrun by more than the one before."""
    shares, fit = [], MaximaEngine.fit_weighted

    def slow_fit(engine, samples, search, *arguments, **named):
        if len(samples) == 1:
            shares.append(search.deadline.remaining())
            for _ in range(100 * len(shares)):
                search.deadline.remaining()
        return fit(engine, samples, search, *arguments, **named)

    monkeypatch.setattr(MaximaEngine, "fit_weighted", slow_fit)
    ucbopt.solve(Problem.from_dict(one_item()), [3, 1, 4, 1, 5], "ucb-tight", time_limit=1000)
    assert shares == pytest.approx([shares[0]] * 5)
    assert 140 < shares[0] <= 150  # A quarter of the time is kept for the bound.


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_a_stopped_milp_gives_its_best_solution_and_a_floor(solver, monkeypatch):
    """A market split: any choice is feasible, and a planted one that no search finds costs 0."""
    rng = np.random.default_rng(0)
    matrix = rng.integers(0, 100, (6, 60))
    target = matrix @ rng.integers(0, 2, 60)
    builder = lp.Builder()
    x = builder.columns(60, 0, 0, 1, integer=True)
    over, under = builder.columns(6, 1, 0), builder.columns(6, 1, 0)
    builder.rows((x, matrix), (over[:, None], -1), (under[:, None], 1), lower=target, upper=target)
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=lambda: 0))
    program = replace(builder.build(), deadline=deadline.Deadline.after(0.3))
    reached = lp.solve_in_time(program, lp.tie_weights(60), solver)
    assert reached.is_stopped[0]
    assert reached.floor[0] == pytest.approx(0, abs=1e-6)
    assert set(reached.x[0, x]) == {0, 1}
