"""The claims, each as a list of cells to test."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

from ucbopt.study.csv_files import Record
from ucbopt.study.reporting.evidence import (
    FAILS,
    HOLDS,
    UNDECIDED,
    Cell,
    Results,
    coverage_cells,
    overall,
)
from ucbopt.study.reporting.study import Study

_RIVALS = ("droa", "drob", "droc")
_LEAST_CONFIDENCE = 0.55
_CONSTANT_WITHIN = 0.001
_TARGET_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Claim:
    statement: str
    cells: Sequence[Cell]


def numbered_claims(results: Study, scope: Mapping[str, Any]) -> dict[str, Claim]:
    """The paper's as 1 to 5, and this project's as T1 to T4 if the study has ucb-tight."""
    papers = paper_claims(results, scope["constant_cost"])
    claims = {str(number): claim for number, claim in enumerate(papers, start=1)}
    if results.rows("ucb-tight"):
        ours = tight_claims(results, scope["tight_targets"])
        ours.append(merged_claim(results, scope["merged_targets"]))
        claims |= {f"T{number}": claim for number, claim in enumerate(ours, start=1)}
    return claims


def decided(claims: Mapping[str, Claim]) -> dict[str, Claim]:
    return {number: claim for number, claim in claims.items() if overall(claim.cells) != UNDECIDED}


def paper_claims(results: Study, constant_on: Collection[str]) -> list[Claim]:
    """`constant_on` names the problems that claim 4 is about."""
    ucb = results.rows("ucb")
    confident = [row for row in ucb if row["confidence"] >= _LEAST_CONFIDENCE]
    constant = [row for row in results.rows("drob", "droc") if row["problem"] in constant_on]
    guaranteed = results.rows(
        *(entrant.name for entrant in results.entrants if entrant.guarantee == "finite-sample")
    )
    return [
        Claim(
            "UCB has the lowest mean bound for every N and confidence level (ties allowed).",
            _no_worse(results, ucb, "bound", _RIVALS),
        ),
        Claim(
            "UCB has a lower mean true cost than DROa, DROb and DROc at confidence "
            f"{_LEAST_CONFIDENCE} and above (ties allowed).",
            _no_worse(results, confident, "cost", _RIVALS),
        ),
        Claim(
            "SAA's mean true cost is below UCB's everywhere.",
            _no_worse(results, results.rows("saa"), "cost", ["ucb"], ties=False),
        ),
        Claim(
            f"On the {' and the '.join(constant_on)}, the true costs of DROb and DROc do not vary "
            "with N or the confidence level.",
            _constant(constant),
        ),
        Claim(
            "Each guaranteed bound covers the true cost at least as often as it promises.",
            coverage_cells(guaranteed, results.evaluation_samples),
        ),
    ]


def tight_claims(results: Results, targets: Sequence[Mapping[str, Any]]) -> list[Claim]:
    """This project's claims for ucb-tight, on the problems and sample sizes in `targets`."""
    rows, excess_cells, regret_cells = [], [], []
    for row, goal in _targeted(results, targets):
        rows.append(row)
        if results.rows("ucb"):
            excess_cells.append(_excess_share(results, row, "ucb", goal["excess_share"]))
        if results.rows("saa"):
            regret_cells.append(_regret_factor(results, row, goal["regret_factor"]))
    level = f"At confidence {_TARGET_CONFIDENCE}"
    return [
        Claim(
            f"{level}, UCB-tight's mean bound exceeds the optimum by at most the target share "
            "of UCB's excess.",
            excess_cells,
        ),
        Claim(
            f"{level}, UCB-tight's mean true cost is below UCB's.",
            _no_worse(results, rows, "cost", ["ucb"], ties=False),
        ),
        Claim(
            f"{level}, UCB-tight's regret is at most the target multiple of SAA's.",
            regret_cells,
        ),
    ]


def merged_claim(results: Results, targets: Sequence[Mapping[str, Any]]) -> Claim:
    """What the anchor gains, on the problems and sample sizes in `targets`."""
    targeted = _targeted(results, targets) if results.rows("ucb-merged") else []
    return Claim(
        f"At confidence {_TARGET_CONFIDENCE}, UCB-tight's mean bound exceeds the optimum by at "
        "most the target share of UCB-merged's excess.",
        [_excess_share(results, row, "ucb-merged", goal["excess_share"]) for row, goal in targeted],
    )


