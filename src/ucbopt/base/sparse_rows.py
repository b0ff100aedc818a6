"""A matrix as the list of its entries. SciPy's would add a fifth to the time of a small solve."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ucbopt.base.arrays import Array, Indices, Mask, chunks


@dataclass(frozen=True, eq=False)
class SparseRows:
    """A (rows, columns) matrix."""

    row: Indices  # (entries,), sorted, as are column and value
    column: Indices
    value: Array
    shape: tuple[int, int]

    @classmethod
    def of(cls, dense: Array) -> "SparseRows":
        row, column = np.nonzero(dense)
        return cls(row, column, dense[row, column], dense.shape)

    def __len__(self) -> int:
        return self.shape[0]

    def __abs__(self) -> "SparseRows":
        return self.with_values(np.abs(self.value))

    def with_values(self, value: Array) -> "SparseRows":
        return replace(self, value=value)

    @cached_property
    def starts(self) -> Indices:
        """Where each row's entries start, and where the last one's end."""
        return np.searchsorted(self.row, np.arange(len(self) + 1))

    @cached_property
    def transposed(self) -> "SparseRows":
        order = np.argsort(self.column, kind="stable")
        return SparseRows(self.column[order], self.row[order], self.value[order], self.shape[::-1])

    def among(self, is_kept: Mask) -> "SparseRows":
        """Returns the rows with these (rows,) flags."""
        kept, new_row = is_kept[self.row], np.cumsum(is_kept) - 1
        shape = int(is_kept.sum()), self.shape[1]
        return SparseRows(new_row[self.row[kept]], self.column[kept], self.value[kept], shape)

    def above(self, other: "SparseRows") -> "SparseRows":
        return SparseRows(
            np.append(self.row, other.row + len(self)),
            np.append(self.column, other.column),
            np.append(self.value, other.value),
            (len(self) + len(other), self.shape[1]),
        )

    def dense(self) -> Array:
        matrix = np.zeros(self.shape)
        matrix[self.row, self.column] = self.value
        return matrix

    def by_row(self, combine: np.ufunc, values: Array) -> Array:
        """Combines (..., entries) values within each row. An empty row gives 0."""
        is_used = self.starts[:-1] < self.starts[1:]
        combined = np.zeros((*values.shape[:-1], len(self)))
        combined[..., is_used] = combine.reduceat(values, self.starts[:-1][is_used], axis=-1)
        return combined

    def times(self, x: Array) -> Array:
        """Returns the (..., rows) products with (..., columns) vectors."""
        vectors = x.reshape(int(np.prod(x.shape[:-1])), self.shape[1])
        products = np.empty((len(vectors), len(self)))
        for chunk in chunks(len(vectors), len(self.value)):
            products[chunk] = self.by_row(np.add, vectors[chunk, self.column] * self.value)
        return products.reshape(*x.shape[:-1], len(self))

    def columns_with(self, is_marked: Mask) -> Mask:
        """Returns (..., columns) flags for those that have one of the (..., entries) marked."""
        flags = np.zeros((*is_marked.shape[:-1], self.shape[1]), dtype=bool)
        *leading, entries = np.nonzero(is_marked)
        flags[*leading, self.column[entries]] = True
        return flags
