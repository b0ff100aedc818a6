"""Says why a shelf will be empty although the plan could see it coming."""

from collections.abc import Iterator

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import listing, quote
from ucbopt.data.timeline.dates import date_text, weekdays
from ucbopt.model.spec.goods import Goods
from ucbopt.planning.stock.policy import Ordered
from ucbopt.planning.stock.shelves import dates_of


def stock_notes(goods: Goods, period: Ordered, closed: Array, demand: Array) -> Iterator[str]:
    """`closed` are the days that are not planned, and `demand` the period's (items,) pieces."""
    when, dates = period.deliveries, dates_of(period.edges)
    is_in_time = when.is_possible & (when.placed_row >= 0)
    counts = (is_in_time & (when.placed_row < len(dates) - 1)).sum(axis=0)
    first_day = dates[0].item().date()
    due_at_once = {order.item for order in goods.on_order if order.due <= first_day}
    empty, capped = [], []
    for at, item in enumerate(goods.items):
        if demand[at] >= 1 and not (item.stock or at in due_at_once or is_in_time[0, at]):
            empty.append(quote(item.name))
        is_full = 0 < period.lots.pieces[:, at].max() > item.most - item.pack_size
        if is_full and counts[at] == 1 and len(dates) > 2 and not item.delivery_days:
            capped.append(quote(item.name))
    if empty:
        yield (
            f"Nothing is on hand or due on {date_text(dates[0])}, and no order can come by then: "
            f"{listing(empty)}. If something is, give its `stock` or --on-order."
        )
    if capped:
        yield (
            f"The period's one delivery is at its max: {listing(capped)}. If more deliveries are "
            "possible, name them under `delivery days`."
        )
    for day in closed[(closed >= dates[0]) & (closed < dates[-1])]:
        weekday = weekdays(np.array([day]))[0]
        if skipped := [quote(item.name) for item in goods.items if weekday in item.delivery_days]:
            yield f"The delivery on {day} is skipped, since the shop is shut: {listing(skipped)}."
