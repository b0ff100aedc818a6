"""Which dates are holidays, and what they are called."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from dateutil.easter import EASTER_ORTHODOX, EASTER_WESTERN, easter

from ucbopt.base.errors import InputError, listing, quote

_SUNDAYS = {"Easter Sunday": 0, "Pentecost Sunday": 49}  # days after Easter
_FEAST_WORDS = ("Good Friday", "Easter", "Whit", "Pentecost")


@dataclass(frozen=True, eq=False)
class Holidays:
    """A country or region of the `holidays` package, such as DE-BY, or else a list."""

    region: str | None = None
    listed: Mapping[date, str] | None = None

    def between(self, first_year: int, last_year: int) -> Mapping[date, str]:
        """Returns the names by date, for these years at least."""
        if self.region is None:
            return self.listed or {}
        years = range(max(first_year, date.min.year), min(last_year, date.max.year) + 1)
        return {day: name for year in years for day, name in _of_year(self.region, year).items()}


def holidays_of_region(text: str) -> Holidays:
    """Returns the holidays of a code such as DE or DE-BY, in either letter case."""
    import holidays

    regions = holidays.list_supported_countries()
    country, _, part = text.partition("-")
    country = country.upper()
    if country not in regions:
        raise InputError(
            f"--holidays {quote(text)} is neither a file nor a country's code, such as DE, US or "
            "DE-BY."
        )
    if not part:
        return Holidays(country)
    parts = {name.upper(): name for name in regions[country]}
    if part.upper() not in parts:
        choices = f"Choose from {listing(parts.values(), 60)}" if parts else f"Give {country} alone"
        raise InputError(f"--holidays: {country} has no region {quote(part)}. {choices}.")
    return Holidays(f"{country}-{parts[part.upper()]}")


@lru_cache(maxsize=256)
def _of_year(region: str, year: int) -> dict[date, str]:
    import holidays

    country, _, part = region.partition("-")
    # Without a language, the names would follow the machine's locale.
    found = holidays.country_holidays(country, subdiv=part or None, years=year, language="en_US")
    # Two holidays on one date have both names. The first stands for the day.
    names = {day: found.get_list(day)[0] for day in found}
    # A Sunday is free anyway, so many lists have only the Friday before or the Monday after.
    for church in (EASTER_WESTERN, EASTER_ORTHODOX):
        for name, offset in _SUNDAYS.items():
            sunday = easter(year, church) + timedelta(offset)
            beside = [names.get(sunday + timedelta(days), "") for days in (-2, 1)]
            if any(word in text for text in beside for word in _FEAST_WORDS):
                names.setdefault(sunday, name)
    return names
