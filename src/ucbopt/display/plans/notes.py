"""What a planner should know about a plan or a backtest."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import counted, listing, quote
from ucbopt.data.timeline.dates import date_text, weekdays
from ucbopt.display.plans.items import item_names
from ucbopt.planning.calendar.planning import ByCalendar
from ucbopt.planning.forecast.findings import Finding
from ucbopt.planning.forecast.holidays import Holidays
from ucbopt.planning.periods import WEEKDAYS, is_daily
from ucbopt.planning.records import Series

_SHORT_HISTORY = np.timedelta64(26, "D")  # from the first row to the last
# For each kind of finding: the note's beginning, and what it says of each item.
_FINDINGS = {
    "new": ("New, and forecast from the first sale on", "{item} since {date}"),
    "stopped": ("No longer selling, so no sales are expected", "{item} last sold on {date}"),
    "odd": ("Odd sales, which the forecast does not follow", "{item} {value:.15g} on {date}"),
}


def notes_by_rows(series: Series, horizon: int) -> list[str]:
    notes = _closed_days_and_gaps(series.dates, horizon)
    if spare := len(series.values) % horizon:
        notes.append(
            f"The last period is unfinished: the data has {spare:,} of its {horizon:,} rows. The "
            "plan is for that period, and rests on the rows before it. Periods count from the "
            "first row, so to move their start, leave out the first rows with --where or "
            "--skip-rows, and do so in every run."
        )
    return notes


def backtest_notes(series: Series, horizon: int) -> list[str]:
    notes = _closed_days_and_gaps(series.dates, horizon)
    if spare := len(series.values) % horizon:
        notes.append(f"The last period is unfinished, so its {spare:,} rows are not scored.")
    return notes


def _closed_days_and_gaps(dates: Array | None, horizon: int) -> list[str]:
    """Returns notes on closed weekdays and on gaps, since periods are counted in rows."""
    if dates is None or not is_daily(dates):
        return []
    days, notes = dates.astype("M8[D]"), []
    open_days = np.unique(weekdays(days))
    if len(open_days) < 7 and len(days) >= 14:
        closed = listing(name for day, name in enumerate(WEEKDAYS) if day not in open_days)
        note = f"No row falls on a {closed}."
        if horizon == 7:
            note += f" For periods of a week, give --horizon {len(open_days)}."
        notes.append(note)
    calendar = np.arange(days[0], days[-1])
    if len(gaps := np.setdiff1d(calendar[np.isin(weekdays(calendar), open_days)], days)):
        notes.append(
            f"The history has gaps: no row for {listing(gaps, 5)}. Periods count rows, so one "
            "with a gap spans more days."
        )
    return notes


def finding_notes(findings: Sequence[Finding], quantities: Sequence[str]) -> list[str]:
    """Returns one note for each kind, with the latest findings first."""
    names, notes = item_names(quantities), []
    latest_first = sorted(findings, key=lambda found: found.date, reverse=True)
    for kind, (beginning, each) in _FINDINGS.items():
        cases = [
            each.format(
                item=quote(names[found.quantity]), date=date_text(found.date), value=found.value
            )
            for found in latest_first
            if found.kind == kind
        ]
        if cases:
            notes.append(f"{beginning}: {listing(cases)}.")
    return notes


def sell_out_notes(series: Series, quantities: Sequence[str], latest: int) -> list[str]:
    """Names the items that ran out in most of the `latest` rows, whose demand the sales hide."""
    if series.sold_out is None or not (ran_out := series.sold_out & series.values.any(0)).any():
        return []
    notes = [
        f"Stock ran out in {counted(int(ran_out.any(axis=1).sum()), 'row')}. The forecast takes "
        "demand there to be above the sales. The promise and its replay count the sales as they "
        "stand."
    ]
    names, often = item_names(quantities), np.flatnonzero(ran_out[-latest:].mean(axis=0) > 0.8)
    if len(often):
        notes.append(
            "Sold out nearly every time of late, so demand may be far above the order: "
            f"{listing(quote(names[at]) for at in often)}."
        )
    return notes


def notes_by_calendar(
    series: Series, played: ByCalendar, holidays: Holidays | None, shut: Sequence[date]
) -> list[str]:
    """`shut` has the days that were given as closed."""
    observed, periods, closed = played.observed, played.periods, played.closed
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
        is_as_planned = np.array_equal(planned, came)
        if not is_as_planned and len(missing := np.setdiff1d(planned, came)):
            notes.append(
                f"The replay leaves out planned dates that have no row: {_latest(missing)}. If "
                "the shop was open and sold nothing, give them rows with a zero."
            )
        if not is_as_planned and len(unplanned := np.setdiff1d(came, planned)):
            notes.append(
                "The replay leaves out rows that had no plan, since the rows before them gave no "
                f"reason to expect them: {_latest(unplanned)}."
            )
    end = periods.coming.planned[-1] + observed.step
    coming = closed[(closed > dates[-1]) & (closed <= end)]
    is_given = np.isin(coming, np.array(shut, "M8[D]"))
    for days, reason in (
        (coming[is_given], "the shop is closed, as you said"),
        (coming[~is_given], "last time, that holiday had no row"),
    ):
        if len(days):
            notes.append(f"Nothing is planned for {listing(days, 4)}: {reason}.")
    if holidays is not None and holidays.listed:
        last_listed = np.datetime64(max(holidays.listed))
        if last_listed < periods.coming.planned[0]:
            notes.append(f"The list of holidays ends on {last_listed}, before the planned dates.")
    return notes


def _latest(dates: Array) -> str:
    return listing(map(date_text, dates[::-1]), 4)
