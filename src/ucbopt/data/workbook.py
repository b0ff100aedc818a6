"""Excel workbooks."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from python_calamine import CalamineWorkbook, SheetTypeEnum

from ucbopt import limits
from ucbopt.data.header import find_header, folded
from ucbopt.data.sheet import Cell, Row, Rows, Sheet
from ucbopt.data.xlsx_xml import check_size, spoilt_cells
from ucbopt.errors import InputError, listing, quote, suggest


def workbook_sheet(content: bytes, name: str, wanted: Sequence[str], choice: str | None) -> Sheet:
    with _damage_refused(name):
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
        if archive:
            check_size(archive, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        chosen = titles if choice is None else _named(choice, titles, name)
        tables = {title: _rows(book, title, archive) for title in chosen}
    if not tables:
        raise InputError(f"{name}: this workbook has no sheet of cells.")
    headers = {
        title: find_header(rows[: limits.HEADER_ROWS], wanted) for title, rows in tables.items()
    }
    complete = [title for title, header in headers.items() if header.is_complete]
    if len(complete) > 1:
        raise InputError(
            f"{name}: the sheets {listing(map(quote, complete))} all have the columns. "
            "Choose one with --sheet."
        )
    title = max(headers, key=lambda each: headers[each].merit)
    header, rows, place = headers[title], tables[title], f"{name}, sheet {quote(title)}"

    def body(count: int) -> Iterator[Rows]:
        for first in range(header.last + 1, len(rows), count):
            some = rows[first : first + count]
            yield range(first + 1, first + 1 + len(some)), some

    only = f"Read the sheet {quote(title)}, the only one with the columns."
    return Sheet(
        place,
        header.names,
        header.columns(wanted, place),
        body,
        unit="row",
        titles=list(enumerate(rows[: header.first], start=1)),
        notes=[only] * (len(tables) > 1),
    )


def _named(choice: str, titles: list[str], name: str) -> list[str]:
    chosen = [choice] if choice in titles else [t for t in titles if folded(t) == folded(choice)]
    if not chosen:
        raise InputError(
            f"{name}: there is no sheet {quote(choice)}.{suggest(choice, titles)} "
            f"The sheets are {listing(map(quote, titles))}."
        )
    return chosen


def _rows(book: CalamineWorkbook, title: str, archive: zipfile.ZipFile | None) -> list[Row]:
    table = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    rows = [[_cell(value) for value in row] for row in table]
    for (row, column), text in (spoilt_cells(archive, title) if archive else {}).items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def _cell(value: object) -> Cell:
    # Dates and truth values become text, so that they are never taken for numbers.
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
            f"{name}: this cannot be read as an xlsx workbook ({quote(error)}). If it is an "
            "archive, unpack it; if it has a password, remove that; or save the data as CSV."
        ) from None
