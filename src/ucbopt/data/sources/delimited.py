"""CSV and TSV: the encoding, the delimiter and the quoting."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice

from ucbopt.base import limits
from ucbopt.base.errors import InputError
from ucbopt.data.cells.extent import check_rows, check_text
from ucbopt.data.cells.header import Header, Names, find_header
from ucbopt.data.cells.parsing import Kind, read_cell
from ucbopt.data.cells.table import NumberedRow, Row, Table, rows_at_once, table_of

_DELIMITERS = ",;\t|"
# Stands in for the delimiter of a file with one column, whose commas belong to its numbers.
_NO_DELIMITER = "\x1f"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def delimited_table(content: bytes, name: str, wanted: Names) -> Table:
    best: tuple[Header, str, str, list[NumberedRow]] | None = None
    for encoding in _encodings(content, name):
        if best is None:
            check_text(name, content, encoding, _DELIMITERS)
        for delimiter in _DELIMITERS:
            top = _top_rows(content, encoding, delimiter)
            header = find_header([row for _, row in top], wanted)
            if best is None or header.merit > best[0].merit:
                best = header, encoding, delimiter, top
        if best is not None and best[0].is_complete:
            break
    assert best is not None
    header, encoding, delimiter, top = best
    if not top:
        raise InputError(f"{name}: there is no data in it.")
    columns = [each[0] for each in header.matches if each]
    has_one_column = len(header.names) == 1
    start = top[header.last][0]
    check_rows(name, content, encoding, header.last + 1, len(header.names))

    def body(count: int) -> Iterator[tuple[Sequence[int], Sequence[Row]]]:
        lines: Iterator[str] = islice(_lines(content, encoding), start, None)
        mark = _NO_DELIMITER if has_one_column else delimiter
        if b'" ' in content:
            padding = re.compile(rf'" +(?={re.escape(mark)}|\r?$)')
            lines = (padding.sub('"', line) for line in lines)
        reader = csv.reader(lines, delimiter=mark, skipinitialspace=True, strict=True)
        while True:
            rows: list[list[str]] = []
            first, fault = start + reader.line_num + 1, None
            try:
                rows.extend(islice(reader, count))
            except csv.Error as error:
                fault = str(error)
            numbers: Sequence[int] = range(first, first + len(rows) + 1)
            if start + reader.line_num + 1 != numbers[-1]:
                numbers = list(accumulate(map(_line_count, rows), initial=first))
                spans = (i for i in range(len(rows)) if numbers[i + 1] > numbers[i] + 1)
                for index in spans:
                    if _swallows_a_row(rows[index], mark, columns):
                        numbers, fault = numbers[: index + 1], "a quoted cell runs over other rows"
                        break
            if fault:
                raise InputError(
                    f"{name}, line {numbers[-1]}: this row cannot be read ({fault}). "
                    "Look for a stray or missing quotation mark."
                )
            if not rows:
                return
            yield numbers[:-1], rows

    return table_of(
        name,
        header.names,
        body(rows_at_once(len(header.names))),
        spellings=header.spellings,
        delimiter="" if has_one_column else delimiter,
        dot_is_decimal=not has_one_column and delimiter == ",",
        # A comma-separated file would have quoted it; a bare 2,073 in one column says nothing.
        comma_groups=b'"' in content if has_one_column else delimiter == ",",
        titles=top[: header.first],
    )


def _lines(content: bytes, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace", newline="")


def _top_rows(content: bytes, encoding: str, delimiter: str) -> list[NumberedRow]:
    """The first rows, each with the number of its last line."""
    reader = csv.reader(_lines(content, encoding), delimiter=delimiter, skipinitialspace=True)
    rows: list[NumberedRow] = []
    try:
        for row in islice(reader, limits.HEADER_ROWS):
            rows.append((reader.line_num, row))
    except csv.Error:
        pass  # The wrong delimiter can do this. With the right one, reading the body reports it.
    return rows


def _line_count(row: Sequence[str]) -> int:
    return 1 + len(re.findall(r"\r\n|\r|\n", " ".join(row)))


def _swallows_a_row(row: Sequence[str], delimiter: str, columns: Sequence[int]) -> bool:
    lines = (line.split(delimiter) for cell in row for line in cell.splitlines()[1:])
    return bool(columns) and any(
        len(cells) > max(columns) and all(read_cell(cells[c])[1] < Kind.BLANK for c in columns)
        for cells in lines
    )


def _encodings(content: bytes, name: str) -> Iterator[str]:
    """Encodings to try until the wanted names appear. Digits read the same in all of them."""
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    start = content[:4096]
    if marked is None and start.count(0) > 2:
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) < len(start) / 4 or min(even, odd) > len(start) / 16:
            raise InputError(
                f"{name}: this is not a CSV, TSV or Parquet file, nor a workbook. Save it as one."
            )
        marked = "utf-16-le" if odd > even else "utf-16-be"
    if marked:
        yield marked
        return
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content[: 2**20])
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        if content.startswith(codecs.BOM_UTF8):
            yield "utf-8-sig"
        yield from ("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "mac_roman", "cp850")
        yield from (guess.encoding for guess in from_bytes(content[: 2**16]))
    else:
        yield "utf-8-sig"
