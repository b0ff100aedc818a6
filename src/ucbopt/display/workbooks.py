"""An xlsx file, made in memory.

openpyxl would keep each sheet in a temporary file, which a full disk or a signal leaves behind.
It also takes ten times as long over a cell as formatting one does, so it writes the headings alone.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache, lru_cache
from io import BytesIO
from typing import Any
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.writer.excel import ExcelWriter

from ucbopt.base.errors import InputError
from ucbopt.base.files import replacing
from ucbopt.data.sources.escapes import escaped

_MOST_ROWS, _MOST_COLUMNS = 2**20 - 1, 2**14  # of a sheet
_NO_TIME = datetime(1980, 1, 1)  # the earliest that a zip file can hold
_ROWS_AT_ONCE = 2000
_LONGEST_TEXT = 2**15 - 1  # of a cell
_END_OF_ROWS = b"</sheetData>"
BOLD = Font(name="Calibri", size=11, bold=True)


@dataclass(frozen=True, eq=False)
class Body:
    """The rows below a sheet's headings."""

    table: pd.DataFrame
    formats: Sequence[str | None]  # of each column's numbers
    totals: Collection[int] = ()  # rows in bold, counted from 1
    widest_text: int = _LONGEST_TEXT  # in letters; what is longer is wrapped


class _Written(BytesIO):
    """A sheet as openpyxl writes it, with the rows that are to follow its own."""

    rows: Iterator[str]


class _SheetInMemory(WorksheetWriter):  # type: ignore[misc]
    def cleanup(self) -> None:
        self.out.close()


class _Archive(ZipFile):
    """Takes sheets from memory, and has no time of day: the same tables give the same bytes."""

    def write(self, sheet: _Written, name: str) -> None:  # type: ignore[override]
        entry = ZipInfo(name)
        entry.compress_type = ZIP_DEFLATED
        top, end, rest = sheet.getvalue().partition(_END_OF_ROWS)
        with self.open(entry, "w") as stream:
            stream.write(top)
            stream.writelines(map(str.encode, sheet.rows))
            stream.write(end + rest)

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


def fill(sheet: Any, widths: Sequence[float], headings: Sequence[Any], body: Body) -> None:
    """Ends a sheet's set-up, and gives it its cells."""
    for number, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    written = _Written()
    written.rows = _rows(sheet, body)
    sheet._writer = _SheetInMemory(sheet, written)
    sheet._writer.write_top()
    sheet.append(headings)


def _rows(sheet: Any, body: Body) -> Iterator[str]:
    """Yields the XML of many rows at a time."""

    @cache
    def style(number_format: str | None, is_total: bool, is_wrapped: bool) -> str:
        cell = WriteOnlyCell(sheet)
        if number_format is not None:
            cell.number_format = number_format
        if is_total:
            cell.font, cell.border = BOLD, Border(top=Side("thin"))
        if is_wrapped:
            cell.alignment = Alignment(wrap_text=True)
        return f' s="{cell.style_id}"' if cell.has_style else ""

    @lru_cache(_ROWS_AT_ONCE, typed=True)
    def rest_of_cell(value: Any, number_format: str | None, is_total: bool) -> str:
        if isinstance(value, str) and value:
            return style(None, is_total, len(value) > body.widest_text) + _content(value)
        return style(number_format, is_total, False) + _content(value)

    totals, heights = set(body.totals), sheet.row_dimensions
    for first in range(0, len(body.table), _ROWS_AT_ONCE):
        part = body.table.iloc[first : first + _ROWS_AT_ONCE]
        lines = range(first + 2, first + 2 + len(part))
        numbers, are_totals = list(map(str, lines)), [line - 1 in totals for line in lines]
        tall = {n: f' ht="{heights[n].height:g}" customHeight="1"' for n in lines if n in heights}
        columns = [[f'<row r="{line}"{tall.get(line, "")}>' for line in lines]]
        for place, (_, column) in enumerate(part.items()):
            letter, shown = get_column_letter(place + 1), body.formats[place]
            values = column.to_numpy("M8[us]") if column.dtype.kind == "M" else column
            cells = zip(numbers, values.tolist(), are_totals, strict=True)
            columns.append(
                [
                    f'<c r="{letter}{n}"{rest_of_cell(x, shown, is_total)}'
                    for n, x, is_total in cells
                ]
            )
        yield "</row>".join(map("".join, zip(*columns, strict=True))) + "</row>"


def _content(value: Any) -> str:
    """Returns a cell's XML from its type on. Text is never taken for a formula."""
    if isinstance(value, float):
        return f"><v>{value:.16g}</v></c>" if math.isfinite(value) else "/>"
    if pd.isna(value) or value == "":
        return "/>"
    if isinstance(value, str):
        text = escape(escaped(value)[:_LONGEST_TEXT])
        return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
    if isinstance(value, bool | np.bool_):
        return f' t="b"><v>{int(value)}</v></c>'
    return _content(float(to_excel(value) if isinstance(value, datetime) else value))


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
