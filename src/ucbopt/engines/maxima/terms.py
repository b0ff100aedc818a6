"""One convex term of the cost. Its pieces are listed, or are found on demand as an LP's duals."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, chunks, typical_size, with_ones
from ucbopt.engines import lp
from ucbopt.engines.maxima.second_stage import SecondStage

_HEIGHTS_AT_ONCE = 2**20
_FEW_PRODUCTS = 1_000  # of a quantity and a decision, in one row


@dataclass(frozen=True, eq=False)
class Term(ABC):
    """A function of some rows, of which row r is `[xi, 1] @ rows[r] @ [x, 1]`.

    Its value at a point is a weighted sum of the rows, with the weights that make the sum largest.
    Held fixed, they give an affine lower bound in x: a cut.

    In the shapes below, decisions and quantities are the term's own, except in `x` and `samples`.
    """

    decisions: Array  # indices, as are the quantities
    quantities: Array
    rows: Array  # (rows, quantities + 1, decisions + 1)

    @property
    @abstractmethod
    def pieces(self) -> Array | None:
        """The affine pieces, in the shape of the rows, or None if they are found on demand."""

    @property
    @abstractmethod
    def typical_weight(self) -> float:
        """The size of a row's weight where it has one."""

    @abstractmethod
    def _weights(self, heights: Array) -> Array:
        """Returns the best weights for (instances, rows, samples) values of the rows."""

    def _weighted(self, heights: Array) -> Array:
        """Returns the (instances, samples) sums of the heights under those weights."""
        return np.asarray((self._weights(heights) * heights).sum(axis=1))

    @abstractmethod
    def least_weighted(self, values: Array) -> Array:
        """Returns (k,) lower bounds on the sums of (rows, k) values, under any of its weights."""

    @abstractmethod
    def add_to(self, builder: lp.Builder, xi: Array, coefficients: Array) -> None:
        """Adds the term to an LP's cost, as a function of the columns xi, row by row."""

    @abstractmethod
    def weights_from_duals(self, duals: Array) -> Array:
        """Returns the weights for which the (instances, rows, 1) duals of those rows stand."""

    @abstractmethod
    def far_out(self, position: int, sign: int) -> "tuple[Term, float] | None":
        """Returns what is left of the term as `sign` times one of its quantities grows without end.

        That is a term below this one whose slope in that direction is a constant, and the slope.
        It is None if no such term is found.
        """

    @cached_property
    def apart(self) -> tuple[Array, Array] | None:
        """The rows' (rows, quantities) slopes and their (rows, decisions + 1) rest.

        It is None unless the products that this leaves out are many, and all zero.
        """
        if self.rows[0].size <= _FEW_PRODUCTS or self.rows[:, :-1, :-1].any():
            return None
        return self.rows[:, :-1, -1].copy(), self.rows[:, -1].copy()

    def coefficients(self, x: Array) -> Array:
        """Returns the rows as affine functions of xi: the paper's a(x) and b(x).

        (instances, decisions) gives (instances, rows, quantities + 1).
        """
        if self.apart is not None:
            slopes, rest = self.apart
            intercepts = with_ones(x[:, self.decisions]) @ rest.T
            return np.dstack([np.broadcast_to(slopes, (len(x), *slopes.shape)), intercepts])
        flat = self.rows.reshape(-1, self.rows.shape[2])
        product: Array = with_ones(x[:, self.decisions]) @ flat.T
        return product.reshape(len(x), *self.rows.shape[:2])

    def points(self, samples: Array) -> Array:
        """Returns `points_of` the samples, on the term's quantities."""
        return points_of(samples, self.quantities)

    def values(self, coefficients: Array, points: Array) -> Array:
        """Returns (instances, samples) values. The arguments are those of `tally`."""
        values = np.empty((len(coefficients), points.shape[2]))
        for chunk in chunks(points.shape[2], coefficients[..., 0].size, _HEIGHTS_AT_ONCE):
            values[:, chunk] = self._weighted(coefficients @ points[:, :, chunk])
        return values

    def tally(self, coefficients: Array, points: Array) -> Array:
        """Returns, for each row, the sum of the points times its weight there.

        `coefficients` and the result are (instances, rows, quantities + 1), and `points` are
        (instances, quantities + 1, samples).
        """
        sums = np.zeros(coefficients.shape)
        for chunk in chunks(points.shape[2], coefficients[..., 0].size, _HEIGHTS_AT_ONCE):
            weights = self._weights(coefficients @ points[:, :, chunk])
            sums += weights @ points[:, :, chunk].transpose(0, 2, 1)
        return sums

    def cut(self, tally: Array) -> Array:
        """Returns the (instances, decisions + 1) affine functions for which a tally stands."""
        if self.apart is None:
            flat = self.rows.reshape(-1, self.rows.shape[2])
            return np.asarray(tally.reshape(len(tally), -1) @ flat)
        slopes, rest = self.apart
        cut: Array = tally[..., -1] @ rest
        cut[:, -1] += np.einsum("irq,rq->i", tally[..., :-1], slopes)
        return cut

    def cut_at(self, x: Array, points: Array) -> Array:
        """Returns (instances, decisions + 1) cuts on the sum over the points, exact at x."""
        return self.cut(self.tally(self.coefficients(x), points))

    def rows_on(self, decisions: Array, quantities: Array) -> Array:
        """Returns the rows, written on more decisions and quantities than the term's own."""
        wide = np.zeros((len(self.rows), len(quantities) + 1, len(decisions) + 1))
        at_quantity = positions(self.quantities, quantities)
        wide[:, at_quantity[:, None], positions(self.decisions, decisions)] = self.rows
        return wide


