"""`--each`: the rows of each series that some columns tell apart."""

from collections.abc import Sequence

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.cells.table import Table

Labels = tuple[str, ...]  # a series' text in each of those columns


def split_rows(table: Table, rows: Array, columns: Sequence[int]) -> dict[Labels, Array]:
    """Returns the indices of each series' rows. With no columns, all rows are one series."""
    if not columns:
        return {(): rows}
    if not len(rows):
        return {}
    coded = [table.columns[column].coded for column in columns]
    for column, labels in zip(columns, coded, strict=True):
        unlabelled = rows[~labels.where(bool)[rows]]
        if len(unlabelled):
            table.fail(unlabelled[0], f"the column {table.heading(column)} is empty. Fill it in.")
    rows = rows[np.lexsort([labels.codes[rows] for labels in reversed(coded)])]
    starts_series = np.any([np.diff(labels.codes[rows]) != 0 for labels in coded], axis=0)
    return {
        tuple(labels.texts[labels.codes[part[0]]] for labels in coded): part
        for part in np.split(rows, np.flatnonzero(starts_series) + 1)
    }
