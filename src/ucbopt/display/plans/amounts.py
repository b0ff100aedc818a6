"""Money and quantities with as many digits as a planner needs."""

import math
from collections.abc import Callable, Sequence
from decimal import MAX_PREC, ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from ucbopt.display.decisions import shown

_EXACT = Context(prec=MAX_PREC)
_MOST_PLACES = 12


def _places(value: float) -> int:
    """Returns the decimal places: two, or enough for two digits of a small number."""
    if value == 0:
        return 2
    return min(max(2, 1 - math.floor(math.log10(abs(value)))), _MOST_PLACES)


def money(value: float, currency: str = "") -> str:
    return _with_currency(f"{value + 0.0:,.{_places(value)}f}", currency)


def promised_money(value: float, sense: str, currency: str = "") -> str:
    """Rounds a profit down and a cost up, after clearing the last bits' noise."""
    rounding = ROUND_FLOOR if sense == "maximize" else ROUND_CEILING
    unit = Decimal(1).scaleb(-_places(value))
    amount = Decimal(f"{value + 0.0:.14g}").quantize(unit, rounding, _EXACT)
    return _with_currency(f"{amount:,f}", currency)


def _with_currency(amount: str, currency: str) -> str:
    """A sign such as € stands before the digits, and a word such as kr after them."""
    if currency[-1:].isalpha():
        return f"{amount} {currency}"
    return f"-{currency}{amount[1:]}" if amount.startswith("-") else currency + amount


def places_for(values: Sequence[float]) -> int:
    """Returns the decimal places for a column of decisions: none if all are whole."""
    if all(value == round(value) for value in values):
        return 0
    return _places(max(map(abs, values)))


def quantities(values: Sequence[float]) -> Callable[[float], str]:
    """Returns how to write a column of decisions, and their totals, without cutting a digit."""
    places = max(places_for(values), *(len(shown(value).partition(".")[2]) for value in values))
    return lambda value: f"{value:z,.{places}f}"


def roughly(value: float) -> str:
    """Returns a forecast, whose later digits would mean nothing."""
    return f"{value:,.0f}" if abs(value) >= 10 else f"{value + 0.0:.2g}"
