"""Finds the key: the column that gives each observation its date, or else its number."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from itertools import compress
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.cells.calendar_words import (
    DATE_HEADING,
    is_calendar_name,
    is_caption,
    looks_like_date,
    month_or_quarter,
)
from ucbopt.data.cells.column import by_pattern
from ucbopt.data.cells.parsing import count_numbers
from ucbopt.data.cells.table import Table
from ucbopt.data.rows.labels import LONGER_PERIOD_WORD, STATISTIC_WORD, SUMMARY_WORD, shape

_DATE_AS_NUMBER = re.compile(r"(19|20)\d\d((0\d|1[012])([0-3]\d)?)?")  # 2025, 202503, 20250310


class KeyKind(IntEnum):
    """What a key holds, from the weakest claim to be the key to the strongest."""

    NUMBERS = 1
    NAMES = 2  # as Mon or March, which anything could be among
    PERIODS = 3
    DATES = 4


@dataclass(frozen=True, eq=False)
class Key:
    column: int
    kind: KeyKind
    is_usual: Array  # (rows,) whether the cell is spelt as most are
    is_valid: Array  # (rows,) whether it is a key, however oddly spelt

    @property
    def is_calendar(self) -> bool:
        return self.kind != KeyKind.NUMBERS


def find_key(table: Table, samples: dict[int, list[str]]) -> Key | None:
    """Returns the fullest column with the best claim. `samples` has texts of each candidate."""
    kinds = {}
    for column, texts in samples.items():
        if kind := _key_kind(table.header[column], [text for text in texts if text]):
            kinds[column] = kind
    if not kinds:
        return None
    kind = max(kinds.values())
    rivals = sorted(column for column in kinds if kinds[column] == kind)
    column = min(rivals, key=lambda column: samples[column].count(""))
    patterns = table.columns[column].patterns
    if kind == KeyKind.NAMES:
        is_name = patterns.where(is_calendar_name)
        return Key(column, kind, is_usual=is_name, is_valid=is_name)

    counts = Counter(shape(text) for text in samples[column] if re.search(r"\d", text))
    usual_shapes = {found for found, count in counts.items() if count >= max(counts.values()) / 3}
    least_fields = min(3, min(map(_field_count, usual_shapes)))
    is_usual = patterns.where(lambda pattern: _is_usual(pattern, usual_shapes))
    is_odd = patterns.where(lambda pattern: _is_oddly_spelt(pattern, least_fields))
    return Key(column, kind, is_usual=is_usual, is_valid=is_usual | is_odd)


def _key_kind(heading: str, texts: Sequence[str]) -> KeyKind | None:
    half = max(len(texts) / 2, 1)
    looks = by_pattern(_look_of, texts)
    counts = Counter(looks)
    with_digits = list(compress(texts, map(attrgetter("has_digit"), looks)))
    if sum(count for look, count in counts.items() if look.is_date) > half:
        return KeyKind.DATES
    if len(with_digits) > half and DATE_HEADING.search(heading):
        return KeyKind.PERIODS
    if sum(count for look, count in counts.items() if look.is_period) > half:
        return KeyKind.PERIODS
    if sum(count for look, count in counts.items() if look.is_name) > half:
        return KeyKind.NAMES
    whole = [int(text) for text in filter(str.isdecimal, with_digits) if len(text) < 19]
    if len(whole) > half and _counts_up(whole):
        return KeyKind.PERIODS if _DATE_AS_NUMBER.fullmatch(str(whole[0])) else KeyKind.NUMBERS
    codes = len(with_digits) - count_numbers(with_digits)  # such as A17
    return KeyKind.NUMBERS if codes > half else None


class _Look(NamedTuple):
    has_digit: bool
    is_date: bool
    is_period: bool
    is_name: bool


@lru_cache(maxsize=1024)
def _look_of(pattern: str) -> _Look:
    return _Look(
        has_digit=bool(re.search(r"\d", pattern)),
        is_date=looks_like_date(pattern),
        is_period=month_or_quarter(pattern) is not None,
        is_name=is_calendar_name(pattern),
    )


def _counts_up(numbers: Sequence[int]) -> bool:
    steps = np.diff(numbers)
    return bool((steps > 0).mean() >= 0.8 and np.median(steps) <= 7)


def _field_count(text_shape: str) -> int:
    return text_shape.count("9") + text_shape.count("a")


def _is_usual(pattern: str, usual_shapes: set[str]) -> bool:
    is_hidden = pattern.startswith("###")  # A spreadsheet shows a date so in a narrow column.
    return (shape(pattern) in usual_shapes or is_hidden) and not SUMMARY_WORD.search(pattern)


def _is_oddly_spelt(pattern: str, least_fields: int) -> bool:
    """Tells whether the text is a key as fine as the usual ones, and no summary's label or note."""
    if "9" not in pattern or len(pattern) > 40 or _field_count(shape(pattern)) < least_fields:
        return False
    if any(word.search(pattern) for word in (SUMMARY_WORD, STATISTIC_WORD, LONGER_PERIOD_WORD)):
        return False
    if is_caption(pattern) or re.match(r"#.*\D", pattern):
        return False
    has_word = re.search(r"[^\W\d]{3}", pattern)
    return looks_like_date(pattern) or least_fields < 3 or not has_word
