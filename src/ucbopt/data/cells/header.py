"""Finds the header, and the wanted columns in it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest

from ucbopt.base.errors import InputError, listing, nearest, quote
from ucbopt.data.cells.calendar_words import looks_like_date
from ucbopt.data.cells.parsing import Kind, read_cell
from ucbopt.data.cells.table import Row, Table, text_of

_IGNORED = re.compile(r"[\s_\u200b\ufeff]+")
# For each column, the names that it goes by. The first that is found counts.
Names = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Header:
    first: int  # the header's rows, as indices
    last: int
    spellings: Names
    matches: Sequence[Sequence[int]]  # the positions that match each wanted column
    has_dates_across: bool = False

    @property
    def names(self) -> list[str]:
        return [each[0] for each in self.spellings]

    @property
    def is_complete(self) -> bool:
        return all(self.matches) or self.has_dates_across

    @property
    def merit(self) -> tuple[bool, int, int]:
        return self.is_complete, sum(map(bool, self.matches)), sum(map(bool, self.names))


@lru_cache(maxsize=2**16)
def folded(name: str) -> str:
    return _IGNORED.sub("", unicodedata.normalize("NFKC", name)).casefold()


def matching(spellings: Names, wanted: Names) -> list[list[int]]:
    """For each wanted name, the positions of the spellings that match it."""
    clashes = _clashes(tuple(map(tuple, wanted)))

    def key_of(name: str) -> str:
        return name if clashes[folded(name)] > 1 else folded(name)

    positions: dict[str, list[int]] = {}
    for position, names in enumerate(spellings):
        for key in {key_of(name) for name in names if folded(name) in clashes}:
            positions.setdefault(key, []).append(position)
    if not positions:
        return [[] for _ in wanted]
    return [next(filter(None, (positions.get(key_of(n)) for n in names)), []) for names in wanted]


@lru_cache(maxsize=8)
def _clashes(wanted: tuple[tuple[str, ...], ...]) -> Counter[str]:
    """How many wanted names fold alike. Those that differ only so must match exactly."""
    return Counter(key for names in set(wanted) for key in set(map(folded, names)))


def columns_named(table: Table, wanted: Names, advice: str) -> list[int]:
    """Where each wanted column stands. `advice` ends the refusal if one is not there."""
    matches = matching(table.spellings or [(name,) for name in table.header], wanted)
    for (name, *_), positions in zip(wanted, matches, strict=True):
        if len(positions) > 1:
            found = listing(f"{quote(table.header[p])} (column {p + 1})" for p in positions)
            raise InputError(
                f"{table.name}: more than one column is named {quote(name)}: {found}. "
                "Rename or remove all but one."
            )
        if not positions:
            taken = {p for each in matches for p in each}
            free = [each for p, each in enumerate(table.header) if each and p not in taken]
            hint = f" The nearest is {quote(match)}." if (match := nearest(name, free)) else ""
            raise InputError(
                f"{table.name}: there is no column {quote(name)}.{hint} The header reads "
                f"{listing(quote(each, 30) for each in table.header if each) or 'nothing'}. "
                + advice
            )
    return [positions[0] for positions in matches]


def column_named(table: Table, name: str, option: str) -> int:
    return columns_named(table, [(name,)], f"Correct {option}.")[0]


def dates_across(names: Sequence[str]) -> list[int]:
    """The positions of the dates, if they make up most of a header."""
    dates = [position for position, name in enumerate(names) if looks_like_date(name)]
    years = [p for p, name in enumerate(names) if re.fullmatch(r"(19|20)\d\d", name)]
    if not dates and {int(names[p]) - p for p in years} == {int(names[p]) - p for p in years[:1]}:
        dates = years
    return dates if len(dates) >= max(3, sum(map(bool, names)) / 2) else []


def find_header(rows: Sequence[Row], wanted: Names) -> Header:
    """The header that names the most wanted columns, or that has dates across."""

    def header(first: int, last: int, spellings: Names, is_across: bool = False) -> Header:
        return Header(first, last, spellings, matching(spellings, wanted), is_across)

    best = header(0, 0, [])
    above: list[str] = []
    for index, row in enumerate(rows):
        if best.is_complete and has_number(row, best):
            break
        texts = [text_of(cell) for cell in row]
        found = header(index, index, [(text,) for text in texts])
        if not best.is_complete or not any(map(_is_number, row)):
            dates = dates_across(texts)
            below = [
                each[p] for each in rows[index + 1 : index + 4] for p in dates if p < len(each)
            ]
            if any(map(_is_number, below)):
                return header(index, index, found.spellings, True)
        if not found.is_complete and any(above) and any(texts) and not best.is_complete:
            # A name may stand in either of two header rows, or be split between them.
            pairs = zip_longest(above, texts, fillvalue="")
            both = header(index - 1, index, [(f"{a} {b}".strip(), a, b) for a, b in pairs])
            if both.is_complete and not has_number(row, both):
                found = both
        # A row with numbers that names some of the columns is a row of a long table.
        is_data = best.merit[2] > 1 and not found.is_complete and any(map(_is_number, row))
        is_data |= best.merit[2] >= found.merit[2] > 1 and _is_long_row(
            row, rows[index + 1 :], found
        )
        # Of two complete headers, the earlier is a title.
        if not is_data and (found.is_complete or found.merit > best.merit):
            best = found
        above = texts
    return best


def has_number(row: Row, header: Header) -> bool:
    return any(_is_number(row[each[0]]) for each in header.matches if each and each[0] < len(row))


def _is_long_row(row: Row, below: Sequence[Row], header: Header) -> bool:
    """Whether the row holds the only quantity's name as an item, with no numbers under it."""
    return (
        header.is_complete
        and any(_is_number(cell) or looks_like_date(text_of(cell)) for cell in row)
        and not any(has_number(each, header) for each in below[:5])
    )


def _is_number(cell: str | float) -> bool:
    return read_cell(cell)[1] < Kind.BLANK
