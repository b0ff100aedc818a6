"""The forecaster of `plan --next`: a centre for each date, and earlier errors around it."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.timeline import DAY
from ucbopt.planning.forecast.centre import Centre, Outlook
from ucbopt.planning.forecast.days import by_day, days_of, hours_in_a_day
from ucbopt.planning.forecast.errors import ErrorPool
from ucbopt.planning.forecast.findings import Finding
from ucbopt.planning.forecast.interface import Rows, Scenarios, Setting
from ucbopt.planning.forecast.peaks import Peaks, tamed
from ucbopt.planning.forecast.sell_outs import Pieces, unmet_demand
from ucbopt.planning.forecast.selling import Selling

_NEARLY_SURE = 0.8
_WIDER = 2  # times the limit, up to which a value still counts as an error that may come again


class Seasonal:
    def __init__(self, setting: Setting) -> None:
        self._dates, self._upper = setting.dates, setting.ranges.upper
        self._days = days_of(setting.dates, setting.step, setting.holidays, setting.known)
        self._centre = Centre(self._days, setting.step, setting.ranges)
        self._errors = ErrorPool(_errors_kept(setting.step), setting.ranges)
        self._is_signed, is_coarse = setting.ranges.lower < 0, bool(setting.step > DAY)
        self._selling = Selling(hours_in_a_day(setting.step), is_coarse, self._is_signed)
        self._peaks = Peaks(is_coarse, self._is_signed)
        self._as_paths = setting.as_paths
        self._pieces = Pieces(len(self._upper))
        self._issued: Outlook | None = None  # behind the latest scenarios, until their rows come

    @property
    def findings(self) -> list[Finding]:
        return [*self._selling.findings(), *self._peaks.findings()]

    def scenarios(self, dates: Array) -> list[Scenarios]:
        self._issued = outlook = self._outlook(dates)
        draw = self._errors.paths if self._as_paths else self._errors.scenarios
        chance = self._selling.chance_of_a_sale(outlook.days)
        # Where a sale is nearly sure, or a rush is expected, an earlier zero is just an error.
        is_sure = (chance > _NEARLY_SURE) | (outlook.centre > self._peaks.usual)
        values, chances = draw(outlook, np.where(is_sure, np.inf, chance))
        is_novel = (outlook.is_novel | outlook.is_blind).tolist()
        knows_year = outlook.days.has_last_year.tolist()
        return list(map(Scenarios, dates, values, chances, is_novel, knows_year))

    def learn(self, rows: Rows) -> None:
        issued, self._issued = self._issued, None
        self._peaks.learn(rows)
        if issued is None:
            # Rows outside the periods are forecast a day at a time, to have errors from the start.
            for day in map(rows.take, by_day(rows.dates)):
                self._learn(self._outlook(day.dates), day)
        elif np.array_equal(rows.dates, self._dates[issued.days.position]):
            self._learn(issued, rows)
        else:
            self._learn(self._outlook(rows.dates), rows)

    def _outlook(self, dates: Array) -> Outlook:
        days = self._days.take(np.searchsorted(self._dates, dates))
        return self._centre.predict(days, self._selling.is_paused, self._peaks.piece)

    def _learn(self, outlook: Outlook, rows: Rows) -> None:
        days, is_out = outlook.days, rows.is_sold_out
        is_telling = np.tile(self._peaks.is_borne_out, (len(days), 1))
        if is_out is not None:
            is_telling &= ~is_out | (rows.values > 0) | self._is_signed
        chance = self._selling.chance_of_a_sale(days)
        credit = self._selling.learn(days, rows, is_telling)

        limits = self._peaks.limits(outlook, chance)
        self._peaks.note_odd(days.time, rows, limits)
        expected = np.where(outlook.is_forecast, outlook.centre, self._peaks.usual)
        likely = tamed(rows.values, expected, limits)
        drawn = wider = tamed(rows.values, expected, _WIDER * limits)
        if is_out is not None:
            pieces = self._pieces.learn(rows.values)
            if is_out.any():
                unmet = unmet_demand(outlook, self._errors.mean_errors(outlook), likely, pieces)
                likely = np.minimum(likely + is_out * unmet.mean, self._upper)
                drawn = np.minimum(wider + is_out * unmet.drawn, self._upper)
                wider = np.minimum(wider + is_out * unmet.mean, self._upper)
        is_error = (credit.weights > 0) & outlook.is_forecast
        is_error &= ~self._peaks.has_just_risen(float(days.time[-1]))
        self._errors.learn(outlook, drawn, is_error, chance)
        self._errors.forget_last_zeros(self._selling.is_paused | self._selling.is_shut)
        self._centre.learn(outlook, likely, wider, credit, is_error)


def _errors_kept(step: np.timedelta64) -> int:
    """Returns a year of days, four weeks of hours, two years of weeks, or 104 longer steps."""
    if step < DAY:
        return 672
    return 364 if step == DAY else 104
