"""What a workbook's file shows and the workbook reader does not.

To the reader, errors and formulas with no saved value are blanks, and formulas that were saved
without being calculated are zeros.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from ucbopt.base import limits
from ucbopt.base.errors import InputError
from ucbopt.data.cells.extent import check_unpacked
from ucbopt.data.cells.parsing import UNCALCULATED

Place = tuple[int, int]  # row and column, from 0
# A cell with a formula or an error: its error or else None, and its saved value or else None.
_Computed = tuple[Place, str | None, str | None]

_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)([0-9]+)["']""")
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^<>]*[^/<>])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)(?:\s[^<>]*|/)?>")
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s/>])(?![^<>]*?\sr\s*=)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


def spoilt_cells(content: bytes, name: str) -> dict[str, dict[Place, str]]:
    """For each sheet, the text that stands for each spoilt cell. Refuses a workbook too large."""
    extent = _Extent(name)
    if not content.startswith(b"PK"):
        return {title: _spoilt(cells, False) for title, cells in _xls_sheets(content, extent)}
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_unpacked(name, sum(entry.file_size for entry in archive.infolist()))
    if "content.xml" in archive.namelist():
        return {title: _spoilt(cells, False) for title, cells in _ods_sheets(archive, extent)}
    awaits = bool(_AWAITS_CALCULATION.search(archive.read("xl/workbook.xml")))
    return {title: _spoilt(cells, awaits) for title, cells in _xlsx_sheets(archive, extent)}


def _spoilt(cells: list[_Computed], awaits_calculation: bool) -> dict[Place, str]:
    spoilt: dict[Place, str] = {}
    zeros: dict[int, list[Place]] = {}
    calculated: set[int] = set()
    for place, error, value in cells:
        if error or value is None:
            spoilt[place] = f"{error} error" if error else UNCALCULATED
        elif re.fullmatch(r"0(\.0*)?", value):
            zeros.setdefault(place[1], []).append(place)
        else:
            calculated.add(place[1])
    # A program that cannot calculate saves every formula as 0.
    for column, places in zeros.items():
        if (column not in calculated and awaits_calculation) or (
            len(places) > 2 and not calculated
        ):
            spoilt |= dict.fromkeys(places, UNCALCULATED)
    return spoilt


class _Extent:
    """Counts the cells that the sheets span. One far-off cell gives a small file a huge grid."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._earlier = self._current = 0

    def start_sheet(self) -> None:
        self._earlier += self._current
        self._current = 0

    def reach(self, rows: int, columns: int) -> None:
        self._current = rows * columns
        if self._earlier + self._current > limits.DATA_CELLS:
            raise InputError(
                f"{self._name}: a sheet spans {rows:,} rows and {columns:,} columns, which takes "
                f"the workbook past the limit of {limits.DATA_CELLS:,} cells. Delete stray cells, "
                "or save it as CSV."
            )


def _xls_sheets(content: bytes, extent: _Extent) -> Iterator[tuple[str, list[_Computed]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    for sheet in book.sheets():
        extent.start_sheet()
        extent.reach(sheet.nrows, sheet.ncols)
        errors: list[_Computed] = [
            ((row, column), xlrd.error_text_from_code.get(cell.value, "#VALUE!"), None)
            for row, cells in enumerate(sheet.get_rows())
            for column, cell in enumerate(cells)
            if cell.ctype == xlrd.XL_CELL_ERROR
        ]
        yield sheet.name, errors


def _column_number(letters: bytes) -> int:
    return sum(26**power * (letter - 64) for power, letter in enumerate(letters.upper()[::-1]))


def _xlsx_span(sheet: bytes) -> tuple[int, int]:
    """The last row and column. A row or cell that gives no place follows the one before it."""
    if not _UNPLACED_CELL.search(sheet):
        letters, rows = {b"A"}, 0
        for match in _REFERENCE.finditer(sheet):
            letters.add(match[1])
            rows = max(rows, int(match[2]))
        return rows, max(map(_column_number, letters))
    row = column = rows = columns = 0
    for tag in _ROW_OR_CELL.finditer(sheet):
        place = _REFERENCE.search(tag[0])
        if tag[1] == b"row":
            row, column = int(place[2]) if place else row + 1, 0
        else:
            column = _column_number(place[1]) if place else column + 1
            rows, columns = max(rows, int(place[2]) if place else row), max(columns, column)
    return rows, columns


def _xlsx_sheets(
    archive: zipfile.ZipFile, extent: _Extent
) -> Iterator[tuple[str, list[_Computed]]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
        content = archive.read(posixpath.normpath(posixpath.join("/xl", target))[1:])
        extent.start_sheet()
        extent.reach(*_xlsx_span(content))
        cells: list[_Computed] = []
        has_any = b't="e"' in content or _FORMULA.search(content)
        for attributes, inside in _CELL.findall(content) if has_any else ():
            is_error, reference = b't="e"' in attributes, _REFERENCE.search(attributes)
            if reference and (is_error or _FORMULA.search(inside)):
                saved = _VALUE.search(inside)
                value = saved[1].decode() if saved else "" if b't="str"' in attributes else None
                place = int(reference[2]) - 1, _column_number(reference[1]) - 1
                cells.append((place, (value or "#VALUE!") if is_error else None, value))
        yield sheet.attrib["name"], cells


def _ods_sheets(archive: zipfile.ZipFile, extent: _Extent) -> Iterator[tuple[str, list[_Computed]]]:
    def attributes(element: Any) -> dict[str, str]:
        return {key.rpartition("}")[2]: value for key, value in element.items()}

    cells: list[_Computed] = []
    row = width = 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag.endswith("}table"):
            yield attributes(element).get("name", ""), cells
            cells, row, width = [], 0, 0
            extent.start_sheet()
        elif element.tag.endswith("}table-row"):
            height, column = int(attributes(element).get("number-rows-repeated", 1)), 0
            for cell in element:
                own, text = attributes(cell), "".join(cell.itertext()).strip()
                span = int(own.get("number-columns-repeated", 1))
                if text or own.keys() & {"value-type", "formula"}:
                    width = max(width, column + span)
                    extent.reach(row + height, width)
                is_error = "error" in cell.attrib.values() or ("formula" in own and text[:1] == "#")
                if is_error or "formula" in own:
                    value = own.get("value", text if text or "value-type" in own else None)
                    error = (text if text[:1] == "#" else "#VALUE!") if is_error else None
                    places = [(row + r, column + c) for r in range(height) for c in range(span)]
                    cells += [(place, error, value) for place in places]
                column += span
            row += height
            element.clear()
