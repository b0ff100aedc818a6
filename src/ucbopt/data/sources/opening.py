"""From a path, standard input or a DataFrame to a table. The content tells the format."""

import gzip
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
from ucbopt.data.cells.names import Names
from ucbopt.data.cells.table import Table
from ucbopt.data.sources.delimited import delimited_table
from ucbopt.data.sources.frames import frame_table, parquet_table

_XLS_START = b"\xd0\xcf\x11\xe0"
_PARQUET_MARK = b"PAR1"
_MARKUP = re.compile(rb"(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|table|meta|head|body|\?xml)", re.I)
_ZIP_START = b"PK\x03\x04"
_GZIP_START = b"\x1f\x8b"
_BZIP2_OR_XZ = re.compile(rb"BZh[1-9]1AY&SY|\xfd7zXZ\0")
# An xlsx or ods file is a zip archive with one of these in it.
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "mimetype"}
# What archivers and publishers put beside a table.
_COMPANION = re.compile(r"(?:^|/)(?:__MACOSX/|\.|read_?me|licen[cs]e)|\.(?:pdf|md|html?)$", re.I)


def is_table(data: Any) -> bool:
    """Tells whether the data is a path or a DataFrame."""
    if isinstance(data, str | os.PathLike):
        return True
    pandas = sys.modules.get("pandas")  # It is slow to import, and a DataFrame has imported it.
    return pandas is not None and isinstance(data, pandas.DataFrame)


def open_table(
    data: Any, wanted: Names, sheet: str | None = None, encoding: str | None = None
) -> Table:
    """Reads a table. `wanted` helps to find its header, delimiter and sheet."""
    if not isinstance(data, str | os.PathLike):
        if sheet is not None:
            raise InputError("sheet applies only to a workbook given by its path.")
        return frame_table(data)
    content, name = _content(os.fspath(data))
    content, name = _unpacked(content, name)
    if content.startswith((_ZIP_START, _XLS_START)):
        from ucbopt.data.sources.workbook import workbook_table  # It is slow to import.

        return workbook_table(content, name, wanted, sheet)
    if sheet is not None:
        raise InputError(f"{name}: --sheet applies only to a workbook, and this is not one.")
    if _is_parquet(content):
        return parquet_table(content, name)
    if not content or content.isspace():
        raise InputError(f"{name}: there is no data in it.")
    if _MARKUP.match(content):
        raise InputError(
            f"{name}: this is an HTML or XML page, whatever its name says. Open it in a "
            "spreadsheet program, and save it as CSV or xlsx."
        )
    return delimited_table(content, name, wanted, encoding)


def _content(path: str) -> tuple[bytes, str]:
    """Returns the bytes of a file or of standard input, and the name that messages give it."""
    if path != "-":
        return read_bytes(path, limits.DATA_FILE_BYTES), path
    name = "standard input"
    if sys.stdin is None:
        raise InputError(f"{name} is closed, so there is no data in it.")
    return read_stream(sys.stdin.buffer, name, limits.DATA_FILE_BYTES), name


def _is_parquet(content: bytes) -> bool:
    # A CSV file may start with a column named PAR1, and a Parquet file may be cut short.
    if not content.startswith(_PARQUET_MARK):
        return False
    return content.endswith(_PARQUET_MARK) or b"\0" in content[:100]


def _unpacked(content: bytes, name: str) -> tuple[bytes, str]:
    """Returns the file inside an archive, and its name. Any other file is left as it is."""
    if _BZIP2_OR_XZ.match(content):
        raise InputError(f"{name}: this is packed with bzip2 or xz. Unpack it, or use gzip.")
    try:
        if content.startswith(_GZIP_START):
            with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
                return read_stream(stream, f"{name}, unpacked", limits.DATA_FILE_BYTES), name
        if not content.startswith(_ZIP_START):
            return content, name
        archive = zipfile.ZipFile(io.BytesIO(content))
        if _WORKBOOK_MEMBERS & set(archive.namelist()):
            return content, name
        member = _only_table(archive, name)
        name = f"{name}, file {quote(member)}"
        check_unpacked(name, archive.getinfo(member).file_size)
        with archive.open(member) as file:
            return read_stream(file, f"{name}, unpacked", limits.DATA_FILE_BYTES), name
    except InputError:
        raise
    except Exception as error:  # Each kind of compression has errors of its own.
        raise InputError(
            f"{name}: this archive or workbook cannot be unpacked ({quote(error)}). If it has a "
            "password, remove that; or save the data as CSV."
        ) from None


def _only_table(archive: zipfile.ZipFile, name: str) -> str:
    files = [member for member in archive.namelist() if not member.endswith("/")]
    tables = [file for file in files if not _COMPANION.search(file)] or files
    if len(tables) != 1:
        raise InputError(
            f"{name}: this archive holds {len(tables)} files: {listing(map(quote, tables))}. "
            "Unpack it, and give the one with the data."
        )
    return tables[0]
