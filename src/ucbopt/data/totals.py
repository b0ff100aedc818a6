"""Finds rows that sum up other rows. They can lie inside the declared range and pass unseen."""

import re
from collections import Counter
from enum import Enum, auto
from functools import cached_property
from typing import NoReturn

import numpy as np

from ucbopt.arrays import Array
from ucbopt.data.footer import RowMarks, footer_start
from ucbopt.data.hidden_totals import EXACT, hidden_total
from ucbopt.data.labels import STATISTIC_WORD, TOTAL_WORD
from ucbopt.data.layout import Layout
from ucbopt.data.scan import Scan
from ucbopt.data.sheet import Sheet, summary_of
from ucbopt.errors import quote

# A labelled total or mean may have been rounded.
_ROUNDED = 2e-3


class _Verdict(Enum):
    OBSERVATION = auto()
    SUMMARY = auto()
    DOUBTFUL = auto()


def summary_rows(
    sheet: Sheet, found: Scan, layout: Layout, values: Array, kept: Array
) -> list[int]:
    """Indices of summaries among the `kept` rows. Refuses a row that may or may not be one."""
    if not kept.any():
        return []
    values = np.clip(values, -1e100, 1e100)  # so that sums of absurd cells stay finite
    judge, summaries = _Judge(found, layout, values, kept), list[int]()
    for index in sorted(judge.marks):
        verdict = judge.verdict(index, summaries[-1] + 1 if summaries else 0)
        if verdict is _Verdict.SUMMARY:
            summaries.append(index)
            judge.leave_out(index)
        elif verdict is _Verdict.DOUBTFUL:
            _refuse(sheet, found.lines[index])
    rest = np.setdiff1d(np.flatnonzero(kept), summaries, assume_unique=True)
    if (hidden := hidden_total(values[rest])) is not None:
        _refuse(sheet, found.lines[rest[hidden]])
    return summaries


def _refuse(sheet: Sheet, line: int) -> NoReturn:
    sheet.fail(
        line,
        f"{quote(summary_of(sheet.row(line)))} may be a total or a note and not an observation. "
        "If it is one of those, delete it. If it is an observation, label it like the others "
        "and move it elsewhere among them.",
    )


class _Judge:
    def __init__(self, found: Scan, layout: Layout, values: Array, kept: Array) -> None:
        self.marks = {
            index: RowMarks(
                list(layout.labels(row).values()),
                layout.date(row),
                layout.is_dated(row),
                has_numbers=not np.isnan(values[index]).all(),
            )
            for index, row in found.unusual.items()
            if kept[index]
        }
        self._values = values
        sample = [list(layout.labels(row).values()) for row in found.sample]
        uses = Counter(text for labels in sample for text in labels)
        self._totals = self._with_word(TOTAL_WORD)
        if len(self._totals) > max(kept.sum() / 2, 2, 2 * len(set(self._totals.values())) - 1):
            self._totals = {}  # The word is a category, as in a column that says "Total" all over.
        self._statistics = {
            index
            for index, text in self._with_word(STATISTIC_WORD).items()
            if not self.marks[index].is_dated and (uses[text] <= 1 or self.marks[index].date)
        }
        ordinary = kept.copy()
        undated = [i for i, row in self.marks.items() if row.date is not None and not row.is_dated]
        ordinary[[*self._totals, *self._statistics, *undated]] = False
        self._footer = footer_start(self.marks, kept, sample, set(self._totals), self._statistics)
        ordinary[self._footer :] = False
        self._ordinary = np.flatnonzero(ordinary if ordinary.any() else kept)

        counted = np.where(kept[:, None] & ~np.isnan(values), self._values, 0)
        self._sums = np.vstack([np.zeros(values.shape[1]), counted.cumsum(axis=0)])
        self._counts = np.append(0, counted.any(axis=1).cumsum())
        self._left_out = np.zeros(values.shape[1])

    def _with_word(self, word: re.Pattern[str]) -> dict[int, str]:
        return {
            i: text for i, row in self.marks.items() for text in row.labels if word.search(text)
        }

    def leave_out(self, index: int) -> None:
        """A summary is no part of a later grand total."""
        self._left_out += np.nan_to_num(self._values[index])

    def verdict(self, index: int, start: int) -> _Verdict:
        """`start` is the first row after the previous summary."""
        first, last = self._ordinary[0], self._ordinary[-1]
        at_edge, row = not first <= index <= last, self.marks[index]
        date, is_dated = row.date, row.is_dated
        if index in self._totals:
            is_bare = not re.search(r"[^\W\d_]", TOTAL_WORD.sub("", self._totals[index]))
            if self._adds_up(index, start, 2 if is_dated else 1, _ROUNDED):
                return _Verdict.SUMMARY
            if is_dated:
                return _Verdict.DOUBTFUL if is_bare and at_edge else _Verdict.OBSERVATION
            is_sure = at_edge and (is_bare or date is not None)
            return _Verdict.SUMMARY if is_sure else _Verdict.DOUBTFUL

        # A few small counts often add up to the next by chance.
        least_rows = 6 if is_dated or np.nanmax(np.abs(self._values[index]), initial=0) < 30 else 3
        adds_up = self._adds_up(index, start, least_rows, EXACT)
        if at_edge:
            has_words = bool(date and re.search(r"[^\W\d_]", date))
            is_apart = has_words or index in self._statistics or index >= self._footer
            is_closing = is_apart and index > last and row.labels
            if adds_up or (is_closing and self._is_statistic(index)):
                return _Verdict.SUMMARY
            return _Verdict.DOUBTFUL if is_apart else _Verdict.OBSERVATION
        if date is not None and not is_dated:
            if adds_up and date:
                return _Verdict.SUMMARY
            return (
                _Verdict.DOUBTFUL if adds_up or index in self._statistics else _Verdict.OBSERVATION
            )
        # A total may have no label, or carry the date on which the period ended.
        at_end = index == last or (index == first and not is_dated)
        return _Verdict.DOUBTFUL if adds_up and at_end else _Verdict.OBSERVATION

    def _adds_up(self, index: int, start: int, least_rows: int, tolerance: float) -> bool:
        """Whether the row is the sum of those since `start`, of all above, or of all below."""
        given = ~np.isnan(self._values[index])
        spans = [(start, index, 0.0), (0, index, 1.0)]
        spans += [(index + 1, len(self._values), 0.0)] * int(index <= self._ordinary[0])
        for begin, end, without_summaries in spans:
            total = (self._sums[end] - self._sums[begin] - without_summaries * self._left_out)[
                given
            ]
            close = np.abs(self._values[index, given] - total) <= tolerance * np.abs(total)
            if (
                self._counts[end] - self._counts[begin] >= least_rows
                and total.any()
                and close.all()
            ):
                return True
        return False

    @cached_property
    def _known_statistics(self) -> list[Array]:
        table = self._values[self._ordinary]
        table = table[~np.isnan(table).any(axis=1)]
        if len(table) < 3:
            return []
        found = [each(table, axis=0) for each in (np.mean, np.median, np.min, np.max, np.std)]
        return [*found, table.std(axis=0, ddof=1), np.full(table.shape[1], len(table))]

    def _is_statistic(self, index: int) -> bool:
        own = self._values[index]
        return any(np.allclose(own, each, rtol=_ROUNDED, atol=0) for each in self._known_statistics)
