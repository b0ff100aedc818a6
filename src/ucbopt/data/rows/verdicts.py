"""Classifies every row once. docs/data-file.md states the rule: two signs skip, one refuses."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import IntFlag, auto
from functools import cached_property

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.data.cells.calendar_words import is_caption
from ucbopt.data.cells.header import folded
from ucbopt.data.cells.parsing import Kind, is_number
from ucbopt.data.rows import labels, sums
from ucbopt.data.rows.forms import Form

_LONGEST_FOOTER = 20
_COMMENT = re.compile(r"#(?!#{2,}$|9+$|[A-Z][-A-Z/9]*[!?]?(?: error)?$)")
_PROSE = re.compile(r"[(\[:]|\S \S+ \S|^[-=_ ]{3,}$")
_SPOILT = re.compile(r"[^\w#]*9|#[A-Z#]")  # "12 kg" and "#VALUE!" are spoilt numbers


class Sign(IntFlag):
    """The independent signs that a row is not an observation."""

    LABEL = auto()
    FORM = auto()
    ARITHMETIC = auto()
    NO_NUMBERS = auto()
    PLACE = auto()


@dataclass(frozen=True, eq=False)
class Verdicts:
    blank: Array  # (rows,)
    signs: Array  # (rows,) of Sign
    starts_table: Array  # (rows,) whether a second table starts there
    key: int | None  # the column of dates, if there is one

    @property
    def skipped(self) -> Array:
        return np.bitwise_count(self.signs) >= 2

    @property
    def doubtful(self) -> Array:
        """One sign. A row that merely has no numbers is an observation with missing values."""
        return np.asarray((np.bitwise_count(self.signs) == 1) & (self.signs != Sign.NO_NUMBERS))


def classify(
    shape: Form, values: Array, kinds: Array, chosen: Array, settled: Array, fixed: Collection[int]
) -> Verdicts:
    """The signs of the `chosen` rows, but for those that the user has `settled` as observations.

    `values` and `kinds` are (rows, wanted). The user has named the labels in the `fixed` columns.
    """
    facts = _Facts(shape, kinds, chosen)
    values = np.clip(values, -1e100, 1e100)  # so that sums of absurd cells stay finite
    judged, numbered = chosen & ~settled & ~facts.is_void, facts.has_number & chosen
    (word, faint_word, names), (form, faint_form) = facts.words(fixed), facts.form()
    word |= facts.is_comment | facts.is_header
    marked = judged & (word | faint_word | form | faint_form | facts.is_empty)
    plain = numbered & ~marked
    at_end = ~_spanned(plain)

    arithmetic, rows = facts.none.copy(), np.flatnonzero(marked & numbered)
    tolerance = np.where(
        (word | faint_word)[rows], tolerances.ROUNDED_TOTAL, tolerances.EXACT_TOTAL
    )
    is_sum, is_mean = sums.sums_and_means(values, plain, rows, tolerance)
    is_statistic = is_mean | (at_end[rows] & sums.is_statistic(values, plain, rows))
    arithmetic[rows] = is_sum | (faint_word[rows] & is_statistic)
    arithmetic |= (rollups := facts.rollups(values, numbered)) & marked
    # Rows with one label are judged together, so that a brand never adds up by chance.
    arithmetic &= (names < 0) | ~np.isin(names, names[marked & numbered & ~arithmetic])
    suspects = np.flatnonzero(plain)[sums.unmarked_totals(values[plain])]
    arithmetic[suspects[~facts.has_own_date(suspects)]] = True
    arithmetic |= facts.labelled_alike(rollups, numbered) | facts.numbers_the_columns()

    confirmed = arithmetic | (at_end & ~facts.is_dated)
    label = word | (faint_word & (confirmed | form)) | (facts.is_prose() & at_end)
    form |= faint_form & (confirmed | word)
    signs = np.packbits([label, form, arithmetic, facts.is_empty], 0, "little")[0]  # as in Sign
    signs[~judged] = 0
    footer = facts.footer(numbered & (np.bitwise_count(signs) >= 2)) & judged
    signs[footer] |= np.uint8(Sign.PLACE)
    signs[footer & faint_word] |= np.uint8(Sign.LABEL)
    kept = numbered & (np.bitwise_count(signs) < 2)
    key = facts.key.column if facts.key and facts.key.is_calendar else None
    return Verdicts(facts.blank, signs, facts.titles(signs) & _spanned(kept), key)


def _spanned(marked: Array) -> Array:
    """(rows,) those from the first marked row to the last."""
    return np.asarray(np.maximum.accumulate(marked) & np.maximum.accumulate(marked[::-1])[::-1])


class _Facts:
    """What can be seen of each row, as (rows,) arrays."""

    def __init__(self, shape: Form, kinds: Array, chosen: Array) -> None:
        self.table, self.wanted, self.items = shape.table, shape.wanted, shape.item_column
        table, wanted = shape.table, shape.wanted
        self.none = np.zeros(len(table), dtype=bool)
        self.has_number = np.asarray((kinds < Kind.BLANK).any(axis=1)) if wanted else ~self.none
        self.sampled = self.has_number & chosen
        others = sorted(set(range(len(table.header))) - {*wanted, self.items})
        self.samples = {column: table.sample(column, self.sampled) for column in others}
        self.key = labels.find_key(table, self.samples)
        self.is_dated = self.none
        if self.key and self.key.is_calendar:
            is_worded = self._any([self.key.column], lambda text: is_caption(text, 1))
            self.is_dated = self.key.is_usual | (self.key.is_dated & (self.has_number | ~is_worded))
        # Columns of words that most observations fill, as opposed to measures and remarks.
        self.named = [
            column
            for column, texts in self.samples.items()
            if sum(bool(text) and not is_number(text) for text in texts) > len(texts) / 2
        ]
        self.is_void = self.is_header = self.is_empty = self.none
        if not (wanted and self.has_number.all()):
            self.is_void = ~self._any(range(len(table.header)), bool) & ~table.spills
            self.is_empty = ~self.has_number & ~self.is_void & ~self._any(wanted, _SPOILT.match)
            self.is_header = self._repeats_the_header()
        self.blank = self.is_void & (not table.is_typed)
        first = table.columns[0].patterns
        starts = first.where(_COMMENT.match)
        starts |= first.where(lambda text: text[:2] == "#9" and text[1:] in first.texts)
        self.is_comment = starts & (starts[self.sampled].sum() <= self.sampled.sum() / 2)
        self.is_empty = self.is_empty | self.is_header | (starts & ~self.has_number)
        if len(table.header) == 1 and len(numbered := np.flatnonzero(self.has_number)):
            inside = self.blank[numbered[0] : numbered[-1]]
            # With one column, a blank line among the values is a missing value.
            inside &= len(numbered) > 3 and inside[1::2].all()

    def _any(self, columns: Sequence[int], test: object) -> Array:
        is_marked = self.none.copy()
        for column in columns:
            is_marked |= self.table.columns[column].patterns.where(test)
        return is_marked

    def _repeats_the_header(self) -> Array:
        is_marked = ~self.has_number if self.wanted else ~self.none
        for column in self.wanted or [self.items or 0]:
            name = folded(re.sub(r"\d", "9", self.table.header[column]))
            is_marked &= self._any([column], lambda text, name=name: folded(text) == name)
        return is_marked

    @cached_property
    def _date_codes(self) -> Array:
        assert self.key is not None
        codes = self.table.columns[self.key.column].groups
        if self.items is None:
            return codes
        pairs = codes * np.int64(len(self.table)) + self.table.columns[self.items].coded.codes
        return np.unique(pairs, return_inverse=True)[1]

    def has_own_date(self, rows: Array) -> Array:
        if not (self.key and self.key.is_calendar and len(rows)):
            return self.none[rows]
        is_alone = np.bincount(self._date_codes, self.sampled)[self._date_codes[rows]] <= 1
        return np.asarray(self.key.is_usual[rows] & (is_alone | self.key.is_spelt_out))

    def words(self, fixed: Collection[int]) -> tuple[Array, Array, Array]:
        """A summary's word; a word that counts only with more; and a code for its label, or -1."""
        word, faint, names = self.none.copy(), self.none.copy(), np.full(len(self.table), -1)
        for column in self.samples.keys() - set(fixed):
            patterns = self.table.columns[column].patterns
            strong, weak = (
                patterns.where(each.search) for each in (labels.SUMMARY_WORD, labels.STATISTIC_WORD)
            )
            if not (strong | weak).any():
                continue
            uses = np.bincount(patterns.codes, self.sampled)[patterns.codes]
            is_category = uses > max(self.sampled.sum() / 2, 1)
            # In a remark, or beside a date of the row's own, "total chaos" is no label.
            is_loose = self.is_dated & (column not in self.named)
            is_loose[strong] |= self.has_own_date(np.flatnonzero(strong))
            is_loose &= ~patterns.where(labels.SUMMARY_WORD.fullmatch)
            word |= strong & ~is_category & ~is_loose
            is_rare = (uses <= 1) | self.is_dated | self._lacks_date
            faint |= ((weak & is_rare) | (strong & is_loose)) & ~is_category
            names = np.where(strong | weak, patterns.codes + column * len(self.table), names)
        return word, faint, names

    @cached_property
    def _lacks_date(self) -> Array:
        is_firm = self.key and self.key.is_calendar and not self.key.is_spelt_out
        return ~self.is_dated if is_firm else self.none

    def form(self) -> tuple[Array, Array]:
        """Lacks the date that observations have; and lacks only their number or their name."""
        form, faint = self._lacks_date.copy(), self.none.copy()
        for column in {*self.named, *([self.key.column] if self.key else [])}:
            patterns = self.table.columns[column].patterns
            is_blank = ~patterns.where(bool)
            # Where many are blank, a label is written once for all the rows of its group.
            is_optional = is_blank[self.sampled].sum() > max(self.sampled.sum() / 3, 1)
            faint |= is_blank & (not is_optional)
            if self.key and column == self.key.column:
                form &= ~(is_blank & is_optional)
                is_single = np.bincount(patterns.codes)[patterns.codes] == 1
                is_odd = is_single | patterns.where(lambda text: "9" in text)
                faint |= ~self.key.is_dated & ~is_blank & is_odd
        return form, faint & (self.key is not None or ~self._any(self.named, bool))

    def is_prose(self) -> Array:
        """A row without numbers that reads as a caption or a line of units."""
        if not self.is_empty.any():
            return self.none
        is_marked = self._any(self.wanted, _PROSE.search)
        for column, texts in self.samples.items():
            usual = set(map(labels.shape, texts))
            is_unusual = self._any([column], lambda text, u=usual: labels.shape(text) not in u)
            is_marked |= is_unusual & self._any([column], _PROSE.search)
        return np.asarray(is_marked & self.is_empty & ~self.is_dated)

    def rollups(self, values: Array, numbered: Array) -> Array:
        """Rows that sum up the others of their date."""
        is_marked, rows = self.none.copy(), np.flatnonzero(numbered & self.is_dated)
        if self.key and self.wanted and set(self.named) - {self.key.column} and len(rows):
            is_marked[rows] = sums.sums_up_its_group(values[rows], self._date_codes[rows])
        return is_marked

    def labelled_alike(self, rollups: Array, numbered: Array) -> Array:
        """Rollups whose label is that of several, and of nothing else."""
        is_marked = self.none.copy()
        for column in self.named if rollups.any() else ():
            codes = self.table.columns[column].coded.codes
            hits, uses = (np.bincount(codes, each)[codes] for each in (rollups, numbered))
            is_marked |= rollups & (hits >= 5) & (hits == uses)
        return is_marked if is_marked.sum() <= numbered.sum() / 3 else self.none

    def numbers_the_columns(self) -> Array:
        is_marked, width = self.none.copy(), len(self.table.header)
        if width >= 3 and len(is_marked) and self.table.columns[0].text(0) == "1":
            is_marked[0] = self.table.row(0) == [str(n + 1) for n in range(width)]
        return is_marked

    def footer(self, summaries: Array) -> Array:
        """The last few rows, with labels of their own, below a summary or the only gap."""
        rows = np.flatnonzero(~self.blank)
        gaps = rows[1:][np.diff(rows) > 1]
        inner = gaps[gaps <= np.flatnonzero(self.has_number).max(initial=0)]
        starts = (np.flatnonzero(summaries)[-_LONGEST_FOOTER:] + 1).tolist()
        starts += gaps[:1].tolist() if len(inner) <= 1 else []
        ordinary = self.is_dated.copy()
        for column in self.named if starts else ():
            coded = self.table.columns[column].coded
            ordinary |= (np.bincount(coded.codes)[coded.codes] > 1) & coded.where(bool) & ~summaries
        if not self.named:
            ordinary |= self.has_number & (self.key.is_dated if self.key else True)
        least = max(len(self.table) - _LONGEST_FOOTER, len(self.table) // 3)
        least = max(least, np.flatnonzero(ordinary).max(initial=-1) + 1)
        return np.arange(len(self.table)) >= min([s for s in starts if s >= least], default=np.inf)

    def titles(self, signs: Array) -> Array:
        """Titles and headers that, between observations, would start a second table."""
        is_apart = np.roll(self.blank, 1)
        is_title = self.is_empty & ~(self.is_comment | self.is_header | self.is_dated)
        is_labelled = self._lacks_date | (signs & Sign.LABEL > 0)
        is_title &= is_apart | is_labelled | np.roll(self.is_header, -1)
        if self.key and self.key.is_calendar and not self.key.is_spelt_out:
            # Months below a repeated header, after days above it, are another table.
            patterns = self.table.columns[self.key.column].patterns
            sizes = np.array([len(text) for text in patterns.texts])[patterns.codes]
            above, below = np.roll(sizes, 1), np.roll(sizes, -1)
            is_apart |= (abs(above - below) >= 2) & (below <= 7)
        return np.asarray((is_title & (not self.table.is_typed)) | (self.is_header & is_apart))
