"""Matches the names that are wanted with those in a table, whatever their case and spacing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

from ucbopt.base.errors import InputError, listing, nearest, quote
from ucbopt.data.cells.table import Table

# For each column, the names that it goes by. The first that is found counts.
Names = Sequence[Sequence[str]]

_IGNORED = re.compile(r"[\s_\u200b\ufeff]+")


@lru_cache(maxsize=2**16)
def folded(name: str) -> str:
    """Returns the name without the case, spaces and underscores that matching ignores."""
    return _IGNORED.sub("", unicodedata.normalize("NFKC", name)).casefold()


def spelt_once(names: Iterable[str]) -> Names:
    """Returns the names as `Names`, with no other spelling of any."""
    return [(name,) for name in names]


def matching(spellings: Names, wanted: Names) -> list[list[int]]:
    """Returns, for each wanted column, the positions of the spellings that match it."""
    claims = _claims(tuple(map(tuple, wanted)))

    def key_of(name: str) -> str:
        # Wanted names that fold alike must match exactly.
        return name if claims[folded(name)] > 1 else folded(name)

    positions: dict[str, list[int]] = {}
    for position, names in enumerate(spellings):
        for key in {key_of(name) for name in names if folded(name) in claims}:
            positions.setdefault(key, []).append(position)
    if not positions:
        return [[] for _ in wanted]

    def first_found(names: Sequence[str]) -> list[int]:
        for name in names:
            if found := positions.get(key_of(name)):
                return found
        return []

    return [first_found(names) for names in wanted]


@lru_cache(maxsize=8)
def _claims(wanted: tuple[tuple[str, ...], ...]) -> Counter[str]:
    """Counts the wanted columns that go by each folded name."""
    return Counter(key for names in set(wanted) for key in set(map(folded, names)))


def matching_columns(table: Table, wanted: Names) -> list[list[int]]:
    """Returns, for each wanted column, the table's columns that match it."""
    return matching(table.spellings or spelt_once(table.header), wanted)


def columns_named(table: Table, wanted: Names, advice: str) -> list[int]:
    """Returns where each wanted column stands. `advice` ends the refusal if one is not there."""
    matches = matching_columns(table, wanted)
    for names, columns in zip(wanted, matches, strict=True):
        if not columns:
            raise InputError(f"{table.name}: {_no_such_column(table, names[0], matches)} {advice}")
        if len(columns) > 1:
            found = listing(f"{table.heading(column)} (column {column + 1})" for column in columns)
            raise InputError(
                f"{table.name}: more than one column is named {quote(names[0])}: {found}. "
                "Rename or remove all but one."
            )
    return [columns[0] for columns in matches]


def column_named(table: Table, name: str, option: str) -> int:
    """Returns where the column stands that the user named with `option`."""
    return columns_named(table, [(name,)], f"Correct {option}.")[0]


def _no_such_column(table: Table, name: str, matches: Sequence[Sequence[int]]) -> str:
    taken = {column for columns in matches for column in columns}
    free = [text for column, text in enumerate(table.header) if text and column not in taken]
    near = nearest(name, free)
    hint = f" The nearest is {quote(near)}." if near else ""
    header = listing(quote(text, 30) for text in table.header if text) or "nothing"
    return (
        f"there is no column {quote(name)}.{hint} The header reads {header}.{table.encoding_advice}"
    )
