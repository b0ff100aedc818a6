"""What a forecaster remembers of particular dates: holidays, and surprises a year ago."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.planning.forecast.days import NONE, Days, at
from ucbopt.planning.forecast.profiles import averaged, ratio, summed
from ucbopt.planning.forecast.regression import LARGE, SLIGHT, Regressor

SHUT = 0.1  # Below this share of the usual value, a shop counts as shut.
_NOTABLE = 2.5  # mean errors
_NEIGHBOURS = np.arange(-3, 4)


class HolidayMemory:
    """How each holiday went, against an average day of its time."""

    def __init__(self, days: Days, is_signed: Array) -> None:
        self._is_signed = is_signed  # (quantities,)
        kinds = int(max(days.holiday.max(), days.alone.max())) + 1
        # By name: the sums of the values, of an average day's, and of 1. NONE finds a spare row.
        self._sums = np.zeros((3, len(days.time), kinds + 1, len(is_signed)))
        self._of_all = np.zeros((3, len(days.time), 1, len(is_signed)))

    def is_first(self, days: Days) -> Array:
        """Returns flags for the holidays whose name has not been seen."""
        return np.asarray(days.is_holiday & (self._recalled(days)[2] == 0))

    def _recalled(self, days: Days) -> Array:
        """Returns (3, series, dates, quantities) sums.

        Holidays that meet for the first time go as the one of them that made most difference.
        """
        together = at(self._sums, days.holiday)
        if (days.alone[..., 1:] == NONE).all():
            return together
        names = days.alone.transpose(2, 0, 1)[..., None]
        values, average_days, count = alone = np.stack([at(self._sums, n) for n in names], axis=1)
        difference = np.where(count > 0, ratio(np.abs(values - average_days), count), -1)
        strongest = np.take_along_axis(alone, difference.argmax(axis=0)[None, None], axis=1)
        return np.where(together[2] > 0, together, strongest[:, 0])

    def as_before(self, days: Days, average_day: Array, guess: Array, noise: Array) -> Array:
        """Returns the values if each holiday goes as those of its name did.

        The `guess` serves the first time, and still counts where one day's sales say little.
        """
        sums = self._recalled(days)
        doubt = np.maximum(2 * noise - 1, 0)
        remembered = self._applied(sums, average_day, guess)
        return ratio(sums[2] * remembered + doubt * guess, sums[2] + doubt, guess)

    def as_others(self, average_day: Array, guess: Array) -> Array:
        """Returns the values if a holiday goes as all earlier ones did."""
        return self._applied(self._of_all, average_day, guess)

    def _applied(self, sums: Array, average_day: Array, guess: Array) -> Array:
        values, average_days, count = sums
        shifted = np.where(count > 0, average_day + ratio(values - average_days, count), guess)
        return np.where(self._is_signed, shifted, ratio(average_day * values, average_days, guess))

    def learn(self, days: Days, values: Array, average_day: Array, weights: Array) -> None:
        series, dates, _ = days.is_holiday.nonzero()
        if len(series):
            sums = weights * days.is_holiday * np.stack([values, average_day, np.ones_like(values)])
            places = np.arange(3)[:, None], series, days.holiday[series, dates, 0]
            np.add.at(self._sums, places, sums[:, series, dates])
            self._of_all += summed(sums)


class YearMemory:
    """How far each date was from its base. A year later, that foretells seasons and closures."""

    def __init__(self, days: Days, is_signed: Array, is_coarse: bool) -> None:
        """A series `is_coarse` if a row spans many days, so that its season stands out."""
        self._is_signed, self._is_coarse = is_signed, is_coarse
        # For each of the days. NONE finds an absent one, which stays at zero.
        shape = (*days.time.shape[:2], len(is_signed))
        self._surprise, self._notable, self._was_shut = np.zeros((3, *shape))

    def regressors(self, days: Days, effect: Array) -> list[Regressor]:
        """Returns what a year ago says, as shares of the `effect`."""
        nearby = np.clip(days.season + _NEIGHBOURS, NONE, self._surprise.shape[1] - 1)
        nearby = np.where(days.season == NONE, NONE, nearby)
        around = averaged(self._surprise[np.arange(len(nearby))[:, None, None], nearby])[:, :, 0]
        leeway, prior = (LARGE, 0.5) if self._is_coarse else (SLIGHT, 0.0)
        return [
            Regressor(effect * at(self._surprise, days.season), leeway, prior),
            Regressor(effect * around),
            Regressor(effect * at(self._notable, days.anniversary), LARGE / 2),
            Regressor(-effect * at(self._was_shut, days.anniversary), LARGE, 0.7, 0.7),
        ]

    def learn(self, days: Days, shares: Array, in_errors: Array) -> None:
        """Takes in surprises, as shares of the effect and in mean errors."""
        is_notable = (np.abs(in_errors) > _NOTABLE) & ~days.is_holiday
        is_shut = is_notable & (shares < SHUT - 1) & ~self._is_signed
        shares = np.where(is_shut, 0, np.clip(shares, -1, 1))
        places = np.arange(len(shares))[:, None], days.position[..., 0]
        self._surprise[places] = shares * days.is_ordinary
        self._notable[places] = shares * is_notable
        self._was_shut[places] = is_shut
