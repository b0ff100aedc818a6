"""When each item can come, and when it must then be ordered."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.dates import weekdays
from ucbopt.model.spec.goods import Item
from ucbopt.planning.stock.shelves import dates_of


@dataclass(frozen=True, eq=False)
class Deliveries:
    """The arrays are (rows, items), by the first row in which a delivery is sold."""

    is_possible: Array
    arrives: Array  # the day, which is before the row's own only where rows are longer than days
    placed: Array  # the last day on which it can be ordered
    placed_row: Array  # the row of that day, or -1 if it is too late


def deliveries(
    items: Sequence[Item], is_once_a_period: Array, days: Array, starts: Array, row_days: int
) -> Deliveries:
    """The `days` are the (rows,) open ones, and `starts` the first of them in each period."""
    lead_times = np.array([item.lead_time for item in items])
    waits = {named: _waits(named) for named in {item.delivery_days for item in items}}
    waited = np.array([waits[item.delivery_days] for item in items]).T
    waited = waited[weekdays(dates_of(days))]
    is_soonest = np.zeros((len(days) + 1, len(items)), bool)
    is_soonest[np.searchsorted(days, starts[:, None] + lead_times), np.arange(len(items))] = True
    is_possible = np.where(is_once_a_period, is_soonest[:-1], waited < row_days)

    arrives = days[:, None] - waited
    placed_row = np.searchsorted(days, arrives - lead_times, side="right") - 1
    # Only daily rows show on which days the shop is shut.
    placed = days[placed_row] if row_days == 1 else arrives - lead_times
    return Deliveries(is_possible, arrives, placed, placed_row)


def _waits(delivery_days: tuple[int, ...]) -> list[int]:
    """Returns for each weekday how many days ago the latest delivery day was."""
    return [min(((today - day) % 7 for day in delivery_days), default=0) for today in range(7)]
