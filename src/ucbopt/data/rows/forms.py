"""Where a table holds the quantities: in columns, as items of a long table, or across."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ucbopt.base import limits
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.data.cells.column import Column
from ucbopt.data.cells.header import dates_across
from ucbopt.data.cells.names import (
    Names,
    column_named,
    columns_named,
    matching,
    matching_columns,
    spelt_once,
)
from ucbopt.data.cells.parsing import count_numbers, is_number
from ucbopt.data.cells.table import Table
from ucbopt.data.reading import Reading
from ucbopt.data.rows.labels import RECEIPT_HEADING

# How far a column of items is looked for, when the user has named none.
_SEARCHED_COLUMNS = 50
_SEARCHED_LABELS = 10_000
_AMOUNT_WORD = re.compile(r"\b(?:qty|quantity|units|pieces|pcs|sold|count|demand)\b", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Form:
    """A table, and where its quantities are."""

    table: Table
    wanted: Sequence[int]  # the columns of numbers; none if rows are counted
    item_column: int | None = None
    items: Array | None = None  # (rows,) the quantity that each row is of, or -1
    notes: tuple[str, ...] = ()

    @property
    def has_receipts(self) -> bool:
        """Tells whether a column numbers receipts or orders, so that each line is a sale."""
        others = set(range(len(self.table.header))) - {*self.wanted, self.item_column}
        return any(RECEIPT_HEADING.fullmatch(self.table.header[column]) for column in others)


def form_of(table: Table, names: Names, reading: Reading, is_split: bool, is_sales: bool) -> Form:
    """Finds the quantities. `is_split` says that a column will tell series apart, as `--each`.

    `is_sales` says that the names are from a price list, so that no advice names a problem file.
    """
    has_columns = all(matching_columns(table, names))
    dates = dates_across(table.header)
    if dates and reading.value is None and (reading.item is not None or not has_columns):
        return _form_across(_melted(table, dates), names, reading, is_split, is_sales)
    if reading.item is not None:
        item_column = column_named(table, reading.item, "--item")
        wanted = [] if reading.value is None else [column_named(table, reading.value, "--value")]
        if item_column in wanted:
            raise InputError("--item and --value must name different columns.")
        form = _long_form(table, wanted, item_column, names, reading, is_sales)
        return form if wanted else _with_note_on_counting(form, item_column)
    if not has_columns and (column := _find_item_column(table, names)) is not None:
        _check_for_late_header(table, column, names)
        raise InputError(f"{table.name}: {_long_table_advice(table, column)}")
    advice = "Rename the column, or name it under `column` in the problem file."
    if is_sales:
        advice = (
            "Spell the item alike in both files, or take it off the price list. If the sales have "
            "a line for each item, name their columns with --item and --value."
        )
    return Form(table, columns_named(table, names, advice))


def _with_note_on_counting(form: Form, item_column: int) -> Form:
    """Says that rows are counted, if a column could hold their amounts instead."""
    numeric = [quote(heading) for heading in _numeric_headings(form.table, item_column)]
    if not numeric:
        return form
    note = (
        f"Each row counts as one, whatever it has under {listing(numeric)}. If a column holds the "
        "amounts, name it with --value."
    )
    return replace(form, notes=(*form.notes, note))


def _form_across(
    melted: Table, names: Names, reading: Reading, is_split: bool, is_sales: bool
) -> Form:
    wanted = [len(melted.header) - 1]
    item_column: int | None
    if reading.item:
        item_column = column_named(melted, reading.item, "--item")
    else:
        item_column = _find_item_column(melted, names)
    if item_column is not None:
        return _long_form(melted, wanted, item_column, names, reading, is_sales)
    if len(names) == 1 and (reading.where or is_split):
        return Form(melted, wanted)
    raise InputError(
        f"{melted.name}: the dates run across this table, but no column names the rows "
        f"{listing(quote(spellings[0]) for spellings in names)}.{melted.encoding_advice} "
        f"{_spelling_advice(is_sales)}"
    )


def _spelling_advice(is_sales: bool) -> str:
    if is_sales:
        return "Spell the items in the price list as the sales do."
    return "Spell each name as the data does, or give that under `column` in the problem file."


def _melted(table: Table, dates: Sequence[int]) -> Table:
    """Returns a table that has its dates across as one with a row for each row and date."""
    count, across = len(dates), set(dates)
    labels = [column for column in range(len(table.header)) if column not in across]
    columns = [_repeated(table.columns[column], count) for column in labels]
    headings = [table.header[column] for column in dates]
    date_column, value_column = Column(), Column()
    for parts in zip(*(table.columns[column].parts() for column in dates), strict=True):
        rows = list(zip(*parts, strict=True))
        date_column.append(headings * len(rows))
        value_column.append([cell for row in rows for cell in row])
    columns += [date_column, value_column]
    # A row that was too long stays so, for the check of alignment to find.
    is_long = table.spills | (table.lengths > len(table.header) + 1)
    lengths = np.where(is_long, len(columns) + 1, len(columns))
    return replace(
        table,
        header=[table.header[column] for column in labels] + ["date", "value"],
        spellings=(),
        columns=columns,
        lines=table.lines.repeat(count),
        lengths=lengths.repeat(count),
        spills=table.spills.repeat(count),
    )


def _repeated(column: Column, times: int) -> Column:
    return Column([cell for cell in part for _ in range(times)] for part in column.parts())


def _find_item_column(table: Table, names: Names) -> int | None:
    """Returns the column in which the most quantities are named, if any is."""
    counts = items_named(table, names)
    return max(counts, key=counts.__getitem__, default=None)


def items_named(table: Table, names: Names) -> dict[int, int]:
    """Returns by column how many of the quantities it names, if any."""
    counts = {}
    for column in range(min(len(table.columns), _SEARCHED_COLUMNS)):
        if all(map(is_number, table.sample(column, table.lengths > 0, 5))):
            continue
        labels = table.columns[column].coded.texts[:_SEARCHED_LABELS]
        if named := sum(map(bool, matching(spelt_once(labels), names))):
            counts[column] = named
    return counts


def _long_form(
    table: Table, wanted: Sequence[int], column: int, names: Names, reading: Reading, is_sales: bool
) -> Form:
    """Returns the form of a table whose items stand in this column."""
    coded = table.columns[column].coded
    matches = matching(spelt_once(coded.texts), names)
    unsold = [spellings[-1] for spellings, codes in zip(names, matches, strict=True) if not codes]
    if unsold and (reading.absent != "zero" or len(unsold) == len(names)):
        first = names[[bool(codes) for codes in matches].index(False)][0]
        advice = _spelling_advice(is_sales)
        if len(unsold) < len(names):
            advice += " If there never was any, give --absent zero."
        raise _no_such_item(table, column, first, advice)
    quantity_of = np.full(len(coded.texts), -1, np.int32)
    for quantity, codes in enumerate(matches):
        if (quantity_of[codes] >= 0).any():
            raise InputError(
                f"{table.name}: two quantities are both the item {quote(coded.texts[codes[0]])}."
            )
        quantity_of[codes] = quantity
    notes = []
    if unsold:
        names_text = listing(map(quote, unsold))
        notes.append(
            f"No row has {names_text}, so that counts as zero on every date.{table.encoding_advice}"
        )
    return Form(table, wanted, column, quantity_of[coded.codes], tuple(notes))


def _no_such_item(table: Table, column: int, name: str, advice: str) -> InputError:
    items = [text for text in table.columns[column].coded.texts if text]
    if not items:
        return InputError(f"{table.name}: the column {table.heading(column)} holds no items.")
    return InputError(
        f"{table.name}: no row has the item {quote(name)} in the column "
        f"{table.heading(column)}.{suggest(name, items[:5000])} The items are "
        f"{listing(map(quote, items))}.{table.encoding_advice} {advice}"
    )


def _check_for_late_header(table: Table, column: int, names: Names) -> None:
    """A name that stands in just one row, far down, is a heading and not an item."""
    coded = table.columns[column].coded
    named = [code for codes in matching(spelt_once(coded.texts), names) for code in codes]
    rows = np.flatnonzero(np.isin(coded.codes, named))
    if len(rows) == 1 and table.lines[rows[0]] > limits.HEADER_ROWS and not table.is_typed:
        table.fail(
            rows[0],
            f"this looks like the header, but it is past the limit of {limits.HEADER_ROWS} rows in "
            "which a header is looked for. Delete the rows above it.",
        )


def numeric_columns(table: Table, label_column: int) -> list[int]:
    """Returns the other columns that hold mostly numbers."""
    is_filled = table.lengths > 0
    numeric = []
    for column in range(len(table.header)):
        if column != label_column:
            texts = table.sample(column, is_filled)
            if count_numbers(texts) > len(texts) / 2:
                numeric.append(column)
    return numeric


def _numeric_headings(table: Table, item_column: int) -> list[str]:
    headings = (table.header[column] for column in numeric_columns(table, item_column))
    return [heading for heading in headings if heading]


def _long_table_advice(table: Table, item_column: int) -> str:
    numeric = [_as_argument(heading) for heading in _numeric_headings(table, item_column)]
    likely = [name for name in numeric if _AMOUNT_WORD.search(name)] or numeric
    flags = f"--item {_as_argument(table.header[item_column])}"
    if len(likely) == 1:
        flags += f" --value {likely[0]}"
        if others := [name for name in numeric if name not in likely]:
            flags += f" (or {listing(others)})"
    elif numeric:  # One may well be the takings, so none is put forward.
        flags += f" and --value, followed by whichever of {listing(numeric)} holds the amounts"
    return (
        "this is a long table, with the quantities named in the column "
        f"{table.heading(item_column)}. Read it with {flags}. If a day has several rows for an "
        "item, as in a till log, add --per day --absent zero."
    )


def _as_argument(name: str) -> str:
    return name if name.isidentifier() else quote(name)
