"""Compares a run with the committed reference results."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from scipy import special

from ucbopt.base import tolerances
from ucbopt.study import SAME_WITHIN
from ucbopt.study.csv_files import Record, read_csv

# The chance that a correct run with another seed fails, were all means normal.
_FALSE_ALARM = 1e-4
_TAILS_PER_ROW = 6  # both sides of the mean bound, the mean cost and the coverage
_KEYS = ("problem", "n_samples", "method", "confidence")
_SAME_DRAWS = ("seed", "replications", "evaluation_samples", "optimum_samples")
_GRID = ("problems", "sample_sizes", "methods", "confidence_levels")
_FAULTS_SHOWN = 15


@dataclass(frozen=True)
class Run:
    """A finished study, with its summary by problem, sample size, method and confidence."""

    config: dict[str, Any]
    summary: dict[tuple[Any, ...], Record]
    optimum: dict[str, Record]

    @classmethod
    def read(cls, folder: Path) -> "Run":
        return cls(
            json.loads((folder / "provenance.json").read_text(encoding="utf-8"))["config"],
            {tuple(row[key] for key in _KEYS): row for row in read_csv(folder / "summary.csv")},
            {row["problem"]: row for row in read_csv(folder / "optimum.csv")},
        )


class _Comparison(NamedTuple):
    subject: str
    value: float
    expected: float
    se: float  # of their difference

    def agrees(self, standard_errors: float) -> bool:
        rounding = SAME_WITHIN * abs(self.expected) + tolerances.SOLVER
        return abs(self.value - self.expected) <= rounding + standard_errors * self.se


def verify(run: Run, reference: Run) -> tuple[bool, str]:
    """Returns whether the run passes, and a report that says so."""
    shared = [key for key in run.summary if key in reference.summary]
    if all(run.config[key] == reference.config[key] for key in _SAME_DRAWS):
        compare, standard_errors = _compare_exactly, 0.0
        rule = f"a relative {SAME_WITHIN:g} (same draws)"
    else:
        tails = _TAILS_PER_ROW * max(len(shared), 1)
        compare, standard_errors = _compare_within_noise, -special.ndtri(_FALSE_ALARM / tails)
        rule = f"{standard_errors:.1f} standard errors (other draws)"

    comparisons = []
    for key in shared:
        comparisons += compare(", ".join(map(str, key)), run.summary[key], reference.summary[key])
    comparisons += _compare_optima(run, reference)
    faults = [
        f"  {found.subject} is {found.value:.10g}, and {found.expected:.10g} in the reference"
        for found in comparisons
        if not found.agrees(standard_errors)
    ]
    promised = math.prod(len(run.config[key]) for key in _GRID)
    if len(run.summary) != promised:
        faults.append(
            f"  the summary has {len(run.summary)} rows, and its config calls for {promised}"
        )
    if not shared:
        faults.append("  the run has no row in common with the reference")

    lines = [
        f"verify: {'FAIL' if faults else 'PASS'}",
        f"Compared {len(shared)} of the reference's {len(reference.summary)} rows, and the optima, "
        f"to {rule}. Differences: {len(faults)}.",
    ]
    if unmatched := len(run.summary) - len(shared):
        lines.append(f"{unmatched} rows of this run have no reference and were not checked.")
    return not faults, "\n".join(lines + faults[:_FAULTS_SHOWN]) + "\n"


def _compare_exactly(cell: str, row: Record, reference: Record) -> list[_Comparison]:
    return [
        _Comparison(f"{cell}: {column}", row[column], reference[column], 0.0)
        for column in ("mean_bound", "se_bound", "mean_cost", "se_cost", "coverage")
    ]


def _compare_within_noise(cell: str, row: Record, reference: Record) -> list[_Comparison]:
    factor = math.sqrt(1 / row["replications"] + 1 / reference["replications"])
    comparisons = []
    for column in ("mean_bound", "mean_cost", "coverage"):
        # A run can miss a rare outcome and so understate its spread: the larger one is used.
        se = factor * max(_spread(row, column), _spread(reference, column))
        comparisons.append(_Comparison(f"{cell}: {column}", row[column], reference[column], se))
    return comparisons


def _spread(row: Record, column: str) -> float:
    """The standard deviation of one replication's value."""
    if column == "coverage":
        return math.sqrt(row[column] * (1 - row[column]))
    se: float = row[column.replace("mean_", "se_")]
    return se * math.sqrt(row["replications"])


def _compare_optima(run: Run, reference: Run) -> list[_Comparison]:
    comparisons = []
    for name in sorted(run.optimum.keys() & reference.optimum.keys()):
        found, expected = run.optimum[name], reference.optimum[name]
        se = math.hypot(found["se"], expected["se"])
        comparisons.append(_Comparison(f"{name}: optimum", found["value"], expected["value"], se))
    return comparisons
