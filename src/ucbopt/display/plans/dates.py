"""A plan's dates as a planner says them. The names are English, whatever the locale."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from ucbopt.data.timeline.timeline import timeline_of
from ucbopt.planning.periods import MONTHS, WEEKDAYS

if TYPE_CHECKING:
    from ucbopt.api.plans import Plan

_STEP_WORDS = {
    pd.Timedelta(hours=1): "an hour",
    pd.Timedelta(days=1): "a day",
    pd.Timedelta(days=7): "a week",
}


@dataclass(frozen=True)
class Pace:
    """What one row of a plan stands for."""

    per_row: str  # follows an amount, as in "90 a day"
    frequency: str | None = None  # as a timeline has it


def pace_of(plan: Plan) -> Pace:
    if plan.recent is None:
        return Pace("a row")
    timeline = timeline_of(plan.recent.index.to_numpy())
    frequency = timeline.frequency
    if frequency == "month":
        return Pace("a month", frequency)
    if timeline.step is None or frequency in ("quarter", "year"):
        return Pace("a row", frequency)
    step = pd.Timedelta(timeline.step)
    if frequency == "hour":
        unusual = f"per {step / pd.Timedelta(minutes=1):g} minutes"
    else:
        unusual = f"per {step.days} days"
    return Pace(_STEP_WORDS.get(step, unusual), frequency)


def short_date(date: pd.Timestamp) -> str:
    """Returns a label such as 22 Dec."""
    return f"{date.day} {MONTHS[date.month - 1][:3]}"


def day_label(date: pd.Timestamp) -> str:
    """Returns a label such as Mon 22 Dec."""
    return f"{WEEKDAYS[date.weekday()][:3]} {short_date(date)}"


def month_label(date: pd.Timestamp) -> str:
    return f"{MONTHS[date.month - 1][:3]} {date.year}"


def time_label(date: pd.Timestamp) -> str:
    return f"{date:%H:%M:%S}".removesuffix(":00")


def row_label(date: pd.Timestamp, pace: Pace) -> str:
    if pace.frequency == "hour":
        return f"{day_label(date)} {time_label(date)}"
    return month_label(date) if pace.frequency == "month" else day_label(date)


def period_words(plan: Plan, pace: Pace, has_year: bool = True) -> str:
    """Returns the coming period, such as 22 to 28 December 2025."""
    if plan.first_date is None or plan.last_date is None:
        return f"rows {plan.start + 1:,} to {plan.start + plan.horizon:,}"
    first, last = pd.Timestamp(plan.first_date), pd.Timestamp(plan.last_date)
    if pace.frequency == "month":
        return f"{MONTHS[first.month - 1]} {first.year}"
    if pace.per_row == "a week":
        weeks = "week" if first == last else "weeks"
        return f"the {weeks} of {day_span(first, last, has_year)}"
    if pace.frequency != "hour":
        return day_span(first, last, has_year)
    if first.date() == last.date():
        return f"{day_span(first, last, has_year)}, {time_label(first)} to {time_label(last)}"
    if plan.schedule is not None and _has_whole_days(pd.DatetimeIndex(plan.schedule.index)):
        return day_span(first, last, has_year)
    start = day_span(first, first, has_year and first.year != last.year)
    return f"{start}, {time_label(first)} to {day_span(last, last, has_year)}, {time_label(last)}"


def _has_whole_days(dates: pd.DatetimeIndex) -> bool:
    times = dates.time
    return bool(times[0] == times.min() and times[-1] == times.max())


def day_span(first: pd.Timestamp, last: pd.Timestamp, has_year: bool = True) -> str:
    """Returns two days, without repeating the month or the year that they share."""
    start, end = str(first.day), f"{last.day} {MONTHS[last.month - 1]}"
    if has_year:
        end += f" {last.year}"
    if first.date() == last.date():
        return end
    if (first.year, first.month) != (last.year, last.month):
        start += f" {MONTHS[first.month - 1]}"
    if has_year and first.year != last.year:
        start += f" {first.year}"
    return f"{start} to {end}"
