"""Cuts a history into days, weeks or months, counted back from the one that comes next."""

from dataclasses import dataclass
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

_SPANS = {"day": DAY, "week": 7 * DAY, "month": 31 * DAY}
# So much of the history only supplies data.
_WARM_UP = {"day": 7 * DAY, "week": 28 * DAY, "month": 28 * DAY}
_LEAST_ROWS = 4
# A timeline looks no further back than this.
_ROWS_FOR_A_TIMELINE, _SPAN_FOR_A_TIMELINE = 64, 70 * DAY


@dataclass(frozen=True, eq=False)
class Cut:
    finished: list[Period]
    unfinished: Period | None  # with pinned weeks, the one in which the data ends
    coming: Period

    @property
    def all(self) -> list[Period]:
        return [period for period in (*self.finished, self.unfinished, self.coming) if period]


def cut(observed: Observed, unit: str, week_starts: int | None, closed: Array) -> Cut:
    """Returns the periods after the warm-up.

    `week_starts` is a weekday, with 0 for Monday. The `closed` days are not planned.
    """
    _check(observed, unit)
    dates = observed.dates
    start = _end_of_data(observed.timeline, unit)
    if week_starts is not None:
        midnight = (start + DAY - np.timedelta64(1, "us")).astype("M8[D]")
        start = (midnight + (week_starts - weekdays(midnight)) % 7 * DAY).astype(dates.dtype)
    edges = _edges(start, unit, back=int((start - dates[0]) // min(_SPANS[unit], 28 * DAY)))
    edges = edges[edges >= min(dates[0] + _WARM_UP[unit], start)]
    finished: list[Period] = []
    unfinished = None
    for first, end in pairwise(edges):
        rows = slice(*np.searchsorted(dates, [first, end]).tolist())
        is_after_data = rows.start == len(dates)
        if rows.start < _LEAST_ROWS or (rows.start == rows.stop and not is_after_data):
            continue
        due = _timeline_before(observed, rows.start).until(end)
        due = np.unique(due[due >= first])
        planned = due[~np.isin(due.astype("M8[D]"), closed)]
        if not len(planned):
            continue
        period = Period(rows, planned, _positions(planned, dates[rows]))
        if first >= start:
            return Cut(finished, unfinished, period)
        if end >= start and week_starts is not None and period.planned[-1] > dates[-1]:
            unfinished = period
        else:
            finished.append(period)
    raise InputError(
        f"--next {unit}: going by the latest rows, none is due in the {unit} from "
        f"{date_text(start)}."
    )


def _positions(planned: Array, dates: Array) -> Array:
    found = np.minimum(np.searchsorted(planned, dates), len(planned) - 1)
    return np.where(planned[found] == dates, found, UNPLANNED)


def _check(observed: Observed, unit: str) -> None:
    dates = observed.dates
    if observed.step > _SPANS[unit]:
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


def _timeline_before(observed: Observed, row: int) -> Timeline:
    """Returns the timeline as it looked before this row, so that later rows change no plan."""
    if row == len(observed.dates):
        return observed.timeline
    dates = observed.dates[:row]
    by_span = int(np.searchsorted(dates, dates[-1] - _SPAN_FOR_A_TIMELINE))
    first = max(min(by_span, row - _ROWS_FOR_A_TIMELINE), 0)
    return timeline_of(dates[first:], observed.timeline.zone)


def _end_of_data(timeline: Timeline, unit: str) -> np.datetime64:
    """Returns when the last row's time is over, or its day or month if no more rows are due."""
    next_month = (timeline.last.astype("M8[M]") + np.timedelta64(1, "M")).astype("M8[us]")
    if unit == "month" and not len(timeline.until(next_month)):
        return np.datetime64(next_month)
    midnight = (timeline.last.astype("M8[D]") + DAY).astype("M8[us]")
    if timeline.frequency == "hour" and not len(timeline.until(midnight)):
        return np.datetime64(midnight)
    return timeline.end


def _edges(start: np.datetime64, unit: str, back: int) -> Array:
    """Returns the starts of `back` periods before this one, its own, and enough for closed days."""
    numbers = range(-back, 9)
    if unit != "month":
        return np.asarray(start + np.array(numbers) * _SPANS[unit])
    months = [pd.Timestamp(start) + pd.DateOffset(months=number) for number in numbers]
    return np.array(months, dtype=start.dtype)
