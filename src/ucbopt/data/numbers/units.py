"""Currency symbols and percent signs on the numbers of a column."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.data.cells.parsing import UNIT
from ucbopt.data.cells.table import Table


def without_units(
    table: Table, column: int, values: Array, counted: Array, declared_range: Array
) -> tuple[Array, list[str]]:
    """Returns a column's (rows,) values with percentages as fractions, and a note if it has any.

    `counted` marks the (rows,) numbers that count. `declared_range` is their (2,) least and most.
    """
    if _only_unit(table, column, counted) != "%":
        return values, []
    is_percent = table.columns[column].patterns.where(lambda text: "%" in text) & counted
    row = int(is_percent.argmax())
    if (counted & ~is_percent & (values != 0)).any():
        table.fail(
            row,
            f"{table.mention(row, column)} is not a number like the others, which have no percent "
            "sign. Write all its numbers in one way.",
        )
    fractions = np.round(values / 100, 15)
    if _fit(values[counted], declared_range) or not _fit(fractions[counted], declared_range):
        table.fail(
            row,
            f"{table.mention(row, column)} may mean {values[row]:.15g} or {fractions[row]:.15g}, "
            "and the declared range does not decide it. If the percent sign is to be ignored, "
            "remove it. If fractions are meant, write them so, or declare a range for them such "
            "as 0 to 1.",
        )
    note = (
        f"In the column {table.heading(column)}, {quote(table.columns[column].text(row))} was read "
        f"as {fractions[row]:.15g}, because the declared range rules out the percentages as they "
        "stand."
    )
    return fractions, [note]


def _only_unit(table: Table, column: int, counted: Array) -> str | None:
    """Returns the unit that the column's numbers carry, if any. Refuses a mix of units."""
    if not table.columns[column].may_have_symbols:
        return None
    patterns = table.columns[column].patterns
    used = [patterns.texts[code] for code in np.unique(patterns.codes[counted])]
    # "kr", "Kr" and "kr." are one unit.
    spellings = {unit.rstrip(".").casefold(): unit for text in used for unit in UNIT.findall(text)}
    if len(spellings) > 1:
        raise InputError(
            f"{table.name}: the column {table.heading(column)} mixes the currencies or units "
            f"{listing(sorted(spellings.values()))}. Convert them to one."
        )
    return next(iter(spellings), None)


def _fit(values: Array, declared_range: Array) -> bool:
    lower, upper = declared_range
    return bool(((values >= lower) & (values <= upper)).all())
