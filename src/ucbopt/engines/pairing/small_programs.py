"""Proved lower bounds on many small LPs, of which those in a group differ only in their costs.

Dual simplex steps are taken on all at once. The bounds follow from the multipliers by weak
duality, so a step that goes wrong can only loosen them.
"""

from typing import NamedTuple

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, with_ones
from ucbopt.engines.box import Box

_STEPS_PER_COLUMN = 12
_SHARE_STILL_MOVING = 0.6  # below which the others are set aside


class Minima(NamedTuple):
    z: Array  # (groups, programs, columns) minimisers, in the box as it was cut off
    proved: Array  # (groups, programs) lower bounds on the whole box, which may be -inf


def minima(costs: Array, rows: Array, box: Box, reach: Array) -> Minima:
    """Minimises (groups, programs, columns) costs where (groups, rows, columns + 1) rows are >= 0.

    The search, but not the proof, cuts the box's infinite ends off at the (columns,) reach.
    """
    groups, programs, width = costs.shape
    near = box.cut_off(reach)
    axes = np.vstack([np.eye(width), -np.eye(width)])
    ends = np.column_stack([axes, np.append(-near.lower, near.upper)])
    # The rows run along the last axis, where NumPy is fast.
    by_column = np.empty((groups, width + 1, len(ends) + rows.shape[1]))
    by_column[..., : len(ends)] = ends.T
    sizes = np.abs(rows.swapaxes(1, 2)[:, :-1]).max(axis=1, keepdims=True)
    np.divide(
        rows.swapaxes(1, 2), np.where(sizes > 0, sizes, np.inf), out=by_column[..., len(ends) :]
    )
    with np.errstate(all="ignore"):
        z, basis, multipliers = _dual_simplex(costs.reshape(-1, width), by_column, near)
        # The box's own ends are left to `range_of`, which knows those that are infinite.
        multipliers = np.where((basis >= len(ends)) & (multipliers > 0), multipliers, 0)
        tight = by_column[np.repeat(np.arange(groups), programs)[:, None], :, basis]
        objectives = np.hstack([costs.reshape(-1, width), np.zeros((len(z), 1))])
        rest = objectives - np.einsum("pb,pbc->pc", multipliers, tight)
        terms = np.abs(objectives) + np.einsum("pb,pbc->pc", multipliers, np.abs(tight))
        is_rounding = np.abs(rest) <= tolerances.SOLVER * terms
        rest[is_rounding & np.append(box.is_endless, False)] = 0
        proved = box.range_of(rest)[0]
    proved = np.where(np.isfinite(proved), proved, -np.inf)
    z = np.clip(np.nan_to_num(z), near.lower, near.upper)
    return Minima(z.reshape(costs.shape), proved.reshape(groups, programs))


def _dual_simplex(costs: Array, rows: Array, box: Box) -> tuple[Array, Array, Array]:
    """Returns (all programs, columns) points, indices of tight rows, and those rows' multipliers.

    The rows are (groups, columns + 1, rows). The first are the box's lower and then upper ends.
    """
    count, width = costs.shape
    programs, is_falling = count // len(rows), costs < 0
    z = with_ones(np.where(is_falling, box.upper, box.lower))
    basis = np.arange(width) + width * is_falling
    # The programs that still move are on the last axis of these. Along edges[k, :, p], the k-th
    # tight row of the program p rises by 1 and the others stay tight.
    moving, multipliers = np.arange(count), np.abs(costs).T.copy()
    edges = np.eye(width)[..., None] * np.where(is_falling, -1.0, 1.0).T[:, None]
    final, surpluses = np.empty((count, width)), np.empty((len(rows), programs, rows.shape[2]))
    for _ in range(_STEPS_PER_COLUMN * width):
        np.matmul(z.reshape(len(rows), programs, -1), rows, out=surpluses)
        entering = surpluses.reshape(count, -1).argmin(axis=1)[moving]
        row = rows[moving // programs, :, entering].T.copy()
        terms = row * z[moving].T
        shortfall, rounding = -terms.sum(axis=0), tolerances.SUM_OF_MANY * np.abs(terms).sum(axis=0)
        rates = np.einsum("kcp,cp->kp", edges, row[:-1])
        ratios = np.where(rates > tolerances.SOLVER, multipliers / rates, np.inf)
        leaving, each = ratios.argmin(axis=0), np.arange(len(moving))
        step = ratios[leaving, each]
        moves = (shortfall > rounding) & (step < np.inf)
        if not moves.any():
            break
        at = leaving[moves], each[moves]
        edge = np.where(moves, edges[leaving, :, each].T / rates[leaving, each], 0)
        z[moving, :-1] += (shortfall * edge).T
        multipliers -= np.where(moves, step, 0) * rates
        edges -= rates[:, None] * edge
        multipliers[at], edges[at[0], :, at[1]] = step[moves], edge.T[moves]
        basis[moving[moves], at[0]] = entering[moves]
        if len(at[0]) < _SHARE_STILL_MOVING * len(moving):
            final[moving] = multipliers.T
            moving, multipliers = moving[moves], multipliers.compress(moves, axis=1)
            edges = edges.compress(moves, axis=2)
    final[moving] = multipliers.T
    return z[:, :-1], basis, final
