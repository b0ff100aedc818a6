"""Lays a plan's decisions out as grids that are narrow enough to read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ucbopt.base.arrays import Array
from ucbopt.display.decisions import NOISE, shown
from ucbopt.display.plans.amounts import places_for, quantities
from ucbopt.display.plans.dates import Pace, day_label, row_label, time_label
from ucbopt.display.plans.items import item_names
from ucbopt.display.rounding import rounded_within, usual_places
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.planning.records import CALENDAR_GROUPS

if TYPE_CHECKING:
    from ucbopt.api.plans import Plan

_MOST_ITEMS_ACROSS = 6
_MOST_LETTERS_ACROSS = 66
_MOST_DATES_ACROSS = 7
_MOST_TIMES_ACROSS = 8

Orders = Mapping[str, Sequence[float]]  # by item, a value for each date
Rows = list[list[str]]


@dataclass(frozen=True)
class Grid:
    rows: Rows  # the header first; each begins with its label
    title: str = ""
    total: str | None = None  # "row" or "column", if the last holds totals
    has_dates_across: bool = False


def rounded_decisions(problem: CompiledProblem, plan: Plan) -> Array:
    """Returns a plan's `_rounded`."""
    x = _exact(plan)
    if plan.schedule is None:
        return rounded_within(problem, x, usual_places(x))
    return rounded_within(problem, x, np.array([places_for(values) for values in x.T.tolist()]))


def _exact(plan: Plan) -> Array:
    """Returns (groups, decisions) values, with any other group's last."""
    other = [] if plan.other_decision is None else [plan.other_decision]
    return np.array([[*each.values()] for each in (*plan.decisions.values(), *other)], float)


def _as_shown(plan: Plan) -> Array:
    return _exact(plan) if plan._rounded is None else plan._rounded


def orders_of(plan: Plan) -> Orders:
    """Returns the orders of a plan by the calendar, as people are shown them."""
    assert plan.schedule is not None
    return dict(zip(item_names(plan.schedule.columns), _as_shown(plan).T.tolist(), strict=True))


def is_rounded(plan: Plan) -> bool:
    """Returns whether the grids by date leave out any digits."""
    return plan.schedule is not None and not np.allclose(_as_shown(plan), _exact(plan), NOISE, 0)


def grids_of(plan: Plan, pace: Pace) -> list[Grid]:
    if plan.schedule is None:
        return [Grid(_by_group(plan))]
    return dated_grids(list(plan.schedule.index), orders_of(plan), pace)


def dated_grids(dates: Sequence[pd.Timestamp], orders: Orders, pace: Pace) -> list[Grid]:
    """Returns the dates down and the items across, or the reverse if there are many items."""
    if pace.frequency != "hour":
        return _grids([row_label(date, pace) for date in dates], orders, "", _MOST_DATES_ACROSS)
    days: dict[str, list[int]] = {}
    for place, date in enumerate(dates):
        days.setdefault(day_label(date), []).append(place)
    if len(days) > 1 and _fit_across(orders) and len(set(dates)) == len(dates):
        return [grid for item in orders for grid in _timetables(dates, item, orders[item])]
    grids = []
    for day, places in days.items():
        times = [time_label(dates[place]) for place in places]
        of_day = {item: [values[place] for place in places] for item, values in orders.items()}
        grids += _grids(times, of_day, day, _MOST_TIMES_ACROSS)
    return grids


def _fit_across(orders: Orders) -> bool:
    letters = sum(len(item) + 2 for item in orders)
    return len(orders) == 1 or (
        len(orders) <= _MOST_ITEMS_ACROSS and letters <= _MOST_LETTERS_ACROSS
    )


def _grids(labels: Sequence[str], orders: Orders, title: str, most_across: int) -> list[Grid]:
    if _fit_across(orders):
        rows = _transposed(_items_down(labels, orders, slice(None)))
        return [Grid(rows, title, "row" if len(labels) > 1 else None)]
    grids = []
    for first in range(0, len(labels), most_across):
        part = slice(first, first + most_across)
        total = "column" if len(labels[part]) > 1 else None
        grids.append(Grid(_items_down(labels, orders, part), title, total, has_dates_across=True))
    return grids


def _items_down(labels: Sequence[str], orders: Orders, part: slice) -> Rows:
    """Returns a row for each item, with some of the dates and, if they are several, a total."""
    rows = [["", *labels[part], "Total"]]
    for item, values in orders.items():
        shown = quantities(values)
        rows.append([item, *map(shown, values[part]), shown(sum(values[part]))])
    return rows if len(labels[part]) > 1 else [row[:-1] for row in rows]


def _timetables(dates: Sequence[pd.Timestamp], item: str, values: Sequence[float]) -> list[Grid]:
    """Returns one item's hours down and days across, a week to a grid."""
    by_day: dict[str, dict[str, float]] = {}
    for date, value in zip(dates, values, strict=True):
        by_day.setdefault(day_label(date), {})[time_label(date)] = value
    times, shown = sorted({time_label(date) for date in dates}), quantities(values)
    columns = []
    for day, by_time in by_day.items():
        cells = [shown(by_time[time]) if time in by_time else "" for time in times]
        columns.append([day, *cells, shown(sum(by_time.values()))])
    labels = ["", *times, "Total"]
    grids = []
    for first in range(0, len(columns), _MOST_DATES_ACROSS):
        rows = _transposed([labels, *columns[first : first + _MOST_DATES_ACROSS]])
        grids.append(Grid(rows, item, "row", has_dates_across=True))
    return grids


def _by_group(plan: Plan) -> Rows:
    """Returns a header, then a row for each group; or for each decision, if there are many."""
    groups, names = list(plan.decisions), list(next(iter(plan.decisions.values())))
    if plan.other_decision is not None and plan.by not in CALENDAR_GROUPS:
        groups.append("(any other)")
    values = _as_shown(plan).tolist()
    rows = [[plan.by or "", *names]]
    rows += [[group, *map(shown, values[place])] for place, group in enumerate(groups)]
    return rows if len(names) <= _MOST_ITEMS_ACROSS else _transposed(rows)


def _transposed(rows: Rows) -> Rows:
    return [list(column) for column in zip(*rows, strict=True)]
