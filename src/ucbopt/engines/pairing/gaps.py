"""Upper bounds on a decision's gap under many weightings, with the paired range.

By convexity, f(x', xi) - f(x, xi) is at most the largest g @ (x' - x) over the tilts g. So the gap
of x' under the weights D is at most the largest, over the tilts, of

    D_0 * g @ x' + sum of D_i * f(x', xi_i) - min over x of [D_0 * g @ x + sum of D_i * f(x, xi_i)].

That minimum is the same for every x'. One pool of cuts on each row bounds it for all D and g.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, affine_at, chunks
from ucbopt.engines.box import Box
from ucbopt.engines.pairing.small_programs import minima
from ucbopt.engines.pairing.tangents import Tangents

_CLOSE_ENOUGH = 0.01  # of a draw's gap
_MOST_ROUNDS = 100
_EFFORT = 3e7  # as `_effort` counts it, beyond two solves of every draw
_PILOT_DRAWS = 3
_POINTS_IN_A_ROUND = 6
_POINTS_FOR_A_DECISION = 32  # that the pool keeps, for each decision of the largest part
_NUMBERS_IN_THE_POOL = 2**25
_NUMBERS_AT_ONCE = 2**21
_FAR = 1e3  # times the decisions that are judged


class PairedGaps:
    """Integer decisions are relaxed."""

    def __init__(self, tangents: Tangents, lowest: Callable[[Array], Array]) -> None:
        """`lowest` gives l(x) for (instances, decisions)."""
        self.looseness = 0.0  # the most by which a cap on effort left a deciding draw too high
        self._tangents, self._lowest = tangents, lowest
        self._pool: list[Array] = []  # for each part, (points, its decisions + 1, samples) cuts
        self._outcomes: list[Array] = []  # at each of those points: the rows' costs, then l(x)
        matrix, floor, _ = tangents.space.balanced_rows()
        surpluses = np.column_stack([matrix, np.zeros((len(floor), len(tangents.parts))), -floor])
        self._constraints = np.vstack([surpluses, -surpluses[tangents.space.equality]])

    def of(self, x: Array, costs: Array, weights: Array, ranks: Array) -> Array:
        """Returns (instances, draws) bounds for (instances, decisions) x. They may be infinite.

        `costs` are x's on the rows, and `weights` are (draws, samples + 1) with D_0 last. Only each
        instance's largest bounds, up to its (instances,) rank, need to be close.
        """
        if not self._pool:
            self._add_cuts(x[:1])
            # Most cuts that any draw needs are found, far more cheaply, on a few.
            pilots = weights[np.argsort(-weights[:, -1])[:_PILOT_DRAWS]]
            self._refined(x[:1], costs[:1], pilots, np.array([len(pilots) - 1]))
        gaps, looseness = self._refined(x, costs, weights, ranks)
        self.looseness = max(self.looseness, looseness)
        return gaps

    def _refined(self, x: Array, costs: Array, weights: Array, ranks: Array) -> tuple[Array, float]:
        """Returns the bounds of `of`, and how much lower a deciding one might be without a cap."""
        tilts, draws = self._tangents.tilts, len(weights)
        on_rows, on_limit = weights[:, :-1], weights[:, -1:]
        own = (costs @ on_rows.T)[..., None] + on_limit * (x @ tilts.T)[:, None]
        reach = _FAR * np.maximum(np.abs(x).max(axis=0), self._tangents.space.box.finite_sizes + 1)

        # For each draw and tilt: a proved floor on the minimum, the cuts' own minimum and where
        # they have it, and the least value that the cost was seen to reach.
        proved, modelled = np.full((2, draws, len(tilts)), -np.inf)
        points = np.empty((draws, len(tilts), x.shape[1]))
        reached = np.full(proved.shape, np.inf)
        unsettled, spent = np.arange(draws), 0
        rounding = tolerances.SOLVER * np.abs(own).max(axis=(1, 2))[:, None]
        for _ in range(_MOST_ROUNDS):
            points[unsettled], values, floors = self._minima(weights[unsettled], reach)
            spent += len(unsettled) * self._effort
            modelled[unsettled] = np.maximum(modelled[unsettled], values)
            proved[unsettled] = np.maximum(proved[unsettled], floors)
            at_most, best_tilt = _largest(own - modelled), (own - modelled).argmax(axis=2)
            deciding = np.take_along_axis(-np.sort(-at_most), ranks[:, None], axis=1)
            is_leading = at_most >= deciding
            # The deciding bound is close once all the leading draws are seen to come near it.
            near = deciding - _CLOSE_ENOUGH * np.abs(deciding) - rounding
            is_doubtful = is_leading & (_largest(own - reached) < near)
            tried = _pairs(is_doubtful, best_tilt)
            values = self._tilted(points[tried], weights[tried[0]], tilts[tried[1]])
            reached[tried] = np.minimum(reached[tried], values)
            at_least = _largest(own - reached)
            is_doubtful &= at_least < near
            lowest_lead = np.where(is_doubtful, at_least, np.inf).min(axis=1, keepdims=True)
            if not is_doubtful.any() or spent >= _EFFORT + 2 * draws * self._effort:
                break
            # Where the cuts are newer than a draw's last solve, they may settle it as they are.
            pairs = _pairs(is_doubtful & np.isin(np.arange(draws), unsettled), best_tilt)
            worst_first = np.argsort((modelled - reached)[pairs])
            self._add_cuts(points[pairs][worst_first[:_POINTS_IN_A_ROUND]])
            unsettled = np.flatnonzero(((at_most > lowest_lead) & (at_least < near)).any(axis=0))
        return _largest(own - proved), float((deciding - lowest_lead).max(initial=0))

    @property
    def _effort(self) -> int:
        """About how many numbers the simplex steps of one draw change."""
        width = len(self._tangents.space) + len(self._pool)
        cuts = len(self._pool) * len(self._pool[0])
        return len(self._tangents.tilts) * width * (cuts + width**2)

    def least_seen(self, weights: Array) -> Array:
        """Returns (draws,) upper bounds on the least of weights @ [f(x, each row), l(x)]."""
        return np.asarray((weights @ np.transpose(self._outcomes)).min(axis=1))

    def _tilted(self, x: Array, weights: Array, tilts: Array) -> Array:
        """Returns what is minimised, for (instances, ...) decisions, weights and tilts."""
        if not len(x):
            return np.zeros(0)
        outcomes = np.column_stack([self._tangents.values(x), (tilts * x).sum(axis=1)])
        return np.asarray(np.einsum("is,is->i", outcomes, weights))

    def _add_cuts(self, points: Array) -> None:
        """The oldest cuts make room for those at the (points, decisions)."""
        if not len(points):
            return
        tangents, points = self._tangents, np.unique(points, axis=0)
        by_point = [tangents.cuts(point) for point in points]
        useful = _POINTS_FOR_A_DECISION * max(1, *map(len, tangents.parts))
        affordable = _NUMBERS_IN_THE_POOL // sum(cuts.size for cuts in by_point[0])
        kept = max(min(useful, affordable), 2 * _POINTS_IN_A_ROUND)
        new = [np.array(cuts) for cuts in zip(*by_point, strict=True)]
        if self._pool:
            new = [np.concatenate(both)[:kept] for both in zip(new, self._pool, strict=True)]
        outcomes = np.column_stack([tangents.values(points), self._lowest(points)])
        self._pool, self._outcomes = new, [*outcomes, *self._outcomes][:kept]

    def _minima(self, weights: Array, reach: Array) -> tuple[Array, Array, Array]:
        """Returns for each draw and tilt the cuts' minimiser, their value there, and a floor."""
        width = len(reach) + len(self._pool) + 1
        size = width * (len(self._pool) * len(self._pool[0]) + len(self._tangents.tilts) * width)
        batches = chunks(len(weights), size, _NUMBERS_AT_ONCE)
        found = [self._batch_minima(weights[batch], reach) for batch in batches]
        points, values, floors = map(np.concatenate, zip(*found, strict=True))
        return points, values, floors

    def _batch_minima(self, weights: Array, reach: Array) -> tuple[Array, Array, Array]:
        """An LP's columns are the decisions, and how far each part lies above its first cut."""
        tangents, space = self._tangents, self._tangents.space
        draws, decisions, parts = len(weights), len(space), len(tangents.parts)
        on_rows, on_limit = weights[:, :-1], weights[:, -1:]
        objective = np.zeros((draws, decisions + parts + 1))
        objective[:, np.append(np.arange(decisions), -1)] = (1 - on_limit) * tangents.linear
        objective[:, decisions:-1] = 1
        rows = [np.broadcast_to(self._constraints, (draws, *self._constraints.shape))]
        for part, (columns, pool) in enumerate(zip(tangents.parts, self._pool, strict=True)):
            cuts = (on_rows @ pool.reshape(-1, pool.shape[2]).T).reshape(draws, *pool.shape[:2])
            objective[:, np.append(columns, -1)] += cuts[:, 0]
            above = np.zeros((draws, len(pool), objective.shape[1]))
            above[..., np.append(columns, -1)] = cuts[:, :1] - cuts
            above[..., decisions + part] = 1
            rows.append(above)
        tilts = np.pad(tangents.tilts, ((0, 0), (0, parts + 1)))
        tilted = objective[:, None] + on_limit[..., None] * tilts
        box = Box(np.append(space.lower, [0] * parts), np.append(space.upper, [np.inf] * parts))
        no_end = np.full(parts, np.finfo(float).max)
        z, proved = minima(tilted[..., :-1], np.hstack(rows), box, np.append(reach, no_end))
        return z[..., :decisions], affine_at(tilted, z), proved + tilted[..., -1]


def _largest(gaps: Array) -> Array:
    """Returns the largest over the tilts of (instances, draws, tilts) gaps."""
    # NumPy is slow to reduce a short last axis.
    return np.asarray(reduce(np.maximum, np.moveaxis(gaps, 2, 0)))


def _pairs(is_chosen: Array, tilts: Array) -> tuple[Array, ...]:
    """Returns the distinct draws and tilts that (instances, draws) flags and indices choose."""
    has_pair = np.zeros((is_chosen.shape[1], tilts.max() + 1), dtype=bool)
    has_pair[np.nonzero(is_chosen)[1], tilts[is_chosen]] = True
    return np.nonzero(has_pair)
