"""The options of `plan` as one record, and what they ask of the planner."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from ucbopt.api.options import check_options
from ucbopt.api.series import Histories
from ucbopt.base.errors import InputError, quote
from ucbopt.base.options import as_names
from ucbopt.data.extras.carried import Extras
from ucbopt.data.extras.holidays import read_holidays
from ucbopt.data.reading import Reading
from ucbopt.data.sources.opening import is_table
from ucbopt.data.timeline.timeline import DAY
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.planning.calendar.planning import Calendar
from ucbopt.planning.calendar.regions import region_named
from ucbopt.planning.forecast.holidays import Holiday, Holidays
from ucbopt.planning.periods import HORIZON, WEEKDAYS, WINDOW, Periods

_REGION = re.compile(r"[^\W\d_][^./\\]*")
_LONGEST_CLOSURE = 366  # days
_NEED_NEXT = (
    "week_starts",
    "holidays",
    "known",
    "future",
    "sold_out",
    "closed",
    "on_order",
    "record",
)
_REPLACED_BY_NEXT = {
    "horizon": "which sets the period itself",
    "window": "whose forecast weighs all the rows by their age",
    "by": "which gives each date its own decision. Give a column of numbers to --known instead",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class PlanRequest:
    """The options of `plan`, which describes them. One that would be ignored is refused."""

    horizon: int | None
    window: int | None
    by: str | Sequence[str] | None
    confidence: float
    next: str | None
    week_starts: str | None
    holidays: Any
    known: str | Sequence[str] | None
    future: Any
    sold_out: str | Sequence[str] | None
    closed: Any
    on_order: Any
    record: Any
    each: str | Sequence[str] | None
    jobs: int | None
    solver: str | None
    reading: Reading

    def __post_init__(self) -> None:
        check_options("plan", self)
        if self.next is None:
            return
        for name, reason in _REPLACED_BY_NEXT.items():
            if getattr(self, name) is not None:
                raise InputError(f"--{name} does not go with --next, {reason}.")
        if self.week_starts is not None and self.next != "week":
            raise InputError(f"--week-starts goes with --next week, not with --next {self.next}.")

    def settled(self, problem: CompiledProblem, histories: Histories) -> "PlanRequest":
        """Returns the request with the period that a price list and dated sales let go unsaid."""
        is_unsaid = all(given is None for given in (self.next, self.horizon, self.window, self.by))
        if problem.spec.is_price_list and is_unsaid and histories.usual_step is not None:
            return replace(self, next="week" if histories.usual_step <= 7 * DAY else "month")
        for name in _NEED_NEXT if self.next is None else ():
            if getattr(self, name) is not None:
                raise InputError(f"--{name.replace('_', '-')} needs --next, as in --next week.")
        return self

    def periods(self) -> Periods:
        return Periods(int(self.horizon or HORIZON), int(self.window or WINDOW))

    def calendar(self) -> Calendar | None:
        """Reads any tables of holidays. Returns None without `next`."""
        if self.next is None:
            return None
        day = self.week_starts
        weekday = None if day is None else WEEKDAYS.index(day.capitalize())
        return Calendar(self.next, weekday, _holidays(self.holidays), self.closed_days())

    def closed_days(self) -> tuple[date, ...]:
        return _closed(self.closed)

    def extras(self) -> Extras:
        """Returns what is to be read besides the quantities."""
        return Extras(as_names(self.known), as_names(self.sold_out), self.future)


def _closed(given: Any) -> tuple[date, ...]:
    if given is None:
        return ()
    days: set[date] = set()
    for span in np.ravel(np.array(given, dtype=object)):
        ends = str(span).split("..", 1)
        start, end = _closed_day(ends[0]), _closed_day(ends[-1])
        if not 0 <= (end - start).days < _LONGEST_CLOSURE:
            raise InputError(f"--closed {quote(span)} must run forward, for a year at most.")
        days.update(start + timedelta(offset) for offset in range((end - start).days + 1))
    return tuple(sorted(days))


def _closed_day(given: str) -> date:
    try:
        return datetime.fromisoformat(given.strip()).date()
    except ValueError:
        raise InputError(
            f"--closed takes a date such as 2025-12-24, or a span such as 2025-12-24..2025-12-26, "
            f"not {quote(given)}."
        ) from None


def _holidays(given: Any) -> Holidays | None:
    if given is None:
        return None
    regions = []
    listed: dict[date, set[Holiday]] = {}
    for number, source in enumerate(given if isinstance(given, list | tuple) else [given]):
        if isinstance(source, str) and _REGION.fullmatch(source) and not os.path.isfile(source):
            regions.append(region_named(source))
        elif is_table(source):
            for day, name in read_holidays(source):
                # A table's dates without a name are one kind.
                listed.setdefault(day, set()).add(Holiday(name or f"table {number}"))
        else:
            raise InputError(
                "holidays must be a code such as DE-BY, a path, a DataFrame, or a list of those."
            )
    return Holidays(tuple(regions), listed)
