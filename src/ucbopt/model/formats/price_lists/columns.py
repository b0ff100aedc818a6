"""The columns of a price list, and those others that cannot be passed over in silence."""

import re
from collections.abc import Mapping
from itertools import product

from ucbopt.base.errors import InputError, listing, nearest
from ucbopt.data.cells.names import Names, columns_named, matching_columns
from ucbopt.data.cells.parsing import Kind, read_cell
from ucbopt.data.cells.table import Table

REQUIRED = ("item", "price", "cost")
TEXTS = ("delivery days", "supplier")
_LIMITS = ("salvage", "max")
_STOCK = ("stock", "shelf life", "holding", "lead time", "delivery days", "pack size", "min order")
_OPTIONAL = (*_LIMITS, *_STOCK, "supplier")
_CURRENCIES = ("€", "$", "£", "¥", "₹", "EUR", "USD", "GBP", "CHF")
_SPELLINGS = {
    "item": ("item", "item name", "product", "product name", "article", "article name"),
    "price": ("price", "unit price", "selling price", "sales price", "retail price"),
    "cost": ("cost", "unit cost", "cost price", "purchase price", "buying price"),
    "salvage": ("salvage", "salvage value", "salvage price"),
    "max": ("max", "maximum", "max order"),
    "stock": (
        *("stock", "on hand", "stock on hand", "in stock", "current stock", "stock level"),
        *("inventory", "qty on hand", "quantity on hand"),
    ),
    "shelf life": ("shelf life", "shelf-life"),
    "holding": ("holding", "holding cost", "holding cost per week", "storage cost"),
    "lead time": ("lead time", "lead-time", "delivery time"),
    "delivery days": ("delivery days", "delivery day", "delivery weekdays"),
    "pack size": ("pack size", "pack", "case size", "case pack", "order multiple"),
    "min order": (
        *("min order", "min. order", "minimum order", "moq", "min order qty"),
        *("min order quantity", "minimum order quantity"),
    ),
    "supplier": ("supplier", "supplier name", "vendor", "vendor name"),
}
_UNITS = dict.fromkeys(("shelf life", "lead time"), ("days", "in days"))
# With such a word in its heading, a column says something that the profit here leaves out.
_CHANGES_THE_ANSWER = re.compile(
    r"(?<![a-z])(?:min|minimum|moq|max|maximum|limit|cap|capacity|budget|pack|batch|lot|tray|"
    r"multiple|case size|shelf life|lead time|stock|on hand|inventory|penalty|shortage|stockout|"
    r"goodwill|holding|disposal|waste|scrap|leftover|salvage|discount|markdown|vat|tax|fixed|"
    r"setup|per (?:case|box|crate|carton))(?![a-z]| (?:code|id|no|number)\b)"
)
_ADVICE = (
    "A table in the place of PROBLEM is a price list: rename its headings to item, price and cost. "
    "If this file is the data, give it second, after the problem or the price list."
)


def spellings(names: tuple[str, ...]) -> Names:
    """Returns the headings that each column may have, such as `price` and `Price (€)`."""
    forms = ("{} ({})", "{} [{}]", "{} {}")
    return [
        [
            *_SPELLINGS[name],
            *(
                form.format(heading, unit)
                for heading, unit, form in product(
                    _SPELLINGS[name], _UNITS.get(name, _CURRENCIES), forms
                )
            ),
        ]
        for name in names
    ]


def price_columns(table: Table) -> dict[str, int]:
    """Returns where each column stands. An optional one that is not there has no entry."""
    found = matching_columns(table, spellings(_OPTIONAL))
    names = REQUIRED + tuple(
        name for name, columns in zip(_OPTIONAL, found, strict=True) if columns
    )
    return dict(zip(names, columns_named(table, spellings(names), _ADVICE), strict=True))


def check_other_columns(table: Table, columns: Mapping[str, int]) -> list[str]:
    """Refuses a column that would change the answer, and returns a note on any others."""
    ignored = []
    for column, heading in enumerate(table.header):
        texts = table.columns[column].coded.texts
        says_something = any(
            kind != Kind.BLANK and value != 0 for value, kind in map(read_cell, texts)
        )
        if column in columns.values() or not says_something:
            continue
        words = " ".join(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).lower()))
        is_misspelt = any(
            nearest(words, [name for name in names if name not in columns], closeness=closeness)
            for names, closeness in ((_LIMITS, 0.75), (_STOCK, 0.8))
        )
        if words in ("on order", "open orders") and columns.keys() & set(_STOCK):
            raise InputError(
                f"{table.name}: the column {table.heading(column)} does not say when those pieces "
                "come. Remove it, and give --on-order a table of item, date and quantity."
            )
        mixes_currencies = words == "currency" and len(set(filter(None, texts))) > 1
        if _CHANGES_THE_ANSWER.search(words) or is_misspelt or mixes_currencies:
            raise InputError(
                f"{table.name}: the column {table.heading(column)} would change the orders, but a "
                "price list has only item, price, cost, salvage (what a leftover brings), max (the "
                f"largest order), {', '.join(_STOCK)} and supplier, each once, with times in days. "
                "Rename it to one of those, remove it, or write a problem file that uses it."
            )
        ignored.append(table.heading(column) if heading else f"column {column + 1}")
    return [f"These columns play no part: {listing(ignored)}."] if ignored else []
