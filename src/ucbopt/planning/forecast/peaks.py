"""Which values are too high to be believed. One such day is odd, and several are a new level."""

from collections.abc import Iterator

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.planning.forecast.centre import Outlook
from ucbopt.planning.forecast.days import by_day
from ucbopt.planning.forecast.findings import Finding
from ucbopt.planning.forecast.interface import Rows
from ucbopt.planning.forecast.profiles import ratio

_DAYS_KEPT, _FEW_DAYS = 20, 8  # with a sale
# A value is believed up to so many times the usual peak or the forecast.
_ON_A_USUAL_DAY, _IF_SALES_ARE_RARE, _ON_AN_EVENT = 1.5, 3, 10
_CATCHING_UP = 0.6  # what is left of a rise after a week
_MOST_WITH_NO_PEER = 1e5  # Beyond it, a lone value is taken for a scanned code.
_ODD = 1.5  # times the most that is believed
_ODD_FOR = 8  # weeks, or longer steps, in which that is worth a look


class Peaks:
    """The highest value of each quantity's latest days with a sale."""

    def __init__(self, is_coarse: bool, is_signed: Array) -> None:
        self._is_coarse, self._is_signed = is_coarse, is_signed
        self._latest = np.zeros((_DAYS_KEPT, len(is_signed)))
        self.usual: Array = np.zeros(len(is_signed))  # a peak that other days bear out, or 0
        self._slowly, self._now = self.usual, 0.0  # follows the usual peak
        self._odd: list[tuple[float, Finding]] = []  # with their times

    @property
    def is_borne_out(self) -> Array:
        """(quantities,) flags. They are off where the only sale so far is too high to believe."""
        return np.asarray((self.usual > 0) | self._is_signed | ~self._latest.any(axis=0))

    def learn(self, rows: Rows) -> None:
        highest = np.maximum.reduceat(rows.values, [day.start for day in by_day(rows.dates)])
        peaks = np.concatenate([self._latest, np.maximum(highest, 0)])
        ranked = np.sort(peaks, axis=0)
        first, second, third = ranked[-1], ranked[-2], ranked[-3]
        is_few = self._is_coarse | ((peaks > 0).sum(axis=0) < _FEW_DAYS)
        usual = np.where(is_few, second, third)
        # A first sale has only the other quantities to be judged by.
        most = _IF_SALES_ARE_RARE * usual.max()
        most = _MOST_WITH_NO_PEER if self._is_coarse or not most else most
        self.usual = np.where((usual == 0) & (first <= most), first, usual)
        sales_last = np.argsort(peaks > 0, axis=0, kind="stable")
        self._latest = np.take_along_axis(peaks, sales_last[-_DAYS_KEPT:], axis=0)

    def limits(self, outlook: Outlook, chance_of_a_sale: Array) -> Array:
        """Returns the highest (dates, quantities) values that are believed in full."""
        factor = _IF_SALES_ARE_RARE + (_ON_A_USUAL_DAY - _IF_SALES_ARE_RARE) * chance_of_a_sale
        # A row of many days may bring an item back at any level.
        is_back = self._is_coarse & ~outlook.is_forecast & (outlook.size > 0)
        factor = np.where(outlook.is_event | is_back, _ON_AN_EVENT, factor)
        limits = factor * np.maximum(outlook.centre, self.usual)
        return np.where(self._is_signed, np.inf, limits)

    def has_just_risen(self, now: float) -> Array:
        """Returns (quantities,) flags for a new level, which the forecast is still catching up."""
        earlier = np.where(self._slowly > 0, self._slowly, self.usual)
        self._slowly = self.usual + (earlier - self.usual) * _CATCHING_UP ** (now - self._now)
        self._now = now
        return np.asarray((self.usual > _ON_A_USUAL_DAY * earlier) & ~self._is_signed)

    @property
    def piece(self) -> Array:
        """The (quantities,) least difference between two peaks, such as one loaf, or 0."""
        steps = np.diff(np.sort(self._latest, axis=0), axis=0)
        least = steps.min(axis=0, where=steps > 0, initial=np.inf)
        return np.where(np.isinf(least) | self._is_signed, 0, least)

    def note_odd(self, times: Array, rows: Rows, limits: Array) -> None:
        self._odd = [(time, odd) for time, odd in self._odd if times[-1] - time < _ODD_FOR]
        for row, quantity in np.argwhere(rows.values > _ODD * limits).tolist():
            value = float(rows.values[row, quantity])
            self._odd.append((times[row], Finding("odd", quantity, rows.dates[row], value)))

    def findings(self) -> Iterator[Finding]:
        """Yields the odd rows that later ones have not borne out."""
        return (x for _, x in self._odd if x.value > _ON_A_USUAL_DAY * self.usual[x.quantity])


def tamed(values: Array, expected: Array, limits: Array) -> Array:
    """Returns the values, of which those beyond their limits fall back towards the expected."""
    room = np.where(values > limits, limits - expected, 0)
    return np.where(values > limits, expected + room * ratio(room, values - expected) ** 2, values)
