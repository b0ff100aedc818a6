"""Known columns, sell-outs and the future stay in step with a series' rows."""

import numpy as np
import pytest

from ucbopt import InputError
from ucbopt.api.series import read_histories
from ucbopt.base.quantity import Quantity
from ucbopt.data.extras.carried import Extras
from ucbopt.data.reading import Reading

TEA_AND_BUN = [Quantity(name, 0, 99, name, None) for name in ("tea", "bun")]
LONG = {"item": "item", "value": "qty", "per": "day", "absent": "zero"}
TILL = """date,shop,item,qty,heat,offer,out,event
2025-03-14,N,tea,1,11,no,0,
2025-03-13,N,tea,2,9.5,yes,0,fair
2025-03-13,N,tea,3,9.5,yes,1,fair
2025-03-13,N,bun,4,9.5,no,0,fair
2025-03-13,S,bun,5,7,no,,
2025-03-13,S,tea,6,7,no,,
"""


@pytest.fixture
def series_of(tmp_path):
    def read(text, known=(), sold_out=(), future=None, each=None, **reading):
        (tmp_path / "data.csv").write_text(text)
        (tmp_path / "future.csv").write_text(future or "")
        extras = Extras(known, sold_out, future and tmp_path / "future.csv")
        path = tmp_path / "data.csv"
        histories = read_histories(path, TEA_AND_BUN, Reading(**reading), None, each, extras)
        return {name: load() for name, load in histories.loaders.items()}

    return read


def test_a_till_log_keeps_its_columns(series_of):
    north = series_of(TILL, ["heat", "offer", "event"], ["out"], each="shop", **LONG)["N"]
    assert north.values.tolist() == [[5, 4], [1, 0]]
    assert north.known["heat"].tolist() == [[9.5, 9.5], [11, 11]]
    assert north.known["offer"].tolist() == [[1, 0], [0, 0]]
    assert north.known["event"].tolist() == [["fair", "fair"], ["", ""]]
    assert north.sold_out.tolist() == [[True, False], [False, False]]


def test_last_rows_without_quantities_are_the_future(series_of):
    text = "date,tea,bun,heat\n2025-03-15,,,8\n2025-03-14,1,2,7\n2025-03-13,3,4,6\n"
    series = series_of(text, ["heat"])[""]
    assert series.values.tolist() == [[3, 4], [1, 2]]
    assert series.known["heat"][:, 0].tolist() == [6, 7]
    assert list(series.future.dates) == [np.datetime64("2025-03-15")]
    assert series.future.known["heat"].tolist() == [[8, 8]]
    with pytest.raises(InputError, match="another value for 2025-03-15"):
        series_of(text, ["heat"], future="date,heat\n2025-03-15,9\n")


def test_the_future_is_read_by_series_and_item(series_of):
    future = "date,shop,item,offer\n2025-03-15,S,bun,1\n2025-03-15,N,bun,0\n2025-03-15,N,tea,1\n"
    series = series_of(TILL, ["offer"], future=future, each="shop", **LONG)
    np.testing.assert_equal(series["N"].future.known["offer"], [[1, 0]])
    np.testing.assert_equal(series["S"].future.known["offer"], [[np.nan, 1]])
    for_all = series_of(TILL, ["heat"], future="day,heat\n2025-03-15,3\n", each="shop", **LONG)
    assert [one.future.known["heat"].tolist() for one in for_all.values()] == [[[3, 3]]] * 2


def test_the_history_settles_which_number_of_the_future_is_the_day(series_of):
    text = "date,tea,bun,heat\n30/03/2025,1,2,7\n31/03/2025,3,4,6\n"
    series = series_of(text, ["heat"], future="date,heat\n01/04/2025,9\n")[""]
    assert list(series.future.dates) == [np.datetime64("2025-04-01")]


@pytest.mark.parametrize(
    ("columns", "flags"),
    [(["out"], [False, True]), (["bun_out", "tea_out"], [False, True]), (["any"], [True, True])],
)
def test_a_wide_table_has_one_flag_for_all_or_for_each(series_of, columns, flags):
    text = "date,tea,bun,bun_out,tea_out,any\n2025-03-13,1,2,TRUE,FALSE,1\n2025-03-14,3,4,,,0\n"
    assert series_of(text, sold_out=columns)[""].sold_out.tolist() == [flags, [False, False]]


@pytest.mark.parametrize(
    ("extras", "reason"),
    [
        ({"known": ["qty"]}, "holds what is uncertain"),
        ({"known": ["out"], "sold_out": ["out"]}, "--sold-out has already"),
        ({"known": ["event"]}, "several labels for 2025-03-13"),
        ({"sold_out": ["heat"]}, "line 2: '11' .* neither true nor false"),
        ({"future": "date,heat\n2025-03-15,1\n"}, "--future needs --known"),
        ({"known": ["heat"], "future": "date,rain\n2025-03-15,1\n"}, "no column 'heat'"),
    ],
)
def test_conflicts_are_refused(series_of, extras, reason):
    with pytest.raises(InputError, match=reason):
        series_of(TILL, **extras, **LONG)
