"""Compares a run with the committed reference results."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scipy import special

from ucbopt.base import tolerances
from ucbopt.study import SAME_WITHIN
from ucbopt.study.csv_files import Record, read_csv

# The chance that a correct run with another seed fails, were all means normal.
_RISK = 1e-4
_KEYS = ("problem", "n_samples", "method", "confidence")
_SAME_DRAWS = ("seed", "replications", "evaluation_samples", "optimum_samples")
_SHOWN = 15


@dataclass(frozen=True)
class Run:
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


def verify(run: Run, reference: Run) -> tuple[bool, str]:
    """Whether the run passes, and a report that says so."""
    exact = all(run.config[key] == reference.config[key] for key in _SAME_DRAWS)
    shared = [key for key in run.summary if key in reference.summary]
    limit = 0.0 if exact else float(-special.ndtri(_RISK / (6 * max(len(shared), 1))))
    checks = [
        (f"{', '.join(map(str, key))}: {column}", run.summary[key][column], expected, se)
        for key in shared
        for column, expected, se in _expectations(run.summary[key], reference.summary[key], exact)
    ]
    for name in sorted(run.optimum.keys() & reference.optimum.keys()):
        optimum, other = run.optimum[name], reference.optimum[name]
        se = math.hypot(optimum["se"], other["se"])
        checks.append((f"{name}: optimum", optimum["value"], other["value"], se))
    faults = [
        f"  {what} is {value:.10g}, and {expected:.10g} in the reference"
        for what, value, expected, se in checks
        if not abs(value - expected) <= SAME_WITHIN * abs(expected) + tolerances.SOLVER + limit * se
    ]
    promised = math.prod(
        len(run.config[key]) for key in ("problems", "sample_sizes", "methods", "confidence_levels")
    )
    if len(run.summary) != promised:
        faults.append(
            f"  the summary has {len(run.summary)} rows, and its config calls for {promised}"
        )
    if not shared:
        faults.append("  the run has no row in common with the reference")

    rule = (
        f"a relative {SAME_WITHIN:g} (same draws)"
        if exact
        else f"{limit:.1f} standard errors (other draws)"
    )
    lines = [
        f"verify: {'FAIL' if faults else 'PASS'}",
        f"Compared {len(shared)} of the reference's {len(reference.summary)} rows, and the optima, "
        f"to {rule}. Differences: {len(faults)}.",
    ]
    if unmatched := len(run.summary) - len(shared):
        lines.append(f"{unmatched} rows of this run have no reference and were not checked.")
    return not faults, "\n".join(lines + faults[:_SHOWN]) + "\n"


def _expectations(row: Record, reference: Record, exact: bool) -> list[tuple[str, float, float]]:
    """(column, reference value, standard error of the difference)."""
    if exact:
        columns = ("mean_bound", "se_bound", "mean_cost", "se_cost", "coverage")
        return [(column, reference[column], 0.0) for column in columns]
    counts = row["replications"], reference["replications"]
    factor = math.sqrt(1 / counts[0] + 1 / counts[1])
    expectations = []
    for measure in ("bound", "cost"):
        # A run can miss a rare outcome and so understate its spread: the larger one is used.
        spreads = (
            each[f"se_{measure}"] * math.sqrt(each["replications"]) for each in (row, reference)
        )
        expectations.append(
            (f"mean_{measure}", reference[f"mean_{measure}"], max(spreads) * factor)
        )
    variance = max(each["coverage"] * (1 - each["coverage"]) for each in (row, reference))
    return [*expectations, ("coverage", reference["coverage"], math.sqrt(variance) * factor)]
