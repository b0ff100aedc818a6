"""Which days, weeks or months the data covers from end to end."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import listing
from ucbopt.data.distinct import dense, distinct, is_among
from ucbopt.data.timeline.dates import period_starts, weekdays
from ucbopt.data.timeline.timeline import steady_step

_IN_PART = "Left out the {} of {}, which the data covers only in part."
# A log has no fixed hours, so a day of it is cut off only if it lacks much of a usual day's rows.
_LEAST_SHARE_LACKING = 0.2
_LEAST_ROWS_LACKING = 5
_SHARE_OF_DAYS = 0.9
_SHORTEST_FIXED_STEP = np.timedelta64(5, "m")


def cut_off_days(dates: Array) -> Array:
    """Returns the first and the last day of (rows,) dates, if it lacks hours that others have."""
    days = dates.astype("M8[D]")
    if not len(dates) or days.min() == days.max() or (days == dates).all():
        return np.zeros(0, "M8[D]")
    times = dates - days
    first, last = days.min(), days.max()
    step = steady_step(dates)
    has_fixed_hours = step is not None and step >= _SHORTEST_FIXED_STEP
    is_inner = (days > first) & (days < last)
    cut_off = []
    for day, is_outside in (
        (first, times < times[days == first].min()),
        (last, times > times[days == last].max()),
    ):
        # Saturdays may be short, so a day is held against those of its weekday if there are any.
        is_peer = is_inner & (weekdays(days) == weekdays(day))
        if not is_peer.any():
            is_peer = is_inner if is_inner.any() else days != day
        peers = dense(days[is_peer].view(np.int64))
        lacking = np.bincount(peers, is_outside[is_peer])
        lacks_much = (
            lacking.mean() >= _LEAST_ROWS_LACKING
            and is_outside[is_peer].mean() >= _LEAST_SHARE_LACKING
        )
        if (lacking > 0).mean() >= _SHARE_OF_DAYS and (has_fixed_hours or lacks_much):
            cut_off.append(day)
    return np.array(cut_off, "M8[D]")


def whole_periods(
    days: Array, per: str, cut_off: Array, are_gaps_zero: bool = False
) -> tuple[Array, list[str]]:
    """Returns (periods,) whether each is covered whole, and notes on the others and on gaps.

    `days` are the distinct days with rows, in order, and the periods are those that they fall in.
    A weekday that never has rows is taken to be closed. The days `cut_off` lack some hours.
    """
    starts = distinct(period_starts(days, per))
    is_whole = ~is_among(starts, period_starts(cut_off[is_among(cut_off, days)], per))
    notes = [_IN_PART.format(per, start) for start in starts[~is_whole]]
    has_one_day_a_period = per != "day" and len(days) == len(starts)
    if len(days) < 2 or has_one_day_a_period or np.diff(days).astype(int).min() > 7:
        return is_whole, notes

    calendar = np.arange(starts[0], days[-1] + np.timedelta64(32, "D"))
    open_days = calendar[np.isin(weekdays(calendar), weekdays(days))]
    before, after = open_days[open_days < days[0]], open_days[open_days > days[-1]]
    for period, uncovered in ((0, before), (-1, after)):
        if is_whole[period] and (period_starts(uncovered, per) == starts[period]).any():
            is_whole[period] = False
            notes.append(_IN_PART.format(per, starts[period]))
    gaps = open_days[(open_days > days[0]) & (open_days < days[-1]) & ~is_among(open_days, days)]
    if len(gaps) and not are_gaps_zero:
        effect = (
            "are left out, not counted as zero" if per == "day" else f"add nothing to their {per}"
        )
        notes.append(f"Days with no row at all {effect}: {listing(gaps, 6)}.")
    return is_whole, notes
