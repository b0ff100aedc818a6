"""The transform that lets decisions adapt: each becomes a constant plus a slope on what it sees.

The constant and the slopes are ordinary decisions. On any row the old decisions are linear in them,
so a cost that was convex stays convex, and every method's proof stands.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from ucbopt.base import limits, tolerances
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.base.quantity import Quantity
from ucbopt.model.spec import algebra
from ucbopt.model.spec.algebra import Expression, Maximum
from ucbopt.model.spec.ranges import on_all_ranges
from ucbopt.model.spec.records import Relation, Spec, Stage, Variable
from ucbopt.model.spec.transform import Answer

_WIDER = 1 + 1e-6  # An implied limit must not cut off a rule that rounding puts on its edge.
_NO_SLOPE = (
    "No slope is possible for {}: a decision with a `min` and a `max` cannot follow a quantity "
    "whose range has no end. Give the quantity both ends, or the decision only one."
)


# No user's name starts with a bracket.
def constant_name(decision: str) -> str:
    return f"(the constant of {decision})"


def slope_name(decision: str, quantity: str) -> str:
    return f"(the slope of {decision} on {quantity})"


@dataclass(frozen=True)
class Rules:
    """How the decisions of a spec with rules stand for those that the user wrote."""

    written: tuple[Variable, ...]  # all decisions, whether they adapt or not
    seen: Mapping[str, tuple[Quantity, ...]]  # by each decision that adapts
    place: str
    # These two are known once it is applied, and so in the `rules` of a spec.
    columns: tuple[str, ...] = ()  # the new decisions
    magnitudes: Mapping[str, Expression] = field(default_factory=dict)  # those that are |these|

    @cached_property
    def sees(self) -> dict[str, tuple[str, ...]]:
        return {name: tuple(quantity.name for quantity in seen) for name, seen in self.seen.items()}

    def apply(self, spec: Spec) -> Spec:
        """The first stage's relations may hold quantities. They, and the limits, hold on all."""
        variables: list[Variable] = []
        relations = list(spec.first.relations)
        stuck = []
        for decision in self.written:
            if decision.name not in self.seen:
                variables.append(decision)
                continue
            _check_continuous(decision, self.place)
            seen = self.seen[decision.name]
            variables += _coefficients(decision, seen)
            relations += _limits(decision)
            if math.isfinite(decision.upper - decision.lower):
                endless = [each for each in seen if math.isinf(each.upper - each.lower)]
                stuck += [f"{decision.name} on {quantity.name}" for quantity in endless]

        substitution = _Substitution(self.sees, self.place)
        first = replace(spec.first, variables=tuple(variables), relations=tuple(relations))
        first, magnitudes = on_all_ranges(substitution.stage(first), spec.quantities)
        service = [
            replace(level, relations=substitution.relations(level.relations))
            for level in spec.service
        ]
        columns = tuple(variable.name for variable in first.variables)
        return replace(
            spec,
            first=first,
            recourse=None if spec.recourse is None else substitution.stage(spec.recourse),
            service=tuple(service),
            rules=replace(self, columns=columns, magnitudes=magnitudes),
            notes=(*spec.notes, _NO_SLOPE.format(listing(stuck))) if stuck else spec.notes,
        )

    def invert(self, answer: Answer) -> Answer:
        """Leaves in one (decisions,) x those that do not adapt, and gives the others as rules."""
        position = {name: j for j, name in enumerate(self.columns)}
        rules = {}
        for decision, seen in self.seen.items():
            constant, slopes = float(answer.x[position[constant_name(decision)]]) + 0.0, {}
            for quantity in seen:
                slope = float(answer.x[position[slope_name(decision, quantity.name)]]) + 0.0
                # A solver's noise can leave a slope that moves the decision less than rounding.
                reach = abs(slope) * max(abs(quantity.lower), abs(quantity.upper))
                is_noise = reach <= tolerances.SERVICE_EDGE * abs(constant)
                slopes[quantity.name] = 0.0 if is_noise else slope
            rules[decision] = {"constant": constant, "slopes": slopes}
        fixed = [position[each.name] for each in self.written if each.name not in rules]
        return replace(answer, x=answer.x[fixed], rules=rules)


