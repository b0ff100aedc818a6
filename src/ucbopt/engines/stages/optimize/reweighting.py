"""Many weightings of a two-stage SAA, on one master that keeps all its cuts."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array, distinct_rows
from ucbopt.base.deadline import NEVER, Deadline
from ucbopt.base.errors import InputError, no_best_case
from ucbopt.engines import lp
from ucbopt.engines.pairing.pool import CutPool
from ucbopt.engines.reweighting import Reweighting
from ucbopt.engines.stages.cost import StagedCost
from ucbopt.engines.stages.optimize.master import Master, MasterOptimum
from ucbopt.engines.stages.optimize.start import started
from ucbopt.engines.stages.optimize.tangents import tangents_of
from ucbopt.engines.stages.optimize.task import Goal, Task
from ucbopt.engines.stages.optimize.wait_and_see import wait_and_see

# Effort is counted in the rows and columns of the second stages that are solved.
_EFFORT_FOR_A_DRAW = 200_000
_EFFORT_FOR_A_TARGET = 30_000_000
# In simplex steps times entries, for solving draws again once a refinement has added cuts.
_EFFORT_OF_THE_MASTER = 1e10
_LEAST_PASSES = 4
_PASSES_TO_WIDEN = 3  # in which the trust region grows to the size of a draw's step
_CUTS_ON_THE_BEST_CASE = 3
_SIZE_AT_ONCE = 4_000  # rows plus columns, of the rows that are solved each on its own
_LARGEST_OFFSET = 1e3  # of the costs, in multiples of their spread


def _gap_for(costs: Array) -> float:
    """The relative gap at which a search may stop, which a large offset in the costs tightens."""
    spread, size = float(np.ptp(costs)), float(np.abs(costs).max())
    gap = tolerances.RELAXATION_GAP / 100
    if spread * _LARGEST_OFFSET >= size:
        return gap
    return max(gap * spread * _LARGEST_OFFSET / size, tolerances.SUM_OF_FEW)


class _SharedCuts:
    """A decomposition with a level for each point, and a last one for the best case."""

    def __init__(self, task: Task) -> None:
        self._cost = task.cost
        self.search, start = started(task, len(task.points), spare_levels=1)
        self._master = self.search.master
        _add_floor(self._master, start)
        self._gap = _gap_for(task.cost.values(start[None], task.points))
        self.centre = self.search.relaxed_optimum(self._goal(np.append(task.weights, 0)), start)
        self.search.cut_at(self.centre)
        self.outcomes = [self._outcomes_at(self.centre)]  # each has every level's cost

    def _outcomes_at(self, x: Array) -> Array:
        """It also cuts the best case there."""
        levels = np.append(self.search.values_at(x), _add_floor(self._master, x))
        return self._cost.total(x, levels)

    def _goal(self, weights: Array) -> Goal:
        return Goal(weights, np.zeros(len(self._cost.space)), self._gap)

    def refine(self, weights: Array, passes: int) -> None:
        optimum = self.search.relaxed_optimum(self._goal(weights), self.centre, passes)
        self.outcomes.append(self._outcomes_at(optimum))

    def bound(self, weights: Array) -> float:
        self._master.confine(self.centre, np.inf)
        optimum = _solved(self._master, weights)
        return -np.inf if optimum is None else optimum.value


class ReweightedStages(Reweighting):
    def __init__(self, cost: StagedCost, rows: Array) -> None:
        self._cost, self._rows, self._deadline = cost, rows, NEVER
        self._points, self._point_of_row = distinct_rows(rows)
        self._level_of = np.append(self._point_of_row, len(self._points))
        self._alone: list[float] = []  # each point's least cost, with a decision of its own
        self._master_effort, self._has_refined = 0, False  # for the present weightings
        one_pass, tuning = len(self._points) * cost.stage.size, cost.stage.tuning
        passes = max(_EFFORT_FOR_A_DRAW // one_pass, _LEAST_PASSES)
        passes = min(passes, tuning.most_passes_to_refine)
        self._passes = min(passes + _PASSES_TO_WIDEN, tuning.most_passes_to_refine)
        affordable = _EFFORT_FOR_A_TARGET // (passes * one_pass)
        self.most_refinements = min(max(affordable, 2), tuning.most_refinements)

    @cached_property
    def pool(self) -> CutPool | None:
        tangents = tangents_of(self._cost, self._rows)
        return None if tangents is None else CutPool(tangents)

    @cached_property
    def _shared(self) -> _SharedCuts:
        even = np.bincount(self._point_of_row) / len(self._rows)
        # The true optimum need not suit corners of the box that never occur.
        task = Task(self._cost, self._points, even, covers_box=False, deadline=self._deadline)
        return _SharedCuts(task)

    @cached_property
    def _least_best_case(self) -> float:
        master = Master(self._cost, 1, is_resolved_often=True)
        # Not every decision has a best case, but one that suits a row does.
        found = wait_and_see(self._cost, self._points[:_CUTS_ON_THE_BEST_CASE])
        for x in () if found is None else found[0]:
            with suppress(InputError):
                _add_floor(master, x)
        optimum = _solved(master, np.ones(1))
        return -np.inf if optimum is None else optimum.value

    def _batch_size(self, deadline: Deadline) -> int:
        return 1

    def _rough(self, weights: Array, deadline: Deadline) -> Array:
        """No one decision does better than a decision for each row would."""
        self._deadline, count = deadline, len(self._points)
        self._master_effort, self._has_refined = 0, False
        least = np.full(count + 1, self._least_best_case)
        if least[-1] == -np.inf:
            return np.full(len(weights), -np.inf)
        size = self._cost.stage.size + len(self._cost.space)
        while len(self._alone) < count and not deadline.has_passed():
            progress.report(f"row {len(self._alone) + 1:,} of {count:,} on its own")
            points = self._points[len(self._alone) :][: _SIZE_AT_ONCE // size + 1]
            found = wait_and_see(self._cost, points)
            self._alone.extend(least[-1:].repeat(len(points)) if found is None else found[1])
        least[: len(self._alone)] = self._alone
        return np.asarray(weights @ least[self._level_of])

    def _by_cuts(self, weights: Array) -> Array:
        bounds = []
        for each in weights:
            bounds.append(self._shared.bound(np.bincount(self._level_of, each)))
            if self._has_refined:
                self._master_effort += self._shared.search.master.session.last_effort
        return np.array(bounds)

    def _refined(self, weights: Array) -> Array:
        self._has_refined = True
        for each in weights:
            self._shared.refine(np.bincount(self._level_of, each), self._passes)
        return self._by_cuts(weights)

    @property
    def _is_spent(self) -> bool:
        return self._master_effort > _EFFORT_OF_THE_MASTER

    def _note_looseness(self, weights: Array, bounds: Array, is_refined: Array) -> None:
        """No weighting's minimum is above its value at a decision that was found."""
        if self._shared.search.has_stopped_short or not is_refined.all():
            most = (weights @ np.transpose(self._shared.outcomes)[self._level_of]).min(axis=1)
            self.looseness = max(self.looseness, float((most - bounds).max()))


def _add_floor(master: Master, x: Array) -> float:
    """Adds a cut at x on the best case, whose level is the last. Returns its second stage there."""
    least, floor = master.cost.best_case.floor(x)
    if floor[-1] == -np.inf:
        raise no_best_case(master.cost.stage.place)
    master.add_cuts(np.array([len(master.levels) - 1]), floor[None, :-1], floor[-1:])
    return least


def _solved(master: Master, weights: Array) -> MasterOptimum | None:
    """Returns the optimum for (levels,) weights, or None if it is unbounded."""
    master.set_objective(weights, np.zeros(len(master.cost.space)))
    try:
        return master.solve()
    except lp.NotOptimalError as error:
        if error.status is not lp.Status.UNBOUNDED:
            raise
        return None
