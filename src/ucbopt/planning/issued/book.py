"""The plans that one series was given, and how many more of their promises may be broken.

The count rests on `Issued.credit` and `Book.spare_for`. The fields are the file's, so they hold
plain values. Dates are text, which sorts as they do.
"""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.dates import date_text
from ucbopt.model.spec.sign import Sign
from ucbopt.planning.promises import GRACE, risk_of


@dataclass(frozen=True, kw_only=True)
class Sales:
    """Some rows of a series."""

    step: int  # seconds from one row to the next
    columns: list[str]
    dates: list[str] = field(default_factory=list)
    values: list[list[float]] = field(default_factory=list)  # (dates, columns)


@dataclass(frozen=True, kw_only=True)
class Issued:
    """One plan. Its amounts are means a row, in the problem's own sense."""

    dates: list[str]
    sense: str
    confidence: float
    bound: float
    worst_case: float
    counted: bool = True
    awaited: list[str]  # the dates that no run has seen. With none left, the plan is settled.
    realised: float | None = None  # None for good, if none of the dates had a row
    sales: Sales  # that runs have seen, from the first date to the last
    offered: list[list[float]] | None = None  # with a price list, what stood on the shelf for them
    terms: dict[str, Any]  # all that is needed to work out what the sales cost

    @property
    def is_broken(self) -> bool:
        sign = Sign(self.sense).factor
        return self.realised is not None and sign * self.realised > sign * self.bound

    @property
    def credit(self) -> Fraction:
        """The least that this plan will have added to the promises that may be broken.

        An unsettled one may yet be broken, or else be replaced and add nothing.
        """
        if self.realised is not None:
            return risk_of(self.confidence) - self.is_broken
        if self.awaited and self.bound != self.worst_case:
            return risk_of(self.confidence) - 1
        return Fraction(0)

    def gives_way_to(self, dates: list[str]) -> bool:
        is_unseen = self.awaited == self.dates and not self.sales.dates
        return is_unseen and (dates[0], dates[-1]) == (self.dates[0], self.dates[-1])

    def overlaps(self, dates: list[str]) -> bool:
        return dates[0] <= self.dates[-1] and self.dates[0] <= dates[-1]


@dataclass(frozen=True)
class Book:
    plans: tuple[Issued, ...] = ()  # in the order of issue
    latest: Sales | None = None  # the last run's last rows, by which the shop is known

    def spare_for(self, planned: Array) -> Fraction | None:
        """Returns the breaks left for a plan of these dates, or None if it cannot count."""
        dates = list(map(date_text, planned))
        if not self._counts(dates):
            return None
        return sum((plan.credit for plan in self._beside(dates) if plan.counted), Fraction(GRACE))

    def with_plan(self, plan: Issued) -> "Book":
        plan = replace(plan, counted=self._counts(plan.dates))
        return replace(self, plans=(*self._beside(plan.dates), plan))

    def tally(self) -> dict[str, int]:
        """Returns the counts of the counted promises before the latest plan."""
        counted = [plan for plan in self.plans[:-1] if plan.counted]
        settled = [plan for plan in counted if plan.realised is not None]
        return {
            "promises": len(settled),
            "kept": sum(not plan.is_broken for plan in settled),
            "allowed_broken": int(GRACE + sum(risk_of(plan.confidence) for plan in settled)),
            "unsettled": sum(bool(plan.awaited) for plan in counted),
        }

    def _beside(self, dates: list[str]) -> list[Issued]:
        return [plan for plan in self.plans if not plan.gives_way_to(dates)]

    def _counts(self, dates: list[str]) -> bool:
        return not any(plan.counted and plan.overlaps(dates) for plan in self._beside(dates))
