"""`plan --output` as CSV and xlsx."""

import csv
import json
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from ucbopt.display import sheets

from plan_inputs import shop_files, steady_sales

ITEMS = ["rye", "=1+1", "date", "series"]
WEEK = ("--next", "week")


def csv_rows(path):
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))


def test_a_csv_file_has_the_grid_and_then_the_record(cli, tmp_path):
    files, path = shop_files(tmp_path, ITEMS), tmp_path / "plan.csv"
    printed = json.loads(cli("plan", *files, *WEEK, "--json", "--output", path)[1])
    rows = csv_rows(path)
    assert rows[0] == ["date", "rye", "'=1+1", "date", "series"]
    assert rows[1:8] == [[f"2025-12-{day}", "10", "20", "30", "40"] for day in range(22, 29)]
    assert rows[8] == []
    record = pd.read_csv(path, skiprows=9)
    pd.testing.assert_frame_equal(record, pd.DataFrame(printed["history"]))


def test_a_workbook_opens_on_a_grid_that_is_ready_to_print(cli, tmp_path):
    files, path = shop_files(tmp_path, ITEMS, name="A&B"), tmp_path / "plan.xlsx"
    printed = json.loads(cli("plan", *files, *WEEK, "--json", "--output", path)[1])
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["summary", "plan", "history", "promise", "notes"]
    grid = book["plan"]
    header, *rows = grid.values
    assert header == ("item", *(datetime(2025, 12, day) for day in range(22, 29)), "total")
    assert rows == [(item, *[10 * n] * 7, 70 * n) for n, item in enumerate(ITEMS, 1)]
    assert (grid["A3"].data_type, grid["B1"].number_format) == ("s", "ddd d mmm")
    assert grid.column_dimensions["B"].width > len("Mon 22 Dec")
    assert (grid.freeze_panes, grid.print_title_rows) == ("B2", "$1:$1")
    assert grid.sheet_properties.pageSetUpPr.fitToPage
    assert grid.oddHeader.left.text == "Plan for A&&B, 22 to 28 December 2025"
    assert grid.oddFooter.left.text.startswith("Promise for 22 to 28 December")
    promise = pd.read_excel(path, "promise", engine="calamine").iloc[0]
    assert promise["total_bound"] == pytest.approx(7 * printed["bound"])
    assert book["history"].max_row == len(printed["history"]) + 1


def test_several_series_are_stacked_and_a_failed_one_is_named(cli, tmp_path):
    sales = steady_sales(ITEMS)
    shops = pd.concat(
        [sales.assign(shop="@A"), sales[:2].assign(shop="=B"), sales.assign(shop="C")]
    )
    files, path = shop_files(tmp_path, ITEMS, shops), tmp_path / "plan.xlsx"
    assert cli("plan", *files, *WEEK, "--each", "shop", "--output", path)[0] == 0
    book = openpyxl.load_workbook(path)
    header, *rows = book["plan"].values
    assert header[:3] == ("series", "item", datetime(2025, 12, 22))
    assert [row[0] for row in rows] == ["@A"] * 4 + ["C"] * 4
    assert book["notes"]["B2"].value.startswith("=B: ")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_hours_keep_their_time(cli, tmp_path):
    hours = pd.date_range(end="2025-12-21 23:00", periods=24 * 14, freq="h")
    files = shop_files(tmp_path, ["rye"], steady_sales(["rye"], hours))
    for name in ("plan.csv", "plan.xlsx"):
        cli("plan", *files, "--next", "day", "--output", tmp_path / name)
    assert csv_rows(tmp_path / "plan.csv")[2] == ["2025-12-22 01:00:00", "10"]
    header, row = openpyxl.load_workbook(tmp_path / "plan.xlsx")["plan"].values
    assert header == ("day", "item", *(f"{hour:02}:00" for hour in range(24)), "total")
    assert row == (datetime(2025, 12, 22), "rye", *[10] * 24, 240)


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_record_without_a_finished_period_can_be_written(name, cli, tmp_path):
    files = shop_files(tmp_path, ["rye"], steady_sales(["rye"])[-14:])
    status, printed, _ = cli("plan", *files, *WEEK, "--output", tmp_path / name)
    assert (status, "no week has finished" in printed) == (0, True)
    assert (tmp_path / name).stat().st_size


def test_without_next_the_decisions_are_a_list(cli, tmp_path):
    cli("plan", *shop_files(tmp_path, ["rye"]), "--output", tmp_path / "plan.csv")
    header, row = csv_rows(tmp_path / "plan.csv")
    assert header == ["first_date", "last_date", "group", "decision", "value", "bound"]
    assert row[:5] == ["2025-12-22", "2025-12-28", "all", "order[rye]", "10"]


def test_a_full_disk_leaves_last_weeks_file(cli, tmp_path, monkeypatch):
    def full(text):
        if text == "bound":  # in the record, after the grid was written
            raise OSError(28, "No space left on device")
        return text

    monkeypatch.setattr(sheets, "as_spreadsheet_text", full)
    files, path = shop_files(tmp_path, ["rye"]), tmp_path / "plan.csv"
    path.write_text("last week")
    status, _, remarks = cli("plan", *files, *WEEK, "--output", path)
    assert (status, "No space left" in remarks, path.read_text()) == (2, True, "last week")
    assert not list(tmp_path.glob(".*partial"))
