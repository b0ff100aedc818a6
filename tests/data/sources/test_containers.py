"""Archives that are damaged, and the escapes in an xlsx file's text."""

import bz2
import gzip
import io
import lzma
import zipfile

import openpyxl
import pandas as pd
import pytest

import ucbopt
from ucbopt import InputError
from ucbopt.data.sources.opening import open_table
from ucbopt.display.sheets import write_tables

from helpers import one_item, single

VALUES = list(range(100, 130))
TABLE = "\n".join(["d", *map(str, VALUES)]).encode()
COMPRESSIONS = [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]


def zipped(compression):
    with zipfile.ZipFile(content := io.BytesIO(), "w", compression) as archive:
        archive.writestr(zipfile.ZipInfo("d.csv"), TABLE, compression)
    return content.getvalue()


def damaged(content):
    for at in range(4, len(content)):
        yield content[:at]
        yield content[:at] + bytes([content[at] ^ 0xFF]) + content[at + 1 :]


@pytest.mark.parametrize(
    "content",
    [*map(zipped, COMPRESSIONS), gzip.compress(TABLE, mtime=0)],
    ids=["stored", "deflate", "bzip2", "lzma", "gzip"],
)
def test_a_damaged_archive_never_gives_other_values(content, read):
    assert read(content, single()).values.ravel().tolist() == VALUES
    refusals = 0
    for each in damaged(content):
        try:
            values = read(each, single()).values
        except InputError:
            refusals += 1
        else:  # The damage was to a date or the like.
            assert values.ravel().tolist() == VALUES
    assert refusals > len(content)


@pytest.mark.parametrize("compress", [bz2.compress, lzma.compress])
def test_other_compressions_are_refused_by_name(compress, read):
    with pytest.raises(InputError, match=r"bzip2 or xz.*Unpack"):
        read(compress(TABLE), single())


# As ECMA-376 spells each text.
SPELLINGS = {
    "a\nb": "a_x000A_b",
    "a\r\nb": "a_x000d__x000a_b",
    "a\tb": "a_x0009_b",
    "a\x1bb": "a_x001B_b",
    "€": "_x20AC_",
    "😀": "_xD83D__xDE00_",
    "a_x000A_b": "a_x005F_x000A_b",
    "a_x00_b": "a_x00_b",
}


@pytest.mark.parametrize(("text", "spelling"), SPELLINGS.items())
def test_escapes_are_undone_in_cells_and_titles(text, spelling, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = spelling
    for row in ([spelling, "d"], [spelling, 1]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    table = open_table(tmp_path / "a.xlsx", [("d",)], sheet=text)
    assert (table.header[0], table.columns[0].text(0)) == (text, text)


@pytest.mark.parametrize("text", [*SPELLINGS, "_x0041_x0042_", "_x0041\x01b", "a\u00a0b", "a\\nb"])
def test_written_text_is_read_back(text, tmp_path):
    write_tables({"plan": pd.DataFrame({text: [text], "d": [1]})}, str(tmp_path / "a.xlsx"))
    sheet = pd.read_excel(tmp_path / "a.xlsx", engine="calamine", header=None)
    assert sheet[0].tolist() == [text, text]


def test_a_line_break_is_written_so_that_a_reader_without_escapes_has_it(tmp_path):
    write_tables({"plan": pd.DataFrame({"name": ["a\nb"]})}, str(tmp_path / "a.xlsx"))
    assert openpyxl.load_workbook(tmp_path / "a.xlsx")["plan"]["A2"].value == "a\nb"


def saved(write):
    write(pd.DataFrame({"d": VALUES}), content := io.BytesIO())
    return content.getvalue()


def as_ods():
    cells = ['office:value-type="string"><text:p>d</text:p>']
    cells += [f'office:value-type="float" office:value="{value}">' for value in VALUES]
    rows = "".join(
        f"<table:table-row><table:table-cell {cell}</table:table-cell></table:table-row>"
        for cell in cells
    )
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            '<office:document-content xmlns:office="o" xmlns:table="t" xmlns:text="x">'
            f'<table:table table:name="sales">{rows}</table:table></office:document-content>',
        )
    return content.getvalue()


WRITERS = {
    "xlsx": lambda: saved(lambda frame, file: frame.to_excel(file, index=False)),
    "ods": as_ods,
    "parquet": lambda: saved(lambda frame, file: frame.to_parquet(file, write_page_checksum=True)),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_damaged_workbook_or_parquet_file_never_gives_other_values(kind, read):
    content = WRITERS[kind]()
    assert read(content, single()).values.ravel().tolist() == VALUES
    copies = list(damaged(content))
    copies = copies[:: len(copies) // 300 | 1]  # An odd step takes both kinds of damage.
    refusals = 0
    for copy in copies:
        try:
            values = read(copy, single()).values
        except InputError:
            refusals += 1
        else:
            assert values.ravel().tolist() == VALUES
    assert refusals > len(copies) / 2


@pytest.mark.parametrize("compress", [bz2.compress, lzma.compress])
def test_a_damaged_file_of_another_compression_is_refused(compress, read):
    for copy in damaged(compress(TABLE)):
        with pytest.raises(InputError):
            read(copy, single())


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_a_duration_in_parquet_is_not_read_as_a_count_of_its_unit(unit, tmp_path):
    waits = pd.to_timedelta([0, 60, 300], unit="s").as_unit(unit)
    pd.DataFrame({"d": waits}).to_parquet(tmp_path / "d.parquet")
    with pytest.raises(InputError, match="00:00"):
        ucbopt.solve(ucbopt.Problem.from_dict(one_item()), tmp_path / "d.parquet", "saa")
