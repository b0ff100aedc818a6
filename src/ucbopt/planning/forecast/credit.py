"""How much each row says about each quantity's demand."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ucbopt.base.arrays import Array


@dataclass(frozen=True, eq=False)
class Credit:
    """Zeros count on trial, since their run may turn out to be a time when nothing was on sale."""

    weights: Array  # (series, rows, quantities)
    is_on_trial: Array  # the same, with flags for the zeros of a run that has not ended
    # Of what was learned before these rows, as (series, 1, quantities) arrays:
    is_upheld: Array  # the zeros on trial were demand
    is_void: Array  # they were not
    kept: Array  # the share of its weight that all the rest keeps

    @classmethod
    def full(cls, values: Array) -> Self:
        weights, none = np.ones(values.shape), np.zeros(1, dtype=bool)
        return cls(weights, weights == 0, none, none, np.ones(1))
