"""The named things of a problem: decisions, uncertain quantities and recourse variables."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

from ucbopt.base import limits
from ucbopt.base.errors import quote, suggest
from ucbopt.base.quantity import Distribution, Quantity
from ucbopt.model.formats.problem_files.distribution import list_items, read_distribution
from ucbopt.model.formats.problem_files.node import Node
from ucbopt.model.formats.problem_files.sets import Tables, sets_over
from ucbopt.model.spec import algebra
from ucbopt.model.spec.algebra import Expression
from ucbopt.model.spec.indexed import Family, Labels, Scope
from ucbopt.model.spec.records import Element, Relation, Variable
from ucbopt.model.spec.syntax import NAME

_VARIABLE_KEYS = ("min", "max", "integer", "over")
_QUANTITY_KEYS = ("min", "max", "column", "distribution", "over")


@dataclass(frozen=True)
class _Declaration:
    """One name in a section, which stands for an element for each choice of labels."""

    name: str
    node: Node
    fields: Mapping[str, Node]
    sets: tuple[str, ...]


class Declarations:
    """Reads the sections in turn, and remembers every name for the formulas."""

    def __init__(self, tables: Tables) -> None:
        self._sets = tables.sets
        self._parameters = tables.parameters
        self._families = dict(tables.parameters)
        self._ranges: dict[str, tuple[float, float]] = {}
        self._uncertain: frozenset[str] = frozenset()
        self._known_earlier: dict[str, Family] = {}  # what a recourse variable's limit may name
        self._listed_count = 0  # the numbers in all distributions' lists

    def scope(self) -> Scope:
        """Returns the names that have been declared so far."""
        return Scope(dict(self._families), self._sets, self._ranges, self._uncertain)

    def variables(self, section: Node) -> tuple[Variable, ...]:
        return self._variables(self._declarations(section, _VARIABLE_KEYS))

    def recourse(self, section: Node) -> tuple[tuple[Variable, ...], tuple[Relation, ...]]:
        """Also returns a relation for each `min` or `max` that names a quantity or a decision."""
        self._known_earlier = {
            name: family for name, family in self._families.items() if name not in self._parameters
        }
        declarations = self._declarations(section, _VARIABLE_KEYS)
        variables = self._variables(declarations)
        relations = [
            relation
            for declaration in declarations
            for key in ("min", "max")
            for relation in self._named_limits(declaration, key)
        ]
        return variables, tuple(relations)

    def _named_limits(self, declaration: _Declaration, key: str) -> Iterator[Relation]:
        limit_at = self._earlier_member(declaration.fields.get(key), declaration.sets)
        if limit_at is None:
            return
        for labels, name in self._families[declaration.name].members.items():
            limit = limit_at(labels)
            as_term = Expression.quantity if limit in self._uncertain else Expression.variable
            room = algebra.difference(as_term(limit), Expression.variable(str(name)))
            yield Relation(room if key == "max" else room.negated(), False, f"the {key} of {name}")

    def _earlier_member(
        self, node: Node | None, sets: Sequence[str]
    ) -> Callable[[Labels], str] | None:
        """Reads a field that names a quantity or a decision. Returns None for any other."""
        if node is None or not isinstance(node.value, str) or node.value not in self._known_earlier:
            return None
        member_at = _member_at(node, self._known_earlier[node.value], sets)
        return lambda labels: str(member_at(labels))

    def _limit(self, declaration: _Declaration, key: str) -> Callable[[Labels], float]:
        """Reads `min` or `max`. If it names a quantity or a decision, it is that one's own."""
        node, end = declaration.fields.get(key), ("min", "max").index(key)
        limit_at = self._earlier_member(node, declaration.sets)
        if limit_at is None:
            return self._number(node, declaration.sets, -math.inf if key == "min" else math.inf)
        return lambda labels: self._ranges[limit_at(labels)][end]

    def _variables(self, declarations: Sequence[_Declaration]) -> tuple[Variable, ...]:
        variables = []
        for declaration in declarations:
            fields, sets = declaration.fields, declaration.sets
            is_integer = "integer" in fields and fields["integer"].boolean()
            place = declaration.node.place
            for name, labels, lower, upper in self._elements(declaration):
                element = Element(declaration.name, sets, labels) if sets else None
                variables.append(Variable(name, lower, upper, is_integer, place, element))
        return tuple(variables)

    def quantities(self, section: Node) -> tuple[Quantity, ...]:
        quantities = []
        for declaration in self._declarations(section, _QUANTITY_KEYS):
            fields, sets = declaration.fields, declaration.sets
            pattern = fields["column"].text() if "column" in fields else declaration.name
            if not pattern.strip(" _"):
                declaration.node.fail(
                    "the name of its data column is empty. Give one under `column`."
                )
            distribution_at = self._distribution(fields.get("distribution"), sets)
            for name, labels, lower, upper in self._elements(declaration):
                columns = _column_names(pattern, sets, labels)
                quantities.append(
                    Quantity(name, lower, upper, columns[0], distribution_at(labels), columns[1:])
                )
        self._uncertain = frozenset(quantity.name for quantity in quantities)
        return _without_shared_columns(quantities)

    def _declarations(self, section: Node, keys: Sequence[str]) -> list[_Declaration]:
        """Checks the section's names and its size, before anything is expanded."""
        declarations = []
        size = 0
        for name, node in section.entries().items():
            if not NAME.fullmatch(name):
                node.fail(
                    f"{quote(name)} cannot stand in a formula. Use letters, digits and "
                    "underscores, with no digit first. A data column of another name goes under "
                    "`column`."
                )
            if name in self._families:
                node.fail(f"the name {quote(name)} is already declared. Rename one of the two.")
            fields = node.entries(keys)
            sets = sets_over(fields.get("over"), self._sets)
            size += math.prod(len(self._sets[set_name]) for set_name in sets)
            declarations.append(_Declaration(name, node, fields, sets))
        if not size:
            section.fail(
                "this section is empty. Declare at least one name, as in `x: {min: 0, max: 9}`."
            )
        if size > limits.VARIABLES:
            section.fail(f"{size:,} names exceed the limit of {limits.VARIABLES:,}.")
        return declarations

    def _elements(self, declaration: _Declaration) -> Iterator[tuple[str, Labels, float, float]]:
        """Yields each element's name, labels and two limits, and adds it to the scope."""
        family, node, sets = declaration.name, declaration.node, declaration.sets
        lower_at, upper_at = self._limit(declaration, "min"), self._limit(declaration, "max")
        members: dict[Labels, Fraction | str] = {}
        self._families[family] = Family(sets, members)
        for labels in product(*(self._sets[set_name] for set_name in sets)):
            name = f"{family}[{','.join(labels)}]" if sets else family
            lower, upper = lower_at(labels), upper_at(labels)
            if name in self._ranges:
                node.fail(f"two elements are both named {quote(name)}. Take commas out of labels.")
            if lower > upper or lower == math.inf or upper == -math.inf:
                subject = f"the range of {quote(name)}" if sets else "the range"
                node.fail(
                    f"{subject} from min {lower:g} to max {upper:g} is empty. Correct one of them."
                )
            members[labels] = name
            self._ranges[name] = lower, upper
            yield name, labels, lower, upper

    def _number(
        self, node: Node | None, sets: Sequence[str], default: float
    ) -> Callable[[Labels], float]:
        """Reads a field that is a number, or that names a parameter over some of the sets."""
        if node is None or node.is_empty:
            return lambda _: default
        name = node.value if isinstance(node.value, str) else ""
        parameter = self._parameters.get(name)
        if parameter is None:
            self._check_not_misspelt(node, name)
            number = node.number()
            return lambda _: number
        member_at = _member_at(node, parameter, sets)
        return lambda labels: float(member_at(labels))

    def _check_not_misspelt(self, node: Node, word: str) -> None:
        if not NAME.fullmatch(word) or "inf" in word.lower():
            return
        if hint := suggest(word, [*self._parameters, *self._known_earlier]):
            node.fail(f"expected a number or a parameter, found {quote(word)}.{hint}")

    def _distribution(
        self, node: Node | None, sets: Sequence[str]
    ) -> Callable[[Labels], Distribution | None]:
        if node is None:
            return lambda _: None
        return read_distribution(
            node,
            lambda field: self._number(field, sets, math.nan),
            lambda field: self._list(field, sets),
        )

    def _list(self, node: Node, sets: Sequence[str]) -> Callable[[Labels], tuple[float, ...]]:
        """Reads a list of numbers and parameters, or a parameter over one further set."""
        if isinstance(node.value, str) and node.value in self._parameters:
            items = self._along_further_set(node, self._parameters[node.value], sets)
        else:
            items = [self._number(item, sets, math.nan) for item in list_items(node)]
        self._listed_count += len(items) * math.prod(len(self._sets[name]) for name in sets)
        if self._listed_count > limits.LISTED_NUMBERS:
            node.fail(
                f"the distributions' lists exceed the limit of {limits.LISTED_NUMBERS:,} numbers."
            )
        return lambda labels: tuple(item_at(labels) for item_at in items)

    def _along_further_set(
        self, node: Node, parameter: Family, sets: Sequence[str]
    ) -> list[Callable[[Labels], float]]:
        further = [name for name in parameter.sets if name not in sets]
        if len(further) != 1:
            node.fail(
                f"to serve as a list, {quote(node.value)} must be over exactly one set that this "
                "quantity is not over."
            )
        member_at = _member_at(node, parameter, (*sets, *further))

        def item(label: str) -> Callable[[Labels], float]:
            return lambda labels: float(member_at((*labels, label)))

        return [item(label) for label in self._sets[further[0]]]


