"""Restates a problem in units that suit a solver, whose tolerances are absolute.

Every variable, quantity, constraint and maximum gets a unit, and so does money. The logarithms of
the units are fitted by least squares so that all coefficients come out near 1 (Curtis and Reid's
scaling). That leaves the overall level free, and the declared ranges set it.
"""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TypeVar

import numpy as np

from ucbopt.base.errors import InputError, quote
from ucbopt.spec.algebra import ONE, Expression, Maximum
from ucbopt.spec.records import Quantity, Spec, Stage, Variable
from ucbopt.spec.units import Units

# All sizes here are logarithms to base 2. A problem within these three keeps the user's units.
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

_MONEY = ("money",)
_Declared = TypeVar("_Declared", Variable, Quantity)


def scaled(spec: Spec) -> tuple[Spec, Units]:
    """The same problem in the fitted units, and those units."""
    exponents = _wishes(spec).exponents()
    restated = replace(
        spec,
        first=_stage(spec.first, "first", exponents),
        quantities=tuple(_declared(each, exponents) for each in spec.quantities),
        recourse=spec.recourse and _stage(spec.recourse, "recourse", exponents),
    )
    if exponents and restated.recourse:
        _check_second_stage(restated.recourse)

    def units(keys: Iterable[Hashable]) -> list[float]:
        return [2.0 ** exponents.get(key, 0) for key in keys]

    return restated, Units(
        np.array(units(each.name for each in spec.first.variables)),
        np.array(units(each.name for each in spec.quantities)),
        np.array(units(("first", row) for row in range(len(spec.first.relations)))),
        *units([_MONEY]),
    )


@dataclass
class _Wishes:
    """Each wish is that `size + sum of sign * exponent` lies from `least` to `most`."""

    fixed: set[str]
    keys: dict[Hashable, int] = field(default_factory=dict)
    entries: list[tuple[int, int, int]] = field(default_factory=list)  # wish, key, sign
    wishes: list[tuple[float, float, float, float]] = field(default_factory=list)
    is_ordinary: bool = True

    def add(
        self, size: float, signs: Mapping[Hashable, int], weight: float, least: float, most: float
    ) -> None:
        for key, sign in signs.items():
            if key not in self.fixed:
                self.entries.append(
                    (len(self.wishes), self.keys.setdefault(key, len(self.keys)), sign)
                )
        self.wishes.append((size, weight, least, most))

    def add_amount(self, size: float, key: Hashable) -> None:
        """A constant or a limit, which need only stay within a solver's reach."""
        self.is_ordinary &= -_ORDINARY_COEFFICIENT <= size <= _LARGEST_RANGE
        self.add(size, {key: -1}, _WEAK, _LEAST_RANGE, _LARGEST_RANGE)

    def add_row(self, expression: Expression, row: Hashable, weight: float) -> None:
        factors: list[tuple[tuple[Hashable, ...], Fraction]]
        factors = [*expression.products.items(), *(((k,), v) for k, v in expression.maxima.items())]
        for keys, value in factors:
            size = math.log2(abs(value.numerator)) - math.log2(value.denominator)
            if keys != ONE:
                self.is_ordinary &= abs(size) <= _ORDINARY_COEFFICIENT
                own_weight = _WEAK if keys[0] and keys[0] in self.fixed else weight
                self.add(size, dict.fromkeys(keys, 1) | {row: -1}, own_weight, 0, 0)
            elif row != _MONEY:
                self.add_amount(size, row)
        for maximum in expression.maxima:
            for argument in maximum.arguments:
                self.add_row(argument, maximum, _ORDINARY)

    def exponents(self) -> dict[Hashable, int]:
        if self.is_ordinary:
            return {}
        from scipy import sparse
        from scipy.sparse.linalg import spsolve

        wish, key, sign = np.array(self.entries).reshape(-1, 3).T
        matrix = sparse.csr_array((sign * 1.0, (wish, key)), (len(self.wishes), len(self.keys)))
        size, weight, least, most = np.array(self.wishes).T
        exponent = np.zeros(len(self.keys))
        ridge = _FAINT**1.5 * sparse.eye_array(len(self.keys))
        is_active = least == most
        for _ in range(_MOST_FITS):
            # A wish for a range joins the fit once it is missed, and aims at the nearer end.
            reached = size + matrix @ exponent
            target = np.where(np.abs(reached - least) <= np.abs(reached - most), least, most)
            weighted = matrix.T * np.where(is_active, weight, 0)
            normal = (weighted @ matrix + ridge).tocsc()
            exponent = np.atleast_1d(spsolve(normal, weighted @ (target - size), "MMD_AT_PLUS_A"))
            reached = size + matrix @ exponent
            is_missed = (least == most) | (reached < least) | (reached > most)
            if (is_missed == is_active).all():
                break
            is_active = is_missed
        return dict(zip(self.keys, np.round(exponent).astype(int).tolist(), strict=True))


