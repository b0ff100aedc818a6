"""A second stage in sparse matrices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, with_ones
from ucbopt.engines.box import Box
from ucbopt.engines.stages.random_terms import Factors, Sides
from ucbopt.engines.tuning import USUAL, Tuning

Matrix = Any  # a csr_array


def product_range(factors: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Returns the ranges of non-zero (terms,) factors times values that lie between two ends."""
    return np.minimum(factors * lower, factors * upper), np.maximum(
        factors * lower, factors * upper
    )


@dataclass(frozen=True, eq=False)
class SparseStage:
    """min (cost + prices @ xi) @ y subject to W(xi) @ y >= h(x, xi), and lower <= y <= upper.

    W is the matrix plus the factors.
    """

    matrix: Matrix  # (rows, variables)
    equality: Array  # (rows,) where >= is ==
    sides: Sides
    cost: Array  # (variables,), as are lower and upper
    lower: Array
    upper: Array
    prices: Matrix  # (variables, quantities)
    decisions: int
    place: str
    integer: Array  # (variables,)
    factors: Factors
    tuning: Tuning = USUAL

    @property
    def has_integers(self) -> bool:
        return bool(self.integer.any())

    @property
    def is_linear(self) -> bool:
        """Whether it is an LP with a certain matrix, and so convex in its right-hand sides."""
        return not self.has_integers and not len(self.factors)

    @cached_property
    def constraint_quantities(self) -> Array:
        """The quantities that stand in a constraint."""
        return np.union1d(self.sides.quantity[self.sides.quantity >= 0], self.factors.quantity)

    @cached_property
    def coefficient_quantities(self) -> Array:
        """The quantities that multiply a variable, in the objective or in a constraint."""
        return np.union1d(self.prices.indices, self.factors.quantity)

    @property
    def height(self) -> int:
        return len(self.equality)

    @property
    def size(self) -> int:
        return self.height + len(self.cost)

    @cached_property
    def priced(self) -> Array:
        """The variables whose cost is uncertain."""
        return np.flatnonzero(np.diff(self.prices.indptr)).astype(np.int32)

    def in_quantities(self, x: Array) -> Matrix:
        """h for one decision: (rows, quantities + 1) slopes and intercepts."""
        sides, width = self.sides, self.prices.shape[1] + 1
        values = sides.value * with_ones(x[: self.decisions])[sides.decision]
        return sparse.csr_array((values, (sides.row, sides.quantity % width)), (self.height, width))

    def in_decisions(self, points: Array) -> Matrix:
        """h at each of the (points, quantities): (points * rows, decisions + 1), point by point."""
        sides, width = self.sides, self.decisions + 1
        values = (sides.value * with_ones(points)[:, sides.quantity]).ravel()
        rows = (np.arange(len(points))[:, None] * self.height + sides.row).ravel()
        columns = np.tile(sides.decision % width, len(points))
        return sparse.csr_array((values, (rows, columns)), (len(points) * self.height, width))

    def rounding(self, x: Array, point: Array) -> Array:
        """(rows,) errors that rounding may leave in h, for one decision and one point."""
        sides = self.sides
        terms = sides.value * with_ones(point)[sides.quantity]
        terms = terms * with_ones(x[: self.decisions])[sides.decision]
        return tolerances.SUM_OF_FEW * np.bincount(sides.row, np.abs(terms), self.height)

    def costs_at(self, points: Array) -> Array:
        """(points, variables)."""
        return np.asarray(self.cost + (self.prices @ points.T).T)

    def matrices_at(self, points: Array) -> Matrix:
        """Returns W at each of the (points, quantities), as one block-diagonal matrix."""
        blocks = sparse.kron(sparse.eye_array(len(points)), self.matrix, "csr")
        if not len(self.factors):
            return blocks
        factors, block = self.factors, np.arange(len(points))[:, None]
        rows = (block * self.height + factors.row).ravel()
        columns = (block * len(self.cost) + factors.column).ravel()
        values = (factors.value * points[:, factors.quantity]).ravel()
        return blocks + sparse.csr_array((values, (rows, columns)), blocks.shape)

    def largest_entries(self, point: Array) -> Array:
        """Returns (variables,) limits, of at least 1, on each column of W at a point."""
        factors = self.factors
        sizes = np.abs(factors.value * point[factors.quantity])
        return np.asarray(
            self._largest_certain + np.bincount(factors.column, sizes, len(self.cost))
        )

    @cached_property
    def _largest_certain(self) -> Array:
        sizes = np.ones(len(self.cost))
        np.maximum.at(sizes, self.matrix.indices, np.abs(self.matrix.data))
        return sizes

    @cached_property
    def _linking(self) -> tuple[Array, Array, Matrix]:
        """The terms that hold a decision: their rows, quantities and (terms, decisions) values."""
        sides, terms = self.sides, np.flatnonzero(self.sides.decision >= 0)
        at = np.arange(len(terms)), sides.decision[terms]
        values = sparse.csr_array((sides.value[terms], at), (len(terms), self.decisions))
        return sides.row[terms], sides.quantity[terms], values

    def gradients(self, duals: Array, points: Array) -> Array:
        """(points, decisions) slopes of the value in x, from (points, rows) optimal duals."""
        rows, quantities, values = self._linking
        return np.asarray((duals[:, rows] * with_ones(points)[:, quantities]) @ values)

    def part(self, rows: Array, columns: Array) -> "SparseStage":
        """The LP on the (rows,) and (columns,) indices."""
        return replace(
            self,
            matrix=self.matrix[rows][:, columns],
            equality=self.equality[rows],
            sides=self.sides.of_rows(rows, self.height),
            cost=self.cost[columns],
            lower=self.lower[columns],
            upper=self.upper[columns],
            prices=self.prices[columns],
            integer=self.integer[columns],
            factors=self.factors.of_part(rows, columns, self.matrix.shape),
        )

    def rest(self, parts: Sequence[tuple[Array, Array]]) -> tuple[Array, Array]:
        """Returns the rows and the variables that are in none of the parts."""
        has_row, has_column = np.ones(self.height, dtype=bool), np.ones(len(self.cost), dtype=bool)
        for rows, columns in parts:
            has_row[rows], has_column[columns] = False, False
        return np.flatnonzero(has_row), np.flatnonzero(has_column)

    def parts(self) -> list["SparseStage"]:
        """Returns smaller LPs that share no variable and no quantity of a constraint."""
        is_random = self.sides.quantity >= 0
        random_rows = np.append(self.sides.row[is_random], self.factors.row)
        quantities = np.append(self.sides.quantity[is_random], self.factors.quantity)
        labels = self._linked(random_rows, quantities)
        # All that is certain stays together.
        labels = np.where(np.isin(labels, labels[random_rows]), labels, -1)
        return [self.part(rows, columns) for rows, columns in self._members(labels)]

    def separate_lps(self) -> list[tuple[Array, Array]]:
        """Returns the rows and the variables of LPs that share no variable."""
        if not self.size:
            return []
        none = np.zeros(0, dtype=int)
        labels = self._linked(none, none)
        has_row = np.isin(labels, labels[: self.height])
        return self._members(np.where(has_row, labels, labels[0]))

    def _linked(self, rows: Array, quantities: Array) -> Array:
        """Labels the rows and then the variables, alike where entries or the pairs link them."""
        from scipy.sparse.csgraph import connected_components

        entries = self.matrix.tocoo()
        starts = np.concatenate([entries.row, self.factors.row, rows])
        columns = np.append(entries.col, self.factors.column)
        ends = np.append(self.height + columns, self.size + quantities)
        count = self.size + self.prices.shape[1]
        graph = sparse.coo_array((np.ones(len(starts)), (starts, ends)), (count, count))
        return np.asarray(connected_components(graph, directed=False)[1][: self.size])

    def _members(self, labels: Array) -> list[tuple[Array, Array]]:
        """Returns the rows and the variables of each label."""
        order = np.argsort(labels, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
        height = self.height
        return [(group[group < height], group[group >= height] - height) for group in groups]

    def with_columns(self, matrix: Matrix, cost: float, lower: float) -> "SparseStage":
        """More variables, with the (rows, new variables) matrix and no upper limit."""
        count = matrix.shape[1]
        return replace(
            self,
            matrix=sparse.hstack([self.matrix, matrix], format="csr"),
            cost=np.append(self.cost, np.full(count, cost)),
            lower=np.append(self.lower, np.full(count, lower)),
            upper=np.append(self.upper, np.full(count, np.inf)),
            integer=np.append(self.integer, np.zeros(count, dtype=bool)),
            prices=sparse.vstack(
                [self.prices, sparse.csr_array((count, self.prices.shape[1]))], "csr"
            ),
        )

    def without_prices(self, cost: Array) -> "SparseStage":
        """The LP with these (variables,) certain costs."""
        return replace(self, cost=cost, prices=sparse.csr_array(self.prices.shape))

    def relaxed(self) -> "SparseStage":
        return replace(self, integer=np.zeros_like(self.integer))

    def within(self, box: Box) -> "SparseStage":
        """Returns the stage with the factors of the box's fixed quantities in its matrix."""
        is_open = (box.lower < box.upper)[self.factors.quantity]
        if is_open.all():
            return self
        matrix = replace(self, factors=self.factors.take(~is_open)).matrices_at(box.lower[None])
        return replace(self, matrix=sparse.csr_array(matrix), factors=self.factors.take(is_open))

    def with_fixed(self, is_fixed: Array, values: Array) -> "SparseStage":
        """Returns the stage of the other variables, once the flagged ones have the values."""
        y = np.zeros(len(self.cost))
        y[is_fixed] = values
        rows = np.arange(self.height)
        sides = self.sides.with_terms(rows, np.full(self.height, -1), -(self.matrix @ y))
        factors = self.factors.take(y[self.factors.column] != 0)
        sides = sides.with_terms(factors.row, factors.quantity, -factors.value * y[factors.column])
        return replace(self, sides=sides).part(rows, np.flatnonzero(~is_fixed))

    def elastic(self) -> "SparseStage":
        """The LP whose value is the least total by which this one's rows must be missed."""
        identity = sparse.eye_array(self.height, format="csc")
        misses = sparse.hstack([identity, -identity[:, np.flatnonzero(self.equality)]])
        return self.without_prices(0 * self.cost).with_columns(misses, 1, 0)
