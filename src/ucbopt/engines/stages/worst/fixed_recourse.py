"""Bounds a stage over a box by fixing the variables that keep it from being a plain LP.

These are the integers, and those that a quantity multiplies. Any values for them give an upper
bound on the stage's value at every point. What is left is an LP, whose worst case is at a corner.
"""

from dataclasses import dataclass

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, with_ones
from ucbopt.engines import lp
from ucbopt.engines.box import Box
from ucbopt.engines.lp.session import Session
from ucbopt.engines.stages.sparse_stage import SparseStage
from ucbopt.engines.stages.worst.cube_search import Effort
from ucbopt.engines.stages.worst.linear_box import LinearExtremes

_MOST_ROUNDS = 12
_MOST_NODES = 200


@dataclass(frozen=True)
class FixedBound:
    bound: float  # infinite if no values were found that suit the whole box
    corners: list[Array]  # that the values were fitted to, the dearest ones last


def fixed_bound(stage: SparseStage, box: Box, x: Array, effort: Effort) -> FixedBound:
    """Fits the values to more and more corners, each the worst for the values before it."""
    stage = stage.within(box)
    is_fixed = stage.integer.copy()
    is_fixed[stage.factors.column] = True
    fitting = _Fitting(stage, x, is_fixed)
    corners, bound = [box.lower], np.inf
    for _ in range(_MOST_ROUNDS):
        fitted = fitting.with_corner(corners[-1])
        if fitted is None:
            break
        level, values = fitted
        rest = LinearExtremes(stage.with_fixed(is_fixed, values), box)
        fixed_cost, worst = float(stage.cost[is_fixed] @ values), rest.worst(x, effort)
        bound = min(bound, fixed_cost + worst.bound)
        infeasible = rest.infeasible_point(x, effort)
        corner = worst.point if infeasible is None else infeasible
        is_dearer = fixed_cost + worst.value > level + tolerances.PROOF * (abs(level) + 1)
        if any((corner == known).all() for known in corners):
            break
        corners.append(corner)
        if infeasible is None and not is_dearer:
            break
    return FixedBound(bound, corners)


class _Fitting:
    """Minimises the dearest cost at some corners, with the flagged variables the same at all."""

    def __init__(self, stage: SparseStage, x: Array, is_fixed: Array) -> None:
        self._stage, self._is_fixed = stage, is_fixed
        self._sides = stage.in_quantities(x)
        self._session = Session(is_resolved_often=False)
        self._lower, self._upper = stage.lower[is_fixed], stage.upper[is_fixed]
        self._fixed = self._session.add_columns(len(self._lower), 0, self._lower, self._upper)
        self._level = self._session.add_columns(1, cost=1)
        self._session.make_integer(self._fixed[stage.integer[is_fixed]])

    def with_corner(self, corner: Array) -> tuple[float, Array] | None:
        """Returns the cost and the values, or None if no values suit all the corners so far."""
        stage, session, is_free = self._stage, self._session, ~self._is_fixed
        y = np.empty(len(stage.cost), dtype=np.int32)
        y[self._is_fixed] = self._fixed
        y[is_free] = session.add_columns(
            is_free.sum(), 0, stage.lower[is_free], stage.upper[is_free]
        )
        side = self._sides @ with_ones(corner)
        ceiling = np.where(stage.equality, side, np.inf)
        session.add_rows((y, stage.matrices_at(corner[None])), lower=side, upper=ceiling)
        session.add_rows((self._level, [[1]]), (y, -stage.cost[None]), lower=0)
        try:
            level = session.best_found(nodes=_MOST_NODES, needs_solution=False).value
        except lp.NotOptimalError:
            return None
        values = np.clip(session.x[self._fixed], self._lower, self._upper)
        return level, np.where(stage.integer[self._is_fixed], np.round(values), values)
