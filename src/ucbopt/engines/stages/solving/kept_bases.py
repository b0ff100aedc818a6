"""Settles a large LP's points whose own last basis still fits, without calling HiGHS.

Near the optimum most rows keep their basis from one pass to the next. HiGHS would factor it again
only to find that out. Here the bases are factored once, side by side, and tested by one solve.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.stages.solving.batch import Batch
from ucbopt.engines.stages.sparse_stage import SparseStage

_MOST_NUMBERS = 1_500_000  # points times rows. Their factors take about 100 bytes for each.
_MOST_FILL = 4  # entries in the factors for each of a basis


@dataclass(frozen=True)
class Solved:
    """One point's optimum in HiGHS."""

    point: int  # in its batch
    basic: Array  # (rows,) indices, in which surpluses follow the variables
    y: Array  # (variables,)


@dataclass(frozen=True, eq=False)
class _Factored:
    """Some points' optimal bases, and the solves that found them."""

    points: Array  # (points,) in their batch
    is_current: Array  # (points,) whether no later solve has replaced the basis
    factors: Any  # of the block-diagonal matrix
    sides: Array  # (points, rows), as are duals and the basic variables' room below and above
    duals: Array
    room_below: Array
    room_above: Array
    values: Array  # (points,)


class KeptBases:
    """For batches that have a `first_number`."""

    def __init__(self, stage: SparseStage) -> None:
        self._stage = stage
        self._columns = sparse.hstack([stage.matrix, -sparse.eye_array(stage.height)], format="csc")
        self._lower = np.append(stage.lower, np.zeros(stage.height))
        self._upper = np.append(stage.upper, np.where(stage.equality, 0, np.inf))
        self._ordering: str | None = None
        self._groups: dict[int | None, list[_Factored]] = {}

    @property
    def has_room(self) -> bool:
        kept = sum(group.sides.size for groups in self._groups.values() for group in groups)
        return kept < _MOST_NUMBERS

    def settle(self, batch: Batch) -> None:
        """Fills in the answers of the points whose basis fits, and forgets the other bases."""
        groups = self._groups.get(batch.first_number, [])
        for group in groups:
            change = batch.sides[group.points] - group.sides
            move = group.factors.solve(change.ravel()).reshape(change.shape)
            fits = (-move <= group.room_below) & (move <= group.room_above)
            group.is_current[:] &= fits.all(axis=1)
            values = group.values + np.einsum("pr,pr->p", group.duals, change)
            settled = group.points[group.is_current]
            batch.values[settled] = values[group.is_current]
            batch.duals[settled] = group.duals[group.is_current]
        groups[:] = [group for group in groups if group.is_current.any()]

    def keep(self, batch: Batch, solved: list[Solved]) -> None:
        """Factors the bases of some of the batch's points, whose answers are filled in."""
        points = np.array([optimum.point for optimum in solved])
        basic = np.array([optimum.basic for optimum in solved])
        y = np.array([optimum.y for optimum in solved])
        sides, height = batch.sides[points], self._stage.height
        surpluses = (self._stage.matrix @ y.T).T - sides
        basic_values = np.take_along_axis(np.hstack([y, surpluses]), basic, axis=1)

        blocks = self._columns[:, basic.ravel()]
        block_of_entry = np.repeat(np.arange(basic.size) // height, np.diff(blocks.indptr))
        rows = (blocks.indices + height * block_of_entry).astype(np.int32)
        matrix = sparse.csc_array((blocks.data, rows, blocks.indptr), (basic.size, basic.size))
        try:
            factors = splu(matrix, self._ordering_for(matrix), relax=1, panel_size=1)
        except RuntimeError:  # Rounding has made a basis singular.
            return
        group = _Factored(
            points=points,
            is_current=np.ones(len(points), dtype=bool),
            factors=factors,
            sides=sides,
            duals=batch.duals[points],
            room_below=basic_values - self._lower[basic] + tolerances.SOLVER,
            room_above=self._upper[basic] - basic_values + tolerances.SOLVER,
            values=batch.values[points],
        )
        self._groups.setdefault(batch.first_number, []).append(group)

    def _ordering_for(self, matrix: Any) -> str:
        """Choosing an order of the columns takes longest, and a very sparse basis needs none."""
        if self._ordering is None:
            first = matrix[: self._stage.height, : self._stage.height]
            is_sparse = splu(first, "NATURAL", relax=1).nnz <= _MOST_FILL * first.nnz
            self._ordering = "NATURAL" if is_sparse else "COLAMD"
        return self._ordering
