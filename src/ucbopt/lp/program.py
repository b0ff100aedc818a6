"""A batch of linear programs that share their columns, and what a solver returns for it."""

from dataclasses import dataclass
from enum import Enum
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ucbopt.base.arrays import Array, largest_finite
from ucbopt.base.errors import SolveError


class Status(Enum):
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    STOPPED = "stopped before it reached an optimum"


class NotOptimalError(SolveError):
    def __init__(self, solver: str, status: Status) -> None:
        super().__init__(f"{solver} reports that the linear program is {status.value}")
        self.status = status


@dataclass(frozen=True)
class Programs:
    """Minimisation problems side by side, which a solver sees as one block-diagonal LP.

    Every row is one-sided or an equality. Entries are sorted by row.
    """

    cost: Array  # (programs, columns), as are lower and upper
    lower: Array
    upper: Array
    integer: Array  # (columns,)
    owner: Array  # the program that each row belongs to
    row_lower: Array
    row_upper: Array
    entry_row: Array
    entry_column: Array  # within the row's own program
    entry_value: Array

    def __len__(self) -> int:
        return len(self.cost)

    def largest_limit(self) -> float:
        """The size of the largest finite bound on a row or a column."""
        return largest_finite(self.lower, self.upper, self.row_lower, self.row_upper)

    def take(self, chosen: Array) -> Self:
        """The programs with these indices, in this order."""
        position = np.full(len(self), -1)
        position[chosen] = np.arange(len(chosen))
        rows = position[self.owner] >= 0
        entries = rows[self.entry_row]
        return type(self)(
            self.cost[chosen],
            self.lower[chosen],
            self.upper[chosen],
            self.integer,
            position[self.owner[rows]],
            self.row_lower[rows],
            self.row_upper[rows],
            (np.cumsum(rows) - 1)[self.entry_row[entries]],
            self.entry_column[entries],
            self.entry_value[entries],
        )

    def sparse_rows(self) -> tuple[Array, Array]:
        """Row starts and column indices of the block-diagonal matrix."""
        starts = np.searchsorted(self.entry_row, np.arange(len(self.owner) + 1))
        return starts, self.owner[self.entry_row] * self.cost.shape[1] + self.entry_column


@dataclass(frozen=True)
class Solution:
    """An optimum of each program. The duals mean nothing where columns are integer."""

    x: Array  # (programs, columns), as is reduced_cost
    reduced_cost: Array
    row_dual: Array


class Builder:
    """Collects columns and rows for `count` programs. Arguments broadcast over the programs."""

    def __init__(self, count: int = 1) -> None:
        self._count = count
        self._width = 0
        self._height = 0
        self._columns: list[tuple[Array, ...]] = []
        none, no_index = np.zeros(0), np.zeros(0, dtype=int)
        self._rows: list[tuple[Array, ...]] = [(no_index, none, none, no_index, no_index, none)]

    def columns(
        self,
        size: int,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        integer: ArrayLike = False,
    ) -> Array:
        """Add `size` columns and return their indices."""
        numbers = np.empty((3, self._count, size))
        numbers[0], numbers[1], numbers[2] = cost, lower, upper
        self._columns.append((*numbers, np.full(size, integer, dtype=bool)))
        self._width += size
        return np.arange(self._width - size, self._width)

    def rows(
        self,
        *pieces: tuple[ArrayLike, ArrayLike],
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> None:
        """Add rows `lower <= sum of coefficients * columns <= upper`.

        Each piece is (columns, coefficients), which broadcast to (programs, rows, entries);
        the sides broadcast to (programs, rows). A row with no finite side is left out.
        """
        shapes = [np.broadcast(*piece).shape or (1,) for piece in pieces]
        shape = np.broadcast_shapes(
            (self._count, 1), np.shape(lower), np.shape(upper), *(each[:-1] for each in shapes)
        )
        ends = np.cumsum([each[-1] for each in shapes])
        columns, values = np.empty((*shape, ends[-1]), dtype=int), np.empty((*shape, ends[-1]))
        for piece, each, end in zip(pieces, shapes, ends, strict=True):
            columns[..., end - each[-1] : end], values[..., end - each[-1] : end] = piece
        sides = np.empty((2, *shape))
        sides[0], sides[1] = lower, upper
        kept = np.isfinite(sides).any(axis=0)
        columns, values = columns[kept], values[kept]
        used = values != 0
        self._rows.append(
            (
                np.nonzero(kept)[0],
                sides[0][kept],
                sides[1][kept],
                np.nonzero(used)[0] + self._height,
                columns[used],
                values[used],
            )
        )
        self._height += len(values)

    def build(self) -> Programs:
        by_column = [np.concatenate(each, axis=-1) for each in zip(*self._columns, strict=True)]
        by_row = [np.concatenate(each) for each in zip(*self._rows, strict=True)]
        return Programs(*by_column, *by_row)
