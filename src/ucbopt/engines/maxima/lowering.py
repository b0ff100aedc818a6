"""Turns exact expressions into the numerical terms of a cost."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np

from ucbopt.base import limits
from ucbopt.base.arrays import Array
from ucbopt.base.errors import NotPiecewiseError
from ucbopt.engines.maxima.second_stage import SecondStage
from ucbopt.engines.maxima.terms import DualTerm, ListedTerm, Term, multiplied_out
from ucbopt.engines.tuning import Tuning
from ucbopt.model.spec import algebra
from ucbopt.model.spec.algebra import Expression, Maximum, Monomial

Products = Mapping[Monomial, Fraction]


@dataclass
class Lowering:
    """It knows the position of each name, and counts the coefficients that are stored."""

    decisions: Mapping[str, int]
    quantities: Mapping[str, int]
    place: str
    tuning: Tuning
    stored: int = 0

    def cost(self, objective: Expression, recourse: Sequence[Term]) -> tuple[Array, list[Term]]:
        """Returns a convex objective's (decisions + 1,) part that is affine in x, and its terms."""
        terms = [self._maximum(maximum, factor) for maximum, factor in objective.maxima.items()]
        terms += recourse
        # What is linear in a quantity joins a listed term that holds it, which keeps blocks small.
        host_of = {
            quantity: index
            for index, term in enumerate(terms)
            if term.pieces is not None
            for quantity in term.quantities
        }
        linear = np.zeros(len(self.decisions) + 1)
        by_host: dict[int, dict[Monomial, Fraction]] = defaultdict(dict)
        without_host: dict[str, dict[Monomial, Fraction]] = defaultdict(dict)
        for (decision, quantity), value in objective.products.items():
            if not quantity:
                linear[self.decisions.get(decision, -1)] = value
            elif self.quantities[quantity] in host_of:
                by_host[host_of[self.quantities[quantity]]][decision, quantity] = value
            else:
                without_host[quantity][decision, quantity] = value
        for index, products in by_host.items():
            host, guest = terms[index], self.listed_term([products])
            self.count(len(host.rows) * host.rows.shape[1] * len(guest.decisions))
            terms[index] = multiplied_out([host, guest])
        terms += [self.listed_term([products]) for products in without_host.values()]
        return linear, terms

    def listed_term(self, rows: Sequence[Products]) -> ListedTerm:
        """Returns the maximum of the rows."""
        monomials = {monomial for row in rows for monomial in row}
        decisions = sorted({name for name, _ in monomials if name}, key=self.decisions.__getitem__)
        quantities = sorted(
            {name for _, name in monomials if name}, key=self.quantities.__getitem__
        )
        shape = len(rows), len(quantities) + 1, len(decisions) + 1
        self.count(math.prod(shape))
        at_decision = {name: j for j, name in enumerate([*decisions, ""])}
        at_quantity = {name: d for d, name in enumerate([*quantities, ""])}
        table = np.zeros(shape)
        for index, row in enumerate(rows):
            for (decision, quantity), value in row.items():
                table[index, at_quantity[quantity], at_decision[decision]] = value
        return ListedTerm(
            np.array([self.decisions[name] for name in decisions], dtype=int),
            np.array([self.quantities[name] for name in quantities], dtype=int),
            table,
        )

    def dual_term(self, sides: Sequence[Products], stage: SecondStage) -> DualTerm:
        """Returns the value of the LP with these right-hand sides."""
        listed = self.listed_term(sides)
        return DualTerm(listed.decisions, listed.quantities, listed.rows, stage)

    def count(self, coefficients: int) -> None:
        """Notes that so many more are stored, and raises NotPiecewiseError past the limit."""
        self.stored += coefficients
        if self.stored > limits.COEFFICIENTS:
            raise NotPiecewiseError(f"the cost has more than {limits.COEFFICIENTS:,} coefficients")

    def _maximum(self, maximum: Maximum, factor: Fraction) -> Term:
        if _piece_count(maximum) <= max(self.tuning.most_pieces, len(maximum.arguments)):
            return self.listed_term([piece.scaled(factor).products for piece in _pieces(maximum)])
        return self._as_lp(maximum, factor)

    def _as_lp(self, outermost: Maximum, factor: Fraction) -> DualTerm:
        """One free variable stands for each nested maximum, and lies above its arguments."""
        variable_of: dict[Maximum, int] = {}
        rows: list[tuple[int, Expression]] = []

        def visit(maximum: Maximum) -> None:
            if maximum in variable_of:
                return
            variable_of[maximum] = len(variable_of)
            rows.extend((variable_of[maximum], argument) for argument in maximum.arguments)
            for argument in maximum.arguments:
                for inner in argument.maxima:
                    visit(inner)

        visit(outermost)
        if len(rows) > limits.RECOURSE_SIZE:
            raise NotPiecewiseError(f"{outermost.text} has too many nested arguments")
        matrix, cost = np.zeros((len(rows), len(variable_of))), np.zeros(len(variable_of))
        cost[variable_of[outermost]] = factor
        for row, (variable, argument) in zip(matrix, rows, strict=True):
            row[variable] = 1
            for inner, weight in argument.maxima.items():
                row[variable_of[inner]] = -weight
        # A free variable is the difference of two that are not negative.
        stage = SecondStage(np.hstack([matrix, -matrix]), np.append(cost, -cost), self.place)
        return self.dual_term([argument.products for _, argument in rows], stage)


def _piece_count(maximum: Maximum) -> int:
    return sum(math.prod(map(_piece_count, argument.maxima)) for argument in maximum.arguments)


def _pieces(maximum: Maximum) -> list[Expression]:
    """Returns the distinct expressions without a maximum of which this is the largest."""
    pieces = []
    for argument in maximum.arguments:
        inner_pieces = [
            [piece.scaled(weight) for piece in _pieces(inner)]
            for inner, weight in argument.maxima.items()
        ]
        for combination in product(*inner_pieces):
            pieces.append(algebra.total(Expression(argument.products), *combination))
    return list(dict.fromkeys(pieces))
