"""Refuses stock terms that a history's rows cannot follow."""

from ucbopt.base.errors import InputError, quote
from ucbopt.data.timeline.dates import date_text
from ucbopt.data.timeline.timeline import DAY
from ucbopt.model.spec.goods import Goods
from ucbopt.planning.calendar.observed import Observed


def row_days_for(goods: Goods, observed: Observed) -> int:
    """Returns the days in a row. Raises InputError if the goods do not fit such rows."""
    row_days, timeline = int(observed.step // DAY), observed.timeline
    if not row_days:
        raise InputError(
            "stock and deliveries are planned by the day, but the sales have several rows a day. "
            "Give --per day."
        )
    for item in goods.items:
        name = quote(item.name)
        if item.shelf_life is not None and item.shelf_life < row_days:
            raise InputError(
                f"{item.place}: the shelf life of {name} is shorter than the {row_days} days of a "
                "row of sales, so no delivery lasts for a row. Give daily sales."
            )
        is_always_shut = set(item.delivery_days).isdisjoint(timeline.open_weekdays)
        if item.delivery_days and is_always_shut:
            raise InputError(
                f"{item.place}: going by the sales, the shop is shut on all delivery days of "
                f"{name}. Name the day on which a delivery reaches the shelf."
            )
    for order in goods.on_order:
        if order.due < timeline.end.astype("M8[D]").item():
            raise InputError(
                f"{order.place}: this order was due on {order.due}, and the sales go on until "
                f"{date_text(timeline.end - DAY)}. If it has come, count it in the stock and "
                "delete the row. If it is late, give its new date."
            )
    return row_days
