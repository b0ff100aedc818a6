"""A plan's orders as a purchase list for each supplier."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ucbopt.display.plans.amounts import money
from ucbopt.display.plans.dates import Pace, row_label, short_date
from ucbopt.display.plans.order_sheet import Grid, Rows

if TYPE_CHECKING:
    from ucbopt.api.plans import Plan

_DAILY = 3  # So many orders of each item take less room side by side than as a list.
_MOST_DATES = 31  # side by side in a workbook, unless each has a second date for its arrival
_MOST_DATES_ACROSS = 7


@dataclass(frozen=True, eq=False)
class Purchases:
    supplier: str  # empty if none is named
    orders: pd.DataFrame  # as in a plan, and in a workbook perhaps after a column `series`
    is_daily: bool = False  # Then it has a row for each item, and the dates of ordering across.

    @property
    def value(self) -> float:
        return float(self.orders["value"].sum())

    @property
    def title(self) -> str:
        return f"Order from {self.supplier}" if self.supplier else "Purchases"

    def by_date(self) -> tuple[pd.DataFrame, pd.Series[float]]:
        """Returns each item's quantity for each date of ordering, and its value."""
        keys = _item_keys(self.orders)
        quantities = self.orders.pivot_table("quantity", keys, "order_date", "sum", fill_value=0)
        return quantities, self.orders.groupby(keys)["value"].sum()

    def arrivals(self) -> dict[pd.Timestamp, pd.Timestamp]:
        """Returns when daily goods arrive, by their date of ordering."""
        return dict(sorted(zip(self.orders["order_date"], self.orders["arrives"], strict=True)))


def has_lead_times(orders: pd.DataFrame | None) -> bool:
    return orders is not None and bool(
        np.any(orders["arrives"].to_numpy() > orders["order_date"].to_numpy())
    )


def by_supplier(orders: pd.DataFrame | None) -> list[Purchases]:
    """Returns no list if it would only repeat the order sheet."""
    if orders is None:
        return []
    suppliers = orders["supplier"].to_numpy(object, na_value="")
    if not suppliers.any() and not has_lead_times(orders):
        return []
    lists = [each for name, own in orders.groupby(suppliers) for each in _lists(str(name), own)]
    return sorted(lists, key=lambda each: (not each.supplier, each.supplier.casefold()))


def _lists(supplier: str, orders: pd.DataFrame) -> list[Purchases]:
    """Returns the daily goods of each lead time, and then one list of all the others."""
    waits = orders.assign(wait=orders["arrives"] - orders["order_date"])
    lead_times = waits.groupby(_item_keys(orders))["wait"].transform("min")
    daily = [own for _, own in orders.groupby(lead_times) if _are_daily(own)]
    others = orders.drop(index=[row for own in daily for row in own.index])
    lists = [Purchases(supplier, own, is_daily=True) for own in daily]
    return [*lists, Purchases(supplier, others)] if len(others) else lists


def _are_daily(orders: pd.DataFrame) -> bool:
    items, dates = orders.groupby(_item_keys(orders)).ngroups, orders["order_date"].nunique()
    return (
        len(orders) >= _DAILY * items
        and orders.groupby(["order_date", "arrives"]).ngroups == dates
        and dates <= (_MOST_DATES_ACROSS if has_lead_times(orders) else _MOST_DATES)
    )


def _item_keys(orders: pd.DataFrame) -> list[str]:
    return list(orders.filter(["series", "item"]).columns)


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
        weeks = (purchases.orders["order_date"].rank(method="dense") - 1) // _MOST_DATES_ACROSS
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
    quantities, values = purchases.by_date()
    labels = [row_label(date, pace) for date in pd.DatetimeIndex(quantities.columns)]
    rows = [["", *labels, "Value"]]
    if has_lead_times(purchases.orders):
        rows.append(["(arrives on)", *map(short_date, purchases.arrivals().values()), ""])
    for item, pieces, value in zip(values.index, quantities.to_numpy(), values, strict=True):
        rows.append([item, *(f"{each:,.0f}" for each in pieces), money(value, currency)])
    return [*rows, ["Total", *[""] * len(labels), money(purchases.value, currency)]]
