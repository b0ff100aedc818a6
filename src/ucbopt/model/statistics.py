"""Statistics of weighted costs, and the objective that a problem makes of them."""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.model.spec.records import Risk

_QUANTILES = {"5%": 0.05, "25%": 0.25, "50%": 0.5, "75%": 0.75, "95%": 0.95}
STATISTICS = ("mean", "min", *_QUANTILES, "max")


def statistics(values: Array, chances: Array) -> Array:
    """Returns the (columns, statistics) of (rows, columns) values with positive (rows,) weights."""
    if not len(values):
        return np.full((values.shape[1], len(STATISTICS)), np.nan)
    mean = np.average(values, axis=0, weights=chances)
    quantiles = _quantiles(values, chances, np.array(list(_QUANTILES.values())))
    return np.vstack([mean, values.min(axis=0), quantiles, values.max(axis=0)]).T


def objective_of(costs: Array, chances: Array, risk: Risk | None) -> float:
    """Returns the mean of (rows,) costs by (rows,) weights, or its mix with their CVaR."""
    if risk is not None:
        costs = risk.surrogate(costs, _quantiles(costs, chances, np.array([risk.level])))
    return float(np.average(costs, weights=chances))


def _quantiles(values: Array, chances: Array, levels: Array) -> Array:
    """Returns, for each level, the least value that so much of the weight does not exceed."""
    # In floating point, 0.7 and 0.05 fall short of 0.75.
    eased = np.maximum(levels - tolerances.SUM_OF_MANY, 0)
    return np.asarray(np.quantile(values, eased, axis=0, weights=chances, method="inverted_cdf"))
