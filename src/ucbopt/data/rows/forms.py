"""Where a table holds the quantities: in columns, as items of a long table, or across."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ucbopt.base import limits
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.data.cells.header import Names, column_named, columns_named, dates_across, matching
from ucbopt.data.cells.parsing import is_number
from ucbopt.data.cells.table import Column, Table
from ucbopt.data.reading import Reading


@dataclass(frozen=True, eq=False)
class Form:
    table: Table
    wanted: Sequence[int]  # the columns of numbers; none if rows are counted
    item_column: int | None = None
    items: Array | None = None  # (rows,) the quantity that each row is of, or -1


def form_of(table: Table, names: Names, reading: Reading, is_split: bool) -> Form:
    """`is_split` says whether the rows will be told apart by a column, as with `--each`."""
    has_columns = all(matching(table.spellings or [(each,) for each in table.header], names))
    dates = dates_across(table.header)
    if dates and reading.value is None and (reading.item is not None or not has_columns):
        table = _melted(table, dates)
        column = (
            column_named(table, reading.item, "--item") if reading.item else _items_in(table, names)
        )
        wanted = [len(table.header) - 1]
        if column is not None:
            return Form(table, wanted, column, _items(table, column, names))
        if len(names) == 1 and (reading.where or is_split):
            return Form(table, wanted)
        raise InputError(
            f"{table.name}: the dates run across this table, but no column names the rows "
            f"{listing(quote(each[0]) for each in names)}. Rename the rows, or name them under "
            "`column` in the problem file."
        )
    if reading.item is not None:
        column = column_named(table, reading.item, "--item")
        wanted = [] if reading.value is None else [column_named(table, reading.value, "--value")]
        if wanted == [column]:
            raise InputError("--item and --value must name different columns.")
        return Form(table, wanted, column, _items(table, column, names))
    if not has_columns and (column := _items_in(table, names)) is not None:
        _refuse_late_header(table, column, names)
        raise InputError(f"{table.name}: {_long_table_advice(table, column)}")
    advice = "Rename the column, or name it under `column` in the problem file."
    return Form(table, columns_named(table, names, advice))


def _melted(table: Table, dates: Sequence[int]) -> Table:
    """A table with the dates across, as one with a row for each of its rows and dates."""
    labels = [position for position in range(len(table.header)) if position not in dates]
    count = len(dates)
    columns = [
        Column([cell for cell in part for _ in dates] for part in table.columns[position].parts())
        for position in labels
    ]
    headings = [table.header[position] for position in dates]
    parts = [list(table.columns[position].parts()) for position in dates]
    rows = [list(zip(*each, strict=True)) for each in zip(*parts, strict=True)]
    columns.append(Column(headings * len(part) for part in rows))
    columns.append(Column([cell for row in part for cell in row] for part in rows))
    is_uneven = table.spills | (table.lengths > len(table.header) + 1)
    return replace(
        table,
        header=[*(table.header[position] for position in labels), "date", "value"],
        spellings=(),
        columns=columns,
        lines=table.lines.repeat(count),
        lengths=(len(columns) + is_uneven).repeat(count),
        spills=table.spills.repeat(count),
    )


def _items_in(table: Table, names: Names) -> int | None:
    """The column in which the most quantities are named, if any is."""
    found = [
        sum(map(bool, matching([(text,) for text in column.coded.texts[:10_000]], names)))
        if not all(map(is_number, table.sample(position, table.lengths > 0)[:5]))
        else 0
        for position, column in enumerate(table.columns[:50])
    ]
    return int(np.argmax(found)) if any(found) else None


def _items(table: Table, column: int, names: Names) -> Array:
    coded = table.columns[column].coded
    quantity_of = np.full(len(coded.texts), -1)
    for quantity, codes in enumerate(matching([(text,) for text in coded.texts], names)):
        if not codes:
            name, texts = names[quantity][0], list(filter(None, coded.texts))
            heading = quote(table.header[column])
            if not texts:
                raise InputError(f"{table.name}: the column {heading} holds no items.")
            raise InputError(
                f"{table.name}: no row has the item {quote(name)} in the column "
                f"{heading}.{suggest(name, texts[:5000])} The items are "
                f"{listing(map(quote, texts))}. Name the item under `column` in the problem file."
            )
        if (quantity_of[codes] >= 0).any():
            raise InputError(
                f"{table.name}: two quantities are both the item {quote(coded.texts[codes[0]])}."
            )
        quantity_of[codes] = quantity
    return np.asarray(quantity_of[coded.codes])


def _refuse_late_header(table: Table, column: int, names: Names) -> None:
    """A name that stands in just one row, far down, is a heading and not an item."""
    coded = table.columns[column].coded
    codes = [code for own in matching([(text,) for text in coded.texts], names) for code in own]
    rows = np.flatnonzero(np.isin(coded.codes, codes))
    if len(rows) == 1 and table.lines[rows[0]] > limits.HEADER_ROWS and not table.is_typed:
        table.fail(
            rows[0],
            f"this looks like the header, but it is past the limit of {limits.HEADER_ROWS} rows in "
            "which a header is looked for. Delete the rows above it.",
        )


def _long_table_advice(table: Table, column: int) -> str:
    def word(name: str) -> str:
        return name if name.isidentifier() else quote(name)

    samples = [table.sample(each, table.lengths > 0) for each in range(len(table.header))]
    numeric = [
        name
        for name, texts in zip(table.header, samples, strict=True)
        if name and sum(map(is_number, texts)) > len(texts) / 2
    ]
    flags = f"--item {word(table.header[column])}"
    if numeric:
        others = f" (or {listing(map(word, numeric[:-1]))})" if len(numeric) > 1 else ""
        flags += f" --value {word(numeric[-1])}{others}"
    return (
        f"this is a long table, with the quantities named in the column "
        f"{quote(table.header[column])}. Read it with {flags}. If a day has several rows for an "
        "item, as in a till log, add --per day --absent zero."
    )
