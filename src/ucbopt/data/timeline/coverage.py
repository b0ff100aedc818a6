"""Which days, weeks or months the data covers from end to end."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import listing
from ucbopt.data.timeline.dates import period_starts, weekdays


def whole_periods(days: Array, per: str) -> tuple[Array, list[str]]:
    """Returns (periods,) whether each is covered whole, and notes on the others and on gaps.

    `days` are the distinct days with rows, in order, and the periods are those that they fall in.
    A weekday that never has rows is taken to be closed.
    """
    starts = np.unique(period_starts(days, per))
    is_whole = np.ones(len(starts), dtype=bool)
    notes: list[str] = []
    has_one_day_a_period = per != "day" and len(days) == len(starts)
    if len(days) < 2 or has_one_day_a_period or np.diff(days).astype(int).min() > 7:
        return is_whole, notes

    calendar = np.arange(starts[0], days[-1] + np.timedelta64(32, "D"))
    open_days = calendar[np.isin(weekdays(calendar), weekdays(days))]
    before, after = open_days[open_days < days[0]], open_days[open_days > days[-1]]
    for period, uncovered in ((0, before), (-1, after)):
        if is_whole[period] and (period_starts(uncovered, per) == starts[period]).any():
            is_whole[period] = False
            notes.append(
                f"Left out the {per} of {starts[period]}, which the data covers only in part."
            )
    gaps = np.setdiff1d(open_days[(open_days > days[0]) & (open_days < days[-1])], days)
    if len(gaps):
        effect = (
            "are left out, not counted as zero" if per == "day" else f"add nothing to their {per}"
        )
        notes.append(f"Days with no row at all {effect}: {listing(gaps, 6)}.")
    return is_whole, notes
