"""What an xlsx file's XML shows and the workbook reader does not."""

import posixpath
import re
import zipfile
from xml.etree import ElementTree

from ucbopt import limits
from ucbopt.errors import InputError

_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)([0-9]+)["']""")
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^<>]*[^/<>])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")


def _column_number(letters: bytes) -> int:
    return sum(26**power * (letter - 64) for power, letter in enumerate(letters.upper()[::-1]))


def check_size(archive: zipfile.ZipFile, name: str) -> None:
    """A small file can unpack to a huge one, or span a huge grid with one far-off cell."""
    if sum(entry.file_size for entry in archive.infolist()) > limits.DATA_FILE_BYTES:
        raise InputError(
            f"{name}: unpacked, this workbook exceeds the limit of "
            f"{limits.DATA_FILE_BYTES // 10**6:,} MB. Save the data as CSV."
        )
    for path in _sheet_paths(archive).values():
        letters, rows = {b"A"}, 0
        for match in _REFERENCE.finditer(archive.read(path)):
            letters.add(match[1])
            rows = max(rows, int(match[2]))
        if rows * (columns := max(map(_column_number, letters))) > limits.DATA_VALUES:
            raise InputError(
                f"{name}: a sheet spans {rows:,} rows and {columns:,} columns, past the limit "
                f"of {limits.DATA_VALUES:,} cells. Delete stray cells, or save it as CSV."
            )


def spoilt_cells(archive: zipfile.ZipFile, title: str) -> dict[tuple[int, int], str]:
    """Errors, and formulas with no saved value, by row and column. They would pass for blanks."""
    content = archive.read(_sheet_paths(archive)[title])
    if b't="e"' not in content and not _FORMULA.search(content):
        return {}
    found = {}
    for attributes, inside in _CELL.findall(content):
        value, place = _VALUE.search(inside), _REFERENCE.search(attributes)
        unsaved = value is None and _FORMULA.search(inside) and b't="str"' not in attributes
        if place and (unsaved or b't="e"' in attributes):
            text = value[1].decode() if value else "#UNSAVED-FORMULA!"
            found[int(place[2]) - 1, _column_number(place[1]) - 1] = text
    return found


def _sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return {
        sheet.attrib["name"]: posixpath.normpath(posixpath.join("/xl", targets[value]))[1:]
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
