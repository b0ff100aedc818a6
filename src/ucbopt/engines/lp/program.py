"""A batch of linear programs that share their columns, and what a solver returns for it."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ucbopt.base import limits
from ucbopt.base.arrays import Array, largest_finite
from ucbopt.base.deadline import NEVER, Deadline
from ucbopt.base.errors import InputError, SolveError
from ucbopt.base.sparse_rows import SparseRows

# The simplex method rarely takes more than three steps for each row and column.
_MOST_STEPS_PER_ROW_OR_COLUMN = 50
_STEPS_ALWAYS_ALLOWED = 10_000


def step_limit(rows: int, columns: int) -> int:
    """The simplex steps after which a solve counts as stalled. Unlike seconds, they repeat."""
    return _STEPS_ALWAYS_ALLOWED + _MOST_STEPS_PER_ROW_OR_COLUMN * (rows + columns)


def seconds_for_a_milp(deadline: Deadline) -> float:
    """Returns what is left of the user's time limit, or else the cap."""
    return deadline.remaining() if deadline.is_set else float(limits.MILP_SECONDS)


class Status(Enum):
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    STOPPED = "stopped before it reached an optimum"


class NotOptimalError(SolveError):
    def __init__(self, solver: str, status: Status) -> None:
        super().__init__(f"{solver} reports that the linear program is {status.value}")
        self.status = status


class OutOfRangeError(NotOptimalError, InputError):
    """HiGHS refused a model or a change to it, and would have gone on with the one before."""

    def __init__(self) -> None:
        super().__init__("HiGHS", Status.STOPPED)
        self.args = (
            "HiGHS refused a number in the linear program as too large: it takes limits and costs "
            "below 1e20, and coefficients below 1e15. State the problem in larger units",
        )

    def __reduce__(self) -> tuple[type[Self], tuple[()]]:
        return type(self), ()  # so that a worker process can send it back


class OutOfTimeError(NotOptimalError):
    """A MILP met its deadline, with this (columns,) solution, if any, and lower bound."""

    def __init__(self, solver: str, x: Array | None = None, floor: float = -np.inf) -> None:
        super().__init__(solver, Status.STOPPED)
        self.x, self.floor = x, floor


@dataclass(frozen=True)
class Programs:
    """Minimisation problems side by side, which a solver sees as one block-diagonal LP.

    Every row is one-sided or an equality. Entries are sorted by row.
    """

    cost: Array  # (programs, columns), as are lower and upper
    lower: Array
    upper: Array
    integer: Array  # (columns,)
    owner: Array  # (rows,): the program that each row belongs to
    row_lower: Array  # (rows,), as is row_upper
    row_upper: Array
    entry_row: Array  # (entries,), as are entry_column and entry_value
    entry_column: Array  # within the row's own program
    entry_value: Array
    deadline: Deadline = field(default=NEVER, kw_only=True)  # of a search over integers

    def __len__(self) -> int:
        return len(self.cost)

    @property
    def row_count(self) -> int:
        """The rows of all the programs together."""
        return len(self.owner)

    def largest_limit(self) -> float:
        """The size of the largest finite bound on a row or a column."""
        return largest_finite(self.lower, self.upper, self.row_lower, self.row_upper)

    def take(self, chosen: Array) -> Self:
        """The programs with these indices, in this order."""
        position = np.full(len(self), -1)
        position[chosen] = np.arange(len(chosen))
        is_kept_row = position[self.owner] >= 0
        is_kept_entry = is_kept_row[self.entry_row]
        new_row = np.cumsum(is_kept_row) - 1
        return type(self)(
            cost=self.cost[chosen],
            lower=self.lower[chosen],
            upper=self.upper[chosen],
            integer=self.integer,
            owner=position[self.owner[is_kept_row]],
            row_lower=self.row_lower[is_kept_row],
            row_upper=self.row_upper[is_kept_row],
            entry_row=new_row[self.entry_row[is_kept_entry]],
            entry_column=self.entry_column[is_kept_entry],
            entry_value=self.entry_value[is_kept_entry],
            deadline=self.deadline,
        )

    def sparse_rows(self) -> tuple[Array, Array]:
        """Row starts and column indices of the block-diagonal matrix."""
        starts = np.searchsorted(self.entry_row, np.arange(self.row_count + 1))
        return starts, self.owner[self.entry_row] * self.cost.shape[1] + self.entry_column


@dataclass(frozen=True)
class Solution:
    """An optimum of each program. The duals mean nothing where columns are integer."""

    x: Array  # (programs, columns), as is reduced_cost
    reduced_cost: Array
    row_dual: Array  # (rows,)


class Builder:
    """Collects columns and rows for `count` programs. Arguments broadcast over the programs."""

    def __init__(self, count: int = 1) -> None:
        self._count = count
        self._width = 0
        self._height = 0
        # One tuple for each call of `columns` or `rows`, in the order of the fields of Programs.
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
        piece_shapes = [np.broadcast(*piece).shape or (1,) for piece in pieces]
        row_shapes = [piece_shape[:-1] for piece_shape in piece_shapes]
        widths = [piece_shape[-1] for piece_shape in piece_shapes]
        shape = np.broadcast_shapes((self._count, 1), np.shape(lower), np.shape(upper), *row_shapes)

        columns = np.empty((*shape, sum(widths)), dtype=int)
        values = np.empty(columns.shape)
        start = 0
        for (piece_columns, coefficients), width in zip(pieces, widths, strict=True):
            columns[..., start : start + width] = piece_columns
            values[..., start : start + width] = coefficients
            start += width
        sides = np.empty((2, *shape))
        sides[0], sides[1] = lower, upper

        has_side = np.isfinite(sides).any(axis=0)
        owner = np.nonzero(has_side)[0]
        row_lower, row_upper = sides[0][has_side], sides[1][has_side]
        columns, values = columns[has_side], values[has_side]
        is_entry = values != 0
        entry_row = np.nonzero(is_entry)[0] + self._height
        self._rows.append(
            (owner, row_lower, row_upper, entry_row, columns[is_entry], values[is_entry])
        )
        self._height += len(owner)

    def sparse_rows(self, columns: Array, matrix: SparseRows, lower: Array, upper: Array) -> None:
        """Add the same rows `lower <= matrix @ columns <= upper` to every program."""
        programs = np.arange(self._count)
        entry_row = self._height + (len(matrix) * programs[:, None] + matrix.row).ravel()
        sides = np.tile(lower, self._count), np.tile(upper, self._count)
        entries = np.tile(columns[matrix.column], self._count), np.tile(matrix.value, self._count)
        self._rows.append((programs.repeat(len(matrix)), *sides, entry_row, *entries))
        self._height += self._count * len(matrix)

    def build(self) -> Programs:
        by_column = [np.concatenate(parts, axis=-1) for parts in zip(*self._columns, strict=True)]
        by_row = [np.concatenate(parts) for parts in zip(*self._rows, strict=True)]
        return Programs(*by_column, *by_row)
