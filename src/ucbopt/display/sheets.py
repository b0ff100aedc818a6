"""`--output`: tables as CSV or xlsx, in which a user's text is never taken for a formula."""

import csv
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ucbopt.base.files import as_spreadsheet_text, replacing

_DATE_AND_TIME = "yyyy-mm-dd h:mm:ss"


def write_tables(tables: Mapping[str, pd.DataFrame], path: str) -> None:
    """Writes a workbook with a sheet for each table, or a CSV file with the first."""
    if not is_workbook(path):
        write_csv([next(iter(tables.values()))], path)
        return
    from ucbopt.display.workbooks import Body, fill, new_workbook, save_workbook, text_cell

    book = new_workbook(tables.values())
    for title, table in tables.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        headings = [text_cell(sheet, str(name)) for name in table.columns]
        formats = [_DATE_AND_TIME if dtype.kind == "M" else None for dtype in table.dtypes]
        fill(sheet, [20] * len(headings), headings, Body(table, formats))
    save_workbook(book, path)


def is_workbook(path: str) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


def write_csv(tables: Iterable[pd.DataFrame], path: str) -> None:
    """Writes the tables one below another, with an empty line between them."""
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        for number, table in enumerate(tables):
            if number > 0:
                writer.writerow([])
            writer.writerows(
                [as_spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row]
                for row in _rows(_with_dates_as_text(table))
            )


def _with_dates_as_text(table: pd.DataFrame) -> pd.DataFrame:
    table = table.copy()
    for place, (_, column) in enumerate(list(table.items())):  # Two columns may share a name.
        if column.dtype.kind == "M":
            table.isetitem(place, column.astype(str).to_numpy())
    return table


def _rows(table: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    yield tuple(table.columns)
    yield from table.itertuples(index=False, name=None)
