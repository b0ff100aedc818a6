"""Terms that share uncertain quantities, and their extremes over a finite box."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucbopt.base import limits
from ucbopt.base.arrays import Array, affine_at, affine_below, chunks, with_ones
from ucbopt.engines import lp
from ucbopt.engines.box import Box, corners_of
from ucbopt.engines.maxima.terms import Term, are_listed, linked, multiplied_out, positions, union
from ucbopt.engines.tuning import USUAL, Tuning

_MOST_CROSSING_PIECES = 64


@dataclass(frozen=True, eq=False)
class Block:
    """A sum of terms.

    Each `x` is (instances, all decisions), each `box` holds all quantities, and `points` are
    (instances, quantities + 1, samples). A cut is (instances, decisions + 1), on the block's own.
    """

    terms: tuple[Term, ...]
    tuning: Tuning = USUAL

    @cached_property
    def decisions(self) -> Array:
        return union([term.decisions for term in self.terms])

    @cached_property
    def quantities(self) -> Array:
        return union([term.quantities for term in self.terms])

    @cached_property
    def merged(self) -> Term | None:
        """The block as one listed term, if that has few enough pieces."""
        if not are_listed(self.terms):
            return None
        pieces = math.prod(len(term.rows) for term in self.terms)
        size = pieces * (len(self.decisions) + 1) * (len(self.quantities) + 1)
        is_large = pieces > self.tuning.most_merged_pieces or size > limits.COEFFICIENTS
        if len(self.terms) > 1 and is_large:
            return None
        return multiplied_out(self.terms)

    def corner_count(self, box: Box) -> int:
        return 1 << len(box.open_among(self.quantities))

    def has_exact_peak(self, box: Box) -> bool:
        return self.merged is not None or self.corner_count(box) <= limits.CORNERS

    def multiplied_decisions(self, box: Box) -> Array:
        """Returns the decisions that are multiplied by a quantity which is open in the box."""
        multiplied = []
        for term in self.terms:
            is_open = box.lower[term.quantities] < box.upper[term.quantities]
            products = term.rows[:, :-1, :-1][:, is_open]
            multiplied.append(term.decisions[products.any(axis=(0, 1))])
        return union(multiplied)

    def values(self, x: Array, points: Array) -> Array:
        """Returns the (instances, samples) values at the points."""
        total = np.zeros((len(x), points.shape[2]))
        for term in self.terms:
            total += term.values(term.coefficients(x), points[:, self._places(term)])
        return total

    def cut_at(self, x: Array, points: Array) -> Array:
        """Returns a cut on the block's sum over the points, exact at x."""
        return self._summed([term.cut_at(x, points[:, self._places(term)]) for term in self.terms])

    def _places(self, term: Term) -> Array:
        """Returns where the term's [xi, 1] stands in the block's."""
        return positions(term.quantities, self.quantities)

    def _summed(self, cuts: Sequence[Array]) -> Array:
        """Returns the sum of a cut for each term, on that term's own decisions."""
        total = np.zeros((len(cuts[0]), len(self.decisions) + 1))
        for term, cut in zip(self.terms, cuts, strict=True):
            total[:, positions(term.decisions, self.decisions)] += cut
        return total

    def peak(self, x: Array, box: Box) -> Array:
        """Returns a cut on the block's largest value over the box, exact at x.

        With too many pieces and corners, it is the sum of the terms' peaks: an overestimate.
        """
        ranges = box.among(self.quantities)
        if self.merged is not None:
            coefficients = self.merged.coefficients(x)
            corners = with_ones(np.where(coefficients[..., :-1] > 0, ranges.upper, ranges.lower))
            piece = (coefficients * corners).sum(axis=2).argmax(axis=1)
            worst_corner = corners[np.arange(len(x)), piece]
            if self.merged.apart is not None:
                return self.merged.cut_at(x, worst_corner[..., None])
            cut: Array = np.einsum("bq,bqd->bd", worst_corner, self.merged.rows[piece])
            return cut
        if not self.has_exact_peak(box):
            return self._summed([Block((term,)).peak(x, box) for term in self.terms])
        corners = with_ones(corners_of(ranges.lower, ranges.upper))
        worst = np.empty(len(x), dtype=int)
        for chunk in chunks(len(x), corners.size):
            worst[chunk] = self.values(x[chunk], corners.T[None]).argmax(axis=1)
        return self.cut_at(x, corners[worst][..., None])

    def trough_pieces(self, box: Box) -> Array | None:
        """Returns (pieces, decisions + 1) affine functions whose maximum is the least value.

        They are known only for listed pieces with at most one open quantity.
        """
        term, open_quantities = self.merged, box.open_among(self.quantities)
        if term is None or len(open_quantities) > 1:
            return None
        at_lower = with_ones(box.lower[self.quantities]) @ term.rows
        if not len(open_quantities):
            return np.asarray(at_lower)
        slopes = term.rows[:, np.searchsorted(self.quantities, open_quantities[0])]
        if slopes[:, :-1].any() or len(slopes) > _MOST_CROSSING_PIECES:
            return None
        # On a line, the lowest point is at an end or where a rising piece meets a falling one.
        slope = slopes[:, -1:]
        at_upper = with_ones(box.upper[self.quantities]) @ term.rows
        rising, falling = np.nonzero((slope > 0) & (slope.T < 0))
        crossings = slope[rising] * at_lower[falling] - slope[falling] * at_lower[rising]
        crossings /= slope[rising] - slope[falling]
        return np.vstack([np.where(slope >= 0, at_lower, at_upper), crossings])

    def trough(self, x: Array, box: Box) -> Array:
        """Returns the tangent at x to the block's least value over the box."""
        pieces = self.trough_pieces(box)
        if pieces is not None:
            highest = (with_ones(x[:, self.decisions]) @ pieces.T).argmax(axis=1)
            return np.asarray(pieces[highest])
        if not len(box.open_among(self.quantities)):
            point = with_ones(box.lower[self.quantities])[:, None]
            return self.cut_at(x, np.broadcast_to(point, (len(x), *point.shape)))
        size = sum(term.rows[..., 0].size for term in self.terms)
        return np.vstack([self._trough_by_lp(x[chunk], box) for chunk in chunks(len(x), size)])

    def floor(self, x: Array, box: Box, least_x: Array) -> Array:
        """Returns a cut that is below the block on the whole box, from (all decisions,) least_x up.

        Where an open quantity multiplies a decision, the least value is not convex in x, and its
        tangent would not do.
        """
        if not len(self.multiplied_decisions(box)):
            return self.trough(x, box)
        centre = np.broadcast_to((box.lower + box.upper) / 2, (len(x), 1, len(box.lower)))
        forms = np.zeros((len(x), len(self.quantities) + 1, len(self.decisions) + 1))
        for term in self.terms:
            weights = term.tally(term.coefficients(x), term.points(centre))[..., -1]
            forms += np.tensordot(weights, term.rows_on(self.decisions, self.quantities), axes=1)
        ranges = box.among(self.quantities)
        return affine_below(forms, ranges.lower, ranges.upper, least_x[self.decisions])

    def _trough_by_lp(self, x: Array, box: Box) -> Array:
        """Returns the tangent from the duals of an LP over the box."""
        ranges = box.among(self.quantities)
        builder = lp.Builder(len(x))
        xi = builder.columns(len(self.quantities), 0, ranges.lower, ranges.upper)
        coefficients = [term.coefficients(x) for term in self.terms]
        for term, rows in zip(self.terms, coefficients, strict=True):
            term.add_to(builder, xi[self._places(term)[:-1]], rows)
        optimum = lp.solve(builder.build())

        point = with_ones(optimum.x[:, xi])
        last_rows = np.cumsum([len(x) * len(term.rows) for term in self.terms])
        duals = np.split(np.maximum(optimum.row_dual, 0), last_rows[:-1])
        below = np.zeros_like(point)  # an affine function of xi under the block
        cuts = []
        for term, rows, term_duals in zip(self.terms, coefficients, duals, strict=True):
            weights = term.weights_from_duals(term_duals.reshape(len(x), -1, 1))
            below[:, self._places(term)] += (weights * rows).sum(axis=1)
            cuts.append(term.cut(weights * point[:, None, self._places(term)]))
        # The duals' value is a lower bound even if the solver stopped short, so it sets the level.
        least = affine_at(below, np.where(below[:, :-1] > 0, ranges.lower, ranges.upper))
        cut = self._summed(cuts)
        cut[:, -1] += least - affine_at(cut, x[:, self.decisions])
        return cut


def blocks_of(terms: Sequence[Term], box: Box, tuning: Tuning) -> tuple[Block, ...]:
    """Returns the terms, grouped so that no two groups share a quantity that is open in the box."""
    groups = linked([box.open_among(term.quantities).tolist() for term in terms])
    return tuple(Block(tuple(terms[index] for index in group), tuning) for group in groups)
