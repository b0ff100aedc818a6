"""The codes of the countries and regions whose holidays are known."""

from difflib import get_close_matches

from ucbopt.base.errors import InputError, listing, quote
from ucbopt.data.cells.names import folded


def region_named(text: str) -> str:
    """Returns a code such as DE or DE-BY, which may be given in either letter case."""
    import holidays

    regions = holidays.list_supported_countries()
    country, _, part = text.partition("-")
    country = country.upper()
    if country not in regions:
        raise InputError(
            f"--holidays {quote(text)} is neither a file nor a country's code, such as DE, US or "
            f"DE-BY.{_suggestion(text)}"
        )
    if not part:
        return country
    parts = {name.upper(): name for name in regions[country]}
    if part.upper() not in parts:
        choices = f"Choose from {listing(parts.values(), 60)}" if parts else f"Give {country} alone"
        raise InputError(
            f"--holidays: {country} has no region {quote(part)}. {choices}.{_suggestion(part)}"
        )
    return f"{country}-{parts[part.upper()]}"


def _suggestion(name: str) -> str:
    """Returns a sentence with the codes of the places that have about this name, if any have."""
    import holidays
    from holidays.registry import COUNTRIES

    codes: dict[str, list[str]] = {}
    for country, (_, code, *_) in COUNTRIES.items():
        codes.setdefault(folded(country.replace("_", " ")), []).append(code)
        for region, part in holidays.country_holidays(code).subdivisions_aliases.items():
            codes.setdefault(folded(region), []).append(f"{code}-{part}")
    nearest = get_close_matches(folded(name), codes, n=1, cutoff=0.8)
    return f" Did you mean {' or '.join(codes[nearest[0]])}?" if nearest else ""
