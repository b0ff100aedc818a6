"""The terms of a second stage's constraints that hold decisions or uncertain quantities."""

from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array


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
        row = _positions(rows, height)[self.row]
        kept = row >= 0
        return Sides(row[kept], self.quantity[kept], self.decision[kept], self.value[kept])

    def with_terms(self, row: Array, quantity: Array, value: Array) -> "Sides":
        """Returns the sides with more terms, which hold no decision."""
        return Sides(
            np.append(self.row, row),
            np.append(self.quantity, quantity),
            np.append(self.decision, np.full(len(row), -1)),
            np.append(self.value, value),
        )


@dataclass(frozen=True, eq=False)
class Factors:
    """The random part of the matrix as a list of terms: value * xi[quantity] at (row, column)."""

    row: Array
    quantity: Array
    column: Array
    value: Array

    @classmethod
    def none(cls) -> "Factors":
        index = np.zeros(0, dtype=int)
        return cls(index, index, index, np.zeros(0))

    def __len__(self) -> int:
        return len(self.row)

    def take(self, kept: Array) -> "Factors":
        return Factors(self.row[kept], self.quantity[kept], self.column[kept], self.value[kept])

    def of_part(self, rows: Array, columns: Array, shape: tuple[int, int]) -> "Factors":
        """Returns the terms in some rows and columns of a matrix of this shape."""
        if not len(self):
            return self
        row = _positions(rows, shape[0])[self.row]
        column = _positions(columns, shape[1])[self.column]
        return Factors(row, self.quantity, column, self.value).take((row >= 0) & (column >= 0))


def _positions(chosen: Array, count: int) -> Array:
    """Returns where each of so many indices stands among the chosen ones, or -1."""
    positions = np.full(count, -1)
    positions[chosen] = np.arange(len(chosen))
    return positions