@dataclass(frozen=True, eq=False)
class ListedTerm(Term):
    """The largest of the rows, which are its pieces. That row has the weight 1."""

    @property
    def pieces(self) -> Array:
        return self.rows

    @property
    def typical_weight(self) -> float:
        return 1.0

    def _weights(self, heights: Array) -> Array:
        return np.asarray(heights.argmax(axis=1)[:, None] == np.arange(len(self.rows))[:, None])

    def _weighted(self, heights: Array) -> Array:
        return np.asarray(heights.max(axis=1))

    def least_weighted(self, values: Array) -> Array:
        return np.asarray(values.min(axis=0))

    def add_to(self, builder: lp.Builder, xi: Array, coefficients: Array) -> None:
        level = builder.columns(1, cost=1)
        above_each_row = (level, np.ones((len(self.rows), 1)))
        builder.rows(above_each_row, (xi, -coefficients[..., :-1]), lower=coefficients[..., -1])

    def weights_from_duals(self, duals: Array) -> Array:
        return np.asarray(duals / duals.sum(axis=1, keepdims=True))

    def far_out(self, position: int, sign: int) -> tuple[Term, float] | None:
        # A maximum of fewer rows is lower, and far out the steepest rows are the highest.
        is_constant = ~self.rows[:, position, :-1].any(axis=1)
        if not is_constant.any():
            return None
        slopes = sign * self.rows[:, position, -1]
        steepest = slopes[is_constant].max()
        rounding = 4 * tolerances.LAST_BIT * np.abs(slopes).max()
        is_kept = is_constant & (slopes >= steepest - rounding)
        return replace(self, rows=self.rows[is_kept]), float(steepest)

    def tally(self, coefficients: Array, points: Array) -> Array:
        if len(self.rows) > 2:
            return super().tally(coefficients, points)
        # With two rows, one comparison does the work of an argmax.
        lead = (coefficients[:, :1] - coefficients[:, -1:]) @ points
        first = np.greater_equal(lead, 0, out=lead) @ points.transpose(0, 2, 1)
        second = points.sum(axis=2)[:, None] - first
        return np.concatenate([first, second], axis=1)[:, : len(self.rows)]


