"""Solves a second stage for many rows."""

from functools import cached_property
from typing import Any

import numpy as np

from ucbopt.base import progress
from ucbopt.base.arrays import Array, chunks, with_ones
from ucbopt.engines.stages.solving.basis_cache import BasisCache
from ucbopt.engines.stages.solving.batch import Batch
from ucbopt.engines.stages.solving.lanes import Lanes
from ucbopt.engines.stages.sparse_stage import SparseStage

# The cache holds dense matrices, and setting it up costs as much as some solves do.
_MOST_ROWS_FOR_CACHE, _MOST_ENTRIES_FOR_CACHE = 64, 50_000
_LEAST_POINTS_FOR_CACHE = 24
_LEAST_SHARE_FOR_CACHE = 0.1  # of the stage's rows
_NUMBERS_AT_ONCE = 2**19


class StageSolver:
    """Values and duals of one stage, with its integers relaxed. It belongs to one thread."""

    def __init__(self, stage: SparseStage) -> None:
        self.stage = stage
        # A point's own last basis is the best start only while the decision moves in small steps.
        self.keeps_bases = True
        self._points_seen = 0
        self._whole = Lanes(stage)

    def solve(self, x: Array, points: Array, with_slopes: bool = False) -> tuple[Array, Array]:
        """Returns the (points,) values, and their (points, decisions) slopes in x if asked for.

        With slopes, the points must be the same in every call, since each may keep its basis.
        The first infinite value marks an infeasible point; later ones may just be unsolved.
        """
        stage = self.stage
        in_quantities = stage.in_quantities(x)
        values = np.full(len(points), np.inf)
        slopes = np.zeros((len(points) if with_slopes else 0, stage.decisions))
        for chunk in chunks(len(points), max(stage.size, 200), _NUMBERS_AT_ONCE):
            progress.report(f"second stages: {chunk.start:,} of {len(points):,}")
            batch = self._batch(x, in_quantities, points[chunk], with_slopes)
            if with_slopes and self.keeps_bases:
                batch.first_number = chunk.start
            self.solve_batch(batch)
            values[chunk] = batch.values
            if np.isinf(batch.values).any():
                break
            if with_slopes:
                slopes[chunk] = stage.gradients(batch.duals, points[chunk])
        return values, slopes

    def _batch(self, x: Array, in_quantities: Any, points: Array, wants_duals: bool) -> Batch:
        stage = self.stage
        sides = np.ascontiguousarray((in_quantities @ with_ones(points).T).T)
        return Batch(sides, lambda point: stage.rounding(x, points[point]), points, wants_duals)

    def solve_batch(self, batch: Batch) -> None:
        """Fills in the batch's values and duals."""
        self._points_seen += len(batch.sides)
        if self._points_seen < _LEAST_POINTS_FOR_CACHE or not self._split.is_worthwhile:
            self._whole.solve(batch)
        else:
            self._split.solve(batch)

    @cached_property
    def _split(self) -> "_Split":
        return _Split(self.stage)


class _Split:
    """A stage as its small separate LPs, each with a cache of bases, and the rest for HiGHS."""

    def __init__(self, stage: SparseStage) -> None:
        self._caches: list[tuple[Array, BasisCache]] = []
        self._rest: list[tuple[Array, BasisCache | Lanes]] = []
        small = [part for part in stage.separate_lps() if _suits_cache(stage, *part)]
        if sum(len(rows) for rows, _ in small) <= _LEAST_SHARE_FOR_CACHE * stage.height:
            return
        self._caches = [(rows, BasisCache(stage.part(rows, columns))) for rows, columns in small]
        rows, columns = stage.rest(small)
        if len(rows):
            self._rest = [(rows, Lanes(stage.part(rows, columns)))]

    @property
    def is_worthwhile(self) -> bool:
        return bool(self._caches) and all(cache.is_worthwhile for _, cache in self._caches)

    def solve(self, batch: Batch) -> None:
        batch.values[:] = 0
        for rows, solver in [*self._caches, *self._rest]:
            part = batch.of_rows(rows)
            solver.solve(part)
            batch.values += part.values
            batch.duals[:, rows] = part.duals


def _suits_cache(stage: SparseStage, rows: Array, columns: Array) -> bool:
    entries = len(rows) * len(columns)
    is_small = 0 < len(rows) <= _MOST_ROWS_FOR_CACHE and entries <= _MOST_ENTRIES_FOR_CACHE
    # A basis is optimal only at its own prices and coefficients.
    random_columns = np.append(stage.priced, stage.factors.column)
    return is_small and not np.isin(columns, random_columns).any()
