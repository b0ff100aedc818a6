"""How many to order for one delivery, from the demand that would go unmet without it.

The new pieces are the last to be sold. So of q pieces, min(q, U) have sold by the end of a row,
where U is the unmet demand up to there, and all that they earn or cost is a sum of such terms.
"""

from dataclasses import dataclass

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


def best_orders(
    supply: Supply, rules: Ordering, demand: Array, left: Array, row: int, items: Array, ends: Array
) -> Array:
    """Returns the pieces that should arrive in a row for some items.

    `demand` is (rows, all items, paths), and `left` is what the row before leaves on each path.
    Each item's next delivery is in the row that `ends` gives.
    """
    size, fewest, most = rules.size[items], rules.fewest[items], rules.most[items]
    smallest, margin, each = size * fewest, supply.terms.margin[items], np.arange(len(items))
    spoils = np.isfinite(supply.terms.life[items])
    loss = np.where(spoils, supply.terms.loss[items], 0)
    # From here on, rows count from the delivery.
    last = supply.last_rows(supply.days[[row]])[0, items] - row
    cycle = np.minimum(ends - row - 1, last)  # the last row that relies on this delivery
    final = np.where(spoils, np.minimum(last, len(demand) - row - 1), cycle)
    window = slice(row, row + final.max() + 1)

    wanted, unmet, kept = demand[window, items], [], []
    short = np.zeros_like(wanted[0])
    arrivals, unexpired = supply.arrivals[window, items], supply.unexpired[window, items]
    for number, flow in enumerate(flows(left[items], arrivals, unexpired, wanted)):
        short = short + (wanted[number] - flow.sold)
        unmet.append(short)
        kept.append(flow.left)
    unmet_by, wanted_by = np.array(unmet), wanted.cumsum(axis=0)

    # A life that outlasts the paths goes on at their mean rate.
    life_left = np.maximum(supply.days[row] + supply.terms.life[items] - supply.edges[-1], 0)
    daily = wanted_by[-1].mean(axis=1) / (supply.edges[window.stop] - supply.days[row])
    beyond = (daily * np.where(spoils & (last > final), life_left, 0))[:, None]
    unmet_in_life = unmet_by[final, each] + np.maximum(beyond - flow.left, 0)
    credit = _waste_for_a_sale(smallest, wanted_by[final, each] + beyond, loss, margin)

    held = np.arange(cycle.max() + 1)[:, None]
    holding = supply.holding[row : row + len(held), items] * ((held <= cycle) & (held < last))
    needed = unmet_by[cycle, each]
    spared = holding.sum(axis=0) * _held_less(smallest, needed, wanted_by[cycle, each])

    # How many later deliveries are ordered before this one's rows are over, and sell beside it.
    length = ends - row
    blind = rules.lead_time[items] // (supply.edges[ends] - supply.days[row])
    blind = np.minimum(blind, np.minimum(last + 1, len(demand) - row) // length - 1)
    if len(slow := np.flatnonzero((blind > 0) & (margin > 0))):
        numbers = np.arange(BLIND_DELIVERIES + 1)[:, None]
        ahead = _between_deliveries(demand[row:, items[slow]], (numbers + 1) * length[slow])
        usual, later = later_holding(
            needed[slow],
            np.array(kept)[cycle[slow], slow],
            ahead,
            numbers[1:] <= blind[slow],
            margin[slow],
            holding[:, slow].sum(axis=0),
        )
        # What a large pack leaves over is no surprise to the next orders.
        holding[cycle[slow], slow] += later * np.minimum(np.maximum(usual, 1) / smallest[slow], 1)

    profit = _Profit(
        unmet=np.concatenate([unmet_by[: len(held)], unmet_in_life[None]]),
        weights=np.vstack([holding + (held == cycle) * (margin - credit), loss + credit]),
        charge=holding.sum(axis=0) + loss,
    )
    ample = np.where(loss < 0, most, np.minimum(np.ceil(needed.max(axis=1) / size), most))
    pieces = size * _best_count(profit, size, fewest, np.maximum(ample, fewest))
    pays = profit.of(pieces, np.zeros(len(items)), each) + spared > 0
    return np.where(pays & (fewest <= most), pieces, 0)


def _between_deliveries(demand: Array, rows: Array) -> Array:
    """Sums (rows, items, paths) demand from each of (deliveries, items) rows up to the next."""
    before = demand.cumsum(axis=0)[np.minimum(rows, len(demand)) - 1, np.arange(rows.shape[1])]
    return np.diff(before, axis=0)


def _waste_for_a_sale(smallest: Array, demand: Array, loss: Array, margin: Array) -> Array:
    """Returns what the smallest order wastes for each piece that it sells in its life.

    A leftover that sells after the next delivery saves that much, and is worth no more.
    """
    sold = np.minimum(demand, smallest[:, None]).mean(axis=1)
    waste = loss * (smallest - sold) / np.where(sold > 0, sold, np.inf)
    return np.maximum(np.minimum(waste, margin), 0)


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
