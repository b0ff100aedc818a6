"""Lower bounds on a two-stage SAA under many weightings, from one pool of cuts.

A cut on a row's second stage holds whatever that row's weight. So each weighting costs one solve
of the master, and only those that decide the result get more cuts.
"""

from collections.abc import Sequence

import numpy as np

from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array, distinct_rows
from ucbopt.base.errors import no_best_case
from ucbopt.engines import lp
from ucbopt.engines.pairing.tangents import Sloped, Tangents
from ucbopt.engines.stages.cost import StagedCost
from ucbopt.engines.stages.optimize.start import started
from ucbopt.engines.stages.optimize.tangents import tangents_of
from ucbopt.engines.stages.optimize.task import Goal, Task

# Effort is counted in the rows and columns of the second stages that are solved.
_EFFORT_FOR_A_DRAW = 200_000
_EFFORT_FOR_A_TARGET = 30_000_000
_LEAST_PASSES = 4
_LARGEST_OFFSET = 1e3  # of the costs, in multiples of their spread


def _gap_for(costs: Array) -> float:
    """The relative gap at which a search may stop, which a large offset in the costs tightens."""
    spread, size = float(np.ptp(costs)), float(np.abs(costs).max())
    gap = tolerances.RELAXATION_GAP / 100
    if spread * _LARGEST_OFFSET >= size:
        return gap
    return max(gap * spread * _LARGEST_OFFSET / size, tolerances.SUM_OF_FEW)


class ReweightedStages(Sloped):
    """Integer decisions are relaxed."""

    def __init__(self, cost: StagedCost, rows: Array) -> None:
        points, point_of_row = distinct_rows(rows)
        self._cost, self._rows = cost, rows
        self._level_of = np.append(point_of_row, len(points))  # The last level is the best case's.
        even = np.bincount(point_of_row) / len(rows)
        # The true optimum need not suit corners of the box that never occur.
        task = Task(cost, points, even, covers_box=False)
        self._search, start = started(task, len(points), spare_levels=1)
        self._master = self._search.master
        self._add_floor(start)
        self._points, self._gap = points, _gap_for(cost.values(start[None], rows))
        self.looseness = 0.0
        self._centre = self._search.relaxed_optimum(self._goal(np.append(even, 0)), start)
        self._search.cut_at(self._centre)
        self._add_floor(self._centre)
        one_pass, tuning = len(points) * cost.stage.size, cost.stage.tuning
        passes = max(_EFFORT_FOR_A_DRAW // one_pass, _LEAST_PASSES)
        self._passes = min(passes, tuning.most_passes_to_refine)
        affordable = _EFFORT_FOR_A_TARGET // (self._passes * one_pass)
        self._refinements = min(max(affordable, 2), tuning.most_refinements)

    def tangents(self) -> Tangents | None:
        return tangents_of(self._cost, self._rows)

    def _goal(self, weights: Array) -> Goal:
        return Goal(weights, np.zeros(len(self._cost.space)), self._gap)

    def _add_floor(self, x: Array) -> None:
        floor = self._cost.best_case.floor(x)[1]
        if floor[-1] == -np.inf:
            raise no_best_case(self._cost.stage.place)
        self._master.add_cuts(self._level_of[-1:], floor[None, :-1], floor[-1:])

    def least(self, weights: Array, targets: Sequence[Array], rank: int) -> Array:
        goals = [self._goal(np.bincount(self._level_of, each)) for each in weights]
        values = np.empty(len(goals))
        for draw, goal in enumerate(goals):
            progress.report(f"weighting {draw + 1:,} of {len(goals):,}")
            if (value := self._bound(goal)) == -np.inf:
                value = self._refined(goal)
            values[draw] = value
        is_refined, is_current = np.zeros(len(goals), dtype=bool), np.ones(len(goals), dtype=bool)
        for target in targets:
            left = self._refinements
            while True:
                lowest = np.argsort(values - target)[: rank + 1]
                unsettled = lowest[~is_current[lowest] | (~is_refined[lowest] & (left > 0))]
                if not len(unsettled):
                    break
                draw = unsettled[0]
                if is_current[draw]:
                    values[draw], is_refined[draw] = self._refined(goals[draw]), True
                    is_current, left = is_refined.copy(), left - 1
                else:  # New cuts may have lifted it out of the deciding ranks.
                    values[draw], is_current[draw] = self._bound(goals[draw]), True
            if self._search.has_stopped_short or not is_refined[lowest].all():
                self._note_looseness([goals[draw] for draw in lowest], values[lowest])
        return values

    def _note_looseness(self, goals: Sequence[Goal], values: Array) -> None:
        """No weighting's minimum is above its value at the centre."""
        centre = self._centre[None]
        at_centre = np.append(self._cost.values(centre, self._points), self._cost.lowest(centre))
        most = np.array([goal.weights @ at_centre for goal in goals])
        self.looseness = max(self.looseness, float((most - values).max()))

    def _refined(self, goal: Goal) -> float:
        self._add_floor(self._search.relaxed_optimum(goal, self._centre, self._passes))
        return self._bound(goal)

    def _bound(self, goal: Goal) -> float:
        self._master.confine(self._centre, np.inf)
        self._master.set_objective(goal.weights, goal.slopes)
        try:
            return self._master.solve().value
        except lp.NotOptimalError as error:
            if error.status is not lp.Status.UNBOUNDED:
                raise
            return -np.inf
