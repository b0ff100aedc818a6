"""`--output`: tables as CSV or xlsx, in which a user's text is never taken for a formula."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ucbopt.base.errors import InputError
from ucbopt.base.files import as_spreadsheet_text, replacing
from ucbopt.data.sources.escapes import escaped
from ucbopt.history.plans import Plan

FORMATS = ("csv", "xlsx")
_MOST_ROWS = 2**20 - 1  # of a sheet


def plan_tables(plans: Mapping[str, Plan]) -> dict[str, pd.DataFrame]:
    """The decisions and the record. A lone plan has the empty name, and no column for it."""
    rows = [
        {"series": name, "first_date": plan.first_date, "last_date": plan.last_date}
        | {"group": group, "decision": key, "value": value, "bound": plan.bound}
        for name, plan in plans.items()
        for group, decision in (*plan.decisions.items(), ("(any other)", plan.other_decision))
        for key, value in (decision or {}).items()
    ]
    records = pd.concat({name: plan.history for name, plan in plans.items()}, names=["series"])
    tables = {
        "plan": pd.DataFrame(rows).dropna(axis=1, how="all"),
        "history": records.reset_index(0),
    }
    return {key: table.drop(columns=["series"] * ("" in plans)) for key, table in tables.items()}


def write_tables(tables: Mapping[str, pd.DataFrame], path: str) -> None:
    """A workbook gets a sheet for each table, and a CSV file the first."""
    with replacing(path) as temporary:
        if Path(path).suffix.lower() == ".xlsx":
            _write_workbook(tables, temporary)
            return
        table = next(iter(tables.values()))
        table = table.astype(dict.fromkeys(table.select_dtypes("datetime").columns, str))
        with temporary.open("w", encoding="utf-8", newline="") as stream:
            csv.writer(stream).writerows(
                [as_spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row]
                for row in _rows(table)
            )


def _rows(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    return [tuple(table.columns), *table.itertuples(index=False)]


def _write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, table in tables.items():
        if len(table) > _MOST_ROWS:
            raise InputError(f"{len(table):,} rows do not fit in a sheet. Write CSV instead.")
        sheet: Any = book.create_sheet(title)
        for line, row in enumerate(_rows(table), start=1):
            for column, value in enumerate(row, start=1):
                is_text = isinstance(value, str)
                cell = sheet.cell(line, column, escaped(value) if is_text else value)
                if is_text:
                    cell.data_type = "s"
                if line == 1:
                    sheet.column_dimensions[cell.column_letter].width = 20
        sheet.freeze_panes = "A2"
    book.save(path)
