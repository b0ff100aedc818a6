"""Joins several exports of one history. A line that stands in two of them counts once.

Each is read by itself first, since it has its own titles, totals, and way to write dates.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import reduce
from itertools import count
from typing import NamedTuple

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, counted, listing, quote
from ucbopt.data.cells.column import Cell, Column
from ucbopt.data.cells.names import folded
from ucbopt.data.cells.parsing import are_numbers
from ucbopt.data.cells.table import Table
from ucbopt.data.distinct import combined, dense, distinct, is_among
from ucbopt.data.ignored import words_of
from ucbopt.data.reading import Reading
from ucbopt.data.reshape import row_dates
from ucbopt.data.rows.forms import numeric_columns
from ucbopt.data.rows.labels import RECEIPT_HEADING
from ucbopt.data.rows.records import Records, checked_rows
from ucbopt.data.timeline.dates import date_texts

_NUMBERED_LABEL = re.compile(r"\b(?:shop|store|branch|location|outlet|till|id|no|nr|code)\b")
_PLAIN_NUMBER = re.compile(r"-?\d{1,30}(?:\.\d{0,30})?(?:[eE][-+]?\d\d?)?")
_LEAST_LINES_ALIKE = 3


class _Roles(NamedTuple):
    """The columns to compare by: what was sold when, how much, other labels, and other numbers."""

    subject: list[int]
    amounts: list[int]
    labels: list[int]
    sizes: list[int]


@dataclass(frozen=True, eq=False)
class _Lines:
    """Lines of one export or of several. Each array starts with (lines,)."""

    cells: Array  # (lines, columns) objects
    codes: Array  # (lines, columns) a number that cells share if they say the same
    days: Array
    sources: Array  # the table that each is from
    numbers: Array  # by which that table names it

    def __len__(self) -> int:
        return len(self.days)

    def __getitem__(self, chosen: Array) -> "_Lines":
        return _Lines(*(array[chosen] for array in vars(self).values()))

    def __add__(self, later: "_Lines") -> "_Lines":
        return _Lines(
            *map(np.concatenate, zip(vars(self).values(), vars(later).values(), strict=True))
        )

    def place(self, index: int) -> str:
        table = self.sources[index]
        return f"{table.name}, {table.unit} {self.numbers[index]}"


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
    first, last = exports[0], exports[-1]
    positions = _shared_columns(exports)
    roles = _roles(first, positions[0])
    code_of: dict[Cell, int] = defaultdict(count().__next__)
    lines = None
    notes = []
    for export, columns in zip(exports, positions, strict=True):
        own = _lines(export, columns, roles, code_of)
        new = own if lines is None else _new_lines(own, lines, roles)
        if copies := len(own) - len(new):
            notes.append(
                f"{export.table.name}: {counted(copies, 'line')} also stood in an earlier export, "
                "and counted once."
            )
        # An item that one export lacks may stand in another.
        notes += [note for note in export.notes if note not in export.form.notes]
        lines = new if lines is None else lines + new
    assert lines is not None
    zones = last.table.zones
    table = Table(
        name=" or ".join(dict.fromkeys(export.table.name for export in exports)),
        header=[first.table.header[column] for column in positions[0]],
        columns=[Column([cells.tolist()]) for cells in lines.cells.T],
        lines=lines.numbers,
        lengths=np.full(len(lines), len(positions[0])),
        spills=np.zeros(len(lines), dtype=bool),
        is_typed=True,
        has_starts=True,
        notes=list(dict.fromkeys(notes)),
        zones={at: zones[column] for at, column in enumerate(positions[-1]) if column in zones},
    )
    return table, _reading_of_all(first, reading)


def _reading_of_all(first: Records, given: Reading) -> Reading:
    form, header = first.form, first.table.header
    reading = replace(given, keep_rows="all", date_format=None, decimal=None, sheet=None)
    if form.item_column is None:
        return reading
    value = header[form.wanted[0]] if form.wanted else None
    return replace(reading, item=header[form.item_column], value=value)


def _main_columns(export: Records) -> list[int]:
    """Returns where the dates, any items and the amounts stand."""
    if isinstance(export.axis, InputError):
        raise export.axis
    items = [] if export.form.item_column is None else [export.form.item_column]
    return [export.axis.column, *items, *export.form.wanted]


def _shared_columns(exports: Sequence[Records]) -> list[list[int]]:
    """Returns for each export its main columns, and then the others that all of them have."""
    mains = list(map(_main_columns, exports))
    others = []
    for export, main in zip(exports, mains, strict=True):
        is_long = export.form.item_column is not None
        if len(main) != len(mains[0]) or is_long != (exports[0].form.item_column is not None):
            header = listing(map(quote, export.table.header), 12)
            raise InputError(
                f"{export.table.name} has the columns {header}, and is laid out unlike "
                f"{exports[0].table.name}. Export the same columns."
            )
        headings = enumerate(export.table.header)
        taken = set(main)
        others.append({folded(name): at for at, name in headings if name and at not in taken})
    shared = [name for name in others[0] if all(name in own for own in others)]
    return [main + [own[name] for name in shared] for main, own in zip(mains, others, strict=True)]


def _roles(export: Records, columns: Sequence[int]) -> _Roles:
    main, numeric = len(_main_columns(export)), set(numeric_columns(export.table, -1))
    subject = main - len(export.form.wanted)
    labels: list[int] = []
    sizes: list[int] = []
    for at in range(main, len(columns)):
        heading = export.table.header[columns[at]]
        is_label = RECEIPT_HEADING.fullmatch(heading) or _NUMBERED_LABEL.search(words_of(heading))
        (labels if is_label or columns[at] not in numeric else sizes).append(at)
    return _Roles(list(range(subject)), list(range(subject, main)), labels, sizes)


def _lines(
    export: Records, columns: Sequence[int], roles: _Roles, code_of: dict[Cell, int]
) -> _Lines:
    """Returns the observations, with dates and amounts as they were understood.

    `code_of` numbers whatever it is asked for, alike for all exports.
    """
    table, rows, items = export.table, export.rows, export.form.items
    if items is not None and not isinstance(export.dates, InputError):
        rows = rows[(items[rows] >= 0) | ~np.isnat(export.dates[rows])]  # A total has neither.
    if not len(rows):
        raise InputError(f"{table.name}: there are no rows of data.")
    checked_rows(export, rows)
    cells = np.empty((len(rows), len(columns)), dtype=object)
    codes = np.empty(cells.shape, dtype=np.int64)

    def codes_of(keys: Iterable[Cell]) -> Array:
        return np.fromiter(map(code_of.__getitem__, keys), np.int64)

    moments, places = np.unique(row_dates(export, rows).astype("M8[s]"), return_inverse=True)
    cells[:, 0] = np.array(date_texts(moments), dtype=object)[places]
    codes[:, 0] = moments.view(np.int64)[places]
    for at in range(1, len(columns)):
        coded = table.columns[columns[at]].coded
        cells[:, at] = np.array(coded.texts, dtype=object)[coded.codes[rows]]
    for at in (*roles.subject[1:], *roles.labels, *roles.sizes):
        coded = table.columns[columns[at]].coded
        codes[:, at] = codes_of(map(_plain, coded.texts))[coded.codes[rows]]
    values = export.values[rows]
    is_read = are_numbers(export.kinds[rows]) & ~np.isnan(values)
    amounts = np.where(is_read, values.astype(object), cells[:, roles.amounts])
    cells[:, roles.amounts] = amounts
    codes[:, roles.amounts] = codes_of(amounts.flat).reshape(amounts.shape)
    sources = np.empty(len(rows), dtype=object)
    sources.fill(table)
    return _Lines(cells, codes, moments.astype("M8[D]")[places], sources, table.lines[rows])


def _plain(text: str) -> str:
    """A spreadsheet writes 301 for 301.00."""
    return str(Decimal(text).normalize()) if _PLAIN_NUMBER.fullmatch(text) else folded(text)


def _new_lines(own: _Lines, earlier: _Lines, roles: _Roles) -> _Lines:
    """Returns the lines with no partner among the earlier. Refuses any that nearly have one."""
    earlier = earlier[is_among(earlier.days, own.days)]
    ours, theirs = _keys(own.codes, earlier.codes)
    new, spare = own[_are_unmatched(ours, theirs)], earlier[_are_unmatched(theirs, ours)]
    _refuse_corrections(new, spare, roles)
    _refuse_respelt_copies(new, spare, roles)
    return new


def _keys(first: Array, second: Array) -> list[Array]:
    """Returns, for two (lines, columns) arrays of codes, a number that equal lines share."""
    keys = reduce(combined, map(dense, np.concatenate([first, second]).T))
    return np.split(keys, [len(first)])


def _are_unmatched(keys: Array, others: Array) -> Array:
    """Marks the (lines,) that are left once each of the others has taken the first equal one."""
    order = np.argsort(keys, stable=True)
    equals_before = np.empty_like(order)
    equals_before[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    partners = np.bincount(others, minlength=len(keys) + len(others))
    return np.asarray(equals_before >= partners[keys])


def _refuse_corrections(new: _Lines, spare: _Lines, roles: _Roles) -> None:
    columns = [*roles.subject, *roles.labels]
    ours, theirs = _keys(new.codes[:, columns], spare.codes[:, columns])
    if (has_rival := np.isin(ours, theirs)).any():
        line = int(has_rival.argmax())
        rival = np.flatnonzero(theirs == ours[line])[-1]
        raise InputError(
            f"{new.place(line)}: this has the date and the labels of {spare.place(rival)}, but "
            "other numbers. If one corrects the other, delete the old one. If they are of two "
            "shops, give both a column that names the shop."
        )


def _refuse_respelt_copies(new: _Lines, spare: _Lines, roles: _Roles) -> None:
    """Whole days with the same sales are copies, even if a label such as the time differs."""
    columns = [*roles.subject[1:], *roles.amounts]
    ours, theirs = _keys(
        *(
            np.column_stack([lines.days.view(np.int64), lines.codes[:, columns]])
            for lines in (new, spare)
        )
    )
    differing = [new.days[_are_unmatched(ours, theirs)], spare.days[_are_unmatched(theirs, ours)]]
    common = distinct(new.days[is_among(new.days, spare.days)])
    alike = common[~is_among(common, np.concatenate(differing))]
    copies = np.flatnonzero(is_among(new.days, alike))
    if len(copies) >= _LEAST_LINES_ALIKE and 3 * len(alike) >= len(common):
        raise InputError(
            f"{new.place(copies[0])}: the sales of {listing(alike, 3)} are those of an earlier "
            "export, but another column is written differently. Delete those days from one of them."
        )
