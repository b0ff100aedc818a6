"""Searches a cube of right-hand sides for its dearest corner, and proves a bound on all of them."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from scipy import sparse

from ucbopt.base import limits, progress, stops, time_limit, tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.stages.solving.one_point import PointSolver
from ucbopt.engines.stages.sparse_stage import Matrix
from ucbopt.engines.stages.worst.corner_bounds import (
    Cube,
    affine_bound,
    milp_bound,
    stepwise_bound,
    value_at,
)

_SHARE_FOR_A_PROOF = 0.3  # of what is left of a time limit
_MOST_NODES = 200
# In rows and columns of the LP, times the quantities that are still open.
_AFFORDABLE_SIZE = 50_000
_LARGEST_SIZE = 1_000_000


class Effort(IntEnum):
    SEARCH = 0  # a good corner, and whatever bound comes with it
    QUICK = 1  # also the exact maximum, where there are few enough corners to try
    FULL = 2


def is_proved(value: float, bound: float) -> bool:
    """Returns whether an upper bound shows that a value which was reached is the worst."""
    return bound <= value + tolerances.PROOF * abs(value)


def as_time_allows(bound: float) -> AbstractContextManager[None]:
    """Returns a context for work that can only lower the bound. An infinite one will not do."""
    if bound == np.inf:
        return nullcontext()
    return time_limit.optional(stops.Stop.PROOF, _SHARE_FOR_A_PROOF)


@dataclass(frozen=True)
class Found:
    taken: Array  # (moves,) flags for those that lead to the dearest corner met
    value: float  # there
    bound: float = np.inf  # on the value at every corner

    @property
    def is_exact(self) -> bool:
        return is_proved(self.value, self.bound)

    def with_bound(self, bound: float) -> "Found":
        return replace(self, bound=min(self.bound, bound))

    def or_dearer(self, other: "Found") -> "Found":
        return other.with_bound(self.bound) if other.value > self.value else self


def worst_of_cube(cube: Cube, ahead: Array, back: Array, effort: Effort) -> Found:
    """Making each move adds at most (moves,) `ahead` to the value, and undoing it at most `back`.

    Quantities that enter only through their weighted sum matter only at that sum's two ends, so
    moves along one line are taken together.
    """
    if len(ahead) < 2 or 2 ** len(ahead) <= cube.stage.tuning.few_corners:
        return _search(cube, ahead, back, effort)
    line, is_reversed = _lines(cube.moves)
    if line.max() + 1 == len(line):
        return _search(cube, ahead, back, effort)
    members = sparse.csc_array((np.where(is_reversed, -1.0, 1.0), (np.arange(len(line)), line)))
    merged = replace(cube.started_at(is_reversed), moves=(cube.moves @ members).tocsc())
    merged_ahead = np.bincount(line, np.where(is_reversed, back, ahead))
    merged_back = np.bincount(line, np.where(is_reversed, ahead, back))
    found = _search(merged, merged_ahead, merged_back, effort)
    return replace(found, taken=found.taken[line] ^ is_reversed)


def _lines(moves: Matrix) -> tuple[Array, Array]:
    """Returns each move's line, by number, and whether the move opposes that line's first."""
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


def _search(cube: Cube, ahead: Array, back: Array, effort: Effort) -> Found:
    solver, count = PointSolver(cube.stage), len(ahead)
    start = value_at(cube, solver, cube.side)
    if not count or start == np.inf:
        return Found(np.zeros(count, dtype=bool), start, start)
    if 2**count <= cube.stage.tuning.few_corners:
        return _try_all(cube, solver)
    found = _climb(cube, solver, np.zeros(count, dtype=bool))
    found = found.or_dearer(_climb(cube, solver, np.ones(count, dtype=bool)))
    found = found.with_bound(start + float(ahead.sum()))
    proofs = _proofs(cube, solver, ahead, back, found, effort)
    proved: Found | None = found
    while proved is not None:
        found, proved = proved, None
        with as_time_allows(found.bound):
            proved = next(proofs, None)
    margin = 0 if found.is_exact else tolerances.SOLVED_VALUE * abs(found.bound)
    return replace(found, bound=max(found.bound + margin, found.value))


def _proofs(
    cube: Cube, solver: PointSolver, ahead: Array, back: Array, found: Found, effort: Effort
) -> Iterator[Found]:
    """Yields what is known after each of ever costlier proofs, until one meets the dearest."""
    size = len(ahead) * cube.stage.size
    can_try_all = 2 ** len(ahead) <= limits.CORNERS
    if effort is Effort.SEARCH or found.is_exact:
        return
    progress.report("proving the worst case, one quantity at a time")
    found = found.with_bound(stepwise_bound(cube, found.taken))
    yield found
    if effort is Effort.QUICK and not can_try_all:
        return
    size_for_affine = _LARGEST_SIZE if found.bound == np.inf else _AFFORDABLE_SIZE
    if not found.is_exact and size <= size_for_affine:
        with progress.within("proving the worst case by an affine recourse"):
            found = found.with_bound(affine_bound(cube))
        yield found
    if not found.is_exact and size <= _AFFORDABLE_SIZE:
        with progress.within("proving the worst case by a search over corners"):
            if np.isfinite([ahead, back]).all():
                bound, met = milp_bound(cube, ahead, back, _MOST_NODES)
                if met is not None:
                    found = found.or_dearer(_climb(cube, solver, met))
                found = found.with_bound(bound)
            elif not can_try_all:
                found = _dearest(cube, solver, found)
        yield found
    if not found.is_exact and can_try_all:
        progress.report(f"proving the worst case at all {2 ** len(ahead):,} corners")
        yield _try_all(cube, solver)


def _climb(cube: Cube, solver: PointSolver, taken: Array) -> Found:
    """Goes from the corner of the (moves,) flags to one at which the duals favour no other."""
    value = value_at(cube, solver, cube.side + cube.moves @ taken)
    for _ in range(cube.stage.tuning.most_climbs):
        if value == np.inf:
            break
        favoured = solver.duals @ cube.moves > 0
        if (favoured == taken).all():
            break
        reached = value_at(cube, solver, cube.side + cube.moves @ favoured)
        if reached <= value:
            break
        taken, value = favoured, reached
    return Found(taken, value)


def _dearest(cube: Cube, solver: PointSolver, found: Found) -> Found:
    """Looks for a corner at which no recourse stays within the dearest value so far.

    A move that no change of y absorbs has duals without a limit, which a MILP cannot search. The
    duals of the amount by which a budget and the rows must be missed are at most 1.
    """
    reach = abs(cube.moves).sum(axis=0)
    for _ in range(cube.stage.tuning.most_climbs):
        most_missed, met = milp_bound(_with_budget(cube, found.value), reach, reach, _MOST_NODES)
        if most_missed <= tolerances.SOLVER:
            return found.with_bound(found.value)
        if met is None:
            break
        climbed = _climb(cube, solver, met)
        if is_proved(found.value, climbed.value):  # It is no dearer.
            break
        found = found.or_dearer(climbed)
        if found.value == np.inf:
            break
    return found


def _with_budget(cube: Cube, budget: float) -> Cube:
    """Returns the cube whose value is 0 exactly where this one has a solution within the budget."""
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


def _try_all(cube: Cube, solver: PointSolver) -> Found:
    """It goes in Gray's order, so that each corner is one move from the last."""
    moves = cube.dense_moves()
    bits = 1 << np.arange(len(moves))
    found = Found(np.zeros(len(moves), dtype=bool), -np.inf)
    for step in range(2 ** len(moves)):
        taken = (step ^ (step >> 1)) & bits > 0
        found = found.or_dearer(Found(taken, value_at(cube, solver, cube.side + taken @ moves)))
        if found.value == np.inf:
            break
    return found.with_bound(found.value)
