"""SAA as one large LP or MILP in the model's own units, for HiGHS with its default options."""

import time
from collections.abc import Mapping
from fractions import Fraction

import highspy
import numpy as np
from scipy import sparse

import ucbopt
from ucbopt.base.arrays import Array
from ucbopt.model.spec.algebra import ONE, Expression
from ucbopt.model.spec.two_stage import as_two_stage


def extensive_form(
    problem: ucbopt.Problem, rows: Array, seconds: float = np.inf
) -> tuple[float | None, float]:
    """The optimal value on (samples, quantities) rows, and the CPU time of the solve alone.

    The value is None if the seconds ran out.
    """
    spec, count = as_two_stage(problem.compiled.spec), len(rows)
    first, second = spec.first, spec.recourse
    assert second is not None
    variables = [*first.variables, *second.variables * count]
    factors = {"": np.ones(count)} | dict(zip(problem.uncertain, rows.T, strict=True))
    # Each name's column in every scenario. The last column is fixed at 1.
    copies = len(first.variables) + len(second.variables) * np.arange(count)
    columns = {"": np.full(count, len(variables))}
    columns |= {each.name: np.full(count, j) for j, each in enumerate(first.variables)}
    columns |= {each.name: copies + j for j, each in enumerate(second.variables)}

    def in_each(expression: Expression) -> sparse.csr_array:
        return _scenario_rows(expression, columns, factors, len(variables) + 1)

    blocks = [in_each(each.surplus)[:1] for each in first.relations]
    blocks += [in_each(each.surplus) for each in second.relations]
    heights = [each.shape[0] for each in blocks]
    is_equality = np.repeat([each.equality for each in first.relations + second.relations], heights)
    matrix = sparse.vstack(blocks, format="csr")
    side, matrix = -matrix[:, [-1]].toarray()[:, 0], matrix[:, :-1]
    cost = (in_each(first.objective) + in_each(second.objective)).mean(axis=0)

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", seconds)
    highs.passModel(
        *(len(variables), len(side), matrix.nnz, int(highspy.MatrixFormat.kRowwise), 1, cost[-1]),
        cost[:-1],
        np.array([each.lower for each in variables]),
        np.array([each.upper for each in variables]),
        *(side, np.where(is_equality, side, np.inf), matrix.indptr, matrix.indices, matrix.data),
        np.array([each.integer for each in variables], dtype=np.int32),
    )
    start = time.process_time()
    highs.run()
    used = time.process_time() - start
    if highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
        return None, used
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return problem.compiled.sign * highs.getObjectiveValue(), used


def _scenario_rows(
    expression: Expression, columns: Mapping[str, Array], factors: Mapping[str, Array], width: int
) -> sparse.csr_array:
    """(samples, width) coefficients of the expression in each scenario."""
    terms, count = expression.products or {ONE: Fraction(0)}, len(factors[""])
    values = np.concatenate([float(value) * factors[q] for (_, q), value in terms.items()])
    at = np.tile(np.arange(count), len(terms)), np.concatenate([columns[n] for n, _ in terms])
    return sparse.csr_array((values, at), (count, width))
