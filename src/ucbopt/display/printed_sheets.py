"""Tables that people read in a spreadsheet and print: real dates, fitted columns, a page set-up."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties

from ucbopt.display import workbooks
from ucbopt.display.grids import printable

_DATE, _DAY, _TIME, _MONEY = "ddd d mmm yyyy", "ddd d mmm", " hh:mm", "#,##0.00"
_PIECES = '0;-0;"-"'  # A dash for none lets the few orders of goods that keep stand out.
_WIDEST_HEADING, _WIDEST_TEXT = 16, 80  # in letters; what is longer is wrapped
_UPRIGHT_PAGE, _WIDEST_PAGE = 125, 300  # in letters; a wider table is not shrunk to fit
_MOST_LEVEL_DATES = 8  # More are turned on their side, which makes their columns narrow.
_POINTS_A_LETTER, _POINTS_A_LINE = 6.5, 15
_LONGEST_MARGIN_TEXT = 120  # Excel allows 255 characters, and an ampersand takes two.
_MOST_PAGE_ENDS = 1026  # that Excel allows
_MOST_LINES = 27  # that a row can be high
_LONGEST_NAME = 31  # of a sheet
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\'\U00010000-\U0010ffff]")


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    table: pd.DataFrame  # A column may be headed by a date.
    heading: str  # at the top of each printed page
    footing: str = ""  # at the bottom
    labels: int = 1  # columns that stay in view, and are printed on each page
    money: str | None = None  # a column that is shown with two decimals
    totals: Collection[int] = ()  # rows, counted from 1 below the headings, as are the next
    page_ends: Sequence[int] = ()


def free_names(wanted: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Returns a user's texts as names that a spreadsheet allows, and that differ in any case."""
    used, names = {name.casefold() for name in taken}, []
    for text in wanted:
        stem = " ".join(_NOT_IN_A_NAME.sub(" ", printable(text)).split()) or "sheet"
        for number in count(1):
            ending = f" ({number})" if number > 1 else ""
            name = stem[: _LONGEST_NAME - len(ending)].rstrip() + ending
            if name.casefold() not in used:
                break
        used.add(name.casefold())
        names.append(name)
    return names


def write_sheets(sheets: Sequence[Sheet], path: str) -> None:
    book = workbooks.new_workbook(sheet.table for sheet in sheets)
    for sheet in sheets:
        _fill(book.create_sheet(sheet.name), sheet)
    workbooks.save_workbook(book, path)


def _fill(worksheet: Any, sheet: Sheet) -> None:
    columns = [column for _, column in sheet.table.items()]
    dates = pd.DatetimeIndex([name for name in sheet.table if isinstance(name, pd.Timestamp)])
    date_format = _DAY if (dates == dates.normalize()).all() else _DAY + _TIME
    is_turned = len(dates) > _MOST_LEVEL_DATES
    if is_turned:
        worksheet.row_dimensions[1].height = _POINTS_A_LETTER * (len(date_format) + 1)
    elif any("\n" in str(name) for name in sheet.table):
        worksheet.row_dimensions[1].height = 2 * _POINTS_A_LINE
    date_width = 0 if is_turned else len(date_format) + 1
    _make_room(worksheet, columns)
    widths = [_width(column, date_width) for column in columns]
    _set_up(worksheet, sheet, widths)
    headings = [_heading(worksheet, column, date_format, is_turned) for column in columns]
    formats = [_MONEY if each.name == sheet.money else _number_format(each) for each in columns]
    body = workbooks.Body(sheet.table, formats, sheet.totals, _WIDEST_TEXT)
    workbooks.fill(worksheet, widths, headings, body)


def _make_room(worksheet: Any, columns: Sequence["pd.Series[Any]"]) -> None:
    """Makes each row with a wrapped text high enough for it."""
    texts = [each.fillna("").astype(str) for each in columns if each.dtype.kind == "O"]
    letters = np.max([each.str.len() for each in texts], axis=0, initial=0)
    for row in np.flatnonzero(letters > _WIDEST_TEXT).tolist():
        lines = min(int(letters[row]) // _WIDEST_TEXT + 1, _MOST_LINES)
        worksheet.row_dimensions[row + 2].height = _POINTS_A_LINE * lines


def _set_up(worksheet: Any, sheet: Sheet, widths: Sequence[int]) -> None:
    worksheet.freeze_panes = f"{get_column_letter(sheet.labels + 1)}2"
    worksheet.print_title_rows = "1:1"
    worksheet.print_options.gridLines = True
    worksheet.page_setup.orientation = "landscape" if sum(widths) > _UPRIGHT_PAGE else "portrait"
    worksheet.page_margins.left = worksheet.page_margins.right = 0.5  # inches
    if sum(widths) <= _WIDEST_PAGE:
        worksheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        worksheet.page_setup.fitToHeight = 0  # as many pages down as it takes
    elif sheet.labels:
        worksheet.print_title_cols = f"A:{get_column_letter(sheet.labels)}"
    for row in sheet.page_ends[:_MOST_PAGE_ENDS]:
        worksheet.row_breaks.append(Break(id=row + 1))
    worksheet.oddHeader.left.text = _margin_text(sheet.heading)
    worksheet.oddHeader.right.text = "Page &P of &N"
    if sheet.footing:
        worksheet.oddFooter.left.text = sheet.footing.replace("&", "&&")


def _margin_text(text: str) -> str:
    """In a page's margin, a single ampersand would begin a command."""
    return printable(text)[:_LONGEST_MARGIN_TEXT].replace("&", "&&")


def _number_format(column: "pd.Series[Any]") -> str | None:
    is_order = isinstance(column.name, pd.Timestamp) and column.dtype.kind == "i"
    return _PIECES if is_order else _date_format(column)


def _date_format(column: "pd.Series[Any]") -> str | None:
    if column.dtype.kind != "M":
        return None
    dates = column.dropna()
    return _DATE if (dates == dates.dt.normalize()).all() else _DATE + _TIME


def _width(column: "pd.Series[Any]", date_width: int) -> int:
    values = column.dropna().drop_duplicates().tolist()
    if date_format := _date_format(column):
        content = len(date_format) + 1
    elif column.dtype.kind == "f" and not all(value.is_integer() for value in values):
        content = 11  # the most that a spreadsheet shows of a number
    else:
        content = min(max((len(str(value)) for value in values), default=0), _WIDEST_TEXT)
    if isinstance(column.name, pd.Timestamp):
        return max(content, date_width, 3) + 1
    return max(content, min(len(str(column.name)), _WIDEST_HEADING), 6) + 2


def _heading(worksheet: Any, column: "pd.Series[Any]", date_format: str, is_turned: bool) -> Any:
    if isinstance(column.name, pd.Timestamp):
        cell = WriteOnlyCell(worksheet, column.name)
        cell.number_format = date_format
        cell.alignment = Alignment(horizontal="right", textRotation=90 if is_turned else 0)
    else:
        cell = workbooks.text_cell(worksheet, str(column.name))
        side = "right" if column.dtype.kind in "iufM" else "left"
        cell.alignment = Alignment(horizontal=side, vertical="bottom", wrap_text=True)
    cell.font, cell.border = workbooks.BOLD, Border(bottom=Side("thin"))
    return cell
