"""Root finding that errs on the safe side.

This is Chandrupatla's method. SciPy has it too, but importing scipy.optimize takes longer than
solving a small problem does.
"""

from collections.abc import Callable

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array

_MOST_STEPS = 200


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
