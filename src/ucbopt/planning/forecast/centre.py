"""A forecast for each date: a weekly profile at the recent level, corrected by a regression.

Every regressor is in the quantity's own unit, and is divided by a size in that unit before the
fit. So the forecast does not depend on the units.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.timeline import DAY
from ucbopt.engines.box import Box
from ucbopt.planning.forecast.credit import Credit
from ucbopt.planning.forecast.days import Days, at, week_of, year_in_time
from ucbopt.planning.forecast.known import KnownColumns
from ucbopt.planning.forecast.memories import SHUT, HolidayMemory, YearMemory
from ucbopt.planning.forecast.profiles import (
    LATEST,
    LONG,
    MEDIUM,
    SHORT,
    Profiles,
    averaged,
    faded,
    ratio,
    summed,
)
from ucbopt.planning.forecast.regression import LARGE, Regression, Regressor
from ucbopt.planning.forecast.shared import Shared

_HALF_SHARED = 10  # other quantities, with which half of a season is first thought to be shared
_SHARED_PRIORS = (0.7, 0.2, 0, 0)  # from the longest memory to the shortest
_SHARED_DECAY = 0.92  # a long row, for the regression: each year makes the season surer
_THIN = 0.15  # the noise from which a quantity's own sales show too little
_ONE_WEEK = 1.5  # more than one week, and less than two
_NOISE_DECAY = 0.98  # a week
_LEAST_NOISE, _MOST_NOISE = 1e-3, 3  # of a quantity's size
_SIZE_IN_ERRORS = 4  # for a quantity that may be negative, whose level says nothing of its spread


@dataclass(frozen=True, eq=False)
class Outlook:
    """The forecast for some dates. The arrays broadcast to (series, dates, quantities)."""

    days: Days
    centre: Array
    size: Array  # of the quantity on a typical date
    base: Array  # the centre before the regression
    average_day: Array  # the base at that hour, averaged over the weekdays
    regressors: Array  # with a last axis for them
    is_event: Array  # flags for a holiday, a day beside one, or an unusual known value
    is_forecast: Array  # flags for where the quantity was on sale, with sales to go by
    is_novel: Array  # flags for a weekday, an hour or a holiday that has not been seen
    is_blind: Array  # flags for where later forecasts will know much more

    def first(self, count: int) -> "Outlook":
        """Returns the forecast for so many dates from the first."""
        if count >= self.centre.shape[1]:
            return self
        arrays = {name: each[:, :count] for name, each in vars(self).items() if name != "days"}
        return Outlook(self.days.take(np.arange(count)[None]), **arrays)


class Centre:
    """It knows only the rows that it has been given to `learn`, so no forecast sees its future."""

    def __init__(self, days: Days, step: np.timedelta64, box: Box) -> None:
        """`days` are all the dates that it will meet, and `box` has the quantities' ranges."""
        self._box, self._is_signed = box, box.lower < 0
        self._is_coarse = bool(step > DAY)
        series, week = len(days.time), week_of(step)
        self._week = week
        self._profiles = Profiles(series, week, self._is_signed)
        self._holidays = HolidayMemory(days, self._is_signed)
        self._year = YearMemory(days, self._is_signed, self._is_coarse)
        self._known = KnownColumns(days, week)
        self._shared = Shared(days, week, year_in_time(step), self._is_signed)
        others = max(int((~self._is_signed).sum()) - 1, 0)
        self._most_sharing = others / (others + _HALF_SHARED)
        self._regression: Regression | None = None
        # Fading sums of the absolute errors and of 1: in the quantities' units, and over the size.
        self._errors, self._relative_errors = np.zeros((2, 2, series, 1, len(box.lower)))
        self._weigh_noise()
        self._now = np.zeros((series, 1, 1))
        self._has_begun, self._has_seen_ordinary = np.zeros((2, series, 1, 1), dtype=bool)

    def _weigh_noise(self) -> None:
        # Each quantity's mean absolute error, as a share of its size.
        self._noise = np.maximum(ratio(*self._relative_errors), _LEAST_NOISE)
        # How far each leans on the others, from 0 to 1. One with clear sales does not.
        self._sharing = self._most_sharing * ~self._is_signed / (1 + (_THIN / self._noise) ** 4)

    def predict(self, days: Days, is_paused: Array, piece: Callable[[], Array]) -> Outlook:
        """For each quantity, `is_paused` says that it is not on sale, and `piece` how it sells."""
        profiles, is_holiday = self._profiles, days.is_holiday
        weekdays, hours = self._week
        _, seen = profiles.totals(LONG)
        usual = self._evened_if_new(profiles.means(LONG), seen, piece)
        levels = profiles.at_levels(usual)
        recent, on_days = levels[SHORT], at(levels, days.slot)
        size = self._size(usual, recent)
        ordinary, average_day = on_days[SHORT], at(profiles.by_hour(recent) / weekdays, days.hour)
        from_shop: list[Regressor] = []
        if self._most_sharing:
            ordinary, from_shop = self._with_shop(days, ordinary, usual)
        sundays = (weekdays - 1) * hours + days.hour
        sunday = np.where(at(seen, sundays) > 0, at(recent, sundays), ordinary)
        base, is_first = ordinary, is_holiday
        if is_holiday.any():
            as_before = self._holidays.as_before(days, average_day, sunday, self._noise)
            base, is_first = (
                np.where(is_holiday, as_before, ordinary),
                self._holidays.is_first(days),
            )

        is_open = self._is_signed | (base > SHUT * size)
        effect = np.where(self._is_signed, size, base)
        freshness = faded(0.3, np.maximum(days.time - self._now, 0))
        as_others = self._holidays.as_others(average_day, sunday)
        # Against a base of holidays alone, the day after one would look like a rush.
        is_day_after = days.is_day_after & self._has_seen_ordinary
        own = 1 - self._sharing  # the shop's levels stand in for the rest
        on_other_days = [
            Regressor(own * (at(usual, days.slot) - base), prior=0.2),
            Regressor(own * (on_days[MEDIUM] - base)),
            Regressor((on_days[LATEST] - base) * freshness),
            Regressor(at(profiles.means(MEDIUM), days.slot) - on_days[MEDIUM]),
            Regressor((average_day - base) * is_open),
            Regressor(size * is_open * days.is_eve, LARGE / 3),
            Regressor(effect * is_day_after),
            # Some shops keep a day in lieu as a holiday, and for others it is an ordinary day.
            Regressor((as_others - base) * days.is_in_lieu, LARGE),
            *self._year.regressors(days, effect),
            *from_shop,
        ]
        on_holidays = [
            Regressor((sunday - base) * is_open, LARGE / 2),
            Regressor((ordinary - base) * is_open),
            Regressor((as_others - base) * is_first, LARGE),
        ]
        regressors = [*on_other_days, *on_holidays, *self._known.regressors(days, base, effect)]
        table = np.stack([regressor.values for regressor in regressors], axis=3)
        table[is_holiday[..., 0], :, : len(on_other_days)] = 0
        table[
            ~is_holiday[..., 0], :, len(on_other_days) : len(on_other_days) + len(on_holidays)
        ] = 0

        if self._regression is None:
            self._regression = Regression(regressors)
        centre = base + self._regression.predict(table)
        is_unseen = np.asarray(~at(seen, days.slot).any(axis=2, keepdims=True))
        return Outlook(
            days=days,
            centre=np.clip(centre * ~is_paused, self._box.lower, self._box.upper),
            size=size,
            base=base,
            average_day=average_day,
            regressors=table,
            is_event=~days.is_ordinary | self._known.is_event(days),
            is_forecast=((size > 0) | self._is_signed) & ~is_paused,
            is_novel=is_first.all(axis=2, keepdims=True) | is_unseen,
            is_blind=~days.has_last_year if self._is_coarse else is_unseen,
        )

    def _evened_if_new(self, usual: Array, seen: Array, piece: Callable[[], Array]) -> Array:
        """Evens out as much of a launch week's pattern as counting by chance would explain."""
        is_new = (seen.max(axis=1, keepdims=True) < _ONE_WEEK) & (self._now > _ONE_WEEK)
        if not is_new.any():
            return usual
        is_open, by_hour = usual > 0, self._profiles.by_hour
        open_days = by_hour(is_open)
        mean = ratio(by_hour(usual), open_days)
        deviations = (usual - np.tile(mean, (self._week.weekdays, 1))) * is_open
        by_chance = piece() * summed(mean * (open_days - 1))
        share = np.minimum(ratio(by_chance, summed(deviations**2)), 1)
        return np.asarray(usual - is_new * share * deviations)

    def _with_shop(self, days: Days, own: Array, usual: Array) -> tuple[Array, list[Regressor]]:
        """Returns an ordinary day's base, and what the other quantities say against it.

        A new quantity, which has seen fewer such days than others, borrows the shop's week.
        """
        levels, seen = self._shared.levels(days), at(self._profiles.totals(LONG)[1], days.slot)
        borrowed = (1 - ratio(seen, seen.max(axis=2, keepdims=True), 1)) / (1 + seen)
        own_week, shops_week = ratio(at(usual, days.slot), averaged(usual)), self._shared.week(days)
        is_shared = ~self._is_signed
        base = own + is_shared * borrowed * (levels[SHORT] * shops_week - own)
        to_shops_week = is_shared * (shops_week - own_week)
        gaps = is_shared * (levels * (own_week + borrowed * to_shops_week) - base)
        regressors = [
            Regressor(gap, shared_prior=prior)
            for gap, prior in zip(gaps, _SHARED_PRIORS, strict=True)
        ]
        return base, [*regressors, Regressor(levels[MEDIUM] * to_shops_week, LARGE / 3)]

    def _size(self, usual: Array, recent: Array) -> Array:
        """Returns each quantity's size. A run of zeros does not bring it down to nothing."""
        least = averaged(usual) * np.maximum(self._sharing, 1 / 4)
        level = np.maximum(averaged(recent), least)
        spread = _SIZE_IN_ERRORS * ratio(self._errors[0], self._errors[1])
        return np.where(self._is_signed, spread, level)

    def learn(
        self, outlook: Outlook, values: Array, wider: Array, credit: Credit, is_error: Array
    ) -> None:
        """Takes in the values that came on the outlook's dates.

        The `wider` ones keep more of a peak, which may come again in a year. `is_error` flags the
        values that show how far the forecast tends to be off.
        """
        days, weights = outlook.days, credit.weights * outlook.is_forecast
        now, has_begun = np.maximum(days.end, self._now), self._has_begun
        self._learn_noise(
            outlook, values, is_error & has_begun, faded(_NOISE_DECAY, now - self._now)
        )
        self._learn_surprises(outlook, values, wider, weights * has_begun)
        self._profiles.learn(days, values, credit)
        self._known.learn(days, values, weights)
        if self._most_sharing:
            self._shared.learn(days, wider, credit, self._noise)
        self._now, self._has_begun = now, has_begun | (days.count > 0)
        self._has_seen_ordinary |= (days.is_ordinary & days.is_present).any(axis=1, keepdims=True)

    def _learn_noise(self, outlook: Outlook, values: Array, weights: Array, fading: Array) -> None:
        errors = np.abs(values - outlook.centre)
        relative_errors = np.minimum(ratio(errors, outlook.size), _MOST_NOISE)
        self._errors *= fading
        self._errors += [summed(weights * errors), summed(weights)]
        weights = weights * (outlook.size > 0)
        self._relative_errors *= fading
        self._relative_errors += [summed(weights * relative_errors), summed(weights)]
        self._weigh_noise()

    def _learn_surprises(
        self, outlook: Outlook, values: Array, wider: Array, weights: Array
    ) -> None:
        assert self._regression is not None
        days, size, noise, sharing = outlook.days, outlook.size, self._noise, self._sharing
        # What is seen for the first time says nothing about next year.
        telling = (wider - outlook.base) * weights * ~outlook.is_novel
        effect = np.where(self._is_signed, size, outlook.base)
        self._year.learn(days, ratio(telling, effect), ratio(telling, noise * size))
        self._holidays.learn(days, values, outlook.average_day, weights)
        regressors = outlook.regressors * ratio(weights, size)[..., None]
        if self._is_coarse:
            self._regression.fade(faded(_SHARED_DECAY, sharing * days.count))
        is_due = self._has_begun & (days.count > 0)
        self._regression.learn(
            regressors, ratio(wider - outlook.base, size), noise, sharing, is_due
        )
