"""Minimises a weighted mean of a two-stage cost, plus a multiple of its worst case."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ucbopt.base import stops, tolerances
from ucbopt.base.arrays import Array, distinct_rows
from ucbopt.base.deadline import Deadline
from ucbopt.base.errors import InputError, NoFeasibleDecisionError
from ucbopt.engines import lp
from ucbopt.engines.stages.cost import WITHOUT_A_PROOF, StagedCost
from ucbopt.engines.stages.optimize.branching import WeakRelaxationError, by_branching
from ucbopt.engines.stages.optimize.decomposition import group_of_rows
from ucbopt.engines.stages.optimize.extensive_form import by_extensive_form
from ucbopt.engines.stages.optimize.master import InfeasibleError
from ucbopt.engines.stages.optimize.missing_corners import add_missing_corner
from ucbopt.engines.stages.optimize.start import started, starting_rows
from ucbopt.engines.stages.optimize.tabulating import by_tables, parts_for_tables
from ucbopt.engines.stages.optimize.task import Task
from ucbopt.engines.stages.solving.solver import StageSolver

_LARGEST_EXTENSIVE_FORM = 2_000_000  # rows plus columns of all second stages together
_MODEST_EXTENSIVE_FORM, _DECISIONS_FOR_A_ROW = 100_000, 4
_FEW_INTEGERS = 16
_DECISIONS_FOR_A_SQUARED_ROW = 2.5  # The extensive form takes about quadratic time in the rows.
_LEAST_ROWS_FOR_BRANCHING = 4
# Of the time, for a decision on a few rows that stands by in case the extensive form finds none.
_SHARE_FOR_A_STANDBY, _ROWS_FOR_A_STANDBY = 0.1, 3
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
    if task.gap_left is not None:
        stop = stops.Stop.TIME_LIMIT if task.deadline.is_set else stops.Stop.MILP_CAP
        stops.report(stop, task.cost.units.money * max(task.gap_left, 0))
    return _without_noise(task, task.cost.space.tidy(x), values_at)


def _prepare(task: Task) -> None:
    """Merges equal rows, drops those without weight, and gives each part a first peak."""
    points, point_of_row = distinct_rows(task.points)
    weights = np.bincount(point_of_row, task.weights, len(points))
    task.points, task.weights = points[weights > 0], weights[weights > 0]
    if task.peak and not task.peaks:
        extremes = task.cost.extremes
        task.peaks.extend([extremes.inner_point] for _ in extremes.parts)


def _search(task: Task, cutoff: float) -> tuple[Array, _Evaluator] | None:
    cost = task.cost
    if cost.stage.has_integers:
        x = _with_integer_recourse(task, cutoff)
    elif _suits_extensive_form(cost, len(task.points)):
        x = by_extensive_form(task, with_integers=True, cutoff=cutoff)
    else:
        return _by_decomposition(task)
    if x is None:
        return None
    return x, lambda decision: task.second_stages(decision, task.points)


def _with_integer_recourse(task: Task, cutoff: float) -> Array | None:
    if len(task.points) >= _LEAST_ROWS_FOR_BRANCHING and (parts := parts_for_tables(task.cost)):
        return by_tables(task, parts)
    if _suits_branching(task.cost, len(task.points)):
        try:
            return by_branching(task)
        except WeakRelaxationError:
            pass
        except lp.NotOptimalError as error:
            if error.status is not lp.Status.UNBOUNDED:  # The cuts alone may be to blame for that.
                raise
    standby = _standby(task)
    try:
        x = by_extensive_form(task, True, cutoff, needs_solution=standby is None)
    except lp.NotOptimalError as error:
        if standby is None or error.status is not lp.Status.STOPPED:
            raise
        task.gap_left = np.inf
        return standby
    if standby is None or x is None or task.gap_left is None or task.peak:
        return x
    # The gap that was proved for x holds for any better decision too.
    return min(x, standby, key=lambda decision: _mean(task, task.cost.space.tidy(decision)))


def _suits_branching(cost: StagedCost, rows: int) -> bool:
    """With a continuous decision in the second stage, no list of decisions holds the optimum."""
    linking = cost.stage.sides.decision[cost.stage.sides.decision >= 0]
    integer = cost.space.integer
    has_few = 0 < integer.sum() <= cost.stage.tuning.most_integers_for_branching
    return bool(has_few and integer[linking].all() and rows >= _LEAST_ROWS_FOR_BRANCHING)


def _standby(task: Task) -> Array | None:
    """Returns a decision that was quick to find and suits all rows, if there is a time limit."""
    if not task.deadline.is_set or len(task.points) <= _ROWS_FOR_A_STANDBY:
        return None
    few = task.on_rows(slice(_ROWS_FOR_A_STANDBY))
    few.deadline = Deadline.after(_SHARE_FOR_A_STANDBY * task.deadline.remaining())
    try:
        x = by_extensive_form(few, with_integers=True)
    except lp.NotOptimalError:
        return None
    assert x is not None
    return x if _mean(task, task.cost.space.tidy(x)) < np.inf else None


def _mean(task: Task, x: Array) -> float:
    return float(task.weights @ task.cost.total(x, task.second_stages(x, task.points)))


def _suits_extensive_form(cost: StagedCost, rows: int) -> bool:
    """Decomposition loses on small LPs, and wherever its master is a hard MILP."""
    size, integers = rows * cost.stage.size, cost.space.integer.sum()
    if integers > _FEW_INTEGERS or (integers and cost.risk is not None):
        return size <= _LARGEST_EXTENSIVE_FORM
    if size <= cost.stage.tuning.small_extensive_form or rows <= starting_rows(cost):
        return True
    # Each pass gives one cut for each row, and so few cannot describe many decisions.
    sides = cost.stage.sides
    linking = len(np.unique(sides.decision[sides.decision >= 0]))
    if size <= _MODEST_EXTENSIVE_FORM and linking > _DECISIONS_FOR_A_ROW * rows:
        return True
    length = max(cost.stage.size / cost.stage.tuning.long_stage, 1)
    return linking > _DECISIONS_FOR_A_SQUARED_ROW * rows**2 * length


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
        task.gap_left = decomposition.gap_left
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
    return bool(np.isfinite(task.second_stages(x, np.array(corners))).all())


def _infeasible(task: Task) -> NoFeasibleDecisionError:
    place = task.cost.stage.place
    if not task.guards:
        return NoFeasibleDecisionError(
            f"{place}: no decision leaves the second stage feasible on every row. Add a shortage "
            "variable with a cost, or widen the decisions' ranges."
        )
    return NoFeasibleDecisionError(
        f"{place}: the second stage is infeasible somewhere in the ranges for every decision "
        f"that was found. None suits {task.cost.describe(task.guards[-1])} and the points before "
        f"it. Add a shortage variable with a cost, or narrow the ranges. {WITHOUT_A_PROOF}"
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
