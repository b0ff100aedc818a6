"""One bound on the mean of K true means, from Gaffke's sums that may depend on each other.

With Q_k(r) the k-th sum's bound at the risk r, the bound is the largest mean of Q_k(alpha e^-t_k)
over all t >= 0 whose mean is at most 1. docs/guarantees.md has the proof.

Q_k is the inverse of the depth H(s) = -ln P(S > s), which is convex because S is log-concave. So H
is computed on a grid, with its errors, and each chord, extended to the right, lies below it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, chunks
from ucbopt.methods.bounds.gaffke import GaffkeSum, Tails

# In standard deviations of S above its mean. Any grid gives a valid bound. This one is fine where
# the usual confidence levels lie, and adds about 0.2% to the margin above the mean.
_GRID = np.concatenate([np.arange(-7, 35) / 10, 3.5 * 1.08 ** np.arange(30)])
_POINTS_AT_ONCE = 12
_MOST_PRICES = 32


@dataclass(frozen=True, eq=False)
class Depths:
    """Segments that cover the range of S, as (instances, segments) arrays.

    From `start` to `end`, H(s) is at least depth + slope * (s - start).
    """

    start: Array
    end: Array
    depth: Array
    slope: Array


def depths_of(values: Array, highest: Array, alphas: Array, count: int) -> Depths:
    """Returns the segments that `merged_bound` needs of one of `count` sums.

    `values` are (instances, samples), their upper limits (instances,) and `alphas` (levels,).
    """
    total = GaffkeSum.of(values, highest)
    bottom, top = total.knots[:, :1], total.knots[:, -1:]
    points = np.clip(total.mean + total.deviation * _GRID, bottom, top)
    least_tail, most_tail = _tails(total, points, alphas.min() * np.exp(-count))
    with np.errstate(divide="ignore"):
        least_depth = -np.log(np.clip(most_tail * (1 + tolerances.SUM_OF_MANY), tolerances.TINY, 1))
        most_depth = -np.log(np.clip(least_tail * (1 - tolerances.SUM_OF_MANY), 0, 1))

    # A chord is at its flattest with the least depth on the right and the most on the left.
    rises = np.maximum(least_depth[:, 1:] - most_depth[:, :-1], 0)
    runs = np.diff(points) * total.width
    chords = np.divide(rises, runs, out=np.zeros_like(rises), where=runs > 0)
    # The two segments that no chord precedes are flat, and H only gets steeper.
    slope = np.maximum.accumulate(np.pad(chords, ((0, 0), (2, 0))), axis=1)
    edges = total.as_costs(np.hstack([bottom, points, top]))
    return Depths(edges[:, :-1], edges[:, 1:], np.pad(least_depth, ((0, 0), (1, 0))), slope)


def _tails(total: GaffkeSum, points: Array, negligible: float) -> tuple[Array, Array]:
    """Returns lower and upper limits on P(S > t) at (instances, points) that ascend.

    Both are left at 0 beyond a tail that is below `negligible`, which no t_k can reach.
    """
    least, most = np.zeros(points.shape), np.zeros(points.shape)
    tails, is_open = Tails(total.knots), points < total.knots[:, -1:]
    for band in chunks(points.shape[1], 1, _POINTS_AT_ONCE):
        rows, offsets = np.nonzero(is_open[:, band])
        if not len(rows):
            break
        at = rows, band.start + offsets
        least[at], most[at] = tails.limits(rows, points[at])
        is_open[most[:, band.stop - 1] < negligible / 2] = False
    return least, most


def merged_bound(sums: Sequence[Depths], alphas: Array) -> Array:
    """Returns (instances, levels) bounds on the mean of the sums' true means."""
    instances, segments = sums[0].start.shape
    bounds = np.empty((instances, len(alphas)))
    for chunk in chunks(instances, 2 * len(sums) * segments):
        stacked = Depths(
            start=np.stack([depths.start[chunk] for depths in sums], axis=1),
            end=np.stack([depths.end[chunk] for depths in sums], axis=1),
            depth=np.stack([depths.depth[chunk] for depths in sums], axis=1),
            slope=np.stack([depths.slope[chunk] for depths in sums], axis=1),
        )
        highest = stacked.end[:, :, -1].mean(axis=1)
        for level, alpha in enumerate(alphas):
            t, quantiles = _corners(stacked, alpha)
            bounds[chunk, level] = np.minimum(_best_mean(t, quantiles), highest)
    return bounds


def _corners(sums: Depths, alpha: float) -> tuple[Array, Array]:
    """Returns t and s of points whose concave hull lies above Q(alpha e^-t), for t from 0 to K.

    The segments are (instances, K, segments), and the results (instances, K, points).
    """
    count = sums.start.shape[1]
    start_t = sums.depth + np.log(alpha)
    slope = np.maximum(sums.slope, tolerances.TINY)
    # Of each segment, only the part from t = 0 to t = K matters.
    first = np.clip(sums.start - start_t / slope, sums.start, sums.end)
    last = np.clip(sums.start + (count - start_t) / slope, sums.start, sums.end)
    t = np.concatenate([start_t, start_t + slope * (last - sums.start)], axis=2)
    # A segment out of reach is replaced by the lowest point of all, which changes no hull.
    is_reached = np.tile(start_t <= count, 2)
    quantiles = np.where(is_reached, np.concatenate([first, last], axis=2), sums.start[:, :, :1])
    return np.clip(t, 0, count), quantiles


def _best_mean(t: Array, quantiles: Array) -> Array:
    """Returns (instances,) upper bounds on the largest mean of one quantile each, for mean t <= 1.

    For any price of t from 0 up, price + the mean of max(quantile - price * t) is such a bound. It
    is convex in the price, and each price is tried where two tangents meet.
    """
    origin = quantiles.min(axis=2, keepdims=True)
    gains = quantiles - origin
    # At a price of all that there is to gain, the mean of the best t is at most 1.
    low, high = np.zeros(len(t)), gains.max(axis=2).mean(axis=1)
    each = np.ogrid[: len(t), : t.shape[1]]

    def tangent(price: Array) -> Array:
        """Returns the bound's (2, instances) intercepts and slopes at the (instances,) prices."""
        best = (*each, (gains - price[:, None, None] * t).argmax(axis=2))
        return np.array([gains[best].mean(axis=1), 1 - t[best].mean(axis=1)])

    falling, rising = tangent(low), tangent(high)
    margin = np.minimum(falling[0], rising[0] + high * rising[1])
    for _ in range(_MOST_PRICES):
        steeper_by = np.maximum(rising[1] - falling[1], tolerances.LAST_BIT)
        price = np.clip((falling[0] - rising[0]) / steeper_by, low, high)
        new = tangent(price)
        margin = np.minimum(margin, new[0] + price * new[1])
        least = np.maximum(falling[0] + price * falling[1], rising[0] + price * rising[1])
        if (margin - least <= tolerances.ROOT * high).all():
            break
        falling, rising = np.where(new[1] < 0, new, falling), np.where(new[1] < 0, rising, new)
    rounding = tolerances.SUM_OF_FEW * np.abs(quantiles).max(axis=(1, 2))
    return np.asarray(origin.mean(axis=(1, 2)) + margin + rounding)
