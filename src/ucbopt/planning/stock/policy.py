"""The policy for a price list with stock: each delivery in turn, on the forecast's paths."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.timeline import DAY
from ucbopt.model.spec.goods import Goods, Item
from ucbopt.planning.forecast.interface import Scenarios
from ucbopt.planning.policy import Decision, Outcome
from ucbopt.planning.stock.deliveries import Deliveries, deliveries
from ucbopt.planning.stock.issued import terms_of
from ucbopt.planning.stock.leftovers import BLIND_DELIVERIES
from ucbopt.planning.stock.quantities import Delivery, Ordering, best_orders
from ucbopt.planning.stock.shelves import Lots, Stock, Supply, day_numbers, flows, live

_LIFE_FORESEEN = 14  # days. Beyond them, demand is taken to be steady.
_BETWEEN_DELIVERIES = 14  # days, if one of a weekly delivery is skipped for a closed day


@dataclass(frozen=True, eq=False)
class Ordered:
    """All of one period's orders."""

    edges: Array  # the planned days, and the next open day
    lots: Lots  # for each foreseen row, as are the deliveries
    deliveries: Deliveries
    sold: Array  # (items,) expected in the period, as is the waste
    waste: Array


@dataclass(eq=False, kw_only=True)
class Order(Decision):
    """Its `x` is what is ordered on the date. The costs are those of the stock on that date."""

    period: Ordered


class KeepsStock:
    def __init__(self, goods: Goods, row_days: int, period_days: int) -> None:
        items = self._items = goods.items
        lives = [item.days_on_sale(row_days) for item in items]
        self._terms = terms_of(items, lives, row_days)
        self._is_once_a_period = (self._terms.life > period_days) & (period_days > row_days)
        self._is_once_a_period &= [not item.delivery_days for item in items]
        size = np.array([item.pack_size for item in items], float)
        fewest = np.maximum(np.ceil([item.min_order for item in items] / size), 1)
        most = np.floor([item.most for item in items] / size)
        self._rules = Ordering(np.array([item.lead_time for item in items]), size, fewest, most)
        self._on_order = goods.on_order
        self.reach = max(row_days, *(_days_ahead(item, period_days) for item in items)) * DAY
        self.start = Stock.awaiting(Lots(np.zeros(0), np.zeros((0, len(items)))))

    @property
    def present(self) -> Stock:
        dates = np.array([order.due for order in self._on_order], "M8[D]")
        days, lots = np.unique(day_numbers(dates), return_inverse=True)
        pieces = np.zeros((len(days), len(self._items)))
        for lot, order in zip(lots, self._on_order, strict=True):
            pieces[lot, order.item] += order.quantity
        # The stock is taken as fresh, like a delivery that has been waiting for the first day.
        counted = np.array([[item.stock for item in self._items]])
        return Stock.awaiting(Lots(np.array([-np.inf]), counted) + Lots(days, pieces))

    def decide(
        self, state: Stock, scenarios: Sequence[Scenarios], later: Sequence[Sequence[Scenarios]]
    ) -> list[Order]:
        count, row_days = len(scenarios), self._terms.row_days
        foreseen = [each for period in (scenarios, *later) for each in period]
        days = day_numbers(np.array([each.date for each in foreseen]))
        starts = day_numbers(np.array([period[0].date for period in (scenarios, *later)]))
        demand = np.array([each.values.T for each in foreseen])
        supply = Supply(self._terms, state, np.append(days, days[-1] + row_days))
        when = deliveries(self._items, self._is_once_a_period, days, starts, row_days)
        is_to_order = when.is_possible & (when.placed_row >= 0) & (when.placed_row < count)

        pieces, x = np.zeros(is_to_order.shape), np.zeros((count, len(self._items)))
        left = supply.opening[:, None] + np.zeros_like(demand[0])
        costs, sold, waste = [], np.zeros(len(self._items)), np.zeros(len(self._items))
        for row in range(max(count - 1, *np.flatnonzero(is_to_order.any(axis=1)), 0) + 1):
            if len(items := np.flatnonzero(is_to_order[row])):
                ends = _next_deliveries(when.is_possible[:, items], row)
                best = best_orders(supply, self._rules, demand, left, Delivery(row, items, ends))
                pieces[row, items] = best
                x[when.placed_row[row, items], items] += best
                supply.add(row, pieces[row])
            now = slice(row, row + 1)
            [flow] = flows(left, supply.arrivals[now], supply.unexpired[now], demand[now])
            left = flow.left
            if row < count:
                costs.append(supply.costs(row, flow))
                sold += flow.sold.mean(axis=1)
                waste += flow.expired.mean(axis=1)

        period = Ordered(supply.edges[: count + 1], Lots(days, pieces), when, sold, waste)
        # The rows' costs move together, so each is given its share of the whole period's variance.
        variance = float(np.sum(costs, axis=0).var()) / count
        worst = supply.worst_costs()
        return [
            Order(x[row], float(costs[row].mean()), float(worst[row]), variance, period=period)
            for row in range(count)
        ]

    def advance(
        self, state: Stock, decisions: Sequence[Order], outcome: Outcome
    ) -> tuple[Stock, Array]:
        edges = np.zeros(1)  # of no planned days
        if decisions:
            edges, lots = decisions[0].period.edges, decisions[0].period.lots
            state = state.with_orders(lots.filled())
        lived = live(Supply(self._terms, state, edges), outcome.rows)
        return lived.stock, lived.costs


def _days_ahead(item: Item, period_days: int) -> int:
    """Returns for how many days after a period its orders of an item have to be followed."""
    cycle = _BETWEEN_DELIVERIES if item.delivery_days else 0
    life = item.days_on_sale(0)
    life = 0 if life == math.inf else min(life, _LIFE_FORESEEN)
    blind = min(item.lead_time, BLIND_DELIVERIES * period_days)
    return item.lead_time + max(cycle, int(life), blind)


def _next_deliveries(is_possible: Array, row: int) -> Array:
    """Returns each item's next row with a delivery, or the number of rows if it has none."""
    later = np.vstack([is_possible[row + 1 :], np.ones(is_possible.shape[1], bool)])
    return np.asarray(row + 1 + later.argmax(axis=0))