def _member_at(
    node: Node, family: Family, sets: Sequence[str]
) -> Callable[[Labels], Fraction | str]:
    """Returns how to look up the family that the node names, by labels of these sets."""
    if family.sets == sets:
        return lambda labels: family.members[labels]
    if any(sets.count(set_name) != 1 for set_name in family.sets):
        node.fail(f"{quote(node.value)} is over other sets than this name is.")
    positions = [sets.index(set_name) for set_name in family.sets]
    return lambda labels: family.members[tuple(labels[at] for at in positions)]


def _column_names(pattern: str, sets: Sequence[str], labels: Labels) -> tuple[str, ...]:
    """Returns the pattern with each `{set}` filled in, or `demand[s1]`, `demand_s1` and `s1`."""
    filled = pattern
    for set_name, label in zip(sets, labels, strict=True):
        filled = filled.replace("{" + set_name + "}", label, 1)
    if not sets or filled != pattern:
        return (filled,)
    joined = "_".join(labels)
    return f"{pattern}[{','.join(labels)}]", f"{pattern}_{joined}", joined


def _without_shared_columns(quantities: Sequence[Quantity]) -> tuple[Quantity, ...]:
    """A short name for a column serves only if it is no other quantity's."""
    uses = Counter(name for quantity in quantities for name in set(quantity.column_names))
    kept = []
    for quantity in quantities:
        unshared = tuple(name for name in quantity.other_columns if uses[name] == 1)
        if unshared != quantity.other_columns:
            quantity = replace(quantity, other_columns=unshared)
        kept.append(quantity)
    return tuple(kept)
