"""The transform that replaces every max() by a recourse variable."""

import math
from dataclasses import replace
from fractions import Fraction

from ucbopt.spec import algebra
from ucbopt.spec.algebra import UNIT, Expression, Monomial
from ucbopt.spec.records import Relation, Spec, Stage, Variable


def _alone(variable: str, quantity: str = "") -> Expression:
    return Expression({(variable, quantity): UNIT})


def as_two_stage(spec: Spec) -> Spec:
    """The same cost as a first stage that is linear and certain, plus the value of an LP."""
    first = spec.first
    stage = spec.recourse or Stage(
        (), (), Expression(), first.objective_place, first.objective_place
    )
    variables, relations = list(stage.variables), list(stage.relations)
    standing_for: dict[tuple[Expression, ...], Expression] = {}

    def variable_for(arguments: tuple[Expression, ...], text: str) -> Expression:
        """It lies above each argument, or equals a single one."""
        if arguments not in standing_for:
            name = f"(part {len(standing_for) + 1})"
            variables.append(Variable(name, -math.inf, math.inf, False, stage.place))
            alone = standing_for[arguments] = _alone(name)
            for argument in arguments:
                surplus = algebra.difference(alone, linear(argument))
                relations.append(Relation(surplus, len(arguments) == 1, text))
        return standing_for[arguments]

    def linear(expression: Expression) -> Expression:
        parts = [Expression(expression.products)]
        for key, value in expression.maxima.items():
            own = variable_for(key.arguments, key.text).scaled(value)
            parts.append(own if key.price is None else algebra.product(key.price, own, {}))
        return algebra.total(*parts)

    products = linear(algebra.total(first.objective, stage.objective)).products
    later = {variable.name for variable in variables}
    prices = {quantity for name, quantity in products if name in later}
    certain: dict[Monomial, Fraction] = {}
    second = []
    factors: dict[str, dict[algebra.Monomial, Fraction]] = {}
    for (name, quantity), value in products.items():
        if name in later:
            second.append(Expression({(name, quantity): value}))
        elif quantity:
            factors.setdefault(quantity, {})[name, "" if quantity in prices else quantity] = value
        else:
            certain[name, quantity] = value
    # A quantity that is a price stays one here, so that it enters the LP in one way only.
    for quantity, factor in factors.items():
        own = variable_for((Expression(factor),), "the objective")
        second.append(algebra.product(_alone("", quantity), own, {}) if quantity in prices else own)
    stage = replace(
        stage,
        variables=tuple(variables),
        relations=tuple(relations),
        objective=algebra.total(*second),
    )
    return replace(spec, first=replace(first, objective=Expression(certain)), recourse=stage)
