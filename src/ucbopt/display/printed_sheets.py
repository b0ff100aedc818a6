"""Tables that people read in a spreadsheet and print: real dates, fitted columns, a page set-up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from ucbopt.display import sheets, workbooks
from ucbopt.display.grids import printable

_DATE, _DATE_AND_TIME = "ddd d mmm yyyy", "ddd d mmm yyyy hh:mm"
_WIDEST_HEADING, _WIDEST_TEXT = 16, 80  # in letters; what is longer is wrapped
_UPRIGHT_PAGE, _WIDEST_PAGE = 90, 190  # in letters; a wider table is not shrunk to fit
_LONGEST_MARGIN_TEXT = 120  # Excel allows 255 characters, and an ampersand takes two.


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    table: pd.DataFrame
    heading: str  # at the top of each printed page
    footing: str = ""  # at the bottom; it has no text of the user's
    labels: int = 1  # columns that stay in view, and are printed on each page
    is_in_csv: bool = True


def write_sheets(all_sheets: Sequence[Sheet], path: str) -> None:
    if not sheets.is_workbook(path):
        sheets.write_csv([sheet.table for sheet in all_sheets if sheet.is_in_csv], path)
        return
    book = workbooks.new_workbook(sheet.table for sheet in all_sheets)
    for sheet in all_sheets:
        worksheet = book.create_sheet(sheet.name)
        columns = [column for _, column in sheet.table.items()]
        _set_up(worksheet, sheet, [_width(column) for column in columns])
        worksheet.append([_heading_cell(worksheet, column) for column in columns])
        formats = [_number_format(column) for column in columns]
        for row in sheet.table.itertuples(index=False, name=None):
            worksheet.append([_cell(worksheet, *pair) for pair in zip(row, formats, strict=True)])
    workbooks.save_workbook(book, path)


def _set_up(worksheet: Any, sheet: Sheet, widths: Sequence[int]) -> None:
    worksheet.freeze_panes = f"{get_column_letter(sheet.labels + 1)}2"
    worksheet.print_title_rows = "1:1"
    worksheet.print_title_cols = f"A:{get_column_letter(sheet.labels)}"
    worksheet.print_options.gridLines = True
    worksheet.page_setup.orientation = "landscape" if sum(widths) > _UPRIGHT_PAGE else "portrait"
    if sum(widths) <= _WIDEST_PAGE:
        worksheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        worksheet.page_setup.fitToHeight = 0  # as many pages down as it takes
    worksheet.oddHeader.left.text = _margin_text(sheet.heading)
    worksheet.oddHeader.right.text = "Page &P of &N"
    if sheet.footing:
        worksheet.oddFooter.left.text = sheet.footing
    workbooks.begin_rows(worksheet, widths)


def _margin_text(text: str) -> str:
    """In a page's margin, a single ampersand would begin a command."""
    return printable(text)[:_LONGEST_MARGIN_TEXT].replace("&", "&&")


def _number_format(column: "pd.Series[Any]") -> str | None:
    if column.dtype.kind != "M":
        return None
    return _DATE if (column == column.dt.normalize()).all() else _DATE_AND_TIME


def _width(column: "pd.Series[Any]") -> int:
    if date_format := _number_format(column):
        content = len(date_format) + 1
    elif column.dtype.kind == "f":
        content = 11  # the most that a spreadsheet shows of a number
    else:
        content = min(max((len(str(value)) for value in set(column)), default=0), _WIDEST_TEXT)
    return max(content, min(len(str(column.name)), _WIDEST_HEADING), 6) + 2


def _heading_cell(worksheet: Any, column: "pd.Series[Any]") -> Any:
    cell = workbooks.text_cell(worksheet, str(column.name))
    cell.font = Font(name="Calibri", size=11, bold=True)
    cell.border = Border(bottom=Side("thin"))
    side = "right" if column.dtype.kind in "iufM" else "left"
    cell.alignment = Alignment(horizontal=side, vertical="bottom", wrap_text=True)
    return cell


def _cell(worksheet: Any, value: Any, number_format: str | None) -> Any:
    if isinstance(value, str):
        cell = workbooks.text_cell(worksheet, value)
        if len(value) > _WIDEST_TEXT:
            cell.alignment = Alignment(wrap_text=True)
        return cell
    if number_format is None:
        return None if pd.isna(value) else value
    cell = WriteOnlyCell(worksheet, value)
    cell.number_format = number_format
    return cell
