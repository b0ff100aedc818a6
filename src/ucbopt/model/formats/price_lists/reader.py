"""A price list means whole orders, and the profit price*sold + salvage*left - cost*order."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ucbopt.base import limits
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.base.quantity import Quantity
from ucbopt.data.cells.parsing import UNIT, Kind, are_numbers
from ucbopt.data.cells.table import Table, summary_of
from ucbopt.data.numbers.columns import read_columns
from ucbopt.data.reading import Reading
from ucbopt.data.rows.forms import Form
from ucbopt.data.rows.labels import SUMMARY_WORD
from ucbopt.data.rows.records import records_in
from ucbopt.data.sources.opening import open_table
from ucbopt.model.formats.price_lists.columns import (
    REQUIRED,
    check_other_columns,
    price_columns,
    spellings,
)
from ucbopt.model.spec.algebra import Expression, FormError, exact, maximum_of, total
from ucbopt.model.spec.records import Element, Spec, Stage, Variable

_MONEY = ("price", "cost", "salvage")
_AVERAGE = re.compile("average|avg|mean", re.IGNORECASE)


@dataclass(frozen=True)
class Item:
    name: str
    price: float
    cost: float
    salvage: float
    most: float  # the largest order, or infinity
    row: int = field(compare=False)


def read_price_list(source: Any, name: str) -> Spec:
    """Reads a path or a DataFrame. `name` becomes the problem's."""
    try:
        table = open_table(source, spellings(REQUIRED))
    except InputError as error:
        advice = "Give the price list a workbook of its own."
        raise InputError(str(error).replace("Choose one with --sheet.", advice)) from None
    columns = price_columns(table)
    notes = check_other_columns(table, columns)
    items = _read_items(table, columns, notes)
    orders = tuple(
        Variable(
            name=f"order[{item.name}]",
            lower=0.0,
            upper=float(np.floor(item.most)),
            integer=True,
            place=f"{table.name}, {table.unit} {table.lines[item.row]}",
            element=Element("order", ("item",), (item.name,)),
        )
        for item in items
    )
    demands = tuple(
        Quantity(f"demand[{item.name}]", 0.0, math.inf, item.name, None, is_sales=True)
        for item in items
    )
    try:
        cost = total(*map(_cost, items, orders, demands))
    except FormError as error:
        raise InputError(f"{table.name}: {error}.") from None
    return Spec(
        first=Stage(orders, (), cost, table.name, table.name),
        quantities=demands,
        recourse=None,
        name=name,
        sense="maximize",
        notes=tuple(f"{table.name}: {note}" for note in dict.fromkeys(notes)),
    )


def _cost(item: Item, order: Variable, demand: Quantity) -> Expression:
    """Returns minus the profit: (cost - salvage)*order - (price - salvage)*min(order, demand)."""
    ordered, wanted = Expression.variable(order.name), Expression.quantity(demand.name)
    minus_sold = maximum_of(
        [ordered.negated(), wanted.negated()], f"min({order.name}, {demand.name})"
    )
    salvage = exact(item.salvage)
    return total(
        ordered.scaled(exact(item.cost) - salvage), minus_sold.scaled(exact(item.price) - salvage)
    )


def _read_items(table: Table, columns: Mapping[str, int], notes: list[str]) -> list[Item]:
    """Returns each item once, in the order of the list. `columns` are from `price_columns`."""
    fields = [name for name in columns if name != "item"]
    wanted = [columns[name] for name in fields]
    _, kinds = read_columns(table, wanted)
    coded = table.columns[columns["item"]].coded
    is_item = _item_rows(table, columns["item"], kinds, notes)
    rows = np.flatnonzero(is_item).tolist()
    if not rows:
        raise InputError(f"{table.name}: the price list has no items.")
    if len(rows) > limits.VARIABLES:
        raise InputError(f"{table.name}: more than the limit of {limits.VARIABLES:,} items.")
    _check_one_currency(table, [columns[name] for name in _MONEY if name in columns])
    values = _values(table, wanted, is_item, notes)

    items: dict[str, Item] = {}
    for row in rows:
        name = unicodedata.normalize("NFC", coded.texts[coded.codes[row]])
        numbers = {"salvage": 0.0, "max": math.inf}
        for position, heading in enumerate(fields):
            if kinds[row, position] == Kind.TEXT:
                cell = table.mention(row, wanted[position])
                table.fail(row, f"{cell} is not a number. Correct the cell.")
            if kinds[row, position] != Kind.BLANK:
                numbers[heading] = float(values[row, position])
            elif heading not in numbers:
                table.fail(row, f"{quote(name)} has no {heading}. Fill it in, or delete the row.")
        item = Item(
            name, numbers["price"], numbers["cost"], numbers["salvage"], numbers["max"], row
        )
        if reason := _obstacle(item):
            table.fail(row, reason)
        if (earlier := items.setdefault(name, item)) != item:
            table.fail(
                row,
                f"{quote(name)} is also in {table.unit} {table.lines[earlier.row]}, with other "
                "numbers. Keep one of the two.",
            )
        if earlier is not item:
            notes.append(f"{quote(name)} is listed more than once, and counts once.")
    notes += _notes_on_margins(list(items.values()))
    return list(items.values())


