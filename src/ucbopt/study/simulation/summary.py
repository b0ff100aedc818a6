"""The stage that averages over replications, one batch in memory at a time."""

import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.study.csv_files import Record
from ucbopt.study.tables import Table, replications_of

# fmt: off
SUMMARY_COLUMNS = (
    "problem", "n_samples", "method", "confidence",
    "mean_bound", "se_bound", "mean_cost", "se_cost", "coverage", "replications",
)
COMPARISON_COLUMNS = (
    "problem", "n_samples", "confidence", "measure", "method", "baseline",
    "mean_excess", "se_excess", "share_worse", "share_better",
)
OPTIMUM_COLUMNS = ("problem", "value", "se", "samples")
GAP_COLUMNS = (
    "problem", "n_samples", "method", "confidence", "replications",
    "mean_bound", "se_bound", "mean_optimum_bound", "se_optimum_bound",
    "mean_gap_bound", "se_gap_bound", "mean_gap", "se_gap", "optimum_coverage", "gap_coverage",
)
# fmt: on


class _Averages:
    """Running means and standard errors. Sums are taken around the first values, for accuracy."""

    def __init__(self) -> None:
        self.count = 0

    def add(self, measures: dict[str, Array], events: dict[str, Array]) -> None:
        """Takes a batch of (replications, levels) arrays: numbers, and whether something held."""
        values = np.stack([*measures.values(), *events.values()], axis=-1)
        if not self.count:
            self._measures, self._names = set(measures), [*measures, *events]
            self._origin = values[0].astype(float)
            self._sum, self._squares = np.zeros((2, *self._origin.shape))
        self.count += len(values)
        self._sum += (values - self._origin).sum(axis=0)
        self._squares += ((values - self._origin) ** 2).sum(axis=0)

    def at(self, level: int) -> Record:
        """At the level with this index: each measure's mean and error, and each event's share."""
        origin, total, count = self._origin[level], self._sum[level], self.count
        means = (origin * count + total) / count
        squares = np.maximum(self._squares[level] - total**2 / count, 0)
        errors = np.sqrt(squares / (count - 1) / count)
        record: Record = {}
        for name, mean, error in zip(self._names, means, errors, strict=True):
            if name in self._measures:
                record |= {f"mean_{name}": mean, f"se_{name}": error}
            else:
                record[name] = mean
        return record


def summarize(
    problem: str, sign: int, sample_size: int, methods: Sequence[str], batches: Iterable[Table]
) -> tuple[list[Record], list[Record], list[float]]:
    """Rows of summary.csv and of comparisons.csv for one problem and sample size.

    The third list has the optimal decision's cost in each replication.
    """
    pairs = [("bound", *pair) for pair in combinations(methods, 2)]
    pairs += [("cost", *pair) for pair in combinations([*methods, "optimum"], 2)]
    by_method: dict[str, _Averages] = defaultdict(_Averages)
    by_pair: dict[tuple[str, str, str], _Averages] = defaultdict(_Averages)
    best_costs = []
    for batch in batches:
        table = _by_replication(batch)
        best_costs += table["cost.optimum"][:, 0].tolist()
        levels = table["confidence"][0].tolist()
        for method in methods:
            bound, cost = table[f"bound.{method}"], table[f"cost.{method}"]
            is_covered = _excess(cost, bound, sign) <= 0
            by_method[method].add({"bound": bound, "cost": cost}, {"coverage": is_covered})
        for measure, method, baseline in pairs:
            excess = _excess(table[f"{measure}.{method}"], table[f"{measure}.{baseline}"], sign)
            shares = {"share_worse": excess > 0, "share_better": excess < 0}
            by_pair[measure, method, baseline].add({"excess": excess}, shares)

    cell = {"problem": problem, "n_samples": sample_size}
    comparisons = []
    for (measure, method, baseline), averages in by_pair.items():
        pair = {"measure": measure, "method": method, "baseline": baseline}
        for index, level in enumerate(levels):
            comparisons.append({**cell, "confidence": level, **pair, **averages.at(index)})
    return _method_rows(cell, levels, by_method), comparisons, best_costs


def summarize_optimum(problem: str, best_costs: Sequence[float], samples_each: int) -> Record:
    """A row of optimum.csv, from the optimal decision's mean cost in every replication."""
    count = len(best_costs)
    value, se = statistics.mean(best_costs), statistics.stdev(best_costs) / count**0.5
    return {"problem": problem, "value": value, "se": se, "samples": count * samples_each}


def summarize_gaps(
    problem: str,
    sign: int,
    sample_size: int,
    methods: Sequence[str],
    batches: Iterable[tuple[Table, Table]],
    optimum: float,
) -> list[Record]:
    """Rows of gaps.csv for one problem and sample size, from each batch's gaps and true costs."""
    by_method: dict[str, _Averages] = defaultdict(_Averages)
    for gaps, costs in batches:
        # Only a batch's first replications may have a gap.
        first_costs = {name: column[: len(gaps["confidence"])] for name, column in costs.items()}
        table = _by_replication({**first_costs, **gaps})
        levels, optimum_bound = table["confidence"][0].tolist(), table["optimum_bound"]
        for method in methods:
            gap = _excess(table[f"cost.{method}"], table["cost.optimum"], sign)
            gap_bound = table[f"gap_bound.{method}"]
            measures = {
                "bound": table[f"bound.{method}"],
                "optimum_bound": optimum_bound,
                "gap_bound": gap_bound,
                "gap": gap,
            }
            events = {
                "optimum_coverage": _excess(optimum_bound, np.array(optimum), sign) <= 0,
                "gap_coverage": _excess(gap, gap_bound, 1) <= 0,
            }
            by_method[method].add(measures, events)
    return _method_rows({"problem": problem, "n_samples": sample_size}, levels, by_method)


def _by_replication(table: Table) -> Table:
    """Each column as a (replications, levels) array."""
    count = len(replications_of(table))
    return {name: column.reshape(count, -1) for name, column in table.items()}


def _excess(values: Array, baseline: Array, sign: int) -> Array:
    """How much worse the values are than the baseline, and zero where only rounding differs."""
    excess = sign * (values - baseline)
    rounding = tolerances.SAME_VALUE * np.maximum(np.abs(values), np.abs(baseline))
    return np.where(np.abs(excess) <= rounding, 0, excess)


def _method_rows(
    cell: Record, levels: Sequence[float], by_method: dict[str, _Averages]
) -> list[Record]:
    rows = []
    for method, averages in by_method.items():
        for index, level in enumerate(levels):
            labels = {"method": method, "confidence": level, "replications": averages.count}
            rows.append(cell | labels | averages.at(index))
    return rows
