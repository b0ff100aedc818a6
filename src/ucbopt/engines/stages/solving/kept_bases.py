"""Settles the points of a large LP that come again and again, each from its own last basis.

From one pass to the next, a row needs few simplex steps or none, and HiGHS would spend most of its
time on setting up. An answer counts only once it has passed both tests of optimality.
"""

from typing import Any

import numpy as np
from scipy import sparse

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.stages.solving.batch import Batch
from ucbopt.engines.stages.solving.one_point import PointSolver
from ucbopt.engines.stages.solving.sparse_simplex import Outside, SparseForm, Walkers, stepped
from ucbopt.engines.stages.sparse_stage import SparseStage

_MOST_ROWS = 2_000  # The first inverse is dense until its zeros are dropped.
_MOST_NUMBERS = 12_000_000  # kept for all points, at about 10 bytes each
_MOST_ENTRIES_IN_A_ROW = 15  # of an inverse, on average. Denser ones are better left to HiGHS.
_LEAST_WALKERS = 4  # Fewer are left to HiGHS.
_SHARE_STILL_MOVING = 0.75  # Below this, the walkers that have arrived are set aside.
_MOST_ROUNDS = 300
# Work is counted in entries of an inverse that a step goes through. Counts, unlike times, repeat.
_WORK_OF_A_ROUND = 40_000
_WORK_OF_A_STEP_IN_HIGHS, _WORK_TO_SET_UP_A_VARIABLE = 900, 30
_MOST_WORK = 3  # times that of HiGHS, since the first pass is the dearest


class KeptBases:
    """For batches that have a `first_number`."""

    def __init__(self, stage: SparseStage) -> None:
        self._stage = stage
        self._form = SparseForm.of(stage)
        self._groups: dict[int | None, _Group] = {}
        # A basis is dual feasible only at its own prices and coefficients.
        is_certain = not len(stage.coefficient_quantities)
        self._is_worthwhile = is_certain and 0 < stage.height <= _MOST_ROWS

    def settle(self, batch: Batch, solver: PointSolver) -> None:
        """Fills in the answers of the points that reach an optimal basis."""
        if self._is_worthwhile and batch.first_number not in self._groups:
            self._start(batch, solver)
        group = self._groups.get(batch.first_number)
        if group is None:
            return
        group.settle(batch)
        if not group.is_worthwhile:
            self._is_worthwhile, self._groups = False, {}

    def _start(self, batch: Batch, solver: PointSolver) -> None:
        """Gives all points the optimal basis of their mean, which is feasible if they all are."""
        has_room = sum(group.numbers for group in self._groups.values()) < _MOST_NUMBERS
        mean = batch.sides.mean(axis=0)
        ceiling = np.where(self._stage.equality, mean, np.inf)
        if not has_room or solver.value(mean, ceiling) == np.inf:
            return
        basic, resting = solver.last_basis()
        try:
            inverse = np.linalg.inv(self._form.columns[basic].toarray().T)
        except np.linalg.LinAlgError:
            return
        inverse = _without_noise(sparse.csr_array(inverse))
        if not _is_sparse(inverse):
            self._is_worthwhile = bool(self._groups)  # If others were sparse, this was bad luck.
            return
        count = len(batch.sides)
        self._groups[batch.first_number] = _Group(self._form, basic, resting, inverse, count)


class _Group:
    """The bases of one batch's points."""

    def __init__(
        self, form: SparseForm, basic: Array, resting: Array, inverse: Any, count: int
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
        self._sides = np.zeros((count, len(basic)))  # at which the walkers have their values
        self._work = self._work_saved = 0

    @property
    def numbers(self) -> int:
        walkers = self._walkers
        return int(walkers.inverse.nnz + 5 * walkers.y.size + self._outside.reduced_costs.size)

    @property
    def is_worthwhile(self) -> bool:
        return _is_sparse(self._walkers.inverse) and self._work <= _MOST_WORK * self._work_saved

    def settle(self, batch: Batch) -> None:
        walkers = self._walkers
        move = walkers.inverse @ (batch.sides - self._sides).ravel()
        walkers.y[:] += move.reshape(walkers.y.shape)
        self._sides = batch.sides
        self._walkers = self._walked(walkers)
        self._answer(batch)
        settled = int(np.isfinite(batch.values).sum())
        self._work_saved += _WORK_TO_SET_UP_A_VARIABLE * len(self._form.cost) * settled

    def _walked(self, walkers: Walkers) -> Walkers:
        """Returns the walkers once they have arrived, are stuck, or are not worth going on with."""
        set_aside = []
        is_stuck = np.zeros(len(self._sides), dtype=bool)  # by point
        for _ in range(_MOST_ROUNDS):
            row, miss = walkers.worst_misses()
            is_moving = (miss > tolerances.SOLVER) & ~is_stuck[walkers.point]
            moving = np.flatnonzero(is_moving)
            if len(moving) < _LEAST_WALKERS or not _is_sparse(walkers.inverse):
                break
            row = row[moving]
            if is_moving.mean() < _SHARE_STILL_MOVING:
                set_aside.append(walkers.take(np.flatnonzero(~is_moving)))
                walkers, moving = walkers.take(moving), np.arange(len(moving))
            walkers, has_no_way = stepped(self._form, walkers, self._outside, moving, row)
            is_stuck[walkers.point[moving[has_no_way]]] = True
            self._work += _WORK_OF_A_ROUND + walkers.inverse.nnz
            self._work_saved += _WORK_OF_A_STEP_IN_HIGHS * len(moving)
        if set_aside:
            walkers = Walkers.joined([*set_aside, walkers])
        _without_noise(walkers.inverse)
        return walkers

    def _answer(self, batch: Batch) -> None:
        """Judges each solution and its duals by the LP itself, and not by how they were reached."""
        form, walkers = self._form, self._walkers
        point, sides = walkers.point, batch.sides[walkers.point]
        y = np.where(self._outside.is_at_upper[point], form.upper, form.home)
        np.put_along_axis(y, walkers.basic, walkers.y, axis=1)
        residuals = np.abs((form.matrix @ y.T).T - sides).max(axis=1)
        rounding = tolerances.SOLVER + tolerances.SUM_OF_MANY * np.abs(walkers.y).max(axis=1)
        is_feasible = (walkers.worst_misses()[1] <= tolerances.SOLVER) & (residuals <= rounding)

        duals = (form.cost[walkers.basic].ravel() @ walkers.inverse).reshape(sides.shape)[point]
        reduced_costs = form.cost - (form.columns @ duals.T).T
        noise = tolerances.BASIC_SOLUTION * np.abs(duals).max(axis=1, keepdims=True)
        gains_by_rising = (reduced_costs < -noise) & (y < form.upper)
        gains_by_falling = (reduced_costs > noise) & (y > form.lower)
        is_optimal = is_feasible & ~(gains_by_rising | gains_by_falling).any(axis=1)
        batch.values[point[is_optimal]] = (y @ form.cost)[is_optimal]
        batch.duals[point[is_optimal]] = duals[is_optimal]


def _is_sparse(inverse: Any) -> bool:
    return bool(inverse.nnz <= _MOST_ENTRIES_IN_A_ROW * inverse.shape[0])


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
