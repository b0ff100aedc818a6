"""A plan's stock as plain values, from which it can be settled later."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.dates import date_text
from ucbopt.model.spec.goods import Goods, Item
from ucbopt.planning.forecast.interface import Rows
from ucbopt.planning.stock.shelves import Lots, Stock, Supply, Terms, day_numbers, live


@dataclass(frozen=True)
class Shelf:
    """One item of a plan. A record stores these fields under their names."""

    item: str
    price: float
    cost: float
    salvage: float
    holding: float  # for a piece and a week
    shelf_life: float | None  # in days, or None for no limit
    stock: float
    arrivals: dict[str, float]  # by ISO date: the open orders and the plan's own
    row_days: int  # 0 for rows within a day
    until: str  # the first open date after the period, or for goods of one row any later date


def shelves_of(
    goods: Goods, dates: Array, pieces: Array, row_days: int, until: np.datetime64
) -> tuple[Shelf, ...]:
    """The plan's own orders are (dates, items) pieces, by the first date on which they sell."""
    arrivals: list[dict[str, float]] = [{} for _ in goods.items]
    texts = [date_text(date) for date in dates]
    for row, item in np.argwhere(pieces).tolist():
        arrivals[item][texts[row]] = float(pieces[row, item])
    for order in goods.on_order:
        own, due = arrivals[order.item], order.due.isoformat()
        own[due] = own.get(due, 0) + order.quantity
    return tuple(
        Shelf(
            item=item.name,
            price=item.price,
            cost=item.cost,
            salvage=item.salvage,
            holding=item.holding,
            shelf_life=None if item.shelf_life == math.inf else item.days_on_sale(row_days),
            stock=item.stock,
            arrivals=own,
            row_days=row_days,
            until=date_text(until),
        )
        for item, own in zip(goods.items, arrivals, strict=True)
    )


def terms_of(goods: Sequence[Item | Shelf], lives: Sequence[float], row_days: int) -> Terms:
    return Terms(
        margin=np.array([each.price - each.cost for each in goods], float),
        loss=np.array([each.cost - each.salvage for each in goods], float),
        holding=np.array([each.holding / 7 for each in goods]),
        life=np.array(lives, float),
        row_days=row_days,
    )


def settle(shelves: Sequence[Shelf], planned: Array, rows: Rows) -> tuple[Array, Array]:
    """Returns the (rows,) costs, with 0 if unplanned, and the (rows, shelves) pieces on offer."""
    lives = [math.inf if shelf.shelf_life is None else shelf.shelf_life for shelf in shelves]
    terms = terms_of(shelves, lives, shelves[0].row_days)
    edges = day_numbers(np.append(planned, np.datetime64(shelves[0].until)))
    dates = sorted({date for shelf in shelves for date in shelf.arrivals})
    pieces = [[shelf.stock for shelf in shelves]]
    pieces += [[shelf.arrivals.get(date, 0) for shelf in shelves] for date in dates]
    days = np.append(edges[0], day_numbers(np.array(dates, "M8[us]")))
    lived = live(Supply(terms, Stock.awaiting(Lots(days, np.array(pieces, float))), edges), rows)
    return lived.costs, lived.offered
