"""The options of `plan` as one record, and what they ask of the planner."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from ucbopt.api.options import check_options
from ucbopt.base.errors import InputError
from ucbopt.data.extras.carried import Extras
from ucbopt.data.extras.holidays import read_holidays
from ucbopt.data.reading import Reading
from ucbopt.data.sources.opening import is_table
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.planning.calendar.planning import Calendar
from ucbopt.planning.forecast.holidays import Holiday, Holidays, region_named
from ucbopt.planning.periods import HORIZON, WEEKDAYS, WINDOW, Periods

_REGION = re.compile(r"[A-Za-z]+(-[^./\\]+)?")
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
            for name in _NEED_NEXT:
                if getattr(self, name) is not None:
                    flag = name.replace("_", "-")
                    raise InputError(f"--{flag} needs --next, as in --next week.")
            return
        for name, reason in _REPLACED_BY_NEXT.items():
            if getattr(self, name) is not None:
                raise InputError(f"--{name} does not go with --next, {reason}.")
        if self.week_starts is not None and self.next != "week":
            raise InputError(f"--week-starts goes with --next week, not with --next {self.next}.")

    @property
    def names_no_period(self) -> bool:
        return all(given is None for given in (self.next, self.horizon, self.window, self.by))

    def periods(self) -> Periods:
        return Periods(int(self.horizon or HORIZON), int(self.window or WINDOW))

    def calendar(self) -> Calendar | None:
        """Reads any tables of holidays. Returns None without `next`."""
        if self.next is None:
            return None
        day = self.week_starts
        weekday = None if day is None else WEEKDAYS.index(day.capitalize())
        return Calendar(self.next, weekday, _holidays(self.holidays))

    def extras(self) -> Extras:
        """Returns what is to be read besides the quantities."""
        return Extras(_names(self.known), _names(self.sold_out), self.future)


def settled(problem: CompiledProblem, data: Any, request: PlanRequest) -> tuple[Any, PlanRequest]:
    """Returns the data as one source, and the request with what a price list lets go unsaid."""
    return data, request


def _names(given: str | Sequence[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(dict.fromkeys(given or ()))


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
