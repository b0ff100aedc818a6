"""The forecaster of `plan --next`: a centre for each date, and earlier errors around it."""

import itertools

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.timeline import DAY
from ucbopt.planning.forecast.centre import Centre, Outlook
from ucbopt.planning.forecast.days import days_of
from ucbopt.planning.forecast.errors import ErrorPool
from ucbopt.planning.forecast.interface import Rows, Scenarios, Setting
from ucbopt.planning.forecast.sell_outs import Pieces, unmet_demand


class Seasonal:
    findings = ()

    def __init__(self, setting: Setting) -> None:
        self._dates, self._upper = setting.dates, setting.ranges.upper
        self._days = days_of(setting.dates, setting.step, setting.holidays, setting.known)
        self._centre = Centre(self._days, setting.step, setting.ranges)
        self._errors = ErrorPool(_errors_kept(setting.step), setting.ranges)
        self._as_paths = setting.as_paths
        self._pieces = Pieces(len(self._upper))
        self._issued: Outlook | None = None  # behind the latest scenarios, until their rows come

    def scenarios(self, dates: Array) -> list[Scenarios]:
        self._issued = outlook = self._outlook(dates)
        draw = self._errors.paths if self._as_paths else self._errors.scenarios
        values, chances = draw(outlook)
        is_novel = (outlook.is_novel | outlook.is_blind).tolist()
        knows_year = outlook.days.has_last_year.tolist()
        return list(map(Scenarios, dates, values, chances, is_novel, knows_year))

    def learn(self, rows: Rows) -> None:
        issued, self._issued = self._issued, None
        if issued is None:
            # Rows outside the periods are forecast a day at a time, to have errors from the start.
            for day in map(rows.take, _by_day(rows.dates)):
                self._learn(self._outlook(day.dates), day)
        elif np.array_equal(rows.dates, self._dates[issued.days.position]):
            self._learn(issued, rows)
        else:
            self._learn(self._outlook(rows.dates), rows)

    def _outlook(self, dates: Array) -> Outlook:
        return self._centre.predict(self._days.take(np.searchsorted(self._dates, dates)))

    def _learn(self, outlook: Outlook, rows: Rows) -> None:
        likely = drawn = sales = rows.values
        upper = self._upper
        if rows.is_sold_out is not None:
            pieces = self._pieces.learn(sales)
            if rows.is_sold_out.any():
                unmet = unmet_demand(outlook, self._errors.mean_errors(outlook), sales, pieces)
                likely = np.where(rows.is_sold_out, np.minimum(sales + unmet.mean, upper), sales)
                drawn = np.where(rows.is_sold_out, np.minimum(sales + unmet.drawn, upper), sales)
        self._errors.learn(outlook, drawn)
        self._centre.learn(outlook, likely)


def _errors_kept(step: np.timedelta64) -> int:
    """Returns a year of days, four weeks of hours, two years of weeks, or 104 longer steps."""
    if step < DAY:
        return 672
    return 364 if step == DAY else 104


def _by_day(dates: Array) -> list[slice]:
    _, firsts = np.unique(dates.astype("M8[D]"), return_index=True)
    return [slice(*pair) for pair in itertools.pairwise([*firsts.tolist(), len(dates)])]
