"""The L-shaped method, with a cut for each row or group of rows, and a trust region."""

from collections import deque
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import SolveError
from ucbopt.engines import lp
from ucbopt.engines.lp.program import seconds_for_a_milp
from ucbopt.engines.stages.optimize.master import InfeasibleError, Master, MasterOptimum
from ucbopt.engines.stages.optimize.task import Goal, Task
from ucbopt.engines.stages.optimize.trust_region import TrustRegion
from ucbopt.engines.stages.solving.solver import StageSolver

MOST_PASSES = 2_000
_PATIENCE = 4  # solves for which a cut may be slack, at first
_PASSES_REMEMBERED = 20


@dataclass(frozen=True)
class Pass:
    """What the second stages of all rows gave at one decision."""

    values: Array | None  # (groups,) means, or None if a row was infeasible
    has_new_cuts: bool


def group_of_rows(rows: int, groups: int) -> Array:
    """Returns the (rows,) groups: runs of about equal length."""
    return np.arange(rows) * groups // rows


class Decomposition:
    """The master's first levels each stand for a group of a task's points."""

    def __init__(self, master: Master, task: Task, groups: int) -> None:
        """The task's weights matter only within a group."""
        points = task.points
        self.master = master
        self.guards: list[Array] = []  # rows whose second stage has joined the master
        self.has_stopped_short = False  # whether a search has used up the passes that it was given
        self.gap_left: float | None = None  # of the last search, if time ran out
        self.likely_step = np.inf  # from the start of the next search to its end
        self._points, self._groups, self._deadline = points, groups, task.deadline
        self._solver = StageSolver(master.cost.stage)
        self._recent: deque[tuple[Array, Array]] = deque(maxlen=_PASSES_REMEMBERED)
        group = group_of_rows(len(points), groups)
        shares = task.weights / np.bincount(group, task.weights)[group]
        self._means = sparse.csr_array((shares, (group, np.arange(len(points)))))

    def expect_jumps(self) -> None:
        """From now on decisions lie far apart, so a row starts best from the row before it."""
        self._solver.keeps_bases = False

    def values_at(self, x: Array) -> Array:
        """Returns the (rows,) second stages at x, from a recent pass if one was made there."""
        first_stage = x[: self.master.cost.stage.decisions]
        noise = tolerances.SUM_OF_MANY * np.abs(first_stage).max(initial=0)
        for decision, values in reversed(self._recent):
            if np.abs(decision - first_stage).max(initial=0) <= min(noise, tolerances.SOLVER):
                return values
        return self._solver.solve(first_stage, self._points, with_slopes=True)[0]

    def group_means(self, values: Array) -> Array:
        """Returns the (groups,) means of (rows,) values."""
        return np.asarray(self._means @ values)

    def cut_at(self, x: Array, levels: Array | None = None) -> Pass:
        """Adds the cuts at the (decisions,) x that lift any of the master's (groups,) levels.

        If a row is infeasible at x, its second stage joins the master instead.
        """
        master, stage = self.master, self.master.cost.stage
        first_stage = x[: stage.decisions]
        values, slopes = self._solver.solve(first_stage, self._points, with_slopes=True)
        if np.isinf(values).any():
            self.guards.append(self._points[np.isinf(values).argmax()])
            master.add_copies(stage, self.guards[-1][None], None)
            return Pass(None, has_new_cuts=True)
        self._recent.append((first_stage, values))

        values, slopes = self._means @ values, self._means @ slopes
        lifted = np.arange(self._groups)
        if levels is not None:
            terms = np.abs(values) + np.abs(slopes) @ np.abs(first_stage)
            noise = tolerances.CUT * terms + tolerances.SOLVER_EASED / 10
            lifted = lifted[values - levels[: self._groups] > noise]
        if len(lifted):
            intercepts = values - slopes @ first_stage
            master.add_cuts(lifted, slopes[lifted], intercepts[lifted])
        return Pass(values, has_new_cuts=bool(len(lifted)))

    def _true_value(self, goal: Goal, optimum: MasterOptimum, values: Array) -> float:
        """Returns the objective with the (groups,) true values in place of the master's levels."""
        cost, x, count = self.master.cost, optimum.x, self._groups
        unseen = cost.total(x, values) - cost.total(x, optimum.levels[:count])
        return optimum.value + float(goal.weights[:count] @ unseen)

    def relaxed_optimum(self, goal: Goal, start: Array, passes: int | None = None) -> Array:
        """Returns the (decisions,) minimiser without integers. Every level must have a cut.

        Given `passes`, it keeps all cuts and may stop short.
        """
        master = self.master
        master.set_objective(goal.weights, goal.slopes)
        region = TrustRegion(start, master.cost.stage.decisions, self.likely_step)
        self.likely_step, self.gap_left = np.inf, None
        for done in range(passes or MOST_PASSES):
            optimum = self._solve_within(region)
            if optimum is None:
                region.widen_for_feasibility()
                continue
            if not done:  # The cuts so far are exact at the start.
                region.open(optimum.value)
                continue
            if _is_within(goal.gap, region.most_gain(optimum.x, optimum.value), region.value):
                return region.centre
            if self._deadline.has_passed() and region.value < np.inf:
                self.gap_left, self.has_stopped_short = region.value - self._least(start), True
                return region.centre
            if passes is None:
                master.drop_idle_cuts(_PATIENCE + done // 10)
            with progress.within(f"decomposition, pass {done + 1}"):
                found = self.cut_at(optimum.x, optimum.levels)
            if found.values is None:
                continue
            if not found.has_new_cuts and not region.is_at_edge(optimum.x):
                return optimum.x
            reached = self._true_value(goal, optimum, found.values)
            region.update(optimum.x, optimum.value, reached, is_exact=not found.has_new_cuts)
        if passes is None:
            raise _stopped()
        self.has_stopped_short = True
        return region.centre

    def _least(self, centre: Array) -> float:
        """Returns the lower bound on the objective that the cuts prove for all decisions."""
        self.master.confine(centre, np.inf)
        try:
            return self.master.solve().value
        except lp.NotOptimalError:
            return -np.inf

    def _solve_within(self, region: TrustRegion) -> MasterOptimum | None:
        """Returns None if no decision in the region is feasible."""
        if region.is_endless and region.has_had_a_value:
            raise lp.NotOptimalError("HiGHS", lp.Status.UNBOUNDED)
        if region.is_endless:
            raise InfeasibleError
        self.master.confine(region.centre, region.radius)
        try:
            return self.master.solve()
        except InfeasibleError:
            return None

    def integer_optimum(self, goal: Goal, relaxed: Array) -> Array:
        """Returns the (decisions,) minimiser, going on from the relaxation's cuts with MILPs."""
        master = self.master
        master.confine(relaxed, np.inf)
        master.require_integers()
        least, best, incumbent = -np.inf, np.inf, relaxed
        self.gap_left = None
        for done in range(MOST_PASSES):
            optimum = master.solve(seconds_for_a_milp(self._deadline))
            least = max(least, optimum.value - (optimum.gap or 0))
            if _is_within(goal.gap, best - least, best):
                return incumbent
            optimum = optimum._replace(x=master.cost.space.tidy(optimum.x))
            with progress.within(f"decomposition with integers, pass {done + 1}"):
                found = self.cut_at(optimum.x, optimum.levels)
            if not found.has_new_cuts and optimum.gap is None:
                return optimum.x
            if found.values is None:
                continue
            reached = self._true_value(goal, optimum, found.values)
            if reached < best:
                best, incumbent = reached, optimum.x
            if optimum.gap is not None or self._deadline.has_passed():
                self.gap_left = best - least
                return incumbent
        raise _stopped()


def _is_within(gap: float, most_gain: float, value: float) -> bool:
    return gap > 0 and bool(np.isfinite(value)) and most_gain <= gap * abs(value)


def _stopped() -> SolveError:
    return SolveError(f"the decomposition was stopped after {MOST_PASSES:,} passes")