def _item_rows(table: Table, column: int, kinds: Array, notes: list[str]) -> Array:
    """Marks the (rows,) that are items, and not spacers, headings of sections or totals."""
    names = table.columns[column].coded
    is_summary = names.where(lambda text: SUMMARY_WORD.fullmatch(text) or _AVERAGE.fullmatch(text))
    repeats_header = names.where(lambda text: text == table.header[column])
    repeats_header &= ~are_numbers(kinds).any(axis=1)
    is_empty = (kinds == Kind.BLANK).all(axis=1)
    is_caption = ~names.where(bool) & ~are_numbers(kinds).any(axis=1)  # as a row of units is
    is_item = ~is_empty & ~is_summary & ~repeats_header & ~is_caption
    unnamed = np.flatnonzero(is_item & ~names.where(bool))
    if len(unnamed):
        table.fail(unnamed[0], "this row names no item. Fill that in, or delete the row.")
    left_out = np.flatnonzero(~is_item & names.where(bool)).tolist()
    texts = [summary_of(table.row(row)) for row in left_out]
    if texts:
        notes.append(f"Left out, as totals or for having no prices: {listing(map(quote, texts))}.")
    return np.asarray(is_item)


def _values(table: Table, wanted: list[int], is_item: Array, notes: list[str]) -> Array:
    """Returns the (rows, wanted) numbers, with the decimal mark that the items' rows show."""
    others = table.lines[~is_item].tolist()
    try:
        records = records_in(Form(table, wanted), Reading(skip_rows=others), entries=is_item)
    except InputError as error:
        # The flags are for the sales, so they are no way out here.
        cause, *rest = re.split(r"(?<=\.) (?=[A-Z])", str(error))
        advice = [sentence for sentence in rest if "--" not in sentence]
        if "--decimal" in str(error):
            advice.append("Write prices with two or four decimals, and no marks for thousands.")
        raise InputError(" ".join([cause, *advice])) from None
    notes += records.notes
    return records.values


def _check_one_currency(table: Table, columns: list[int]) -> None:
    texts = [table.header[column] for column in columns]
    texts += [text for column in columns for text in table.columns[column].patterns.texts]
    signs = {"EUR": "€", "USD": "$", "GBP": "£"}
    units = {
        signs.get(unit, unit.rstrip(".").casefold())
        for text in texts
        if not text.isalpha()
        for unit in UNIT.findall(text)
    }
    if "%" in units:
        raise InputError(f"{table.name}: prices, costs and salvage must be money, not percentages.")
    if len(units) > 1:
        raise InputError(
            f"{table.name}: the price list mixes the currencies {listing(sorted(units))}. Convert "
            "them to one."
        )


def _obstacle(item: Item) -> str | None:
    """Returns why the item has no best order that can be found, if that is so."""
    name = quote(item.name)
    if not all(abs(number) <= limits.MAGNITUDE for number in (item.price, item.cost, item.salvage)):
        return f"a number of {name} exceeds the limit of {limits.MAGNITUDE:g}. Use larger units."
    if limits.MAGNITUDE < item.most < math.inf:
        return f"the max of {name} exceeds the limit of {limits.MAGNITUDE:g}. Leave it empty."
    if min(item.price, item.cost, item.most) < 0:
        return f"{name} has a negative price, cost or max. Only salvage may be below zero."
    if item.salvage > item.price:
        return (
            f"a leftover of {name} would bring more ({item.salvage:g}) than a sale does "
            f"({item.price:g}). Correct its salvage or its price."
        )
    if item.salvage >= item.cost and item.most == math.inf:
        return (
            f"a leftover of {name} brings back all that it costs ({item.cost:g}), so no order is "
            "too large. Correct its cost or its salvage, or give it a max."
        )
    return None


def _notes_on_margins(items: list[Item]) -> list[str]:
    notes = []
    if losing := [quote(item.name) for item in items if item.cost >= item.price]:
        notes.append(
            f"A sale earns nothing, since the cost is not below the price: {listing(losing)}."
        )
    if riskless := [quote(item.name) for item in items if item.salvage > item.cost]:
        notes.append(f"Salvage is above cost, so the max is the best order: {listing(riskless)}.")
    return notes
