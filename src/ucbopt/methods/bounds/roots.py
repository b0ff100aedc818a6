"""Root finding that errs on the safe side.

`least_safe` is Chandrupatla's method. SciPy has it too, but importing scipy.optimize takes
longer than solving a small problem does.
"""

from collections.abc import Callable

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array

_MOST_STEPS = 200
_MOST_INTERPOLATIONS = 7
_NODES = 6  # of an interpolation


def least_safe(excess: Callable[[Array, Array], Array], low: Array, high: Array) -> Array:
    """Returns for each element the least t in [low, high] with excess(t, index) <= 0, rounded up.

    `high` must be safe in its own right, and `excess` must fall with t. Any other answer is a
    point at which `excess` was computed and found to be at most 0.
    """
    start, width, answer = low.ravel(), (high - low).ravel(), high.ravel().copy()

    def tried(share: Array, index: Array) -> Array:
        points = start[index] + share * width[index]
        values = excess(points, index) if len(index) else points
        answer[index] = np.minimum(answer[index], np.where(values <= 0, points, np.inf))
        return values

    index = np.flatnonzero(width > 0)
    # The root lies between a, the newest point, and b. The point that they replaced is c.
    a, b, step = np.zeros(len(index)), np.ones(len(index)), np.full(len(index), 0.5)
    at_a, at_b = tried(a, index), tried(b, index)
    is_open = (at_a > 0) & (at_b <= 0)
    for _ in range(_MOST_STEPS):
        index = index[is_open]
        a, b, at_a, at_b, step = a[is_open], b[is_open], at_a[is_open], at_b[is_open], step[is_open]
        if not len(index):
            break
        new = a + step * (b - a)
        at_new = tried(new, index)
        same_side = (at_new > 0) == (at_a > 0)
        c, at_c = np.where(same_side, a, b), np.where(same_side, at_a, at_b)
        b, at_b = np.where(same_side, b, a), np.where(same_side, at_b, at_a)
        a, at_a = new, at_new
        with np.errstate(all="ignore"):
            position, level = (a - b) / (c - b), (at_a - at_b) / (at_c - at_b)
            is_smooth = (level**2 < position) & ((1 - level) ** 2 < 1 - position)
            parabola = at_a / (at_b - at_a) * at_c / (at_b - at_c)
            parabola += (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
            margin = tolerances.ROOT / 2 / np.abs(b - a)
        step = np.clip(np.where(is_smooth, parabola, 0.5), margin, 1 - margin)
        is_open = margin < 0.5
    return answer.reshape(high.shape)


def narrowed(
    excess: Callable[[Array, Array], Array], targets: Array, guesses: Array, low: Array, high: Array
) -> tuple[Array, Array]:
    """Returns narrower (instances, levels) brackets for `least_safe`, most of them of no width.

    Each instance has one smooth function with a slope near 1 over its bracket, and `excess` is that
    less the (levels,) target. So a point that is tried for one level informs all the others.
    """
    low, high, points = low.copy(), high.copy(), guesses.copy()
    tried, heights = np.zeros((2, len(low), 0))
    for _ in range(_MOST_INTERPOLATIONS):
        is_open = low < high
        if not is_open.any():
            break
        found = np.full(low.shape, np.inf)
        found[is_open] = excess(points[is_open], np.flatnonzero(is_open))
        high = np.where(found <= 0, points, high)
        low = np.where(is_open & (found > -tolerances.NEAR_A_ROOT), points, low)
        tried, heights = np.hstack([tried, points]), np.hstack([heights, found + targets])
        points = _interpolated(tried, heights, targets - tolerances.NEAR_A_ROOT / 2)
        points = np.where((low < points) & (points < high), points, (low + high) / 2)
    return low, high


def _interpolated(points: Array, heights: Array, targets: Array) -> Array:
    """Returns (instances, levels) guesses at where (instances, points) heights meet the targets.

    It is Neville's scheme on the nearest heights. A guess is NaN where they do not give one.
    """
    misses = heights[:, None] - targets[:, None]
    nearest = np.argsort(np.abs(misses), axis=2)[..., :_NODES]
    misses = np.take_along_axis(misses, nearest, axis=2)
    guesses = np.take_along_axis(points[:, None], nearest, axis=2)
    best = np.full(misses.shape[:2], np.nan)
    with np.errstate(all="ignore"):
        for span in range(1, misses.shape[2]):
            near, far = misses[..., :-span], misses[..., span:]
            guesses = guesses[..., :-1] + np.diff(guesses) * near / (near - far)
            best = np.where(np.isfinite(guesses[..., 0]), guesses[..., 0], best)
    return best
