"""The named things of a problem: decisions, uncertain quantities and recourse variables."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import product

from ucbopt.base import limits
from ucbopt.base.errors import quote, suggest
from ucbopt.formats.problem_files.node import Node
from ucbopt.formats.problem_files.sets import Tables, sets_over
from ucbopt.spec.expansion import Family, Labels, Scope
from ucbopt.spec.records import Distribution, Element, Quantity, Variable
from ucbopt.spec.syntax import NAME


class Declarations:
    """Reads the sections in turn, and remembers every name for the formulas."""

    def __init__(self, tables: Tables) -> None:
        self._sets, self._parameters = tables.sets, tables.parameters
        self._families = dict(tables.parameters)
        self._ranges: dict[str, tuple[float, float]] = {}
        self._uncertain: frozenset[str] = frozenset()

    def scope(self) -> Scope:
        return Scope(dict(self._families), self._sets, self._ranges, self._uncertain)

    def variables(self, section: Node) -> tuple[Variable, ...]:
        variables = []
        for family, node, fields, sets in self._entries(section, ("min", "max", "integer")):
            integer, place = "integer" in fields and fields["integer"].boolean(), node.place
            variables += [
                Variable(
                    name, *ends, integer, place, Element(family, sets, labels) if sets else None
                )
                for name, labels, ends in self._elements(family, node, fields, sets)
            ]
        return tuple(variables)

    def quantities(self, section: Node) -> tuple[Quantity, ...]:
        quantities = []
        keys = ("min", "max", "column", "distribution")
        for family, node, fields, sets in self._entries(section, keys):
            stated = fields["column"].text() if "column" in fields else family
            if not stated.strip(" _"):
                node.fail("the name of its data column is empty. Give one under `column`.")
            distribution = self._distribution(fields.get("distribution"), sets)
            for name, labels, ends in self._elements(family, node, fields, sets):
                column, *others = _column_names(stated, sets, labels)
                quantities.append(
                    Quantity(name, *ends, column, distribution(labels), tuple(others))
                )
        self._uncertain = frozenset(each.name for each in quantities)
        # A short name serves only if it is no other quantity's.
        uses = Counter(name.casefold() for each in quantities for name in set(each.column_names))
        return tuple(
            replace(
                each, other_columns=tuple(n for n in each.other_columns if uses[n.casefold()] == 1)
            )
            for each in quantities
        )

    def _entries(
        self, section: Node, keys: Labels
    ) -> list[tuple[str, Node, dict[str, Node], Labels]]:
        """Each name with its node, its fields and its sets. Nothing is expanded yet."""
        entries, size = [], 0
        for name, node in section.entries().items():
            if not NAME.fullmatch(name):
                node.fail(
                    f"{quote(name)} cannot stand in a formula. Use letters, digits and "
                    "underscores, with no digit first. A data column of another name goes under "
                    "`column`."
                )
            if name in self._families:
                node.fail(f"the name {quote(name)} is already declared. Rename one of the two.")
            fields = node.entries((*keys, "over"))
            sets = sets_over(fields.get("over"), self._sets)
            size += math.prod(len(self._sets[each]) for each in sets)
            entries.append((name, node, fields, sets))
        if not size:
            section.fail(
                "this section is empty. Declare at least one name, as in `x: {min: 0, max: 9}`."
            )
        if size > limits.VARIABLES:
            section.fail(f"{size:,} names exceed the limit of {limits.VARIABLES:,}.")
        return entries

    def _elements(
        self, family: str, node: Node, fields: Mapping[str, Node], sets: Labels
    ) -> Iterator[tuple[str, Labels, tuple[float, float]]]:
        lowest = self._numbers(fields.get("min"), sets, -math.inf)
        highest = self._numbers(fields.get("max"), sets, math.inf)
        members: dict[Labels, Fraction | str] = {}
        self._families[family] = Family(sets, members)
        for labels in product(*(self._sets[each] for each in sets)):
            name = members[labels] = f"{family}[{','.join(labels)}]" if sets else family
            lower, upper = lowest(labels), highest(labels)
            if name in self._ranges:
                node.fail(f"two elements are both named {quote(name)}. Take commas out of labels.")
            if lower > upper or lower == math.inf or upper == -math.inf:
                node.fail(
                    f"the range{f' of {quote(name)}' * bool(sets)} from min {lower:g} to max "
                    f"{upper:g} is empty. Correct one of them."
                )
            self._ranges[name] = lower, upper
            yield name, labels, (lower, upper)

    def _numbers(
        self, node: Node | None, sets: Labels, default: float
    ) -> Callable[[Labels], float]:
        """A field that is a number, or names a parameter over some of the sets."""
        if node is None or node.is_empty:
            return lambda _: default
        name = node.value if isinstance(node.value, str) else ""
        if (parameter := self._parameters.get(name)) is None:
            if (
                NAME.fullmatch(name)
                and (hint := suggest(name, self._parameters))
                and "inf" not in name.lower()
            ):
                node.fail(f"expected a number or a parameter, found {quote(name)}.{hint}")
            number = node.number()
            return lambda _: number
        if parameter.sets != sets:
            if any(sets.count(each) != 1 for each in parameter.sets):
                node.fail(f"the parameter {quote(name)} is over other sets than this name is.")
            return lambda labels: float(
                parameter.members[tuple(labels[sets.index(s)] for s in parameter.sets)]
            )
        return lambda labels: float(parameter.members[labels])

    def _distribution(
        self, node: Node | None, sets: Labels
    ) -> Callable[[Labels], Distribution | None]:
        if node is None:
            return lambda _: None
        fields = node.entries()
        if "name" not in fields:
            node.fail("a distribution needs a `name`, as in {name: norm, loc: 200, scale: 60}.")
        name, place = fields.pop("name").text(), node.place
        numbers = {key: self._numbers(value, sets, math.nan) for key, value in fields.items()}
        return lambda labels: Distribution(
            name, {k: at(labels) for k, at in numbers.items()}, place
        )


def _column_names(stated: str, sets: Labels, labels: Labels) -> list[str]:
    """`demand[s1]`, `demand_s1` and `s1`; or the `column` with each `{set}` filled in."""
    filled = stated
    for name, label in zip(sets, labels, strict=True):
        filled = filled.replace(f"{{{name}}}", label, 1)
    if not sets or filled != stated:
        return [filled]
    return [f"{stated}[{','.join(labels)}]", "_".join((stated, *labels)), "_".join(labels)]
