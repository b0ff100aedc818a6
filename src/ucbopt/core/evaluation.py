"""An evaluation's fields and statistics, without the ways to show them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.core.rules import Rule
from ucbopt.spec.records import Element, Risk

if TYPE_CHECKING:
    import pandas as pd

_QUANTILES = {"5%": 0.05, "25%": 0.25, "50%": 0.5, "75%": 0.75, "95%": 0.95}
STATISTICS = ("mean", "min", *_QUANTILES, "max")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class EvaluationRecord:
    """The fields of an evaluation. `ucbopt.Evaluation` describes them."""

    problem: str
    sense: str
    n_samples: int
    decision: dict[str, float]
    rules: dict[str, Rule]
    service_on_rows: dict[str, float]
    objective: float | None
    guarantee: str = "none"
    risk: dict[str, float] | None = None
    n_infeasible: int = 0
    n_beyond_worst_case: int = 0
    seed: int | None = None
    summary: "pd.DataFrame"
    table: "pd.DataFrame"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    _elements: Mapping[str, Element] = field(default_factory=dict)
    _rounded: Mapping[str, float] = field(default_factory=dict)  # for people to read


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
