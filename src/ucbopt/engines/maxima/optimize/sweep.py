"""Solves for many values of one parameter (kappa, or a radius) by bisection.

The objective is linear in the parameter, so a point that is optimal at two values is optimal
between them, and is also the one that the tie rule picks there.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.maxima.optimize.cutting_planes import Optimum

Solve = Callable[[Array, Array, Sequence[Optimum]], Optimum]


def sweep(solve: Solve, count: int, parameters: Array) -> tuple[Array, Array]:
    """Returns (count, parameters, columns) minimisers and (count, parameters) values.

    `solve(data_sets, parameters, near)` solves one task for each pair of its first two arguments.
    """
    levels, back = np.unique(parameters, return_inverse=True)
    data_sets, last = np.arange(count), len(levels) - 1
    optima = solve(data_sets, np.full(count, levels[last]), ())
    slot = np.full((count, len(levels)), -1)  # where in `optima` each answer is
    slot[:, last] = data_sets

    def add(data_sets: Array, at: Array, *near: Array) -> Optimum:
        slot[data_sets, at] = len(optima.z) + np.arange(len(data_sets))
        starts = [optima.take(slot[data_sets, level]) for level in near]
        return Optimum.joined([optima, solve(data_sets, levels[at], starts)])

    low, high = np.zeros(count, dtype=int), np.full(count, last)
    if last:
        optima = add(data_sets, low, high)
    while True:
        left, right = optima.z[slot[data_sets, low]], optima.z[slot[data_sets, high]]
        rounding = tolerances.SAME_DECISION * np.maximum(np.abs(left), np.abs(right))
        differ = (np.abs(left - right) > rounding).any(axis=1)
        split = differ & (high - low > 1)
        if not split.any():
            break
        data_sets, low, high = data_sets[split], low[split], high[split]
        middle = (low + high) // 2
        optima = add(data_sets, middle, low, high)
        data_sets, low, high = (
            np.tile(data_sets, 2),
            np.append(low, middle),
            np.append(middle, high),
        )

    # A level that was not solved lies between two with the same minimiser, on a straight line.
    index, rows = np.arange(len(levels)), np.arange(count)[:, None]
    below = np.maximum.accumulate(np.where(slot >= 0, index, 0), axis=1)
    above = np.minimum.accumulate(np.where(slot >= 0, index, last)[:, ::-1], axis=1)[:, ::-1]
    share = (levels - levels[below]) / np.where(above > below, levels[above] - levels[below], 1)
    start, end = optima.value[slot[rows, below]], optima.value[slot[rows, above]]
    return optima.z[slot[rows, below]][:, back], (start + share * (end - start))[:, back]
