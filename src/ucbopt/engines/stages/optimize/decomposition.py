"""The L-shaped method with a cut a row and a trust region (Linderoth and Wright, 2003)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ucbopt import lp
from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import SolveError
from ucbopt.engines.stages.optimize.master import InfeasibleError, Master
from ucbopt.engines.stages.stage_solver import StageSolver

MOST_PASSES = 2_000
_FIRST_RADIUS = 0.02  # of the largest decision
_FARTHEST = 1e12  # times the first radius; an optimum beyond that is taken for none
_PATIENCE = 4
_ENOUGH_GAIN = 1e-4  # of what the model promised, for a step to be taken


@dataclass(frozen=True)
class Goal:
    weights: Array  # (levels,)
    slopes: Array  # (decisions,)
    gap: float  # relative. With 0, it stops only where the model is exact.


class Decomposition:
    """The master's first levels each stand for a group of the (rows, quantities) points."""

    def __init__(self, master: Master, points: Array, shares: Array, groups: int) -> None:
        """`shares` are the rows' weights, which matter only within a group."""
        self.master, self._points, self._groups = master, points, groups
        self._solver = StageSolver(master.cost.stage)
        group = np.arange(len(points)) * groups // len(points)
        shares = shares / np.bincount(group, shares)[group]
        self._means = sparse.csr_array((shares, (group, np.arange(len(points)))))
        self.guards: list[Array] = []  # rows whose second stage has joined the master
        self.has_stopped_short = False  # whether a search has used up the passes that it was given

    def cut_at(self, x: Array, levels: Array | None = None) -> tuple[Array | None, bool]:
        """Adds the cuts that lift any of the levels. Returns the true ones, and whether any did.

        If a row is infeasible at x, its second stage joins the master, and there are no values.

        x is (decisions,), and the levels are (groups,).
        """
        master, first_stage = self.master, x[: self.master.cost.stage.decisions]
        values, slopes = self._solver.solve(first_stage, self._points, with_slopes=True)
        if np.isinf(values).any():
            self.guards.append(self._points[np.isinf(values).argmax()])
            master.add_copies(master.cost.stage, self.guards[-1][None], None)
            return None, True
        values, slopes = self._means @ values, self._means @ slopes
        noise = (
            tolerances.CUT * (np.abs(values) + np.abs(slopes) @ np.abs(first_stage))
            + tolerances.SOLVER_EASED / 10
        )
        lifted = np.arange(self._groups)
        lifted = lifted if levels is None else lifted[values - levels[: self._groups] > noise]
        if len(lifted):
            master.add_cuts(lifted, slopes[lifted], (values - slopes @ first_stage)[lifted])
        return values, bool(len(lifted))

    def _true_value(
        self, goal: Goal, modelled: float, x: Array, levels: Array, values: Array
    ) -> float:
        """The objective at x, with the (groups,) true values in place of the master's levels."""
        cost, count = self.master.cost, self._groups
        return modelled + float(
            goal.weights[:count] @ (cost.total(x, values) - cost.total(x, levels[:count]))
        )

    def relaxed_optimum(self, goal: Goal, centre: Array, passes: int | None = None) -> Array:
        """Every level must have a cut. Given `passes`, it keeps all cuts and may stop short.

        `centre` and the result are (decisions,).
        """
        master, count = self.master, self.master.cost.stage.decisions
        master.set_objective(goal.weights, goal.slopes)
        first_radius = _FIRST_RADIUS * max(float(np.abs(centre[:count]).max()), 1.0)
        radius, best, is_known = 0.0, np.inf, False
        for done in range(passes or MOST_PASSES):
            if radius > _FARTHEST * first_radius:
                raise (
                    lp.NotOptimalError("HiGHS", lp.Status.UNBOUNDED)
                    if is_known
                    else InfeasibleError
                )
            master.confine(centre, radius)
            try:
                modelled, x, levels = master.solve()
            except InfeasibleError:
                radius, best = max(4 * radius, first_radius), np.inf
                continue
            if radius == 0 and not done:  # The cuts so far are exact here.
                radius, best, is_known = first_radius, modelled, True
                continue
            promised = best - modelled
            at_edge = radius == 0 or np.abs(x - centre)[:count].max() >= radius * (
                1 - tolerances.SOLVER_EASED
            )
            # By convexity, no step of the decisions' own size could gain more than this.
            reach = (
                promised * max(first_radius / _FIRST_RADIUS / max(radius, tolerances.TINY), 1)
                if at_edge
                else promised
            )
            if goal.gap and reach <= goal.gap * abs(best) < np.inf:
                return centre
            if passes is None:
                master.drop_idle_cuts(_PATIENCE + done // 10)
            with progress.within(f"decomposition, pass {done + 1}"):
                values, has_new_cuts = self.cut_at(x, levels)
            if values is None:
                continue
            if not has_new_cuts and not at_edge:
                return x
            gain = best - (reached := self._true_value(goal, modelled, x, levels, values))
            if not has_new_cuts or gain >= max(_ENOUGH_GAIN * promised, 0):
                centre, best, is_known = x, reached, True
                radius = (
                    max(radius * 2, first_radius * (radius == 0))
                    if at_edge and (gain >= promised / 2 or not has_new_cuts)
                    else radius
                )
            elif gain < -promised and promised > tolerances.PROOF * abs(best):
                radius /= 2
        if passes is None:
            raise SolveError(f"the decomposition was stopped after {MOST_PASSES:,} passes")
        self.has_stopped_short = True
        return centre

    def integer_optimum(self, goal: Goal, relaxed: Array) -> Array:
        """Goes on from the relaxation's cuts, with MILPs in the master.

        `relaxed` and the result are (decisions,).
        """
        master, best, incumbent = self.master, np.inf, relaxed
        master.confine(relaxed, np.inf)
        master.require_integers()
        for done in range(MOST_PASSES):
            modelled, x, levels = master.solve()
            if goal.gap and best - modelled <= goal.gap * abs(best) < np.inf:
                return incumbent
            x = master.cost.space.tidy(x)
            with progress.within(f"decomposition with integers, pass {done + 1}"):
                values, has_new_cuts = self.cut_at(x, levels)
            if not has_new_cuts:
                return x
            if (
                values is not None
                and (reached := self._true_value(goal, modelled, x, levels, values)) < best
            ):
                best, incumbent = reached, x
        raise SolveError(f"the decomposition was stopped after {MOST_PASSES:,} passes")
