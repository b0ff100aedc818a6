"""Data just past each limit is refused by name, under a cap on memory."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import yaml

from ucbopt import InputError
from ucbopt.base import limits
from ucbopt.data.cells import extent

import capped
from helpers import MESSY, one_item, single, slow

CELLS, BYTES = "limit of 100,000,000 cells", "limit of 1,000 MB"


@pytest.fixture
def refusal(tmp_path):
    def refusal(content, *flags, problem=None, **options):
        """Without content, the file `data` is already there."""
        if content is not None:
            (tmp_path / "data").write_bytes(content)
        (tmp_path / "p.yaml").write_text(yaml.safe_dump(problem or one_item()))
        return capped.refusal("solve", "p.yaml", "data", *flags, cwd=tmp_path, **options)

    return refusal


def gzipped(header, block, times):
    """The parts of a gzip file may simply follow one another."""
    return gzip.compress(header) + gzip.compress(block) * times


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, blocks in files.items():
            with archive.open(name, "w") as member:
                member.writelines(blocks)
    return content.getvalue()


@pytest.mark.parametrize(
    ("header", "block", "times"),
    [
        slow(b"d\n1\n", b"1\n" * 10**6, 100),
        slow(b"d,e\n1,1\n", b"1,1\n" * 10**6, 50),
        slow(b"d;e\r\n" + b'"a\nb";1\r\n', b"1;1\r\n" * 10**6, 50),
        slow(b"d", b",1" * 10**6, 100),
        (b"d" + b",e" * 9_999 + b"\n", b"1\n" * 10_001, 1),
    ],
    ids=["one column", "two columns", "quotes", "one line", "short rows"],
)
def test_cells_in_a_gzip(header, block, times, refusal):
    assert CELLS in refusal(gzipped(header, block, times))


@pytest.mark.slow
def test_cells_in_wide_rows_of_a_zip(refusal):
    row = b"\t12" * 500_000 + b"\n"
    assert CELLS in refusal(zipped({"d.tsv": [b"d" + row] + [b"1" + row] * 200}))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("header", "row", "width"),
    [("d", "1,5", 1), ("d;e", "1,5;2,5", 2), ("d,e", '1.5,"a,b,c\nd,e,f"', 2)],
)
def test_marks_inside_cells_are_not_counted(header, row, width, end, encoding, read, monkeypatch):
    monkeypatch.setattr(extent, "_CHARACTERS_AT_ONCE", 7)
    monkeypatch.setattr(limits, "DATA_CELLS", 20 * width)
    at_limit = end.join([header] + [row] * 20)
    assert read(at_limit.encode(encoding), single()).values.ravel().tolist() == [1.5] * 20
    monkeypatch.setattr("ucbopt.data.sources.delimited.table_of", None)  # It is too late by then.
    with pytest.raises(InputError, match=f"limit of {20 * width} cells"):
        read((at_limit + end + row).encode(encoding), single())


def test_cells_in_parquet(refusal, tmp_path):
    part = pa.table({name: pa.nulls(1_000_001, pa.int8()) for name in "abcdefghij"})
    pq.write_table(pa.concat_tables([part] * 10), tmp_path / "data")
    assert CELLS in refusal(None)


@pytest.mark.slow
def test_cells_in_the_lists_of_parquet(refusal, tmp_path):
    part = pa.table({"d": pa.ListArray.from_arrays([0, 1_000_001], np.zeros(1_000_001, bool))})
    pq.write_table(pa.concat_tables([part] * 100), tmp_path / "data", row_group_size=1)
    assert CELLS in refusal(None)


@pytest.mark.parametrize(("sheets", "rows"), [(1, 10_001), (2, 5_001)])
def test_cells_in_xlsx(sheets, rows, refusal, tmp_path):
    book = openpyxl.Workbook()
    for _ in range(sheets):
        book.create_sheet().cell(rows, 10_000, 1)
    book.save(tmp_path / "data")
    assert CELLS in refusal(None)


def test_cells_that_give_no_place_in_xlsx(refusal):
    openpyxl.Workbook().save(empty := io.BytesIO())
    with zipfile.ZipFile(empty) as book:
        files = {name: [book.read(name)] for name in book.namelist()}
    cell = b"<c><v>1</v></c>"
    rows = [b"<row>%b</row>" % each for each in [cell * 10_000] + [cell] * 10_000]
    sheet = [b"<worksheet><sheetData>", *rows, b"</sheetData></worksheet>"]
    assert CELLS in refusal(zipped(files | {"xl/worksheets/sheet1.xml": sheet}))


def test_cells_in_ods(refusal):
    sheet = (
        b'<t:table xmlns:t="t"><t:table-row t:number-rows-repeated="10001">'
        b'<t:table-cell t:number-columns-repeated="10000">1</t:table-cell></t:table-row></t:table>'
    )
    assert CELLS in refusal(zipped({"mimetype": [b""], "content.xml": [sheet]}))


def test_the_sheets_of_xls_are_counted(read, monkeypatch):
    monkeypatch.setattr(limits, "DATA_CELLS", 3)
    with pytest.raises(InputError, match=r"a sheet spans.*limit of 3 cells"):
        read((MESSY.parent / "cases/rows/xls_error_as_missing.xls").read_bytes())


def test_cells_of_a_long_table_once_it_is_wide(refusal):
    days = pd.date_range("1900-01-01", periods=100_001).astype(str)
    table = pd.DataFrame({"date": days, "item": [f"d_{n % 1000}" for n in range(len(days))]})
    problem = one_item(
        sets={"s": {"from": 0, "to": 999}},
        uncertain={"d": {"over": "s", "min": 0, "max": 10}},
        minimize="x + sum(d[i] for i in s)",
    )
    flags = "--item", "item", "--per", "day", "--absent", "zero"
    assert CELLS in refusal(table.to_csv(index=False).encode(), *flags, problem=problem)


def test_bytes_of_a_file(refusal, tmp_path):
    with open(tmp_path / "data", "wb") as file:
        file.truncate(10**9 + 1)
    assert BYTES in refusal(None)


@pytest.mark.slow
def test_bytes_of_a_gzip(refusal):
    # A gzip file does not tell its size, so what is within the limit has to fit.
    assert BYTES in refusal(gzipped(b"d", b" " * 10**6, 1000), megabytes=1800)


def test_bytes_of_a_gzip_at_a_lowered_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "DATA_FILE_BYTES", 10**6)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read(gzipped(b"d", b" " * 10**6, 1), single())


@pytest.mark.parametrize("others", [{}, {"[Content_Types].xml": [b""]}], ids=["zip", "workbook"])
def test_bytes_that_a_zip_states(others, refusal):
    content = bytearray(zipped({"d.csv": [b"d\n1\n"]} | others))
    size_at = content.index(b"PK\x01\x02") + 24
    content[size_at : size_at + 4] = (10**9 + 1).to_bytes(4, "little")
    assert BYTES in refusal(content)


def test_bytes_of_parquet(refusal, tmp_path):
    table = pa.concat_tables([pa.table({"d": [" " * 10**7]})] * 100)
    pq.write_table(table, tmp_path / "data", 1, compression="zstd", write_statistics=False)
    assert BYTES in refusal(None)


def test_rows_above_the_header(refusal, read):
    assert len(read("Sales\n" * 199 + "d\n1\n2\n", single()).values) == 2
    assert "limit of 200 rows" in refusal(b"Sales\n" * 200 + b"d\n1\n2\n")
