"""Minimises a weighted mean of a two-stage cost, plus a multiple of its worst case."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ucbopt import lp
from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, distinct_rows
from ucbopt.base.errors import InputError
from ucbopt.engines.stages.cost import StagedCost
from ucbopt.engines.stages.optimize.decomposition import group_of_rows
from ucbopt.engines.stages.optimize.extensive_form import by_extensive_form
from ucbopt.engines.stages.optimize.master import InfeasibleError
from ucbopt.engines.stages.optimize.missing_corners import add_missing_corner
from ucbopt.engines.stages.optimize.start import started, starting_rows
from ucbopt.engines.stages.optimize.task import Task
from ucbopt.engines.stages.solving.solver import StageSolver

# Sizes are rows plus columns of all second stages together.
_SMALL_EXTENSIVE_FORM = 6_000
_LARGEST_EXTENSIVE_FORM = 2_000_000
_FEW_INTEGERS = 16
# More levels make fewer passes, but a slower master. So the cheaper a pass, the fewer levels.
_MOST_LEVELS = 2_500
_MOST_LEVELS_FOR_A_SMALL_STAGE = 200
_MOST_LEVELS_WITH_INTEGERS = 20
_SMALL_STAGE = 400

# Gives the second stages' (points,) values at a (decisions,) array.
_Evaluator = Callable[[Array], Array]


@dataclass(frozen=True)
class Minimum:
    x: Array  # (decisions,)
    mean: float  # of the cost on the task's points, by their weights


def optimum(task: Task) -> Minimum:
    minimum = minimize(task, np.inf)
    assert minimum is not None
    return minimum


def minimize(task: Task, cutoff: float) -> Minimum | None:
    """Returns the minimum, or None once it is known to be above the cutoff."""
    _prepare(task)
    try:
        found = _search(task, cutoff)
    except InfeasibleError:
        raise _infeasible(task) from None
    except lp.NotOptimalError as error:
        if error.status is not lp.Status.UNBOUNDED:
            raise
        raise _unbounded(task) from None
    if found is None:
        return None
    x, values_at = found
    return _without_noise(task, task.cost.space.tidy(x), values_at)


def _prepare(task: Task) -> None:
    """Merges equal rows, and gives each part a first peak."""
    points, point_of_row = distinct_rows(task.points)
    task.points, task.weights = points, np.bincount(point_of_row, task.weights, len(points))
    if task.peak and not task.peaks:
        box = task.cost.box
        task.peaks.extend([(box.lower + box.upper) / 2] for _ in task.cost.extremes.parts)


def _search(task: Task, cutoff: float) -> tuple[Array, _Evaluator] | None:
    if not _suits_extensive_form(task.cost, len(task.points)):
        return _by_decomposition(task)
    x = by_extensive_form(task, with_integers=True, cutoff=cutoff)
    if x is None:
        return None
    return x, lambda decision: StageSolver(task.cost.stage).solve(decision, task.points)[0]


def _suits_extensive_form(cost: StagedCost, rows: int) -> bool:
    """Decomposition loses on small LPs, and wherever its master is a hard MILP."""
    size, integers = rows * cost.stage.size, cost.space.integer.sum()
    if integers > _FEW_INTEGERS or (integers and cost.risk is not None):
        return size <= _LARGEST_EXTENSIVE_FORM
    return size <= _SMALL_EXTENSIVE_FORM or rows <= starting_rows(cost)


def _group_count(cost: StagedCost, rows: int) -> int:
    if cost.risk is not None:  # CVaR is not linear in the rows' values.
        return rows
    if cost.space.integer.any():
        return min(rows, _MOST_LEVELS_WITH_INTEGERS)
    if cost.stage.size <= _SMALL_STAGE:
        return min(rows, _MOST_LEVELS_FOR_A_SMALL_STAGE)
    return min(rows, _MOST_LEVELS)


def _by_decomposition(task: Task) -> tuple[Array, _Evaluator]:
    count = len(task.points)
    groups = _group_count(task.cost, count)
    decomposition, x = started(task, groups)
    goal = task.goal(np.bincount(group_of_rows(count, groups), task.weights))
    has_integers = task.cost.space.integer.any()
    if has_integers:
        x = decomposition.relaxed_optimum(replace(goal, gap=tolerances.RELAXATION_GAP), x)
    while True:
        if has_integers:
            x = decomposition.integer_optimum(goal, x)
        else:
            x = decomposition.relaxed_optimum(goal, x)
        if not add_missing_corner(task, decomposition.master, x):
            return x, decomposition.values_at


def _without_noise(task: Task, x: Array, values_at: _Evaluator) -> Minimum:
    """Rounds the solver's noise off x, unless that would make a second stage infeasible."""
    cost = task.cost
    short = cost.space.rounded(x, tolerances.SOLVER_NOISE)
    values = values_at(short)
    has_moved = np.abs(short - x).max(initial=0) > tolerances.SOLVER
    if has_moved and not (np.isfinite(values).all() and _suits_corners(task, short)):
        short, values = x, values_at(x)
    cost.require_feasible(task.points, values)
    if task.is_robust:
        return Minimum(short, np.nan)
    return Minimum(short, float(np.average(cost.total(short, values), weights=task.weights)))


def _suits_corners(task: Task, x: Array) -> bool:
    corners = [*task.guards, *(corner for part in task.peaks for corner in part)]
    if not corners:
        return True
    return bool(np.isfinite(StageSolver(task.cost.stage).solve(x, np.array(corners))[0]).all())


def _infeasible(task: Task) -> InputError:
    where = ""
    if task.guards:
        where = f" None suits {task.cost.describe(task.guards[-1])} and the corners before it."
    return InputError(
        f"{task.cost.stage.place}: the second stage is infeasible somewhere in the ranges for "
        f"every decision.{where} Add a shortage variable with a cost, or narrow the ranges. For a "
        "finite distribution, saa with --samples all looks at its scenarios alone."
    )


def _unbounded(task: Task) -> InputError:
    cost = task.cost
    # If the second stage alone is to blame, solving it says so.
    any_decision = cost.space.minimizers(np.zeros((1, len(cost.space))))[0]
    StageSolver(cost.stage).solve(any_decision, task.points[:1])
    return InputError(
        f"{cost.stage.place}: the problem is unbounded on these rows: the objective can "
        "improve without limit. Give the decisions a `min` and a `max`."
    )
