"""A second stage in sparse matrices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, with_ones
from ucbopt.spec.records import Spec

Matrix = Any  # a csr_array


@dataclass(frozen=True, eq=False)
class Sides:
    """Right-hand sides h(x, xi) as a list of terms: value * [xi, 1][quantity] * [x, 1][decision].

    The index -1 picks the 1, and so stands for an absent factor.
    """

    row: Array
    quantity: Array
    decision: Array
    value: Array

    def of_rows(self, rows: Array, height: int) -> "Sides":
        position = np.full(height, -1)
        position[rows] = np.arange(len(rows))
        kept = position[self.row] >= 0
        return Sides(
            position[self.row[kept]], self.quantity[kept], self.decision[kept], self.value[kept]
        )


@dataclass(frozen=True, eq=False)
class SparseStage:
    """min (cost + prices @ xi) @ y subject to matrix @ y >= h(x, xi), and lower <= y <= upper."""

    matrix: Matrix  # (rows, variables)
    equality: Array  # (rows,) where >= is ==
    sides: Sides
    cost: Array  # (variables,), as are lower and upper
    lower: Array
    upper: Array
    prices: Matrix  # (variables, quantities)
    decisions: int
    place: str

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
        )

    def parts(self) -> list["SparseStage"]:
        """Returns smaller LPs that share no variable and no quantity of a right-hand side."""
        is_random = self.sides.quantity >= 0
        random_rows = self.sides.row[is_random]
        labels = self._linked(random_rows, self.sides.quantity[is_random])
        # All that is certain stays together.
        labels = np.where(np.isin(labels, labels[random_rows]), labels, -1)
        return [self.part(rows, columns) for rows, columns in self._members(labels)]

    def separate_lps(self) -> list[tuple[Array, Array]]:
        """Returns the rows and the variables of LPs that share no variable. Each has a row."""
        none = np.zeros(0, dtype=int)
        labels = self._linked(none, none)
        has_row = np.isin(labels, labels[: self.height])
        return self._members(np.where(has_row, labels, labels[0]))

    def _linked(self, rows: Array, quantities: Array) -> Array:
        """Labels the rows and then the variables, alike where entries or the pairs link them."""
        from scipy.sparse.csgraph import connected_components

        entries = self.matrix.tocoo()
        starts = np.append(entries.row, rows)
        ends = np.append(self.height + entries.col, self.size + quantities)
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
            prices=sparse.vstack(
                [self.prices, sparse.csr_array((count, self.prices.shape[1]))], "csr"
            ),
        )

    def without_prices(self, cost: Array) -> "SparseStage":
        """The LP with these (variables,) certain costs."""
        return replace(self, cost=cost, prices=sparse.csr_array(self.prices.shape))

    def elastic(self) -> "SparseStage":
        """The LP whose value is the least total by which this one's rows must be missed."""
        identity = sparse.eye_array(self.height, format="csc")
        misses = sparse.hstack([identity, -identity[:, np.flatnonzero(self.equality)]])
        return self.without_prices(0 * self.cost).with_columns(misses, 1, 0)


def sparse_stage(spec: Spec) -> SparseStage:
    """From a spec as `as_two_stage` leaves it."""
    stage = spec.recourse
    assert stage is not None
    variable = {each.name: j for j, each in enumerate(stage.variables)}
    decision = {each.name: j for j, each in enumerate(spec.first.variables)} | {"": -1}
    quantity = {each.name: k for k, each in enumerate(spec.quantities)} | {"": -1}
    entries, sides, prices = [], [], []
    for row, relation in enumerate(stage.relations):
        for (name, factor), value in relation.surplus.products.items():
            if name in variable:
                entries.append((row, variable[name], float(value)))
            else:
                sides.append((row, quantity[factor], decision[name], -float(value)))
    cost = np.zeros(len(variable) + 1)  # The spare variable keeps an LP without others well formed.
    for (name, factor), value in stage.objective.products.items():
        if factor:
            prices.append((variable[name], quantity[factor], float(value)))
        else:
            cost[variable[name]] = value
    *indices, values = np.array(sides).reshape(-1, 4).T
    return SparseStage(
        _matrix(entries, (len(stage.relations), len(cost))),
        np.array([each.equality for each in stage.relations], dtype=bool),
        Sides(*np.array(indices, dtype=int), value=values),  # type: ignore[misc]
        cost,
        np.array([*(each.lower for each in stage.variables), 0.0]),
        np.array([*(each.upper for each in stage.variables), 0.0]),
        _matrix(prices, (len(cost), len(spec.quantities))),
        len(spec.first.variables),
        stage.place,
    )


def _matrix(entries: Sequence[tuple[int, int, float]], shape: tuple[int, int]) -> Matrix:
    rows, columns, values = np.array(entries).reshape(-1, 3).T
    return sparse.csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape)
