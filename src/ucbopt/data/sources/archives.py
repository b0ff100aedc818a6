"""Takes the data file out of a gzip or zip archive."""

import gzip
import io
import re
import zipfile

from ucbopt.base import limits
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.base.files import read_stream
from ucbopt.data.cells.extent import check_unpacked

ZIP_START = b"PK\x03\x04"
_GZIP_START = b"\x1f\x8b"
_BZIP2_OR_XZ = re.compile(rb"BZh[1-9]1AY&SY|\xfd7zXZ\0")
# An xlsx or ods file is a zip archive with one of these in it.
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "mimetype"}
# What archivers and publishers put beside a table.
_COMPANION = re.compile(r"(?:^|/)(?:__MACOSX/|\.|read_?me|licen[cs]e)|\.(?:pdf|md|html?)$", re.I)


def unpacked(content: bytes, name: str) -> tuple[bytes, str]:
    """Returns the file inside an archive, and its name. Any other file is left as it is."""
    if _BZIP2_OR_XZ.match(content):
        raise InputError(f"{name}: this is packed with bzip2 or xz. Unpack it, or use gzip.")
    try:
        if content.startswith(_GZIP_START):
            with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
                return read_stream(stream, f"{name}, unpacked", limits.DATA_FILE_BYTES), name
        if not content.startswith(ZIP_START):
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
