"""Joins several exports of one history. A line that stands in two of them counts once.

Each is read by itself first, since it has its own titles, totals, and way to write dates.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import repeat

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

_NUMBERED_LABEL = re.compile(r"\b(?:shop|store|branch|location|outlet|till|id|no|nr|code)\b")
_PLAIN_NUMBER = re.compile(r"-?\d{1,30}(?:\.\d{0,30})?(?:[eE][-+]?\d\d?)?")
_LEAST_LINES_ALIKE = 3


@dataclass(frozen=True)
class _Line:
    cells: tuple[Cell, ...]
    # To compare by: what was sold when, how much of it, the other labels, and the other numbers.
    subject: tuple[Cell, ...]
    amounts: tuple[Cell, ...]
    labels: tuple[Cell, ...]
    sizes: tuple[Cell, ...]
    table: Table
    row: int

    @property
    def content(self) -> tuple[object, ...]:
        return self.subject, self.amounts, self.labels, self.sizes

    @property
    def day(self) -> str:
        return str(self.subject[0])[:10]

    @property
    def place(self) -> str:
        return f"{self.table.name}, {self.table.unit} {self.table.lines[self.row]}"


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
    lines: list[_Line] = []
    notes = []
    for export, columns in zip(exports, positions, strict=True):
        own = _lines(export, columns, roles)
        new, spare = _unmatched(own, lines), _unmatched(lines, own)
        _refuse_corrections(new, spare)
        _refuse_respelt_copies(new, spare)
        if copies := len(own) - len(new):
            notes.append(
                f"{export.table.name}: {counted(copies, 'line')} also stood in an earlier export, "
                "and counted once."
            )
        # An item that one export lacks may stand in another.
        notes += [note for note in export.notes if note not in export.form.notes]
        lines += new
    zones = last.table.zones
    table = Table(
        name=" or ".join(dict.fromkeys(export.table.name for export in exports)),
        header=[first.table.header[column] for column in positions[0]],
        columns=[Column([cells]) for cells in zip(*(line.cells for line in lines), strict=True)],
        lines=np.array([line.table.lines[line.row] for line in lines]),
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
        others.append({folded(name): at for at, name in headings if name and at not in main})
    shared = [name for name in others[0] if all(name in own for own in others)]
    return [main + [own[name] for name in shared] for main, own in zip(mains, others, strict=True)]


def _roles(export: Records, columns: Sequence[int]) -> list[list[int]]:
    """Returns which of the columns are a line's subject, amounts, labels and sizes."""
    main, numeric = len(_main_columns(export)), numeric_columns(export.table, -1)
    subject = main - len(export.form.wanted)
    labels: list[int] = []
    sizes: list[int] = []
    for at in range(main, len(columns)):
        heading = export.table.header[columns[at]]
        is_label = RECEIPT_HEADING.fullmatch(heading) or _NUMBERED_LABEL.search(words_of(heading))
        (labels if is_label or columns[at] not in numeric else sizes).append(at)
    return [list(range(subject)), list(range(subject, main)), labels, sizes]


def _lines(export: Records, columns: Sequence[int], roles: Sequence[list[int]]) -> list[_Line]:
    """Returns the observations, with dates and amounts as they were understood."""
    table, rows, items = export.table, export.rows, export.form.items
    if items is not None and not isinstance(export.dates, InputError):
        rows = rows[(items[rows] >= 0) | ~np.isnat(export.dates[rows])]  # A total has neither.
    if not len(rows):
        raise InputError(f"{table.name}: there are no rows of data.")
    checked_rows(export, rows)
    cells = np.column_stack([_texts(table.columns[column], rows) for column in columns])
    dates, codes = np.unique(row_dates(export, rows), return_inverse=True)
    cells[:, 0] = np.array(list(map(date_text, dates)), dtype=object)[codes]
    values = export.values[rows]
    is_read = are_numbers(export.kinds[rows]) & ~np.isnan(values)
    cells[:, roles[1]] = np.where(is_read, values.astype(object), cells[:, roles[1]])
    plain = cells.copy()
    for at in (*roles[0][1:], *roles[2], *roles[3]):
        coded = table.columns[columns[at]].coded
        plain[:, at] = np.array(list(map(_plain, coded.texts)), dtype=object)[coded.codes[rows]]
    whole, subjects, amounts, labels, sizes = (
        map(tuple, part.tolist()) for part in (cells, *(plain[:, role] for role in roles))
    )
    return list(map(_Line, whole, subjects, amounts, labels, sizes, repeat(table), rows.tolist()))


def _texts(column: Column, rows: Array) -> Array:
    return np.array(column.coded.texts, dtype=object)[column.coded.codes[rows]]


def _plain(text: str) -> str:
    """A spreadsheet writes 301 for 301.00."""
    return str(Decimal(text).normalize()) if _PLAIN_NUMBER.fullmatch(text) else folded(text)


def _unmatched(lines: Sequence[_Line], others: Sequence[_Line]) -> list[_Line]:
    partners = Counter(line.content for line in others)
    alone = []
    for line in lines:
        if partners[line.content]:
            partners[line.content] -= 1
        else:
            alone.append(line)
    return alone


def _refuse_corrections(new: Sequence[_Line], spare: Sequence[_Line]) -> None:
    earlier = {(line.subject, line.labels): line for line in spare}
    for line in new:
        if rival := earlier.get((line.subject, line.labels)):
            raise InputError(
                f"{line.place}: this has the date and the labels of {rival.place}, but other "
                "numbers. If one corrects the other, delete the old one. If they are of two "
                "shops, give both a column that names the shop."
            )


def _refuse_respelt_copies(new: Sequence[_Line], spare: Sequence[_Line]) -> None:
    """Whole days with the same sales are copies, even if a label such as the time differs."""
    ours, theirs = _sales_by_day(new), _sales_by_day(spare)
    common = ours.keys() & theirs.keys()
    alike = {day for day in common if ours[day] == theirs[day]}
    copies = [line for line in new if line.day in alike]
    if len(copies) >= _LEAST_LINES_ALIKE and 3 * len(alike) >= len(common):
        raise InputError(
            f"{copies[0].place}: the sales of {listing(sorted(alike), 3)} are those of an earlier "
            "export, but another column is written differently. Delete those days from one of them."
        )


def _sales_by_day(lines: Sequence[_Line]) -> dict[str, Counter[object]]:
    sales: dict[str, Counter[object]] = defaultdict(Counter)
    for line in lines:
        sales[line.day][line.subject[1:], line.amounts] += 1
    return sales
