"""Searches for a feasible decision and a point of the box at which a second stage is infeasible.

By Farkas' lemma there is one exactly if some ray r >= 0 with matrix.T @ r <= 0 has
r @ h(x, xi) > 0. The largest such value is a MILP: xi is a corner, and x meets the optimality
conditions of its LP. The ray and that LP's multipliers can be scaled down together, so both are
kept in [0, 1] and no large constant has to be guessed.
"""

from dataclasses import replace

import numpy as np

from ucbopt import lp
from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, affine_range, with_ones
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.maxima.terms import Term
from ucbopt.lp import highs

_MOST_NODES = 3_000
_MOST_ROUNDS = 20


def row_ranges(term: Term, space: FeasibleSet, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Bounds on each of the term's rows, over the boxes of the decisions and of xi.

    The box's ends are (quantities,), and the bounds (rows,).
    """
    ends = affine_range(term.rows, space.lower[term.decisions], space.upper[term.decisions])
    box = with_ones(np.stack([lower[term.quantities], upper[term.quantities]]))
    products = np.stack([end * corner for end in ends for corner in box])
    return products.min(axis=0).sum(axis=1), products.max(axis=0).sum(axis=1)


def is_always_feasible(
    term: Term, matrix: Array, space: FeasibleSet, lower: Array, upper: Array
) -> bool:
    """Whether the search proves that there is no such decision and point.

    `matrix` is (rows, variables), and the box's ends are (quantities,).
    """
    at_risk = _rows_in_rays(matrix)
    if (row_ranges(term, space, lower, upper)[1][at_risk] <= 0).all():
        return True
    rows = term.rows_on(np.arange(len(space)), term.quantities)[at_risk]
    box = lower[term.quantities], upper[term.quantities]
    outer = space
    for _ in range(_MOST_ROUNDS):
        ray, xi, proven = _most_violated(rows, matrix[at_risk], outer, *box)
        violation = np.einsum("r,q,rqd->d", ray, with_ones(xi), rows)
        size = np.einsum("r,q,rqd->d", ray, np.abs(with_ones(xi)), np.abs(rows))
        for within in (outer.relaxed(), space):
            x = within.minimizers(-violation[None, :-1])[0]
            if violation @ with_ones(x) <= tolerances.SOLVER * (size @ np.abs(with_ones(x))):
                break
        else:
            return False
        if within is not space:
            return proven
        # Only fractional decisions fail in this way. Cut them off and look again.
        outer = replace(
            outer,
            matrix=np.vstack([outer.matrix, -violation[:-1]]),
            floor=np.append(outer.floor, violation[-1]),
            equality=np.append(outer.equality, False),
        )
    return False


def _rows_in_rays(matrix: Array) -> Array:
    """The rows that some ray uses. All others can be met whatever their right-hand side.

    (rows, variables) gives (rows,) flags.
    """
    builder = lp.Builder()
    used = builder.columns(len(matrix), cost=-1, lower=0, upper=1)
    extra = builder.columns(len(matrix), lower=0)
    builder.rows((used, matrix.T), (extra, matrix.T), upper=0)
    is_used: Array = lp.solve(builder.build()).x[0, used] > 0.5
    return is_used


def _most_violated(
    rows: Array, matrix: Array, space: FeasibleSet, lower: Array, upper: Array
) -> tuple[Array, Array, bool]:
    """The worst ray and corner found, and whether the search was complete.

    `rows` are (rows, quantities + 1, decisions + 1). The ray is (rows,) and the corner
    (quantities,).
    """
    least, most = affine_range(rows[:, :-1], space.lower, space.upper)
    rising, falling = (least >= 0).all(axis=0), (most <= 0).all(axis=0)
    base = np.where(rising, upper, lower)
    open_ = np.flatnonzero(~rising & ~falling)
    # Affine functions of x: the rows at the base corner, then each row's gain from each flip.
    gains = rows[:, open_] * (upper - lower)[open_, None]
    at_row, at_flip = np.nonzero(gains.any(axis=2))
    functions = np.vstack([with_ones(base) @ rows, gains[at_row, at_flip]])

    identity = np.eye(len(space))
    normals = np.vstack([space.matrix, identity, -identity])
    floors = np.concatenate([space.floor, space.lower, -space.upper])
    scale = np.abs(normals).max(axis=1)
    normals, floors = normals / scale[:, None], floors / scale
    is_equality = np.append(space.equality, np.zeros(2 * len(space), dtype=bool))
    room = affine_range(np.column_stack([normals, -floors]), space.lower, space.upper)[1]

    builder = lp.Builder()
    x = space.relaxed().add_to(builder)
    weights = builder.columns(len(functions), -functions[:, -1], 0, 1)
    ray, flipped_ray = weights[: len(rows)], weights[len(rows) :, None]
    flips = builder.columns(len(open_), 0, 0, 1, integer=True)
    multipliers = builder.columns(len(normals), floors, np.where(is_equality, -1, 0), 1)
    active = builder.columns(len(normals), 0, is_equality, 1, integer=True)[:, None]
    builder.rows((ray, matrix.T), upper=0)
    builder.rows((weights, functions[:, :-1].T), (multipliers, normals.T), lower=0, upper=0)
    builder.rows((multipliers[:, None], 1), (active, -1), upper=0)
    builder.rows((x, normals), (active, room[:, None]), upper=floors + room)
    if len(at_row):
        own_ray, own_flip = ray[at_row, None], flips[at_flip, None]
        builder.rows((flipped_ray, 1), (own_ray, -1), upper=0)
        builder.rows((flipped_ray, 1), (own_flip, -1), upper=0)
        builder.rows((flipped_ray, 1), (own_ray, -1), (own_flip, -1), lower=-1)

    search = highs.load(builder.build())
    search.setOptionValue("mip_max_nodes", _MOST_NODES)
    search.setOptionValue("mip_abs_gap", tolerances.SOLVER * float(np.abs(functions[:, -1]).max()))
    try:
        highs.run(search)
        proven = True
    except lp.NotOptimalError:
        proven = False
    solution = np.array(search.getSolution().col_value)
    if not search.getSolution().value_valid:
        return np.zeros(len(rows)), base, False
    base[open_] = np.where(solution[flips] > 0.5, upper[open_], lower[open_])
    weight = np.where(solution[ray] > tolerances.SOLVER_EASED, solution[ray], 0)
    # The solver's ray counts only if it is one to rounding error.
    if (matrix.T @ weight > tolerances.SOLVER * (np.abs(matrix.T) @ weight)).any():
        return np.zeros(len(rows)), base, False
    return weight, base, proven
