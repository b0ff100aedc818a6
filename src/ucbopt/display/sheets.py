"""`--output`: tables as CSV or xlsx, in which a user's text is never taken for a formula."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ucbopt.base.errors import InputError
from ucbopt.base.files import as_spreadsheet_text, replacing
from ucbopt.data.sources.escapes import escaped
from ucbopt.history.records import PlanRecord

_MOST_ROWS = 2**20 - 1  # of a sheet


def plan_tables(plans: Mapping[str, PlanRecord]) -> dict[str, pd.DataFrame]:
    """Returns the decisions and the record. A lone plan has the empty name, and no such column."""
    rows = [row for series, plan in plans.items() for row in _decision_rows(series, plan)]
    records = pd.concat({series: plan.history for series, plan in plans.items()}, names=["series"])
    tables = {
        "plan": pd.DataFrame(rows).dropna(axis=1, how="all"),
        "history": records.reset_index(0),
    }
    if "" in plans:
        return {title: table.drop(columns="series") for title, table in tables.items()}
    return tables


def _decision_rows(series: str, plan: PlanRecord) -> list[dict[str, Any]]:
    groups = list(plan.decisions.items())
    if plan.other_decision is not None:
        groups.append(("(any other)", plan.other_decision))
    return [
        {
            "series": series,
            "first_date": plan.first_date,
            "last_date": plan.last_date,
            "group": group,
            "decision": name,
            "value": value,
            "bound": plan.bound,
        }
        for group, decision in groups
        for name, value in decision.items()
    ]


def write_tables(tables: Mapping[str, pd.DataFrame], path: str) -> None:
    """Writes a workbook with a sheet for each table, or a CSV file with the first."""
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
