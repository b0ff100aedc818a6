"""The first stage in HiGHS, with each row's second stage written out or replaced by cuts."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, typical_size
from ucbopt.base.errors import InputError
from ucbopt.engines import lp
from ucbopt.engines.lp.session import Session
from ucbopt.engines.lp.whole_numbers import solve_exactly
from ucbopt.engines.stages.cost import StagedCost
from ucbopt.engines.stages.decisions import add_decisions
from ucbopt.engines.stages.sparse_stage import SparseStage


class InfeasibleError(InputError):
    """No decision leaves the second stage feasible wherever it must be."""


class MasterOptimum(NamedTuple):
    value: float
    x: Array  # (decisions,)
    levels: Array  # (levels,)
    gap: float | None = None  # how much lower the least value may be, if time ran out
    leak: float = 0.0  # how much more x may cost than the value, because of a big-M


class Master:
    """It minimises a weighted sum of costs, each of which has a level for its second stage."""

    def __init__(self, cost: StagedCost, levels: int, is_resolved_often: bool) -> None:
        self.cost = cost
        self.session = Session(is_resolved_often)
        self.x = add_decisions(self.session, cost.space)
        self.levels = self.session.add_columns(levels)
        self.part_levels = self.levels[:0]
        self.is_mixed = False
        self._whole_recourse: list[Array] = []  # columns that are to be integers
        if cost.risk is not None:
            self._excess = self._add_excesses()
        self._is_cut = np.zeros(self.session.height, dtype=bool)
        self._idle = np.zeros(self.session.height, dtype=int)  # solves for which a row was slack
        self._constant, self._scale = 0.0, 1.0

    def _add_excesses(self) -> Array:
        """Adds a column for each level: its cost's excess over CVaR's threshold, the last x."""
        session, linear, count = self.session, self.cost.linear, len(self.levels)
        excess = session.add_columns(count, lower=0)
        first_stage_cost = session.add_columns(1)
        session.add_rows(
            (first_stage_cost, [[1]]),
            (self.x[:-1], -linear[None, :-1]),
            lower=linear[-1],
            upper=linear[-1],
        )
        identity, ones = sparse.eye_array(count), np.ones((count, 1))
        session.add_rows(
            (excess, identity),
            (self.levels, -identity),
            (first_stage_cost, -ones),
            (self.x[-1:], ones),
            lower=0,
        )
        return excess

    def set_objective(self, weights: Array, slopes: Array) -> None:
        """Weighs the costs by (levels,) weights, and adds (decisions,) slopes."""
        cost, total = self.cost, weights.sum()
        # Weights near 1 keep the solver's absolute tolerance on duals meaningful.
        self._scale = 1 / typical_size(weights)
        mean_share = 1.0 if cost.risk is None else 1 - cost.risk.weight
        first_costs = mean_share * total * cost.linear[:-1]
        if cost.risk is not None:
            first_costs = np.append(first_costs, total * cost.risk.weight)
            self.session.set_costs(self._excess, self._scale * cost.risk.excess_price * weights)
        self.session.set_costs(self.x, self._scale * (first_costs + slopes))
        self.session.set_costs(self.levels, self._scale * mean_share * weights)
        self._constant = mean_share * total * cost.linear[-1]

    def split_last_level(self, count: int) -> None:
        """Makes the last level the sum of so many `part_levels`."""
        self.part_levels = self.session.add_columns(count)
        self.session.add_rows(
            (self.levels[-1:], [[1]]), (self.part_levels, -np.ones((1, count))), lower=0, upper=0
        )
        self._note_rows(is_cut=False)

    def add_copies(
        self, stage: SparseStage, points: Array, levels: Array | None, is_relaxed: bool = False
    ) -> None:
        """Adds the stage at each of the (points, quantities), below its level, if it has one."""
        count, session = len(points), self.session
        y = session.add_columns(
            count * len(stage.cost), 0, np.tile(stage.lower, count), np.tile(stage.upper, count)
        )
        if stage.has_integers and not is_relaxed:
            self._whole_recourse.append(y[np.tile(stage.integer, count)])
            if self.is_mixed:
                self.require_integers()
        sides = stage.in_decisions(points)
        side, identity = sides[:, [-1]].toarray()[:, 0], sparse.eye_array(count)
        ceiling = np.where(np.tile(stage.equality, count), side, np.inf)
        x = self.x[: stage.decisions]
        session.add_rows(
            (y, stage.matrices_at(points)),
            (x, -sides[:, :-1]),
            lower=side,
            upper=ceiling,
        )
        if levels is not None:
            costs = stage.costs_at(points).ravel()
            rows = sparse.csr_array(
                (-costs, np.arange(len(y)), len(stage.cost) * np.arange(count + 1)), (count, len(y))
            )
            rows.eliminate_zeros()
            session.add_rows((levels, identity), (y, rows), lower=0)
        self._note_rows(is_cut=False)

    def add_cuts(self, levels: Array, slopes: Array, intercepts: Array) -> None:
        """Each of the (cuts,) levels is at least slopes @ x + intercept."""
        x, count = self.x[: slopes.shape[1]], len(levels)
        noise = tolerances.SUM_OF_MANY * np.abs(slopes).max(axis=1, keepdims=True, initial=0)
        self.session.add_rows(
            (self.levels[levels], sparse.eye_array(count)),
            (x, np.where(np.abs(slopes) > noise, -slopes, 0)),
            lower=intercepts,
        )
        self.session.allow_rounding_in(intercepts)
        self._note_rows(is_cut=True)

    def _note_rows(self, is_cut: bool) -> None:
        added = self.session.height - len(self._is_cut)
        self._is_cut = np.append(self._is_cut, np.full(added, is_cut))
        self._idle = np.append(self._idle, np.zeros(added, dtype=int))

    def drop_idle_cuts(self, patience: int) -> None:
        """Drops those that were slack in this many solves running. Call it right after a solve."""
        is_slack = np.zeros(len(self._idle), dtype=bool)
        basic = self.session.basic_variables()
        is_slack[-1 - basic[basic < 0]] = True
        self._idle = np.where(is_slack, self._idle + 1, 0)
        dropped = self._is_cut & (self._idle >= patience)
        self.session.delete_rows(np.flatnonzero(dropped).astype(np.int32))
        self._is_cut, self._idle = self._is_cut[~dropped], self._idle[~dropped]

    def confine(self, centre: Array, radius: float) -> None:
        """Keeps x within the radius of the (decisions,) centre, in each coordinate."""
        space, count = self.cost.space, self.cost.stage.decisions
        lower = np.maximum(space.lower, centre - radius)
        upper = np.minimum(space.upper, centre + radius)
        self.session.set_bounds(self.x[:count], lower[:count], upper[:count])

    @contextmanager
    def levels_at_least(self, values: Array) -> Iterator[None]:
        """Holds the first levels up to the (levels,) values, inside the block."""
        columns, endless = self.levels[: len(values)], np.full(len(values), np.inf)
        self.session.set_bounds(columns, values, endless)
        try:
            yield
        finally:
            self.session.set_bounds(columns, -endless, endless)

    def require_integers(self) -> None:
        self.is_mixed = True
        columns = np.concatenate([self.x[self.cost.space.integer], *self._whole_recourse])
        self.session.make_integer(columns, is_hard=self.cost.stage.has_integers)

    def solve(self, seconds: float = np.inf, needs_solution: bool = True) -> MasterOptimum:
        """The search of a MILP ends after the seconds, once it has a solution if it needs one."""
        try:
            if self.is_mixed and self._whole_recourse:
                exact = solve_exactly(self.session, seconds, needs_solution)
                found, solution, leak = exact.found, exact.x, exact.leak
            else:
                found = self.session.best_found(seconds, needs_solution=needs_solution)
                solution, leak = self.session.x, 0.0
        except lp.NotOptimalError as error:
            if error.status is lp.Status.INFEASIBLE:
                raise InfeasibleError from None
            raise
        value = found.value / self._scale + self._constant
        gap = None if found.is_optimal else (found.value - found.bound) / self._scale
        return MasterOptimum(
            value, solution[self.x], solution[self.levels], gap, leak / self._scale
        )
