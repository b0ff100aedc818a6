"""Finds the units that suit a solver, whose tolerances are absolute.

Every variable, quantity, constraint and maximum gets a unit, and so does money. The logarithms of
the units are fitted by least squares so that all coefficients come out near 1 (Curtis and Reid's
scaling). That leaves the overall level free, and the declared ranges set it.

A size is a logarithm to base 2, and an exponent is the size of a unit.
"""

import math
from collections.abc import Collection, Hashable, Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ucbopt.base.collector import collector_paused
from ucbopt.base.errors import InputError, quote
from ucbopt.base.quantity import Quantity
from ucbopt.model.spec.algebra import ONE, Expression
from ucbopt.model.spec.records import Spec, Stage, Variable
from ucbopt.model.spec.units import MONEY, Units

# A problem within these three sizes keeps the user's units.
_ORDINARY_COEFFICIENT = 10
_LEAST_RANGE = -2
_LARGEST_RANGE = 36
# Any other is fitted so that its narrowest range is at least this wide.
_FITTED_RANGE = 5
# A solver cannot be trusted with a second stage whose coefficients stay further than this from 1.
_HOPELESS_COEFFICIENT = 24

# Weights in the fit. A penalty or a big-M is large on purpose, and so counts for little.
_FIRM, _ORDINARY, _WEAK, _FAINT = 4.0, 1.0, 0.05, 1e-6
_MOST_FITS = 30
# The ordering by least degree takes quadratic time where one decision stands in every row.
_MANY_UNITS = 5_000
_FOR_MANY_UNITS = {"permc_spec": "COLAMD", "diag_pivot_thresh": 0, "relax": 1, "panel_size": 1}


@collector_paused()
def scaled(spec: Spec) -> tuple[Spec, Units]:
    """Returns the same problem in the fitted units, and those units."""
    units = Units.of(spec, _fitted_exponents(spec))
    restated = units.apply(spec)
    if units.exponents and restated.recourse is not None:
        _check_second_stage(restated.recourse)
    return restated, units


class _Number(NamedTuple):
    """A number in the spec. It counts in the unit of `row`, per unit of each of its `factors`.

    One with no factors is a constant or a limit, and need only stay within a solver's reach.
    """

    size: float
    factors: tuple[Hashable, ...]
    row: Hashable
    weight: float

    @property
    def is_ordinary(self) -> bool:
        largest = _ORDINARY_COEFFICIENT if self.factors else _LARGEST_RANGE
        return -_ORDINARY_COEFFICIENT <= self.size <= largest


def _fitted_exponents(spec: Spec) -> dict[Hashable, int]:
    """Returns no exponents for a problem that is fine in the user's units."""
    # An integer has no other unit than 1, and the empty name stands for no factor.
    variables = [*spec.first.variables, *(spec.recourse.variables if spec.recourse else ())]
    fixed = {"", *(variable.name for variable in variables if variable.integer)}
    widths = _widths(spec, fixed)
    numbers = [*_coefficients(spec), *_limits(spec, widths.keys() | fixed)]
    has_ordinary_ranges = all(_LEAST_RANGE <= width <= _LARGEST_RANGE for width in widths.values())
    if has_ordinary_ranges and all(number.is_ordinary for number in numbers):
        return {}

    fit = _Fit(fixed)
    # A wide range may be a loose limit far from the data, so the level is not lowered to suit it.
    level = min(max(min(widths.values(), default=0), _FITTED_RANGE), _LARGEST_RANGE)
    for name, width in widths.items():
        fit.add((width, _FAINT, level, level), (), name)
        fit.add((width, _FIRM, _FITTED_RANGE, math.inf), (), name)
        fit.add((width, _WEAK, level, _LARGEST_RANGE), (), name)
    for size, factors, row, weight in numbers:
        if not factors:
            fit.add((size, _WEAK, _LEAST_RANGE, _LARGEST_RANGE), (), row)
        elif factors[0] and factors[0] in fixed:  # The factor of an integer may be a big-M.
            fit.add((size, _WEAK, 0, 0), factors, row)
        else:
            fit.add((size, weight, 0, 0), factors, row)
    return fit.exponents()


def _widths(spec: Spec, fixed: Collection[str]) -> dict[str, float]:
    """Returns the size of each finite range of a decision or a quantity."""
    all_declared: list[Variable | Quantity] = [*spec.first.variables, *spec.quantities]
    return {
        declared.name: math.log2(declared.upper - declared.lower)
        for declared in all_declared
        if 0 < declared.upper - declared.lower < math.inf and declared.name not in fixed
    }


