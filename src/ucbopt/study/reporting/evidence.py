"""Statistical verdicts on the cells of a study."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from scipy import special

from ucbopt.study.csv_files import Record

HOLDS, FAILS, UNDECIDED = "holds", "fails", "undecided"
# One-sided. A claim holds only if every cell does, which needs no correction. It fails if any
# cell does, so for that alpha is divided among the cells.
_ALPHA = 0.025


class Excess(NamedTuple):
    """How much worse one method is than another on the same replications."""

    mean: float
    se: float
    share_worse: float


@dataclass(frozen=True)
class Results:
    """The rows of summary.csv, comparisons.csv and optimum.csv."""

    summary: Sequence[Record]
    comparisons: Sequence[Record]
    optimum: Sequence[Record]

    def rows(self, *methods: str) -> list[Record]:
        return [row for row in self.summary if row["method"] in methods]

    @cached_property
    def _paired(self) -> dict[tuple[object, ...], Record]:
        keys = ("problem", "n_samples", "confidence", "measure", "method", "baseline")
        return {tuple(row[key] for key in keys): row for row in self.comparisons}

    def excess(self, row: Record, measure: str, baseline: str) -> Excess:
        """Compares the row's method with the baseline. Each pair is stored in one order only."""
        cell = row["problem"], row["n_samples"], row["confidence"], measure
        if found := self._paired.get((*cell, row["method"], baseline)):
            return Excess(found["mean_excess"], found["se_excess"], found["share_worse"])
        reverse = self._paired[*cell, baseline, row["method"]]
        return Excess(-reverse["mean_excess"], reverse["se_excess"], reverse["share_better"])


@dataclass(frozen=True)
class Cell:
    """One comparison. The claim is that the true margin is not negative."""

    row: Record
    subject: str
    margin: float
    se: float
    settled: str | None = None  # a verdict that needs no standard error

    def verdict(self, cell_count: int) -> str:
        """The verdict of a t-test, as one of so many cells of a claim."""
        if self.settled:
            return self.settled
        freedom = self.row["replications"] - 1
        if self.margin + special.stdtrit(freedom, 1 - _ALPHA / cell_count) * self.se < 0:
            return FAILS
        if self.margin > special.stdtrit(freedom, 1 - _ALPHA) * self.se:
            return HOLDS
        return UNDECIDED


def coverage_cells(rows: Sequence[Record], evaluation_samples: int) -> list[Cell]:
    """Exact binomial tests of coverage against the promised level."""
    cells = []
    for row in rows:
        count, level, share = row["replications"], row["confidence"], row["coverage"]
        covered = round(share * count)
        verdict = UNDECIDED
        least = _least_seen(level, row["n_samples"], evaluation_samples)
        if special.bdtr(covered, count, least) < _ALPHA / len(rows):
            verdict = FAILS
        elif covered and special.bdtrc(covered - 1, count, level) < _ALPHA:
            verdict = HOLDS
        se = (level * (1 - level) / count) ** 0.5
        cells.append(Cell(row, f"coverage of {row['method']}", share - level, se, verdict))
    return cells


def _least_seen(level: float, sample_size: int, evaluation_samples: int) -> float:
    """The coverage that an exact bound on a normal mean seems to have.

    The true cost is itself a mean of fresh samples, and its noise blurs the comparison.
    """
    blur = (1 + sample_size / evaluation_samples) ** 0.5
    return min(level, float(special.ndtr(special.ndtri(level) / blur)))


def overall(cells: Sequence[Cell]) -> str:
    """The verdict on a claim. One with no cells is undecided."""
    verdicts = {cell.verdict(len(cells)) for cell in cells}
    if FAILS in verdicts:
        return FAILS
    return HOLDS if verdicts == {HOLDS} else UNDECIDED
