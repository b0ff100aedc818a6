"""Lays a column's cells out by date and quantity, in step with a series' rows."""

from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.extras.future import ALL_ITEMS


@dataclass(frozen=True, eq=False)
class Lines:
    """Some cells of one column. Each array is (lines,)."""

    periods: Array  # the date of each line's period
    items: Array  # the quantity that it is of, OTHER_ITEM or ALL_ITEMS
    values: Array  # NaN for a blank


def places_among(dates: Array, wanted: Array) -> Array:
    """Returns (wanted,) the place of each among the ascending `dates`, or -1."""
    if not len(dates):
        return np.full(len(wanted), -1)
    places = np.minimum(np.searchsorted(dates, wanted), len(dates) - 1)
    return np.where(dates[places] == wanted, places, -1)


def by_item(lines: Lines, dates: Array, width: int) -> tuple[Array, Array]:
    """Returns (dates, width) the mean of each quantity's lines or NaN, and whether they differ."""
    places = places_among(dates, lines.periods)
    counts = (places >= 0) & ~np.isnan(lines.values)
    for_one, for_all = counts & (lines.items >= 0), counts & (lines.items == ALL_ITEMS)
    cells = places[for_one] * width + lines.items[for_one]
    means, differs = _means(cells, lines.values[for_one], len(dates) * width)
    means, differs = means.reshape(-1, width), differs.reshape(-1, width)
    shared_means, shared_differs = _means(places[for_all], lines.values[for_all], len(dates))
    has_no_line = np.isnan(means)
    return (
        np.where(has_no_line, shared_means[:, None], means),
        np.where(has_no_line, shared_differs[:, None], differs),
    )


def by_date(lines: Lines, dates: Array) -> Array:
    """Returns (dates,) the value that all of a date's lines share, as they do the weather.

    It is NaN from the first date on which they differ, since the column is then about the items.
    """
    places = places_among(dates, lines.periods)
    counts = (places >= 0) & ~np.isnan(lines.values)
    means, differs = _means(places[counts], lines.values[counts], len(dates))
    return np.where(np.logical_or.accumulate(differs), np.nan, means)


def carried_forward(grid: Array, is_gap: Array) -> Array:
    """Returns the (dates, width) grid, with each gap filled by the last value above it."""
    rows = np.where(is_gap, 0, np.arange(len(grid))[:, None])
    return np.take_along_axis(grid, np.maximum.accumulate(rows, axis=0), axis=0)


def _means(cells: Array, values: Array, size: int) -> tuple[Array, Array]:
    least, most = np.full(size, np.nan), np.full(size, np.nan)
    np.fmin.at(least, cells, values)
    np.fmax.at(most, cells, values)
    means = np.bincount(cells, values, size) / np.maximum(np.bincount(cells, minlength=size), 1)
    differs = least < most
    return np.where(differs, means, least), differs
