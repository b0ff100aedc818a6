"""Cuts an LP file into keywords, names, numbers and signs."""

import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, NoReturn

from ucbopt.base.errors import InputError, quote
from ucbopt.model.formats.linear.lines import numbered_texts, place_of

# Each section, and the keywords that start it. Longer ones come before those that they begin with.
_KEYWORDS = {
    "several objectives": r"m(?:in|ax)\w*\s+multi-objectives",
    "minimize": r"minimi[sz]e|minimum|min",
    "maximize": r"maximi[sz]e|maximum|max",
    "constraints": r"(?:subject\s+to|such\s+that)(?:\s*:)?|s\.t\.?|st\.?"
    r"|lazy\s+constraints(?:\s+[123]\s*$)?|user\s+cuts",
    "bounds": r"bounds?",
    "general constraints": r"general\s+constr(?:aint)?s?|gencons",
    "integers": r"generals?|gen|integers?",
    "binaries": r"binary|binaries|bin",
    "semi-continuous variables": r"semi-continuous|semi-integers?|semis?",
    "special ordered sets (SOS)": r"sos[12]?",
    "piecewise-linear objectives": r"pwlobj|pwl",
    "scenarios inside an LP file": r"scenario(?=\s+\w)",
    "end": r"end",
}
_ANY_KEYWORD = "|".join(f"({pattern})" for pattern in _KEYWORDS.values())
# A word before a colon, a relation or `free` is a name, whatever it spells.
_KEYWORD = re.compile(rf"\s*(?:{_ANY_KEYWORD})(?!\S)(?!\s*(?:[:<>=]|free\s*$))", re.IGNORECASE)

_INDEX = r"\[(?:[^\s\[\]]|\[[^\s\[\]]*\])*+\]"
_LETTER = r"[^\s\[\]:<>=+*^\x00-\x1f-]"
# A label from a spreadsheet may bring a non-breaking space into a name.
_INNER_SPACE = r"[\u00a0\u202f](?=\w)(?!(?i:free)\b)"


def _token_pattern(name_part: str) -> re.Pattern[str]:
    return re.compile(
        r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
        rf"|(?P<name>(?!/){_LETTER}(?:{name_part})*+)"
        r"|(?P<arrow><?->)"
        r"|(?P<relation><=|>=|=<|=>|==|[<>=])"
        r"|(?P<sign>[-+])"
        r"|(?P<mark>[^\s\x1a])"
    )


_TOKEN = _token_pattern(f"{_LETTER}|{_INDEX}|{_INNER_SPACE}")
# Gurobi puts spaces around every operator, so a sign between two letters is part of a name.
_GUROBI_TOKEN = _token_pattern(f"{_LETTER}|{_INDEX}|{_INNER_SPACE}|[-+]>?(?={_LETTER})")
_GUROBI_COMMENT = "LP format - for model browsing"
_GLPK_CONSTANT = re.compile(r"\* constant term = (\S+) \*\\\s*")


class Token(NamedTuple):
    kind: str  # keyword, number, name, arrow, relation, sign, mark, or nothing at the file's end
    text: str
    line: int
    indent: int | None  # None unless the token is the first of its line
    section: str = ""  # that a keyword starts

    @property
    def starts_line(self) -> bool:
        return self.indent is not None


class Tokens:
    """A file's tokens in turn, with a view of those to come."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._ahead: deque[Token] = deque()
        self._rest = self._scan()
        self.last_line = 1  # of the token that was last taken
        self.opening_comment = ""  # on the first line, where a tool signs its file
        self.commented_constant: Token | None = None  # GLPK writes the objective's in a comment

    def peek(self, skip: int = 0) -> Token:
        while len(self._ahead) <= skip:
            self._ahead.append(next(self._rest))
        return self._ahead[skip]

    def take(self) -> Token:
        self.last_line = self.peek().line
        return self._ahead.popleft()

    def place(self, token: Token) -> str:
        return place_of(self._path, token.line)

    def fail(self, token: Token, reason: str) -> NoReturn:
        raise InputError(f"{self.place(token)}: {reason}")

    def fail_expecting(self, expected: str, advice: str = "") -> NoReturn:
        """Refuses the next token, by the feature that it belongs to if that is plain."""
        token = self.peek()
        if token.kind == "arrow":
            self.fail(token, "indicator constraints are not supported.")
        if token.text == "[":
            self.fail(token, "quadratic terms are not supported, nor spaces in a name's index.")
        if token.text in ("^", "*"):
            self.fail(token, "quadratic terms are not supported. Write a number, then one name.")
        if token.text == "/":
            self.fail(token, "the LP format has no division. Write 0.5 x for x/2.")
        found = quote(token.text) if token.kind else "the end of the file"
        if token.line != self.last_line:
            expected += f" after line {self.last_line}"
        self.fail(token, f"expected {expected}, found {found}. {advice}".strip())

    def _scan(self) -> Iterator[Token]:
        pattern, line = _TOKEN, 1
        for line, whole_text in numbered_texts(self._path):
            text, _, comment = whole_text.partition("\\")
            if line == 1:
                self.opening_comment = comment.strip()
            if _GUROBI_COMMENT in comment:
                pattern = _GUROBI_TOKEN
            if constant := _GLPK_CONSTANT.fullmatch(comment):
                self.commented_constant = Token("number", constant[1], line, None)
            indent: int | None = len(text) - len(text.lstrip())
            start = 0
            if (keyword := _KEYWORD.match(text)) and keyword.lastindex:
                section = list(_KEYWORDS)[keyword.lastindex - 1]
                yield Token("keyword", keyword[0].strip(), line, indent, section)
                start, indent = keyword.end(), None
            for match in pattern.finditer(text, start):
                yield Token(str(match.lastgroup), match[0], line, indent)
                indent = None
        while True:
            yield Token("", "", line, 0)
