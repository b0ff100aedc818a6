"""The costs on which a bound rests, as far as a time limit lets them be found."""

import numpy as np

from ucbopt.base import stops, time_limit
from ucbopt.base.arrays import Array
from ucbopt.engines.interface import Cost

_FIRST_ROWS = 40  # Batches grow, since each has a cost of its own, and the last may be lost.


def costs_in_time(cost: Cost, x: Array, samples: Array) -> tuple[Array, bool]:
    """Returns `cost.values`, with the worst case for any row that time ran out for.

    With them comes whether all were found. They suit only a bound that rises with each cost.
    """
    if time_limit.hurry() is None:
        return cost.values(x, samples), True
    size = samples.shape[-2]
    costs, found = np.empty((len(x), size)), 0
    with time_limit.optional(stops.Stop.ROWS):
        while found < size:
            batch = slice(found, min(found + max(found // 2, _FIRST_ROWS), size))
            costs[:, batch] = cost.values(x, samples[..., batch, :])
            found = batch.stop
    if found < size:
        costs[:, found:] = cost.highest(x)[:, None]
    return costs, found == size