def _coefficients(spec: Spec) -> Iterator[_Number]:
    for stage_key, stage in (("first", spec.first), ("recourse", spec.recourse)):
        if stage is not None:
            yield from _numbers_in(stage.objective, MONEY, _WEAK)
            for row, relation in enumerate(stage.relations):
                yield from _numbers_in(relation.surplus, (stage_key, row), _ORDINARY)


def _numbers_in(expression: Expression, row: Hashable, weight: float) -> Iterator[_Number]:
    for monomial, value in expression.products.items():
        if monomial != ONE:
            yield _Number(_size(value), monomial, row, weight)
        elif row != MONEY:
            yield _Number(_size(value), (), row, _WEAK)
    for maximum, value in expression.maxima.items():
        yield _Number(_size(value), (maximum,), row, weight)
    for maximum in expression.maxima:
        for argument in maximum.arguments:
            yield from _numbers_in(argument, maximum, _ORDINARY)


def _limits(spec: Spec, settled: Collection[str]) -> Iterator[_Number]:
    """Yields the finite limits of all whose unit is not settled by a width."""
    all_declared: list[Variable | Quantity] = [*spec.first.variables, *spec.quantities]
    if spec.recourse is not None:
        all_declared += spec.recourse.variables
    for declared in all_declared:
        for end in (declared.lower, declared.upper):
            if 0 < abs(end) < math.inf and declared.name not in settled:
                yield _Number(math.log2(abs(end)), (), declared.name, _WEAK)


def _size(value: Fraction) -> float:
    numerator, denominator = value.as_integer_ratio()
    return math.log2(abs(numerator)) - math.log2(denominator)


# That a number lies in a range in the new units: its size, a weight, and the least and most size.
_Wish = tuple[float, float, float, float]


class _Fit:
    """Finds the exponents that meet some wishes best, by weighted least squares."""

    def __init__(self, fixed: Collection[str]) -> None:
        self._fixed = fixed
        self._wishes: list[float] = []  # four numbers for each
        self._columns: dict[Hashable, int] = {}  # by key
        self._entries: list[int] = []  # the wish, column and sign of each

    def add(self, wish: _Wish, factors: Iterable[Hashable], row: Hashable) -> None:
        """Adds a wish for a size that grows with the factors' exponents, less that of the row."""
        columns, index = self._columns, len(self._wishes) // 4
        for factor in factors:
            if factor not in self._fixed:
                self._entries += index, columns.setdefault(factor, len(columns)), 1
        if row not in self._fixed:
            self._entries += index, columns.setdefault(row, len(columns)), -1
        self._wishes += wish

    def exponents(self) -> dict[Hashable, int]:
        # These take long to import, and most problems need no fit.
        from scipy import sparse
        from scipy.sparse.linalg import splu

        count = len(self._columns)
        wishes, columns, signs = np.array(self._entries).reshape(-1, 3).T
        size, weight, least, most = np.array(self._wishes, dtype=float).reshape(-1, 4).T
        matrix = sparse.csr_array((signs.astype(float), (wishes, columns)), (len(size), count))
        ridge = _FAINT**1.5 * sparse.eye_array(count)
        how = _FOR_MANY_UNITS if count > _MANY_UNITS else {"permc_spec": "MMD_AT_PLUS_A"}
        exponents = np.zeros(count)
        reached = size
        is_active = least == most
        for _ in range(_MOST_FITS):
            # A wish for a range joins the fit once it is missed, and aims at the nearer end.
            target = np.where(np.abs(reached - least) <= np.abs(reached - most), least, most)
            weighted = matrix.T * np.where(is_active, weight, 0)
            normal = (weighted @ matrix + ridge).tocsc()
            exponents = splu(normal, **how).solve(weighted @ (target - size))
            reached = size + matrix @ exponents
            is_missed = (least == most) | (reached < least) | (reached > most)
            if (is_missed == is_active).all():
                break
            is_active = is_missed
        return dict(zip(self._columns, np.round(exponents).astype(int).tolist(), strict=True))


def _check_second_stage(stage: Stage) -> None:
    # The factor of an integer may be a big-M.
    recourse_names = {variable.name for variable in stage.variables if not variable.integer}
    distances = (
        (abs(_size(value)), name, relation.text)
        for relation in stage.relations
        for (name, _), value in relation.surplus.products.items()
        if name in recourse_names
    )
    distance, name, text = max(distances, default=(0, "", ""))
    if distance > _HOPELESS_COEFFICIENT:
        raise InputError(
            f"{stage.place}: no choice of units brings the second stage's coefficients close "
            f"enough together for a solver. The furthest out is that of {quote(name)} in "
            f"{quote(text)}. Check that every constraint counts {quote(name)} in the same unit."
        )
