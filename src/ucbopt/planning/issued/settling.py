"""Holds the issued plans against an export: whose it is, what they cost, and what sold out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.dates import date_text
from ucbopt.model.spec.sign import Sign
from ucbopt.planning.forecast.interface import Rows
from ucbopt.planning.issued.book import Book, Issued, Sales
from ucbopt.planning.issued.terms import lived_through
from ucbopt.planning.promises import mean_cost

_ROWS_TO_KNOW_A_SHOP = 56
# Corrections change some sales. An export that changes more than this share is another shop's.
_MOST_CORRECTED, _LEAST_ROWS_TO_TELL = 2 / 3, 14


@dataclass(frozen=True, eq=False)
class Export:
    """The rows of one series, as this run has read them."""

    step: int  # seconds from one row to the next
    columns: list[str]
    dates: Array  # (rows,)
    values: Array  # (rows, columns)

    @cached_property
    def _positions(self) -> dict[str, int]:
        folded = {column.casefold(): j for j, column in enumerate(self.columns)}
        return folded | {column: j for j, column in enumerate(self.columns)}

    def position(self, column: str) -> int | None:
        return self._positions.get(column, self._positions.get(column.casefold()))

    def shared(self, columns: Sequence[str]) -> tuple[Array, Array]:
        """Returns the positions of the columns that both have: among those, and among its own."""
        pairs = [(j, own) for j, own in enumerate(map(self.position, columns)) if own is not None]
        theirs, ours = np.array(pairs, int).reshape(-1, 2).T
        return theirs, ours

    def tells_of(self, planned: Array) -> Array:
        """Marks the dates that have a row, or that lie in a gap, as a closed day does."""
        after = np.searchsorted(self.dates, planned).clip(1, len(self.dates) - 1)
        earlier, later = self.dates[after - 1], self.dates[after]
        # A row nearer than that is on another grid, as when weeks begin on another day.
        half = np.timedelta64(self.step // 2, "s")
        is_in_gap = (earlier + half < planned) & (planned < later - half)
        return np.asarray(np.isin(planned, self.dates) | is_in_gap)

    def latest(self) -> Sales:
        rows = slice(-_ROWS_TO_KNOW_A_SHOP, None)
        return _sales(self.step, self.columns, self.dates[rows], self.values[rows])


def why_another_shop(book: Book, export: Export) -> str | None:
    """Returns a clause if the export cannot be of the shop that got these plans."""
    if book.latest is None:
        return None
    dates, values = _arrays(book.latest)
    theirs, ours = export.shared(book.latest.columns)
    if not len(ours):
        return "it has none of these items"
    common, then, now = np.intersect1d(dates, export.dates, return_indices=True)
    if export.step != book.latest.step or len(common) < _LEAST_ROWS_TO_TELL:
        return None
    earlier, later = values[np.ix_(then, theirs)], export.values[np.ix_(now, ours)]
    has_sales = (earlier != 0) | (later != 0)
    differs = ~np.isclose(earlier, later)
    if differs.sum() > max(_MOST_CORRECTED * has_sales.sum(), _LEAST_ROWS_TO_TELL - 1):
        return f"most of its sales from {date_text(common[0])} to {date_text(common[-1])} differ"
    return None


def is_due(plan: Issued, export: Export) -> bool:
    """Returns whether the export tells of a date for which the plan is waiting."""
    if not plan.awaited or plan.sales.step != export.step:
        return False
    return bool(export.tells_of(np.array(plan.awaited, "M8[us]")).any())


def brought_up_to_date(plan: Issued, export: Export) -> Issued:
    """Returns the plan with the export's rows, and settled if those complete it.

    A column that the export lacks counts as zeros.
    """
    planned = np.array(plan.dates, "M8[us]")
    rows = _merged(plan.sales, export, planned)
    costs, offered = lived_through(plan.terms, planned, rows)
    is_told = export.tells_of(np.array(plan.awaited, "M8[us]"))
    awaited = [date for date, told in zip(plan.awaited, is_told, strict=True) if not told]
    realised = None
    if len(costs) and not awaited:
        sign = Sign(plan.sense)
        realised = sign.own_sense(mean_cost(costs, sign.factor * plan.worst_case))
    return replace(
        plan,
        awaited=awaited,
        realised=realised,
        sales=_sales(export.step, plan.sales.columns, rows.dates, rows.values),
        offered=None if offered is None else offered.tolist(),
    )


def _merged(seen: Sales, export: Export, planned: Array) -> Rows:
    """Returns the export's rows in the period, and those that only earlier runs saw."""
    is_inside = (planned[0] <= export.dates) & (export.dates <= planned[-1])
    theirs, ours = export.shared(seen.columns)
    new = np.zeros((int(is_inside.sum()), len(seen.columns)))
    new[:, theirs] = export.values[is_inside][:, ours]
    old_dates, old = _arrays(seen)
    # What was seen of a column that has since gone from the export stays.
    _, then, now = np.intersect1d(old_dates, export.dates[is_inside], return_indices=True)
    gone = np.setdiff1d(np.arange(len(seen.columns)), theirs)
    new[np.ix_(now, gone)] = old[np.ix_(then, gone)]
    is_only_old = ~np.isin(old_dates, export.dates)
    dates = np.concatenate([old_dates[is_only_old], export.dates[is_inside]])
    rows = Rows(np.concatenate([old[is_only_old], new]), dates)
    return rows.take(np.argsort(dates, kind="stable"))


def sell_outs(book: Book, export: Export) -> Array:
    """Marks the export's (rows, columns) sales that took all that the latest plan had offered."""
    is_sold_out = np.zeros(export.values.shape, bool)
    for plan in sorted(book.plans, key=lambda plan: plan.dates[0]):
        if plan.offered is None or plan.sales.step != export.step:
            continue
        dates, _ = _arrays(plan.sales)
        common, then, now = np.intersect1d(dates, export.dates, return_indices=True)
        if not len(common):
            continue
        theirs, ours = export.shared(plan.sales.columns)
        offered = np.array(plan.offered)[np.ix_(then, theirs)]
        sold = export.values[np.ix_(now, ours)]
        is_all = np.isclose(sold, offered)
        # A shop that has sold more than was offered does not follow this plan for that item.
        has_strayed = np.logical_or.accumulate((sold > offered) & ~is_all)
        is_sold_out[now] = False
        is_sold_out[np.ix_(now, ours)] = is_all & ~has_strayed
    return is_sold_out


def _arrays(sales: Sales) -> tuple[Array, Array]:
    values = np.array(sales.values, float).reshape(-1, len(sales.columns))
    return np.array(sales.dates, "M8[us]"), values


def _sales(step: int, columns: list[str], dates: Array, values: Array) -> Sales:
    texts = list(map(date_text, dates))
    return Sales(step=step, columns=columns, dates=texts, values=values.tolist())
