"""Upper bounds on a decision's gap under many weightings, with the paired range.

By convexity, f(x', xi) - f(x, xi) is at most the largest g @ (x' - x) over the tilts g. So the gap
of x' under the weights D is at most the largest, over the tilts, of

    D_0 * g @ x' + sum of D_i * f(x', xi_i) - min over x of [D_0 * g @ x + sum of D_i * f(x, xi_i)].

That minimum is the same for every x'. One pool of cuts on each row bounds it for all D and g.
"""

from functools import reduce

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.deadline import NEVER, Deadline
from ucbopt.engines.pairing.pool import POINTS_IN_A_ROUND, CutPool

_CLOSE_ENOUGH = 0.01  # of a draw's gap
_MOST_ROUNDS = 100
_SPARE_ROUNDS = 20  # beyond close enough. They make most small problems' bounds exact.
# A round works on the bounds so far below the deciding one, as a share of how far that may fall.
_DEPTH = 0.6
# With more decisions in a part, the minimiser jumps about, and only a step towards it is tried.
_FEW_DECISIONS = 4
_EFFORT = 3e7  # as the pool counts it, beyond two solves of every draw


class PairedGaps:
    """Integer decisions are relaxed."""

    def __init__(self, pool: CutPool, tilts: Array, deadline: Deadline = NEVER) -> None:
        self.looseness = 0.0  # the most by which a cap on effort left a deciding draw too high
        self.is_cut_short = False  # whether the deadline has
        self.pool, self._tilts, self._deadline = pool, tilts, deadline
        self._step = _FEW_DECISIONS / max(_FEW_DECISIONS, *map(len, pool.tangents.parts))

    def of(self, x: Array, costs: Array, weights: Array, ranks: Array) -> Array:
        """Returns (instances, draws) bounds for (instances, decisions) x. They may be infinite.

        `costs` are x's on the rows, and `weights` are (draws, samples + 1) with D_0 last. Only each
        instance's largest bounds, up to its (instances,) rank, need to be close.
        """
        self.pool.add(x[:1])
        # Most cuts that any draw needs are found, far more cheaply, on one.
        self._refined(x[:1], costs[:1], weights[[weights[:, -1].argmax()]], np.zeros(1, dtype=int))
        spare = _SPARE_ROUNDS if len(x) == 1 and self._step == 1 else 0
        gaps, looseness = self._refined(x, costs, weights, ranks, spare)
        self.looseness = max(self.looseness, looseness)
        return gaps

    def _refined(
        self, x: Array, costs: Array, weights: Array, ranks: Array, spare: int = 0
    ) -> tuple[Array, float]:
        """Returns the bounds of `of`, and how much lower a deciding one might be without a cap."""
        pool, tilts = self.pool, self._tilts
        on_rows, on_limit = weights[:, :-1], weights[:, -1:]
        own = (costs @ on_rows.T)[..., None] + on_limit * (x @ tilts.T)[:, None]
        rounding = tolerances.SOLVER * np.abs(own).max(axis=(1, 2))[:, None]

        # For each draw and tilt: the point to try next, the cuts' minimum, a proved floor on the
        # true one, and the best point so far with the value that it reached.
        points, modelled, proved = pool.least(weights, tilts[None])
        best, reached = pool.best(weights, tilts)
        points = best + self._step * (points - best)
        is_new = np.ones(proved.shape, dtype=bool)
        effort_left = _EFFORT + proved.size * pool.effort
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            at_most = own - modelled
            deciding = _at_ranks(_largest(at_most), ranks)
            enough = _CLOSE_ENOUGH * np.abs(deciding) + rounding
            allowed = rounding if spare > 0 else enough
            is_doubtful = _largest(own - reached) < deciding - allowed
            is_leading = (at_most >= deciding[..., None]) & is_doubtful[..., None]
            tried = np.nonzero(is_new & is_leading.any(axis=0))
            values = self._tilted(points[tried], weights[tried[0]], tilts[tried[1]])
            best[tried] = np.where((values < reached[tried])[:, None], points[tried], best[tried])
            reached[tried] = np.minimum(reached[tried], values)
            # The deciding bound is close once enough draws are seen to come near it.
            assured = _at_ranks(_largest(own - reached), ranks)
            is_open, is_loose = assured < deciding - allowed, assured < deciding - enough
            spare -= not is_loose.any()
            if not is_open.any() or not rounds_left or effort_left <= 0:
                break
            if self._deadline.has_passed():
                self.is_cut_short |= bool(is_loose.any())
                break
            level = np.maximum(assured + allowed, deciding - _DEPTH * (deciding - assured))
            is_high = (at_most > level[..., None]) & is_open[..., None]
            is_unsettled = np.asarray(is_high.any(axis=0))
            is_new &= is_unsettled
            pool.add(_spread(points[is_new], (reached - modelled)[is_new]))
            added, at_added = pool.best(weights, tilts, POINTS_IN_A_ROUND)
            best = np.where((at_added < reached)[..., None], added, best)
            reached = np.minimum(reached, at_added)
            is_new = is_unsettled
            draw, tilt = np.nonzero(is_new)
            found = pool.least(weights[draw], tilts[tilt, None])
            points[is_new] = best[is_new] + self._step * (found.x[:, 0] - best[is_new])
            modelled[is_new] = np.maximum(modelled[is_new], found.modelled[:, 0])
            proved[is_new] = np.maximum(proved[is_new], found.proved[:, 0])
            effort_left -= len(draw) * pool.effort
        return _largest(own - proved), float((deciding - assured)[is_loose].max(initial=0))

    def _tilted(self, x: Array, weights: Array, tilts: Array) -> Array:
        """Returns what is minimised, for (instances, ...) decisions, weights and tilts."""
        if not len(x):
            return np.zeros(0)
        outcomes = np.column_stack([self.pool.tangents.values(x), (tilts * x).sum(axis=1)])
        return np.asarray(np.einsum("is,is->i", outcomes, weights))


def _largest(gaps: Array) -> Array:
    """Returns the largest over the tilts of (instances, draws, tilts) gaps."""
    # NumPy is slow to reduce a short last axis.
    return np.asarray(reduce(np.maximum, np.moveaxis(gaps, 2, 0)))


def _spread(points: Array, errors: Array) -> Array:
    """Returns a few of the (points, decisions), each with a large error and far from the others."""
    chosen: list[int] = []
    distances = np.full(len(points), np.inf)
    merits = errors = np.maximum(errors, 0)
    while len(chosen) < POINTS_IN_A_ROUND and merits.any():
        chosen.append(int(merits.argmax()))
        distances = np.minimum(distances, np.abs(points - points[chosen[-1]]).sum(axis=1))
        merits = errors * distances
    return points[chosen]


def _at_ranks(gaps: Array, ranks: Array) -> Array:
    """Returns the (instances, 1) values at (instances,) ranks among (instances, draws) gaps."""
    return np.take_along_axis(-np.sort(-gaps), ranks[:, None], axis=1)
