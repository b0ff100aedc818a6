"""From a path, standard input or a DataFrame to a table. The content tells the format."""

import io
import os
import re
import sys
import zipfile
from typing import Any

from ucbopt.base import limits
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.base.files import read_bytes, read_stream
from ucbopt.data.cells.extent import check_unpacked
from ucbopt.data.cells.header import Names
from ucbopt.data.cells.table import Table
from ucbopt.data.sources.delimited import delimited_table
from ucbopt.data.sources.frames import frame_table, parquet_table

_ZIP, _GZIP, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_OTHER_COMPRESSION = re.compile(rb"BZh[1-9]1AY&SY|\xfd7zXZ\0")
_MARKUP = re.compile(rb"(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|table|meta|head|body|\?xml)", re.I)
# What archivers and publishers put beside a table.
_COMPANION = re.compile(r"(?:^|/)(?:__MACOSX/|\.|read_?me|licen[cs]e)|\.(?:pdf|md|html?)$", re.I)


def is_table(data: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return isinstance(data, str | os.PathLike) or bool(
        pandas and isinstance(data, pandas.DataFrame)
    )


def open_table(data: Any, wanted: Names, sheet: str | None = None) -> Table:
    """`wanted` helps to find the header, the delimiter, the encoding and the sheet."""
    if not isinstance(data, str | os.PathLike):
        if sheet is not None:
            raise InputError("sheet applies only to a workbook given by its path.")
        return frame_table(data)
    name = os.fspath(data)
    if name != "-":
        content = read_bytes(name, limits.DATA_FILE_BYTES)
    elif sys.stdin is None:
        raise InputError("standard input is closed, so there is no data in it.")
    else:
        name = "standard input"
        content = read_stream(sys.stdin.buffer, name, limits.DATA_FILE_BYTES)
    content, name = _unpacked(content, name)
    if content.startswith((_ZIP, _OLD_EXCEL)):
        from ucbopt.data.sources.workbook import workbook_table

        return workbook_table(content, name, wanted, sheet)
    if sheet is not None:
        raise InputError(f"{name}: --sheet applies only to a workbook, and this is not one.")
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:100]):
        return parquet_table(content, name)
    if not content or content.isspace():
        raise InputError(f"{name}: there is no data in it.")
    if _MARKUP.match(content):
        raise InputError(
            f"{name}: this is an HTML or XML page, whatever its name says. Open it in a "
            "spreadsheet program, and save it as CSV or xlsx."
        )
    return delimited_table(content, name, wanted)


def _unpacked(content: bytes, name: str) -> tuple[bytes, str]:
    """The file inside a gzip or zip archive, and its name. Any other file is left as it is."""
    try:
        if content.startswith(_GZIP):
            import gzip

            with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
                return read_stream(stream, f"{name}, unpacked", limits.DATA_FILE_BYTES), name
        if _OTHER_COMPRESSION.match(content):
            raise InputError(f"{name}: this is packed with bzip2 or xz. Unpack it, or use gzip.")
        if not content.startswith(_ZIP):
            return content, name
        archive = zipfile.ZipFile(io.BytesIO(content))
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            return content, name
        files = [each for each in archive.namelist() if not each.endswith("/")]
        tables = [each for each in files if not _COMPANION.search(each)] or files
        if len(tables) != 1:
            raise InputError(
                f"{name}: this archive holds {len(tables)} files: {listing(map(quote, tables))}. "
                "Unpack it, and give the one with the data."
            )
        name = f"{name}, file {quote(tables[0])}"
        check_unpacked(name, archive.getinfo(tables[0]).file_size)
        with archive.open(tables[0]) as member:
            return read_stream(member, f"{name}, unpacked", limits.DATA_FILE_BYTES), name
    except InputError:
        raise
    except Exception as error:  # Each kind of compression has errors of its own.
        raise InputError(
            f"{name}: this archive or workbook cannot be unpacked ({quote(error)}). If it has a "
            "password, remove that; or save the data as CSV."
        ) from None
