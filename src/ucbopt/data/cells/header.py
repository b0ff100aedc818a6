"""Finds the header among the first rows of a file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, count, zip_longest
from typing import NamedTuple

from ucbopt.data.cells.calendar_words import looks_like_date, month_or_quarter
from ucbopt.data.cells.column import by_pattern, text_of, texts_of
from ucbopt.data.cells.names import Names, Wanted, prepared, spelt_once
from ucbopt.data.cells.parsing import are_bare_numbers, is_number
from ucbopt.data.cells.table import Row

_YEAR = re.compile(r"(19|20)\d\d")


class Merit(NamedTuple):
    """How good a header is. The greater is the better, and the earlier fields count first."""

    is_complete: bool
    matched_columns: int
    named_columns: int


@dataclass(frozen=True)
class Header:
    """One or two rows that may be the header."""

    first: int  # the header's rows, as indices
    last: int
    spellings: Names
    found_columns: Sequence[int]  # a position for each wanted column that the header has
    has_all_names: bool
    has_dates_across: bool = False

    @property
    def names(self) -> list[str]:
        return [names[0] for names in self.spellings]

    @property
    def is_complete(self) -> bool:
        return self.has_all_names or self.has_dates_across

    @cached_property
    def merit(self) -> Merit:
        return Merit(self.is_complete, len(self.found_columns), sum(map(bool, self.names)))

    def has_number_in(self, row: Row) -> bool:
        """Tells whether the row has a number in a wanted column."""
        return any(is_number(row[column]) for column in self.found_columns if column < len(row))


def find_header(rows: Sequence[Row], names: Names) -> Header:
    """Returns the header that names the most wanted columns, or that has dates across."""
    wanted = prepared(names)
    best = _header(0, 0, [], wanted)
    above: list[str] = []
    for index, row in enumerate(rows):
        if best.is_complete and best.has_number_in(row):
            break
        texts = texts_of(row)
        below = rows[index + 1 :]
        candidate = _header(index, index, spelt_once(texts), wanted)
        may_be_header = not best.is_complete or not any(map(is_number, row))
        if may_be_header and _has_dates_above_numbers(texts, below):
            return replace(candidate, has_dates_across=True)
        if not best.is_complete and not candidate.is_complete and _may_join(above, texts, wanted):
            both_rows = _header(index - 1, index, _joined(above, texts), wanted)
            if both_rows.is_complete and not both_rows.has_number_in(row):
                candidate = both_rows
        # Of two complete headers, the earlier is a title.
        is_better = candidate.is_complete or candidate.merit > best.merit
        if is_better and not _is_row_of_long_table(row, below, candidate, best):
            best = candidate
        above = texts
    return best


def dates_across(names: Sequence[str]) -> list[int]:
    """Returns the positions of the dates, if they make up most of a header."""
    dates = list(compress(count(), by_pattern(looks_like_date, names)))
    dates = dates or list(compress(count(), by_pattern(month_or_quarter, names)))
    dates = dates or _consecutive_years(names)
    is_most = len(dates) >= max(3, sum(map(bool, names)) / 2)
    return dates if is_most else []


def _consecutive_years(names: Sequence[str]) -> list[int]:
    years = [at for at, name in enumerate(names) if len(name) == 4 and _YEAR.fullmatch(name)]
    offsets = {int(names[position]) - position for position in years}
    return years if len(offsets) == 1 else []


def _header(first: int, last: int, spellings: Names, wanted: Wanted) -> Header:
    columns = [positions[0] for positions in wanted.found_in(spellings).values()]
    return Header(first, last, spellings, columns, len(columns) == wanted.count)


def _may_join(upper: Sequence[str], lower: Sequence[str], wanted: Wanted) -> bool:
    """No wanted name has a number in its lower row, which rules most rows out at little cost."""
    if not any(upper) or not any(lower):
        return False
    cells = zip_longest(upper, lower, are_bare_numbers(lower), fillvalue="")
    pairs = [(top, bottom) for top, bottom, is_bare in cells if not is_bare]
    return bool(pairs) and len(wanted.found_in(_joined(*zip(*pairs, strict=True)))) == wanted.count


def _joined(upper: Sequence[str], lower: Sequence[str]) -> Names:
    """A name may stand in either of two header rows, or be split between them."""
    pairs = zip_longest(upper, lower, fillvalue="")
    return [(f"{top} {bottom}".strip(), top, bottom) for top, bottom in pairs]


def _has_dates_above_numbers(texts: Sequence[str], below: Sequence[Row]) -> bool:
    dates = dates_across(texts)
    return any(is_number(row[column]) for row in below[:3] for column in dates if column < len(row))


def _is_row_of_long_table(row: Row, below: Sequence[Row], candidate: Header, best: Header) -> bool:
    """Tells whether the row holds wanted names as items, under the `best` header so far."""
    if not candidate.is_complete:
        return best.merit.named_columns > 1 and any(map(is_number, row))
    # If only one quantity is wanted, each row of its item looks like a complete header.
    return (
        best.merit.named_columns >= candidate.merit.named_columns > 1
        and any(is_number(cell) or looks_like_date(text_of(cell)) for cell in row)
        and not any(map(candidate.has_number_in, below[:5]))
    )
