"""Which dates are holidays, and what they are called."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from dateutil.easter import EASTER_ORTHODOX, EASTER_WESTERN, easter

from ucbopt.base.errors import InputError
from ucbopt.data.cells.names import folded

_SUNDAYS = {"Easter Sunday": 0, "Pentecost Sunday": 49}  # days after Easter
_FEAST_WORDS = ("Good Friday", "Easter", "Whit", "Pentecost")
# What the package adds to a name in some years only.
_REMARK = re.compile(r" \((observed|estimated|observed, estimated|substituted from [^)]*)\)")


class Holiday(NamedTuple):
    name: str  # the same in every year
    is_in_lieu: bool = False  # a day off besides the holiday itself, which fell on a free day


ByDate = Mapping[date, frozenset[Holiday]]


@dataclass(frozen=True, eq=False)
class Holidays:
    """Countries or regions of the `holidays` package, such as DE-BY, and the user's own dates."""

    regions: tuple[str, ...] = ()
    listed: Mapping[date, set[Holiday]] = field(default_factory=dict)

    def between(self, first_year: int, last_year: int) -> ByDate:
        """Returns all the holidays of each date, for these years at least."""
        years = range(max(first_year, date.min.year), min(last_year, date.max.year) + 1)
        found = {day: frozenset(names) for day, names in self.listed.items()}
        for region in self.regions:
            for year in years:
                for day, names in _of_year(region, year).items():
                    found[day] = found.get(day, frozenset()) | names
        return found

    def require_known(self, first: date, last: date) -> None:
        """Refuses to plan these dates if their holidays would pass for ordinary days."""
        for region in self.regions:
            for year in range(first.year, last.year + 1):
                if not _of_year(region, year):
                    raise InputError(
                        f"--holidays: no holiday of {region} is known for {year}. Give a table of "
                        "dates and names in its place, or leave it out."
                    )
        if not self.listed or (end := max(self.listed)) >= last:
            return
        yearly = Counter((day.month, day.day, x) for day in self.listed for x in self.listed[day])
        known = self.between(first.year, last.year)
        coming = (first + timedelta(days) for days in range((last - first).days + 1))
        repeated = {(month, day) for (month, day, _), years in yearly.items() if years > 1}
        for day in coming:
            if day > end and day not in known and (day.month, day.day) in repeated:
                raise InputError(
                    f"--holidays: the list ends on {end}, but in earlier years it has the same day "
                    f"as {day}. Add that date, or if it is a holiday no more, a later one."
                )


@lru_cache(maxsize=256)
def _of_year(region: str, year: int) -> ByDate:
    days_off = _entries(region, year, observed=True)
    proper = _entries(region, year, observed=False)
    # Some countries move the holiday itself, and its own date is then a working day.
    moved = {name for _, name in proper - days_off}
    found: dict[date, set[Holiday]] = defaultdict(set)
    for day, name in days_off:
        found[day].add(Holiday(folded(name), (day, name) not in proper and name not in moved))
    # A Sunday is free anyway, so many lists have only the Friday before or the Monday after.
    for church in (EASTER_WESTERN, EASTER_ORTHODOX):
        for name, offset in _SUNDAYS.items():
            sunday = easter(year, church) + timedelta(offset)
            beside = [text for day, text in days_off if (day - sunday).days in (-2, 1)]
            is_listed = any(_is_feast(text) for day, text in days_off if day == sunday)
            if any(map(_is_feast, beside)) and not is_listed:
                found[sunday].add(Holiday(folded(name)))
    return {day: frozenset(names) for day, names in found.items()}


def _is_feast(name: str) -> bool:
    return any(word in name for word in _FEAST_WORDS)


def _entries(region: str, year: int, observed: bool) -> set[tuple[date, str]]:
    import holidays

    country, _, part = region.partition("-")
    # Without a language, the names would follow the machine's locale.
    found = holidays.country_holidays(
        country, subdiv=part or None, years=year, observed=observed, language="en_US"
    )
    entries = {(day, _REMARK.sub("", name)) for day in found for name in found.get_list(day)}
    # Some versions list every Sunday of Sweden.
    return {(day, name) for day, name in entries if name != "Sunday"}
