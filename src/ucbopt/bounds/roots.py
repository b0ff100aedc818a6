"""Root finding that errs on the safe side."""

from collections.abc import Callable

import numpy as np

from ucbopt.arrays import Array


def least_safe(excess: Callable[[Array, Array], Array], low: Array, high: Array) -> Array:
    """For each element, the least t in [low, high] with excess(t, index) <= 0, rounded up.

    `high` must be safe in its own right, and `excess` must fall with t. Any other answer is a
    point at which `excess` was computed and found to be at most 0.
    """
    from scipy.optimize.elementwise import find_root  # Slow to import, and only needed here.

    width = (high - low).ravel()
    start = low.ravel()

    def in_unit_interval(share: Array, index: Array) -> Array:
        return excess(start[index] + share * width[index], index)

    index = np.flatnonzero(width > 0)
    answer = high.ravel().copy()
    if len(index):
        tolerances = {"xatol": 1e-11, "xrtol": 0.0, "fatol": 0.0, "frtol": 0.0}
        found = find_root(in_unit_interval, (0.0, 1.0), args=(index,), tolerances=tolerances)
        for share, value in zip(found.bracket, found.f_bracket, strict=True):
            point = np.where(value <= 0, start[index] + share * width[index], np.inf)
            answer[index] = np.minimum(answer[index], point)
    return answer.reshape(high.shape)
