"""Expands a formula's tree over its sets and parameters into exact expressions."""

import operator
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any, NoReturn

from ucbopt.base import limits
from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.spec import algebra
from ucbopt.spec.algebra import Expression, FormError
from ucbopt.spec.records import Relation
from ucbopt.spec.syntax import Tree

Labels = tuple[str, ...]
# A label that is a whole number is held as one, so that `p - 1` has a meaning.
Value = Expression | Fraction | int | str

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_TESTS: Mapping[str, Callable[[Any, Any], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
    "==": operator.eq,
    "!=": operator.ne,
}


@dataclass(frozen=True)
class Family:
    """What one name stands for. A plain name has no sets, and one member with no labels."""

    sets: Labels
    members: Mapping[Labels, Fraction | str]  # a parameter's value, or else the element's name


@dataclass(frozen=True)
class Scope:
    """The names that a formula may use."""

    families: Mapping[str, Family]
    sets: Mapping[str, Mapping[str, int]]  # each label's position
    ranges: Mapping[str, tuple[float, float]]  # of each element
    uncertain: frozenset[str]


def steps(tree: Tree, sets: Mapping[str, Mapping[str, int]]) -> int:
    """How many names and numbers the expansion visits if every condition holds."""
    inside = sum(steps(part, sets) for part in tree.parts)
    if tree.kind == "each":
        return max(len(sets.get(tree.words[1], ())), 1) * inside
    return 1 if tree.kind == "name" and len(tree.parts) >= inside else max(inside, 1)


def most_relations(tree: Tree, sets: Mapping[str, Mapping[str, int]]) -> int:
    """How many relations a constraint has if every condition holds."""
    if tree.kind == "each":
        return len(sets.get(tree.words[1], ())) * most_relations(tree.parts[0], sets)
    if tree.kind == "if":
        return most_relations(tree.parts[1], sets)
    return len(tree.words)


def relation_counts(tree: Tree, scope: Scope, place: str) -> Iterator[int]:
    """Numbers that add up to a constraint's relations. Only its conditions are worked out."""
    loop = tree
    while loop.kind == "each":
        loop = loop.parts[0]
    if loop.kind != "if":
        yield most_relations(tree, scope.sets)
        return
    for chain in _Expansion(scope, place).repeats(tree):
        yield len(chain.words)


def expression_of(tree: Tree, scope: Scope, place: str) -> Expression:
    return _Expansion(scope, place).expression(tree)


def relations_of(tree: Tree, scope: Scope, place: str) -> list[Relation]:
    """The relations in a constraint: `0 <= x <= y` has two, and a loop has them for each label."""
    expansion, relations = _Expansion(scope, place), []
    for chain in expansion.repeats(tree):
        sides = [expansion.expression(side) for side in chain.parts]
        if wrong := next((key for side in sides for key in side.maxima), None):
            cause = (
                "product of two uncertain quantities" if wrong.price else "max(), min() or abs()"
            )
            advice = "" if wrong.price else ". Write one constraint for each case"
            expansion.fail(chain, f"a constraint must be linear, with no {cause}{advice}")
        for word, (left, right) in zip(chain.words, pairwise(sides), strict=True):
            try:
                surplus = algebra.difference(*((right, left) if word == "<=" else (left, right)))
            except FormError as error:
                expansion.fail(chain, str(error))
            relations.append(Relation(surplus, word == "==", chain.text + expansion.where()))
    return relations


class _Expansion:
    def __init__(self, scope: Scope, place: str) -> None:
        self._scope, self._place = scope, place
        self._loops: dict[str, int | str] = {}
        self._rules: Mapping[str, Callable[[Tree], Value]] = {
            "number": lambda tree: exact(float(tree.words[0])),
            "label": lambda tree: _typed(tree.words[0]),
            "name": self._name,
            "sum": self._sum,
            "product": self._product,
            "power": self._power,
            "call": self._call,
        }

    def where(self) -> str:
        values = ", ".join(f"{name} = {label}" for name, label in self._loops.items())
        return f" for {values}" if values else ""

    def fail(self, tree: Tree, reason: str) -> NoReturn:
        stop, where = "" if reason.endswith(("?", ".")) else ".", quote(self.where(), 200)[1:-1]
        raise InputError(f"{self._place}: in {quote(tree.text)}{where}: {reason}{stop}")

    def repeats(self, tree: Tree) -> Iterator[Tree]:
        """The body of any loops, once for each pass, with their variables set."""
        if tree.kind == "if":
            if self._holds(tree.parts[0]):
                yield from self.repeats(tree.parts[1])
        elif tree.kind != "each":
            yield tree
        else:
            variable = tree.words[0]
            if variable in self._loops:
                self.fail(tree, f"an outer loop already uses {quote(variable)}. Rename one")
            for label in self._set(tree, tree.words[1]):
                self._loops[variable] = _typed(label)
                yield from self.repeats(tree.parts[0])
            self._loops.pop(variable, None)

    def _set(self, tree: Tree, name: str) -> Mapping[str, int]:
        if name not in self._scope.sets:
            hint = suggest(name, self._scope.sets) or " Declare it under `sets`."
            self.fail(tree, f"unknown set {quote(name)}.{hint}")
        return self._scope.sets[name]

    def _value(self, tree: Tree) -> Value:
        if tree.kind not in self._rules:
            self.fail(tree, "a comparison may stand only in a constraint or after `if`")
        try:
            return self._rules[tree.kind](tree)
        except FormError as error:
            self.fail(tree, str(error))

    def _amount(self, tree: Tree) -> Expression | Fraction | int:
        if isinstance(value := self._value(tree), str):
            self.fail(tree, f"the label {quote(value)} is not a number")
        return value

    def expression(self, tree: Tree) -> Expression:
        return _lifted(self._amount(tree))

    def _known(self, tree: Tree) -> Fraction | int | str:
        """An index or a side of a condition."""
        if isinstance(value := self._value(tree), Expression):
            self.fail(tree, "an index or a condition may hold only labels, numbers and parameters")
        return value

    def _holds(self, tree: Tree) -> bool:
        if tree.kind in ("and", "or"):
            return (all if tree.kind == "and" else any)(map(self._holds, tree.parts))
        if tree.kind == "not":
            return not self._holds(tree.parts[0])
        if tree.kind == "in":
            return str(self._known(tree.parts[0])) in self._set(tree, tree.words[0])
        if tree.kind != "compare":
            return bool(self._known(tree))
        sides = [self._known(side) for side in tree.parts]
        if any(isinstance(side, str) for side in sides):
            return self._labels_compare(tree, [str(side) for side in sides])
        return all(_TESTS[w](*pair) for w, pair in zip(tree.words, pairwise(sides), strict=True))

    def _labels_compare(self, tree: Tree, labels: list[str]) -> bool:
        """Labels are in the order of their set. One that is in no set is a misspelling."""
        for label in labels:
            if not any(label in each for each in self._scope.sets.values()):
                self.fail(tree, f"the label {quote(label)} is in no set")
        sides: Sequence[Any] = labels
        if not set(tree.words) <= {"==", "!="}:
            orders = [each for each in self._scope.sets.values() if all(x in each for x in labels)]
            if not orders:
                self.fail(tree, "labels have an order only within one set")
            sides = [orders[0][label] for label in labels]
        return all(_TESTS[w](*pair) for w, pair in zip(tree.words, pairwise(sides), strict=True))

    def _name(self, tree: Tree) -> Value:
        name, scope = tree.words[0], self._scope
        if name in self._loops and not tree.parts:
            return self._loops[name]
        if (family := scope.families.get(name)) is None:
            known = [*scope.families, *self._loops]
            hint = suggest(name, known) or f" The names here are {listing(known)}."
            if any(name in labels for labels in scope.sets.values()):
                hint = f" As a label, write it in quotes: {quote(name)}."
            raise InputError(f"{self._place}: unknown name {quote(name)}.{hint}")
        labels = tuple([str(self._known(index)) for index in tree.parts])
        if (member := family.members.get(labels)) is None:
            self._refuse_index(tree, family, labels)
        if isinstance(member, Fraction):
            return member
        return Expression(
            {("", member) if member in scope.uncertain else (member, ""): algebra.UNIT}
        )

    def _refuse_index(self, tree: Tree, family: Family, labels: Labels) -> NoReturn:
        if len(labels) != len(family.sets):
            wanted = f"an index for each of {listing(family.sets)}" if family.sets else "no index"
            self.fail(tree, f"{quote(tree.words[0])} takes {wanted}")
        label, name = next(
            p for p in zip(labels, family.sets, strict=True) if p[0] not in self._scope.sets[p[1]]
        )
        self.fail(tree, f"the label {quote(label)} is not in the set {quote(name)}")

    def _sum(self, tree: Tree) -> Value:
        terms = [self._amount(part) for part in tree.parts]
        return _total(
            [_times(t, -1) if w == "-" else t for w, t in zip(tree.words, terms, strict=True)]
        )

    def _product(self, tree: Tree) -> Value:
        result = self._amount(tree.parts[0])
        for word, part in zip(tree.words, tree.parts[1:], strict=True):
            factor = self._amount(part)
            if word != "*":
                result = _divided(result, word, _lifted(factor).constant)
            elif not isinstance(factor, Expression):
                result = _times(result, factor)
            elif not isinstance(result, Expression):
                result = factor.scaled(result)
            else:
                result = algebra.product(result, factor, self._scope.ranges)
        return result

    def _power(self, tree: Tree) -> Value:
        base, exponent = (self.expression(part) for part in tree.parts)
        if exponent.constant == 1:
            return base
        if base.constant is None or exponent.constant is None:
            raise FormError("a power is not linear. Approximate a convex curve by a max() of lines")
        try:
            value = float(base.constant) ** float(exponent.constant)
        except (OverflowError, ZeroDivisionError):
            value = None
        if not isinstance(value, float):
            raise FormError("this power is not a finite real number")
        return exact(abs(value)) * (-1 if value < 0 else 1)

    def _call(self, tree: Tree) -> Value:
        function, is_loop = tree.words[0], any(part.kind == "each" for part in tree.parts)
        values = [self._amount(body) for part in tree.parts for body in self.repeats(part)]
        if function == "sum":
            if not is_loop:
                raise FormError("sum() takes a loop, as in sum(x[i] for i in shop)")
            return _total(values)
        if (len(tree.parts) == 1 and not is_loop) != (function == "abs") or not values:
            raise FormError("abs() takes one argument; max() and min() take two or more")
        if function == "abs":
            values.append(_times(values[0], -1))
        sign = -1 if function == "min" else 1
        text = quote(tree.text) + quote(self.where())[1:-1]
        result = algebra.maximum([_lifted(v).scaled(sign) for v in values], text).scaled(sign)
        return result if result.constant is None else result.constant


@lru_cache(maxsize=4096)
def exact(value: float) -> Fraction:
    """The decimal that the user wrote, so that 0.1 + 0.2 - 0.3 cancels."""
    return algebra.checked(Fraction(repr(min(value, 2 * limits.MAGNITUDE))))


def _typed(label: str) -> int | str:
    return int(label) if _INTEGER.fullmatch(label) else label


def _lifted(value: Expression | Fraction | int) -> Expression:
    return value if isinstance(value, Expression) else Expression.number(value)


def _times(value: Expression | Fraction | int, factor: Fraction | int) -> Expression | Fraction:
    if isinstance(value, Expression):
        return value.scaled(factor)
    return algebra.checked(Fraction(value * factor))


def _total(terms: Sequence[Expression | Fraction | int]) -> Expression | Fraction:
    total = algebra.total(*map(_lifted, terms))
    return total if total.constant is None else total.constant


def _divided(
    value: Expression | Fraction | int, word: str, divisor: Fraction | None
) -> Expression | Fraction:
    if divisor is None or (word != "/" and isinstance(value, Expression)):
        raise FormError("it is not linear. Divide by numbers only")
    if divisor == 0:
        raise FormError("it divides by zero")
    if word == "/" or isinstance(value, Expression):
        return _times(value, 1 / divisor)
    return Fraction(value // divisor if word == "//" else value % divisor)
