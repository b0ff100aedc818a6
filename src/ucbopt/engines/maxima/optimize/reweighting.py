"""Lower bounds on SAA's value under many weightings of the same rows and of the best case."""

from collections.abc import Sequence

import numpy as np

from ucbopt.base.arrays import Array, chunks
from ucbopt.engines.maxima.cost import SumOfMaxima
from ucbopt.engines.maxima.optimize.minimize import least_values
from ucbopt.engines.maxima.optimize.objective import Objective
from ucbopt.engines.maxima.optimize.parts import floor_part, mean_part
from ucbopt.engines.maxima.optimize.search_box import search_box
from ucbopt.engines.maxima.optimize.tangents import tangents_of
from ucbopt.engines.pairing.tangents import Sloped, Tangents

_POINTS_AT_ONCE = 2**24


class ReweightedPieces(Sloped):
    """It solves each weighting exactly, with integer decisions relaxed."""

    def __init__(self, cost: SumOfMaxima, rows: Array) -> None:
        self.looseness = 0.0
        self._cost, self._rows = cost, rows[None]
        self._box = search_box(cost, self._rows)
        self._floors = [floor_part(block, cost) for block in cost.best_case.blocks]

    def tangents(self) -> Tangents | None:
        return tangents_of(self._cost, self._rows[0])

    def least(self, weights: Array, targets: Sequence[Array], rank: int) -> Array:
        size = self._rows.shape[1] * sum(len(term.quantities) + 1 for term in self._cost.terms)
        batches = chunks(len(weights), size, _POINTS_AT_ONCE)
        return np.concatenate([self._least(weights[batch]) for batch in batches])

    def _least(self, weights: Array) -> Array:
        """Returns (draws,) values for (draws, samples + 1) weights."""
        cost, on_best_case = self._cost, weights[:, -1:]
        on_rows = np.maximum(1 - on_best_case, np.finfo(float).tiny)
        shares = weights[:, :-1] * (self._rows.shape[1] / on_rows)
        means = [mean_part(term, self._rows, cost.useful_space, shares) for term in cost.terms]
        boxes = self._box.take(np.zeros(len(weights), dtype=int))
        objective = Objective.summing(cost, means + self._floors, boxes)
        objective.weights[:, : len(means)] = 1 - on_best_case
        objective.weights[:, len(means) :] = on_best_case
        return least_values(objective)
