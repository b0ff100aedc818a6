"""What a planner should know about a plan by the calendar."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import counted, listing
from ucbopt.data.timeline.dates import date_text
from ucbopt.planning.calendar.observed import Observed
from ucbopt.planning.calendar.periods import Cut
from ucbopt.planning.forecast.holidays import Holidays

_SHORT_HISTORY = np.timedelta64(26, "D")  # from the first row to the last


def plan_notes(
    observed: Observed, periods: Cut, holidays: Holidays | None, closed: Array
) -> list[str]:
    dates, notes = observed.dates, []
    if periods.unfinished is not None:
        notes.append(
            f"The data ends on {date_text(dates[-1])}, before its week does, so the plan for the "
            "following week is an early one. A later replay will hold the plan that is made once "
            "the rest of this week is in the file, and not this one."
        )
    if dates[-1] - dates[0] < _SHORT_HISTORY:
        notes.append("The history is shorter than four weeks, so the forecast is rough.")
    if periods.finished:
        planned = np.concatenate([period.planned for period in periods.finished])
        came = np.concatenate([dates[period.rows] for period in periods.finished])
        if len(missing := np.setdiff1d(planned, came)):
            notes.append(
                f"The replay leaves out planned dates that have no row: {_latest(missing)}. If "
                "the shop was open and sold nothing, give them rows with a zero."
            )
        if len(unplanned := np.setdiff1d(came, planned)):
            notes.append(
                "The replay leaves out rows that had no plan, since the rows before them gave no "
                f"reason to expect them: {_latest(unplanned)}."
            )
    if observed.is_sold_out.any():
        notes.append(
            f"Stock ran out in {counted(int(observed.is_sold_out.any(axis=1).sum()), 'row')}. The "
            "forecast takes demand there to be above the sales. The promise and its replay count "
            "the sales as they stand."
        )
    end = periods.coming.planned[-1] + observed.step
    if len(coming := closed[(closed > dates[-1]) & (closed <= end)]):
        notes.append(
            f"Nothing is planned for {listing(coming, 4)}: last time, that holiday had no row."
        )
    if holidays is not None and holidays.listed:
        last_listed = np.datetime64(max(holidays.listed))
        if last_listed < periods.coming.planned[0]:
            notes.append(f"The list of holidays ends on {last_listed}, before the planned dates.")
    return notes


def _latest(dates: Array) -> str:
    return listing(map(date_text, dates[::-1]), 4)
