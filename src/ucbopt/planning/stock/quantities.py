"""How many to order for one delivery, from the demand that would go unmet without it.

The new pieces are the last to be sold. So of q pieces, min(q, U) have sold by the end of a row,
where U is the unmet demand up to there, and all that they earn or cost is a sum of such terms.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.planning.stock.leftovers import BLIND_DELIVERIES, later_holding
from ucbopt.planning.stock.shelves import Supply, flows


@dataclass(frozen=True, eq=False)
class Ordering:
    """An order is nothing, or from `fewest` to `most` packs. The arrays are (items,)."""

    lead_time: Array
    size: Array
    fewest: Array
    most: Array


@dataclass(frozen=True, eq=False)
class _Profit:
    """Of q pieces: the sum of weight * mean(min(q, unmet)), less charge * q. It is concave."""

    unmet: Array  # (terms, items, paths)
    weights: Array  # (terms, items)
    charge: Array  # (items,)

    def of(self, pieces: Array, beyond: Array, items: Array) -> Array:
        """Returns what so many more pieces add for some of the items."""
        sold = self.unmet[:, items]
        sold -= beyond[:, None]
        mean_sold = np.clip(sold, 0, pieces[:, None], out=sold).mean(axis=2)
        earned = (self.weights[:, items] * mean_sold).sum(axis=0)
        rounding = tolerances.SUM_OF_MANY * np.abs(earned)
        return np.asarray(earned - self.charge[items] * pieces - rounding)


@dataclass(frozen=True, eq=False)
class Delivery:
    row: int
    items: Array  # (items,) positions of those that can come
    ends: Array  # (items,) the row of each one's next delivery


@dataclass(frozen=True, eq=False)
class _Shortfall:
    """What happens without a delivery. Its cycle is the rows that rely on it, counted from it."""

    last: Array  # (items,) the row at whose end it would expire
    cycle: Array  # (items,) the cycle's last row
    unmet_by: Array  # (rows, items, paths) up to each row's end
    # The others are (items, paths).
    unmet_in_cycle: Array
    wanted_in_cycle: Array
    left_after_cycle: Array
    unmet_in_life: Array
    wanted_in_life: Array


def best_orders(
    supply: Supply, rules: Ordering, demand: Array, left: Array, delivery: Delivery
) -> Array:
    """Returns the pieces of each item in the delivery.

    `demand` is (rows, all items, paths), and `left` is what the row before leaves on each path.
    """
    row, items, terms = delivery.row, delivery.items, supply.terms
    size, fewest, most = rules.size[items], rules.fewest[items], rules.most[items]
    smallest, margin, each = size * fewest, terms.margin[items], np.arange(len(items))
    loss = np.where(np.isfinite(terms.life[items]), terms.loss[items], 0)
    short = _without(delivery, supply, demand, left)

    held = np.arange(short.cycle.max() + 1)[:, None]
    is_held = (held <= short.cycle) & (held < short.last)
    holding = supply.holding[row : row + len(held), items] * is_held
    for_a_cycle = holding.sum(axis=0)
    holding[short.cycle, each] += _after_cycle(delivery, supply, rules, demand, short, for_a_cycle)
    credit = _waste_for_a_sale(smallest, short.wanted_in_life, loss, margin)
    profit = _Profit(
        unmet=np.concatenate([short.unmet_by[: len(held)], short.unmet_in_life[None]]),
        weights=np.vstack([holding + (held == short.cycle) * (margin - credit), loss + credit]),
        charge=holding.sum(axis=0) + loss,
    )

    ample = np.minimum(np.ceil(short.unmet_in_cycle.max(axis=1) / size), most)
    ample = np.maximum(np.where(loss < 0, most, ample), fewest)
    pieces = size * _best_count(profit, size, fewest, ample)
    spared = for_a_cycle * _held_less(smallest, short.unmet_in_cycle, short.wanted_in_cycle)
    pays = profit.of(pieces, np.zeros(len(items)), each) + spared > 0
    return np.where(pays & (fewest <= most), pieces, 0)


def _without(delivery: Delivery, supply: Supply, demand: Array, left: Array) -> _Shortfall:
    row, items = delivery.row, delivery.items
    life, each = supply.terms.life[items], np.arange(len(items))
    last = supply.last_rows(supply.days[[row]])[0, items] - row
    cycle = np.minimum(delivery.ends - row - 1, last)
    final = np.where(np.isfinite(life), np.minimum(last, len(demand) - row - 1), cycle)
    window = slice(row, row + final.max() + 1)

    wanted = demand[window, items]
    arrivals, unexpired = supply.arrivals[window, items], supply.unexpired[window, items]
    lived = list(flows(left[items], arrivals, unexpired, wanted))
    unmet_by = _added_up(wanted - [flow.sold for flow in lived])
    wanted_by = _added_up(wanted)

    # A life that outlasts the paths goes on at their mean rate.
    days_left = np.maximum(supply.days[row] + life - supply.edges[-1], 0)
    daily = wanted_by[-1].mean(axis=1) / (supply.edges[window.stop] - supply.days[row])
    beyond = (daily * np.where(np.isfinite(life) & (last > final), days_left, 0))[:, None]
    return _Shortfall(
        last=last,
        cycle=cycle,
        unmet_by=unmet_by,
        unmet_in_cycle=unmet_by[cycle, each],
        wanted_in_cycle=wanted_by[cycle, each],
        left_after_cycle=np.array([flow.left for flow in lived])[cycle, each],
        unmet_in_life=unmet_by[final, each] + np.maximum(beyond - lived[-1].left, 0),
        wanted_in_life=wanted_by[final, each] + beyond,
    )


def _after_cycle(
    delivery: Delivery,
    supply: Supply,
    rules: Ordering,
    demand: Array,
    short: _Shortfall,
    holding: Array,
) -> Array:
    """Returns what a leftover of each item will still cost, given the holding for one cycle."""
    row, items = delivery.row, delivery.items
    length, margin = delivery.ends - row, supply.terms.margin[items]
    # So many later deliveries are ordered before the cycle is over, and sell beside this one.
    blind = rules.lead_time[items] // (supply.edges[delivery.ends] - supply.days[row])
    blind = np.minimum(blind, np.minimum(short.last + 1, len(demand) - row) // length - 1)
    costs = np.zeros(len(items))
    if len(slow := np.flatnonzero((blind > 0) & (margin > 0))):
        numbers = np.arange(BLIND_DELIVERIES + 1)[:, None]
        usual, later = later_holding(
            short.unmet_in_cycle[slow],
            short.left_after_cycle[slow],
            _between_deliveries(demand[row:, items[slow]], (numbers + 1) * length[slow]),
            numbers[1:] <= blind[slow],
            margin[slow],
            holding[slow],
        )
        # What a large pack leaves over is no surprise to the next orders.
        smallest = (rules.size * rules.fewest)[items[slow]]
        costs[slow] = later * np.minimum(np.maximum(usual, 1) / smallest, 1)
    return costs


def _added_up(rows: Array) -> Array:
    """Returns the running totals in place. `cumsum` is several times slower along a first axis."""
    for earlier, row in pairwise(rows):
        row += earlier
    return rows


def _between_deliveries(demand: Array, rows: Array) -> Array:
    """Sums (rows, items, paths) demand from each of (deliveries, items) rows up to the next."""
    before = _added_up(demand)[np.minimum(rows, len(demand)) - 1, np.arange(rows.shape[1])]
    return np.asarray(np.diff(before, axis=0))


def _waste_for_a_sale(smallest: Array, demand: Array, loss: Array, margin: Array) -> Array:
    """Returns what the smallest order wastes for each piece that it sells in its life.

    A leftover that sells after the next delivery saves that much, and is worth no more.
    """
    sold = np.minimum(demand, smallest[:, None]).mean(axis=1)
    waste = loss * (smallest - sold) / np.where(sold > 0, sold, np.inf)
    return np.asarray(np.maximum(np.minimum(waste, margin), 0))


def _held_less(smallest: Array, needed: Array, demand: Array) -> Array:
    """Returns the pieces by which an order's first holding overstates its usual one.

    A pack that lasts for many deliveries is full at first, but half full on average.
    """
    used, usual = np.minimum(needed, smallest[:, None]), demand.mean(axis=1)
    lasting = (used * (smallest[:, None] - np.maximum(used, 1))).mean(axis=1)
    return np.asarray(lasting / np.where(usual > 0, 2 * usual, np.inf))


def _best_count(profit: _Profit, size: Array, low: Array, high: Array) -> Array:
    """Returns the number of packs from `low` to `high` whose last still pays, by bisection."""
    low, high = low.copy(), high.copy()
    while len(items := np.flatnonzero(low < high)):
        middle = np.ceil((low[items] + high[items]) / 2)
        pays = profit.of(size[items], (middle - 1) * size[items], items) > 0
        low[items] = np.where(pays, middle, low[items])
        high[items] = np.where(pays, high[items], middle - 1)
    return low
