"""When each quantity was on sale. A zero before its launch, or in a pause, is not demand."""

from collections.abc import Iterator

import numpy as np
from scipy.special import betaln

from ucbopt.base.arrays import Array
from ucbopt.planning.forecast.credit import Credit
from ucbopt.planning.forecast.days import Days, Week, at
from ucbopt.planning.forecast.findings import Finding
from ucbopt.planning.forecast.profiles import LONG, Profiles, faded, ratio, summed

_LEAST_PAUSE = 7  # days, unless a row spans several
_LEAST_CLOSURE, _LONGEST_CLOSURE = 4, 28  # days on which a whole shop sells nothing
_AFTER_A_TRIAL = 14  # days without a sale, after which a lone one was no launch
_UNLIKELY = 1e-3  # the chance of a run of zeros, below which it is a pause
_DECAY = 0.95  # a week, for the share of days with a sale
_KEPT_IN_A_PAUSE = 0.6  # a week. After a long one, an item is as good as new.
_WEEKS_LIKE_ALL_DAYS = 6  # that a weekday's chance of a sale starts from
_NEW_FOR, _STOPPED_FOR = 4, 8  # weeks, or longer steps, in which that is worth a look


class Selling:
    """The arrays are (series, 1, quantities). One that may be negative is always on sale."""

    def __init__(self, series: int, week: Week, is_coarse: bool, is_signed: Array) -> None:
        self._is_signed, self._least_pause = is_signed, 1 if is_coarse else _LEAST_PAUSE
        self._has_sold, shape = Profiles(series, week, is_signed), (series, 1, len(is_signed))
        # Fading counts of days with and without a sale up to the last sale, and the days since.
        self._hits, self._misses, self._run = np.zeros((3, *shape))
        self._empty_days = np.zeros(shape)  # in a row, on which there was nothing to sell
        self.is_paused: Array = np.zeros(shape, dtype=bool)
        self._first, self._last = _Sales(shape), _Sales(shape)
        self._is_coarse = is_coarse
        self._now, self._idle_days = np.zeros((2, series, 1, 1))  # since any quantity sold
        self.is_shut: Array = np.zeros((series, 1, 1), dtype=bool)

    def chance_of_a_sale(self, days: Days) -> Array:
        """Returns chances by the weekday and the hour."""
        sums, weights = self._has_sold.totals(LONG)
        overall = ratio(summed(sums), summed(weights))
        chances = (sums + _WEEKS_LIKE_ALL_DAYS * overall) / (weights + _WEEKS_LIKE_ALL_DAYS)
        return at(chances, days.slot)

    def findings(self, series: int) -> Iterator[Finding]:
        now, is_paused = self._now[series], self.is_paused[series]
        is_new = ~is_paused & (now - self._first.time[series] < _NEW_FOR)
        has_stopped = is_paused & (self._hits[series] > 1)
        has_stopped &= now - self._last.time[series] < _STOPPED_FOR
        for quantity in np.flatnonzero(is_new).tolist():
            yield Finding("new", quantity, *self._first.of(series, quantity))
        for quantity in np.flatnonzero(has_stopped).tolist():
            yield Finding("stopped", quantity, *self._last.of(series, quantity))

    def learn(self, days: Days, values: Array, is_telling: Array) -> Credit:
        """Returns the rows' credit. Those without a flag in `is_telling` get none."""
        is_sale, daily = ((values > 0) & is_telling) | self._is_signed, days.daily
        weights, is_on_trial = is_telling.astype(float), np.zeros_like(is_sale)
        is_upheld, is_void = np.zeros((2, *self._run.shape), dtype=bool)
        kept = np.ones(self._run.shape)
        has_sold, totals = daily.reduced(np.logical_or, is_sale), daily.reduced(np.add, values)
        has_missed = ~has_sold & daily.reduced(np.logical_or, is_telling)
        times, dates = daily.reduced(np.maximum, days.time), daily.reduced(np.minimum, days.date)
        for day in range(daily.count):
            today = np.s_[:, day, None]
            now, sold = np.maximum(times[today], self._now), has_sold[today]
            if self.is_paused.any():
                kept *= faded(_KEPT_IN_A_PAUSE, (now - self._now) * self.is_paused)
                self._first.note(sold & self.is_paused, now, dates[today], totals[today])
            self._now = now
            self._count_sales(sold)
            self._last.note(sold, now, dates[today], totals[today])
            self._run += has_missed[today]
            self._count_idle_days(daily.is_day[today], sold)
            self._empty_days += daily.is_day[today]
            self._empty_days[sold | has_missed[today]] = 0
            self.is_paused = self._is_a_pause() & ~self._deserves_a_try()
            is_on_trial |= daily.number == day
            is_on_trial &= ~sold
            is_off = (self.is_paused | self.is_shut) & daily.is_day[today]
            weights[is_on_trial & is_off] = 0
            is_void |= is_off & ~is_upheld
            is_upheld |= sold & ~is_void
        credit = Credit(weights, is_on_trial, is_upheld, is_void, kept)
        self._has_sold.learn(days, is_sale, credit)
        return credit

    def _count_sales(self, sold: Array) -> None:
        fading = faded(_DECAY, self._now - self._last.time)
        np.copyto(self._misses, fading * self._misses + self._run * ~self.is_paused, where=sold)
        np.copyto(self._hits, fading * self._hits + 1, where=sold)
        self._run[sold] = 0

    def _is_a_pause(self) -> Array:
        """Flags a long run of zeros that no sale precedes, or that the sales make unlikely."""
        is_long = self._run >= self._least_pause
        if not is_long.any():
            return is_long
        is_unlikely = (self._hits == 0) | self._is_unlikely(is_long)
        is_unlikely |= (self._hits == 1) & (self._run >= _AFTER_A_TRIAL)
        return np.asarray(is_unlikely & is_long)

    def _deserves_a_try(self) -> Array:
        """If nothing at all sold, the shop may have been shut. An empty shelf would never tell."""
        is_untested = (self._empty_days >= _LEAST_PAUSE) & (not self._is_coarse)
        may_be_a_closure = self._run <= np.minimum(self._idle_days, _LONGEST_CLOSURE)
        return np.asarray(is_untested & may_be_a_closure & (self._hits > 1))

    def _count_idle_days(self, is_day: Array, sold: Array) -> None:
        """A shop is shut if several sure sellers fell silent together, along with all the rest."""
        idle = self._idle_days = (self._idle_days + is_day) * ~sold.any(axis=2, keepdims=True)
        may_be_shut = (idle >= _LEAST_CLOSURE) & (idle <= _LONGEST_CLOSURE) & (not self._is_coarse)
        was_shut, self.is_shut = self.is_shut, may_be_shut
        if may_be_shut.any():
            missed = self._is_unlikely(may_be_shut & ~self.is_paused).sum(axis=2, keepdims=True)
            self.is_shut = may_be_shut & (was_shut | (is_day & (missed > 1)))
            days_shut = np.where(was_shut, 1, idle) * (self.is_shut & is_day)
            self._run = np.maximum(self._run - days_shut, 0)

    def _is_unlikely(self, chosen: Array) -> Array:
        """Flags those of the chosen runs that the earlier sales make unlikely."""
        hits, misses, flags = self._hits[chosen] + 1, self._misses[chosen] + 1, chosen.copy()
        chance = np.exp(betaln(hits, misses + self._run[chosen]) - betaln(hits, misses))
        flags[chosen] = chance < _UNLIKELY
        return flags


class _Sales:
    """One day of sales for each quantity."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.time = np.full(shape, -np.inf)
        self._dates, self._values = np.zeros(shape, "M8[us]"), np.zeros(shape)

    def note(self, chosen: Array, time: Array, date: Array, total: Array) -> None:
        np.copyto(self.time, time, where=chosen)
        np.copyto(self._dates, date, where=chosen)
        np.copyto(self._values, total, where=chosen)

    def of(self, series: int, quantity: int) -> tuple[np.datetime64, float]:
        day = self._dates[series, 0, quantity].astype("M8[D]")
        return day.astype("M8[us]"), float(self._values[series, 0, quantity])
