"""Finds the header, and the wanted columns in it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from ucbopt.data.numbers import Kind, read_cell
from ucbopt.data.sheet import Row, text_of
from ucbopt.errors import InputError, listing, nearest, quote

_IGNORED = re.compile(r"[\s_\u200b\ufeff]+")


@dataclass(frozen=True)
class Header:
    first: int  # the header's rows, as indices
    last: int
    names: Sequence[str]
    matches: Sequence[Sequence[int]]  # the positions that match each wanted column

    @property
    def is_complete(self) -> bool:
        return all(self.matches)

    @property
    def merit(self) -> tuple[int, int]:
        return sum(map(bool, self.matches)), sum(map(bool, self.names))

    def columns(self, wanted: Sequence[str], source: str) -> list[int]:
        for name, positions in zip(wanted, self.matches, strict=True):
            if len(positions) > 1:
                found = listing(f"{quote(self.names[p])} (column {p + 1})" for p in positions)
                raise InputError(
                    f"{source}: more than one column is named {quote(name)}: {found}. "
                    "Rename or remove all but one."
                )
            if not positions:
                taken = {p for each in self.matches for p in each}
                free = [each for p, each in enumerate(self.names) if each and p not in taken]
                hint = f" The nearest is {quote(match)}." if (match := nearest(name, free)) else ""
                raise InputError(
                    f"{source}: there is no column {quote(name)}.{hint} The header reads "
                    f"{listing(quote(each, 30) for each in self.names if each) or 'nothing'}. "
                    "Rename the column, or name it under `column` in the problem file."
                )
        return [positions[0] for positions in self.matches]


def folded(name: str) -> str:
    return _IGNORED.sub("", unicodedata.normalize("NFKC", name)).casefold()


def find_header(rows: Sequence[Row], wanted: Sequence[str]) -> Header:
    """The header that names the most wanted columns. It may be incomplete."""
    # Wanted names that differ only in what is ignored must match exactly.
    clashes = Counter(folded(name) for name in set(wanted))
    keys = [name if clashes[folded(name)] > 1 else folded(name) for name in wanted]
    key_set = set(keys)

    def header(first: int, last: int, spellings: Sequence[Sequence[str]]) -> Header:
        positions: dict[str, list[int]] = {}
        for position, each in enumerate(spellings):
            for key in {text if clashes[folded(text)] > 1 else folded(text) for text in each}:
                if key in key_set:
                    positions.setdefault(key, []).append(position)
        names = [each[0] for each in spellings]
        return Header(first, last, names, [positions.get(key, []) for key in keys])

    best = header(0, 0, [])
    above: list[str] = []
    for index, row in enumerate(rows):
        if best.is_complete and _has_number(row, best):
            break
        texts = [text_of(cell) for cell in row]
        found = header(index, index, [(text,) for text in texts])
        if not found.is_complete and any(above) and any(texts) and not best.is_complete:
            # A name may stand in either of two header rows, or be split between them.
            pairs = zip_longest(above, texts, fillvalue="")
            both = header(index - 1, index, [(f"{a} {b}".strip(), a, b) for a, b in pairs])
            if both.is_complete and not _has_number(row, both):
                found = both
        # Of two complete headers, the earlier is a title.
        if found.is_complete or (not best.is_complete and found.merit > best.merit):
            best = found
        above = texts
    return best


def _has_number(row: Row, header: Header) -> bool:
    cells = [row[each[0]] for each in header.matches if each[0] < len(row)]
    return any(read_cell(cell)[1] < Kind.BLANK for cell in cells)
