"""The table of a study's methods in plain text, which each page sets in its own markup."""

import math
from collections import defaultdict
from collections.abc import Sequence

from ucbopt.study.csv_files import Record
from ucbopt.study.reporting.standings import MARK, Estimate, Standing
from ucbopt.study.reporting.study import Study

HEADING = ("N", "Method", "Guarantee", "Bound", "Regret", "Coverage", "CPU ms")
_NONE = "\N{EN DASH}"
_MOST_DIGITS = 7


def tables(standings: Sequence[Standing]) -> dict[str, list[tuple[str, ...]]]:
    """The rows under `HEADING`, by problem."""
    by_problem: dict[str, list[tuple[str, ...]]] = defaultdict(list)
    for standing in standings:
        milliseconds = 1000 * standing.cpu_seconds
        by_problem[standing.problem].append(
            (
                f"{standing.n_samples:,}",
                standing.entrant.label + (f" {MARK}" if standing.misses else ""),
                standing.entrant.guarantee if standing.has_bound else "none",
                _with_error(standing.bound) if standing.has_bound else _NONE,
                _with_error(standing.regret),
                f"{standing.coverage:.3f}" if standing.has_bound else _NONE,
                f"{milliseconds:,.0f}" if milliseconds >= 10 else f"{milliseconds:.2g}",
            )
        )
    return by_problem


def caption(study: Study) -> str:
    return (
        f"Means at confidence {max(study.levels):g}, with standard errors in brackets. Regret is "
        "how much worse the decision truly is than the optimal one. Coverage is the share of "
        "replications in which the bound held. CPU time is for one replication, at all levels. "
        f"{MARK} marks a method that misses its promised coverage at that N, at some level."
    )


def coverage_findings(standings: Sequence[Standing]) -> list[str]:
    """A sentence for each marked method, with its worst cell."""
    misses: dict[str, list[Record]] = defaultdict(list)
    for standing in standings:
        if standing.misses:
            misses[standing.entrant.label] += standing.misses
    findings = []
    for label, rows in misses.items():
        worst = min(rows, key=lambda row: row["coverage"] - row["confidence"])
        cells = f" in {len(rows)} cells, at worst" if len(rows) > 1 else ":"
        findings.append(
            f"{label} misses its promised coverage{cells} {worst['coverage']:.3f} for "
            f"{worst['confidence']:g} on {worst['problem']} at N = {worst['n_samples']:,}."
        )
    return findings


def _with_error(estimate: Estimate) -> str:
    """Rounds both to the error's second digit."""
    mean, se = estimate
    if se <= abs(mean) / 10**_MOST_DIGITS:
        return f"{mean + 0.0:,.{_MOST_DIGITS}g} (0)"
    decimals = max(1 - math.floor(math.log10(se)), 0)
    if decimals > _MOST_DIGITS:
        return f"{mean:.3g} ({se:.2g})"
    return f"{mean:z,.{decimals}f} ({se:,.{decimals}f})"
