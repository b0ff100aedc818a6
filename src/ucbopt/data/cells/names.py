"""Matches the names that are wanted with those in a table, whatever their case and spacing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, compress

from ucbopt.base.errors import InputError, listing, nearest, quote
from ucbopt.data.cells.table import Table

# For each column, the names that it goes by. The first that is found counts.
Names = Sequence[Sequence[str]]

_IGNORED = re.compile(r"[\s_\u200b\ufeff]+")


@lru_cache(maxsize=2**16)
def folded(name: str) -> str:
    """Returns the name without the case, spaces and underscores that matching ignores."""
    return _IGNORED.sub("", unicodedata.normalize("NFKC", name)).casefold()


def _all_folded(names: Sequence[str]) -> list[str]:
    keys = folded.__wrapped__("\0".join(names)).split("\0")
    return keys if len(keys) == len(names) else list(map(folded, names))


def spelt_once(names: Iterable[str]) -> Names:
    """Returns the names as `Names`, with no other spelling of any."""
    return list(zip(names))


class Wanted:
    """The names of some columns, prepared so that a search costs only what it looks through."""

    def __init__(self, wanted: Names) -> None:
        self.count = len(wanted)
        distinct = set(map(tuple, wanted))
        self._claims = Counter(key for names in distinct for key in set(map(folded, names)))
        self._keys = [list(map(self._key_of, names)) for names in wanted]
        self._owners: dict[str, list[int]] = {}
        for column, keys in enumerate(self._keys):
            for key in keys:
                self._owners.setdefault(key, []).append(column)

    def found_in(self, spellings: Names) -> dict[int, list[int]]:
        """Returns, for each wanted column that is there, the positions that match it."""
        texts = list(chain.from_iterable(spellings))
        claimed = set(compress(texts, map(self._claims.__contains__, _all_folded(texts))))
        if not claimed:
            return {}
        positions: dict[str, list[int]] = {}
        for position, names in enumerate(spellings):
            if not claimed.isdisjoint(names):
                for key in set(map(self._key_of, claimed.intersection(names))):
                    positions.setdefault(key, []).append(position)
        columns = {column for key in positions for column in self._owners.get(key, ())}
        return {
            column: next(filter(None, map(positions.get, self._keys[column])))
            for column in sorted(columns)
        }

    def _key_of(self, name: str) -> str:
        # Wanted names that fold alike must match exactly.
        return name if self._claims[folded(name)] > 1 else folded(name)


def prepared(wanted: Names) -> Wanted:
    return _prepared(tuple(map(tuple, wanted)))


_prepared = lru_cache(maxsize=8)(Wanted)


def matching(spellings: Names, wanted: Names) -> list[list[int]]:
    """Returns, for each wanted column, the positions of the spellings that match it."""
    found = prepared(wanted).found_in(spellings)
    return [found.get(column, []) for column in range(len(wanted))]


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
