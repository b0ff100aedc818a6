"""The days on which a series is not expected to have a row."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing
from ucbopt.data.timeline.timeline import DAY, timeline_of
from ucbopt.planning.calendar.observed import Observed
from ucbopt.planning.forecast.holidays import Holiday, Holidays
from ucbopt.planning.records import Series

_LONGEST_PERIOD = 32 * DAY  # A date so long before another is known when that one is planned.


def closed_days(observed: Observed, holidays: Holidays | None, stated: Sequence[date]) -> Array:
    """Returns the days that are not planned: those that are `stated`, and some holidays."""
    if stated and observed.step > DAY:
        raise InputError(
            "--closed needs a row for each day or hour, since longer rows do not show what one "
            "day sells. Give daily sales, or leave it out."
        )
    return np.union1d(closed_holidays(observed, holidays), np.array(stated, "M8[D]"))


def without_closed_rows(series: Series, stated: Sequence[date]) -> Series:
    """Returns the series without its zeros on days when the shop was shut, which are no demand."""
    if not stated or series.dates is None or series.timeline is None:
        return series
    days, closed = series.dates.astype("M8[D]"), np.array(stated, "M8[D]")
    with_sales = days[series.values.any(axis=1)]
    kept = ~np.isin(days, np.setdiff1d(closed, with_sales))
    warnings = series.warnings
    if len(doubtful := np.intersect1d(closed, with_sales)):
        warnings += (f"--closed names days that have sales: {listing(doubtful, 4)}.",)
    elif closed[-1] < days[0]:
        warnings += (f"--closed names only days before the first row, up to {closed[-1]}.",)
    if kept.all() or not kept.any():
        return replace(series, warnings=warnings)
    return replace(
        series,
        values=series.values[kept],
        dates=series.dates[kept],
        timeline=timeline_of(series.dates[kept], series.timeline.zone),
        known={name: values[kept] for name, values in series.known.items()},
        sold_out=None if series.sold_out is None else series.sold_out[kept],
        warnings=warnings,
    )


def closed_holidays(observed: Observed, holidays: Holidays | None) -> Array:
    """Returns the days of the holidays that last time had no row, on a weekday that had rows."""
    if holidays is None or observed.step > DAY:
        return np.zeros(0, "M8[D]")
    days = observed.dates.astype("M8[D]")
    names = holidays.between(days[0].item().year, days[-1].item().year + 1)
    dates = np.array(sorted(names), "M8[D]")
    has_row = np.isin(dates, days)
    was_due = np.isin(dates - 7 * DAY, days) | np.isin(dates - 14 * DAY, days)
    was_due &= dates < days[-1]
    telling = np.flatnonzero(has_row | was_due).tolist()
    had_row: dict[frozenset[Holiday], bool] = {}  # last time, for a holiday or several together
    closed = []
    for day in dates:
        while telling and dates[telling[0]] <= day - _LONGEST_PERIOD:
            earlier = telling.pop(0)
            _learn(had_row, names[dates[earlier].item()], bool(has_row[earlier]))
        if _is_closed(had_row, names[day.item()]):
            closed.append(day)
    return np.array(closed, "M8[D]")


def _learn(
    had_row: dict[frozenset[Holiday], bool], names: frozenset[Holiday], is_open: bool
) -> None:
    """A row clears all of a date's holidays. No row is blamed on those that nothing has cleared."""
    if is_open:
        had_row.update({known: True for known in had_row if known <= names})
        had_row.update({frozenset([name]): True for name in names})
    elif not _is_closed(had_row, names):
        suspects = frozenset(name for name in names if not had_row.get(frozenset([name])))
        had_row[suspects or names] = False


def _is_closed(had_row: dict[frozenset[Holiday], bool], names: frozenset[Holiday]) -> bool:
    return any(known <= names for known, is_open in had_row.items() if not is_open)