@dataclass(frozen=True, eq=False)
class DualTerm(Term):
    """The value of an LP that has the rows as right-hand sides. The weights are its duals."""

    stage: SecondStage

    @property
    def pieces(self) -> None:
        return None

    @property
    def typical_weight(self) -> float:
        return typical_size(self.stage.cost)

    def _weights(self, heights: Array) -> Array:
        return self.stage.duals(heights)

    def least_weighted(self, values: Array) -> Array:
        least = np.full(values.shape[1], -np.inf)
        for column in np.flatnonzero(np.isfinite(values).all(axis=0)):
            least[column] = self.stage.least_weighted(values[:, column])
        return least

    def add_to(self, builder: lp.Builder, xi: Array, coefficients: Array) -> None:
        y = builder.columns(len(self.stage.cost), self.stage.cost, 0)
        sides = (xi, -coefficients[..., :-1])
        builder.rows((y, self.stage.matrix), sides, lower=coefficients[..., -1])

    def weights_from_duals(self, duals: Array) -> Array:
        return duals

    def far_out(self, position: int, sign: int) -> tuple[Term, float] | None:
        # An LP without the constraints that hold the quantity has a lower value.
        is_kept = np.asarray(~self.rows[:, position].any(axis=1))
        if is_kept.any():
            relaxed = self.with_rows(is_kept)
            return (relaxed, 0.0) if relaxed.is_bounded else None
        if (self.stage.cost < 0).any():
            return None
        return ListedTerm(self.decisions, self.quantities, np.zeros_like(self.rows[:1])), 0.0

    @property
    def is_bounded(self) -> bool:
        """Whether the LP has a least value wherever it is feasible."""
        return self.stage.least_weighted(np.zeros(len(self.rows))) >= 0

    def with_rows(self, is_kept: Array) -> "DualTerm":
        """Returns the LP with only the constraints that the (rows,) flags mark."""
        stage = SecondStage(self.stage.matrix[is_kept], self.stage.cost, self.stage.place)
        return replace(self, rows=self.rows[is_kept], stage=stage)


def points_of(samples: Array, quantities: Array) -> Array:
    """Returns [xi, 1] on some quantities, with the samples on the last axis.

    (..., samples, all quantities) gives (..., len(quantities) + 1, samples).
    """
    points = np.ones((*samples.shape[:-2], len(quantities) + 1, samples.shape[-2]))
    points[..., :-1, :] = np.swapaxes(samples[..., quantities], -1, -2)
    return points


def positions(indices: Array, among: Array) -> Array:
    """Returns where sorted indices stand among more of them, and then the intercept's place."""
    return np.append(np.searchsorted(among, indices), len(among))


def union(indices: Sequence[Array]) -> Array:
    """Returns the indices that are in any of the arrays, sorted."""
    return np.array(sorted({int(index) for group in indices for index in group}), dtype=int)


def are_listed(terms: Sequence[Term]) -> bool:
    return all(term.pieces is not None for term in terms)


def multiplied_out(terms: Sequence[Term]) -> Term:
    """Returns a sum of listed terms as one, with a row for every combination of theirs."""
    if len(terms) == 1:
        return terms[0]
    decisions = union([term.decisions for term in terms])
    quantities = union([term.quantities for term in terms])
    rows = terms[0].rows_on(decisions, quantities)
    for term in terms[1:]:
        sums = rows[:, None] + term.rows_on(decisions, quantities)[None]
        rows = sums.reshape(-1, *rows.shape[1:])
    return ListedTerm(decisions, quantities, rows)


def linked(memberships: Sequence[Sequence[int]]) -> list[list[int]]:
    """Returns the items' indices, grouped so that items with a member in common are together."""
    leader = list(range(len(memberships)))

    def find(item: int) -> int:
        while leader[item] != item:
            leader[item] = leader[leader[item]]
            item = leader[item]
        return item

    first_holder: dict[int, int] = {}
    for item, members in enumerate(memberships):
        for member in members:
            leader[find(item)] = find(first_holder.setdefault(member, item))
    groups: dict[int, list[int]] = {}
    for item in range(len(memberships)):
        groups.setdefault(find(item), []).append(item)
    return list(groups.values())
