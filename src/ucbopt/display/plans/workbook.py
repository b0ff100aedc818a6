"""The sheets of a plan's workbook that people read: its summary, orders and purchase lists."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ucbopt.display.plans import sentences
from ucbopt.display.plans.assortment import as_sold
from ucbopt.display.plans.attention import marks_of, short_list
from ucbopt.display.plans.dates import day_label, pace_of, time_label
from ucbopt.display.plans.items import item_names
from ucbopt.display.plans.purchases import Purchases, by_supplier, has_lead_times, orders_value
from ucbopt.display.plans.summary import common_period, said_once
from ucbopt.display.printed_sheets import Sheet

if TYPE_CHECKING:
    from ucbopt.api.plans import Plan

_Row = dict[Any, Any]  # by heading, which may be a date


def stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Returns the series' tables one below another. An item may itself be called `series`."""
    whole = pd.concat(tables.values(), ignore_index=True)
    if "" not in tables:
        names = [series for series, table in tables.items() for _ in range(len(table))]
        whole.insert(0, "series", names, allow_duplicates=True)
    return whole


def front_sheets(
    plans: Mapping[str, Plan], failures: Mapping[str, str]
) -> tuple[list[Sheet], list[Sheet]]:
    """Returns the summary and the order sheet, and apart from them the purchase lists."""
    plans, first = as_sold(plans), next(iter(plans.values()))
    period = common_period(plans, {name: pace_of(plan) for name, plan in plans.items()})
    heading = ", ".join(filter(None, [f"Plan for {first.problem}", period]))
    value = f"value ({first._currency})" if first._currency else "value"
    summary = Sheet("summary", _summary(plans, failures), heading, labels=0)
    orders = {name: plan.orders for name, plan in plans.items() if plan.orders is not None}
    lists = by_supplier(stacked(orders)) if orders else []
    purchases = [_purchase_sheet(each, period, value) for each in lists]
    return [summary, _order_sheet(plans, heading, value)], purchases


def _summary(plans: Mapping[str, Plan], failures: Mapping[str, str]) -> pd.DataFrame:
    rows = [(series, "failed", "", reason) for series, reason in failures.items()]
    warnings = said_once({series: plan.warnings for series, plan in plans.items()})
    rows += [("", "warning", "", text) for text in warnings]
    for series, plan in plans.items():
        rows += [(series, look.kind, look.item, look.detail) for look in short_list(plan)]
    if not rows:
        rows.append(("", "look at", "", "No item needs a look."))
    for series, plan in plans.items():
        if value := orders_value(plan):
            rows.append((series, "orders", "", f"The orders cost {value}."))
        rows.append((series, "promise", "", sentences.promise(plan, pace_of(plan))))
    table = pd.DataFrame(rows, columns=["series", "what", "item", "detail"])
    return table.drop(columns="series") if "" in plans else table


def _order_sheet(plans: Mapping[str, Plan], heading: str, value: str) -> Sheet:
    """Returns the items down and the dates across. Each series begins a printed page."""
    blocks = {series: _blocks(plan, value) for series, plan in plans.items()}
    rows = [
        {"series": name} | row for name, own in blocks.items() for block in own for row in block
    ]
    table = pd.DataFrame(rows).drop(columns=["series"] if "" in plans else [])
    labels, last = table.filter(["series", "day", "item"]), table.filter(["total", value])
    dates = sorted(set(table) - {*labels, *last, "look at"}, key=str)
    table = table[
        [
            *labels,
            *dates,
            *last,
            *(["look at"] if (table["look at"].fillna("") != "").any() else []),
        ]
    ]
    ends = list(accumulate(len(block) for own in blocks.values() for block in own))
    first = next(iter(plans.values()))
    if any(has_lead_times(plan.orders) for plan in plans.values()):
        heading += ", by the day of ordering"
    return Sheet(
        "plan",
        table,
        heading,
        footing=sentences.promise(first, pace_of(first)) if "" in plans else "",
        labels=len(labels.columns),
        money=value,
        totals=[] if first.orders is None else ends,
        page_ends=list(accumulate(sum(map(len, own)) for own in blocks.values()))[:-1],
    )


def _blocks(plan: Plan, value: str) -> list[list[_Row]]:
    """Returns one table, or for a plan by the hour one for each day, with the times across."""
    assert plan.schedule is not None
    if pace_of(plan).frequency != "hour":
        return [_items_down(plan, plan.schedule, value)]
    # When the clocks go back, an hour comes twice.
    schedule, blocks = plan.schedule.groupby(level=0).sum(), []
    for day, hours in schedule.groupby(pd.DatetimeIndex(schedule.index).normalize()):
        rows = _items_down(plan, hours.rename(index=time_label), value)
        blocks.append([row | {"day": day} for row in rows])
    return blocks


def _items_down(plan: Plan, schedule: pd.DataFrame, value: str) -> list[_Row]:
    items, marks, orders = item_names(schedule.columns), marks_of(plan), schedule.to_numpy().T
    headings, totals = [*schedule.index, "total"], orders.sum(axis=1)
    numbers = np.column_stack([orders, totals])
    rows: list[_Row] = [
        {"item": item, "look at": marks.get(item, ""), **dict(zip(headings, own, strict=True))}
        for item, own in zip(items, numbers.tolist(), strict=True)
    ]
    if plan._items is None:  # The decisions of a problem file need not share a unit.
        return rows
    values = totals * plan._items["cost"].reindex(items).to_numpy()
    rows.append({"item": "Total", **dict(zip(headings, numbers.sum(axis=0).tolist(), strict=True))})
    amounts = [*values.tolist(), np.nansum(values)]
    return [row | {value: amount} for row, amount in zip(rows, amounts, strict=True)]


def _purchase_sheet(purchases: Purchases, period: str | None, value: str) -> Sheet:
    if purchases.is_daily:
        quantities, values = purchases.by_date()
        table = quantities.assign(total=quantities.sum(axis=1), value=values).reset_index()
        if has_lead_times(purchases.orders):
            labels = {
                date: f"order {day_label(date)}\nfor {day_label(arrival)}"
                for date, arrival in purchases.arrivals().items()
            }
            table = table.rename(columns=labels)
    else:
        table = purchases.orders.drop(columns="supplier")
    table = _with_total(table.rename(columns={"value": value, "order_date": "order date"}))
    return Sheet(
        purchases.supplier or "purchases",
        table,
        purchases.title if period is None else f"{purchases.title} ({period})",
        labels=2 if "series" in table else 1,
        money=value,
        totals=[len(table)],
    )


def _with_total(table: pd.DataFrame) -> pd.DataFrame:
    sums = {name: [column.sum()] for name, column in table.select_dtypes("number").items()}
    return pd.concat([table, pd.DataFrame({"item": ["Total"], **sums})], ignore_index=True)
