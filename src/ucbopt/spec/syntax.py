"""Reads a formula into a tree. The text is matched against a grammar and never executed.

Python's own parser is not used: it rejects names such as `lambda`, and it overflows on a sum
with thousands of terms.
"""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

from ucbopt.base import limits
from ucbopt.base.errors import InputError, quote

NAME = re.compile(r"[^\W\d]\w*")
NUMBER = re.compile(r"(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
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
    each      a loop's variable and set    what is repeated
    if                                     a condition, and what is kept if it holds
    compare   an operator between parts    the sides
    in        the set                      the label
    and, or, not                           the conditions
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
    """A chain of relations such as `0 <= x <= y`, inside any loops that follow it."""
    parser = _Parser(text, place)
    chain = parser.chain("compare", parser.sum, _RELATIONS)
    if chain.kind != "compare":
        parser.finish()
        parser.fail("a constraint needs <=, >= or ==", 0)
    repeated = parser.loops(chain)
    parser.finish()
    return repeated


class _Parser:
    def __init__(self, text: str, place: str) -> None:
        self._text = " ".join(unicodedata.normalize("NFC", text).split())
        # A quoted label is kept as it is written.
        pieces = re.split(r"""('[^']*'|"[^"]*")""", self._text)
        pieces[::2] = [piece.translate(_SPELLINGS) for piece in pieces[::2]]
        self._text = "".join(pieces)
        self._tokens = list(_TOKEN.finditer(self._text))
        self._words = [*(token[0] for token in self._tokens), "", ""]
        self._place = place
        self._at = self._depth = 0

    @property
    def _next(self) -> str:
        return self._words[self._at]

    def _take(self) -> str:
        self._at += 1
        return self._words[self._at - 1]

    def _since(self, start: int) -> str:
        return self._text[self._tokens[start].start() : self._tokens[self._at - 1].end()]

    def _tree(self, kind: str, start: int, words: list[str], parts: list[Tree]) -> Tree:
        return Tree(kind, tuple(words), tuple(parts), self._since(start))

    def fail(self, reason: str, start: int) -> NoReturn:
        raise InputError(f"{self._place}: in {quote(self._since(start))}: {reason}.")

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

    def _nest(self, levels: int = 1) -> None:
        self._depth += levels
        if self._depth > limits.NESTING + 1:
            raise InputError(f"{self._place}: nested deeper than the limit of {limits.NESTING}.")

    def finish(self) -> None:
        if self._next:
            self._unexpected("an operator such as + or *")

    def chain(self, kind: str, part: Callable[[], Tree], operators: tuple[str, ...]) -> Tree:
        start, words, parts = self._at, [], [part()]
        while self._next in operators:
            words.append(self._take())
            parts.append(part())
        return self._tree(kind, start, words, parts) if words else parts[0]

    def sum(self) -> Tree:
        start, signs, terms = self._at, ["+"], [self._product()]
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
            is_negative ^= self._take() == "-"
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
            return self._tree(
                "call", start, [word], self._list(")", lambda: self.loops(self.sum()))
            )
        indices = []
        while self._next == "[":
            indices += self._list("]", self.sum)
        return self._tree("name", start, [word], indices)

    def _list(self, closing: str, item: Callable[[], Tree]) -> list[Tree]:
        self._take()
        items = [item()]
        while self._next == ",":
            self._take()
            items.append(item())
        self._expect(closing, f"an operator or '{closing}'")
        return items

    def loops(self, body: Tree) -> Tree:
        """The body inside the `for` and `if` clauses that follow it, the first outermost."""
        clauses: list[tuple[str, tuple[str, ...], tuple[Tree, ...], str]] = []
        while self._next == "for" or (clauses and self._next == "if"):
            self._nest()
            start = self._at
            if self._take() == "if":
                condition = self._condition()
                clauses.append(("if", (), (condition,), self._since(start)))
                continue
            variable = self._name("a loop's variable")
            self._expect("in", "'in'")
            clauses.append(("each", (variable, self._name("a set")), (), self._since(start)))
        self._depth -= len(clauses)
        for kind, words, parts, text in reversed(clauses):
            body = Tree(kind, words, (*parts, body), text)
        return body

    def _condition(self) -> Tree:
        return self.chain("or", lambda: self.chain("and", self._test, ("and",)), ("or",))

    def _test(self) -> Tree:
        start, following = self._at, self._words[self._at + 1]
        if self._next == "not" and (following == "(" or following[:1].isalnum()):
            self._nest()
            self._take()
            inner = self._test()
            self._depth -= 1
            return self._tree("not", start, [], [inner])
        tree = self.chain("compare", self.sum, _COMPARISONS)
        is_negated = self._words[self._at : self._at + 2] == ["not", "in"]
        if not (is_negated or self._next == "in"):
            return tree
        self._at += 1 + is_negated
        member = self._tree("in", start, [self._name("a set")], [tree])
        return self._tree("not", start, [], [member]) if is_negated else member
