"""An xlsx file, made in memory.

openpyxl would keep each sheet in a temporary file, which a full disk or a signal leaves behind.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.writer.excel import ExcelWriter

from ucbopt.base.errors import InputError
from ucbopt.base.files import replacing
from ucbopt.data.sources.escapes import escaped

_MOST_ROWS, _MOST_COLUMNS = 2**20 - 1, 2**14  # of a sheet
_NO_TIME = datetime(1980, 1, 1)  # the earliest that a zip file can hold


class _SheetInMemory(WorksheetWriter):  # type: ignore[misc]
    def cleanup(self) -> None:
        self.out.close()


class _Archive(ZipFile):
    """Takes sheets from memory, and has no time of day: the same tables give the same bytes."""

    def write(self, sheet: BytesIO, name: str) -> None:  # type: ignore[override]
        self.writestr(name, sheet.getvalue())

    def writestr(self, name: str, content: bytes | str) -> None:  # type: ignore[override]
        super().writestr(ZipInfo(name), content, ZIP_DEFLATED)


def new_workbook(tables: Iterable[pd.DataFrame]) -> Any:
    """Returns a workbook that keeps its rows as text alone, once the tables are known to fit."""
    for rows, columns in (table.shape for table in tables):
        if rows > _MOST_ROWS:
            raise InputError(f"{rows:,} rows do not fit in a sheet. Write CSV instead.")
        if columns > _MOST_COLUMNS:
            raise InputError(f"{columns:,} columns do not fit in a sheet. Write CSV instead.")
    return Workbook(write_only=True)


def begin_rows(sheet: Any, widths: Sequence[float]) -> None:
    """Ends a sheet's set-up. It must come before the first row."""
    for number, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    sheet._writer = _SheetInMemory(sheet, BytesIO())
    sheet._writer.write_top()


def text_cell(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, escaped(text))
    cell.data_type = "s"
    return cell


def save_workbook(book: Any, path: str) -> None:
    book.properties.created = book.properties.modified = _NO_TIME
    content = BytesIO()
    ExcelWriter(book, _Archive(content, "w")).save()
    with replacing(path) as temporary:
        temporary.write_bytes(content.getvalue())
