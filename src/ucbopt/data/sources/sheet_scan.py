"""What a scan of a workbook's file finds, in any format: computed cells, and the sheets' size."""

import math
from typing import NamedTuple

from ucbopt.base import limits
from ucbopt.base.errors import InputError

Place = tuple[int, int]  # row and column, from 0
# Stands for an error whose name the file does not give.
SOME_ERROR = "#VALUE!"


class ComputedCell(NamedTuple):
    """A cell with a formula or an error."""

    place: Place
    error: str | None
    saved_value: str | None


# A sheet's title and its computed cells.
ScannedSheet = tuple[str, list[ComputedCell]]


class Span:
    """Counts the cells that the sheets span. One far-off cell gives a small file a huge grid."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._largest = (0, 0)  # the rows and columns of the sheet with the most cells
        self._earlier_cells = 0
        self._current_cells = 0

    def start_sheet(self) -> None:
        self._earlier_cells += self._current_cells
        self._current_cells = 0

    def reach(self, rows: int, columns: int) -> None:
        """Notes how far the current sheet reaches, and refuses a workbook past the limit."""
        self._current_cells = rows * columns
        self._largest = max(self._largest, (rows, columns), key=math.prod)
        if self._earlier_cells + self._current_cells > limits.DATA_CELLS:
            raise InputError(
                f"{self._name}: a sheet spans {rows:,} rows and {columns:,} columns, which takes "
                f"the workbook past the limit of {limits.DATA_CELLS:,} cells. Delete stray cells, "
                "or save it as CSV."
            )

    def check_blanks(self, unpacked_bytes: int) -> None:
        """The reader keeps each blank in memory. With less than a byte a cell, most are blanks."""
        rows, columns = self._largest
        if rows * columns > max(limits.SPARSE_SHEET_CELLS, unpacked_bytes):
            raise InputError(
                f"{self._name}: a sheet that is nearly empty spans {rows:,} rows and {columns:,} "
                f"columns, past the limit of {limits.SPARSE_SHEET_CELLS:,} cells. Delete the stray "
                "cells in its last row or column, or save the data as CSV."
            )
