"""Notices dates whose day and month a spreadsheet has swapped, as it can up to the 12th."""

import numpy as np

from ucbopt.base.arrays import Array

_LONGEST_USUAL_STEP = np.timedelta64(7, "D")
_LEAST_JUMPS = 3


def swapped_example(dates: Array) -> tuple[int, np.datetime64] | None:
    """Returns the index of a swapped date and the day that it stands for, if there is any.

    The (dates,) are in the order of the file, and may be NaT. They count as swapped if they jump
    about, in that order or once sorted, and swapping them back ends most of the jumps.
    """
    readable = np.flatnonzero(~np.isnat(dates))
    _, firsts = np.unique(dates[readable].astype("M8[D]"), return_index=True)
    indices = readable[np.sort(firsts)]
    days = dates[indices].astype("M8[D]")
    months, years = days.astype("M8[M]"), days.astype("M8[Y]").astype("M8[M]")
    day_index, month_index = (days - months).astype(int), (months - years).astype(int)
    swapped = (years + day_index.astype("m8[M]")).astype("M8[D]") + month_index.astype("m8[D]")
    meant = np.where(day_index < 12, swapped, days)
    if (meant == days).all():
        return None
    if (day_index >= 12).mean() >= 0.25:
        is_swapped = _is_mended(days, meant) or _is_mended(np.sort(days), np.sort(meant))
    else:
        # The firsts of the months have become the first twelve days of each January.
        is_swapped = len(days) > 12 and not month_index.any() and day_index.max() == 11
    example = int((meant != days).argmax())
    return (int(indices[example]), meant[example]) if is_swapped else None


def _is_mended(days: Array, meant: Array) -> bool:
    before, after = ((np.abs(np.diff(one)) > _LONGEST_USUAL_STEP).sum() for one in (days, meant))
    return bool(before >= _LEAST_JUMPS and after <= before / 4)
