"""Workbooks: xlsx, xls and ods."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time

from python_calamine import CalamineWorkbook, SheetTypeEnum

from ucbopt.base import limits
from ucbopt.base.arrays import chunks
from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.data.cells.header import Header, Names, find_header, folded, has_number
from ucbopt.data.cells.table import Cell, Row, Table, rows_at_once, table_of
from ucbopt.data.sources.escapes import unescaped
from ucbopt.data.sources.spoilt_cells import Place, spoilt_cells


def workbook_table(content: bytes, name: str, wanted: Names, choice: str | None) -> Table:
    with _damage_refused(name):
        spoilt = spoilt_cells(content, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        stored = _stored_titles(book, content)
        chosen = list(stored) if choice is None else _named(choice, list(stored), name)
        sheets = {t: _rows(book, stored[t], spoilt.get(stored[t], {})) for t in chosen}
    if not sheets:
        raise InputError(f"{name}: this workbook has no sheet of cells.")
    headers = {
        title: find_header(rows[: limits.HEADER_ROWS], wanted) for title, rows in sheets.items()
    }
    # A sheet that only describes the columns has their names too, with no numbers under them.
    claims = {title: _claim(sheets[title], header) for title, header in headers.items()}
    title = max(headers, key=lambda each: (claims[each], headers[each].merit))
    rivals = [each for each in claims if claims[each] == claims[title] > 0]
    if len(rivals) > 1:
        raise InputError(
            f"{name}: the sheets {listing(map(quote, rivals))} all have the columns. "
            "Choose one with --sheet."
        )
    header, rows = headers[title], sheets[title]
    body, first = rows[header.last + 1 :], header.last + 2
    parts = chunks(len(body), 1, rows_at_once(len(header.names)))
    only = f"Read the sheet {quote(title)}, the only one with the columns."
    return table_of(
        f"{name}, sheet {quote(title)}",
        header.names,
        ((range(first + part.start, first + part.stop), body[part]) for part in parts),
        spellings=header.spellings,
        unit="row",
        titles=list(enumerate(rows[: header.first], start=1)),
        notes=[only] if len(sheets) > 1 else [],
    )


def _stored_titles(book: CalamineWorkbook, content: bytes) -> dict[str, str]:
    """Each sheet's title, and how the file spells it. The reader undoes escapes only in cells."""
    titles = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    is_xlsx = content.startswith(b"PK") and b"xl/workbook.xml" in content
    return {unescaped(title) if is_xlsx else title: title for title in titles}


def _claim(rows: list[Row], header: Header) -> int:
    """How much a sheet looks like the data, from 0 to 3."""
    if not all(header.matches):
        return int(header.has_dates_across)
    return 3 if any(has_number(row, header) for row in rows[header.last + 1 :]) else 2


def _named(choice: str, titles: list[str], name: str) -> list[str]:
    chosen = [choice] if choice in titles else [t for t in titles if folded(t) == folded(choice)]
    if not chosen:
        raise InputError(
            f"{name}: there is no sheet {quote(choice)}.{suggest(choice, titles)} "
            f"The sheets are {listing(map(quote, titles))}."
        )
    return chosen


def _rows(book: CalamineWorkbook, title: str, spoilt: dict[Place, str]) -> list[Row]:
    table = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    rows = [[_cell(value) for value in row] for row in table]
    for (row, column), text in spoilt.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def _cell(value: object) -> Cell:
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
