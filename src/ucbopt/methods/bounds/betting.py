"""The one-sided, fixed-sample betting bound of Waudby-Smith and Ramdas (arXiv:2010.09686).

A gambler bets on each value being below a candidate mean. If the true mean were that high, the
capital would reach 1 / alpha with probability at most `alpha` (Ville's inequality).
"""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, chunks
from ucbopt.methods.bounds.roots import least_safe

# The largest share of the capital that one bet can lose.
_LARGEST_LOSS = 0.75


def betting_bound(values: Array, lowest: Array, highest: Array, alphas: Array) -> Array:
    """Returns (instances, levels) bounds for (instances, samples) values and (levels,) alphas.

    The values' limits are (instances,). Their order must not depend on their size.
    """
    width = np.maximum(highest - lowest, 0)[:, None]
    scaled = np.clip((values - lowest[:, None]) / np.where(width > 0, width, 1), 0, 1)
    count = scaled.shape[1]
    seen = np.arange(2, count + 2)
    means = (0.5 + scaled.cumsum(axis=1)) / seen
    variances = (0.25 + ((scaled - means) ** 2).cumsum(axis=1)) / seen
    # Each stake may depend on earlier values only.
    earlier = np.hstack([np.full((len(scaled), 1), 0.25), variances[:, :-1]])
    stakes = np.sqrt(2 / (count * earlier))
    target = -np.log(alphas)

    def shortfall(candidates: Array, index: Array) -> Array:
        row, level = np.divmod(index, len(alphas))
        richest = np.empty(len(index))
        for chunk in chunks(len(index), count):
            mean = candidates[chunk, None]
            stake = stakes[row[chunk]] * np.sqrt(target[level[chunk], None])
            stake = np.minimum(stake, _LARGEST_LOSS / np.maximum(1 - mean, tolerances.TINY))
            log_capital = np.log1p(stake * (mean - scaled[row[chunk]])).cumsum(axis=1)
            richest[chunk] = log_capital.max(axis=1)
        missing: Array = target[level] - richest
        return missing

    shape = len(scaled), len(alphas)
    share = least_safe(shortfall, np.zeros(shape), np.ones(shape))
    return np.where(share < 1, lowest[:, None] + share * width, highest[:, None])
