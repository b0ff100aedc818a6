"""Compares a run with the committed reference results."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from scipy import special

from ucbopt.base import tolerances
from ucbopt.study import SAME_WITHIN
from ucbopt.study.csv_files import Record, read_csv
from ucbopt.study.entrants import entrants_in

# The chance that a correct run with another seed fails, were all means normal.
_FALSE_ALARM = 1e-4
_TAILS_PER_ROW = 6  # both sides of the mean bound, the mean cost and the coverage
_KEYS = ("problem", "n_samples", "method", "confidence")
_SAME_DRAWS = ("seed", "replications", "evaluation_samples", "optimum_samples")
_GRID = ("problems", "sample_sizes", "confidence_levels")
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
    limit = -special.ndtri(_FALSE_ALARM / (_TAILS_PER_ROW * max(len(shared), 1)))
    if _agree_on(_SAME_DRAWS, run, reference):
        compare, standard_errors = _compare_exactly, 0.0
        rule = f"a relative {SAME_WITHIN:g} (same draws)"
    else:
        compare, standard_errors = _compare_within_noise, limit
        rule = f"{standard_errors:.1f} standard errors (other draws)"

    comparisons = []
    for key in shared:
        comparisons += compare(", ".join(map(str, key)), run.summary[key], reference.summary[key])
    differing = [found for found in comparisons if not found.agrees(standard_errors)]
    differing += [found for found in _compare_optima(run, reference) if not found.agrees(limit)]
    faults = [
        f"  {found.subject} is {found.value:.10g}, and {found.expected:.10g} in the reference"
        for found in differing
    ]
    promised = math.prod(len(run.config[key]) for key in _GRID)
    promised *= len(entrants_in(run.config["methods"]))
    if len(run.summary) != promised:
        faults.append(
            f"  the summary has {len(run.summary)} rows, and its config calls for {promised}"
        )
    if not shared:
        faults.append("  the run has no row in common with the reference")

    lines = [
        f"verify: {'FAIL' if faults else 'PASS'}",
        f"Compared {len(shared)} of the reference's {len(reference.summary)} rows to {rule}, "
        f"and the optima. Differences: {len(faults)}.",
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


def _agree_on(keys: Sequence[str], run: Run, reference: Run) -> bool:
    return all(run.config[key] == reference.config[key] for key in keys)


def _compare_optima(run: Run, reference: Run) -> list[_Comparison]:
    """An optimum is a mean over all sample sizes, so other sizes make other draws."""
    has_same_draws = _agree_on((*_SAME_DRAWS, "sample_sizes"), run, reference)
    fitted_on = [each.config["optimum_samples"] for each in (run, reference)]
    comparisons = []
    for name in sorted(run.optimum.keys() & reference.optimum.keys()):
        found, expected = rows = run.optimum[name], reference.optimum[name]
        # Without `samples`, a stored value is the mean on the rows that chose the decision.
        counts = [row.get("samples", count) for row, count in zip(rows, fitted_on, strict=True)]
        spread = max(row["se"] * count**0.5 for row, count in zip(rows, counts, strict=True))
        # The decision is only as good as its own rows allow, however many then value it.
        se = spread * math.sqrt(sum(1 / min(pair) for pair in zip(counts, fitted_on, strict=True)))
        if has_same_draws and found.get("samples") == expected.get("samples"):
            se = 0.0
        comparisons.append(_Comparison(f"{name}: optimum", found["value"], expected["value"], se))
    return comparisons
