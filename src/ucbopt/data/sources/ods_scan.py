"""Scans an ods file's sheets, in which one element may stand for many like rows or cells."""

import zipfile
from collections.abc import Iterator
from itertools import product
from xml.etree import ElementTree

from ucbopt.data.sources.sheet_scan import SOME_ERROR, ComputedCell, ScannedSheet, Span


def ods_sheets(archive: zipfile.ZipFile, span: Span) -> Iterator[ScannedSheet]:
    cells: list[ComputedCell] = []
    rows = range(0)
    width = 0
    # Each element comes at its end, so a sheet comes after its rows.
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag.endswith("}table"):
            yield _attributes(element).get("name", ""), cells
            cells, rows, width = [], range(0), 0
            span.start_sheet()
        elif element.tag.endswith("}table-row"):
            rows = _following(rows, _attributes(element).get("number-rows-repeated", "1"))
            columns = range(0)
            for cell in element:
                attributes = _attributes(cell)
                columns = _following(columns, attributes.get("number-columns-repeated", "1"))
                text = "".join(cell.itertext()).strip()
                has_formula = "formula" in attributes
                if text or has_formula or "value-type" in attributes:
                    width = max(width, columns.stop)
                    span.reach(rows.stop, width)
                error = _error(cell, text, has_formula)
                if error or has_formula:
                    value = _saved_value(attributes, text)
                    cells += [ComputedCell(place, error, value) for place in product(rows, columns)]
            element.clear()


def _following(previous: range, count: str) -> range:
    return range(previous.stop, previous.stop + int(count))


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """Returns the attributes, named without their namespaces."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _error(cell: ElementTree.Element, text: str, has_formula: bool) -> str | None:
    is_marked = "error" in cell.attrib.values()
    if text.startswith("#") and (is_marked or has_formula):
        return text
    return SOME_ERROR if is_marked else None


def _saved_value(attributes: dict[str, str], text: str) -> str | None:
    if "value" in attributes:
        return attributes["value"]
    return text if text or "value-type" in attributes else None
