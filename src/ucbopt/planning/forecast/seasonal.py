"""The forecaster of `plan --next`: a centre for each date, and earlier errors around it.

It forecasts many series as one array. A series gets the same bits whatever the others are, since
no sum mixes two series, and rows are always learned in arrays of the length that its setting has.
"""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.timeline import DAY
from ucbopt.planning.forecast.centre import Centre, Outlook
from ucbopt.planning.forecast.days import NONE, Days, by_day, week_of
from ucbopt.planning.forecast.errors import ErrorPool
from ucbopt.planning.forecast.findings import Finding
from ucbopt.planning.forecast.interface import Rows, Scenarios, Setting
from ucbopt.planning.forecast.peaks import Peaks, tamed
from ucbopt.planning.forecast.sell_outs import Pieces, unmet_demand
from ucbopt.planning.forecast.selling import Selling

_NEARLY_SURE = 0.8
_WIDER = 2  # times the limit, up to which a value still counts as an error that may come again


class Seasonal:
    def __init__(self, settings: Sequence[Setting]) -> None:
        """The settings are those of one problem, and have the same `shape`."""
        self._setting = setting = settings[0]
        series, step, ranges = len(settings), setting.step, setting.ranges
        self._days = Days.of(settings)
        # For each series, the position of each date that any of them has.
        self._dates = np.unique(np.concatenate([each.dates for each in settings]))
        self._positions = np.array([each.dates.searchsorted(self._dates) for each in settings])
        self._centre = Centre(self._days, step, ranges)
        self._errors = ErrorPool(series, errors_kept(step), ranges)
        self._is_signed, is_coarse = ranges.lower < 0, bool(step > DAY)
        self._selling = Selling(series, week_of(step), is_coarse, self._is_signed)
        self._peaks = Peaks(series, is_coarse, self._is_signed)
        self._pieces = Pieces(series, len(ranges.upper))
        self._issued: Outlook | None = None  # behind the latest scenarios, until their rows come

    @property
    def findings(self) -> list[list[Finding]]:
        series = range(len(self._positions))
        return [[*self._selling.findings(n), *self._peaks.findings(n)] for n in series]

    def scenarios(self, dates: Sequence[Array]) -> list[list[Scenarios]]:
        days = self._days.take(self._placed(dates, self._setting.most_rows))
        self._issued = outlook = self._outlook(days)
        draw = self._errors.paths if self._setting.as_paths else self._errors.scenarios
        chance = self._selling.chance_of_a_sale(days)
        # Where a sale is nearly sure, or a rush is expected, an earlier zero is just an error.
        is_sure = (chance > _NEARLY_SURE) | (outlook.centre > self._peaks.usual)
        values, chances = draw(outlook, np.where(is_sure, np.inf, chance))
        is_novel = (outlook.is_novel | outlook.is_blind)[..., 0].tolist()
        knows_year = days.has_last_year[..., 0].tolist()
        by_series = zip(dates, values, chances, is_novel, knows_year, strict=True)
        return [list(map(Scenarios, *own)) for own in by_series]

    def learn(self, rows: Sequence[Rows]) -> None:
        outlook, self._issued = self._issued, None
        positions, values, is_out = self._filled(rows, self._setting.most_rows)
        if outlook is None:
            self._peaks.learn(self._days.take(positions), values)
            # Rows outside the periods are forecast a day at a time, to have errors from the start.
            for slices in zip_longest(*(by_day(own.dates) for own in rows), fillvalue=slice(0)):
                day = list(map(Rows.take, rows, slices))
                positions, values, is_out = self._filled(day, self._setting.most_in_a_day)
                self._learn(self._outlook(self._days.take(positions)), values, is_out)
            return
        outlook = outlook.first(positions.shape[1])
        if not np.array_equal(positions, outlook.days.position[..., 0]):
            outlook = self._outlook(self._days.take(positions))
        self._peaks.learn(outlook.days, values)
        self._learn(outlook, values, is_out)

    def _placed(self, dates: Sequence[Array], least: int) -> Array:
        """Returns the (series, dates) positions of each series' dates, filled up with NONE."""
        counts = np.array(list(map(len, dates)))
        positions = np.full((len(dates), max(least, counts.max())), NONE)
        series, places = np.nonzero(np.arange(positions.shape[1]) < counts[:, None])
        among_all = self._dates.searchsorted(np.concatenate(dates))
        positions[series, places] = self._positions[series, among_all]
        return positions

    def _filled(self, rows: Sequence[Rows], least: int) -> tuple[Array, Array, Array | None]:
        """Returns the rows' positions, their values, and any flags for what was sold out."""
        positions = self._placed([own.dates for own in rows], least)
        values = np.zeros((*positions.shape, len(self._is_signed)))
        values[positions != NONE] = np.concatenate([own.values for own in rows])
        if all(own.is_sold_out is None for own in rows):
            return positions, values, None
        is_out = np.zeros(values.shape, dtype=bool)
        for flags, own in zip(is_out, rows, strict=True):
            flags[: len(own.dates)] = False if own.is_sold_out is None else own.is_sold_out
        return positions, values, is_out

    def _outlook(self, days: Days) -> Outlook:
        return self._centre.predict(days, self._selling.is_paused, self._peaks.piece)

    def _learn(self, outlook: Outlook, values: Array, is_out: Array | None) -> None:
        days, upper = outlook.days, self._setting.ranges.upper
        is_telling = self._peaks.is_borne_out & days.is_present
        if is_out is not None:
            is_telling &= ~is_out | (values > 0) | self._is_signed
        chance = self._selling.chance_of_a_sale(days)
        credit = self._selling.learn(days, values, is_telling)

        limits = self._peaks.limits(outlook, chance)
        self._peaks.note_odd(days, values, limits)
        expected = np.where(outlook.is_forecast, outlook.centre, self._peaks.usual)
        likely = tamed(values, expected, limits)
        drawn = wider = tamed(values, expected, _WIDER * limits)
        if is_out is not None:
            pieces = self._pieces.learn(days, values)
            if is_out.any():
                unmet = unmet_demand(outlook, self._errors.mean_errors(outlook), likely, pieces)
                likely = np.where(is_out, np.minimum(likely + unmet.mean, upper), likely)
                drawn = np.where(is_out, np.minimum(wider + unmet.drawn, upper), wider)
                wider = np.where(is_out, np.minimum(wider + unmet.mean, upper), wider)
        is_error = (credit.weights > 0) & outlook.is_forecast
        is_error &= ~self._peaks.has_just_risen(days)
        self._errors.learn(outlook, drawn, is_error, chance)
        self._errors.forget_last_zeros(self._selling.is_paused | self._selling.is_shut)
        self._centre.learn(outlook, likely, wider, credit, is_error)


def errors_kept(step: np.timedelta64) -> int:
    """Returns a year of days, four weeks of hours, two years of weeks, or 104 longer steps."""
    if step < DAY:
        return 672
    return 364 if step == DAY else 104
