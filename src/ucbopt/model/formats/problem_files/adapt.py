"""The section `adapt`, which says what each decision may see."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from ucbopt.base.errors import quote
from ucbopt.model.formats.linear.model import matches
from ucbopt.model.formats.problem_files.node import Node
from ucbopt.model.spec.expansion import Expansion
from ucbopt.model.spec.indexed import Formula, Scope
from ucbopt.model.spec.records import Spec
from ucbopt.model.spec.rules import with_rules
from ucbopt.model.spec.sets import check_formula_size
from ucbopt.model.spec.syntax import parse_adaptation


def is_stated(section: Node | None) -> bool:
    return section is not None and not section.is_empty and section.value not in ([], {}, ())


def adapted(spec: Spec, section: Node | None, scope: Scope | None) -> Spec:
    """Returns the spec with its rules. With no scope, the names are a model's, or patterns."""
    if section is None or not is_stated(section):
        return spec
    decisions = dict.fromkeys(variable.name for variable in spec.first.variables)
    quantities = dict.fromkeys(quantity.name for quantity in spec.quantities)
    recourse = spec.recourse.variables if spec.recourse else ()
    names = decisions | quantities | dict.fromkeys(variable.name for variable in recourse)
    sees: dict[str, list[str]] = defaultdict(list)
    for item in section.items():
        pairs = _by_patterns(item, names) if scope is None else _by_formula(item, scope)
        for followers, seen in pairs:
            for name in followers:
                if name not in decisions:
                    item.fail(
                        f"{quote(name)} is not a decision, so it cannot adapt. Write DECISION to "
                        "QUANTITY. A recourse variable sees the whole row already."
                    )
                sees[name] += seen
            for name in seen:
                if name not in quantities:
                    item.fail(f"{quote(name)} is not an uncertain quantity, so no rule can see it.")
    if not sees:
        section.fail("no decision adapts, because the conditions never hold. Correct or remove it.")
    return with_rules(spec, sees, section.place)


def _by_formula(item: Node, scope: Scope) -> Iterator[tuple[list[str], list[str]]]:
    formula = Formula(parse_adaptation(item.text(), item.place), item.place)
    check_formula_size(formula, scope.sets)
    expansion = Expansion(formula, scope)
    for pair in expansion.passes(formula.tree):
        followers, seen = pair.parts
        yield expansion.elements(followers), expansion.elements(seen)


def _by_patterns(item: Node, names: Mapping[str, None]) -> Iterator[tuple[list[str], list[str]]]:
    sides = " ".join(item.text().split()).split(" to ")
    if len(sides) != 2:
        item.fail("expected DECISION to QUANTITY, as in `order_2 to demand_1`.")
    followers, seen = (matches(side.split(", "), names, item.place) for side in sides)
    yield followers, seen
