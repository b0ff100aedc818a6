"""Reads a file in the LP format of CPLEX, as solvers and modelling tools write it."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from ucbopt.base.errors import InputError, quote, suggest
from ucbopt.model.formats.linear.lines import number_in, place_of
from ucbopt.model.formats.linear.lp_names import check_name, likely_typos
from ucbopt.model.formats.linear.lp_tokens import Token, Tokens
from ucbopt.model.formats.linear.model import (
    WITHOUT_PULPS_CONSTANT,
    LinearModel,
    Row,
    check_size_so_far,
)
from ucbopt.model.spec.records import Variable

_SENSES = ("minimize", "maximize")
_INFINITIES = ("inf", "infinity")
# The comments with which tools open their files.
_BY_PULP = re.compile(r"\* \S+ \*\\")
_BY_ANOTHER_TOOL = re.compile(
    r"\* Problem:|\* Source Pyomo|ENCODING=|File written by|This file has been generated"
    r"|LP format - for model browsing|Model \S+$|Signature: 0x"
)


def read_lp(path: Path, named: Collection[str] = ()) -> LinearModel:
    """`named` are variables that the user has spelt out elsewhere too, which need not be used."""
    return _Reader(path).read(named)


@dataclass(slots=True)
class _Column:
    first_line: int
    declaring_line: int | None = None  # the last that gives it a bound or a type
    stated: dict[str, float] = field(default_factory=dict)  # its bounds, by `<` and `>`
    is_integer: bool = False
    is_binary: bool = False


@dataclass
class _Sum:
    entries: dict[str, float] = field(default_factory=dict)
    constant: float = 0.0


class _Reader:
    """Variables are in the order in which the file first names them."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._tokens = Tokens(path)
        self._columns: dict[str, _Column] = {}
        self._rows: list[Row] = []
        self._objective = _Sum()
        self._sense = ""
        self._sections: set[str] = set()  # that have been started

    def read(self, named: Collection[str]) -> LinearModel:
        tokens = self._tokens
        while tokens.peek().section != "end":
            if not tokens.peek().kind:
                tokens.fail(tokens.peek(), "End is missing, so the file may have been cut short.")
            if tokens.peek().kind != "keyword":
                tokens.fail_expecting(
                    "Minimize or Maximize", "Only the LP format of CPLEX is read, not lp_solve's."
                )
            self._read_section(tokens.take())
        end = tokens.take()
        if tokens.peek().kind:
            tokens.fail(tokens.peek(), f"this stands after the End on line {end.line}.")
        if not self._columns:
            tokens.fail(end, "the model has no variables.")
        if constant := tokens.commented_constant:
            self._objective.constant += number_in(constant.text, tokens.place(constant))
        variables = [self._variable(name) for name in self._columns]
        self._check_all_used(named)
        lacks_constant = _BY_PULP.fullmatch(tokens.opening_comment) and not self._objective.constant
        return LinearModel(
            name=self._path.stem,
            place=str(self._path),
            sense=self._sense or "minimize",
            variables=variables,
            objective={name: self._objective.entries.get(name, 0.0) for name in self._columns},
            constant=self._objective.constant,
            rows=self._rows,
            notes=(f"{self._path}: {WITHOUT_PULPS_CONSTANT}",) if lacks_constant else (),
        )

    def _check_all_used(self, named: Collection[str]) -> None:
        """A misspelt name under Bounds would leave the intended variable without its bound."""
        used = {*self._objective.entries, *(str(n) for row in self._rows for n in row.entries)}
        unused = [name for name in self._columns if name not in used and name not in named]
        signature = self._tokens.opening_comment
        if unused and (_BY_PULP.fullmatch(signature) or _BY_ANOTHER_TOOL.match(signature)):
            unused = likely_typos(unused, used)  # A tool also lists variables that nothing uses.
        if unused:
            name = unused[0]
            raise InputError(
                f"{place_of(self._path, self._columns[name].first_line)}: {quote(name)} has a "
                "bound or a type, but neither the objective nor a constraint holds it."
                f"{suggest(name, sorted(used))} Correct the name, or remove it."
            )

    def _read_section(self, heading: Token) -> None:
        section = heading.section
        self._sections.add(section)
        if section in _SENSES:
            self._read_objective(heading)
        elif section == "constraints":
            while not self._is_at_heading():
                self._read_constraint()
        elif section == "bounds":
            while not self._is_at_heading():
                self._read_bound()
        elif section in ("integers", "binaries"):
            self._read_types(heading)
        elif not self._is_at_heading():  # HiGHS writes such sections even if they are empty.
            self._tokens.fail(heading, f"{section} are not supported.")

    def _is_at_heading(self) -> bool:
        """A variable may be called like a keyword, as in `gen + x >= 1`."""
        token = self._tokens.peek()
        if token.kind != "keyword":
            return not token.kind
        following = self._tokens.peek(1)
        if following.kind != "sign" or following.starts_line or len(token.text.split()) > 1:
            return True
        if token.section in _SENSES:
            return not self._sense
        return token.section in ("constraints", "bounds") and token.section not in self._sections

    def _read_objective(self, heading: Token) -> None:
        if self._sense:
            self._tokens.fail(heading, "several objectives are not supported. Add them up.")
        self._sense = heading.section
        self._label()
        self._objective = self._sum()
        if not self._is_at_heading():
            self._tokens.fail_expecting("+, - or Subject To")

    def _read_constraint(self) -> None:
        tokens = self._tokens
        place = tokens.place(tokens.peek())
        name = self._label() or f"R{len(self._rows)}"
        ends = (-math.inf, math.inf)
        first_relation = None
        if self._starts_with_limit():
            limit = self._limit()
            first_relation = _mirrored(self._relation())
            ends = _limited(ends, first_relation, limit)
        left = self._sum()
        if first_relation is None or tokens.peek().kind == "relation":
            ends = _limited(ends, self._relation(after=first_relation), self._limit())
        if not self._is_at_label():  # A named constraint may follow on the same line.
            self._end_line("Only one number may stand on the right: move any variable to the left.")
        if ends[0] == math.inf or ends[1] == -math.inf:
            raise InputError(f"{place}: this constraint cannot hold with its infinite limit.")
        lower, upper = (end - left.constant for end in ends)
        self._rows.append(Row(name, left.entries, lower, upper, place))
        check_size_so_far(0, len(self._rows), place)

    def _starts_with_limit(self) -> bool:
        """Returns whether the constraint is like `1 <= x + y <= 4`, and not like `0 <= 4`."""
        relation_at = self._past_number(0)
        if relation_at is None or self._tokens.peek(relation_at).kind != "relation":
            return False
        end = self._past_number(relation_at + 1)
        return end is None or not self._tokens.peek(end).starts_line

    def _past_number(self, start: int) -> int | None:
        """Returns how far ahead a signed number ends, if one begins at `start`."""
        at = start + 1 if self._tokens.peek(start).kind == "sign" else start
        return at + 1 if _is_number(self._tokens.peek(at)) else None

    def _read_bound(self) -> None:
        tokens = self._tokens
        limits: list[tuple[str, float]] = []
        if self._past_number(0) is not None:
            limit = self._limit()
            limits.append((_mirrored(self._relation()), limit))
        name = tokens.peek()
        column = self._declared_column()
        if not limits and tokens.peek().text.lower() == "free":
            tokens.take()
            limits = [(">", -math.inf), ("<", math.inf)]
        elif not limits or tokens.peek().kind == "relation":
            relation = self._relation(after=limits[0][0] if limits else None)
            limits.append((relation, self._limit()))
        for relation, limit in limits:
            for side in "<>" if relation == "=" else relation:
                earlier = column.stated.get(side, limit)
                if earlier != limit and math.isfinite(earlier):  # `x free` may be narrowed.
                    tokens.fail(
                        name,
                        f"{quote(name.text)} has a second value for one of its bounds: "
                        f"{earlier:g}, and now {limit:g}. Keep only one.",
                    )
                column.stated[side] = limit
        self._end_line("A bound holds one variable and no factor.")

    def _read_types(self, heading: Token) -> None:
        is_indented = False
        while not self._ends_types(heading, is_indented):
            if (indent := self._tokens.peek().indent) is not None:
                is_indented = indent != heading.indent
            column = self._declared_column()
            column.is_integer = True
            column.is_binary |= heading.section == "binaries"

    def _ends_types(self, heading: Token, are_names_indented: bool) -> bool:
        """Where a keyword is a variable's name too, its layout tells which is meant."""
        token = self._tokens.peek()
        if token.kind != "keyword" or token.text not in self._columns:
            return token.kind in ("keyword", "")
        if not self._tokens.peek(1).kind:
            return True
        if token.indent != heading.indent or token.text.islower() != heading.text.islower():
            return False
        if not are_names_indented:
            self._tokens.fail(
                token, f"{quote(token.text)} may be a variable or start a section. Rename it."
            )
        return True

    def _is_at_label(self) -> bool:
        return self._tokens.peek(1).text == ":" and self._tokens.peek().kind in ("name", "number")

    def _label(self) -> str:
        if not self._is_at_label():
            return ""
        label = self._tokens.take().text
        self._tokens.take()
        return label

    def _sum(self) -> _Sum:
        tokens, total = self._tokens, _Sum()
        if tokens.peek().kind == "relation" or self._is_at_heading():
            return total
        self._add_term(total)
        while tokens.peek().kind == "sign":
            self._add_term(total)
        return total

    def _add_term(self, total: _Sum) -> None:
        tokens = self._tokens
        factor = self._sign()
        if tokens.peek().text == "[" and tokens.peek(1).text == "]":
            self._skip_empty_quadratic_part()
            return
        if _is_number(tokens.peek()):
            number = tokens.take()
            factor *= number_in(number.text, tokens.place(number))
            if tokens.peek().text == "*":
                tokens.take()
            elif not self._is_at_variable():
                total.constant += factor
                return
        name = self._variable_name()
        total.entries[name] = total.entries.get(name, 0.0) + factor

    def _skip_empty_quadratic_part(self) -> None:
        """Skips `[ ]` or `[ ]/2`."""
        count = 4 if self._tokens.peek(2).text == "/" else 2
        for _ in range(count):
            self._tokens.take()

    def _is_at_variable(self) -> bool:
        is_word = self._tokens.peek().kind in ("name", "keyword")
        return is_word and not self._is_at_heading()

    def _sign(self) -> float:
        sign = 1.0
        while self._tokens.peek().kind == "sign":
            if self._tokens.take().text == "-":
                sign = -sign
        return sign

    def _limit(self) -> float:
        tokens, sign = self._tokens, self._sign()
        if not _is_number(tokens.peek()):
            tokens.fail_expecting("a number", "Variables stand on the left of a constraint.")
        number = tokens.take()
        return sign * number_in(number.text, tokens.place(number), may_be_infinite=True)

    def _relation(self, after: str | None = None) -> str:
        """Reads <, > or =. One that comes `after` another must limit the other side."""
        if self._tokens.peek().kind != "relation":
            self._tokens.fail_expecting("+, -, <=, >= or =")
        token = self._tokens.take()
        relation = token.text.strip("=") or "="
        if after is not None and {after, relation} != {"<", ">"}:
            self._tokens.fail(token, "two limits must be written as in 1 <= x <= 4.")
        return relation

    def _end_line(self, advice: str) -> None:
        if not self._tokens.peek().starts_line:
            self._tokens.fail_expecting("the end of the line", advice)

    def _variable_name(self) -> str:
        tokens = self._tokens
        token = tokens.peek()
        is_known_keyword = token.kind == "keyword" and (
            token.text in self._columns or not self._is_at_heading()
        )
        if not is_known_keyword and (token.kind != "name" or _is_number(token)):
            tokens.fail_expecting("a variable's name")
        if token.text not in self._columns:
            self._columns[token.text] = _Column(token.line)
            check_size_so_far(len(self._columns), 0, tokens.place(token))
        return tokens.take().text

    def _declared_column(self) -> _Column:
        column = self._columns[self._variable_name()]
        column.declaring_line = self._tokens.last_line
        return column

    def _variable(self, name: str) -> Variable:
        column = self._columns[name]
        is_declared = column.declaring_line is not None
        check_name(name, place_of(self._path, column.first_line), self._columns, is_declared)
        place = place_of(self._path, column.declaring_line or column.first_line)
        lower, upper = column.stated.get(">", 0.0), column.stated.get("<", math.inf)
        if column.is_binary:
            if -math.inf < lower < 0 or 1 < upper < math.inf:
                raise InputError(
                    f"{place}: {quote(name)} is binary, but has bounds outside 0 to 1. Remove "
                    "those, or list it under General."
                )
            lower, upper = max(lower, 0.0), min(upper, 1.0)
        return Variable(name, lower, upper, column.is_integer, place)


def _is_number(token: Token) -> bool:
    return token.kind == "number" or token.text.lower() in _INFINITIES


def _mirrored(relation: str) -> str:
    return {"<": ">", ">": "<", "=": "="}[relation]


def _limited(ends: tuple[float, float], relation: str, limit: float) -> tuple[float, float]:
    lower, upper = ends
    return {"<": (lower, limit), ">": (limit, upper), "=": (limit, limit)}[relation]
