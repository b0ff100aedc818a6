"""Solves a sparse second stage for many rows."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ucbopt import lp
from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array, chunks, typical_size, with_ones
from ucbopt.base.errors import unbounded_stage
from ucbopt.engines.stages.sparse_stage import SparseStage
from ucbopt.lp.highs import one_scheduler
from ucbopt.lp.session import Session

# Rows are dealt to this many threads on any machine, so that results do not depend on its cores.
_LANES = 2
# Below these, a thread would spend most of its time waiting for Python's lock.
_LEAST_SIZE_FOR_LANES, _LEAST_ROWS_FOR_LANES = 500, 40


@dataclass(frozen=True)
class _Batch:
    """Some points' LPs, and the arrays that their answers go into."""

    x: Array  # (decisions,)
    points: Array  # (points, quantities)
    sides: Array  # (points, rows), as are ceilings and duals
    ceilings: Array
    costs: Array  # (points, priced variables)
    values: Array  # (points,)
    duals: Array | None
    bases: list[Any]  # each point's last one, or None


class StageSolver:
    """One HiGHS model of a stage, in which only the right-hand sides and the prices change."""

    def __init__(self, stage: SparseStage) -> None:
        self.stage, self.session = stage, Session()
        self._unit = min(typical_size(np.append(stage.cost, stage.prices.data)), 1.0)
        columns = self.session.add_columns(
            len(stage.cost), stage.cost / self._unit, stage.lower, stage.upper
        )
        if not len(columns):  # HiGHS would not judge the rows of an LP without variables.
            self.session.add_columns(1, lower=0, upper=0)
        self._rows = self.session.add_rows((columns, stage.matrix))
        self._priced = columns[np.diff(stage.prices.indptr) > 0]
        self._bases: dict[int, list[Any]] = {}  # by a chunk's first point

    def value(self, side: Array, ceiling: Array | None = None) -> float:
        """For one (rows,) right-hand side. It is infinite if the LP is infeasible."""
        ceiling = np.where(self.stage.equality, side, np.inf) if ceiling is None else ceiling
        self.session.set_sides(self._rows, side, ceiling)
        try:
            return self._unit * self.session.solve()
        except lp.NotOptimalError as error:
            if error.status is lp.Status.UNBOUNDED:
                raise unbounded_stage(self.stage.place) from None
            if error.status is lp.Status.STOPPED:
                raise
            return np.inf

    def eased_value(self, side: Array, ceiling: Array, rounding: Array) -> float:
        """The value of an LP that was found infeasible, once each row may be missed by rounding.

        A decision on the edge of feasibility has no exact float. All three arrays are (rows,).
        """
        if rounding.max(initial=0) <= tolerances.SOLVER:
            return np.inf
        return self.value(side - rounding, ceiling + rounding)

    @property
    def duals(self) -> Array:
        """(rows,), from the last solve."""
        return self._unit * self.session.duals

    def solve(self, x: Array, points: Array, with_slopes: bool = False) -> tuple[Array, Array]:
        """The (points,) values, and their (points, decisions) slopes in x if those are asked for.

        With slopes, the points must be the same in every call, and each starts from its last basis.
        The first infinite value marks an infeasible point; later ones may just be unsolved.
        """
        stage, in_quantities = self.stage, self.stage.in_quantities(x)
        values = np.full(len(points), np.inf)
        slopes = np.zeros((len(points) if with_slopes else 0, stage.decisions))
        for chunk in chunks(len(points), max(stage.size, 2_000), 2**19):
            progress.report(f"second stages: {chunk.start:,} of {len(points):,}")
            sides = np.ascontiguousarray((in_quantities @ with_ones(points[chunk]).T).T)
            batch = _Batch(
                x,
                points[chunk],
                sides,
                np.where(stage.equality, sides, np.inf),
                stage.costs_at(points[chunk])[:, self._priced] / self._unit,
                values[chunk],
                np.zeros_like(sides) if with_slopes else None,
                self._bases.setdefault(chunk.start, [None] * len(sides)) if with_slopes else [],
            )
            self._solve_in_lanes(batch)
            if np.isinf(batch.values).any():
                break
            if batch.duals is not None:
                slopes[chunk] = stage.gradients(self._unit * batch.duals, points[chunk])
        return values, slopes

    @cached_property
    def _other_lanes(self) -> list["StageSolver"]:
        return [StageSolver(self.stage) for _ in range(_LANES - 1)]

    def _solve_in_lanes(self, batch: _Batch) -> None:
        every = np.arange(len(batch.values))
        if self.stage.size < _LEAST_SIZE_FOR_LANES or len(every) < _LEAST_ROWS_FOR_LANES:
            self._solve_in_turn(batch, every)
            return
        first, *others = np.array_split(every, _LANES)
        with ThreadPoolExecutor(len(others)) as pool:
            pairs = zip(self._other_lanes, others, strict=True)
            running = [pool.submit(lane._solve_in_turn, batch, share) for lane, share in pairs]
            self._solve_in_turn(batch, first)
            for lane in running:
                lane.result()

    def _solve_in_turn(self, batch: _Batch, indices: Array) -> None:
        with one_scheduler(self.session.highs):
            self._solve_each(batch, indices)

    def _solve_each(self, batch: _Batch, indices: Array) -> None:
        highs = self.session.highs
        for at in indices.tolist():
            if len(self._priced):
                self.session.set_costs(self._priced, batch.costs[at])
            if batch.duals is not None and batch.bases[at] is not None:
                highs.setBasis(batch.bases[at])
            batch.values[at] = self.value(batch.sides[at], batch.ceilings[at])
            if batch.values[at] == np.inf:
                rounding = self.stage.rounding(batch.x, batch.points[at])
                batch.values[at] = self.eased_value(batch.sides[at], batch.ceilings[at], rounding)
            if batch.values[at] == np.inf:
                return
            if batch.duals is not None:
                batch.duals[at], batch.bases[at] = highs.getSolution().row_dual, highs.getBasis()
