"""Lower bounds on SAA's value under many weightings of the same rows and of the best case.

A cut on a row's cost holds whatever that row's weight. So all weightings share their cuts, and
only those that decide the result are solved in full.
"""

from abc import ABC, abstractmethod

import numpy as np

from ucbopt.base import progress
from ucbopt.base.arrays import Array
from ucbopt.base.deadline import NEVER, Deadline
from ucbopt.engines.pairing.pool import CutPool


class Reweighting(ABC):
    """It bounds the least of weights @ [f(x, each row), l(x)], with integer decisions relaxed.

    All weights are (draws, samples + 1). All results are (draws,) lower bounds, and may be -inf.
    """

    looseness = 0.0  # the most by which a cap on effort may have left a deciding bound too low
    is_cut_short = False  # whether a deadline has
    most_refinements = np.inf  # for each target

    @property
    @abstractmethod
    def pool(self) -> CutPool | None:
        """The cuts for the paired range, or None if the cost does not suit it."""

    @property
    @abstractmethod
    def _least_best_case(self) -> float:
        """A lower bound on l(x), and so on every weighting's value."""

    @abstractmethod
    def _rough(self, weights: Array, deadline: Deadline) -> Array:
        """Returns bounds that take little time for all draws together."""

    @abstractmethod
    def _by_cuts(self, weights: Array) -> Array:
        """Returns the bounds from the cuts so far."""

    @abstractmethod
    def _refined(self, weights: Array) -> Array:
        """Returns close bounds."""

    @abstractmethod
    def _batch_size(self, deadline: Deadline) -> int:
        """Returns how many draws are best worked on together."""

    @property
    def _is_spent(self) -> bool:
        """Whether more cuts would make the bounds from them too slow."""
        return False

    def _note_looseness(self, weights: Array, bounds: Array, is_refined: Array) -> None:
        """Is told of the deciding draws at the end."""
        return

    def least(
        self, weights: Array, targets: Array, ranks: Array, deadline: Deadline = NEVER
    ) -> Array:
        """Returns bounds that are close for the draws that decide.

        Those are the first up to each of the (targets,) ranks, from 0, in the order of the bounds
        less each of the (targets, draws) targets.
        """
        bounds, size = self._rough(weights, deadline), self._batch_size(deadline)
        is_current, is_refined = np.zeros((2, len(weights)), dtype=bool)
        left = self.most_refinements * len(targets)
        while True:
            is_late = deadline.has_passed()
            if is_late and np.isneginf(bounds).any():
                bounds = np.maximum(bounds, self._least_best_case)
            deciding = _deciding(bounds, targets, ranks)
            is_missing = np.isneginf(bounds)
            may_refine = left > 0 and not self._is_spent
            is_open = ~is_refined & (~is_current | is_missing | may_refine)
            if is_late:
                self.is_cut_short |= bool(is_open[deciding].any())
                is_open &= is_missing
            batch = deciding[is_open[deciding]][:size]
            if not len(batch):
                break
            progress.report(f"weighting {is_refined.sum() + 1:,} of at most {len(weights):,}")
            if is_current[batch].all():
                found, is_refined[batch] = self._refined(weights[batch]), True
                is_current, left = is_refined.copy(), left - len(batch)
            else:  # Cuts that are new to a draw may lift it out of the deciding ranks.
                batch = batch[~is_current[batch]]
                found, is_current[batch] = self._by_cuts(weights[batch]), True
            bounds[batch] = np.maximum(bounds[batch], found)
        if not self.is_cut_short:
            self._note_looseness(weights[deciding], bounds[deciding], is_refined[deciding])
        return bounds


def _deciding(bounds: Array, targets: Array, ranks: Array) -> Array:
    """Returns the draws that are within some target's rank or have no bound, the lowest first."""
    places = np.argsort(np.argsort(bounds - targets, axis=1), axis=1)
    decides = (places <= ranks[:, None]).any(axis=0) | np.isneginf(bounds)
    lowest_first = np.argsort(places.min(axis=0), kind="stable")
    return np.asarray(lowest_first[decides[lowest_first]])
