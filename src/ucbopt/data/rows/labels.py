"""What the cells outside the wanted columns say about each row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.cells.calendar_words import (
    DATE_HEADING,
    is_calendar_name,
    is_caption,
    looks_like_date,
)
from ucbopt.data.cells.parsing import is_number
from ucbopt.data.cells.table import Table


def _any_word(words: str, unspaced: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])(?:{words})(?![^\W\d_])|{unspaced}", re.IGNORECASE)


SUMMARY_WORD = _any_word(
    "(?:grand ?|sub-?)?total(?:s|e|es|t)?|totaal|totaux|sum(?:s|a|ma|me|mary)?|som(?:me|ma|a)|"
    "(?:gesamt|zwischen|end)summe|(?:ins)?gesamt|gesamtergebnis|razem|celkem|toplam|yhteensä|"
    r"összesen|итого|всего|^all(?= \w+s$|$)|^overall|ytd|target|budget|forecast|goal",
    "合計|合计|総計|总计|小計|小计|합계",
)
# These are also names and categories, so alone they count only at the table's ends.
STATISTIC_WORD = _any_word(
    "average|avg|mean|median|min|max|minimum|maximum|count|std|stdev|sd|deviation|variance|"
    "percentile|quartile|mittelwert|durchschnitt|moyenne|promedio|media|^all",
    "平均",
)
_LONGER_PERIOD = _any_word("[qhw]|week|wk|kw|quarter|month|year|fy", "^$")


@dataclass(frozen=True, eq=False)
class Key:
    """The column that gives each observation its date, or else its number."""

    column: int
    is_calendar: bool
    is_spelt_out: bool  # as Mon or March, which anything could be among
    is_dated: Array  # (rows,) however oddly the date is spelt
    is_usual: Array  # (rows,) spelt as most are


def shape(text: str) -> str:
    """The text with each run of digits and of letters reduced to one: 9-9-9 for a date."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", text))


def find_key(table: Table, samples: dict[int, list[str]]) -> Key | None:
    """`samples` has some texts of each label column. Dates come before running numbers."""
    kinds = [
        (kind, -column)
        for column, texts in samples.items()
        if (kind := _key_kind(table.header[column], [text for text in texts if text]))
    ]
    if not kinds:
        return None
    kind, column = max(kinds)[0], -max(kinds)[1]
    patterns = table.columns[column].patterns
    if kind == "2 names":
        return Key(column, True, True, *[patterns.where(is_calendar_name)] * 2)
    counts = Counter(shape(text) for text in samples[column] if re.search(r"\d", text))
    usual = {each for each, count in counts.items() if count >= max(counts.values()) / 3}
    fields = min(3, *(len(re.findall("[9a]", each)) for each in usual))

    def is_usual(text: str) -> bool:
        return (shape(text) in usual or text.startswith("###")) and not SUMMARY_WORD.search(text)

    def is_odd(text: str) -> bool:
        is_other = any(word.search(text) for word in (SUMMARY_WORD, STATISTIC_WORD, _LONGER_PERIOD))
        is_as_fine = (
            "9" in text and len(re.findall("[9a]", shape(text))) >= fields and len(text) <= 40
        )
        is_date = looks_like_date(text) or fields < 3 or not re.search(r"[^\W\d]{3}", text)
        return (
            is_as_fine
            and is_date
            and not (is_other or is_caption(text) or re.match(r"#.*\D", text))
        )

    usuals = patterns.where(is_usual)
    return Key(column, kind != "1 numbers", False, usuals | patterns.where(is_odd), usuals)


def _key_kind(heading: str, texts: Sequence[str]) -> str | None:
    """The kinds sort from the weakest claim to be the key to the strongest."""
    half = max(len(texts) / 2, 1)
    with_digits = [text for text in texts if re.search(r"\d", text)]
    if sum(map(looks_like_date, with_digits)) > half:
        return "4 dates"
    if len(with_digits) > half and DATE_HEADING.search(heading):
        return "3 periods"
    if sum(map(is_calendar_name, texts)) > half:
        return "2 names"
    whole = [int(text) for text in with_digits if text.isdecimal() and len(text) < 19]
    if len(whole) > half and (np.diff(whole) > 0).mean() >= 0.8 and np.median(np.diff(whole)) <= 7:
        is_year = re.fullmatch(r"(19|20)\d\d((0\d|1[012])([0-3]\d)?)?", str(whole[0]))
        return "3 periods" if is_year else "1 numbers"
    return "1 numbers" if sum(not is_number(text) for text in with_digits) > half else None