def _targeted(
    results: Results, targets: Sequence[Mapping[str, Any]]
) -> list[tuple[Record, Mapping[str, Any]]]:
    """Returns each of ucb-tight's rows that has a target, with that target."""
    place = itemgetter("problem", "n_samples")
    rows = [row for row in results.rows("ucb-tight") if row["confidence"] == _TARGET_CONFIDENCE]
    return [(row, goal) for row in rows for goal in targets if place(row) == place(goal)]


def _no_worse(
    results: Results, rows: Sequence[Record], measure: str, rivals: Sequence[str], ties: bool = True
) -> list[Cell]:
    """A cell for each row and rival, or none if the study lacks a rival."""
    if not all(results.rows(rival) for rival in rivals):
        return []
    cells = []
    for row in rows:
        for rival in rivals:
            excess, subject = results.excess(row, measure, rival), f"{measure} against {rival}"
            settled = HOLDS if ties and excess.share_worse == 0 else None
            cells.append(Cell(row, subject, -excess.mean + 0.0, excess.se, settled))
    return cells


def _constant(rows: Sequence[Record]) -> list[Cell]:
    """A cell holds if it is surely within 0.1% of the first cell, and not shown to differ."""
    first: dict[tuple[str, str], Record] = {}
    cells = []
    for row in rows:
        base = first.setdefault((row["problem"], row["method"]), row)
        if base is row:
            continue
        gap = abs(row["mean_cost"] - base["mean_cost"])
        se = math.hypot(row["se_cost"], base["se_cost"])
        cell = Cell(row, f"cost of {row['method']} against its first cell", -gap + 0.0, se)
        if cell.verdict(2 * len(rows)) == FAILS:  # a difference may have either sign
            verdict = FAILS
        elif gap + 2 * se <= _CONSTANT_WITHIN * abs(base["mean_cost"]):
            verdict = HOLDS
        else:
            verdict = UNDECIDED
        cells.append(replace(cell, settled=verdict))
    return cells


def _in_same_cell(results: Results, row: Record, method: str) -> Record:
    """The method's row for the same problem, sample size and confidence level."""
    cell_of = itemgetter("problem", "n_samples", "confidence")
    return next(other for other in results.rows(method) if cell_of(other) == cell_of(row))


def _scaled_difference_se(se_a: float, se_b: float, se_difference: float, factor: float) -> float:
    """The standard error of `factor * b - a`, from those of a, of b and of their difference."""
    covariance = (se_a**2 + se_b**2 - se_difference**2) / 2
    return math.sqrt(max(se_a**2 + (factor * se_b) ** 2 - 2 * factor * covariance, 0))


def _excess_share(results: Results, row: Record, rival: str, share: float) -> Cell:
    optimum = next(found for found in results.optimum if found["problem"] == row["problem"])
    rival_row = _in_same_cell(results, row, rival)
    excess = abs(row["mean_bound"] - optimum["value"])
    rival_excess = abs(rival_row["mean_bound"] - optimum["value"])
    se_difference = results.excess(row, "bound", rival).se
    se_bounds = _scaled_difference_se(row["se_bound"], rival_row["se_bound"], se_difference, share)
    se = math.hypot(se_bounds, (1 - share) * optimum["se"])
    subject = f"excess {excess:.4g} against {rival_excess:.4g}, target share {share}"
    return Cell(row, subject, share * rival_excess - excess, se)


def _regret_factor(results: Results, row: Record, factor: float) -> Cell:
    regret = results.excess(row, "cost", "optimum")
    saa_regret = results.excess(_in_same_cell(results, row, "saa"), "cost", "optimum")
    se_difference = results.excess(row, "cost", "saa").se
    se = _scaled_difference_se(regret.se, saa_regret.se, se_difference, factor)
    subject = f"regret {regret.mean:.4g} against {saa_regret.mean:.4g}, target multiple {factor}"
    return Cell(row, subject, factor * saa_regret.mean - regret.mean, se)
