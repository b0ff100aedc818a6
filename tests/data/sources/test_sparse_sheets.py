"""Workbooks with a far-off cell."""

import openpyxl
import pytest
from openpyxl.styles import Font

from ucbopt import InputError
from ucbopt.data.sources.opening import open_table


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for place, value in {"C3": "d", "C4": 3, "C5": 0, "C6": 5}.items():
        book.active[place] = value
    return book


def table_in(book, folder):
    book.save(folder / "d.xlsx")
    return open_table(folder / "d.xlsx", [("d",)])


@pytest.mark.parametrize(("place", "line"), [("C100000", 100_000), ("XFD7", 7)])
def test_a_stray_cell_keeps_its_row_but_not_the_blanks_before_it(book, tmp_path, place, line):
    book.active[place] = "stray"
    table = table_in(book, tmp_path)
    assert len(table) * len(table.header) < 1_000
    assert [table.row(at)[2] for at in range(3)] == ["3", "0", "5"]
    assert [*table.lines[:3], table.lines[-1]] == [4, 5, 6, line]
    assert table.row(len(table) - 1)[-1] == "stray"


def test_a_cell_that_would_take_gigabytes_is_refused(book, tmp_path):
    book.active["CA1048576"] = "stray"
    with pytest.raises(InputError, match="nearly empty spans 1,048,576 rows and 79 columns"):
        table_in(book, tmp_path)


def test_a_far_cell_with_only_a_format_does_not_count(book, tmp_path):
    book.active["XFD1048576"].font = Font(bold=True)
    assert len(table_in(book, tmp_path)) == 3
