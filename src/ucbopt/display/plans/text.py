"""Plans on the screen and in a notebook."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from ucbopt.base.errors import counted, listing, quote
from ucbopt.display.grids import aligned, printable
from ucbopt.display.notebook import page, remark_paragraphs
from ucbopt.display.plans import sentences
from ucbopt.display.plans.assortment import as_sold
from ucbopt.display.plans.attention import by_kind, looks_of
from ucbopt.display.plans.dates import Pace, pace_of, period_words
from ucbopt.display.plans.order_sheet import Grid, dated_grids, grids_of, is_rounded, orders_of
from ucbopt.display.plans.purchases import has_lead_times, orders_value, purchase_grids
from ucbopt.display.plans.summary import common_period, promises_kept, said_once, summary_rows
from ucbopt.display.wording import claim, noun, series_tally, wrapped

if TYPE_CHECKING:
    from ucbopt.api.plans import Plan

_MOST_LINES = 1000  # of decisions by date
_WIDEST = 88
_MOST_NAMES = 5  # of each kind that needs a look


def plan_text(plan: Plan) -> str:
    pace = pace_of(plan)
    lines = _decision_lines(plan, pace)
    if plan.next is not None:
        lines = _shortened(lines)
    parts = ["\n".join(lines), "\n".join(_look_lines(plan))]
    return "\n\n".join([*filter(None, parts), *map(wrapped, _paragraphs(plan, pace))])


def plan_html(plan: Plan) -> str:
    pace = pace_of(plan)
    tables = map(_titled, _grids(plan, pace))
    paragraphs = [*_paragraphs(plan, pace), *remark_paragraphs(plan.notes, plan.warnings)]
    return page(_heading(plan, pace), tables, paragraphs)


def plans_text(plans: Mapping[str, Plan], failures: Mapping[str, str]) -> str:
    first = next(iter(plans.values()))
    parts = _by_rows(plans) if first.next is None else _by_calendar(plans)
    parts.append(wrapped(sentences.guarantee(plans)))
    parts.append(series_tally(len(plans), failures))
    return "\n\n".join(parts)


def plans_warnings(plans: Mapping[str, Plan]) -> list[str]:
    return said_once({name: plan.warnings for name, plan in plans.items()})


def _by_rows(plans: Mapping[str, Plan]) -> list[str]:
    parts, rows = [], [["series", "promise", "kept", "worst case"]]
    for name, plan in plans.items():
        parts.append(f"{printable(name)}: " + "\n".join(_decision_lines(plan, pace_of(plan))))
        at_worst_case = f"{plan.record['at_worst_case']:,}"
        rows.append([name, claim(plan.bound, plan.sense), promises_kept(plan), at_worst_case])
    heading = f"Promises for the mean {noun(plan.sense)} a row, and their replays:"
    return [*parts, "\n".join([heading, *aligned(rows, labels=1)])]


def _by_calendar(plans: Mapping[str, Plan]) -> list[str]:
    first = next(iter(plans.values()))
    paces = {name: pace_of(plan) for name, plan in plans.items()}
    parts = ["\n".join(_shortened(_lines_of_all(plans, paces)))]
    if any(map(is_rounded, plans.values())):
        parts.append(wrapped(sentences.ROUNDED))
    period = common_period(plans, paces)
    heading = "Promises" if period is None else f"Promises for {period}"
    heading += f": each {noun(first.sense)} is {sentences.side_of(first.sense)}"
    table = aligned(summary_rows(plans, paces), labels=2 if period is None else 1)
    parts.append("\n".join([heading, *table]))
    if cautious := [quote(name) for name, plan in plans.items() if plan.fallback]:
        parts.append(wrapped(f"Only the worst case is promised for {listing(cautious)}."))
    return parts


def _lines_of_all(plans: Mapping[str, Plan], paces: Mapping[str, Pace]) -> list[str]:
    """Series that have one decision each, on the same dates, share a grid as items do."""
    name, first = next(iter(plans.items()))
    schedules = {name: plan.schedule for name, plan in plans.items() if plan.schedule is not None}
    dates, decisions = schedules[name].axes
    is_shared = len(decisions) == 1 and not any(has_lead_times(p.orders) for p in plans.values())
    if is_shared and all(dates.equals(other.index) for other in schedules.values()):
        orders = {name: next(iter(orders_of(plan).values())) for name, plan in plans.items()}
        period = period_words(first, paces[name])
        heading = printable(f"Plan for {first.problem}, {period}: {decisions[0]}")
        return [heading, *_grid_lines(dated_grids(list(dates), orders, paces[name]))]
    lines = []
    for name, plan in as_sold(plans).items():
        heading, *grids = _decision_lines(plan, paces[name])
        lines += [f"{printable(name)}: {heading}", *grids, *_look_lines(plan), ""]
    return lines[:-1]


def _grids(plan: Plan, pace: Pace) -> list[Grid]:
    """With lead times an order has two dates, which only the purchase lists show."""
    orders = plan.orders
    if orders is None or plan.schedule is None or not has_lead_times(orders):
        return grids_of(plan, pace)
    is_ahead = orders["arrives"] > orders["order_date"]
    same_day = set(orders["item"][~is_ahead])
    by_item = {item: values for item, values in orders_of(plan).items() if item in same_day}
    grids = dated_grids(list(plan.schedule.index), by_item, pace) if by_item else []
    return grids + purchase_grids(orders[is_ahead], plan._currency, pace)


def _look_lines(plan: Plan) -> list[str]:
    lines = []
    for kind, looks in by_kind(looks_of(plan)).items():
        names = listing(dict.fromkeys(quote(look.item) for look in looks), _MOST_NAMES)
        lines.append(
            textwrap.fill(
                f"{kind}: {names}", _WIDEST, initial_indent="  ", subsequent_indent="    "
            )
        )
    return ["Needs a look:", *lines] if lines else []


def _decision_lines(plan: Plan, pace: Pace) -> list[str]:
    grids = _grids(plan, pace)
    if plan.next is None:
        return [_heading(plan, pace), *aligned(grids[0].rows, labels=1)]
    return [_heading(plan, pace), *_grid_lines(grids)]


def _grid_lines(grids: Iterable[Grid]) -> list[str]:
    lines = []
    for grid in grids:
        if len(grid.title) > _WIDEST // 3:
            lines.append(f"  {printable(grid.title)}")
            grid = replace(grid, title="")
        table = aligned(_titled(grid), labels=1)
        if max(map(len, table)) > _WIDEST and grid.has_dates_across:
            table = aligned(_with_stacked_header(_titled(grid)), labels=1)
        lines += [*table, ""]
    return lines[:-1]


def _titled(grid: Grid) -> list[list[str]]:
    header, *body = grid.rows
    return [[grid.title or header[0], *header[1:]], *body]


def _with_stacked_header(rows: list[list[str]]) -> list[list[str]]:
    """Puts each weekday above its date, which makes the columns narrow."""
    (corner, *labels), *body = rows
    upper = [label.partition(" ")[0] if " " in label else "" for label in labels]
    lower = [label.split(" ", 1)[-1] for label in labels]
    return [["", *upper], [corner, *lower], *body] if any(upper) else rows


def _shortened(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_LINES:
        return lines
    left_out = counted(len(lines) - _MOST_LINES, "more line")
    return [*lines[:_MOST_LINES], f"  ... and {left_out}. --output writes them all."]


def _heading(plan: Plan, pace: Pace) -> str:
    if plan.next is not None or plan.first_date is None:
        span = period_words(plan, pace)
    elif plan.first_date == plan.last_date:
        span = plan.first_date
    else:
        span = f"{plan.first_date} to {plan.last_date}"
    return f"Plan for {printable(plan.problem)}, {span} (from {counted(plan.start, 'row')}):"


def _paragraphs(plan: Plan, pace: Pace) -> list[str]:
    value = orders_value(plan)
    said = [
        sentences.ROUNDED if is_rounded(plan) else None,
        value and f"The orders cost {value}.",
        sentences.promise(plan, pace),
        sentences.guarantee({"": plan}),
        sentences.issued(plan),
        sentences.record(plan, pace),
    ]
    return list(filter(None, said))
