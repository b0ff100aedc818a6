"""Where in the box the cost is largest and least, from how it moves with each quantity.

A convex cost that stays below some limit as a quantity grows without end never rises with it. So a
quantity needs no `max` exactly if the cost falls with it, and its worst case is then at its `min`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.box import Box
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.maxima.blocks import Block
from ucbopt.engines.maxima.terms import Term

_ROUNDING = 4 * np.finfo(float).eps  # in a sum of slopes, relative to their sizes


@dataclass(frozen=True)
class Trends:
    """(quantities,) flags for what is proved at every feasible decision."""

    never_falls: Array
    never_rises: Array

    @property
    def direction(self) -> Array:
        """The paper's (quantities,) sigma: 1 for a cost that rises, -1 for one that falls, or 0."""
        return np.select([self.never_falls, self.never_rises], [1, -1], default=0)

    def face(self, box: Box, sign: int) -> Box:
        """Returns the part of the box that holds the largest value of `sign` times the cost."""
        towards = sign * self.direction
        lower = np.where(towards > 0, box.upper, box.lower)
        upper = np.where(towards < 0, box.lower, box.upper)
        # Any value will do for a quantity that changes nothing, so it needs no end.
        is_idle = self.never_falls & self.never_rises & box.is_endless
        any_value = np.clip(0.0, box.lower, box.upper)
        return Box(np.where(is_idle, any_value, lower), np.where(is_idle, any_value, upper))


def trends_of(terms: Sequence[Term], box: Box, space: FeasibleSet) -> Trends:
    """Returns the trends of a sum of terms, from bounds on each term's slopes over all of X."""
    least, most, least_size, most_size = np.zeros((4, len(box.lower)))
    for term in terms:
        row_least, row_most = space.span(term.rows[:, :-1], term.decisions)
        term_least, term_most = term.least_weighted(row_least), -term.least_weighted(-row_most)
        least[term.quantities] += term_least
        most[term.quantities] += term_most
        least_size[term.quantities] += np.where(np.isinf(term_least), 0, np.abs(term_least))
        most_size[term.quantities] += np.where(np.isinf(term_most), 0, np.abs(term_most))
    return Trends(
        never_falls=(least >= -_ROUNDING * least_size) | (box.lower == box.upper),
        never_rises=most <= _ROUNDING * most_size,
    )


@dataclass(frozen=True)
class BestCase:
    """Blocks whose least values on a finite face add up to l(x), less the linear part."""

    face: Box
    blocks: tuple[Block, ...]
    # The quantities along which no limit to the cost was found. With any, the rest means nothing.
    bottomless: Array


def best_case_of(blocks: Sequence[Block], face: Box) -> BestCase:
    """Returns the blocks' limits on a face that may have quantities at an infinite end.

    If the terms' slopes in such a quantity add up to zero far out, the sum of what is left of them
    does not depend on it, and it can be put at zero.
    """
    if face.is_finite:
        return BestCase(face, tuple(blocks), np.zeros(0, dtype=int))
    is_endless = face.is_endless
    slopes, sizes = np.zeros((2, len(is_endless)))

    def limit_of(term: Term) -> Term:
        for position in np.flatnonzero(is_endless[term.quantities]):
            quantity = term.quantities[position]
            far_out = term.far_out(int(position), 1 if face.upper[quantity] == np.inf else -1)
            if far_out is None:
                slopes[quantity] = -np.inf
                continue
            term, slope = far_out
            slopes[quantity] += slope
            sizes[quantity] += abs(slope)
        return term

    limits = tuple(Block(tuple(map(limit_of, block.terms)), block.tuning) for block in blocks)
    # A quantity that may both raise and lower the cost is not at its end, so its limit is no bound.
    is_bottomless = (slopes < -_ROUNDING * sizes) | (is_endless & (face.lower < face.upper))
    finite_face = Box(np.where(is_endless, 0, face.lower), np.where(is_endless, 0, face.upper))
    return BestCase(finite_face, limits, np.flatnonzero(is_bottomless))
