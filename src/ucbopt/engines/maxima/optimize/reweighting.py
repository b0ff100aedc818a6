"""Many weightings of a sum of maxima: bounded by a pool of cuts, and solved exactly."""

from functools import cached_property

import numpy as np

from ucbopt.base.arrays import Array, distinct_rows
from ucbopt.base.deadline import Deadline
from ucbopt.engines.maxima.cost import SumOfMaxima
from ucbopt.engines.maxima.optimize import separable
from ucbopt.engines.maxima.optimize.minimize import least_values
from ucbopt.engines.maxima.optimize.objective import Objective
from ucbopt.engines.maxima.optimize.parts import floor_part, mean_part
from ucbopt.engines.maxima.optimize.priced_bounds import priced_bounds
from ucbopt.engines.maxima.optimize.search_box import bounded_space, search_box
from ucbopt.engines.maxima.optimize.tangents import tangents_of
from ucbopt.engines.pairing.pool import POINTS_IN_A_ROUND, CutPool
from ucbopt.engines.reweighting import Reweighting

_POINTS_AT_ONCE = 2**24
_DRAWS_BETWEEN_LOOKS_AT_THE_CLOCK = 8
_MOST_PILOT_ROUNDS = 30
_WIDENING = 2.5  # of the pilots' optima about their mean, to surround those of all draws
_NEAR_ENOUGH = 0.1  # of the standard deviation of the draws' values


class ReweightedPieces(Reweighting):
    def __init__(self, cost: SumOfMaxima, rows: Array) -> None:
        self._cost, self._rows = cost, rows[None]
        self._box = search_box(cost, self._rows)
        self._floors = [floor_part(block, cost) for block in cost.best_case.blocks]
        self._no_tilt = np.zeros((1, 1, len(cost.space)))

    @cached_property
    def pool(self) -> CutPool | None:
        tangents = tangents_of(self._cost, self._rows[0])
        return None if tangents is None else CutPool(tangents)

    def _batch_size(self, deadline: Deadline) -> int:
        size = self._rows.shape[1] * sum(len(term.quantities) + 1 for term in self._cost.terms)
        most = max(_POINTS_AT_ONCE // max(size, 1), 1)
        return min(most, _DRAWS_BETWEEN_LOOKS_AT_THE_CLOCK) if deadline.is_set else most

    def _rough(self, weights: Array, deadline: Deadline) -> Array:
        if self.pool is None:
            return self._priced(weights)
        self._gather_cuts(self.pool, weights, deadline)
        return self._by_cuts(weights)

    def _priced(self, weights: Array) -> Array:
        """Cuts a cost that has one decision in each term around the optima of a few draws."""
        pilots, box = self._objective(weights[:POINTS_IN_A_ROUND]), self._box
        suits = self._cost.has_listed_pieces and separable.can_guess(pilots)
        if not suits or len(pilots) == len(weights):
            return np.full(len(weights), -np.inf)
        guesses = separable.guess(pilots)
        optima = np.vstack([guesses.lower[::2], guesses.upper[1::2]])
        farther = _WIDENING * optima - (_WIDENING - 1) * optima.mean(axis=0)
        points = np.vstack([optima, farther, box.lower, box.upper]).clip(box.lower, box.upper)
        return priced_bounds(self._cost, self._rows[0], weights, points)

    @cached_property
    def _least_best_case(self) -> float:
        return float(self._refined(np.append(np.zeros(self._rows.shape[1]), 1)[None])[0])

    def _gather_cuts(self, pool: CutPool, weights: Array, deadline: Deadline) -> None:
        """Runs Kelley's method on a few draws, until the cuts can tell the draws apart."""
        if not len(pool.points):
            ends = bounded_space(self._cost).ends
            pool.add(np.vstack([ends.mean(axis=0), ends]))
        pilots = weights[:POINTS_IN_A_ROUND]
        if len(pilots) == len(weights):
            return
        for _ in range(_MOST_PILOT_ROUNDS):
            found = pool.least(pilots, self._no_tilt, self._floor_cuts(pool))
            seen = pool.least_seen(weights)
            errors = seen[: len(pilots)] - found.modelled[:, 0]
            if errors.mean() <= _NEAR_ENOUGH * seen.std() or deadline.has_passed():
                break
            pool.add(found.x[:, 0])

    def _floor_cuts(self, pool: CutPool) -> Array:
        return distinct_rows(self._cost.floor(pool.points))[0]

    def _by_cuts(self, weights: Array) -> Array:
        if self.pool is None:
            return np.full(len(weights), -np.inf)
        return self.pool.least(weights, self._no_tilt, self._floor_cuts(self.pool)).proved[:, 0]

    def _refined(self, weights: Array) -> Array:
        return least_values(self._objective(weights))

    def _objective(self, weights: Array) -> Objective:
        cost, on_best_case = self._cost, weights[:, -1:]
        on_rows = np.maximum(1 - on_best_case, np.finfo(float).tiny)
        shares = weights[:, :-1] / on_rows * self._rows.shape[1]
        means = [mean_part(term, self._rows, cost.useful_space, shares) for term in cost.terms]
        boxes = self._box.take(np.zeros(len(weights), dtype=int))
        objective = Objective.summing(cost, means + self._floors, boxes)
        objective.weights[:, : len(means)] = 1 - on_best_case
        objective.weights[:, len(means) :] = on_best_case
        return objective
