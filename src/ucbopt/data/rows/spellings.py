"""Labels that are almost alike: one thing spelt loosely, or two things."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, nearest, quote
from ucbopt.data.cells.column import Coded
from ucbopt.data.cells.names import Names, folded
from ucbopt.data.cells.table import Table
from ucbopt.data.distinct import distinct

_LEAST_ROWS = 3
_CLOSENESS = 0.7


def are_both_common(coded: Coded, first: int, second: int) -> bool:
    """Tells whether neither of the texts with these codes is rare enough to be a mere slip."""
    fewer, more = sorted(int((coded.codes == code).sum()) for code in (first, second))
    return fewer >= max(_LEAST_ROWS, more / 4)


def merged_spellings(
    table: Table, column: int, items: Array, rows: Array, dates: Array | None
) -> list[str]:
    """Returns a note on each item that has several spellings in the rows at these indices.

    Refuses if two of them are sold side by side, as two items would be. `items` is (table rows,),
    as is `dates`, a number that the rows of one date share.
    """
    coded = table.columns[column].coded
    codes, firsts = np.unique(coded.codes[rows], return_index=True)
    spellings: dict[int, list[int]] = {}
    for code, item in zip(codes.tolist(), items[rows[firsts]].tolist(), strict=True):
        spellings.setdefault(item, []).append(code)
    notes = []
    for first, *others in spellings.values():
        for other in others:
            if dates is not None and are_both_common(coded, first, other):
                _check_not_side_by_side(table, column, (first, other), rows, dates)
        if others:
            names = listing(quote(coded.texts[code]) for code in (first, *others))
            notes.append(f"These were read as one item: {names}.")
    return notes


def check_near_spellings(
    table: Table, column: int, items: Array, rows: Array, names: Names
) -> None:
    """Refuses if an item that is left out of these rows seems to be one of the quantities.

    `items` is (table rows,) the quantity that each is of, or -1.
    """
    coded = table.columns[column].coded
    others = coded.texts_in(rows[items[rows] < 0])[1]
    if not others:
        return
    stems = {other: _stems(other) for other in others if other}
    by_stems = {"".join(words): other for other, words in stems.items()}
    by_stems |= {"".join(sorted(words)): other for other, words in stems.items()}
    likenesses = _Likenesses(stems)
    unsold = set(range(len(names))) - set(distinct(items[rows]).tolist())
    for quantity, (name, *_) in enumerate(names):
        words = _stems(name)
        near = by_stems.get("".join(words)) or by_stems.get("".join(sorted(words)))
        if sum(map(str.isalpha, name)) < 3:  # Codes such as A and A- differ in their marks.
            near = None
        # An item with no row at all is suspect, so that less of a likeness will do.
        if near is None and quantity in unsold:
            near = likenesses.resembling(name)
        if near is not None:
            raise InputError(
                f"{table.name}: the rows of {quote(near)} would not count for {quote(name)}. If "
                "they are one item, spell them alike. If not, give --where "
                f"{quote(f'{table.header[column]}!={near}', 200)}."
            )


def _stems(label: str) -> list[str]:
    """Returns the words without accents, marks or the endings of plurals, and the numbers."""
    letters = unicodedata.normalize("NFKD", label.casefold().replace("&", " and "))
    plain = re.sub("[\u0300-\u036f'\u2019]", "", letters)
    words = re.findall(r"\d+(?:[.,]\d+)?|[^\d\s_.,;:!?()/\"\u2010-\u2015-]+", plain)
    return [
        f"<{word}>" if word[0].isdigit() else re.sub("(?<=...)(?:ie|e|y)?s?$", "", word)
        for word in words
    ]


class _Likenesses:
    """Labels with their stems, prepared to be held against many names."""

    def __init__(self, stems: dict[str, list[str]]) -> None:
        self._labels = [(label, set(words), folded(label)) for label, words in stems.items()]
        # Another number is another size or another code.
        self._by_numbers: dict[tuple[str, ...], list[str]] = {}
        for label in stems:
            self._by_numbers.setdefault(tuple(re.findall(r"\d+", label)), []).append(label)

    def resembling(self, name: str) -> str | None:
        """Returns a label with the name's words and more, or fewer, or with most of its letters."""
        words, key = set(_stems(name)), folded(name)
        for label, its_words, its_key in self._labels:
            if words and its_words and (words <= its_words or words >= its_words):
                return label
            inner = key if key in its_key else its_key if its_key in key else ""
            if len(inner) > 3 and not inner[-1].isdigit():
                return label
        rivals = self._by_numbers.get(tuple(re.findall(r"\d+", name)), [])
        return nearest(name, rivals, _CLOSENESS)


def twins_note(labels: Sequence[str]) -> tuple[str, ...]:
    """Returns a note if some series' names differ only in letter case or spacing."""
    by_folded: dict[str, list[str]] = {}
    for label in labels:
        by_folded.setdefault(folded(label), []).append(label)
    twins = [" and ".join(map(quote, alike)) for alike in by_folded.values() if len(alike) > 1]
    if not twins:
        return ()
    return (f"These differ only in letter case or spacing, and were kept apart: {listing(twins)}.",)


def _check_not_side_by_side(
    table: Table, column: int, codes: tuple[int, int], rows: Array, dates: Array
) -> None:
    coded = table.columns[column].coded
    first, second = (np.unique(dates[rows[coded.codes[rows] == code]]) for code in codes)
    if len(np.intersect1d(first, second)) < max(_LEAST_ROWS, min(len(first), len(second)) / 2):
        return
    one, other = (coded.texts[code] for code in codes)
    raise InputError(
        f"{table.name}: the items {quote(one)} and {quote(other)} differ only in letter case or "
        "spacing, and have rows on the same dates. If they are one item, spell them alike. If "
        "not, name both in the problem, or leave one out, as with --where "
        f"{quote(f'{table.header[column]}!={other}')}."
    )
