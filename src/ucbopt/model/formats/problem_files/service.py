"""The section `service`: groups of constraints, each with the chance that it must hold."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ucbopt.base.errors import InputError, quote
from ucbopt.model.formats.linear.model import matches, not_two_stage
from ucbopt.model.formats.problem_files.adapt import adapted, is_stated
from ucbopt.model.formats.problem_files.node import Node
from ucbopt.model.spec.expansion import Expansion
from ucbopt.model.spec.indexed import Family, Formula, Scope
from ucbopt.model.spec.ranges import first_uncertain, quantities_in
from ucbopt.model.spec.records import Relation, Service, Spec, Stage
from ucbopt.model.spec.sets import check_constraint_count, check_formula_size
from ucbopt.model.spec.syntax import parse_constraint

_COMPARISON = re.compile("[<>=\u2264\u2265]")


def _with_service(spec: Spec, section: Node | None, scope: Scope | None) -> Spec:
    """Returns the spec with its levels.

    With no scope, the spec is a model's. An entry may then name some of its constraints, which
    leave their stage.
    """
    if section is None or not is_stated(section):
        return spec
    levels = []
    named: set[str] = set()
    for name, node in section.entries().items():
        fields = node.entries(("level", "constraints"))
        node.require("level", "constraints")
        relations: list[Relation] = []
        for item in _items(fields["constraints"]):
            if scope is None and (picked := _named(spec, item)):
                named.update(relation.text for relation in picked)
                relations += picked
            else:
                relations += _expanded(item, scope or _scope_of(spec))
            check_constraint_count(len(relations), node.place)
        _check_names(spec, relations, node)
        levels.append(Service(name, _level(fields["level"]), tuple(relations), node.place))
    recourse = spec.recourse and _without(spec.recourse, named)
    if recourse is not None and not recourse.variables and not recourse.relations:
        recourse = None
    first = _without(spec.first, named)
    return replace(spec, first=first, recourse=recourse, service=tuple(levels))


def with_service_and_rules(
    spec: Spec, service: Node | None, adapt: Node | None, scope: Scope | None = None
) -> Spec:
    """Applies both sections. They must leave the first stage's relations without quantities."""
    spec = adapted(_with_service(spec, service, scope), adapt, scope)
    if is_stated(service) and (relation := first_uncertain(spec.first.relations)):
        place = f"{spec.first.place}, constraint {quote(relation.text)}"
        raise not_two_stage(place, min(quantities_in(relation.surplus)))
    return spec


def _items(node: Node) -> list[Node]:
    return [node] if isinstance(node.value, str) and not node.is_empty else node.items()


def _level(node: Node) -> float:
    level = node.number()
    if not 0 < level < 1:
        node.fail("`level` must be above 0 and below 1, such as 0.9 for nine rows in ten.")
    return level


def _expanded(item: Node, scope: Scope) -> list[Relation]:
    formula = Formula(parse_constraint(item.text(), item.place), item.place)
    check_formula_size(formula, scope.sets)
    return Expansion(formula, scope).relations()


def _stages(spec: Spec) -> Iterator[Stage]:
    yield spec.first
    if spec.recourse is not None:
        yield spec.recourse


def _named(spec: Spec, item: Node) -> list[Relation]:
    """Returns the model's relations that a name or a pattern picks, or none for a formula."""
    relations = [relation for stage in _stages(spec) for relation in stage.relations]
    names = dict.fromkeys(relation.text for relation in relations)
    if item.text() not in names and _COMPARISON.search(item.text()):
        return []
    picked = set(matches([item.text()], names, item.place))
    return [relation for relation in relations if relation.text in picked]


def _scope_of(spec: Spec) -> Scope:
    ranges = {quantity.name: (quantity.lower, quantity.upper) for quantity in spec.quantities}
    uncertain = frozenset(ranges)
    for stage in _stages(spec):
        ranges |= {variable.name: (variable.lower, variable.upper) for variable in stage.variables}
    return Scope({name: Family((), {(): name}) for name in ranges}, {}, ranges, uncertain)


def _check_names(spec: Spec, relations: list[Relation], node: Node) -> None:
    decisions = {"", *(variable.name for variable in spec.first.variables)}
    for relation in relations:
        for variable, _ in relation.surplus.products:
            if variable not in decisions:
                raise InputError(
                    f"{node.place}: {quote(relation.text)} holds the recourse variable "
                    f"{quote(variable)}. A service level is on decisions and quantities alone. "
                    "Write it in those, or make the variable a decision that adapts."
                )
    if first_uncertain(relations) is None:
        node.fail(
            "none of its constraints holds an uncertain quantity, so nothing is left to chance. "
            "Add one that does, or move them to `constraints`."
        )


def _without(stage: Stage, names: set[str]) -> Stage:
    kept = tuple(relation for relation in stage.relations if relation.text not in names)
    return replace(stage, relations=kept)
