"""Cuts a history into days, weeks or months, counted back from the one that comes next."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.data.timeline.dates import date_text, weekdays
from ucbopt.history.calendar.rhythm import Rhythm
from ucbopt.history.forecast.days import DAY

_SPANS = {"day": DAY, "week": 7 * DAY, "month": 31 * DAY}
# So much of the history only supplies data.
_WARM_UP = {"day": 7 * DAY, "week": 28 * DAY, "month": 28 * DAY}
_LEAST_SPAN = 7 * DAY
_LEAST_ROWS = 4


@dataclass(frozen=True, eq=False)
class Period:
    rows: slice  # of the history that fall in it. It is planned from those before.
    planned: Array  # the dates on which the earlier rows lead one to expect a row


@dataclass(frozen=True, eq=False)
class Cut:
    finished: list[Period]
    unfinished: Period | None  # with pinned weeks, the one in which the data ends
    coming: Period


def cut(dates: Array, rhythm: Rhythm, unit: str, week_starts: int | None) -> Cut:
    """Returns the periods after the warm-up. `week_starts` is a weekday, with 0 for Monday."""
    _check(dates, rhythm, unit)
    end = _end_of_data(dates, rhythm, unit)
    start = end
    if week_starts is not None:
        midnight = (end + DAY - np.timedelta64(1, "us")).astype("M8[D]")
        start = (midnight + (week_starts - weekdays(midnight)) % 7 * DAY).astype(dates.dtype)
    earliest = dates[0] + _WARM_UP[unit]
    edges = _edges(start, unit, back=int((start - dates[0]) / _SPANS[unit] * 1.2) + 1)
    edges = edges[edges >= min(earliest, start)]
    rows = np.searchsorted(dates, edges).tolist()
    finished, unfinished = [], None
    for first, last, row, next_row in zip(edges, edges[1:], rows, rows[1:], strict=False):
        if row < _LEAST_ROWS:
            continue
        period = Period(slice(row, next_row), rhythm.expected(dates[:row], first, last))
        if not len(period.planned):
            continue
        if first >= start:
            return Cut(finished, unfinished, period)
        if last > end and period.planned[-1] > dates[-1]:
            unfinished = period
        else:
            finished.append(period)
    raise InputError(
        f"--next {unit}: by the rhythm of the latest rows, none is due in the {unit} from "
        f"{date_text(start)}."
    )


def _check(dates: Array, rhythm: Rhythm, unit: str) -> None:
    if rhythm.step > _SPANS[unit]:
        raise InputError(
            f"--next {unit} needs a row for each {unit} or more often, but the rows are about "
            f"{rhythm.step // DAY} days apart. Plan a longer period, or give --horizon in place of "
            "--next."
        )
    # A week of rows with closed days at either end spans less than seven days.
    if len(dates) < _LEAST_ROWS or dates[-1] - dates[0] < _LEAST_SPAN - DAY:
        raise InputError(
            f"the history is too short: it has {len(dates):,} rows, from {date_text(dates[0])} to "
            f"{date_text(dates[-1])}. --next needs {_LEAST_ROWS} rows that span a week."
        )


def _end_of_data(dates: Array, rhythm: Rhythm, unit: str) -> np.datetime64:
    """Returns when the last row's time is over, or its day or month if no more rows are due."""
    end = rhythm.after(dates[-1])
    for whole in ("M", "D") if unit == "month" else ("D",):
        boundary = (dates[-1].astype(f"M8[{whole}]") + 1).astype(dates.dtype)
        if not len(rhythm.expected(dates, end, boundary)) and (whole == "M" or boundary > end):
            return np.datetime64(boundary)
    return end


def _edges(start: np.datetime64, unit: str, back: int) -> Array:
    """Returns the starts of `back` periods before this one, of itself, and of a week more."""
    numbers = range(-back, 9)
    if unit != "month":
        return np.asarray(start + np.array(numbers) * _SPANS[unit])
    months = [pd.Timestamp(start) + pd.DateOffset(months=number) for number in numbers]
    return np.array(months, dtype=start.dtype)
