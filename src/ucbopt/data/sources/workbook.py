"""Workbooks: xlsx, xls and ods."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, time
from enum import IntEnum
from typing import Any, NamedTuple

from python_calamine import CalamineWorkbook, SheetTypeEnum

from ucbopt.base import limits
from ucbopt.base.arrays import chunks
from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.data.cells.calendar_words import looks_like_date
from ucbopt.data.cells.column import Cell, text_of
from ucbopt.data.cells.header import Header, find_header
from ucbopt.data.cells.names import Names, folded, matching, spelt_once
from ucbopt.data.cells.table import Row, Table, rows_at_once, table_of
from ucbopt.data.sources.escapes import unescaped
from ucbopt.data.sources.sheet_scan import Place
from ucbopt.data.sources.spoilt_cells import spoilt_cells

_SAMPLE_ROWS = 200
_LONGEST_GAP = 200  # blank rows or columns in a row that are kept


class _Sheet(NamedTuple):
    rows: list[Row]  # all of one width
    numbers: list[int]  # of each row, as a spreadsheet program shows it


class _Claim(IntEnum):
    """How much a sheet looks like the data."""

    NONE = 0
    DATED_ITEMS = 1  # as a long table has
    DATES_ACROSS = 2
    NAMES_ONLY = 3  # as a sheet that describes the columns has
    NAMES_AND_NUMBERS = 4


def workbook_table(content: bytes, name: str, wanted: Names, sheet: str | None) -> Table:
    """Reads the sheet that is named, or else the only one with the wanted columns."""
    sheets = _sheets(content, name, sheet)
    if not sheets:
        raise InputError(f"{name}: this workbook has no sheet of cells.")
    title, header = _sheet_with_data({key: sheets[key].rows for key in sheets}, name, wanted)
    notes = []
    if len(sheets) > 1:
        notes.append(f"Read the sheet {quote(title)}, the only one with the columns.")
    rows, numbers = sheets[title]
    body = rows[header.last + 1 :]
    row_numbers = numbers[header.last + 1 :]
    batches = chunks(len(body), 1, rows_at_once(len(header.names)))
    return table_of(
        f"{name}, sheet {quote(title)}",
        header.names,
        ((row_numbers[batch], body[batch]) for batch in batches),
        spellings=header.spellings,
        unit="row",
        titles=list(zip(numbers, rows[: header.first], strict=False)),
        notes=notes,
    )


def _sheets(content: bytes, name: str, sheet: str | None) -> dict[str, _Sheet]:
    """Returns each sheet by its title, or only the one that is named."""
    with _damage_refused(name):
        spoilt = spoilt_cells(content, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        stored = _stored_titles(book, content)
        titles = list(stored)
        if sheet is not None:
            titles = _titles_like(sheet, titles, name)
        return {
            title: _sheet(book, stored[title], spoilt.get(stored[title], {})) for title in titles
        }


def _stored_titles(book: CalamineWorkbook, content: bytes) -> dict[str, str]:
    """Maps each sheet's title to the file's spelling. The reader undoes escapes only in cells."""
    titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    is_xlsx = content.startswith(b"PK") and b"xl/workbook.xml" in content
    if is_xlsx:
        return {unescaped(title): title for title in titles}
    return {title: title for title in titles}


def _titles_like(sheet: str, titles: list[str], name: str) -> list[str]:
    if sheet in titles:
        return [sheet]
    alike = [title for title in titles if folded(title) == folded(sheet)]
    if not alike:
        raise InputError(
            f"{name}: there is no sheet {quote(sheet)}.{suggest(sheet, titles)} "
            f"The sheets are {listing(map(quote, titles))}."
        )
    return alike


def _sheet_with_data(sheets: dict[str, list[Row]], name: str, wanted: Names) -> tuple[str, Header]:
    """Returns the title and the header of the sheet that looks most like the data."""
    headers = {
        title: find_header(rows[: limits.HEADER_ROWS], wanted) for title, rows in sheets.items()
    }
    claims = {title: _claim(sheets[title], header, wanted) for title, header in headers.items()}
    best = max(sheets, key=lambda title: (claims[title], headers[title].merit))
    rivals = [title for title in sheets if claims[title] == claims[best]]
    if len(rivals) > 1 and claims[best] != _Claim.NONE:
        raise InputError(
            f"{name}: the sheets {listing(map(quote, rivals))} all have the columns. "
            "Choose one with --sheet."
        )
    return best, headers[best]


def _claim(rows: list[Row], header: Header, wanted: Names) -> _Claim:
    if not header.has_all_names:
        if header.has_dates_across:
            return _Claim.DATES_ACROSS
        body = ([text_of(cell) for cell in row] for row in rows[header.last + 1 :][:_SAMPLE_ROWS])
        cells = {text for row in body if any(map(looks_like_date, row)) for text in row}
        return _Claim.DATED_ITEMS if any(matching(spelt_once(cells), wanted)) else _Claim.NONE
    if any(map(header.has_number_in, rows[header.last + 1 :])):
        return _Claim.NAMES_AND_NUMBERS
    return _Claim.NAMES_ONLY


def _sheet(book: CalamineWorkbook, title: str, spoilt: dict[Place, str]) -> _Sheet:
    """Puts the spoilt cells in, and shortens the gaps that a far-off cell leaves."""
    filled = _filled_rows(book, title)
    for (index, column), text in spoilt.items():
        # To the reader the cell is blank, so it may lie outside the grid.
        row = filled.setdefault(index, [])
        row += [""] * (column + 1 - len(row))
        row[column] = text
    width = max(map(len, filled.values()), default=0)
    for row in filled.values():
        row += [""] * (width - len(row))
    by_column = enumerate(zip(*filled.values(), strict=True))
    columns = _with_short_gaps(at for at, cells in by_column if cells.count("") < len(cells))
    indices, blank = _with_short_gaps(sorted(filled)), [""] * width
    kept = (filled.get(index, blank) for index in indices)
    rows: list[Row] = [[_cell(row[column]) for column in columns] for row in kept]
    return _Sheet(rows, [index + 1 for index in indices])


def _filled_rows(book: CalamineWorkbook, title: str) -> dict[int, list[Any]]:
    """Returns the rows that hold anything, by their index."""
    sheet = book.get_sheet_by_name(title)
    if sheet.start is None:
        return {}
    # The reader starts at the first row, but at the first column that holds anything.
    margin, blank = [""] * sheet.start[1], [""] * sheet.width
    return {index: margin + row for index, row in enumerate(sheet.iter_rows()) if row != blank}


def _with_short_gaps(filled: Iterable[int]) -> list[int]:
    """Returns these rising indices, and the first few of each gap before or between them."""
    kept: list[int] = []
    for index in filled:
        gap_start = kept[-1] + 1 if kept else 0
        kept += range(gap_start, min(index, gap_start + _LONGEST_GAP))
        kept.append(index)
    return kept


def _cell(value: object) -> Cell:
    if type(value) is float or type(value) is str:
        return value
    # Dates and truth values become text, so that they are never taken for numbers.
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(str(value)) if is_number else str(value)


@contextmanager
def _damage_refused(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the reader's Rust code is not an Exception.
        raise InputError(
            f"{name}: this cannot be read as a workbook ({quote(error)}). If it has a password, "
            "remove that; or save the data as CSV."
        ) from None
