"""Lower bounds on SAA's value under many weightings of the same rows and of the best case."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ucbopt.base.arrays import Array, chunks
from ucbopt.engines.maxima.cost import PiecewiseCost
from ucbopt.engines.maxima.optimize.cutting_planes import least_values
from ucbopt.engines.maxima.optimize.objective import Objective
from ucbopt.engines.maxima.optimize.parts import floor_part, mean_part

_POINTS_AT_ONCE = 2**24


class ReweightedPieces:
    """It solves each weighting exactly, with integer decisions relaxed."""

    def __init__(self, cost: PiecewiseCost, rows: Array) -> None:
        self._cost, self._rows, self.looseness = cost, rows, 0.0
        self._floors = [floor_part(block, cost) for block in cost.range_blocks]

    def least(self, weights: Array, targets: Sequence[Array], rank: int) -> Array:
        size = len(self._rows) * sum(len(term.quantities) + 1 for term in self._cost.terms)
        return np.concatenate(
            [self._least(weights[c]) for c in chunks(len(weights), size, _POINTS_AT_ONCE)]
        )

    def _least(self, weights: Array) -> Array:
        cost, best_case = self._cost, weights[:, -1:]
        shares = weights[:, :-1] * (
            len(self._rows) / np.maximum(1 - best_case, np.finfo(float).tiny)
        )
        means = [mean_part(term, self._rows[None], cost.space, shares) for term in cost.terms]
        objective = Objective.plain(cost, means + self._floors, np.arange(len(weights)))
        is_mean = np.arange(len(objective.parts)) < len(means)
        return least_values(replace(objective, weights=np.where(is_mean, 1 - best_case, best_case)))
