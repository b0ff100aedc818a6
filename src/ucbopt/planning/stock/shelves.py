"""How stock lives: what is due arrives, the oldest is sold first, and what has expired goes.

A day is a number, counted from 1970.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.timeline import DAY
from ucbopt.planning.forecast.interface import Rows


def day_numbers(dates: Array) -> Array:
    return np.asarray((dates - np.datetime64("1970-01-01")) / DAY)


def dates_of(days: Array) -> Array:
    return days.astype(int).astype("M8[D]").astype("M8[us]")


@dataclass(frozen=True, eq=False)
class Terms:
    """What becomes of a piece once it has come. The arrays are (items,)."""

    margin: Array  # price less cost
    loss: Array  # cost less salvage
    holding: Array  # for a day
    life: Array  # in days, or infinity
    row_days: int


@dataclass(frozen=True, eq=False)
class Lots:
    days: Array  # (lots,) of arrival
    pieces: Array  # (lots, items)

    def take(self, chosen: Array) -> "Lots":
        return Lots(self.days[chosen], self.pieces[chosen])

    def filled(self) -> "Lots":
        return self.take(np.flatnonzero(self.pieces.any(axis=1)))

    def __add__(self, other: "Lots") -> "Lots":
        return Lots(np.append(self.days, other.days), np.vstack([self.pieces, other.pieces]))


@dataclass(frozen=True, eq=False)
class Stock:
    on_hand: Lots  # oldest first
    due: Lots  # Each is fresh on the first planned day that is not before its own.

    @classmethod
    def awaiting(cls, due: Lots) -> Self:
        return cls(due.take(np.zeros(0, int)), due)

    def with_orders(self, orders: Lots) -> "Stock":
        return Stock(self.on_hand, self.due + orders)


class Supply:
    """What a stock offers on some planned days, whatever the demand. Arrays are (rows, items)."""

    def __init__(self, terms: Terms, stock: Stock, edges: Array) -> None:
        """The `edges` are the (rows + 1,) planned days, and the next after them."""
        self.terms, self.edges, self.days = terms, edges, edges[:-1]
        self.holding = np.diff(edges)[:, None] * terms.holding
        self.opening = stock.on_hand.pieces.sum(axis=0)
        self.arrivals = np.zeros_like(self.holding)
        is_due = stock.due.days <= self.days.max(initial=-np.inf)
        rows = np.searchsorted(self.days, stock.due.days[is_due])
        np.add.at(self.arrivals, rows, stock.due.pieces[is_due])
        self.still_due = stock.due.take(~is_due)
        self.lots = stock.on_hand + Lots(self.days, self.arrivals)

        expiring = np.zeros((len(edges), len(terms.life)))
        items = np.arange(len(terms.life))
        np.add.at(expiring, (self.last_rows(self.lots.days), items), self.lots.pieces)
        arrived = np.vstack([self.opening, self.arrivals]).cumsum(axis=0)[1:]
        # The most that can be left at a row's end. The oldest go first, so no ages are needed.
        self.unexpired = np.maximum(arrived - expiring[:-1].cumsum(axis=0), 0)

    def last_rows(self, days: Array) -> Array:
        """Returns the (days, items) rows at whose end what came on these days expires."""
        next_row_ends = self.edges[1:] + self.terms.row_days
        return np.searchsorted(next_row_ends, days[:, None] + self.terms.life, side="right")

    def add(self, row: int, pieces: Array) -> None:
        """Lets so many more (items,) pieces arrive in a row."""
        self.arrivals[row] += pieces
        later = np.arange(row, len(self.days))[:, None]
        self.unexpired[row:] += pieces * (later < self.last_rows(self.days[[row]]))

    def costs(self, row: int, flow: "Flow") -> Array:
        """Returns a row's (paths,) costs."""
        lost = self.terms.loss @ flow.expired + self.holding[row] @ flow.left
        return np.asarray(lost - self.terms.margin @ flow.sold)

    def worst_costs(self) -> Array:
        """Returns (rows,) costs that no demand exceeds, in that row or in those before it.

        Each piece that may be on the shelf is either gone, sold, or meets the fate that it would
        if nothing sold. It is charged the worst of the three.
        """
        margin, loss = self.terms.margin, self.terms.loss
        offered = np.vstack([self.opening, self.unexpired[:-1]]) + self.arrivals
        expiring = np.maximum(offered - self.unexpired, 0)
        kept = (self.unexpired * np.maximum(self.holding, -margin)).sum(axis=1)
        return np.asarray(kept + expiring @ np.maximum(np.maximum(loss, -margin), 0))


@dataclass(frozen=True, eq=False)
class Flow:
    """Where one row's pieces went. The arrays are (items, paths)."""

    sold: Array
    expired: Array
    left: Array


def flows(left: Array, arrivals: Array, unexpired: Array, demand: Array) -> Iterator[Flow]:
    """Yields a flow for each row of (rows, items, paths) demand, from (items, paths) `left`."""
    for arriving, most, wanted in zip(arrivals, unexpired, demand, strict=True):
        offered = left + arriving[:, None]
        sold = np.minimum(offered, wanted)
        unsold = offered - sold
        left = np.minimum(unsold, most[:, None])
        yield Flow(sold, unsold - left, left)


@dataclass(frozen=True, eq=False)
class Lived:
    stock: Stock
    costs: Array  # (rows,) with 0 for one that was not planned
    offered: Array  # (rows, items)


def live(supply: Supply, rows: Rows) -> Lived:
    """Lives through the rows that came.

    A planned day with no row sells nothing. A row that was not planned sells what is left.
    """
    came = day_numbers(rows.dates)
    days = np.union1d(supply.days, came)
    planned, places = np.searchsorted(days, supply.days), np.searchsorted(days, came)
    arrivals, demand = np.zeros((2, len(days), len(supply.opening)))
    unexpired = np.full_like(arrivals, np.inf)
    arrivals[planned], unexpired[planned] = supply.arrivals, supply.unexpired
    np.add.at(demand, places, np.maximum(rows.values, 0))

    lived = list(flows(supply.opening[:, None], arrivals, unexpired, demand[..., None]))
    costs = np.zeros(len(days))
    costs[planned] = [supply.costs(row, lived[place])[0] for row, place in enumerate(planned)]
    left = np.array([supply.opening, *(flow.left[:, 0] for flow in lived)])
    stock = Stock(_newest(supply.lots, left[-1]), supply.still_due)
    return Lived(stock, costs[places], (left[:-1] + arrivals)[places])


def _newest(lots: Lots, count: Array) -> Lots:
    """Returns the newest (items,) pieces of the lots."""
    newer = lots.pieces[::-1].cumsum(axis=0)[::-1] - lots.pieces
    pieces = np.clip(count - newer, 0, lots.pieces)
    return Lots(lots.days, pieces).filled()
