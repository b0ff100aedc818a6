"""SAA on a two-stage cost, one data set at a time, with what the user should know about it."""

from dataclasses import replace

import numpy as np

from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.deadline import Deadline
from ucbopt.base.errors import InputError, NoFeasibleDecisionError
from ucbopt.engines.interface import Feasible, Search
from ucbopt.engines.optima import Fit
from ucbopt.engines.stages.cost import StagedCost
from ucbopt.engines.stages.optimize.minimize import Minimum, optimum
from ucbopt.engines.stages.optimize.task import Task

CUT_OFF = (
    "Some decisions leave the second stage infeasible for values inside the ranges. They were "
    "cut off, and the decision is the best of the rest."
)
_ROWS_ALONE = (
    "No decision was found that leaves the second stage feasible on all of the ranges, so this one "
    "suits the rows alone, as with --feasible rows."
)
_CHEAPER_ON_ROWS = (
    "Values inside the ranges that no row shows have changed the decision. With --feasible rows, "
    "as in the textbook, it need only suit the rows, and does better on them."
)


def fit_each(
    cost: StagedCost, samples: Array, search: Search, chances: Array | None, peak: float
) -> Fit:
    """See `Weighted.fit_weighted`."""
    weights = np.broadcast_to(
        1 / samples.shape[1] if chances is None else chances, samples.shape[:2]
    )
    # The shares are fixed ahead, so that no fold's decision depends on the rows of another.
    seconds = search.deadline.remaining() / len(samples)
    minima, notes = [], []
    for index, rows in enumerate(samples):
        task = Task(cost, rows, (1 - peak) * weights[index], peak, deadline=Deadline.after(seconds))
        task.covers_box = search.feasible is not Feasible.ROWS
        step = f"sample problem {index + 1:,} of {len(samples):,}"
        with progress.within(step):
            minimum, task_notes = _fit(task, search.feasible, is_only_one=len(samples) == 1)
        minima.append(minimum)
        notes += task_notes
    x = np.array([minimum.x for minimum in minima])
    return Fit(x, np.array([minimum.mean for minimum in minima]), tuple(notes))


def _fit(task: Task, feasible: Feasible, is_only_one: bool) -> tuple[Minimum, list[str]]:
    on_rows = replace(task, covers_box=False, guards=[])
    try:
        minimum = optimum(task)
    except NoFeasibleDecisionError:
        if feasible is not Feasible.RANGES_IF_POSSIBLE:
            raise
        return optimum(on_rows), [_ROWS_ALONE]
    notes = list(task.notes)
    if task.covers_box and (task.guards or task.cost.has_infeasible_decision):
        notes.append(CUT_OFF)
    has_a_choice = feasible is Feasible.RANGES_IF_POSSIBLE and is_only_one
    if has_a_choice and task.guards and _does_better(on_rows, minimum):
        notes.append(_CHEAPER_ON_ROWS)
    return minimum, notes


def _does_better(task: Task, other: Minimum) -> bool:
    if task.deadline.has_passed():
        return False
    try:
        mean = optimum(task).mean
    except InputError:  # On the rows alone, it can do better without limit.
        return True
    return mean < other.mean - tolerances.SOLVED_VALUE * abs(other.mean)
