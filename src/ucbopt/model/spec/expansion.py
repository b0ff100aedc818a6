"""Expands one formula over its sets and parameters into exact expressions."""

import operator
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NoReturn

from ucbopt.base import time_limit
from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.model.spec import algebra
from ucbopt.model.spec.algebra import Expression, FormError, exact
from ucbopt.model.spec.indexed import Family, Formula, Labels, Scope
from ucbopt.model.spec.records import Relation
from ucbopt.model.spec.syntax import Tree

# A label that is a whole number is held as one, so that `p - 1` has a meaning.
_Label = int | str
_Amount = Expression | Fraction | int
_Value = _Amount | _Label

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_COMPARISONS: Mapping[str, Callable[[Any, Any], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
    "==": operator.eq,
    "!=": operator.ne,
}


class Expansion:
    """Walks a formula's tree, and knows at which label each loop around it stands."""

    def __init__(self, formula: Formula, scope: Scope) -> None:
        self._formula = formula
        self._scope = scope
        self._loops: dict[str, _Label] = {}

    def expression(self) -> Expression:
        """Returns the value of a formula that is an objective."""
        return self._expression(self._formula.tree)

    def relations(self) -> list[Relation]:
        """Returns the relations of a constraint: `0 <= x <= y` has two, in each pass of a loop."""
        relations = []
        for chain in self.passes(self._formula.tree):
            sides = [self._expression(side) for side in chain.parts]
            for side in sides:
                self._check_linear(chain, side)
            text = chain.text + self._loop_text()
            for sign, (left, right) in zip(chain.words, pairwise(sides), strict=True):
                larger, smaller = (right, left) if sign == "<=" else (left, right)
                try:
                    surplus = algebra.difference(larger, smaller)
                except FormError as error:
                    self._fail(chain, str(error))
                relations.append(Relation(surplus, sign == "==", text))
        return relations

    def elements(self, names: Tree) -> list[str]:
        """Returns what a list of names stands for. A name with no index is all of its elements."""
        elements = []
        for tree in names.parts:
            if tree.kind != "name" or tree.words[0] in self._loops:
                self._fail(tree, "expected the name of a decision or of an uncertain quantity")
            family = self._scope.families.get(tree.words[0])
            if family is None:
                self._refuse_name(tree.words[0])
            members = [self._member(tree, family)] if tree.parts else family.members.values()
            for member in members:
                if not isinstance(member, str):
                    self._fail(tree, "a parameter is neither a decision nor an uncertain quantity")
                elements.append(member)
        return elements

    def passes(self, tree: Tree) -> Iterator[Tree]:
        """Yields the body of any loops once for each pass, with their variables set."""
        if tree.kind == "for":
            variable, set_name = tree.words
            if variable in self._loops:
                self._fail(tree, f"an outer loop already uses {quote(variable)}. Rename one")
            for label in self._set(tree, set_name):
                self._loops[variable] = _typed(label)
                yield from self.passes(tree.parts[0])
            self._loops.pop(variable, None)
        elif tree.kind == "if":
            condition, body = tree.parts
            if self._holds(condition):
                yield from self.passes(body)
        else:
            yield tree

    def _loop_text(self) -> str:
        """Returns text such as ` for i = 3`, or none outside a loop."""
        if not self._loops:
            return ""
        return " for " + ", ".join([f"{name} = {label}" for name, label in self._loops.items()])

    def _fail(self, tree: Tree, reason: str) -> NoReturn:
        if not reason.endswith(("?", ".")):
            reason += "."
        loops = quote(self._loop_text(), 200)[1:-1]
        self._formula.fail(f"in {quote(tree.text)}{loops}: {reason}")

    def _check_linear(self, chain: Tree, side: Expression) -> None:
        if not side.maxima:
            return
        if next(iter(side.maxima)).price:
            cause = "product of two uncertain quantities"
        else:
            cause = "max(), min() or abs(). Write one constraint for each case"
        self._fail(chain, f"a constraint must be linear, with no {cause}")

    def _set(self, tree: Tree, name: str) -> Mapping[str, int]:
        if name not in self._scope.sets:
            hint = suggest(name, self._scope.sets) or " Declare it under `sets`."
            self._fail(tree, f"unknown set {quote(name)}.{hint}")
        return self._scope.sets[name]

    def _value(self, tree: Tree) -> _Value:
        try:
            match tree.kind:
                case "name":
                    return self._name(tree)
                case "number":
                    return exact(float(tree.words[0]))
                case "label":
                    return _typed(tree.words[0])
                case "sum":
                    return self._sum(tree)
                case "product":
                    return self._product(tree)
                case "power":
                    return self._power(tree)
                case "call":
                    return self._call(tree)
            raise FormError("a comparison may stand only in a constraint or after `if`")
        except FormError as error:
            self._fail(tree, str(error))

    def _amount(self, tree: Tree) -> _Amount:
        value = self._value(tree)
        if isinstance(value, str):
            self._fail(tree, f"the label {quote(value)} is not a number")
        return value

    def _expression(self, tree: Tree) -> Expression:
        return _as_expression(self._amount(tree))

    def _known(self, tree: Tree) -> Fraction | _Label:
        """Returns the value of an index, or of one side of a condition."""
        if tree.kind == "name" and not tree.parts and tree.words[0] in self._loops:
            return self._loops[tree.words[0]]
        value = self._value(tree)
        if isinstance(value, Expression):
            self._fail(tree, "an index or a condition may hold only labels, numbers and parameters")
        return value

    def _holds(self, condition: Tree) -> bool:
        parts = condition.parts
        match condition.kind:
            case "and":
                return all(map(self._holds, parts))
            case "or":
                return any(map(self._holds, parts))
            case "not":
                return not self._holds(parts[0])
            case "in":
                return str(self._known(parts[0])) in self._set(condition, condition.words[0])
            case "compare":
                return self._compares(condition)
        return bool(self._known(condition))

    def _compares(self, chain: Tree) -> bool:
        sides: Sequence[object] = [self._known(side) for side in chain.parts]
        if any(isinstance(side, str) for side in sides):
            sides = self._comparable(chain, [str(side) for side in sides])
        return all(
            _COMPARISONS[sign](left, right)
            for sign, (left, right) in zip(chain.words, pairwise(sides), strict=True)
        )

    def _comparable(self, chain: Tree, labels: list[str]) -> Sequence[object]:
        """Returns the labels, or their positions in their set if the chain asks for an order."""
        for label in labels:
            if not self._is_label(label):
                self._fail(chain, f"the label {quote(label)} is in no set")
        if set(chain.words) <= {"==", "!="}:
            return labels
        all_orders = self._scope.sets.values()
        orders = [order for order in all_orders if all(label in order for label in labels)]
        if not orders:
            self._fail(chain, "labels have an order only within one set")
        return [orders[0][label] for label in labels]

    def _is_label(self, word: str) -> bool:
        return any(word in labels for labels in self._scope.sets.values())

    def _name(self, tree: Tree) -> _Value:
        name = tree.words[0]
        if name in self._loops and not tree.parts:
            return self._loops[name]
        family = self._scope.families.get(name)
        if family is None:
            self._refuse_name(name)
        member = self._member(tree, family)
        if not isinstance(member, str):
            return member
        if member in self._scope.uncertain:
            return Expression.quantity(member)
        return Expression.variable(member)

    def _member(self, tree: Tree, family: Family) -> Fraction | str:
        try:
            labels = tuple([str(self._known(index)) for index in tree.parts])
        except InputError:
            self._check_loops(tree, family)
            raise
        member = family.members.get(labels)
        if member is None:
            self._refuse_index(tree, family, labels)
        return member

    def _check_loops(self, tree: Tree, family: Family) -> None:
        """Refuses an index that is a bare unknown name, for which a `for` was likely forgotten."""
        known = [*self._scope.families, *self._loops]
        for index, set_name in zip(tree.parts, family.sets, strict=False):
            if index.kind != "name" or index.parts:
                continue
            name = index.words[0]
            if name not in known and not self._is_label(name):
                self._formula.fail(
                    f"unknown name {quote(name)}. If it runs over a set, add "
                    f"`for {name} in {set_name}`."
                )

    def _refuse_name(self, name: str) -> NoReturn:
        if self._is_label(name):
            hint = f" As a label, write it in quotes: {quote(name)}."
        else:
            known = [*self._scope.families, *self._loops]
            hint = suggest(name, known) or f" The names here are {listing(known)}."
        self._formula.fail(f"unknown name {quote(name)}.{hint}")

    def _refuse_index(self, tree: Tree, family: Family, labels: Labels) -> NoReturn:
        if len(labels) == len(family.sets):
            for label, set_name in zip(labels, family.sets, strict=True):
                if label not in self._scope.sets[set_name]:
                    self._fail(
                        tree, f"the label {quote(label)} is not in the set {quote(set_name)}"
                    )
        wanted = f"an index for each of {listing(family.sets)}" if family.sets else "no index"
        self._fail(tree, f"{quote(tree.words[0])} takes {wanted}")

    def _sum(self, tree: Tree) -> _Amount:
        time_limit.check()
        terms = []
        for sign, part in zip(tree.words, tree.parts, strict=True):
            term = self._amount(part)
            if sign == "-":
                term = term.negated() if isinstance(term, Expression) else -term
            terms.append(term)
        return _total(terms)

    def _product(self, tree: Tree) -> _Amount:
        result = self._amount(tree.parts[0])
        for sign, part in zip(tree.words, tree.parts[1:], strict=True):
            factor = self._amount(part)
            if sign != "*":
                result = _divided(result, sign, _as_expression(factor).constant)
            elif not isinstance(factor, Expression):
                result = _times(result, factor)
            elif not isinstance(result, Expression):
                result = factor.scaled(result)
            else:
                result = algebra.product(result, factor, self._scope.ranges)
        return result

    def _power(self, tree: Tree) -> _Amount:
        base, exponent = (self._expression(part) for part in tree.parts)
        if exponent.constant == 1:
            return base
        if base.constant is None or exponent.constant is None:
            raise FormError("a power is not linear. Approximate a convex curve by a max() of lines")
        try:
            power = float(base.constant) ** float(exponent.constant)
        except (OverflowError, ZeroDivisionError):
            power = None
        if not isinstance(power, float):  # It may also be complex.
            raise FormError("this power is not a finite real number")
        return exact(power)

    def _call(self, tree: Tree) -> _Amount:
        function = tree.words[0]
        has_loop = any(part.kind == "for" for part in tree.parts)
        values = [self._amount(body) for part in tree.parts for body in self.passes(part)]
        if function == "sum":
            if not has_loop:
                raise FormError("sum() takes a loop, as in sum(x[i] for i in shop)")
            return _total(values)
        has_one_argument = len(tree.parts) == 1 and not has_loop
        if has_one_argument != (function == "abs") or not values:
            raise FormError("abs() takes one argument; max() and min() take two or more")
        arguments = [_as_expression(value) for value in values]
        text = quote(tree.text) + quote(self._loop_text())[1:-1]
        if function == "abs":
            result = algebra.maximum_of([arguments[0], arguments[0].negated()], text)
        elif function == "min":
            opposites = [argument.negated() for argument in arguments]
            result = algebra.maximum_of(opposites, text).negated()
        else:
            result = algebra.maximum_of(arguments, text)
        return _simplest(result)


def _typed(label: str) -> _Label:
    return int(label) if _INTEGER.fullmatch(label) else label


def _as_expression(amount: _Amount) -> Expression:
    return amount if isinstance(amount, Expression) else Expression.number(amount)


def _simplest(expression: Expression) -> Expression | Fraction:
    """Returns a constant as a number, which can then serve as an index."""
    constant = expression.constant
    return expression if constant is None else constant


def _times(amount: _Amount, factor: Fraction | int) -> Expression | Fraction:
    if isinstance(amount, Expression):
        return amount.scaled(factor)
    return algebra.checked(Fraction(amount * factor))


def _total(terms: Sequence[_Amount]) -> Expression | Fraction:
    numbers = [term for term in terms if not isinstance(term, Expression)]
    if len(numbers) == len(terms) <= 2:  # as in an index
        return algebra.checked(Fraction(sum(numbers)))
    return _simplest(algebra.total(*map(_as_expression, terms)))


def _divided(amount: _Amount, sign: str, divisor: Fraction | None) -> Expression | Fraction:
    """Applies /, // or %. The last two serve indices, and take only numbers."""
    if divisor is None or (sign != "/" and isinstance(amount, Expression)):
        raise FormError("it is not linear. Divide by numbers only")
    if divisor == 0:
        raise FormError("it divides by zero")
    if sign == "/" or isinstance(amount, Expression):
        return _times(amount, 1 / divisor)
    if sign == "//":
        return Fraction(amount // divisor)
    return amount % divisor
