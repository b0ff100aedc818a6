"""Sets and parameters from files, through the reader of data files."""

import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ucbopt.base.errors import InputError, listing, quote
from ucbopt.data.cells.names import column_named, spelt_once
from ucbopt.data.cells.parsing import Kind
from ucbopt.data.cells.table import Table
from ucbopt.data.reading import Reading
from ucbopt.data.rows.forms import Form, numeric_columns
from ucbopt.data.rows.records import checked_rows, records_in
from ucbopt.data.rows.verdicts import Sign
from ucbopt.data.samples import why_no_number
from ucbopt.data.sources.opening import open_table
from ucbopt.model.formats.problem_files.values import Entry
from ucbopt.model.spec.indexed import Sets


def labels_in(path: str, name: str, options: Mapping[str, Any], notes: list[str]) -> list[str]:
    """Returns the column's distinct labels in their order, without that of a row of totals."""
    reading = Reading(**options)
    table = open_table(path, [(name,)], reading.sheet, reading.encoding)
    column = column_named(table, name, "`column`")
    # The numbers only help to find totals, so how they are written need not be settled.
    try:
        records = records_in(Form(table, numeric_columns(table, column)), reading)
    except InputError:
        records = records_in(Form(table, []), reading)
    rows, labels = records.rows, _labels(table, column)
    verdicts = records.verdicts
    is_labelled = (verdicts.signs == Sign.LABEL) | (verdicts.label_column >= 0)
    checked_rows(records, rows[is_labelled[rows]])
    for row in rows.tolist():
        if not labels[row]:
            table.fail(
                row, f"the column {name!r} is empty. Fill it in, or name the row under `skip_rows`."
            )
    notes += [f"{path}: {note}" for note in records.notes]
    return list(dict.fromkeys(labels[row] for row in rows.tolist()))


def entries_in(
    path: str,
    name: str,
    options: Mapping[str, Any],
    over: Sequence[str],
    sets: Sets,
    notes: list[str],
) -> Iterator[Entry]:
    """Yields an entry for each row, with its value from the column of this name."""
    headings = _headings(over)
    reading = Reading(**options)
    table = open_table(path, spelt_once([*headings, name]), reading.sheet, reading.encoding)
    label_columns = []
    are_known = []
    for set_name, heading in zip(over, headings, strict=True):
        written = _labels(table, column_named(table, heading, "`over`"))
        labels = _as_in_set(written, sets[set_name], path, notes)
        label_columns.append(labels)
        are_known.append([label in sets[set_name] for label in labels])
    value_column = column_named(table, name, "`column`")
    # A row whose labels are all in their sets is an entry, whatever its number adds up to.
    is_entry = np.asarray(np.all(are_known, axis=0))
    records = records_in(Form(table, [value_column]), reading, entries=is_entry)
    notes += [f"{path}: {note}" for note in records.notes]
    for row in records.rows.tolist():
        row_labels = tuple(column[row] for column in label_columns)
        kind = records.kinds[row, 0]
        if is_entry[row] and kind >= Kind.BLANK:
            if kind == Kind.BLANK:
                reason = "it has no value. Fill it in."
            else:
                reason = why_no_number(table.columns[value_column].text(row), name, kind)
            table.fail(row, f"{name}[{','.join(row_labels)}]: {reason}")
        yield Entry(row_labels, float(records.values[row, 0]), partial(table.fail, row))


def _headings(over: Sequence[str]) -> list[str]:
    """Returns the column of each set. One that comes again has `town_2` after `town`."""
    headings = []
    for position, set_name in enumerate(over):
        earlier = over[:position].count(set_name)
        headings.append(f"{set_name}_{earlier + 1}" if earlier else set_name)
    return headings


def _labels(table: Table, column: int) -> list[str]:
    coded = table.columns[column].coded
    texts = [unicodedata.normalize("NFC", text) for text in coded.texts]
    return [texts[code] for code in coded.codes.tolist()]


def _as_in_set(labels: list[str], known: Collection[str], path: str, notes: list[str]) -> list[str]:
    """Returns the labels in the set's letter case, wherever only one of its labels fits."""
    unknown = [label for label in dict.fromkeys(labels) if label not in known]
    if not unknown:
        return labels
    by_folded: dict[str, list[str]] = {}
    for label in known:
        by_folded.setdefault(label.casefold(), []).append(label)
    respelt = {}
    for label in unknown:
        fitting = by_folded.get(label.casefold(), [])
        if len(fitting) == 1:
            respelt[label] = fitting[0]
    if respelt:
        readings = (f"{quote(old)} as {quote(new)}" for old, new in respelt.items())
        notes.append(f"{path}: labels in another letter case are read: {listing(readings, 3)}.")
    return [respelt.get(label, label) for label in labels]
