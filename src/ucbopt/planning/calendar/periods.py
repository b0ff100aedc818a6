"""Cuts a history into days, weeks or months, counted back from the one that comes next."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.data.timeline.dates import date_text, weekdays
from ucbopt.data.timeline.timeline import DAY, Timeline, timeline_of
from ucbopt.planning.calendar.observed import Observed
from ucbopt.planning.policy import UNPLANNED
from ucbopt.planning.replay import Period

SPANS = {"day": DAY, "week": 7 * DAY, "month": 31 * DAY}
# So much of the history only supplies data.
_WARM_UP = {"day": 7 * DAY, "week": 28 * DAY, "month": 28 * DAY}
_LEAST_ROWS = 4
_TRIES = 9  # periods in which to look for an open day
# A timeline looks no further back than this.
_ROWS_FOR_A_TIMELINE, _SPAN_FOR_A_TIMELINE = 64, 70 * DAY
_REMEMBERED = 1024  # timelines and periods, since series often have the same dates for a while


@dataclass(frozen=True, eq=False)
class Cut:
    finished: list[Period]
    unfinished: Period | None  # with pinned weeks, the one in which the data ends
    coming: Period

    @cached_property
    def all(self) -> list[Period]:
        return [period for period in (*self.finished, self.unfinished, self.coming) if period]


def cut(
    observed: Observed,
    unit: str,
    week_starts: int | None,
    closed: Array,
    reach: np.timedelta64 = 0 * DAY,
) -> Cut:
    """Returns the periods after the warm-up.

    `week_starts` is a weekday, with 0 for Monday. The `closed` days are not planned. Each period
    knows the dates of those that follow it, until they span the `reach`.
    """
    _check(observed, unit)
    dates, shut = observed.dates.tobytes(), closed.astype("M8[D]").tobytes()
    return _cut(dates, observed.timeline.zone, unit, week_starts, shut, reach)


@lru_cache(8)
def _cut(
    all_dates: bytes,
    zone: str | None,
    unit: str,
    week_starts: int | None,
    shut: bytes,
    reach: np.timedelta64,
) -> Cut:
    """Series with the same dates share their periods."""
    dates = np.frombuffer(all_dates, "M8[us]")
    latest = timeline_of(dates, zone)
    start = _end_of_data(latest, unit)
    if week_starts is not None:
        midnight = (start + DAY - np.timedelta64(1, "us")).astype("M8[D]")
        start = (midnight + (week_starts - weekdays(midnight)) % 7 * DAY).astype(dates.dtype)
    shortest = min(SPANS[unit], 28 * DAY)
    back, ahead = (start - dates[0]) // shortest, 7 * reach // shortest
    # A shop that opens once a week needs seven times the reach.
    edges = _edges(start, unit, range(-int(back), int(ahead) + _TRIES))
    edges = edges[edges >= min(dates[0] + _WARM_UP[unit], start)]
    finished: list[Period] = []
    unfinished = None
    starts = dates.searchsorted(edges)
    by_span = dates.searchsorted(dates[starts - 1] - _SPAN_FOR_A_TIMELINE)
    recent = np.maximum(np.minimum(by_span, starts - _ROWS_FOR_A_TIMELINE), 0)
    for number, (first, end) in enumerate(pairwise(edges)):
        rows = slice(int(starts[number]), int(starts[number + 1]))
        is_after_data = rows.start == len(dates)
        if rows.start < _LEAST_ROWS or (rows.start == rows.stop and not is_after_data):
            continue
        timeline = latest
        if not is_after_data:  # It is taken as it looked then, so that later rows change no plan.
            timeline = _timeline(dates[recent[number] : rows.start].tobytes(), zone)
        planned = _open_dates(timeline, first, end, shut)
        if not len(planned):
            continue
        later = _later(timeline, edges[number + 1 :], shut, reach) if reach else ()
        period = Period(rows, planned, _positions(planned, dates[rows]), later)
        if first >= start:
            return Cut(finished, unfinished, replace(period, is_coming=True))
        if end >= start and week_starts is not None and period.planned[-1] > dates[-1]:
            unfinished = period
        else:
            finished.append(period)
    raise InputError(
        f"--next {unit}: going by the latest rows, none is due in the {unit} from "
        f"{date_text(start)}."
    )


@lru_cache(_REMEMBERED)
def _timeline(dates: bytes, zone: str | None) -> Timeline:
    return timeline_of(np.frombuffer(dates, "M8[us]"), zone)


@lru_cache(_REMEMBERED)
def _open_dates(
    timeline: Timeline, first: np.datetime64, end: np.datetime64, closed: bytes
) -> Array:
    due = timeline.until(end)
    due = due[due >= first]
    if timeline.frequency == "hour":  # An hour repeats when the clock goes back.
        due = np.unique(due)
    if closed:
        due = due[~np.isin(due.astype("M8[D]"), np.frombuffer(closed, "M8[D]"))]
    due.flags.writeable = False
    return np.asarray(due)


def _later(
    timeline: Timeline, edges: Array, closed: bytes, reach: np.timedelta64
) -> tuple[Array, ...]:
    """Returns the open dates between each two edges, for as many open days as span the reach."""
    later, spanned = [], 0 * DAY
    for first, end in pairwise(edges):
        if len(dates := _open_dates(timeline, first, end, closed)):
            later.append(dates)
            spanned += end - first
        if spanned >= reach:
            break
    return tuple(later)


def _positions(planned: Array, dates: Array) -> Array:
    """Returns where each date is among the planned ones, or UNPLANNED."""
    if planned.tobytes() == dates.tobytes():
        return np.arange(len(dates))
    found = np.minimum(np.searchsorted(planned, dates), len(planned) - 1)
    return np.where(planned[found] == dates, found, UNPLANNED)


def _check(observed: Observed, unit: str) -> None:
    dates = observed.dates
    if observed.step > SPANS[unit]:
        raise InputError(
            f"--next {unit} needs a row for each {unit} or more often, but the rows are about "
            f"{observed.step // DAY} days apart. Plan a longer period, or give --horizon in place "
            "of --next."
        )
    if len(dates) < _LEAST_ROWS or dates[-1].astype("M8[D]") - dates[0].astype("M8[D]") < 6 * DAY:
        raise InputError(
            f"the history is too short: it has {len(dates):,} rows, from {date_text(dates[0])} to "
            f"{date_text(dates[-1])}. --next needs {_LEAST_ROWS} rows that span a week."
        )


def _end_of_data(timeline: Timeline, unit: str) -> np.datetime64:
    """Returns when the last row's time is over, or its day or month if no more rows are due."""
    next_month = (timeline.last.astype("M8[M]") + np.timedelta64(1, "M")).astype("M8[us]")
    if unit == "month" and not len(timeline.until(next_month)):
        return np.datetime64(next_month)
    midnight = (timeline.last.astype("M8[D]") + DAY).astype("M8[us]")
    if timeline.frequency == "hour" and not len(timeline.until(midnight)):
        return np.datetime64(midnight)
    return timeline.end


def _edges(start: np.datetime64, unit: str, numbers: range) -> Array:
    """Returns the starts of the periods with these numbers, where 0 has the given start."""
    if unit != "month":
        return np.asarray(start + np.array(numbers) * SPANS[unit])
    months = [pd.Timestamp(start) + pd.DateOffset(months=number) for number in numbers]
    return np.array(months, dtype=start.dtype)
