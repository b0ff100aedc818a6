"""Finds the equalities of which half can go without changing a stage's value.

With only its `>=` half left, a demand row shows that the cost rises with the demand.
"""

from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.stages.sparse_stage import SparseStage


@dataclass(frozen=True, eq=False)
class NeedlessHalves:
    """All arrays are (rows,).

    A row may be exceeded, or missed, if a free slack takes that up. Oversupply can also be undone
    by shrinking the supplies to their lower limits, if that is free and helps every other row.
    """

    equality: Array
    may_exceed: Array
    may_miss: Array
    can_shrink_to: Array  # the least that the left side can be brought to, or inf
    can_grow_to: Array  # likewise the most, or -inf

    def limits_needed(self, least: Array, most: Array) -> tuple[Array, Array]:
        """Returns which rows need their floor, and which their ceiling, for sides in this range."""
        needs_ceiling = self.equality & ~self.may_exceed & (self.can_shrink_to > least)
        can_spare_floor = needs_ceiling & (self.may_miss | (self.can_grow_to >= most))
        return ~can_spare_floor, needs_ceiling


def needless_halves(stage: SparseStage) -> NeedlessHalves:
    entries = stage.matrix.tocoo()
    row, column, value = entries.row, entries.col, entries.data

    def by_row(weights: Array) -> Array:
        return np.bincount(row, weights, stage.height)

    # The cost and the matrix do not tell the whole of a variable that a quantity multiplies.
    is_certain = np.ones(len(stage.cost), dtype=bool)
    is_certain[stage.priced] = is_certain[stage.factors.column] = False
    is_alone = is_certain & (np.bincount(column, minlength=len(stage.cost)) == 1)
    is_slack = (is_alone & ~stage.integer & (stage.cost == 0) & (stage.upper == np.inf))[column]
    may_exceed = by_row(is_slack & (value < 0)) > 0
    may_miss = by_row(is_slack & (value > 0)) > 0

    # Entries whose row would suffer if the variable shrank.
    has_floor, has_ceiling = ~(may_miss & stage.equality), stage.equality & ~may_exceed
    binds = np.where(value > 0, has_floor[row], has_ceiling[row])
    binds_elsewhere = np.bincount(column, binds, len(stage.cost))[column] - binds
    can_shrink = (binds_elsewhere == 0) & (is_certain & (stage.cost >= 0))[column]
    lower = stage.lower[column]

    def reach(sign: int) -> Array:
        is_usable = np.isfinite(lower) & (can_shrink | (sign * value < 0))
        at_lower_limits = by_row(value * np.where(is_usable, lower, 0))
        is_reached = (by_row(~is_usable) == 0) & ~may_exceed & ~may_miss
        return np.where(is_reached, at_lower_limits, sign * np.inf)

    return NeedlessHalves(stage.equality, may_exceed, may_miss, reach(1), reach(-1))
