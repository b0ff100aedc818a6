"""The stage that averages over replications, one batch in memory at a time."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.study.csv_files import Record
from ucbopt.study.tables import replications_of

SUMMARY_COLUMNS = (
    *("problem", "n_samples", "method", "confidence"),
    *("mean_bound", "se_bound", "mean_cost", "se_cost", "coverage", "replications"),
)
COMPARISON_COLUMNS = (
    *("problem", "n_samples", "confidence", "measure", "method", "baseline"),
    *("mean_excess", "se_excess", "share_worse", "share_better"),
)
GAP_COLUMNS = (
    *("problem", "n_samples", "method", "confidence", "replications"),
    *("mean_bound", "se_bound", "mean_optimum_bound", "se_optimum_bound"),
    *("mean_gap_bound", "se_gap_bound", "mean_gap", "se_gap", "optimum_coverage", "gap_coverage"),
)


class _Moments:
    """A running mean and standard error. Sums are taken around the first value, for accuracy."""

    def __init__(self) -> None:
        self.count = 0

    def add(self, values: Array) -> None:
        """A batch of (replications, ...) values."""
        if not self.count:
            self._origin = values[0].astype(float)
            self._sum, self._squares = np.zeros((2, *self._origin.shape))
        self.count += len(values)
        self._sum += (values - self._origin).sum(axis=0)
        self._squares += ((values - self._origin) ** 2).sum(axis=0)

    @property
    def mean(self) -> Array:
        mean: Array = (self._origin * self.count + self._sum) / self.count
        return mean

    @property
    def se(self) -> Array:
        squares = np.maximum(self._squares - self._sum**2 / self.count, 0)
        se: Array = np.sqrt(squares / (self.count - 1) / self.count)
        return se


def _excess(values: Array, baseline: Array, sign: int) -> Array:
    """How much worse the values are than the baseline."""
    gap = sign * (values - baseline)
    return np.where(
        np.abs(gap) <= tolerances.SAME_VALUE * np.maximum(np.abs(values), np.abs(baseline)), 0, gap
    )


def summarize(
    problem: str,
    sign: int,
    sample_size: int,
    methods: Sequence[str],
    batches: Iterable[Mapping[str, Array]],
) -> tuple[list[Record], list[Record]]:
    """Rows of summary.csv and of comparisons.csv for one problem and sample size."""
    pairs = [("bound", *pair) for pair in combinations(methods, 2)]
    pairs += [("cost", *pair) for pair in combinations([*methods, "optimum"], 2)]
    own = {method: _Moments() for method in methods}
    paired = {pair: _Moments() for pair in pairs}
    for batch in batches:
        table = {
            name: each.reshape(len(replications_of(batch)), -1) for name, each in batch.items()
        }
        levels = table["confidence"][0].tolist()
        for method, moments in own.items():
            bound, cost = table[f"bound.{method}"], table[f"cost.{method}"]
            moments.add(np.stack([bound, cost, _excess(cost, bound, sign) <= 0], axis=-1))
        for (measure, method, baseline), moments in paired.items():
            excess = _excess(table[f"{measure}.{method}"], table[f"{measure}.{baseline}"], sign)
            moments.add(np.stack([excess, excess > 0, excess < 0], axis=-1))

    summary = [
        (problem, sample_size, method, level, mean[0], se[0], mean[1], se[1], mean[2], each.count)
        for method, each in own.items()
        for level, mean, se in zip(levels, each.mean, each.se, strict=True)
    ]
    comparisons = [
        (problem, sample_size, level, *pair, mean[0], se[0], mean[1], mean[2])
        for pair, each in paired.items()
        for level, mean, se in zip(levels, each.mean, each.se, strict=True)
    ]
    return (
        [dict(zip(SUMMARY_COLUMNS, row, strict=True)) for row in summary],
        [dict(zip(COMPARISON_COLUMNS, row, strict=True)) for row in comparisons],
    )


def summarize_gaps(
    problem: str,
    sign: int,
    sample_size: int,
    methods: Sequence[str],
    batches: Iterable[tuple[Mapping[str, Array], Mapping[str, Array]]],
    optimum: float,
) -> list[Record]:
    """Rows of gaps.csv for one problem and sample size, from each batch's gaps and true costs."""
    own = {method: _Moments() for method in methods}
    for gaps, costs in batches:
        count, rows = len(replications_of(gaps)), len(gaps["confidence"])
        table = {name: each[:rows].reshape(count, -1) for name, each in {**costs, **gaps}.items()}
        levels, floor = table["confidence"][0].tolist(), table["optimum_bound"]
        for method, moments in own.items():
            gap = _excess(table[f"cost.{method}"], table["cost.optimum"], sign)
            limit = table[f"gap_bound.{method}"]
            held = _excess(floor, np.array(optimum), sign) <= 0, _excess(gap, limit, 1) <= 0
            moments.add(np.stack([table[f"bound.{method}"], floor, limit, gap, *held], axis=-1))
    records = []
    for method, each in own.items():
        for level, mean, se in zip(levels, each.mean, each.se, strict=True):
            cell = problem, sample_size, method, level, each.count
            numbers = *np.column_stack([mean, se])[:4].ravel(), *mean[4:]
            records.append(dict(zip(GAP_COLUMNS, (*cell, *numbers), strict=True)))
    return records
