"""Finds the quantities whose worst value is at one end of their range, whatever the others are.

A quantity that tightens every constraint as it moves one way leaves fewer recourses to choose from,
also with integers. If it makes none of them cheaper either, the cost cannot fall.
"""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.box import Box
from ucbopt.engines.stages.sparse_stage import SparseStage, product_range
from ucbopt.engines.stages.worst.needless_halves import needless_halves


def worst_face(stage: SparseStage, box: Box, least_x: Array, most_x: Array) -> Box:
    """Returns the box with each such quantity at its worst end, for x between the (decisions,)."""
    never_falls, never_rises = _trends(stage, least_x, most_x)
    is_idle = never_falls & never_rises
    anywhere = np.clip(0, box.lower, box.upper)
    end = np.where(is_idle, anywhere, np.where(never_falls, box.upper, box.lower))
    is_fixed = (never_falls | never_rises) & np.isfinite(end)
    return Box(np.where(is_fixed, end, box.lower), np.where(is_fixed, end, box.upper))


def _trends(stage: SparseStage, least_x: Array, most_x: Array) -> tuple[Array, Array]:
    """Returns (quantities,) flags: the cost never falls as the quantity rises, and never rises."""
    count = stage.prices.shape[1]
    rows, quantities, least, most = _surplus_slopes(stage, least_x, most_x)
    endless = np.full(stage.height, np.inf)
    has_floor, has_ceiling = needless_halves(stage).limits_needed(-endless, endless)
    may_ease = (has_floor[rows] & (most > 0)) | (has_ceiling[rows] & (least < 0))
    may_tighten = (has_floor[rows] & (least < 0)) | (has_ceiling[rows] & (most > 0))

    prices = stage.prices.tocoo()
    lower, upper = stage.lower[prices.row], stage.upper[prices.row]
    least_exposures, most_exposures = product_range(prices.data, lower, upper)
    may_save = np.bincount(prices.col, least_exposures, count) < 0
    may_cost = np.bincount(prices.col, most_exposures, count) > 0

    may_fall = may_save | (np.bincount(quantities, may_ease, count) > 0)
    may_rise = may_cost | (np.bincount(quantities, may_tighten, count) > 0)
    return ~may_fall, ~may_rise


def _surplus_slopes(
    stage: SparseStage, least_x: Array, most_x: Array
) -> tuple[Array, Array, Array, Array]:
    """Returns each row and quantity that meet, and the range of that surplus's slope along it."""
    factors, sides = stage.factors, stage.sides
    is_random = sides.quantity >= 0
    decision = sides.decision[is_random]
    in_matrix = product_range(
        factors.value, stage.lower[factors.column], stage.upper[factors.column]
    )
    in_sides = product_range(
        -sides.value[is_random], np.append(least_x, 1)[decision], np.append(most_x, 1)[decision]
    )
    count = stage.prices.shape[1]
    rows = np.append(factors.row, sides.row[is_random])
    quantities = np.append(factors.quantity, sides.quantity[is_random])
    pairs, pair_of_term = np.unique(rows * count + quantities, return_inverse=True)
    least = np.bincount(pair_of_term, np.append(in_matrix[0], in_sides[0]))
    most = np.bincount(pair_of_term, np.append(in_matrix[1], in_sides[1]))
    return pairs // count, pairs % count, least, most
