"""A price list means whole orders, and the profit price*sold + salvage*left - cost*order."""

import math
from typing import Any

import numpy as np

from ucbopt.base.errors import InputError
from ucbopt.base.quantity import Quantity
from ucbopt.data.sources.opening import open_table
from ucbopt.model.formats.price_lists.columns import (
    REQUIRED,
    check_other_columns,
    price_columns,
    spellings,
)
from ucbopt.model.formats.price_lists.items import Item, read_items
from ucbopt.model.spec.algebra import Expression, FormError, exact, maximum_of, total
from ucbopt.model.spec.records import Element, Spec, Stage, Variable


def read_price_list(source: Any, name: str) -> Spec:
    """Reads a path or a DataFrame. `name` becomes the problem's."""
    try:
        table = open_table(source, spellings(REQUIRED))
    except InputError as error:
        advice = "Give the price list a workbook of its own."
        raise InputError(str(error).replace("Choose one with --sheet.", advice)) from None
    columns = price_columns(table)
    notes = check_other_columns(table, columns)
    items = read_items(table, columns, notes)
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
