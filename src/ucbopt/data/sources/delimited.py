"""CSV and TSV: the delimiter and the quoting."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, islice

from ucbopt.base import limits
from ucbopt.base.errors import InputError
from ucbopt.base.text import as_utf8
from ucbopt.data.cells.extent import check_rows, check_text
from ucbopt.data.cells.header import Header, find_header
from ucbopt.data.cells.names import Names
from ucbopt.data.cells.parsing import is_number
from ucbopt.data.cells.table import Batch, NumberedRow, Table, rows_at_once, table_of

_DELIMITERS = ",;\t|"
# Stands in for the delimiter of a file with one column, whose commas belong to its numbers.
_NO_DELIMITER = "\x1f"
_STRAY_ZEROS = 2  # More zero bytes than this at its start, and a file is no text.


@dataclass(frozen=True)
class _Dialect:
    """A way to read the file, and the first rows and the header that it gives."""

    delimiter: str
    top_rows: Sequence[NumberedRow]
    header: Header

    @property
    def has_one_column(self) -> bool:
        return len(self.header.spellings) == 1


def delimited_table(content: bytes, name: str, wanted: Names, encoding: str | None) -> Table:
    content, encoding = as_utf8(content, name, encoding)
    if content.count(0, 0, 4096) > _STRAY_ZEROS:
        raise InputError(
            f"{name}: this is not a CSV, TSV or Parquet file, nor a workbook. Save it as one. If "
            "it is text, name its encoding with --encoding, such as utf-16-le."
        )
    check_text(name, content, _DELIMITERS)
    # The marks that the file lacks all give the same one column, so the first stands for them.
    needless = [mark for mark in _DELIMITERS if mark.encode() not in content][1:]
    dialects = (_dialect(content, mark, wanted) for mark in _DELIMITERS if mark not in needless)
    dialect = max(dialects, key=lambda dialect: dialect.header.merit)
    if not dialect.top_rows:
        raise InputError(f"{name}: there is no data in it.")
    header = dialect.header
    check_rows(name, content, header.last + 1, len(header.names))
    if dialect.has_one_column:
        delimiter = ""
        # A comma-separated file would have quoted it; a bare 2,073 in one column says nothing.
        comma_groups = b'"' in content
    else:
        delimiter = dialect.delimiter
        comma_groups = delimiter == ","
    return table_of(
        name,
        header.names,
        _body(content, name, dialect),
        spellings=header.spellings,
        encoding=encoding,
        delimiter=delimiter,
        dot_is_decimal=delimiter == ",",
        comma_groups=comma_groups,
        titles=dialect.top_rows[: header.first],
    )


def _dialect(content: bytes, delimiter: str, wanted: Names) -> _Dialect:
    top_rows = _top_rows(content, delimiter)
    return _Dialect(delimiter, top_rows, find_header([row for _, row in top_rows], wanted))


def _lines(content: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")


def _top_rows(content: bytes, delimiter: str) -> list[NumberedRow]:
    """Returns the first rows, each with the number of its last line."""
    reader = csv.reader(_lines(content), delimiter=delimiter, skipinitialspace=True)
    rows: list[NumberedRow] = []
    try:
        for row in islice(reader, limits.HEADER_ROWS):
            rows.append((reader.line_num, row))
    except csv.Error:
        pass  # The wrong delimiter can do this. With the right one, reading the body reports it.
    return rows


def _body(content: bytes, name: str, dialect: _Dialect) -> Iterator[Batch]:
    """Yields the rows below the header, each with the number of its first line."""
    header_end, _ = dialect.top_rows[dialect.header.last]
    delimiter = _NO_DELIMITER if dialect.has_one_column else dialect.delimiter
    lines: Iterator[str] = islice(_lines(content), header_end, None)
    if b'" ' in content:
        # A strict reader refuses spaces after a closing quote.
        padding = re.compile(rf'" +(?={re.escape(delimiter)}|\r?$)')
        lines = (padding.sub('"', line) for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    batch_size = rows_at_once(len(dialect.header.names))
    wanted = dialect.header.found_columns
    while True:
        first_line = header_end + reader.line_num + 1
        rows: list[list[str]] = []
        fault = None
        try:
            rows.extend(islice(reader, batch_size))  # It keeps the rows before a fault.
        except csv.Error as error:
            fault = str(error)
        next_line = header_end + reader.line_num + 1

        # The line on which each row starts, and then the line after them all.
        starts: Sequence[int] = range(first_line, first_line + len(rows) + 1)
        if starts[-1] != next_line:
            starts = list(accumulate(map(_line_count, rows), initial=first_line))
            for index, row in enumerate(rows):
                has_line_break = starts[index + 1] > starts[index] + 1
                if has_line_break and _swallows_a_row(row, delimiter, wanted):
                    raise _unreadable(name, starts[index], "a quoted cell runs over other rows")
        if fault:
            raise _unreadable(name, starts[-1], fault)
        if not rows:
            return
        yield starts[:-1], rows


def _unreadable(name: str, line: int, fault: str) -> InputError:
    return InputError(
        f"{name}, line {line}: this row cannot be read ({fault}). "
        "Look for a stray or missing quotation mark."
    )


def _line_count(row: Sequence[str]) -> int:
    return 1 + len(re.findall(r"\r\n|\r|\n", " ".join(row)))


def _swallows_a_row(row: Sequence[str], delimiter: str, wanted: Sequence[int]) -> bool:
    """Tells whether a line inside a cell has a number in each wanted column, as a row would."""
    if not wanted:
        return False
    inner_rows = (line.split(delimiter) for cell in row for line in cell.splitlines()[1:])
    return any(
        len(cells) > max(wanted) and all(is_number(cells[column]) for column in wanted)
        for cells in inner_rows
    )
