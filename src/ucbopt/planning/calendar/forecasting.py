"""Walks through a history, and forecasts each period before it shows the forecaster its rows."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.timeline import DAY
from ucbopt.engines.box import Box
from ucbopt.planning.calendar.observed import Observed
from ucbopt.planning.calendar.periods import Period
from ucbopt.planning.forecast.days import Days, days_of
from ucbopt.planning.forecast.forecaster import Forecaster, Outlook
from ucbopt.planning.forecast.holidays import Holidays
from ucbopt.planning.forecast.scenarios import ErrorPool, Scenarios
from ucbopt.planning.forecast.sell_outs import least_pieces, unmet_demand


def forecasts(
    observed: Observed, periods: Sequence[Period], box: Box, holidays: Holidays | None
) -> Iterator[tuple[Outlook, Scenarios]]:
    """Yields the outlook and the scenarios for each period's planned dates."""
    dates = np.union1d(observed.dates, np.concatenate([period.planned for period in periods]))
    days = days_of(dates, observed.step, holidays, observed.known_on(dates))
    places = np.searchsorted(dates, observed.dates)
    learner = _Learner(observed, days, box)
    learned = 0
    for period in periods:
        # Rows outside the periods are forecast a day at a time, to have errors from the start.
        for rows in _by_day(observed.dates, learned, period.rows.start):
            learner.learn(learner.forecaster.predict(days.take(places[rows])), rows)
        planned, came = np.searchsorted(dates, period.planned), places[period.rows]
        both = np.union1d(planned, came)
        outlook = learner.forecaster.predict(days.take(both))
        as_planned = _among(outlook, planned)
        yield as_planned, learner.errors.scenarios(as_planned)
        if len(came):
            learner.learn(_among(outlook, came), period.rows)
        learned = period.rows.stop


class _Learner:
    def __init__(self, observed: Observed, days: Days, box: Box) -> None:
        self._observed, self._box = observed, box
        self._pieces = least_pieces(observed.values)
        self.forecaster = Forecaster(days, observed.step, box)
        self.errors = ErrorPool(_errors_kept(observed.step), box)

    def learn(self, outlook: Outlook, rows: slice) -> None:
        sales, is_sold_out = self._observed.values[rows], self._observed.is_sold_out[rows]
        likely = drawn = sales
        if is_sold_out.any():
            mean_errors = self.errors.mean_errors(outlook)
            unmet = unmet_demand(outlook, mean_errors, sales, self._pieces[rows])
            likely = np.where(is_sold_out, np.minimum(sales + unmet.mean, self._box.upper), sales)
            drawn = np.where(is_sold_out, np.minimum(sales + unmet.drawn, self._box.upper), sales)
        self.errors.learn(outlook, drawn)
        self.forecaster.learn(outlook, likely)


def _errors_kept(step: np.timedelta64) -> int:
    """Returns a year of days, four weeks of hours, two years of weeks, or 104 longer steps."""
    if step < DAY:
        return 672
    return 364 if step == DAY else 104


def _among(outlook: Outlook, positions: Array) -> Outlook:
    if np.array_equal(positions, outlook.days.position):
        return outlook
    return outlook.take(np.searchsorted(outlook.days.position, positions))


def _by_day(dates: Array, start: int, stop: int) -> list[slice]:
    if start == stop:
        return []
    _, firsts = np.unique(dates[start:stop].astype("M8[D]"), return_index=True)
    edges = [*(start + firsts).tolist(), stop]
    return [slice(*pair) for pair in itertools.pairwise(edges)]
