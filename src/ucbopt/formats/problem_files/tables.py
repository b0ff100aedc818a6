"""Sets and parameters from files, through the reader of data files."""

import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ucbopt.base import limits
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.data.cells.header import column_named
from ucbopt.data.cells.parsing import Kind, is_number
from ucbopt.data.cells.table import Table
from ucbopt.data.reading import Reading
from ucbopt.data.rows.forms import Form
from ucbopt.data.rows.records import Records, checked_rows, records_in
from ucbopt.data.rows.verdicts import Sign
from ucbopt.data.samples import why_no_number
from ucbopt.data.sources.opening import open_table


def _records(
    table: Table, wanted: Sequence[int], reading: Reading, settled: Array | None
) -> Records:
    ranges = np.outer([-1, 1], np.full(len(wanted), limits.MAGNITUDE))
    return records_in(Form(table, wanted), ranges, reading, settled)


def _labels(table: Table, column: int) -> list[str]:
    coded = table.columns[column].coded
    texts = [unicodedata.normalize("NFC", text) for text in coded.texts]
    return [texts[code] for code in coded.codes.tolist()]


def _as_in_set(labels: list[str], known: Collection[str], path: str, notes: list[str]) -> list[str]:
    """The labels in the set's own letter case, wherever only one of its labels fits."""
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


def labels_in(path: str, name: str, options: Mapping[str, Any], notes: list[str]) -> list[str]:
    """The column's distinct labels, in order of appearance, without that of a row of totals."""
    reading = Reading(**options)
    table = open_table(path, [(name,)], reading.sheet)
    column, everywhere = column_named(table, name, "`column`"), table.lengths > 0
    samples = {c: table.sample(c, everywhere) for c in range(len(table.header)) if c != column}
    numeric = [c for c, texts in samples.items() if sum(map(is_number, texts)) > len(texts) / 2]
    # The numbers only help to find totals, so how they are written need not be settled.
    try:
        records = _records(table, numeric, reading, None)
    except InputError:
        records = _records(table, [], reading, None)
    rows, labels = records.rows, _labels(table, column)
    checked_rows(records, rows[records.verdicts.signs[rows] == Sign.LABEL])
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
    sets: Mapping[str, Mapping[str, int]],
    notes: list[str],
) -> Iterator[tuple[tuple[str, ...], float, str]]:
    """Each row's labels, value and place. A set that comes again has the column `set_2`."""
    headings = [
        each if each not in over[:at] else f"{each}_{over[: at + 1].count(each)}"
        for at, each in enumerate(over)
    ]
    reading = Reading(**options)
    table = open_table(path, [(each,) for each in (*headings, name)], reading.sheet)
    columns = [_labels(table, column_named(table, each, "`over`")) for each in headings]
    columns = [
        _as_in_set(labels, sets[set_name], path, notes)
        for set_name, labels in zip(over, columns, strict=True)
    ]
    wanted = column_named(table, name, "`column`")
    # A row whose labels are all in their sets is an entry, whatever its number adds up to.
    is_entry = np.all(
        [[x in sets[s] for x in own] for s, own in zip(over, columns, strict=True)], axis=0
    )
    records = _records(table, [wanted], reading, np.asarray(is_entry, dtype=bool))
    notes += [f"{path}: {note}" for note in records.notes]
    for row in records.rows.tolist():
        labels = tuple(column[row] for column in columns)
        if is_entry[row] and (kind := records.kinds[row, 0]) >= Kind.BLANK:
            reason = "it has no value. Fill it in."
            if kind > Kind.BLANK:
                reason = why_no_number(table.columns[wanted].text(row), name, kind)
            table.fail(row, f"{name}[{','.join(labels)}]: {reason}")
        yield (
            labels,
            float(records.values[row, 0]),
            f"{table.name}, {table.unit} {table.lines[row]}",
        )
