"""The transform that writes out sets, parameters and loops, and checks what comes of them."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ucbopt.base import limits
from ucbopt.base.errors import InputError, quote
from ucbopt.model.spec import algebra
from ucbopt.model.spec.algebra import Expression, FormError, Maximum, Ranges
from ucbopt.model.spec.expansion import Expansion
from ucbopt.model.spec.indexed import Formula, IndexedSpec, IndexedStage, Sets
from ucbopt.model.spec.records import Relation, Spec, Stage
from ucbopt.model.spec.sign import Sign
from ucbopt.model.spec.syntax import Tree


def without_sets(indexed: IndexedSpec, adapts: bool = False) -> Spec:
    """Returns the spec with a relation for each pass of a loop. It must be convex.

    If it `adapts`, the first stage's relations may hold quantities, for `with_rules` to remove.
    """
    stages = [stage for stage in (indexed.first, indexed.recourse) if stage is not None]
    _check_term_count(stages)
    for stage in stages:
        _check_relation_count(stage)
    written = Spec(
        first=_first_stage(indexed.first, adapts),
        quantities=indexed.quantities,
        recourse=_second_stage(indexed.recourse) if indexed.recourse else None,
        name=indexed.name,
        sense=indexed.sense,
        risk=indexed.risk,
        files=indexed.files,
        notes=indexed.notes,
    )
    spec = Sign(indexed.sense).apply(written)
    cost = _convex(spec.first.objective, indexed.first, indexed.sense)
    return replace(spec, first=replace(spec.first, objective=cost))


def _first_stage(stage: IndexedStage, adapts: bool) -> Stage:
    objective = Expansion(stage.objective, stage.scope).expression()
    relations = []
    for constraint in stage.constraints:
        for relation in Expansion(constraint, stage.scope).relations():
            if not adapts:
                _check_certain(constraint, relation)
            relations.append(relation)
    return Stage(stage.variables, tuple(relations), objective, stage.place, stage.objective.place)


def _convex(cost: Expression, stage: IndexedStage, sense: str) -> Expression:
    cost = _merge_priced_kinks(algebra.merge_kinks(cost), stage.scope.ranges)
    if (culprit := algebra.concave_part(cost)) is not None:
        stage.objective.fail(_why_not_convex(culprit, sense))
    return cost


class _Bend(NamedTuple):
    """A multiple of a two-way maximum, whose arguments differ by `lead` times a kink."""

    maximum: Maximum
    coefficient: Fraction
    lead: Fraction


def _merge_priced_kinks(expression: Expression, ranges: Ranges) -> Expression:
    """Adds up two-way maxima that bend in the same place, whatever their prices.

    Sales plus salvage, price*min(x, d) + 2*max(x - d, 0), is concave if the price is 2 or more.
    """
    if algebra.concave_part(expression) is None or not expression.has_prices:
        return expression
    parts = [Expression(expression.products)]
    bends_by_kink: dict[Expression, list[_Bend]] = {}
    for maximum, coefficient in expression.maxima.items():
        if algebra.has_one_kink(maximum):
            kink, lead = algebra.kink_of(maximum)
            bends_by_kink.setdefault(kink, []).append(_Bend(maximum, coefficient, lead))
        else:
            parts.append(Expression.multiple(maximum, coefficient))
    for kink, bends in bends_by_kink.items():
        if (merged := _convex_sum(kink, bends, ranges)) is not None:
            parts.append(merged)
        else:
            parts += [Expression.multiple(bend.maximum, bend.coefficient) for bend in bends]
    return algebra.total(*parts)


def _convex_sum(kink: Expression, bends: Sequence[_Bend], ranges: Ranges) -> Expression | None:
    """Returns the sum of the bends as one hinge and a rest, or None if that is not convex."""
    # With a - b = r * kink: max(a, b) = (b if r > 0 else a) + |r| * max(kink, 0).
    rest = []
    hinge_price = Expression()
    for maximum, coefficient, lead in bends:
        price = (maximum.price or Expression.number(1)).scaled(coefficient)
        a, b = maximum.arguments
        rest.append(algebra.product(price, b if lead > 0 else a, ranges))
        hinge_price = algebra.total(hinge_price, price.scaled(abs(lead)))
    hinge = Expression.multiple(Maximum((kink, Expression()), bends[0].maximum.text))
    try:
        merged = algebra.total(*rest, algebra.product(hinge_price, hinge, ranges))
    except FormError:  # The hinge's price has both signs.
        return None
    return merged if algebra.concave_part(merged) is None else None


def _why_not_convex(culprit: Maximum, sense: str) -> str:
    if sense == "minimize":
        shape, advice = "convex", "add max() and abs(), and subtract min()"
    else:
        shape, advice = "concave", "add min(), and subtract max() and abs()"
    return (
        f"the term {culprit.text} makes the objective non-{shape}. To {sense}, it must be "
        f"{shape}: {advice}."
    )


def _check_certain(constraint: Formula, relation: Relation) -> None:
    for _, quantity in relation.surplus.products:
        if quantity:
            constraint.fail(
                f"{quote(relation.text)} holds the uncertain quantity {quote(quantity)}, "
                "which is unknown when deciding. Charge for a shortfall with max() in the "
                "objective, or move the constraint to `recourse` or `service`."
            )


def _second_stage(stage: IndexedStage) -> Stage:
    names = {variable.name for variable in stage.variables}
    objective = Expansion(stage.objective, stage.scope).expression()
    if any(len(maximum.arguments) > 1 for maximum in objective.maxima):
        stage.objective.fail(
            "the second stage must be linear. Replace max(), min() or abs() by a variable."
        )
    for priced in objective.maxima:
        _check_one_price(stage.objective, priced.arguments[0], names)
    relations = []
    for constraint in stage.constraints:
        for relation in Expansion(constraint, stage.scope).relations():
            relations.append(relation)
    relations += stage.limits
    return Stage(stage.variables, tuple(relations), objective, stage.place, stage.objective.place)


def _check_one_price(
    formula: Formula, expression: Expression, recourse_names: Collection[str]
) -> None:
    for variable, quantity in expression.products:
        if quantity and variable in recourse_names:
            formula.fail(
                f"two uncertain quantities multiply the recourse variable {quote(variable)}. Give "
                f"{quote(quantity)} times it a variable of its own, in a constraint."
            )


def _check_term_count(stages: Sequence[IndexedStage]) -> None:
    count = 0
    for stage in stages:
        for formula in (stage.objective, *stage.constraints):
            count += _most_terms(formula.tree, stage.scope.sets)
            if count > limits.FORMULA_TERMS:
                formula.fail(
                    f"with their loops written out, the formulas have more than the limit of "
                    f"{limits.FORMULA_TERMS:,} terms."
                )


def check_formula_size(formula: Formula, sets: Sets) -> None:
    """Refuses a formula outside the stages before its loops are written out."""
    if _most_terms(formula.tree, sets) > limits.FORMULA_TERMS:
        formula.fail(
            f"with its loops written out, it has more than the limit of {limits.FORMULA_TERMS:,} "
            "terms."
        )


def _most_terms(tree: Tree, sets: Sets) -> int:
    """Returns how many names and numbers the expansion visits if every condition holds."""
    inside = sum(_most_terms(part, sets) for part in tree.parts)
    if tree.kind == "for":
        _, set_name = tree.words
        return max(len(sets.get(set_name, ())), 1) * inside
    has_simple_indices = tree.kind == "name" and inside <= len(tree.parts)
    return 1 if has_simple_indices else max(inside, 1)


def _check_relation_count(stage: IndexedStage) -> None:
    """Works out no more than the conditions, and those only where they could matter."""
    sets = stage.scope.sets
    most = [_most_relations(constraint.tree, sets) for constraint in stage.constraints]
    if sum(most) <= limits.CONSTRAINTS:
        return
    count = 0
    for constraint, most_here in zip(stage.constraints, most, strict=True):
        if _has_condition(constraint.tree):
            for chain in Expansion(constraint, stage.scope).passes(constraint.tree):
                count += len(chain.words)
                check_constraint_count(count, constraint.place)
        else:
            count += most_here
            check_constraint_count(count, constraint.place)


def check_constraint_count(count: int, place: str) -> None:
    if count > limits.CONSTRAINTS:
        raise InputError(
            f"{place}: this stage has more than the limit of {limits.CONSTRAINTS:,} constraints."
        )


def _most_relations(tree: Tree, sets: Sets) -> int:
    """Returns how many relations a constraint has if every condition holds."""
    if tree.kind == "for":
        _, set_name = tree.words
        return len(sets.get(set_name, ())) * _most_relations(tree.parts[0], sets)
    if tree.kind == "if":
        return _most_relations(tree.parts[1], sets)
    return len(tree.words)


def _has_condition(constraint: Tree) -> bool:
    while constraint.kind == "for":
        constraint = constraint.parts[0]
    return constraint.kind == "if"
