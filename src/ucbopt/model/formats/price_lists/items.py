"""From the cells of one row to an item, or to the reason why there can be no such item."""

import math
import re
from collections.abc import Mapping

from ucbopt.base import limits
from ucbopt.base.errors import InputError, quote
from ucbopt.data.cells.calendar_words import WEEKDAY
from ucbopt.model.spec.goods import Item

USUAL_HOLDING = 0.005  # of the cost, for a week
_LONGEST_LEAD_TIME = 366
_LEAST = {
    "stock": 0,
    "shelf life": 1,
    "holding": 0,
    "lead time": 0,
    "pack size": 1,
    "min order": 0,
}
_WHOLE = {"shelf life": "days", "lead time": "days", "pack size": "pieces"}
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY_OR_SPAN = re.compile(rf"({WEEKDAY})s?(?:-({WEEKDAY})s?)?")


def item_of(name: str, numbers: Mapping[str, float], texts: Mapping[str, str], place: str) -> Item:
    """The `numbers` and `texts` are the row's filled cells, by their column's name."""
    if reason := _impossible_number(name, numbers):
        raise InputError(f"{place}: {reason}")
    shelf_life = numbers.get("shelf life", math.inf if "holding" in numbers else None)
    item = Item(
        name=name,
        price=numbers["price"],
        cost=numbers["cost"],
        salvage=numbers.get("salvage", 0.0),
        most=numbers.get("max", math.inf),
        stock=numbers.get("stock", 0.0),
        shelf_life=shelf_life,
        holding=numbers.get("holding", USUAL_HOLDING * numbers["cost"]),
        lead_time=int(numbers.get("lead time", 0)),
        delivery_days=_weekdays(texts.get("delivery days", ""), place),
        pack_size=int(numbers.get("pack size", 1)),
        min_order=numbers.get("min order", 0.0),
        supplier=texts.get("supplier", ""),
        place=place,
    )
    if reason := _obstacle(item):
        raise InputError(f"{place}: {reason}")
    return item


def _impossible_number(name: str, numbers: Mapping[str, float]) -> str | None:
    for column, number in numbers.items():
        cell = f"the {column} of {quote(name)}"
        if not abs(number) <= limits.MAGNITUDE:
            way_out = "Leave it empty" if column == "max" else "Use larger units"
            return f"{cell} exceeds the limit of {limits.MAGNITUDE:g}. {way_out}."
        if number < _LEAST.get(column, -math.inf):
            return f"{cell} is {number:g}, and must be at least {_LEAST[column]}. Correct the cell."
        if column in _WHOLE and number % 1:
            return f"{cell} is {number:g}, and must be a whole number of {_WHOLE[column]}."
        if column == "lead time" and number > _LONGEST_LEAD_TIME:
            return f"{cell} is {number:g} days, and no plan looks more than a year ahead."
    return None


def _weekdays(text: str, place: str) -> tuple[int, ...]:
    """Reads such as `Mon Thu`, `Monday, Thursday` or `Mon-Fri`."""
    words = re.sub(r"\s*(?:[-\u2013]|\bto\b)\s*", "-", text.casefold().replace(".", ""))
    words = re.sub(r"daily|every day", "mon-sun", words)
    days: set[int] = set()
    for word in filter(None, re.split(r"[\s,;/&+|]+|\band\b", words)):
        if not (match := _DAY_OR_SPAN.fullmatch(word)):
            raise InputError(
                f"{place}: the delivery days {quote(text)} are not weekdays. Write them like "
                "'Mon Thu' or 'Mon-Fri'. The days from order to delivery are the `lead time`."
            )
        first, last = (_WEEKDAYS.index(day[:3]) for day in (match[1], match[2] or match[1]))
        days.update((first + later) % 7 for later in range((last - first) % 7 + 1))
    return tuple(sorted(days))


def _obstacle(item: Item) -> str | None:
    """Returns why the item has no best order that can be found, if that is so."""
    name = quote(item.name)
    if min(item.price, item.cost, item.most) < 0:
        return f"{name} has a negative price, cost or max. Only salvage may be below zero."
    if item.salvage > item.price:
        return (
            f"a leftover of {name} would bring more ({item.salvage:g}) than a sale does "
            f"({item.price:g}). Correct its salvage or its price."
        )
    if item.salvage >= item.cost and item.most == math.inf and item.shelf_life != math.inf:
        return (
            f"a leftover of {name} brings back all that it costs ({item.cost:g}), so no order is "
            "too large. Correct its cost or its salvage, or give it a max."
        )
    if item.stock and item.shelf_life is None:
        return (
            f"{name} has stock, but nothing says how long it keeps. Give it a `shelf life` in "
            "days, or if it does not spoil, a `holding`: what it costs to keep a piece for a week."
        )
    smallest = item.pack_size * max(math.ceil(item.min_order / item.pack_size), 1)
    if 1 <= item.most < smallest:
        return (
            f"the smallest order of {name} is {smallest:,}, which is above its max of "
            f"{item.most:g}. Correct its pack size, its min order or its max."
        )
    return None
