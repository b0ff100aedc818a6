"""The worst case over a box of a stage with integers or random coefficients.

Such a stage is not convex in the quantities, so its worst case need not lie at a corner. Those with
a worst end are fixed there. Over the others, the box with the highest bound is halved in turn.
"""

import heapq
from itertools import count

import numpy as np

from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.box import Box
from ucbopt.engines.stages.solving.mixed import MixedSolver
from ucbopt.engines.stages.sparse_stage import SparseStage
from ucbopt.engines.stages.worst.corners import Corner
from ucbopt.engines.stages.worst.cube_search import Effort, as_time_allows, is_proved
from ucbopt.engines.stages.worst.directions import worst_face
from ucbopt.engines.stages.worst.fixed_recourse import fixed_bound
from ucbopt.engines.stages.worst.over_box import BoxExtremes

_MOST_HALVINGS = {Effort.SEARCH: 0, Effort.QUICK: 4, Effort.FULL: 24}
# In the stage's rows and columns, times the halvings of all its parts.
_AFFORDABLE_SIZE = 5_000
# Without integers, halving nears the worst case but seldom meets it. It ends within this share of
# the spread of the values that it has seen.
_CLOSE_ENOUGH = 1e-3


class GeneralExtremes(BoxExtremes):
    @property
    def overstates_prices(self) -> bool:
        """With integers, the minimax theorem fails, unless each price has a worst end."""
        if super().overstates_prices:
            return True
        if not self.stage.has_integers:
            return False
        endless = np.full(self.stage.decisions, np.inf)
        face = worst_face(self.stage, self.box, -endless, endless)
        return bool(len(face.open_among(self.open_prices)))

    def _search_parts(self, x: Array, effort: Effort) -> list[Corner]:
        halvings = min(_MOST_HALVINGS[effort], _AFFORDABLE_SIZE // self.stage.size)
        return [_Search(part, x, effort).worst(self.box, halvings) for part in self.parts]

    def _infeasible_point(self, x: Array, effort: Effort) -> Array | None:
        corner = self.worst(x, Effort.SEARCH)
        if corner.value < corner.bound == np.inf:
            corner = self.worst(x, effort)
        return corner.point if corner.value == np.inf else None


class _Search:
    """For one part and one decision."""

    def __init__(self, stage: SparseStage, x: Array, effort: Effort) -> None:
        self._stage, self._x, self._effort = stage, x, effort
        self._solver = MixedSolver(stage)
        self._point, self._value = np.zeros(0), -np.inf
        self._least = np.inf  # of the values seen

    def worst(self, box: Box, halvings: int) -> Corner:
        face = worst_face(self._stage, box, self._x, self._x)
        is_open = face.lower < face.upper
        if not is_open.any():
            self._visit(face.lower[None])
            return Corner(self._point, self._value, self._value)
        order = count()
        boxes = [(-self._bound(face), next(order), face)]
        with as_time_allows(-boxes[0][0]):
            for done in range(halvings):
                negative_bound, _, highest = boxes[0]
                if self._is_close_enough(-negative_bound):
                    break
                progress.report(f"proving the worst case: {done + 1} boxes")
                # Of equal quantities, each is halved in turn.
                shares = np.divide(highest.widths, face.widths, where=is_open, out=0 * face.widths)
                halves = [
                    (max(-self._bound(half), negative_bound), next(order), half)
                    for half in _halves(highest, int(shares.argmax()))
                ]
                # Only now, so that the boxes cover the face whenever time runs out.
                heapq.heapreplace(boxes, halves[0])
                heapq.heappush(boxes, halves[1])
        bound = -boxes[0][0]
        if not is_proved(self._value, bound):
            bound += tolerances.SOLVED_VALUE * abs(bound)
        return Corner(self._point, self._value, max(bound, self._value))

    def _is_close_enough(self, bound: float) -> bool:
        if is_proved(self._value, bound):
            return True
        if self._stage.has_integers:
            return False
        return bound - self._value <= _CLOSE_ENOUGH * (self._value - self._least)

    def _bound(self, box: Box) -> float:
        found = fixed_bound(self._stage, box, self._x, self._effort)
        self._visit(np.array([*found.corners[-3:], (box.lower + box.upper) / 2]))
        return found.bound

    def _visit(self, points: Array) -> None:
        """Keeps the dearest of the (points, quantities) so far."""
        values = self._solver.values(self._x, points)
        self._least = min(self._least, float(values.min()))
        if values.max() > self._value:
            self._point, self._value = points[values.argmax()], float(values.max())


def _halves(box: Box, quantity: int) -> tuple[Box, Box]:
    lower, upper = box.lower.copy(), box.upper.copy()
    lower[quantity] = upper[quantity] = (box.lower[quantity] + box.upper[quantity]) / 2
    return Box(box.lower, upper), Box(lower, box.upper)
