"""The transform to the units in which a cost is compiled. `scaling.py` chooses them."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Self, TypeVar

import numpy as np

from ucbopt.base.arrays import Array, Decisions, Rows
from ucbopt.base.quantity import Quantity
from ucbopt.model.spec.algebra import ZERO, Expression, Maximum
from ucbopt.model.spec.records import Relation, Spec, Stage, Variable
from ucbopt.model.spec.transform import Answer

# What has a unit is known by a key: a name, a Maximum, (the stage, a relation's position), or this.
MONEY = ("money",)
_Exponents = Mapping[Hashable, int]
_Declared = TypeVar("_Declared", Variable, Quantity)


@dataclass(frozen=True, eq=False)
class Units:
    """A compiled value times its unit is the user's value. Powers of two keep that exact."""

    decisions: Array  # (decisions,)
    quantities: Array  # (quantities,)
    constraints: Array  # (first-stage relations,)
    money: float
    recourse: Array  # (recourse variables,)
    exponents: _Exponents  # of two, for all of these and more; 0 where absent

    @classmethod
    def of(cls, spec: Spec, exponents: _Exponents) -> Self:
        def units_of(keys: Iterable[Hashable]) -> Array:
            return np.array([_unit(key, exponents) for key in keys])

        recourse = () if spec.recourse is None else spec.recourse.variables
        return cls(
            decisions=units_of(variable.name for variable in spec.first.variables),
            quantities=units_of(quantity.name for quantity in spec.quantities),
            constraints=units_of(("first", row) for row in range(len(spec.first.relations))),
            money=_unit(MONEY, exponents),
            recourse=units_of(variable.name for variable in recourse),
            exponents=exponents,
        )

    def apply(self, spec: Spec) -> Spec:
        exponents = self.exponents
        if not exponents:
            return spec
        return replace(
            spec,
            first=_scaled_stage(spec.first, "first", exponents),
            quantities=tuple(_scaled_range(quantity, exponents) for quantity in spec.quantities),
            recourse=spec.recourse and _scaled_stage(spec.recourse, "recourse", exponents),
        )

    def invert(self, answer: Answer) -> Answer:
        if (self.decisions != 1).any():  # An object has no unit, and cannot be multiplied.
            answer = replace(answer, x=answer.x * self.decisions)
        return answer.with_each_cost(lambda cost: self.money * cost)

    def compiled_rows(self, rows: Rows) -> Rows:
        return rows if (self.quantities == 1).all() else rows / self.quantities

    def compiled_decisions(self, x: Decisions) -> Decisions:
        return x if (self.decisions == 1).all() else x / self.decisions


AS_WRITTEN = Units(np.ones(1), np.ones(1), np.ones(0), 1.0, np.ones(0), {})


def _unit(key: Hashable, exponents: _Exponents) -> float:
    return 2.0 ** exponents.get(key, 0)


def _scaled_range(declared: _Declared, exponents: _Exponents) -> _Declared:
    unit = _unit(declared.name, exponents)
    if unit == 1 or (declared.lower == 0 and declared.upper == np.inf):
        return declared
    return replace(declared, lower=declared.lower / unit, upper=declared.upper / unit)


def _scaled_stage(stage: Stage, stage_key: str, exponents: _Exponents) -> Stage:
    relations = [
        Relation(_scaled_row(each.surplus, (stage_key, row), exponents), each.equality, each.text)
        for row, each in enumerate(stage.relations)
    ]
    return replace(
        stage,
        variables=tuple(_scaled_range(variable, exponents) for variable in stage.variables),
        relations=tuple(relations),
        objective=_scaled_row(stage.objective, MONEY, exponents),
    )


def _scaled_row(expression: Expression, row: Hashable, exponents: _Exponents) -> Expression:
    row_exponent = exponents.get(row, 0)
    products = {}
    for (variable, quantity), value in expression.products.items():
        exponent = exponents.get(variable, 0) + exponents.get(quantity, 0) - row_exponent
        products[variable, quantity] = _times_power_of_two(value, exponent)
    maxima: dict[Maximum, Fraction] = {}
    for maximum, value in expression.maxima.items():
        arguments = [_scaled_row(argument, maximum, exponents) for argument in maximum.arguments]
        coefficient = _times_power_of_two(value, exponents.get(maximum, 0) - row_exponent)
        # Two maxima that were multiples of each other may now be the same.
        restated = Maximum(tuple(arguments), maximum.text)
        maxima[restated] = maxima.get(restated, ZERO) + coefficient
    return Expression(products, maxima)


def _times_power_of_two(value: Fraction, exponent: int) -> Fraction:
    return _shifted(*value.as_integer_ratio(), exponent) if exponent else value


@lru_cache(maxsize=4096)  # A fraction is slow to make, and a model has few distinct numbers.
def _shifted(numerator: int, denominator: int, exponent: int) -> Fraction:
    if exponent > 0:
        return Fraction(numerator << exponent, denominator)
    return Fraction(numerator, denominator << -exponent)
