"""What can be seen of each row of a table, before any row is judged."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.cells.calendar_words import is_caption
from ucbopt.data.cells.names import folded
from ucbopt.data.cells.parsing import are_numbers, count_numbers
from ucbopt.data.distinct import combined
from ucbopt.data.rows.forms import Form
from ucbopt.data.rows.key import KeyKind, find_key

# These are matched with patterns, whose digits are 9. "###", "#12" and "#N/A" are no comments.
_COMMENT = re.compile(r"#(?!#{2,}$|9+$|[A-Z][-A-Z/9]*[!?]?(?: error)?$)")
_CAPTION = re.compile(r"^[(\[]|:|\S \S+ \S|^[-=_ ]{3,}$")  # "(kg)" or "Source: till"
_SENTENCE = re.compile(r": |\S \S+ \S+ \S")  # A name may have three words.
_SPOILT_NUMBER = re.compile(r"[^\w#]*9|#[A-Z#]")  # "12 kg" or "#VALUE!"


class Facts:
    """The facts about a table's rows. Each array is (rows,), and must not be changed."""

    def __init__(
        self,
        form: Form,
        kinds: Array,
        chosen: Array,
        date_column: int | None = None,
        weights_column: int | None = None,
    ) -> None:
        """`kinds` is (rows, wanted), and `chosen` marks the rows that the user asks for."""
        self.table = form.table
        self.wanted = form.wanted
        self.item_column = form.item_column
        # Where rows are only counted, each stands for the number 1.
        self.has_number = ~self.no_rows()
        if form.wanted:
            self.has_number = np.asarray(are_numbers(kinds).any(axis=1))
        # The chosen rows with numbers, most of which are observations.
        self.is_candidate = self.has_number & chosen
        others = set(range(len(self.table.header))) - {
            *form.wanted,
            form.item_column,
            weights_column,
        }
        # Some texts of the candidates, for each column that holds no quantity or item.
        self.samples = {
            column: self.table.sample(column, self.is_candidate) for column in sorted(others)
        }
        self.key = find_key(self.table, self.samples)
        if self.is_candidate.sum() == 1:
            # One row does not show which column has the dates, but the rows left out may.
            every_row = {column: self.table.sample(column, self.has_number) for column in others}
            self.key = find_key(self.table, every_row)
        if date_column is not None and date_column in others:
            named = {date_column: self.table.sample(date_column, self.has_number)}
            self.key = find_key(self.table, named) or self.key
        self.date_key = self.key if self.key and self.key.is_calendar else None

    def no_rows(self) -> Array:
        """Returns a new array that marks no row."""
        return np.zeros(len(self.table), dtype=bool)

    def any_pattern(self, columns: Iterable[int], test: Callable[[str], object]) -> Array:
        """Marks the rows where the pattern of a cell in any of the columns passes the test."""
        passes = self.no_rows()
        for column in columns:
            passes |= self.table.columns[column].patterns.where(test)
        return passes

    @cached_property
    def label_columns(self) -> list[int]:
        """Returns the columns of words that most rows fill, as opposed to measures and remarks."""
        return [
            column
            for column, texts in self.samples.items()
            if len(texts) - texts.count("") - count_numbers(texts) > len(texts) / 2
        ]

    @property
    def has_firm_dates(self) -> bool:
        """Tells whether the key holds dates or periods, and not mere names of months or days."""
        return self.key is not None and self.key.kind in (KeyKind.PERIODS, KeyKind.DATES)

    @cached_property
    def is_dated(self) -> Array:
        key = self.date_key
        if key is None:
            return self.no_rows()
        is_worded = self.any_pattern([key.column], lambda text: is_caption(text, least_words=1))
        return np.asarray(key.is_usual | (key.is_valid & (self.has_number | ~is_worded)))

    @cached_property
    def lacks_date(self) -> Array:
        return ~self.is_dated if self.has_firm_dates else self.no_rows()

    @cached_property
    def date_groups(self) -> Array:
        """Returns a number that rows share if they have the same date and the same item."""
        assert self.key is not None
        dates = self.table.columns[self.key.column].groups
        if self.item_column is None:
            return dates
        items = self.table.columns[self.item_column].coded.codes
        return combined(dates, items)

    def has_own_date(self, rows: Array) -> Array:
        """Returns, for these indices, whether the row has a usual date that no other row shares."""
        key = self.date_key
        if key is None or not len(rows):
            return np.zeros(len(rows), dtype=bool)
        if key.kind == KeyKind.NAMES:  # Names of days and months repeat in any case.
            return np.asarray(key.is_usual[rows])
        sharers = np.bincount(self.date_groups, self.is_candidate)[self.date_groups[rows]]
        return np.asarray(key.is_usual[rows] & (sharers <= 1))

    @cached_property
    def _all_have_numbers(self) -> bool:
        """If so, no row is empty or a header, and the slower searches for those can be spared."""
        return bool(self.wanted) and bool(self.has_number.all())

    @cached_property
    def is_empty(self) -> Array:
        """Marks the rows with nothing in any cell."""
        if self._all_have_numbers:
            return self.no_rows()
        has_text = self.any_pattern(range(len(self.table.header)), bool)
        return np.asarray(~has_text & ~self.table.spills)

    @cached_property
    def is_spacer(self) -> Array:
        """Marks the empty rows that are only there for the eye, and are no missing values."""
        if self.table.is_typed:
            return self.no_rows()
        is_spacer = self.is_empty.copy()
        if len(self.table.header) == 1 and self.has_number.any():
            # With one column, a blank line among the values is a missing value.
            rows = np.flatnonzero(self.has_number)
            first, last = rows[0], rows[-1]
            is_double_spaced = len(rows) > 3 and is_spacer[first + 1 : last : 2].all()
            if not is_double_spaced:
                is_spacer[first:last] = False
        return is_spacer

    @cached_property
    def repeats_header(self) -> Array:
        if self._all_have_numbers:
            return self.no_rows()
        repeats = ~self.has_number if self.wanted else ~self.no_rows()
        for column in self.wanted or [self.item_column or 0]:
            repeats &= self._holds_heading(column)
        return repeats

    def _holds_heading(self, column: int) -> Array:
        heading = folded(re.sub(r"\d", "9", self.table.header[column]))
        return self.any_pattern([column], lambda pattern: folded(pattern) == heading)

    @cached_property
    def _starts_with_hash(self) -> Array:
        patterns = self.table.columns[0].patterns

        def is_commented_out(pattern: str) -> bool:
            return pattern.startswith("#9") and pattern[1:] in patterns.texts

        return np.asarray(patterns.where(_COMMENT.match) | patterns.where(is_commented_out))

    @cached_property
    def is_comment(self) -> Array:
        """Marks the rows that start with #, unless most rows with numbers do."""
        if self._starts_with_hash[self.is_candidate].sum() > self.is_candidate.sum() / 2:
            return self.no_rows()
        return self._starts_with_hash

    @cached_property
    def is_only_text(self) -> Array:
        """Marks the rows with some text but no wanted number, not even a spoilt one."""
        if self._all_have_numbers:
            return self.no_rows()
        is_spoilt = self.any_pattern(self.wanted, _SPOILT_NUMBER.match)
        has_other_text = (~self.is_empty & ~is_spoilt) | self._starts_with_hash
        return np.asarray((has_other_text & ~self.has_number) | self.repeats_header)

    @cached_property
    def is_caption(self) -> Array:
        """Marks the undated rows with a unit or a sentence in place of their numbers."""
        if not self.is_only_text.any():
            return self.no_rows()
        has_caption = self.any_pattern(self.wanted, _CAPTION.search)
        has_caption |= self.any_pattern([0], _SENTENCE.search)
        return np.asarray(has_caption & self.is_only_text & ~self.is_dated)
