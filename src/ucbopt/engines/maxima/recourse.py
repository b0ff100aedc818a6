"""Turns a second-stage LP, as the user wrote it, into terms of the cost."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ucbopt.base import limits, progress
from ucbopt.base.arrays import Array
from ucbopt.base.errors import NotPiecewiseError, unbounded_stage
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.maxima.lowering import Lowering
from ucbopt.engines.maxima.recourse_check import is_always_feasible, row_ranges
from ucbopt.engines.maxima.second_stage import SecondStage
from ucbopt.engines.maxima.terms import Term, linked
from ucbopt.engines.maxima.vertices import dual_vertices
from ucbopt.spec import algebra
from ucbopt.spec.algebra import Expression
from ucbopt.spec.records import Quantity, Relation, Stage


def lower_recourse(
    recourse: Stage,
    lowering: Lowering,
    space: FeasibleSet,
    quantities: Sequence[Quantity],
) -> tuple[Expression, list[Term]]:
    """The part of the objective free of recourse variables, and a term for each separate LP."""
    index = {variable.name: j for j, variable in enumerate(recourse.variables)}
    rows = _inequalities(recourse)
    if max(len(rows), len(index)) > limits.RECOURSE_SIZE:
        raise NotPiecewiseError(f"the second stage has more than {limits.RECOURSE_SIZE:,} rows")
    cost, rest = _split(recourse.objective, index)
    splits = [_split(row.surplus, index) for row in rows]
    matrix = np.array([own for own, _ in splits]).reshape(len(rows), len(index))
    # A variable that may be negative is the difference of two that may not.
    signed = [variable.lower < 0 for variable in recourse.variables]
    matrix, cost = np.hstack([matrix, -matrix[:, signed]]), np.append(cost, -cost[signed])
    if (cost[~matrix.any(axis=0)] < 0).any():
        raise unbounded_stage(recourse.place)

    terms = []
    for group in linked([np.flatnonzero(row).tolist() for row in matrix]):
        progress.report("checking the second stage")
        columns = matrix[group].any(axis=0)
        # The spare column keeps an LP well formed when its rows hold no variable.
        own_matrix = np.column_stack([matrix[group][:, columns], np.zeros(len(group))])
        sides = lowering.term([splits[row][1].scaled(-1).products for row in group])
        stage = SecondStage(own_matrix, np.append(cost[columns], 0), recourse.place)
        terms.append(_checked_term(sides, stage, lowering, space, quantities))
    return rest, terms


def _inequalities(recourse: Stage) -> list[Relation]:
    """Every constraint and bound as `surplus >= 0`. The bound y >= 0 is implicit."""
    rows = []
    for relation in recourse.relations:
        signs = (1, -1) if relation.equality else (1,)
        rows += [Relation(relation.surplus.scaled(sign), False, relation.text) for sign in signs]
    for variable in recourse.variables:
        alone = Expression({(variable.name, ""): Fraction(1)})
        for end, sign, key in ((variable.lower, 1, "min"), (variable.upper, -1, "max")):
            if math.isfinite(end) and (end, sign) != (0, 1):
                gap = algebra.difference(alone, Expression.number(Fraction(repr(end))))
                rows.append(Relation(gap.scaled(sign), False, f"the {key} of {variable.name}"))
    return rows


def _split(expression: Expression, index: dict[str, int]) -> tuple[Array, Expression]:
    """The coefficients of the recourse variables, and everything else."""
    own, rest = np.zeros(len(index)), {}
    for monomial, value in expression.products.items():
        if monomial[0] in index:
            own[index[monomial[0]]] = value
        else:
            rest[monomial] = value
    return own, Expression(rest, expression.maxima)


def _checked_term(
    sides: Term,
    stage: SecondStage,
    lowering: Lowering,
    space: FeasibleSet,
    quantities: Sequence[Quantity],
) -> Term:
    if stage.least_weighted(np.zeros(len(stage.matrix))) < 0:
        raise unbounded_stage(stage.place)
    lower, upper = np.array([(each.lower, each.upper) for each in quantities]).T
    needed = _needed_rows(sides, stage, row_ranges(sides, space, lower, upper)[1])
    if not needed.all():
        sides = replace(sides, rows=sides.rows[needed])
        stage = SecondStage(stage.matrix[needed], stage.cost, stage.place)

    if not is_always_feasible(sides, stage.matrix, space, lower, upper):
        raise NotPiecewiseError("the second stage is not feasible for every decision")
    vertices = dual_vertices(stage.matrix, stage.cost)
    if vertices is None or len(vertices) * sides.rows[0].size > 10**6:
        return replace(sides, stage=stage)
    pieces = np.tensordot(vertices, sides.rows, axes=1)
    lowering.count(pieces.size)
    distinct = {piece.tobytes(): piece for piece in pieces + 0.0}
    return replace(sides, rows=np.array(list(distinct.values())))


def _needed_rows(sides: Term, stage: SecondStage, largest_side: Array) -> Array:
    """Drops the `<=` half of a demand equality where nothing is gained by oversupply.

    The value is unchanged, and the duals then show that the cost rises with demand.
    """
    matrix, needed = stage.matrix, np.ones(len(stage.matrix), dtype=bool)
    serves_one_row = (stage.cost >= 0) & ((matrix > 0).sum(axis=0) == 1)
    for row in range(len(matrix) - 1):
        pair = (matrix[row] == -matrix[row + 1]).all()
        if pair and (sides.rows[row] == -sides.rows[row + 1]).all():
            for cap in (row, row + 1):
                used = matrix[cap] != 0
                can_shrink = (matrix[cap] <= 0).all() and serves_one_row[used].all()
                if used.any() and can_shrink and largest_side[cap] <= 0:
                    needed[cap] = False
    return needed
