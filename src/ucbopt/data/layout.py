"""Tells observations from the rows around them: units, captions, comments and blank lines."""

import re
from collections import Counter
from functools import cached_property

import numpy as np

from ucbopt.arrays import Array
from ucbopt.data.header import folded
from ucbopt.data.numbers import Kind, read_cell
from ucbopt.data.scan import SUMMARY_WORD, Scan, usual_length
from ucbopt.data.sheet import Row, Sheet, text_of


def shape(text: str) -> str:
    """The text with each run of digits and of letters reduced to one: 9-9-9 for a date."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", text))


class Layout:
    def __init__(self, sheet: Sheet, found: Scan) -> None:
        self._sheet, self._found = sheet, found

    @cached_property
    def _shapes(self) -> dict[int, set[str]]:
        """The shapes that each label column has in observations."""
        shapes = {}
        for column in self._found.label_columns:
            texts = [text_of(row[column]) for row in self._found.sample]
            counts = Counter(shape(t) for t in texts if t and not SUMMARY_WORD.search(t))
            shapes[column] = set(counts)
            if column in self._found.dated_columns:
                shapes[column] = {each for each in counts if "9" in each and counts[each] > 1}
        return shapes

    def labels(self, row: Row) -> dict[int, str]:
        """The row's non-empty cells outside the wanted columns."""
        texts = {c: text_of(row[c]) for c in self._found.label_columns if c < len(row)}
        return {column: text for column, text in texts.items() if text not in ("", "nan")}

    def is_dated(self, row: Row) -> bool:
        """Whether the row has a date or a running number like those of the observations."""
        labels = self.labels(row)
        return any(
            shape(labels.get(column, "")) in self._shapes[column]
            for column in self._found.dated_columns[:1]
        )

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
            if not has_number[index]:
                if [folded(text_of(cell)) for cell in row] == header:
                    skipped[index] = "a repeated header"
                elif re.match(r"#(?![A-Z/0-9]+[!?]?$)", text_of(row[0])):
                    skipped[index] = "a comment"
                elif index < first and self._is_prose(index, row, False):
                    skipped[index] = "a second header row"
                elif index > last and self._is_prose(index, row, index > gap):
                    skipped[index] = "a caption"
            if index not in skipped:
                self._check_length(index, row)
        if len(sheet.header) == 1 and not blank[first + 1 : last : 2].all():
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
        if after_gap or any(map(SUMMARY_WORD.search, labels.values())):
            return bool(own or labels)
        if any(re.fullmatch(r"[-=_ ]{3,}", text) for text in own):
            return True
        # "12 kg" or "#VALUE!" is a spoilt observation.
        if any(re.match(r"\W*\d|#", text) for text in own):
            return False
        if self._found.dated_columns:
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
            for column in self._found.dated_columns
            if any(read_cell(row[column])[1] < Kind.BLANK for row in self._found.sample)
        ]
        return min(max(numeric, default=0) + 1, self._usual_length)

    @cached_property
    def _usual_length(self) -> int:
        return usual_length(self._found)

    def _check_length(self, index: int, row: Row) -> None:
        width = len(self._sheet.header)
        spills = any(map(text_of, row[width:])) or len(row) > max(width, self._usual_length)
        is_complete = (self._found.kinds[index] < Kind.BLANK).all()
        if spills or (is_complete and len(row) < self._least_length):
            self._sheet.fail(
                self._found.lines[index],
                f"this row has {len(row)} cells and the header has {width}, so its values may "
                "stand under the wrong names. Put quotes around any cell that holds the "
                "delimiter, and give every row a cell for each column.",
            )
