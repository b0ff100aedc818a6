"""The cost f(x, xi) to minimise: affine in x, plus a sum of convex terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, affine_at, chunks, typical_size, with_ones
from ucbopt.engines.box import Box
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.interface import Cost
from ucbopt.engines.maxima.blocks import Block, blocks_of
from ucbopt.engines.maxima.terms import Term, multiplied_out
from ucbopt.spec.units import Units


@dataclass(frozen=True, eq=False)
class PiecewiseCost(Cost):
    linear: Array  # a slope for each decision, then a constant
    terms: Sequence[Term]
    box: Box
    space: FeasibleSet
    units: Units  # All of the above, and every argument and value below, are in these.
    names: tuple[str, ...]  # of the quantities

    @cached_property
    def direction(self) -> Array:
        """The paper's sigma: 1 or -1 where the cost is shown to rise or fall with a quantity.

        It is 0 where the cost may do both.

        There is one for each of the (quantities,).
        """
        # Each quantity's least and largest slope, and the sizes of what was added up for them.
        slopes, sizes = np.zeros((2, 2, len(self.box.lower)))
        for term in self.terms:
            low, high = self.space.span(term.rows[:, :-1], term.decisions)
            if term.stage is None:
                term_slopes = np.array([low.min(axis=0), high.max(axis=0)])
            else:
                least = term.stage.least_weighted
                term_slopes = np.array([[*map(least, low.T)], [-least(-each) for each in high.T]])
            slopes[:, term.quantities] += term_slopes
            sizes[:, term.quantities] += np.where(np.isfinite(term_slopes), np.abs(term_slopes), 0)
        rounding = 4 * np.finfo(float).eps * sizes
        rises = (slopes[0] >= -rounding[0]) | (self.box.lower == self.box.upper)
        return np.where(rises, 1, np.where(slopes[1] <= rounding[1], -1, 0))

    @property
    def is_monotone(self) -> bool:
        return bool(self.direction.all())

    @cached_property
    def worst_face(self) -> Box:
        """The part of the box that holds the largest cost: the corner xi+, if monotone."""
        return self._face(self.direction)

    @cached_property
    def best_face(self) -> Box:
        """The part of the box that holds the least cost: the corner xi-, if monotone."""
        return self._face(-self.direction)

    def _face(self, towards: Array) -> Box:
        """Each quantity at its upper end, its lower end or free, for (quantities,) of 1, -1 or
        0.
        """
        lower, upper = self.box.lower, self.box.upper
        return Box(np.where(towards > 0, upper, lower), np.where(towards < 0, lower, upper))

    @cached_property
    def range_blocks(self) -> tuple[Block, ...]:
        """Groups of terms whose extremes over the box can be found separately."""
        return blocks_of(self.terms, self.worst_face)

    @cached_property
    def independent_blocks(self) -> tuple[Block, ...]:
        """Groups of terms with no uncertain quantity in common."""
        return blocks_of(self.terms, self.box)

    @cached_property
    def has_exact_range(self) -> bool:
        """Whether `highest` is exact. If not, it errs on the safe side."""
        return all(block.has_exact_peak(self.worst_face) for block in self.range_blocks)

    @cached_property
    def _slopes(self) -> tuple[float, Array]:
        """The change of cost for one unit of a decision: a typical one, and each one's largest."""
        centre = (self.box.lower + self.box.upper) / 2
        largest = np.abs(self.linear[:-1])
        slopes = [largest.copy()]
        for term in self.terms:
            at_centre = (with_ones(centre[term.quantities]) @ term.rows)[:, :-1]
            price = typical_size(term.stage.cost) if term.stage else 1.0
            slopes.append(price * np.abs(at_centre).max(axis=0))
            largest[term.decisions] = np.maximum(largest[term.decisions], slopes[-1])
        return typical_size(np.concatenate(slopes)), largest[largest > 0]

    @cached_property
    def unit(self) -> float:
        """A typical slope, by which LPs are scaled.

        It stays near the flattest decision's, which a solver would otherwise take for free.
        """
        typical, each = self._slopes
        return typical_size(
            np.clip([1e3 * each.min(initial=typical)], tolerances.SOLVER * typical, typical)
        )

    @property
    def is_lopsided(self) -> bool:
        """Whether the decisions' slopes are so far apart that a solver may miss the optimum."""
        each = self._slopes[1]
        return bool(each.max(initial=0) > 1e8 * each.min(initial=np.inf))

    @property
    def piece_count(self) -> int | None:
        """The paper's J, or None if a term is kept as an LP."""
        if any(term.stage for term in self.terms):
            return None
        return math.prod(len(term.rows) for term in self.terms)

    def pieces(self) -> Array:
        """All J pieces as (J, quantities + 1, decisions + 1), for the literal LPs."""
        decisions, quantities = np.arange(len(self.space)), np.arange(len(self.box.lower))
        affine = Term(decisions, quantities[:0], self.linear[None, None])
        return multiplied_out([affine, *self.terms]).rows_on(decisions, quantities)

    def values(self, x: Array, samples: Array) -> Array:
        """f for (instances, decisions), each on its own (samples, quantities) or on shared ones."""
        total = np.repeat(affine_at(self.linear, x)[:, None], samples.shape[-2], axis=1)
        samples = samples.reshape(-1, *samples.shape[-2:])
        for chunk in chunks(len(x), samples.shape[1]):
            rows = samples[chunk] if len(samples) > 1 else samples
            for term in self.terms:
                total[chunk] += term.values(term.coefficients(x[chunk]), term.points(rows))
        return total

    def highest(self, x: Array) -> Array:
        """u(x): the largest cost over the box. (instances, decisions) gives (instances,)."""
        total = affine_at(self.linear, x)
        for block in self.range_blocks:
            total += affine_at(block.peak(x, self.worst_face), x[:, block.decisions])
        return total

    def worst_case(self, x: Array, is_needed: bool) -> tuple[float, bool]:
        return float(self.highest(x[None])[0]), self.has_exact_range

    def dearest_known(self, x: Array) -> float:
        ends = np.array([self.worst_face.lower, self.worst_face.upper])
        return float(self.values(x[None], ends).max())

    def floor(self, x: Array) -> Array:
        """(instances, decisions + 1) affine functions, below l on all of X and near it at x."""
        total = np.tile(self.linear, (len(x), 1))
        for block in self.range_blocks:
            total[:, np.append(block.decisions, -1)] += block.floor(
                x, self.best_face, self.space.lower
            )
        return total

    def lowest(self, x: Array) -> Array:
        """l(x): the least cost over the box. (instances, decisions) gives (instances,)."""
        total = affine_at(self.linear, x)
        for block in self.range_blocks:
            total += affine_at(block.trough(x, self.best_face), x[:, block.decisions])
        return total
