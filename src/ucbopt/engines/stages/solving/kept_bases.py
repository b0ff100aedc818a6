"""Settles many points of one LP by simplex steps that they take side by side.

A point needs few steps from the basis of the points' mean, and from one pass to the next fewer
still from its own. HiGHS would spend most of its time on setting up. An answer counts only once it
has passed both tests of optimality.
"""

from typing import Any

import numpy as np
from scipy import sparse

from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.stages.solving.batch import Batch
from ucbopt.engines.stages.solving.one_point import PointSolver
from ucbopt.engines.stages.solving.sparse_simplex import Outside, StandardForm, Walkers, stepped
from ucbopt.engines.stages.sparse_stage import SparseStage

_MOST_ROWS = 2_000  # Each row of the first inverse is dense until its zeros are dropped.
_MOST_NUMBERS = 12_000_000  # kept for all points, at about 10 bytes each
# An inverse with more entries than both of these is better left to HiGHS.
_MOST_ENTRIES_IN_A_ROW, _FEW_ENTRIES = 15, 2_000
_LEAST_WALKERS = 3  # Fewer are left to HiGHS.
_SHARE_STILL_MOVING = 0.75  # Below this, the walkers that have arrived are set aside.
_MOST_ROUNDS = 300
_FARTHEST_MOVE = 3  # times the way from the mean, for the same points to go on from their bases
# Work is counted in entries of an inverse that a step goes through. Counts, unlike times, repeat.
_WORK_OF_A_ROUND = 40_000
_WORK_OF_A_CALL, _WORK_OF_A_STEP_IN_HIGHS, _WORK_TO_SET_UP_A_VARIABLE = 6_000, 900, 30
_MOST_WORK = 3  # times that of HiGHS, since the first pass is the dearest


class KeptBases:
    """A batch goes on from the bases of the last one with its `first_number`, if that is near."""

    def __init__(self, stage: SparseStage) -> None:
        self._stage = stage
        self._form = StandardForm.of(stage)
        self._groups: dict[int | None, _Group] = {}
        # A basis is dual feasible only at its own prices and coefficients.
        is_certain = not len(stage.coefficient_quantities)
        self._is_worthwhile = is_certain and stage.matrix.nnz > 0 and stage.height <= _MOST_ROWS

    def settle(self, batch: Batch, solver: PointSolver) -> None:
        """Fills in the answers of the points that reach an optimal basis."""
        group = self._groups.pop(batch.first_number, None)
        if group is None or not group.is_near(batch):
            group = self._started(batch, solver) if self._is_worthwhile else None
        if group is None:
            return
        self._groups[batch.first_number] = group
        group.settle(batch)
        if not group.is_within(1 if batch.first_number is None else _MOST_WORK):
            self._is_worthwhile, self._groups = False, {}

    def _started(self, batch: Batch, solver: PointSolver) -> "_Group | None":
        """Gives all points the optimal basis of their mean, which is feasible if they all are."""
        has_room = sum(group.numbers for group in self._groups.values()) < _MOST_NUMBERS
        mean = batch.sides.mean(axis=0)
        ceiling = np.where(self._stage.equality, mean, np.inf)
        if not has_room or solver.value(mean, ceiling) == np.inf:
            return None
        basic, resting = solver.last_basis()
        inverse = _without_noise(solver.session.basis_inverse())
        if not _is_sparse(inverse, len(basic)):
            self._is_worthwhile = bool(self._groups)  # If others were sparse, this was bad luck.
            return None
        return _Group(self._form, basic, resting, inverse, len(batch.sides))


