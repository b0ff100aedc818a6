"""Tells observations from the rows around them: units, captions, comments and blank lines."""

import re
from functools import cached_property

import numpy as np

from ucbopt.arrays import Array
from ucbopt.data.header import folded
from ucbopt.data.labels import TOTAL_WORD, label, shape
from ucbopt.data.numbers import Kind, read_cell
from ucbopt.data.scan import Scan, usual_length
from ucbopt.data.sheet import Row, Sheet, text_of
from ucbopt.errors import quote


class Layout:
    def __init__(self, sheet: Sheet, found: Scan) -> None:
        self._sheet, self._found = sheet, found

    def labels(self, row: Row) -> dict[int, str]:
        """The row's non-empty cells outside the wanted columns."""
        texts = {c: label(row[c]) for c in self._found.label_columns if c < len(row)}
        return {column: text for column, text in texts.items() if text}

    def date(self, row: Row) -> str | None:
        """What the row has where observations have a date or a running number, if they do."""
        column = self._found.date_column
        return None if column is None else label(row[column]) if column < len(row) else ""

    def is_dated(self, row: Row) -> bool:
        return shape(self.date(row) or "") in self._found.date_shapes

    @cached_property
    def _shapes(self) -> dict[int, set[str]]:
        """The shapes that each label column has in observations."""
        sample = self._found.sample
        return {c: {shape(label(row[c])) for row in sample} for c in self._found.label_columns}

    def _is_comment(self, index: int, row: Row) -> bool:
        # Not a spreadsheet's error, nor an order number in a column of such.
        if not re.match(r"#(?![A-Z][-A-Z/0-9]*[!?]?$)", text_of(row[0])):
            return False
        if not (self._found.kinds[index] < Kind.BLANK).any():
            return True
        if not self._hashes_are_rare:
            return False
        if 0 in self._found.label_columns and re.fullmatch(r"#\d+", text_of(row[0])):
            if "9" not in self._shapes[0]:
                return False  # an order number among labels of another form
            self._sheet.fail(
                self._found.lines[index],
                f"{quote(text_of(row[0]))} may be a row's number, or may mark it as a comment. "
                "Remove the # if the row is an observation, and else delete the row.",
            )
        return True

    @cached_property
    def _hashes_are_rare(self) -> bool:
        starts = [text_of(row[0])[:1] for row in self._found.sample]
        return starts.count("#") < len(starts) / 2

    def non_observations(self) -> tuple[Array, dict[int, str]]:
        """Which rows are blank, and what each other row without an observation is."""
        sheet, found = self._sheet, self._found
        blank, skipped = np.zeros(len(found.lines), dtype=bool), dict[int, str]()
        if sheet.every_row_counts:
            return blank, skipped
        for index, row in found.unusual.items():
            blank[index] = not any(map(text_of, row))
        has_number = np.asarray((found.kinds < Kind.BLANK).any(axis=1))
        numbered = np.flatnonzero(has_number)
        first, last = (numbered[0], numbered[-1]) if len(numbered) else (0, len(blank))
        gap = last + 1 + np.append(np.flatnonzero(blank[last + 1 :]), len(blank))[0]
        header = [folded(text_of(cell)) for cell in sheet.header]
        for index, row in found.unusual.items():
            if blank[index]:
                continue
            if self._is_comment(index, row):
                skipped[index] = "a comment"
            elif not has_number[index]:
                if [folded(text_of(cell)) for cell in row] == header:
                    skipped[index] = "a repeated header"
                elif index < first and self._is_prose(index, row, False):
                    skipped[index] = "a second header row"
                elif index > last and self._is_prose(index, row, index > gap):
                    skipped[index] = "a caption"
            if index not in skipped:
                self._check_length(index, row)
        is_double_spaced = len(numbered) > 3 and blank[first + 1 : last : 2].all()
        if len(sheet.header) == 1 and not is_double_spaced:
            # With one column, a blank line among the values is a missing value.
            blank[first:last] = False
        return blank, skipped

    def _is_prose(self, index: int, row: Row, after_gap: bool) -> bool:
        """Whether a row without numbers is text for readers, and not an empty observation."""
        if self.is_dated(row):
            return False
        own = [
            text_of(row[column])
            for column, kind in zip(self._sheet.columns, self._found.kinds[index], strict=True)
            if kind == Kind.TEXT
        ]
        labels = self.labels(row)
        if after_gap or any(map(TOTAL_WORD.search, labels.values())):
            return bool(own or labels)
        if any(re.fullmatch(r"[-=_ ]{3,}", text) for text in own):
            return True
        # "12 kg" or "#VALUE!" is a spoilt observation.
        if any(re.match(r"\W*\d|#", text) for text in own):
            return False
        if self._found.date_column is not None:
            return bool(own or labels)
        if labels:
            return all(shape(text) not in self._shapes[column] for column, text in labels.items())
        # With nothing else to go by, a lone word such as "closed" may be an observation.
        return bool(own) and all(re.search(r"[(\[:]|\S \S+ \S", text) for text in own)

    @cached_property
    def _least_length(self) -> int:
        """A row that ends before a column of numbers may have lost a cell anywhere."""
        numeric = [
            column
            for column in self._found.digit_columns
            if any(read_cell(row[column])[1] < Kind.BLANK for row in self._found.sample)
        ]
        return min(max(numeric, default=0) + 1, self._usual_length)

    @cached_property
    def _usual_length(self) -> int:
        return usual_length(self._found)

    def _splits_a_number(self, row: Row) -> bool:
        """Whether an unquoted comma seems to have pushed digits into a spare column."""
        sheet = self._sheet
        return sheet.delimiter == "," and any(
            column + 1 in self._found.label_columns
            and column + 1 < len(row)
            and re.fullmatch(r"-?\d+,\d+", f"{row[column]},{row[column + 1]}")
            and (len(row) > self._usual_length or not any(sheet.header[column + 1 :]))
            for column in sheet.columns
        )

    def _check_length(self, index: int, row: Row) -> None:
        width = len(self._sheet.header)
        spills = any(map(text_of, row[width:])) or len(row) > max(width, self._usual_length)
        is_complete = (self._found.kinds[index] < Kind.BLANK).all()
        if spills or self._splits_a_number(row) or (is_complete and len(row) < self._least_length):
            self._sheet.fail(
                self._found.lines[index],
                f"this row has {len(row)} cells, unlike the header or the other rows, so values "
                "may stand under the wrong names. Put quotes around any cell that holds the "
                "delimiter, and give every row a cell for each column.",
            )
