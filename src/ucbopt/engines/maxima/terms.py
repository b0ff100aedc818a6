"""One convex term of the cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ucbopt.base.arrays import Array, chunks, with_ones
from ucbopt.engines.maxima.second_stage import SecondStage


@dataclass(frozen=True, eq=False)
class Term:
    """The largest of some rows, or the value of an LP that has them as right-hand sides.

    Row r is `[xi, 1] @ rows[r] @ [x, 1]`, on the term's own quantities and decisions. Either
    way the value at a point is a weighted sum of the rows: the weights pick the largest row,
    or are the LP's duals. Held fixed, they give an affine lower bound in x: a cut.
    """

    decisions: Array
    quantities: Array
    rows: Array  # (rows, quantities + 1, decisions + 1)
    stage: SecondStage | None = None

    def coefficients(self, x: Array) -> Array:
        """The rows as affine functions of xi, for each full decision: the paper's a(x), b(x).

        (instances, decisions) gives (instances, rows, quantities + 1).
        """
        flat = self.rows.reshape(-1, self.rows.shape[2])
        product: Array = with_ones(x[:, self.decisions]) @ flat.T
        return product.reshape(len(x), *self.rows.shape[:2])

    def points(self, samples: Array) -> Array:
        """(..., samples, quantities) as the (..., quantities + 1, samples) that the term uses."""
        points = np.ones((*samples.shape[:-2], len(self.quantities) + 1, samples.shape[-2]))
        points[..., :-1, :] = np.swapaxes(samples[..., self.quantities], -1, -2)
        return points

    def values(self, coefficients: Array, points: Array) -> Array:
        """The term's (instances, samples) values."""
        term_values = np.empty((len(coefficients), points.shape[2]))
        for chunk in chunks(points.shape[2], coefficients[..., 0].size, 2**20):
            heights = coefficients @ points[:, :, chunk]
            if self.stage is None:
                term_values[:, chunk] = heights.max(axis=1)
            else:
                term_values[:, chunk] = (self.stage.duals(heights) * heights).sum(axis=1)
        return term_values

    def tally(self, coefficients: Array, points: Array) -> Array:
        """For each row, the sum of the points times its weight there.

        `coefficients` and the result are (instances, rows, quantities + 1), and `points` are
        (instances, quantities + 1, samples).
        """
        if self.stage is None and len(self.rows) <= 2:
            # With two rows, one comparison does the work of an argmax.
            gap = (coefficients[:, :1] - coefficients[:, -1:]) @ points
            first = np.greater_equal(gap, 0, out=gap) @ points.transpose(0, 2, 1)
            second = points.sum(axis=2)[:, None] - first
            return np.concatenate([first, second], axis=1)[:, : len(self.rows)]
        sums = np.zeros(coefficients.shape)
        for chunk in chunks(points.shape[2], coefficients[..., 0].size, 2**20):
            heights = coefficients @ points[:, :, chunk]
            if self.stage is None:
                weights = heights.argmax(axis=1)[:, None] == np.arange(len(self.rows))[:, None]
            else:
                weights = self.stage.duals(heights)
            sums += weights @ points[:, :, chunk].transpose(0, 2, 1)
        return sums

    def cut(self, tally: Array) -> Array:
        """The affine function of the term's decisions that a tally stands for.

        It is (instances, decisions + 1).
        """
        cut: Array = tally.reshape(len(tally), -1) @ self.rows.reshape(-1, self.rows.shape[2])
        return cut

    def cut_at(self, x: Array, points: Array) -> Array:
        """A cut on the term's sum over the points, exact at x. It is (instances, decisions + 1)."""
        return self.cut(self.tally(self.coefficients(x), points))

    def rows_on(self, decisions: Array, quantities: Array) -> Array:
        """The rows, written on more decisions and quantities than the term's own.

        They are (rows, quantities + 1, decisions + 1).
        """
        wide = np.zeros((len(self.rows), len(quantities) + 1, len(decisions) + 1))
        at_quantity = positions(self.quantities, quantities)
        wide[:, at_quantity[:, None], positions(self.decisions, decisions)] = self.rows
        return wide


def positions(indices: Array, among: Array) -> Array:
    """Where sorted indices stand among more of them, followed by the intercept's place."""
    return np.append(np.searchsorted(among, indices), len(among))


def union(indices: Sequence[Array]) -> Array:
    return np.array(sorted({int(index) for group in indices for index in group}), dtype=int)


def multiplied_out(terms: Sequence[Term]) -> Term:
    """A sum of maxima as one maximum, with a row for every combination of theirs."""
    if len(terms) == 1:
        return terms[0]
    decisions = union([term.decisions for term in terms])
    quantities = union([term.quantities for term in terms])
    rows = reduce(
        lambda a, b: (a[:, None] + b[None]).reshape(-1, *a.shape[1:]),
        (term.rows_on(decisions, quantities) for term in terms),
    )
    return Term(decisions, quantities, rows)


def linked(memberships: Sequence[Sequence[int]]) -> list[list[int]]:
    """Indices of the items, grouped so that items with a member in common are together."""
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
