"""Terms that share uncertain quantities, and their extremes over a box."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucbopt import lp
from ucbopt.base import limits
from ucbopt.base.arrays import Array, affine_at, affine_below, chunks, with_ones
from ucbopt.engines.box import Box, corners_of
from ucbopt.engines.maxima.terms import Term, linked, multiplied_out, positions, union

MOST_MERGED_PIECES = 4_096
_MOST_CROSSING_PIECES = 64


@dataclass(frozen=True, eq=False)
class Block:
    """Its functions take (instances, decisions) and give cuts on the block's own decisions."""

    terms: tuple[Term, ...]

    @cached_property
    def decisions(self) -> Array:
        return union([term.decisions for term in self.terms])

    @cached_property
    def quantities(self) -> Array:
        return union([term.quantities for term in self.terms])

    @cached_property
    def merged(self) -> Term | None:
        """The block as one maximum, if that has few enough pieces."""
        if any(term.stage for term in self.terms):
            return None
        pieces = math.prod(len(term.rows) for term in self.terms)
        size = pieces * (len(self.decisions) + 1) * (len(self.quantities) + 1)
        if len(self.terms) > 1 and (pieces > MOST_MERGED_PIECES or size > limits.COEFFICIENTS):
            return None
        return multiplied_out(self.terms)

    def has_exact_peak(self, box: Box) -> bool:
        return (
            self.merged is not None or 2 ** len(box.open_among(self.quantities)) <= limits.CORNERS
        )

    def values(self, x: Array, points: Array) -> Array:
        """Values at points laid out as (instances, quantities + 1, samples)."""
        total = np.zeros((len(x), points.shape[2]))
        for term in self.terms:
            term_points = points[:, positions(term.quantities, self.quantities)]
            total += term.values(term.coefficients(x), term_points)
        return total

    def cut_at(self, x: Array, points: Array) -> Array:
        """A cut on the block's sum over the points, exact at x.

        `points` are (instances, quantities + 1, samples).
        """
        return self._summed(
            [
                term.cut_at(x, points[:, positions(term.quantities, self.quantities)])
                for term in self.terms
            ]
        )

    def _summed(self, cuts: Sequence[Array]) -> Array:
        """(instances, decisions + 1), from each term's cuts on its own decisions."""
        total = np.zeros((len(cuts[0]), len(self.decisions) + 1))
        for term, cut in zip(self.terms, cuts, strict=True):
            total[:, positions(term.decisions, self.decisions)] += cut
        return total

    def peak(self, x: Array, box: Box) -> Array:
        """A cut on the block's largest value over the box, exact at x.

        With too many pieces and corners, it is the sum of the terms' peaks: an overestimate.

        The result is (instances, decisions + 1).
        """
        lower, upper = box.lower[self.quantities], box.upper[self.quantities]
        if self.merged is not None:
            coefficients = self.merged.coefficients(x)
            corners = with_ones(np.where(coefficients[..., :-1] > 0, upper, lower))
            best = (coefficients * corners).sum(axis=2).argmax(axis=1)
            worst = corners[np.arange(len(x)), best]
            cut: Array = np.einsum("bq,bqd->bd", worst, self.merged.rows[best])
            return cut
        if not self.has_exact_peak(box):
            return self._summed([Block((term,)).peak(x, box) for term in self.terms])
        points = with_ones(corners_of(lower, upper)).T
        best = np.concatenate(
            [
                self.values(x[chunk], points[None]).argmax(axis=1)
                for chunk in chunks(len(x), points.size)
            ]
        )
        return self.cut_at(x, points.T[best][..., None])

    def trough_pieces(self, box: Box) -> Array | None:
        """Affine functions of x whose maximum is the block's least value, where these are known.

        They are (pieces, decisions + 1).
        """
        term, open_ = self.merged, box.open_among(self.quantities)
        if term is None or len(open_) > 1:
            return None
        at_lower = with_ones(box.lower[self.quantities]) @ term.rows
        if not len(open_):
            return np.asarray(at_lower)
        slopes = term.rows[:, np.searchsorted(self.quantities, open_[0])]
        if slopes[:, :-1].any() or len(slopes) > _MOST_CROSSING_PIECES:
            return None
        # On a line, the lowest point is at an end or where a rising piece meets a falling one.
        slope = slopes[:, -1:]
        at_upper = with_ones(box.upper[self.quantities]) @ term.rows
        up, down = np.nonzero((slope > 0) & (slope.T < 0))
        crossings = (slope[up] * at_lower[down] - slope[down] * at_lower[up]) / (
            slope[up] - slope[down]
        )
        return np.vstack([np.where(slope >= 0, at_lower, at_upper), crossings])

    def trough(self, x: Array, box: Box) -> Array:
        """The tangent at x to the block's least value over the box.

        It is (instances, decisions + 1).
        """
        if (pieces := self.trough_pieces(box)) is not None:
            best = (with_ones(x[:, self.decisions]) @ pieces.T).argmax(axis=1)
            return np.asarray(pieces[best])
        if not len(box.open_among(self.quantities)):
            point = with_ones(box.lower[self.quantities])[:, None]
            return self.cut_at(x, np.broadcast_to(point, (len(x), *point.shape)))
        size = sum(term.rows[..., 0].size for term in self.terms)
        return np.vstack([self._trough_by_lp(x[chunk], box) for chunk in chunks(len(x), size)])

    def floor(self, x: Array, box: Box, least_x: Array) -> Array:
        """An affine function that is below the block everywhere on the box, for x >= least_x.

        Where an open quantity multiplies a decision, the least value is not convex in x, and its
        tangent would not do.

        The result is (instances, decisions + 1), and `least_x` is (decisions,).
        """
        is_open = box.lower < box.upper
        if not any(
            term.rows[:, :-1][:, is_open[term.quantities], :-1].any() for term in self.terms
        ):
            return self.trough(x, box)
        forms = np.zeros((len(x), len(self.quantities) + 1, len(self.decisions) + 1))
        for term in self.terms:
            centre = term.points(
                np.broadcast_to((box.lower + box.upper) / 2, (len(x), 1, len(is_open)))
            )
            weights = term.tally(term.coefficients(x), centre)[..., -1]
            forms += np.tensordot(weights, term.rows_on(self.decisions, self.quantities), axes=1)
        ends = box.lower[self.quantities], box.upper[self.quantities]
        return affine_below(forms, *ends, least_x[self.decisions])

    def _trough_by_lp(self, x: Array, box: Box) -> Array:
        """(instances, decisions + 1) tangents, from the duals of an LP over the box."""
        lower, upper = box.lower[self.quantities], box.upper[self.quantities]
        builder = lp.Builder(len(x))
        xi = builder.columns(len(lower), 0, lower, upper)
        coefficients = [term.coefficients(x) for term in self.terms]
        for term, rows in zip(self.terms, coefficients, strict=True):
            if term.stage is None:
                above = builder.columns(1, cost=1), np.ones((len(term.rows), 1))
            else:
                above = builder.columns(len(term.stage.cost), term.stage.cost, 0), term.stage.matrix
            places = xi[positions(term.quantities, self.quantities)[:-1]]
            builder.rows(above, (places, -rows[..., :-1]), lower=rows[..., -1])
        optimum = lp.solve(builder.build())

        point = with_ones(optimum.x[:, xi])
        ends = np.cumsum([len(x) * len(term.rows) for term in self.terms])
        duals = np.split(np.maximum(optimum.row_dual, 0), ends[:-1])
        weighted, cuts = np.zeros_like(point), []
        for term, rows, dual in zip(self.terms, coefficients, duals, strict=True):
            weights = dual.reshape(len(x), -1, 1)
            if term.stage is None:
                weights = weights / weights.sum(axis=1, keepdims=True)
            places = positions(term.quantities, self.quantities)
            weighted[:, places] += (weights * rows).sum(axis=1)
            cuts.append(term.cut(weights * point[:, None, places]))
        # The duals' value is a lower bound even if the solver stopped short, so it sets the level.
        least = affine_at(weighted, np.where(weighted[:, :-1] > 0, lower, upper))
        cut = self._summed(cuts)
        cut[:, -1] += least - affine_at(cut, x[:, self.decisions])
        return cut


def blocks_of(terms: Sequence[Term], box: Box) -> tuple[Block, ...]:
    """The terms, grouped so that no two groups share a quantity that is open in the box."""
    groups = linked([box.open_among(term.quantities).tolist() for term in terms])
    return tuple(Block(tuple(terms[t] for t in group)) for group in groups)
