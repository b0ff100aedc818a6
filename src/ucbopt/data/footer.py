"""Finds where the last rows of a table stop looking like observations."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from ucbopt.arrays import Array
from ucbopt.data.scan import EDGE_ROWS


@dataclass(frozen=True)
class RowMarks:
    """What sets a row apart, its numbers aside."""

    labels: list[str]
    date: str | None  # the cell in the column of dates, if the table has one
    is_dated: bool
    has_numbers: bool


def footer_start(
    marks: dict[int, RowMarks],
    kept: Array,
    sample: list[list[str]],
    totals: set[int],
    statistics: set[int],
) -> int:
    """The first row of the footer, or the number of rows if there is none.

    `marks` has the unusual rows, and `sample` the labels of the first complete rows.
    `totals` and `statistics` are the rows that have such a word among their labels.
    """
    at = np.flatnonzero(kept)
    last_rows = at[::-1][:EDGE_ROWS].tolist()

    def closing(test: Callable[[RowMarks], bool]) -> list[int]:
        return list(takewhile(lambda index: index in marks and test(marks[index]), last_rows))

    uses = Counter(text for labels in sample for text in labels)
    starts = _below_gap(marks, at, uses)

    # A total or a statistic that is followed only by rows with labels of their own.
    uses |= Counter(text for row in marks.values() for text in row.labels)
    own = closing(lambda row: not row.is_dated and all(uses[text] == 1 for text in row.labels))
    starts += [index for index in own if index in totals][:1]
    named = [index for index in own if index in statistics]
    if len(named) > 1 or len(own) < len(last_rows):  # Where all labels differ, "Max" may be a name.
        starts += named

    # Numbers that lack the labels that all rows above them have.
    bare = closing(lambda row: not row.labels)
    above = sample[: len(sample) - len(bare)]
    if len(above) > 2 and all(above):
        starts += [index for index in bare if marks[index].has_numbers]
    return min(starts, default=len(kept))


def _below_gap(marks: dict[int, RowMarks], at: Array, uses: Counter[str]) -> list[int]:
    """The few rows below the table's only gap, if they have labels of their own."""
    gaps = np.flatnonzero(np.diff(at) > 1)
    if len(gaps) != 1 or len(below := at[gaps[0] + 1 :]) > min(EDGE_ROWS, gaps[0] + 1):
        return []
    for index in below:
        row = marks.get(index)
        if row is None or row.is_dated:
            return []
        if row.date is None and (not row.labels or any(uses[text] > 1 for text in row.labels)):
            return []
    return [int(index) for index in below]
