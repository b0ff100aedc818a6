"""`--empty-days`: the days on which a shop has no row at all."""

from collections.abc import Sequence

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing
from ucbopt.base.quantity import Quantity
from ucbopt.data.distinct import distinct, is_among
from ucbopt.data.rows.records import Records
from ucbopt.data.timeline import gaps
from ucbopt.data.timeline.dates import period_starts, weekdays
from ucbopt.data.timeline.timeline import DAY, timeline_of

_FEW_GAPS = 4
# The countries with the most holidays close on about this share of the working days.
_SHARE_OF_HOLIDAYS = 0.075


def empty_periods(records: Records, dates: Array | None, days_with_rows: Array) -> Array:
    """Returns the days, or with --per the periods, that --empty-days zero adds among `dates`."""
    if dates is None or _has_several_a_day(dates):
        raise InputError(
            f"{records.table.name}: --empty-days zero needs dates, and one observation for each "
            "day. Give --per day, and --date if the dates are not found."
        )
    if not len(dates):
        return dates
    calendar, has_row = _open_periods(records, dates, days_with_rows)
    return np.asarray(calendar[~has_row])


def check_empty_days(
    records: Records, dates: Array, days_with_rows: Array, quantities: Sequence[Quantity]
) -> None:
    """Refuses if more days among the observations' `dates` lack a row than closures explain."""
    dates = np.sort(dates[~np.isnat(dates)])
    can_be_zero = all(quantity.lower <= 0 <= quantity.upper for quantity in quantities)
    if not can_be_zero or not len(dates) or not len(days_with_rows) or _has_several_a_day(dates):
        return
    if np.ptp(dates[[0, -1]].astype("M8[D]")) < len(dates) * DAY:  # No day is missing.
        return
    per = records.reading.per or "day"
    calendar, has_row = _open_periods(records, dates, days_with_rows)
    is_of_sales = records.reading.per is not None or quantities[0].is_sales
    is_occasional = has_row.mean() < 0.5 and not is_of_sales
    if has_row.all() or is_occasional or _has_longer_steps(days_with_rows, per):
        return
    if per == "day":
        is_open = ~gaps.in_closed_season(calendar, has_row)
        calendar, has_row = calendar[is_open], has_row[is_open]
    if gaps.missing_count(has_row) > _FEW_GAPS + _SHARE_OF_HOLIDAYS * has_row.sum():
        is_of_others = np.isin(calendar[~has_row], records.once(_periods_in_file, per))
        raise InputError(
            f"{records.table.name}: {(~has_row).sum():,} of {len(calendar):,} {per}s have no row: "
            f"{listing(calendar[~has_row], 4)}. Give --empty-days zero if there was none on them, "
            "or --empty-days closed to leave them out."
            + " --absent is only for days on which this shop has rows."
            * bool(is_of_others.any())
        )


def _periods_in_file(records: Records, per: str) -> Array:
    return distinct(period_starts(np.asarray(records.dates), per))


def _has_several_a_day(dates: Array) -> bool:
    return len(distinct(dates.astype("M8[D]"))) < len(dates)


def _has_longer_steps(days: Array, per: str) -> bool:
    """Weekly figures leave no day empty, and monthly ones no week."""
    step = timeline_of(days).step
    if step is None:
        return False
    return step.dtype != DAY.dtype or bool(step > (DAY if per == "day" else 7 * DAY))


def _open_periods(records: Records, dates: Array, days_with_rows: Array) -> tuple[Array, Array]:
    """Returns the periods from the first date to the last, and whether each has a row.

    Closed weekdays are not among them, nor are those that --where has left out.
    """
    per = records.reading.per or "day"
    days = dates.astype("M8[D]")
    calendar = distinct(period_starts(np.arange(days.min(), days.max() + DAY), per))
    has_row = is_among(calendar, period_starts(np.concatenate([days, days_with_rows]), per))
    if per != "day":
        return calendar, has_row
    is_open = gaps.on_open_weekdays(calendar, has_row) & np.isin(weekdays(calendar), weekdays(days))
    return calendar[is_open], has_row[is_open]
