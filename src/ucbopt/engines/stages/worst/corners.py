"""The worst corner of the box for one decision and one LP with certain costs.

The LP's value is convex in its right-hand side, so its maximum is at a corner. A corner that a
search finds gives a lower bound on it. Only `Corner.bound` is proved.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, with_ones
from ucbopt.engines.box import Box
from ucbopt.engines.stages.solving.one_point import PointSolver
from ucbopt.engines.stages.sparse_stage import SparseStage
from ucbopt.engines.stages.worst.corner_bounds import (
    Cube,
)
from ucbopt.engines.stages.worst.cube_search import Effort, is_proved, worst_of_cube
from ucbopt.engines.stages.worst.needless_halves import NeedlessHalves, needless_halves

_CUBES_REMEMBERED = 4


@dataclass(frozen=True)
class Corner:
    point: Array  # (quantities,)
    value: float  # there
    bound: float  # on the value at every point of the box

    @property
    def is_exact(self) -> bool:
        return is_proved(self.value, self.bound)


class CornerSearch:
    def __init__(self, stage: SparseStage, box: Box) -> None:
        self.stage, self._box = stage, box
        self.quantities = box.open_among(stage.constraint_quantities)
        self._slopes: dict[bytes, Array] = {}

    def worst(self, x: Array, effort: Effort) -> Corner:
        """Returns the worst corner found for one (decisions,) array."""
        cube = self._cube(x)
        rise, fall = self._slopes_along(cube)
        # Each quantity starts at the end from which a move can add the least.
        starts_high = fall < rise
        signs = sparse.diags_array(np.where(starts_high, -1.0, 1.0))
        cube = replace(cube.started_at(starts_high), moves=(cube.moves @ signs).tocsc())
        ahead, back = np.minimum(rise, fall), np.maximum(rise, fall)
        # A move that can add no more than rounding is not searched.
        is_open = ahead > tolerances.PROOF * np.where(np.isfinite(back), np.abs(back), 0)
        closed_share = float(np.maximum(ahead[~is_open], 0).sum())
        cube = replace(cube, moves=cube.moves[:, np.flatnonzero(is_open)])
        found = worst_of_cube(cube, ahead[is_open], back[is_open], effort)

        is_high = starts_high.copy()
        is_high[is_open] ^= found.taken
        point = self._box.lower.copy()
        point[self.quantities[is_high]] = self._box.upper[self.quantities[is_high]]
        return Corner(point, found.value, found.bound + closed_share)

    def _cube(self, x: Array) -> Cube:
        sides = self.stage.in_quantities(x)
        moves = sides[:, self.quantities] @ sparse.diags_array(self._box.widths[self.quantities])
        side = sides @ with_ones(self._box.lower)
        least, most = side + moves.minimum(0).sum(axis=1), side + moves.maximum(0).sum(axis=1)
        has_floor, has_ceiling = self._halves.limits_needed(least, most)
        rounding = self.stage.rounding(x, self._box.lower)
        return Cube(self.stage, has_floor, has_ceiling, side, moves.tocsc(), rounding)

    @cached_property
    def _halves(self) -> NeedlessHalves:
        return needless_halves(self.stage)

    def _slopes_along(self, cube: Cube) -> Array:
        """Returns `_slopes`, which for most stages is the same at every decision."""
        moves = cube.moves
        arrays = cube.has_floor, cube.has_ceiling, moves.indptr, moves.indices, moves.data
        key = b"".join(array.tobytes() for array in arrays)
        slopes = self._slopes.get(key)
        if slopes is None:
            if len(self._slopes) >= _CUBES_REMEMBERED:
                self._slopes = {}
            slopes = self._slopes[key] = _slopes(cube)
        return slopes


def _slopes(cube: Cube) -> Array:
    """Returns (2, moves): the most that making each move, or undoing it, can add to the value.

    A change of y that absorbs the move wherever y stands proves it. It is infinite without one.
    """
    stage = cube.stage
    lower = np.where(np.isfinite(stage.lower), 0, stage.lower)
    upper = np.where(np.isfinite(stage.upper), 0, stage.upper)
    solver = PointSolver(replace(stage, lower=lower, upper=upper))
    slopes = np.zeros((2, cube.moves.shape[1]))
    for index, move in enumerate(cube.dense_moves()):
        tightening = np.append(move[cube.has_floor], -move[cube.has_ceiling])
        if (tightening <= 0).all() or (tightening >= 0).all():
            # One way only loosens the rows. That settles the worst end, so no LP is needed.
            slopes[:, index] = (0, np.inf) if (tightening <= 0).all() else (np.inf, 0)
            continue
        size = np.abs(move).max(initial=0) or 1.0
        slopes[0, index] = size * solver.value(*cube.limits(move / size))
        slopes[1, index] = size * solver.value(*cube.limits(-move / size))
    return slopes
