"""The worst corner of the box for one decision and one LP with certain costs.

The LP's value is convex in its right-hand side, so its maximum is at a corner. A corner that a
search finds gives a lower bound on it. Only `Corner.bound` is proved.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy import sparse

from ucbopt.base import limits, progress, tolerances
from ucbopt.base.arrays import Array, with_ones
from ucbopt.engines.box import Box
from ucbopt.engines.stages.corner_bounds import (
    Cube,
    affine_bound,
    milp_bound,
    stepwise_bound,
    value_at,
)
from ucbopt.engines.stages.solving.one_point import PointSolver
from ucbopt.engines.stages.sparse_stage import Matrix, SparseStage

_FEW_CORNERS = 2**8
_MOST_CLIMBS = 20
_MOST_NODES = 200
# In rows and columns of the LP, times the quantities that are still open.
_AFFORDABLE_SIZE = 50_000
_LARGEST_SIZE = 1_000_000


class Effort(IntEnum):
    SEARCH = 0  # a good corner, and whatever bound comes with it
    QUICK = 1  # also the exact maximum, where there are few enough corners to try
    FULL = 2


@dataclass(frozen=True)
class Corner:
    point: Array  # (quantities,)
    value: float  # there
    bound: float  # on the value at every point of the box

    @property
    def is_exact(self) -> bool:
        return self.bound <= self.value + tolerances.PROOF * abs(self.value)


class CornerSearch:
    def __init__(self, stage: SparseStage, box: Box) -> None:
        self.stage, self._box = stage, box
        self.quantities = box.open_among(np.unique(stage.sides.quantity[stage.sides.quantity >= 0]))
        self._slopes: dict[bytes, Array] = {}

    def worst(self, x: Array, effort: Effort) -> Corner:
        """For one (decisions,) array."""
        cube = self._cube(x)
        ahead, back = self._slopes_along(cube)
        # Each quantity starts at the end from which a move can add the least.
        starts_high = back < ahead
        signs = sparse.diags_array(np.where(starts_high, -1.0, 1.0))
        cube = replace(cube.started_at(starts_high), moves=(cube.moves @ signs).tocsc())
        ahead, back = np.minimum(ahead, back), np.maximum(ahead, back)
        is_open = ahead > tolerances.PROOF * np.where(np.isfinite(back), np.abs(back), 0)
        closed_share = float(np.maximum(ahead[~is_open], 0).sum())
        cube = replace(cube, moves=cube.moves[:, np.flatnonzero(is_open)])
        taken, value, bound = _worst_of_merged(cube, ahead[is_open], back[is_open], effort)
        is_high = starts_high.copy()
        is_high[is_open] ^= taken
        point = self._box.lower.copy()
        point[self.quantities[is_high]] = self._box.upper[self.quantities[is_high]]
        return Corner(point, value, bound + closed_share)

    def _cube(self, x: Array) -> Cube:
        sides = self.stage.in_quantities(x)
        moves = sides[:, self.quantities] @ sparse.diags_array(self._box.widths[self.quantities])
        side = sides @ with_ones(self._box.lower)
        least, most = side + moves.minimum(0).sum(axis=1), side + moves.maximum(0).sum(axis=1)
        free_above, free_below, can_shrink_to, can_grow_to = self._needless_halves
        needs_ceiling = self.stage.equality & ~free_above & ~(can_shrink_to <= least)
        needs_floor = ~self.stage.equality | ~(free_below | (can_grow_to >= most)) | ~needs_ceiling
        rounding = self.stage.rounding(x, self._box.lower)
        return Cube(self.stage, needs_floor, needs_ceiling, side, moves.tocsc(), rounding)

    @cached_property
    def _needless_halves(self) -> tuple[Array, Array, Array, Array]:
        """Where half of an equality can go without changing the value, which shows a direction.

        A row may be exceeded, or missed, if a free slack takes that up. Oversupply can also be
        undone by shrinking the supplies, as far as their lower limits, if that costs nothing and
        helps every other row. The last two arrays say how far that reaches, in each direction.

        All four arrays are (rows,).
        """
        stage, entries = self.stage, self.stage.matrix.tocoo()
        row, column, value = entries.row, entries.col, entries.data

        def in_rows(weights: Array) -> Array:
            return np.bincount(row, weights, stage.height)

        is_alone = np.bincount(column, minlength=len(stage.cost)) == 1
        is_slack = (is_alone & (stage.cost == 0) & (stage.upper == np.inf))[column]
        free_above, free_below = (in_rows(is_slack & (sign * value < 0)) > 0 for sign in (1, -1))
        # Entries whose row would suffer if the variable shrank.
        binds = np.where(
            value > 0, ~(free_below & stage.equality)[row], (stage.equality & ~free_above)[row]
        )
        others = np.bincount(column, binds, len(stage.cost))[column] - binds
        lower = stage.lower[column]
        can_shrink = (others == 0) & (stage.cost[column] >= 0)
        reaches = []
        for sign in (1, -1):
            is_usable = np.isfinite(lower) & (can_shrink | (sign * value < 0))
            reach = in_rows(value * np.where(is_usable, lower, 0))
            is_plain = (in_rows(~is_usable) == 0) & ~free_above & ~free_below
            reaches.append(np.where(is_plain, reach, sign * np.inf))
        return free_above, free_below, reaches[0], reaches[1]

    def _slopes_along(self, cube: Cube) -> Array:
        """(2, k) the most that making each whole move, or undoing it, can add to the value.

        A change of y that absorbs the move wherever y stands proves it. It is infinite without one.
        """
        key = b"".join(
            a.tobytes()
            for a in (
                cube.has_floor,
                cube.has_ceiling,
                cube.moves.indptr,
                cube.moves.indices,
                cube.moves.data,
            )
        )
        if (slopes := self._slopes.get(key)) is None:
            lower, upper = (
                np.where(np.isfinite(end), 0, end) for end in (self.stage.lower, self.stage.upper)
            )
            solver, slopes = (
                PointSolver(replace(self.stage, lower=lower, upper=upper)),
                np.zeros((2, cube.moves.shape[1])),
            )
            for at, move in enumerate(_columns(cube.moves)):
                size = np.abs(move).max(initial=0) or 1.0
                slopes[:, at] = [
                    size * solver.value(*cube.limits(s * move / size)) for s in (1, -1)
                ]
            self._slopes = {key: slopes}
        return slopes


def _columns(moves: Matrix) -> Array:
    return np.asarray(moves.T.toarray())


def _worst_of_merged(
    cube: Cube, ahead: Array, back: Array, effort: Effort
) -> tuple[Array, float, float]:
    """As `_worst_of`, with moves along one line taken together.

    Quantities that enter only through their weighted sum matter only at that sum's two ends.
    """
    if len(ahead) < 2 or 2 ** len(ahead) <= _FEW_CORNERS:
        return _worst_of(cube, ahead, back, effort)
    line, is_reversed = _lines(cube.moves)
    if line.max() + 1 == len(line):
        return _worst_of(cube, ahead, back, effort)
    members = sparse.csc_array((np.where(is_reversed, -1.0, 1.0), (np.arange(len(line)), line)))
    merged = replace(cube.started_at(is_reversed), moves=(cube.moves @ members).tocsc())
    merged_ahead = np.bincount(line, np.where(is_reversed, back, ahead))
    merged_back = np.bincount(line, np.where(is_reversed, ahead, back))
    taken, value, bound = _worst_of(merged, merged_ahead, merged_back, effort)
    return taken[line] ^ is_reversed, value, bound


def _lines(moves: Matrix) -> tuple[Array, Array]:
    """For each of the (k,) moves: its line's number, and whether it opposes the line's first."""
    moves = moves.sorted_indices()
    known: dict[tuple[bytes, bytes], tuple[int, float]] = {}
    line, is_reversed = np.zeros(moves.shape[1], dtype=int), np.zeros(moves.shape[1], dtype=bool)
    for move in range(moves.shape[1]):
        entries = slice(moves.indptr[move], moves.indptr[move + 1])
        values = moves.data[entries]
        lead = next(iter(values[values != 0]), 1.0)
        direction = moves.indices[entries].tobytes(), (values / lead).tobytes()
        line[move], first_lead = known.setdefault(direction, (len(known), lead))
        is_reversed[move] = (lead > 0) != (first_lead > 0)
    return line, is_reversed


def _worst_of(cube: Cube, ahead: Array, back: Array, effort: Effort) -> tuple[Array, float, float]:
    """The moves that lead to the worst corner found, its value, and a proved bound.

    `ahead`, `back` and the moves are (k,).
    """
    solver, count = PointSolver(cube.stage), len(ahead)
    start = value_at(cube, solver, cube.side)
    if not count or start == np.inf:
        return np.zeros(count, dtype=bool), start, start
    if 2**count <= _FEW_CORNERS:
        return _try_all(cube, solver)
    taken, value = max(
        (_climb(cube, solver, np.full(count, first)) for first in (False, True)), key=lambda c: c[1]
    )
    bound, size = start + float(ahead.sum()), count * cube.stage.size
    has_few = 2**count <= limits.CORNERS

    def is_open() -> bool:
        is_wanted = effort is Effort.FULL or (effort is Effort.QUICK and has_few)
        return is_wanted and value < np.inf and not Corner(taken, value, bound).is_exact

    if effort is not Effort.SEARCH and not Corner(taken, value, bound).is_exact:
        bound = min(bound, stepwise_bound(cube, taken))
    if is_open() and size <= (_LARGEST_SIZE if bound == np.inf else _AFFORDABLE_SIZE):
        progress.report("proving the worst case by an affine recourse")
        bound = min(bound, affine_bound(cube))
    if is_open() and np.isfinite([ahead, back]).all() and size <= _AFFORDABLE_SIZE:
        progress.report("proving the worst case by a search over corners")
        searched, met = milp_bound(cube, ahead, back, _MOST_NODES)
        if met is not None:
            taken, value = max((taken, value), _climb(cube, solver, met), key=lambda c: c[1])
        bound = min(bound, searched)
    if is_open() and not has_few and size <= _AFFORDABLE_SIZE and np.isinf([ahead, back]).any():
        progress.report("proving the worst case by a search for a dearer corner")
        taken, value, is_proved = _dearest(cube, solver, taken, value)
        if is_proved:
            bound = value
    if is_open() and has_few:
        return _try_all(cube, solver)
    margin = 0 if Corner(taken, value, bound).is_exact else tolerances.SOLVED_VALUE * abs(bound)
    return taken, value, max(bound + margin, value)


def _climb(cube: Cube, solver: PointSolver, taken: Array) -> tuple[Array, float]:
    """A corner at which the duals favour no other. `taken` flags the (k,) moves that are made."""
    value = value_at(cube, solver, cube.side + cube.moves @ taken)
    for _ in range(_MOST_CLIMBS):
        if value == np.inf or ((favoured := solver.duals @ cube.moves > 0) == taken).all():
            break
        reached = value_at(cube, solver, cube.side + cube.moves @ favoured)
        if reached <= value:
            break
        taken, value = favoured, reached
    return taken, value


def _dearest(
    cube: Cube, solver: PointSolver, taken: Array, value: float
) -> tuple[Array, float, bool]:
    """The dearest corner found from the (k,) one of this value, and whether it is proved worst.

    A move that no change of y absorbs has duals without a limit, which a MILP cannot search. The
    duals of the amount by which a budget and the rows must be missed are at most 1.
    """
    reach = abs(cube.moves).sum(axis=0)
    for _ in range(_MOST_CLIMBS):
        most_missed, met = milp_bound(_with_budget(cube, value), reach, reach, _MOST_NODES)
        if most_missed <= tolerances.SOLVER:
            return taken, value, True
        if met is None:
            break
        corner, reached = _climb(cube, solver, met)
        if reached <= value + tolerances.PROOF * abs(value):
            break
        taken, value = corner, reached
        if value == np.inf:
            return taken, value, True
    return taken, value, False


def _with_budget(cube: Cube, budget: float) -> Cube:
    """The cube whose value is 0 exactly where this one's LP has a solution within the budget."""
    stage = cube.stage
    has_floor, has_ceiling = np.append(cube.has_floor, True), np.append(cube.has_ceiling, False)
    budgeted = replace(
        stage,
        matrix=sparse.vstack([stage.matrix, sparse.csr_array(-stage.cost[None])], format="csr"),
        equality=has_ceiling,
    )
    moves = sparse.vstack([cube.moves, sparse.csr_array((1, cube.moves.shape[1]))], format="csc")
    side, rounding = np.append(cube.side, -budget), np.append(cube.rounding, 0)
    return Cube(budgeted.elastic(), has_floor, has_ceiling, side, moves, rounding)


def _try_all(cube: Cube, solver: PointSolver) -> tuple[Array, float, float]:
    """In Gray's order, so that each corner is one move from the last."""
    moves, bits = _columns(cube.moves), 1 << np.arange(cube.moves.shape[1])
    worst, largest = bits < 0, -np.inf
    for step in range(2 ** len(moves)):
        taken = (step ^ (step >> 1)) & bits > 0
        if (value := value_at(cube, solver, cube.side + taken @ moves)) > largest:
            worst, largest = taken, value
        if largest == np.inf:
            break
    return worst, largest, largest
