"""The short cuts that long and wide tables take, held against the plain ways."""

import numpy as np
import pandas as pd
import pytest

from ucbopt.api.series import read_histories
from ucbopt.base.quantity import Quantity
from ucbopt.data.cells.column import Column
from ucbopt.data.cells.parsing import read_cell
from ucbopt.data.cells.table import table_of
from ucbopt.data.distinct import combined, dense, distinct, first_places
from ucbopt.data.numbers import columns
from ucbopt.data.reading import Reading
from ucbopt.data.rows import verdicts
from ucbopt.data.timeline.dates import read_dates

CELLS = ["12", "0.1", "1,5", "2.073", "0.073", "1 234,5", "$7", "-3e2", "", "n/a", "12 kg", " 8 "]


@pytest.mark.parametrize(("low", "high"), [(0, 40), (-5, 5), (0, 10**9)])
def test_codes_are_those_of_numpy(low, high):
    first, second = np.random.default_rng(0).integers(low, high, (2, 300))
    values, places, codes = np.unique(first, return_index=True, return_inverse=True)
    assert distinct(first).tolist() == values.tolist()
    assert dense(first).tolist() == codes.tolist()
    assert first_places(codes).tolist() == places.tolist()
    pairs = np.unique(np.column_stack([first, second]), axis=0, return_inverse=True)[1]
    assert combined(codes, dense(second)).tolist() == pairs.ravel().tolist()


@pytest.mark.parametrize(
    "cells", [["a1", " a1", "b22", "a3"] * 50, [" a1", *(f"a{number}" for number in range(199))]]
)
def test_a_long_column_has_the_texts_of_its_cells(cells):
    column = Column([cells[:100], cells[100:]])
    texts = [cell.strip() for cell in cells]
    assert list(column.coded.texts) == list(dict.fromkeys(texts))
    assert [column.coded.texts[code] for code in column.coded.codes] == texts
    nines = [text[0] + "9" * len(text[1:]) for text in texts]
    assert [column.patterns.texts[code] for code in column.patterns.codes] == nines


@pytest.mark.parametrize("worth_arrow", [0, 10**9])
@pytest.mark.parametrize("shape", [(12, 1), (4, 60), (300, 2)])
def test_columns_are_read_as_their_cells_are(shape, worth_arrow, monkeypatch):
    monkeypatch.setattr(columns, "_WORTH_ARROW", worth_arrow)
    rows = np.random.default_rng(0).permutation(np.resize(CELLS, np.prod(shape))).reshape(shape)
    table = table_of("table", ["x"] * shape[1], [(range(shape[0]), rows.tolist())])
    expected = np.array([[read_cell(cell) for cell in row] for row in rows.tolist()])
    read = columns.read_columns(table, range(shape[1]))
    np.testing.assert_array_equal(np.stack(read, axis=-1), expected)


def test_the_rows_are_judged_no_more_often_for_more_series(monkeypatch):
    def judgements(count):
        calls, is_skipped = [], verdicts._is_skipped
        days = pd.date_range("2025-01-01", periods=20)
        shops = np.repeat([f"shop {number}" for number in range(count)], len(days))
        sales = pd.DataFrame({"date": np.tile(days, count), "shop": shops, "demand": 7})
        with monkeypatch.context() as patch:
            patch.setattr(
                verdicts, "_is_skipped", lambda found: calls.append(1) or is_skipped(found)
            )
            demand = [Quantity("demand", 0, 9, "demand", None)]
            for load in read_histories(sales, demand, Reading(), None, "shop").loaders.values():
                assert load().values.tolist() == [[7]] * len(days)
        return len(calls)

    assert judgements(30) == judgements(3)


def test_a_year_of_52_weeks_has_no_53rd():
    dates = read_dates(["2020-W53", "2025-W53"], None, "").astype("M8[D]")
    assert list(map(str, dates)) == ["2020-12-28", "NaT"]
