"""Lower bounds on a second stage's value over the box."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ucbopt.base.arrays import Array, affine_at, affine_below, with_ones
from ucbopt.engines import lp
from ucbopt.engines.box import Box
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.lp.session import Session
from ucbopt.engines.stages.decisions import add_decisions
from ucbopt.engines.stages.random_terms import Factors, Sides
from ucbopt.engines.stages.sparse_stage import SparseStage, product_range


def loosened(stage: SparseStage, box: Box) -> SparseStage:
    """Returns an LP with a certain matrix that admits every recourse of the stage in the box.

    Each random coefficient takes its kindest value, apart for the two halves of an equality.
    """
    stage = stage.relaxed().within(box)
    if not len(stage.factors):
        return stage
    split = np.intersect1d(stage.factors.row, np.flatnonzero(stage.equality))
    rows = np.append(np.arange(stage.height), split)
    signs = np.append(np.ones(stage.height), -np.ones(len(split)))
    mirrored = stage.part(split, np.arange(len(stage.cost)))
    row = np.append(stage.factors.row, stage.height + mirrored.factors.row)
    quantity = np.append(stage.factors.quantity, mirrored.factors.quantity)
    column = np.append(stage.factors.column, mirrored.factors.column)
    value = np.append(stage.factors.value, -mirrored.factors.value)

    least, most = product_range(value, box.lower[quantity], box.upper[quantity])
    lower, upper = stage.lower[column], stage.upper[column]
    kindest = np.where(upper <= 0, least, most)
    # For a variable of both signs, the largest coefficient is not always the kindest.
    has_both_signs = (lower < 0) & (upper > 0)
    allowance = np.multiply(most - least, -lower, where=has_both_signs, out=np.zeros(len(row)))
    is_lost = np.isin(np.arange(len(rows)), row[np.isinf(kindest) | np.isinf(allowance)])
    kindest, allowance = np.nan_to_num([kindest, allowance], posinf=0, neginf=0)

    matrix = sparse.diags_array(signs) @ stage.matrix[rows]
    sides, mirror = stage.sides, mirrored.sides
    sides = Sides(
        np.append(sides.row, stage.height + mirror.row),
        np.append(sides.quantity, mirror.quantity),
        np.append(sides.decision, mirror.decision),
        np.append(sides.value, -mirror.value),
    )
    certain = replace(
        stage,
        matrix=sparse.csr_array(matrix + sparse.csr_array((kindest, (row, column)), matrix.shape)),
        equality=stage.equality[rows] & ~np.isin(rows, split),
        sides=sides.with_terms(row, np.full(len(row), -1), -allowance),
        factors=Factors.none(),
    )
    return certain.part(np.flatnonzero(~is_lost), np.arange(len(stage.cost)))


class BestCase:
    """For an LP with a certain matrix."""

    def __init__(self, stage: SparseStage, box: Box, space: FeasibleSet) -> None:
        self._stage, self._box, self._space = stage, box, space

    def floor(self, x: Array) -> tuple[float, Array]:
        """Returns a lower bound on the value over the box at x, and an affine one for every x.

        The latter is (decisions + 1,).
        """
        cost, constant = self._at_best_prices
        if constant == -np.inf:
            return constant, np.append(np.zeros(self._stage.decisions), constant)
        stage, session, box = self._stage, Session(is_resolved_often=False), self._box
        y = session.add_columns(len(cost), cost, stage.lower, stage.upper)
        xi = session.add_columns(len(box.lower), 0, box.lower, box.upper)
        sides = stage.in_quantities(x)
        side = sides[:, [-1]].toarray()[:, 0]
        session.add_rows(
            (y, stage.matrix),
            (xi, -sides[:, :-1]),
            lower=side,
            upper=np.where(stage.equality, side, np.inf),
        )
        try:
            least = session.solve() + constant
        except lp.NotOptimalError as error:
            if error.status is lp.Status.UNBOUNDED:
                return -np.inf, np.append(np.zeros(stage.decisions), -np.inf)
            raise
        # With the duals held fixed, the value is at least this function of xi and x.
        terms, form = stage.sides, np.zeros((len(xi) + 1, stage.decisions + 1))
        np.add.at(form, (terms.quantity, terms.decision), session.duals[terms.row] * terms.value)
        form[-1, -1] += least - affine_at(with_ones(session.x[xi]) @ form, x[: stage.decisions])
        # Along an endless quantity the optimum's slope is 0, or leads to the end where it lies.
        if form[:-1][box.is_endless, :-1].any():
            return least, np.append(np.zeros(stage.decisions), -np.inf)
        lower = np.where(box.is_endless, session.x[xi], box.lower)
        upper = np.where(box.is_endless, session.x[xi], box.upper)
        return least, affine_below(form, lower, upper, self._space.lower[: stage.decisions])

    @cached_property
    def _at_best_prices(self) -> tuple[Array, float]:
        """Certain costs and a constant, which give no y more than any prices in the box do."""
        stage, constant = self._stage, 0.0
        point = np.clip(0, self._box.lower, self._box.upper)
        for k in self._box.open_among(np.unique(stage.prices.indices)).tolist():
            exposure = stage.prices[:, [k]].toarray()[:, 0]
            # The low price is best while the exposure is positive, and the high one while negative.
            least, most = self._least_of(exposure), -self._least_of(-exposure)
            if min(-least, most) == np.inf:
                least, most = self._least_by_lp(exposure), -self._least_by_lp(-exposure)
            point[k] = self._box.lower[k] if -least <= most else self._box.upper[k]
            if np.isinf(point[k]):
                return stage.cost, -np.inf
            if min(-least, most) > 0:
                constant -= self._box.widths[k] * min(-least, most)
        return stage.costs_at(point[None])[0], constant

    def _least_of(self, weights: Array) -> float:
        """Returns a lower bound on weights @ y over all feasible decisions, points and recourses.

        `weights` are (variables,).
        """
        stage, terms, used = self._stage, self._stage.sides, np.flatnonzero(weights)
        by_limits = float(weights[used] @ np.where(weights > 0, stage.lower, stage.upper)[used])
        if by_limits >= 0 or ((terms.quantity >= 0) & (terms.decision >= 0)).any():
            return by_limits
        return max(by_limits, self._least_by_lp(weights))

    def _least_by_lp(self, weights: Array) -> float:
        """As `_least_of`, with each product of a quantity and a decision relaxed."""
        stage, box, terms = self._stage, self._box, self._stage.sides
        session = Session(is_resolved_often=False)
        x = add_decisions(session, self._space)
        y = session.add_columns(len(weights), weights, stage.lower, stage.upper)
        xi = session.add_columns(len(box.lower), 0, box.lower, box.upper)
        one = session.add_columns(1, 0, 1, 1)[0]
        column_of_term = np.full(len(terms.row), one)
        column_of_term[terms.decision >= 0] = x[terms.decision[terms.decision >= 0]]
        column_of_term[terms.quantity >= 0] = xi[terms.quantity[terms.quantity >= 0]]
        products: dict[tuple[int, int], int] = {}
        for term in np.flatnonzero((terms.quantity >= 0) & (terms.decision >= 0)):
            k, j = terms.quantity[term], terms.decision[term]
            if (k, j) not in products:
                products[k, j] = _add_product(
                    session,
                    (xi[k], box.lower[k], box.upper[k]),
                    (x[j], self._space.lower[j], self._space.upper[j]),
                )
            column_of_term[term] = products[k, j]
        every = np.arange(session.width, dtype=np.int32)
        sides = sparse.csr_array(
            (terms.value, (terms.row, column_of_term)), (stage.height, len(every))
        )
        is_other = ~np.isin(every, y)
        session.add_rows(
            (y, stage.matrix),
            (every[is_other], -sides[:, is_other]),
            lower=0,
            upper=np.where(stage.equality, 0, np.inf),
        )
        try:
            return session.solve()
        except lp.NotOptimalError:
            return -np.inf


def _add_product(
    session: Session, quantity: tuple[int, float, float], decision: tuple[int, float, float]
) -> int:
    """Adds a column inside McCormick's envelope of a product. Each factor is (column, min, max)."""
    product = session.add_columns(1)[0]
    columns = np.array([product, quantity[0], decision[0]], dtype=np.int32)
    for quantity_sign, quantity_end in zip((1, -1), quantity[1:], strict=True):
        for decision_sign, decision_end in zip((1, -1), decision[1:], strict=True):
            if np.isfinite([quantity_end, decision_end]).all():
                # The two distances from the ends have known signs, and so has their product.
                sign = quantity_sign * decision_sign
                row = sign * np.array([[1, -decision_end, -quantity_end]])
                session.add_rows((columns, row), lower=-sign * quantity_end * decision_end)
    return int(product)
