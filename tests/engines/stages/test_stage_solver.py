"""The solver of second stages, held against SciPy on random LPs."""

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import block_diag
from scipy.optimize import linprog

import ucbopt
from ucbopt.engines.stages.random_terms import Factors, Sides
from ucbopt.engines.stages.solving import kept_bases, solver
from ucbopt.engines.stages.solving.batch import Batch
from ucbopt.engines.stages.solving.one_point import PointSolver
from ucbopt.engines.stages.sparse_stage import SparseStage

from helpers import draw, seed_cases, seeds, tuned
from two_stage import extensive_form, transport


def random_stage(rng, is_complete=True):
    """Two separate LPs, with free, bounded and tied variables. Row r has the side xi_r + x."""
    blocks = [rng.integers(-2, 3, (rows, 5)).astype(float) for rows in rng.integers(1, 6, 2)]
    matrix = block_diag(*blocks)
    height = len(matrix)
    cost = rng.integers(-3, 4, 10).astype(float)
    lower, upper = rng.choice([0.0, -2, 1], 10), rng.choice([1.0, 3, 8], 10)
    if is_complete:
        matrix = np.hstack([matrix, np.eye(height), -np.eye(height)])
        cost = np.append(cost, rng.integers(4, 9, 2 * height))
        lower = np.append(lower, np.zeros(2 * height))
        upper = np.append(upper, np.full(2 * height, np.inf))
        matrix[0, 0], cost[0], lower[0], upper[0] = 2, 1, -np.inf, np.inf
        matrix[1:, 0] = 0
    is_equality = rng.random(height) < 0.4
    is_equality[0] = is_complete
    rows, absent = np.arange(height), np.full(height, -1)
    sides = Sides(
        np.tile(rows, 2), np.append(rows, absent), np.append(absent, 0 * rows), np.ones(2 * height)
    )
    prices = sparse.csr_array((len(cost), height))
    return SparseStage(
        sparse.csr_array(matrix),
        is_equality,
        sides,
        cost,
        lower,
        upper,
        prices,
        1,
        "here",
        np.zeros(len(cost), bool),
        Factors.none(),
    )


def by_scipy(stage, side):
    matrix, equal = stage.matrix.toarray(), stage.equality
    limits = np.column_stack([stage.lower, stage.upper])
    found = linprog(stage.cost, -matrix[~equal], -side[~equal], matrix[equal], side[equal], limits)
    return found.fun if found.success else np.inf


@pytest.mark.parametrize("count", [10, 40], ids=["in HiGHS", "side by side"])
@pytest.mark.parametrize("seed", seed_cases(6, quick=2))
def test_values_and_cuts_are_right_after_small_steps_and_a_jump(seed, count):
    rng = np.random.default_rng(seed)
    stage = random_stage(rng)
    points = rng.integers(-40, 41, (count, stage.height)) / 4
    ours, decisions = solver.StageSolver(stage), np.array([0.1, 0.12, 0.2, 15])
    found = [ours.solve(np.array([x]), points, with_slopes=True) for x in decisions]
    truths = np.array([[by_scipy(stage, point + x) for point in points] for x in decisions])
    for x, truth, (values, slopes) in zip(decisions, truths, found, strict=True):
        assert values == pytest.approx(truth, abs=1e-8)
        assert (values + np.outer(decisions - x, slopes[:, 0]) <= truths + 1e-8).all()


def test_steps_side_by_side_settle_most_points_by_themselves():
    rng = np.random.default_rng(1)
    stage = random_stage(rng)
    points = rng.uniform(-10, 10, (40, stage.height))
    batch = Batch(points, lambda point: np.zeros(stage.height))
    kept_bases.KeptBases(stage).settle(batch, PointSolver(stage))
    is_settled = np.isfinite(batch.values)
    assert is_settled.mean() > 0.75
    truths = [by_scipy(stage, point) for point in points[is_settled]]
    assert batch.values[is_settled] == pytest.approx(truths)


@pytest.mark.parametrize("seed", seeds(6))
def test_the_first_infeasible_point_is_marked(seed):
    rng = np.random.default_rng(seed)
    stage = random_stage(rng, is_complete=False)
    points = (stage.matrix @ rng.uniform(stage.lower, stage.upper, (40, 10)).T).T
    points[[25, 33], seed % stage.height] = 1000
    values = solver.StageSolver(stage).solve(np.zeros(1), points)[0]
    assert np.isinf(values).argmax() == 25
    assert values[:25] == pytest.approx([by_scipy(stage, point) for point in points[:25]])


def test_a_wrong_step_costs_time_but_changes_no_value(monkeypatch):
    """The planted fault makes every variable look equally cheap to enter."""
    stepped = kept_bases.stepped

    def careless(form, walkers, outside, *steps):
        outside.reduced_costs[:] = 0
        return stepped(form, walkers, outside, *steps)

    monkeypatch.setattr(kept_bases, "stepped", careless)
    rng = np.random.default_rng(1)
    stage = random_stage(rng)
    points = rng.uniform(-10, 10, (40, stage.height))
    values = solver.StageSolver(stage).solve(np.zeros(1), points, with_slopes=True)[0]
    assert values == pytest.approx([by_scipy(stage, point) for point in points])


def test_a_start_from_a_sample_ends_at_the_optimum(route):
    rng = np.random.default_rng(0)
    spec = transport(rng, 3, 3, shortage=True)
    data = draw(spec, rng, 40)
    result = ucbopt.solve(tuned(spec, **route), data, "saa")
    assert result.objective == pytest.approx(extensive_form(spec, data))
