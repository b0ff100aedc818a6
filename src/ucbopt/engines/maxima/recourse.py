"""Turns a second-stage LP, as the user wrote it, into terms of the cost."""

import math
from fractions import Fraction

import numpy as np

from ucbopt.base import limits, progress
from ucbopt.base.arrays import Array
from ucbopt.base.errors import NotPiecewiseError, unbounded_stage
from ucbopt.engines.box import Box
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.maxima.lowering import Lowering
from ucbopt.engines.maxima.recourse_check import equalities, is_always_feasible, largest_sides
from ucbopt.engines.maxima.second_stage import SecondStage
from ucbopt.engines.maxima.terms import DualTerm, ListedTerm, Term, linked
from ucbopt.engines.maxima.vertices import dual_vertices
from ucbopt.model.spec import algebra
from ucbopt.model.spec.algebra import Expression
from ucbopt.model.spec.records import Stage

_MOST_LISTED_COEFFICIENTS = 10**6  # in the pieces of one LP


def lower_recourse(
    recourse: Stage, lowering: Lowering, space: FeasibleSet, box: Box
) -> tuple[Expression, list[Term]]:
    """Returns the objective's part without recourse variables, and a term for each separate LP."""
    column_of = {variable.name: j for j, variable in enumerate(recourse.variables)}
    surpluses = _surpluses(recourse)
    if max(len(surpluses), len(column_of)) > limits.RECOURSE_SIZE:
        raise NotPiecewiseError(f"the second stage has more than {limits.RECOURSE_SIZE:,} rows")
    cost, rest_of_objective = _split(recourse.objective, column_of)
    matrix, sides = np.zeros((len(surpluses), len(column_of))), []
    for row, surplus in enumerate(surpluses):
        matrix[row], rest = _split(surplus, column_of)
        sides.append(rest.scaled(-1).products)
    # A variable that may be negative is the difference of two that may not.
    is_signed = [variable.lower < 0 for variable in recourse.variables]
    matrix, cost = np.hstack([matrix, -matrix[:, is_signed]]), np.append(cost, -cost[is_signed])
    if (cost[~matrix.any(axis=0)] < 0).any():
        raise unbounded_stage(recourse.place)

    terms = []
    for rows in linked([np.flatnonzero(row).tolist() for row in matrix]):
        is_used = matrix[rows].any(axis=0)
        # The spare column keeps an LP well formed when its rows hold no variable.
        stage = SecondStage(
            np.column_stack([matrix[rows][:, is_used], np.zeros(len(rows))]),
            np.append(cost[is_used], 0),
            recourse.place,
        )
        with progress.within("checking the second stage"):
            term = _checked(lowering.dual_term([sides[row] for row in rows], stage), space, box)
        terms.append(_listed_if_short(term, lowering))
    return rest_of_objective, terms


def _surpluses(recourse: Stage) -> list[Expression]:
    """Returns every constraint and bound as what may not be negative. y >= 0 is left implicit."""
    surpluses = []
    for relation in recourse.relations:
        surpluses.append(relation.surplus)
        if relation.equality:
            surpluses.append(relation.surplus.scaled(-1))
    for variable in recourse.variables:
        if math.isfinite(variable.lower) and variable.lower != 0:
            surpluses.append(_excess_over(variable.name, variable.lower))
        if math.isfinite(variable.upper):
            surpluses.append(_excess_over(variable.name, variable.upper).scaled(-1))
    return surpluses


def _excess_over(variable: str, limit: float) -> Expression:
    alone = Expression({(variable, ""): Fraction(1)})
    return algebra.difference(alone, Expression.number(Fraction(repr(limit))))


def _split(expression: Expression, column_of: dict[str, int]) -> tuple[Array, Expression]:
    """Returns the (variables,) coefficients of the recourse variables, and everything else."""
    coefficients, rest = np.zeros(len(column_of)), {}
    for (name, quantity), value in expression.products.items():
        if name in column_of:
            coefficients[column_of[name]] = value
        else:
            rest[name, quantity] = value
    return coefficients, Expression(rest, expression.maxima)


def _checked(term: DualTerm, space: FeasibleSet, box: Box) -> DualTerm:
    """Returns the LP without needless rows, once it is proved to have a value everywhere."""
    if not term.is_bounded:
        raise unbounded_stage(term.stage.place)
    is_needed = _needed_rows(term, largest_sides(term, space, box))
    if not is_needed.all():
        term = term.with_rows(is_needed)
    if not is_always_feasible(term, space, box):
        raise NotPiecewiseError("the second stage could not be proved feasible for every decision")
    return term


def _listed_if_short(term: DualTerm, lowering: Lowering) -> Term:
    """Returns the term with a piece for each vertex of its dual, unless those are too many."""
    vertices = dual_vertices(term.stage.matrix, term.stage.cost, lowering.tuning.most_generators)
    if vertices is None or len(vertices) * term.rows[0].size > _MOST_LISTED_COEFFICIENTS:
        return term
    pieces = np.tensordot(vertices, term.rows, axes=1) + 0.0  # which turns -0.0 into 0.0
    lowering.count(pieces.size)
    distinct = {piece.tobytes(): piece for piece in pieces}
    return ListedTerm(term.decisions, term.quantities, np.array(list(distinct.values())))


def _needed_rows(term: DualTerm, largest_side: Array) -> Array:
    """Returns (rows,) flags that leave out the `<=` half of a demand equality where that is idle.

    If nothing is gained by oversupply, the value is the same without that half, and the duals then
    show that the cost rises with demand.
    """
    matrix = term.stage.matrix
    is_needed = np.ones(len(matrix), dtype=bool)
    serves_one_row = (term.stage.cost >= 0) & ((matrix > 0).sum(axis=0) == 1)
    for first in equalities(term):
        for row in (first, first + 1):
            is_used = matrix[row] != 0
            can_shrink = (matrix[row] <= 0).all() and serves_one_row[is_used].all()
            if is_used.any() and can_shrink and largest_side[row] <= 0:
                is_needed[row] = False
    return is_needed
