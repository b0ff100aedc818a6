"""Reads a column of flags, or of anything that is known ahead: numbers, flags or labels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.cells.parsing import Kind, are_numbers, read_cell
from ucbopt.data.cells.table import Table
from ucbopt.data.numbers.columns import read_columns
from ucbopt.data.numbers.decimals import settled_values
from ucbopt.data.numbers.flags import truth


@dataclass(frozen=True, eq=False)
class Source:
    """A column of a table, of which the rows at these indices count."""

    table: Table
    column: int
    rows: Array

    @property
    def texts(self) -> list[str]:
        """Returns the distinct texts of those rows."""
        coded = self.table.columns[self.column].coded
        return [coded.texts[code] for code in np.unique(coded.codes[self.rows]).tolist()]


@dataclass(frozen=True, eq=False)
class KnownColumn:
    """One column, as it stands in the history and in any table of the future."""

    values: Sequence[Array]  # for each table, (table rows,) numbers, or places among the labels
    labels: Sequence[str] | None = None


def read_flags(source: Source, option: str) -> Array:
    """Returns (table rows,) whether each cell says yes. A blank says no."""
    coded = source.table.columns[source.column].coded
    is_wrong = coded.where(lambda text: truth(text) is None)[source.rows]
    if is_wrong.any():
        row = source.rows[is_wrong.argmax()]
        source.table.fail(
            row,
            f"{source.table.mention(row, source.column)} is neither true nor false. {option} "
            "takes a column of true and false, yes and no, or 1 and 0.",
        )
    return coded.where(truth)


def read_known(sources: Sequence[Source], decimal: str | None) -> KnownColumn:
    """Reads the sources alike. Flags become 0 and 1, and a blank among numbers becomes NaN."""
    texts = {text for source in sources for text in source.texts if not _is_blank(text)}
    if all(truth(text) is not None for text in texts):
        return KnownColumn([read_flags(source, "--known").astype(float) for source in sources])
    numbers = {text for text in texts if read_cell(text)[1] < Kind.BLANK}
    # Codes such as 0, a and b are labels, whereas one word among many numbers is a slip.
    if len(numbers) > 2 * len(texts - numbers):
        return KnownColumn([_numbers(source, decimal) for source in sources])
    labels = ["", *sorted(texts)]
    place_of = {label: place for place, label in enumerate(labels)}
    values = []
    for source in sources:
        coded = source.table.columns[source.column].coded
        values.append(np.array([place_of.get(text, 0) for text in coded.texts], float)[coded.codes])
    return KnownColumn(values, labels)


def _is_blank(text: str) -> bool:
    return read_cell(text)[1] == Kind.BLANK


def _numbers(source: Source, decimal: str | None) -> Array:
    table, columns = source.table, [source.column]
    values, kinds = read_columns(table, columns)
    words = source.rows[kinds[source.rows, 0] == Kind.TEXT]
    if len(words):
        table.fail(
            words[0],
            f"{table.mention(words[0], source.column)} is not a number, as the others are. "
            "Correct the cell, or leave it blank.",
        )
    counted = np.full_like(kinds, Kind.BLANK)
    counted[source.rows] = kinds[source.rows]
    values, _ = settled_values(table, columns, values, counted, decimal, np.array([np.inf]))
    return np.where(are_numbers(counted) & np.isfinite(values), values, np.nan)[:, 0]
