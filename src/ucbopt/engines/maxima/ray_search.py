"""Searches a bounded X and a finite box for a point at which a second stage is infeasible.

The largest value of `r @ h(x, xi)` over Farkas' rays r is a MILP: xi is a corner, and x meets the
optimality conditions of its LP. The ray and that LP's multipliers can be scaled down together, so
both are kept in [0, 1] and no large constant has to be guessed.

The `sides` h are (rows, quantities + 1, decisions + 1), and the `matrix` is (rows, variables).
"""

from dataclasses import dataclass, replace

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, with_ones
from ucbopt.base.sparse_rows import SparseRows
from ucbopt.engines import lp
from ucbopt.engines.box import Box
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.lp import highs
from ucbopt.engines.maxima.terms import DualTerm

# Of all rounds together, in nodes times the MILP's entries. Unlike seconds, that repeats.
_MOST_WORK = 1_000_000
_MOST_NODES = 3_000
_MOST_ROUNDS = 20
# Heuristics, restarts and strong branching would do work that no count of nodes limits.
_OPTIONS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class _Worst:
    ray: Array  # (rows,)
    corner: Array  # (quantities,)
    is_proved: bool  # to be the worst
    work: int  # that the search took


def rules_out_every_ray(term: DualTerm, space: FeasibleSet, ranges: Box) -> bool:
    """Returns whether the search proves that there is no such point."""
    matrix, binaries = term.stage.matrix, len(space.floor) + 2 * len(space)
    if binaries * (binaries + np.count_nonzero(matrix)) > _MOST_WORK:  # for the root alone
        return False
    sides = term.rows_on(np.arange(len(space)), term.quantities)
    relaxation, work_left = space.relaxed(), _MOST_WORK
    for _ in range(_MOST_ROUNDS):
        worst = _most_violated(sides, matrix, relaxation, ranges, work_left)
        work_left -= worst.work
        point = with_ones(worst.corner)
        violation = np.einsum("r,q,rqd->d", worst.ray, point, sides)
        size = np.einsum("r,q,rqd->d", worst.ray, np.abs(point), np.abs(sides))
        if not _is_positive_somewhere(violation, size, relaxation):
            return worst.is_proved
        if _is_positive_somewhere(violation, size, space):
            return False
        # Only fractional decisions fail in this way. Cut them off and look again.
        relaxation = replace(
            relaxation,
            matrix=relaxation.matrix.above(SparseRows.of(-violation[None, :-1])),
            floor=np.append(relaxation.floor, violation[-1]),
            equality=np.append(relaxation.equality, False),
        )
    return False


def _is_positive_somewhere(function: Array, size: Array, space: FeasibleSet) -> bool:
    """For a (decisions + 1,) affine function, and the sizes of what was added up for it."""
    x = with_ones(space.minimizers(-function[None, :-1])[0])
    return bool(function @ x > tolerances.SOLVER * (size @ np.abs(x)))


def _most_violated(
    sides: Array, matrix: Array, space: FeasibleSet, ranges: Box, most_work: int
) -> _Worst:
    no_ray = np.zeros(len(sides))
    least_slopes, most_slopes = space.box.range_of(sides[:, :-1])
    rises, falls = (least_slopes >= 0).all(axis=0), (most_slopes <= 0).all(axis=0)
    # Each quantity that may do both starts at its lower end, and can be flipped to the upper one.
    corner = np.where(rises, ranges.upper, ranges.lower)
    flippable = np.flatnonzero(~rises & ~falls)
    # Affine functions of x: the rows at that corner, then each row's gain from each flip.
    gains = sides[:, flippable] * ranges.widths[flippable, None]
    row_of_gain, flip_of_gain = np.nonzero(gains.any(axis=2))
    functions = np.vstack([with_ones(corner) @ sides, gains[row_of_gain, flip_of_gain]])

    builder = lp.Builder()
    x = space.add_to(builder)
    weights = builder.columns(len(functions), -functions[:, -1], 0, 1)
    ray, gain_weights = weights[: len(sides)], weights[len(sides) :]
    flips = builder.columns(len(flippable), 0, 0, 1, integer=True)
    builder.rows((ray, matrix.T), upper=0)
    _add_optimality_conditions(builder, space, x, weights, functions[:, :-1])
    if len(gain_weights):
        _add_products(builder, gain_weights, ray[row_of_gain], flips[flip_of_gain])

    allowed_gap = tolerances.SOLVER * float(np.abs(functions[:, -1]).max())
    solution, is_proved, work = _search(builder.build(), allowed_gap, most_work)
    if solution is None:
        return _Worst(no_ray, corner, False, work)
    flipped = flippable[solution[flips] > 0.5]
    corner[flipped] = ranges.upper[flipped]
    found = np.where(solution[ray] > tolerances.SOLVER_EASED, solution[ray], 0)
    # The solver's ray counts only if it is one to rounding error.
    if (matrix.T @ found > tolerances.SOLVER * (np.abs(matrix.T) @ found)).any():
        return _Worst(no_ray, corner, False, work)
    return _Worst(found, corner, is_proved, work)


def _add_optimality_conditions(
    builder: lp.Builder, space: FeasibleSet, x: Array, weights: Array, slopes: Array
) -> None:
    """Makes the columns x maximise `weights @ slopes @ x` on X, and takes that off the cost."""
    identity = np.eye(len(space))
    normals = np.vstack([space.matrix.dense(), identity, -identity])
    floors = np.concatenate([space.floor, space.lower, -space.upper])
    scale = np.abs(normals).max(axis=1)
    normals, floors = normals / scale[:, None], floors / scale
    is_equality = np.append(space.equality, np.zeros(2 * len(space), dtype=bool))
    _, most_slack = space.box.range_of(np.column_stack([normals, -floors]))

    multipliers = builder.columns(len(normals), floors, np.where(is_equality, -1, 0), 1)
    is_tight = builder.columns(len(normals), 0, is_equality, 1, integer=True)[:, None]
    builder.rows((weights, slopes.T), (multipliers, normals.T), lower=0, upper=0)
    builder.rows((multipliers[:, None], 1), (is_tight, -1), upper=0)
    builder.rows((x, normals), (is_tight, most_slack[:, None]), upper=floors + most_slack)


def _add_products(builder: lp.Builder, products: Array, shares: Array, binaries: Array) -> None:
    """Makes each of the columns `products` its column in [0, 1] times its binary column."""
    product, share, binary = products[:, None], shares[:, None], binaries[:, None]
    builder.rows((product, 1), (share, -1), upper=0)
    builder.rows((product, 1), (binary, -1), upper=0)
    builder.rows((product, 1), (share, -1), (binary, -1), lower=-1)


def _search(
    program: lp.Programs, allowed_gap: float, most_work: int
) -> tuple[Array | None, bool, int]:
    """Returns the MILP's best (columns,) point, if any, whether it is optimal, and the work."""
    # The root takes about as long as a node for each binary.
    entries, root = len(program.entry_value), int(program.integer.sum())
    nodes = min(most_work // entries - root, _MOST_NODES)
    if nodes < 1:
        return None, False, 0
    search = highs.load(program, _OPTIONS | {"mip_max_nodes": nodes, "mip_abs_gap": allowed_gap})
    try:
        highs.run_watched(search, is_mixed=True)
        is_optimal = True
    except lp.NotOptimalError:
        is_optimal = False
    solution, work = search.getSolution(), entries * (root + search.getInfo().mip_node_count)
    return np.array(solution.col_value) if solution.value_valid else None, is_optimal, work