def with_rules(spec: Spec, sees: Mapping[str, Sequence[str]], place: str) -> Spec:
    """Returns the spec in which each decision in `sees` follows the quantities listed for it."""
    if sum(map(len, sees.values())) > limits.VARIABLES:
        raise InputError(f"{place}: the slopes exceed the limit of {limits.VARIABLES:,}.")
    position = {quantity.name: d for d, quantity in enumerate(spec.quantities)}
    seen = {}
    for decision in spec.first.variables:
        if decision.name in sees:
            in_order = sorted({position[name] for name in sees[decision.name]})
            seen[decision.name] = tuple(spec.quantities[d] for d in in_order)
    return Rules(spec.first.variables, seen, place).apply(spec)


def _check_continuous(decision: Variable, place: str) -> None:
    if decision.integer:
        raise InputError(
            f"{place}: {quote(decision.name)} is an integer and cannot adapt, because a constant "
            "plus a slope times a quantity is not a whole number on every row. Remove `integer`, "
            "or make it a recourse variable, which sees the whole row."
        )


def _coefficients(decision: Variable, seen: Sequence[Quantity]) -> list[Variable]:
    """Returns the constant and the slopes, with the limits that the decision's own imply."""
    room = decision.upper - decision.lower
    slopes, reach = [], 0.0  # by which the constant may lie outside the decision's limits
    for quantity in seen:
        width = quantity.upper - quantity.lower
        if width == 0 or (math.isinf(width) and math.isfinite(room)):
            steepest = 0.0
        else:
            steepest = _WIDER * room / width if math.isfinite(room) else math.inf
        distance_from_zero = max(quantity.lower, -quantity.upper, 0)
        if distance_from_zero:
            reach += steepest * distance_from_zero
        name = slope_name(decision.name, quantity.name)
        slopes.append(Variable(name, -steepest + 0.0, steepest, False, decision.place))
    lower, upper = decision.lower - reach, decision.upper + reach
    return [Variable(constant_name(decision.name), lower, upper, False, decision.place), *slopes]


def _limits(decision: Variable) -> list[Relation]:
    relations = []
    for end, sign, word in ((decision.lower, 1, ">="), (decision.upper, -1, "<=")):
        if math.isfinite(end):
            limit = Expression.number(Fraction(repr(float(end))))
            surplus = algebra.difference(Expression.variable(decision.name), limit).scaled(sign)
            relations.append(Relation(surplus, False, f"{decision.name} {word} {end:.12g}"))
    return relations


class _Substitution:
    """Puts each rule in the place of its decision."""

    def __init__(self, sees: Mapping[str, Sequence[str]], place: str) -> None:
        self._sees, self._place = sees, place

    def stage(self, stage: Stage) -> Stage:
        objective = self._expression(stage.objective, "the objective", takes_prices=True)
        return replace(stage, relations=self.relations(stage.relations), objective=objective)

    def relations(self, relations: Sequence[Relation]) -> tuple[Relation, ...]:
        return tuple(
            replace(relation, surplus=self._expression(relation.surplus, quote(relation.text)))
            for relation in relations
        )

    def _expression(self, given: Expression, where: str, takes_prices: bool = False) -> Expression:
        """With `takes_prices`, a rule may be multiplied by a quantity that it does not see."""
        kept, parts = {}, []
        for (variable, quantity), value in given.products.items():
            if variable not in self._sees:
                kept[variable, quantity] = value
                continue
            rule = self._rule(variable, value)
            if quantity:
                if not takes_prices or quantity in self._sees[variable]:
                    raise self._not_linear(variable, quantity, where)
                rule = algebra.product(Expression.quantity(quantity), rule, {})
            parts.append(rule)
        for maximum, value in given.maxima.items():
            arguments = [self._expression(argument, maximum.text) for argument in maximum.arguments]
            restated = Maximum(tuple(arguments), maximum.text, maximum.price)
            parts.append(Expression.multiple(restated, value))
        return algebra.total(Expression(kept), *parts)

    def _rule(self, decision: str, factor: Fraction) -> Expression:
        slopes = {(slope_name(decision, seen), seen): factor for seen in self._sees[decision]}
        return Expression({(constant_name(decision), ""): factor} | slopes)

    def _not_linear(self, decision: str, quantity: str, where: str) -> InputError:
        seen = quantity if quantity in self._sees[decision] else self._sees[decision][0]
        return InputError(
            f"{self._place}: {quote(decision)} cannot adapt, because {where} multiplies it by the "
            f"uncertain {quote(quantity)}. Its rule would multiply {quantity} by {seen}, which is "
            "not linear."
        )
