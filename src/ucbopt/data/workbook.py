"""Excel workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from python_calamine import CalamineWorkbook, SheetTypeEnum

from ucbopt import limits
from ucbopt.data.header import find_header, folded
from ucbopt.data.sheet import NumberedRow, Row, Sheet
from ucbopt.errors import InputError, listing, quote, suggest

_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)([0-9]+)["']""")


def workbook_sheet(content: bytes, name: str, wanted: Sequence[str], choice: str | None) -> Sheet:
    with _damage_refused(name):
        if zipfile.is_zipfile(io.BytesIO(content)):
            _check_size(content, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        chosen = titles if choice is None else _named(choice, titles, name)
        tables = {title: _rows(book, title) for title in chosen}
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

    def body() -> Iterator[NumberedRow]:
        return enumerate(rows[header.last + 1 :], start=header.last + 2)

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


def _rows(book: CalamineWorkbook, title: str) -> list[Row]:
    # Dates and truth values become text, so that they are never taken for numbers.
    return [
        [
            float(cell)
            if isinstance(cell, int | float) and not isinstance(cell, bool)
            else str(cell)
            for cell in row
        ]
        for row in book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    ]


def _check_size(content: bytes, name: str) -> None:
    """A small file can unpack to a huge one, or span a huge grid with one far-off cell."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.DATA_FILE_BYTES:
            raise InputError(
                f"{name}: unpacked, this workbook exceeds the limit of "
                f"{limits.DATA_FILE_BYTES // 10**6:,} MB. Save the data as CSV."
            )
        for entry in archive.namelist():
            if "worksheets/" not in entry:
                continue
            letters, rows = {b"A"}, 0
            for match in _REFERENCE.finditer(archive.read(entry)):
                letters.add(match[1])
                rows = max(rows, int(match[2]))
            columns = max(
                sum(26**power * (letter - 64) for power, letter in enumerate(each.upper()[::-1]))
                for each in letters
            )
            if rows * columns > limits.DATA_VALUES:
                raise InputError(
                    f"{name}: a sheet spans {rows:,} rows and {columns:,} columns, past the "
                    f"limit of {limits.DATA_VALUES:,} cells. Delete stray cells, or save it as CSV."
                )


@contextmanager
def _damage_refused(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the reader's Rust code is not an Exception.
        raise InputError(
            f"{name}: this cannot be read as a workbook ({quote(error)}). If it is an archive, "
            "unpack it; if it has a password, remove that; or save the data as CSV."
        ) from None
