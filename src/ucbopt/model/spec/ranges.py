"""The transform that makes constraints on decisions and quantities hold on all of the ranges.

A surplus a_0 + sum of a_q * xi_q, with each a affine in the decisions, is least at a corner:

    a_0 + sum of (centre_q * a_q - radius_q * |a_q|)

One more decision stands for each |a_q|, which keeps that linear. Towards an end that a range
lacks, the surplus must not fall at all.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from ucbopt.base.quantity import Quantity
from ucbopt.model.spec import algebra
from ucbopt.model.spec.algebra import Expression, Monomial, exact
from ucbopt.model.spec.records import Relation, Stage, Variable


def on_all_ranges(
    stage: Stage, quantities: Sequence[Quantity]
) -> tuple[Stage, dict[str, Expression]]:
    """Returns a first stage whose relations hold no quantity.

    Its new decisions come last. The map has the expression whose absolute value each stands for.
    """
    certain = _CertainStage(stage, quantities)
    for relation in stage.relations:
        certain.add(relation)
    restated = replace(
        stage, variables=tuple(certain.variables.values()), relations=tuple(certain.relations)
    )
    return restated, {name: slope for slope, name in certain.magnitudes.items()}


def quantities_in(expression: Expression) -> set[str]:
    """Returns the names of the quantities that stand anywhere in the expression."""
    names = {quantity for _, quantity in expression.products if quantity}
    for maximum in expression.maxima:
        for argument in maximum.arguments:
            names |= quantities_in(argument)
        if maximum.price is not None:
            names |= quantities_in(maximum.price)
    return names


def first_uncertain(relations: Iterable[Relation]) -> Relation | None:
    return next((relation for relation in relations if quantities_in(relation.surplus)), None)


def _signed(value: float) -> Fraction:
    return exact(value) if value >= 0 else -exact(-value)


class _CertainStage:
    def __init__(self, stage: Stage, quantities: Sequence[Quantity]) -> None:
        self.variables = {variable.name: variable for variable in stage.variables}
        self.relations: list[Relation] = []
        self.magnitudes: dict[Expression, str] = {}
        self._quantities = {quantity.name: quantity for quantity in quantities}
        self._place = stage.place

    def add(self, relation: Relation) -> None:
        terms: dict[str, dict[Monomial, Fraction]] = defaultdict(dict)
        for (variable, name), value in relation.surplus.products.items():
            terms[name][variable, ""] = value
        least = [Expression(terms.pop("", {}))]
        if not terms:
            self.relations.append(relation)
            return
        text = f"{relation.text}, on all of the ranges"
        for name, products in terms.items():
            slope, quantity = Expression(products), self._quantities[name]
            least.append(self._least(slope, quantity, relation.equality, text))
        self.relations.append(Relation(algebra.total(*least), relation.equality, text))

    def _least(
        self, slope: Expression, quantity: Quantity, is_equality: bool, text: str
    ) -> Expression:
        """Returns the least of slope * quantity, and adds the relations that this needs."""
        lower, upper = quantity.lower, quantity.upper
        if lower == upper:
            return slope.scaled(_signed(lower))
        if is_equality or (math.isinf(lower) and math.isinf(upper)):
            self.relations.append(Relation(slope, True, text))
            return Expression()
        if math.isinf(upper):
            self.relations.append(Relation(slope, False, text))
            return slope.scaled(_signed(lower))
        if math.isinf(lower):
            self.relations.append(Relation(slope.negated(), False, text))
            return slope.scaled(_signed(upper))
        centre = (_signed(upper) + _signed(lower)) / 2
        radius = (_signed(upper) - _signed(lower)) / 2
        return algebra.difference(slope.scaled(centre), self._absolute(slope, text).scaled(radius))

    def _absolute(self, slope: Expression, text: str) -> Expression:
        """Returns something that is at least |slope|, and may equal it."""
        if (constant := slope.constant) is not None:
            return Expression.number(abs(constant))
        least, most = self._span(slope)
        if least >= 0:
            return slope
        if most <= 0:
            return slope.negated()
        lead = slope.products[max(slope.products)]
        standard = slope.scaled(1 / lead)  # All multiples of a slope share one decision.
        if standard not in self.magnitudes:
            name = self.magnitudes[standard] = f"(magnitude {len(self.variables) + 1})"
            largest = max(-least, most) / abs(float(lead))
            self.variables[name] = Variable(name, 0, largest, False, self._place)
            for side in (standard, standard.negated()):
                above = algebra.difference(Expression.variable(name), side)
                self.relations.append(Relation(above, False, text))
        return Expression.variable(self.magnitudes[standard]).scaled(abs(lead))

    def _span(self, slope: Expression) -> tuple[float, float]:
        """Returns the least and the largest value within the decisions' own limits."""
        least = most = 0.0
        for (name, _), value in slope.products.items():
            ends = (self.variables[name].lower, self.variables[name].upper) if name else (1, 1)
            least += min(float(value) * end for end in ends)
            most += max(float(value) * end for end in ends)
        return least, most
