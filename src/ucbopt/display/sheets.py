"""`--output`: tables as CSV or xlsx, in which a user's text is never taken for a formula."""

import csv
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import pandas as pd

from ucbopt.base.errors import InputError
from ucbopt.base.files import as_spreadsheet_text, replacing
from ucbopt.data.sources.escapes import escaped

_MOST_ROWS, _MOST_COLUMNS = 2**20 - 1, 2**14  # of a sheet
_NO_TIME = datetime(1980, 1, 1)  # the earliest that a zip file can hold


def write_tables(tables: Mapping[str, pd.DataFrame], path: str) -> None:
    """Writes a workbook with a sheet for each table, or a CSV file with the first."""
    if not is_workbook(path):
        write_csv([next(iter(tables.values()))], path)
        return
    book = new_workbook(tables.values())
    for title, table in tables.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        set_widths(sheet, [20] * len(table.columns))
        for row in _rows(table):
            sheet.append([text_cell(sheet, x) if isinstance(x, str) else x for x in row])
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


def new_workbook(tables: Iterable[pd.DataFrame]) -> Any:
    """Returns a workbook that keeps no rows in memory, once the tables are known to fit."""
    from openpyxl import Workbook

    for rows, columns in (table.shape for table in tables):
        if rows > _MOST_ROWS:
            raise InputError(f"{rows:,} rows do not fit in a sheet. Write CSV instead.")
        if columns > _MOST_COLUMNS:
            raise InputError(f"{columns:,} columns do not fit in a sheet. Write CSV instead.")
    return Workbook(write_only=True)


def set_widths(sheet: Any, widths: Iterable[float]) -> None:
    from openpyxl.utils import get_column_letter

    for number, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(number)].width = width


def text_cell(sheet: Any, text: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, escaped(text))
    cell.data_type = "s"
    return cell


def save_workbook(book: Any, path: str) -> None:
    """Writes it without the time of day, so that the same tables give the same bytes."""
    from openpyxl.writer.excel import ExcelWriter

    book.properties.created = book.properties.modified = _NO_TIME
    stamped = BytesIO()
    ExcelWriter(book, ZipFile(stamped, "w")).save()
    with replacing(path) as temporary, ZipFile(stamped) as parts, ZipFile(temporary, "w") as file:
        for name in parts.namelist():
            file.writestr(ZipInfo(name), parts.read(name), ZIP_DEFLATED)
