"""Discrete distributions, conditioned on a quantity's range."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from ucbopt.base import limits, tolerances
from ucbopt.base.arrays import Array, Indices
from ucbopt.base.errors import InputError
from ucbopt.base.quantity import Distribution

_CELLS = 2**14
# Up to this many whole numbers each get a step of their own.
_FEW = 2**11
# A step is split while the room between its floor and its ceiling exceeds this share of all.
_LOOSEST_STEP = 1e-6
# A probability whose logarithm is this far below the highest one's is 0 in floating point.
_UNDERFLOW = 746
# SciPy's `pmf` of these keeps digits that their `logpmf` loses.
_FINER_PMF = ("binom", "nbinom")
# The probabilities of the others lose their digits as the parameters grow.
_EXACT_AT_ANY_SIZE = (*_FINER_PMF, "randint", "boltzmann", "zipfian")
# SciPy sums a series or integrates for each probability of these.
_BY_SERIES = ("skellam", "nchypergeom_fisher", "nchypergeom_wallenius")


class _Choice:
    """Draws positions in proportion to their (positions,) weights, at one random number each."""

    def __init__(self, weights: Array) -> None:
        self._ends = weights.cumsum()
        self._ends /= self._ends[-1]

    def draw(self, generator: np.random.Generator, count: int) -> Indices:
        shares = generator.random(count)
        if count < _CELLS:  # Only a large draw repays the table.
            return self._search(shares)
        positions = self._by_cell.take((shares * _CELLS).astype(np.intp))
        unsure = np.flatnonzero(positions < 0)
        positions[unsure] = self._search(shares[unsure])
        return positions

    def _search(self, shares: Array) -> Indices:
        return self._ends.searchsorted(shares, side="right")

    @cached_property
    def _by_cell(self) -> Indices:
        """The position that each equal cell of [0, 1) belongs to, or -1 if it has several."""
        at_edges = self._search(np.arange(_CELLS + 1) / _CELLS)
        return np.where(at_edges[:-1] == at_edges[1:], at_edges[:-1], -1)


class Listed:
    """Values with their probabilities."""

    is_finite = True

    def __init__(self, stated: Distribution, lower: float, upper: float) -> None:
        values, chances = np.array(stated.lists["values"]), np.array(stated.lists["probabilities"])
        can_occur = (values >= lower) & (values <= upper) & (chances > 0)
        if not can_occur.any():
            _refuse_range(stated, lower, upper)
        self._values, positions = np.unique(values[can_occur], return_inverse=True)
        self._weights = np.bincount(positions, chances[can_occur])
        self._choice = _Choice(self._weights)
        self.outcome_count = len(self._values)

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        """Returns (count,) independent values."""
        return self._values.take(self._choice.draw(generator, count))

    def outcomes(self) -> tuple[Array, Array]:
        """Returns the (outcomes,) values, and their probabilities."""
        return self._values, self._weights / self._weights.sum()


class Lattice:
    """A distribution of scipy.stats on the whole numbers, shifted by `loc`.

    A staircase covers its probabilities, and a draw is a random point under the staircase that is
    also under them. Each family has at most one peak or one dip, so a step that does not span it
    has its highest and its lowest probability at its ends. Some thousands of steps fit any
    support closely, and a small support has a step for each number.
    """

    def __init__(self, stated: Distribution, standard: Any, lower: float, upper: float) -> None:
        """`standard` is SciPy's distribution without its `loc`."""
        _check_size(stated)
        self._name, self._standard = stated.name, standard
        self._location = stated.parameters.get("loc", 0.0)
        self._lower, self._upper = lower, upper
        start, end = map(float, standard.support())
        first = max(start, float(np.ceil(self._unshifted(lower))))
        last = min(end, float(np.floor(self._unshifted(upper))))
        self.is_finite = math.isfinite(last - first)
        with np.errstate(all="ignore"):
            mean = 1.0 if stated.name == "zipfian" else float(standard.mean())
        middle = float(np.clip(round(mean) if abs(mean) < limits.MAGNITUDE else 0, first, last))
        if first > last or not math.isfinite(self._log_chance(middle)):
            _refuse_range(stated, lower, upper)

        edges, logs = self._staircase(self._reach(middle, first), middle, self._reach(middle, last))
        self._log_peak = logs.max()
        weights = np.exp(logs - self._log_peak)
        self._starts = edges
        self._widths, self._floors, self._ceilings = _steps(edges, weights)
        areas = self._widths * self._ceilings
        self._choice = _Choice(areas)
        self._has_wide_steps = bool(self._widths[areas > 0].max() > 1)
        self.outcome_count = int(self._widths[areas > 0].sum())
        for limit, position in ((first, 0), (last, -1)):
            tail = weights[position] * abs(edges[position]) / areas.sum()
            if math.isinf(limit) and tail > limits.LOST_TAIL:
                raise InputError(
                    f"{stated.place}: this distribution reaches past the limit of "
                    f"{limits.MAGNITUDE:g}. Give the quantity a `min` and a `max`."
                )

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        """Returns (count,) independent values."""
        return self._shifted(self._whole_numbers(generator, count))

    def outcomes(self) -> tuple[Array, Array]:
        """Returns the (outcomes,) values, and their probabilities."""
        steps = np.flatnonzero(self._ceilings)
        numbers = np.arange(self._starts[steps[0]], (self._starts + self._widths)[steps[-1]])
        weights = self._weights(numbers)
        return self._shifted(numbers), weights / weights.sum()

    def _whole_numbers(self, generator: np.random.Generator, count: int) -> Array:
        steps = self._choice.draw(generator, count)
        numbers: Array = self._starts.take(steps)
        if not self._has_wide_steps:
            return numbers
        numbers += np.floor(generator.random(count) * self._widths.take(steps))
        heights = generator.random(count) * self._ceilings.take(steps)
        unsure = np.flatnonzero(heights > self._floors.take(steps))
        if len(unsure):
            rejected = unsure[heights[unsure] > self._weights(numbers[unsure])]
            numbers[rejected] = self._whole_numbers(generator, len(rejected))
        return numbers

    def _unshifted(self, end: float) -> float:
        """Subtracts the decimals as written, since 2.3 - 0.3 falls short of 2 in floating point."""
        if math.isinf(end):
            return end
        return float(Fraction(str(end)) - Fraction(str(self._location)))

    def _shifted(self, numbers: Array) -> Array:
        numbers += self._location
        return numbers.clip(self._lower, self._upper, out=numbers)

    def _reach(self, middle: float, end: float) -> float:
        """Returns a number on the way to the end, past which no probability is left."""
        if abs(end - middle) <= _FEW / 2:
            return end
        if math.isinf(end):
            end = math.copysign(max(limits.MAGNITUDE, abs(middle)), end)
        distance, least = 64, self._log_chance(middle) - _UNDERFLOW
        while distance < abs(end - middle):
            number = middle + math.copysign(distance, end - middle)
            if self._log_chance(number) < least:
                return number
            distance *= 4
        return end

    def _staircase(self, first: float, middle: float, last: float) -> tuple[Array, Array]:
        """Returns the (steps,) first number of each step, and the logarithm of its probability."""
        spread = np.linspace(first, last, int(min(last - first + 1, _FEW))).round()
        edges = np.union1d(spread, [middle])
        logs = self._log_chances(edges)
        while True:
            widths, floors, ceilings = _steps(edges, np.exp(logs - logs.max()))
            is_loose = widths * (ceilings - floors) > _LOOSEST_STEP * (widths @ floors)
            for turn in (int(logs.argmax()), int(logs.argmin())):
                is_loose[max(turn - 1, 0) : turn + 1] |= logs[turn] > logs.max() - _UNDERFLOW
            loose = np.flatnonzero(is_loose & (widths > 1))
            if not len(loose):
                return edges, logs
            halves = edges[loose] + widths[loose] // 2
            edges = np.insert(edges, loose + 1, halves)
            logs = np.insert(logs, loose + 1, self._log_chances(halves))

    def _weights(self, numbers: Array) -> Array:
        weights: Array = np.exp(self._log_chances(numbers) - self._log_peak)
        return weights

    def _log_chance(self, number: float) -> float:
        return float(self._log_chances(np.array([number]))[0])

    def _log_chances(self, numbers: Array) -> Array:
        """Returns the logarithms of the probabilities, up to a constant."""
        if self._name == "zipfian":  # SciPy would sum all n terms for each, and for the mean.
            return np.asarray(-self._standard.kwds["a"] * np.log(numbers))
        with np.errstate(all="ignore"):
            logs: Array = self._standard.logpmf(numbers)
            if self._name in _FINER_PMF:
                chances = self._standard.pmf(numbers)
                logs = np.where(chances > tolerances.TINY, np.log(chances), logs)
        return np.where(np.isnan(logs), -np.inf, logs)


def _steps(edges: Array, weights: Array) -> tuple[Array, Array, Array]:
    """Returns each step's width, floor and ceiling. The last step is the last edge alone."""
    widths = np.append(np.diff(edges), 1)
    at_far_end = np.where(widths > 1, np.roll(weights, -1), weights)
    return widths, np.minimum(weights, at_far_end), np.maximum(weights, at_far_end)


def _check_size(stated: Distribution) -> None:
    if stated.name in _EXACT_AT_ANY_SIZE:
        return
    most = limits.SERIES_SHAPE if stated.name in _BY_SERIES else limits.DISCRETE_SHAPE
    for name, value in stated.parameters.items():
        if name != "loc" and value > most:
            raise InputError(
                f"{stated.place}: `{name}` exceeds the limit of {most:g} for {stated.name}. "
                "Use a continuous distribution, such as norm."
            )


def _refuse_range(stated: Distribution, lower: float, upper: float) -> NoReturn:
    raise InputError(
        f"{stated.place}: this distribution gives no probability to the range "
        f"[{lower:g}, {upper:g}]. Check its numbers, and `min` and `max`."
    )
