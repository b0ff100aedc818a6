"""What is said of many series together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ucbopt.base.errors import listing, quote
from ucbopt.display.plans.amounts import promised_money
from ucbopt.display.plans.dates import Pace, period_words
from ucbopt.display.plans.purchases import orders_value

if TYPE_CHECKING:
    from ucbopt.api.plans import Plan


def common_period(plans: Mapping[str, Plan], paces: Mapping[str, Pace]) -> str | None:
    """Returns the coming period in words, unless the series differ in it."""
    periods = {period_words(plan, paces[name]) for name, plan in plans.items()}
    return periods.pop() if len(periods) == 1 else None


def summary_rows(plans: Mapping[str, Plan], paces: Mapping[str, Pace]) -> list[list[str]]:
    """Returns a header, and each series' promise and record. Dates are given where they differ."""
    rows = [["series", "period", "mean", "in all", "kept"]]
    if next(iter(plans.values())).orders is not None:
        rows[0].append("orders' value")
    for name, plan in plans.items():
        period = period_words(plan, paces[name])
        mean = promised_money(plan.bound, plan.sense, plan._currency)
        total = promised_money(plan.total_bound, plan.sense, plan._currency)
        rows.append([name, period, mean, total, promises_kept(plan)])
        if value := orders_value(plan):
            rows[-1].append(value)
    per_row = {pace.per_row for pace in paces.values()}
    if len(per_row) == 1:
        rows[0][2] = per_row.pop()
    if common_period(plans, paces) is None:
        return rows
    return [[row[0], *row[2:]] for row in rows]


def promises_kept(plan: Plan) -> str:
    """Counts the issued promises if there is a record, and otherwise the replayed ones."""
    return "{kept:,} of {promises:,}".format(**(plan.issued or plan.record))


def said_once(texts_by_series: Mapping[str, Sequence[str]]) -> list[str]:
    """Returns each text once, after the series that it is about unless it is about all."""
    series_by_text: dict[str, list[str]] = {}
    for name, texts in texts_by_series.items():
        for text in dict.fromkeys(texts):
            series_by_text.setdefault(text, []).append(name)
    return [
        text if len(names) == len(texts_by_series) else f"{listing(map(quote, names))}: {text}"
        for text, names in series_by_text.items()
    ]
