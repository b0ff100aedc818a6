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
    sizes = np.abs(rows[..., :-1]).max(axis=2, keepdims=True)
    rows = np.divide(rows, sizes, out=np.zeros_like(rows), where=sizes > 0)
    rows = np.concatenate([np.broadcast_to(ends, (groups, *ends.shape)), rows], axis=1)
    with np.errstate(all="ignore"):
        z, basis, multipliers = _dual_simplex(costs.reshape(-1, width), rows, near)
        # The box's own ends are left to `range_of`, which knows those that are infinite.
        multipliers = np.where((basis >= len(ends)) & (multipliers > 0), multipliers, 0)
        tight = rows[np.repeat(np.arange(groups), programs)[:, None], basis]
        objectives = np.pad(costs.reshape(-1, width), ((0, 0), (0, 1)))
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

    The first rows are the box's lower ends and then its upper ones.
    """
    count, width = costs.shape
    programs, each = count // len(rows), np.arange(count)
    is_falling = costs < 0
    z = with_ones(np.where(is_falling, box.upper, box.lower))
    basis, multipliers = np.arange(width) + width * is_falling, np.abs(costs)
    # Along edges[p, k], the k-th tight row rises by 1 and the others stay tight.
    edges = np.where(is_falling, -1.0, 1.0)[:, :, None] * np.eye(width)
    by_column = np.ascontiguousarray(rows.swapaxes(1, 2))
    for _ in range(_STEPS_PER_COLUMN * width):
        surpluses = (z.reshape(len(rows), programs, -1) @ by_column).reshape(count, -1)
        entering = surpluses.argmin(axis=1)
        row, shortfall = rows[each // programs, entering], -surpluses[each, entering]
        rates = np.einsum("pkc,pc->pk", edges, row[:, :-1])
        ratios = np.where(rates > tolerances.SOLVER, multipliers / rates, np.inf)
        leaving = ratios.argmin(axis=1)
        rounding = tolerances.SUM_OF_MANY * np.einsum("pc,pc->p", np.abs(row), np.abs(z))
        moves = (shortfall > rounding) & (ratios[each, leaving] < np.inf)
        if not moves.any():
            break
        at = each[moves], leaving[moves]
        step, edge = np.zeros(count), np.zeros((count, width))
        step[moves], edge[moves] = ratios[at], edges[at] / rates[at][:, None]
        z[:, :-1] += shortfall[:, None] * edge
        multipliers -= step[:, None] * rates
        edges -= np.einsum("pk,pc->pkc", rates, edge)
        multipliers[at], edges[at], basis[at] = step[moves], edge[moves], entering[moves]
    return z[:, :-1], basis, multipliers
