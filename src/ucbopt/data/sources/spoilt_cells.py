"""What a workbook's file shows and the workbook reader does not.

To the reader, errors and formulas with no saved value are blanks, and formulas that were saved
without being calculated are zeros.
"""

import io
import re
import zipfile
from collections.abc import Iterator

from ucbopt.data.cells.extent import check_unpacked
from ucbopt.data.cells.parsing import UNCALCULATED
from ucbopt.data.sources.ods_scan import ods_sheets
from ucbopt.data.sources.sheet_scan import SOME_ERROR, ComputedCell, Place, ScannedSheet, Span
from ucbopt.data.sources.xlsx_scan import awaits_calculation, xlsx_sheets


def spoilt_cells(content: bytes, name: str) -> dict[str, dict[Place, str]]:
    """Returns, for each sheet, a text for each spoilt cell. Refuses a workbook too large."""
    span, size = Span(name), len(content)
    is_uncalculated = False
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        size = sum(member.file_size for member in archive.infolist())
        check_unpacked(name, size)
        if "content.xml" in archive.namelist():
            sheets = ods_sheets(archive, span)
        else:
            is_uncalculated = awaits_calculation(archive)
            sheets = xlsx_sheets(archive, span)
    else:
        sheets = _xls_sheets(content, span)
    spoilt = {title: _spoilt(cells, is_uncalculated) for title, cells in sheets}
    span.check_blanks(size)
    return spoilt


def _spoilt(cells: list[ComputedCell], is_uncalculated: bool) -> dict[Place, str]:
    spoilt: dict[Place, str] = {}
    zeros_by_column: dict[int, list[Place]] = {}
    calculated_columns: set[int] = set()
    for place, error, saved_value in cells:
        _, column = place
        if error:
            spoilt[place] = f"{error} error"
        elif saved_value is None:
            spoilt[place] = UNCALCULATED
        elif re.fullmatch(r"0(\.0*)?", saved_value):
            zeros_by_column.setdefault(column, []).append(place)
        else:
            calculated_columns.add(column)
    # A program that cannot calculate saves every formula as 0.
    for column, zeros in zeros_by_column.items():
        column_awaits_values = is_uncalculated and column not in calculated_columns
        sheet_has_only_zeros = len(zeros) > 2 and not calculated_columns
        if column_awaits_values or sheet_has_only_zeros:
            spoilt |= dict.fromkeys(zeros, UNCALCULATED)
    return spoilt


def _xls_sheets(content: bytes, span: Span) -> Iterator[ScannedSheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    for sheet in book.sheets():
        span.start_sheet()
        span.reach(sheet.nrows, sheet.ncols)
        errors = [
            ComputedCell((row, column), xlrd.error_text_from_code.get(cell.value, SOME_ERROR), None)
            for row, cells in enumerate(sheet.get_rows())
            for column, cell in enumerate(cells)
            if cell.ctype == xlrd.XL_CELL_ERROR
        ]
        yield sheet.name, errors
