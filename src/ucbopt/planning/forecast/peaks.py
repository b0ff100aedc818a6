"""Which values are too high to be believed. One such day is odd, and several are a new level."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.planning.forecast.centre import Outlook
from ucbopt.planning.forecast.days import Days
from ucbopt.planning.forecast.findings import Finding
from ucbopt.planning.forecast.profiles import faded, ratio

_DAYS_KEPT, _FEW_DAYS = 20, 8  # with a sale
# A value is believed up to so many times the usual peak or the forecast.
_ON_A_USUAL_DAY, _IF_SALES_ARE_RARE, _ON_AN_EVENT = 2, 3, 10
_A_RISE = 1.5  # times the usual peak. A row of many days evens out, and is believed only so far.
_CATCHING_UP = 0.6  # what is left of a rise after a week
_MOST_WITH_NO_PEER = 1e5  # Beyond it, a lone value is taken for a scanned code.
_ODD = 1.5  # times the most that is believed
_ODD_FOR = 8  # weeks, or longer steps, in which that is worth a look


class Peaks:
    """The highest value of each quantity's latest days with a sale."""

    def __init__(self, series: int, is_coarse: bool, is_signed: Array) -> None:
        self._is_coarse, self._is_signed = is_coarse, is_signed
        self._latest = np.zeros((series, _DAYS_KEPT, len(is_signed)))
        self.usual: Array = np.zeros((series, 1, len(is_signed)))  # borne out by other days, or 0
        self._slowly, self._now = self.usual, np.zeros((series, 1, 1))  # follows the usual peak
        self._odd: list[list[tuple[float, Finding]]] = [[] for _ in range(series)]  # with times

    @property
    def is_borne_out(self) -> Array:
        """Flags that are off where the only sale so far is too high to believe."""
        has_sold = self._latest[:, -1:] > 0
        return np.asarray((self.usual > 0) | self._is_signed | ~has_sold)

    def learn(self, days: Days, values: Array) -> None:
        highest = days.daily.reduced(np.maximum, values)
        peaks = np.concatenate([self._latest, np.maximum(highest, 0)], axis=1)
        ranked = np.sort(peaks, axis=1)
        first, second, third = ranked[:, -1:], ranked[:, -2:-1], ranked[:, -3:-2]
        is_few = self._is_coarse | (ranked[:, -_FEW_DAYS, None] == 0)
        usual = np.where(is_few, second, third)
        # A first sale has only the other quantities to be judged by.
        most = _IF_SALES_ARE_RARE * usual.max(axis=2, keepdims=True)
        most = np.where(self._is_coarse | (most == 0), _MOST_WITH_NO_PEER, most)
        usual = np.where((usual == 0) & (first <= most), first, usual)
        self.usual = np.where(days.count > 0, usual, self.usual)
        sales_last = np.argsort(peaks > 0, axis=1, kind="stable")
        self._latest = np.take_along_axis(peaks, sales_last[:, -_DAYS_KEPT:], axis=1)

    def limits(self, outlook: Outlook, chance_of_a_sale: Array) -> Array:
        """Returns the highest values that are believed in full."""
        usually = _A_RISE if self._is_coarse else _ON_A_USUAL_DAY
        factor = _IF_SALES_ARE_RARE + (usually - _IF_SALES_ARE_RARE) * chance_of_a_sale
        # A row of many days may bring an item back at any level.
        is_back = self._is_coarse & ~outlook.is_forecast & (outlook.size > 0)
        factor = np.where(outlook.is_event | is_back, _ON_AN_EVENT, factor)
        limits = factor * np.maximum(outlook.centre, self.usual)
        return np.where(self._is_signed, np.inf, limits)

    def has_just_risen(self, days: Days) -> Array:
        """Returns flags for a new level, which the forecast is still catching up."""
        now = np.maximum(days.end, self._now)
        earlier = np.where(self._slowly > 0, self._slowly, self.usual)
        slowly = self.usual + (earlier - self.usual) * faded(_CATCHING_UP, now - self._now)
        self._slowly, self._now = np.where(days.count > 0, slowly, self._slowly), now
        return np.asarray((self.usual > _A_RISE * earlier) & ~self._is_signed)

    def piece(self) -> Array:
        """Returns the least difference between two peaks, such as one loaf, or 0."""
        steps = np.diff(np.sort(self._latest, axis=1), axis=1)
        least = steps.min(axis=1, keepdims=True, where=steps > 0, initial=np.inf)
        return np.where(np.isinf(least) | self._is_signed, 0, least)

    def note_odd(self, days: Days, values: Array, limits: Array) -> None:
        for series, row, quantity in np.argwhere(values > _ODD * limits).tolist():
            date, value = days.date[series, row, 0], float(values[series, row, quantity])
            odd = Finding("odd", quantity, date, value)
            self._odd[series].append((days.time[series, row, 0], odd))

    def findings(self, series: int) -> list[Finding]:
        """Returns the recent odd rows that later ones have not borne out."""
        now, usual = self._now[series].item(), self.usual[series, 0]
        recent = (odd for time, odd in self._odd[series] if now - time < _ODD_FOR)
        return [odd for odd in recent if odd.value > _A_RISE * usual[odd.quantity]]


def tamed(values: Array, expected: Array, limits: Array) -> Array:
    """Returns the values, of which those beyond their limits fall back towards the expected."""
    if (values <= limits).all():
        return values
    room = np.where(values > limits, limits - expected, 0)
    return np.where(values > limits, expected + room * ratio(room, values - expected) ** 2, values)
