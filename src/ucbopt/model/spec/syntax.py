"""Reads a formula into a tree. The text is matched against a grammar and never executed.

Python's own parser is not used: it rejects names such as `lambda`, and it overflows on a sum
with thousands of terms.
"""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NoReturn

from ucbopt.base import limits
from ucbopt.base.errors import InputError, quote

NAME = re.compile(r"[^\W\d]\w*")
NUMBER = re.compile(r"(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_QUOTED = re.compile(r"""('[^']*'|"[^"]*")""")
_TOKEN = re.compile(rf"""{NUMBER.pattern}|{NAME.pattern}|'[^']*'|"[^"]*"|<=|>=|==|!=|\*\*|//|\S""")
_SPELLINGS = str.maketrans(
    {"\u2264": "<=", "\u2265": ">=", "\u2212": "-", "\u2013": "-", "\u00d7": "*"}
)
_FUNCTIONS = ("max", "min", "abs", "sum")
_RELATIONS = ("<=", ">=", "==")
_COMPARISONS = (*_RELATIONS, "<", ">", "!=")


@dataclass(frozen=True, slots=True)
class Tree:
    """A piece of a formula.

    kind      words                        parts
    number    the digits
    label     the text between the quotes
    name      the name                     its indices
    sum       a sign for each part         the terms
    product   an operator between parts    the factors
    power                                  the base and the exponent
    call      the function                 the arguments
    for       a loop's variable and set    what is repeated
    if                                     a condition, and what is kept if it holds
    compare   an operator between parts    the sides
    in        the set                      the label
    and, or, not                           the conditions
    to                                     the decisions that adapt, and what they see
    list                                   names
    """

    kind: str
    words: tuple[str, ...]
    parts: tuple["Tree", ...]
    text: str


def parse_formula(text: str, place: str) -> Tree:
    parser = _Parser(text, place)
    formula = parser.sum()
    parser.finish()
    return formula


def parse_constraint(text: str, place: str) -> Tree:
    """Reads a chain of relations such as `0 <= x <= y`, inside any loops that follow it."""
    parser = _Parser(text, place)
    chain = parser.chain("compare", parser.sum, _RELATIONS)
    if chain.kind != "compare":
        parser.finish()
        parser.fail("a constraint needs <=, >= or ==", 0)
    repeated = parser.loops(chain)
    parser.finish()
    return repeated


def parse_adaptation(text: str, place: str) -> Tree:
    """Reads `x, y to a, b`, inside any loops that follow it."""
    parser = _Parser(text, place)
    repeated = parser.loops(parser.adaptation())
    parser.finish()
    return repeated


def _tidied(text: str) -> str:
    """Returns the text with single spaces and plain signs. A quoted label keeps its signs."""
    spaced = " ".join(unicodedata.normalize("NFC", text).split())
    pieces = _QUOTED.split(spaced)
    for outside_quotes in range(0, len(pieces), 2):
        pieces[outside_quotes] = pieces[outside_quotes].translate(_SPELLINGS)
    return "".join(pieces)


class _Parser:
    """Recursive descent. A `start` is the position of the first token of what is being read."""

    def __init__(self, text: str, place: str) -> None:
        self._text = _tidied(text)
        self._tokens = list(_TOKEN.finditer(self._text))
        # Two empty words mark the end, since the parser looks up to two ahead.
        self._words = [token[0] for token in self._tokens] + ["", ""]
        self._place = place
        self._at = 0
        self._depth = 0

    @property
    def _next(self) -> str:
        return self._words[self._at]

    @property
    def _after_next(self) -> str:
        return self._words[self._at + 1]

    def _take(self) -> str:
        self._at += 1
        return self._words[self._at - 1]

    def _text_from(self, start: int) -> str:
        return self._text[self._tokens[start].start() : self._tokens[self._at - 1].end()]

    def _tree(self, kind: str, start: int, words: list[str], parts: list[Tree]) -> Tree:
        return Tree(kind, tuple(words), tuple(parts), self._text_from(start))

    def fail(self, reason: str, start: int) -> NoReturn:
        raise InputError(f"{self._place}: in {quote(self._text_from(start))}: {reason}.")

    def _unexpected(self, wanted: str) -> NoReturn:
        if not self._next:
            raise InputError(
                f"{self._place}: the formula {quote(self._text[-60:])} ends where {wanted} is due."
            )
        start = max(0, self._at - 5)
        word = self._take()
        if word in ("<", ">", "=", "!="):
            self.fail(f"{quote(word)} is not allowed. Constraints use <=, >= or ==", start)
        self.fail(f"found {quote(word)} where {wanted} is due", start)

    def _expect(self, word: str, wanted: str) -> None:
        if self._next != word:
            self._unexpected(wanted)
        self._take()

    def _name(self, wanted: str) -> str:
        if not NAME.fullmatch(self._next):
            self._unexpected(wanted)
        return self._take()

    def _nest(self) -> None:
        self._depth += 1
        if self._depth > limits.NESTING + 1:
            raise InputError(f"{self._place}: nested deeper than the limit of {limits.NESTING}.")

    def finish(self) -> None:
        if self._next:
            self._unexpected("an operator such as + or *")

    def chain(self, kind: str, part: Callable[[], Tree], operators: tuple[str, ...]) -> Tree:
        """Reads parts with operators between them. A single part is returned as it is."""
        start = self._at
        words = []
        parts = [part()]
        while self._next in operators:
            words.append(self._take())
            parts.append(part())
        return self._tree(kind, start, words, parts) if words else parts[0]

    def adaptation(self) -> Tree:
        start = self._at
        followers = self._names()
        self._expect("to", "'to', as in `order to forecast`,")
        return self._tree("to", start, [], [followers, self._names()])

    def _names(self) -> Tree:
        start = self._at
        names = [self._atom()]
        while self._next == ",":
            self._take()
            names.append(self._atom())
        return self._tree("list", start, [], names)

    def sum(self) -> Tree:
        start = self._at
        signs = ["+"]
        terms = [self._product()]
        while self._next in ("+", "-"):
            signs.append(self._take())
            terms.append(self._product())
        return self._tree("sum", start, signs, terms) if len(terms) > 1 else terms[0]

    def _product(self) -> Tree:
        return self.chain("product", self._signed, ("*", "/", "//", "%"))

    def _signed(self) -> Tree:
        self._nest()
        start, is_negative = self._at, False
        while self._next in ("+", "-"):
            if self._take() == "-":
                is_negative = not is_negative
        tree = self._atom()
        if self._next in ("**", "^"):
            self._take()
            tree = self._tree("power", start, [], [tree, self._signed()])
        self._depth -= 1
        return self._tree("sum", start, ["-"], [tree]) if is_negative else tree

    def _atom(self) -> Tree:
        start, word = self._at, self._next
        if NUMBER.fullmatch(word):
            return self._tree("number", start, [self._take()], [])
        if len(word) > 1 and word[0] in "'\"":
            return self._tree("label", start, [self._take()[1:-1]], [])
        if word == "(":
            self._take()
            inner = self._condition()
            self._expect(")", "an operator or ')'")
            return inner
        self._name("a number, a name or '('")
        if self._next == "(":
            if word not in _FUNCTIONS:
                self.fail(
                    "unknown function. The functions are max(), min(), abs() and sum()", start
                )
            return self._tree("call", start, [word], self._list(")", self._argument))
        indices = []
        while self._next == "[":
            indices += self._list("]", self.sum)
        return self._tree("name", start, [word], indices)

    def _argument(self) -> Tree:
        return self.loops(self.sum())

    def _list(self, closing: str, item: Callable[[], Tree]) -> list[Tree]:
        """Reads from an opening bracket to the closing one."""
        self._take()
        items = [item()]
        while self._next == ",":
            self._take()
            items.append(item())
        self._expect(closing, f"an operator or '{closing}'")
        return items

    def loops(self, body: Tree) -> Tree:
        """Returns the body inside the `for` and `if` clauses after it, the first outermost."""
        clauses: list[Tree] = []
        while self._next == "for" or (clauses and self._next == "if"):
            self._nest()
            clauses.append(self._clause())
        self._depth -= len(clauses)
        for clause in reversed(clauses):
            body = replace(clause, parts=(*clause.parts, body))
        return body

    def _clause(self) -> Tree:
        """Reads a `for` or an `if`, which still lacks its body."""
        start = self._at
        if self._take() == "if":
            return self._tree("if", start, [], [self._condition()])
        variable = self._name("a loop's variable")
        self._expect("in", "'in'")
        return self._tree("for", start, [variable, self._name("a set")], [])

    def _condition(self) -> Tree:
        return self.chain("or", self._conjunction, ("or",))

    def _conjunction(self) -> Tree:
        return self.chain("and", self._test, ("and",))

    def _test(self) -> Tree:
        start = self._at
        if self._next == "not" and (self._after_next == "(" or self._after_next[:1].isalnum()):
            self._nest()
            self._take()
            inner = self._test()
            self._depth -= 1
            return self._tree("not", start, [], [inner])
        tree = self.chain("compare", self.sum, _COMPARISONS)
        if self._next == "not" and self._after_next == "in":
            self._take()
            return self._tree("not", start, [], [self._membership(tree, start)])
        if self._next == "in":
            return self._membership(tree, start)
        return tree

    def _membership(self, label: Tree, start: int) -> Tree:
        self._expect("in", "'in'")
        return self._tree("in", start, [self._name("a set")], [label])