def _wishes(spec: Spec) -> _Wishes:
    # An integer has no other unit than 1, and the empty name stands for no factor.
    wishes = _Wishes({"", *(each.name for each in spec.first.variables if each.integer)})
    named: list[Variable | Quantity] = [*spec.first.variables, *spec.quantities]
    widths = {
        each.name: math.log2(each.upper - each.lower)
        for each in named
        if 0 < each.upper - each.lower < math.inf and each.name not in wishes.fixed
    }
    # A wide range may be a loose limit far from the data, so the level is not lowered to suit it.
    level = min(max(min(widths.values(), default=0), _FITTED_RANGE), _LARGEST_RANGE)
    for name, width in widths.items():
        wishes.is_ordinary &= _LEAST_RANGE <= width <= _LARGEST_RANGE
        wishes.add(width, {name: -1}, _FAINT, level, level)
        wishes.add(width, {name: -1}, _FIRM, _FITTED_RANGE, math.inf)
        wishes.add(width, {name: -1}, _WEAK, level, _LARGEST_RANGE)
    for label, stage in (("first", spec.first), ("recourse", spec.recourse)):
        if stage is not None:
            wishes.add_row(stage.objective, _MONEY, _WEAK)
            for row, relation in enumerate(stage.relations):
                wishes.add_row(relation.surplus, (label, row), _ORDINARY)
    ranged = widths.keys() | wishes.fixed
    for each in (*named, *(spec.recourse.variables if spec.recourse else ())):
        for end in (each.lower, each.upper):
            if 0 < abs(end) < math.inf and each.name not in ranged:
                wishes.add_amount(math.log2(abs(end)), each.name)
    return wishes


def _declared(declared: _Declared, exponents: Mapping[Hashable, int]) -> _Declared:
    unit = 2.0 ** exponents.get(declared.name, 0)
    return replace(declared, lower=declared.lower / unit, upper=declared.upper / unit)


def _expression(
    expression: Expression, row: Hashable, exponents: Mapping[Hashable, int]
) -> Expression:
    def factor(*keys: Hashable) -> Fraction:
        return Fraction(2) ** (sum(exponents.get(key, 0) for key in keys) - exponents.get(row, 0))

    maxima: dict[Maximum, Fraction] = {}
    for maximum, value in expression.maxima.items():
        arguments = tuple(_expression(each, maximum, exponents) for each in maximum.arguments)
        # Two maxima that were multiples of each other may now be the same.
        key = Maximum(arguments, maximum.text)
        maxima[key] = maxima.get(key, Fraction(0)) + value * factor(maximum)
    return Expression(
        {key: each * factor(*key) for key, each in expression.products.items()}, maxima
    )


def _stage(stage: Stage, label: str, exponents: Mapping[Hashable, int]) -> Stage:
    if not exponents:
        return stage
    return replace(
        stage,
        variables=tuple(_declared(each, exponents) for each in stage.variables),
        relations=tuple(
            replace(each, surplus=_expression(each.surplus, (label, row), exponents))
            for row, each in enumerate(stage.relations)
        ),
        objective=_expression(stage.objective, _MONEY, exponents),
    )


def _check_second_stage(stage: Stage) -> None:
    own = {variable.name for variable in stage.variables}
    sizes = (
        (abs(math.log2(abs(value))), name, relation.text)
        for relation in stage.relations
        for (name, _), value in relation.surplus.products.items()
        if name in own
    )
    size, name, text = max(sizes, default=(0, "", ""))
    if size > _HOPELESS_COEFFICIENT:
        raise InputError(
            f"{stage.place}: no choice of units brings the second stage's coefficients close "
            f"enough together for a solver. The furthest out is that of {quote(name)} in "
            f"{quote(text)}. Check that every constraint counts {quote(name)} in the same unit."
        )
