"""Writes claims.md."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ucbopt.study.reporting.claims import Claim, numbered_claims
from ucbopt.study.reporting.evidence import FAILS, HOLDS, UNDECIDED, Cell, Results, overall

_CELLS_SHOWN = 6
_HOW_JUDGED = """\
A cell is one problem, sample size, confidence level and comparison. Its margin is positive when
it supports the claim, and its standard error is paired over replications. A claim holds if every
cell is beyond a one-sided 97.5% limit (or, where ties are allowed, no replication goes against
it). It fails if some cell is beyond the opposite limit, corrected for the number of cells.
Anything else is undecided. Coverage has exact binomial tests. A cost counts as constant if it is
within 0.1% and no difference is significant. For a profit, "lower" reads as "higher"."""


def claims_page(results: Results, scope: Mapping[str, Any]) -> str:
    claims = numbered_claims(results, scope)
    preface = "Claims 1 to 5 are the paper's."
    if "T1" in claims:
        preface += " T1 to T3 are this project's."
    if untested := [str(number) for number, claim in claims.items() if not claim.cells]:
        preface += f" Undecided because this study does not test them: {', '.join(untested)}."
    verdicts = [(number, claim.statement, overall(claim.cells)) for number, claim in claims.items()]
    sections = ["# Claims", preface, _table(("", "Claim", "Verdict"), verdicts), _HOW_JUDGED]
    for number, claim in claims.items():
        sections += [
            f"## Claim {number}: {overall(claim.cells)}",
            claim.statement,
            *_details(claim),
        ]
    return "\n\n".join([*sections, *_all_methods(results)]) + "\n"


def _details(claim: Claim) -> list[str]:
    cells = claim.cells
    if not cells:
        return ["This study lacks the methods, problems or levels that the claim is about."]
    verdicts = [cell.verdict(len(cells)) for cell in cells]
    counts = Counter(verdicts)

    weakest = sorted(zip(cells, verdicts, strict=True), key=_strength)[:_CELLS_SHOWN]
    heading = ("Problem", "N", "Confidence", "Comparison", "Margin", "Standard error", "Cell")
    rows = []
    for cell, verdict in weakest:
        place = cell.row["problem"], cell.row["n_samples"], cell.row["confidence"]
        rows.append((*place, cell.subject, f"{cell.margin:.4g}", f"{cell.se:.3g}", verdict))
    return [
        f"Cells: {len(cells)}. Supporting: {counts[HOLDS]}. Against: {counts[FAILS]}. "
        f"Too close to call: {counts[UNDECIDED]}. The weakest:",
        _table(heading, rows),
    ]


def _strength(judged: tuple[Cell, str]) -> tuple[int, float]:
    """Orders cells by their verdict, and then by their margin in standard errors."""
    cell, verdict = judged
    rank = (FAILS, UNDECIDED, HOLDS).index(verdict)
    return rank, cell.margin / cell.se if cell.se else float("inf")


def _all_methods(results: Results) -> list[str]:
    level = max(row["confidence"] for row in results.summary)
    rows = []
    for row in results.summary:
        if row["confidence"] != level:
            continue
        regret = results.excess(row, "cost", "optimum")
        rows.append(
            (
                row["problem"],
                row["n_samples"],
                row["method"],
                f"{row['mean_bound']:.6g}",
                f"{row['mean_cost']:.6g}",
                f"{regret.mean:.4g} ({regret.se:.2g})",
                row["coverage"],
            )
        )
    heading = ("Problem", "N", "Method", "Mean bound", "Mean true cost", "Regret (se)", "Coverage")
    return [
        f"## All methods at confidence {level}",
        "Regret is measured against the optimum's decision on the same evaluation samples. "
        "A method with no bound shows its own objective.",
        _table(heading, rows),
    ]


def _table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [heading, ["---"] * len(heading)]
    lines += [[_as_text(str(value)) for value in row] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _as_text(text: str) -> str:
    """Keeps Markdown and HTML from acting on a user's name."""
    return re.sub(r"[\\`*\[\]<>|$&~!]|(?<!\w)_|_(?!\w)", lambda match: f"&#{ord(match[0])};", text)
