"""Writes claims.md."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ucbopt.study.reporting.claims import Claim, decided, numbered_claims
from ucbopt.study.reporting.evidence import FAILS, HOLDS, UNDECIDED, Cell, overall
from ucbopt.study.reporting.methods_table import HEADING, caption, coverage_findings, tables
from ucbopt.study.reporting.standings import standings
from ucbopt.study.reporting.study import Study

_CELLS_SHOWN = 6
# Brackets, as in a method's settings, make a link only with what follows them.
_MARKUP = r"[\\`*<>|$&~!]|\](?=[(\[:])|(?<!\w)_|_(?!\w)"
_HOW_JUDGED = """\
A cell is one problem, sample size, confidence level and comparison. Its margin is positive when
it supports the claim, and its standard error is paired over replications. A claim holds if every
cell is beyond a one-sided 97.5% limit (or, where ties are allowed, no replication goes against
it). It fails if some cell is beyond the opposite limit, corrected for the number of cells.
Coverage has exact binomial tests. A cost counts as constant if it is within 0.1% and no difference
is significant. For a profit, "lower" reads as "higher"."""


def claims_page(study: Study, scope: Mapping[str, Any]) -> str:
    found = standings(study)
    sections = [f"# Study: {_as_text(study.name)}", study.size]
    if findings := coverage_findings(found):
        sections.append("\n".join(f"- {_as_text(finding)}" for finding in findings))
    sections += ["## Methods", caption(study)]
    rows = [(problem, *row) for problem, own in tables(found).items() for row in own]
    sections.append(_table(("Problem", *HEADING), rows))
    return "\n\n".join([*sections, *_claims(study, scope)]) + "\n"


def _claims(study: Study, scope: Mapping[str, Any]) -> list[str]:
    """The claims that the study decides. One that it tests in vain is only named."""
    claims = numbered_claims(study, scope)
    shown = decided(claims)
    sections = []
    if shown:
        preface = "Claims 1 to 5 are the paper's."
        if any(number.startswith("T") for number in shown):
            preface += " T1 to T4 are this project's."
        if len(shown) < len(claims):
            preface += " Only those that this study decides are shown."
        rows = [(number, claim.statement, overall(claim.cells)) for number, claim in shown.items()]
        sections += ["## Claims", preface, _table(("", "Claim", "Verdict"), rows), _HOW_JUDGED]
    if close := [number for number, claim in claims.items() if claim.cells and number not in shown]:
        sections.append(f"Claims tested, but too close to call: {', '.join(close)}.")
    for number, claim in shown.items():
        heading = f"### Claim {number}: {overall(claim.cells)}"
        sections += [heading, _as_text(claim.statement), *_details(claim)]
    return sections


def _details(claim: Claim) -> list[str]:
    cells = claim.cells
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


def _table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [heading, ["---"] * len(heading)]
    lines += [[_as_text(str(value)) for value in row] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _as_text(text: str) -> str:
    """Keeps Markdown and HTML from acting on a user's name."""
    return re.sub(_MARKUP, lambda match: f"&#{ord(match[0])};", text)
