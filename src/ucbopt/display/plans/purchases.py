"""A plan's orders as a purchase list for each supplier."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from ucbopt.base.errors import counted
from ucbopt.display.plans.amounts import money
from ucbopt.display.plans.dates import Pace, row_label
from ucbopt.display.plans.order_sheet import Grid, Rows

if TYPE_CHECKING:
    from ucbopt.api.plans import Plan

_DAILY = 3  # So many orders of each item take less room side by side than as a list.
_MOST_DATES, _MOST_DATES_ACROSS = 31, 7  # side by side in a workbook, and in one grid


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
            and self.orders["arrives"].nunique() <= _MOST_DATES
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


def purchase_grids(orders: pd.DataFrame | None, currency: str, pace: Pace) -> list[Grid]:
    """Returns each supplier's list. Daily goods have one for each week."""
    grids = []
    for purchases in by_supplier(orders):
        if not purchases.is_daily:
            grids.append(Grid(_listed(purchases, currency, pace), purchases.title, "row"))
            continue
        weeks = (purchases.orders["arrives"].rank(method="dense") - 1) // _MOST_DATES_ACROSS
        for _, of_week in purchases.orders.groupby(weeks):
            rows = _side_by_side(Purchases(purchases.supplier, of_week), currency, pace)
            grids.append(Grid(rows, purchases.title, "row", has_dates_across=True))
    return grids


def _listed(purchases: Purchases, currency: str, pace: Pace) -> Rows:
    rows = [["", "Order on", "Arrives", "Quantity", "Value"]]
    for order in purchases.orders.to_dict("records"):
        dates = [row_label(order[name], pace) for name in ("order_date", "arrives")]
        amounts = [f"{order['quantity']:,.0f}", money(order["value"], currency)]
        rows.append([order["item"], *dates, *amounts])
    return [*rows, ["Total", "", "", "", money(purchases.value, currency)]]


def _side_by_side(purchases: Purchases, currency: str, pace: Pace) -> Rows:
    quantities, values = purchases.by_arrival()
    labels = [row_label(date, pace) for date in pd.DatetimeIndex(quantities.columns)]
    rows = [["", *labels, "Value"]]
    for item, pieces, value in zip(values.index, quantities.to_numpy(), values, strict=True):
        rows.append([item, *(f"{each:,.0f}" for each in pieces), money(value, currency)])
    return [*rows, ["Total", *[""] * len(labels), money(purchases.value, currency)]]
