"""The transform that replaces every max() by a recourse variable."""

import math
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction

from ucbopt.base.collector import collector_paused
from ucbopt.model.spec import algebra
from ucbopt.model.spec.algebra import Expression, Monomial
from ucbopt.model.spec.records import Relation, Spec, Stage, Variable


@collector_paused()
def as_two_stage(spec: Spec) -> Spec:
    """Returns the same cost as a first stage that is linear and certain, plus an LP's value."""
    place = spec.first.objective_place
    written = spec.recourse or Stage((), (), Expression(), place, place)
    stage = _GrowingStage(written)
    cost = stage.linear(algebra.total(spec.first.objective, written.objective))
    recourse_names = {variable.name for variable in stage.variables}
    first_cost, recourse_cost, uncertain_cost = _split(cost, recourse_names)

    # The uncertain terms of the first stage move to the second, as one variable for each quantity.
    prices = {quantity for _, quantity in recourse_cost}
    parts = [Expression(recourse_cost)]
    for quantity, terms in uncertain_cost.items():
        if quantity in prices:
            # A quantity that is a price stays one, so that it enters the LP in one way only.
            amount = Expression({(name, ""): value for (name, _), value in terms.items()})
            variable = stage.variable_for((amount,), "the objective")
            parts.append(algebra.product(Expression.quantity(quantity), variable, {}))
        else:
            parts.append(stage.variable_for((Expression(terms),), "the objective"))

    recourse = replace(
        written,
        variables=tuple(stage.variables),
        relations=tuple(stage.relations),
        objective=algebra.total(*parts),
    )
    first = replace(spec.first, objective=Expression(first_cost))
    return replace(spec, first=first, recourse=recourse)


class _GrowingStage:
    """A second stage's variables and relations, to which those for maxima are added."""

    def __init__(self, stage: Stage) -> None:
        self.variables = list(stage.variables)
        self.relations = list(stage.relations)
        self._place = stage.place
        self._added: dict[tuple[Expression, ...], Expression] = {}  # by a maximum's arguments

    def linear(self, expression: Expression) -> Expression:
        """Returns the expression with a variable in place of each maximum."""
        parts = [Expression(expression.products)]
        for maximum, coefficient in expression.maxima.items():
            part = self.variable_for(maximum.arguments, maximum.text).scaled(coefficient)
            if maximum.price is not None:
                part = algebra.product(maximum.price, part, {})
            parts.append(part)
        return algebra.total(*parts)

    def variable_for(self, arguments: tuple[Expression, ...], text: str) -> Expression:
        """Returns a variable that lies above each argument, or that equals a single one."""
        if (known := self._added.get(arguments)) is not None:
            return known
        name = f"(part {len(self._added) + 1})"
        self.variables.append(Variable(name, -math.inf, math.inf, False, self._place))
        variable = self._added[arguments] = Expression.variable(name)
        for argument in arguments:
            surplus = algebra.difference(variable, self.linear(argument))
            self.relations.append(Relation(surplus, equality=len(arguments) == 1, text=text))
        return variable


_Terms = dict[Monomial, Fraction]


def _split(
    cost: Expression, recourse_names: Collection[str]
) -> tuple[_Terms, _Terms, dict[str, _Terms]]:
    """Returns the first stage's certain terms, the recourse's terms, and the rest by quantity."""
    first: _Terms = {}
    recourse: _Terms = {}
    uncertain: dict[str, _Terms] = {}
    for monomial, value in cost.products.items():
        variable, quantity = monomial
        if variable in recourse_names:
            recourse[monomial] = value
        elif quantity:
            uncertain.setdefault(quantity, {})[monomial] = value
        else:
            first[monomial] = value
    return first, recourse, uncertain