class _Group:
    """The bases of one batch's points."""

    def __init__(
        self, form: StandardForm, basic: Array, resting: Array, inverse: Any, count: int
    ) -> None:
        def for_each(array: Array) -> Array:
            return np.tile(array, (count, 1))

        self._form = form
        self._walkers = Walkers(
            point=np.arange(count),
            basic=for_each(basic),
            y=for_each(-(inverse @ (form.matrix @ resting))),
            lower=for_each(form.lower[basic]),
            upper=for_each(form.upper[basic]),
            inverse=_repeated_on_diagonal(inverse, count),
        )
        reduced_costs = form.cost - form.columns @ (form.cost[basic] @ inverse)
        self._outside = Outside(for_each(reduced_costs), for_each(resting == form.upper))
        self._duals = np.zeros((count, len(basic)))
        self._is_dual_feasible = np.zeros(count, dtype=bool)
        self._judge_duals(np.arange(1))
        self._duals[:], self._is_dual_feasible[:] = self._duals[0], self._is_dual_feasible[0]
        self._sides = np.zeros((count, len(basic)))  # at which the walkers have their values
        self._work = len(basic) ** 2  # of the first inverse
        self._work_saved = 0

    @property
    def numbers(self) -> int:
        walkers = self._walkers
        return int(walkers.inverse.nnz + 5 * walkers.y.size + self._outside.reduced_costs.size)

    def is_near(self, batch: Batch) -> bool:
        """Returns whether its own bases are a better start than that of the points' mean."""
        sides = batch.sides
        if sides.shape != self._sides.shape:
            return False
        farthest = 1 if batch.first_number is None else _FARTHEST_MOVE
        from_mean = np.abs(sides - sides.mean(axis=0)).sum()
        return bool(np.abs(sides - self._sides).sum() <= farthest * from_mean)

    def is_within(self, multiple: int) -> bool:
        """Returns whether it has done at most that multiple of the work that HiGHS would have."""
        is_sparse = _is_sparse(self._walkers.inverse, self._walkers.height)
        return is_sparse and self._work <= multiple * self._work_saved

    def settle(self, batch: Batch) -> None:
        walkers = self._walkers
        move = walkers.inverse @ (batch.sides - self._sides).ravel()
        walkers.y[:] += move.reshape(walkers.y.shape)
        self._sides = batch.sides
        has_moved = ~walkers.fit()
        if has_moved.sum() >= _LEAST_WALKERS:
            self._walkers = self._walked(walkers, batch.activity)
            self._judge_duals(walkers.point[has_moved])
        self._answer(batch)
        settled = int(np.isfinite(batch.values).sum())
        set_up = _WORK_OF_A_CALL + _WORK_TO_SET_UP_A_VARIABLE * len(self._form.cost)
        self._work_saved += settled * set_up

    def _walked(self, walkers: Walkers, activity: str) -> Walkers:
        """Returns the walkers once they have arrived, are stuck, or are not worth going on with."""
        set_aside = []
        is_stuck = np.zeros(len(self._sides), dtype=bool)  # by point
        for done in range(_MOST_ROUNDS):
            progress.report(activity)
            row = walkers.steepest_rows()
            is_moving = (row >= 0) & ~is_stuck[walkers.point]
            moving = np.flatnonzero(is_moving)
            if len(moving) < _LEAST_WALKERS or not _is_sparse(walkers.inverse, walkers.height):
                break
            row = row[moving]
            if is_moving.mean() < _SHARE_STILL_MOVING:
                set_aside.append(walkers.take(np.flatnonzero(~is_moving)))
                if done:
                    _without_noise(set_aside[-1].inverse)
                walkers, moving = walkers.take(moving), np.arange(len(moving))
            walkers, has_no_way = stepped(self._form, walkers, self._outside, moving, row)
            is_stuck[walkers.point[moving[has_no_way]]] = True
            self._work += _WORK_OF_A_ROUND + walkers.inverse.nnz
            self._work_saved += _WORK_OF_A_STEP_IN_HIGHS * len(moving)
        _without_noise(walkers.inverse)
        return Walkers.joined([*set_aside, walkers]) if set_aside else walkers

    def _judge_duals(self, points: Array) -> None:
        """Keeps some points' duals, and whether the LP itself shows that no variable would gain."""
        form, walkers = self._form, self._walkers
        by_point = form.cost[walkers.basic].ravel() @ walkers.inverse
        duals = by_point.reshape(self._duals.shape)[points]
        # These arrays have a column for each point, which suits the sparse product.
        reduced_costs = form.cost[:, None] - form.columns @ duals.T
        noise = tolerances.BASIC_SOLUTION * np.abs(duals).max(axis=1)
        is_at_upper = np.ascontiguousarray(self._outside.is_at_upper[points].T)
        may_rise, may_fall = form.ways(np.arange(len(form.cost))[:, None], is_at_upper)
        basic = walkers.basic[np.argsort(walkers.point)[points]], np.arange(len(points))[:, None]
        may_rise[basic] = may_fall[basic] = True
        gains = ((reduced_costs < -noise) & may_rise) | ((reduced_costs > noise) & may_fall)
        self._duals[points], self._is_dual_feasible[points] = duals, ~gains.any(axis=0)

    def _answer(self, batch: Batch) -> None:
        """Judges each solution by the LP itself, and not by how it was reached."""
        form, walkers = self._form, self._walkers
        is_at_upper = np.ascontiguousarray(self._outside.is_at_upper.T)
        y = np.where(is_at_upper, form.upper[:, None], form.home[:, None])
        y[walkers.basic, walkers.point[:, None]] = walkers.y
        residuals = np.abs(form.matrix @ y - batch.sides.T).max(axis=0)[walkers.point]
        rounding = tolerances.SUM_OF_MANY * np.abs(walkers.y).max(axis=1)
        feasible = walkers.point[walkers.fit() & (residuals <= tolerances.SOLVER + rounding)]
        optimal = feasible[self._is_dual_feasible[feasible]]
        batch.values[optimal] = (form.cost @ y)[optimal]
        batch.duals[optimal] = self._duals[optimal]


def _is_sparse(inverses: Any, height: int) -> bool:
    in_a_row = max(_MOST_ENTRIES_IN_A_ROW, _FEW_ENTRIES / height)
    return bool(inverses.nnz <= in_a_row * inverses.shape[0])


def _repeated_on_diagonal(block: Any, count: int) -> Any:
    shifts = np.arange(count, dtype=np.int32)[:, None]
    height = block.shape[0]
    columns = (block.indices + height * shifts).ravel()
    starts = np.append(block.indptr[:-1] + block.nnz * shifts, np.int32(block.nnz * count))
    return sparse.csr_array((np.tile(block.data, count), columns, starts), (height * count,) * 2)


def _without_noise(matrix: Any) -> Any:
    """Drops the entries that are only rounding, in place."""
    matrix.data[np.abs(matrix.data) <= tolerances.SMALLEST_ENTRY] = 0
    matrix.eliminate_zeros()
    return matrix
