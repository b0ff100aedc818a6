"""How each method of a study did, and where it missed the coverage that it promised."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

from ucbopt.study.csv_files import Record
from ucbopt.study.entrants import Entrant
from ucbopt.study.reporting.evidence import FAILS, coverage_cells
from ucbopt.study.reporting.study import Study

MARK = "\N{DAGGER}"
_place = itemgetter("problem", "n_samples", "method")


class Estimate(NamedTuple):
    mean: float
    se: float


@dataclass(frozen=True)
class Standing:
    """One method on one problem and sample size, at the study's highest confidence."""

    problem: str
    n_samples: int
    entrant: Entrant
    has_bound: bool
    bound: Estimate
    excess: Estimate  # of the bound over the optimum, as a cost
    regret: Estimate
    coverage: float
    cpu_seconds: float
    misses: Sequence[Record]  # the summary's rows, at any level, whose coverage is too low


def standings(study: Study) -> list[Standing]:
    entrants = {entrant.name: entrant for entrant in study.entrants}
    optima = {row["problem"]: row for row in study.optimum}
    seconds = {_place(row): row["cpu_seconds"] for row in study.times}
    misses = defaultdict(list)
    for cell in coverage_cells(study.rows(*study.bounded), study.evaluation_samples):
        if cell.settled == FAILS:
            misses[_place(cell.row)].append(cell.row)

    found, level = [], max(study.levels)
    for row in study.summary:
        if row["confidence"] != level:
            continue
        entrant, optimum = entrants[row["method"]], optima[row["problem"]]
        excess = study.signs[row["problem"]] * (row["mean_bound"] - optimum["value"])
        regret = study.excess(row, "cost", "optimum")
        found.append(
            Standing(
                row["problem"],
                row["n_samples"],
                entrant,
                has_bound=entrant.name in study.bounded,
                bound=Estimate(row["mean_bound"], row["se_bound"]),
                excess=Estimate(excess, math.hypot(row["se_bound"], optimum["se"])),
                regret=Estimate(regret.mean, regret.se),
                coverage=row["coverage"],
                cpu_seconds=seconds[_place(row)],
                misses=misses[_place(row)],
            )
        )
    return found
