"""A forecast for each date: a weekly profile at the recent level, corrected by a regression.

Every regressor is in the quantity's own unit, and is divided by a size in that unit before the
fit. So the forecast does not depend on the units.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.box import Box
from ucbopt.history.forecast.days import NONE, Days
from ucbopt.history.forecast.known import KnownColumns
from ucbopt.history.forecast.profiles import LATEST, LONG, MEDIUM, SHORT, Profiles, ratio

_SUNDAY = 6
_SHUT = 0.1  # of the usual sales
P = {"ridge": 5.0, "huber": 0.3, "fade": 1.0, "power": 0.75, "off": (), "lead": 0.3}


@dataclass(frozen=True, eq=False)
class Outlook:
    """The forecast for some dates. The arrays are (dates, quantities) unless they say otherwise."""

    days: Days
    centre: Array
    size: Array  # of the quantity on a typical date
    base: Array  # the centre before the regression
    any_weekday: Array  # the base's mean over the weekdays
    regressors: Array  # (dates, quantities, regressors)
    is_novel: Array  # (dates,) flags for a weekday, an hour or a holiday that has not been seen

    def take(self, chosen: Array) -> Self:
        return type(self)(
            self.days.take(chosen),
            self.centre[chosen],
            self.size[chosen],
            self.base[chosen],
            self.any_weekday[chosen],
            self.regressors[chosen],
            self.is_novel[chosen],
        )


class Forecaster:
    """It knows only the rows that it has been given to `learn`, so no forecast sees its future."""

    def __init__(self, days: Days, hours: int, box: Box) -> None:
        """`days` are all the dates that it will meet, and `box` has the quantities' ranges."""
        self._box, self._is_signed = box, box.lower < 0
        quantities = len(box.lower)
        self._profiles = Profiles(hours, self._is_signed)
        self._known = KnownColumns(days, hours, quantities)
        # For each holiday's name: the sums of its values, of those of any weekday then, and of 1.
        self._holidays = np.zeros((3, int(days.holiday.max()) + 2, quantities))
        # For each date, its value less its base, over the size. NONE finds the spare last row.
        self._surprises = np.zeros((len(days) + 1, quantities))
        self._was_shut = np.zeros((len(days) + 1, quantities), dtype=bool)
        self._moments: Array | float = 0.0  # (quantities, regressors, regressors + 1)
        self._coefficients: Array | float = 0.0  # (quantities, regressors)
        self._deviations = np.zeros((2, quantities))  # the sums of absolute errors, and of 1
        self._now = 0.0

    def predict(self, days: Days) -> Outlook:
        profiles, slots = self._profiles, (days.weekday, days.hour)
        usual = profiles.means(LONG)
        levels = profiles.at_levels(usual)
        recent = levels[SHORT]
        ordinary, any_weekday = recent[slots], recent.mean(axis=0)[days.hour]
        size = np.where(
            self._is_signed,
            4 * ratio(*self._deviations),
            np.maximum(recent.mean(axis=(0, 1)), 0.25 * usual.mean(axis=(0, 1))),
        )
        has_sunday = profiles.has_seen(_SUNDAY, days.hour)[:, None]
        sunday = np.where(has_sunday, recent[_SUNDAY, days.hour], ordinary)
        is_holiday = (days.holiday != NONE)[:, None]
        is_first = is_holiday & (self._holidays[2, days.holiday] == 0)
        base = np.where(is_holiday, self._as_before(days, any_weekday, sunday), ordinary)

        lead = (days.time - self._now)[:, None]
        is_open = base > _SHUT * size
        on_other_days = [
            usual[slots] - base,
            levels[MEDIUM][slots] - base,
            (levels[LATEST][slots] - base) * P["lead"] ** lead,
            profiles.means(MEDIUM)[slots] - levels[MEDIUM][slots],
            (any_weekday - base) * is_open,
            base * days.is_eve[:, None],
            size * days.is_eve[:, None] * is_open,
            base * days.is_day_after[:, None],
            size * self._surprises[days.season] * is_open * days.is_ordinary[:, None],
            size * self._surprises[days.anniversary] * is_open,
            -base * self._was_shut[days.anniversary],
        ]
        on_holidays = [
            (sunday - base) * is_open * ~is_first,
            (ordinary - base) * is_open * ~is_first,
            (ordinary - base) * is_first,
        ]
        columns = [regressor * ~is_holiday for regressor in on_other_days]
        columns += [regressor * is_holiday for regressor in on_holidays]
        columns += self._known.regressors(days, base, np.where(self._is_signed, size, base))
        regressors = np.stack(columns, axis=2)
        for k in P["off"]:
            regressors[..., k] = 0
        centre = base + (regressors * self._coefficients).sum(axis=2)
        return Outlook(
            days=days,
            centre=np.clip(centre, self._box.lower, self._box.upper),
            size=np.broadcast_to(size, base.shape),
            base=base,
            any_weekday=any_weekday,
            regressors=regressors,
            is_novel=is_first[:, 0] | ~profiles.has_seen(*slots),
        )

    def _as_before(self, days: Days, any_weekday: Array, first_time: Array) -> Array:
        """Returns (dates, quantities) values if each holiday goes as those of its name did."""
        values, others, count = self._holidays[:, days.holiday]
        shifted = any_weekday + ratio(values - others, count)
        scaled = ratio(any_weekday * values, others, first_time)
        return np.where(self._is_signed & (count > 0), shifted, scaled)

    def learn(self, outlook: Outlook, values: Array) -> None:
        """Takes in the (dates, quantities) values that came on the outlook's dates."""
        days = outlook.days
        surprises = ratio(values - outlook.base, outlook.size)
        is_shut = (values < _SHUT * outlook.base) & ~self._is_signed
        is_unexplained = (days.is_ordinary & ~outlook.is_novel)[:, None]
        self._surprises[days.position] = np.clip(surprises, -1, 1) * (is_unexplained & ~is_shut)
        self._was_shut[days.position] = is_shut & (days.holiday == NONE)[:, None]
        self._refit(outlook, values, surprises)
        if self._now:
            self._deviations[0] += np.abs(values - outlook.centre).sum(axis=0)
            self._deviations[1] += len(values)
        sums = np.stack([values, outlook.any_weekday, np.ones_like(values)])
        is_counted = (days.holiday != NONE) & (self._now > 0)
        np.add.at(self._holidays, (slice(None), days.holiday[is_counted]), sums[:, is_counted])
        self._profiles.learn(days, values)
        self._known.learn(days, values)
        self._now = days.time[-1]

    def _refit(self, outlook: Outlook, values: Array, surprises: Array) -> None:
        """Adds the rows to a ridge regression for each quantity. Outliers weigh less, by Huber."""
        errors = ratio(np.abs(values - outlook.centre), outlook.size)
        weights = 1 / np.maximum(1, errors / P["huber"])
        scaled = ratio(outlook.regressors, outlook.size[..., None])
        with_target = np.concatenate([scaled, surprises[..., None]], axis=2)
        weighted = scaled * weights[..., None]
        fading = P["fade"] ** (outlook.days.time[-1] - self._now)
        moments = fading * self._moments + weighted.transpose(1, 2, 0) @ with_target.swapaxes(0, 1)
        penalty = P["ridge"] * np.eye(scaled.shape[2])
        self._coefficients = np.linalg.solve(moments[..., :-1] + penalty, moments[..., -1:])[..., 0]
        self._moments = moments
