"""Labels that differ only in letter case or spacing: one thing spelt loosely, or two things."""

from collections.abc import Sequence

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.data.cells.column import Coded
from ucbopt.data.cells.names import folded
from ucbopt.data.cells.table import Table

_LEAST_ROWS = 3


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
