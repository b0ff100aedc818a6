"""A plan's orders as a purchase list for each supplier."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from ucbopt.base.errors import counted
from ucbopt.display.plans.amounts import money
from ucbopt.display.plans.dates import Pace, day_label, row_label
from ucbopt.display.plans.order_sheet import Grid

if TYPE_CHECKING:
    from ucbopt.api.plans import Plan

_DAILY = 3  # So many orders of each item take less room side by side than as a list.
_MOST_DATES_ACROSS = 7


@dataclass(frozen=True, eq=False)
class Purchases:
    supplier: str  # empty if none is named
    orders: pd.DataFrame  # as in a plan, and in a workbook perhaps after a column `series`

    @property
    def value(self) -> float:
        return float(self.orders["value"].sum())

    @property
    def lead_days(self) -> list[int]:
        return sorted(set((self.orders["arrives"] - self.orders["order_date"]).dt.days))

    @property
    def is_daily(self) -> bool:
        """Whether the list is shown with a row for each item, and the arrivals across."""
        items = self.orders.filter(["series", "item"]).drop_duplicates()
        return (
            len(self.lead_days) == 1
            and len(self.orders) >= _DAILY * len(items)
            and self.orders["arrives"].nunique() <= _MOST_DATES_ACROSS
        )

    @property
    def title(self) -> str:
        title = f"Order from {self.supplier}" if self.supplier else "Purchases"
        if self.is_daily and (days := self.lead_days[0]):
            return f"{title}, by arrival: order {counted(days, 'day')} before"
        return title

    def by_arrival(self) -> tuple[pd.DataFrame, pd.Series[float]]:
        """Returns each item's quantity for each date of arrival, and its value."""
        keys = list(self.orders.filter(["series", "item"]).columns)
        quantities = self.orders.pivot_table("quantity", keys, "arrives", "sum", fill_value=0)
        return quantities, self.orders.groupby(keys)["value"].sum()


def has_lead_times(orders: pd.DataFrame | None) -> bool:
    return orders is not None and bool((orders["arrives"] > orders["order_date"]).any())


def by_supplier(orders: pd.DataFrame | None) -> list[Purchases]:
    """Returns no list if it would only repeat the order sheet."""
    if orders is None:
        return []
    suppliers = orders["supplier"].fillna("")
    if not (suppliers != "").any() and not has_lead_times(orders):
        return []
    lists = [Purchases(str(name), own) for name, own in orders.groupby(suppliers)]
    return sorted(lists, key=lambda each: (not each.supplier, each.supplier.casefold()))


def orders_value(plan: Plan) -> str | None:
    if plan.orders is None:
        return None
    return money(float(plan.orders["value"].sum()), plan._currency)


def purchase_grid(purchases: Purchases, currency: str, pace: Pace) -> Grid:
    if purchases.is_daily:
        quantities, values = purchases.by_arrival()
        labels = [row_label(date, pace) for date in pd.DatetimeIndex(quantities.columns)]
        rows = [["", *labels, "Value"]]
        for item, pieces, value in zip(values.index, quantities.to_numpy(), values, strict=True):
            rows.append([item, *(f"{each:,.0f}" for each in pieces), money(value, currency)])
    else:
        rows = [["", "Order on", "Arrives", "Quantity", "Value"]]
        rows += [
            [
                order["item"],
                day_label(order["order_date"]),
                day_label(order["arrives"]),
                f"{order['quantity']:,.0f}",
                money(order["value"], currency),
            ]
            for order in purchases.orders.to_dict("records")
        ]
    rows.append(["Total", *[""] * (len(rows[0]) - 2), money(purchases.value, currency)])
    return Grid(rows, purchases.title, "row", has_dates_across=purchases.is_daily)
