"""The exact test of a level, its confidence bound, and which rows serve for what."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

# More rows would improve a path by less than they would slow its LP.
MOST_FITTING_ROWS = 1_000
# A path's error costs about 1 / rows, and the test's caution 1 / sqrt(rows). Their sum is least if
# the path's rows grow with the power 3/4 of all rows. The factor is from ten lognormal demands.
_FITTING_FACTOR = 1.4


@dataclass(frozen=True)
class Division:
    """Disjoint rows: some fit the path, others test it, and the rest bound the cost."""

    fitting: slice
    testing: slice
    bounding: slice

    @classmethod
    def of(cls, size: int, bounds_cost: bool) -> "Division":
        deciding = size - max(size // 3, 1) if bounds_cost else size
        balanced = _FITTING_FACTOR * max(deciding, 0) ** 0.75
        fitting = math.ceil(min(deciding / 3, balanced, MOST_FITTING_ROWS))
        return cls(slice(0, fitting), slice(fitting, deciding), slice(deciding, size))

    @property
    def tests(self) -> int:
        return int(self.testing.stop - self.testing.start)


def most_misses(count: int, level: float, alpha: float) -> int:
    """Returns the largest v with P(Binomial(count, 1 - level) <= v) <= alpha, or -1 if none."""
    tails = special.bdtr(np.arange(count + 1), count, 1 - level)
    return int(np.count_nonzero(tails <= alpha)) - 1


def least_level(misses: int, count: int, alpha: float) -> float:
    """Returns Clopper and Pearson's lower bound on the chance of meeting the constraints."""
    if misses == count:
        return 0.0
    return float(special.betaincinv(count - misses, misses + 1, alpha))


def rows_needed(levels: Sequence[float], alpha: float, bounds_cost: bool) -> tuple[int, int]:
    """Returns the fewest rows with which a decision can pass: in all, and for the test alone."""
    tests = max(1, math.ceil(math.log(alpha) / math.log(max(levels))))
    low, high = tests, 3 * tests + 6
    while low < high:
        middle = (low + high) // 2
        if Division.of(middle, bounds_cost).tests >= tests:
            high = middle
        else:
            low = middle + 1
    return low, tests
