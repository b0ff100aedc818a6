"""Rows of text as an aligned table for a terminal."""

import unicodedata
from collections.abc import Sequence

Rows = Sequence[Sequence[str]]


def printable(text: str) -> str:
    """Returns a user's text without characters that a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def aligned(rows: Rows, labels: int | None = None) -> list[str]:
    """Returns indented lines. Columns after the first `labels` hold numbers, and are set right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    lines = []
    for row in cells:
        line = ""
        for column, (cell, width) in enumerate(zip(row, widths, strict=True)):
            is_label = labels is None or column < labels
            padding = " " * (width - _width(cell))
            line += "  " + (cell + padding if is_label else padding + cell)
        lines.append(line.rstrip())
    return lines


def _width(text: str) -> int:
    """Returns a terminal's columns, of which a Chinese or Japanese character takes two."""
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(c) in ("W", "F") else 1 for c in text)
