"""`--output plan.html`: one page that needs no network, no script and no other file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ucbopt.base.files import replacing
from ucbopt.display.grids import printable
from ucbopt.display.plans import sentences
from ucbopt.display.plans.amounts import quantities, roughly
from ucbopt.display.plans.assortment import as_sold
from ucbopt.display.plans.attention import marks_of, short_list
from ucbopt.display.plans.charts import Chart, record_chart, sales_chart
from ucbopt.display.plans.dates import Pace, pace_of, period_words
from ucbopt.display.plans.items import item_names
from ucbopt.display.plans.order_sheet import grids_of, is_rounded, orders_of
from ucbopt.display.plans.purchases import has_lead_times, orders_value, purchase_grids
from ucbopt.display.plans.summary import common_period, said_once, summary_rows
from ucbopt.display.wording import noun

if TYPE_CHECKING:
    from ucbopt.api.plans import Plan

_MOST_ITEM_CHARTS = 3000  # on the whole page
_MOST_SERIES_IN_VIEW = 12  # Of more, one at a time is shown.
_MOST_PRINTED_CHARTS = 12  # Of more, only those in the list of what needs a look are printed.
_MOST_PERIODS = 160
_LEAST_RECENT_ROWS = 21


@dataclass(frozen=True)
class _Item:
    name: str
    expected: str  # over the whole period
    ordered: str | None  # None unless a decision has the item's name
    chart: Chart


def write_page(
    plans: Mapping[str, Plan], failures: Mapping[str, str], notes: Sequence[str], path: str
) -> None:
    """A lone plan has the empty name. Several are preceded by their summary."""
    plans, first = as_sold(plans), next(iter(plans.values()))
    paces = {name: pace_of(plan) for name, plan in plans.items()}
    most_items = max(_MOST_ITEM_CHARTS // len(plans), 1)
    stream = (
        _templates()
        .get_template("page.html.jinja")
        .generate(
            problem=first.problem,
            period=common_period(plans, paces),
            noun=noun(first.sense),
            side=sentences.side_of(first.sense),
            guarantee=sentences.guarantee(plans),
            summary=None if "" in plans else _summary(plans, paces, failures, notes),
            shows_one_at_a_time=len(plans) > _MOST_SERIES_IN_VIEW,
            most_printed_charts=_MOST_PRINTED_CHARTS,
            sections=(
                _section(name, plan, paces[name], most_items) for name, plan in plans.items()
            ),
        )
    )
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(stream)


def _templates() -> Environment:
    return Environment(
        loader=PackageLoader("ucbopt.display.plans"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _visible(value: object) -> object:
    """Spells out control characters, which could hide or reverse the text around a name."""
    is_text = isinstance(value, str) and not isinstance(value, Markup)
    return printable(str(value)) if is_text else value


def _summary(
    plans: Mapping[str, Plan],
    paces: Mapping[str, Pace],
    failures: Mapping[str, str],
    notes: Sequence[str],
) -> dict[str, Any]:
    header, *rows = summary_rows(plans, paces)
    records = [plan.issued or plan.record for plan in plans.values()]
    return {
        "header": header,
        "rows": list(zip(rows, plans.values(), map(marks_of, plans.values()), strict=True)),
        "is_issued": any(plan.issued for plan in plans.values()),
        "failures": failures,
        "kept": sum(record["kept"] for record in records),
        "promises": sum(record["promises"] for record in records),
        "warnings": said_once({name: plan.warnings for name, plan in plans.items()}),
        "notes": notes,
    }


def _section(name: str, plan: Plan, pace: Pace, most_items: int) -> dict[str, Any]:
    words, mean, total = sentences.promise_in_money(plan)
    history = plan.history[-_MOST_PERIODS:]
    return {
        "name": name,
        "plan": plan,
        "period": period_words(plan, pace),
        "period_noun": sentences.period_noun(plan),
        "per_row": pace.per_row,
        "promise": {"words": words, "mean": mean, "total": total},
        "caution": sentences.caution(plan) if plan.fallback else None,
        "value": orders_value(plan),
        "looks": short_list(plan),
        "marks": marks_of(plan),
        "grids": grids_of(plan, pace),
        "has_lead_times": has_lead_times(plan.orders),
        "purchases": purchase_grids(plan.orders, plan._currency, pace),
        "issued": sentences.issued(plan),
        "rounded": sentences.ROUNDED if is_rounded(plan) else None,
        "cards": _items(plan, pace, most_items),
        "item_count": 0 if plan.recent is None else len(plan.recent.columns),
        "counts": plan.record,
        "record": sentences.record(plan, pace).removeprefix("Replay: "),
        "record_chart": record_chart(history) if len(history) else None,
        "charted_periods": len(history),
    }


def _items(plan: Plan, pace: Pace, most: int) -> list[_Item]:
    """Returns the items in the problem's order: those with the largest forecasts, if too many."""
    if plan.schedule is None or plan.forecast is None or plan.recent is None:
        return []
    recent = plan.recent[-max(_LEAST_RECENT_ROWS, 2 * plan.horizon) :]
    dates, sales = [*recent.index, *plan.schedule.index], recent.to_numpy()
    # (dates, quantities, 3)
    forecast = plan.forecast[["low", "mean", "high"]].to_numpy().reshape(plan.horizon, -1, 3)
    expected = forecast[..., 1].sum(axis=0)
    names, orders = item_names(recent.columns), orders_of(plan)
    items = []
    for place in sorted(np.argsort(-expected, kind="stable")[:most].tolist()):
        name, ordered, total = names[place], None, None
        if name in orders:
            ordered = np.array(orders[name])
            total = quantities(orders[name])(ordered.sum())
        if plan._items is not None and plan._items["keeps"].get(name, False):
            ordered = None  # A week's order in one dot would flatten the days' sales.
        chart = sales_chart(dates, sales[:, place], forecast[:, place], ordered, pace)
        items.append(_Item(name, roughly(expected[place]), total, chart))
    return items
