"""Starts a decomposition from the optimum on some of the rows."""

from dataclasses import replace

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import SolveError
from ucbopt.engines import lp
from ucbopt.engines.stages.cost import StagedCost
from ucbopt.engines.stages.optimize.decomposition import Decomposition
from ucbopt.engines.stages.optimize.extensive_form import by_extensive_form
from ucbopt.engines.stages.optimize.missing_corners import MOST_GUARDS
from ucbopt.engines.stages.optimize.task import Task

_STARTING_SIZE = 20_000  # rows plus columns of the first extensive form
_FEW_DECISIONS = 20  # for which a long stage starts without an extensive form
_ROWS_FOR_EACH_SAMPLED = 12
_MOST_SAMPLED = 300
_MOST_CANDIDATES, _SWEEPS = 1_000, 4  # in the choice of typical rows
_GAP_ON_A_SAMPLE = 1e-5
_SHARE_OF_THE_WAY_LEFT = 1 / 8  # after the sample, of the way that its own search went


def starting_rows(cost: StagedCost) -> int:
    stage = cost.stage
    if stage.size > stage.tuning.long_stage and stage.decisions <= _FEW_DECISIONS:
        return 0
    return max(1, min(stage.tuning.most_starting_rows, _STARTING_SIZE // stage.size))


def started(task: Task, groups: int, spare_levels: int = 0) -> tuple[Decomposition, Array]:
    """Returns a decomposition with a first cut on each group's level, and those cuts' decision."""
    infeasible_rows: list[Array] = []  # which the start must suit
    while True:
        guarded = replace(task, guards=task.guards + infeasible_rows)
        known_guards = len(guarded.guards)
        x, likely_step = _start(guarded)
        task.guards += guarded.guards[known_guards:]
        guarded = replace(task, guards=task.guards + infeasible_rows)
        master = guarded.master(groups + spare_levels, is_resolved_often=True)
        decomposition = Decomposition(master, task, groups)
        decomposition.likely_step = likely_step
        if decomposition.cut_at(x).values is not None:
            return decomposition, x
        if len(infeasible_rows) >= MOST_GUARDS:
            raise SolveError("no decision was found whose second stage is feasible at every row")
        infeasible_rows.append(decomposition.guards[-1])


def _start(task: Task) -> tuple[Array, float]:
    """Returns a (decisions,) array near the relaxed optimum, and a guess at how near."""
    cost, count = task.cost, len(task.points)
    is_long = not starting_rows(cost) and not task.guards
    if is_long and count == 1:
        space = cost.space.relaxed()
        return space.minimizers(np.zeros((1, len(space))))[0], np.inf
    if is_long or count >= cost.stage.tuning.least_rows_for_a_sample:
        try:
            return _optimum_on_a_sample(task)
        except lp.NotOptimalError as error:
            if error.status is not lp.Status.UNBOUNDED:
                raise
    return _optimum_on_few_rows(task), np.inf


def _optimum_on_a_sample(task: Task) -> tuple[Array, float]:
    size = min(max(len(task.points) // _ROWS_FOR_EACH_SAMPLED, 1), _MOST_SAMPLED)
    sample = _typical_rows(task, size)
    decomposition, x = started(sample, len(sample.points))
    goal = replace(sample.goal(sample.weights), gap=_GAP_ON_A_SAMPLE)
    optimum = decomposition.relaxed_optimum(goal, x)
    return optimum, _SHARE_OF_THE_WAY_LEFT * float(np.abs(optimum - x).max())


def _optimum_on_few_rows(task: Task) -> Array:
    """It takes more rows while the first few leave the problem unbounded."""
    count = max(starting_rows(task.cost), 1)
    while True:
        try:
            x = by_extensive_form(_typical_rows(task, count), with_integers=False)
        except lp.NotOptimalError as error:
            if error.status is not lp.Status.UNBOUNDED or count >= len(task.points):
                raise
            count *= 4
        else:
            assert x is not None
            return x


def _typical_rows(task: Task, count: int) -> Task:
    """Returns the task on a random sample, with rows swapped to bring its mean near that of all.

    They stay real rows, since a made-up one might be infeasible for every decision.
    """
    if count >= len(task.points):
        return task
    chances = task.weights / task.weights.sum()
    # Sorting by these keys draws the rows by their chances, without replacement.
    keys = np.random.default_rng(0).exponential(size=len(chances)) / chances
    candidates = np.argsort(keys)[: max(_MOST_CANDIDATES, count)]
    centred = task.points - chances @ task.points
    spreads = np.sqrt(chances @ centred**2)
    offsets = centred[candidates] / np.where(spreads > 0, spreads, 1)
    squares = (offsets**2).sum(axis=1)
    chosen, total = np.arange(count), offsets[:count].sum(axis=0)
    for place in np.tile(np.arange(count), _SWEEPS):
        total -= offsets[chosen[place]]
        misses = squares + 2 * offsets @ total  # squared, and less a constant
        misses[np.delete(chosen, place)] = np.inf
        chosen[place] = misses.argmin()
        total += offsets[chosen[place]]
    weights = np.full(count, task.weights.sum() / count)
    return replace(task, points=task.points[candidates[chosen]], weights=weights)
