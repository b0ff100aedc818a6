"""From `plan`'s options for the calendar to what `history` needs."""

import os
import re
from collections.abc import Sequence
from datetime import date
from typing import Any

from ucbopt.api.options import Arguments
from ucbopt.base.errors import InputError
from ucbopt.data.extras.carried import Extras
from ucbopt.data.extras.holidays import read_holidays
from ucbopt.data.sources.opening import is_table
from ucbopt.planning.calendar.planning import Calendar
from ucbopt.planning.forecast.holidays import Holiday, Holidays, region_named
from ucbopt.planning.periods import WEEKDAYS

_REGION = re.compile(r"[A-Za-z]+(-[^./\\]+)?")
_NEED_NEXT = ("week_starts", "holidays", "known", "future", "sold_out")
_REPLACED_BY_NEXT = {
    "horizon": "which sets the period itself",
    "window": "whose forecast weighs all the rows by their age",
    "by": "which gives each date its own decision. Give a column of numbers to --known instead",
}


def calendar_of(arguments: Arguments) -> Calendar | None:
    """Returns None without `next`. Refuses any option that would be ignored."""
    unit, week_starts = arguments["next"], arguments["week_starts"]
    if unit is None:
        for name in _NEED_NEXT:
            if arguments[name] is not None:
                flag = name.replace("_", "-")
                raise InputError(f"--{flag} needs --next, as in --next week.")
        return None
    for name, reason in _REPLACED_BY_NEXT.items():
        if arguments[name] is not None:
            raise InputError(f"--{name} does not go with --next, {reason}.")
    if week_starts is not None and unit != "week":
        raise InputError(f"--week-starts goes with --next week, not with --next {unit}.")
    weekday = None if week_starts is None else WEEKDAYS.index(week_starts.capitalize())
    return Calendar(unit, weekday, _holidays(arguments["holidays"]))


def extras_of(arguments: Arguments) -> Extras:
    """Returns what is to be read besides the quantities."""
    return Extras(_names(arguments["known"]), _names(arguments["sold_out"]), arguments["future"])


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
