"""A price list means whole orders, and the profit price*sold + salvage*left - cost*order."""

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np

from ucbopt.base import limits
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.base.quantity import Quantity
from ucbopt.data.cells.parsing import UNIT, Kind, are_numbers, read_cell
from ucbopt.data.cells.table import Table, summary_of
from ucbopt.data.numbers.columns import read_columns
from ucbopt.data.reading import Reading
from ucbopt.data.rows.forms import Form
from ucbopt.data.rows.labels import SUMMARY_WORD
from ucbopt.data.rows.records import records_in
from ucbopt.data.sources.opening import open_table
from ucbopt.model.formats.price_lists.columns import (
    REQUIRED,
    TEXTS,
    check_other_columns,
    price_columns,
    spellings,
)
from ucbopt.model.formats.price_lists.items import USUAL_HOLDING, item_of
from ucbopt.model.spec.algebra import Expression, FormError, exact, maximum_of, total
from ucbopt.model.spec.goods import Goods, Item
from ucbopt.model.spec.records import Element, Spec, Stage, Variable

_MONEY = ("price", "cost", "salvage", "holding")
_AVERAGE = re.compile("average|avg|mean", re.IGNORECASE)


def read_price_list(source: Any, name: str) -> Spec:
    """Reads a path or a DataFrame. `name` becomes the problem's."""
    try:
        table = open_table(source, spellings(REQUIRED))
    except InputError as error:
        advice = "Give the price list a workbook of its own."
        raise InputError(str(error).replace("Choose one with --sheet.", advice)) from None
    columns = price_columns(table)
    notes = check_other_columns(table, columns)
    currency = _currency(table, [columns[name] for name in _MONEY if name in columns])
    items = _read_items(table, columns, notes)
    orders = tuple(
        Variable(
            name=f"order[{item.name}]",
            lower=0.0,
            upper=float(np.floor(item.most)),
            integer=True,
            place=item.place,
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
        goods=Goods(tuple(items), currency),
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
    fields = [name for name in columns if name not in ("item", *TEXTS)]
    wanted = [columns[name] for name in fields]
    _, kinds = read_columns(table, wanted)
    coded = table.columns[columns["item"]].coded
    is_item = _item_rows(table, columns["item"], kinds, notes)
    rows = np.flatnonzero(is_item).tolist()
    if not rows:
        raise InputError(f"{table.name}: the price list has no items.")
    if len(rows) > limits.VARIABLES:
        raise InputError(f"{table.name}: more than the limit of {limits.VARIABLES:,} items.")
    values = numbers_in(table, wanted, is_item, notes)

    items: dict[str, Item] = {}
    first_rows: dict[str, int] = {}
    with_usual_holding = []
    for row in rows:
        name = unicodedata.normalize("NFC", coded.texts[coded.codes[row]])
        numbers = {}
        for position, heading in enumerate(fields):
            if kinds[row, position] == Kind.TEXT:
                cell = table.mention(row, wanted[position])
                table.fail(row, f"{cell} is not a number. Correct the cell.")
            if kinds[row, position] != Kind.BLANK:
                numbers[heading] = float(values[row, position])
            elif heading in REQUIRED:
                table.fail(row, f"{quote(name)} has no {heading}. Fill it in, or delete the row.")
        texts = {heading: _text(table, row, columns.get(heading)) for heading in TEXTS}
        item = item_of(name, numbers, texts, f"{table.name}, {table.unit} {table.lines[row]}")
        first_row = first_rows.setdefault(name, row)
        if (earlier := items.setdefault(name, item)) != item:
            table.fail(
                row,
                f"{quote(name)} is also in {table.unit} {table.lines[first_row]}, with other "
                "numbers. Keep one of the two.",
            )
        if earlier is not item:
            notes.append(f"{quote(name)} is listed more than once, and counts once.")
        elif item.keeps and "holding" not in numbers:
            with_usual_holding.append(quote(name))
    if with_usual_holding:
        notes.append(
            f"With no `holding`, keeping a piece is taken to cost {USUAL_HOLDING:.1%} of its cost "
            f"a week: {listing(with_usual_holding)}."
        )
    notes += _notes_on_margins(list(items.values()))
    return list(items.values())


def _text(table: Table, row: int, column: int | None) -> str:
    if column is None:
        return ""
    coded = table.columns[column].coded
    text = coded.texts[coded.codes[row]]
    _, kind = read_cell(text)
    return "" if kind == Kind.BLANK else text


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
    texts = list(
        map(summary_of, zip(*(cells.cells(left_out) for cells in table.columns), strict=True))
    )
    if texts:
        notes.append(f"Left out, as totals or for having no prices: {listing(map(quote, texts))}.")
    return np.asarray(is_item)


def numbers_in(table: Table, wanted: list[int], is_item: Array, notes: list[str]) -> Array:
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


def _currency(table: Table, columns: list[int]) -> str:
    """Returns the one currency that these columns show, if they show any."""
    texts = [table.header[column] for column in columns]
    texts += [text for column in columns for text in table.columns[column].patterns.texts]
    signs = {"EUR": "€", "USD": "$", "GBP": "£"}
    units = {
        signs.get(unit, unit.rstrip(".").casefold()): signs.get(unit, unit)
        for text in texts
        if not text.isalpha()
        for unit in UNIT.findall(text)
    }
    if "%" in units:
        raise InputError(
            f"{table.name}: prices, costs, salvage and holding must be money, not percentages."
        )
    if len(units) > 1:
        raise InputError(
            f"{table.name}: the price list mixes the currencies {listing(sorted(units))}. Convert "
            "them to one."
        )
    return next(iter(units.values()), "")


def _notes_on_margins(items: list[Item]) -> list[str]:
    notes = []
    if losing := [quote(item.name) for item in items if item.cost >= item.price]:
        notes.append(
            f"A sale earns nothing, since the cost is not below the price: {listing(losing)}."
        )
    if riskless := [
        quote(item.name) for item in items if item.salvage > item.cost and not item.keeps
    ]:
        notes.append(f"Salvage is above cost, so the max is the best order: {listing(riskless)}.")
    return notes
