"""Currency symbols and percent signs on the numbers of a column."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.data.cells.parsing import UNIT, Kind
from ucbopt.data.cells.table import Table


def without_units(
    table: Table, column: int, values: Array, kinds: Array, limits: tuple[float, float]
) -> tuple[Array, list[str]]:
    """One column's (rows,) values with percentages as fractions, and a note if there were any.

    Rows that do not count have the kind BLANK, and `limits` is the declared range.
    """
    has_number, name = kinds < Kind.BLANK, quote(table.header[column])
    if not table.columns[column].has_symbols:
        return values, []
    patterns = table.columns[column].patterns
    used = [patterns.texts[code] for code in np.unique(patterns.codes[has_number])]
    symbols = {unit.rstrip(".").casefold(): unit for text in used for unit in UNIT.findall(text)}
    if len(symbols) > 1:
        raise InputError(
            f"{table.name}: the column {name} mixes the currencies or units "
            f"{listing(sorted(symbols.values()))}. Convert them to one."
        )
    if "%" not in symbols:
        return values, []
    is_percent = patterns.where(lambda text: "%" in text) & has_number
    index = int(is_percent.argmax())
    text, number = quote(table.columns[column].text(index)), f"{values[index]:.15g}"
    fractions = np.round(values / 100, 15)
    if (has_number & ~is_percent & (values != 0)).any():
        table.fail(
            index,
            f"{text} in the column {name} is not a number like the others, which have no percent "
            "sign. Write all its numbers in one way.",
        )
    fits = [
        ((each >= limits[0]) & (each <= limits[1]))[has_number].all()
        for each in (values, fractions)
    ]
    if fits[0] or not fits[1]:
        table.fail(
            index,
            f"{text} in the column {name} may mean {number} or {fractions[index]:.15g}, and the "
            f"declared range does not decide it. If the percent sign is to be ignored, remove it. "
            "If fractions are meant, write them so, or declare a range for them such as 0 to 1.",
        )
    return fractions, [
        f"In the column {name}, {text} was read as {fractions[index]:.15g}, because the declared "
        "range rules out the percentages as they stand."
    ]
