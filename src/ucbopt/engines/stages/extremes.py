"""A second stage's worst case, best case and feasibility over the box, one decision at a time."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ucbopt import lp
from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, affine_at, affine_below, with_ones
from ucbopt.engines.box import Box
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.stages.corners import Corner, CornerSearch, Effort
from ucbopt.engines.stages.sparse_stage import SparseStage
from ucbopt.lp.session import Session

_REMEMBERED = 4096


class Extremes:
    """The box must be finite. Each `x` is one (decisions,) array."""

    def __init__(self, stage: SparseStage, box: Box, space: FeasibleSet) -> None:
        self._stage, self._box, self._space = stage, box, space
        self._priced = np.unique(stage.prices.indices)
        self._known: dict[tuple[bytes, Effort], list[Corner]] = {}

    @cached_property
    def at_worst_prices(self) -> SparseStage:
        """The LP whose value is the largest that any prices in the box give.

        By the minimax theorem, each price may be taken at the end that is worst for y.
        """
        stage, priced, count = self._stage, self._priced, len(self._priced)
        if not count:
            return stage
        exposures = stage.prices[:, priced].T
        ends = [
            sparse.diags_array(-end[priced]) @ exposures
            for end in (self._box.lower, self._box.upper)
        ]
        taller = replace(
            stage.without_prices(stage.cost),
            matrix=sparse.vstack([stage.matrix, *ends], format="csr"),
            equality=np.append(stage.equality, np.zeros(2 * count, dtype=bool)),
        )
        charges = [sparse.csr_array((stage.height, count)), *[sparse.eye_array(count)] * 2]
        return taller.with_columns(sparse.vstack(charges), 1, -np.inf)

    @property
    def has_double_roles(self) -> bool:
        """Whether a price is also in a right-hand side. Its two roles are then bounded apart."""
        return bool(np.isin(self._box.open_among(self._priced), self._stage.sides.quantity).any())

    @cached_property
    def parts(self) -> list[SparseStage]:
        """LPs at their worst prices, whose worst cases add up to the stage's."""
        return list(self.at_worst_prices.parts())

    @cached_property
    def _cost_searches(self) -> list[CornerSearch]:
        return [CornerSearch(part, self._box) for part in self.parts]

    @cached_property
    def _miss_searches(self) -> list[CornerSearch]:
        return [CornerSearch(part.elastic(), self._box) for part in self._stage.parts()]

    def _joined(self, searches: Sequence[CornerSearch], corners: Sequence[Corner]) -> Corner:
        point, value, bound = self._box.lower.copy(), 0.0, 0.0
        for search, corner in zip(searches, corners, strict=True):
            point[search.quantities] = corner.point[search.quantities]
            value, bound = value + corner.value, bound + corner.bound
        return Corner(point, value, bound)

    def worst_of_parts(self, x: Array, effort: Effort) -> list[Corner]:
        """The worst corner of each of `parts`."""
        key = x.tobytes(), effort
        corners = self._known.get(key)
        if corners is None:
            if len(self._known) * len(self.parts) >= _REMEMBERED:
                self._known = {}
            corners = [search.worst(x, effort) for search in self._cost_searches]
            self._known[key] = corners
        return corners

    def worst(self, x: Array, effort: Effort) -> Corner:
        """A finite bound also proves that the stage is feasible on the whole box."""
        return self._joined(self._cost_searches, self.worst_of_parts(x, effort))

    def _worst_miss(self, x: Array, effort: Effort) -> Corner:
        """The corner at which the rows must be missed by the largest total."""
        corners = [search.worst(x, effort) for search in self._miss_searches]
        return self._joined(self._miss_searches, corners)

    def infeasible_point(self, x: Array, effort: Effort) -> Array | None:
        """A corner at which the stage is infeasible, if the search finds one.

        It is (quantities,).
        """
        if (corner := self.worst(x, Effort.SEARCH)).bound < np.inf:
            return None
        misses = self._worst_miss(x, effort)
        if self._is_missed(x, misses.point, misses.value):
            return misses.point
        if corner.value == np.inf:
            return corner.point
        if effort is Effort.SEARCH or not self._is_missed(x, misses.point, misses.bound):
            return None
        # Feasibility is neither proved nor refuted, so the search goes on with all its means.
        misses = self._worst_miss(x, Effort.FULL)
        return misses.point if self._is_missed(x, misses.point, misses.value) else None

    def _is_missed(self, x: Array, point: Array, total: float) -> bool:
        """Whether the total by which the rows are missed at a point is more than rounding."""
        return bool(total > tolerances.SOLVER_EASED + self._stage.rounding(x, point).sum())

    def floor(self, x: Array) -> tuple[float, Array]:
        """A lower bound on the value over the box at x, and an affine one for every x.

        The latter is (decisions + 1,).
        """
        cost, constant = self._at_best_prices
        if constant == -np.inf:
            return constant, np.append(np.zeros(self._stage.decisions), constant)
        stage, session, box = self._stage, Session(is_resolved_often=False), self._box
        y = session.add_columns(len(cost), cost, stage.lower, stage.upper)
        xi, sides = (
            session.add_columns(len(box.lower), 0, box.lower, box.upper),
            stage.in_quantities(x),
        )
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
            if error.status is lp.Status.UNBOUNDED:  # Only the prices' lower bound may be to blame.
                return -np.inf, np.append(np.zeros(stage.decisions), -np.inf)
            raise
        # With the duals held fixed, the value is at least this function of xi and x.
        terms, form = stage.sides, np.zeros((len(xi) + 1, stage.decisions + 1))
        np.add.at(form, (terms.quantity, terms.decision), session.duals[terms.row] * terms.value)
        form[-1, -1] += least - affine_at(with_ones(session.x[xi]) @ form, x[: stage.decisions])
        return least, affine_below(form, box.lower, box.upper, self._space.lower[: stage.decisions])

    @cached_property
    def _at_best_prices(self) -> tuple[Array, float]:
        """Certain costs and a constant, which give no y more than any prices in the box do."""
        stage, constant, point = self._stage, 0.0, self._box.lower.copy()
        for k in self._box.open_among(self._priced).tolist():
            exposure = stage.prices[:, [k]].toarray()[:, 0]
            # The low price is best while the exposure is positive, and the high one while negative.
            least, most = self._least_of(exposure), -self._least_of(-exposure)
            if min(-least, most) == np.inf:
                least, most = self._least_by_lp(exposure), -self._least_by_lp(-exposure)
            point[k] = self._box.lower[k] if -least <= most else self._box.upper[k]
            constant -= self._box.widths[k] * max(min(-least, most), 0)
        return stage.costs_at(point[None])[0], constant

    def _least_of(self, weights: Array) -> float:
        """A lower bound on weights @ y over all feasible decisions, points and recourses.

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
            if np.isfinite(decision_end):
                # The two distances from the ends have known signs, and so has their product.
                sign = quantity_sign * decision_sign
                row = sign * np.array([[1, -decision_end, -quantity_end]])
                session.add_rows((columns, row), lower=-sign * quantity_end * decision_end)
    return int(product)


def add_decisions(session: Session, space: FeasibleSet) -> Array:
    """Adds x, relaxed, and its constraints. Returns the columns."""
    x = session.add_columns(len(space), 0, space.lower, space.upper)
    if len(space.matrix):
        matrix, floor, ceiling = space.balanced_rows()
        session.add_rows((x, matrix), lower=floor, upper=ceiling)
    return x
