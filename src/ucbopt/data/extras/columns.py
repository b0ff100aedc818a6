"""Reads a column of flags, or of anything that is known ahead: numbers, flags or labels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote
from ucbopt.data.cells.names import Names, column_named, folded, matching_columns
from ucbopt.data.cells.parsing import Kind, read_cell, truth
from ucbopt.data.cells.table import Table
from ucbopt.data.numbers.columns import read_columns
from ucbopt.data.numbers.decimals import read_numbers
from ucbopt.data.rows.records import Records

_OPTION = "--sold-out"


@dataclass(frozen=True, eq=False)
class Source:
    """A column of a table, of which the rows at these indices count."""

    table: Table
    column: int
    rows: Array

    @property
    def texts(self) -> list[str]:
        """Returns the distinct texts of those rows."""
        return self.table.columns[self.column].coded.texts_in(self.rows)[1]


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
    table = source.table
    _, kinds = read_columns(table, [source.column])
    words = source.rows[kinds[source.rows, 0] == Kind.TEXT]
    if len(words):
        table.fail(
            words[0],
            f"{table.mention(words[0], source.column)} is not a number, as the others are. "
            "Correct the cell, or leave it blank.",
        )
    values, _ = read_numbers(table, source.column, source.rows, decimal)
    return np.where(np.isfinite(values), values, np.nan)


def sold_out_columns(records: Records, given: Sequence[str], names: Names) -> list[int]:
    """Returns one column for all quantities, or else one for each of those with these `names`.

    In a wide table, `out` also stands for the columns `tea_out` and `bun_out`, or `out_tea`.
    """
    table = records.table
    if len(given) > 1:
        if records.form.items is not None:
            raise InputError(f"in a long table, {_OPTION} takes one column for all items.")
        return _paired(records, [column_named(table, name, _OPTION) for name in given], names)
    (flag,) = given
    if records.form.items is None and not matching_columns(table, [(flag,)])[0]:
        spellings = [
            [joined for name in quantity for joined in (name + flag, flag + name)]
            for quantity in names
        ]
        found = matching_columns(table, spellings)
        if any(found):
            return _paired(records, [columns[0] for columns in found if columns], names)
    return [column_named(table, flag, _OPTION)]


def sold_out_flags(records: Records, columns: Sequence[int]) -> Array:
    """Returns (table rows, columns) whether each line says that stock ran out."""
    form, rows = records.form, records.rows
    if form.items is not None:
        rows = rows[form.items[rows] >= 0]
    flags = [read_flags(Source(records.table, column, rows), _OPTION) for column in columns]
    return np.column_stack(flags)


def _paired(records: Records, columns: Sequence[int], names: Names) -> list[int]:
    """Returns the columns in the order of the quantities whose names their headings hold."""
    table = records.table
    quantity_of: dict[str, int] = {}
    for quantity, spellings in enumerate(names):
        for name in spellings:
            quantity_of.setdefault(folded(name), quantity)
    # `tea_cake_out` is of `tea_cake`, and not of `tea`.
    lengths = sorted(set(map(len, quantity_of)) - {0}, reverse=True)

    def named_in(heading: str) -> int | None:
        for length in lengths:
            pieces = {heading[at : at + length] for at in range(len(heading) - length + 1)}
            if named := [quantity_of[piece] for piece in pieces if piece in quantity_of]:
                return min(named)
        return None

    column_of: dict[int, int] = {}
    for column in columns:
        owner = named_in(folded(table.header[column]))
        if owner is None or column_of.setdefault(owner, column) != column:
            raise InputError(
                f"{table.name}: it is not clear of which quantity the column "
                f"{table.heading(column)} is. Name it like {quote(names[0][0] + '_sold_out')}."
            )
    for quantity, spellings in enumerate(names):
        if quantity not in column_of:
            raise InputError(
                f"{table.name}: {_OPTION} has no column for {quote(spellings[0])}. Give one column "
                "for all quantities, or one for each."
            )
    return [column_of[quantity] for quantity in range(len(names))]
