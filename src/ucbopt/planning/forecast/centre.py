"""A forecast for each date: a weekly profile at the recent level, corrected by a regression.

Every regressor is in the quantity's own unit, and is divided by a size in that unit before the
fit. So the forecast does not depend on the units.
"""

from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.timeline import DAY
from ucbopt.engines.box import Box
from ucbopt.planning.forecast.days import NONE, Days, hours_in_a_day
from ucbopt.planning.forecast.known import KnownColumns
from ucbopt.planning.forecast.memories import SHUT, HolidayMemory, YearMemory
from ucbopt.planning.forecast.profiles import LATEST, LONG, MEDIUM, SHORT, Profiles, ratio
from ucbopt.planning.forecast.regression import LARGE, Regression, Regressor

_SUNDAY = 6
_NOISE_DECAY = 0.98  # a week
_LEAST_NOISE, _MOST_NOISE = 1e-3, 3  # of a quantity's size
_SIZE_IN_ERRORS = 4  # for a quantity that may be negative, whose level says nothing of its spread


@dataclass(frozen=True, eq=False)
class Outlook:
    """The forecast for some dates. The arrays are (dates, quantities) unless they say otherwise."""

    days: Days
    centre: Array
    size: Array  # of the quantity on a typical date
    base: Array  # the centre before the regression
    average_day: Array  # the base at that hour, averaged over the weekdays
    regressors: Array  # (dates, quantities, regressors)
    is_novel: Array  # (dates,) flags for a weekday, an hour or a holiday that has not been seen
    is_blind: Array  # (dates,) flags for where later forecasts will know much more


class Centre:
    """It knows only the rows that it has been given to `learn`, so no forecast sees its future."""

    def __init__(self, days: Days, step: np.timedelta64, box: Box) -> None:
        """`days` are all the dates that it will meet, and `box` has the quantities' ranges."""
        self._box, self._is_signed = box, box.lower < 0
        self._is_coarse = bool(step > DAY)
        hours, quantities = hours_in_a_day(step), len(box.lower)
        self._profiles = Profiles(hours, self._is_signed)
        self._holidays = HolidayMemory(days, self._is_signed)
        self._year = YearMemory(days, self._is_signed, self._is_coarse)
        self._known = KnownColumns(days, hours)
        self._regression: Regression | None = None
        # Fading sums of the absolute errors and of 1: in the quantities' units, and over the size.
        self._errors, self._relative_errors = np.zeros((2, 2, quantities))
        self._now: float | None = None
        self._has_seen_ordinary = False

    @property
    def _noise(self) -> Array:
        """Each quantity's mean absolute error, as a share of its size."""
        return np.maximum(ratio(self._relative_errors[0], self._relative_errors[1]), _LEAST_NOISE)

    def predict(self, days: Days) -> Outlook:
        profiles, slots = self._profiles, (days.weekday, days.hour)
        usual = profiles.means(LONG)
        levels = profiles.at_levels(usual)
        recent = levels[SHORT]
        size = self._size(usual, recent)
        ordinary, average_day = recent[slots], recent.mean(axis=0)[days.hour]
        has_sunday = profiles.has_seen(_SUNDAY, days.hour)[:, None]
        sunday = np.where(has_sunday, recent[_SUNDAY, days.hour], ordinary)
        as_before = self._holidays.as_before(days, average_day, sunday, self._noise)
        is_holiday = (days.holiday != NONE)[:, None]
        is_first = self._holidays.is_first(days)[:, None]
        base = np.where(is_holiday, as_before, ordinary)

        is_open = self._is_signed | (base > SHUT * size)
        effect = np.where(self._is_signed, size, base)
        freshness = 0.3 ** (days.time - (self._now or 0.0))[:, None]
        as_others = self._holidays.as_others(average_day, sunday)
        # Against a base of holidays alone, the day after one would look like a rush.
        is_day_after = days.is_day_after & self._has_seen_ordinary
        on_other_days = [
            Regressor(usual[slots] - base, prior=0.2),
            Regressor(levels[MEDIUM][slots] - base),
            Regressor((levels[LATEST][slots] - base) * freshness),
            Regressor(profiles.means(MEDIUM)[slots] - levels[MEDIUM][slots]),
            Regressor((average_day - base) * is_open),
            Regressor(size * is_open * days.is_eve[:, None], LARGE / 3),
            Regressor(effect * is_day_after[:, None]),
            # Some shops keep a day in lieu as a holiday, and for others it is an ordinary day.
            Regressor((as_others - base) * days.is_in_lieu[:, None], LARGE),
            *self._year.regressors(days, effect),
        ]
        on_holidays = [
            Regressor((sunday - base) * is_open, LARGE / 2),
            Regressor((ordinary - base) * is_open),
            Regressor((as_others - base) * is_first, LARGE),
        ]
        regressors = [*on_other_days, *on_holidays, *self._known.regressors(days, base, effect)]
        table = np.stack([regressor.values for regressor in regressors], axis=2)
        table[is_holiday[:, 0], :, : len(on_other_days)] = 0
        table[~is_holiday[:, 0], :, len(on_other_days) : len(on_other_days) + len(on_holidays)] = 0

        if self._regression is None:
            self._regression = Regression(len(size), regressors)
        centre = base + (table * self._regression.coefficients).sum(axis=2)
        is_unseen = ~profiles.has_seen(*slots)
        return Outlook(
            days=days,
            centre=np.clip(centre, self._box.lower, self._box.upper),
            size=np.tile(size, (len(days), 1)),
            base=base,
            average_day=average_day,
            regressors=table,
            is_novel=is_first[:, 0] | is_unseen,
            is_blind=~days.has_last_year if self._is_coarse else is_unseen,
        )

    def _size(self, usual: Array, recent: Array) -> Array:
        """Returns (quantities,) sizes. A run of zeros does not bring one down to nothing."""
        level = np.maximum(recent.mean(axis=(0, 1)), usual.mean(axis=(0, 1)) / 4)
        spread = _SIZE_IN_ERRORS * ratio(self._errors[0], self._errors[1])
        return np.where(self._is_signed, spread, level)

    def learn(self, outlook: Outlook, values: Array) -> None:
        """Takes in the (dates, quantities) values that came on the outlook's dates."""
        days = outlook.days
        if self._now is not None:
            self._learn_from_errors(outlook, values, _NOISE_DECAY ** (days.time[-1] - self._now))
        self._profiles.learn(days, values)
        self._known.learn(days, values)
        self._now = float(days.time[-1])
        self._has_seen_ordinary |= bool(days.is_ordinary.any())

    def _learn_from_errors(self, outlook: Outlook, values: Array, fading: float) -> None:
        assert self._regression is not None
        days, size = outlook.days, outlook.size
        errors = np.abs(values - outlook.centre)
        self._errors *= fading
        self._errors += [errors.sum(axis=0), np.full(errors.shape[1], len(errors))]
        self._relative_errors *= fading
        relative_errors = np.minimum(ratio(errors, size), _MOST_NOISE)
        self._relative_errors += [relative_errors.sum(axis=0), (size > 0).sum(axis=0)]

        surprises, noise = values - outlook.base, self._noise
        # What is seen for the first time says nothing about next year.
        telling = surprises * ~outlook.is_novel[:, None]
        effect = np.where(self._is_signed, size, outlook.base)
        self._year.learn(days, ratio(telling, effect), ratio(telling, noise * size))
        self._holidays.learn(days, values, outlook.average_day)
        regressors = ratio(outlook.regressors, size[..., None])
        self._regression.learn(regressors, ratio(surprises, size), noise)
