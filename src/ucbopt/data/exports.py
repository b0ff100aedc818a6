"""Joins several exports of one history. A line that stands in two of them counts once.

Each is read by itself first, since it has its own titles, totals, and way to write dates.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, counted, listing, quote
from ucbopt.data.cells.column import Cell, Column
from ucbopt.data.cells.names import folded
from ucbopt.data.cells.parsing import are_numbers
from ucbopt.data.cells.table import Table
from ucbopt.data.ignored import words_of
from ucbopt.data.reading import Reading
from ucbopt.data.reshape import row_dates
from ucbopt.data.rows.forms import numeric_columns
from ucbopt.data.rows.labels import RECEIPT_HEADING
from ucbopt.data.rows.records import Records, checked_rows
from ucbopt.data.timeline.dates import date_text

_Line = tuple[Cell, ...]
_NUMBERED_LABEL = re.compile(r"\b(?:shop|store|branch|location|outlet|till|id|no|nr|code)\b")


def reading_of_one(reading: Reading) -> Reading:
    """Rows are chosen after the exports are joined, as one of them may have none to choose."""
    if reading.skip_rows is not None or reading.keep_rows not in (None, "all"):
        raise InputError(
            "--skip-rows and --keep-rows name the lines of one file, and several were given. "
            "Delete those lines in their file, or give --keep-rows all."
        )
    return replace(reading, where=None)


def joined(exports: Sequence[Records], reading: Reading) -> tuple[Table, Reading]:
    """Returns one table of plain dates and numbers, and how to read it."""
    first = exports[0]
    kinds = _naming_columns(first)
    lines: list[_Line] = []
    places: list[tuple[Table, int]] = []
    notes = []
    for export in map(_dated, exports):
        own = _lines(export, _same_columns(first.table, export.table))
        new, spare = _without_copies(own, lines)
        by_kind = {tuple(lines[at][column] for column in kinds): at for at in spare}
        for at in new:
            rival = by_kind.get(tuple(own[at][column] for column in kinds))
            if rival is not None:
                _refuse_rivals(export.table, export.rows[at], *places[rival])
        if copies := len(own) - len(new):
            notes.append(
                f"{export.table.name}: {counted(copies, 'line')} also stood in an earlier export, "
                "and counted once."
            )
        # An item that one export lacks may stand in another.
        notes += [note for note in export.notes if note not in export.form.notes]
        lines += [own[at] for at in new]
        places += [(export.table, export.rows[at]) for at in new]
    table = Table(
        name=" or ".join(dict.fromkeys(export.table.name for export in exports)),
        header=first.table.header,
        columns=[Column([cells]) for cells in zip(*lines, strict=True)],
        lines=np.array([source.lines[row] for source, row in places]),
        lengths=np.full(len(lines), len(first.table.header)),
        spills=np.zeros(len(lines), dtype=bool),
        spellings=first.table.spellings,
        is_typed=True,
        has_starts=True,
        notes=list(dict.fromkeys(notes)),
        zones=exports[-1].table.zones if exports[-1].table.header == first.table.header else {},
    )
    return table, _reading_of_all(first, reading)


def _dated(export: Records) -> Records:
    """A row with neither a date nor a wanted item, such as a total, says nothing."""
    items, rows = export.form.items, export.rows
    if items is None or isinstance(export.dates, InputError):
        return export
    return replace(export, rows=rows[(items[rows] >= 0) | ~np.isnat(export.dates[rows])])


def _reading_of_all(first: Records, given: Reading) -> Reading:
    form, header = first.form, first.table.header
    reading = replace(given, keep_rows="all", date_format=None, decimal=None, sheet=None)
    if form.item_column is None:
        return reading
    value = header[form.wanted[0]] if form.wanted else None
    return replace(reading, item=header[form.item_column], value=value)


def _same_columns(first: Table, other: Table) -> list[int]:
    """Returns where the other export has each of the first one's columns."""
    wanted, found = list(map(folded, first.header)), list(map(folded, other.header))
    if wanted == found:
        return list(range(len(wanted)))
    if sorted(wanted) != sorted(set(found)):
        raise InputError(
            f"{other.name} has the columns {listing(map(quote, other.header), 12)}, and "
            f"{first.name} has {listing(map(quote, first.header), 12)}. Export the same columns."
        )
    return [found.index(name) for name in wanted]


def _lines(export: Records, columns: Sequence[int]) -> list[_Line]:
    """Returns the observations, with dates and amounts as they were understood."""
    table, rows = export.table, export.rows
    if not len(rows):
        raise InputError(f"{table.name}: there are no rows of data.")
    checked_rows(export, rows)
    cells = {column: _texts(table.columns[column], rows) for column in columns}
    dates, codes = np.unique(row_dates(export, rows), return_inverse=True)
    assert export.date_column is not None
    cells[export.date_column] = np.array(list(map(date_text, dates)), dtype=object)[codes]
    for position, column in enumerate(export.form.wanted):
        values = export.values[rows, position]
        is_read = are_numbers(export.kinds[rows, position]) & ~np.isnan(values)
        cells[column][is_read] = values[is_read]
    return list(zip(*(cells[column].tolist() for column in columns), strict=True))


def _texts(column: Column, rows: Array) -> Array:
    return np.array(column.coded.texts, dtype=object)[column.coded.codes[rows]]


def _naming_columns(export: Records) -> list[int]:
    """Returns the columns that say which sale a line is, and not how large it was."""
    table, form = export.table, export.form
    numeric = numeric_columns(table, -1)
    sizes = {*form.wanted, *(at for at in numeric if _is_size(export, at))}
    return [column for column in range(len(table.header)) if column not in sizes]


def _is_size(export: Records, column: int) -> bool:
    is_key = column in (export.date_column, export.form.item_column)
    heading = export.table.header[column]
    is_label = RECEIPT_HEADING.fullmatch(heading) or _NUMBERED_LABEL.search(words_of(heading))
    return not is_key and not is_label


def _without_copies(own: Sequence[_Line], earlier: Sequence[_Line]) -> tuple[list[int], list[int]]:
    """Returns the positions of the lines without a partner: the export's, and the earlier ones."""
    return _unmatched(own, Counter(earlier)), _unmatched(earlier, Counter(own))


def _unmatched(lines: Sequence[_Line], partners: Counter[_Line]) -> list[int]:
    alone = []
    for position, line in enumerate(lines):
        if partners[line]:
            partners[line] -= 1
        else:
            alone.append(position)
    return alone


def _refuse_rivals(table: Table, row: int, other: Table, other_row: int) -> None:
    table.fail(
        row,
        f"this has the date and the labels of {other.name}, {other.unit} {other.lines[other_row]}, "
        "but other numbers. If one corrects the other, delete the old one. If they are of two "
        "shops, add a column that names the shop.",
    )
