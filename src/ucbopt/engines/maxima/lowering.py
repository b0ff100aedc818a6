"""Turns exact expressions into the numerical terms of a cost."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

import numpy as np

from ucbopt.base import limits
from ucbopt.base.arrays import Array
from ucbopt.base.errors import NotPiecewiseError
from ucbopt.engines.maxima.second_stage import SecondStage
from ucbopt.engines.maxima.terms import Term, multiplied_out
from ucbopt.spec import algebra
from ucbopt.spec.algebra import Expression, Maximum, Monomial

# A nested maximum with more pieces than this stays an LP.
MOST_PIECES = 1_024

Products = Mapping[Monomial, Fraction]


@dataclass
class Lowering:
    """Knows the position of each name, and counts the coefficients stored."""

    decisions: Mapping[str, int]
    quantities: Mapping[str, int]
    place: str
    stored: int = 0

    def term(self, rows: Sequence[Products]) -> Term:
        """The maximum of the rows."""
        monomials = {monomial for row in rows for monomial in row}
        decisions = sorted({name for name, _ in monomials if name}, key=self.decisions.__getitem__)
        quantities = sorted({q for _, q in monomials if q}, key=self.quantities.__getitem__)
        shape = len(rows), len(quantities) + 1, len(decisions) + 1
        self.count(math.prod(shape))
        at_decision = {name: j for j, name in enumerate([*decisions, ""])}
        at_quantity = {name: d for d, name in enumerate([*quantities, ""])}
        table = np.zeros(shape)
        for r, row in enumerate(rows):
            for (decision, quantity), value in row.items():
                table[r, at_quantity[quantity], at_decision[decision]] = value
        return Term(
            np.array([self.decisions[name] for name in decisions], dtype=int),
            np.array([self.quantities[name] for name in quantities], dtype=int),
            table,
        )

    def count(self, coefficients: int) -> None:
        self.stored += coefficients
        if self.stored > limits.COEFFICIENTS:
            raise NotPiecewiseError(f"the cost has more than {limits.COEFFICIENTS:,} coefficients")

    def cost(self, objective: Expression, recourse: Sequence[Term]) -> tuple[Array, list[Term]]:
        """The part that is affine in x alone, and the terms, of a convex objective."""
        terms = [self._maximum(key, factor) for key, factor in objective.maxima.items()]
        terms += recourse
        linear = np.zeros(len(self.decisions) + 1)
        # What is linear in a quantity joins a term that holds it, which keeps blocks small.
        host = {d: t for t, term in enumerate(terms) if not term.stage for d in term.quantities}
        guests: dict[int, dict[Monomial, Fraction]] = {}
        for (decision, quantity), value in objective.products.items():
            if quantity:
                d = self.quantities[quantity]
                guests.setdefault(host.get(d, -1 - d), {})[decision, quantity] = value
            else:
                linear[self.decisions.get(decision, -1)] = value
        for t, products in guests.items():
            if t >= 0:
                guest = self.term([products])
                self.count(len(terms[t].rows) * terms[t].rows.shape[1] * len(guest.decisions))
                terms[t] = multiplied_out([terms[t], guest])
            else:
                terms.append(self.term([products]))
        return linear, terms

    def _maximum(self, key: Maximum, factor: Fraction) -> Term:
        if _piece_count(key) <= max(MOST_PIECES, len(key.arguments)):
            return self.term([piece.scaled(factor).products for piece in _pieces(key)])
        nodes: dict[Maximum, int] = {}
        rows: list[tuple[int, Expression]] = []

        def visit(node: Maximum) -> None:
            if node not in nodes:
                nodes[node] = len(nodes)
                rows.extend((nodes[node], argument) for argument in node.arguments)
                for inner in (inner for each in node.arguments for inner in each.maxima):
                    visit(inner)

        visit(key)
        if len(rows) > limits.RECOURSE_SIZE:
            raise NotPiecewiseError(f"{key.text} has too many nested arguments")
        # One free variable stands for each maximum and lies above each of its arguments.
        matrix, cost = np.zeros((len(rows), len(nodes))), np.zeros(len(nodes))
        cost[0] = factor
        for row, (own, argument) in zip(matrix, rows, strict=True):
            row[own] = 1
            for inner, weight in argument.maxima.items():
                row[nodes[inner]] = -weight
        stage = SecondStage(np.hstack([matrix, -matrix]), np.append(cost, -cost), self.place)
        return replace(self.term([argument.products for _, argument in rows]), stage=stage)


def _piece_count(key: Maximum) -> int:
    return sum(math.prod(map(_piece_count, argument.maxima)) for argument in key.arguments)


def _pieces(key: Maximum) -> list[Expression]:
    pieces = []
    for argument in key.arguments:
        options = [
            [piece.scaled(weight) for piece in _pieces(inner)]
            for inner, weight in argument.maxima.items()
        ]
        pieces += [algebra.total(Expression(argument.products), *c) for c in product(*options)]
    return list(dict.fromkeys(pieces))
