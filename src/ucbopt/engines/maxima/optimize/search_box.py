"""A finite box in which to look for an optimum, where the feasible set has none.

An end that the feasible set lacks is put beyond the cost's kinks, and is provisional: it moves out
if an optimum comes near. Each data set's box follows from its own rows alone, so that no decision
depends on rows that it must not see.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from ucbopt.base.arrays import Array, with_ones
from ucbopt.engines.box import Box
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.maxima.cost import SumOfMaxima
from ucbopt.engines.maxima.terms import Term

_NEAR_THE_END = 0.75  # of the way from zero to a provisional end
_WIDENING = 16
_LEAST_BEND = 1 / 64  # of a term's range of slopes. Slighter ones would put a kink very far out.


@dataclass(frozen=True)
class SearchBox:
    """A finite box for each task. A provisional lower end is below 0, an upper one above."""

    lower: Array  # (tasks, columns), as is upper
    upper: Array
    has_no_min: Array  # (columns,) flags for the provisional ends, as is has_no_max
    has_no_max: Array

    @property
    def is_provisional(self) -> bool:
        return bool(self.has_no_min.any() or self.has_no_max.any())

    def take(self, tasks: Array) -> Self:
        return replace(self, lower=self.lower[tasks], upper=self.upper[tasks])

    def is_touched_by(self, z: Array) -> Array:
        """Returns (tasks, columns) flags for where z is near a provisional end."""
        is_low = self.has_no_min & (z < _NEAR_THE_END * self.lower)
        return np.asarray(is_low | (self.has_no_max & (z > _NEAR_THE_END * self.upper)))

    def widened(self) -> Self:
        return replace(
            self,
            lower=np.where(self.has_no_min, _WIDENING * self.lower, self.lower),
            upper=np.where(self.has_no_max, _WIDENING * self.upper, self.upper),
        )

    def with_multiplier(self, limits: Array) -> Self:
        """Returns the box with one more column, from 0 to (tasks,) limits that suit this box."""
        return type(self)(
            np.column_stack([self.lower, np.zeros(len(limits))]),
            np.column_stack([self.upper, limits]),
            np.append(self.has_no_min, False),
            np.append(self.has_no_max, self.is_provisional),
        )


def search_box(cost: SumOfMaxima, samples: Array | None = None) -> SearchBox:
    """Returns a box for each of the (data sets, samples, quantities) rows, or one without data."""
    limits = cost.useful_space.box
    count = 1 if samples is None else len(samples)
    reach = np.tile(bounded_space(cost).box.finite_sizes, (count, 1))
    if samples is not None and not limits.is_finite:
        sizes = np.maximum(np.abs(samples).max(axis=1), cost.box.finite_sizes)
        reach = np.maximum(reach, _reach(cost, samples.mean(axis=1), sizes))
    box = limits.cut_off(reach)
    return SearchBox(box.lower, box.upper, np.isinf(limits.lower), np.isinf(limits.upper))


@lru_cache(maxsize=8)
def bounded_space(cost: SumOfMaxima) -> FeasibleSet:
    """Returns a bounded part of the feasible set that is not empty and is in each search box."""
    space = cost.useful_space
    if space.box.is_finite:
        return space
    ranges = cost.box.cut_off(2 * cost.box.finite_sizes + 1)
    centre = (ranges.lower + ranges.upper) / 2
    reach = _reach(cost, centre[None], cost.box.finite_sizes[None])[0]
    feasible_point = space.minimizers(np.zeros((1, len(space))))[0]
    return space.within(space.box.cut_off(np.maximum(reach, _beyond(np.abs(feasible_point)))))


def _reach(cost: SumOfMaxima, typical: Array, sizes: Array) -> Array:
    """Returns (data sets, decisions) distances from zero, well past kinks and constraints.

    `typical` values of the quantities and their largest `sizes` are (data sets, quantities).
    """
    space = cost.useful_space
    known = np.maximum(space.box.finite_sizes, 1)
    past_kinks = np.tile(known, (len(typical), 1))
    for term in cost.terms:
        kinks = _kink_distances(term, typical, sizes, known)
        past_kinks[:, term.decisions] = np.maximum(past_kinks[:, term.decisions], kinks)
    entries = abs(space.matrix)
    at_stake = np.abs(space.floor) + entries.times(past_kinks)
    by_decision = entries.transposed
    to_balance = by_decision.by_row(np.maximum, at_stake[:, by_decision.column] / by_decision.value)
    return _beyond(np.maximum(past_kinks, to_balance))


def _kink_distances(term: Term, typical: Array, sizes: Array, known: Array) -> Array:
    """Returns about how far each of the term's decisions must go to outweigh all else in it."""
    largest_rows = np.abs(term.rows) @ with_ones(known[term.decisions])
    height = (with_ones(sizes[:, term.quantities]) @ largest_rows.T).max(axis=1)
    slopes = np.einsum("sq,rqd->sdr", with_ones(typical[:, term.quantities]), term.rows[..., :-1])
    # An LP's value bends about where a right-hand side changes sign.
    bends = np.abs(slopes) if term.pieces is None else np.diff(np.sort(slopes, axis=2), axis=2)
    slightest = np.where(bends > 0, bends, np.inf).min(axis=2, initial=np.inf)
    return np.asarray(height[:, None] / np.maximum(slightest, _LEAST_BEND * bends.sum(axis=2)))


def _beyond(distances: Array) -> Array:
    """Returns powers of two that are at least twice the distances, and at least 4."""
    return np.asarray(2.0 ** np.ceil(np.log2(np.maximum(2 * distances, 4))))


def decision_box(box: SearchBox, decisions: int) -> Box:
    """Returns the (tasks, decisions) ends, without the multiplier's."""
    return Box(box.lower[:, :decisions], box.upper[:, :decisions])
