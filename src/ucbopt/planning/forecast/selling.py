"""When each quantity was on sale. A zero before its launch, or in a pause, is not demand."""

from collections.abc import Iterator

import numpy as np
from scipy.special import betaln

from ucbopt.base.arrays import Array
from ucbopt.planning.forecast.credit import Credit
from ucbopt.planning.forecast.days import Days, by_day
from ucbopt.planning.forecast.findings import Finding
from ucbopt.planning.forecast.interface import Rows
from ucbopt.planning.forecast.profiles import LONG, Profiles, ratio

_LEAST_PAUSE = 7  # days, unless a row spans several
_LEAST_CLOSURE, _LONGEST_CLOSURE = 4, 28  # days on which a whole shop sells nothing
_AFTER_A_TRIAL = 14  # days without a sale, after which a lone one was no launch
_UNLIKELY = 1e-3  # the chance of a run of zeros, below which it is a pause
_DECAY = 0.95  # a week, for the share of days with a sale
_KEPT_IN_A_PAUSE = 0.6  # a week. After a long one, an item is as good as new.
_WEEKS_LIKE_ALL_DAYS = 6  # that a weekday's chance of a sale starts from
_NEW_FOR, _STOPPED_FOR = 4, 8  # weeks, or longer steps, in which that is worth a look


class Selling:
    """The arrays are (quantities,). A quantity that may be negative is always on sale."""

    def __init__(self, hours: int, is_coarse: bool, is_signed: Array) -> None:
        self._is_signed, self._least_pause = is_signed, 1 if is_coarse else _LEAST_PAUSE
        self._has_sold = Profiles(hours, is_signed)
        # Fading counts of days with and without a sale up to the last sale, and the days since.
        self._hits, self._misses, self._run = np.zeros((3, len(is_signed)))
        self.is_paused = np.zeros(len(is_signed), dtype=bool)
        self._first, self._last = _Sales(len(is_signed)), _Sales(len(is_signed))
        self._is_coarse, self._now = is_coarse, 0.0
        self._idle_days = 0  # since any quantity sold
        self.is_shut = False

    def chance_of_a_sale(self, days: Days) -> Array:
        """Returns (dates, quantities) chances, by the weekday and the hour."""
        sums, weights = self._has_sold.totals(LONG)
        overall = ratio(sums.sum(axis=(0, 1)), weights.sum(axis=(0, 1)))
        chances = (sums + _WEEKS_LIKE_ALL_DAYS * overall) / (weights + _WEEKS_LIKE_ALL_DAYS)
        return np.asarray(chances[days.weekday, days.hour])

    def findings(self) -> Iterator[Finding]:
        is_new = ~self.is_paused & (self._now - self._first.time < _NEW_FOR)
        has_stopped = (
            self.is_paused & (self._hits > 1) & (self._now - self._last.time < _STOPPED_FOR)
        )
        for quantity in is_new.nonzero()[0].tolist():
            yield Finding("new", quantity, *self._first.of(quantity))
        for quantity in has_stopped.nonzero()[0].tolist():
            yield Finding("stopped", quantity, *self._last.of(quantity))

    def learn(self, days: Days, rows: Rows, is_telling: Array) -> Credit:
        """Returns the rows' credit. Those without a flag in `is_telling` get none."""
        is_sale = ((rows.values > 0) & is_telling) | self._is_signed
        weights, is_on_trial = is_telling.astype(float), np.zeros_like(is_sale)
        is_upheld, is_void = np.zeros((2, len(self._run)), dtype=bool)
        kept = np.ones(len(self._run))
        for day in by_day(rows.dates):
            now, sold = float(days.time[day][-1]), np.asarray(is_sale[day].any(axis=0))
            kept[self.is_paused] *= _KEPT_IN_A_PAUSE ** (now - self._now)
            self._now = now
            self._count_sales(sold, rows.take(day))
            self._run += ~sold & is_telling[day].any(axis=0)
            self._idle_days = 0 if sold.any() else self._idle_days + 1
            was_shut, self.is_shut = self.is_shut, self._is_a_closure(self.is_shut)
            if self.is_shut:
                self._run = np.maximum(self._run - (1 if was_shut else self._idle_days), 0)
            self.is_paused = self._is_a_pause()
            is_on_trial[day] = True
            is_on_trial &= ~sold
            is_off = self.is_paused | self.is_shut
            weights[is_on_trial & is_off] = 0
            is_void |= is_off & ~is_upheld
            is_upheld |= sold & ~is_void
        credit = Credit(weights, is_on_trial, is_upheld, is_void, kept)
        self._has_sold.learn(days, is_sale, credit)
        return credit

    def _count_sales(self, sold: Array, day: Rows) -> None:
        fading = _DECAY ** (self._now - self._last.time)
        misses = fading * self._misses + self._run * ~self.is_paused
        self._hits = np.where(sold, fading * self._hits + 1, self._hits)
        self._misses = np.where(sold, misses, self._misses)
        self._run[sold] = 0
        self._first.note(sold & self.is_paused, self._now, day)
        self._last.note(sold, self._now, day)

    def _is_a_pause(self) -> Array:
        """Flags a long run of zeros that no sale precedes, or that the sales make unlikely."""
        is_unlikely = (self._hits == 0) | (self._chance_of_the_run() < _UNLIKELY)
        is_unlikely |= (self._hits == 1) & (self._run >= _AFTER_A_TRIAL)
        return np.asarray(is_unlikely & (self._run >= self._least_pause))

    def _is_a_closure(self, was_shut: bool) -> bool:
        """Whether several sure sellers fell silent together, along with all the rest."""
        if self._is_coarse or not _LEAST_CLOSURE <= self._idle_days <= _LONGEST_CLOSURE:
            return False
        is_missed = (self._chance_of_the_run() < _UNLIKELY) & ~self.is_paused
        return was_shut or bool(is_missed.sum() > 1)

    def _chance_of_the_run(self) -> Array:
        hits, misses = self._hits + 1, self._misses + 1
        return np.asarray(np.exp(betaln(hits, misses + self._run) - betaln(hits, misses)))


class _Sales:
    """One day of sales for each quantity."""

    def __init__(self, quantities: int) -> None:
        self.time = np.full(quantities, -np.inf)
        self._dates, self._values = np.zeros(quantities, "M8[us]"), np.zeros(quantities)

    def note(self, chosen: Array, time: float, day: Rows) -> None:
        self.time[chosen] = time
        self._dates[chosen] = day.dates[0].astype("M8[D]")
        self._values[chosen] = day.values.sum(axis=0)[chosen]

    def of(self, quantity: int) -> tuple[np.datetime64, float]:
        return self._dates[quantity], float(self._values[quantity])
