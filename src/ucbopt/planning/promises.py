"""Turns forecasts into promises, of which at most 2 + (1 - confidence) * T of T are broken.

The count rests on `Ledger.may_break` alone. All else only makes the promises sharp.
"""

import math
from collections import deque
from dataclasses import dataclass
from fractions import Fraction
from itertools import compress
from operator import not_
from typing import NamedTuple

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array

GRACE = 2  # broken promises that are allowed from the start
# A row is a shock if it went this share of the way from its usual cost to the worst case, as on a
# day when the shop was shut.
SHOCK = 0.8
_LEAST_SCORES = 4
_MISSES_REMEMBERED = 10  # scores are kept until about this many of them are misses


def risk_of(confidence: float) -> Fraction:
    return 1 - Fraction(repr(confidence))


def allowed_breaks(confidence: float, promises: int) -> Fraction:
    return GRACE + risk_of(confidence) * promises


def mean_cost(costs: Array, worst: float) -> float:
    """Returns the mean of (rows,) costs, which rounding must not lift above the worst of them."""
    mean = float(costs.sum()) / len(costs)
    return min(mean, worst) if mean - worst <= tolerances.SOLVED_VALUE * abs(worst) else mean


class Forecast(NamedTuple):
    """For one period, from earlier rows alone. All three are mean costs."""

    expected: float
    yardstick: float  # the cost that would score 1
    worst: float  # whatever its groups and its rows
    knows_holidays: bool


@dataclass(frozen=True)
class Promise:
    """For one period. The values are mean costs."""

    bound: float
    worst: float
    is_fallback: bool  # whether only the worst case could be promised
    realised: float | None = None  # None until it is settled


class Ledger:
    """The record of promises so far, which decides how bold the next one may be."""

    def __init__(self, confidence: float) -> None:
        self._confidence = confidence
        self.go_on_from(Fraction(GRACE))
        memory = max(200, math.ceil(_MISSES_REMEMBERED / (1 - confidence)))
        # Each score, and whether a holiday that could not be known then is to blame for it.
        self._scores: deque[float] = deque(maxlen=min(memory, 10**5))
        self._are_excused: deque[bool] = deque(maxlen=self._scores.maxlen)

    def may_break(self) -> bool:
        """Returns whether one more broken promise would stay within the count."""
        return self._slack >= self._a_break

    def go_on_from(self, spare: Fraction) -> None:
        """Takes over another count, which has so many breaks to spare. The scores stay."""
        # The count is kept in whole numbers, which are as exact as fractions and quicker.
        risk = risk_of(self._confidence)
        self._a_break = risk.denominator * spare.denominator
        self._earned_by_a_promise = int(risk * self._a_break)
        # The breaks that the count allows with the next promise, less those that there have been.
        self._slack = int((spare + risk) * self._a_break)

    def promise(self, forecast: Forecast) -> Promise:
        scores = list(self._scores)
        if forecast.knows_holidays and any(self._are_excused):
            scores = list(compress(scores, map(not_, self._are_excused)))
        if not self.may_break() or len(scores) < _LEAST_SCORES:
            return Promise(forecast.worst, forecast.worst, is_fallback=True)
        # Alpha shrinks as the slack runs out, so that the count is seldom what stops a promise.
        boldness = min(max((self._slack / self._a_break - 1) / GRACE, 0.02), 1.5)
        score = _upper_quantile(scores, boldness * (1 - self._confidence))
        promised = forecast.expected + score * (forecast.yardstick - forecast.expected)
        rounding = tolerances.SUM_OF_MANY * max(abs(promised), abs(forecast.yardstick))
        return Promise(min(promised + rounding, forecast.worst), forecast.worst, is_fallback=False)

    def leave_open(self, promise: Promise) -> None:
        """Counts a promise whose period has not ended as broken, since it may yet be."""
        if not promise.is_fallback:
            self._count(is_broken=True)

    def settle(
        self, forecast: Forecast, promise: Promise, costs: Array, had_shock: bool
    ) -> Promise:
        """Returns the promise with the mean of its period's (rows,) costs."""
        realised = mean_cost(costs, promise.worst)
        self._count(is_broken=realised > promise.bound)
        room = forecast.yardstick - forecast.expected
        is_scored = room > tolerances.SUM_OF_MANY * abs(forecast.yardstick)
        score = (realised - forecast.expected) / room if is_scored else 0.0
        self._scores.append(float(score))
        self._are_excused.append(had_shock and not forecast.knows_holidays)
        return Promise(promise.bound, promise.worst, promise.is_fallback, realised)

    def _count(self, is_broken: bool) -> None:
        self._slack += self._earned_by_a_promise
        if is_broken:
            self._slack -= self._a_break


def _upper_quantile(scores: list[float], alpha: float) -> float:
    """Returns the score that the next exceeds with the chance alpha. The tail is exponential."""
    ranked, count = sorted(scores), len(scores)
    rank = max((1 - alpha) * (count + 1), 1)
    if rank <= count:
        below, above = ranked[math.floor(rank) - 1], ranked[math.ceil(rank) - 1]
        return float(below + rank % 1 * (above - below))
    top = ranked[-max(2, count // 5) :]
    excess = sum(score - top[0] for score in top) / len(top)
    return float(ranked[-1] - excess * math.log((count + 1) * alpha))
