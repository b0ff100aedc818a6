"""Samples with a label for each, by which a user can find the row in the data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ucbopt.base.quantity import Quantity
from ucbopt.data.cells.column import text_of
from ucbopt.data.given import records_of
from ucbopt.data.reading import Reading
from ucbopt.data.rows.facts import Facts
from ucbopt.data.rows.records import Records
from ucbopt.data.samples import Samples, array_samples, table_samples
from ucbopt.data.timeline.dates import date_texts


@dataclass(frozen=True)
class RowLabels:
    heading: str
    values: Sequence[str] | Sequence[int]


def read_labelled(
    data: Any, quantities: Sequence[Quantity], reading: Reading
) -> tuple[Samples, RowLabels]:
    """A label is the row's date, or else its name, or else its number in the source."""
    records = records_of(data, quantities, reading)
    if records is None:
        samples = array_samples(data, quantities, reading)
        assert samples.origin is not None
        return samples, RowLabels("row", (samples.origin[0] + 1).tolist())
    samples = table_samples(records, quantities)
    if samples.dates is not None:
        return samples, RowLabels("date", date_texts(samples.dates))
    if samples.periods:
        return samples, RowLabels("period", samples.periods)
    assert samples.origin is not None
    table, rows = records.table, samples.origin[0]
    column = _label_column(records)
    if column is None:
        return samples, RowLabels(table.unit, table.lines[rows].tolist())
    texts = [text_of(cell) for cell in table.columns[column].cells(rows.tolist())]
    return samples, RowLabels(table.header[column] or "label", texts)


def _label_column(records: Records) -> int | None:
    if records.date_column is not None:
        return records.date_column
    is_chosen = np.zeros(len(records.table), dtype=bool)
    is_chosen[records.rows] = True
    facts = Facts(records.form, records.kinds, is_chosen)
    candidates = facts.label_columns
    # Further right, numbers that happen to rise are more likely a measure.
    if facts.key is not None and facts.key.column == 0:
        candidates = [0, *candidates]
    return max(candidates, key=lambda column: len(set(facts.samples[column])), default=None)
