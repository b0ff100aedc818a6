"""Proved upper bounds on an LP's value at the worst corner of a box, without visiting them all.

The right-hand side is `side + moves @ t` for t in [0, 1]^k, where `moves` is (rows, k). The rows in
`has_floor` are at least that, and those in `has_ceiling` at most.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines import lp
from ucbopt.engines.lp.session import Session
from ucbopt.engines.stages.solving.one_point import PointSolver
from ucbopt.engines.stages.sparse_stage import Matrix, SparseStage

# Using up all of one variable's room is priced at this share of the LP's value.
_THRIFT = 1e-4
_LEAST_ROOM = 1e-3
_WIDEST_FOR_SIMPLEX = 15_000


@dataclass(frozen=True, eq=False)
class Cube:
    stage: SparseStage
    has_floor: Array  # (rows,), as are has_ceiling and side
    has_ceiling: Array
    side: Array
    moves: Matrix
    rounding: Array  # (rows,) the error that `side` may have

    def started_at(self, taken: Array) -> "Cube":
        """With the right-hand side of the corner at which the flagged (k,) moves are made."""
        made = taken.astype(float)
        rounding = self.rounding + tolerances.SUM_OF_FEW * (abs(self.moves) @ made)
        return replace(self, side=self.side + self.moves @ made, rounding=rounding)

    def dense_moves(self) -> Array:
        """Returns the moves as (k, rows)."""
        return np.asarray(self.moves.T.toarray())

    def limits(self, side: Array) -> tuple[Array, Array]:
        return np.where(self.has_floor, side, -np.inf), np.where(self.has_ceiling, side, np.inf)


def value_at(cube: Cube, solver: PointSolver, side: Array) -> float:
    """The LP's value at a (rows,) right-hand side of the cube. It is infinite if infeasible."""
    floor, ceiling = cube.limits(side)
    value = solver.value(floor, ceiling)
    if value < np.inf:
        return value
    rounding = cube.rounding + tolerances.SUM_OF_FEW * np.abs(side - cube.side)
    return solver.eased_value(floor, ceiling, rounding)


def _with_slacks(cube: Cube) -> SparseStage:
    """With a slack for each inequality, so that all rows can be read as equalities."""
    loose = np.flatnonzero(~(cube.has_floor & cube.has_ceiling))
    slacks = sparse.diags_array(np.where(cube.has_floor, -1.0, 1.0), format="csc")[:, loose]
    return cube.stage.with_columns(slacks, 0, 0)


def stepwise_bound(cube: Cube, taken: Array) -> float:
    """The worst cost of an affine recourse that is built from the (k,) corner, one move at a time.

    Each move away from the corner gets a change of y that fits in the room which the earlier ones
    left (Birge and Wallace, 1988). The result is infinite if some move finds none.
    """
    stage = _with_slacks(cube)
    side, width = cube.side + cube.moves @ taken, len(stage.cost)
    at_corner, change = Session(), Session()
    y = at_corner.add_columns(width, stage.cost, stage.lower, stage.upper)
    at_corner.add_rows((y, stage.matrix), lower=side, upper=side)
    parts, gain = change.add_columns(2 * width, 0, 0), change.add_columns(1, 1, 0)
    rises, falls = np.split(parts, 2)
    rows = change.add_rows((rises, stage.matrix), (falls, -stage.matrix))
    change.add_rows((gain, [[1]]), (rises, -stage.cost[None]), (falls, stage.cost[None]), lower=0)
    try:
        bound = at_corner.solve()
        room = np.maximum(np.append(stage.upper - at_corner.x, at_corner.x - stage.lower), 0)
        price_of_room = _THRIFT * abs(bound)
        for move in cube.dense_moves() * np.where(taken, -1, 1)[:, None]:
            change.set_sides(rows, move, move)
            change.set_bounds(parts, np.zeros_like(room), room)
            change.set_costs(parts, price_of_room / np.maximum(room, _LEAST_ROOM))
            change.solve()
            used = np.clip(change.x[parts], 0, room)
            bound += max(float(stage.cost @ (used[:width] - used[width:])), 0)
            room = room - used
    except lp.NotOptimalError:
        return np.inf
    return bound


def affine_bound(cube: Cube) -> float:
    """The least worst cost of a recourse y + Y @ t that is feasible on the whole cube.

    It is infinite if there is none. Y is split into rises and falls, so that its extremes are sums.
    """
    stage, count = _with_slacks(cube), cube.moves.shape[1]
    width, per_move = len(stage.cost), sparse.eye_array(count)
    session = Session(is_resolved_often=False)
    base = session.add_columns(width, stage.cost, stage.lower, stage.upper)
    rises = session.add_columns(count * width, lower=0)
    falls = session.add_columns(count * width, lower=0)
    gains = session.add_columns(count, 1, 0)
    session.add_rows((base, stage.matrix), lower=cube.side, upper=cube.side)
    copies, moves = sparse.kron(per_move, stage.matrix), cube.dense_moves().ravel()
    session.add_rows((rises, copies), (falls, -copies), lower=moves, upper=moves)
    identity = sparse.eye_array(width)
    totals, costs = (
        sparse.kron(np.ones((1, count)), identity),
        sparse.kron(per_move, stage.cost[None]),
    )
    session.add_rows((base, identity), (falls, -totals), lower=stage.lower)
    session.add_rows((base, identity), (rises, totals), upper=stage.upper)
    session.add_rows((gains, per_move), (rises, -costs), (falls, costs), lower=0)
    if session.width > _WIDEST_FOR_SIMPLEX:
        session.use_interior_point()
    try:
        return session.solve()
    except lp.NotOptimalError:
        return np.inf


def milp_bound(cube: Cube, ahead: Array, back: Array, nodes: int) -> tuple[float, Array | None]:
    """A bound from a search over corners in the dual LP, and the best (k,) corner that it met.

    A whole move raises the value by at most `ahead`, which is finite, and undoing it by at most
    `back`. Those limit the duals along the move, so no large constant is guessed.
    """
    stage, count, session = cube.stage, len(ahead), Session(is_resolved_often=False)
    signs = np.where(cube.has_ceiling, -np.inf, 0), np.where(cube.has_floor, np.inf, 0)
    duals = session.add_columns(stage.height, -cube.side, *signs)
    identity, pieces = sparse.eye_array(len(stage.cost), format="csc"), []
    for ends, sign in ((stage.lower, 1), (stage.upper, -1)):
        finite = np.flatnonzero(np.isfinite(ends))
        pieces.append(
            (session.add_columns(len(finite), -sign * ends[finite], 0), sign * identity[:, finite])
        )
    session.add_rows((duals, stage.matrix.T), *pieces, lower=stage.cost, upper=stage.cost)
    gains, losses = session.add_columns(count, -1, 0), session.add_columns(count, 0, 0)
    taken, per_move = session.add_columns(count, 0, 0, 1), sparse.eye_array(count)
    session.add_rows(
        (duals, cube.moves.T), (gains, -per_move), (losses, per_move), lower=0, upper=0
    )
    session.add_rows((gains, per_move), (taken, sparse.diags_array(-ahead)), upper=0)
    session.add_rows(
        (losses, per_move), (taken, sparse.diags_array(np.nan_to_num(back, posinf=0))), upper=back
    )
    session.make_integer(taken)
    bound = -session.search(nodes)
    return bound, session.x[taken] > 0.5 if session.has_solution else None
