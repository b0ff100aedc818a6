"""Reads `--sold-out`: the lines on which stock ran out."""

from collections.abc import Sequence

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote
from ucbopt.data.cells.names import Names, column_named, folded, matching_columns
from ucbopt.data.extras.columns import Source, read_flags
from ucbopt.data.rows.records import Records

_OPTION = "--sold-out"


def sold_out_columns(records: Records, given: Sequence[str], names: Names) -> list[int]:
    """Returns one column for all quantities, or else one for each of those with these `names`.

    In a wide table, `out` also stands for the columns `tea_out` and `bun_out`, or `out_tea`.
    """
    table = records.table
    if len(given) > 1:
        if records.form.items is not None:
            raise InputError(f"in a long table, {_OPTION} takes one column for all items.")
        return _paired(records, [column_named(table, name, _OPTION) for name in given], names)
    (flag,) = given
    if records.form.items is None and not matching_columns(table, [(flag,)])[0]:
        spellings = [
            [joined for name in quantity for joined in (name + flag, flag + name)]
            for quantity in names
        ]
        found = matching_columns(table, spellings)
        if any(found):
            return _paired(records, [columns[0] for columns in found if columns], names)
    return [column_named(table, flag, _OPTION)]


def sold_out_flags(records: Records, columns: Sequence[int]) -> Array:
    """Returns (table rows, columns) whether each line says that stock ran out."""
    form, rows = records.form, records.rows
    if form.items is not None:
        rows = rows[form.items[rows] >= 0]
    flags = [read_flags(Source(records.table, column, rows), _OPTION) for column in columns]
    return np.column_stack(flags)


def _paired(records: Records, columns: Sequence[int], names: Names) -> list[int]:
    """Returns the columns in the order of the quantities whose names their headings hold."""
    table = records.table
    column_of: dict[int, int] = {}
    for column in columns:
        heading = folded(table.header[column])
        # `tea_cake_out` is of `tea_cake`, and not of `tea`.
        lengths = [
            max((len(name) for name in map(folded, quantity) if name in heading), default=0)
            for quantity in names
        ]
        quantity = int(np.argmax(lengths))
        if not lengths[quantity] or column_of.setdefault(quantity, column) != column:
            raise InputError(
                f"{table.name}: it is not clear of which quantity the column "
                f"{table.heading(column)} is. Name it like {quote(names[0][0] + '_sold_out')}."
            )
    for quantity, spellings in enumerate(names):
        if quantity not in column_of:
            raise InputError(
                f"{table.name}: {_OPTION} has no column for {quote(spellings[0])}. Give one column "
                "for all quantities, or one for each."
            )
    return [column_of[quantity] for quantity in range(len(names))]
