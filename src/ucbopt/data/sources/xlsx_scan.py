"""Scans an xlsx file's sheets, with patterns, since parsing their XML would be far slower."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from ucbopt.data.sources.sheet_scan import SOME_ERROR, ComputedCell, ScannedSheet, Span

_REFERENCE = re.compile(rb"""\sr\s*=\s*["'](?P<letters>[A-Za-z]*)(?P<row>[0-9]+)["']""")
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^<>]*[^/<>])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_FILLED_CELL = re.compile(
    rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r\s*=\s*["'](?P<letters>[A-Za-z]*)(?P<row>[0-9]+)["']"""
    rb"[^<>]*+(?<!/)>(?!</)"
)
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)(?:\s[^<>]*|/)?>")
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s/>])(?![^<>]*?\sr\s*=)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


def awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Tells whether the workbook asks to be calculated when it is opened."""
    return bool(_AWAITS_CALCULATION.search(archive.read("xl/workbook.xml")))


def xlsx_sheets(archive: zipfile.ZipFile, span: Span) -> Iterator[ScannedSheet]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    for sheet in workbook.iterfind(".//{*}sheet"):
        target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
        path = posixpath.normpath(posixpath.join("/xl", target))
        xml = archive.read(path[1:])
        rows, columns = _size_by_counting(xml) if _UNPLACED_CELL.search(xml) else _size(xml)
        span.start_sheet()
        span.reach(rows, columns)
        yield sheet.attrib["name"], _computed_cells(xml)


def _computed_cells(xml: bytes) -> list[ComputedCell]:
    if b't="e"' not in xml and not _FORMULA.search(xml):
        return []
    cells = []
    for attributes, inside in _CELL.findall(xml):
        is_error = b't="e"' in attributes
        if not is_error and not _FORMULA.search(inside):
            continue
        if reference := _REFERENCE.search(attributes):
            place = int(reference["row"]) - 1, _column_number(reference["letters"]) - 1
            value = _saved_value(attributes, inside)
            error = (value or SOME_ERROR) if is_error else None
            cells.append(ComputedCell(place, error, value))
    return cells


def _saved_value(attributes: bytes, inside: bytes) -> str | None:
    if saved := _VALUE.search(inside):
        return saved[1].decode()
    # A formula that gives empty text has nothing to save.
    return "" if b't="str"' in attributes else None


def _column_number(letters: bytes) -> int:
    """Returns 1 for A, and 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def _size(xml: bytes) -> tuple[int, int]:
    """Returns the last row and column that hold more than a format, if cells give their place."""
    last_row = 0
    column_letters = {b"A"}
    for reference in _FILLED_CELL.finditer(xml):
        last_row = max(last_row, int(reference["row"]))
        column_letters.add(reference["letters"])
    return last_row, max(map(_column_number, column_letters))


def _size_by_counting(xml: bytes) -> tuple[int, int]:
    """Returns the last row and column. A row or cell with no place follows the one before it."""
    row = column = last_row = last_column = 0
    for tag in _ROW_OR_CELL.finditer(xml):
        reference = _REFERENCE.search(tag[0])
        if tag[1] == b"row":
            row = int(reference["row"]) if reference else row + 1
            column = 0
        else:
            column = _column_number(reference["letters"]) if reference else column + 1
            last_row = max(last_row, int(reference["row"]) if reference else row)
            last_column = max(last_column, column)
    return last_row, last_column
